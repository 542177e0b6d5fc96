"""A history that carries on from its state file, takes in each row once, and announces each alarm once."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime, time
from itertools import chain, islice
from pathlib import Path

import numpy as np
from pydantic import TypeAdapter

from airtally.base.errors import InputError
from airtally.base.findings import Finding, Level
from airtally.base.progress import Progress
from airtally.base.schedule import DAY_MINUTES
from airtally.live import written
from airtally.live.announcer import AlarmEvent, Announcer
from airtally.live.columns import LogSetup, open_log
from airtally.live.history import TIME_DECIMALS, in_us_units, read_ahead, zone_change
from airtally.live.inlet import Inlet
from airtally.live.marks import FEW_ROWS, Marks, stretches
from airtally.live.place import Place
from airtally.live.store import Store
from airtally.live.timekeeper import CONFIRMING_ROWS, Timekeeper
from airtally.monitor import MonitorResult
from airtally.monitor.alarms.alarm import Alarm
from airtally.monitor.arrays import Columns, joined, taken
from airtally.monitor.clock import MINUTE_S, WallClock
from airtally.monitor.engine import Monitor, limits_for
from airtally.monitor.estimate.leak import Method
from airtally.monitor.reduce.block import Memory, MinuteBlock
from airtally.monitor.rewind import rewound
from airtally.monitor.room import CompressorRoom
from airtally.system.pricing import Pricing
from airtally.tables import Log
from airtally.tables.logs.spans import ADDED_ROW

_RECENT_MINUTES = 14 * DAY_MINUTES  # stay in memory: two of each weekday, and all that alarms look back on
_OF_ORDER = ("rows_sorted", "rows_share_time", "rows_twice_in_file")
_NEVER_S = -1e18  # as a channel's last time; JSON has no infinity


@dataclass
class _Saved:
    plant: CompressorRoom
    names: dict[str, str]
    us: bool
    memory: Memory
    first_s: float
    start_s: float | None


def _physics(room: CompressorRoom) -> CompressorRoom:
    """What a baseline rests on. A new name, price, limit or marked stretch does not end it."""
    machines = tuple(replace(machine, name="") for machine in room.machines)
    return replace(
        room, machines=machines, channels=tuple(sorted(room.channels)), marked_idle=(), left_out=()
    )


class Session:
    """`say` words the findings in what is stored and published."""

    def __init__(
        self, setup: LogSetup, pricing: Pricing, method: Method, store: Store, say: Callable[[Finding], str],
        afresh: bool = False,
    ) -> None:  # fmt: skip
        self._setup, self._pricing, self._store, self._say, self._afresh = setup, pricing, store, say, afresh
        self._method: Method = method
        place = self._place = TypeAdapter(Place).validate_python(store.get("place") or {})
        self._clock = WallClock(
            datetime.fromisoformat(place.start) if place.start else None, place.wall_changes()
        )
        self._marks = Marks(store, place)
        self._timekeeper = Timekeeper(place, store.arrays("held"), self._add, self._take_back)
        self.monitor: Monitor | None = None
        self.us, self.is_reading, self.rows_read = False, False, 0
        self._names: dict[str, str] = {}
        self._findings: list[Finding] = []
        self._passed_over = 0
        self._announcer = Announcer(store, self._clock, say, place.last_s)
        # Of the baseline's blocks, how many are in the state file, and how many only there.
        self._saved_blocks = self._shelved_blocks = 0
        if stored := store.get("monitor"):
            saved = TypeAdapter(_Saved).validate_python(stored)
            self._names, self.us, self._saved_blocks = saved.names, saved.us, store.count_blocks()
            self._resume(saved, store.arrays("monitor"), store.blocks())
        if place.scales is None and place.last_s is not None:
            self._mark_format_1(place.last_s)

    def _resume(self, saved: _Saved, rows: Columns, blocks: Iterable[MinuteBlock]) -> None:
        monitor = self.monitor = Monitor(saved.plant, self._clock, limits_for(self._setup.site), saved.names)
        monitor.memory, monitor.first_s, monitor.start_s = saved.memory, saved.first_s, saved.start_s
        monitor.rows, self._shelved_blocks = rows, 0
        for block in blocks:
            monitor.restore(block)
            self._shelve(monitor)

    def _shelve(self, monitor: Monitor) -> None:
        """Let go of the old blocks that are in the state file."""
        minutes = sum(len(block.minutes["minute"]) for block in monitor.blocks)
        while self._shelved_blocks < self._saved_blocks and monitor.blocks:
            minutes -= len(monitor.blocks[0].minutes["minute"])
            if minutes < _RECENT_MINUTES:
                return
            del monitor.blocks[0]
            self._shelved_blocks += 1

    def _mark_format_1(self, last_s: float) -> None:
        """Its blocks and open rows show which times were read."""
        for block in self._store.blocks(of_all_baselines=True):
            self._marks.add_span(MINUTE_S * float(block.minutes["minute"][0]), block.last_s)
        rows = self.monitor.rows if self.monitor else {"time": np.array([last_s])}
        self._place.step_s, time_s = written.usual_step_s(rows) or 0.0, rows["time"]
        for stretch in stretches(time_s, self._place.jump_s):
            self._marks.add_span(float(time_s[stretch.start]), float(time_s[stretch.stop - 1]))
        self._place.scales = []

    def _parts(self, monitor: Monitor) -> _Saved:
        return _Saved(monitor.room, self._names, self.us, monitor.memory, monitor.first_s, monitor.start_s)

    @property
    def has_unsaved_blocks(self) -> bool:
        return bool(self.monitor and self._shelved_blocks + len(self.monitor.blocks) > self._saved_blocks)

    def save(self, also: Callable[[], None] = lambda: None) -> None:
        if (monitor := self.monitor) is None:
            return
        with self._store.together():
            self._store.drop_blocks(keep=self._saved_blocks)
            for block in monitor.blocks[self._saved_blocks - self._shelved_blocks :]:
                self._store.add_block(block)
            self._store.put("monitor", asdict(self._parts(monitor)), monitor.rows)
            self._save_place()
            also()
        self._saved_blocks = self._shelved_blocks + len(monitor.blocks)
        self._shelve(monitor)

    def _save_place(self) -> None:
        self._store.put("place", asdict(self._place))
        self._store.put("held", None, self._timekeeper.held)
        self._marks.save()

    def read(self, paths: Sequence[Path], progress: Progress, inlet: Inlet | None = None) -> None:
        """Take in the rows that are new. `inlet` is where a live table came from."""
        (log, room, findings), place = open_log(paths, self._setup, progress), self._place
        if place.last_s is None and place.start is None:
            self._clock.start, place.start = log.start, log.start and log.start.isoformat()
        elif (log.start is None) != (self._clock.start is None):
            raise InputError.of("history_dated_otherwise")
        monitor, offset_s = self._monitor_for(log, room), None
        was_held = any(sensor.is_held for sensor in monitor.memory.sensors.values())
        monitor.hold(log.held)
        is_current = self._afresh or bool(inlet and inlet.is_current)
        overlaps = bool(inlet and inlet.overlaps and not self._timekeeper.held)
        for rows in written.windows(read_ahead(iter(log)), monitor.room.channels):
            zoned = zone_change(log, float(rows["time"][-1]))
            if offset_s is None:
                offset_s = place.offset_s(log, log.clock_changes + zoned)
                if inlet:
                    inlet.read(int(rows["line"][rows["line"] != ADDED_ROW].min()))
            place.note_changes([(when_s + offset_s, gain_s) for when_s, gain_s in log.clock_changes])
            place.note_changes([(when_s + offset_s, gain_s) for when_s, gain_s in zoned], since_s=offset_s)
            self._clock.changes, before_s = place.wall_changes(), place.last_s
            rows["time"] = rows["time"] + offset_s
            standstills_s = np.add(log.standstills_s, offset_s + place.shift_s)
            monitor.expect_silence(standstills_s.round(TIME_DECIMALS).tolist())
            own, added = written.apart(rows)
            if len(own["time"]):
                place.step_s = written.usual_step_s(own) or place.step_s
                own = written.as_written(own, log, place.jump_s) if len(paths) == 1 else own
                own["below_stray"] = (written.below_wild_times(own, log) & (len(paths) == 1)).astype(
                    np.float64
                )
                self._take(own, added, is_current, overlaps or was_held)
            is_current |= place.last_s != before_s
        self._findings = self._findings or [*log.findings, *findings]

    def _take(self, own: Columns, added: Columns, is_current: bool, by_time: bool) -> None:
        assert self.monitor
        place, start = self._place, self._clock.start
        is_held = any(sensor.is_held for sensor in self.monitor.memory.sensors.values())
        sifted, passed = self._marks.sift(own, self.monitor.room.channels, by_time or is_held), np.zeros(0)
        own["line"] = np.where(sifted.is_revised, ADDED_ROW, own["line"])
        own["is_later"] = (sifted.follows_on | is_current).astype(np.float64)
        own["repeats_time"] = sifted.repeats_time.astype(np.float64)
        if sifted.is_new.any():
            rows = written.with_added(own, sifted.is_new, added, 0 if is_held else CONFIRMING_ROWS - 1)
            midnight_s = (datetime.combine(start, time()) - start).total_seconds() if start else None
            passed = self._timekeeper.take(rows, midnight_s)
            place.last_digest = int(sifted.digests[sifted.is_new][-1])
        is_passed = np.isin(own["time"], passed)
        self._marks.add(
            own["time"][~sifted.is_marked & ~is_passed], sifted.digests[~sifted.is_marked & ~is_passed]
        )
        new = taken(own, sifted.is_new & ~sifted.is_revised & ~is_passed)
        for stamp_s in new["time"][new["below_stray"] > 0].tolist():
            place.note_fault("stray", min(stamp_s + place.shift_s, place.last_s or 0.0))
        self._passed_over += int(is_passed.sum())
        self.rows_read += len(new["time"])

    def _add(self, rows: Columns) -> None:
        """Rows that come late are sorted into the open block."""
        monitor = self.monitor
        assert monitor
        self._clock.changes = self._place.wall_changes()
        monitor.memory.added_rows += int((rows["line"] == ADDED_ROW).sum())
        rows = {key: rows[key] for key in ("time", *monitor.room.channels)}
        if monitor.start_s is not None:
            from_s = max(float(rows["time"].min()), monitor.start_s)
            rows["time"] = np.maximum(rows["time"], from_s)
            cut = int(np.searchsorted(monitor.rows["time"], from_s, "right"))
            later = {key: monitor.rows[key][cut:] for key in rows}
            monitor.rows, rows = taken(monitor.rows, slice(cut)), joined([later, rows])
        order = np.argsort(rows["time"], kind="stable")
        monitor.add(rows["time"][order], {key: column[order] for key, column in rows.items()})

    def _take_back(self, to_s: float) -> bool:
        """Drop the last rows, if they are few and lie well beyond this time, where the log carries on."""
        monitor, place = self.monitor, self._place
        assert monitor
        left = rewound(monitor, to_s, place.jump_s)
        if left is None or left.dropped > (CONFIRMING_ROWS if left.last_s is None else FEW_ROWS):
            return False
        shelved = self._shelved_blocks
        self._saved_blocks = min(self._saved_blocks, shelved + max(len(left.blocks) - 1, 0))
        parts = replace(self._parts(monitor), memory=left.memory, start_s=left.start_s)
        self._resume(parts, left.rows, chain(islice(self._store.blocks(), shelved), left.blocks))
        place.last_s = left.last_s
        place.last_by_channel_s = {key: min(each, to_s) for key, each in place.last_by_channel_s.items()}
        place.faults = [fault for fault in place.faults if fault.time_s <= to_s]
        place.shifts = [(min(when_s, to_s), shift_s) for when_s, shift_s in place.shifts]
        if left.dropped:
            place.note_fault("stray", to_s)
        with self._store.together():
            self._announcer.clear(to_s, raised_after_s=to_s)
        return True

    def _monitor_for(self, log: Log, room: CompressorRoom) -> Monitor:
        setup, place = self._setup, self._place
        if log.date_order and not setup.options.date_order:
            # A few rows cannot show whether day or month comes first, so later ones are read as these were.
            reasons = (each.values["reason"] for each in log.findings if each.code == "date_order_assumed")
            if any(reason.values["case"] == "guess" for reason in reasons):
                raise InputError.of("date_order_still_open")
            self._setup = replace(setup, options=replace(setup.options, date_order=log.date_order))
        if self.is_reading and self.monitor:
            return self.monitor
        if self.monitor and (self._afresh or _physics(room) != _physics(self.monitor.room)):
            self._end_baseline()
        self.us, self.is_reading = in_us_units(log), True
        units = ((key, log.units[key]) for key in sorted(room.channels))
        scales = [
            f"{key} {log.headers[key]} {unit.factor} {unit.zero_si(room.atmosphere_pa)}"
            for key, unit in units
        ]
        if place.scales and scales != place.scales:
            self._store.drop_digests()  # the same rows would give other values
        last_s = _NEVER_S if place.last_s is None else place.last_s
        place.scales = scales
        place.last_by_channel_s = {key: place.last_by_channel_s.get(key, last_s) for key in room.channels}
        if self.monitor is None:
            self._names = dict(log.headers)
            self.monitor = Monitor(room, self._clock, limits_for(setup.site), self._names)
        self.monitor.room = replace(self.monitor.room, marked_idle=room.marked_idle, left_out=room.left_out)
        return self.monitor

    @property
    def last_time(self) -> str | None:
        likely = self._timekeeper.likely
        last_s = float(likely["time"][-1]) if likely else self.monitor and self.monitor.last_s
        return None if last_s is None else self._clock.iso(last_s)

    def result(self) -> MonitorResult | None:
        """Of the whole baseline, with the reader's findings. None until a row has come."""
        return self._result(list(islice(self._store.blocks(), self._shelved_blocks)))

    def recent_result(self) -> MonitorResult | None:
        """Of the blocks in memory alone, so that its cost does not grow."""
        return self._result([])

    def _result(self, shelved: list[MinuteBlock]) -> MonitorResult | None:
        if self.monitor is None or self.monitor.last_s is None:
            return None
        monitor, held = self.monitor.fork(), self._timekeeper.held
        # What the reader did about the order of the rows was undone, and has its own alarm.
        findings = [each for each in self._findings if not (self._place.faults and each.code in _OF_ORDER)]
        monitor.blocks[:0] = shelved
        if likely := self._timekeeper.likely:
            monitor.add(likely["time"], likely)
            monitor.memory.added_rows += int((likely["line"] == ADDED_ROW).sum())
        elif held:
            findings.append(Finding("rows_held", Level.CAUTION, count=len(held["time"])))
        if self._passed_over:
            findings.append(Finding("rows_before_history", Level.CAUTION, count=self._passed_over))
        result = monitor.result(self._pricing, self._method, findings)
        return replace(result, alarms=self._with_clock_alarms(result.alarms))

    def _with_clock_alarms(self, alarms: Iterable[Alarm]) -> list[Alarm]:
        return sorted([*alarms, *self._place.alarms(self._clock)], key=lambda alarm: alarm.time_s)

    def _end_baseline(self) -> None:
        result = self.result()
        with self._store.together():
            self._announcer.clear(self._place.last_s or 0.0)
            if result:
                findings = [finding.as_json(self._say(finding)) for finding in result.findings]
                self._store.end_baseline(result.as_json() | {"findings": findings})
            self._store.put("monitor", None)
            self._place.faults, self._timekeeper.held = [], {}
            self._save_place()
        self.monitor, self._saved_blocks, self._shelved_blocks = None, 0, 0

    def note_alarms(self, quiet_s: float) -> list[AlarmEvent]:
        """The events that are new. `quiet_s` is the time that has passed since the last row came."""
        if self.monitor is None:
            return []
        self._timekeeper.quiet_s = quiet_s
        alarms = self._with_clock_alarms(self.monitor.alarms(quiet_s))
        return self._announcer.note(alarms, self._place.last_s or 0.0)

    @property
    def announced(self) -> list[AlarmEvent]:
        """The last event of every alarm."""
        return self._announcer.latest

    @property
    def active(self) -> list[AlarmEvent]:
        return self._announcer.active
