"""The stretches that may be idle: those at the day's lowest demand, and flat dips in the work."""

import itertools
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, sqrt

import numpy as np

from airtally.base.schedule import DAY_MINUTES, WEEK_MINUTES
from airtally.monitor import arrays
from airtally.monitor.arrays import Floats, Mask, mean, median, quantile, trailing_any, window_means
from airtally.monitor.estimate.rules import IDLE, PERIOD


@dataclass(frozen=True)
class Period:
    """Minutes `first` to `end`. Levels are demand per pascal of absolute pressure."""

    first: int
    end: int
    steady: float  # without the pulses of timer drains
    overall: float  # with them
    scatter: float
    noise: float
    is_break: bool = False  # it is short, and has work on both sides
    is_stop: bool = False  # it is part of a stretch so long that a day's work was left out
    is_dip: bool = False  # it lies above the day's lowest demand
    zones_shut: bool = False  # valves keep some of the leaks from the air
    hidden: float = 0.0  # the share of its demand that may be work

    @property
    def minutes(self) -> int:
        return self.end - self.first

    @property
    def level_u(self) -> float:
        return max(self.scatter, self.noise) / sqrt(self.minutes)


def mask_of(periods: Iterable[Period], length: int) -> Mask:
    mask = np.zeros(length, bool)
    for period in periods:
        mask[period.first : period.end] = True
    return mask


def level_of(periods: list[Period]) -> float:
    """That of the middle minute among them."""
    ordered = sorted(periods, key=lambda period: period.steady)
    minutes = list(itertools.accumulate(period.minutes for period in ordered))
    return ordered[bisect_left(minutes, minutes[-1] / 2)].steady


def by_level(periods: list[Period]) -> list[list[Period]]:
    """Groups of like level, from the lowest up. Each is in order of time."""
    groups, left = list[list[Period]](), periods
    while left:
        middle = level_of(left)  # one of their own, so each round takes at least one
        groups.append([period for period in left if _are_alike(period, middle)])
        left = [period for period in left if not _are_alike(period, middle)]
    return sorted(groups, key=level_of)


