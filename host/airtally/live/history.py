"""Logs through the monitor: all at once, or piece by piece with each row taken in once."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import numpy as np

from airtally.base.errors import InputError
from airtally.base.findings import Finding
from airtally.base.progress import Progress
from airtally.live.columns import LogSetup, open_log
from airtally.monitor import MonitorResult
from airtally.monitor.clock import WallClock
from airtally.monitor.engine import Monitor, limits_for
from airtally.monitor.estimate.leak import Method
from airtally.monitor.room import CompressorRoom
from airtally.system.pricing import Pricing
from airtally.tables import Batch, Log

_TIME_DECIMALS = 4  # so that a row has the same time, whichever piece it comes in
_SAME_CHANGE_S = 7200  # two pieces may place one change of the clocks at either end of the repeated hour


@dataclass
class Place:
    """How far the log has been read. It runs on from one baseline to the next."""

    start: str | None = None
    changes: list[tuple[float, float]] = field(default_factory=list[tuple[float, float]])
    last_s: float | None = None
    rows_at_last: int = 0  # a time may repeat


class History:
    def __init__(self, setup: LogSetup, pricing: Pricing, method: Method, place: Place | None = None) -> None:
        self._setup, self._pricing, self._place = setup, pricing, place or Place()
        self._method: Method = method
        start = self._place.start
        self._clock = WallClock(datetime.fromisoformat(start) if start else None, self._place.changes)
        self.monitor: Monitor | None = None
        self._names: dict[str, str] = {}
        self._findings: list[Finding] = []
        self.us, self.is_reading = False, False

    def _begin(self, room: CompressorRoom, names: dict[str, str]) -> Monitor:
        self.monitor, self._names = Monitor(room, self._clock, limits_for(self._setup.site), names), names
        return self.monitor

    def _monitor_for(self, log: Log, room: CompressorRoom) -> Monitor:
        if not self.is_reading:
            self.us, self.is_reading = any(unit.us for unit in log.units.values()), True
        return self.monitor or self._begin(room, dict(log.headers))

    def read(
        self, paths: Sequence[Path], progress: Progress, on_first_row: Callable[[int], None] = lambda _: None
    ) -> int:
        """Take in the rows that are later than any before, and count them."""
        (log, room, findings), place = open_log(paths, self._setup, progress), self._place
        if place.last_s is None:
            self._clock.start, place.start = log.start, log.start and log.start.isoformat()
        elif (log.start is None) != (self._clock.start is None):
            raise InputError.of("history_dated_otherwise")
        monitor, offset_s, known = self._monitor_for(log, room), self._offset_s(log), list(place.changes)
        read_to_s, repeats = -np.inf if place.last_s is None else place.last_s, place.rows_at_last
        count, end_s, first_row = 0, None, 0
        monitor.hold(log.held)
        for batch in _read_ahead(iter(log)):
            if not first_row and batch.rows.any():
                on_first_row(first_row := int(batch.rows[batch.rows > 0].min()))
            place.changes[:] = _with_new(known, [(when + offset_s, gain) for when, gain in log.clock_changes])
            time_s, end_s = (batch.time_s + offset_s).round(_TIME_DECIMALS), float(batch.time_s[-1])
            repeated = min(int((time_s == read_to_s).sum()), repeats)
            seen, repeats = int(np.searchsorted(time_s, read_to_s)) + repeated, repeats - repeated
            if seen < len(time_s):
                monitor.expect_silence(np.round(np.add(log.standstills_s, offset_s), _TIME_DECIMALS).tolist())
                monitor.add(time_s[seen:], {key: values[seen:] for key, values in batch.values.items()})
                monitor.memory.added_rows += int(np.count_nonzero(batch.rows[seen:] == 0))
                before = place.rows_at_last if time_s[-1] == place.last_s else 0
                place.rows_at_last = before + int((time_s[seen:] == time_s[-1]).sum())
                place.last_s, count = float(time_s[-1]), count + len(time_s) - seen
        if log.start and log.end and end_s is not None:
            # Times that name their zone show a change of it only at the log's end.
            gained_s = sum(gain for _, gain in log.clock_changes)
            if gain := round((log.end - log.start).total_seconds() - end_s - gained_s):
                last_s = round(end_s + offset_s, _TIME_DECIMALS)
                place.changes[:] = _with_new(place.changes, [(last_s, gain)], since_s=offset_s)
        self._findings = self._findings or [*log.findings, *findings]
        return count

    def _offset_s(self, log: Log) -> float:
        """From this log's seconds to the history's, which never change for daylight saving."""
        if not (log.start and self._clock.start):
            return 0.0
        offset_s = (log.start - self._clock.start).total_seconds()
        for when_s, gain_s in self._clock.changes:
            # A time in the repeated hour is the later of the two, unless that is past the last row read.
            repeated = offset_s < when_s and offset_s - gain_s > (self._place.last_s or 0.0)
            if offset_s >= when_s + gain_s - 1 and not repeated:
                offset_s -= gain_s
        return offset_s

    def result(self) -> MonitorResult | None:
        """With the reader's findings. None until a row has come."""
        if self.monitor is None or self.monitor.last_s is None:
            return None
        return self.monitor.result(self._pricing, self._method, self._findings)


def _with_new(
    known: list[tuple[float, float]], changes: list[tuple[float, float]], since_s: float = 0.0
) -> list[tuple[float, float]]:
    """The known changes of the clocks, and those of these that are new. One may lie back to `since_s`."""
    return known + [
        (when_s, gain_s)
        for when_s, gain_s in changes
        if not any((since_s or when_s) - _SAME_CHANGE_S < old <= when_s + _SAME_CHANGE_S for old, _ in known)
    ]


def _read_ahead(batches: Iterator[Batch]) -> Iterator[Batch]:
    """A second core reads the next batch while this one is worked on."""
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, batches, None)
        while (batch := coming.result()) is not None:
            coming = reader.submit(next, batches, None)
            yield batch
