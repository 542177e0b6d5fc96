"""Idle periods: stretches when the demand is both low and steady, or that a schedule names."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from airtally.base.schedule import DAY_MINUTES, WEEK_MINUTES
from airtally.monitor.arrays import (
    Columns,
    Floats,
    Mask,
    mean,
    quantile,
    runs,
    trailing_any,
    trailing_max,
    window_means,
)
from airtally.monitor.clock import WallClock
from airtally.monitor.estimate.demand import Demand, calms, demand_of, fitted_storage, prior_storage
from airtally.monitor.reduce.block import Known
from airtally.monitor.room import CompressorRoom

_WINDOW = 10  # minutes, and the shortest period
_PIECE = 240  # a longer period is judged in pieces, since repairs are made in long stops
_UNRESOLVED = 0.33  # a blur at which most loads last one reading
_ABOVE_FLOOR = 0.12
_SAME_LEVEL = 0.007
_CONTRAST = 1.35  # how far work must lift the demand for a floor to be told from a steady process


@dataclass(frozen=True)
class Period:
    """Minutes `first` to `end`. Levels are demand per pascal of absolute pressure."""

    first: int
    end: int
    steady: float  # without the pulses of timer drains
    overall: float  # with them
    scatter: float
    noise: float

    @property
    def minutes(self) -> int:
        return self.end - self.first


@dataclass(frozen=True)
class Idle:
    demand: Demand
    storage: float | None  # V / p_ANR as fitted on the idle periods
    periods: list[Period]
    lowest: list[Period]  # the lowest stretches, whether or not they are steady
    contrast: bool  # whether the plant was also seen at work
    by_schedule: bool
    hidden: float = 0.0  # the share of their demand that their scatter suggests is work
    blur: float = 0.0

    @property
    def mask(self) -> Mask:
        """The minutes that lie in an idle period."""
        inside = _mask(self.periods, len(self.demand.value))
        return inside & np.append(inside[1:], False)


def find_idle(room: CompressorRoom, clock: WallClock, minutes: Columns, rests: Columns, known: Known) -> Idle:
    storage = prior_storage(room, known.flow_per_slope)
    demand, fitted = demand_of(room, minutes, rests, storage), None
    if room.has_pressure and not room.pressure_only:
        level = window_means(np.where(demand.pressurised, demand.value, np.nan), 2 * _WINDOW)
        low = trailing_any(level <= 1.25 * max(quantile(level, 0.03), 0), 2 * _WINDOW)
        # A stretch's ends still hold the work on either side.
        inner = np.roll(window_means(low.astype(np.float64), 9) > 0.99, 4)
        fit = fitted_storage(minutes, inner, room.metered)
        # The corners of the pressure show the least volume that there can be.
        too_small = fit and not room.metered and fit.per_pa < 0.85 * known.flow_per_slope
        if fit and not too_small and (storage is None or 0.3 < fit.per_pa / storage.per_pa < 3):
            demand, fitted = demand_of(room, minutes, rests, fit), fit.per_pa
        elif storage and not calms(storage, minutes):
            demand = demand_of(room, minutes, rests, None)
    usable = demand.pressurised & (minutes["burst"] == 0) & ~_run_down(minutes, rests, demand)
    idle = _judged(room, clock, minutes["minute"], demand, usable & (minutes["still"] == 0))
    if minutes["still"].any() and not room.pressure_only:
        # Coarse readings lie still when the plant does.
        other = _judged(room, clock, minutes["minute"], demand, usable & (minutes["stuck"] == 0))
        idle = other if other.mask.sum() > 1.3 * idle.mask.sum() else idle
    if not idle.by_schedule:
        # A steady demand that is neither well below the work nor a small load is more likely a process.
        busy = quantile(window_means(demand.value, _WINDOW), 0.97)
        most = max(0.45 * known.capacity, busy / _CONTRAST / (1 if room.has_flow else 1.15))
        likely = [p for p in idle.periods if not p.steady * demand.pressure_pa[p.first] > most]
        idle = replace(idle, periods=[] if room.is_partial else likely)
    blur = _blur(minutes) if known.step_s > 15 else 0.0
    if blur > _UNRESOLVED:
        idle = replace(idle, periods=[], lowest=[])
    return replace(idle, storage=fitted, blur=blur)


def _run_down(minutes: Columns, rests: Columns, demand: Demand) -> Mask:
    """Minutes below the pressure at which a compressor works, as after it has been switched off."""
    working_pa = demand.pressure_pa[minutes["supply"] > 0] if "supply" in minutes else rests["bottom_pa"]
    return demand.pressure_pa < 0.96 * quantile(working_pa, 0.05)


def _blur(minutes: Columns) -> float:
    """The relative doubt in the quieter hours' supply that comes of readings too far apart for its cycles."""
    if "timing" not in minutes:
        return 0.0
    hourly = window_means(minutes["supply"], 60)
    quiet = trailing_any(hourly <= quantile(hourly, 0.2), 60)
    return float(np.nan_to_num(mean(minutes["timing"][quiet]) / max(mean(minutes["supply"][quiet]), 1e-12)))


