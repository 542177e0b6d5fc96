"""From a survey sheet and a detector's chart to sized and costed leaks."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from airtally import tables
from airtally.app.site import SiteFacts
from airtally.base.errors import InputError
from airtally.base.findings import Finding
from airtally.base.progress import UNWATCHED, Progress
from airtally.base.units import Quantity
from airtally.survey import Chart, Leak, Survey, tally
from airtally.survey import sheet as rows
from airtally.survey.charts import CHARTS, built_in_chart
from airtally.tables import ReadOptions
from airtally_core import air


@dataclass(frozen=True)
class SizingOptions:
    """What holds for every leak. Pressures are as typed, since a gauge reading stands on the atmosphere."""

    facts: SiteFacts
    given_atmosphere_pa: float | None = None
    chart: str | None = None  # a built-in one's name, or a file's
    pressure: Quantity | None = None  # in the line, for leaks that have none of their own
    at: Quantity | None = None  # at which to restate the flows

    @property
    def atmosphere_pa(self) -> float:
        return self.facts.atmosphere_pa(self.given_atmosphere_pa) or air.ATMOSPHERE_PA

    def si(self, pressure: Quantity | None) -> float | None:
        return pressure.si(self.atmosphere_pa) if pressure else None

    def read_as_gauge(self, *others: Quantity | None) -> list[Finding]:
        """About the pressures, typed or in the site file, that are marked neither gauge nor absolute."""
        pressures = [*others, self.pressure, self.at]
        if site := self.facts.site:
            pressures += [site.pressure, *(zone.pressure for zone in site.zones)]
        unmarked = {f"{p.number:g} {p.unit.symbol}": None for p in pressures if p and not p.unit.reference}
        return [Finding("sized_at_gauge", pressures=list(unmarked))] if unmarked else []


@dataclass(frozen=True)
class SurveyRequest:
    sheet: Path
    sizing: SizingOptions
    read_options: ReadOptions = field(default_factory=ReadOptions)
    repair_cost: float | None = None  # for rows that give none


@dataclass(frozen=True)
class SurveyOutcome:
    survey: Survey  # its findings include those of reading and pricing
    us: bool | None  # whether the input's leading unit is a US one; None if it has no unit


@dataclass(frozen=True)
class LeakSheet:
    leaks: list[Leak]
    findings: list[Finding]
    us: bool | None


def tally_sheet(request: SurveyRequest, progress: Progress = UNWATCHED) -> SurveyOutcome:
    sizing, facts = request.sizing, request.sizing.facts
    chart, on_chart = read_chart(sizing.chart, options=request.read_options)
    sheet = read_leaks(
        request.sheet, chart, request.read_options, sizing.atmosphere_pa, progress.part(0, 0.7)
    )
    survey = tally(
        sheet.leaks,
        facts.pricing,
        site=facts.site,
        chart=chart,
        atmosphere_pa=sizing.atmosphere_pa,
        pressure_pa=sizing.si(sizing.pressure),
        at_pressure_pa=sizing.si(sizing.at),
        repair_cost=request.repair_cost,
    )
    progress(1.0)
    findings = [
        *survey.findings,
        *sheet.findings,
        *on_chart,
        *sizing.read_as_gauge(),
        *facts.pricing.findings,
    ]
    typed = sizing.pressure or (facts.site and facts.site.pressure)
    return SurveyOutcome(
        replace(survey, findings=findings), typed.unit.us if typed and sheet.us is None else sheet.us
    )


def read_leaks(
    path: Path,
    chart: Chart | None,
    options: ReadOptions,
    atmosphere_pa: float,
    progress: Progress = UNWATCHED,
) -> LeakSheet:
    progress(0.0)
    sheet = tables.read_sheet(path, rows.sheet_fields(chart), options=options, atmosphere_pa=atmosphere_pa)
    progress(0.6)
    rows.check_columns(sheet, path.name)
    findings = [*sheet.findings, *rows.set_aside_other_hours(sheet), *rows.unused_columns(sheet)]
    units = (sheet.units[role].us for role in ("pressure", *rows.READING_ROLES) if role in sheet.units)
    leaks = rows.leaks_from(sheet, chart, atmosphere_pa)
    progress(1.0)
    return LeakSheet(leaks, findings, next(units, None))


def read_chart(
    name: str | None, folder: Path = Path(), options: ReadOptions | None = None
) -> tuple[Chart | None, list[Finding]]:
    """A built-in chart, or the one in a file, with the reader's findings. `options` are the sheet's."""
    if name is None:
        return None, []
    if chart := built_in_chart(name):
        return chart, []
    path = folder / name
    if not path.is_file():
        raise InputError(f'The chart "{name}" is neither a file nor built in ({", ".join(CHARTS)}).')
    sheet = tables.read_sheet(
        path, rows.CHART_FIELDS, options=options and ReadOptions(decimal=options.decimal)
    )
    return rows.chart_from(sheet, path.name), sheet.findings
