"""Any power and flow over the logged time, as a year of energy, air, peak, money and CO₂."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from airtally.base.budget import Budget
from airtally.base.errors import InputError
from airtally.base.findings import Finding, Level
from airtally.base.schedule import parse_stretch
from airtally.base.site import Calendar, Site
from airtally.system.calendar import DAY_HOURS, QUARTERS, WEEKDAYS, count_days
from airtally.system.compression import Floats
from airtally.system.pricing import HOUR_S, KW_W, Pricing
from airtally.system.tariff import Tariff
from airtally.system.year.day_types import Source, group_days, weekday_name
from airtally.system.year.weights import Basis, pools_of

QUARTER_S, DAY_S = 900, 86_400
_QUARTER_H = QUARTER_S / HOUR_S
_EPOCH = datetime(1970, 1, 1)
_A_MONDAY = datetime(2001, 1, 1)  # where a log with no dates is put
_ALIKE_U_REL = 0.08  # one working day against another
_WHOLE_DAY = 0.9  # of its quarters
_NOTABLE_SHARE = 0.02  # of the year's hours


@dataclass(frozen=True)
class Totals:
    """A year. A figure is None where the flow, the price or the CO₂ factor that it needs is not known."""

    kwh: float
    air_m3: float | None
    peak_kw: float  # the highest mean of 15 minutes
    cost: float | None  # with the demand charges
    demand_cost: float | None
    co2_kg: float | None

    def __sub__(self, other: Totals) -> Totals:
        """What is saved by going from this year to the other."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Totals(*(None if a is None or b is None else a - b for a, b in pairs))  # pyright: ignore[reportArgumentType]


@dataclass(frozen=True)
class DayType:
    name: str
    source: Source
    days_per_year: float
    dates: tuple[date, ...]  # the logged days of this type


