"""From a list of leaks to air, money and a list of repairs."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from airtally.base.errors import InputError
from airtally.base.names import name_key, suggestion
from airtally.survey.charts import CHARTS, Chart
from airtally.survey.findings import bound_of, class_findings, row_findings, survey_findings
from airtally.survey.formulas import Floats, Indices
from airtally.survey.leak import Leak, State
from airtally.survey.results import SizedLeak, Subtotal, Survey
from airtally.survey.size_classes import ASSUMED_M3_S, CLASS_REACH
from airtally.survey.sizing import HIGHEST_GAUGE_PA, LIMITS, Readings, Sizes, Spans, size
from airtally.survey.uncertainty import METHODS, ORIFICE, Estimates, Flows
from airtally.system.pricing import Pricing, Yearly, pricing_for
from airtally_core import air

if TYPE_CHECKING:
    from airtally.base.site import Site

_METHOD_INDEX = {"": -1, "eq2.13": ORIFICE} | {method.name: index for index, method in enumerate(METHODS)}
_READINGS = ("db", "dial", "diameter_m", "bag_m3", "fill_s", "flow_m3_s")
_SIDES = {"at least": 1, "at most": -1}
_LEAST_SAVING = 1e-9  # a year; less is only rounding, and has no payback


def tally(
    leaks: Sequence[Leak],
    pricing: Pricing | None = None,
    *,
    site: Site | None = None,
    chart: Chart | None = None,
    atmosphere_pa: float | None = None,
    pressure_pa: float | None = None,
    at_pressure_pa: float | None = None,
    repair_cost: float | None = None,
    leak_sizes: Mapping[str, float] | None = None,
) -> Survey:
    """Size and cost the leaks of a walk-round.

    `chart`, `pressure_pa` and `repair_cost` serve the rows that give none of their own.
    `at_pressure_pa` restates every flow, and so every cost, at that pressure.
    `leak_sizes` gives the flows of "small", "medium" and "large", over the site's.

    >>> survey = tally([Leak("A1", pressure_pa=790_801, db=50)], Pricing(price_per_kwh=0.10))
    >>> round(survey.total.flow_m3_s.value / air.CFM_M3_S, 2), round(survey.leaks[0].annual_cost)
    (3.35, 587)
    """
    pricing = pricing or pricing_for(site)
    atmosphere_pa = atmosphere_pa or (site and site.atmosphere_pa) or air.ATMOSPHERE_PA
    if at_pressure_pa is not None and not 0 < at_pressure_pa - atmosphere_pa <= HIGHEST_GAUGE_PA:
        raise InputError("The pressure to restate at must be above the atmosphere's, and below 400 bar.")
    stated = {**(site.leak_sizes.model_dump(exclude_none=True) if site else {}), **(leak_sizes or {})}
    readings = readings_of(
        leaks, pricing, site, chart, atmosphere_pa, pressure_pa, {**ASSUMED_M3_S, **stated}
    )
    costed = size_and_cost(readings, pricing, at_pressure_pa)
    sizes = costed.sizes
    repaired = _shares_repaired(leaks, sizes)
    order, payback_years = _paybacks(leaks, costed, 1 - repaired, repair_cost)
    rows = list(_rows(leaks, costed, repaired, payback_years, restated=at_pressure_pa is not None))

    misuse = np.array([leak.misuse for leak in leaks], bool)
    counted = (sizes.sized & ~misuse).astype(np.float64)
    names, zone = _zones(leaks)
    zones = zip(names, costed.subtotals(counted, zone, len(names)), strict=True)
    shares = {state: repaired * [leak.state == state for leak in leaks] for state in get_args(State)}
    shares["found"] = 1 - repaired
    return Survey(
        leaks=[row for row in rows if not row.leak.misuse],
        total=costed.total(counted),
        zones=dict(sorted((z for z in zones if z[1].count), key=lambda z: -z[1].year.kwh.value)),
        states={state: costed.total(counted * share) for state, share in shares.items()},
        realised=costed.total(counted * repaired),
        repairs=[rows[index] for index in order if counted[index] and repaired[index] < 1],
        misuses=[row for row in rows if row.leak.misuse],
        misuse_total=costed.total((sizes.sized & misuse).astype(np.float64)),
        pricing=pricing,
        atmosphere_pa=atmosphere_pa,
        at_pressure_pa=at_pressure_pa,
        findings=[*survey_findings(rows, sizes, names, site, chart), *class_findings(sizes, stated)],
    )


def weighted_total(
    leaks: Sequence[Leak], weights: Floats, pricing: Pricing, site: Site, chart: Chart | None
) -> Subtotal:
    """So much of each leak, sized as `tally` sizes it. With weights in years, its year is their sum."""
    sizes = {**ASSUMED_M3_S, **site.leak_sizes.model_dump(exclude_none=True)}
    readings = readings_of(leaks, pricing, site, chart, site.atmosphere_pa or air.ATMOSPHERE_PA, None, sizes)
    return size_and_cost(readings, pricing).total(weights)


def readings_of(
    leaks: Sequence[Leak],
    pricing: Pricing,
    site: Site | None = None,
    chart: Chart | None = None,
    atmosphere_pa: float = air.ATMOSPHERE_PA,
    pressure_pa: float | None = None,
    leak_sizes: Mapping[str, float] = ASSUMED_M3_S,
) -> Readings:
    """The leaks as columns, with their blanks filled from their zone and the site."""
    columns = {name: np.array(list(map(attrgetter(name), leaks)), np.float64) for name in LIMITS}
    unusable_chart = np.zeros(len(leaks), bool)
    spans: dict[str, Spans] = {}
    by_class: dict[int, str] = {}

    def widen(name: str, index: int, *span: float) -> None:
        if name not in spans:
            spans[name] = Spans(*np.zeros((3, len(leaks))))
        for column, value in zip(spans[name], span, strict=True):
            column[index] = value

    for index, leak in enumerate(leaks):
        if not (leak.problems or leak.rough or leak.size):
            continue
        for name, how in leak.rough.items():
            if name in columns:
                widen(name, index, how.below, how.above, _SIDES.get(how.kind, 0))
        if leak.size and leak.size not in leak_sizes:
            raise InputError(f'"{leak.size}" is not a size. {suggestion(leak.size, leak_sizes)}')
        if leak.size and all(getattr(leak, name) is None and name not in leak.problems for name in _READINGS):
            by_class[index] = leak.size
            flow = columns["flow_m3_s"][index] = leak_sizes[leak.size]
            widen("flow_m3_s", index, flow - flow / CLASS_REACH, flow * CLASS_REACH - flow, 0)
        for name in leak.problems:
            unusable_chart[index] |= name == "chart"
            if name in columns:
                columns[name][index] = -np.inf

    def fill(name: str, default: float | Sequence[float | None] | None) -> None:
        columns[name] = np.where(np.isnan(columns[name]), np.array(default, np.float64), columns[name])

    if site and site.zones:
        known = {name: site.zone(name) for name in {leak.zone for leak in leaks}}
        zones = [known[leak.zone] for leak in leaks]
        fill("hours", [zone.hours_per_year if zone else None for zone in zones])
        fill("pressure_pa", [zone and zone.pressure and zone.pressure.si(atmosphere_pa) for zone in zones])
    fill("pressure_pa", pressure_pa)
    fill("pressure_pa", site.pressure.si(atmosphere_pa) if site and site.pressure else None)
    fill("hours", pricing.hours_per_year)
    fill("atmosphere_pa", atmosphere_pa)

    charts: dict[Chart, int] = {}

    def chart_indices(built_in: Chart) -> Indices:
        usual = chart if chart and chart.scale == built_in.scale else built_in
        chosen = (leak.chart if leak.chart and leak.chart.scale == usual.scale else usual for leak in leaks)
        indices = np.array([charts.setdefault(one, len(charts)) for one in chosen], np.intp)
        return np.where(unusable_chart, -1, indices)

    db_chart, dial_chart = chart_indices(CHARTS["up9000"]), chart_indices(CHARTS["up2000"])
    if unknown := next((leak.method for leak in leaks if leak.method not in _METHOD_INDEX), None):
        raise InputError(f'"{unknown}" is not a method. {suggestion(unknown, filter(None, _METHOD_INDEX))}')
    named = np.array([_METHOD_INDEX[leak.method] for leak in leaks], np.intp)
    by_eq_2_13 = np.array([leak.method == "eq2.13" for leak in leaks], bool)
    return Readings(columns, list(charts), db_chart, dial_chart, named, by_eq_2_13, spans, by_class)


@dataclass(frozen=True)
class Costed:
    sizes: Sizes
    flow_m3_s: Estimates
    per_flow: Yearly[Floats]  # each leak's year for 1 m³/s
    year: Yearly[Floats]
    pricing: Pricing

    def subtotals(self, share: Floats, group: Indices, groups: int) -> list[Subtotal]:
        """The sum of this share of each leak, by group."""
        sizes, yearly = self.sizes, self._over_the_year()
        counts, over, under = (
            np.bincount(group[(share > 0) & where], minlength=groups).tolist()
            for where in (True, sizes.at_least & ~sizes.at_most, sizes.at_most & ~sizes.at_least)
        )
        bounds = [
            bound_of(0 < n == up, 0 < n == down) for n, up, down in zip(counts, over, under, strict=True)
        ]
        flow = sizes.flows.sums(share, group, groups).as_list()
        years = self.per_flow.each(lambda weight: yearly.sums(weight * share, group, groups).as_list())
        return [
            Subtotal(
                counts[n], flow[n], self.pricing.with_spread(years.each(lambda sums, n=n: sums[n])), bounds[n]
            )
            for n in range(groups)
        ]

    def _over_the_year(self) -> Flows:
        """Rough hours widen a year's figures, but not the flow."""
        flows, readings = self.sizes.flows, self.sizes.readings
        if not (spans := readings.spans.get("hours")):
            return flows
        hours = np.where(self.sizes.sized & (readings.columns["hours"] > 1), readings.columns["hours"], 1.0)
        fewest, most = ((hours + step).clip(*LIMITS["hours"]) / hours for step in (-spans.below, spans.above))
        return replace(flows, least=flows.least * fewest, most=flows.most * most)

    def total(self, share: Floats) -> Subtotal:
        return self.subtotals(share, np.zeros(len(share), np.intp), 1)[0]


