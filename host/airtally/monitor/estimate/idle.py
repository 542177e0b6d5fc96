"""Idle periods: stretches when the demand is both low and steady, or that the user names."""

from dataclasses import dataclass, replace
from math import sqrt

import numpy as np

from airtally.base.schedule import WEEK_MINUTES
from airtally.monitor.arrays import (
    TINY,
    Columns,
    Floats,
    Mask,
    mean,
    quantile,
    runs,
    trailing_any,
    window_means,
)
from airtally.monitor.clock import HOUR_MINUTES, MINUTE_S, WallClock
from airtally.monitor.estimate.demand import Demand, steadiest_demand
from airtally.monitor.estimate.periods import Period, Profile, by_level, level_of, mask_of
from airtally.monitor.estimate.rules import IDLE, VERDICT
from airtally.monitor.estimate.steadiness import Judge, Steadiness
from airtally.monitor.estimate.zones import with_zones
from airtally.monitor.reduce.timeline import Timeline
from airtally.monitor.room import CompressorRoom


@dataclass(frozen=True)
class Idle:
    demand: Demand
    periods: list[Period]
    lowest: list[Period]  # the lowest stretches, whether or not they are steady
    contrast: bool  # whether the plant was also seen at work, or the user vouches for the periods
    by_schedule: bool
    is_totals: bool  # whether the readings are too far apart to show a break
    if_zones: list[Period]  # the periods if breaks that may hold work or open zones are idle; else empty
    storage: float | None = None  # V / p_ANR as fitted on the idle periods
    timing_u_rel: float = 0.0  # of the supply, from readings too far apart for its cycles

    @property
    def mask(self) -> Mask:
        """The minutes that lie in an idle period."""
        inside = mask_of(self.periods, len(self.demand.value))
        return inside & np.append(inside[1:], False)

    @property
    def has_zones(self) -> bool:
        return any(period.zones_shut for period in self.periods)


def find_idle(room: CompressorRoom, clock: WallClock, timeline: Timeline) -> Idle:
    minutes, (demand, storage) = timeline.minutes, steadiest_demand(room, timeline)
    working_pa = (
        demand.pressure_pa[minutes["supply"] > 0] if "supply" in minutes else timeline.rests["bottom_pa"]
    )
    run_down = demand.pressure_pa < IDLE.run_down * quantile(working_pa, IDLE.run_down_quantile)
    usable = demand.pressurised & ~timeline.in_burst & ~run_down & ~_partly_off(timeline)
    # Totals repeat themselves in a true stop.
    doubt = "stuck" if timeline.known.step_s > MINUTE_S * IDLE.totals_minutes else "still"
    idle = _judged(room, clock, timeline, demand, usable & (minutes[doubt] == 0))
    if doubt == "still" and minutes["still"].any() and not room.pressure_only:
        other = _judged(room, clock, timeline, demand, usable & (minutes["stuck"] == 0))
        idle = other if other.mask.sum() > IDLE.still_gain * idle.mask.sum() else idle
    periods, lowest = idle.periods, idle.lowest
    is_unresolved = timeline.known.step_s > IDLE.coarse_step_s and not timeline.coarse
    timing_u_rel = _timing_u_rel(minutes) if is_unresolved else 0.0
    if timing_u_rel > IDLE.unresolved_u_rel:
        periods, lowest = [], []
    return replace(idle, periods=periods, lowest=lowest, storage=storage, timing_u_rel=timing_u_rel)


def _partly_off(timeline: Timeline) -> Mask:
    """A total next to one of nothing holds some time with the air off, and may be less than the leak."""
    step, supply = round(timeline.known.step_s / MINUTE_S), timeline.minutes.get("supply")
    if supply is None or step <= IDLE.totals_minutes:
        return np.zeros(len(timeline), bool)
    nothing = np.append(
        supply <= IDLE.nothing * quantile(supply, IDLE.busy_quantile), np.zeros(step + 1, bool)
    )
    return trailing_any(nothing, 2 * (step + 1) + 1)[step + 1 :]


def _timing_u_rel(minutes: Columns) -> float:
    if "timing" not in minutes:
        return 0.0
    hourly = window_means(minutes["supply"], HOUR_MINUTES)
    quiet = trailing_any(hourly <= quantile(hourly, IDLE.quiet_hours), HOUR_MINUTES)
    return float(np.nan_to_num(mean(minutes["timing"][quiet]) / max(mean(minutes["supply"][quiet]), TINY)))


