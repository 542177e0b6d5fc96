"""Cells that repeat the one above: by a ditto mark, or by being merged with it."""

import io
import re
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import compress

from airtally.base.findings import Level
from airtally.tables.formats.content import Content
from airtally.tables.formats.grid import UNIT_NAMES, Grid
from airtally.tables.formats.layout import cell_class
from airtally.tables.formats.workbook import SheetSource, Workbook
from airtally.tables.sheets.cells import SheetColumn
from airtally.tables.sheets.rough import wording_of
from airtally.tables.sheets.rows import SAYS_TOTAL
from airtally.tables.values.headers import unit_in, words_of

# The whole cell is the mark, so the inch mark of 1/8" is none. A spreadsheet shows '' as '.
_DITTO = re.compile(
    r"""[-–— ]*(?:["“”„″〃'‘’`´] ?){1,3}[-–— ]*|[-–—]+ ?(?://|\|\||ii|do) ?[-–—]+|,,|\^+|[↑⬆↓⬇]|同上"""
    r"|(?-i:[dD]o)|do\.|(?:ditto|dito|dto|dtto|idem|ibid|same|s\. ?o|wie oben)\.?"
    r"|(?:same as|as|see) (?:above|before|previous)\.?",
    re.IGNORECASE,
)
_LONGEST_DITTO = 20
_ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b[^>]*")


def fill_merged(
    grid: Grid, numbers: list[int], lists: list[list[str]], columns: Sequence[SheetColumn]
) -> None:
    """A merged zone holds for each of its rows. A merged reading is one reading, so only the first has it."""
    if not isinstance(source := grid.source, SheetSource):
        return
    single = {column.index: column for column in columns if not column.field.shared}
    for index, top, bottom in (
        _merged_in_ods(source, grid.content) if source.format == "ods" else source.merged()
    ):
        start, end = bisect_left(numbers, top), bisect_right(numbers, bottom)
        if index >= len(lists) or end - start < 2 or numbers[start] != top:
            continue
        cells, column = lists[index], single.get(index)
        # The covered cells may keep values that nobody sees.
        cells[start + 1 : end] = ["" if column else cells[start]] * (end - start - 1)
        if cells[start] and column:
            grid.notes.count("merged_cells_once", 1, top, Level.NOTE, column=column.title)
        elif cells[start]:
            grid.notes.count("merged_cells_shared", 1, top, Level.NOTE)


def _merged_in_ods(source: SheetSource, content: Content) -> Iterator[tuple[int, int, int]]:
    """As `SheetSource.merged`, whose library does not give them for this format."""
    with zipfile.ZipFile(io.BytesIO(content.whole())) as package:
        xml = package.read("content.xml")
    if b"rows-spanned" not in xml:
        return
    book = Workbook(content)
    for sheet, table in zip(book.sheets, re.split(rb"<table:table[ >]", xml)[1:], strict=False):
        if SheetSource(book, sheet).name != source.name:
            continue
        top = 1
        for row in re.split(rb"<table:table-row(?=[ >/])", table)[1:]:
            index = 0
            for cell in _ODS_CELL.findall(row):
                if (rows := _times(b"number-rows-spanned", cell)) > 1:
                    yield index, top, top + rows - 1
                index += _times(b"columns-repeated", cell)
            top += _times(b"rows-repeated", row)


def _times(attribute: bytes, element: bytes) -> int:
    found = re.search(attribute + rb"""=["'](\d{1,18})""", element)
    return int(found[1]) if found else 1


def fill_dittos(
    grid: Grid, numbers: list[int], lists: list[list[str]], columns: Sequence[SheetColumn]
) -> None:
    """A mark with no row above it stays as it is."""
    marks = [
        {cell for cell in set(cells) if len(cell) <= _LONGEST_DITTO and _DITTO.fullmatch(cell)}
        for cells in lists
    ]
    if not any(marks):
        return
    lasting = {column.index for column in columns if column.field.lasting}
    above: dict[int, str] = {}
    for place, number in enumerate(numbers):
        for index, cells in enumerate(lists):
            if cells[place] in marks[index] and index in above:
                cells[place] = above[index]
                grid.notes.count("ditto_marks", 1, number, Level.NOTE)
        row = [cells[place] for cells in lists]
        filled = list(filter(None, row))
        # A subtotal, or a heading alone in its row, stands between entries.
        if len(lists) == 1 or (len(filled) > 1 and not SAYS_TOTAL.search(filled[0])):
            kept = {index: above.get(index, "") for index in lasting}
            above = {index: cell or kept.get(index, "") for index, cell in enumerate(row)}


def part_bare_dittos(grid: Grid, numbers: list[int], lists: list[list[str]]) -> list[int]:
    """Two dittos that were typed into a text file pass for the quotes round one cell. Gives the rows."""
    separator, head, parted = grid.source.separator, grid.source.head, list[int]()
    for place, number in enumerate(numbers):
        if not separator or number > len(head):
            break
        if len(head[number - 1]) >= len(lists):
            continue
        cells: list[str] = []
        for cell in head[number - 1]:
            cells += f'"{cell}"'.split(separator) if cell.startswith(separator) else [cell]
        if len(cells) == len(lists):
            parted.append(number)
            for column, cell in zip(lists, cells, strict=True):
                column[place] = cell.strip()
    return parted


def join_units(grid: Grid, lists: list[list[str]]) -> None:
    """Moves the cells of each column of units, with their dittos filled, behind the numbers on their left."""
    for index, header in enumerate(grid.layout.headers):
        if not index or UNIT_NAMES.isdisjoint(words_of(header)):
            continue
        units, above = list[str](), ""
        for cell in lists[index]:
            # Only under another length, or under nothing, is this the inch mark.
            is_inch = cell == '"' and (not (unit := unit_in(above)) or unit.kind == "length")
            units.append(above if _DITTO.fullmatch(cell) and not is_inch else cell)
            above = units[-1] or above
        cells = lists[index - 1]
        bare = [bool(unit) and _lacks_unit(cell) for cell, unit in zip(cells, units, strict=True)]
        known = [unit_in(unit) is not None for unit in compress(units, bare)]
        if sum(known) > len(known) / 2:
            for place in compress(range(len(cells)), bare):
                cells[place] += f" {units[place]}"
            lists[index] = [""] * len(cells)


def _lacks_unit(cell: str) -> bool:
    wording = wording_of(cell)
    return cell_class(number := wording.parts[-1] if wording else cell) == "number" and number[-1].isdigit()
