"""A survey as tables, ready for a workbook or a CSV file."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from airtally.base.estimate import Estimate
from airtally.base.rates import KW_100CFM_J_M3
from airtally.base.units import find_unit
from airtally.survey import Leak, SizedLeak, Subtotal, Survey
from airtally.survey.columns import COLUMNS, PATCH_COLUMNS, RESULT_PREFIX, Column
from airtally.survey.doubt import BASIS

Cell = str | float | date | None

STATE_TITLES = {
    "found": "Still open",
    "repaired": "Repaired, not yet retested",
    "retested": "Repaired and retested",
}
_RARELY_USED = {"count", "temperature", "atmosphere", "hours", "chart", "method", "flow_after"}
_HELP = (
    "Give each leak one row and its own tag, and fill in one way to size it. Leave the other cells blank.",
    "With a digital ultrasonic detector: the line pressure, and the dB read from 15 in (38 cm) away.",
    "With an Ultraprobe 2000: the line pressure and the dial's setting that puts the meter at half scale.",
    "With a hole that you can see: the line pressure and its diameter. Cd is 0.61 if sharp, 0.97 if rounded.",
    "With a bag: its volume and its time to fill. With none of these: your estimate of the flow.",
    "A cell may carry its own unit, such as 90 psig or 30 gal.",
    'Put "misuse" under Misuse for air that is wasted on purpose, such as an open pipe used for cooling.',
    "Later, fill in the dates under Repaired and Retested. A repair cost gives the leak its payback.",
    "Then run: airtally survey THIS-FILE --price 0.12",
)


@dataclass(frozen=True)
class Table:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]


class _Units:
    """Writes SI values in a survey's output units."""

    def __init__(self, survey: Survey, us: bool) -> None:
        self.us, self.atmosphere_pa = us, survey.atmosphere_pa
        self.flow, self.pressure, self.length, self.volume = (
            ("cfm", "psig", "in", "ft3") if us else ("l/min", "barg", "mm", "m3")
        )
        self.money = f" ({survey.pricing.currency})" if survey.pricing.currency else ""
        self._units = {
            symbol: find_unit(symbol) for c in COLUMNS for symbol in (c.us, c.metric, "m3") if symbol
        }

    def number(self, si: float | None, symbol: str, atmosphere_pa: float | None = None) -> float | None:
        if si is None:
            return None
        if unit := self._units.get(symbol):
            si = (
                si - unit.zero_si(self.atmosphere_pa if atmosphere_pa is None else atmosphere_pa)
            ) / unit.factor
        # Twelve digits lose nothing that matters, and turn 99.99999999999999 back into 100.
        return float(f"{si:.12g}")

    def interval(self, estimate: Estimate | None, symbol: str = "") -> list[Cell]:
        numbers = (estimate.value, estimate.low, estimate.high) if estimate else (None, None, None)
        return [self.number(number, symbol) for number in numbers]


def blank_tables(us: bool) -> list[Table]:
    """An empty sheet, and how to fill it in."""
    headers = [column.header(us) for column in COLUMNS if column.role not in _RARELY_USED]
    return [Table("Leaks", headers, []), Table("Help", ["How to fill it in"], [[line] for line in _HELP])]


def result_tables(survey: Survey, warnings: Iterable[str], us: bool) -> list[Table]:
    """A workbook's sheets. The first is the one that reads back in."""
    sheets = (leaks_table, summary_table, repairs_table)
    return [*(sheet(survey, us) for sheet in sheets), notes_table(survey, warnings)]


def _input_cell(sized: SizedLeak, column: Column, units: _Units) -> Cell:
    leak = sized.leak
    if column.role in leak.typed:
        return leak.typed[column.role]
    match column.role:
        case "chart":
            return None if sized.chart in ("patch", "up9000", "up2000") else sized.chart
        case "misuse":
            return "misuse" if leak.misuse else None
        case "status":
            # Left blank where other cells give it, so that filling in a date later contradicts nothing.
            return leak.state if leak.row is None and leak.state != "found" else None
        case _ if column in PATCH_COLUMNS:
            return _patch_cell(leak, column, units)
        case _:
            value: Cell = getattr(leak, column.attribute)
            if isinstance(value, float | int):
                return units.number(value, column.unit(units.us), leak.atmosphere_pa)
            return value or None


