"""How a compressor is really controlled, from its readings; and the machine as that makes it.

A machine of one speed draws more as the pressure rises, and stays only at its loaded and unloaded levels.
One that modulates draws less as the pressure rises. A VSD stays at any level.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from airtally.monitor.arrays import Floats, quantile, trailing_max, window_all
from airtally.monitor.reduce.levels import CENTRES, Dwell, Levels, bins_of
from airtally.monitor.reduce.rules import LEVEL
from airtally.system.compression import power_ratio
from airtally.system.compressor import TYPICAL, Machine
from airtally.system.control import SAVING_SHARES
from airtally_core import air


class ControlRules(NamedTuple):
    coarsest_s: float = 20.0  # readings further apart may be means, which blur every control alike
    every_s: int = 5  # more readings add nothing
    steady_s: int = 60  # longer than a start, and than the steep part of a blow-down
    steady_ratio: float = 1.35  # of the highest to the lowest reading in that time; any switch gives more
    level_bins: int = 9  # an unloaded level, with its noise, its drift and the end of a blow-down
    varied_s: float = 1200.0  # at part load and away from any one level, to overrule a site file
    varied_share: float = 0.04  # and this much of the steady running
    faster_s: float = 60.0  # steadily above its lowest speed, for a VSD that mostly cycles there
    faster_share: float = 0.005  # and this much of its loaded time
    faster_readings: float = 0.03  # the same of a slow logger's readings: more than starting currents give
    one_level: float = 0.8  # of that time; if so much lies at one level, that may be the loaded one
    wide_range: float = 1.5  # of its readings, at which a machine that never rests is no throttled one
    run_on_s: float = 120.0  # steadily at part load; no machine that stops at once stays there
    full_load: float = 0.92  # of the stated power; a VSD cycles far below it
    fewest_loads: int = 10  # that the pressure answered, before a declared VSD is doubted
    working: float = 0.66  # of the top reading: under any throttled machine, and over any unloaded one
    new_top: float = 1.25  # what was taken for work before was not
    settled_s: int = 4  # after a load
    ahead_s: int = 16  # the pressure still rises this much later, so the machine is not yet blowing down
    skew_s: int = 6  # even if two clocks differ by this
    stays_s: int = 90  # or it works on for this long, which needs no clock
    reload_ratio: float = 1.12  # of a reading to the one before it; a throttle opens more slowly
    bin_pa: float = 0.04 * air.BAR_PA  # a tenth of the narrowest band
    bins: int = 500  # up to 20 bar
    bin_readings: int = 6  # fewer have no mean
    bin_share: float = 0.002  # of all; rarer pressures are refills and mishaps
    knee: float = 0.98  # of the full power; at higher pressures the throttle is closing
    throttled_drop: float = 0.05  # of the power over the band, beside what the pressure does to it
    noises: float = 6.0  # standard errors, by which the power itself must be seen to fall
    reading_u_rel: float = 0.025  # a noisy meter
    slowest: tuple[float, float] = (0.3, 0.2)  # a typical VSD's shares of its power and flow
    drive_u_rel: float = 0.08  # of its power, for the spread of real curves about that line
    in_step: float = 0.75  # of the readings at work in short runs see the pressure rise, if clocks agree


CONTROL = ControlRules()
_PRESSURES_PA = (np.arange(CONTROL.bins) + 0.5) * CONTROL.bin_pa
_RATED_PA = air.ATMOSPHERE_PA + TYPICAL.rated_gauge_pa


@dataclass
class Throttle:
    """Sums by pressure, over the times when the machine surely delivers."""

    top: float = 0.0
    counts: list[float] = field(default_factory=lambda: [0.0] * CONTROL.bins)
    sums: list[float] = field(default_factory=lambda: [0.0] * CONTROL.bins)
    loads: int = 0
    loads_pa: float = 0.0

    def add(self, readings: Floats, pressure_pa: Floats, step_s: int, reading_step_s: float) -> None:
        def points(seconds: float) -> int:
            return int(np.ceil(max(seconds, reading_step_s) / step_s))

        works = (readings > CONTROL.working * self.top) & np.isfinite(pressure_pa)
        settled, skew = points(CONTROL.settled_s), points(CONTROL.skew_s)
        ahead = max(points(CONTROL.ahead_s), skew + points(0))
        # With little storage a machine loads again before it has blown down, so its power never falls far.
        unbroken = works & ~(readings > CONTROL.reload_ratio * np.roll(readings, 1))
        brief, stays = (
            np.roll(window_all(each, settled + after + 1), settled)
            for each, after in ((works, ahead), (unbroken, points(CONTROL.stays_s)))
        )
        brief &= np.roll(window_all(unbroken, ahead), -1)  # or the rise is the next load's
        rises = np.roll(pressure_pa, -ahead) > np.roll(pressure_pa, -skew)
        loads = np.flatnonzero(works[1:] & (readings[:-1] <= CONTROL.working * self.top))
        soon = np.minimum(loads + 1 + settled, len(works) - 1)
        if len(loads) and rises[soon].mean() < CONTROL.in_step:
            brief, loads = stays, loads[:0]
        sure = stays | (brief & rises)
        bins = np.clip(pressure_pa[sure] / CONTROL.bin_pa, 0, CONTROL.bins - 1).astype(np.intp)
        each = min(step_s / reading_step_s, 1.0)
        self.counts = (self.counts + each * np.bincount(bins, minlength=CONTROL.bins)).tolist()
        self.sums = (self.sums + each * np.bincount(bins, readings[sure], CONTROL.bins)).tolist()
        at_loads_pa = np.fmin(pressure_pa[loads], pressure_pa[loads + 1])
        self.loads, self.loads_pa = self.loads + len(loads), self.loads_pa + float(at_loads_pa.sum())

    def wide_open(self, atmosphere_pa: float) -> float | None:
        """If it modulates: its reading at full flow and the commonest rated pressure."""
        counts = np.array(self.counts)
        seen = counts >= max(CONTROL.bin_readings, CONTROL.bin_share * counts.sum())
        seen &= TYPICAL.lowest_ratio * atmosphere_pa < _PRESSURES_PA
        if not seen.any():
            return None
        counts, pressure_pa = counts[seen], _PRESSURES_PA[seen]
        readings = np.array(self.sums)[seen] / counts
        rated = readings / power_ratio(pressure_pa, _RATED_PA, atmosphere_pa)
        knee = int(np.flatnonzero(rated >= CONTROL.knee * rated.max())[-1])
        counts, closing_pa, readings = counts[knee:], pressure_pa[knee:], readings[knee:]
        if len(counts) <= 2:
            return None
        middle_pa = float(np.average(closing_pa, weights=counts))
        away_pa = closing_pa - middle_pa
        spread = float(counts @ away_pa**2)
        falls, rated_falls = (-float((counts * away_pa) @ each) / spread for each in (readings, rated[knee:]))
        if falls < CONTROL.noises * CONTROL.reading_u_rel * readings[0] / np.sqrt(spread):
            return None
        if rated_falls * np.ptp(closing_pa) < CONTROL.throttled_drop * rated.max():
            return None
        # A throttle closes all the way up. Power that comes back at the top was a blow-down's.
        upper = readings[len(readings) // 2 :]
        if len(upper) > 2 and upper[-2:].mean() > upper[:-2].mean():
            return None
        # The first moments of a load are not in the sums, and only then may the throttle be wide open.
        flat_from_pa = pressure_pa[0] + CONTROL.bin_pa + (1 - CONTROL.knee) * rated.max() / rated_falls
        if not self.loads or closing_pa[0] > flat_from_pa:
            return float(rated.max())
        at_load = np.average(rated[knee:], weights=counts) + rated_falls * (
            middle_pa - self.loads_pa / self.loads
        )
        return float(max(at_load, rated.max()))


@dataclass
class Control:
    """What the readings have shown of one machine's control so far."""

    steady_s: list[float] = field(default_factory=lambda: [0.0] * LEVEL.bins)  # by bin of reading
    throttle: Throttle = field(default_factory=Throttle)
    is_timed: bool = False  # whether its readings have come often enough to show each state
    seen: str | None = None
    overrules: bool = False  # the site file's
    full: float = 0.0  # a modulating machine's reading, wide open

    def add(self, readings: Floats, pressure_pa: Floats | None, step_s: int, reading_step_s: float) -> None:
        if reading_step_s > CONTROL.coarsest_s:
            return
        every, self.is_timed = max(CONTROL.every_s // step_s, 1), True
        readings, step_s = readings[::every], step_s * every
        width = CONTROL.steady_s // step_s + 1
        steady = trailing_max(readings, width) < CONTROL.steady_ratio * -trailing_max(-readings, width)
        steady[:width] = False
        bins = bins_of(readings[steady & np.isfinite(readings)])
        self.steady_s = (self.steady_s + step_s * np.bincount(bins, minlength=LEVEL.bins)).tolist()
        if (top := quantile(readings, LEVEL.top_share)) > CONTROL.new_top * self.throttle.top:
            self.throttle = Throttle(top)
        if pressure_pa is not None and self.throttle.top:
            self.throttle.add(readings, pressure_pa[::every], step_s, reading_step_s)

    def judge(self, declared: Machine, dwell: Dwell, levels: Levels | None, atmosphere_pa: float) -> None:
        if levels is None:
            self.seen, self.overrules, self.full = None, False, 0.0
            return
        steady_s, top = np.array(self.steady_s), max(levels.top, self.throttle.top)
        running_s = steady_s * (TYPICAL.stopped_share * top < CENTRES)
        part_s = running_s * (CONTROL.working * top > CENTRES)
        varied_s = part_s.sum() - _at_one_level_s(part_s)
        varies = varied_s > max(CONTROL.varied_s, CONTROL.varied_share * running_s.sum())
        full = self.throttle.wide_open(atmosphere_pa)
        faster = not declared.two_level and _runs_faster(
            steady_s if self.is_timed else None, np.array(dwell.seconds), levels
        )
        if varies or (faster and not (full and levels.loaded > CONTROL.working * top)):
            self.seen = "vsd"
        elif _holds_pressure(dwell, top):
            self.seen = None  # a drive at one low speed, or a machine that idles beside another
        elif full:
            # A drive in the top of its range also gives way to a rising pressure.
            self.seen = None if declared.control == "vsd" else "modulating"
        elif levels.fixed_speed and levels.resting is not None and self.is_timed:
            runs_on = levels.resting > levels.standby or part_s.sum() > CONTROL.run_on_s
            self.seen = "load-unload" if runs_on else "start-stop"
        else:
            self.seen = None
        at_full_load = levels.loaded > CONTROL.full_load * (declared.loaded_w or np.inf)
        if declared.two_level:
            self.overrules = self.seen in ("vsd", "modulating") and declared.control != "piston-unloading"
        else:
            self.overrules = declared.control == "vsd" and self.seen == "load-unload" and at_full_load
            self.overrules &= self.throttle.loads >= CONTROL.fewest_loads
        # One that never unloads may never have been seen wide open.
        self.full = max(full or 0.0, 0.0 if self.throttle.loads else declared.loaded_w or 0.0)

    @property
    def overruling(self) -> str | None:
        return self.seen if self.overrules else None


def _at_one_level_s(seconds: Floats) -> float:
    return float(np.convolve(seconds, np.ones(CONTROL.level_bins)).max())


def _holds_pressure(dwell: Dwell, top: float) -> bool:
    """Whether it spends long at part load with no fall of the pressure, which a rest would give."""
    part = (TYPICAL.stopped_share * top < CENTRES) & (CONTROL.working * top > CENTRES)
    part_s, gained_pa = float(part @ np.array(dwell.seconds)), float(part @ np.array(dwell.gained_pa))
    return any(dwell.gained_pa) and part_s > CONTROL.varied_s and gained_pa > LEVEL.blow_down_pa_s * part_s


def _runs_faster(steady_s: Floats | None, seconds: Floats, levels: Levels) -> bool:
    """Whether it stays well above the lowest level at which it delivers."""
    above = LEVEL.faster_ratio * levels.loaded < CENTRES
    loaded_s = seconds[levels.loaded * (1 - levels.unloaded_at) < CENTRES].sum()
    unloads = (levels.resting or 0.0) > levels.standby
    if steady_s is None:
        # A slow logger's means leave no sharp level with a gap below it.
        below = levels.loaded / LEVEL.faster_ratio > CENTRES
        gap_s = seconds[below & (LEVEL.faster_ratio * (levels.resting or 0.0) < CENTRES)].sum()
        is_sharp = levels.spread < LEVEL.one_speed_spread and gap_s < seconds[~above & ~below].sum()
        return bool(unloads and is_sharp and seconds[above].sum() > CONTROL.faster_readings * loaded_s)
    faster_s = steady_s * above
    if faster_s.sum() < max(CONTROL.faster_s, CONTROL.faster_share * loaded_s):
        return False
    is_spread = _at_one_level_s(faster_s) < CONTROL.one_level * faster_s.sum()
    return bool(unloads or (is_spread and levels.top > CONTROL.wide_range * levels.loaded))


def as_found(declared: Machine, control: str | None, full_w: float) -> Machine:
    """With the control that overrules the declared one, and a typical curve for it."""
    capacity_m3_s = declared.capacity_m3_s
    if control is None:
        return declared
    machine = replace(declared, control=control, curve=())
    if not (declared.watts_per_reading and capacity_m3_s):
        return machine
    if control == "modulating":
        line = (full_w * (1 - SAVING_SHARES[control]), 0.0), (full_w, capacity_m3_s)
        return replace(machine, curve=line, loaded_w=full_w, rated_pa=_RATED_PA)
    if control == "vsd" and declared.loaded_w:
        (power, flow), full_w = CONTROL.slowest, declared.loaded_w
        line = (power * full_w, flow * capacity_m3_s), (full_w, capacity_m3_s)
        return replace(machine, curve=line, unloaded_w=None, power_u_rel=CONTROL.drive_u_rel)
    return machine
