"""A survey, for scripts and for people."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from airtally.app.survey import SurveyOutcome
from airtally.base.estimate import Estimate
from airtally.base.findings import Finding
from airtally.survey import SizedLeak, Subtotal, Survey
from airtally.survey.findings import ROUTINE
from airtally.survey.uncertainty import BASIS
from airtally.system.pricing import Yearly
from airtally.views import blocks as b
from airtally.views import words
from airtally.views.display import Display, figure
from airtally.views.year import YEAR_KEYS, year_rows

STATE_TITLES = {
    "found": "Still open",
    "repaired": "Repaired, not yet retested",
    "retested": "Repaired and retested",
}
_LISTED = 15  # rows of each list; about one screen
_LEAK_KEYS = ("row", "zone", "location", "description", "state", "found", "repaired", "retested", "note")
_SIZED_KEYS = ("method", "chart", "bound", "annual_air_m3", "payback_years", "share_repaired")
_YEARLY_KEYS = ("annual_kwh", "annual_cost", "annual_saving")
_YEAR_TITLES = ("kWh/yr", "Cost/yr", "Saving/yr")


def view(outcome: SurveyOutcome, display: Display, everything: bool = False) -> b.View:
    survey = outcome.survey
    display = display.like(outcome.us, survey.atmosphere_pa, survey.pricing.currency)
    most = len(survey.leaks) + len(survey.misuses) if everything else _LISTED
    blocks = partial(_blocks, survey, display, most)
    return b.View(display, survey.findings, partial(_data, survey), blocks, survey.total.count > 0)


def _data(survey: Survey) -> dict[str, object]:
    return {
        "leaks": [leak_data(sized) for sized in survey.leaks],
        "total": subtotal_data(survey.total, known=survey.total.count > 0),
        "zones": [{"zone": name, **subtotal_data(subtotal)} for name, subtotal in survey.zones.items()],
        "open": subtotal_data(survey.states["found"]),
        "realised": subtotal_data(survey.realised),
        "retested": subtotal_data(survey.states["retested"]),
        "share_repaired": survey.share_repaired,
        "repair_list": [{"tag": sized.leak.label, "row": sized.leak.row} for sized in survey.repairs],
        "misuses": [leak_data(sized) for sized in survey.misuses],
        "misuse_total": subtotal_data(survey.misuse_total),
        "currency": survey.pricing.currency or None,
        "basis": BASIS,
    }


def leak_data(sized: SizedLeak) -> dict[str, object]:
    return {
        "tag": sized.leak.label,
        **{key: getattr(sized.leak, key) for key in _LEAK_KEYS},
        "flow_m3_s": sized.flow_m3_s and vars(sized.flow_m3_s),
        "at_pressure_pa": sized.pressure_pa,
        "equivalent_diameter_m": sized.diameter_m,
        "hours_per_year": sized.hours,
        **{key: getattr(sized, key) for key in (*_SIZED_KEYS, *_YEARLY_KEYS)},
        "photo": sized.leak.photo,
        "size": sized.leak.size or None,
        "flags": sized.findings,
    }


def year_data(year: Yearly[Estimate] | None) -> dict[str, object]:
    """A year's figures as plain numbers, and again under `intervals` as estimates."""
    figures: dict[str, Estimate | None] = {f"annual_{key}": getattr(year, key, None) for key in YEAR_KEYS}
    return {**{key: estimate and estimate.value for key, estimate in figures.items()}, "intervals": figures}


def subtotal_data(subtotal: Subtotal, known: bool = True) -> dict[str, object]:
    flow, year = (subtotal.flow_m3_s, subtotal.year) if known else (None, None)
    return {"count": subtotal.count, "flow_m3_s": flow, "bound": subtotal.bound, **year_data(year)}


def still_open(sized: SizedLeak, amount: str = "") -> Estimate | None:
    """What no repair has stopped of a leak's flow, or of its `amount`, which has the flow's uncertainty."""
    flow = sized.flow_m3_s
    value: float | None = getattr(sized, amount) if amount else flow and flow.value
    if flow is None or value is None:
        return None
    per_flow = value / (flow.value or 1) if amount else 1.0
    return flow.scaled(per_flow * (1 - sized.share_repaired))


def hole(diameter_m: float, display: Display) -> b.Figure:
    symbol, size = display.unit("size")
    return b.Figure.rough(diameter_m / size, symbol, digits=2)


def where(sized: SizedLeak) -> str:
    return ", ".join(filter(None, (sized.leak.zone, sized.leak.location)))


