"""Tables as the bytes of an XLSX or a CSV file. In both, a user's text stays text."""

import csv
import io
import re
from collections.abc import Sequence
from datetime import date
from importlib import import_module
from typing import Any

from airtally.base.errors import InputError
from airtally.report.survey_table import Cell, Table
from airtally.survey.columns import RESULT_PREFIX

_FORMULA = re.compile(r"'*[=+\-@]")
_EXCEL_ROWS = 1_048_575
_CHOICES = {"Status": ["found", "repaired", "retested"], "Misuse": ["misuse"]}
_TEXT_COLUMNS = {"Tag": 10, "Zone": 16, "Location": 28, "Description": 28, "Note": 28, "Photo": 18}
_DATE_COLUMNS = ("Found", "Repaired", "Retested")


def as_csv(table: Table) -> bytes:
    """UTF-8 with the mark that Excel needs. Text that a spreadsheet would run gets an apostrophe in front."""

    def written(cell: Cell) -> Cell:
        if isinstance(cell, str):
            return f"'{cell}" if _FORMULA.match(cell.lstrip()) else cell
        return f"{cell:.12g}" if isinstance(cell, float) else cell

    text = io.StringIO()
    csv.writer(text).writerows(map(written, row) for row in (table.headers, *table.rows))
    return text.getvalue().encode("utf-8-sig", errors="replace")


def as_xlsx(tables: Sequence[Table]) -> bytes:
    """One worksheet a table."""
    if any(len(table.rows) > _EXCEL_ROWS for table in tables):
        raise InputError("A worksheet holds about a million rows. Write a CSV file instead.")
    xlsxwriter: Any = import_module("xlsxwriter")  # it ships no types
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        formats = {
            name: book.add_format({"valign": "top", **style})
            for name, style in {
                "header": {"bold": True, "text_wrap": True, "bg_color": "#DCE6F1", "bottom": 1},
                "result header": {"bold": True, "text_wrap": True, "bg_color": "#E4E4E4", "bottom": 1},
                "text": {"num_format": "@"},
                "prose": {"text_wrap": True},
                "date": {"num_format": "yyyy-mm-dd"},
                "given": {},
                "small": {"num_format": "0.000"},
                "middling": {"num_format": "0.0"},
                "large": {"num_format": "#,##0"},
            }.items()
        }
        for table in tables:
            _write_sheet(book.add_worksheet(table.title), table, formats)
    return file.getvalue()


def _write_sheet(sheet: Any, table: Table, formats: dict[str, Any]) -> None:
    to_fill_in, prose = table.title == "Leaks", len(table.headers) == 1
    lines: dict[int, int] = {}
    for column, header in enumerate(table.headers):
        result = header.startswith(RESULT_PREFIX)
        sheet.write_string(0, column, header, formats["result header" if result else "header"])
        cells = [row[column] for row in table.rows]
        longest = max((len(f"{c:,.0f}" if isinstance(c, float) else str(c)) for c in cells), default=0)
        width = max(
            min(longest + 2, 110 if prose else 45), _TEXT_COLUMNS.get(header, 12 if len(header) > 4 else 8)
        )
        # Set as text beforehand, so that a tag typed as 007 or 3-12 is not made a number or a date.
        usual = "text" if header in _TEXT_COLUMNS else "date" if header in _DATE_COLUMNS else "given"
        sheet.set_column(column, column, width, formats[usual] if to_fill_in else None)
        if to_fill_in and header in _CHOICES:
            rule = {"validate": "list", "source": _CHOICES[header], "error_type": "warning"}
            sheet.data_validation(1, column, min(len(cells) + 1000, _EXCEL_ROWS), column, rule)
        for row, cell in enumerate(cells, 1):
            if isinstance(cell, str):
                sheet.write_string(row, column, cell, formats["prose" if len(cell) > width else "text"])
                if len(cell) > width:
                    lines[row] = max(lines.get(row, 1), min(len(cell) // (width - 4) + 1, 12))
            elif isinstance(cell, date):
                # Excel has no dates before 1900.
                if cell.year < 1900:
                    sheet.write_string(row, column, cell.isoformat())
                else:
                    sheet.write_datetime(row, column, cell, formats["date"])
            elif cell is not None:
                size = "large" if cell >= 100 or cell == int(cell) else "middling" if cell >= 1 else "small"
                sheet.write_number(row, column, cell, formats["given" if to_fill_in and not result else size])
    # Not every program makes room for wrapped text by itself.
    for row, count in lines.items():
        sheet.set_row(row, 15 * count)
    sheet.freeze_panes(1, 0 if prose else 1)
    if not prose:
        sheet.set_row(0, 48 if to_fill_in and table.rows else 32)
    if table.rows and table.title in ("Leaks", "Repair list"):
        sheet.autofilter(0, 0, len(table.rows), len(table.headers) - 1)
    sheet.set_landscape()
    sheet.repeat_rows(0)
    sheet.repeat_columns(0)
    sheet.hide_gridlines(0)
    if not table.rows:
        # Ruled lines, for those who carry it on paper.
        sheet.set_default_row(36)
        sheet.print_area(0, 0, 25, len(table.headers) - 1)
    if not (to_fill_in and table.rows):
        sheet.fit_to_pages(1, 0)
