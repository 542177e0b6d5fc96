"""Sizes all the leaks of a survey at once, as columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from airtally.base.atmosphere import HIGHEST_PA, LOWEST_PA
from airtally.base.budget import combined
from airtally.base.rates import LEAP_YEAR_HOURS
from airtally.survey import formulas
from airtally.survey.charts import Chart, Lookup
from airtally.survey.formulas import Floats, Indices, Mask
from airtally.survey.uncertainty import BAG, DB, DIAL, ESTIMATE, METHODS, ORIFICE, OWN_U, STOPWATCH_U_S, Flows
from airtally_core import air

LARGEST_FLOW_M3_S = 10.0  # 21,000 cfm: more than the whole supply of all but a few plants
HIGHEST_GAUGE_PA = 40e6
# Two readings of one leak contradict each other when they differ by more than this factor.
CONTRADICTION = 2.0

# What each reading can be, ends included. The sentences of `impossible_reading` give the same limits.
LIMITS: Mapping[str, tuple[float, float]] = {
    "pressure_pa": (1.0, HIGHEST_GAUGE_PA),
    "db": (0, 194),
    "dial": (0, 10),
    "diameter_m": (1e-7, 0.3),
    "cd": (1e-3, 1),
    "bag_m3": (1e-9, 100),
    "fill_s": (1e-3, 1e6),
    "flow_m3_s": (0, LARGEST_FLOW_M3_S),
    "count": (1, 1e6),
    "temperature_k": (200, 600),
    "atmosphere_pa": (LOWEST_PA, HIGHEST_PA),
    "hours": (0, LEAP_YEAR_HOURS),
}

# The cells that each method's flow rises (+1) or falls (−1) with, besides the count.
_DEPENDS: Mapping[int, Mapping[str, int]] = {
    BAG: {"bag_m3": 1, "fill_s": -1},
    ORIFICE: {"diameter_m": 1, "pressure_pa": 1, "cd": 1, "temperature_k": -1},
    DB: {"db": 1, "pressure_pa": 1},
    DIAL: {"dial": -1, "pressure_pa": 1},
    ESTIMATE: {"flow_m3_s": 1},
}
_DIRECTIONS = {name: sign for cells in _DEPENDS.values() for name, sign in cells.items()}


class Spans(NamedTuple):
    """How far the truth may lie from each cell of a column. All are zero for a plain number."""

    below: Floats
    above: Floats
    side: Floats  # +1 for "at least", −1 for "at most"


@dataclass(frozen=True)
class Readings:
    """Leaks as columns. NaN is a blank cell, and an infinity is one that could not be read."""

    columns: Mapping[str, Floats]  # by the names in LIMITS; `atmosphere_pa` and `hours` have no blanks
    charts: Sequence[Chart]
    db_chart: Indices  # into `charts`; −1 where the row's own chart is unusable
    dial_chart: Indices
    named_method: Indices  # into METHODS, or −1
    by_eq_2_13: Mask
    spans: Mapping[str, Spans] = field(default_factory=dict[str, Spans])  # of columns with rough cells
    by_class: Mapping[int, str] = field(default_factory=dict[int, str])  # rows whose flow is a size class's

    @property
    def gauge_pa(self) -> Floats:
        return self.columns["pressure_pa"] - np.nan_to_num(self.columns["atmosphere_pa"], neginf=0)


@dataclass(frozen=True)
class Sizes:
    readings: Readings
    flows: Flows  # at `pressure_pa`
    sized: Mask
    named: Mask  # sized by the method that the row names
    pressure_pa: Floats  # NaN where it is not known
    diameter_m: Floats  # of one hole that passes the same flow; NaN where the pressure is not known
    by_method: Floats  # each method's flow, NaN where it has none; one row a method
    impossible: Mapping[str, Mask]  # by column
    chart: Indices  # into the readings' charts; −1 where none was used
    level_off: Floats  # as in charts.Lookup
    pressure_off: Floats
    scaling: Floats
    at_least: Mask  # a leak can be both, by two causes
    at_most: Mask
    too_large: Mask
    outside_eq_2_13: Mask


def size(readings: Readings, at_pressure_pa: float | None = None) -> Sizes:
    """Each leak's flow by the most direct method that its row allows."""
    sizes = _size(readings, at_pressure_pa)
    if not readings.spans:
        return sizes
    # Rows with rough cells are sized again at both ends of what those allow.
    is_rough = np.any([spans.below + spans.above > 0 for spans in readings.spans.values()], axis=0)
    rows, flows = np.flatnonzero(is_rough & sizes.sized), sizes.flows
    least, most = flows.least.copy(), flows.most.copy()
    for end in -1, 1:
        again = _size(_at_end(readings, rows, flows.method[rows], end), at_pressure_pa)
        least[rows] = np.minimum(least[rows], np.where(again.sized, again.flows.least, np.inf))
        most[rows] = np.maximum(most[rows], again.flows.most)
    under = _bounded(readings, -1)[flows.method, np.arange(len(least))]
    return replace(sizes, flows=replace(flows, least=np.where(under, 0.0, least), most=most))


