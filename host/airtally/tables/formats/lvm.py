"""LabVIEW measurement files, after National Instruments' "Specification for the LabVIEW Measurement File".

A file header is followed by segments, each with or without a header of its own. `X_Columns` says
whether the times stand in no column, in one, or in one before each channel. They leave here as
columns of seconds: one for all channels, or one before each where the channels' times differ.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from airtally.base.errors import InputError
from airtally.tables.formats.layout import Layout
from airtally.tables.notes import Notes
from airtally.tables.results import Floats, Integers
from airtally.tables.values.cells import (
    Block,
    Cells,
    CellSource,
    filled,
    pc,
    take,
    to_arrow,
    to_cells,
    to_mask,
)
from airtally.tables.values.numbers import Dialect, NumberReader
from airtally.tables.values.numerals import parse_numeral
from airtally.tables.values.roles import title_of
from airtally.tables.values.stamps import SECOND, SECONDS_FROM_1904_TO_1970, parse_stamps

SIGNATURE = "LabVIEW Measurement"
_Tags = dict[str, list[str]]


def _unescaped(text: str) -> str:
    return re.sub(r"\\([0-9A-F]{2})", lambda match: chr(int(match[1], 16)), text)


def _tag(tags: _Tags, name: str, column: int) -> str:
    """A channel's entry. With a time column for each channel, it may stand over either of the two."""
    cells = [*tags.get(name, []), *[""] * (column + 1)]
    return cells[column] or (cells[column - 1] if column > 1 else "")


def _number(tags: _Tags, name: str, column: int) -> float:
    text = _tag(tags, name, column).replace(",", ".")
    numeral = parse_numeral(text)
    return numeral.value(".") if numeral else np.nan


@dataclass
class _Axis:
    """The times of one or more channels."""

    channels: list[int]
    x_column: int | None  # None where they follow from X0 and Delta_X
    count: int = 0  # of samples in this segment
    shift_s: float | None = None  # added to this segment's times
    last_s: float = -np.inf
    first_stamp_s: float = np.nan  # when the first segment began, less its first time


