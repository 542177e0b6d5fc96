"""What each column of a log seems to hold, judged from its header and its first block of rows."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

import numpy as np

from airtally.base.findings import Finding
from airtally.base.units import Kind, Unit, find_unit
from airtally.tables.values.cells import Block, Cells, filled, is_text, take
from airtally.tables.values.headers import Header, parse_header
from airtally.tables.values.numbers import NumberForms
from airtally.tables.values.numerals import is_missing
from airtally.tables.values.roles import rank, title_of
from airtally.tables.values.stamps import find_pattern

Holds = Literal["datetime", "date", "clock", "number", "text", "nothing"]
_SAMPLE_CELLS = 200


@dataclass(eq=False)
class LogColumn:
    index: int
    text: str  # the header as written
    title: Finding
    header: Header
    holds: Holds
    evidence: NumberForms
    sample: list[str]  # filled cells, spread over the block

    @property
    def name(self) -> str:
        """The header, or the number where there is none."""
        return self.text or str(self.index + 1)

    @property
    def names(self) -> set[str]:
        return {reading.name for reading in self.header.readings}

    @property
    def is_stamp(self) -> bool:
        return self.holds in ("datetime", "date", "clock")

    def unit(self, kinds: tuple[Kind, ...] | None = None) -> Unit | None:
        """The header's unit, or else the one in the cells."""
        in_cells = find_unit(self.evidence.suffix)
        if in_cells and kinds and in_cells.kind not in kinds:
            in_cells = None
        unit = self.header.unit(kinds)
        if unit and in_cells and unit.symbol == in_cells.symbol and not unit.reference:
            unit = None
        return unit or (in_cells and self.header.marked(in_cells))

    @property
    def label(self) -> str:
        """A unit that is not in the table, as written."""
        return self.evidence.suffix or self.header.label

    def rank(self, role: str) -> int | None:
        return rank(role, self.header, find_unit(self.evidence.suffix))


def describe(headers: list[str], labels: list[str], block: Block) -> list[LogColumn]:
    columns: list[LogColumn] = []
    for index, cells in enumerate(block.columns):
        sample = _sample(cells)
        holds, evidence = _stamp_kind(sample), NumberForms()
        if holds is None:
            evidence = NumberForms.of(cells, block.rows)
            holds = "number" if evidence.is_numeric else "text" if evidence.words else "nothing"
        header = parse_header(headers[index], labels[index])
        title = title_of(headers, index)
        columns.append(LogColumn(index, headers[index], title, header, holds, evidence, sample))
    return columns


def _sample(cells: Cells) -> list[str]:
    if not is_text(cells):
        return []
    index = np.flatnonzero(filled(cells))
    index = index[np.linspace(0, len(index) - 1, min(len(index), _SAMPLE_CELLS)).astype(np.intp)]
    return [text for text in take(cells, index).to_pylist() if not is_missing(text)]


def _stamp_kind(sample: list[str]) -> Holds | None:
    patterns = [pattern for text in sample if (pattern := find_pattern(text))]
    if not patterns or len(patterns) < len(sample) / 2:
        return None
    kinds = Counter((pattern.has_date, "H" in pattern.digits) for pattern in patterns)
    if kinds[False, True] > len(patterns) / 2:
        return "clock"
    return "datetime" if kinds[True, True] else "date"
