"""What a job has to say about its result: a code, a level and values. `views/sentences` has the words."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Literal, Self

from airtally.base import released

Verdict = Literal["good", "doubtful", "invalid"]


class Level(StrEnum):
    NOTE = "note"  # worth knowing; the figure stands
    CAUTION = "doubtful"  # the figure may be wrong, or is only a bound
    QUESTION = "question"  # only the user can decide the figure
    INVALID = "invalid"  # there is no figure


@dataclass(init=False)
class Finding:
    """Values are SI. The one called `case` picks among a code's sentences.

    >>> Finding("default_hours", hours=8760).message
    'The air is taken to be on for 8,760 hours a year. Give --hours if it is not.'
    """

    code: str
    level: Level
    values: Mapping[str, Any]
    text: str  # in place of the code's sentence: the user's own words, or words that were stored
    subject: str  # the file, pipe or flag that it is about

    def __init__(self, code: str, severity: str = Level.NOTE, message: str = "", **values: Any) -> None:
        self.code, self.level, self.text, self.values = code, Level(severity), message, values
        self.subject = ""

    def __hash__(self) -> int:
        return hash((self.code, self.text, self.subject))

    def about(self, subject: object) -> Self:
        other = copy(self)
        other.subject = str(subject)
        return other

    @property
    def severity(self) -> str:
        return self.level.value

    @property
    def message(self) -> str:
        """Its sentence, as the command line words it. For callers of the Python API: no logic reads it."""
        return released.supplied["sentence"](self)

    def as_json(self, message: str | None = None) -> dict[str, Any]:
        """A question also has its possible `answers`, and the place in which to `record` one."""
        level = self.level.value if self.level in (Level.NOTE, Level.QUESTION) else "caution"
        said = {"code": self.code, "level": level, "message": self.message if message is None else message}
        if self.level is not Level.QUESTION:
            return said
        return {**said, "answers": list(self.values.get("answers", ())), "record": self.values.get("record")}


class Explained:
    """A result with `findings`. Its `warnings` are the same as sentences, for callers of the Python API."""

    @property
    def warnings(self) -> Sequence[str]:
        findings: Sequence[Finding] = getattr(self, "findings")  # noqa: B009 - a field or a property
        messages = [finding.message for finding in findings]
        return tuple(messages) if isinstance(findings, tuple) else messages


def verdict_of(findings: Iterable[Finding]) -> Verdict:
    levels = {finding.level for finding in findings}
    return "invalid" if Level.INVALID in levels else "doubtful" if levels - {Level.NOTE} else "good"


def gravest_first(findings: Iterable[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda finding: -list(Level).index(finding.level))


def questions_in(findings: Iterable[Finding]) -> list[Finding]:
    return [finding for finding in findings if finding.level is Level.QUESTION]


def has(findings: Iterable[Finding], *codes: str) -> bool:
    return any(finding.code in codes for finding in findings)
