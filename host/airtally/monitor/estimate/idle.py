"""Idle periods: stretches when the demand is both low and steady, or that a schedule names."""

import itertools
from dataclasses import dataclass, replace
from math import sqrt

import numpy as np

from airtally.base.schedule import DAY_MINUTES, WEEK_MINUTES
from airtally.monitor import arrays
from airtally.monitor.arrays import (
    TINY,
    Columns,
    Floats,
    Mask,
    mean,
    median,
    quantile,
    trailing_any,
    window_means,
)
from airtally.monitor.clock import HOUR_MINUTES, MINUTE_S, WallClock
from airtally.monitor.estimate.demand import Demand, steadiest_demand
from airtally.monitor.estimate.rules import IDLE, STEADY
from airtally.monitor.reduce.timeline import Timeline
from airtally.monitor.room import CompressorRoom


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

    @property
    def level_u(self) -> float:
        return max(self.scatter, self.noise) / sqrt(self.minutes)


@dataclass(frozen=True)
class Idle:
    demand: Demand
    periods: list[Period]
    lowest: list[Period]  # the lowest stretches, whether or not they are steady
    contrast: bool  # whether the plant was also seen at work
    by_schedule: bool
    hidden: float = 0.0  # the share of their demand that their scatter suggests is work
    storage: float | None = None  # V / p_ANR as fitted on the idle periods
    timing_u_rel: float = 0.0  # of the supply, from readings too far apart for its cycles

    @property
    def mask(self) -> Mask:
        """The minutes that lie in an idle period."""
        inside = _mask(self.periods, len(self.demand.value))
        return inside & np.append(inside[1:], False)


def find_idle(room: CompressorRoom, clock: WallClock, timeline: Timeline) -> Idle:
    minutes, (demand, storage) = timeline.minutes, steadiest_demand(room, timeline)
    working_pa = (
        demand.pressure_pa[minutes["supply"] > 0] if "supply" in minutes else timeline.rests["bottom_pa"]
    )
    run_down = demand.pressure_pa < IDLE.run_down * quantile(working_pa, IDLE.run_down_quantile)
    usable = demand.pressurised & ~timeline.in_burst & ~run_down
    idle = _judged(room, clock, minutes["minute"], demand, usable & (minutes["still"] == 0))
    if minutes["still"].any() and not room.pressure_only:
        other = _judged(room, clock, minutes["minute"], demand, usable & (minutes["stuck"] == 0))
        idle = other if other.mask.sum() > IDLE.still_gain * idle.mask.sum() else idle
    periods, lowest = idle.periods, idle.lowest
    if not idle.by_schedule:
        # A steady demand that is neither well below the work nor a small load is more likely a process.
        busy = quantile(window_means(demand.value, IDLE.window_minutes), IDLE.busy_quantile)
        contrast = IDLE.contrast * (1 if room.has_flow else IDLE.shape_contrast)
        most = max(IDLE.small_load * timeline.known.capacity, busy / contrast)
        periods = [
            p for p in periods if not (room.is_partial or p.steady * demand.pressure_pa[p.first] > most)
        ]
    if demand.restless is not None:
        periods = [p for p in periods if demand.restless[p.first : p.end].mean() < 1 / 2]
    is_unresolved = timeline.known.step_s > IDLE.coarse_step_s and not timeline.coarse
    timing_u_rel = _timing_u_rel(minutes) if is_unresolved else 0.0
    if timing_u_rel > IDLE.unresolved_u_rel:
        periods, lowest = [], []
    return replace(idle, periods=periods, lowest=lowest, storage=storage, timing_u_rel=timing_u_rel)


def _timing_u_rel(minutes: Columns) -> float:
    if "timing" not in minutes:
        return 0.0
    hourly = window_means(minutes["supply"], HOUR_MINUTES)
    quiet = trailing_any(hourly <= quantile(hourly, IDLE.quiet_hours), HOUR_MINUTES)
    return float(np.nan_to_num(mean(minutes["timing"][quiet]) / max(mean(minutes["supply"][quiet]), TINY)))


