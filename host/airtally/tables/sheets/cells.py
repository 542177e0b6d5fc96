"""The numbers and dates in one column of a sheet. Each distinct text is read once."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from airtally.base.errors import InputError
from airtally.base.findings import Finding, Level
from airtally.base.numbers import SMALLEST
from airtally.base.units import Kind, Quantity, Unit, find_unit, spelt
from airtally.tables.notes import Notes
from airtally.tables.options import DateOrder
from airtally.tables.results import Field, Rough, SheetRow
from airtally.tables.sheets.rough import Wording, span, wording_of, written
from airtally.tables.values.cells import to_cells
from airtally.tables.values.date_order import DateEvidence
from airtally.tables.values.headers import Header, key_of, unit_in
from airtally.tables.values.kinds import EXAMPLE_UNITS
from airtally.tables.values.numbers import (
    Dialect,
    NumberForms,
    choose_mark,
    either_way,
    note_assumed_mark,
    with_reference,
)
from airtally.tables.values.numerals import is_missing, parse_numeral
from airtally.tables.values.stamps import (
    DAY,
    SERIAL_OF_1970,
    SERIALS,
    parse_stamps,
    serial_grain,
    to_datetime,
)

_MINUTES_AND_SECONDS = re.compile(r"(?:(\d{1,3}):)?(\d{1,3}):([0-5]\d(?:[.,]\d{1,6})?)")
_LARGEST_ROUGH = 1e30  # beyond any reading, and still safe to cube
_LARGEST_CELL = 1e200  # still finite in any unit
_INCH_FRACTIONS = (2, 4, 8, 16, 32, 64)
_MONEY = r"\s*(?:[$€£¥₹]|USD|EUR|GBP|CHF|CAD|AUD|INR)\s*"
_CURRENCY = re.compile(f"^{_MONEY}|{_MONEY}$")


@dataclass(frozen=True)
class SheetColumn:
    field: Field
    index: int
    title: Finding
    header: Header
    unit: Unit | None


def kinds_of(field: Field) -> tuple[Kind, ...]:
    return () if field.kind in ("text", "number", "date") else (field.kind,)


def without_currency(text: str) -> str:
    return _CURRENCY.sub("", text) if text and not (text[0].isdigit() and text[-1].isdigit()) else text


def rough_cells(column: SheetColumn, cells: list[str]) -> dict[str, Wording]:
    """By their text."""
    distinct = set(cells) - {""} if column.field.rough else set[str]()
    return {text: wording for text in distinct if (wording := wording_of(text))}


def plain_cells(cells: list[str], wordings: dict[str, Wording]) -> list[str]:
    """The numbers alone, as evidence of the column's decimal mark and unit."""
    # Of "1,5-2" it is the longer end that shows the mark.
    plain = {text: max(wording.parts, key=len) for text, wording in wordings.items()}
    return [without_currency(plain.get(text, text)) if text else "" for text in cells]


def _is_blank(text: str) -> bool:
    """A spreadsheet's error or an infinity is a fault to report, not a blank."""
    return is_missing(text) and (text.upper() == "#N/A" or not re.search(r"(?i)#|inf|∞", text))


def _problem(row: SheetRow, column: SheetColumn, cause: Finding) -> None:
    found = Finding("bad_cell", Level.CAUTION, row=row.row, column=column.title, cause=cause)
    row.findings[column.field.role] = found


