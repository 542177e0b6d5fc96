"""What is to change in a table."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

Stored = str | float | date | None  # None empties the cell
# No workbook may hold these, and a terminal would obey some.
CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Patch:
    """Rows count from 1, as the reader's do, and columns from 0."""

    changed: Mapping[int, Mapping[int, Stored]]
    added: Sequence[Mapping[int, Stored]]  # below all that is there
    deleted: Collection[int]
    width: int  # of the table, with its new columns


@dataclass(frozen=True)
class Patched:
    content: bytes
    closed_up: bool  # whether the rows below a deleted one have moved up
    first_added: int
    has_formulas: bool = False
