"""How long every compressor has worked without a rest, and without gaining on the demand."""

from dataclasses import dataclass
from math import inf, isnan, nan

from airtally.monitor.alarms.normal import Normal
from airtally.monitor.alarms.signs import SUSTAINED, Signs
from airtally.monitor.reduce.block import Known
from airtally.monitor.reduce.rows import SLOW_CHANNELS
from airtally.monitor.room import CompressorRoom
from airtally_core import air

RECOVERING_PA = 0.15 * air.BAR_PA  # gained in five minutes
_WOBBLE_PA = 0.012 * air.BAR_PA  # the same
_WOBBLES = 6


@dataclass
class Stall:
    room: CompressorRoom
    minutes: int = 0
    since: float = 0.0
    longest: int = 0  # of those that ended with no alarm
    rests: int = 0  # minutes that held a switch
    rested: float = -inf
    _last: float = -inf
    _rising: bool = False
    _extreme_pa: float = nan
    _wobbles: int = 0  # turns of the pressure since the last rest: odd while it rises

    def __post_init__(self) -> None:
        room = self.room
        self._pressure_only = room.pressure_only
        self._has_curve = room.machines_give_flow and not all(each.two_level for each in room.machines)
        self._has_sheets = bool(room.machines) and all(each.has_sheet for each in room.machines)
        # Warm or thin intake air gives less than the data sheet's flow.
        has_intake = room.intake_k or room.intake_humidity or set(room.channels) & set(SLOW_CHANNELS)
        self._flat_out = 0.88 * min(room.atmosphere_pa / air.ANR_PA, 1) if has_intake else 0.95
        self._is_described = room.pressure_only or room.has_flow

    def follow(self, now: Signs, normal: Normal, known: Known, is_normal: bool) -> None:
        if now.minute - self._last > SUSTAINED:
            self.minutes, self._rising, self._extreme_pa, self._wobbles = 0, False, nan, 0
        self._last = now.minute
        self._wobbles += now.gained_pa < -_WOBBLE_PA if self._wobbles % 2 else now.gained_pa > _WOBBLE_PA
        if self._cycled(now, normal) if self._pressure_only else now.all_delivering < 0.97:
            self._end(is_normal)
            self.rests += now.all_delivering > 0 or self._pressure_only or not self.rests
            self.rested, self._wobbles = now.minute, 0
        elif now.gained_pa > RECOVERING_PA or (self._pressure_only and not self._is_fed(now, normal)):
            return
        elif self._is_flat_out(now, known):
            self.since = self.since if self.minutes else now.minute
            self.minutes += 1
        else:
            self._end(is_normal)

    def _end(self, is_normal: bool) -> None:
        self.longest, self.minutes = max(self.longest, self.minutes * is_normal), 0

    def _is_flat_out(self, now: Signs, known: Known) -> bool:
        if self._has_curve or self._has_sheets:
            return now.supply > self._flat_out * known.capacity
        if known.step_s > 90:
            return False  # each reading may be a mean over loads and rests
        # Above the level at which it cycled, a machine is a VSD, which may have speed to spare.
        return self._is_described or now.supply < 1.12 * known.all_loaded

    def _cycled(self, now: Signs, normal: Normal) -> bool:
        """With only a pressure: whether it has just risen and fallen again by most of its band."""
        turn_pa = 0.6 * normal.band_pa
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
        called = (
            self._rising or self.minutes > 0 or self._extreme_pa < normal.cut_in_pa + 0.25 * normal.band_pa
        )
        past_peak = self._rising and self._extreme_pa > normal.cut_out_pa - 0.1 * normal.band_pa
        holds = -now.gained_pa < 0.4 * 300 * normal.slowest_per_s * gauge_pa
        # A receiver that has been shut off holds its pressure too, but that never keeps rising and falling.
        running = (called and not past_peak) or self._wobbles >= _WOBBLES
        return running and holds and gauge_pa > air.BAR_PA
