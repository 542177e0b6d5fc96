"""A history that carries on from its state file, and announces each alarm once."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

from pydantic import TypeAdapter

from airtally.base.errors import InputError
from airtally.base.findings import Finding
from airtally.live.columns import LogSetup
from airtally.live.history import History, Place
from airtally.live.store import Store
from airtally.monitor.engine import Monitor
from airtally.monitor.estimate.leak import Method
from airtally.monitor.reduce.block import Memory
from airtally.monitor.room import CompressorRoom
from airtally.system.pricing import Pricing
from airtally.tables import Log

AlarmEvent = dict[str, Any]  # an alarm's JSON, with `event`


@dataclass
class _Saved:
    plant: CompressorRoom
    names: dict[str, str]
    us: bool
    memory: Memory
    first_s: float
    start_s: float | None


def _physics(room: CompressorRoom) -> CompressorRoom:
    """What a baseline rests on. A new name, price or limit does not end it."""
    machines = tuple(replace(machine, name="") for machine in room.machines)
    return replace(room, machines=machines, channels=tuple(sorted(room.channels)))


class Session(History):
    """`say` words the findings in what is stored and published."""

    def __init__(
        self, setup: LogSetup, pricing: Pricing, method: Method, store: Store, say: Callable[[Finding], str],
        afresh: bool = False,
    ) -> None:  # fmt: skip
        super().__init__(setup, pricing, method, TypeAdapter(Place).validate_python(store.get("place") or {}))
        self._store, self._say, self._afresh = store, say, afresh
        self._announced, self._saved_blocks = store.announced(), 0
        # A new limit must not raise alarms in the past.
        self._news_from_s = -math.inf if self._place.last_s is None else self._place.last_s
        if saved := store.get("monitor"):
            self._resume(TypeAdapter(_Saved).validate_python(saved))

    def _resume(self, saved: _Saved) -> None:
        monitor = self._begin(saved.plant, saved.names)
        monitor.memory, monitor.first_s, monitor.start_s = saved.memory, saved.first_s, saved.start_s
        monitor.rows, self.us = self._store.arrays("monitor"), saved.us
        for block in self._store.blocks():
            monitor.restore(block)
        self._saved_blocks = len(monitor.blocks)

    def save(self, also: Callable[[], None] = lambda: None) -> None:
        if (monitor := self.monitor) is None:
            return
        saved = _Saved(monitor.room, self._names, self.us, monitor.memory, monitor.first_s, monitor.start_s)
        with self._store.together():
            for block in monitor.blocks[self._saved_blocks :]:
                self._store.add_block(block)
            self._store.put("monitor", asdict(saved), monitor.rows)
            self._store.put("place", asdict(self._place))
            also()
        self._saved_blocks = len(monitor.blocks)

    def _monitor_for(self, log: Log, room: CompressorRoom) -> Monitor:
        setup = self._setup
        if log.date_order and not setup.options.date_order:
            # A few rows cannot show whether day or month comes first, so later ones are read as these were.
            reasons = (each.values["reason"] for each in log.findings if each.code == "date_order_assumed")
            if any(reason.values["case"] == "guess" for reason in reasons):
                raise InputError.of("date_order_still_open")
            self._setup = replace(setup, options=replace(setup.options, date_order=log.date_order))
        resumed = None if self.is_reading else self.monitor
        if resumed and (self._afresh or _physics(room) != _physics(resumed.room)):
            self._end_baseline()
        return super()._monitor_for(log, room)

    def _end_baseline(self) -> None:
        result = self.result()
        with self._store.together():
            for body in self.active:
                self._announce(body["alarm"], body, "cleared", self._place.last_s or 0.0)
            if result:
                findings = [finding.as_json(self._say(finding)) for finding in result.findings]
                self._store.end_baseline(result.as_json() | {"findings": findings})
            self._store.put("monitor", None)
        self.monitor, self._saved_blocks = None, 0

    def note_alarms(self, quiet_s: float) -> list[AlarmEvent]:
        """Store the events that are new, and return them."""
        if self.monitor is None:
            return []
        number, last_s = self._store.baseline, self._place.last_s or 0.0
        events: list[tuple[str, AlarmEvent, str, float]] = []
        found = {
            f"{number}/{each.kind}/{each.cause}/{each.since_s:.0f}": each
            for each in self.monitor.alarms(quiet_s)
        }
        for name, alarm in found.items():
            last = self._announced.get(name)
            if last is None and alarm.cleared_s is not None and alarm.cleared_s < self._news_from_s:
                continue
            body = alarm.as_json(self._clock) | {"message": self._say(alarm.finding)}
            if last is None:
                events.append((name, body, "raised", alarm.time_s))
            if alarm.cleared_s is not None and (last is None or last["event"] == "raised"):
                events.append((name, body, "cleared", alarm.cleared_s))
        for body in self.active:
            # A silence that late rows have filled, or an alarm under a limit that has been changed. After a
            # kill, the rows that raised an alarm must first be read again.
            caught_up = last_s > body["since_s" if body["cause"] == "silent" else "time_s"]
            if body["alarm"] not in found and caught_up:
                events.append((body["alarm"], body, "cleared", last_s))
        if not events:
            return []
        with self._store.together():
            return [self._announce(*each) for each in sorted(events, key=lambda each: each[-1])]

    def _announce(self, name: str, body: AlarmEvent, event: str, time_s: float) -> AlarmEvent:
        cleared = self._clock.iso(time_s) if event == "cleared" else None
        body = body | {"alarm": name, "event": event, "cleared": cleared, "active": event == "raised"}
        self._store.add_event(name, event, body)
        self._announced[name] = body
        return body

    @property
    def active(self) -> list[AlarmEvent]:
        return [body for body in self._announced.values() if body["event"] == "raised"]
