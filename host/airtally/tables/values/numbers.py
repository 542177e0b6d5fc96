"""Columns of numbers: which mark is the decimal one, which unit the cells carry, and their values."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from airtally.base.errors import InputError
from airtally.base.findings import Finding, Level
from airtally.base.units import Unit, find_unit
from airtally.tables.notes import Notes
from airtally.tables.results import Floats, Integers
from airtally.tables.values.cells import (
    Cells,
    Shape,
    blanks_as_nulls,
    filled,
    is_text,
    pa,
    shapes,
    take,
    text_at,
    to_numpy,
    translated,
)
from airtally.tables.values.kinds import POSSIBLE
from airtally.tables.values.numerals import Form, Numeral, is_missing, parse_numeral
from airtally.tables.values.sentinels import NO_MEASURE, Sentinels

_SWAP_MARKS = bytes.maketrans(b".,", b",.")


@dataclass
class NumberForms:
    """What the cells of a column show of how it is written."""

    forms: Counter[Form] = field(default_factory=Counter[Form])
    suffixes: Counter[str] = field(default_factory=Counter[str])
    point_decimals: set[int] = field(default_factory=set[int])
    has_hundreds: bool = False  # 987 beside 1,012 speaks for a thousands mark
    examples: dict[Form, tuple[int, str]] = field(default_factory=dict[Form, tuple[int, str]])
    words: int = 0  # cells that are neither numbers nor missing

    @classmethod
    def of(cls, cells: Cells, rows: Integers) -> "NumberForms":
        evidence = cls()
        if not is_text(cells):
            evidence.forms["stored"] = int(filled(cells).sum())
            return evidence
        for shape in shapes(cells, by_leading_zero=True):
            numeral = parse_numeral(shape.sample)
            if numeral is None:
                evidence.words += 0 if is_missing(shape.sample) else len(shape.index)
                continue
            evidence.forms[numeral.form] += len(shape.index)
            evidence.examples.setdefault(numeral.form, (int(rows[shape.index[0]]), shape.sample))
            evidence.has_hundreds |= numeral.form == "whole" and len(numeral.digits) == 3
            if numeral.suffix:
                evidence.suffixes[numeral.suffix] += len(shape.index)
            if numeral.form == ".":
                evidence.point_decimals.add(numeral.decimals)
        return evidence

    @property
    def is_numeric(self) -> bool:
        return self.forms.total() > 0 and self.forms.total() >= self.words

    @property
    def open_example(self) -> tuple[int, str]:
        """The row and text of a cell whose mark could be either kind."""
        return self.examples.get(",?") or self.examples[".?"]

    @property
    def suffix(self) -> str:
        """The unit that most cells carry."""
        return max(self.suffixes, key=lambda suffix: self.suffixes[suffix], default="")


def sure_mark(columns: Iterable[NumberForms]) -> str | None:
    """The decimal mark, if cells show one for sure. A few strays do not outvote the rest."""
    forms = sum((evidence.forms for evidence in columns), Counter[Form]())
    points, commas = forms["."], forms[","]
    return "." if points > 10 * commas else "," if commas > 10 * points else None


@dataclass(frozen=True)
class Dialect:
    """What the file as a whole says of its numbers."""

    given_mark: str | None
    sure_mark: str | None
    separator: str | None
    likely_mark: str | None = None


def choose_mark(evidence: NumberForms, dialect: Dialect, unit: Unit | None) -> tuple[str | None, bool]:
    """A column's decimal mark, or None if it cannot be told; and whether the choice deserves a warning."""
    forms = evidence.forms
    if mark := dialect.given_mark or sure_mark([evidence]):
        return mark, False
    if forms["."] and forms[","]:
        return (None, False) if forms[",?"] else (".", False)
    if dialect.sure_mark or forms[".."]:
        return dialect.sure_mark or ",", False
    if forms[",?"] and forms[".?"]:
        return None, False
    # With a point, the usual reading is questioned only where a semicolon hints at decimal commas.
    unsure = evidence.examples.get(",?") or (dialect.separator == ";" and evidence.examples.get(".?"))
    if unsure and (mark := _plausible_mark(unsure[1], unit) or (forms[",?"] and dialect.likely_mark)):
        return mark, True
    if not forms[",?"]:
        if evidence.has_hundreds and forms[".?"] and dialect.separator not in (",", None):
            return None, False
        return ".", bool(unsure)
    if evidence.has_hundreds:
        return ".", True
    return (",", True) if dialect.separator == ";" else (None, False)


