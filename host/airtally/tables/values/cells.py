"""Blocks of cells, as every format delivers them, and the trick that parses them quickly.

A column of a million cells has only a few *shapes*, such as `99/99/9999 9:99 PM`. Python works out
the meaning of each shape once, and numpy then picks the digits out of all the cells that share it.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib import import_module
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from airtally.tables.notes import Notes
from airtally.tables.results import Floats, Integers

# pyarrow carries no type information.
pa: Any = import_module("pyarrow")
pc: Any = import_module("pyarrow.compute")
# A pyarrow array: of text, where a blank is "", or of float64 from a format that has types.
Cells: TypeAlias = Any
Mask = NDArray[np.bool_]

HEAD_ROWS = 1_000
BLOCK_ROWS = 65_536
# Marks a number that a workbook stored as one, so that its point is never taken for a thousands mark.
STORED_NUMBER = "e0"

_THREE_PLACES = re.compile(r"[.,]\d{3}")
_NINES = bytes.maketrans(b"012345678", b"999999999")


@dataclass
class Block:
    rows: Integers  # in the file, counted from 1
    columns: list[Cells]
    share: float  # of the file, read so far
    spilled: dict[int, str] = field(default_factory=dict[int, str])  # by row: a cell past the last column
    gapped: list[int] = field(default_factory=list[int])  # rows that lack a cell, and spaces hide which
    ends_short: bool = False  # the file stops within the last row
    bad_rows: Integers | None = None  # whose readings the logger itself marks as bad

    def texts(self, index: int) -> list[str]:
        return [text_at(cells, index) for cells in self.columns]

    def where(self, keep: Mask) -> "Block":
        index = np.flatnonzero(keep)
        return replace(self, rows=self.rows[index], columns=[take(cells, index) for cells in self.columns])


class CellSource(Protocol):
    """A file or a sheet, as rows of cells that have no meaning yet. Each format has one."""

    name: str
    format: str
    separator: str | None
    head: list[list[str]]  # the first rows

    def blocks(self, first_row: int, width: int, notes: Notes, logged: bool) -> Iterator[Block]:
        """All rows from `first_row` on. `logged` rows were written by a machine, which may be cut off."""
        ...


def is_text(cells: Cells) -> bool:
    return cells.type == pa.string()


def text_at(cells: Cells, index: int | np.intp) -> str:
    value = cells[int(index)].as_py()
    return "" if value is None else str(value).strip()


# These go by buffers, because pyarrow's own conversions import pandas, which doubles a command's start-up.


def to_cells(texts: Sequence[str]) -> Cells:
    encoded = [text.encode() for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pa.StringArray.from_buffers(len(encoded), pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded)))


def blank_cells(count: int) -> Cells:
    return pa.StringArray.from_buffers(count, pa.py_buffer(np.zeros(count + 1, np.int32)), pa.py_buffer(b""))


def to_arrow(numbers: Floats | Integers) -> Cells:
    data = pa.py_buffer(np.ascontiguousarray(numbers))
    return pa.Array.from_buffers(pa.from_numpy_dtype(numbers.dtype), len(numbers), [None, data])


def to_numpy(array: Any, dtype: type[np.generic] = np.float64) -> NDArray[Any]:
    """A copy of an array whose values are stored as `dtype`, with NaN for nulls."""
    values = np.frombuffer(array.buffers()[1] or b"", dtype, array.offset + len(array))[array.offset :]
    return np.where(to_mask(array.is_null()), np.nan, values) if array.null_count else values.copy()


def to_mask(booleans: Any) -> Mask:
    return to_numpy(booleans.cast(pa.uint8()), np.bool_)


def take(cells: Cells, index: Integers) -> Cells:
    return cells.take(to_arrow(index))


def filled(cells: Cells) -> Mask:
    if is_text(cells):
        return np.diff(_buffers(pc.ascii_trim_whitespace(cells))[0]) > 0
    return ~np.isnan(to_numpy(cells))


def blanks_as_nulls(cells: Cells) -> Cells:
    offsets, data = _buffers(pc.ascii_trim_whitespace(cells))
    valid = np.packbits(np.diff(offsets) > 0, bitorder="little")
    return pa.StringArray.from_buffers(len(cells), *map(pa.py_buffer, (offsets, data, valid)))


def to_columns(rows: Sequence[Sequence[str]], width: int) -> list[Cells]:
    return [to_cells([row[i] if i < len(row) else "" for row in rows]) for i in range(width)]


def translated(cells: Cells, table: bytes) -> Cells:
    """The cells with each byte swapped as `table` says."""
    offsets, data = _buffers(cells)
    text = pa.py_buffer(data.tobytes().translate(table))
    return pa.StringArray.from_buffers(len(cells), pa.py_buffer(offsets), text)


def _buffers(cells: Cells) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    _, offsets, data = cells.buffers()
    starts = np.frombuffer(offsets, np.int32)[cells.offset : cells.offset + len(cells) + 1]
    return starts - starts[0], np.frombuffer(data or b"", np.uint8)[starts[0] : starts[-1]]


@dataclass
class Shape:
    """Cells that differ only in their digits."""

    sample: str
    index: NDArray[np.intp]
    _starts: NDArray[np.intp]
    _data: NDArray[np.uint8]

    @cached_property
    def _places(self) -> list[int]:
        return [place for place, byte in enumerate(self.sample.encode()) if 48 <= byte <= 57]

    def spells(self, digits: str) -> bool:
        """Whether these are the sample's first digits. Full-width digits are not found by byte."""
        text = self.sample.encode()
        return bytes(text[place] for place in self._places[: len(digits)]) == digits.encode()

    def number(self, first: int, count: int) -> NDArray[np.float64]:
        """For each cell, the whole number that `count` of its digits spell, from its `first` digit on."""
        places = self._places[first : first + count]
        total = np.zeros(len(self.index), np.int32 if len(places) < 10 else np.float64)
        for place in places:
            total *= 10
            total += self._byte(place) - 48
        return total.astype(np.float64)

    def _byte(self, place: int) -> NDArray[np.uint8]:
        width = len(self.sample.encode())
        is_all = len(self._data) == width * len(self.index)
        return self._data[place::width] if is_all else self._data[place:].take(self._starts)


def _groups(masked: Cells) -> list[NDArray[np.intp]]:
    """The indexes of each set of equal cells."""
    if masked.slice(1).equals(masked.slice(0, len(masked) - 1)):
        return [np.arange(len(masked))]
    codes = to_numpy(masked.dictionary_encode().indices, np.int32)
    if (most := int(codes.max())) < 6:
        return [np.flatnonzero(codes == code) for code in range(most + 1)]
    order = np.argsort(codes.astype(np.min_scalar_type(most)), kind="stable")
    return np.split(order, np.cumsum(np.bincount(codes))[:-1])


def shapes(cells: Cells, by_leading_zero: bool = False) -> Iterator[Shape]:
    if not len(cells):
        return
    offsets, data = _buffers(cells)
    offsets = offsets.astype(np.intp)
    for index in _groups(translated(cells, _NINES)):
        shape = Shape(cells[int(index[0])].as_py(), index, offsets[index], data)
        # 0,125 has a decimal comma for sure, and 7,125 may not.
        if (
            by_leading_zero
            and _THREE_PLACES.search(shape.sample)
            and (zero := shape.number(0, 1) == 0).any()
            and not zero.all()
        ):
            for part in (index[zero], index[~zero]):
                yield Shape(cells[int(part[0])].as_py(), part, offsets[part], data)
        else:
            yield shape
