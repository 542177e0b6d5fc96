"""From idle periods to the leak at every minute: leak = G · p, with G from the latest idle periods."""

from dataclasses import dataclass

import numpy as np

from airtally.base.estimate import Estimate
from airtally.monitor.arrays import Columns, Floats, mean, quantile
from airtally.monitor.estimate.idle import Idle, Period
from airtally.monitor.room import CompressorRoom
from airtally_core import air

MOST_HIDDEN = 0.15  # of the idle demand; if more of it is likely work, the leak is a bound
_VAGUE = 0.35  # with more relative doubt than this, only the top of the interval means anything
_MODEL_U_REL = 0.02  # small uses in every break, and heat
_CONSUMERS_U_REL = 0.10
_FROM_VOLUME_U_REL = 0.14  # a stated volume, and air that cools as it expands
_REGULATED_U = 0.4  # of the share of the leaks that sit behind regulators, and do not follow the pressure


@dataclass(frozen=True)
class Baseline:
    periods: list[Period]  # the idle ones; or the lowest, where the result is a bound
    leaks_m3_s: list[float]  # in each, at its own pressure
    leak_m3_s: Floats  # at each minute
    mean_m3_s: Estimate
    upper_bound: bool
    to_m3_s: float  # what turns the demand's unit into m³/s


def flow_unit(room: CompressorRoom, idle: Idle, flow_per_slope: float) -> float | None:
    """What turns the demand's unit into m³/s. With no data sheet, a stated volume can do it."""
    if room.has_flow:
        return 1.0
    storage = 1.0 if room.pressure_only else idle.storage or flow_per_slope
    return room.volume_m3 / air.ANR_PA / storage if room.volume_m3 and storage > 0 else None


def leak_in(period: Period, idle: Idle, room: CompressorRoom, to_m3_s: float) -> tuple[float, float]:
    """The leak and the pressure. A declared drain comes off the mean; other pulses are left out."""
    pressure_pa = mean(idle.demand.pressure_pa[period.first : period.end])
    steady, overall = (level * pressure_pa * to_m3_s for level in (period.steady, period.overall))
    return max(min(steady, overall - room.consumers_m3_s), 0.0), pressure_pa


def baseline_of(room: CompressorRoom, minutes: Columns, idle: Idle, to_m3_s: float) -> Baseline | None:
    periods = idle.periods or idle.lowest
    if not periods:
        return None
    leaks, pressures = np.array([leak_in(period, idle, room, to_m3_s) for period in periods]).T
    own = leaks / pressures
    # The median of three keeps a repair's step, and drops a break in which someone worked on.
    conductance = own.copy()
    if len(own) > 2:
        conductance[1:-1] = np.median([own[:-2], own[1:-1], own[2:]], axis=0)
    index = np.arange(len(minutes["minute"]))
    latest = np.maximum(np.searchsorted([period.first for period in periods], index, "right") - 1, 0)
    pressure_pa = np.where(minutes["stuck"] > 0, np.nan, idle.demand.pressure_pa)
    if room.has_pressure:
        leak = conductance[latest] * pressure_pa * np.clip(pressure_pa / room.atmosphere_pa - 1, 0, 1) ** 0.5
    else:
        leak = conductance[latest] * np.where(np.isnan(idle.demand.value), np.nan, idle.demand.pressurised)
    value = mean(leak)
    if np.isnan(value):
        return None
    within = np.concatenate([index[period.first : period.end] for period in periods])
    idle_leak = float(np.average(leaks, weights=[period.minutes for period in periods]))
    supply_u = _FROM_VOLUME_U_REL * (idle_leak + room.consumers_m3_s)
    if room.has_flow:
        supply_u = np.hypot(
            mean(minutes["supply_u"][within]), mean(minutes["timing"][within])
        ) + _off_curve_u(minutes["off_curve"][within], minutes["supply"][within])
    idle_pa = mean(pressure_pa[within])
    scatter = np.array([max(p.scatter, p.noise) / p.minutes**0.5 for p in periods]) * idle_pa * to_m3_s
    between = 1.05 * quantile(np.abs(np.diff(own)), 0.5) * idle_pa if len(own) > 1 else 0.03 * idle_leak
    moved = abs(mean(pressure_pa[idle.demand.pressurised]) / idle_pa - 1) if room.has_pressure else 0.05
    parts = (
        supply_u,
        _CONSUMERS_U_REL * room.consumers_m3_s,
        *(share * idle_leak for share in (idle.blur, _MODEL_U_REL, _REGULATED_U * moved)),
        max(mean(scatter), between) / len(periods) ** 0.5,
    )
    u = float(np.linalg.norm(np.nan_to_num(parts))) * (value / idle_leak if idle_leak else 1.0)
    bound = not (idle.periods and idle.contrast) or idle.hidden > MOST_HIDDEN or u > _VAGUE * value
    # Work in the idle periods can only have made the figure too high.
    low = 0.0 if bound else max(value - 1.96 * float(np.hypot(u, idle.hidden * value)), 0.0)
    estimate = Estimate(value, u, low, value + 1.96 * u)
    return Baseline(periods, leaks.tolist(), leak, estimate, bound, to_m3_s)


def _off_curve_u(lowest_flow: Floats, supply: Floats) -> float:
    """Below its curve a VSD may deliver up to its lowest flow. A little time there is only blow-down."""
    unsure = mean(lowest_flow)
    return 0.4 * unsure if unsure > 0.3 * mean(supply) else 0.0
