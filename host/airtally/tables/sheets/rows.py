"""The rows of a sheet that are no entries: blanks, repeated headings and totals."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence

from airtally.base.errors import InputError
from airtally.base.findings import Finding, Level
from airtally.tables.formats.grid import Grid
from airtally.tables.formats.layout import TOTALS
from airtally.tables.notes import Notes
from airtally.tables.results import SheetRow
from airtally.tables.sheets.cells import SheetColumn, kinds_of
from airtally.tables.sheets.headers import Matcher
from airtally.tables.values.headers import parse_header, unit_in

_TOTAL_WORD = "(sub-?)?totals?|(zwischen|gesamt)?summe|gesamt|totaal|totale|totaux"
SAYS_TOTAL = re.compile(rf"(?i)^\W*({_TOTAL_WORD})\b|\b({_TOTAL_WORD})\W*$")
_STATISTIC = re.compile(r"(?i)\W*(min|max|minimum|maximum|median|count)\W*")


def is_filler(grid: Grid, row: int, cells: Sequence[str]) -> bool:
    """Whether a row is blank, a ruled line, or an exact copy of a row above the table."""
    lead = next(filter(None, cells), "")
    if lead.startswith("```") or not (lead.strip("-=`_: ") or any(cell.strip("-=`_: ") for cell in cells)):
        return True
    layout = grid.layout
    if lead in layout.above and (
        sum(map(bool, cells)) == 1 or list(cells) in (layout.headers, layout.labels)
    ):
        grid.notes.count("repeated_headings", 1, row, Level.NOTE)
        return True
    return False


def is_heading(
    notes: Notes, row: SheetRow, cells: Sequence[str], numeric: Sequence[SheetColumn], matcher: Matcher
) -> bool:
    """Whether a row says the headers again in other words. Refuses one that gives them another meaning."""
    if row.numbers or not row.findings:
        return False
    filled = [column for column in numeric if cells[column.index]]
    count = sum(map(bool, cells))
    named = matcher.named(cells) if any(matcher.is_name(cells[column.index]) for column in filled) else {}
    is_names = len(named) > max(count / 2, 1)
    is_units = len(filled) == count and {bool(unit_in(cells[c.index])) for c in filled if c.unit} == {True}
    if not (is_names or is_units):
        return False
    for column in filled:
        cell, kinds = cells[column.index], kinds_of(column.field)
        unit = parse_header(cell).unit(kinds) if kinds else None
        other_role = is_names and column.index not in named.get(column.field.role, ())
        if other_role or (unit and unit != column.unit):
            raise InputError.of("second_table", case="sheet", row=row.row, new=cell, column=column.title)
    notes.count("repeated_headings", 1, row.row, Level.NOTE)
    return True


def without_totals(rows: Sequence[SheetRow], text_roles: Sequence[str], notes: Notes) -> list[SheetRow]:
    """The first of `text_roles` is the one that names a row, as a leak's tag does."""
    entries, sums = list[SheetRow](), _Sums()
    name_role = next(iter(text_roles), "")
    has_names = sum(name_role in row.texts for row in rows) > len(rows) / 4
    has_texts = has_names or sum(not row.texts.keys().isdisjoint(text_roles) for row in rows) > len(rows) / 2
    for row in rows:
        name = row.texts.get(name_role, "")
        texts = [row.texts[role] for role in text_roles if role in row.texts]
        unread = [row.texts.get(role, "") for role in row.findings]
        label = next(filter(SAYS_TOTAL.search, (*texts, *row.others.values(), *unread)), "")
        is_plain = TOTALS.fullmatch(label) is not None
        if len(texts) == 1 and (TOTALS.fullmatch(texts[0]) or _STATISTIC.fullmatch(texts[0])):
            label, is_total = texts[0], True
        elif label and has_names and name in ("", label) and (texts[:1] in ([], [label]) or is_plain):
            is_total = True
        elif label:
            # A place may be called Total, and a note may end so, but their rows do not add up.
            is_total = (not name or is_plain) and any(sums.met_by(row))
        else:
            is_total = has_texts and bool(row.numbers) and not texts and all(sums.met_by(row))
        if is_total:
            what = Finding("totals_label", case="label" if label else "sum", label=label)
            notes.count("rows_of_totals", 1, row.row, Level.NOTE, case="sheet", what=what)
            sums.start_group()
        else:
            entries.append(row)
            sums.add(row)
    return entries


def _as_written(row: SheetRow) -> dict[str, float]:
    return row.numbers | {role: quantity.number for role, quantity in row.quantities.items()}


class _Sums:
    """Each column's sum: from the top, and since the last row of totals."""

    def __init__(self) -> None:
        self._sums = defaultdict[str, float](float)
        self._before_group: dict[str, float] = {}
        self._rows = 0

    def add(self, row: SheetRow) -> None:
        self._rows += 1
        for role, number in _as_written(row).items():
            self._sums[role] += number

    def start_group(self) -> None:
        self._before_group = dict(self._sums)

    def met_by(self, row: SheetRow) -> list[bool]:
        """For each of the row's numbers, whether it is such a sum, as nearly as rounding allows."""
        return [
            self._rows > 1
            and any(
                math.isclose(number, self._sums[role] - before, rel_tol=0.005)
                for before in (0.0, self._before_group.get(role, 0.0))
            )
            for role, number in _as_written(row).items()
        ]
