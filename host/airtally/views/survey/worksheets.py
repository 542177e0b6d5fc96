"""A survey as worksheets. Unlike a report's listings they keep every digit, so the first reads back in."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from airtally.base.estimate import Estimate
from airtally.base.findings import Finding
from airtally.base.rates import KW_100CFM_J_M3
from airtally.base.units import find_unit
from airtally.survey import SizedLeak, Subtotal, Survey
from airtally.survey.columns import COLUMNS, PATCH_COLUMNS, RESULT_PREFIX, SurveyColumn
from airtally.survey.sheet import PATCH
from airtally.survey.uncertainty import BASIS
from airtally.views.display import Display
from airtally.views.survey import STATE_TITLES, remark, still_open, where

Value = str | float | date | None
_Picks = Mapping[str, Callable[[SizedLeak], Value]]  # by header

_UNITS = {symbol: find_unit(symbol) for column in COLUMNS for symbol in (column.us, column.metric, "m3")}
_RARELY_USED = {
    "bag_height", "bag_diameter", "size", "count", "temperature", "atmosphere", "hours", "chart", "method",
    "flow_after", "assigned", "due", "parts", "shutdown",
}  # fmt: skip
_HELP = (
    "Give each leak one row and its own tag, and fill in one way to size it. Leave the other cells blank.",
    "With a digital ultrasonic detector: the line pressure, and the dB read from 15 in (38 cm) away.",
    "With an Ultraprobe 2000: the line pressure and the dial's setting that puts the meter at half scale.",
    "With a hole that you can see: the line pressure and its diameter. Cd is 0.61 if sharp, 0.97 if rounded.",
    "With a bag: its volume and its time to fill. With none of these: your estimate of the flow.",
    "A cell may carry its own unit, such as 90 psig or 30 gal.",
    "Where you are not sure, write 10 to 12, ~5, >65 or <5. Under Flow, small, medium or large will do too.",
    'Put "misuse" under Misuse for air that is wasted on purpose, such as an open pipe used for cooling.',
    "Later, fill in the dates under Repaired and Retested. A repair cost gives the leak its payback.",
)


class WorksheetColumn(NamedTuple):
    header: str
    cells: Sequence[Value]
    role: str = ""  # of a column that people fill in


class Worksheet(NamedTuple):
    title: str
    columns: Sequence[WorksheetColumn]
    sortable: bool = False


class _Units:
    """Writes SI values in a survey's output units, unrounded."""

    def __init__(self, display: Display) -> None:
        self.us, self.atmosphere_pa = bool(display.us), display.atmosphere_pa
        self.flow, self.length, self.volume = (display.unit(each)[0] for each in ("flow", "size", "volume"))
        self.pressure = display.pressure(0).unit
        self.money = f" ({display.currency})" if display.currency else ""

    def number(self, si: float | None, symbol: str, atmosphere_pa: float | None = None) -> float | None:
        if si is None:
            return None
        if symbol and (unit := _UNITS[symbol]):
            si = (si - unit.zero_si(atmosphere_pa or self.atmosphere_pa)) / unit.factor
        # Twelve digits lose nothing that matters, and turn 99.99999999999999 back into 100.
        return float(f"{si:.12g}")

    def end(self, estimate: Estimate | None, end: str, symbol: str = "") -> float | None:
        """Its "value", "low" or "high"."""
        return self.number(getattr(estimate, end, None), symbol)


def blank_worksheets(us: bool) -> list[Worksheet]:
    """An empty sheet, and how to fill it in."""
    columns = [WorksheetColumn(c.header(us), [], c.role) for c in COLUMNS if c.role not in _RARELY_USED]
    lines = [*_HELP, Display().say(Finding("run_the_survey"))]
    return [Worksheet("Leaks", columns), Worksheet("Help", [WorksheetColumn("How to fill it in", lines)])]


def result_worksheets(survey: Survey, display: Display) -> list[Worksheet]:
    return [worksheet(survey, display) for worksheet in (_leaks, _summary, _repairs, _notes)]