class LvmSource:
    def __init__(self, text: CellSource) -> None:
        self._text = text
        self.name, self.separator, self.head = text.name, text.separator, text.head
        self.format = "LabVIEW LVM"
        self._tags: _Tags = {}
        self._names: list[str] = []
        self._header_row = 0
        for row, cells in enumerate(text.head, 1):
            if cells and cells[0] == "X_Value":
                self._names, self._header_row = cells, row
                break
            if cells and cells[0]:
                self._tags[cells[0]] = cells
        if not self._header_row:
            raise InputError.of("lvm_without_names")
        while self._names[-1] in ("", "Comment"):
            self._names = self._names[:-1]
        self.mark = {".": ".", ",": ","}.get(_tag(self._tags, "Decimal_Separator", 1))
        headers, labels = list[str](), list[str]()
        for axis in self._axes():
            dimension = _tag(self._tags, "X_Dimension", axis.channels[0]) or "Time"
            headers += ["X_Value" if dimension == "Time" else dimension]
            labels += [
                _tag(self._tags, "X_Unit_Label", axis.channels[0]) or ("s" if dimension == "Time" else "")
            ]
            headers += [_unescaped(self._names[channel]) for channel in axis.channels]
            labels += [_unescaped(_tag(self._tags, "Y_Unit_Label", channel)) for channel in axis.channels]
        self.layout = Layout(headers, labels, self._header_row, self._header_row + 1)

    def _axes(self) -> list[_Axis]:
        channels = [index for index, name in enumerate(self._names) if name != "X_Value"]
        if not channels:
            raise InputError.of("lvm_without_channels", row=self._header_row)
        if self._names.count("X_Value") > 1:
            return [_Axis([channel], channel - 1) for channel in channels]
        # The one time column belongs to the channel with the most samples.
        samples = {channel: np.nan_to_num(_number(self._tags, "Samples", channel)) for channel in channels}
        leader = max(channels, key=lambda channel: samples[channel])
        step = _tag(self._tags, "Delta_X", leader)
        own = [c for c in channels if samples[c] > 1 and _tag(self._tags, "Delta_X", c) != step]
        x_column = None if _tag(self._tags, "X_Columns", 1) == "No" else 0
        shared = [leader, *(channel for channel in channels if channel not in own and channel != leader)]
        if _tag(self._tags, "Delta_X", min(shared)) == step:
            shared.sort()
        return [_Axis(shared, x_column), *(_Axis([channel], None) for channel in own)]

    def blocks(self, first_row: int, width: int, notes: Notes, logged: bool) -> Iterator[Block]:
        axes, tags, special = self._axes(), dict(self._tags), False
        reader = NumberReader(
            title_of(["X_Value"], 0), None, "", Dialect(self.mark, None, self.separator), 0.0, notes
        )
        for block in self._text.blocks(self._header_row + 1, len(self._names) + 1, notes, logged):
            tagged = to_mask(pc.match_substring_regex(block.columns[0], r"^\s*[A-Za-z*]"))
            keep = ~tagged & np.any([filled(block.columns[c]) for a in axes for c in a.channels], axis=0)
            times = np.full((len(axes), len(keep)), np.nan)
            start = 0
            for end in [*np.flatnonzero(tagged).tolist(), len(keep)]:
                if special:
                    keep[start:end] = False
                elif len(index := start + np.flatnonzero(keep[start:end])):
                    for number, axis in enumerate(axes):
                        x = self._x(axis, tags, block, index, reader)
                        times[number, index] = self._follow(axis, tags, x, int(block.rows[index[0]]), notes)
                start = end + 1
                if end == len(keep):
                    break
                cells = block.texts(end)
                if cells[0] in ("***Start_Special***", "***End_Special***"):
                    special = "Start" in cells[0]
                elif cells[0] == "X_Value":
                    self._check_segment(cells, tags, int(block.rows[end]))
                    for axis in axes:
                        axis.count, axis.shift_s = 0, None
                elif not special:
                    tags[cells[0]] = cells
            columns: list[Cells] = []
            for axis, seconds in zip(axes, times, strict=True):
                columns += [to_arrow(seconds), *(block.columns[c] for c in axis.channels)]
            if keep.any():
                yield Block(block.rows, columns, block.share).where(keep)

    def _check_segment(self, names: list[str], tags: _Tags, row: int) -> None:
        count = len(self._names)
        units = [
            [_tag(each, "Y_Unit_Label", column) for column in range(1, count)] for each in (tags, self._tags)
        ]
        if names[:count] != self._names or units[0] != units[1]:
            raise InputError.of("lvm_segment_differs", row=row)

    def _x(self, axis: _Axis, tags: _Tags, block: Block, index: Integers, reader: NumberReader) -> Floats:
        if axis.x_column is not None:
            x = reader.read(take(block.columns[axis.x_column], index), block.rows[index])
        else:
            channel = axis.channels[0]
            present = np.any([filled(take(block.columns[c], index)) for c in axis.channels], axis=0)
            numbers = np.where(present, axis.count + np.cumsum(present) - 1, np.nan)
            axis.count += int(present.sum())
            x = np.nan_to_num(_number(tags, "X0", channel)) + numbers * _number(tags, "Delta_X", channel)
        # Absolute times count from 1904.
        return np.where(x > SECONDS_FROM_1904_TO_1970, x - SECONDS_FROM_1904_TO_1970, x)

    def _follow(self, axis: _Axis, tags: _Tags, x: Floats, row: int, notes: Notes) -> Floats:
        """Place a segment whose times start again by the date and time in its header."""
        known = x[np.isfinite(x)]
        if not len(known):
            return x
        if axis.shift_s is None:
            channel = axis.channels[0]
            stamps = parse_stamps(to_cells([f"{_tag(tags, 'Date', channel)} {_tag(tags, 'Time', channel)}"]))
            stamp_s = float(stamps.days("dmy")[0] + stamps.clock[0]) / SECOND
            if axis.last_s == -np.inf:
                axis.first_stamp_s = stamp_s - known[0]
            axis.shift_s = 0.0
            if known[0] <= axis.last_s:
                axis.shift_s = round(stamp_s - axis.first_stamp_s, 6) - float(known[0])
                if not known[0] + axis.shift_s > axis.last_s:
                    axis.shift_s = axis.last_s + _number(tags, "Delta_X", channel) - float(known[0])
                    notes.count("lvm_segments_appended", 1, row)
        axis.last_s = float(known[-1]) + axis.shift_s
        return x + axis.shift_s
