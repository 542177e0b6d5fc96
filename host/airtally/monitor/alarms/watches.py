"""The three watches, in order: a burst's minutes are kept out of the watch for leaks."""

from collections.abc import Mapping
from dataclasses import replace

from airtally.monitor.alarms.alarm import Alarm, SensorWatch
from airtally.monitor.alarms.burst import BurstWatch
from airtally.monitor.alarms.growth import LeakWatch, Limits
from airtally.monitor.alarms.rules import GROWTH, SIGN
from airtally.monitor.clock import WallClock
from airtally.monitor.reduce.block import MinuteBlock
from airtally.monitor.reduce.timeline import as_it_came
from airtally.monitor.room import CompressorRoom


class Watches:
    def __init__(self, room: CompressorRoom, limits: Limits, names: Mapping[str, str]) -> None:
        self._sensor, self._burst, self._leak = (
            SensorWatch(dict(names)),
            BurstWatch(room),
            LeakWatch(room, limits),
        )

    @property
    def alarms(self) -> list[Alarm]:
        alarms = *self._sensor.alarms, *self._burst.alarms, *self._leak.alarms
        return sorted(map(replace, alarms), key=lambda alarm: alarm.time_s)

    def see(self, blocks: list[MinuteBlock], until_s: float, clock: WallClock) -> None:
        """Judge the last of these blocks."""
        self._sensor.add(blocks[-1].faults, until_s, clock)
        if not (new := len(blocks[-1].minutes["minute"])):
            return
        start, before = len(blocks) - 1, 0
        while start and before < GROWTH.look_back_minutes:
            start -= 1
            before += len(blocks[start].minutes["minute"])
        timeline = as_it_came(blocks[start:])
        timeline = timeline.without(clock.within(timeline.minutes["minute"], self._burst.room.left_out))
        self._burst.add(timeline.part(before - SIGN.look_back_minutes), new, blocks[-1].rests, clock)
        self._leak.add(timeline.marked(alarm.minutes_on for alarm in self._burst.alarms), new, clock)