def rebate_worksheets(survey: Survey, display: Display) -> list[Worksheet]:
    """What utilities' rebate forms ask for. The last row has the totals."""
    units, rows = _Units(display), survey.leaks
    flow, cost = f"Flow ({units.flow})", f"Yearly cost{units.money}"
    picks: _Picks = {
        "Tag": lambda sized: sized.leak.label,
        "Location": where,
        "Description": lambda sized: sized.leak.description,
        "dB": lambda sized: how.text if (how := sized.leak.rough.get("db")) else sized.leak.db,
        flow: lambda sized: _rounded(units.end(sized.flow_m3_s, "value", units.flow)),
        cost: lambda sized: _rounded(sized.annual_cost),
        "Repaired": lambda sized: "no" if sized.leak.state == "found" else "yes",
        "Share repaired (%)": lambda sized: _rounded(sized.share_repaired, 100),
        "Remark": lambda sized: remark(sized, display) or None,
    }
    totals: dict[str, Value] = {
        "Tag": "Total",
        flow: _rounded(units.end(survey.total.flow_m3_s, "value", units.flow)),
        cost: _rounded(units.end(survey.total.year.cost, "value")),
        "Repaired": f"{sum(sized.leak.state != 'found' for sized in rows)} of {len(rows)}",
        "Share repaired (%)": _rounded(survey.share_repaired, 100),
    }
    columns = [WorksheetColumn(head, [*map(pick, rows), totals.get(head)]) for head, pick in picks.items()]
    return [Worksheet("Rebate", columns), _notes(survey, display)]


def _input_cell(sized: SizedLeak, column: SurveyColumn, units: _Units) -> Value:
    leak = sized.leak
    if column.role in leak.typed:
        return leak.typed[column.role] or None
    match column.role:
        case "chart":
            return None if sized.chart in (PATCH, "up9000", "up2000") else sized.chart
        case "misuse":
            return "misuse" if leak.misuse else None
        case "status":
            # Left blank where other cells give it, so that filling in a date later contradicts nothing.
            return leak.state if leak.row is None and leak.state != "found" else None
        case _ if column in PATCH_COLUMNS:
            if not (chart := leak.chart) or chart.name != PATCH:
                return None
            corners = [*(chart.gauge_pa + units.atmosphere_pa), *chart.levels, *chart.flow_m3_s.flat]
            return units.number(corners[PATCH_COLUMNS.index(column)], column.unit(units.us))
        case _:
            value: Value = getattr(leak, column.attribute)
            if isinstance(value, float | int):
                return units.number(value, column.unit(units.us), leak.atmosphere_pa)
            return value or None


def _leaks(survey: Survey, display: Display) -> Worksheet:
    """Every row as it was given, then what was worked out from it."""
    units = _Units(display)
    rows = sorted((*survey.leaks, *survey.misuses), key=lambda sized: sized.leak.row or 0)
    columns: list[WorksheetColumn] = []
    for column in (*COLUMNS, *PATCH_COLUMNS):
        cells = [_input_cell(sized, column, units) for sized in rows]
        if (column in COLUMNS and column.role not in _RARELY_USED) or any(cell is not None for cell in cells):
            columns.append(WorksheetColumn(column.header(units.us), cells, column.role))
    taken = {column.header for column in columns}
    for header in {header: None for sized in rows for header in sized.leak.others}:
        name = f"{header} (as given)" if header in taken else header
        columns.append(WorksheetColumn(name, [sized.leak.others.get(header) for sized in rows], "other"))
    picks: _Picks = {
        f"flow ({units.flow})": lambda sized: units.end(sized.flow_m3_s, "value", units.flow),
        f"low ({units.flow})": lambda sized: units.end(sized.flow_m3_s, "low", units.flow),
        f"high ({units.flow})": lambda sized: units.end(sized.flow_m3_s, "high", units.flow),
        "bound": lambda sized: sized.bound,
        "sized by": lambda sized: sized.method,
        f"stated at ({units.pressure})": lambda s: units.number(
            s.pressure_pa, units.pressure, s.leak.atmosphere_pa
        ),
        f"equivalent hole ({units.length})": lambda sized: units.number(sized.diameter_m, units.length),
        f"air a year ({units.volume})": lambda sized: units.number(sized.annual_air_m3, units.volume),
        "kWh a year": lambda sized: _rounded(sized.annual_kwh),
        f"cost a year{units.money}": lambda sized: _rounded(sized.annual_cost),
        f"saving a year{units.money}": lambda sized: _rounded(sized.annual_saving),
        "payback (months)": lambda sized: _rounded(sized.payback_years, 12),
        "state": lambda sized: sized.leak.state,
        "flags": lambda sized: remark(sized, display) or None,
    }
    columns += [WorksheetColumn(RESULT_PREFIX + header, [*map(pick, rows)]) for header, pick in picks.items()]
    return Worksheet("Leaks", columns, sortable=True)