class Profile:
    """The demand per pascal at each usable minute, and its level over the minutes that follow."""

    def __init__(self, value: Floats, noise: Floats, step_minutes: float) -> None:
        self.value, self.noise, self.step_minutes = value, noise, step_minutes
        self.is_totals = step_minutes > IDLE.totals_minutes
        # Coarse readings of a cycling machine need a longer mean.
        typical = sqrt(np.nan_to_num(mean(noise[value <= quantile(value, IDLE.low_quantile)] ** 2)))
        rough = quantile(window_means(value, IDLE.rough_minutes), IDLE.rough_quantile)
        wanted = (typical / (IDLE.window_noise * rough)) ** 2 if rough > 0 else 0
        self.width = int(np.clip(wanted, IDLE.window_minutes, IDLE.widest_minutes))
        self.level = window_means(value, self.width)
        self.level[~(self.level > 0)] = np.nan  # pressure that holds with no supply has an unlogged source
        # Totals blur each day's lows with its work, so only a week is sure to hold a true one.
        self.floor = _floor(self.level, WEEK_MINUTES if self.is_totals else DAY_MINUTES)
        self.busy = quantile(self.level, IDLE.busy_quantile)
        self.slack = IDLE.noises * typical / sqrt(self.width)
        # Work lasts longer than a blow-off.
        self.working = arrays.window_all(self.level > IDLE.contrast * self.floor + self.slack, 2 * self.width)

    @cached_property
    def lowest(self) -> list[Period]:
        above = IDLE.totals_above_floor if self.is_totals else IDLE.above_floor
        is_low = self.level <= self.floor * (1 + above) + self.slack
        # Where the floor steps, as from a light night to a day off, one stretch ends and another begins.
        steps = np.abs(np.diff(np.log(self.floor), prepend=np.nan)) > IDLE.above_floor
        # A slow cycle of the compressor, or a drain, lifts the level for a while and is no work.
        low, gap = trailing_any(is_low, self.width), ceil(max(PERIOD.ripple_minutes, 2 * self.step_minutes))
        is_far = ~(self.level <= self.floor + PERIOD.ripple_share * (self.busy - self.floor))
        for first, end in zip(*(edges.tolist() for edges in arrays.runs(~low)), strict=True):
            if first and end < len(low) and end - first <= gap and not is_far[first:end].any():
                low[first:end] = True
        return self.periods(low & ~steps)

    def dips(self) -> list[Period]:
        """Flat stretches above the floor, well below the work around them. Zones may be open in them."""
        if self.is_totals:
            return []
        width = min(self.width, PERIOD.dip_window_minutes)
        level, reach = window_means(self.value, width), PERIOD.dip_reach_minutes
        nearby = -arrays.trailing_max(np.append(-level, np.full(reach, np.nan)), 2 * reach + 1)[reach:]
        slack = self.slack * sqrt(self.width / width)
        is_low = (level <= nearby * (1 + IDLE.above_floor) + slack) & (level * IDLE.contrast < self.busy)
        low, taken = trailing_any(is_low & (level > 0), width), mask_of(self.lowest, len(level))
        for first, end in zip(*(edges.tolist() for edges in arrays.runs(low)), strict=True):
            if taken[first:end].any():
                low[first:end] = False
                continue
            sides = self._sides(first, end, float(self.value[first:end].mean()))
            # The log may begin with a night before a repair, or end with one that a new leak has raised.
            is_first = sides[1] and first < PERIOD.side_minutes
            is_last = sides[0] and end > len(level) - PERIOD.side_minutes
            if not (all(sides) or is_first or is_last):
                low[first:end] = False
        return [replace(p, is_dip=True) for p in self.periods(low) if p.minutes >= PERIOD.dip_minutes]

    @cached_property
    def _brief_level(self) -> Floats:
        return window_means(self.value, IDLE.window_minutes)

    def _sides(self, first: int, end: int, level: float) -> tuple[bool, bool]:
        """Whether there is work just before these minutes, and just after them."""
        reach, brief = PERIOD.side_minutes, self._brief_level
        before, after = brief[max(first - reach - IDLE.window_minutes, 0) : first], brief[end : end + reach]
        least = max(IDLE.contrast * level, level + PERIOD.ripple_share * (self.busy - level))
        return bool((before > least).any()), bool((after > least).any())

    def periods(self, mask: Mask) -> list[Period]:
        periods: list[Period] = []
        mask = mask & np.isfinite(self.value)
        for first, end in zip(*(edges.tolist() for edges in arrays.runs(mask)), strict=True):
            pieces = ceil((end - first) / max(IDLE.piece_minutes, 2 * self.step_minutes))
            cuts = [first + (end - first) * piece // pieces for piece in range(pieces + 1)]
            for start, stop in itertools.pairwise(cuts):
                own = slice(start, stop)
                # A total is in or out as a whole, so it has no edge to trim.
                opens, closes = (is_end and not self.is_totals for is_end in (start == first, stop == end))
                if period := _period(start, self.value[own], self.noise[own], opens, closes):
                    is_short = end - first <= PERIOD.break_minutes and not self.is_totals
                    is_break = is_short and all(self._sides(first, end, period.steady))
                    periods.append(replace(period, is_break=is_break) if is_break else period)
        return list(_with_stops(periods))

    def work_above(self, level: float) -> Mask:
        """The minutes of work, clear of its edges, beside an idle demand at this level."""
        least = max(PERIOD.work_ratio * level, level + PERIOD.work_share * (self.busy - level))
        return np.roll(arrays.window_all(self._brief_level > least, IDLE.window_minutes), IDLE.window_minutes)

    def usual(self, minutes: Mask) -> float:
        return median(self._brief_level[minutes])


def _with_stops(periods: list[Period]) -> Iterator[Period]:
    """Noise may cut a stop up, but a shift lies between two nights."""
    chains = list[list[Period]]()
    for period in periods:
        last = chains[-1][-1] if chains else None
        if (
            not last
            or period.first - last.end > PERIOD.stop_gap_minutes
            or not _are_alike(period, last.steady)
        ):
            chains.append([])
        chains[-1].append(period)
    for chain in chains:
        is_stop = chain[-1].end - chain[0].first >= PERIOD.stop_minutes
        yield from (replace(period, is_stop=True) if is_stop else period for period in chain)


def _are_alike(period: Period, level: float) -> bool:
    return abs(period.steady - level) <= PERIOD.like_level * abs(level) + 2 * period.level_u


def _floor(level: Floats, minutes: int) -> Floats:
    """The highest of the minima of all the logged days that hold each minute. It follows a step at once."""
    there = np.isfinite(level)
    floor = np.full(len(level), np.nan)
    if there.any():
        known, day = level[there], min(minutes, int(there.sum()))
        minima = -arrays.trailing_max(-known, day)
        minima[: day - 1] = -np.inf
        floor[there] = arrays.trailing_max(minima[::-1], day)[::-1]
    return floor


def _period(first: int, value: Floats, noise: Floats, opens: bool, closes: bool) -> Period | None:
    if len(value) < IDLE.shortest_minutes:
        return None
    low, third, half = np.sort(value)[
        [round(share * (len(value) - 1)) for share in PERIOD.quantiles]
    ].tolist()
    # A switch that falls between two readings gives a long tail downwards, which is no measure of the rest.
    scatter = min((third - low) / PERIOD.quantile_spread, float(value[1:-1].std()))
    middle = min(half, third + scatter + float(noise.sum()) / len(noise))
    above = value - middle
    # The work at each end is cut where the most of it lies outside, so that one low minute does not keep it.
    limit = IDLE.noises * np.maximum(scatter, noise) + PERIOD.edge_rise * abs(middle)
    work = np.append(0, np.cumsum(np.clip(above - limit, -limit, limit)))
    start, stop = int(work.argmax()) if opens else 0, int(work.argmin()) if closes else len(value)
    if stop - start < IDLE.shortest_minutes or middle <= 0 >= value.sum():
        return None
    # The first and last values still touch the work on either side.
    inner = slice(start + opens, stop - closes)
    kept = value[inner][(above <= np.maximum(IDLE.noises * scatter, PERIOD.pulse_noises * noise))[inner]]
    kept = kept if len(kept) else value[inner]
    steady, overall = float(kept.sum() / len(kept)), float(value[inner].sum() / len(value[inner]))
    if steady < PERIOD.least_steady * overall:
        steady, scatter = overall, float(value[inner].std())
    return Period(first + start, first + stop, steady, overall, scatter, sqrt(noise @ noise / len(noise)))
