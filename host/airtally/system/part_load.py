"""What compressors draw at any demand, fitted to what they drew at the demands in a log."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from airtally.system.compression import Floats, Numbers
from airtally.system.compressor import Machine, columns

Point = tuple[float, float]  # a supply and its power


class PartLoadRules(NamedTuple):
    groups: int = 8  # of like supply: enough to show a second machine coming in
    group_spells: int = 4  # fewer leave a group's mean to the chance of cycles
    slope_groups: int = 3  # the fewest that show the curve's own slope
    steps: int = 20  # straight pieces that follow a modelled curve well within 1%
    work_above_idle: float = 1.3  # a spell nearer to the idle supply adds noise and no slope
    cycling_load: float = 0.9  # of the capacity; above it there are too few unloads to fit a blow-down
    cycles_below: float = 1.2  # a VSD's slowest flow over the idle supply, for the log to show it cycling
    same_flow: float = 1.001  # flows nearer than this ratio are one
    full_beyond: float = 1.1  # the full load counts only this far beyond the log, or the two would conflict
    steepest: float = 1.3  # times the mean specific power; a steeper slope is another machine starting
    true_loaded: float = 0.85  # of the stated loaded power; a lower level in the log is a mean over states


PART_LOAD = PartLoadRules()
_SLOWNESSES = np.geomspace(1e-3, 10, 50)  # from a blow-down that wastes nothing to one that never ends


@dataclass(frozen=True)
class PowerCurve:
    """Power against supply, with blow-down, run-on and the order of loading."""

    supply_m3_s: Floats
    power_w: Floats

    def at(self, supply_m3_s: Floats, power_ratio: float = 1.0) -> Floats:
        """`power_ratio` is that of another pressure, which leaves the resting power as it is."""
        # Beyond the log, more air takes power in proportion.
        beyond = np.maximum(supply_m3_s - self.supply_m3_s[-1], 0) * self.power_w[-1] / self.supply_m3_s[-1]
        power_w = np.interp(supply_m3_s, self.supply_m3_s, self.power_w) + beyond
        return power_w + (power_w - self.power_w[0]) * (power_ratio - 1)


def resting_power_w(machines: Sequence[Machine], lowest_w: Sequence[float], rests_s: Floats) -> float:
    """The mean over rests of these lengths, if nothing needed air. A machine with a run-on stops after it."""
    total_w, running_w = 0.0, 0.0
    for machine, own_w in zip(machines, lowest_w, strict=True):
        if machine.run_on_s and len(rests_s):
            share = float(np.minimum(rests_s, machine.run_on_s).sum() / rests_s.sum())
            running_w = max(running_w, share * (machine.unloaded_w or own_w))
        else:
            total_w += own_w
    return total_w + running_w


def full_load(machines: Sequence[Machine], logged_w: float) -> Point | None:
    """The loaded power that a log shows for a lone machine of one speed is better than its data sheet's."""
    flows = [machine.capacity_m3_s or 0.0 for machine in machines]
    powers = [machine.loaded_w or 0.0 for machine in machines]
    if len(machines) == 1 and machines[0].two_level and logged_w > PART_LOAD.true_loaded * powers[0]:
        powers = [logged_w]
    return (sum(flows), sum(powers)) if all(flows) and all(powers) else None


def fitted_curve(
    machines: Sequence[Machine],
    resting_w: float,
    idle: Point,
    work: tuple[Floats, Floats],
    full: Point | None,
    reach_m3_s: float,
) -> PowerCurve | None:
    """`idle` is the mean when idle, or zeros, and `work` the supply and power of each other spell.

    `reach_m3_s` is how far below those spells the curve will be read.
    """
    rules, only = PART_LOAD, machines[0] if len(machines) == 1 else None
    supply_m3_s, power_w = (each[work[0] > rules.work_above_idle * idle[0]] for each in work)
    usual = (float(supply_m3_s.mean()), float(power_w.mean())) if len(power_w) else (np.nan, np.nan)
    if only and only.two_level and full and idle[0] > 0 and usual[0] < rules.cycling_load * full[0]:
        points = _of_one_speed(idle, usual, full, only.unloaded_w or 0.0)
    elif points := _grouped(supply_m3_s, power_w):
        lowest_m3_s, slowest_m3_s = points[0][0], only.slowest_m3_s if only else 0.0
        points[:0] = _below(points, min(reach_m3_s, (lowest_m3_s - idle[0]) / 2, lowest_m3_s - slowest_m3_s))
        if 0 < rules.cycles_below * idle[0] < points[0][0] < rules.same_flow * slowest_m3_s:
            points[:1] = _of_slow_vsd(min(resting_w, idle[1]), idle, points[0])
    if idle[0] > 0:
        points.insert(0, idle)
    if not points:
        return None
    if full and full[0] > rules.full_beyond * points[-1][0] and full[1] > points[-1][1]:
        points.append(full)
    return PowerCurve(*columns([(0.0, min(resting_w, points[0][1])), *points]))