def _judged(room: CompressorRoom, clock: WallClock, minute: Floats, demand: Demand, usable: Mask) -> Idle:
    value = np.where(usable, demand.value / demand.pressure_pa, np.nan)
    noise = np.where(usable, demand.noise / demand.pressure_pa, np.nan)
    width, typical_noise = _window(value, noise)
    level = window_means(value, width)
    scatter = np.sqrt(np.maximum(window_means(value**2, width) - level**2, 0))
    level[~(level > 0)] = np.nan  # pressure that holds with no supply has a source that is not logged
    floor, busy = _floor(level), quantile(level, IDLE.busy_quantile)
    slack = IDLE.noises * typical_noise / sqrt(width)
    is_low = level <= floor * (1 + IDLE.above_floor) + slack
    # Work lasts longer than a blow-off.
    working = arrays.window_all(level > IDLE.contrast * floor + slack, 2 * width)
    busy_scatter = float(np.nan_to_num(median(scatter[working])))
    lowest = _periods(trailing_any(is_low, width), value, noise)
    by_schedule = bool(room.schedule and clock.start)
    repeats = not by_schedule and working.any() and _level_repeats(lowest)

    def is_steady(period: Period) -> bool:
        beside_work = min(np.inf if repeats else STEADY.of_work * busy_scatter, STEADY.widest * period.steady)
        by_chance = period.noise * (STEADY.of_noise + STEADY.by_chance / sqrt(period.minutes))
        return period.scatter <= max(STEADY.of_level * period.steady, by_chance, beside_work)

    def is_overtime(period: Period) -> bool:
        least = np.nanmin(floor[period.first : period.end], initial=np.inf)
        return not is_steady(period) and period.steady > IDLE.contrast * least + slack

    if by_schedule:
        named = _periods(_scheduled(room, clock, minute) & np.isfinite(value), value, noise)
        return Idle(demand, [p for p in named if not is_overtime(p)], lowest, contrast=True, by_schedule=True)
    periods = [period for period in lowest if is_steady(period)]
    has_long = any(p.minutes >= STEADY.long_minutes for p in periods)
    needed = STEADY.share_with_long if has_long else STEADY.share_without
    if sum(p.minutes for p in periods) < needed * sum(p.minutes for p in lowest):
        periods = [p for p in periods if p.minutes >= STEADY.sure_minutes]
    if periods and not room.pressure_only:
        again = _at_usual_times(periods, minute, width) & ~is_low & (level < (floor + busy) / 2)
        usual = STEADY.again_ratio * quantile(np.array([p.scatter for p in periods]), STEADY.again_quantile)
        again &= scatter <= np.minimum(
            usual + STEADY.again_of_level * level, STEADY.again_of_work * busy_scatter
        )
        more = _periods(trailing_any(again, width) & ~_mask(periods, len(value)), value, noise)
        periods += [p for p in more if is_steady(p) and p.minutes >= STEADY.again_minutes]
        periods.sort(key=lambda period: period.first)
    hidden = 0.0 if repeats or not periods else _hidden_work(lowest, busy, busy_scatter)
    smeared = max(width, demand.smeared)
    windows = STEADY.smeared_windows if smeared > STEADY.long_window_minutes else STEADY.lull_windows
    if periods and max(p.minutes for p in periods) < windows * smeared:
        hidden = 1.0
    return Idle(demand, periods, lowest, contrast=bool(working.any()), by_schedule=False, hidden=hidden)


def _level_repeats(periods: list[Period]) -> bool:
    levels = np.array([p.steady for p in periods if p.minutes >= STEADY.repeat_minutes and p.steady > 0])
    return len(levels) >= STEADY.repeats and median(np.abs(np.diff(np.log(levels)))) < STEADY.same_level


def _hidden_work(periods: list[Period], busy: float, busy_scatter: float) -> float:
    """Work brings its scatter with it, so scatter beyond the noise tells how much of the work goes on."""
    steady, scatter, noise = np.median([(p.steady, p.scatter, p.noise) for p in periods], axis=0).tolist()
    # At a level that is not even half below the work's, none of the scatter is put down to noise.
    noise *= STEADY.noise_allowance if steady < busy / 2 else 0.0
    excess = sqrt(max(scatter**2 - noise**2 - (STEADY.drift * steady) ** 2, 0.0))
    return min(excess / busy_scatter * (busy / steady - 1), 1.0) if busy_scatter and steady > 0 else 0.0


