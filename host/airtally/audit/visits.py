"""Logs that are weeks apart are of separate visits."""

from collections.abc import Mapping
from datetime import date
from typing import TypeVar

_File = TypeVar("_File")
Days = tuple[date, date]  # the first and the last
# With a whole week unlogged, the next log begins in the week after next. A holiday weekend is shorter.
_APART_DAYS = 7


def visits_of(spans: Mapping[_File, Days | None]) -> list[list[_File]]:
    """In order of time. Files with no date go with the first."""
    visits: list[list[_File]] = []
    dated, reached = {file: days for file, days in spans.items() if days}, date.min
    for file, (first, last) in sorted(dated.items(), key=lambda item: item[1]):
        if (first - reached).days > _APART_DAYS:
            visits.append([])
        visits[-1].append(file)
        reached = max(reached, last)
    first_visit, *later = visits or [[]]
    visits = [[*first_visit, *(file for file in spans if file not in dated)], *later]
    return [[file for file in spans if file in visit] for visit in visits if visit]
