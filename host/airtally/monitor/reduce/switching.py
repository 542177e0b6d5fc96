"""When a compressor's air really starts and stops, against when its power says so.

A screw draws power for seconds before it delivers and while it blows down, and two loggers' clocks differ.
The pressure has a corner at each true switch. Averaged over many switches, the corners give the lags, and
their sharpness gives the volume.
"""

from dataclasses import dataclass, field

import numpy as np

from airtally.monitor.arrays import Floats, Integers
from airtally.monitor.reduce.rules import SWITCH

_OFFSETS_S = np.arange(-SWITCH.reach_s, SWITCH.reach_s + 1)


def _zeros() -> list[float]:
    return [0.0] * len(_OFFSETS_S)


@dataclass
class Corner:
    """Sums over the switches of one direction: of the pressure, and of the air that the power suggests."""

    count: int = 0
    pressure_pa: list[float] = field(default_factory=_zeros)
    air: list[float] = field(default_factory=_zeros)

    def add(self, switches: Integers, flow: Floats, pressure_pa: Floats, step_s: int) -> None:
        reach = SWITCH.reach_s // step_s
        offsets = np.arange(-reach, reach + 1)
        around = switches[(switches >= reach) & (switches < len(flow) - reach), None] + offsets
        pressures, flows = pressure_pa[around], flow[around]
        whole = np.isfinite(pressures + flows).all(axis=1)
        pressures, flows = pressures[whole].sum(axis=0), flows[whole].sum(axis=0)
        self.count += int(whole.sum())
        for sums, added in ((self.pressure_pa, pressures), (self.air, (flows.cumsum() - flows) * step_s)):
            from_switch: Floats = added - added[reach]
            sums[:] = (np.array(sums) + np.interp(_OFFSETS_S, offsets * step_s, from_switch)).tolist()

    def jump(self, arm_s: int) -> float:
        """The mean change of flow at a switch."""
        return float(np.abs(_bend(np.array(self.air), arm_s)).max()) / (arm_s * self.count)

    def find(self, sign: int, arm_s: int) -> tuple[float, float] | None:
        """How many seconds the pressure's corner comes after the air's, and the flow per Pa/s of slope.

        Both are found in the same way, so a VSD's ramp or a short cycle moves them alike.
        """
        if self.count < SWITCH.fewest:
            return None
        seen, made = (_bend(sign * np.array(sums), arm_s) for sums in (self.pressure_pa, self.air))
        if not seen.max() > SWITCH.corner_noises * np.median(np.abs(seen - np.median(seen))):
            return None
        fading = np.abs(_OFFSETS_S[arm_s:-arm_s]) / (SWITCH.farthest_reaches * SWITCH.reach_s)
        match = np.correlate(seen, made, "same") * (1 - fading)
        there, here = _peak(seen, int(match.argmax()), arm_s), _peak(made, len(made) // 2, arm_s)
        return (there[0] - here[0], here[1] / there[1]) if there and here else None


def _bend(values: Floats, arm_s: int) -> Floats:
    return values[: -2 * arm_s] - 2 * values[arm_s:-arm_s] + values[2 * arm_s :]


def _peak(bend: Floats, near: int, arm_s: int) -> tuple[float, float] | None:
    """The centre and the area of the peak near this index."""
    first = max(near - arm_s, 0)
    peak = first + int(bend[first : near + arm_s + 1].argmax())
    outside = np.flatnonzero(bend <= SWITCH.corner_foot * bend[peak])
    before, after = outside[outside < peak], outside[outside > peak]
    if bend[peak] <= 0 or not len(before) or not len(after):
        return None
    core, foot = np.arange(int(before[-1]) + 1, int(after[0])), slice(before[-1], after[0] + 1)
    centre = np.average(core, weights=bend[core] - SWITCH.corner_foot * bend[peak])
    return float(centre), float(np.maximum(bend[foot], 0).sum())


@dataclass
class BlowDown:
    """Sums of the readings before each unload. They time it where no pressure can."""

    readings: list[float] = field(default_factory=lambda: [0.0] * (SWITCH.longest_blow_down_s + 1))

    def add(self, unloads: Integers, readings: Floats, step_s: int) -> None:
        ago = -(-np.arange(1, len(self.readings) + 1) // step_s)
        before = readings[unloads[unloads >= ago[-1], None] - ago]
        self.readings = (self.readings + before[np.isfinite(before).all(axis=1)].sum(axis=0)).tolist()

    def seconds(self, share: float) -> float:
        """How long the readings take to fall by this share, at which an unload is seen."""
        sums = np.array(self.readings)
        peak = int(sums.argmax())
        # The fall is nearly straight, so the area above it is a triangle.
        return min(2 * float((1 - sums[:peak] / sums[peak]).sum()) / share, peak) if peak else 0.0


@dataclass
class Switching:
    threshold: float = 0.0  # the lags hold for switches found at this reading
    loads: Corner = field(default_factory=Corner)
    unloads: Corner = field(default_factory=Corner)
    blow_down: BlowDown = field(default_factory=BlowDown)
    load_lag_s: float = 0.0
    unload_lag_s: float = 0.0
    # The volume over p_ANR, where the flow is in m³/s. None until the pressure has shown the lags.
    flow_per_slope: float | None = None
    sharpness: float = 1.0  # the corners' weight in the lags; less where the pressure is logged on change

    def retune(self, threshold: float) -> None:
        if abs(threshold - self.threshold) > SWITCH.retune * threshold:
            self.threshold, self.loads, self.unloads = threshold, Corner(), Corner()
            self.blow_down = BlowDown()

    def shift(self, by_s: float) -> None:
        """From now on the readings come this much later, against the pressure."""
        self.loads, self.unloads = Corner(), Corner()
        if self.flow_per_slope:
            self.load_lag_s, self.unload_lag_s = self.load_lag_s - by_s, self.unload_lag_s - by_s

    def settle(self, reading_step_s: float, unloaded_at: float, dead_band_pa: float) -> None:
        """`unloaded_at` is the share by which the reading has fallen when an unload is seen."""
        if not self.flow_per_slope:
            self.unload_lag_s = -self.blow_down.seconds(unloaded_at)
        if reading_step_s > SWITCH.coarsest_s:
            return
        step_s = max(round(reading_step_s), 1)
        for arm_s in sorted({-(-arm // step_s) * step_s for arm in SWITCH.arms_s}):
            load, unload = self.loads.find(1, arm_s), self.unloads.find(-1, arm_s)
            if not (load and unload and 1 / SWITCH.volume_ratio < load[1] / unload[1] < SWITCH.volume_ratio):
                continue
            if -SWITCH.lag_slack_s - step_s < load[0] - unload[0] < SWITCH.longest_blow_down_s + step_s:
                self.flow_per_slope = (load[1] + unload[1]) / 2
                # A logger of changes sees a turn only once the pressure has crossed its dead band.
                blur_s = dead_band_pa * self.flow_per_slope / self.loads.jump(arm_s) if dead_band_pa else 0.0
                self.sharpness = weight = 1 / (1 + (blur_s / SWITCH.blurred_s) ** SWITCH.blur_power)
                self.load_lag_s = weight * load[0]
                self.unload_lag_s = weight * unload[0] - (1 - weight) * self.blow_down.seconds(unloaded_at)
                return
