"""How long every compressor has worked without a rest, and without gaining on the demand."""

from dataclasses import dataclass
from math import inf, isnan, nan

from airtally.monitor.alarms.normal import Normal
from airtally.monitor.alarms.rules import SIGN, STALL
from airtally.monitor.alarms.signs import Signs
from airtally.monitor.clock import MINUTE_S
from airtally.monitor.reduce.block import Known
from airtally.monitor.reduce.rows import SLOW_CHANNELS
from airtally.monitor.room import CompressorRoom
from airtally_core import air


@dataclass
class Stall:
    room: CompressorRoom
    minutes: int = 0
    since: float = 0.0
    longest: int = 0  # of those that ended with no alarm
    rests: int = 0  # minutes that held a switch
    rested: float = -inf
    _last: float = -inf
    _seen: int = 0  # minutes
    _worked: float = 0.0  # of those, with every machine delivering
    _gaining: int = 0  # minutes in a row in which the pressure has been recovering
    _rising: bool = False
    _extreme_pa: float = nan
    _wobbles: int = 0  # turns of the pressure since the last rest: odd while it rises

    def __post_init__(self) -> None:
        room = self.room
        self._pressure_only = room.pressure_only
        has_curve = room.machines_give_flow and not all(each.two_level for each in room.machines)
        self._has_capacity = has_curve or (
            bool(room.machines) and all(each.has_sheet for each in room.machines)
        )
        self._flat_out = STALL.flat_out
        if room.intake_k or room.intake_humidity or set(room.channels) & set(SLOW_CHANNELS):
            self._flat_out = STALL.flat_out_warm * min(room.atmosphere_pa / air.ANR_PA, 1)
        self._is_described = room.pressure_only or room.has_flow

    def follow(self, now: Signs, normal: Normal, known: Known, is_normal: bool) -> None:
        if now.minute - self._last > SIGN.sustained_minutes:
            self.minutes, self._rising, self._extreme_pa, self._wobbles = 0, False, nan, 0
        self._last, self._seen, self._worked = now.minute, self._seen + 1, self._worked + now.all_delivering
        self._wobbles += (-now.gained_pa if self._wobbles % 2 else now.gained_pa) > STALL.wobble_pa
        if self._cycled(now, normal) if self._pressure_only else now.all_delivering < STALL.unbroken:
            self._end(is_normal)
            self.rests += now.all_delivering > 0 or self._pressure_only or not self.rests
            self.rested, self._wobbles, self._gaining = now.minute, 0, 0
        elif now.gained_pa > STALL.recovering_pa:
            self._gaining += 1
        elif self._pressure_only and not self._is_fed(now, normal):
            return
        elif self._is_flat_out(now, known):
            # A machine of short runs that took so long to gain was in trouble already.
            slow = min(max(self._gaining - SIGN.gain_minutes, 0), SIGN.gain_minutes) * self.has_short_runs
            self.since = self.since if self.minutes else now.minute - slow
            self.minutes, self._gaining = self.minutes + 1 + slow, 0
        else:
            self._end(is_normal)

    @property
    def has_short_runs(self) -> bool:
        """Whether it mostly rests, and has never worked for more than a few minutes."""
        is_known = self.rests >= STALL.few_rests and self._seen >= STALL.unknown_minutes
        rests_mostly = self._worked - self.minutes < STALL.light_duty * self._seen
        return is_known and rests_mostly and STALL.longest_ratio * self.longest < SIGN.onset_minutes

    def is_too_long(self, normal: Normal) -> bool:
        """The less has been seen of the plant's work, the longer a run must be to show a fault."""
        if self.has_short_runs:
            least = SIGN.onset_minutes - 1 if self.room.has_pressure else STALL.short_runs_minutes
        elif normal.is_learnt:
            least = SIGN.onset_minutes - 1 if self.room.has_pressure else STALL.no_pressure_minutes
        else:
            least = STALL.first_day_minutes if self.rests >= STALL.few_rests else STALL.unknown_minutes
        return bool(self.rests) and self.minutes >= max(least, STALL.longest_ratio * self.longest)

    def _end(self, is_normal: bool) -> None:
        self.longest, self.minutes = max(self.longest, self.minutes if is_normal else 0), 0

    def _is_flat_out(self, now: Signs, known: Known) -> bool:
        if self._has_capacity:
            return now.supply > self._flat_out * known.capacity
        if known.step_s > SIGN.coarse_step_s:
            return False
        return self._is_described or now.supply < STALL.cycling_ratio * known.all_loaded

    def _cycled(self, now: Signs, normal: Normal) -> bool:
        """With only a pressure: whether it has just risen and fallen again by most of its band."""
        turn_pa = STALL.cycle_band * normal.band_pa
        if self._rising:
            self._extreme_pa = max(self._extreme_pa, now.highest_pa)
            if now.lowest_pa < self._extreme_pa - turn_pa:
                self._rising, self._extreme_pa = False, now.lowest_pa
                return True
            return False
        self._extreme_pa = now.lowest_pa if isnan(self._extreme_pa) else min(self._extreme_pa, now.lowest_pa)
        if now.highest_pa > self._extreme_pa + turn_pa:
            self._rising, self._extreme_pa = True, now.highest_pa
        return False

    def _is_fed(self, now: Signs, normal: Normal) -> bool:
        """Whether something must be feeding the system: left alone, its pressure would fall faster."""
        gauge_pa = now.pressure_pa - self.room.atmosphere_pa
        low_pa = normal.cut_in_pa + STALL.called_band * normal.band_pa
        called = self._rising or self.minutes > 0 or self._extreme_pa < low_pa
        past_peak = self._rising and self._extreme_pa > normal.cut_out_pa - STALL.peak_band * normal.band_pa
        unfed_pa = SIGN.gain_minutes * MINUTE_S * normal.slowest_per_s * gauge_pa
        running = (called and not past_peak) or self._wobbles >= STALL.wobbles
        return running and -now.gained_pa < STALL.fed_fall * unfed_pa and gauge_pa > air.BAR_PA