def _rounded(value: float | None, factor: float = 1.0) -> float | None:
    return None if value is None else round(value * factor, 2)


def _repairs(survey: Survey, display: Display) -> Worksheet:
    units, rows = _Units(display), survey.repairs
    picks: _Picks = {
        "Leak": lambda sized: sized.leak.label,
        "In zone": lambda sized: sized.leak.zone,
        "To be found at": lambda sized: sized.leak.location,
        "What to repair": lambda sized: sized.leak.description,
        f"Still leaking ({units.flow})": lambda sized: units.end(still_open(sized), "value", units.flow),
        "kWh a year": lambda sized: _rounded(sized.annual_kwh, 1 - sized.share_repaired),
        f"Cost a year{units.money}": lambda sized: _rounded(sized.annual_cost, 1 - sized.share_repaired),
        f"Saving a year{units.money}": lambda sized: _rounded(sized.annual_saving, 1 - sized.share_repaired),
        "Payback (months)": lambda sized: _rounded(sized.payback_years, 12),
        "Remark": lambda sized: remark(sized, display) or None,
    }
    columns = (WorksheetColumn(header, [*map(pick, rows)]) for header, pick in picks.items())
    rank = WorksheetColumn("Rank", range(1, len(rows) + 1))
    return Worksheet("Repair list", [rank, *columns], sortable=True)


def _summary(survey: Survey, display: Display) -> Worksheet:
    units = _Units(display)
    parts = {"All leaks found": survey.total}
    parts |= {STATE_TITLES[state]: subtotal for state, subtotal in survey.states.items()}
    parts |= {f"Zone: {name or '(none)'}": subtotal for name, subtotal in survey.zones.items()}
    if survey.misuses:
        parts["Misuses of air, apart from the leaks"] = survey.misuse_total
    parts = {name: subtotal for name, subtotal in parts.items() if survey.total.count or subtotal.count}
    figures: list[tuple[str, Callable[[Subtotal], Estimate | None], str]] = [
        (f"Air ({units.flow})", lambda subtotal: subtotal.flow_m3_s, units.flow),
        ("kWh a year", lambda subtotal: subtotal.year.kwh, ""),
        (f"Cost a year{units.money}", lambda subtotal: subtotal.year.cost, ""),
        (f"Saving a year{units.money}", lambda subtotal: subtotal.year.saving, ""),
        ("CO2 a year (kg)", lambda subtotal: subtotal.year.co2_kg, ""),
    ]
    columns = [WorksheetColumn("Part", [*parts]), WorksheetColumn("Rows", [p.count for p in parts.values()])]
    columns += [
        WorksheetColumn(header, [units.end(pick(part), end, symbol) for part in parts.values()])
        for title, pick, symbol in figures
        if pick(survey.total)
        for header, end in ((title, "value"), ("95% from", "low"), ("to", "high"))
    ]
    return Worksheet("Summary", columns)


def _notes(survey: Survey, display: Display) -> Worksheet:
    pricing = survey.pricing
    rates = (
        (pricing.hours_per_year, "hours a year, where a zone or a row has none of its own"),
        (pricing.specific_power_j_m3 / KW_100CFM_J_M3, "kW/100 cfm"),
        (pricing.price_per_kwh if pricing.price_per_m3 is None else None, "a kWh"),
        (pricing.price_per_m3, "a m3 of air"),
        (pricing.demand_charge_per_kw_month or None, "a kW each month"),
        (pricing.co2_kg_per_kwh, "kg of CO2 a kWh"),
    )
    used = [f"{rate:,.6g} {what}" for rate, what in rates if rate is not None]
    symbol, size = display.unit("drop")
    used.append(f"{survey.atmosphere_pa / size:.5g} {symbol} of atmosphere")
    if survey.at_pressure_pa:
        used.append(f"{display.pressure(survey.at_pressure_pa)} for all flows")
    basis = f"Worked out with: {'; '.join(used)}. Flows are air at 100 kPa and 20 °C."
    sentences = [basis, *map(display.say, (*survey.findings, BASIS))]
    return Worksheet("Notes", [WorksheetColumn("What these figures rest on", sentences)])