def read_numbers(
    column: SheetColumn,
    cells: list[str],
    wordings: dict[str, Wording],
    rows: list[SheetRow],
    evidence: NumberForms,
    dialect: Dialect,
    atmosphere_pa: float,
    notes: Notes,
) -> Unit | None:
    """Fill in the rows' numbers, quantities and findings. Gives the column's usual unit."""
    field, kinds = column.field, kinds_of(column.field)
    in_cells = find_unit(evidence.suffix)
    usual = column.unit or (column.header.marked(in_cells) if in_cells and in_cells.kind in kinds else None)
    mark, warn = choose_mark(evidence, dialect, usual)
    if mark and warn:
        note_assumed_mark(column.title, evidence, mark, notes)
    # A bare number among cells that all name one unit has that unit, unless the header names an unknown one.
    bare = column.unit
    if not bare and kinds and not (column.header.unit() or column.header.label):
        units = {find_unit(suffix) for suffix in evidence.suffixes}
        bare = usual if len(units) == 1 else None if units else find_unit(field.unit or "")
    read: dict[str, float | Quantity | Finding | None] = {"": None}
    rough: dict[str, Rough | None] = {}
    for text, wording in wordings.items():
        read[text], rough[text] = _read_rough(column, text, wording, mark, bare)
    for row, text in zip(rows, cells, strict=True):
        if text not in read:
            read[text] = None if _is_blank(text) else _read_cell(column, text, mark, bare)
        value = read[text]
        if value is None or field.role in row.findings:
            continue
        if text in rough and not isinstance(value, Finding):
            if (how := rough[text]) and field.role not in row.numbers:
                row.rough[field.role] = how
            if wordings[text].was_date:
                meant = how.text if how else "/".join(wordings[text].parts)
                notes.count("dates_as_readings", 1, row.row, column=column.title, cell=text, meant=meant)
        if isinstance(value, Quantity) and (other := row.quantities.get(field.role)):
            if not _agree(value, other, atmosphere_pa):
                del row.quantities[field.role], row.numbers[field.role]
                cause = Finding("cells_contradict", cell=text, number=other.number, unit=spelt(other.unit))
                _problem(row, column, cause)
        elif isinstance(value, Quantity):
            row.quantities[field.role], row.numbers[field.role] = value, value.si(atmosphere_pa)
        elif isinstance(value, float):
            row.numbers[field.role] = value
        elif isinstance(value, Finding) and field.role not in row.numbers:
            _problem(row, column, value)
    used = [value.unit for value in read.values() if isinstance(value, Quantity)]
    if bare and not column.unit and evidence.forms.total() > evidence.suffixes.total():
        notes.note("bare_numbers_read_as", column=column.title, unit=spelt(bare))
    if any(unit.kind == "pressure" and not unit.reference for unit in used):
        notes.note("column_read_as_gauge", column=column.title)
    return usual or (bare if used else None)


def _agree(one: Quantity, other: Quantity, atmosphere_pa: float) -> bool:
    """Whether two cells say the same in different units, given rounding and rough conversion."""
    rounding = sum(each.last_digit * each.unit.factor for each in (one, other)) / 2
    return math.isclose(one.si(atmosphere_pa), other.si(atmosphere_pa), rel_tol=0.1, abs_tol=rounding)


def _read_rough(
    column: SheetColumn, text: str, wording: Wording, mark: str | None, bare: Unit | None
) -> tuple[float | Quantity | Finding, Rough | None]:
    values = [_read_cell(column, part, mark, bare) for part in wording.parts]
    numbers: list[float] = []
    for value in values:
        if isinstance(value, Finding):
            return value, None
        numbers.append(value.number if isinstance(value, Quantity) else value)
    quantities = [value for value in values if isinstance(value, Quantity)]
    unit, ends = quantities[0].unit if quantities else None, span(wording, numbers)
    if ends is None or any(quantity.unit != unit for quantity in quantities):
        return Finding("cell_not_a_number", cell=text), None
    if wording.was_date and unit and unit.symbol == "in":
        # A spreadsheet makes a date of 1/8 too, and no leak is from 1 to 8 inches wide.
        top, bottom = numbers
        if top % 2 and bottom in _INCH_FRACTIONS:
            return Quantity(top / bottom, unit, 0.0), None
        return Finding("cell_not_a_number", cell=text), None
    if max(map(abs, ends)) > _LARGEST_ROUGH:
        return Finding("cell_too_large", cell=text), None
    least, number, most = ends
    factor, symbol = (unit.factor, spelt(unit)) if unit else (1.0, "")
    again = f"{written(wording.kind, *ends)} {symbol}".strip()
    rough = Rough(wording.kind, (number - least) * factor, (most - number) * factor, again)
    return replace(quantities[0], number=number) if quantities else number, rough