def _judged(room: CompressorRoom, clock: WallClock, minute: Floats, demand: Demand, usable: Mask) -> Idle:
    value = np.where(usable, demand.value / demand.pressure_pa, np.nan)
    noise = np.where(usable, demand.noise / demand.pressure_pa, np.nan)
    width, typical_noise = _window(value, noise)
    level = window_means(value, width)
    level[~(level > 0)] = np.nan  # pressure that holds with no supply has a source that is not logged
    floor, busy = _floor(level), quantile(level, 0.97)
    slack = 3 * typical_noise / width**0.5
    is_low = level <= floor * (1 + _ABOVE_FLOOR) + slack
    # Work lasts longer than a blow-off.
    working = window_means((level > _CONTRAST * floor + slack).astype(np.float64), 2 * width) > 0.99
    scatter = _scatter(value, width)
    busy_scatter = np.nan_to_num(quantile(scatter[working], 0.5))
    lowest = _periods(trailing_any(is_low, width), value, noise)

    by_schedule = bool(room.schedule and clock.start)
    repeats = not by_schedule and working.any() and _level_repeats(lowest)

    def is_steady(period: Period) -> bool:
        calm = min(np.inf if repeats else 0.25 * busy_scatter, 0.15 * period.steady)
        # A short period's scatter is itself unsure.
        by_chance = period.noise * (1.1 + 2.5 / period.minutes**0.5)
        return period.scatter <= max(0.025 * period.steady, by_chance, calm)

    if by_schedule:
        named = _periods(_scheduled(room, clock, minute) & np.isfinite(value), value, noise)
        # Overtime in a scheduled break is no baseline.
        periods = [
            p
            for p in named
            if is_steady(p)
            or not p.steady > _CONTRAST * np.nanmin(floor[p.first : p.end], initial=np.inf) + slack
        ]
        return Idle(demand, None, periods, lowest, True, True)
    periods = [period for period in lowest if is_steady(period)]
    # Among many restless lows, a short calm one is chance.
    needed = 0.4 if any(p.minutes >= 25 for p in periods) else 0.7
    if sum(p.minutes for p in periods) < needed * sum(p.minutes for p in lowest):
        periods = [p for p in periods if p.minutes >= 60]
    if periods and not room.pressure_only:
        again = _at_usual_times(periods, minute, width) & ~is_low & (level < (floor + busy) / 2)
        calm = 1.5 * quantile(np.array([p.scatter for p in periods]), 0.75) + 0.005 * level
        if (again := again & (scatter <= np.minimum(calm, 0.4 * busy_scatter))).any():
            taken = _mask(periods, len(value))
            more = _periods(trailing_any(again, width) & ~taken, value, noise)
            periods = sorted(
                periods + [p for p in more if is_steady(p) and p.minutes >= 15], key=lambda p: p.first
            )
    hidden = 0.0 if repeats or not periods else _hidden_work(lowest, busy, float(busy_scatter))
    # Periods that are hardly longer than the window are mere lulls, or are smeared with the work around them.
    smeared = max(width, demand.smeared)
    if periods and max(p.minutes for p in periods) < (2.5 if smeared > 25 else 1.3) * smeared:
        hidden = 1.0
    return Idle(demand, None, periods, lowest, bool(working.any()), False, hidden)


def _level_repeats(periods: list[Period]) -> bool:
    """Leaks take the same in every break. Work that goes on through them does not."""
    levels = np.array([p.steady for p in periods if p.minutes >= 2 * _WINDOW and p.steady > 0])
    return len(levels) >= 3 and quantile(np.abs(np.diff(np.log(levels))), 0.5) < _SAME_LEVEL


def _hidden_work(periods: list[Period], busy: float, busy_scatter: float) -> float:
    """Work brings its scatter with it, so scatter beyond the noise tells how much of the work goes on."""
    if not busy_scatter:
        return 0.0
    steady, scatter, noise = np.median([(p.steady, p.scatter, p.noise) for p in periods], axis=0).tolist()
    # A level that is not even half below the work's gets no benefit of the doubt.
    noise *= 1.2 if steady < busy / 2 else 0.0
    excess = max(scatter**2 - noise**2 - (0.015 * steady) ** 2, 0.0) ** 0.5
    return min(excess / busy_scatter * (busy / steady - 1), 1.0) if steady > 0 else 0.0


