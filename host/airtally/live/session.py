"""A monitor that carries on from its state file, and announces each alarm once."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from airtally.base.errors import InputError
from airtally.base.findings import Finding
from airtally.live.store import Store
from airtally.monitor import MonitorResult
from airtally.monitor.clock import WallClock
from airtally.monitor.engine import Method, Monitor, limits_for
from airtally.monitor.reduce.block import Memory, MinuteBlock
from airtally.monitor.room import CompressorRoom
from airtally.readers.logs import OpenLog, Request, open_log
from airtally.system.pricing import Pricing
from airtally.tables import Log


@dataclass
class _Place:
    """How far the log has been read. It runs on from one baseline to the next."""

    start: str | None = None
    changes: list[tuple[float, float]] = field(default_factory=list[tuple[float, float]])
    last_s: float | None = None
    rows_at_last: int = 0  # a time may repeat


@dataclass
class _Saved:
    plant: CompressorRoom
    names: dict[str, str]
    us: bool
    memory: Memory
    first_s: float
    start_s: float | None


_PLACE, _SAVED = TypeAdapter(_Place), TypeAdapter(_Saved)


def _physics(plant: CompressorRoom) -> CompressorRoom:
    """What a baseline rests on. A new name, price or limit does not end it."""
    machines = tuple(replace(machine, name="") for machine in plant.machines)
    return replace(plant, machines=machines, channels=tuple(sorted(plant.channels)))


class Session:
    def __init__(
        self, store: Store, request: Request, pricing: Pricing, method: Method, afresh: bool
    ) -> None:
        self.store, self._request, self._pricing, self._afresh = store, request, pricing, afresh
        self._method: Method = method
        self._place = _PLACE.validate_python(store.get("place") or {})
        self._clock = WallClock(
            datetime.fromisoformat(self._place.start) if self._place.start else None, self._place.changes
        )
        self.monitor: Monitor | None = None
        self.us, self.warnings, self.is_reading = False, list[str](), False
        self._names: dict[str, str] = {}
        self._unsaved: list[MinuteBlock] = []
        self._announced = store.announced()
        # A new limit must not raise alarms in the past.
        self._news_from_s = self._place.last_s if self._place.last_s is not None else -np.inf
        if saved := store.get("monitor"):
            self._resume(_SAVED.validate_python(saved))

    def _resume(self, saved: _Saved) -> None:
        monitor = self._begin(saved.plant, saved.names)
        monitor.memory, monitor.first_s, monitor.start_s = saved.memory, saved.first_s, saved.start_s
        monitor.rows, self.us = self.store.arrays("monitor"), saved.us
        for block in self.store.blocks():
            monitor.restore(block)

    def _begin(self, plant: CompressorRoom, names: dict[str, str]) -> Monitor:
        self.monitor, self._names = Monitor(plant, self._clock, limits_for(self._request.site), names), names
        self.monitor.on_block = lambda block: self._unsaved.append(block)
        return self.monitor

    def read(self, paths: Sequence[Path], on_first_row: Callable[[int], None] = lambda _: None) -> int:
        """Take in the rows that are later than any before, and count them."""
        opened = open_log(paths, self._request)
        log, count, at_last = opened.log, 0, 0
        if log.date_order and not self._request.options.date_order:
            self._pin_date_order(log)
        monitor = self._monitor_for(opened)
        offset_s, end_s = None, 0.0
        for batch in log:
            if offset_s is None:
                on_first_row(int(batch.rows.min()))
                offset_s = self._offset_s(log)
            self._note_changes([(when + offset_s, gain) for when, gain in log.clock_changes])
            time_s, end_s = (batch.time_s + offset_s).round(4), float(batch.time_s[-1])
            seen, at_last = self._seen(time_s, at_last)
            if seen < len(time_s):
                monitor.add(time_s[seen:], {key: values[seen:] for key, values in batch.values.items()})
                same = int((time_s[seen:] == time_s[-1]).sum())
                self._place.rows_at_last = at_last = same + self._place.rows_at_last * bool(
                    time_s[-1] == self._place.last_s
                )
                self._place.last_s, count = float(time_s[-1]), count + len(time_s) - seen
        # Times that name their zone show a change of it only at the log's end.
        if (
            log.start
            and log.end
            and not log.clock_changes
            and (gain := round((log.end - log.start).total_seconds() - end_s))
        ):
            self._note_changes([(end_s + (offset_s or 0.0), gain)], since_s=offset_s)
        if not self.warnings:
            self.warnings = [*log.warnings, *opened.notes]
        return count

    def _pin_date_order(self, log: Log) -> None:
        """A few rows cannot show whether day or month comes first, so later ones are read as these were."""
        if any("which is a guess" in warning for warning in log.warnings):
            raise InputError(
                "The dates so far do not show whether day or month comes first. Pass --date-order dmy or mdy."
            )
        self._request = replace(
            self._request, options=replace(self._request.options, date_order=log.date_order)
        )

    def _monitor_for(self, opened: OpenLog) -> Monitor:
        log = opened.log
        if self._place.last_s is None:
            self._clock.start, self._place.start = log.start, log.start and log.start.isoformat()
        elif (log.start is None) != (self._clock.start is None):
            raise InputError("Only one of this log and the state's history has dates. Give another --state.")
        if (
            self.monitor
            and not self.is_reading
            and (self._afresh or _physics(opened.plant) != _physics(self.monitor.room))
        ):
            self._end_baseline()
        if not self.is_reading:
            self.us, self.is_reading = opened.us, True
        return self.monitor or self._begin(opened.plant, dict(log.headers))

    def _end_baseline(self) -> None:
        result = self.result()
        with self.store.together():
            for name, body in self._announced.items():
                if body["event"] == "raised":
                    self._announce(name, body, "cleared", self._place.last_s or 0.0)
            if result:
                self.store.end_baseline(result.as_json())
            self.store.put("monitor", None)
        self.monitor = None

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

    def _note_changes(self, changes: list[tuple[float, float]], since_s: float | None = None) -> None:
        for when_s, gain_s in changes:
            if not any(
                min(when_s, since_s or when_s) - 7200 < known <= when_s + 7200
                for known, _ in self._clock.changes
            ):
                self._clock.changes.append((when_s, gain_s))

    def _seen(self, time_s: Any, at_last: int) -> tuple[int, int]:
        """How many of these rows were read before, and how many so far had the last one's time."""
        if self._place.last_s is None:
            return 0, 0
        before, upto = (int(np.searchsorted(time_s, self._place.last_s, side)) for side in ("left", "right"))
        repeats = min(upto - before, max(self._place.rows_at_last - at_last, 0))
        return before + repeats, at_last + repeats

    def note_alarms(self, quiet_s: float) -> list[dict[str, Any]]:
        """Store the events that are new, and return them."""
        if self.monitor is None:
            return []
        number, events = self.store.baseline, list[tuple[float, str, dict[str, Any], str]]()
        found = {
            f"{number}/{each.kind}/{each.cause}/{each.since_s:.0f}": each
            for each in self.monitor.alarms(quiet_s)
        }
        for name, alarm in found.items():
            last, body = self._announced.get(name), alarm.as_json(self._clock)
            if last is None and alarm.cleared_s is not None and alarm.cleared_s < self._news_from_s:
                continue
            if last is None:
                events.append((alarm.time_s, name, body, "raised"))
            if alarm.cleared_s is not None and (last is None or last["event"] == "raised"):
                events.append((alarm.cleared_s, name, body, "cleared"))
        for name, body in self._announced.items():
            # A silence that late rows have filled, or an alarm under a limit that has been changed. After a
            # kill, the rows that raised an alarm must first be read again.
            caught_up = (self._place.last_s or 0.0) > (
                body["since_s"] if body["cause"] == "silent" else body["time_s"]
            )
            if body["event"] == "raised" and name not in found and caught_up:
                events.append((self._place.last_s or 0.0, name, body, "cleared"))
        if not events:
            return []
        with self.store.together():
            return [
                self._announce(name, body, event, time_s)
                for time_s, name, body, event in sorted(events, key=lambda each: each[0])
            ]

    def _announce(self, name: str, body: dict[str, Any], event: str, time_s: float) -> dict[str, Any]:
        cleared = self._clock.iso(time_s) if event == "cleared" else None
        body = body | {"alarm": name, "event": event, "cleared": cleared, "active": event == "raised"}
        self.store.add_event(name, event, body)
        self._announced[name] = body
        return body

    @property
    def active(self) -> list[dict[str, Any]]:
        return [body for body in self._announced.values() if body["event"] == "raised"]

    def save(self, also: Callable[[], None] = lambda: None) -> None:
        if (monitor := self.monitor) is None:
            return
        with self.store.together():
            for block in self._unsaved:
                self.store.add_block(block)
            saved = _Saved(
                monitor.room, self._names, self.us, monitor.memory, monitor.first_s, monitor.start_s
            )
            self.store.put("monitor", asdict(saved), monitor.rows)
            self.store.put("place", asdict(self._place))
            also()
        self._unsaved.clear()

    def result(self) -> MonitorResult | None:
        if self.monitor is None or self.monitor.last_s is None:
            return None
        result = self.monitor.result(self._pricing, self._method)
        return replace(
            result,
            findings=[*(Finding("log_note", message=text) for text in self.warnings), *result.findings],
        )