def _patch_cell(leak: Leak, column: Column, units: _Units) -> Cell:
    if not leak.chart or leak.chart.name != "patch":
        return None
    corners: list[float] = [
        *(leak.chart.gauge_pa + units.atmosphere_pa),
        *leak.chart.levels,
        *leak.chart.flow_m3_s.flat,
    ]
    return units.number(corners[PATCH_COLUMNS.index(column)], column.unit(units.us))


def leaks_table(survey: Survey, us: bool) -> Table:
    """Every row as it was given, then what was worked out from it. It reads back in as a sheet."""
    units = _Units(survey, us)
    rows = sorted((*survey.leaks, *survey.misuses), key=lambda sized: sized.leak.row or 0)
    columns: dict[str, Sequence[Cell]] = {}
    for column in (*COLUMNS, *PATCH_COLUMNS):
        cells = [_input_cell(sized, column, units) for sized in rows]
        if (column in COLUMNS and column.role not in _RARELY_USED) or any(cell is not None for cell in cells):
            columns[column.header(us)] = cells
    for header in {header: None for sized in rows for header in sized.leak.others}:
        name = f"{header} (as given)" if header in columns else header
        columns[name] = [sized.leak.others.get(header) for sized in rows]
    results = [
        f"flow ({units.flow})", f"low ({units.flow})", f"high ({units.flow})", "bound", "sized by",
        f"stated at ({units.pressure})", f"equivalent hole ({units.length})", f"air a year ({units.volume})",
        "kWh a year", f"cost a year{units.money}", f"saving a year{units.money}", "payback (months)",
        "state", "flags",
    ]  # fmt: skip

    def worked_out(sized: SizedLeak) -> list[Cell]:
        return [
            *units.interval(sized.flow_m3_s, units.flow),
            sized.bound,
            sized.method,
            units.number(sized.pressure_pa, units.pressure, sized.leak.atmosphere_pa),
            units.number(sized.diameter_m, units.length),
            units.number(sized.annual_air_m3, units.volume),
            *_money(sized),
            sized.leak.state,
            _remark(sized),
        ]

    return Table(
        "Leaks",
        [*columns, *(RESULT_PREFIX + title for title in results)],
        [[*given, *worked_out(sized)] for sized, *given in zip(rows, *columns.values(), strict=True)],
    )


def _rounded(value: float | None, factor: float = 1.0) -> float | None:
    return None if value is None else round(value * factor, 2)


def _remark(sized: SizedLeak) -> str | None:
    return " ".join(sized.flags) or None


def _money(sized: SizedLeak, share: float = 1.0) -> list[Cell]:
    yearly = (_rounded(value, share) for value in (sized.annual_kwh, sized.annual_cost, sized.annual_saving))
    return [*yearly, _rounded(sized.payback_years, 12)]


def repairs_table(survey: Survey, us: bool) -> Table:
    units = _Units(survey, us)
    headers = [
        "Rank", "Leak", "In zone", "To be found at", "What to mend", f"Still leaking ({units.flow})",
        "kWh a year", f"Cost a year{units.money}", f"Saving a year{units.money}", "Payback (months)",
        "Remark",
    ]  # fmt: skip
    rows: list[list[Cell]] = []
    for rank, sized in enumerate(survey.repairs, 1):
        leak, share = sized.leak, 1 - sized.share_repaired
        flow = units.number(sized.flow_m3_s and sized.flow_m3_s.value * share, units.flow)
        place = leak.label, leak.zone, leak.location, leak.description
        rows.append([rank, *place, flow, *_money(sized, share), _remark(sized)])
    return Table("Repair list", headers, rows)


