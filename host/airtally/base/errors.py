"""The errors that reach the user as one message."""

from collections.abc import Generator
from contextlib import contextmanager
from typing import Any, Self

from airtally.base.findings import Finding, Level


class InputError(Exception):
    """Input that cannot be used. The message names the cause and the cure; the exit status is 2.

    Raise it with a sentence if that holds for every way in. If the cure is an option or a command, or if
    a caller must tell it from other errors, give it a code with `of`.
    """

    @classmethod
    def of(cls, code: str, **values: Any) -> Self:
        return cls(Finding(code, Level.INVALID, **values))

    @property
    def finding(self) -> Finding:
        cause = self.args[0] if self.args else ""
        return cause if isinstance(cause, Finding) else Finding("bad_input", Level.INVALID, super().__str__())

    def __str__(self) -> str:
        return self.finding.message if self.args else ""


class BoxError(InputError):
    """A box that is missing, busy or not answering."""


@contextmanager
def about(subject: object) -> Generator[None]:
    """Put bad input inside down to this file or flag, unless it names one already."""
    try:
        yield
    except InputError as error:
        raise error if error.finding.subject else type(error)(error.finding.about(subject)) from None