def _window(value: Floats, noise: Floats) -> tuple[int, float]:
    """Coarse readings of a cycling machine need a longer mean."""
    low = value <= quantile(value, 0.3)
    typical, level = np.sqrt(np.nan_to_num(mean(noise[low] ** 2))), quantile(window_means(value, 30), 0.05)
    wanted = (typical / (0.05 * level)) ** 2 if level > 0 else _WINDOW
    return int(np.clip(wanted, _WINDOW, 60)), float(typical)


def _floor(level: Floats) -> Floats:
    """The highest of the minima of all the logged days that hold each minute. It follows a step at once."""
    there = np.isfinite(level)
    floor = np.full(len(level), np.nan)
    if there.any():
        known, day = level[there], min(DAY_MINUTES, int(there.sum()))
        minima = -trailing_max(-known, day)
        minima[: day - 1] = -np.inf
        floor[there] = trailing_max(minima[::-1], day)[::-1]
    return floor


def _scatter(value: Floats, width: int) -> Floats:
    return np.sqrt(np.maximum(window_means(value**2, width) - window_means(value, width) ** 2, 0))


def _mask(periods: list[Period], length: int) -> Mask:
    mask = np.zeros(length, bool)
    for period in periods:
        mask[period.first : period.end] = True
    return mask


def _at_usual_times(periods: list[Period], minute: Floats, width: int) -> Mask:
    """Windows that were idle a day earlier or later. They show a leak that grew on the log's last day."""
    known = minute[window_means(_mask(periods, len(minute)).astype(np.float64), width) > 0.99]
    if not len(known):
        return np.zeros(len(minute), bool)
    found = [
        known[np.minimum(np.searchsorted(known, at), len(known) - 1)] == at
        for at in (minute - DAY_MINUTES, minute + DAY_MINUTES)
    ]
    return found[0] | found[1]


def _scheduled(room: CompressorRoom, clock: WallClock, minute: Floats) -> Mask:
    assert clock.start
    week = np.zeros(WEEK_MINUTES, bool)
    for span in room.schedule:
        week[np.arange(span.start, span.start + span.minutes) % WEEK_MINUTES] = True
    start = clock.start
    wall = minute + start.weekday() * DAY_MINUTES + start.hour * 60 + start.minute + start.second / 60
    for when_s, shift_s in clock.changes:
        wall = wall + (minute >= when_s / 60) * shift_s / 60
    return week[wall.astype(np.intp) % WEEK_MINUTES] & week[(wall - 1).astype(np.intp) % WEEK_MINUTES]


def _periods(mask: Mask, value: Floats, noise: Floats) -> list[Period]:
    periods: list[Period] = []
    for first, end in zip(*(edges.tolist() for edges in runs(mask)), strict=True):
        pieces = (end - first) // _PIECE + 1
        cuts = [first + (end - first) * piece // pieces for piece in range(pieces + 1)]
        for start, stop in itertools.pairwise(cuts):
            if period := _period(start, value[start:stop], noise[start:stop], start == first, stop == end):
                periods.append(period)
    return periods


def _period(first: int, value: Floats, noise: Floats, opens: bool, closes: bool) -> Period | None:
    if len(value) < _WINDOW - 2:
        return None
    ordered = np.sort(value)
    # Use only adds, so the lowest third shows the scatter that is the measurement's own.
    low, third, half = (float(ordered[round(share * (len(value) - 1))]) for share in (0.07, 0.35, 0.5))
    scatter = (third - low) / 1.09
    middle = min(half, third + scatter + float(noise.sum()) / len(noise))
    calm = np.flatnonzero(value - middle <= 3 * np.maximum(scatter, noise) + 0.02 * abs(middle))
    start, stop = int(calm[0]) * opens, int(calm[-1]) + 1 if closes else len(value)
    if stop - start < _WINDOW - 2 or middle <= 0 >= value.sum():
        return None
    # The first and last values still touch the work on either side.
    inner = slice(start + opens, stop - closes)
    # A machine's own switching leaves ripples that look like pulses, and they must stay in the mean.
    kept = value[inner][(value - middle <= np.maximum(3 * scatter, 8 * noise))[inner]]
    steady, overall = float(kept.sum() / len(kept)), float(value[inner].sum() / len(value[inner]))
    return Period(
        first + start, first + stop, steady, overall, scatter, float(np.sqrt(noise @ noise / len(noise)))
    )