def _window(value: Floats, noise: Floats) -> tuple[int, float]:
    """Coarse readings of a cycling machine need a longer mean."""
    typical = sqrt(np.nan_to_num(mean(noise[value <= quantile(value, IDLE.low_quantile)] ** 2)))
    level = quantile(window_means(value, IDLE.rough_minutes), IDLE.rough_quantile)
    wanted = (typical / (IDLE.window_noise * level)) ** 2 if level > 0 else 0
    return int(np.clip(wanted, IDLE.window_minutes, IDLE.widest_minutes)), typical


def _floor(level: Floats) -> Floats:
    """The highest of the minima of all the logged days that hold each minute. It follows a step at once."""
    there = np.isfinite(level)
    floor = np.full(len(level), np.nan)
    if there.any():
        known, day = level[there], min(DAY_MINUTES, int(there.sum()))
        minima = -arrays.trailing_max(-known, day)
        minima[: day - 1] = -np.inf
        floor[there] = arrays.trailing_max(minima[::-1], day)[::-1]
    return floor


def _mask(periods: list[Period], length: int) -> Mask:
    mask = np.zeros(length, bool)
    for period in periods:
        mask[period.first : period.end] = True
    return mask


def _at_usual_times(periods: list[Period], minute: Floats, width: int) -> Mask:
    """Windows that were idle a day earlier or later. They show a leak that grew on the log's last day."""
    known = minute[arrays.window_all(_mask(periods, len(minute)), width)].astype(np.intp)
    return np.isin(minute.astype(np.intp), np.concatenate((known - DAY_MINUTES, known + DAY_MINUTES)))


def _scheduled(room: CompressorRoom, clock: WallClock, minute: Floats) -> Mask:
    assert clock.start
    week = np.zeros(WEEK_MINUTES, bool)
    for span in room.schedule:
        week[np.arange(span.start, span.start + span.minutes) % WEEK_MINUTES] = True
    start = clock.start
    wall = minute + start.weekday() * DAY_MINUTES + start.hour * HOUR_MINUTES + start.minute
    wall += start.second / MINUTE_S
    for when_s, shift_s in clock.changes:
        wall[minute >= when_s / MINUTE_S] += shift_s / MINUTE_S
    return week[wall.astype(np.intp) % WEEK_MINUTES] & week[(wall - 1).astype(np.intp) % WEEK_MINUTES]


def _periods(mask: Mask, value: Floats, noise: Floats) -> list[Period]:
    periods: list[Period] = []
    for first, end in zip(*(edges.tolist() for edges in arrays.runs(mask)), strict=True):
        pieces = (end - first) // IDLE.piece_minutes + 1
        cuts = [first + (end - first) * piece // pieces for piece in range(pieces + 1)]
        for start, stop in itertools.pairwise(cuts):
            if period := _period(start, value[start:stop], noise[start:stop], start == first, stop == end):
                periods.append(period)
    return periods


def _period(first: int, value: Floats, noise: Floats, opens: bool, closes: bool) -> Period | None:
    if len(value) < IDLE.shortest_minutes:
        return None
    low, third, half = np.sort(value)[
        [round(share * (len(value) - 1)) for share in STEADY.quantiles]
    ].tolist()
    # A switch that falls between two readings gives a long tail downwards, which is no measure of the rest.
    scatter = min((third - low) / STEADY.quantile_spread, float(value[1:-1].std()))
    middle = min(half, third + scatter + float(noise.sum()) / len(noise))
    above = value - middle
    near = np.flatnonzero(above <= IDLE.noises * np.maximum(scatter, noise) + STEADY.edge_rise * abs(middle))
    start, stop = int(near[0]) if opens else 0, int(near[-1]) + 1 if closes else len(value)
    if stop - start < IDLE.shortest_minutes or middle <= 0 >= value.sum():
        return None
    # The first and last values still touch the work on either side.
    inner = slice(start + opens, stop - closes)
    kept = value[inner][(above <= np.maximum(IDLE.noises * scatter, STEADY.pulse_noises * noise))[inner]]
    steady, overall = float(kept.sum() / len(kept)), float(value[inner].sum() / len(value[inner]))
    return Period(first + start, first + stop, steady, overall, scatter, sqrt(noise @ noise / len(noise)))
