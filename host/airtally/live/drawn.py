"""A first look at the columns of power or current in a set of logs, and which are of one machine."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import combinations, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from airtally.base.findings import has
from airtally.base.units import Kind
from airtally.monitor.arrays import Floats
from airtally.monitor.reduce.levels import Dwell
from airtally.tables import Channel, Log, ReadOptions
from airtally.tables.logs.file import LogFile
from airtally.tables.logs.phase_files import split_phases
from airtally.tables.logs.phases import said_phase
from airtally.tables.values.kinds import with_counters
from airtally_core import air


class LookRules(NamedTuple):
    slot_s: int = 600  # two columns are compared by their means over these
    enough_s: int = 3 * 86400  # to show a machine's levels, even if the log starts with a weekend
    overlap_slots: int = 12  # two hours: a change of the clocks repeats one
    span_error: float = 0.05  # of a file's length in time, when that is judged by its size
    same_readings: float = 0.005  # two exports of one meter differ only by rounding


LOOK = LookRules()
_EPOCH = datetime(1970, 1, 1)


@dataclass(eq=False)
class DrawnColumn:
    """What one machine drew, in one file."""

    path: Path
    channel: Channel
    named_by: frozenset[int]  # the site's compressors whose `column` it is
    is_alone: bool  # whether its file has no other
    paths: tuple[Path, ...] = ()  # all that have it, if others do: its phases, or the days that follow
    header: str = ""
    kind: Kind = "power"
    step_s: float = 0.0
    dwell: Dwell = field(default_factory=Dwell)
    means: dict[int, float] = field(default_factory=dict[int, float])  # by slot of the clock

    def add(self, clock_s: Floats, readings: Floats) -> None:
        there = np.isfinite(readings)
        clock_s, readings = clock_s[there], readings[there]
        if len(clock_s) < 2:
            return
        self.step_s = float(np.median(np.diff(clock_s))) or self.step_s or 1.0
        self.dwell.add(readings, self.step_s, None)
        slots, which = np.unique(clock_s // LOOK.slot_s, return_inverse=True)
        means = np.bincount(which, readings) / np.bincount(which)
        self.means.update(zip(slots.astype(int).tolist(), means.tolist(), strict=True))

    @property
    def peak(self) -> float:
        return max(self.means.values(), default=0.0)

    def runs_beside(self, other: "DrawnColumn") -> bool:
        """Whether they cover the same time with other readings, as two exports of one meter do not."""
        if self.path == other.path:
            return True
        both = sorted(self.means.keys() & other.means.keys())[1:-1]  # the ends are only part slots
        if not both or len(both) < min(LOOK.overlap_slots, len(self.means) / 2, len(other.means) / 2):
            return False
        one, two = (np.array([column.means[slot] for slot in both]) for column in (self, other))
        return bool(np.abs(one - two).sum() > LOOK.same_readings * np.abs(one).sum())


@dataclass(frozen=True)
class Look:
    """At one file. Its times are None if it has no dates."""

    columns: list[DrawnColumn]
    start: datetime | None
    end: datetime | None
    date_order_assumed: bool


def look_at(
    path: Path, options: ReadOptions, found: Sequence[Channel], declared: Mapping[int, Channel], whole: bool
) -> Look:
    """`found` are columns that may be compressors, and `declared` those that the site names, by index."""
    return _read([path], _columns(path, options, found, declared), options, whole)


def _read(paths: Sequence[Path], columns: list[DrawnColumn], options: ReadOptions, whole: bool) -> Look:
    channels = {f"drawn{index}": column.channel for index, column in enumerate(columns)}
    log = Log(paths, [], [] if channels else ["pressure", "flow"], options=options, channels=channels)
    origin_s, last_s = (log.start - _EPOCH).total_seconds() if log.start else 0.0, 0.0
    for key, column in zip(channels, columns, strict=True):
        column.header, column.kind = log.headers[key], log.units[key].kind
    for batch in log:
        for key, column in zip(channels, columns, strict=True):
            column.add(origin_s + batch.time_s, batch.values[key])
        last_s = float(batch.time_s[-1])
        if not whole and last_s > LOOK.enough_s:
            break
    end = log.start and log.start + timedelta(seconds=last_s)
    return Look(columns, log.start, end, has(log.findings, "date_order_assumed"))


def _columns(
    path: Path, options: ReadOptions, found: Sequence[Channel], declared: Mapping[int, Channel]
) -> list[DrawnColumn]:
    """Those that the file has, each once, however it was spelt."""
    wanted = {f"compressor{index + 1}": (index, channel) for index, channel in declared.items()}
    wanted |= {f"{channel.kinds[0]}{place + 1}": (-1, channel) for place, channel in enumerate(found)}
    file = LogFile(path, options, ("power", "current"), air.ATMOSPHERE_PA)
    file.map_columns(
        {key: channel.header for key, (_, channel) in wanted.items()},
        {key: with_counters(channel.kinds) for key, (_, channel) in wanted.items()},
    )
    places: dict[int, list[tuple[int, Channel]]] = {}
    for pick in file.picks:
        assert pick.key
        if pick.column.holds != "nothing" or wanted[pick.key][0] >= 0:
            places.setdefault((pick.phases or [pick.column])[0].index, []).append(wanted[pick.key])
    return [
        DrawnColumn(path, names[0][1], frozenset(i for i, _ in names if i >= 0), len(places) == 1)
        for _, names in sorted(places.items())
    ]


def follow_each_other(paths: Sequence[Path], options: ReadOptions) -> bool:
    """Whether no two files cover the same time, as far as their first rows and their sizes show."""
    spans: list[tuple[float, float]] = []
    for path in paths:
        file = LogFile(path, options, ("power", "current"), air.ATMOSPHERE_PA)
        time = file.sample_times()
        if file.long or len(time := time[np.isfinite(time)]) < 2 or not 0 < file.sample.share <= 1:
            return False
        rows = file.described_rows / file.sample.share
        spans.append((float(time[0]), float(time[0] + (time[-1] - time[0]) * rows / len(time))))
    ordered = sorted((min(span), max(span)) for span in spans)
    return all(two[0] > one[1] - LOOK.span_error * (one[1] - one[0]) for one, two in pairwise(ordered))


def with_phases_joined(
    columns: Sequence[DrawnColumn], options: ReadOptions
) -> tuple[list[DrawnColumn], list[Path]]:
    """Phases in a file each become one column. Also the files of any that cannot be of just one machine."""
    said = {c.path for c in columns if said_phase(c.header)[0] or said_phase(c.path.name)[0]}
    files = {LogFile(path, options, ("power", "current"), air.ATMOSPHERE_PA): path for path in sorted(said)}
    joined, mixed = [*columns], list[Path]()
    for split in split_phases([*files]):
        letters = {(files[member.file], member.column.name): member.letter for member in split.members}
        own = {c: letters[c.path, c.header] for c in columns if (c.path, c.header) in letters}
        if len(own) < len(letters):
            continue
        first, paths = next(iter(own)), tuple(dict.fromkeys(column.path for column in own))
        if any(own[one] == own[two] and one.runs_beside(two) for one, two in combinations(own, 2)):
            mixed += paths
        named_by = frozenset(index for column in own for index in column.named_by)
        whole = DrawnColumn(first.path, Channel(split.name, first.channel.kinds), named_by, True, paths)
        joined = [*(c for c in joined if c not in own), *_read(paths, [whole], options, True).columns]
    return joined, mixed


def machines_in(
    columns: Sequence[DrawnColumn], names: Mapping[DrawnColumn, frozenset[int]], declared: int
) -> list[list[DrawnColumn]]:
    """Columns that follow each other in time are one machine's, if their header or their name is the same.

    `names` has the compressors that each may be called after, and `declared` is how many the site has.
    """
    machines: list[list[DrawnColumn]] = []

    def may_follow(column: DrawnColumn, earlier: list[DrawnColumn]) -> bool:
        last = earlier[-1]
        if column.kind != last.kind or any(map(column.runs_beside, earlier)):
            return False
        if names[column] and names[last]:
            return bool(names[column] & names[last])
        return column.channel.header == last.channel.header or len(machines) >= declared > 0

    def unlikeness(column: DrawnColumn, last: DrawnColumn) -> tuple[bool, bool, bool, float]:
        stems = [re.sub(r"[\W\d_]", "", each.path.stem.casefold()) for each in (column, last)]
        other_header = column.channel.header != last.channel.header
        return names[column] != names[last], other_header, stems[0] != stems[1], abs(column.peak - last.peak)

    starts = {column.path: min(column.means, default=0) for column in columns}
    for column in sorted(columns, key=lambda column: starts[column.path]):
        if free := [earlier for earlier in machines if may_follow(column, earlier)]:
            min(free, key=lambda earlier: unlikeness(column, earlier[-1])).append(column)
        else:
            machines.append([column])
    return machines
