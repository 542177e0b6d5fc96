"""A block's rows as they came: checked, put on an even grid, and summed to energy."""

import numpy as np

from airtally.monitor.arrays import Columns, Floats, Integers, median
from airtally.monitor.reduce.rules import BLOCK
from airtally.monitor.reduce.sensors import Fault, Sensor
from airtally.monitor.room import CompressorRoom
from airtally.system.motor import Motor

SLOW_CHANNELS = ("intake_temperature", "intake_humidity")


def _there(values: Floats, first: int) -> slice | Integers:
    """The rows from `first` on that have a reading."""
    finite = np.isfinite(values[first:])
    return slice(first, None) if finite.all() else first + np.flatnonzero(finite)


def check(
    room: CompressorRoom, sensors: dict[str, Sensor], rows: Columns, own: int, until_s: float
) -> list[Fault]:
    """Take the false readings out of the rows from `own` on, and set `still`: 1 may be frozen, and 2 is."""
    faults: list[Fault] = []
    for key in room.channels:
        there = _there(rows[key], own)
        sensor, time_s = sensors.setdefault(key, Sensor()), rows["time"][there]
        sensor.meet(time_s)
        if key not in SLOW_CHANNELS:
            zero_pa = room.atmosphere_pa if key.endswith("pressure") else None
            false, still, found = sensor.check(key, time_s, rows[key][there], until_s, zero_pa)
            faults += found
            if false.any():
                # Unlike a missing reading, a false one ends the one before it.
                rows[key][there] = np.where(false, np.inf, rows[key][there])
            if still is not None and key != "end_pressure":
                rows["still"][there] = np.maximum(rows["still"][there], still)
    return sorted(faults, key=lambda fault: fault.time_s)


def learn_steps(sensors: dict[str, Sensor], rows: Columns, own: int) -> None:
    for key, sensor in sensors.items():
        sensor.learn_step(rows["time"][_there(rows[key], own)])


def _holds_s(key: str, step_s: float) -> float:
    return max(BLOCK.holds_steps * step_s, BLOCK.intake_holds_s if key in SLOW_CHANNELS else BLOCK.holds_s)


def on_grid(rows: Columns, grid_s: Floats, steps: dict[str, float]) -> Columns:
    """Each channel's latest reading at each point, unless it is too old."""
    time_s, count = rows["time"], len(grid_s)
    first = int(np.searchsorted(time_s, float(grid_s[0])))
    if np.array_equal(time_s[first : first + count], grid_s) and all(
        np.isfinite(rows[key]).all() for key in steps
    ):
        return {key: rows[key][first : first + count] for key in ("still", *steps)}
    latest = np.searchsorted(time_s, grid_s + BLOCK.same_time_s) - 1
    held = {"still": np.where(latest >= 0, rows["still"][latest], 0.0)}
    for key, step_s in steps.items():
        values, missing, own = rows[key], np.isnan(rows[key]), latest
        if missing.any():
            own = np.maximum.accumulate(np.where(missing, -1, np.arange(len(values))))[latest]
        too_old = (latest < 0) | (own < 0) | (grid_s - time_s[own] > _holds_s(key, step_s))
        held[key] = values[own]
        held[key][too_old | np.isinf(held[key])] = np.nan
    return held


def dead_band(held: Floats) -> float:
    """The usual change of a channel that is logged on change."""
    changes = np.abs(np.diff(held))
    return float(np.nan_to_num(median(changes[changes > 0])))


def energy_j(
    room: CompressorRoom,
    rows: Columns,
    own: int,
    steps: dict[str, float],
    held: set[str],
    motors: dict[str, Motor | None],
) -> float:
    """By trapezoids (rectangles if `held`), from the last reading of the block before. Gaps are left out."""
    total_j = 0.0
    for machine in room.machines:
        earlier = np.flatnonzero(np.isfinite(rows[machine.key][:own]))
        there = _there(rows[machine.key], int(earlier[-1]) if len(earlier) else own)
        lengths_s, readings = np.diff(rows["time"][there]), rows[machine.key][there]
        readings = machine.watts(readings, motors[machine.key])
        lengths_s[lengths_s > BLOCK.bridged_holds * _holds_s(machine.key, steps[machine.key])] = 0
        ends = readings[:-1] if machine.key in held else readings[1:]
        doubled = np.einsum("i,i", lengths_s, readings[:-1] + ends)
        total_j += float(doubled) / 2 if machine.watts_per_reading else 0.0
    return total_j


def tail(rows: Columns, from_s: float) -> Columns:
    """The rows that the next block looks back on, and each channel's last reading before them."""
    first = int(np.searchsorted(rows["time"], from_s))
    gaps = [np.isnan(column[:first][::-1]) for column in rows.values() if first]
    lasts = {first - 1 - int(gap.argmin()) for gap in gaps}
    keep = np.concatenate((np.array(sorted(lasts), np.intp), np.arange(first, len(rows["time"]))))
    return {key: column[keep] for key, column in rows.items()}