def _plausible_mark(text: str, unit: Unit | None) -> str | None:
    """The one decimal mark that makes a reading possible: 7,125 bar is not seven thousand."""
    numeral = parse_numeral(text)
    if not numeral or not unit or unit.kind not in POSSIBLE:
        return None
    low, high = POSSIBLE[unit.kind]
    fitting = [mark for mark in ".," if low < abs(numeral.value(mark)) * unit.factor < high]
    return fitting[0] if len(fitting) == 1 else None


def likely_mark(columns: Iterable[tuple[NumberForms, Unit | None]]) -> str | None:
    """The decimal mark that the sizes of a file's readings speak for, where its commas could be either."""
    examples = ((evidence.examples.get(",?"), unit) for evidence, unit in columns)
    marks = {_plausible_mark(example[1], unit) for example, unit in examples if example} - {None}
    return marks.pop() if len(marks) == 1 else None


def either_way(text: str) -> Finding:
    numeral = parse_numeral(text)
    assert numeral
    low, high = sorted(numeral.value(mark) for mark in ".,")
    return Finding("decimal_mark_open", cell=text, low=low, high=high)


def note_assumed_mark(title: Finding, evidence: NumberForms, mark: str, notes: Notes) -> None:
    _, text = evidence.open_example
    numeral = parse_numeral(text)
    assert numeral
    other = "comma" if mark == "." else "point"
    notes.caution("decimal_mark_assumed", column=title, cell=text, number=numeral.value(mark), other=other)


def with_reference(unit: Unit, other: Unit | None) -> Unit:
    """`unit`, marked gauge or absolute like `other` if it is not marked itself."""
    if other and unit.kind == "pressure" and not unit.reference:
        return replace(unit, reference=other.reference)
    return unit