def _read_cell(
    column: SheetColumn, text: str, mark: str | None, bare: Unit | None
) -> float | Quantity | Finding:
    """The cell's value, or what is wrong with it."""
    field, kinds = column.field, kinds_of(column.field)
    if kinds == ("time",) and (clock := _MINUTES_AND_SECONDS.fullmatch(text)):
        seconds = 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
        # A spreadsheet turns 1:30 into 01:30:00.
        if clock[1] and seconds >= 600 and seconds % 60 == 0:
            return Finding("cell_minutes_or_seconds", cell=text, number=seconds / 60)
        if (second := find_unit("s")) and (clock[1] or not bare or bare.factor <= 60):
            return Quantity(seconds, second, 1.0)
    numeral = parse_numeral(text if kinds else without_currency(text))
    if numeral is None:
        return Finding("cell_not_a_number", cell=text)
    if mark is None and numeral.form in (".?", ",?"):
        return either_way(text if kinds else without_currency(text))
    if numeral.form == ".." and mark != ",":
        return Finding("cell_with_two_points", cell=text)
    number = numeral.value(mark)
    if not abs(number) < _LARGEST_CELL:
        return Finding("cell_too_large", cell=text)
    number = number if abs(number) >= SMALLEST else 0.0  # what a spreadsheet's subtraction leaves of a zero
    if not kinds:
        # 45 dB under "dB" is a number, but 45 psi is not.
        known = {key_of(name) for name in (field.role, *field.names, column.header.label)}
        suffix = key_of(numeral.suffix)
        if not numeral.suffix or any(name and suffix.startswith(name) for name in known):
            return number
        return Finding("cell_not_plain", cell=text)
    example = EXAMPLE_UNITS.get(kinds[0], "its symbol")
    unit = unit_in(numeral.suffix) if numeral.suffix else bare
    if (named := unit or column.header.unit()) and named.kind == "actual_flow":
        return Finding("cell_is_actual_flow", cell=text, unit=named.symbol)
    if unit is None and not numeral.suffix:
        return Finding("cell_without_unit", cell=text, example=example)
    if unit is None or unit.kind not in kinds:
        return Finding("cell_in_wrong_unit", unit=numeral.suffix, kind=kinds[0], example=example)
    return Quantity(number, column.header.marked(with_reference(unit, column.unit)), numeral.last_digit(mark))


def common_date_order(columns: list[list[str]]) -> DateOrder | None:
    """The order that all of a sheet's columns of dates prove together, if they do."""
    evidence = DateEvidence()
    for cells in columns:
        array = to_cells(cells)
        evidence.add(parse_stamps(array), array, np.arange(len(cells)), "")
    orders: list[DateOrder] = [order for order in evidence.possible() if order != "ymd"]
    return orders[0] if len(orders) == 1 else None


def read_dates(
    column: SheetColumn, cells: list[str], rows: list[SheetRow], order: DateOrder | None, notes: Notes
) -> None:
    if not any(cells):
        return
    array, open_order = to_cells(cells), False
    stamps = parse_stamps(array)
    if not order:
        evidence = DateEvidence()
        evidence.add(stamps, array, np.array([row.row for row in rows]), notes.file)
        try:
            order = evidence.decide(is_log=False, one_day_matters=True, notes=notes)
        except InputError:
            open_order = True
    times = np.where(stamps.readable, stamps.days(order) + np.nan_to_num(stamps.clock), np.nan).tolist()
    for row, text, time, code in zip(rows, cells, times, stamps.dates.tolist(), strict=True):
        if not text or _is_blank(text):
            continue
        numeral = parse_numeral(text) if math.isnan(time) else None
        if numeral and not numeral.suffix and SERIALS[0] < (serial := numeral.value(".")) < SERIALS[1]:
            grain = serial_grain(np.array([serial]))
            time = round((serial - SERIAL_OF_1970) * DAY / grain) * grain
        if not math.isnan(time):
            row.dates[column.field.role] = to_datetime(time)
        else:
            cause = "cell_date_order_open" if code < 0 and open_order else "cell_not_a_date"
            _problem(row, column, Finding(cause, cell=text))
