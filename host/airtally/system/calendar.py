"""The days of a year, counted by month and weekday.

It is no particular year: each weekday has a seventh of each month, which makes 8,760 hours of whole weeks.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

import numpy as np

from airtally.base.schedule import Dates, parse_dates
from airtally.system.compression import Floats

if TYPE_CHECKING:
    from airtally.base.site import Calendar

MONTHS, WEEKDAYS, DAY_HOURS, QUARTERS = 12, 7, 24, 96
WORKDAYS = 5  # Monday to Friday, where nothing shows which days are worked
MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], np.float64)
YEAR_DAYS = 365
_NO_DAYS = 1e-9  # divides in place of none


def dates_of(texts: Iterable[str]) -> list[Dates]:
    return [parse_dates(text) for text in texts]


@dataclass(frozen=True)
class DayCounts:
    """Each is by month and weekday."""

    ordinary: Floats
    shutdown: Floats
    holiday: Floats
    listed: list[Floats]  # for each of the caller's lists of dates


def count_days(
    calendar: Calendar,
    lists: Sequence[Sequence[Dates]] = (),
    but: Collection[date] = (),
    worked: Collection[int] = range(WORKDAYS),
) -> DayCounts:
    """A date counts once: as a shutdown, else as a holiday, else in the first of `lists` that has it.

    The dates in `but` are left out of `lists`. Holidays with no date fall on the weekdays that are `worked`.
    """
    groups = [dates_of(calendar.shutdowns), dates_of(calendar.holidays), *lists]
    dated = [day for group in groups for dates in group if not dates.every_year for day in dates.days]
    within, taken = _one_year(dated), set[tuple[int, int]]()
    counts = np.zeros((len(groups), MONTHS, WEEKDAYS))
    for index, group in enumerate(groups):
        for dates in group:
            for day in dates.days:
                counted = dates.every_year or (day in within and not (index > 1 and day in but))
                if counted and (day.month, day.day) not in taken:
                    taken.add((day.month, day.day))
                    share = 1 / WEEKDAYS if dates.every_year else np.arange(WEEKDAYS) == day.weekday()
                    counts[index, day.month - 1] += share
    # A real month has five of some weekdays, so what is left of it is shared out afresh.
    left = np.maximum(MONTH_DAYS[:, None] / WEEKDAYS - counts.sum(axis=0), 0)
    left_days = np.maximum(MONTH_DAYS - counts.sum(axis=(0, 2)), 0)
    ordinary = left * (left_days / np.maximum(left.sum(axis=1), _NO_DAYS))[:, None]
    undated = (calendar.shutdown_days, range(WEEKDAYS)), (calendar.holiday_days, worked)
    for count, (days, weekdays) in zip(counts, undated, strict=False):
        open_days = ordinary * np.isin(np.arange(WEEKDAYS), list(weekdays))
        moved = open_days * min(days / max(open_days.sum(), _NO_DAYS), 1)
        count += moved
        ordinary -= moved
    return DayCounts(ordinary, counts[0], counts[1], list(counts[2:]))


def _one_year(days: Sequence[date]) -> set[date]:
    """Of a list that runs over several years, the fullest: Easter must not count once for each."""
    if not days or (max(days) - min(days)).days < YEAR_DAYS:
        return set(days)
    year = max(Counter(day.year for day in set(days)).items(), key=lambda item: item[::-1])[0]
    return {day for day in days if day.year == year}
