"""A survey sheet as rows to edit, and the file that the edits make of it."""

import csv
import hashlib
import io
import math
import re
import tempfile
from bisect import bisect_left
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import NamedTuple

from airtally import tables
from airtally.base.errors import InputError, about
from airtally.base.findings import Finding, Level
from airtally.base.names import name_key
from airtally.base.units import find_unit, spelt
from airtally.survey import Chart, Leak
from airtally.survey import sheet as survey_rows
from airtally.survey.columns import COLUMNS
from airtally.tables import ReadOptions, SheetRow
from airtally.tables.edits.delimited import patched_text, unguarded
from airtally.tables.edits.patch import Patch, Patched, Stored
from airtally.tables.edits.xlsx import patched_workbook
from airtally.tables.sheets.headers import Matcher, is_result
from airtally.tables.values.cells import STORED_NUMBER
from airtally.tables.values.headers import parse_header
from airtally_core import air

MOST_ADDED = 20_000  # rows at a time
LONGEST_CELL = 2000
_ROLES = {column.role: column for column in COLUMNS}
# With three decimals, a comma may mark thousands. Such a cell stays as typed, for the reader to judge.
_NUMBER = re.compile(r"-?\d{1,12}(\.\d{1,12}|,(\d{1,2}|\d{4,12}))?")
_STORED = re.compile(rf"(-?\d+\.\d+){STORED_NUMBER}")


class Measured(NamedTuple):
    """An SI value, to be written in its column's unit."""

    si: float


Value = Stored | Measured
Cells = Mapping[str, Value]  # by a column's key; a role that the sheet lacks gets a new column


class EditColumn(NamedTuple):
    key: str  # its role, or "#" and its number for one of the user's own
    header: str
    place: int  # in the file, from 0


class EditRow(NamedTuple):
    number: int  # in the file
    cells: Mapping[str, str]  # as typed, by key
    leak: Leak


@dataclass(frozen=True)
class Edits:
    changed: Mapping[int, Cells] = field(default_factory=dict[int, Cells])  # by a row's number
    added: Sequence[Cells] = ()
    deleted: Collection[int] = ()


