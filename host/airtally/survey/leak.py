"""One row of a survey."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from airtally.base.findings import Finding, Level
from airtally.survey.charts import Chart
from airtally.tables.results import Rough

State = Literal["found", "repaired", "retested"]


@dataclass(frozen=True, slots=True)
class BadCells(Mapping[str, str]):
    """Findings by attribute, which callers of the Python API read as sentences."""

    findings: Mapping[str, Finding]

    def __getitem__(self, attribute: str) -> str:
        return self.findings[attribute].message

    def __iter__(self) -> Iterator[str]:
        return iter(self.findings)

    def __len__(self) -> int:
        return len(self.findings)


@dataclass(frozen=True, slots=True)
class Leak:
    """What was written down about one leak, in SI with absolute pressures. None is a blank cell."""

    tag: str = ""
    zone: str = ""
    location: str = ""
    description: str = ""

    pressure_pa: float | None = None  # else the zone's, else the site's
    db: float | None = None
    dial: float | None = None
    diameter_m: float | None = None
    cd: float | None = None  # else 0.61
    bag_m3: float | None = None
    fill_s: float | None = None
    flow_m3_s: float | None = None
    count: float | None = None  # of like holes; else 1
    temperature_k: float | None = None  # else 20 °C
    atmosphere_pa: float | None = None
    hours: float | None = None  # a year; else the zone's, else the site's
    chart: Chart | None = None  # else the survey's
    method: str = ""  # bag, orifice, eq2.13, db, dial or estimate; else the most direct that is filled in

    misuse: bool = False  # air that is wasted on purpose, which is kept apart from the leaks
    state: State = "found"
    found: date | None = None
    repaired: date | None = None
    retested: date | None = None
    flow_after_m3_s: float | None = None  # what a repair left
    repair_cost: float | None = None
    note: str = ""
    photo: str = ""

    row: int | None = None  # in its file
    # Cells that could not be read, by attribute, with a sentence each. They count as impossible, not blank.
    problems: Mapping[str, str] = field(default_factory=dict[str, str])
    typed: Mapping[str, str] = field(default_factory=dict[str, str])  # to write back as they came, by role
    others: Mapping[str, str] = field(default_factory=dict[str, str])  # cells of unknown columns, by header

    size: str = ""  # small, medium or large; it counts where the row has no reading
    bag_height_m: float | None = None  # as a sheet gave them; `bag_m3` is what counts
    bag_diameter_m: float | None = None
    rough: Mapping[str, Rough] = field(default_factory=dict[str, Rough])  # by attribute

    assigned: str = ""  # who is to repair it
    due: date | None = None
    parts: str = ""
    shutdown: str = ""  # as written: "yes", "no", or when one is planned

    @property
    def findings(self) -> Mapping[str, Finding]:
        """The `problems`, as findings."""
        if type(self.problems) is BadCells:
            return self.problems.findings
        return {name: Finding("bad_input", Level.CAUTION, text) for name, text in self.problems.items()}

    @property
    def label(self) -> str:
        """The tag, or the row for want of one."""
        return self.tag or (f"row {self.row}" if self.row else "untagged")
