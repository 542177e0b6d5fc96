"""A survey as JSON, and for people."""

import json
from collections.abc import Iterable, Sequence
from datetime import date
from typing import cast

import click
from rich.cells import cell_len, set_cell_size

from airtally.base.estimate import Estimate
from airtally.cli.old import amount, plain, print_warnings, year_lines
from airtally.display import Display, figure
from airtally.report.survey_table import STATE_TITLES
from airtally.survey import SizedLeak, Subtotal, Survey
from airtally.survey.doubt import BASIS
from airtally.system.pricing import Yearly

_LISTED = 15


def _estimate(estimate: Estimate | None) -> dict[str, float] | None:
    return estimate and vars(estimate)


def _day(day: date | None) -> str | None:
    return day and day.isoformat()


def _leak_json(sized: SizedLeak) -> dict[str, object]:
    leak = sized.leak
    return {
        "tag": leak.label,
        "row": leak.row,
        "zone": leak.zone,
        "location": leak.location,
        "description": leak.description,
        "method": sized.method,
        "chart": sized.chart,
        "flow_m3_s": _estimate(sized.flow_m3_s),
        "bound": sized.bound,
        "at_pressure_pa": sized.pressure_pa,
        "equivalent_diameter_m": sized.diameter_m,
        "hours_per_year": sized.hours,
        "annual_air_m3": sized.annual_air_m3,
        "annual_kwh": sized.annual_kwh,
        "annual_cost": sized.annual_cost,
        "annual_saving": sized.annual_saving,
        "payback_years": sized.payback_years,
        "state": leak.state,
        "share_repaired": sized.share_repaired,
        "found": _day(leak.found),
        "repaired": _day(leak.repaired),
        "retested": _day(leak.retested),
        "note": leak.note,
        "photo": leak.photo,
        "flags": sized.flags,
    }


def year_json(year: Yearly[Estimate] | None) -> dict[str, object]:
    """A year's figures as plain numbers, and again under `intervals` as estimates."""
    names = ("air_m3", "kwh", "cost", "co2_kg", "saving_kwh", "saving")
    figures: dict[str, Estimate | None] = {f"annual_{name}": getattr(year, name, None) for name in names}
    return {
        **{key: estimate and estimate.value for key, estimate in figures.items()},
        "intervals": {key: _estimate(estimate) for key, estimate in figures.items()},
    }


def _subtotal_json(subtotal: Subtotal, known: bool = True) -> dict[str, object]:
    flow, year = (subtotal.flow_m3_s, subtotal.year) if known else (None, None)
    return {"count": subtotal.count, "flow_m3_s": _estimate(flow), **year_json(year)}


def print_survey_json(survey: Survey, warnings: Sequence[str], written: Sequence[str]) -> None:
    """One JSON object, with one leak a line. Indenting every key would take most of a long survey's time."""
    encode = json.JSONEncoder(allow_nan=False).encode
    members: list[str] = []
    for key, value in (_survey_json(survey, warnings) | {"written": written}).items():
        items = map(encode, cast(list[object], value)) if isinstance(value, list) and value else None
        text = "[\n    " + ",\n    ".join(items) + "\n  ]" if items else encode(value)
        members.append(f'  "{key}": {text}')
    click.echo("{\n" + ",\n".join(members) + "\n}")


def _survey_json(survey: Survey, warnings: Sequence[str]) -> dict[str, object]:
    return {
        "warnings": warnings,
        "leaks": [_leak_json(sized) for sized in survey.leaks],
        "total": _subtotal_json(survey.total, known=survey.total.count > 0),
        "zones": [{"zone": name, **_subtotal_json(subtotal)} for name, subtotal in survey.zones.items()],
        "open": _subtotal_json(survey.states["found"]),
        "realised": _subtotal_json(survey.realised),
        "retested": _subtotal_json(survey.states["retested"]),
        "share_repaired": survey.share_repaired,
        "repair_list": [{"tag": sized.leak.label, "row": sized.leak.row} for sized in survey.repairs],
        "misuses": [_leak_json(sized) for sized in survey.misuses],
        "misuse_total": _subtotal_json(survey.misuse_total),
        "currency": survey.pricing.currency or None,
        "basis": BASIS,
    }


def hole(diameter_m: float, us: bool) -> str:
    return f"{figure(diameter_m / 0.0254, 2)} in" if us else f"{figure(diameter_m * 1e3, 2)} mm"


def print_lines(lines: Sequence[tuple[str, str]]) -> None:
    width = max(len(label) for label, _ in lines)
    for label, text in lines:
        click.echo(f"  {label:<{width}}  {plain(text)}")


def print_notes(title: str, sentences: Iterable[str]) -> None:
    if notes := list(sentences):
        click.echo(f"\n{title}")
        print_warnings(notes)


