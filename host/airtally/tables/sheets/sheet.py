"""Sheets that people fill in: a row for each thing, with text, quantities and dates side by side."""

import math
import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from airtally.base.errors import InputError, about
from airtally.base.findings import Finding, Level
from airtally.base.units import Unit
from airtally.tables import limits
from airtally.tables.formats.grid import Grid, open_grid
from airtally.tables.formats.layout import Layout, sheet_layout
from airtally.tables.formats.workbook import SheetSource, cell_text
from airtally.tables.notes import Notes
from airtally.tables.options import ReadOptions
from airtally.tables.results import Field, Placing, Sheet, SheetRow
from airtally.tables.sheets.cells import (
    SheetColumn,
    common_date_order,
    kinds_of,
    plain_cells,
    read_dates,
    read_numbers,
    rough_cells,
)
from airtally.tables.sheets.headers import Matcher, is_result
from airtally.tables.sheets.repeats import fill_dittos, fill_merged, join_units, part_bare_dittos
from airtally.tables.sheets.rows import is_filler, is_heading, without_totals
from airtally.tables.values import roles
from airtally.tables.values.cells import STORED_NUMBER, Block, CellSource, filled, is_text, to_cells
from airtally.tables.values.date_order import order_in
from airtally.tables.values.headers import parse_header
from airtally.tables.values.numbers import Dialect, NumberForms, sure_mark, with_reference
from airtally_core import air

_STORED = re.compile(rf"-?\d+\.\d+{STORED_NUMBER}")


def read_sheet(
    path: str | PathLike[str],
    fields: Sequence[Field],
    *,
    options: ReadOptions | None = None,
    atmosphere_pa: float = air.ATMOSPHERE_PA,
) -> Sheet:
    """A bad cell is reported in its row, and stops nothing else."""
    options = options or ReadOptions()
    targets = roles.parse_mappings(options.columns, [field.role for field in fields])
    matcher = Matcher(fields)

    def score(cells: list[str]) -> int:
        wanted = (roles.split_target(target, cells)[0] for target in targets.values())
        return len(matcher.named(cells)) + sum(
            bool(roles.find_column(cells, w)) for w in wanted if not w.isdecimal()
        )

    def find_layout(source: CellSource) -> Layout:
        layout = sheet_layout(source, options.header_row, score)
        if layout is None and targets:
            layout = sheet_layout(source, 0, score)
        if layout is None:
            first = next((cells for cells in source.head if sum(map(bool, cells)) > 1), source.head[0])
            usual = ", ".join(field.role for field in fields[:6])
            raise InputError.of("no_header_row", usual=usual, hint=roles.columns_are(first))
        return layout

    grid = open_grid(Path(path), options, lambda each: score(each.headers), find_layout)
    with about(grid.source.name):
        return _read(grid, fields, targets, matcher, options, atmosphere_pa)