def _at_end(readings: Readings, rows: Indices, method: Indices, end: int) -> Readings:
    """These rows, with each rough cell at the end that gives the most air (+1) or the least (−1)."""
    columns = {name: column[rows] for name, column in readings.columns.items()}
    for name, spans in readings.spans.items():
        step = spans.above[rows] if _DIRECTIONS.get(name, 1) == end else -spans.below[rows]
        zero = readings.columns["atmosphere_pa"][rows] if name == "pressure_pa" else 0.0
        lowest, highest = LIMITS[name]
        moved = (columns[name] + step).clip(zero + lowest, zero + highest)
        columns[name] = np.where(np.isfinite(columns[name]) & (step != 0), moved, columns[name])
    columns["count"] = np.ceil(columns["count"]) if end > 0 else np.floor(columns["count"])
    charts = readings.charts, readings.db_chart[rows], readings.dial_chart[rows]
    return Readings(columns, *charts, method, readings.by_eq_2_13[rows])


def _bounded(readings: Readings, side: int) -> Mask:
    """Where a cell such as 65+ makes a flow "at least" (+1) or "at most" (−1); one row a method."""
    found = np.zeros((len(METHODS), len(readings.named_method)), bool)
    for method, cells in _DEPENDS.items():
        for name, direction in {**cells, "count": 1}.items():
            if name in readings.spans:
                found[method] |= readings.spans[name].side * direction == side
    return found