class Year:
    """Made once for a log. Each series that it is then given has one value for each of `time_s`.

    `time_s` is seconds since `start`, on an even step of at most 15 minutes, with or without gaps. `logged`
    is the log's own flow or power there, and NaN where it has none; it shows which days are alike.
    `clock_changes` are pairs of a time and the seconds by which the clock jumped then.

    >>> time_s = np.arange(7 * 1440) * 60.0
    >>> power_w = np.where(time_s < 5 * 86400, 50e3, 15e3)
    >>> year = Year(time_s, power_w, datetime(2026, 3, 9), pricing=Pricing(price_per_kwh=0.1))
    >>> [kind.name for kind in year.day_types], round(year.totals(power_w).cost)
    (['Mon-Fri', 'Sat-Sun'], 35040)
    """

    def __init__(
        self, time_s: Floats, logged: Floats, start: datetime | None, site: Site | None = None,
        pricing: Pricing | None = None, clock_changes: Sequence[tuple[float, float]] = (),
    ) -> None:  # fmt: skip
        self.pricing, self.is_dated, site = (
            pricing or Pricing(),
            start is not None,
            site or Site.model_validate({}),
        )
        wall_s = time_s + ((start or _A_MONDAY).replace(tzinfo=None) - _EPOCH).total_seconds()
        for when_s, shift_s in clock_changes:
            wall_s = wall_s + shift_s * (time_s >= when_s)
        self.known = np.isfinite(logged)
        for first_s, end_s in (parse_stretch(text).seconds for text in site.monitor.leave_out if start):
            self.known &= (wall_s < first_s) | (wall_s >= end_s)
        if not self.known.any():
            raise InputError(
                "The log has no time from which to make a year. Check its readings and leave_out."
            )
        if start is None:
            site = site.model_copy(update={"day_types": (), "calendar": _undated(site.calendar)})
        self.step_s = float(np.median(np.diff(time_s))) if len(time_s) > 1 else float(QUARTER_S)
        self._time_s, wall_s = time_s[self.known], wall_s[self.known]
        days, day = np.unique(wall_s // DAY_S, return_inverse=True)
        self.dates = [_EPOCH.date() + timedelta(each) for each in days.tolist()]
        self._cell = day * QUARTERS + (wall_s % DAY_S // QUARTER_S).astype(np.intp)
        self._counts = self._sums(np.ones(len(self._cell)))
        sums, counts = (_by_hour(each) for each in (self._sums(logged[self.known]), self._counts))
        hourly = np.where(counts > 0, sums / np.where(counts > 0, counts, 1), np.nan)
        self._groups = group_days(site, self.dates, hourly)
        self._pools = pools_of(site, self.dates, self._groups, self._counts, hourly)
        # By logged day and quarter: the hours of the year that it stands for.
        self._hours = self._spread([np.full(QUARTERS, _QUARTER_H * pool.days.sum()) for pool in self._pools])
        self._tariff = _tariff(site, self.pricing, self.is_dated)

    def _sums(self, values: Floats) -> Floats:
        sums = np.bincount(self._cell, values, len(self.dates) * QUARTERS)
        return sums.astype(np.float64).reshape(-1, QUARTERS)

    def _means(self, series: Floats) -> Floats:
        """By logged day and quarter. A value that the series lacks takes the mean of those near it."""
        values = series[self.known]
        if (missing := ~np.isfinite(values)).any():
            there = ~missing
            filled = np.interp(self._time_s, self._time_s[there], values[there]) if there.any() else np.nan
            values = np.where(missing, filled, values)
        return self._sums(values) / np.maximum(self._counts, 1)

    def _spread(self, amounts: Sequence[Floats]) -> Floats:
        shares = (pool.spread(amount) for pool, amount in zip(self._pools, amounts, strict=True))
        return sum(shares, np.zeros(self._counts.shape))

    def hours_of(self, series: Floats) -> float:
        """The series times the hours of the year: watt-hours from watts, or hours from a share of time."""
        return float((self._means(series) * self._hours).sum())

    def totals(self, power_w: Floats, flow_m3_s: Floats | None = None) -> Totals:
        """A year of this power, and of this flow."""
        kw, pricing = self._means(power_w) / KW_W, self.pricing
        kwh, peaks_kw = float((kw * self._hours).sum()), self._peaks(power_w) / KW_W
        air_m3 = None if flow_m3_s is None else self.hours_of(flow_m3_s) * HOUR_S
        cost = demand_cost = None
        if pricing.price_per_m3 is not None:
            cost = None if air_m3 is None else air_m3 * pricing.price_per_m3
        elif self._tariff:
            charged = ((rate, peaks_kw[cells].max(initial=0.0)) for rate, cells in self._charges)
            demand_cost = float(sum(rate * peak_kw for rate, peak_kw in charged))
            cost = float((kw * self._prices).sum()) + demand_cost
        co2_kg = None if pricing.co2_kg_per_kwh is None else kwh * pricing.co2_kg_per_kwh
        return Totals(kwh, air_m3, float(peaks_kw.max()), cost, demand_cost, co2_kg)

    @cached_property
    def _prices(self) -> Floats:
        """By logged day and quarter: what a kW there costs in a year."""
        assert self._tariff
        prices = self._tariff.per_kwh
        return self._spread([_QUARTER_H * pool.days @ prices[:, pool.weekday] for pool in self._pools])

    @cached_property
    def _charges(self) -> list[tuple[float, NDArray[np.bool_]]]:
        """Each month's charge on a kW, and the logged quarters among which its peak lies."""
        found: list[tuple[float, NDArray[np.bool_]]] = []
        for rate, during in self._tariff.charges if self._tariff else ():
            for month, times in enumerate(during):
                amounts = [pool.days[month] * times[pool.weekday] for pool in self._pools]
                found.append((rate, self._spread(amounts).ravel() > 0))
        return found

    @cached_property
    def _windows(self) -> tuple[int, NDArray[np.intp]]:
        """The readings in 15 minutes, and where each such run without a gap starts."""
        time_s, width = self._time_s, max(round(QUARTER_S / self.step_s), 1)
        if len(time_s) >= width:
            spans_s = time_s[width - 1 :] - time_s[: len(time_s) - width + 1]
            if len(starts := np.flatnonzero(spans_s < (width - 1 / 2) * self.step_s)):
                return width, starts
        width = min(width, len(time_s))
        return width, np.arange(len(time_s) - width + 1)

    def _peaks(self, power_w: Floats) -> Floats:
        """For each logged quarter: the highest 15-minute mean that has its middle there."""
        (width, starts), peaks = self._windows, np.zeros(self._counts.size)
        total = np.concatenate(([0.0], np.cumsum(np.nan_to_num(power_w[self.known]))))
        np.maximum.at(peaks, self._cell[starts + width // 2], (total[starts + width] - total[starts]) / width)
        return peaks

    @cached_property
    def _listed(self) -> list[int]:
        """The groups that have days in the log or in the year."""
        pooled = {pool.group for pool in self._pools}
        return [at for at, group in enumerate(self._groups) if at in pooled or group.days]

    @property
    def day_types(self) -> list[DayType]:
        return [
            DayType(
                group.name if self.is_dated or not group.days else f"Type {number}",
                group.source,
                sum(float(pool.days.sum()) for pool in self._pools if pool.group == at),
                tuple(self.dates[i] for i in sorted(group.days)) if self.is_dated else (),
            )
            for number, (at, group) in enumerate(((at, self._groups[at]) for at in self._listed), 1)
        ]

    def profiles(self, series: Floats) -> list[Floats]:
        """24 hourly means for each of `day_types`. Times their days, they add up to the year."""
        means, profiles = self._means(series), list[Floats]()
        for at in self._listed:
            own, days = [pool for pool in self._pools if pool.group == at], list(self._groups[at].days)
            if own:
                weights = [pool.days.sum() for pool in own]
                profile = np.average([pool.profile(means) for pool in own], axis=0, weights=weights)
            else:
                profile = (means * self._counts)[days].sum(axis=0) / np.maximum(
                    self._counts[days].sum(axis=0), 1
                )
            profiles.append(_by_hour(profile) * _QUARTER_H)
        return profiles

    def share(self, basis: Basis) -> float:
        """Of the year's hours."""
        shares = [np.count_nonzero(pool.basis == basis) / QUARTERS for pool in self._pools]
        return float(np.average(shares, weights=[float(pool.days.sum()) for pool in self._pools]))

    @property
    def is_partly_unseen(self) -> bool:
        return self.share(Basis.UNSEEN) > _NOTABLE_SHARE

    def budget(self, series: Floats, most: float | None = None) -> Budget:
        """`hours_of` the series, with what the hours that were not logged leave open.

        Where nothing of their kind was logged, it may lie anywhere from 0 to `most`, or to its highest.
        """
        means = self._means(series)
        most = max(most or 0.0, float(means.max()))
        alike, unseen, room = 0.0, 0.0, 0.0
        for pool in self._pools:
            profile, hours = pool.profile(means), _QUARTER_H * float(pool.days.sum())
            alike += hours * float(profile[pool.basis == Basis.ALIKE].sum())
            unseen += hours * float(profile[pool.basis == Basis.UNSEEN].sum())
            room += hours * float((most - profile)[pool.basis == Basis.UNSEEN].sum())
        budget = Budget(
            float((means * self._hours).sum()), below=max(unseen, 0), above=room + max(-unseen, 0)
        )
        return budget.with_term("days_not_logged", _ALIKE_U_REL * alike).with_term(
            "days_differ", self._scatter(means)
        )

    def _scatter(self, means: Floats) -> float:
        """The logged days are a sample. Each is set against its weekday, or else against its type."""
        hours = self._hours.sum(axis=1)
        whole = ((self._counts > 0).sum(axis=1) > _WHOLE_DAY * QUARTERS) & (hours > 0)
        levels = (means * self._hours).sum(axis=1) / np.where(whole, hours, 1)
        weekdays, variance = np.array([day.weekday() for day in self.dates]), 0.0
        for group in self._groups:
            for day in (day for day in group.days if whole[day]):
                peers = whole & (weekdays == weekdays[day]) & (group.source == "found")
                if peers.sum() < 2:
                    peers = whole & np.isin(np.arange(len(whole)), group.days)
                if peers.sum() > 1:
                    variance += hours[day] ** 2 * float(levels[peers].var(ddof=1))
        return float(np.sqrt(variance))

    @property
    def findings(self) -> list[Finding]:
        """What the year rests on."""
        logged_s = len(self._time_s) * self.step_s
        stated = any(kind.source in ("holiday", "shutdown") for kind in self.day_types)
        found = [Finding("year_from_log", case="calendar" if stated else "weeks", logged_s=logged_s)]
        if not self.is_dated:
            found.append(Finding("year_without_dates", Level.CAUTION))
        if self.is_partly_unseen:
            seen, share = {day.weekday() for day in self.dates}, self.share(Basis.UNSEEN)
            missing = weekday_name([w for w in range(WEEKDAYS) if w not in seen and self.is_dated])
            case = "days" if missing else "hours"
            found.append(Finding("year_partly_unseen", Level.CAUTION, case=case, share=share, days=missing))
        if (share := self.share(Basis.ALIKE)) > _NOTABLE_SHARE:
            found.append(Finding("year_partly_alike", share=share))
        empty = [group.name for group in self._groups if group.source == "stated" and not group.days]
        return found + ([Finding("day_type_not_logged", Level.CAUTION, names=empty)] if empty else [])


def _by_hour(quarters: Floats) -> Floats:
    return quarters.reshape(*quarters.shape[:-1], DAY_HOURS, -1).sum(axis=-1)


def _undated(calendar: Calendar) -> Calendar:
    """The same numbers of days, so that none is taken for a logged one."""
    counted = count_days(calendar)
    return Calendar(holiday_days=float(counted.holiday.sum()), shutdown_days=float(counted.shutdown.sum()))


def _tariff(site: Site, pricing: Pricing, is_dated: bool) -> Tariff | None:
    if pricing.price_per_kwh is None:
        return None
    if pricing.by_tariff and is_dated:
        return Tariff.of(site)
    return Tariff.flat(pricing.price_per_kwh, pricing.demand_charge_per_kw_month)
