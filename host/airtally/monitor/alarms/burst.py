"""Bursts: demand that stays above anything the plant normally sustains. Only the past is used.

There are three signs. `demand` is the mass balance itself. `sag` and `no-rest` show a demand that the
compressors cannot meet, when the supply has nowhere higher to go and may not even be logged.
"""

from collections import deque
from dataclasses import dataclass, field
from math import inf, isfinite

import numpy as np

from airtally.base.findings import Finding, Level
from airtally.base.schedule import DAY_MINUTES, WEEK_MINUTES
from airtally.monitor.alarms.alarm import Alarm
from airtally.monitor.alarms.normal import Normal
from airtally.monitor.alarms.rules import BURST, NORMAL, SIGN, STALL
from airtally.monitor.alarms.signs import Signs, beat_minutes, signs_of
from airtally.monitor.alarms.stall import Stall
from airtally.monitor.arrays import Columns
from airtally.monitor.clock import MINUTE_S, WallClock
from airtally.monitor.reduce.timeline import Timeline
from airtally.monitor.room import CompressorRoom
from airtally_core import air


@dataclass
class _Burst:
    alarm: Alarm
    size: float
    unrest: float  # of the work before it
    highest: float
    before: float  # the demand just before it
    step: float  # what it added to that
    well: int = 0  # minutes