def _blocks(survey: Survey, display: Display, most: int) -> Iterator[b.Block]:
    def cut_short(title: str, block: b.Block, rows: int) -> Iterator[b.Block]:
        yield from (b.Heading(title), block) if rows else ()
        if rows > most:
            yield b.Paragraph(display.say(Finding("more_survey_rows", count=rows - most)))

    total = survey.total
    if total.count:
        title = f"{words.counted(total.count, 'leak')} sized"
        if left_out := len(survey.leaks) - total.count:
            title += f", {left_out:,} left out"
        if survey.at_pressure_pa:
            title += f", restated at {display.pressure(survey.at_pressure_pa)}"
        yield b.Heading(title)
        label = f"Flow, {total.bound}" if total.bound else "Flow"
        yield b.Facts([(label, display.flow(total.flow_m3_s)), *year_rows(total.year, display)])
    else:
        yield b.Paragraph("No leak could be sized, so there is no total.")
    if any(survey.zones):
        zones = [(name or "(no zone)", subtotal) for name, subtotal in survey.zones.items()]
        yield from cut_short("By zone", _subtotals(zones[:most], display), len(zones))
    if survey.realised.count:
        share = survey.share_repaired or 0
        yield b.Heading(f"Savings realised and still open: {share:.0%} of the flow is repaired")
        parts = [(STATE_TITLES[state], part) for state, part in survey.states.items() if part.count]
        yield _subtotals(parts, display)
    misuses = [sized for sized in survey.misuses if sized.flow_m3_s]
    lists = {"Repair these first": survey.repairs, "Misuses of air, not in the figures above": misuses}
    for title, rows in lists.items():
        yield from cut_short(title, _leaks(rows[:most], display), len(rows))
    flagged = [sized for sized in (*survey.leaks, *survey.misuses) if sized.findings]
    flagged = [sized for sized in flagged if any(finding.code not in ROUTINE for finding in sized.findings)]
    flagged.sort(key=lambda sized: sized.flow_m3_s is not None)
    remarks = [f"{_named(sized)}: {remark(sized, display)}" for sized in flagged[:most]]
    yield from cut_short("Rows to check", b.Items(remarks), len(flagged))
    if total.count:
        yield b.Paragraph(display.say(BASIS), "small")


def remark(sized: SizedLeak, display: Display) -> str:
    return " ".join(map(display.say, sized.findings))


def _named(sized: SizedLeak) -> str:
    return f"{sized.leak.tag} (row {sized.leak.row})" if sized.leak.tag else sized.leak.label


def _year_cells(display: Display, kwh: Estimate | None, *money: Estimate | None) -> list[b.Cell]:
    """Rounded by their intervals, which the flow beside them stands for."""
    figures = (kwh and figure(kwh), *(amount and display.money(amount) for amount in money))
    return [each and replace(each, low=None, high=None) for each in figures]


def _subtotals(subtotals: Sequence[tuple[str, Subtotal]], display: Display) -> b.Listing:
    titles = ("", "Leaks", f"{display.unit('flow')[0]} (95%)", *_YEAR_TITLES)
    rows: list[list[b.Cell]] = []
    for name, part in subtotals:
        year = _year_cells(display, part.year.kwh, part.year.cost, part.year.saving)
        rows.append([name, b.Figure(part.count), display.flow(part.flow_m3_s), *year])
    return b.Listing([*map(b.Column, titles)], rows)


def _leaks(leaks: Sequence[SizedLeak], display: Display) -> b.Listing:
    flow_unit, size_unit = display.unit("flow")[0], display.unit("size")[0]
    titles = ("Tag", "Where", "", f"{flow_unit} (95%)", f"Hole, {size_unit}", *_YEAR_TITLES, "Payback")
    rows: list[list[b.Cell]] = []
    for sized in leaks:
        flow, kwh, cost, saving = (still_open(sized, amount) for amount in ("", *_YEARLY_KEYS))
        share = 1 - sized.share_repaired
        size = hole(sized.diameter_m * share**0.5, display) if sized.diameter_m else None
        year = _year_cells(display, None if cost else kwh, cost, saving)
        payback = None if sized.payback_years is None else words.payback(sized.payback_years)
        place = sized.leak.label, words.plain(where(sized), 28)
        rows.append([*place, sized.bound, flow and display.flow(flow), size, *year, payback])
    return b.Listing([*map(b.Column, titles)], rows)