def _judged(room: CompressorRoom, clock: WallClock, timeline: Timeline, demand: Demand, usable: Mask) -> Idle:
    minute = timeline.minutes["minute"]
    value, noise = (
        np.where(usable, each / demand.pressure_pa, np.nan) for each in (demand.value, demand.noise)
    )
    profile = Profile(value, noise, timeline.known.step_s / MINUTE_S)
    declared = (
        room.consumers_m3_s / mean(demand.pressure_pa[usable]) if room.has_flow and usable.any() else 0.0
    )
    judge = Judge(profile, timeline.rests, minute, declared, demand.smeared)
    is_marked, by_schedule = clock.within(minute, room.marked_idle), bool(room.schedule and clock.start)
    marked, dips = profile.periods(is_marked) if is_marked.any() else [], profile.dips()
    if by_schedule:
        named = profile.periods(_scheduled(room, clock, minute) & ~is_marked)
        doubtful, found = [], [period for period in named if not _is_overtime(period, profile, judge)]
    else:
        candidates = sorted([*profile.lowest, *dips], key=lambda period: period.first)
        candidates = [part for period in candidates for part in _outside(period, is_marked, profile)]
        # A steady demand that is neither well below the work nor a small load is more likely a process.
        busy = quantile(window_means(demand.value, IDLE.window_minutes), IDLE.busy_quantile)
        contrast = IDLE.contrast * (1 if room.has_flow else IDLE.shape_contrast)
        most = max(IDLE.small_load * timeline.known.capacity, busy / contrast)
        candidates = [
            p for p in candidates if not (room.is_partial or p.steady * demand.pressure_pa[p.first] > most)
        ]
        found, doubtful = _idle_among(candidates, marked, profile, judge, demand)
    periods = with_zones(sorted([*found, *marked], key=lambda period: period.first))
    # A bound from the nights must hold the breaks too, since zones may be open in them.
    others = [*found, *marked, *doubtful] if periods else [*profile.lowest, *_breaks(dips)]
    if_zones = with_zones(sorted(others, key=lambda period: period.first)) if doubtful or not periods else []
    if_zones = if_zones if any(period.zones_shut for period in if_zones) else []
    contrast = by_schedule or bool(marked) or bool(profile.working.any())
    return Idle(demand, periods, profile.lowest, contrast, by_schedule, profile.is_totals, if_zones)


def _outside(period: Period, is_marked: Mask, profile: Profile) -> list[Period]:
    if not is_marked[period.first : period.end].any():
        return [period]
    return profile.periods(mask_of([period], len(is_marked)) & ~is_marked)


def _is_overtime(period: Period, profile: Profile, judge: Judge) -> bool:
    """Whether a time that the schedule names was worked through."""
    least = np.nanmin(profile.floor[period.first : period.end], initial=np.inf)
    if not period.steady > IDLE.contrast * least + profile.slack:
        return False
    steadiness = judge.steadiness([period])
    return steadiness.seen > VERDICT.break_hidden or steadiness.of_work > VERDICT.of_work_limit


def _idle_among(
    candidates: list[Period], marked: list[Period], profile: Profile, judge: Judge, demand: Demand
) -> tuple[list[Period], list[Period]]:
    """Those that are idle, and the breaks that may be.

    Periods of like level stand or fall together, since one alone shows little of its scatter.
    """
    idle, refused, doubtful = list[list[Period]](), list[list[Period]](), list[Period]()
    blur = 0.0  # the work that the lowest idle level seems to hold, which the measurement put there
    for group in by_level(candidates):
        steadiness, level = judge.steadiness(group), level_of(group)
        is_unclear = _are_lulls(group, profile, demand.smeared) or _are_restless(group, demand)
        hidden = None if is_unclear else _hidden(group, steadiness, profile)
        lower = [each for each in (marked, *idle) if each and (each is marked or _is_beside(each, group))]
        above = 1 - min((level_of(each) for each in lower), default=level) / max(level, TINY)
        if above > IDLE.above_floor:
            # What it takes beyond the lower level is more leaks, or work. Only its steadiness can tell.
            breaks = _breaks(group) if _are_breaks(group) else []
            share = VERDICT.likely_leak if breaks else VERDICT.surely_leak
            if profile.is_totals or steadiness.seen > max(share * above, VERDICT.least_hidden):
                hidden = None
            if hidden is None and (is_unclear or steadiness.seen < VERDICT.surely_work * above + blur):
                doubtful += breaks
            elif hidden is not None and steadiness.most > VERDICT.surely_leak * above:
                hidden = max(hidden, above / 2)
        # A demand is no leak if the plant has shown that it can take less, idle or not.
        minutes = sum(period.minutes for period in group)
        if hidden is None or (not idle and any(_undercuts(each, level, minutes) for each in refused)):
            refused.append(group)
        else:
            blur = blur if idle else steadiness.most
            # A break that was too short for the floor's window may still be at the floor's level.
            is_dip = all(period.is_dip for period in group)
            idle.append([replace(period, hidden=hidden, is_dip=is_dip) for period in group])
    return [period for group in idle for period in group], doubtful