@dataclass
class BurstWatch:
    room: CompressorRoom
    alarms: list[Alarm] = field(default_factory=list[Alarm])
    _normal: Normal = field(default_factory=Normal)
    _waiting: deque[Signs] = field(default_factory=deque[Signs])
    _burst: _Burst | None = None
    _first_shift_until: float = -inf
    _is_restless: bool = False  # whether the demand has moved as work does, since that shift began
    _workday_from: float = inf  # the first minute that was logged in the middle of a weekday
    _blocks: int = 0

    def __post_init__(self) -> None:
        self._stall = Stall(self.room)

    def add(self, timeline: Timeline, new: int, rests: Columns, clock: WallClock) -> None:
        """Judge the last `new` minutes, in which these `rests` ended."""
        room, normal, stall, waiting, known = (
            self.room,
            self._normal,
            self._stall,
            self._waiting,
            timeline.known,
        )
        week_minute = clock.week_minutes(timeline.minutes["minute"][-new:])
        on_weekday = week_minute < BURST.weekdays * DAY_MINUTES
        by_day = np.abs(week_minute % DAY_MINUTES - BURST.midday_minute) < BURST.midday_reach_minutes
        # A log with no dates may have begun on any day.
        midday = timeline.minutes["minute"][-new:][(on_weekday & by_day) | np.isnan(week_minute)]
        self._workday_from = min(self._workday_from, float(midday.min(initial=inf)))
        if not self._blocks:
            normal.learn_block(room, timeline.minutes, rests)
        capacity = normal.swing_pa_s if room.pressure_only else known.capacity
        delay = NORMAL.delay_minutes + beat_minutes(room, known.step_s)
        for now in signs_of(room, timeline, new, normal.pressure_pa):
            stall.follow(now, normal, known, self._burst is None)
            stalls = stall.minutes >= SIGN.onset_minutes - 1
            unusual = stalls or now.held > normal.ceiling or now.best_pa < normal.lowest_pa
            judged = self._blocks or stall.has_short_runs
            if self._burst:
                self._follow(self._burst, now)
            elif unusual and judged and (sign := self._sign(now, capacity, known.step_s)):
                self._raise(sign, now, clock)
            else:
                waiting.append(now)
                held_back = delay <= stall.minutes <= NORMAL.stall_delay_minutes and stall.rests
                while len(waiting) > delay and not held_back:
                    normal.learn(waiting.popleft())
        own = timeline.part(len(timeline) - new).minutes
        had_burst = self.alarms and self.alarms[-1].minutes_on[1] > own["minute"][0]
        if self._blocks and not had_burst and stall.minutes < SIGN.sustained_minutes:
            normal.learn_block(room, own, rests)
        self._blocks += 1

    def _sign(self, now: Signs, capacity: float, step_s: float) -> str | None:
        normal = self._normal
        stalls = self._never_rests(now) and MINUTE_S * self._stall.minutes > STALL.fewest_readings * step_s
        sags = now.best_pa < normal.sagged_pa(BURST.sag) and self._strains(now)
        if not (stalls or (normal.is_learnt and (sags or now.held > normal.ceiling))):
            return None
        scale = capacity if isfinite(capacity) else BURST.scale_of_ceiling * normal.ceiling
        if now.minute >= self._first_shift_until and self._is_first_shift(now, scale):
            self._first_shift_until, self._is_restless = now.minute + DAY_MINUTES, False
        is_first_shift = now.minute < self._first_shift_until
        self._is_restless |= now.unrest > BURST.calm * now.held
        if self._may_be_work(now, scale, is_first_shift):
            return None
        if stalls:
            return "no-rest"
        if is_first_shift:
            return "sag" if sags and now.best_pa < BURST.starved * normal.pressure_pa else None
        # Falls alone are too rough to tell a weekend from work, so their ceiling needs a weekday.
        if sags or self._is_blind() or (self.room.pressure_only and not self._has_seen_workday(now)):
            return "sag" if sags else None
        steps = (
            now.earlier_least > normal.between(BURST.at_work) and now.held - now.earlier > BURST.step * scale
        )
        margin = max(BURST.far_above * scale, BURST.of_variety * (normal.ceiling - normal.busy))
        # Single readings may catch every load and no rest, but they cannot fake a low pressure.
        excess = (now.held if now.best_pa < normal.cut_in_pa else now.lasting) - normal.ceiling
        return "demand" if excess > margin or (steps and excess > BURST.just_above * scale) else None

    def _may_be_work(self, now: Signs, scale: float, is_first_shift: bool) -> bool:
        """Whether the work alone may take all the air, so that a stall or a sag shows nothing."""
        normal, room = self._normal, self.room
        if is_first_shift:
            # An open pipe in an idle plant takes a steady flow, and tools do not.
            is_known = room.has_flow or (normal.is_learnt and not self._has_seen_workday(now))
            return is_known and self._is_restless
        if room.pressure_only or not (normal.is_learnt and normal.busy > BURST.flat_out * scale):
            return False
        usual = normal.usual_from(now.minute - NORMAL.slot_minutes, BURST.shift_slots)
        return usual > normal.between(NORMAL.at_work)

    def _has_seen_workday(self, now: Signs) -> bool:
        return now.minute > self._workday_from + BURST.midday_reach_minutes

    def _is_blind(self) -> bool:
        """Neither a pressure that never cycles nor one compressor of several shows the demand."""
        return self.room.is_partial or (self.room.pressure_only and self._stall.rests <= BURST.blind_rests)

    def _never_rests(self, now: Signs) -> bool:
        normal, room, stall = self._normal, self.room, self._stall
        if not stall.is_too_long(normal) or room.is_partial:
            return False
        is_narrow = normal.band_pa < STALL.regulated_band_pa
        regulated = is_narrow and now.best_pa > normal.cut_in_pa - STALL.below_cut_in_pa
        if not isfinite(normal.band_pa):
            regulated = now.best_pa > normal.pressure_pa - STALL.below_usual_pa
        declared = bool(room.machines) and all(machine.control for machine in room.machines)
        seen_work = normal.is_learnt and normal.ceiling > STALL.seen_work * normal.floor
        return (
            declared or not regulated or (seen_work and not room.pressure_only and now.held > normal.ceiling)
        )

    def _strains(self, now: Signs) -> bool:
        """Whether a low pressure is in spite of the compressors, and not a shutdown or a lower setting."""
        normal = self._normal
        if now.gained_pa > STALL.recovering_pa:
            return False
        if not self.room.pressure_only:
            return now.held > normal.ceiling
        gauge_pa = now.pressure_pa - self.room.atmosphere_pa
        sudden = any(each.best_pa > normal.lowest_pa for each in self._waiting)
        deep = now.best_pa < normal.sagged_pa(BURST.deep_sag)
        fed = gauge_pa > air.BAR_PA and -now.gained_pa < BURST.fed_fall * gauge_pa
        return sudden and deep and fed and now.minute - self._stall.rested > SIGN.onset_minutes

    def _is_first_shift(self, now: Signs, scale: float) -> bool:
        """In a log that began at a weekend, the first work is higher than anything before it."""
        normal = self._normal
        idle, never_worked = (a * normal.floor + b * scale for a, b in (BURST.idle_now, BURST.idle_ever))
        has_worked = now.quiet > idle or normal.usual_from(now.minute, BURST.shift_slots) > idle
        was_idle = normal.ceiling < never_worked or not has_worked
        # Leaks alone may take most of the capacity, so a floor is a process only if a weekday had it too.
        is_high = self.room.machines_give_flow and normal.floor > BURST.process * scale
        is_process = is_high and self._has_seen_workday(now)
        return normal.minutes < WEEK_MINUTES and was_idle and not is_process

    def _raise(self, sign: str, now: Signs, clock: WallClock) -> None:
        since = self._stall.since if sign == "no-rest" else now.minute + 1 - SIGN.onset_minutes
        finding = Finding("burst_alarm", Level.CAUTION, case=sign, since=clock.label(MINUTE_S * since))
        self.alarms.append(Alarm("burst", sign, MINUTE_S * (now.minute + 1), MINUTE_S * since, finding))
        healthy = [each for each in self._waiting if each.minute < since] or [now]
        size = now.held - min(self._normal.ceiling, healthy[-1].peak)
        unrest, before = min(each.unrest for each in healthy), healthy[-1].middle
        self._burst = _Burst(self.alarms[-1], size, unrest, now.held, before, now.middle - before)
        self._waiting.clear()

    def _follow(self, burst: _Burst, now: Signs) -> None:
        burst.highest = max(burst.highest, now.held)
        burst.well = burst.well + 1 if self._is_over(burst, now) else 0
        if burst.well < (
            BURST.clear_demand_minutes if burst.alarm.cause == "demand" else BURST.clear_minutes
        ):
            return
        burst.alarm.cleared_s, self._burst = MINUTE_S * (now.minute + 1), None
        since_s = MINUTE_S * (now.minute - BURST.habit * DAY_MINUTES)
        if sum(alarm.cause == "demand" and alarm.time_s > since_s for alarm in self.alarms) >= BURST.habit:
            self._normal.allow(burst.highest)

    def _is_over(self, burst: _Burst, now: Signs) -> bool:
        """The end of a shift also lowers the demand, so a lower demand is not enough."""
        normal, stall = self._normal, self._stall
        stalls = stall.minutes > min(stall.longest + BURST.clear_stall_minutes, STALL.unknown_minutes)
        if stalls or now.best_pa < normal.sagged_pa(BURST.clear_sag * BURST.sag):
            return False
        if not burst.size > 0 or not normal.is_learnt or self._is_blind():
            return burst.alarm.cause != "no-rest" or now.minute - stall.rested < BURST.clear_rested_minutes
        if now.peak < normal.floor + BURST.clear_size * burst.size:
            return True
        as_before = now.held < normal.ceiling and now.middle < burst.before + BURST.clear_step * burst.step
        return as_before and normal.works_at(now.minute) and now.unrest >= BURST.clear_unrest * burst.unrest
