"""How a long job says how far it is, and learns that it is to stop."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

_Item = TypeVar("_Item")


class Cancelled(BaseException):
    """No `except Exception` may take this for a bad file, and go on."""


@dataclass(frozen=True)
class Progress:
    """Call it with the share that is done. That raises `Cancelled` once `cancelled` says so.

    >>> for item, part in Progress(print).over("ab"):
    ...     part(0.5)
    0.0
    0.25
    0.5
    0.75
    1.0
    """

    report: Callable[[float], object] = lambda share: None
    cancelled: Callable[[], bool] = lambda: False

    def __call__(self, share: float) -> None:
        if self.cancelled():
            raise Cancelled
        self.report(share)

    def part(self, start: float, end: float) -> "Progress":
        """For a step that takes this stretch of the whole."""
        return Progress(lambda share: self.report(start + share * (end - start)), self.cancelled)

    def over(self, items: Sequence[_Item]) -> Iterator[tuple[_Item, "Progress"]]:
        """Each item, with an equal part."""
        for index, item in enumerate(items):
            self(index / len(items))
            yield item, self.part(index / len(items), (index + 1) / len(items))
        self(1.0)


UNWATCHED = Progress()
