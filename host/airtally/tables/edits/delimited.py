"""Edits to a CSV file. Lines that do not change keep every byte."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Mapping

from airtally.tables.edits.patch import CONTROLS, Patch, Patched, Stored
from airtally.tables.formats.delimited import records_in
from airtally.tables.results import Placing

_FORMULA = re.compile(r"'*[=+\-@]")
_GUARDED = re.compile(r"'+[=+\-@]")
_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


def guarded(text: str) -> str:
    """With an apostrophe in front, if a spreadsheet would run it as a formula."""
    return f"'{text}" if _FORMULA.match(text.lstrip()) else text


def unguarded(cell: str) -> str:
    return cell[1:] if _GUARDED.match(cell) else cell


def new_csv(rows: Iterable[Iterable[Stored]]) -> bytes:
    """UTF-8, with the mark that Excel needs."""
    lines = (_line([_text(cell, ".") for cell in row], ",") + "\r\n" for row in rows)
    return "".join(lines).encode("utf-8-sig")


def patched_text(content: bytes, placing: Placing, patch: Patch) -> Patched:
    separator = placing.separator or ","
    text, mark, encoding = _decoded(content, placing.encoding)
    lines = re.findall(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+", text)
    end = found[0] if (found := re.search(r"\r\n|\r|\n", text)) else "\r\n"
    bare = [line.rstrip("\r\n") for line in lines]
    decimal = _decimal_mark(placing)
    records = list(records_in(bare, separator, max(len(placing.headers), 2), final=True))
    while records and not any(cell.strip() for cell in records[-1][0]):
        records.pop()

    def line(cells: list[str], changes: Mapping[int, Stored]) -> str:
        # A cell that was there may be a formula of the user's own, so it is not guarded.
        cells = cells + [""] * (patch.width - len(cells))
        for index, value in changes.items():
            cells[index] = _text(value, decimal)
        return _line(cells, separator) + end

    written, start = list[str](), 0
    more = separator * (patch.width - len(placing.headers))
    for number, (cells, used) in enumerate(records, 1):
        as_it_was, start = "".join(lines[start:used]).rstrip("\r\n"), used
        if number in patch.deleted:
            continue
        if number in patch.changed:
            written.append(line(cells, patch.changed[number]))
        else:
            in_table = as_it_was and number >= (placing.header_row or 1)
            written.append(as_it_was + (more if in_table else "") + end)
    first_added = len(written) + 1
    text = "".join([*written, *(line([], cells) for cells in patch.added)])
    try:
        content = mark + text.encode(encoding)
    except UnicodeEncodeError:
        content = text.encode("utf-8-sig")
    return Patched(content, closed_up=True, first_added=first_added)


def _decoded(content: bytes, given: str | None) -> tuple[str, bytes, str]:
    """The text, its byte order mark and its encoding."""
    mark = next((mark for mark in _MARKS if content.startswith(mark)), b"")
    encoding = _MARKS.get(mark) or given or "utf-8"
    try:
        return content[len(mark) :].decode(encoding), mark, encoding
    except UnicodeDecodeError:
        return content[len(mark) :].decode(encoding, "airtally-windows"), b"", "cp1252"


def _decimal_mark(placing: Placing) -> str:
    """The one that the file's numbers have; with no decimals yet, the one that goes with its separator."""
    numbers = (re.fullmatch(r"\d+([.,])(?:\d{1,2}|\d{4,})", c) for cells in placing.cells for c in cells)
    marks = [number[1] for number in numbers if number]
    return max(".,", key=marks.count) if marks else "," if placing.separator == ";" else "."


def _text(value: Stored, decimal: str) -> str:
    if isinstance(value, str):
        return guarded(CONTROLS.sub(" ", value).strip())
    if isinstance(value, float | int):
        number = f"{value:.12g}"
        # Three decimals could be taken for thousands.
        return (number + "0" * bool(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", number))).replace(".", decimal)
    return value.isoformat() if value else ""


def _line(cells: list[str], separator: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerow(cells)
    return text.getvalue().removesuffix("\r\n")
