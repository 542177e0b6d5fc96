"""The monitor: batches of rows in, and at any moment the alarms and the result so far."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from copy import copy, deepcopy
from dataclasses import replace
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np

from airtally.base.findings import Finding
from airtally.monitor.alarms.alarm import Alarm
from airtally.monitor.alarms.growth import Limits
from airtally.monitor.alarms.watches import Watches
from airtally.monitor.arrays import Columns, Floats, joined, taken
from airtally.monitor.clock import HOUR_S, MINUTE_S, WallClock
from airtally.monitor.estimate.leak import Method
from airtally.monitor.reduce.block import Memory, MinuteBlock
from airtally.monitor.reduce.reducer import reduce
from airtally.monitor.reduce.sensors import Sensor
from airtally.monitor.result import MonitorResult
from airtally.monitor.room import CompressorRoom, room_for
from airtally.monitor.summary import summarise
from airtally.system.pricing import Pricing, pricing_for

if TYPE_CHECKING:
    from airtally.base.site import Site
    from airtally.base.units import Kind

KINDS: dict[str, Kind] = {
    "pressure": "pressure",
    "end_pressure": "pressure",
    "power": "power",
    "current": "current",
    "flow": "flow",
    "intake_temperature": "temperature",
    "intake_humidity": "humidity",
}


class Monitor:
    """Gives the same alarms and results however the rows are cut into batches.

    It keeps at most half a day of rows, and a few numbers for each minute before them.
    """

    def __init__(
        self,
        room: CompressorRoom,
        clock: WallClock | None = None,
        limits: Limits | None = None,
        names: Mapping[str, str] | None = None,
    ) -> None:
        self.room, self.clock = room, clock or WallClock()
        self.blocks: list[MinuteBlock] = []
        self.memory = Memory()
        # The open block's rows, after the tail of the block before.
        self.rows: Columns = {key: np.zeros(0) for key in ("time", "still", *room.channels)}
        self.start_s: float | None = None  # of the open block
        self.first_s = 0.0
        self._limits, self._names = limits or Limits(), names or {}
        self._watches = Watches(room, self._limits, self._names)

    @property
    def last_s(self) -> float | None:
        return float(self.rows["time"][-1]) if len(self.rows["time"]) else None

    def add(self, time_s: Floats, values: Mapping[str, Floats]) -> None:
        """Rows in order of time, and none before the last batch's. Values are SI; NaN is a missing one."""
        if not len(time_s):
            return
        if self.start_s is None:
            self.first_s = float(time_s[0])
            self.start_s = self.first_s // MINUTE_S * MINUTE_S
        missing = np.full(len(time_s), np.nan)
        rows = {key: values.get(key, missing) for key in self.room.channels}
        rows |= {"time": time_s, "still": np.zeros(len(time_s))}
        while rows["time"][-1] >= (end_s := self.start_s + self.memory.block_s):
            cut = int(np.searchsorted(rows["time"], end_s))
            table, rows = joined([self.rows, taken(rows, slice(cut))]), taken(rows, slice(cut, None))
            block, self.rows = reduce(self.room, self.memory, table, self.start_s, closed=True)
            self.restore(block)
            # After a gap, the next block starts in the hour of its first row.
            self.start_s = end_s + (float(rows["time"][0]) - end_s) // HOUR_S * HOUR_S
        self.rows = joined([self.rows, rows])

    def hold(self, keys: set[str]) -> None:
        """Each reading of these channels stands until the next."""
        for key in self.room.channels:
            self.memory.sensors.setdefault(key, Sensor()).is_held = key in keys

    def expect_silence(self, times_s: Iterable[float]) -> None:
        """The logger fell silent at these times because its machines had stopped."""
        heard_s = [sensor.last_s or -np.inf for sensor in self.memory.sensors.values()]
        known = {*self.memory.standstills_s, *times_s}
        self.memory.standstills_s = sorted(each for each in known if each >= min(heard_s, default=-np.inf))

    def restore(self, block: MinuteBlock) -> None:
        """Take in a finished block: a new one, or one that was stored."""
        self.blocks.append(block)
        self._watches.see(self.blocks, MINUTE_S * float(block.minutes["minute"][-1] + 1), self.clock)

    def fork(self) -> Monitor:
        """A copy that may be given rows without changing this one."""
        other = copy(self)
        other.blocks, other.memory = list(self.blocks), deepcopy(self.memory)
        other._watches = deepcopy(self._watches)
        return other

    def in_room(self, room: CompressorRoom) -> Monitor:
        """The same rows with other stretches marked. Only the alarms need to see the blocks again."""
        other = Monitor(room, self.clock, self._limits, self._names)
        other.memory, other.rows = deepcopy(self.memory), self.rows
        other.first_s, other.start_s = self.first_s, self.start_s
        for block in self.blocks:
            other.restore(block)
        return other

    def _so_far(self, quiet_s: float) -> tuple[list[MinuteBlock], list[Alarm]]:
        """With the open block worked out on a copy, since more of its rows may come."""
        watches, blocks = deepcopy(self._watches), self.blocks
        if self.start_s is not None and (last_s := self.last_s) is not None:
            memory = deepcopy(self.memory)
            block, _ = reduce(self.room, memory, joined([self.rows]), self.start_s, closed=False)
            sensors = memory.sensors.items() if quiet_s else ()
            silences = [
                fault for key, each in sensors for fault in each.silences(key, np.zeros(0), last_s + quiet_s)
            ]
            blocks = [*blocks, replace(block, faults=block.faults + silences)]
            watches.see(blocks, last_s, self.clock)
        return blocks, watches.alarms

    def alarms(self, quiet_s: float = 0.0) -> list[Alarm]:
        """All alarms so far. `quiet_s` is the time that has passed since the last row came."""
        return self._so_far(quiet_s)[1]

    def result(
        self, pricing: Pricing | None = None, method: Method = "balance", findings: Sequence[Finding] = ()
    ) -> MonitorResult:
        """`findings` are those of reading the log, which come before the monitor's own."""
        blocks, alarms = self._so_far(0.0)
        if blocks:
            # The added rows belong to no one block, and only the sum of rows is shown.
            blocks = [*blocks[:-1], replace(blocks[-1], rows=blocks[-1].rows - self.memory.added_rows)]
        return summarise(
            self.room, self.clock, self.first_s, blocks, alarms, pricing or pricing_for(), method, findings
        )


def limits_for(site: Site | None) -> Limits:
    return Limits(site.monitor.leak_alarm, site.monitor.growth_alarm) if site else Limits()


def analyse_log(
    batches: Iterable[tuple[Floats, Mapping[str, Floats]]],
    kinds: Mapping[str, Kind] | Iterable[str],
    *,
    site: Site | None = None,
    start: datetime | None = None,
    pricing: Pricing | None = None,
    method: Method = "balance",
) -> MonitorResult:
    """Leaks, idle periods, energy and alarms from batches of (seconds since `start`, SI values by channel).

    A channel is a role such as "pressure" or "power", or "compressor2" for the site's second compressor.
    `kinds` lists the channels, and must map each compressor's to "power" or "current" if it is not power.
    """
    if not isinstance(kinds, Mapping):
        kinds = {key: KINDS.get(key, "power") for key in kinds}
    monitor = Monitor(room_for(site, kinds), WallClock(start), limits_for(site))  # pyright: ignore[reportUnknownArgumentType]
    for time_s, values in batches:
        monitor.add(time_s, values)
    return monitor.result(pricing or pricing_for(site), method)
