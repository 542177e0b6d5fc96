"""Why a leak was left out or needs a second look, and what that means for the whole survey."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache, reduce
from typing import TYPE_CHECKING

import numpy as np

from airtally.base.findings import Finding, Level, has
from airtally.base.names import name_key
from airtally.survey.charts import CHARTS, Chart
from airtally.survey.columns import COLUMNS
from airtally.survey.formulas import Mask
from airtally.survey.leak import Leak
from airtally.survey.results import SizedLeak
from airtally.survey.size_classes import ASSUMED_M3_S
from airtally.survey.sizing import CONTRADICTION, Sizes
from airtally.survey.uncertainty import BAG, METHODS
from airtally_core import air

if TYPE_CHECKING:
    from airtally.base.site import Site

_LARGE_M3_S = 500 * air.CFM_M3_S  # an open half-inch pipe
_HIGH_GAUGE_PA = 20 * air.BAR_PA  # twice that of any usual plant
_LOW_GAUGE_PA = air.BAR_PA  # 7 bar, read as psi, is half of this
_NOTABLE_THINNING = 0.01  # of the atmosphere; less is weather
# These make a row's figure suspect, though it is counted.
_SUSPECT = ("contradictory_readings", "contradictory_dates", "contradictory_status", "implausible_leak")
# These sum up what the rows' own findings say.
ROWS_SAY_IT = ("leaks_off_chart", "leaks_scaled")
# These may stand on every row of a sound survey, and the survey's own findings sum them up.
ROUTINE = ("scaled_by_pressure", "sized_by_class")
_TITLES = {column.attribute: column.title for column in COLUMNS}


def row_findings(leaks: Sequence[Leak], sizes: Sizes, restated: bool) -> list[list[Finding]]:
    """Rows with the same fault share one finding, which keeps a long survey quick."""
    readings = sizes.readings
    found = [[*dict.fromkeys(leak.findings.values())] if leak.problems else [] for leak in leaks]

    def mark(where: Mask, code: str, level: Level = Level.CAUTION, **values: object) -> None:
        finding = Finding(code, level, "", **values)
        for index in _rows(where):
            found[index].append(finding)

    for findings, leak in zip(found, leaks, strict=True):
        if leak.rough:
            findings += (
                Finding("rough_reading", case=how.kind, title=_TITLES[name], cell=how.text)
                for name, how in leak.rough.items()
                if how.text
            )
        if leak.found and leak.repaired and leak.repaired < leak.found:
            findings.append(Finding("contradictory_dates", Level.CAUTION, case="repaired"))
        if leak.retested and (before := leak.repaired or leak.found) and leak.retested < before:
            findings.append(Finding("contradictory_dates", Level.CAUTION, case="retested"))
    for name, where in sizes.impossible.items():
        for index in _rows(where):
            if name not in leaks[index].findings:
                found[index].append(Finding("impossible_reading", Level.CAUTION, case=name))
    given = {name: ~np.isnan(values) for name, values in readings.columns.items()}
    needs_pressure = given["db"] | given["dial"] | given["diameter_m"]
    mark(needs_pressure & ~given["pressure_pa"], "missing_reading", case="pressure")
    mark(given["bag_m3"] != given["fill_s"], "missing_reading", case="bag")
    any_reading = needs_pressure | given["bag_m3"] | given["fill_s"] | given["flow_m3_s"]
    for index in _rows(~any_reading):
        cell = leaks[index].typed.get("size")
        found[index].append(
            Finding("missing_reading", Level.CAUTION, case="size" if cell else "all", cell=cell)
        )
    for index, name in readings.by_class.items():
        found[index].append(_by_class(name, float(readings.columns["flow_m3_s"][index])))
    mark(given["cd"] & ~given["diameter_m"] & ~sizes.sized, "missing_reading", case="diameter")
    unnamed = sizes.sized & ~sizes.named
    mark(unnamed & (readings.named_method >= 0), "named_method_unusable")
    for index in _rows(unnamed & ((~np.isnan(sizes.by_method)).sum(axis=0) > 1)):
        found[index].append(_several_readings(sizes, index))
    for index in _rows((sizes.level_off != 0) | (sizes.pressure_off != 0)):
        off = float(sizes.level_off[index]), float(sizes.pressure_off[index])
        found[index].append(_off_chart(readings.charts[int(sizes.chart[index])], *off))
    for index in _rows(sizes.scaling != 1):
        chart = readings.charts[int(sizes.chart[index])]
        found[index].append(_scaled(chart, round(float(sizes.scaling[index]), 4)))
    mark(sizes.outside_eq_2_13, "outside_eq_2_13", Level.NOTE)
    mark(sizes.too_large, "impossible_reading", case="result")
    mark(sizes.flows.value > _LARGE_M3_S, "implausible_leak", case="flow")
    mark(sizes.sized & (readings.gauge_pa > _HIGH_GAUGE_PA), "implausible_leak", case="pressure")
    if restated:
        mark(sizes.sized & np.isnan(sizes.pressure_pa), "leak_not_restated")
    for indices in _repeated_tags(leaks):
        for index in indices:
            finding = Finding("tag_repeated", Level.CAUTION, tag=leaks[index].tag, rows=len(indices))
            found[index].append(finding)
    mark(~sizes.sized, "leak_left_out", Level.INVALID)
    return found


def survey_findings(
    rows: Sequence[SizedLeak], sizes: Sizes, zones: Sequence[str], site: Site | None, chart: Chart | None
) -> Iterator[Finding]:
    if not rows:
        yield Finding("empty_survey", Level.INVALID)
    if left_out := _names(row for row in rows if row.flow_m3_s is None):
        yield Finding("leaks_left_out", Level.CAUTION, names=left_out)
    if off := _names(rows[index] for index in _rows((sizes.level_off != 0) | (sizes.pressure_off != 0))):
        yield Finding("leaks_off_chart", Level.CAUTION, names=off)
    if scaled := _names(rows[index] for index in _rows(sizes.scaling != 1)):
        yield Finding("leaks_scaled", names=scaled)
    rough = [
        (row, how.kind) for row in rows if row.leak.rough and row.flow_m3_s for how in row.leak.rough.values()
    ]
    for case, level in ("bound", Level.CAUTION), ("wider", Level.NOTE):
        these = (row for row, kind in rough if (kind in ("at least", "at most")) == (case == "bound"))
        if names := [*dict.fromkeys(_names(these))]:
            yield Finding("rough_leaks", level, case=case, names=names)
    twins = [row.leak for row in rows if row.findings and has(row.findings, "tag_repeated")]
    if repeated := [twins[indices[0]].tag for indices in _repeated_tags(twins)]:
        yield Finding("repeated_tags", Level.CAUTION, names=repeated)
    if suspect := _names(row for row in rows if row.findings and has(row.findings, *_SUSPECT)):
        yield Finding("suspect_leaks", Level.CAUTION, names=suspect)
    if 0 < np.fmax.reduce(sizes.readings.gauge_pa[sizes.sized], initial=0) < _LOW_GAUGE_PA:
        yield Finding("survey_pressures_low", Level.CAUTION)
    by_pressure = (row for row in rows if row.method not in (None, "bag", "estimate"))
    if assumed := _names(row for row in by_pressure if row.leak.pressure_pa is None):
        yield Finding("leaks_at_usual_pressure", names=assumed)
    if site and site.zones and (unknown := [name for name in zones if name and not site.zone(name)]):
        yield Finding("survey_zones_undeclared", names=unknown)
    if chart and rows and not any(row.chart == chart.name for row in rows):
        yield Finding("chart_unused", chart=chart.name, scale=chart.scale)
    around_bags_pa = sizes.readings.columns["atmosphere_pa"][sizes.sized & (sizes.flows.method == BAG)]
    if np.any(np.abs(around_bags_pa / air.ATMOSPHERE_PA - 1) > _NOTABLE_THINNING):
        yield Finding("bag_corrected")
    if any(row.method == "eq2.13" and row.leak.cd is None for row in rows):
        yield Finding("eq_2_13_ideal", Level.CAUTION)


def class_findings(sizes: Sizes, stated: Mapping[str, float]) -> Iterator[Finding]:
    """What small, medium and large were taken for. `stated` has the flows that the user gave."""
    used = sizes.readings.by_class.values()
    if not used:
        return
    flows = {name: stated.get(name, assumed) for name, assumed in ASSUMED_M3_S.items()}
    taken = {name: Finding("size_class_flow", name=name, flow=flows[name]) for name in flows if name in used}
    if given := [finding for name, finding in taken.items() if name in stated]:
        yield Finding("leak_sizes_given", sizes=given)
    if assumed := [finding for name, finding in taken.items() if name not in stated]:
        count = sum(name not in stated for name in used)
        yield Finding("leak_sizes_assumed", Level.CAUTION, sizes=assumed, count=count)
    if [*flows.values()] != sorted(flows.values()):
        yield Finding("leak_sizes_out_of_order", Level.CAUTION)


def bound_of(at_least: bool, at_most: bool) -> str | None:
    if at_least:
        return "roughly" if at_most else "at least"
    return "at most" if at_most else None


def _rows(where: Mask) -> list[int]:
    return np.flatnonzero(where).tolist()


def _names(rows: Iterable[SizedLeak]) -> list[str]:
    """A bare number in a sentence would be read as a count."""
    return [f"tag {row.leak.tag}" if row.leak.tag.isdecimal() else row.leak.label for row in rows]


def _repeated_tags(leaks: Iterable[Leak]) -> list[list[int]]:
    """The indices of each tag that stands more than once."""
    indices: defaultdict[str, list[int]] = defaultdict(list)
    for index, leak in enumerate(leaks):
        if leak.tag:
            indices[name_key(leak.tag)].append(index)
    return [found for found in indices.values() if len(found) > 1]


def _joined(phrases: Iterable[Finding]) -> Finding:
    return reduce(lambda first, second: Finding("both_phrases", first=first, second=second), phrases)


@lru_cache(maxsize=16)
def _by_class(name: str, flow_m3_s: float) -> Finding:
    return Finding("sized_by_class", name=name, flow=flow_m3_s)


@lru_cache(maxsize=256)
def _scaled(chart: Chart, scaling: float) -> Finding:
    edge_pa = chart.gauge_pa[-1 if scaling > 1 else 0]
    return Finding("scaled_by_pressure", chart=chart.name, pa=edge_pa, scaling=scaling)


@lru_cache(maxsize=256)
def _off_chart(chart: Chart, level_off: float, pressure_off: float) -> Finding:
    side, edge_pa = ("above", chart.gauge_pa[-1]) if pressure_off > 0 else ("below", chart.gauge_pa[0])
    level = Finding("off_chart_cause", case=chart.scale, low=chart.levels[0], high=chart.levels[-1])
    pressure = Finding("off_chart_cause", case=side, pa=edge_pa)
    causes = _joined(cause for cause, off in ((level, level_off), (pressure, pressure_off)) if off)
    case = "wider_chart" if side == "above" and chart is CHARTS["up9000"] else "plain"
    bound = bound_of(max(level_off, pressure_off) > 0, min(level_off, pressure_off) < 0)
    return Finding("off_chart", Level.CAUTION, case=case, chart=chart.name, causes=causes, bound=bound)


def _several_readings(sizes: Sizes, index: int) -> Finding:
    flows = sizes.by_method[:, index]
    used, *cells = (
        Finding("cells_of_method", case=METHODS[method].name)
        for method in (int(sizes.flows.method[index]), *_rows(~np.isnan(flows)))
    )
    if np.nanmax(flows) > CONTRADICTION * np.nanmin(flows):
        return Finding("contradictory_readings", Level.CAUTION, cells=_joined(cells), used=used)
    return Finding("several_readings", cells=_joined(cells), used=used)
