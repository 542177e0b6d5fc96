"""What the folder's files say, each on its own, before any is set against another."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from airtally.audit.folder import Source
from airtally.audit.settings import Settings, Stage
from airtally.base.findings import Finding, questions_in
from airtally.base.memory import Memory
from airtally.base.site import Site
from airtally.leaktest import LeakResult
from airtally.monitor import MonitorResult
from airtally.survey import Chart, Leak
from airtally.survey.repairs.history import Step
from airtally.survey.repairs.trend import EarlierSurvey
from airtally.waves import BurstResult, LineResult
from airtally_core import air


@dataclass(frozen=True)
class LeakTest:
    file: str
    zone: str | None  # None where nothing says which of several zones it is
    stage: Stage
    day: date | None
    result: LeakResult  # at the zone's pressure, with its consumers taken off
    instruments: str = ""  # the same text for tests whose instruments err alike
    header: Mapping[str, Any] = field(default_factory=dict[str, Any])  # of a box record
    findings: tuple[Finding, ...] = ()  # beside the result's own


@dataclass(frozen=True)
class Watch:
    """Compressor logs, joined by time."""

    files: tuple[str, ...]
    stage: Stage
    first_day: date | None
    last_day: date | None
    result: MonitorResult
    spans_repairs: bool = False

    @property
    def questions(self) -> list[Finding]:
        """While one is open, the result has no flows."""
        return questions_in(self.result.findings)


@dataclass(frozen=True)
class WaveTest:
    files: tuple[str, ...]
    result: BurstResult | LineResult
    findings: tuple[Finding, ...] = ()  # beside the result's own


@dataclass
class Evidence:
    site: Site = field(default_factory=lambda: Site.model_validate({}))
    settings: Settings = field(default_factory=Settings)
    sources: list[Source] = field(default_factory=list[Source])
    tests: list[LeakTest] = field(default_factory=list[LeakTest])
    leaks: list[Leak] = field(default_factory=list[Leak])
    chart: Chart | None = None
    history: list[Step] = field(default_factory=list[Step])  # of the leaks, as it was logged
    earlier: list[EarlierSurvey] = field(default_factory=list[EarlierSurvey])  # the oldest first
    watches: list[Watch] = field(default_factory=list[Watch])
    waves: list[WaveTest] = field(default_factory=list[WaveTest])
    photos: dict[str, bytes] = field(default_factory=dict[str, bytes])  # small JPEGs, by a leak's photo
    pressures_pa: dict[str, float] = field(default_factory=dict[str, float])  # by zone; see `pressure_pa`
    survey_findings: list[Finding] = field(default_factory=list[Finding])
    findings: list[Finding] = field(default_factory=list[Finding])

    us: bool | None = None  # whether the first file with units had US ones
    simulated: bool = False
    memory: Memory = field(default_factory=Memory, repr=False, compare=False)  # of earlier readings

    @property
    def atmosphere_pa(self) -> float:
        return self.site.atmosphere_pa or air.ATMOSPHERE_PA

    def pressure_pa(self, zone: str) -> float | None:
        """The one pressure at which a zone's leaks are stated: the site file's, else that of its tests."""
        declared = self.site.zone(zone)
        stated = (declared and declared.pressure) or self.site.pressure
        if stated:
            return stated.si(self.atmosphere_pa)
        return self.pressures_pa.get(zone) or next(iter(self.pressures_pa.values()), None)

    def hours(self, zone: str) -> float | None:
        declared = self.site.zone(zone)
        return declared and declared.hours_per_year
