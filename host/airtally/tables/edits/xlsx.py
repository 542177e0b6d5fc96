"""Edits to a workbook, made in its XML.

Libraries that load and save a workbook drop its pictures and charts, and the stored results of its formulas,
which the reader needs. Here every other part of the file stays as it is.
"""

import io
import posixpath
import re
import zipfile
from bisect import bisect_left
from collections.abc import Mapping
from copy import deepcopy
from datetime import date
from importlib import import_module
from typing import Any

from airtally.tables.edits.patch import CONTROLS, Patch, Patched, Stored
from airtally.tables.results import Placing

_etree: Any = import_module("lxml.etree")  # it ships no types
_names: Any = import_module("xlsxwriter.utility")
_BOOK = "xl/workbook.xml"
_SHORT_DATE = "14"  # the built-in format that follows the computer's language
_NEW_COLUMN_WIDTH = "14"
# These name rows by number, so rows cannot move under them.
_TIED_TO_ROWS = ("mergeCell", "hyperlink", "drawing", "legacyDrawing", "tablePart", "conditionalFormatting")


def patched_workbook(content: bytes, placing: Placing, patch: Patch) -> Patched:
    package = _Package(content)
    sheet = _Worksheet(package, placing.worksheet)
    header_row = placing.header_row or 1
    last = max(sheet.last_filled(), header_row)
    model = last if last in placing.numbers and not sheet.has_formula(last) else None
    for number, cells in patch.changed.items():
        sheet.write(number, cells, like_left=number == header_row)
    for number, cells in enumerate(patch.added, last + 1):
        sheet.write(number, cells, like_row=model)
    for index in range(len(placing.headers), patch.width):
        sheet.widen(index)
    has_formulas = package.has_formulas()
    can_move = not has_formulas and all(sheet.root.find(f".//{{*}}{tag}") is None for tag in _TIED_TO_ROWS)
    sheet.delete(sorted(patch.deleted), close_up=can_move)
    gone = len(patch.deleted) if can_move else 0
    sheet.cover(last, last + len(patch.added) - gone, patch.width)
    if has_formulas:
        package.ask_for_recalculation()
    return Patched(package.saved(), can_move, last + 1 - gone, has_formulas)


def _child(parent: Any, tag: str, **attributes: str) -> Any:
    return _etree.SubElement(parent, _etree.QName(_etree.QName(parent).namespace, tag), **attributes)


class _Package:
    def __init__(self, content: bytes) -> None:
        with zipfile.ZipFile(io.BytesIO(content)) as package:
            self._parts = {name: package.read(name) for name in package.namelist()}
        self._trees: dict[str, Any] = {}

    def tree(self, name: str) -> Any:
        if name not in self._trees:
            self._trees[name] = _etree.fromstring(self._parts[name], _etree.XMLParser(resolve_entities=False))
        return self._trees[name]

    def related(self, name: str, kind: str) -> dict[str, str]:
        """The parts of this kind that a part refers to, by their ids."""
        folder, file = posixpath.split(name)
        if (links := f"{folder}/_rels/{file}.rels") not in self._parts:
            return {}
        return {
            link.get("Id"): posixpath.normpath(posixpath.join(folder, link.get("Target"))).lstrip("/")
            for link in self.tree(links)
            if link.get("Type", "").endswith(f"/{kind}")
        }

    def has_formulas(self) -> bool:
        sheets = self.related(_BOOK, "worksheet").values()
        return any(re.search(rb"<(\w+:)?f[ >]", self._parts.get(name, b"")) for name in sheets)

    def ask_for_recalculation(self) -> None:
        """Excel calls a file damaged if its chain of formulas names a cell that now has none."""
        for settings in self.tree(_BOOK).iterfind("{*}calcPr"):
            settings.set("fullCalcOnLoad", "1")
        for name in self.related(_BOOK, "calcChain").values():
            self._parts.pop(name, None)
            for index in self.tree("[Content_Types].xml"), self.tree("xl/_rels/workbook.xml.rels"):
                for entry in [each for each in index if "calcChain" in str(each.attrib)]:
                    index.remove(entry)

    def saved(self) -> bytes:
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w") as package:
            for name, part in self._parts.items():
                if name in self._trees:
                    part = _etree.tostring(self.tree(name), encoding="UTF-8", standalone=True)
                package.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
        return file.getvalue()


