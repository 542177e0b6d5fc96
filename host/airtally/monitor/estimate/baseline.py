"""From idle periods to the leak at every minute: leak = G · p, with G from the latest idle periods."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from airtally.base import budget
from airtally.base.estimate import Estimate
from airtally.monitor.arrays import Columns, Floats, Integers, mean, median
from airtally.monitor.estimate.idle import Idle, Period
from airtally.monitor.estimate.rules import LEAK
from airtally.monitor.room import CompressorRoom
from airtally_core import air


@dataclass(frozen=True)
class Baseline:
    leaks_m3_s: Floats  # in each idle period, or each of the lowest, at its own pressure
    leak_m3_s: Floats  # at each minute
    conductance: Floats  # at each minute: the leak over the absolute pressure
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
    own = leaks / pressures
    # The median of three keeps a repair's step, and drops a break in which someone worked on.
    conductance = own.copy()
    if len(own) > 2:
        conductance[1:-1] = np.median([own[:-2], own[1:-1], own[2:]], axis=0)
    index = np.arange(len(minutes["minute"]))
    latest = np.maximum(np.searchsorted([period.first for period in periods], index, "right") - 1, 0)
    pressure_pa = np.where(minutes["stuck"] > 0, np.nan, idle.demand.pressure_pa)
    if room.has_pressure:
        leak = (
            conductance[latest] * pressure_pa * np.sqrt(np.clip(pressure_pa / room.atmosphere_pa - 1, 0, 1))
        )
    else:
        leak = conductance[latest] * np.where(np.isnan(idle.demand.value), np.nan, idle.demand.pressurised)
    value = mean(leak)
    if np.isnan(value):
        return None
    within = np.concatenate([index[period.first : period.end] for period in periods])
    idle_leak = float(np.average(leaks, weights=[period.minutes for period in periods]))
    idle_pa = mean(pressure_pa[within])
    scatter = mean(np.array([period.level_u for period in periods])) * idle_pa * to_m3_s
    between, moved = LEAK.lone_u_rel * idle_leak, LEAK.unlogged_swing
    if len(own) > 1:
        between = LEAK.step_to_u * median(np.abs(np.diff(own))) * idle_pa
    if room.has_pressure:
        moved = abs(mean(pressure_pa[idle.demand.pressurised]) / idle_pa - 1)
    terms = (
        _supply_u(minutes, within)
        if room.has_flow
        else LEAK.from_volume_u_rel * (idle_leak + room.consumers_m3_s),
        LEAK.consumers_u_rel * room.consumers_m3_s,
        *(share * idle_leak for share in (idle.timing_u_rel, LEAK.model_u_rel, LEAK.regulated_u * moved)),
        max(scatter, between) / sqrt(len(periods)),
    )
    u: float = budget.combined(*np.nan_to_num(terms).tolist()) * (value / idle_leak if idle_leak else 1.0)
    bound = (
        not (idle.periods and idle.contrast) or idle.hidden > LEAK.most_hidden or u > LEAK.vague_u_rel * value
    )
    # Work in the idle periods can only have made the figure too high.
    low = 0.0 if bound else max(budget.normal(value, budget.combined(u, idle.hidden * value)).low, 0.0)
    return Baseline(
        leaks, leak, conductance[latest], Estimate(value, u, low, budget.normal(value, u).high), bound
    )


def _supply_u(minutes: Columns, within: Integers) -> float:
    supply, u, timing, off_curve = (
        mean(minutes[key][within]) for key in ("supply", "supply_u", "timing", "off_curve")
    )
    off_curve_u = LEAK.off_curve_u_rel * off_curve if off_curve > LEAK.off_curve_share * supply else 0.0
    return budget.combined(u, timing) + off_curve_u
