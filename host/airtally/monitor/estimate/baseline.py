"""From idle periods to the leak at every minute: leak = G · p, with G from the latest idle periods."""

from dataclasses import dataclass, replace
from itertools import compress
from math import sqrt

import numpy as np

from airtally.base import budget
from airtally.base.estimate import Estimate
from airtally.monitor.arrays import Columns, Floats, Integers, Mask, mean, median, trailing_any, window_all
from airtally.monitor.estimate.idle import Idle
from airtally.monitor.estimate.periods import Period, mask_of
from airtally.monitor.estimate.rules import LEAK, STEADY, ZONE
from airtally.monitor.room import CompressorRoom
from airtally_core import air


@dataclass(frozen=True)
class Baseline:
    leaks_m3_s: Floats  # in each idle period, or each of the lowest, at its own pressure
    leak_m3_s: Floats  # at each minute
    conductance: Floats  # at each minute: the leak over the absolute pressure
    zones_shut: Mask  # at each minute
    mean_m3_s: Estimate
    upper_bound: bool


def flow_unit(room: CompressorRoom, idle: Idle, flow_per_slope: float) -> float | None:
    """What turns the demand's unit into m³/s. With no data sheet, a stated volume can do it."""
    if room.has_flow:
        return 1.0
    storage = 1.0 if room.pressure_only else idle.storage or flow_per_slope
    return room.volume_m3 / air.ANR_PA / storage if room.volume_m3 and storage > 0 else None


def _leak_in(period: Period, idle: Idle, room: CompressorRoom, to_m3_s: float) -> tuple[float, float]:
    """The leak and the pressure. A declared drain comes off the mean; other pulses are left out."""
    pressure_pa = mean(idle.demand.pressure_pa[period.first : period.end])
    steady, overall = (level * pressure_pa * to_m3_s for level in (period.steady, period.overall))
    return max(min(steady, overall - room.consumers_m3_s), 0.0), pressure_pa


def baseline_of(room: CompressorRoom, minutes: Columns, idle: Idle, to_m3_s: float) -> Baseline | None:
    periods = idle.periods or idle.lowest
    if not periods:
        return None
    leaks, pressures = np.array([_leak_in(period, idle, room, to_m3_s) for period in periods]).T
    own, is_shut = leaks / pressures, np.array([period.zones_shut for period in periods])
    source, conductance = _sources(periods, is_shut, len(minutes["minute"])), own.copy()
    for state in np.flatnonzero(is_shut), np.flatnonzero(~is_shut):
        # The median of three keeps a repair's step, and drops a break in which someone worked on.
        if len(state) > 2:
            conductance[state[1:-1]] = np.median(own[np.array([state[:-2], state[1:-1], state[2:]])], axis=0)
    # The first piece of a long stop stands for all that came before, and may still hold the end of the work.
    if len(periods) > 2 and periods[0].is_stop and periods[1].is_stop:
        conductance[0] = min(conductance[:2])
    pressure_pa = np.where(minutes["stuck"] > 0, np.nan, idle.demand.pressure_pa)
    if room.has_pressure:
        drive = pressure_pa * np.sqrt(np.clip(pressure_pa / room.atmosphere_pa - 1, 0, 1))
    else:
        drive = np.where(np.isnan(idle.demand.value), np.nan, _running_down(idle.demand.pressurised))
    leak = conductance[source] * drive
    value = mean(leak)
    if np.isnan(value):
        return None
    # What each period's conductance counts for in the mean.
    weights = np.bincount(source, np.nan_to_num(drive), len(periods)) / np.isfinite(drive).sum()
    scatter = np.array([period.level_u for period in periods]) * to_m3_s
    chance = (_chance_u(own[state], scatter[state]) * weights[state].sum() for state in (is_shut, ~is_shut))
    within = mask_of(periods, len(leak))
    idle_leak = float(np.average(leaks, weights=[period.minutes for period in periods]))
    moved, unseen = LEAK.unlogged_swing, mean(leak * ~idle.demand.pressurised)
    if room.has_pressure:
        moved, unseen = abs(mean(pressure_pa[idle.demand.pressurised]) / mean(pressure_pa[within]) - 1), 0.0
    terms = (
        _supply_u(minutes, within)
        if room.has_flow
        else LEAK.from_volume_u_rel * (idle_leak + room.consumers_m3_s),
        LEAK.consumers_u_rel * room.consumers_m3_s,
        *(share * idle_leak for share in (idle.timing_u_rel, LEAK.model_u_rel, LEAK.regulated_u * moved)),
    )
    u: float = budget.combined(*np.nan_to_num(terms).tolist()) * (value / idle_leak if idle_leak else 1.0)
    # The lowest stretches of a restless demand were picked for their luck, which no number of them evens out.
    picked = 0.0 if idle.periods else float(weights @ scatter)
    u = float(budget.combined(u, unseen, picked, *chance))
    bound = not (idle.periods and idle.contrast) or u > LEAK.vague_u_rel * value
    # Work in the idle periods can only have made the figure too high.
    hidden = float(weights @ [period.hidden * period.steady * to_m3_s for period in periods])
    low = 0.0 if bound else max(budget.normal(value, budget.combined(u, hidden)).low, 0.0)
    estimate = Estimate(value, u, low, budget.normal(value, u).high)
    if idle.if_zones:
        other = baseline_of(room, minutes, replace(idle, periods=idle.if_zones, if_zones=[]), to_m3_s)
        estimate = replace(estimate, high=max(estimate.high, other.mean_m3_s.high if other else 0.0))
    return Baseline(leaks, leak, conductance[source], is_shut[source], estimate, bound)


def _sources(periods: list[Period], is_shut: Mask, length: int) -> Integers:
    """Which period stands for each minute: the latest, but that one with zones shut stands for no shift."""
    firsts, index = np.array([period.first for period in periods]), np.arange(length)

    def latest(among: Integers) -> Integers:
        return among[np.maximum(np.searchsorted(firsts[among], index, "right") - 1, 0)]

    source = latest(np.flatnonzero(~is_shut))
    if is_shut.any():
        shut = np.ones(length + 2 * ZONE.gap_minutes, bool)
        shut[ZONE.gap_minutes : -ZONE.gap_minutes] = mask_of(compress(periods, is_shut), length)
        shut = window_all(trailing_any(shut, ZONE.gap_minutes), ZONE.gap_minutes)
        source = np.where(shut[ZONE.gap_minutes : -ZONE.gap_minutes], latest(np.flatnonzero(is_shut)), source)
    return source


def _running_down(pressurised: Mask) -> Floats:
    """The share of its pressure that a system keeps, where none is logged."""
    index = np.arange(len(pressurised), dtype=np.float64)
    last_on = np.maximum.accumulate(np.where(pressurised, index, -np.inf))
    return np.exp((last_on - index) / LEAK.run_down_minutes)


def _chance_u(conductances: Floats, within_u: Floats) -> float:
    """Of their mean, from the scatter within the periods or that between them."""
    if not len(conductances):
        return 0.0
    between = LEAK.lone_u_rel * float(conductances[0])
    if len(conductances) > 1:
        between = STEADY.step_to_scatter * median(np.abs(np.diff(conductances)))
    return max(mean(within_u), between) / sqrt(len(conductances))


def _supply_u(minutes: Columns, within: Mask) -> float:
    supply, u, timing, off_curve = (
        mean(minutes[key][within]) for key in ("supply", "supply_u", "timing", "off_curve")
    )
    off_curve_u = LEAK.off_curve_u_rel * off_curve if off_curve > LEAK.off_curve_share * supply else 0.0
    return budget.combined(u, timing) + off_curve_u
