"""Alarms: each is raised once, and cleared when its cause ends."""

from dataclasses import dataclass, field
from math import inf
from typing import Literal

from airtally.base.findings import Finding, Level
from airtally.monitor.alarms.rules import SENSOR_ALARM
from airtally.monitor.clock import MINUTE_S, WallClock
from airtally.monitor.reduce.sensors import Fault

Kind = Literal["leak", "burst", "sensor"]


@dataclass
class Alarm:
    kind: Kind
    cause: str  # a code, such as "stuck" or "growth"
    time_s: float  # when it was raised
    since_s: float  # when its cause began
    finding: Finding
    cleared_s: float | None = None

    @property
    def message(self) -> str:
        return self.finding.message

    @property
    def minutes_on(self) -> tuple[float, float]:
        """The minute at whose end it was raised, and that at whose end it was cleared."""
        return self.time_s / MINUTE_S - 1, (self.cleared_s or inf) / MINUTE_S - 1

    def as_json(self, clock: WallClock) -> dict[str, object]:
        return {
            "kind": self.kind,
            "time": clock.iso(self.time_s),
            "message": self.message,
            "cause": self.cause,
            "since": clock.iso(self.since_s),
            "cleared": None if self.cleared_s is None else clock.iso(self.cleared_s),
            "active": self.cleared_s is None,
            "time_s": self.time_s,
            "since_s": self.since_s,
        }


def spoilt_minutes(alarms: list[Alarm]) -> tuple[list[tuple[float, float]], list[tuple[float, float]]]:
    """The bursts from when they began, and the stuck readings from then until they were known."""
    bursts = [(each.since_s // MINUTE_S, each.minutes_on[1]) for each in alarms if each.kind == "burst"]
    return bursts, [
        (each.since_s // MINUTE_S, each.time_s / MINUTE_S) for each in alarms if each.cause == "stuck"
    ]


@dataclass
class _Open:
    alarm: Alarm
    channels: set[str]
    quiet_s: float | None = None  # since when all of its channels have been well


@dataclass
class SensorWatch:
    """Turns the channels' faults into alarms."""

    names: dict[str, str]
    alarms: list[Alarm] = field(default_factory=list[Alarm])
    _open: list[_Open] = field(default_factory=list[_Open])

    def add(self, faults: list[Fault], until_s: float, clock: WallClock) -> None:
        for fault in faults:
            self._clear(fault.time_s)
            alike = [each for each in self._open if each.alarm.cause == fault.kind]
            if fault.over:
                for each in alike:
                    if fault.channel in each.channels:
                        each.channels.remove(fault.channel)
                        each.quiet_s = None if each.channels else fault.time_s
                continue
            near = SENSOR_ALARM.together_s
            shared = [
                each for each in alike if not each.channels or abs(each.alarm.since_s - fault.since_s) < near
            ]
            if shared:
                shared[0].channels.add(fault.channel)
                shared[0].quiet_s = None
                continue
            name, since = self.names.get(fault.channel, fault.channel), clock.label(fault.since_s)
            finding = Finding("sensor_alarm", Level.CAUTION, case=fault.kind, name=name, since=since)
            self.alarms.append(Alarm("sensor", fault.kind, fault.time_s, fault.since_s, finding))
            self._open.append(_Open(self.alarms[-1], {fault.channel}))
        self._clear(until_s)

    def _clear(self, now_s: float) -> None:
        for each in self._open:
            wait_s = SENSOR_ALARM.recovered_s if each.alarm.cause == "dropout" else 0.0
            if each.quiet_s is not None and now_s >= each.quiet_s + wait_s:
                each.alarm.cleared_s = each.quiet_s + wait_s
        self._open = [each for each in self._open if each.alarm.cleared_s is None]