def _hidden(group: list[Period], steadiness: Steadiness, profile: Profile) -> float | None:
    """The share of their demand that may be work, or None if they are not idle.

    The nearer a demand is to the work's, the likelier it is a light shift, and the stiller it must be.
    No light shift fills a break or a whole day off, so there the measurement may take the blame for scatter.
    """
    of_work = steadiness.of_work
    allowed, is_likely = (
        float(np.interp(of_work, VERDICT.of_work, VERDICT.allowed)),
        of_work < VERDICT.of_work_likely,
    )
    if profile.is_totals:
        allowed, is_likely = VERDICT.least_hidden * is_likely, False
    if of_work < VERDICT.of_work_limit:
        if any(period.is_stop for period in group) or _are_breaks(group):
            is_deep = of_work < VERDICT.of_work_likely
            allowed, is_likely = VERDICT.deep_hidden if is_deep else VERDICT.break_hidden, True
        elif len(_breaks(group)) >= VERDICT.fewest_breaks:
            allowed, is_likely = min(VERDICT.vouched * allowed, max(allowed, VERDICT.break_hidden / 2)), True
    hidden = steadiness.seen if is_likely else steadiness.most
    if hidden > allowed or (profile.is_totals and not allowed):
        return None
    # Where work is unlikely, the little that chance gives any few periods does not widen the interval.
    return sqrt(max(hidden**2 - is_likely * VERDICT.least_hidden**2, 0.0))


def _breaks(group: list[Period]) -> list[Period]:
    return [period for period in group if period.is_break and period.minutes >= VERDICT.break_minutes]


def _are_breaks(group: list[Period]) -> bool:
    return sum(p.minutes for p in _breaks(group)) > VERDICT.mostly * sum(p.minutes for p in group)


def _are_lulls(group: list[Period], profile: Profile, smeared: float) -> bool:
    """Whether even the longest is too short to be told from the work around it."""
    starts, ends = runs(mask_of(group, len(profile.value)))
    spread = max(smeared, profile.step_minutes, 0 if any(p.is_break for p in group) else profile.width)
    spread = max(spread, IDLE.window_minutes)
    windows = VERDICT.smeared_windows if spread > VERDICT.long_window_minutes else VERDICT.lull_windows
    return bool((ends - starts).max() < windows * spread)


def _are_restless(group: list[Period], demand: Demand) -> bool:
    """Whether they only look steady, as a long mean of irregular cycles does."""
    restless = demand.restless
    return restless is not None and bool(restless[mask_of(group, len(restless))].mean() >= VERDICT.mostly)


def _undercuts(lower: list[Period], level: float, minutes: int) -> bool:
    is_common = sum(period.minutes for period in lower) > VERDICT.common * minutes
    return is_common and IDLE.contrast * level_of(lower) < level


def _is_beside(lower: list[Period], higher: list[Period]) -> bool:
    """Whether two levels belong to the same days, and not to the days before and after a repair."""
    overlap = lower[0].first < higher[-1].first and higher[0].first < lower[-1].first
    stops_lower = any(p.is_stop for p in lower) and not any(p.is_stop for p in higher)
    return overlap or stops_lower or all(period.is_dip for period in higher)


def _scheduled(room: CompressorRoom, clock: WallClock, minute: Floats) -> Mask:
    week = np.zeros(WEEK_MINUTES, bool)
    for span in room.schedule:
        week[np.arange(span.start, span.start + span.minutes) % WEEK_MINUTES] = True
    wall = clock.week_minutes(minute).astype(np.intp)
    return week[wall] & week[wall - 1]