@dataclass
class NumberReader:
    """Reads one column block by block. Cells with a unit of their own are brought to the column's."""

    title: Finding
    unit: Unit | None
    label: str
    dialect: Dialect
    atmosphere_pa: float
    notes: Notes
    _mark: str | None = None
    _assumed: bool = False
    _spoiled_decimals: int | None = None
    _has_restored: bool = False
    _sentinels: Sentinels | None = None
    _plain: bool = True  # whether pyarrow alone could read the last block

    def read(self, cells: Cells, rows: Integers) -> Floats:
        """The values, with NaN for cells that are missing or unreadable; the latter are noted."""
        if not is_text(cells):
            return to_numpy(cells)
        if self._mark is None:
            self._settle(NumberForms.of(cells, rows))
        if self._plain and (values := self._cast(cells)) is not None:
            return values
        values = np.full(len(cells), np.nan)
        odd_cells = 0
        for shape in shapes(cells, by_leading_zero=True):
            numeral = parse_numeral(shape.sample)
            read = numeral and self._convert(self._values(shape, numeral, cells, rows), numeral.suffix)
            if read is not None:
                values[shape.index] = read
            elif not is_missing(shape.sample):
                row, count = rows[shape.index[0]], len(shape.index)
                self.notes.count("unreadable_cells", count, row, column=self.title, cell=shape.sample)
            odd_cells += len(shape.index) if read is None or (numeral and numeral.suffix) else 0
        self._plain = odd_cells < len(cells) / 100
        return values

    def drop_fault_codes(self, values: Floats, cells: Cells, rows: Integers) -> None:
        self._sentinels = self._sentinels or Sentinels(self.unit, self.atmosphere_pa)
        for places in self._sentinels.find(values):
            # Each code has its own tally, and all overflows share one.
            code = f"{values[places[0]]:.6g}" if abs(values[places[0]]) < NO_MEASURE else ""
            named = {"column": self.title, "case": code, "cell": text_at(cells, places[0])}
            self.notes.count("fault_codes", len(places), rows[places[0]], Level.CAUTION, **named)
            values[places] = np.nan

    def _settle(self, evidence: NumberForms) -> None:
        if not any(evidence.forms[form] for form in (".", ",", ".?", ",?", "..")):
            return
        self._mark, warn = choose_mark(evidence, self.dialect, self.unit)
        if self._mark is None:
            row, text = evidence.open_example
            raise self._error(row, either_way(text))
        if warn:
            note_assumed_mark(self.title, evidence, self._mark, self.notes)
        self._assumed = not (self.dialect.given_mark or evidence.forms["."] or evidence.forms[","])
        if len(evidence.point_decimals) == 1 and min(evidence.point_decimals) >= 3:
            self._spoiled_decimals = min(evidence.point_decimals)

    def _error(self, row: int, cause: Finding) -> InputError:
        return InputError.of("unreadable_column", row=row, column=self.title, cause=cause)

    def _cast(self, cells: Cells) -> Floats | None:
        if self._mark == ",":
            cells = translated(cells, _SWAP_MARKS)
        for _ in range(2):
            try:
                # A cast that fails on every cell is slow, so a few are tried first.
                cells.slice(0, 64).cast(pa.float64())
                return to_numpy(cells.cast(pa.float64()))
            except pa.ArrowInvalid:
                cells = blanks_as_nulls(cells)
        return None

    def _values(self, shape: Shape, numeral: Numeral, cells: Cells, rows: Integers) -> Floats:
        row, decimals = int(rows[shape.index[0]]), numeral.places(self._mark)
        if self._assumed and numeral.form in (".", ",") and numeral.form != self._mark:
            raise self._error(row, Finding("decimal_mark_changes", cell=shape.sample))
        if numeral.form == ".." and self._mark == ".":
            # A spreadsheet took the decimal point for a thousands mark. Only a number that it left
            # alone, such as 0.125, shows how many decimals there were.
            if self._spoiled_decimals is None:
                raise self._error(row, Finding("decimal_point_lost", cell=shape.sample))
            decimals = self._spoiled_decimals
            if not self._has_restored:
                self._has_restored = True
                meant = int(numeral.digits) / 10**decimals
                self.notes.caution(
                    "points_restored", column=self.title, row=row, cell=shape.sample, meant=meant
                )
        elif numeral.fraction is not None or not shape.spells(numeral.digits + numeral.exponent.lstrip("+-")):
            each = (parse_numeral(text) for text in take(cells, shape.index).to_pylist())
            return np.array([one.value(self._mark) if one else np.nan for one in each])
        elif numeral.exponent:
            power = shape.number(len(numeral.digits), len(numeral.exponent.lstrip("+-")))
            decimals = np.maximum(decimals + (power if "-" in numeral.exponent else -power), -200)
        size = shape.number(0, len(numeral.digits)) / 10.0 ** np.minimum(decimals, 300)
        return -size if numeral.negative else size

    def _convert(self, values: Floats, suffix: str) -> Floats | None:
        if not suffix or (not self.unit and suffix == self.label):
            return values
        unit, wanted = find_unit(suffix), self.unit
        if not unit or not wanted or unit.kind != wanted.kind:
            return None
        unit = with_reference(unit, wanted)
        shift = unit.zero_si(self.atmosphere_pa) - wanted.zero_si(self.atmosphere_pa)
        return values * (unit.factor / wanted.factor) + shift / wanted.factor