def size_and_cost(readings: Readings, pricing: Pricing, at_pressure_pa: float | None = None) -> Costed:
    """All the arithmetic of a survey, on columns."""
    sizes = size(readings, at_pressure_pa)
    hours = np.where(sizes.sized, readings.columns["hours"], 0.0)
    per_flow = pricing.yearly(np.ones(len(hours)), hours)
    return Costed(
        sizes, sizes.flows.each(), per_flow, per_flow.each(lambda one: one * sizes.flows.value), pricing
    )


def _shares_repaired(leaks: Sequence[Leak], sizes: Sizes) -> Floats:
    before = sizes.by_method[sizes.flows.method, np.arange(len(leaks))] * [leak.count or 1 for leak in leaks]
    after = np.array([leak.flow_after_m3_s or 0.0 for leak in leaks], np.float64)
    left = np.divide(after, before, out=(after > 0).astype(np.float64), where=before > 0)
    return (1 - left).clip(0, 1) * [leak.state != "found" for leak in leaks]


def _paybacks(
    leaks: Sequence[Leak], costed: Costed, share_open: Floats, usual_cost: float | None
) -> tuple[list[int], Floats]:
    """The leaks in the order to repair them, and their paybacks in years."""
    year = costed.year
    outlay = np.array([usual_cost if each.repair_cost is None else each.repair_cost for each in leaks], float)
    priced = ~np.isnan(outlay)
    # A repair with no price is ranked as a middling one, so that a large leak cannot sink to the bottom.
    ranked_outlay = np.where(priced, outlay, np.median(outlay[priced]) if priced.any() else 1.0)
    # Every saving is the same share of its cost, so the order needs neither a price nor a kind of control.
    worth = (year.cost if year.cost is not None and year.cost.any() else year.kwh) * share_open
    saving = np.zeros(len(leaks)) if year.saving is None else year.saving * share_open
    rank = np.divide(ranked_outlay, worth, out=np.full(len(leaks), np.inf), where=worth > 0)
    payback_years = np.divide(outlay, saving, out=np.full(len(leaks), np.nan), where=saving > _LEAST_SAVING)
    return np.lexsort((-worth, rank)).tolist(), payback_years


