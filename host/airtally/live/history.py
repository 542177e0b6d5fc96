"""Whole logs through the monitor, at once."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from airtally.base.findings import Finding
from airtally.base.progress import Progress
from airtally.base.schedule import parse_stretch
from airtally.live.columns import LogSetup, open_log
from airtally.monitor import MonitorResult
from airtally.monitor.clock import WallClock
from airtally.monitor.engine import Monitor, limits_for
from airtally.monitor.estimate.leak import Method
from airtally.monitor.kept_rows import KeptRows
from airtally.system.pricing import Pricing
from airtally.tables import Batch, Log
from airtally.tables.logs.spans import ADDED_ROW

TIME_DECIMALS = 4  # so that a row has the same time, whichever piece it comes in


@dataclass(frozen=True)
class ReadLogs:
    """Reading takes most of the time, and rests on no price."""

    monitor: Monitor
    findings: Sequence[Finding]
    us: bool
    rows: KeptRows | None = None

    def marked(self, idle: Sequence[str], left_out: Sequence[str]) -> "ReadLogs":
        """With these stretches, as a site file has them, in place of those that it was read with."""
        marks = {"marked_idle": idle, "left_out": left_out}
        room = replace(self.monitor.room, **{key: tuple(map(parse_stretch, marks[key])) for key in marks})
        return self if room == self.monitor.room else replace(self, monitor=self.monitor.in_room(room))

    def result(self, pricing: Pricing, method: Method) -> MonitorResult:
        return self.monitor.result(pricing, method, self.findings)


def analyse(
    paths: Sequence[Path], setup: LogSetup, pricing: Pricing, method: Method, progress: Progress
) -> tuple[MonitorResult, bool]:
    """The result with the reader's findings, and whether the logs are in US units."""
    logs = read_whole(paths, setup, progress)
    return logs.result(pricing, method), logs.us


def read_whole(
    paths: Sequence[Path], setup: LogSetup, progress: Progress, keeps_rows: bool = False
) -> ReadLogs:
    log, room, findings = open_log(paths, setup, progress)
    clock, end_s = WallClock(log.start), 0.0
    monitor = Monitor(room, clock, limits_for(setup.site), dict(log.headers))
    monitor.hold(log.held)
    names = {**log.headers, **{machine.key: machine.name for machine in room.machines}}
    rows = KeptRows({key: log.units[key].kind for key in room.channels}, names) if keeps_rows else None
    for batch in read_ahead(iter(log)):
        clock.changes, end_s = log.clock_changes, float(batch.time_s[-1])
        monitor.expect_silence(np.round(log.standstills_s, TIME_DECIMALS).tolist())
        monitor.add(batch.time_s.round(TIME_DECIMALS), batch.values)
        if rows:
            rows.add(batch.time_s, batch.values)
        monitor.memory.added_rows += int((batch.rows == ADDED_ROW).sum())
    clock.changes = log.clock_changes + zone_change(log, end_s)
    return ReadLogs(monitor, [*log.findings, *findings], in_us_units(log), rows)


def in_us_units(log: Log) -> bool:
    return any(unit.us for unit in log.units.values())


def zone_change(log: Log, end_s: float) -> list[tuple[float, float]]:
    """Times that name their zone show a change of it only at the log's end, once that has been read."""
    if not (log.start and log.end):
        return []
    gained_s = sum(gain_s for _, gain_s in log.clock_changes)
    gain_s = round((log.end - log.start).total_seconds() - end_s - gained_s)
    return [(round(end_s, TIME_DECIMALS), gain_s)] if gain_s else []


def read_ahead(batches: Iterator[Batch]) -> Iterator[Batch]:
    """A second core reads the next batch while this one is worked on."""
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, batches, None)
        while (batch := coming.result()) is not None:
            coming = reader.submit(next, batches, None)
            yield batch