def _read(
    grid: Grid, fields: Sequence[Field], targets: dict[str, str], matcher: Matcher,
    options: ReadOptions, atmosphere_pa: float,
) -> Sheet:  # fmt: skip
    numbers, lists, misfits = _cells(grid)
    for number in part_bare_dittos(grid, numbers, lists):
        misfits.pop(number, None)
    join_units(grid, lists)
    columns = _columns(grid, fields, targets, matcher, lists)
    keep = [i for i, cells in enumerate(zip(*lists, strict=True)) if not is_filler(grid, numbers[i], cells)]
    numbers, lists = [numbers[i] for i in keep], [[cells[i] for i in keep] for cells in lists]
    fill_merged(grid, numbers, lists, columns)
    fill_dittos(grid, numbers, lists, columns)
    rows = [SheetRow(number) for number in numbers]
    numeric = [column for column in columns if column.field.kind not in ("text", "date")]
    units = _read_numbers(grid, rows, lists, numeric, options, atmosphere_pa)
    dates = [column for column in columns if column.field.kind == "date"]
    common_order = common_date_order([lists[column.index] for column in dates])
    for column in dates:
        order = (
            options.date_order
            or order_in(f"{grid.layout.headers[column.index]} {column.header.label}")
            or common_order
        )
        read_dates(column, lists[column.index], rows, order, grid.notes)
    _keep_texts(grid, rows, lists, columns)
    rows = [
        row
        for row, cells in zip(rows, zip(*lists, strict=True), strict=True)
        if not is_heading(grid.notes, row, cells, numeric, matcher)
    ]
    rows = without_totals(rows, [field.role for field in fields if field.kind == "text"], grid.notes)
    for row in rows:
        if row.row in misfits:
            _drop_numbers(
                row, Finding("bad_row", Level.CAUTION, row=row.row, cause=misfits[row.row]), numeric
            )
        for finding in row.findings.values():
            finding.subject = grid.source.name
    headers = {c.field.role: grid.layout.headers[c.index] or str(c.index + 1) for c in reversed(columns)}
    return Sheet(rows, headers, units, grid.notes.findings(), _placing(grid, columns, numbers, lists))


def _placing(grid: Grid, columns: list[SheetColumn], numbers: list[int], lists: list[list[str]]) -> Placing:
    source, content = grid.source, grid.content
    return Placing(
        content.packing or (source.format if isinstance(source, SheetSource) else content.kind),
        source.sheet if isinstance(source, SheetSource) else "",
        source.separator,
        content.encoding,
        grid.layout.header_row,
        grid.layout.headers,
        {column.index: column.field.role for column in columns},
        {column.index: column.unit for column in columns},
        numbers,
        lists,
    )


def _read_numbers(
    grid: Grid,
    rows: list[SheetRow],
    lists: list[list[str]],
    columns: list[SheetColumn],
    options: ReadOptions,
    atmosphere_pa: float,
) -> dict[str, Unit]:
    """Fill in the rows' numbers, and give each role's usual unit."""
    row_numbers = np.array([row.row for row in rows], np.int64)
    rough = [rough_cells(column, lists[column.index]) for column in columns]
    shown = [
        NumberForms.of(to_cells(plain_cells(lists[column.index], wordings)), row_numbers)
        for column, wordings in zip(columns, rough, strict=True)
    ]
    dialect = Dialect(options.decimal, sure_mark(shown), grid.source.separator)
    units: dict[str, Unit] = {}
    for column, wordings, evidence in zip(columns, rough, shown, strict=True):
        if unit := read_numbers(
            column, lists[column.index], wordings, rows, evidence, dialect, atmosphere_pa, grid.notes
        ):
            units.setdefault(column.field.role, unit)
    return units


def _cells(grid: Grid) -> tuple[list[int], list[list[str]], dict[int, Finding]]:
    """The rows' numbers, the columns' cells, and what is wrong with each row that does not fit."""
    numbers, spilled, misfits = list[int](), dict[int, str](), dict[int, Finding]()
    lists: list[list[str]] = [[] for _ in grid.layout.headers]
    for block in grid.blocks():
        if block.ends_short:
            misfits[int(block.rows[-1])] = Finding("sheet_row_misfit", case="cut")
        misfits |= dict.fromkeys(block.gapped, Finding("sheet_row_misfit", case="short"))
        spilled |= block.spilled
        # A spreadsheet may save a million blank rows below the table.
        block = block.where(np.any([filled(cells) for cells in block.columns], axis=0))
        numbers += block.rows.tolist()
        if len(numbers) > limits.SHEET_ROWS or len(numbers) * len(lists) > limits.WORKBOOK_CELLS:
            raise InputError.of("sheet_too_long", rows=limits.SHEET_ROWS, cells=limits.WORKBOOK_CELLS)
        for index, cells in enumerate(lists):
            cells += _texts(block, index)
    # Rows that are all too long have widened the table, and show as cells under no header.
    source, header_row = grid.source, grid.layout.header_row
    if source.separator and header_row:
        for cells in lists[len(source.head[header_row - 1]) :]:
            spilled |= {number: cell for number, cell in zip(numbers, cells, strict=True) if cell}
    for number, cell in spilled.items():
        if cell:
            misfits[number] = Finding("sheet_row_misfit", case="long", cell=cell, separator=source.separator)
        else:
            grid.notes.count("cells_may_have_shifted", 1, number, separator=source.separator)
    return numbers, lists, misfits


