"""The pressure through time, from event to event.

Between two events the supply and the demand are both straight lines in the pressure, so the balance
V / p_ANR · dp/dt = supply − demand has an exact answer. An event is a new minute, a set point or the end of a
throttle's band. There is no time step to choose, and a week takes some 30,000 pieces.
"""

from dataclasses import dataclass
from math import exp, inf, log

import numpy as np
from numpy.typing import NDArray

from airtally.system.compression import Floats
from airtally.system.model.plant import MINUTE_S, Plant
from airtally_core import air

_EMPTY_PA = 10e3  # within this of the atmosphere the demand dies away
_ROUNDING_PA = 0.01  # a pressure that settles on an edge has not crossed it
_LEAST_PER_PA = 1e-12  # keeps the time constant finite when nothing follows the pressure
_QUICKEST_FILL_S = 2.0  # of a band; no controller is quicker, and the pieces would be countless
_NEARLY_STRAIGHT = 1e-3  # time constants
_PIECE_FIELDS = 5  # minute, seconds, machines loaded, last pressure and rate

# The loaded machines as bits, the pressures between which nothing changes, and the supply's line.
_Stretch = tuple[int, float, float, float, float]


@dataclass(frozen=True)
class Pieces:
    """Spans of time in which no machine loads or unloads. None crosses into another minute."""

    minute: NDArray[np.intp]
    seconds: Floats
    loaded: NDArray[np.int64]  # a bit for each compressor
    end_pa: Floats
    mean_pa: Floats

    @property
    def minute_means_pa(self) -> Floats:
        return np.bincount(self.minute, self.mean_pa * self.seconds).astype(np.float64) / MINUTE_S


def _stretch(plant: Plant, most_m3_s: float, loaded: int, off: int, at_pa: float, rising: bool) -> _Stretch:
    """What holds just beyond this pressure, once the machines have answered it."""
    empty_pa = plant.atmosphere_pa + _EMPTY_PA
    edges, lines = [empty_pa], [(plant.atmosphere_pa, empty_pa, most_m3_s, 0.0)]
    for index, unit in enumerate(plant.units):
        bit = 1 << index
        if off & bit or at_pa >= unit.unload_pa:
            loaded &= ~bit
        elif at_pa <= unit.load_pa:
            loaded |= bit
        if loaded & bit:
            edges += (unit.unload_pa, *(unit.throttle_pa if unit.follows_demand else ()))
            lines.append((*unit.throttle_pa, unit.capacity_m3_s, unit.lowest_m3_s))
        elif not off & bit:
            edges.append(unit.load_pa)
    low = max((edge for edge in edges if edge < at_pa or (edge == at_pa and rising)), default=-inf)
    high = min((edge for edge in edges if edge > at_pa or (edge == at_pa and not rising)), default=inf)
    supply_m3_s = per_pa = 0.0
    for first_pa, last_pa, full_m3_s, lowest_m3_s in lines:
        if low >= last_pa or full_m3_s == lowest_m3_s:
            supply_m3_s += lowest_m3_s
        elif high <= first_pa:
            supply_m3_s += full_m3_s
        else:
            slope = (full_m3_s - lowest_m3_s) / (last_pa - first_pa)
            supply_m3_s, per_pa = supply_m3_s + full_m3_s + slope * first_pa, per_pa + slope
    return loaded, low, high, supply_m3_s, per_pa


def least_volume_m3(plant: Plant) -> float:
    """Below this the machines would switch faster than any can."""
    fills = (unit.lowest_m3_s / (unit.unload_pa - unit.load_pa) for unit in plant.units)
    return max(fills) * _QUICKEST_FILL_S * air.ANR_PA


def pieces_of(plant: Plant) -> Pieces:
    demand = plant.demand
    steady, per_pa = demand.steady_m3_s, np.maximum(demand.per_pa, _LEAST_PER_PA)
    most_m3_s = float((steady + per_pa * plant.atmosphere_pa).max())
    pa_per_m3 = air.ANR_PA / max(plant.volume_m3, least_volume_m3(plant))
    known: dict[tuple[int, int, float, bool], _Stretch] = {}
    pressure_pa = float(demand.at_pa[0]) if plant.air_on[0] else plant.atmosphere_pa + _EMPTY_PA
    start_pa, was_off, rows = pressure_pa, -1, list[float]()
    loaded, low, high, supply_m3_s, supply_per_pa = 0, 0.0, 0.0, 0.0, 0.0
    # Plain floats in one flat loop: this is where a what-if spends its time.
    minutes = zip(range(len(demand)), steady.tolist(), per_pa.tolist(), demand.held_off.tolist(), strict=True)
    for minute, drawn_m3_s, drawn_per_pa, off in minutes:
        if off != was_off:
            loaded, low, high, supply_m3_s, supply_per_pa = _stretch(
                plant, most_m3_s, loaded, off, pressure_pa, False
            )
            was_off = off
        left_s: float = MINUTE_S
        while True:
            slope = supply_per_pa + drawn_per_pa
            settled_pa, rate = (supply_m3_s - drawn_m3_s) / slope, slope * pa_per_m3
            end_pa = settled_pa + (pressure_pa - settled_pa) * exp(-rate * left_s)
            rising: bool = end_pa > high + _ROUNDING_PA
            if not rising and end_pa >= low - _ROUNDING_PA:
                rows += (minute, left_s, loaded, end_pa, rate)
                pressure_pa = end_pa
                break
            edge_pa = high if rising else low
            ratio = (pressure_pa - settled_pa) / (edge_pa - settled_pa)
            if ratio > 1:
                taken_s = log(ratio) / rate
                rows += (minute, taken_s, loaded, edge_pa, rate)
                left_s -= taken_s
            key: tuple[int, int, float, bool] = loaded, off, edge_pa, rising
            pressure_pa = edge_pa
            if (stretch := known.get(key)) is None:
                stretch = known[key] = _stretch(plant, most_m3_s, *key)
            loaded, low, high, supply_m3_s, supply_per_pa = stretch
    numbers, seconds, bits, ends_pa, rates = np.array(rows).reshape(-1, _PIECE_FIELDS).T.copy()
    starts_pa = np.concatenate(([start_pa], ends_pa[:-1]))
    spans = np.maximum(rates * seconds, _NEARLY_STRAIGHT)
    means_pa = starts_pa + (ends_pa - starts_pa) * (-1 / np.expm1(-spans) - 1 / spans)
    return Pieces(numbers.astype(np.intp), seconds, bits.astype(np.int64), ends_pa, means_pa)
