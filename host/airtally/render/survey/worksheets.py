"""Worksheets as the bytes of an XLSX or a CSV file. In both, a user's text stays text."""

import csv
import io
import re
from collections.abc import Sequence
from datetime import date
from importlib import import_module
from pathlib import Path
from typing import Any

from airtally.base.errors import InputError
from airtally.views.survey.worksheets import Value, Worksheet, blank_worksheets

_FORMULA = re.compile(r"'*[=+\-@]")
_EXCEL_ROWS = 1_048_575
_CHOICES = {"status": ["found", "repaired", "retested"], "misuse": ["misuse"]}
_TEXT_WIDTHS = {"tag": 10, "zone": 16, "location": 28, "description": 28, "note": 28, "photo": 18}
_DATE_ROLES = ("found", "repaired", "retested", "due")
_HEADER = {"bold": True, "text_wrap": True, "bottom": 1}
_STYLES: dict[str, dict[str, Any]] = {
    "header": {**_HEADER, "bg_color": "#DCE6F1"},
    "result header": {**_HEADER, "bg_color": "#E4E4E4"},
    "text": {"num_format": "@"},
    "prose": {"text_wrap": True},
    "date": {"num_format": "yyyy-mm-dd"},
    "given": {},
    "small": {"num_format": "0.000"},
    "middling": {"num_format": "0.0"},
    "large": {"num_format": "#,##0"},
}


def as_file(path: Path, worksheets: Sequence[Worksheet]) -> bytes:
    """By the path's ending. A CSV file holds only the first."""
    return _as_csv(worksheets[0]) if path.suffix.lower() == ".csv" else _as_xlsx(worksheets)


def blank_xlsx(us: bool) -> bytes:
    return _as_xlsx(blank_worksheets(us))


def _as_csv(worksheet: Worksheet) -> bytes:
    """UTF-8 with the mark that Excel needs. Text that a spreadsheet would run gets an apostrophe in front."""

    def written(cell: Value) -> Value:
        if isinstance(cell, str):
            return f"'{cell}" if _FORMULA.match(cell.lstrip()) else cell
        return f"{cell:.12g}" if isinstance(cell, float) else cell

    text = io.StringIO()
    columns = (map(written, (column.header, *column.cells)) for column in worksheet.columns)
    csv.writer(text).writerows(zip(*columns, strict=True))
    return text.getvalue().encode("utf-8-sig", errors="replace")


def _as_xlsx(worksheets: Sequence[Worksheet]) -> bytes:
    if any(len(worksheet.columns[0].cells) > _EXCEL_ROWS for worksheet in worksheets):
        raise InputError("A worksheet holds about a million rows. Write a CSV file instead.")
    xlsxwriter: Any = import_module("xlsxwriter")  # it ships no types
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        formats = {name: book.add_format({"valign": "top", **style}) for name, style in _STYLES.items()}
        for worksheet in worksheets:
            _write_sheet(book.add_worksheet(worksheet.title), worksheet, formats)
    return file.getvalue()


def _write_sheet(sheet: Any, worksheet: Worksheet, formats: dict[str, Any]) -> None:
    rows, last = len(worksheet.columns[0].cells), len(worksheet.columns) - 1
    to_fill_in, prose = any(column.role for column in worksheet.columns), last == 0
    lines: dict[int, int] = {}
    for column, (header, cells, role) in enumerate(worksheet.columns):
        sheet.write_string(
            0, column, header, formats["result header" if to_fill_in and not role else "header"]
        )
        longest = max((len(f"{c:,.0f}" if isinstance(c, float) else str(c)) for c in cells), default=0)
        width = max(
            min(longest + 2, 110 if prose else 45), _TEXT_WIDTHS.get(role, 12 if len(header) > 4 else 8)
        )
        # Set as text beforehand, so that a tag typed as 007 or 3-12 is not made a number or a date.
        usual = "text" if role in _TEXT_WIDTHS else "date" if role in _DATE_ROLES else "given"
        sheet.set_column(column, column, width, formats[usual] if to_fill_in else None)
        if role in _CHOICES:
            rule = {"validate": "list", "source": _CHOICES[role], "error_type": "warning"}
            sheet.data_validation(1, column, min(len(cells) + 1000, _EXCEL_ROWS), column, rule)
        for row, cell in enumerate(cells, 1):
            if isinstance(cell, str):
                sheet.write_string(row, column, cell, formats["prose" if len(cell) > width else "text"])
                if len(cell) > width:
                    lines[row] = max(lines.get(row, 1), min(len(cell) // (width - 4) + 1, 12))
            elif isinstance(cell, date) and cell.year < 1900:  # Excel has no such dates
                sheet.write_string(row, column, cell.isoformat())
            elif isinstance(cell, date):
                sheet.write_datetime(row, column, cell, formats["date"])
            elif cell is not None:
                size = "large" if cell >= 100 or cell == int(cell) else "middling" if cell >= 1 else "small"
                sheet.write_number(row, column, cell, formats["given" if role else size])
    # Not every program makes room for wrapped text by itself.
    for row, count in lines.items():
        sheet.set_row(row, 15 * count)
    sheet.freeze_panes(1, 0 if prose else 1)
    if not prose:
        sheet.set_row(0, 48 if to_fill_in and rows else 32)
    if rows and worksheet.sortable:
        sheet.autofilter(0, 0, rows, last)
    sheet.set_landscape()
    sheet.repeat_rows(0)
    sheet.repeat_columns(0)
    sheet.hide_gridlines(0)
    if not rows:
        # Ruled lines, for those who carry it on paper.
        sheet.set_default_row(36)
        sheet.print_area(0, 0, 25, last)
    if not (to_fill_in and rows):
        sheet.fit_to_pages(1, 0)