def _texts(block: Block, index: int) -> list[str]:
    values = block.columns[index].to_pylist()
    if is_text(block.columns[index]):
        return [text.strip() for text in values]
    return ["" if value is None or math.isnan(value) else cell_text(value) for value in values]


def _columns(
    grid: Grid, fields: Sequence[Field], targets: dict[str, str], matcher: Matcher, lists: list[list[str]]
) -> list[SheetColumn]:
    headers, labels = grid.layout.headers, grid.layout.labels
    given: dict[str, tuple[int, Unit | None]] = {}
    for field in fields:
        if target := targets.get(field.role):
            place = roles.resolve(field.role, target, headers, kinds_of(field))
            if place is None:
                raise roles.no_such_column(field.role, target, headers)
            given[field.role] = place
    ranks = {role: ranks for role, ranks in matcher.ranks(headers, labels).items() if role not in given}
    found = roles.assign(ranks, (index for index, _ in given.values()))

    def column(field: Field, index: int, unit: Unit | None = None) -> SheetColumn:
        header, kinds = parse_header(headers[index], labels[index]), kinds_of(field)
        own = header.unit(kinds) if kinds else None
        title = roles.title_of(headers, index)
        return SheetColumn(field, index, title, header, with_reference(unit, own) if unit else own)

    columns: list[SheetColumn] = []
    for field in fields:
        if field.role in given:
            columns.append(column(field, *given[field.role]))
        elif indexes := found.get(field.role):
            used = [index for index in indexes if any(lists[index])] or indexes[:1]
            columns += _among_rivals([column(field, index) for index in used], grid.notes)
        elif field.required:
            raise InputError.of("field_not_found", role=field.role, hint=roles.columns_are(headers))
    return columns


def _among_rivals(columns: list[SheetColumn], notes: Notes) -> list[SheetColumn]:
    """Columns that differ only in their unit are all read, since a row may use either."""
    if len(columns) == 1 or len({column.unit for column in columns} - {None}) == len(columns):
        return columns
    first, second, *more = columns
    rivals = {"first": first.title, "second": second.title, "more": bool(more), "role": first.field.role}
    if first.field.kind != "text":
        raise InputError.of("rival_fields", **rivals)
    notes.note("first_rival_taken", **rivals)
    return columns[:1]


def _keep_texts(grid: Grid, rows: list[SheetRow], lists: list[list[str]], columns: list[SheetColumn]) -> None:
    is_typed = grid.source.separator is None
    for index, cells in enumerate(lists):
        if is_typed:
            cells = [text.removesuffix(STORED_NUMBER) if _STORED.fullmatch(text) else text for text in cells]
        own = [column.field.role for column in columns if column.index == index]
        header = grid.layout.headers[index] or str(index + 1)
        if not own and is_result(header):
            continue
        for row, text in zip(rows, cells, strict=True):
            if text:
                for role in own:
                    row.texts.setdefault(role, text)
                if not own:
                    row.others[header] = text


def _drop_numbers(row: SheetRow, finding: Finding, numeric: list[SheetColumn]) -> None:
    """With a cell too many or too few, no number in the row is sure to be whole and under its own header."""
    roles_filled = [column.field.role for column in numeric if column.field.role in row.texts]
    for role in roles_filled or [column.field.role for column in numeric[:1]]:
        row.findings[role] = finding
        row.numbers.pop(role, None)
        row.quantities.pop(role, None)
