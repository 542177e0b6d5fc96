"""The sheets of an xlsx, xls or ods workbook."""

import io
import re
import zipfile
import zlib
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from itertools import islice
from typing import IO

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from airtally.base.errors import InputError, about
from airtally.tables import limits
from airtally.tables.formats.content import Content, printable
from airtally.tables.notes import Notes
from airtally.tables.values.cells import BLOCK_ROWS, HEAD_ROWS, STORED_NUMBER, Block, to_columns


def cell_text(value: object) -> str:
    """A stored value as text that reads back the same in every dialect."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float):
        if value.is_integer() and abs(value) < 1e16:
            return str(int(value))
        text = repr(value)
        return text if "e" in text or "n" in text else text + STORED_NUMBER
    if isinstance(value, datetime):
        # A workbook keeps times as fractions of a day, which are good to about a millisecond.
        value = min(value, datetime.max.replace(microsecond=0)) + timedelta(microseconds=500)
        return value.isoformat(" ", "milliseconds").removesuffix(".000")
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        seconds, milliseconds = divmod(round(value.total_seconds() * 1000), 1000)
        text = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}.{milliseconds:03}"
        return text.removesuffix(".000")
    return str(value)


@contextmanager
def _reading() -> Generator[None]:
    try:
        yield
    except BaseException as error:
        known = (CalamineError, zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, RuntimeError)
        # A panic in the Rust library arrives as a BaseException that cannot be imported.
        if not isinstance(error, known) and type(error).__name__ != "PanicException":
            raise
        raise InputError.of("workbook_damaged") from None


def _check_cells(rows: int, columns: int) -> None:
    limits.check_columns(columns)
    if rows * columns > limits.WORKBOOK_CELLS:
        raise InputError.of("sheet_too_large", rows=rows, columns=columns, limit=limits.WORKBOOK_CELLS)


def _check_package(data: bytes) -> None:
    """Refuse a sheet that is too large before the library sets memory aside for all of it."""
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        limits.check_unpacked(sum(member.file_size for member in package.infolist()))
        for member in package.namelist():
            if member == "content.xml":
                for table in re.split(rb"<table:table[ >]", package.read(member))[1:]:
                    _check_cells(*_ods_extent(table))
            elif re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
                with package.open(member) as sheet:
                    _check_cells(*_xlsx_extent(sheet))


def _xlsx_extent(sheet: IO[bytes]) -> tuple[int, int]:
    """The last row and column that have a value. A cell that has only a format closes at once."""
    rows, letters = 0, b""
    while piece := sheet.read(1 << 22):
        cells = re.findall(rb'c r="([A-Z]{1,7})(\d{1,12})"[^>/]*><[^/]', piece)
        letters = max({letters, *(cell[0] for cell in cells)}, key=lambda text: (len(text), text))
        rows = max(rows, max((int(cell[1]) for cell in cells), default=0))
    return rows, sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _ods_extent(table: bytes) -> tuple[int, int]:
    """The same, in a format that says how often each row and cell repeats."""
    count, rows, columns = 0, 0, 0
    for row in re.split(rb"<table:table-row[ >/]", table)[1:]:
        repeats = re.search(rb'rows-repeated="(\d{1,18})', row)
        count += int(repeats[1]) if repeats else 1
        if (last := row.rfind(b"value-type")) >= 0:
            used = row[: row.find(b">", last)]
            more = sum(int(n) - 1 for n in re.findall(rb'columns-repeated="(\d{1,18})', used))
            rows, columns = count, max(columns, len(re.findall(rb"<table:[a-z-]*cell", used)) + more)
    return rows, columns


class SheetSource:
    def __init__(self, workbook: "Workbook", sheet: str) -> None:
        several = len(workbook.sheets) > 1
        self.name = f'{workbook.name}, sheet "{printable(sheet)}"' if several else workbook.name
        self.format = workbook.format
        self.separator: str | None = None
        self._workbook, self.sheet = workbook, sheet
        self.head = list(islice(self._rows(), HEAD_ROWS))

    def _rows(self) -> Iterator[list[str]]:
        with about(self.name), _reading():
            sheet = self._workbook.book.get_sheet_by_name(self.sheet)
            if sheet.start is None or sheet.end is None:
                return
            _check_cells(sheet.end[0] + 1, sheet.end[1] + 1)
            for row in sheet.iter_rows():
                yield [""] * (sheet.end[1] + 1 - len(row)) + [cell_text(value) for value in row]

    def merged(self) -> list[tuple[int, int, int]]:
        """The column's index, and the first and last row, of cells that are merged downwards."""
        with about(self.name), _reading():
            ranges = self._workbook.book.get_sheet_by_name(self.sheet).merged_cell_ranges or []
        return [(left, top + 1, bottom + 1) for (top, left), (bottom, _) in ranges if bottom > top]

    def blocks(self, first_row: int, width: int, notes: Notes, logged: bool) -> Iterator[Block]:
        rows = islice(self._rows(), first_row - 1, None)
        while some := list(islice(rows, BLOCK_ROWS)):
            numbers = np.arange(first_row, first_row + len(some))
            first_row += len(some)
            # A sheet's length is not known here, but has about a million rows at the most.
            yield Block(
                numbers, to_columns(some, width), 1.0 if len(some) < BLOCK_ROWS else first_row / 2**20
            )


class Workbook:
    def __init__(self, content: Content) -> None:
        self.name = content.name
        data = content.whole()
        self.format = "xls" if data[:2] != b"PK" else "ods" if b"opendocument" in data[:200] else "xlsx"
        with _reading():
            if self.format != "xls":
                _check_package(data)
            self.book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in self.book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.sheets = [sheet.name for sheet in sheets]
        self.visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible] or self.sheets


def find_sheet(sheets: list[str], wanted: str) -> str:
    alike = [sheet for sheet in sheets if sheet.strip().casefold() == wanted.strip().casefold()]
    if wanted in sheets or alike:
        return wanted if wanted in sheets else alike[0]
    if wanted.isdecimal() and 1 <= int(wanted[:9]) <= len(sheets):
        return sheets[int(wanted) - 1]
    raise InputError.of("no_such_sheet", sheet=wanted, sheets=sheets)