def summary_table(survey: Survey, us: bool) -> Table:
    units = _Units(survey, us)
    groups: list[tuple[str, Subtotal]] = [("All leaks found", survey.total)]
    groups += [(STATE_TITLES[state], subtotal) for state, subtotal in survey.states.items()]
    groups += [(f"Zone: {name or '(none)'}", subtotal) for name, subtotal in survey.zones.items()]
    groups += [("Misuses of air, apart from the leaks", survey.misuse_total)] * bool(survey.misuses)
    figures: list[tuple[str, Callable[[Subtotal], Estimate | None], str]] = [
        (f"Air ({units.flow})", lambda subtotal: subtotal.flow_m3_s, units.flow),
        ("kWh a year", lambda subtotal: subtotal.year.kwh, ""),
        (f"Cost a year{units.money}", lambda subtotal: subtotal.year.cost, ""),
        (f"Saving a year{units.money}", lambda subtotal: subtotal.year.saving, ""),
        ("CO2 a year (kg)", lambda subtotal: subtotal.year.co2_kg, ""),
    ]
    figures = [figure for figure in figures if figure[1](survey.total)]
    return Table(
        "Summary",
        ["Part", "Rows", *(header for title, _, _ in figures for header in (title, "95% from", "to"))],
        [
            [
                name,
                subtotal.count,
                *(c for _, pick, unit in figures for c in units.interval(pick(subtotal), unit)),
            ]
            for name, subtotal in groups
            if survey.total.count or subtotal.count
        ],
    )


def notes_table(survey: Survey, warnings: Iterable[str]) -> Table:
    pricing = survey.pricing
    rates = (
        (pricing.hours_per_year, "hours a year, where a zone or a row has none of its own"),
        (pricing.specific_power_j_m3 / KW_100CFM_J_M3, "kW/100 cfm"),
        (pricing.price_per_kwh if pricing.price_per_m3 is None else None, "a kWh"),
        (pricing.price_per_m3, "a m3 of air"),
        (pricing.demand_charge_per_kw_month or None, "a kW each month"),
        (pricing.co2_kg_per_kwh, "kg of CO2 a kWh"),
        (survey.atmosphere_pa / 1e3, "kPa of atmosphere"),
        (
            survey.at_pressure_pa and (survey.at_pressure_pa - survey.atmosphere_pa) / 1e3,
            "kPa gauge for all flows",
        ),
    )
    used = "; ".join(f"{rate:,.6g} {what}" for rate, what in rates if rate is not None)
    sentences = [f"Worked out with: {used}. Flows are air at 100 kPa and 20 °C.", *warnings, BASIS]
    return Table("Notes", ["What these figures rest on"], [[sentence] for sentence in sentences])


def rebate_table(survey: Survey, us: bool) -> Table:
    """What utilities' rebate forms ask for. The last row has the totals."""
    units = _Units(survey, us)
    headers = [
        "Tag", "Location", "Description", "dB", f"Flow ({units.flow})", f"Yearly cost{units.money}",
        "Repaired", "Share repaired (%)", "Remark",
    ]  # fmt: skip
    rows: list[list[Cell]] = [
        [
            sized.leak.label,
            ", ".join(filter(None, (sized.leak.zone, sized.leak.location))),
            sized.leak.description,
            sized.leak.db,
            _rounded(units.number(sized.flow_m3_s and sized.flow_m3_s.value, units.flow)),
            _rounded(sized.annual_cost),
            "no" if sized.leak.state == "found" else "yes",
            _rounded(sized.share_repaired, 100),
            _remark(sized),
        ]
        for sized in survey.leaks
    ]
    total, repaired = survey.total, sum(sized.leak.state != "found" for sized in survey.leaks)
    flow, cost = units.number(total.flow_m3_s.value, units.flow), total.year.cost and total.year.cost.value
    share = _rounded(survey.share_repaired, 100)
    rows.append(
        [
            "Total",
            None,
            None,
            None,
            _rounded(flow),
            _rounded(cost),
            f"{repaired} of {len(survey.leaks)}",
            share,
            None,
        ]
    )
    return Table("Rebate", headers, rows)