class _Worksheet:
    def __init__(self, package: _Package, title: str) -> None:
        book = package.tree(_BOOK)
        entry = next(each for each in book.iterfind("{*}sheets/{*}sheet") if each.get("name") == title)
        link = next(value for key, value in entry.attrib.items() if key.endswith("}id"))
        self._package, self._name = package, package.related(_BOOK, "worksheet")[link]
        self.root = package.tree(self._name)
        self._data = self.root.find("{*}sheetData")
        from_1904 = any(each.get("date1904") in ("1", "true") for each in book.iterfind("{*}workbookPr"))
        self._day_zero = date(1904, 1, 1) if from_1904 else date(1899, 12, 30)
        self._rows: dict[int, Any] = {}
        self._restyled: dict[tuple[str, bool], str] = {}
        number = 0
        for row in self._data:
            number = int(row.get("r", number + 1))
            self._rows[number] = row
            self._number(row, number)

    @staticmethod
    def _cells(row: Any) -> dict[int, Any]:
        cells, index = dict[int, Any](), -1
        for cell in row.iterfind("{*}c"):
            index = _names.xl_cell_to_rowcol(cell.get("r"))[1] if cell.get("r") else index + 1
            cells[index] = cell
        return cells

    def _number(self, row: Any, number: int) -> None:
        row.set("r", str(number))
        for index, cell in self._cells(row).items():
            cell.set("r", _names.xl_rowcol_to_cell(number - 1, index))

    def last_filled(self) -> int:
        return max((number for number, row in self._rows.items() if any(map(len, row))), default=0)

    def has_formula(self, number: int) -> bool:
        return number in self._rows and self._rows[number].find("{*}c/{*}f") is not None

    def write(
        self, number: int, values: Mapping[int, Stored], like_row: int | None = None, like_left: bool = False
    ) -> None:
        """A new cell takes the style of the model row's, of its neighbour, or else of its column."""
        if number not in self._rows:
            self._rows[number] = _child(self._data, "row", r=str(number))
        row = self._rows[number]
        row.attrib.pop("spans", None)
        cells = self._cells(row)
        model = self._cells(self._rows[like_row]) if like_row in self._rows else {}
        for index, value in sorted(values.items()):
            self._unmerge(number, index)
            if index not in cells:
                like = cells.get(index - 1) if like_left else model.get(index)
                like = self._column(index) if like is None else like
                style = "0" if like is None else like.get("s") or like.get("style", "0")
                cells[index] = _child(row, "c", r=_names.xl_rowcol_to_cell(number - 1, index), s=style)
            self._fill(cells[index], value)
        row[:] = [cell for _, cell in sorted(cells.items())]

    def _fill(self, cell: Any, value: Stored) -> None:
        self._hand_on_formula(cell)
        cell[:] = []
        cell.attrib.pop("t", None)
        if isinstance(value, date) and value.year > self._day_zero.year + 1:
            cell.set("s", self._style(cell.get("s", "0"), dated=True))
            _child(cell, "v").text = str((value - self._day_zero).days)
        elif isinstance(value, float | int):
            cell.set("s", self._style(cell.get("s", "0"), dated=False))
            _child(cell, "v").text = f"{value:.12g}"
        elif value:
            # An inline string is never run, whatever it starts with.
            cell.set("t", "inlineStr")
            _child(_child(cell, "is"), "t").text = CONTROLS.sub(" ", str(value)).strip()

    def _hand_on_formula(self, cell: Any) -> None:
        """A formula that was filled down is kept in its first cell alone, which is about to be emptied."""
        first = cell.find("{*}f[@t='shared'][@ref]")
        if first is None:
            return
        translator = import_module("openpyxl.formula.translate").Translator(f"={first.text}", cell.get("r"))
        for other in self._data.iterfind(f"{{*}}row/{{*}}c/{{*}}f[@si='{int(first.get('si'))}']"):
            other.attrib.clear()
            other.text = translator.translate_formula(other.getparent().get("r"))[1:]

    def _style(self, style: str, dated: bool) -> str:
        """The same look, with a format that shows a date as a date and a number as a number."""
        if (style, dated) not in self._restyled:
            styles = self._package.tree(next(iter(self._package.related(_BOOK, "styles").values())))
            looks = styles.find("{*}cellXfs")
            look = deepcopy(looks[int(style)])
            codes = {f.get("numFmtId"): f.get("formatCode") for f in styles.iterfind("{*}numFmts/{*}numFmt")}
            code = re.sub(r'"[^"]*"|\[[^]]*]|\\.', "", codes.get(used := look.get("numFmtId", "0"), ""))
            shows_date = 14 <= int(used) <= 22 or bool(re.search("[dy]", code, re.IGNORECASE))
            self._restyled[style, dated] = style
            if shows_date != dated:
                look.attrib.update({"numFmtId": _SHORT_DATE if dated else "0", "applyNumberFormat": "1"})
                if not (same := [n for n, each in enumerate(looks) if _same(each, look)]):
                    looks.append(look)
                    looks.set("count", str(len(looks)))
                self._restyled[style, dated] = str(same[0] if same else len(looks) - 1)
        return self._restyled[style, dated]

    def _column(self, index: int) -> Any:
        columns = self.root.iterfind("{*}cols/{*}col")
        return next(
            (each for each in columns if int(each.get("min")) <= index + 1 <= int(each.get("max"))), None
        )

    def widen(self, index: int) -> None:
        """A date in a column of the usual width would show as ####."""
        if self._column(index) is not None:
            return
        if (columns := self.root.find("{*}cols")) is None:
            self._data.addprevious(columns := _child(self.root, "cols"))
        _child(columns, "col", min=str(index + 1), max=str(index + 1), width=_NEW_COLUMN_WIDTH)
        columns[:] = sorted(columns, key=lambda each: int(each.get("min")))

    def _unmerge(self, number: int, index: int | None) -> None:
        if (merges := self.root.find("{*}mergeCells")) is None:
            return
        for merge in list(merges):
            (top, left), (bottom, right) = _corners(merge.get("ref"))
            if top < number <= bottom + 1 and (index is None or left <= index <= right):
                merges.remove(merge)
        merges.set("count", str(len(merges)))
        if not len(merges):
            self.root.remove(merges)

    def delete(self, numbers: list[int], close_up: bool) -> None:
        for number in numbers:
            self._unmerge(number, None)
            for cell in self._cells(self._rows[number]).values():
                self._fill(cell, None)
        gone = set(numbers if close_up else ())
        self._data[:] = [row for number, row in sorted(self._rows.items()) if number not in gone]
        for number, row in self._rows.items() if gone else ():
            self._number(row, number - bisect_left(numbers, number))

    def cover(self, old_last: int, last: int, width: int) -> None:
        """Stretches the filter and any table that reached the last row over the new ones."""
        for stated in self.root.findall("{*}dimension"):
            self.root.remove(stated)
        tables = [self._package.tree(name) for name in self._package.related(self._name, "table").values()]
        ranged = [(each, None) for table in tables for each in (table, *table.iterfind("{*}autoFilter"))]
        for element, columns in (*ranged, *((each, width) for each in self.root.iterfind("{*}autoFilter"))):
            (top, left), (bottom, right) = _corners(element.get("ref"))
            if bottom + 1 == old_last and not int(element.get("totalsRowCount", 0)):
                right = max(right, (columns or 0) - 1)
                element.set("ref", _names.xl_range(top, left, max(last - 1, top + 1), right))


def _corners(reference: str) -> tuple[tuple[int, int], tuple[int, int]]:
    first, _, last = reference.partition(":")
    return _names.xl_cell_to_rowcol(first), _names.xl_cell_to_rowcol(last or first)


def _same(one: Any, other: Any) -> bool:
    return [dict(each.attrib) for each in one.iter()] == [dict(each.attrib) for each in other.iter()]
