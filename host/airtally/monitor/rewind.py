"""Taking back the last few rows of a monitor, once they have turned out to be dated in the future."""

from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np

from airtally.monitor.arrays import Columns, taken
from airtally.monitor.clock import MINUTE_S
from airtally.monitor.engine import Monitor
from airtally.monitor.reduce.block import Memory, MinuteBlock


@dataclass(frozen=True)
class Rewound:
    """A monitor's parts without those rows. The last of `blocks` may have been cut short."""

    blocks: list[MinuteBlock]
    rows: Columns
    memory: Memory
    start_s: float | None
    last_s: float | None  # None if no row is left
    dropped: int


def rewound(monitor: Monitor, to_s: float, clear_s: float) -> Rewound | None:
    """Ready for a row at `to_s`. None unless all later rows lie more than `clear_s` beyond it."""
    time_s, blocks = monitor.rows["time"], [block for block in monitor.blocks if block.last_s <= to_s]
    later = monitor.blocks[len(blocks) :]
    starts_s = [MINUTE_S * float(block.minutes["minute"][0]) for block in later]
    if min([*starts_s, *time_s[time_s > to_s][:1]], default=np.inf) <= to_s + clear_s:
        return None
    start_s, rows = monitor.start_s, taken(monitor.rows, time_s <= to_s)
    dropped = sum(block.rows for block in later) + int((time_s > max(to_s, (start_s or 0.0) - 1)).sum())
    last_s = max([*rows["time"][-1:].tolist(), *(block.last_s for block in blocks[-1:])], default=None)
    if last_s is None or start_s is None:
        return Rewound([], rows, Memory(), None, None, dropped)
    if start_s <= last_s:
        return Rewound(blocks, rows, monitor.memory, start_s, last_s, dropped)
    # The first of those rows closed a block early, with a silence that never was.
    start_s, memory, block = to_s // MINUTE_S * MINUTE_S, deepcopy(monitor.memory), blocks.pop()
    minutes = taken(block.minutes, block.minutes["minute"] < last_s // MINUTE_S)
    if len(minutes["minute"]):
        faults = [fault for fault in block.faults if fault.time_s <= last_s]
        count = block.rows - int((rows["time"] >= start_s).sum())
        blocks.append(replace(block, minutes=minutes, faults=faults, rows=count))
    memory.rests_from_s = None
    for sensor in memory.sensors.values():
        if sensor.last_s is not None:
            sensor.last_s, sensor.changed_s = min(sensor.last_s, last_s), min(sensor.changed_s, last_s)
            sensor.silent = sensor.silent and last_s - sensor.last_s > sensor.silent_after_s
    return Rewound(blocks, rows, memory, start_s, last_s, dropped)
