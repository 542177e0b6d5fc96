"""Which logged days stand for which days of the year."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from enum import IntEnum
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from airtally.system.calendar import QUARTERS, WEEKDAYS, WORKDAYS, YEAR_DAYS, count_days, dates_of
from airtally.system.compression import Floats
from airtally.system.year.day_types import DayGroup, mean_of, with_every_weekday

if TYPE_CHECKING:
    from airtally.base.site import Site

_NEAR_QUARTERS = 4  # a gap is filled from this far on each side
_QUIET = 0.85  # of the busiest type's mean: a type below it is one of rest
_TINY = 1e-9


class Basis(IntEnum):
    """What a time of the year rests on."""

    LOGGED = 0
    ALIKE = 1  # the same time on days of its kind, or the hour around it
    UNSEEN = 2  # nothing of its kind was logged


@dataclass(frozen=True)
class Pool:
    """One weekday of one type, and the logged time that stands for it."""

    group: int
    weekday: int
    days: Floats  # by month
    lenders: Floats  # by quarter of an hour: each logged day's share of that same quarter
    others: dict[int, Floats]  # for quarters that no such day has: shares by logged day and quarter
    basis: NDArray[np.intp]  # by quarter

    def spread(self, by_quarter: Floats) -> Floats:
        """An amount for each of its quarters, shared out over the logged days and quarters."""
        shares = self.lenders * by_quarter
        for quarter, own in self.others.items():
            shares += own * by_quarter[quarter]
        return shares

    def profile(self, means: Floats) -> Floats:
        """From means by logged day and quarter."""
        profile = (self.lenders * means).sum(axis=0)
        for quarter, own in self.others.items():
            profile[quarter] = (own * means).sum()
        return profile


def pools_of(
    site: Site, dates: Sequence[date], groups: Sequence[DayGroup], counts: Floats, hourly: Floats
) -> list[Pool]:
    """`counts` are the readings in each quarter of an hour of each date, and `hourly` its level by hour."""
    weekdays = np.array([day.weekday() for day in dates])
    open_groups = [group for group in groups if group.source in ("found", "stated") and group.days]
    open_groups = open_groups or [group for group in groups if group.days]
    levels = [float(np.nanmean(mean_of(hourly[list(group.days)]))) for group in open_groups]
    resting = [g for g, level in zip(open_groups, levels, strict=True) if level < _QUIET * max(levels)]
    open_groups = [open_groups[at] for at in sorted(range(len(levels)), key=levels.__getitem__)]
    quietest = open_groups[0]
    ordinary = [i for group in open_groups for i in group.days]
    worked = {int(weekdays[i]) for group in open_groups if group not in resting for i in group.days}
    worked |= set(range(WORKDAYS)) - set(weekdays[ordinary].tolist())
    days = _days(site, dates, groups, open_groups, counts.sum(axis=1), worked)

    def lenders(group: DayGroup, weekday: int) -> Iterator[tuple[Sequence[int], Basis]]:
        same_part = [i for i in ordinary if (weekdays[i] >= WORKDAYS) == (weekday >= WORKDAYS)]
        yield [i for i in group.days if weekdays[i] == weekday], Basis.LOGGED
        if group.source == "found":
            yield [i for i in group.days if i in same_part], Basis.ALIKE
        else:
            yield group.days, Basis.ALIKE
        if group.source == "holiday":
            yield quietest.days, Basis.ALIKE if resting else Basis.UNSEEN
        if group.source != "shutdown":
            yield group.days, Basis.UNSEEN
            yield same_part, Basis.UNSEEN
            yield ordinary, Basis.UNSEEN

    return [
        Pool(at, w, days[at, :, w], *_lent(list(lenders(group, w)), counts))
        for at, group in enumerate(groups)
        for w in range(WEEKDAYS)
        if days[at, :, w].sum() > _TINY
    ]


def _days(
    site: Site, dates: Sequence[date], groups: Sequence[DayGroup], open_groups: Sequence[DayGroup],
    readings: Floats, worked: set[int],
) -> Floats:  # fmt: skip
    """By group, month and weekday. A weekday is shared among the types as its logged time is.

    `open_groups` are those with ordinary logged days, the quietest first.
    """
    counted = count_days(site.calendar, [dates_of(kind.dates) for kind in site.day_types], set(dates), worked)
    seen = np.zeros((len(groups), WEEKDAYS))
    for at, group in enumerate(groups):
        for i in group.days if group in open_groups else ():
            seen[at, dates[i].weekday()] += readings[i]
    shares = with_every_weekday(seen)
    for w in np.flatnonzero(seen.sum(axis=0) == 0).tolist():
        if any(stated := [w in group.weekdays for group in groups]):
            shares[:, w] = stated
    days = (shares / shares.sum(axis=0))[:, None, :] * counted.ordinary
    for at, listed in enumerate(counted.listed):
        days[at] += listed
    sources = [group.source for group in groups]
    days[sources.index("holiday")] += counted.holiday
    days[sources.index("shutdown")] += counted.shutdown
    return _as_stated(days, groups, [groups.index(group) for group in open_groups])


def _as_stated(days: Floats, groups: Sequence[DayGroup], quietest_first: Sequence[int]) -> Floats:
    """Types with a count get it. The quietest of the others make up the year, or else a shutdown does."""
    if all(group.days_per_year is None for group in groups):
        return days
    whole = days.sum(axis=0)

    def set_count(at: int, count: float) -> None:
        shape = days[at] if days[at].any() else whole
        days[at] = shape * max(count, 0.0) / shape.sum()

    for at, group in enumerate(groups):
        if group.days_per_year is not None:
            set_count(at, group.days_per_year)
    shutdown = [group.source for group in groups].index("shutdown")
    for at in [at for at in quietest_first if groups[at].days_per_year is None] or [shutdown]:
        set_count(at, YEAR_DAYS - float(days.sum() - days[at].sum()))
    return days * YEAR_DAYS / days.sum()


def _lent(
    choices: Sequence[tuple[Sequence[int], Basis]], counts: Floats
) -> tuple[Floats, dict[int, Floats], NDArray[np.intp]]:
    """Each quarter from the first choice of days that has it, or that has the hour around it."""
    lenders, others, basis = np.zeros(counts.shape), dict[int, Floats](), np.full(QUARTERS, -1)
    own = np.zeros(counts.shape)
    for days, rank in choices:
        own = counts * np.isin(np.arange(len(counts)), days)[:, None]
        total = own.sum(axis=0)
        new = (basis < 0) & (total > 0)
        lenders[:, new], basis[new] = own[:, new] / total[new], rank
        for quarter in np.flatnonzero(basis < 0).tolist():
            near = np.abs(np.arange(QUARTERS) - quarter) <= _NEAR_QUARTERS
            if total[:quarter][near[:quarter]].any() and total[quarter:][near[quarter:]].any():
                others[quarter], basis[quarter] = own * near / total[near].sum(), max(rank, Basis.ALIKE)
    if own.any():
        everything = own / own.sum()
        for quarter in np.flatnonzero(basis < 0).tolist():
            others[quarter], basis[quarter] = everything, Basis.UNSEEN
    # What is left is a shutdown that was not logged, in which the compressors are off.
    return lenders, others, np.maximum(basis, 0)
