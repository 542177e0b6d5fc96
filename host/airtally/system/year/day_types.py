"""Which of the logged days are alike."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from airtally.base.names import name_key
from airtally.system.calendar import WEEKDAYS, WORKDAYS, dates_of
from airtally.system.compression import Floats

if TYPE_CHECKING:
    from airtally.base.site import Site

Source = Literal["found", "stated", "holiday", "shutdown"]
_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


class DayRules(NamedTuple):
    whole_hours: int = 18  # a day with fewer is a part day, which joins a type and does not shape one
    alike: float = 0.25  # the RMS difference over the hours, as a share of the swing from quiet to busy
    always_alike: float = 0.15  # the same; days this near are one type, however regular the plant
    scatters: float = 2.0  # between those two, so many times the usual difference from a day's nearest like
    least_swing: float = 0.6  # of the busy level, so that a steady plant's ripples make no types
    quiet_and_busy: tuple[float, float] = (0.05, 0.95)  # quantiles of the hourly means
    most_types: int = 6  # a reader can follow no more
    other_part_of_week: float = 0.1  # added distance, so that a night alone goes with its own part
    telling_hours: int = 3  # fewer cannot show that a day is unlike the rest


DAYS = DayRules()


@dataclass(frozen=True)
class DayGroup:
    """Logged days of one type."""

    name: str
    source: Source
    days: tuple[int, ...]  # places in the list of logged days
    weekdays: frozenset[int] = frozenset()  # that the user gave to it
    days_per_year: float | None = None  # that the user gave to it


def weekday_name(weekdays: Sequence[int]) -> str:
    """As a site file writes them.

    >>> weekday_name([0, 1, 2, 4, 6])
    'Mon-Wed, Fri, Sun'
    """
    firsts = [day for day in sorted(weekdays) if day - 1 not in weekdays]
    lasts = [day for day in sorted(weekdays) if day + 1 not in weekdays]
    spans = zip(firsts, lasts, strict=True)
    return ", ".join(_NAMES[a] if a == b else f"{_NAMES[a]}-{_NAMES[b]}" for a, b in spans)


def mean_of(rows: Floats, axis: int = 0) -> Floats:
    """Of the values that are there; NaN where none is."""
    count = np.isfinite(rows).sum(axis=axis)
    return np.where(count > 0, np.nansum(rows, axis=axis) / np.maximum(count, 1), np.nan)


def with_every_weekday(logged: Floats) -> Floats:
    """Time by type and weekday. One that was not logged is like its part of the week, or else the rest."""
    filled = logged.copy()
    for w in np.flatnonzero(logged.sum(axis=0) == 0).tolist():
        same_part = logged[:, WORKDAYS:] if w >= WORKDAYS else logged[:, :WORKDAYS]
        filled[:, w] = (same_part if same_part.any() else logged).sum(axis=1)
    return filled


def group_days(site: Site, dates: Sequence[date], hourly: Floats) -> list[DayGroup]:
    """`hourly` has 24 means for each date. The user's types come first, in order, even if empty."""
    free = list(range(len(dates)))

    def take(texts: Sequence[str] = (), weekdays: frozenset[int] = frozenset()) -> tuple[int, ...]:
        listed = dates_of(texts)
        own = [i for i in free if dates[i].weekday() in weekdays or any(dates[i] in each for each in listed)]
        free[:] = [i for i in free if i not in own]
        return tuple(own)

    closed = [
        DayGroup("Shutdown", "shutdown", take(site.calendar.shutdowns)),
        DayGroup("Holiday", "holiday", take(site.calendar.holidays)),
    ]
    by_date = [take(kind.dates) for kind in site.day_types]
    stated = [
        DayGroup(
            kind.name,
            "stated",
            (*own, *take((), kind.weekday_numbers)),
            kind.weekday_numbers,
            kind.days_per_year,
        )
        for kind, own in zip(site.day_types, by_date, strict=True)
    ]
    clusters = [[free[i] for i in cluster] for cluster in _alike([dates[i] for i in free], hourly[free])]
    names, found = {name_key(group.name) for group in stated}, list[DayGroup]()
    taken = {w for group in stated for w in (*group.weekdays, *(dates[i].weekday() for i in group.days))}
    for cluster, name in zip(clusters, _names(clusters, dates, hourly, taken), strict=True):
        own_name = f"{name} (other)" if name_key(name) in names else name
        found.append(DayGroup(own_name, "found", tuple(sorted(cluster))))
    return [*stated, *found, *reversed(closed)]


