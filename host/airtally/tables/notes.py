"""The findings about one file. A fault that recurs is counted, and its first row is kept."""

from copy import copy
from typing import Any

from airtally.base.findings import Finding, Level


class Notes:
    """One with no `file` serves a look ahead, whose findings nobody reads."""

    def __init__(self, file: str = "") -> None:
        self.file = file
        self._found: dict[object, Finding] = {}
        self._is_counting = True

    def add(self, finding: Finding) -> None:
        self._found[finding.code, repr(finding.values)] = finding.about(self.file)

    def note(self, code: str, **values: Any) -> None:
        self.add(Finding(code, Level.NOTE, **values))

    def caution(self, code: str, **values: Any) -> None:
        self.add(Finding(code, Level.CAUTION, **values))

    def count(self, code: str, count: int, row: Any, level: Level = Level.CAUTION, **values: Any) -> None:
        """Add to the tally of this code, in this `column` and `case` if it has them."""
        if count and self._is_counting:
            key = code, values.get("column"), values.get("case")
            if key not in self._found:
                self._found[key] = Finding(code, level, count=0, row=int(row), **values).about(self.file)
            tally = self._found[key]
            total = tally.values["count"] + int(count)
            tally.values = {**tally.values, "count": total, "several": total > 1}

    def without_counts(self) -> "Notes":
        """Notes that pass on what is said, but not what is counted."""
        notes = copy(self)
        notes._is_counting = False
        return notes

    def findings(self) -> list[Finding]:
        return [copy(finding) for finding in list(self._found.values())]
