"""What the watch for bursts needs to know of each minute, from that minute and those before it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from airtally.monitor.arrays import Columns, Floats, trailing_max
from airtally.monitor.estimate.demand import prior_storage, terms
from airtally.monitor.reduce.block import Known
from airtally.monitor.room import CompressorRoom
from airtally_core import air

LOOK_BACK = 240  # minutes that are needed before the new ones
SUSTAINED = 10  # minutes of a three-minute mean: a blow-off of five touches only eight
ONSET = 13  # minutes from a burst's start until it fills them


class Signs(NamedTuple):
    minute: float
    held: float  # the least demand of the last minutes
    peak: float  # the greatest
    earlier: float  # the demand just before them
    earlier_least: float
    quiet: float  # the greatest demand in the hours before them
    unrest: float
    best_pa: float  # the highest pressure of the last minutes
    gained_pa: float  # over five minutes
    pressure_pa: float
    lowest_pa: float
    highest_pa: float
    supply: float
    all_delivering: float  # the share of the minute

    @property
    def middle(self) -> float:
        return (self.held + self.peak) / 2


def _ago(values: Floats, count: int) -> Floats:
    return np.concatenate((np.full(count, np.nan), values))[: len(values)]


def _highest(values: Floats, width: int) -> Floats:
    """NaN unless all are there."""
    top = trailing_max(np.where(np.isnan(values), np.inf, values), width)
    return np.where(np.isinf(top), np.nan, top)


def _mean(values: Floats, width: int) -> Floats:
    return np.concatenate(
        (np.full(width - 1, np.nan), np.convolve(values, np.full(width, 1 / width))[width - 1 :])
    )[: len(values)]


def signs_of(
    room: CompressorRoom, minutes: Columns, first: int, known: Known, usual_pa: float
) -> Iterator[Signs]:
    """For each minute from `first` on whose readings are sound."""
    nothing = np.full(len(minutes["minute"]), np.nan)
    pressure = np.where(minutes["still"] > 0, np.nan, minutes.get("pressure", nothing))
    gained, storage = pressure - _ago(pressure, 5), prior_storage(room, known.flow_per_slope)
    # A reading stands for its whole step, so coarse ones draw a blow-off out.
    width = SUSTAINED + min(int(2 * known.step_s / 60), 120) * (known.step_s > 90)
    if room.pressure_only:
        sound = np.isfinite(pressure)
        demand = -trailing_max(-np.where(minutes["fall"] > 0, minutes["fall"], np.nan), 2)
    else:
        sound = np.isfinite(minutes["supply"]) & (minutes["still"] == 0)
        supplied, rising = terms(minutes)
        demand = supplied - (storage.per_pa if storage else 0.0) * np.nan_to_num(rising)
    # An open pipe takes less as the pressure sags, so the demand is put back to the usual pressure.
    demand = demand * np.fmax(np.minimum(usual_pa / pressure, 2), 1)
    refilling = (pressure - gained < (0.5 if storage else 0.9) * usual_pa) & (gained > 0.3 * air.BAR_PA)
    demand[~sound | refilling] = np.nan
    smooth, highest = _mean(demand, 3), minutes.get("highest", nothing)
    held, level = -_highest(-smooth, width), _mean(smooth, SUSTAINED)
    columns = {
        "minute": minutes["minute"],
        "held": held,
        "peak": _highest(smooth, SUSTAINED),
        "earlier": _ago(level, ONSET + 1),
        "earlier_least": _ago(held, ONSET + 1),
        "quiet": _ago(trailing_max(level, 180), 45),
        "unrest": -_highest(-_mean(np.abs(demand - _ago(demand, 2)), 4), 8),
        "best_pa": _highest(highest, width + 2),
        "gained_pa": gained,
        "pressure_pa": pressure,
        "lowest_pa": minutes.get("lowest", nothing),
        "highest_pa": highest,
        "supply": minutes.get("supply", nothing),
        "all_delivering": minutes.get("all_delivering", np.zeros(len(sound))),
    }
    rows = np.array([columns[name] for name in Signs._fields]).T
    return map(Signs._make, rows[first:][sound[first:]].tolist())
