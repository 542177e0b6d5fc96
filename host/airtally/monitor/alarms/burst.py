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
from airtally.monitor.alarms.signs import ONSET, SUSTAINED, Signs, signs_of
from airtally.monitor.alarms.stall import RECOVERING_PA, Stall
from airtally.monitor.arrays import Columns, Floats, taken
from airtally.monitor.clock import WallClock
from airtally.monitor.reduce.block import Known
from airtally.monitor.room import CompressorRoom
from airtally_core import air

_DELAY = 30  # minutes before a level counts as normal, so that a burst's start is not learnt
_A_DAY = DAY_MINUTES - 2 * _DELAY
# Shares of the capacity: above the ceiling at any time; or less above it, but after a sudden step at work.
_FAR_ABOVE, _JUST_ABOVE, _STEP = 0.20, 0.04, 0.27
_SAG = 0.07  # of the working pressure, below the lowest that is normal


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
    _blocks: int = 0

    def __post_init__(self) -> None:
        self._stall = Stall(self.room)

    def add(self, minutes: Columns, first: int, rests: Columns, known: Known, clock: WallClock) -> Floats:
        """Judge the minutes from `first` on, and return 1 for each that lies in a burst."""
        room, normal, stall, waiting = self.room, self._normal, self._stall, self._waiting
        if not self._blocks:
            normal.learn_block(room, minutes, rests)
        capacity = normal.swing_pa_s if room.pressure_only else known.capacity
        for now in signs_of(room, minutes, first, known, normal.pressure_pa):
            stall.follow(now, normal, known, self._burst is None)
            unusual = (
                stall.minutes >= ONSET - 1 or now.held > normal.ceiling or now.best_pa < normal.lowest_pa
            )
            if self._burst:
                self._follow(self._burst, now)
            elif unusual and self._blocks and (sign := self._sign(now, capacity, known.step_s)):
                self._raise(sign, now, clock)
            else:
                waiting.append(now)
                while len(waiting) > _DELAY and not (_DELAY <= stall.minutes <= 120 and stall.rests):
                    normal.learn(waiting.popleft())
        ended_s, flags = 60 * (minutes["minute"][first:] + 1), np.zeros(len(minutes["minute"]) - first)
        for alarm in self.alarms:
            if alarm.cleared_s is None or alarm.cleared_s > ended_s[0]:
                flags[(ended_s >= alarm.time_s) & (ended_s < (alarm.cleared_s or inf))] = 1.0
        if self._blocks and not flags.any() and stall.minutes < SUSTAINED:
            normal.learn_block(room, taken(minutes, slice(first, None)), rests)
        self._blocks += 1
        return flags

    def _sign(self, now: Signs, capacity: float, step_s: float) -> str | None:
        normal = self._normal
        if self._never_rests(now) and 60 * self._stall.minutes > 10 * step_s:
            return "no-rest"
        sags = now.best_pa < normal.lowest_pa - _SAG * normal.pressure_pa and self._strains(now)
        if normal.minutes < _A_DAY or not (sags or now.held > normal.ceiling):
            return None
        scale = capacity if isfinite(capacity) else 1.3 * normal.ceiling
        if now.minute >= self._first_shift_until and self._is_first_shift(now, scale):
            self._first_shift_until = now.minute + DAY_MINUTES
        # A first shift may call on a second compressor, at a lower setting. It does not starve the plant.
        if now.minute < self._first_shift_until:
            return "sag" if sags and now.best_pa < 0.8 * normal.pressure_pa else None
        if sags or self._is_blind():
            return "sag" if sags else None
        excess = now.held - normal.ceiling
        at_work = now.earlier_least > normal.floor + 0.3 * (normal.busy - normal.floor)
        sudden = at_work and now.held - now.earlier > _STEP * scale and excess > _JUST_ABOVE * scale
        # A plant whose work varies widely needs a wider margin.
        return (
            "demand"
            if sudden or excess > max(_FAR_ABOVE * scale, 0.75 * (normal.ceiling - normal.busy))
            else None
        )

    def _is_blind(self) -> bool:
        """Neither a pressure that never cycles nor one compressor of several shows the demand."""
        return self.room.is_partial or (self.room.pressure_only and self._stall.rests <= 10)

    def _never_rests(self, now: Signs) -> bool:
        normal, room, stall = self._normal, self.room, self._stall
        least = 30 if stall.rests >= 3 else 60
        if normal.minutes >= _A_DAY:
            least = ONSET - 1 if room.has_pressure else 20
        if not stall.rests or stall.minutes < max(least, 2.5 * stall.longest) or room.is_partial:
            return False
        # A VSD or a throttle cycles at night, and holds the pressure within its narrow band by day.
        regulated = normal.band_pa < air.BAR_PA and now.best_pa > normal.cut_in_pa - 0.2 * air.BAR_PA
        if not isfinite(normal.band_pa):  # its rests were too short to be seen
            regulated = now.best_pa > normal.pressure_pa - 0.5 * air.BAR_PA
        declared = bool(room.machines) and all(machine.control for machine in room.machines)
        seen_work = (
            normal.minutes >= _A_DAY and normal.ceiling > 1.6 * normal.floor and not room.pressure_only
        )
        return declared or not regulated or (seen_work and now.held > normal.ceiling)

    def _strains(self, now: Signs) -> bool:
        """Whether a low pressure is in spite of the compressors, and not a shutdown or a lower setting."""
        normal = self._normal
        if now.gained_pa > RECOVERING_PA:
            return False
        if not self.room.pressure_only:
            return now.held > normal.ceiling
        gauge_pa = now.pressure_pa - self.room.atmosphere_pa
        sudden = any(each.best_pa > normal.lowest_pa for each in self._waiting)
        deep = now.best_pa < normal.lowest_pa - 2 * _SAG * normal.pressure_pa
        fed = gauge_pa > air.BAR_PA and -now.gained_pa < 0.005 * gauge_pa
        return sudden and deep and fed and now.minute - self._stall.rested > ONSET

    def _is_first_shift(self, now: Signs, scale: float) -> bool:
        """In a log that began at a weekend, the first work is higher than anything before it."""
        normal = self._normal
        idle = 1.4 * normal.floor + 0.05 * scale
        usual = max(normal.usual_at(now.minute + ahead) for ahead in (0, 30, 60))
        was_idle = normal.ceiling < 1.25 * normal.floor + 0.03 * scale or not (
            now.quiet > idle or usual > idle
        )
        is_process = self.room.machines_give_flow and normal.floor > 0.5 * scale
        return normal.minutes < WEEK_MINUTES and was_idle and not is_process

    def _raise(self, sign: str, now: Signs, clock: WallClock) -> None:
        since = self._stall.since if sign == "no-rest" else now.minute + 1 - ONSET
        finding = Finding("burst_alarm", Level.CAUTION, case=sign, since=clock.label(60 * since))
        self.alarms.append(Alarm("burst", sign, 60 * (now.minute + 1), 60 * since, finding))
        healthy = [each for each in self._waiting if each.minute < since] or [now]
        size = now.held - min(self._normal.ceiling, healthy[-1].peak)
        unrest, before = min(each.unrest for each in healthy), healthy[-1].middle
        self._burst = _Burst(self.alarms[-1], size, unrest, now.held, before, now.middle - before)
        self._waiting.clear()

    def _follow(self, burst: _Burst, now: Signs) -> None:
        burst.highest = max(burst.highest, now.held)
        burst.well = burst.well + 1 if self._is_over(burst, now) else 0
        if burst.well < (5 if burst.alarm.cause == "demand" else 15):
            return
        burst.alarm.cleared_s, self._burst = 60 * (now.minute + 1), None
        # What comes and goes three times in as many days is the plant's new work.
        if (
            sum(
                alarm.cause == "demand" and alarm.time_s > 60 * (now.minute - 3 * DAY_MINUTES)
                for alarm in self.alarms
            )
            >= 3
        ):
            self._normal.allow(burst.highest)

    def _is_over(self, burst: _Burst, now: Signs) -> bool:
        """The end of a shift also lowers the demand, so a lower demand is not enough."""
        normal, stall = self._normal, self._stall
        if (
            stall.minutes > min(stall.longest + 3, 60)
            or now.best_pa < normal.lowest_pa - 0.7 * _SAG * normal.pressure_pa
        ):
            return False
        if not burst.size > 0 or normal.minutes < _A_DAY or self._is_blind():
            return burst.alarm.cause != "no-rest" or now.minute - stall.rested < 45
        if now.peak < normal.floor + 0.6 * burst.size:
            return True
        # In a break the burst alone looks like work, so this needs a time of work, and work's unrest.
        as_before = now.held < normal.ceiling and now.middle < burst.before + 0.35 * burst.step
        return as_before and normal.works_at(now.minute) and now.unrest >= 0.6 * burst.unrest
