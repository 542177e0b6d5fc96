"""Oscilloscopes' tables, whose settings stand beside the header, beside the readings, or above them.

Each leaves here as plain columns, with its times in seconds.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from airtally.base.errors import InputError
from airtally.base.findings import Level
from airtally.tables.formats.layout import TOTALS, Layout, cell_class
from airtally.tables.notes import Notes
from airtally.tables.values.cells import Block, CellSource, text_at, to_arrow
from airtally.tables.values.headers import key_of, unit_in
from airtally.tables.values.numbers import Dialect, NumberReader
from airtally.tables.values.numerals import parse_numeral
from airtally.tables.values.roles import title_of

_SETTINGS = {
    "recordlength", "sampleinterval", "samplerate", "triggerpoint", "triggertime", "verticalunit",
    "verticalunits", "verticalscale", "horizontalunits", "horizontalscale",
}  # fmt: skip
_SETTING_ROWS = 40
_TIME = "Time"


@dataclass(frozen=True)
class _Sampling:
    start_s: float
    step_s: float
    is_numbered: bool  # the first column counts the samples; otherwise the rows do


class _ScopeSource:
    def __init__(self, cells: CellSource, kept: list[int], sampling: _Sampling | None) -> None:
        self._cells, self._kept, self._sampling = cells, kept, sampling
        self.name, self.separator, self.head = cells.name, cells.separator, cells.head
        self.format = f"{cells.format}, from an oscilloscope"
        self._width = max(map(len, cells.head))

    def blocks(self, first_row: int, width: int, notes: Notes, logged: bool) -> Iterator[Block]:
        counts = NumberReader(title_of([""], 0), None, "", Dialect(None, None, self.separator), 0.0, Notes())
        for block in self._cells.blocks(first_row, self._width, notes, logged):
            if TOTALS.fullmatch(text_at(block.columns[0], len(block.rows) - 1)):
                notes.count("rows_of_totals", 1, block.rows[-1], Level.NOTE, case="log")
                block = block.where(block.rows < block.rows[-1])
                if not len(block.rows):
                    continue
            columns = [block.columns[index] for index in self._kept]
            if sampling := self._sampling:
                numbers = (block.rows - first_row).astype(np.float64)
                if sampling.is_numbered:
                    numbers = counts.read(block.columns[0], block.rows).clip(-1e15, 1e15)
                columns.insert(0, to_arrow(sampling.start_s + sampling.step_s * numbers))
            yield replace(block, columns=columns)


_Table = tuple[CellSource, Layout]


def scope_table(source: CellSource) -> _Table | None:
    """None for any other table."""
    return _with_start_and_step(source) or _with_settings_beside(source) or _with_seconds_row(source)


def _cell(rows: list[list[str]], row: int, column: int) -> str:
    return rows[row][column] if row < len(rows) and column < len(rows[row]) else ""


def _is_number(cell: str) -> bool:
    return cell_class(cell) == "number"


def _seconds(cell: str) -> float:
    numeral = parse_numeral(cell.replace(",", "."))
    if numeral is None or not abs(seconds := numeral.value(".")) < 1e9:
        raise InputError.of("scope_without_step", cell=cell)
    unit = unit_in(numeral.suffix)
    return seconds * (unit.factor if unit else 1.0)


def _with_start_and_step(source: CellSource) -> _Table | None:
    """Rigol: `X,CH1,Start,Increment` over their values, or `CH1V,t0 = -1e-3,tInc = 2e-6`."""
    head = source.head
    for row, cells in enumerate(head[:_SETTING_ROWS]):
        if len(cells) < 3 or "inc" not in "".join(cells).lower():
            continue
        keys = [key_of(cell.partition("=")[0]) for cell in cells]
        pairs = list(pairwise(keys))
        at = next(
            (pairs.index(pair) for pair in (("start", "increment"), ("t0", "tinc")) if pair in pairs), 0
        )
        if not at or sum(_is_number(_cell(head, below, at)) for below in range(row + 1, row + 9)) > 2:
            continue  # those are ordinary columns
        has_units = not _is_number(_cell(head, row + 1, 0))
        first = row + 1 + has_units
        kept = list(range(0 if keys[0].startswith(("ch", "math")) else 1, at))
        names = [re.sub(r"^(CH\d)([VAW])$", r"\1 (\2)", cells[index]) for index in kept]
        labels = [_cell(head, row + 1, index) if has_units else "" for index in kept]
        layout = Layout([_TIME, *names], ["s", *labels], row + 1, first + 1)
        if keys[0].startswith("time"):
            return _ScopeSource(source, [0, *kept], None), layout
        start_s, step_s = (
            _seconds(cells[i].partition("=")[2] or _cell(head, row + 1, i) or _cell(head, first, i))
            for i in (at, at + 1)
        )
        if step_s <= 0:
            raise InputError.of("scope_without_step", cell=f"{step_s:g}")
        return _ScopeSource(source, kept, _Sampling(start_s, step_s, is_numbered=0 not in kept)), layout
    return None


def _with_settings_beside(source: CellSource) -> _Table | None:
    """Tektronix and older Siglent: names and values in the first columns, and readings from the fourth on.

    Several channels may stand side by side, each with its own settings and times.
    """
    head = source.head[:_SETTING_ROWS]
    top = next((row for row, cells in enumerate(head) if cells and key_of(cells[0]) in _SETTINGS), None)
    if top is None:
        return None
    first = next((row for row in range(top, top + 3) if _is_number(_cell(head, row, 3))), None)
    last = next(cells for cells in reversed(source.head) if any(cells))
    if first is None or _is_number(last[0]) or _is_number(_cell(head, first, 2)):
        return None
    lefts = [index for index, cell in enumerate(head[top]) if cell == head[top][0]]
    kept, names, labels = list[int](), list[str](), list[str]()
    for left, right in zip(lefts, [*lefts[1:], len(head[first])], strict=True):
        settings = {key_of(_cell(head, row, left)): _cell(head, row, left + 1) for row in range(len(head))}
        channels = [index for index in range(left + 4, right) if _cell(head, first, index)]
        kept += [left + 3, *channels]
        names += [_TIME]
        labels += [settings.get("horizontalunits") or "s"]
        for index in channels:
            above = [*(_cell(head, row, index) for row in range(top, first)), "", ""]
            names += [above[0] or settings.get("source") or f"CH{len(names) - names.count(_TIME) + 1}"]
            labels += [above[1] or settings.get("verticalunits", "")]
    if len(kept) == len(lefts):
        return None
    return _ScopeSource(source, kept, None), Layout(names, labels, None, first + 1)


def _with_seconds_row(source: CellSource) -> _Table | None:
    """Keysight, Siglent and older Rigol: the channels' names, and under them `Second,Volt,Volt`."""
    head = source.head[:_SETTING_ROWS]
    row = next((n for n, cells in enumerate(head) if cells and cells[0].lower() == "second"), None)
    if row is None or not all(unit_in(cell) or cell in ("", "Value") for cell in head[row]):
        return None
    settings = {key_of(cells[0]): cells for cells in head[:row] if cells}
    names = next((settings[key] for key in ("source", "xaxis", "x") if key in settings), list[str]())
    if not (names or _SETTINGS & set(settings)):
        return None
    units = settings.get("verticalunits") or settings.get("verticalunit") or []
    kept = [index for index, cell in enumerate(head[row]) if cell]
    headers, labels = [_TIME], ["s"]
    for index in kept[1:]:
        name = _cell([names], 0, index) or str(index)
        headers += [f"CH{name}" if name.isdecimal() else name]
        labels += [head[row][index].replace("Value", "") or _cell([units], 0, index).rpartition(":")[2]]
    return _ScopeSource(source, kept, None), Layout(headers, labels, row + 1, row + 2)
