"""What a plant does when all is well, as learnt so far."""

from collections import deque
from dataclasses import dataclass, field
from math import inf, isnan, nan

import numpy as np

from airtally.base.schedule import DAY_MINUTES, WEEK_MINUTES
from airtally.monitor.alarms.rules import NORMAL
from airtally.monitor.alarms.signs import Signs
from airtally.monitor.arrays import Columns, median, quantile
from airtally.monitor.room import CompressorRoom

_SLOTS = DAY_MINUTES // NORMAL.slot_minutes


def _slot(minute: float, later: int = 0) -> int:
    return (int(minute // NORMAL.slot_minutes) + later) % _SLOTS


def _blend(old: float, new: float) -> float:
    return old if isnan(new) else new if isnan(old) else old + NORMAL.new_weight * (new - old)


@dataclass
class Normal:
    minutes: int = 0
    ceiling: float = -inf  # the highest demand that it has sustained
    floor: float = nan
    busy: float = nan  # the usual demand at work
    pressure_pa: float = nan
    lowest_pa: float = inf  # the lowest pressure that it has stayed at
    cut_in_pa: float = nan
    cut_out_pa: float = nan
    slowest_per_s: float = nan  # the fall in a rest, relative to the gauge pressure
    swing_pa_s: float = nan  # what loading adds to the pressure's rate of rise
    _ceilings: deque[float] = field(default_factory=lambda: deque([-inf], NORMAL.remembered_days))
    _by_half_hour: list[float] = field(default_factory=lambda: [-inf] * _SLOTS)
    _held_by_half_hour: list[float] = field(default_factory=lambda: [nan] * _SLOTS)
    _samples: list[float] = field(default_factory=list[float])

    @property
    def band_pa(self) -> float:
        return self.cut_out_pa - self.cut_in_pa

    @property
    def is_learnt(self) -> bool:
        return self.minutes >= NORMAL.learnt_minutes

    def between(self, share: float) -> float:
        """The demand at this share of the way from the floor to the usual work."""
        return self.floor + share * (self.busy - self.floor)

    def sagged_pa(self, share: float) -> float:
        return self.lowest_pa - share * self.pressure_pa

    def usual_from(self, minute: float, slots: int) -> float:
        """The highest demand that these half hours of the day have seen."""
        return max(self._by_half_hour[_slot(minute, later)] for later in range(slots))

    def works_at(self, minute: float) -> bool:
        """Whether the plant has lately been at work at this time of day, and for half an hour before it."""
        least = min(self._held_by_half_hour[_slot(minute, later)] for later in (0, -1))
        return not least < self.between(NORMAL.at_work) < NORMAL.no_contrast * self.busy

    def allow(self, demand: float) -> None:
        if demand > self._ceilings[-1]:
            self._ceilings[-1], self.ceiling = demand, max(self.ceiling, demand)

    def learn(self, now: Signs) -> None:
        self.minutes += 1
        if now.held > self._ceilings[-1]:
            self.allow(now.held)
        is_lowest = NORMAL.shut_down * self.pressure_pa < now.best_pa < self.lowest_pa
        if is_lowest and now.gained_pa > NORMAL.falling_pa:
            self.lowest_pa = now.best_pa
        if self.minutes % NORMAL.sample_minutes:
            return
        if self.minutes % DAY_MINUTES == 0:
            self._ceilings.append(-inf)
            self.ceiling = max(self._ceilings)
        if not isnan(now.held):
            self._samples.append(now.held)
            slot = _slot(now.minute)
            self._by_half_hour[slot] = max(self._by_half_hour[slot], now.peak)
            self._held_by_half_hour[slot] = _blend(self._held_by_half_hour[slot], now.held)

    def learn_block(self, room: CompressorRoom, minutes: Columns, rests: Columns) -> None:
        if room.has_pressure:
            working = minutes["pressure"] > np.fmax(
                NORMAL.least_working_pa, NORMAL.working * self.pressure_pa
            )
            self.pressure_pa = _blend(self.pressure_pa, median(minutes["pressure"][working]))
        if len(rests["end_s"]):
            fell = rests["top_pa"] - rests["bottom_pa"]
            whole = fell >= NORMAL.whole_fall * quantile(fell, NORMAL.band_quantile)
            self.cut_in_pa = _blend(self.cut_in_pa, median(rests["bottom_pa"][whole]))
            self.cut_out_pa = _blend(self.cut_out_pa, median(rests["top_pa"][whole]))
            relative = rests["rate_pa_s"] / (rests["pressure_pa"] - room.atmosphere_pa)
            slowest_per_s = quantile(relative, NORMAL.slowest_quantile)
            self.slowest_per_s = float(np.fmin(self.slowest_per_s, slowest_per_s))
            if room.pressure_only:
                swing = quantile(minutes["rise"], NORMAL.rise_quantile) + median(rests["rate_pa_s"])
                self.swing_pa_s = float(np.fmax(self.swing_pa_s, swing))
        del self._samples[: -WEEK_MINUTES // NORMAL.sample_minutes]
        samples = np.array(self._samples)
        self.floor, top = quantile(samples, NORMAL.outlying), quantile(samples, 1 - NORMAL.outlying)
        self.busy = median(samples[samples >= (self.floor + top) / 2])
