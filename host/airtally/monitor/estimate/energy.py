"""What the leaks cost in power, and what these compressors would draw at another demand."""

from dataclasses import dataclass

import numpy as np

from airtally.monitor.arrays import Columns, Floats, Mask, mean
from airtally.monitor.estimate.demand import cycle_minutes
from airtally.monitor.formulas import Numbers
from airtally.monitor.room import Machine

Point = tuple[float, float]  # a supply and its power
_BINS, _STEPS = 8, 20


@dataclass(frozen=True)
class Spells:
    """Means over spells that hold whole cycles, and are idle or at work throughout. All are as long."""

    supply_m3_s: Floats
    power_w: Floats
    leak_m3_s: Floats
    idle: Mask

    @property
    def leak_w(self) -> float:
        """The leaks' share of each spell's power. When idle that is all of it, unloaded running too."""
        supply_m3_s = np.where(self.idle, np.nan_to_num(mean(self.supply_m3_s[self.idle])), self.supply_m3_s)
        share = self.leak_m3_s / np.maximum(supply_m3_s, np.maximum(self.leak_m3_s, 1e-12))
        return float(np.mean(self.power_w * share))


def spells_of(
    minutes: Columns, supply_m3_s: Floats, leak_m3_s: Floats, idle: Mask, usable: Mask
) -> Spells | None:
    columns = np.array((supply_m3_s, minutes["power"], leak_m3_s))
    usable = usable & np.isfinite(columns.sum(axis=0))
    width = min(max(10, round(4 * (cycle_minutes(minutes) or 0))), max(int(usable.sum()) // 4, 1))
    parts = [columns[:, usable & which] for which in (idle, ~idle)]
    means = [
        part[:, : part.shape[1] // width * width].reshape(3, -1, width).mean(axis=2)
        if part.shape[1] >= width
        else part[:, :0]
        for part in parts
    ]
    supply, power, leak = np.concatenate(means, axis=1)
    if not power.sum() > 0:
        return None
    return Spells(supply, power, leak, np.arange(len(supply)) < means[0].shape[1])


@dataclass(frozen=True)
class PowerCurve:
    """Power against supply as the log shows it, with blow-down, run-on and the order of loading."""

    supply_m3_s: Floats
    power_w: Floats

    def at(self, supply_m3_s: Floats) -> Floats:
        # Beyond the log, more air takes power in proportion.
        beyond = np.maximum(supply_m3_s - self.supply_m3_s[-1], 0) * self.power_w[-1] / self.supply_m3_s[-1]
        return np.interp(supply_m3_s, self.supply_m3_s, self.power_w) + beyond


def power_curve(
    spells: Spells, resting_w: float, full: Point | None, only: Machine | None
) -> PowerCurve | None:
    """`resting_w` is the power at no demand, `full` the full load, and `only` the plant's one machine."""
    idle = mean(spells.supply_m3_s[spells.idle]), mean(spells.power_w[spells.idle])
    working = ~spells.idle & (spells.supply_m3_s > 1.3 * np.nan_to_num(idle[0]))
    supply_m3_s, power_w = spells.supply_m3_s[working], spells.power_w[working]
    if only and only.two_level and full and idle[0] > 0 and mean(supply_m3_s) < 0.9 * full[0]:
        points = _of_one_speed(idle, (mean(supply_m3_s), mean(power_w)), full, only.unloaded_w or 0.0)
    else:
        points = _binned(supply_m3_s, power_w)
        slowest_m3_s = only.curve[0][1] if only and only.curve else 0.0
        points[:0] = _below(points, mean(spells.leak_m3_s), np.nan_to_num(idle[0]), slowest_m3_s)
        if points and 0 < 1.2 * idle[0] < points[0][0] < 1.001 * slowest_m3_s:  # a VSD cycles there
            points[:1] = _of_slow_vsd(min(resting_w, idle[1]), idle, points[0])
    if idle[0] > 0:
        points.insert(0, idle)
    if not points:
        return None
    if full and full[0] > 1.1 * points[-1][0] and full[1] > points[-1][1]:
        points.append(full)
    supply, power = np.array([(0.0, min(resting_w, points[0][1])), *points]).T
    return PowerCurve(supply, power)


def _cycling(load: Numbers, slowness: Numbers) -> Numbers:
    """The share of the way from unloaded to loaded power, at this share of the capacity.

    Each cycle wastes a blow-down, unless the next load cuts it short. `slowness` is the blow-down's time
    constant over the time that the machine's whole flow needs to fill the pressure band.
    """
    return load + slowness * load * (1 - load) * (1 - np.exp(-1 / (slowness * load)))


def _of_one_speed(idle: Point, work: Point, full: Point, unloaded_w: float) -> list[Point]:
    span_w, tried = max(full[1] - unloaded_w, 1.0), np.geomspace(1e-3, 10, 50)
    at_work: Floats = _cycling(work[0] / full[0], tried)
    slowness = float(np.interp((work[1] - unloaded_w) / span_w, at_work, tried))

    def running_w(load: float) -> float:
        return unloaded_w + span_w * float(_cycling(load, slowness))

    # Less power than that when idle comes of stops. Rests go as 1 / load, until none outlasts the run-on.
    idle_load = idle[0] / full[0]
    stopped = (running_w(idle_load) - idle[1]) / (unloaded_w * (1 - idle_load)) if unloaded_w else 0.0
    run_on = (1 - min(max(stopped, 0.0), 1.0)) / idle_load

    def power_w(flow_m3_s: float) -> float:
        load = flow_m3_s / full[0]
        return running_w(load) - unloaded_w * (1 - load) * max(1 - run_on * load, 0.0)

    misses_w = [idle[1] - power_w(idle[0]), work[1] - power_w(work[0]), 0.0]
    flows = _steps(idle[0], full[0])
    corrections_w = np.interp(flows, [idle[0], work[0], full[0]], misses_w)
    return [(flow, power_w(flow) + float(more_w)) for flow, more_w in zip(flows, corrections_w, strict=True)]


def _of_slow_vsd(resting_w: float, idle: Point, slowest: Point) -> list[Point]:
    """Each cycle wastes some energy, and their number goes as load · (1 − load)."""
    parabola = np.polyfit([0.0, idle[0], slowest[0]], [resting_w, idle[1], slowest[1]], 2)
    return [(flow, float(np.polyval(parabola, flow))) for flow in _steps(idle[0], slowest[0])]


def _steps(after: float, last: float) -> list[float]:
    return [after + (last - after) * step / _STEPS for step in range(1, _STEPS + 1)]


def _below(points: list[Point], leak_m3_s: float, idle_m3_s: float, slowest_m3_s: float) -> list[Point]:
    """Without the leaks, work needs less air than it ever does in the log.

    The curve goes on along its own slope for that, until it must bend towards the idle point.
    """
    lower = points[: len(points) // 2 + 1]
    if len(points) < 3 or lower[-1][0] < 1.001 * lower[0][0]:
        return []
    slope = float(np.polyfit([flow for flow, _ in lower], [power for _, power in lower], 1)[0])
    flow, power = points[0]
    step = min(leak_m3_s, (flow - idle_m3_s) / 2, flow - slowest_m3_s)
    return [(flow - step, power - slope * step)] if step > 0 and 0 < slope < 1.3 * power / flow else []


def _binned(supply_m3_s: Floats, power_w: Floats) -> list[Point]:
    """The means of groups of like supply, each with as many spells."""
    groups = np.array_split(np.argsort(supply_m3_s), min(_BINS, max(len(supply_m3_s) // 4, 1)))
    return [(mean(supply_m3_s[group]), mean(power_w[group])) for group in groups if len(group)]


def saving_w(spells: Spells, curve: PowerCurve) -> float:
    """The fall in power if the same spells had no leaks."""
    # One idle spell holds no whole number of cycles, so it is their mean that the leak comes off.
    supply, leak = (
        np.where(spells.idle, np.nan_to_num(mean(each[spells.idle])), each)
        for each in (spells.supply_m3_s, spells.leak_m3_s)
    )
    return max(float(np.mean(curve.at(supply) - curve.at(supply - leak))), 0.0)