def _alike(dates: Sequence[date], hourly: Floats) -> list[list[int]]:
    """The busiest first."""
    if not dates:
        return []
    quiet, busy = np.nanquantile(hourly, DAYS.quiet_and_busy)
    hourly = hourly / (max(busy - quiet, DAYS.least_swing * busy) or 1.0)
    # A week that starts at noon has two halves of one weekday, which are judged as one day.
    whole = np.isfinite(hourly).sum(axis=1) >= DAYS.whole_hours
    parts = [
        [i for i, day in enumerate(dates) if not whole[i] and day.weekday() == w] for w in range(WEEKDAYS)
    ]
    units = [[i] for i in np.flatnonzero(whole).tolist()] + [part for part in parts if part]
    shapes = np.array([mean_of(hourly[unit]) for unit in units])
    hours = np.isfinite(shapes).sum(axis=1)
    full = np.flatnonzero(hours >= DAYS.whole_hours)
    labels = _clustered(shapes[full])
    members: list[list[int]] = [full[labels == label].tolist() for label in np.unique(labels)]
    clusters = [[i for at in own for i in units[at]] for own in members]
    for at in sorted(np.flatnonzero(hours < DAYS.whole_hours).tolist(), key=lambda at: -hours[at]):
        weekend = dates[units[at][0]].weekday() >= WORKDAYS
        apart = [float(np.nan_to_num(_apart(shapes[at], mean_of(hourly[each])))) for each in clusters]
        strange = [all((dates[i].weekday() >= WORKDAYS) != weekend for i in each) for each in clusters]
        nearest = (
            int(np.argmin(np.add(apart, DAYS.other_part_of_week * np.array(strange)))) if apart else None
        )
        if nearest is None or (apart[nearest] > DAYS.alike and hours[at] >= DAYS.telling_hours):
            clusters.append(list(units[at]))
        else:
            clusters[nearest] += units[at]
    return sorted(clusters, key=lambda cluster: -float(np.nanmean(hourly[cluster])))


def _apart(one: Floats, others: Floats) -> Floats:
    """Over the hours that both have."""
    return np.sqrt(mean_of((one - others) ** 2, axis=-1))


def _clustered(shapes: Floats) -> Floats:
    if len(shapes) < 2:
        return np.zeros(len(shapes))
    # Average linkage, written out: importing scipy's would add a fifth to the monitor's time on a month.
    apart, labels = np.array([_apart(shape, shapes) for shape in shapes]), np.arange(len(shapes))
    np.fill_diagonal(apart, np.inf)
    alike = np.clip(DAYS.scatters * np.median(apart.min(axis=1)), DAYS.always_alike, DAYS.alike)
    for count in range(len(shapes), 1, -1):
        kept, gone = divmod(int(apart.argmin()), len(shapes))
        if apart[kept, gone] > alike and count <= DAYS.most_types:
            break
        sizes = [np.count_nonzero(labels == each) for each in (kept, gone)]
        apart[kept] = apart[:, kept] = np.average(apart[[kept, gone]], axis=0, weights=sizes)
        apart[gone] = apart[:, gone] = np.inf
        labels[labels == gone] = kept
    return labels.astype(np.float64)


def _names(clusters: list[list[int]], dates: Sequence[date], hourly: Floats, taken: set[int]) -> list[str]:
    """After the weekdays of which each has the most hours, or else after its first date."""
    hours = np.zeros((len(clusters), WEEKDAYS))
    for row, cluster in zip(hours, clusters, strict=True):
        np.add.at(row, [dates[i].weekday() for i in cluster], np.isfinite(hourly[cluster]).sum(axis=1))
    hours = np.where(np.isin(np.arange(WEEKDAYS), list(taken)), hours, with_every_weekday(hours))
    names: list[str] = []
    for at, cluster in enumerate(clusters):
        own, first = (
            [w for w in range(WEEKDAYS) if hours[at, w] and hours[:, w].argmax() == at],
            dates[min(cluster)],
        )
        if len(own) == WEEKDAYS:
            names.append("Most days" if len(clusters) > 1 else "Every day")
        else:
            names.append(weekday_name(own) or f"Like {_NAMES[first.weekday()]} {first}")
    return names
