"""What a plant does when all is well, as learnt so far."""

from collections import deque
from dataclasses import dataclass, field
from math import inf, isnan, nan

import numpy as np

from airtally.base.schedule import DAY_MINUTES, WEEK_MINUTES
from airtally.monitor.alarms.signs import Signs
from airtally.monitor.arrays import Columns, quantile
from airtally.monitor.room import CompressorRoom
from airtally_core import air

_REMEMBERED_DAYS = 28


def _blend(old: float, new: float) -> float:
    return old if isnan(new) else new if isnan(old) else 0.7 * old + 0.3 * new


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
    _ceilings: deque[float] = field(default_factory=lambda: deque([-inf], _REMEMBERED_DAYS))
    _by_half_hour: list[float] = field(default_factory=lambda: [-inf] * 48)
    _held_by_half_hour: list[float] = field(default_factory=lambda: [nan] * 48)
    _samples: list[float] = field(default_factory=list[float])

    @property
    def band_pa(self) -> float:
        return self.cut_out_pa - self.cut_in_pa

    def usual_at(self, minute: float) -> float:
        """The highest demand that this time of day has seen."""
        return self._by_half_hour[int(minute // 30) % 48]

    def works_at(self, minute: float) -> bool:
        """Whether the plant has lately been at work at this time of day, and for half an hour before it."""
        least = min(self._held_by_half_hour[int((minute - ago) // 30) % 48] for ago in (0, 30))
        return not least < self.floor + 0.5 * (self.busy - self.floor) < 0.9 * self.busy

    def allow(self, demand: float) -> None:
        if demand > self._ceilings[-1]:
            self._ceilings[-1], self.ceiling = demand, max(self.ceiling, demand)

    def learn(self, now: Signs) -> None:
        self.minutes += 1
        if now.held > self._ceilings[-1]:
            self.allow(now.held)
        if 0.7 * self.pressure_pa < now.best_pa < self.lowest_pa and now.gained_pa > -2e3:
            self.lowest_pa = now.best_pa
        if self.minutes % 10:
            return
        if self.minutes % DAY_MINUTES == 0:
            self._ceilings.append(-inf)
            self.ceiling = max(self._ceilings)
        if not isnan(now.held):
            self._samples.append(now.held)
            slot = int(now.minute // 30) % 48
            self._by_half_hour[slot] = max(self._by_half_hour[slot], now.peak)
            self._held_by_half_hour[slot] = _blend(self._held_by_half_hour[slot], now.held)

    def learn_block(self, room: CompressorRoom, minutes: Columns, rests: Columns) -> None:
        if room.has_pressure:
            working = minutes["pressure"] > np.fmax(3 * air.BAR_PA, 0.8 * self.pressure_pa)
            self.pressure_pa = _blend(self.pressure_pa, quantile(minutes["pressure"][working], 0.5))
        if len(rests["end_s"]):
            fell = rests["top_pa"] - rests["bottom_pa"]
            whole = fell >= 0.7 * quantile(fell, 0.75)
            self.cut_in_pa = _blend(self.cut_in_pa, quantile(rests["bottom_pa"][whole], 0.5))
            self.cut_out_pa = _blend(self.cut_out_pa, quantile(rests["top_pa"][whole], 0.5))
            relative = rests["rate_pa_s"] / (rests["pressure_pa"] - room.atmosphere_pa)
            self.slowest_per_s = float(np.fmin(self.slowest_per_s, quantile(relative, 0.1)))
            if room.pressure_only:
                swing = quantile(minutes["rise"], 0.97) + quantile(rests["rate_pa_s"], 0.5)
                self.swing_pa_s = float(np.fmax(self.swing_pa_s, swing))
        del self._samples[: -WEEK_MINUTES // 10]
        samples = np.array(self._samples)
        self.floor = quantile(samples, 0.02)
        self.busy = quantile(samples[samples >= (self.floor + quantile(samples, 0.98)) / 2], 0.5)