def _size(readings: Readings, at_pressure_pa: float | None) -> Sizes:
    cells, impossible = _possible(readings)
    pressure_pa, atmosphere_pa = cells["pressure_pa"], cells["atmosphere_pa"]
    gauge_pa, leaks = pressure_pa - atmosphere_pa, np.arange(len(pressure_pa))
    cd = _filled(cells["cd"], np.where(readings.by_eq_2_13, 1.0, formulas.SHARP_CD))
    temperature_k = _filled(cells["temperature_k"], air.ANR_K)
    metre_hole = formulas.hole_flow(1.0, cd, pressure_pa, atmosphere_pa, temperature_k)

    by_method = np.full((len(METHODS), len(leaks)), np.nan)
    by_method[BAG] = formulas.bag_flow(cells["bag_m3"], cells["fill_s"], atmosphere_pa)
    by_method[ESTIMATE] = cells["flow_m3_s"]
    by_method[ORIFICE] = metre_hole * cells["diameter_m"] ** 2
    fitted = readings.by_eq_2_13 & _within(gauge_pa, *formulas.EQ_2_13_GAUGE_PA)
    fitted &= _within(cells["diameter_m"], *formulas.EQ_2_13_DIAMETERS_M)
    ideal = formulas.daniel_orifice_flow(cells["diameter_m"][fitted], gauge_pa[fitted])
    by_method[ORIFICE, fitted] = cd[fitted] * ideal
    by_method[ORIFICE, impossible["cd"] | impossible["temperature_k"]] = np.nan
    from_db = _look_up(readings, "db", gauge_pa, cells["db"])
    from_dial = _look_up(readings, "dial", gauge_pa, cells["dial"])
    by_method[DB], by_method[DIAL] = from_db[0], from_dial[0]

    # A method that the row names comes first, if its cells give a flow.
    named = (readings.named_method >= 0) & ~np.isnan(by_method[readings.named_method, leaks])
    # A mere bound, or a zero typed for "nothing here", gives way to any other reading.
    weakness = 2 * np.isnan(by_method) + (by_method == 0)
    over, under = _bounded(readings, 1), _bounded(readings, -1)
    is_bound = over | under
    is_bound[DB] |= np.abs(from_db[3]) == 1
    is_bound[DIAL] |= np.abs(from_dial[3]) == 1
    weakness += is_bound & (weakness < 2)
    method = np.where(named, readings.named_method, weakness.argmin(axis=0))
    flow = by_method[method, leaks]
    charted = (method == DB) | (method == DIAL)
    _, least, most, level_off, pressure_off, scaling = np.where(method == DB, from_db, from_dial)
    least, most = np.where(charted, least, flow), np.where(charted, most, flow)
    # Where a row's readings contradict each other, nobody knows which is right.
    smallest, largest = np.fmin.reduce(by_method), np.fmax.reduce(by_method)
    torn = ~named & (largest > CONTRADICTION * smallest)
    least = np.where(torn, np.fmin(least, smallest), least)
    most = np.where(torn, np.fmax(most, largest), most)

    scale = _filled(cells["count"], 1.0)
    too_large = flow * scale > LARGEST_FLOW_M3_S
    unusable = impossible["count"] | impossible["hours"] | impossible["atmosphere_pa"]
    sized = ~(np.isnan(flow) | too_large | unusable)
    diameter_m = np.where(sized, np.sqrt(flow * scale / metre_hole), np.nan)
    if at_pressure_pa is not None:
        pressure_pa = np.where(np.isnan(pressure_pa), np.nan, at_pressure_pa)
        restated = formulas.hole_flow(1.0, cd, pressure_pa, atmosphere_pa, temperature_k)
        scale = scale * _filled(restated / metre_hole, 1.0)

    timing_u = np.where(sized & (method == BAG), np.minimum(STOPWATCH_U_S / cells["fill_s"], 1), 0.0)
    flow, least, most = (np.where(sized, column * scale, 0.0) for column in (flow, least, most))
    level_off, pressure_off = (np.where(sized & charted, off, 0.0) for off in (level_off, pressure_off))
    return Sizes(
        readings,
        Flows(flow, least, most, method, combined(OWN_U[method], timing_u)),
        sized,
        named,
        pressure_pa,
        diameter_m,
        by_method,
        impossible,
        np.select([method == DB, method == DIAL], [readings.db_chart, readings.dial_chart], -1),
        level_off,
        pressure_off,
        np.where(sized & charted, scaling, 1.0),
        (level_off > 0) | (pressure_off > 0) | (sized & over[method, leaks]),
        (level_off < 0) | (pressure_off < 0) | (sized & under[method, leaks]),
        too_large,
        sized & named & readings.by_eq_2_13 & ~fitted,
    )


def _possible(readings: Readings) -> tuple[dict[str, Floats], dict[str, Mask]]:
    """The columns with their impossible cells blanked, and where those were."""
    cells: dict[str, Floats] = {}
    impossible: dict[str, Mask] = {}
    for name, (lowest, highest) in LIMITS.items():
        values = readings.columns[name]
        possible = _within(readings.gauge_pa if name == "pressure_pa" else values, lowest, highest)
        if name == "count":
            # The middle of "3-4" is no whole number.
            is_range = name in readings.spans and readings.spans[name].below > 0
            possible &= (values == np.floor(values)) | is_range
        impossible[name] = ~possible & ~np.isnan(values)
        cells[name] = np.where(possible, values, np.nan)
    return cells, impossible


def _look_up(readings: Readings, scale: Literal["db", "dial"], gauge_pa: Floats, level: Floats) -> Floats:
    """The columns of a charts.Lookup for every leak, NaN where it has no such reading."""
    found = np.full((len(Lookup._fields), len(level)), np.nan)
    chart = readings.db_chart if scale == "db" else readings.dial_chart
    rows = np.flatnonzero(~np.isnan(level + gauge_pa) & (chart >= 0))
    # Sorted into runs, so that the time stays linear when every row has a patch of its own.
    rows = rows[np.argsort(chart[rows], kind="stable")]
    for run in np.split(rows, np.flatnonzero(np.diff(chart[rows])) + 1):
        if len(run):
            found[:, run] = readings.charts[int(chart[run[0]])].look_up(gauge_pa[run], level[run])
    return found


def _within(values: Floats, lowest: float, highest: float) -> Mask:
    return (values >= lowest) & (values <= highest)


def _filled(values: Floats, default: Floats | float) -> Floats:
    return np.where(np.isnan(values), default, values)
