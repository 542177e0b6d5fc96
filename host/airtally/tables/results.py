"""What the readers take and give."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from airtally.base.findings import Explained, Finding
from airtally.base.units import Kind, Quantity, Unit

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Channel:
    """A column that the caller names, as a site file does."""

    header: str  # "HEADER[:UNIT]", as in --column
    kinds: tuple[Kind, ...]  # what it may measure
    in_files: Mapping[Path, str] | None = None  # where only these files have it: its header in each


@dataclass(frozen=True)
class Batch:
    """Rows in order of time. Values are SI, pressures are absolute, and NaN is a missing value."""

    time_s: Floats  # since `start`; or, where that is None, the file's own elapsed time
    values: Mapping[str, Floats]  # by role
    rows: Integers  # where each stands in its file, counted from 1; 0 for one that only carries a value on


@dataclass(frozen=True)
class Table(Batch, Explained):
    """All the rows of a trace."""

    start: datetime | None  # the first row's time on the file's own clock
    units: Mapping[str, Unit]  # as the file has them, by role
    headers: Mapping[str, str]
    findings: list[Finding]


@dataclass(frozen=True)
class Field:
    """A column that a sheet may have."""

    role: str
    kind: Kind | Literal["text", "number", "date"]
    names: tuple[str, ...] = ()  # the usual headers, without units, best first; the role is one too
    unit: str | None = None  # taken, with a warning, where neither header nor cell has one
    required: bool = False
    words: tuple[str, ...] = ()  # that may stand in a header beside one of the names, or beside the unit
    shared: bool = False  # whether a cell merged over several rows holds for each of them
    rough: bool = False  # whether a cell may be a range, a guess or a bound
    lasting: bool = False  # whether it is left blank while it stays the same, so a ditto looks higher


RoughKind = Literal["range", "about", "at least", "at most"]


@dataclass(frozen=True)
class Rough:
    """How far the truth may lie from a number that was written as 10-12, ~5 or 65+."""

    kind: RoughKind
    below: float  # SI
    above: float
    text: str  # with its unit, in a form that reads back the same and that no spreadsheet takes for a date


@dataclass(frozen=True)
class SheetRow:
    """One row, by role. A blank cell is in none of the mappings; a bad one is in `findings`."""

    row: int  # in the file, counted from 1
    texts: dict[str, str] = field(default_factory=dict[str, str])  # every filled cell, as typed
    numbers: dict[str, float] = field(default_factory=dict[str, float])  # SI, with absolute pressures
    quantities: dict[str, Quantity] = field(default_factory=dict[str, Quantity])
    dates: dict[str, datetime] = field(default_factory=dict[str, datetime])
    findings: dict[str, Finding] = field(default_factory=dict[str, Finding])  # each has a `row` and a `cause`
    others: dict[str, str] = field(default_factory=dict[str, str])  # cells with no role, by header
    rough: dict[str, Rough] = field(default_factory=dict[str, Rough])  # of those `numbers` that are rough

    @property
    def problems(self) -> dict[str, str]:
        """The findings as sentences, for callers of the Python API."""
        return {role: finding.message for role, finding in self.findings.items()}


@dataclass(frozen=True)
class Placing:
    """Where a sheet's cells stand in its file, for whoever writes to them."""

    format: str  # "xlsx", "text", or another that cannot be edited
    worksheet: str
    separator: str | None
    encoding: str | None
    header_row: int | None
    headers: list[str]
    roles: Mapping[int, str]  # by the column's index
    units: Mapping[int, Unit | None]  # of the headers
    numbers: list[int]  # of the rows that `cells` has
    cells: list[list[str]]  # by column, with dittos and merged cells filled in


@dataclass(frozen=True)
class Sheet(Explained):
    rows: list[SheetRow]
    headers: Mapping[str, str]  # of the roles that were found
    units: Mapping[str, Unit]  # the header's unit, or else the commonest in the cells
    findings: list[Finding]
    placing: Placing | None = field(default=None, repr=False, compare=False)