def _print_table(title: str, headers: Sequence[str], rows: Sequence[Sequence[str]], texts: int) -> None:
    """The first `texts` columns stand left and the rest right. A column with nothing in it is left out."""
    click.echo(f"\n{title}")
    lines = [[plain(cell) for cell in row] for row in (headers, *rows)]
    widths = {
        column: min(max(cell_len(line[column]) for line in lines), 28 if column < texts else 40)
        for column in range(len(headers))
        if any(row[column] for row in rows)
    }

    def fitted(cell: str, column: int) -> str:
        room = widths[column] - cell_len(cell)
        if room < 0:
            return set_cell_size(cell, widths[column] - 3) + "..."
        return cell + " " * room if column < texts else " " * room + cell

    click.echo("\n".join("  " + "  ".join(fitted(line[c], c) for c in widths).rstrip() for line in lines))


def _blank_or(value: float | None, factor: float = 1.0, digits: int = 3) -> str:
    return "" if value is None else figure(value * factor, digits)


def _print_subtotals(title: str, subtotals: Sequence[tuple[str, Subtotal]], display: Display) -> None:
    symbol, factor = display.flow_unit
    rows = [
        [
            name,
            f"{subtotal.count:,}",
            amount(subtotal.flow_m3_s.scaled(1 / factor)),
            *(
                _blank_or(e and e.value)
                for e in (subtotal.year.kwh, subtotal.year.cost, subtotal.year.saving)
            ),
        ]
        for name, subtotal in subtotals
    ]
    _print_table(title, ["", "Leaks", f"{symbol} (95%)", "kWh/yr", "Cost/yr", "Saving/yr"], rows, texts=1)


def _print_leaks(title: str, leaks: Sequence[SizedLeak], display: Display, most: int) -> None:
    symbol, factor = display.flow_unit
    rows: list[list[str]] = []
    for sized in leaks[:most]:
        if sized.flow_m3_s is None:
            continue
        leak, share = sized.leak, 1 - sized.share_repaired
        mark = {"at least": "> ", "at most": "< ", "roughly": "~ "}.get(sized.bound or "", "")
        rows.append(
            [
                leak.label,
                ", ".join(filter(None, (leak.zone, leak.location))),
                mark + amount(sized.flow_m3_s.scaled(share / factor)),
                hole(sized.diameter_m * share**0.5, display.us) if sized.diameter_m else "",
                _blank_or(sized.annual_kwh if sized.annual_cost is None else None, share),
                _blank_or(sized.annual_cost, share),
                _blank_or(sized.annual_saving, share),
                "" if sized.payback_years is None else f"{figure(sized.payback_years * 12, 2)} mo",
            ]
        )
    if rows:
        headers = ["Tag", "Where", f"{symbol} (95%)", "Hole", "kWh/yr", "Cost/yr", "Saving/yr", "Payback"]
        _print_table(title, headers, rows, texts=2)
        _print_rest(len(leaks) - most)


def _print_rest(count: int) -> None:
    if count > 0:
        click.echo(f"  ... and {count:,} more. --all lists them.")


def print_survey(survey: Survey, warnings: Sequence[str], display: Display, everything: bool) -> None:
    total, most = survey.total, len(survey.leaks) + len(survey.misuses) if everything else _LISTED
    if total.count:
        left_out = len(survey.leaks) - total.count
        title = f"{total.count:,} leak{'s' * (total.count != 1)} sized"
        if left_out:
            title += f", {left_out:,} left out"
        if survey.at_pressure_pa:
            title += f", restated at {display.pressure(survey.at_pressure_pa)}"
        click.echo(title)
        print_lines(
            [
                ("Flow", display.flow(total.flow_m3_s)),
                *year_lines(total.year, survey.pricing.currency, display.us),
            ]
        )
    else:
        click.echo("No leak could be sized, so there is no total.")
    if any(survey.zones):
        zones = [(name or "(no zone)", subtotal) for name, subtotal in survey.zones.items()]
        _print_subtotals("By zone", zones[:most], display)
        _print_rest(len(zones) - most)
    if survey.realised.count:
        states = [(STATE_TITLES[state], subtotal) for state, subtotal in survey.states.items()]
        title = f"Savings realised and still open: {survey.share_repaired or 0:.0%} of the flow is repaired"
        _print_subtotals(title, [state for state in states if state[1].count], display)
    _print_leaks("Mend these first", survey.repairs, display, most)
    _print_leaks("Misuses of air, not in the figures above", survey.misuses, display, most)
    flagged = [sized for sized in (*survey.leaks, *survey.misuses) if sized.flags]
    flagged.sort(key=lambda sized: sized.flow_m3_s is not None)
    print_notes("Rows to check", (f"{_named(sized)}: {' '.join(sized.flags)}" for sized in flagged[:most]))
    _print_rest(len(flagged) - most)
    print_notes("Notes", [*warnings, BASIS] if total.count else warnings)


def _named(sized: SizedLeak) -> str:
    return f"{sized.leak.tag} (row {sized.leak.row})" if sized.leak.tag else sized.leak.label
