"""What the watch for bursts needs to know of each minute, from that minute and those before it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from airtally.monitor.alarms.rules import SIGN
from airtally.monitor.arrays import Floats, trailing_max, window_means
from airtally.monitor.clock import MINUTE_S
from airtally.monitor.estimate.demand import prior_storage, terms
from airtally.monitor.reduce.timeline import Timeline
from airtally.monitor.room import CompressorRoom


class Signs(NamedTuple):
    minute: float
    held: float  # the least demand of the last minutes
    lasting: float  # the same over a time that no beat of a cycle with the logger fills
    peak: float  # the greatest
    earlier: float  # the demand just before them
    earlier_least: float
    quiet: float  # the greatest demand in the hours before them
    unrest: float
    best_pa: float  # the highest pressure of the last minutes
    gained_pa: float  # lately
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
    return _ago(window_means(values, width), width - 1)


def _is_counted(room: CompressorRoom) -> bool:
    """Whether the demand shows only in the share of readings that are loaded."""
    return not room.metered and any(machine.two_level for machine in room.machines)


def beat_minutes(room: CompressorRoom, step_s: float) -> int:
    """How much longer a demand must last, before it can be no beat of a cycle with the logger."""
    if not (_is_counted(room) and SIGN.beat_step_s < step_s <= SIGN.coarse_step_s):
        return 0
    return int(SIGN.beat_readings * step_s / MINUTE_S)


def signs_of(room: CompressorRoom, timeline: Timeline, new: int, usual_pa: float) -> Iterator[Signs]:
    """For each of the last `new` minutes whose readings are sound."""
    minutes, known, nothing = timeline.minutes, timeline.known, np.full(len(timeline), np.nan)
    pressure = np.where(minutes["still"] > 0, np.nan, minutes.get("pressure", nothing))
    gained = pressure - _ago(pressure, SIGN.gain_minutes)
    storage = prior_storage(room, known.flow_per_slope)
    width = SIGN.sustained_minutes
    if known.step_s > SIGN.coarse_step_s:
        width += min(int(2 * known.step_s / MINUTE_S), SIGN.coarse_minutes)
    smoothed = SIGN.smooth_minutes
    if _is_counted(room):
        counted = min(int(SIGN.counted_readings * known.step_s / MINUTE_S), SIGN.coarse_minutes // 2)
        smoothed, width = max(smoothed, counted), max(width, counted)
    if room.pressure_only:
        sound = np.isfinite(pressure)
        demand = -trailing_max(-np.where(minutes["fall"] > 0, minutes["fall"], np.nan), 2)
    else:
        sound = np.isfinite(minutes["supply"]) & (minutes["still"] == 0)
        supplied, rising = terms(minutes)
        demand = supplied - (storage.per_pa if storage else 0.0) * np.nan_to_num(rising)
    # An open pipe takes less as the pressure sags, so the demand is put back to the usual pressure.
    demand = demand * np.fmax(np.minimum(usual_pa / pressure, SIGN.most_restored), 1)
    low_pa = (SIGN.refill_below_stored if storage else SIGN.refill_below) * usual_pa
    refilling = (pressure - gained < low_pa) & (gained > SIGN.refill_gain_pa)
    demand[~sound | refilling] = np.nan
    smooth, highest = _mean(demand, smoothed), minutes.get("highest", nothing)
    held, level = -_highest(-smooth, width), _mean(smooth, SIGN.sustained_minutes)
    movement = _mean(np.abs(demand - _ago(demand, 2)), SIGN.unrest_minutes)
    columns = {
        "minute": minutes["minute"],
        "held": held,
        "lasting": -_highest(-smooth, width + beat_minutes(room, known.step_s)),
        "peak": _highest(smooth, SIGN.sustained_minutes),
        "earlier": _ago(level, SIGN.onset_minutes + 1),
        "earlier_least": _ago(held, SIGN.onset_minutes + 1),
        "quiet": _ago(trailing_max(level, SIGN.quiet_minutes), SIGN.quiet_ago_minutes),
        "unrest": -_highest(-movement, SIGN.restless_minutes),
        "best_pa": _highest(highest, width + 2),
        "gained_pa": gained,
        "pressure_pa": pressure,
        "lowest_pa": minutes.get("lowest", nothing),
        "highest_pa": highest,
        "supply": minutes.get("supply", nothing),
        "all_delivering": minutes.get("all_delivering", np.zeros(len(sound))),
    }
    rows = np.array([columns[name] for name in Signs._fields]).T
    return map(Signs._make, rows[-new:][sound[-new:]].tolist())