class EditableSheet:
    def __init__(
        self,
        name: str,
        content: bytes,
        chart: Chart | None = None,
        options: ReadOptions | None = None,
        atmosphere_pa: float = air.ATMOSPHERE_PA,
        us: bool | None = None,
    ) -> None:
        """`us` picks the units of new columns, if the sheet has none to go by."""
        self.name, self.content = name, content
        self._chart, self._options, self._atmosphere_pa = chart, options or ReadOptions(), atmosphere_pa
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            (path := Path(scratch, Path(name).name)).write_bytes(content)
            fields = survey_rows.sheet_fields(chart)
            sheet = tables.read_sheet(path, fields, options=options, atmosphere_pa=atmosphere_pa)
        survey_rows.set_aside_namesakes(sheet)
        survey_rows.settle_thousands(sheet, name, self._options.decimal)
        survey_rows.set_aside_other_hours(sheet)
        assert sheet.placing
        self._placing = placing = sheet.placing
        self._read = {row.row: row for row in sheet.rows}
        self.has_readings = any(role in sheet.headers for role in (*survey_rows.READING_ROLES, "size"))
        units = (sheet.units[r].us for r in ("pressure", *survey_rows.READING_ROLES) if r in sheet.units)
        self.us = bool(next(units, us))
        first = {role: index for index, role in sorted(placing.roles.items(), reverse=True)}
        keys = {index: role for role, index in first.items()}
        self.columns = [
            EditColumn(keys.get(index, f"#{index + 1}"), unguarded(header), index)
            for index, header in enumerate(placing.headers)
            if not is_result(header) and (header or any(placing.cells[index]))
        ]
        places = {number: place for place, number in enumerate(placing.numbers)}
        leaks = survey_rows.leaks_from(sheet, chart, atmosphere_pa)
        self.rows = [
            EditRow(n, {c.key: _shown(placing.cells[c.place][places[n]]) for c in self.columns}, leak)
            for n, leak in zip(self._read, leaks, strict=True)
        ]

    @property
    def version(self) -> str:
        """Row numbers hold only for this."""
        return hashlib.sha256(self.content).hexdigest()

    @property
    def editable(self) -> bool:
        return self._placing.format in ("xlsx", "text") and self._placing.separator != " "

    def has(self, role: str) -> bool:
        return role in self._placing.roles.values()

    def pasted(self, text: str, keys: Sequence[str] = ()) -> list[Cells]:
        """Rows copied from a spreadsheet. With no line of headers, they fill `keys`, or else the columns."""
        try:
            lines = [cells for cells in csv.reader(io.StringIO(text, newline=""), "excel-tab") if any(cells)]
        except csv.Error:
            raise InputError.of("sheet_not_changed", case="long", most=LONGEST_CELL) from None
        keys, units = list(keys or (column.key for column in self.columns)), dict[str, str]()
        if lines and (headed := self._headed(lines[0])):
            (keys, units), lines = headed, lines[1:]
        if any(any(cells[len(keys) :]) for cells in lines):
            raise InputError.of("sheet_not_changed", case="wide", columns=len(keys))
        return [
            {
                key: f"{cell} {units[key]}" if key in units and cell[-1].isdigit() else cell
                for key, cell in zip(keys, map(str.strip, cells), strict=False)
                if cell
            }
            for cells in lines
        ]

    def is_headed(self, first_line: list[str]) -> bool:
        return self._headed(first_line) is not None

    def _headed(self, headers: list[str]) -> tuple[list[str], dict[str, str]] | None:
        """The keys of a pasted line of headers, and the units that it gives."""
        own = {name_key(column.header): column.key for column in self.columns if column.header}
        named = Matcher(survey_rows.sheet_fields(self._chart)).named(headers)
        roles = {index: role for role, indexes in named.items() for index in indexes[:1] if role in _ROLES}
        keys = [own.get(name_key(header)) or roles.get(index) for index, header in enumerate(headers)]
        if sum(map(bool, keys)) <= max(len(headers) / 2, 1):
            return None
        units: dict[str, str] = {}
        for key, header in zip(keys, headers, strict=True):
            if key and key in _ROLES and _ROLES[key].metric and name_key(header) not in own:
                unit = parse_header(header).unit()
                units |= {key: spelt(unit)} if unit else {}
        return [key or f"+{header.strip()}" for key, header in zip(keys, headers, strict=True)], units

    def edited(self, edits: Edits) -> tuple[bytes, list[Finding]]:
        """The new file. It is read back, and refused if any cell that was not edited has a new meaning."""
        with about(self.name):
            if not self.editable:
                raise InputError.of("sheet_not_changed", case="format")
            if len(edits.added) > MOST_ADDED:
                raise InputError.of("sheet_not_changed", case="many", most=MOST_ADDED)
            if unknown := {*edits.changed, *edits.deleted} - self._read.keys():
                raise InputError.of("sheet_not_changed", case="row", row=min(unknown))
            patched, disturbed = self._attempt(edits)
            if disturbed:
                # A ditto or a merged cell leant on a cell that changed, so it is written out.
                changed = {n: {**disturbed.get(n, {}), **edits.changed.get(n, {})} for n in self._read}
                changed = {number: cells for number, cells in changed.items() if cells}
                patched, disturbed = self._attempt(Edits(changed, edits.added, edits.deleted))
            if disturbed:
                raise InputError.of("sheet_not_changed", case="meaning", row=min(disturbed))
        stale = [Finding("sheet_has_formulas", Level.CAUTION).about(self.name)]
        return patched.content, stale if patched.has_formulas else []

    def _attempt(self, edits: Edits) -> tuple[Patched, dict[int, dict[str, Value]]]:
        """The new file, and what would restore the cells that it disturbed."""
        write = patched_workbook if self._placing.format == "xlsx" else patched_text
        patched = write(self.content, self._placing, self._patch(edits))
        after = EditableSheet(self.name, patched.content, self._chart, self._options, self._atmosphere_pa)
        rows = {row.number: row for row in after.rows}
        gone = sorted(set(edits.deleted)) if patched.closed_up else []
        disturbed: dict[int, dict[str, Value]] = {}
        for row in (row for row in self.rows if row.number not in edits.deleted):
            new = rows.pop(row.number - bisect_left(gone, row.number), None)
            own = edits.changed.get(row.number, {})
            if new is None and not own:
                raise InputError.of("sheet_not_changed", case="meaning", row=row.number)
            if new and (lost := self._lost(row, new, after._read[new.number], own)):
                disturbed[row.number] = lost
        if strays := [number for number in rows if number < patched.first_added]:
            raise InputError.of("sheet_not_changed", case="total", row=strays[0])
        written = (cells for cells in (*edits.changed.values(), *edits.added))
        roles = {key for cells in written for key, value in cells.items() if value and key in _ROLES}
        if unread := [_ROLES[role].title for role in sorted(roles) if not after.has(role)]:
            raise InputError.of("sheet_not_changed", case="column", header=unread[0])
        return patched, disturbed

    def _lost(self, row: EditRow, new: EditRow, now: SheetRow, own: Cells) -> dict[str, Value]:
        was, lost = self._read[row.number], dict[str, Value]()
        edited = {self._placing.roles.get(column.place) for column in self.columns if column.key in own}
        for key, _, index in self.columns:
            if key in own or self._placing.roles.get(index, key) in edited:
                continue
            if key in was.dates:
                lost |= {key: was.dates[key].date()} if was.dates[key] != now.dates.get(key) else {}
            elif key in was.numbers and not math.isclose(was.numbers[key], now.numbers.get(key, math.inf)):
                lost[key] = was.rough[key].text if key in was.rough else Measured(was.numbers[key])
            elif key not in was.numbers and row.cells[key] != new.cells.get(key, ""):
                lost[key] = row.cells[key]
        return lost

    def _patch(self, edits: Edits) -> Patch:
        placing = self._placing
        indexes = {column.key: column.place for column in self.columns}
        headers: dict[int, Stored] = {}

        def placed(cells: Cells) -> dict[int, Stored]:
            stored: dict[int, Stored] = {}
            for key, value in cells.items():
                if key not in indexes and value not in (None, ""):
                    if not placing.header_row or not (key in _ROLES or key[:1] == "+"):
                        raise InputError.of("sheet_not_changed", case="column", header=key)
                    indexes[key] = len(placing.headers) + len(headers)
                    headers[indexes[key]] = _ROLES[key].header(self.us) if key in _ROLES else key[1:]
                if key in indexes:
                    role = placing.roles.get(indexes[key], key)
                    # The same quantity in a column of another unit would contradict it.
                    stored = {n: None for n, other in placing.roles.items() if other == role} | stored
                    stored[indexes[key]] = self._stored(value, role, indexes[key])
            return stored

        changed = {number: placed(cells) for number, cells in edits.changed.items()}
        added = [placed(cells) for cells in edits.added]
        if headers and placing.header_row:
            changed[placing.header_row] = headers
        return Patch(changed, added, set(edits.deleted), len(placing.headers) + len(headers))

    def _stored(self, value: Value, role: str, index: int) -> Stored:
        column = _ROLES.get(role)
        if isinstance(value, Measured):
            if not (column and column.metric):
                return value.si
            usual = find_unit(column.unit(self.us))
            own = self._placing.units.get(index, usual)
            unit = own or usual
            assert unit
            number = float(f"{(value.si - unit.zero_si(self._atmosphere_pa)) / unit.factor:.10g}")
            return number if own else f"{number:.10g} {column.unit(self.us)}"
        if not isinstance(value, str):
            return value
        if len(text := value.strip()) > LONGEST_CELL:
            raise InputError.of("sheet_not_changed", case="long", most=LONGEST_CELL)
        if column and column.kind == "date":
            with suppress(ValueError):
                return date.fromisoformat(text) if "-" in text else text
        elif _NUMBER.fullmatch(text) and (column.kind != "text" if column else not re.match(r"0\d", text)):
            return float(text.replace(",", "."))
        return text or None


def _shown(cell: str) -> str:
    stored = _STORED.fullmatch(cell)
    return stored[1] if stored else unguarded(cell)
