"""Results kept from one analysis to the next, so that an edit costs only what it touches."""

from collections.abc import Callable
from typing import TypeVar, cast

from airtally.base.errors import InputError

_Result = TypeVar("_Result")


class Memory:
    """Keeps what the last `rounds` analyses used. With none, it keeps nothing.

    >>> memory = Memory(rounds=1)
    >>> memory.recall(("sum", 1), lambda: "worked out"), memory.recall(("sum", 1), lambda: "again")
    ('worked out', 'worked out')
    """

    def __init__(self, rounds: int = 0) -> None:
        self._rounds, self._round = rounds, 0
        self._kept: dict[str, tuple[int, object]] = {}
        self.worked: list[object] = []  # the first part of each key that this round had to work out

    @property
    def keeps(self) -> bool:
        return bool(self._rounds)

    def recall(self, key: tuple[object, ...], work: Callable[[], _Result]) -> _Result:
        """`key` names the step, then all that it rests on. Its `repr` is compared, so it holds no array.

        The result is shared: never change it. A refusal of the input is remembered too.
        """
        if not self._rounds:
            return work()
        if (name := repr(key)) in self._kept:
            result = self._kept[name][1]
        else:
            self.worked.append(key[0])
            try:
                result = work()
            except InputError as error:
                result = InputError(error.finding)  # without its traceback, which holds the file's rows
        self._kept[name] = self._round, result
        if isinstance(result, InputError):
            raise InputError(result.finding)
        return cast(_Result, result)

    def begin(self) -> None:
        self.worked = []

    def end(self) -> None:
        """After a whole analysis. One that was cut short forgets nothing."""
        self._round += 1
        self._kept = {
            name: kept for name, kept in self._kept.items() if self._round - kept[0] <= self._rounds
        }