def cycling_share(load: Numbers, slowness: Numbers) -> Numbers:
    """The share of the way from unloaded to loaded power, at this share of the capacity.

    Each cycle wastes a blow-down, unless the next load cuts it short. `slowness` is the blow-down's time
    constant over the time that the machine's whole flow needs to fill the pressure band.

    >>> cycling_share(0.5, np.array([1e-6, 1, 1e6])).round(2).tolist()
    [0.5, 0.72, 1.0]
    """
    return load + slowness * load * (1 - load) * (1 - np.exp(-1 / (slowness * load)))


def _of_one_speed(idle: Point, work: Point, full: Point, unloaded_w: float) -> list[Point]:
    span_w = max(full[1] - unloaded_w, 1.0)
    at_work: Floats = cycling_share(work[0] / full[0], _SLOWNESSES)
    slowness = float(np.interp((work[1] - unloaded_w) / span_w, at_work, _SLOWNESSES))
    # Less power than that when idle comes of stops. Rests go as 1 / load, until none outlasts the run-on.
    idle_load = idle[0] / full[0]
    spared_w = unloaded_w + span_w * cycling_share(idle_load, slowness) - idle[1]
    stopped = spared_w / (unloaded_w * (1 - idle_load)) if unloaded_w else 0.0
    run_on = (1 - min(max(stopped, 0.0), 1.0)) / idle_load

    def power_w(flow_m3_s: Numbers) -> Numbers:
        load = flow_m3_s / full[0]
        running = 1 - (1 - load) * np.maximum(1 - run_on * load, 0.0)
        return unloaded_w * running + span_w * cycling_share(load, slowness)

    flows, misses_w = _steps(idle[0], full[0]), [idle[1] - power_w(idle[0]), work[1] - power_w(work[0]), 0.0]
    return list(
        zip(flows, power_w(flows) + np.interp(flows, [idle[0], work[0], full[0]], misses_w), strict=True)
    )


def _of_slow_vsd(resting_w: float, idle: Point, slowest: Point) -> list[Point]:
    """Each cycle wastes some energy, and their number goes as load · (1 − load)."""
    parabola = np.polyfit(*columns([(0.0, resting_w), idle, slowest]), 2)
    flows = _steps(idle[0], slowest[0])
    return list(zip(flows, np.polyval(parabola, flows), strict=True))


def _steps(after: float, last: float) -> Floats:
    return np.linspace(after, last, PART_LOAD.steps + 1, dtype=np.float64)[1:]


def _below(points: list[Point], by_m3_s: float) -> list[Point]:
    """The curve goes on along its own slope below the log, until it must bend towards the idle point."""
    flows, powers = columns(points[: len(points) // 2 + 1])
    if len(points) < PART_LOAD.slope_groups or flows[-1] < PART_LOAD.same_flow * flows[0] or not by_m3_s > 0:
        return []
    slope, (flow, power) = float(np.polyfit(flows, powers, 1)[0]), points[0]
    return (
        [(flow - by_m3_s, power - slope * by_m3_s)] if 0 < slope < PART_LOAD.steepest * power / flow else []
    )


def _grouped(supply_m3_s: Floats, power_w: Floats) -> list[Point]:
    """The means of groups of like supply, each with as many spells."""
    count = min(PART_LOAD.groups, max(len(supply_m3_s) // PART_LOAD.group_spells, 1))
    groups = np.array_split(np.argsort(supply_m3_s), count)
    return [(float(supply_m3_s[each].mean()), float(power_w[each].mean())) for each in groups if len(each)]
