"""Delimited text: finding the separator, and cutting lines into cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from importlib import import_module
from itertools import islice
from typing import Any

import numpy as np

from airtally.base.errors import InputError
from airtally.tables import limits
from airtally.tables.formats.content import Content, count_lines
from airtally.tables.formats.layout import cell_class
from airtally.tables.notes import Notes
from airtally.tables.values.cells import HEAD_ROWS, Block, blank_cells, pa, take, to_columns

_arrow_csv: Any = import_module("pyarrow.csv")

# In order of trust: a tab is seldom anything else, and a comma often is.
_SEPARATORS = "\t;|, "
_RARE_SEPARATORS = "^~\x1f!:#&*@$=/\\"
_LONGEST_CELL_LINES = 50
# A spreadsheet that expected another separator saves each whole line as one quoted cell.
_WRAPPED = re.compile(r'"(?:[^"]|"")*"')
_HEAD_BYTES = 200_000


def _split(line: str, separator: str) -> list[str] | None:
    """The cells of a line, or None if it ends inside quotes."""
    if '"' not in line:
        return line.split(separator)
    try:
        records = list(csv.reader([line, ""], delimiter=separator, skipinitialspace=separator != " "))
    except csv.Error:
        return line.split(separator)
    return records[0] if len(records) == 2 else None


def records_in(lines: list[str], separator: str, width: int, final: bool) -> Iterator[tuple[list[str], int]]:
    """Each row's cells, and the count of lines used so far. A stray quote swallows no other row."""
    used = 0
    while used < len(lines):
        cells, length = _split(lines[used], separator), 1
        if cells is None:
            ahead = lines[used : used + _LONGEST_CELL_LINES]
            if not final and len(ahead) < _LONGEST_CELL_LINES:
                return
            cells, length = _spanning(ahead, separator, width)
        used += length
        yield cells, used


def _spanning(lines: list[str], separator: str, width: int) -> tuple[list[str], int]:
    """A row whose quoted cell runs over several lines; or the first line alone, if its quote is stray."""
    if not all(line.count(separator) + 1 >= width for line in lines[:2]):
        reader = csv.reader((line + "\n" for line in lines), delimiter=separator, strict=True)
        try:
            return next(reader), reader.line_num
        except csv.Error:
            pass
    return lines[0].split(separator), 1


def _single_spaced(data: bytes) -> bytes:
    data = data.replace(b"\t", b" ")
    while b"  " in data:
        data = data.replace(b"  ", b" ")
    data = data.replace(b"\n ", b"\n").replace(b" \n", b"\n").strip(b" ")
    return re.sub(rb" (?=[(\[]|[AP]M\b)", "\xa0".encode(), data) if re.search(rb"[(\[M]", data) else data


def _unwrapped(data: bytes) -> bytes:
    return re.sub(rb'(?m)^"(.*)"$', lambda match: match[1].replace(b'""', b'"'), data)


def _fit(lines: list[str], separator: str) -> tuple[float, int]:
    """How well a separator explains the lines, and the usual count of cells."""
    if separator == " ":
        lines = _single_spaced("\n".join(lines).encode()).decode().split("\n")
    rows = [cells for line in lines if len(cells := _split(line, separator) or line.split(separator)) > 1]
    if not rows:
        return 0.0, 1
    width, usual = Counter(len(cells) for cells in rows).most_common(1)[0]
    classes = Counter(cell_class(cell) for cells in rows[-30:] for cell in cells[:40])
    values = 1 - classes["text"] / max(classes.total() - classes["blank"], 1)
    if separator not in _SEPARATORS.strip(" ") and values < 0.6:
        return 0.0, 1
    return (usual + len(rows)) / 2 / len(lines) * (1 + values), width


def _score(lines: list[str], separator: str) -> float:
    # The commas of a long preamble must not outvote the tabs or semicolons of a short table below it.
    last = 0.9 * _fit(lines[-5:], separator)[0] if separator in "\t;" else 0.0
    return max(_fit(lines, separator)[0], last)


def find_separator(lines: list[str]) -> str:
    if declared := re.fullmatch(r'"?sep=([ -~\t])"?\W*', lines[0]):
        return declared[1]
    if lines[0].startswith("LabVIEW Measurement") and lines[0][19:20] in ("\t", ",", ";"):
        return lines[0][19]
    lines = [line[:4000] for line in lines if line.strip()][-200:]
    for candidates in (_SEPARATORS, _RARE_SEPARATORS):
        # Each later candidate must do clearly better.
        scores = {mark: _score(lines, mark) * 0.97**rank for rank, mark in enumerate(candidates)}
        best = max(scores, key=lambda mark: scores[mark])
        if scores[best] > (0.3 if candidates == _SEPARATORS else 1):
            return best
    widths = {len(line.split()) for line in lines}
    fallback = " " if len(widths) == 1 and min(widths) > 2 else "\t"
    return next((mark for mark in "\t;," if mark in "".join(lines[:1])), fallback)


