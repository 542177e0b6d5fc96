"""A coarse log's own readings, kept among its minutes so that the whole log can be read again."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from airtally.monitor.arrays import Columns, Floats, Integers, median
from airtally.monitor.clock import MINUTE_S
from airtally.monitor.reduce.coarse.rules import COARSE
from airtally.system.compressor import Machine

_PARTS = ("at", "read", "pressure at", "pressure")


def kept(machine: Machine, rows: Columns, steps: dict[str, float], minute: Floats) -> Columns:
    """Each minute's first, second and later readings of the machine, with the pressure last read by then."""
    if steps[machine.key] < COARSE.step_s or not len(minute):
        return {}
    there = np.isfinite(rows[machine.key])
    time_s, nothing = rows["time"][there], np.full(int(there.sum()), np.nan)
    parts = [time_s, rows[machine.key][there], nothing, nothing]
    if "pressure" in rows and (read := np.isfinite(rows["pressure"])).any():
        latest = np.searchsorted(rows["time"][read], time_s, "right") - 1
        fresh = (latest >= 0) & (time_s - rows["time"][read][latest] < 2 * steps["pressure"])
        parts[2:] = (np.where(fresh, rows[key][read][latest], np.nan) for key in ("time", "pressure"))
    place: Integers = (time_s // MINUTE_S - minute[0]).astype(np.intp)
    rank: Integers = np.arange(len(place)) - np.searchsorted(place, place)
    own = (place >= 0) & (place < len(minute))
    columns: Columns = {}
    for slot in range(min(int(rank[own].max(initial=-1)) + 1, COARSE.most_slots)):
        which = own & (rank == slot)
        for name, values in zip(_PARTS, parts, strict=True):
            column = columns[f"{machine.key} {name} {slot}"] = np.full(len(minute), np.nan)
            column[place[which]] = values[which]
    return columns


@dataclass(frozen=True)
class Readings:
    """One machine's, at an even step. A lost one is NaN."""

    step_s: float
    time_s: Floats
    value: Floats  # as the channel has it
    pressure_pa: Floats
    pressure_age_s: float  # how long before each reading the pressure was read

    def by_minute(self, values: Floats, minutes: Columns) -> Floats:
        """Each reading's value stands until the next reading that is there, as on the grid."""
        parts = (np.arange(COARSE.most_slots)[:, None] + 1 / 2) / COARSE.most_slots
        latest = np.searchsorted(self.time_s, MINUTE_S * (minutes["minute"] + parts), "right") - 1
        own = np.maximum.accumulate(np.where(np.isfinite(self.value), np.arange(len(values)), 0))
        return values[own][np.maximum(latest, 0)].mean(axis=0)


def readings_of(machine: Machine, minutes: Columns) -> Readings | None:
    slots = next(slot for slot in count() if f"{machine.key} at {slot}" not in minutes)
    if not slots:
        return None
    time_s, value, pressure_s, pressure_pa = (
        np.array([minutes[f"{machine.key} {name} {slot}"] for slot in range(slots)]).T.ravel()
        for name in _PARTS
    )
    there = np.isfinite(time_s)
    steps_s = np.diff(time_s[there])
    if not (step_s := median(steps_s)) > 0:
        return None
    # A long gap is shortened, since no window or mean reaches across it anyway.
    places = np.cumsum([0, *np.clip(np.rint(steps_s / step_s), 1, COARSE.bound_readings).astype(np.intp)])
    even = np.full((2, int(places[-1]) + 1), np.nan)
    even[:, places] = value[there], pressure_pa[there]
    even_s = np.interp(np.arange(even.shape[1]), places, time_s[there])
    return Readings(step_s, even_s, even[0], even[1], float(np.nan_to_num(median(time_s - pressure_s))))
