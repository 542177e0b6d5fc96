"""A plant's power and pressure, minute by minute.

Blow-down and run-on change no flow, so they are laid over the pressure's pieces afterwards.
"""

from dataclasses import dataclass

import numpy as np

from airtally.system.compression import Floats, power_ratio
from airtally.system.compressor import TYPICAL
from airtally.system.model.plant import BLOW_DOWN_TIME_CONSTANTS, MINUTE_S, Plant, Unit
from airtally.system.model.stepping import Pieces, pieces_of

_LONG_AGO_S = 1e9
_SHORTEST_BLOW_DOWN_S = 1e-3


@dataclass(frozen=True)
class UnitRun:
    """One value a minute."""

    power_w: Floats
    flow_m3_s: Floats
    loads: Floats
    starts: Floats  # of its motor


@dataclass(frozen=True)
class Run:
    """One value a minute."""

    power_w: Floats
    pressure_pa: Floats
    lowest_pa: Floats
    highest_pa: Floats
    units: tuple[UnitRun, ...]


def run(plant: Plant, pieces: Pieces | None = None) -> Run:
    """`pieces` may be those of a plant that differs only in its powers, blow-down or run-on."""
    pieces = pieces or pieces_of(plant)
    firsts = np.flatnonzero(np.diff(pieces.minute, prepend=-1))
    ends_s = np.cumsum(pieces.seconds)
    units = tuple(_unit_run(plant, index, pieces, firsts, ends_s) for index in range(len(plant.units)))
    return Run(
        np.sum([unit.power_w for unit in units], axis=0),
        pieces.minute_means_pa,
        np.minimum.reduceat(pieces.end_pa, firsts),
        np.maximum.reduceat(pieces.end_pa, firsts),
        units,
    )


def loaded_power_w(plant: Plant, unit: Unit, flow_m3_s: Floats, pressure_pa: Floats) -> Floats:
    # A minimum-pressure valve keeps the machine working against some pressure, however empty the plant is.
    against_pa = np.maximum(pressure_pa, min(TYPICAL.lowest_rated * unit.rated_pa, unit.load_pa))
    ratio = 1 + plant.pressure_effect * (power_ratio(against_pa, unit.rated_pa, plant.atmosphere_pa) - 1)
    return np.interp(flow_m3_s, unit.flows_m3_s, unit.powers_w) * ratio


def _unit_run(plant: Plant, index: int, pieces: Pieces, firsts: np.ndarray, ends_s: Floats) -> UnitRun:
    unit, seconds = plant.units[index], pieces.seconds
    on = (pieces.loaded >> index & 1).astype(bool)
    is_free = (plant.demand.held_off >> index & 1 == 0)[pieces.minute]
    flow_m3_s = unit.flow_m3_s(pieces.mean_pa)
    loaded_w = loaded_power_w(plant, unit, flow_m3_s, pieces.mean_pa)

    latest = np.maximum.accumulate(np.where(on, np.arange(len(on)), -1))
    since_s = ends_s - np.where(latest < 0, -_LONG_AGO_S, ends_s[latest])
    first_s, last_s = (np.clip(each, 0, unit.run_on_s) for each in (since_s - seconds, since_s))
    tau_s = max(unit.blow_down_s, _SHORTEST_BLOW_DOWN_S) / BLOW_DOWN_TIME_CONSTANTS
    top_w = loaded_power_w(plant, unit, np.array(unit.lowest_m3_s), pieces.end_pa[latest])
    vented_w, left = unit.vented_share * np.maximum(top_w - unit.unloaded_w, 0), np.exp(-last_s / tau_s)
    resting_j = (unit.unloaded_w - unit.stopped_w) * (last_s - first_s) + unit.stopped_w * seconds
    resting_j += vented_w * tau_s * (np.exp(-first_s / tau_s) - left)
    energy_j = np.where(on, loaded_w * seconds, resting_j * is_free)

    loads, starts = np.zeros(len(on)), np.zeros(len(on))
    before = np.flatnonzero(on[1:] & ~on[:-1])
    stopped = (since_s[before] >= unit.run_on_s) | ~is_free[before]
    loads[before + 1], starts[before + 1] = 1, stopped
    resting_w = np.where(stopped, unit.stopped_w, unit.unloaded_w + vented_w[before] * left[before])
    energy_j[before + 1] += unit.load_lag_s * (top_w[before] - resting_w)
    sums = (energy_j / MINUTE_S, flow_m3_s * on * seconds / MINUTE_S, loads, starts)
    return UnitRun(*(np.add.reduceat(each, firsts) for each in sums))