class TextSource:
    def __init__(self, content: Content, separator: str | None) -> None:
        self._content = content
        self.name = content.name
        self.format = "delimited text"
        data = b""
        for chunk, _ in content.lines(Notes()):
            data += chunk
            if len(data) > _HEAD_BYTES:
                break
        if not data.strip():
            raise InputError.of("file_empty")
        if separator is not None and (
            len(separator) != 1 or not separator.isascii() or separator in '"\r\n\0'
        ):
            raise InputError.of("bad_separator", given=separator)
        self.head_lines = data.decode().removesuffix("\n").split("\n", HEAD_ROWS)[:HEAD_ROWS]
        self._wrapped = all(_WRAPPED.fullmatch(line) for line in self.head_lines[-20:]) and any(
            re.search(r"[a-zA-Z].*[,;\t]", line) and _WRAPPED.fullmatch(line) for line in self.head_lines[:20]
        )
        if self._wrapped:
            self.head_lines = _unwrapped("\n".join(self.head_lines).encode()).decode().split("\n")
        self._separator = separator or find_separator(self.head_lines)
        self.separator: str | None = self._separator
        self._padded_quotes = self._separator != " " and f'{self._separator} "'.encode() in data[:_HEAD_BYTES]
        lines = self._tidy("\n".join(self.head_lines).encode()).decode().split("\n")
        self._usual = _fit([line for line in lines if line][-200:], self._separator)[1]
        records = list(records_in(lines, self._separator, max(self._usual, 2), final=True))
        self.head = [[cell.strip() for cell in cells] for cells, _ in records]
        self.lines_before = [0, *(used for _, used in records)]
        limits.check_columns(max(len(cells) for cells in self.head))

    def _tidy(self, data: bytes) -> bytes:
        if self._separator == " ":
            return _single_spaced(data)
        if self._padded_quotes:
            mark = self._separator.encode()
            while mark + b"  " in data:
                data = data.replace(mark + b"  ", mark + b" ")
            return data.replace(mark + b' "', mark + b'"')
        return data

    def blocks(self, first_row: int, width: int, notes: Notes, logged: bool) -> Iterator[Block]:
        skip = self.lines_before[min(first_row, len(self.lines_before)) - 1]
        row, rest = first_row, b""
        chunks = self._content.lines(notes)
        ahead = list(islice(chunks, 2))
        while ahead:
            data, share = ahead.pop(0)
            if ahead and not ahead[0][0].endswith(b"\n"):
                data, share = data + ahead.pop()[0], 1.0
            ahead += islice(chunks, 1)
            data = rest + self._tidy(_unwrapped(data) if self._wrapped else data)
            if skip:
                *skipped, data = data.split(b"\n", skip)
                skip -= len(skipped)
                if skip:
                    continue
            data, cut = self._without_cut_line(data) if logged and not ahead else (data, None)
            block, rest = self._block(data, row, width, share, final=not ahead)
            row += len(block.rows)
            block.ends_short = not ahead and not logged and self._ends_short(data)
            if cut is not None:
                notes.caution("last_line_cut", row=row, cell=cut)
            if len(block.rows):
                yield block

    def _block(self, data: bytes, row: int, width: int, share: float, final: bool) -> tuple[Block, bytes]:
        """The rows in `data`, and the lines of a row that goes on in the next chunk."""
        if data and not data.endswith(b"\n"):
            data += b"\n"
        last_line = data[data.rfind(b"\n", 0, -1) + 1 : -1].decode()
        if data and _split(last_line, self._separator) is not None:
            block = self._quick_block(data, row, width, share)
            if block:
                return block, b""
        lines = data.decode().split("\n")[:-1]
        records = list(records_in(lines, self._separator, max(self._usual, 2), final))
        rows = [cells for cells, _ in records]
        block = Block(np.arange(row, row + len(rows)), to_columns(rows, width), share)
        self._note_misfits(block, dict(enumerate(rows, row)), width)
        return block, "".join(f"{line}\n" for line in lines[records[-1][1] if records else 0 :]).encode()

    def _quick_block(self, data: bytes, row: int, width: int, share: float) -> Block | None:
        """By pyarrow, with rows of an unusual length filled in. None if a row is not one line."""
        ragged: dict[int, list[str]] = {}

        def keep(invalid: Any) -> str:
            ragged[row + invalid.number - 1] = _split(invalid.text, self._separator) or []
            return "skip"

        names = [str(index) for index in range(min(self._usual, width))]
        try:
            table = _arrow_csv.read_csv(
                pa.BufferReader(data),
                _arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
                _arrow_csv.ParseOptions(
                    delimiter=self._separator, ignore_empty_lines=False, invalid_row_handler=keep
                ),
                _arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
            )
        except pa.ArrowInvalid:
            return None
        count: int = table.num_rows + len(ragged)
        if b'"' in data and count != count_lines(data):
            return None
        columns = [c.chunk(0) if c.num_chunks == 1 else c.combine_chunks() for c in table.columns]
        columns += [blank_cells(table.num_rows)] * (width - len(columns))
        block = Block(np.arange(row, row + count), columns, share)
        if ragged:
            order = np.argsort(np.argsort(np.isin(block.rows, list(ragged)), kind="stable"))
            others = to_columns(list(ragged.values()), width)
            block.columns = [
                take(pa.concat_arrays(pair), order) for pair in zip(columns, others, strict=True)
            ]
            self._note_misfits(block, ragged, width)
        return block

    def _note_misfits(self, block: Block, rows: dict[int, list[str]], width: int) -> None:
        for row, cells in rows.items():
            if len(cells) > width:
                limits.check_columns(len(cells))
                block.spilled[row] = next((cell.strip() for cell in cells[width:] if cell.strip()), "")
            elif self._separator == " " and 1 < len(cells) < min(self._usual, width):
                block.gapped.append(row)

    def _ends_short(self, data: bytes) -> bool:
        """Whether the last line lacks its end, and cells that the two rows above it have."""
        rows = [_split(line.decode(), self._separator) or [] for line in data.rsplit(b"\n", 3)[-3:]]
        return len(rows) == 3 and any(rows[2]) and len(rows[2]) < len(rows[1]) == len(rows[0]) == self._usual

    def _without_cut_line(self, data: bytes) -> tuple[bytes, str | None]:
        """Take off a last line that a logger was still writing."""
        *before, last = data.removesuffix(b"\n").rsplit(b"\n", 51)[-51:]
        line = last.decode()
        rows = [
            cells for text in before if text.strip() and (cells := _split(text.decode(), self._separator))
        ]
        if not line.strip() or not rows:
            return data, None
        cells, ended = _split(line, self._separator), data.endswith(b"\n")
        if cells and cell_class(cells[0]) == "text" and cell_class(rows[-1][0]) != "text" and ended:
            return data, None  # a footer
        is_cut = (
            cells is None
            or (len(cells) < min(map(len, rows)) and (not ended or _lacks_reading(len(cells), rows)))
            or (not ended and self._content.cut_short)
            or (
                not ended
                and _is_stump(cells[-1], [row[len(cells) - 1] for row in rows if len(row) >= len(cells)])
            )
        )
        return (data.removesuffix(b"\n").removesuffix(last), line) if is_cut else (data, None)