def _rows(
    leaks: Sequence[Leak], costed: Costed, repaired: Floats, payback_years: Floats, restated: bool
) -> Iterator[SizedLeak]:
    sizes, readings, year = costed.sizes, costed.sizes.readings, costed.year
    findings = row_findings(leaks, sizes, restated)

    def listed(column: Floats | None) -> Sequence[Any]:
        if column is None:
            return [None] * len(leaks)
        return [None if math.isnan(value) else value for value in column.tolist()]

    # In the order of SizedLeak's fields.
    columns = (sizes.pressure_pa, sizes.diameter_m, readings.columns["hours"], year.air_m3, year.kwh)
    figures = zip(*map(listed, (*columns, year.cost, year.saving, repaired, payback_years)), strict=True)
    flows = costed.flow_m3_s.as_list()
    methods: list[int] = sizes.flows.method.tolist()
    charts: list[int] = sizes.chart.tolist()
    bounds = list(map(bound_of, sizes.at_least.tolist(), sizes.at_most.tolist()))
    by_eq_2_13 = readings.by_eq_2_13 & sizes.named & ~sizes.outside_eq_2_13
    for n, (leak, numbers) in enumerate(zip(leaks, figures, strict=True)):
        if sizes.sized[n]:
            method = "eq2.13" if by_eq_2_13[n] else METHODS[methods[n]].name
            chart = readings.charts[charts[n]].name if charts[n] >= 0 else None
            yield SizedLeak(leak, findings[n], flows[n], method, chart, bounds[n], *numbers)
        else:
            yield SizedLeak(leak, findings[n], share_repaired=float(repaired[n]))


def _zones(leaks: Sequence[Leak]) -> tuple[list[str], Indices]:
    """The zones as they were first spelt, and each leak's place among them."""
    found: dict[str, tuple[int, str]] = {}
    spelt = [leak.zone for leak in leaks]
    places = {name: found.setdefault(name_key(name), (len(found), name))[0] for name in dict.fromkeys(spelt)}
    return [name for _, name in found.values()], np.array([places[name] for name in spelt], np.intp)
