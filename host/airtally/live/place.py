"""How far a log has been read, and what its logger's clock has done.

A row's stamp is in seconds on the logger's clock since the history began, without daylight saving. Its time
in the history is that plus the shift, which grows when the clock is set back, so that time never runs back.
"""

from dataclasses import dataclass, field
from datetime import datetime
from math import inf
from typing import Literal

from airtally.base.findings import Finding, Level
from airtally.monitor.alarms.alarm import Alarm
from airtally.monitor.clock import WallClock
from airtally.tables import Log

Changes = list[tuple[float, float]]  # when, and what the wall clock gained, in s
ClockCase = Literal["stray", "leap", "set_back", "set_right"]

_SAME_CHANGE_S = 7200  # two pieces may place one change of the clocks at either end of the repeated hour
_ONE_CHANGE_S = 120 * 86400.0  # the clocks change at most once in this long
_ALARM_S = 600.0  # a clock's alarm stays on this long, so that a building system sees it
_LEAST_JUMP_S = 60.0  # rows may be this far out of order with nothing wrong
_JUMP_STEPS = 5  # the same for a slow logger


@dataclass
class ClockFault:
    case: ClockCase
    time_s: float
    until_s: float
    by_s: float = 0.0


@dataclass
class Place:
    """It runs on from one baseline to the next."""

    start: str | None = None
    changes: Changes = field(default_factory=Changes)  # of daylight saving, by stamp
    last_s: float | None = None
    last_by_channel_s: dict[str, float] = field(default_factory=dict[str, float])
    last_digest: int | None = None
    step_s: float = 0.0
    shifts: Changes = field(default_factory=Changes)  # from when in the history, and the shift
    faults: list[ClockFault] = field(default_factory=list[ClockFault])
    scales: list[str] | None = None  # of the values behind the marks' digests

    @property
    def shift_s(self) -> float:
        return self.shifts[-1][1] if self.shifts else 0.0

    @property
    def jump_s(self) -> float:
        """A longer step, either way, may be the clock's doing."""
        return max(_LEAST_JUMP_S, _JUMP_STEPS * self.step_s)

    def offset_s(self, log: Log, own: Changes) -> float:
        """From the seconds of a log, which has these changes of the clocks, to stamps."""
        if not (log.start and self.start):
            return 0.0
        offset_s = (log.start - datetime.fromisoformat(self.start)).total_seconds()
        length_s = min((log.end - log.start).total_seconds(), _ONE_CHANGE_S) if log.end else 0.0
        for when_s, gain_s in self.changes:
            if any(gain_s == own_s and abs(offset_s + at_s - when_s) < _ONE_CHANGE_S for at_s, own_s in own):
                continue  # the log begins before it
            # A change of zone is noted at the end of the piece that held it, so the log's own end decides.
            is_after = offset_s + length_s >= when_s + gain_s - 1
            # A time in the repeated hour is the later of the two, unless that is past the last row read.
            is_first = offset_s < when_s and offset_s - gain_s > (self.last_s or 0.0) - self.shift_s
            if is_after and not is_first:
                offset_s -= gain_s
        return offset_s

    def note_changes(self, changes: Changes, since_s: float | None = None) -> None:
        """Add those that are new. One may lie back to `since_s`."""
        for when_s, gain_s in changes:
            from_s = (when_s if since_s is None else since_s) - _SAME_CHANGE_S
            if not any(from_s < old <= when_s + _SAME_CHANGE_S for old, _ in self.changes):
                self.changes.append((when_s, gain_s))

    def wall_changes(self) -> Changes:
        """From the history's time to the logger's own wall clock."""
        found, gained_s = Changes(), 0.0
        spans = [(-inf, 0.0), *self.shifts]
        for (from_s, shift_s), (to_s, _) in zip(spans, [*self.shifts, (inf, 0.0)], strict=True):
            changes = [(when_s + shift_s, gain_s) for when_s, gain_s in self.changes]
            if from_s > -inf:
                before_s = sum(gain_s for when_s, gain_s in changes if when_s <= from_s)
                found.append((from_s, before_s - shift_s - gained_s))
            found += [change for change in changes if from_s < change[0] < to_s]
            gained_s = sum(gain_s for _, gain_s in found)
        return found

    def note_fault(self, case: ClockCase, time_s: float, by_s: float = 0.0) -> None:
        """Strays that keep coming are one fault."""
        if case in ("stray", "leap") and self.faults and time_s < self.faults[-1].until_s:
            self.faults[-1].until_s = max(self.faults[-1].until_s, time_s + _ALARM_S)
        else:
            self.faults.append(ClockFault(case, time_s, time_s + _ALARM_S, by_s))

    def alarms(self, clock: WallClock) -> list[Alarm]:
        alarms: list[Alarm] = []
        for fault in self.faults:
            since = clock.label(fault.time_s)
            finding = Finding("clock_alarm", Level.CAUTION, case=fault.case, since=since, by_s=fault.by_s)
            cleared_s = fault.until_s if fault.until_s <= (self.last_s or 0.0) else None
            alarms.append(Alarm("sensor", "clock", fault.time_s, fault.time_s, finding, cleared_s))
        return alarms
