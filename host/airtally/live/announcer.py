"""Each alarm's events, raised and cleared, put in the state file once."""

import math
from collections.abc import Callable, Iterable
from typing import Any

from airtally.base.findings import Finding
from airtally.live.store import Store
from airtally.monitor.alarms.alarm import Alarm
from airtally.monitor.clock import WallClock

AlarmEvent = dict[str, Any]  # an alarm's JSON, with `event`


class Announcer:
    def __init__(
        self, store: Store, clock: WallClock, say: Callable[[Finding], str], last_s: float | None
    ) -> None:
        self._store, self._clock, self._say, self._announced = store, clock, say, store.announced()
        self._from_s = (
            -math.inf if last_s is None else last_s
        )  # a new limit must not raise alarms in the past

    def clear(self, time_s: float, raised_after_s: float = -math.inf) -> None:
        """End alarms whose rows are gone. Call it inside a transaction."""
        self._from_s = min(self._from_s, time_s)
        for body in self.active:
            if body["time_s"] > raised_after_s:
                self._announce(body["alarm"], body, "cleared", time_s)

    def note(self, alarms: Iterable[Alarm], last_s: float) -> list[AlarmEvent]:
        """Store the events that are new, and return them."""
        number = self._store.baseline
        events: list[tuple[str, AlarmEvent, str, float]] = []
        found = {f"{number}/{each.kind}/{each.cause}/{each.since_s:.0f}": each for each in alarms}
        for name, alarm in found.items():
            last = self._announced.get(name)
            if last is None and alarm.cleared_s is not None and alarm.cleared_s < self._from_s:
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
    def latest(self) -> list[AlarmEvent]:
        """The last event of every alarm."""
        return [*self._announced.values()]

    @property
    def active(self) -> list[AlarmEvent]:
        return [body for body in self._announced.values() if body["event"] == "raised"]