def _lacks_reading(count: int, above: list[list[str]]) -> bool:
    """Whether a row of `count` cells lacks a number that the rows above have, and not just a comment."""
    return len(above) >= 3 and any(cell_class(cell) in ("number", "stamp") for cell in above[-1][count:])


def _is_stump(cell: str, above: list[str]) -> bool:
    """Whether a cell looks like the beginning of those above it.

    >>> _is_stump("7.6", ["7.652", "7.650", "7.648"]), _is_stump("7.6", ["7.652", "7.65", "7.648"])
    (True, False)
    """
    cell, above = cell.strip(), [text.strip() for text in above]
    if len(above) < 3 or any(cell_class(text) not in ("number", "stamp") for text in above):
        return False
    if not cell or cell[-1] in ".,-+eE:":
        return not above[-1].endswith(cell[-1:] or "\n")
    shape, *shapes = (re.sub(r"^-?\d+", "", re.sub(r"\d", "9", text)) for text in (cell, *above))
    if len(set(shapes)) == 1 and shapes[0] != shape and shapes[0].startswith(shape):
        return len(above) >= 10 or any(text.endswith("0") for text in above) or not shape
    whole_digits = [len(re.split(r"[.,]", text)[0]) for text in above]
    # 69 after 693 is a stump, but 99 after 100 is a reading.
    return cell.isdigit() and len(cell) < min(whole_digits) and not (cell[0] > "6" and above[-1][0] == "1")
