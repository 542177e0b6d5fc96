"""A survey sheet as a grid: each row's cells, what is wrong with them, and its size and cost."""

from collections.abc import Iterator

from airtally.app.repairs.grid import GridRow, Shown
from airtally.app.repairs.reading import Repairs
from airtally.base.findings import Finding, Level
from airtally.survey import SizedLeak
from airtally.survey.columns import COLUMNS
from airtally.survey.findings import ROUTINE
from airtally.views import blocks as b
from airtally.views.display import Display, figure
from airtally.views.survey.board import HELD_BACK, worth
from airtally.views.words import counted

Json = dict[str, object]
_ROLES = {column.attribute: column.role for column in COLUMNS}
_TEXTS = {"location": 16, "description": 20, "note": 20, "parts": 16, "zone": 10, "photo": 16}  # characters
_DATES = [column.role for column in COLUMNS if column.kind == "date"]
_STATES = {"found": "Open", "repaired": "Repaired", "retested": "Retested"}


def columns(shown: Shown, everything: bool) -> list[Json]:
    """The sheet's own; with `everything`, also those that it could have."""
    sheet = shown.sheet
    headers = {column.key: column.header for column in sheet.columns}
    for column in COLUMNS if everything else ():
        headers.setdefault(column.role, column.header(sheet.us))
    return [
        {"key": key, "title": header or "(no header)", "letters": _TEXTS.get(key, 10 if key in _DATES else 4)}
        for key, header in headers.items()
    ]


def result_titles(shown: Shown, display: Display) -> list[str]:
    priced = shown.repairs.survey.pricing.has_price
    return [f"Air, {display.unit('flow')[0]}", "Cost a year" if priced else "kWh a year"]


def _figures(sized: SizedLeak, display: Display) -> Iterator[b.Figure]:
    if flow := sized.flow_m3_s:
        yield display.flow(flow, sized.bound)
        amount = sized.annual_kwh if sized.annual_cost is None else sized.annual_cost
        year = flow.scaled((amount or 0) / (flow.value or 1))
        yield (
            figure(year, "kWh", sized.bound)
            if sized.annual_cost is None
            else display.money(year, sized.bound)
        )


def _cell_of(finding: Finding) -> str | None:
    case = str(finding.values.get("case"))
    if finding.code == "impossible_reading":
        return _ROLES.get(case)
    return (
        "tag" if finding.code == "tag_repeated" else case if finding.code == "contradictory_dates" else None
    )


def row_data(row: GridRow, shown: Shown, display: Display) -> Json:
    sized, leak = row.sized, row.sized.leak
    faults = {key: finding for finding in sized.findings if (key := _cell_of(finding))}
    faults |= {_ROLES.get(attribute, attribute): finding for attribute, finding in leak.findings.items()}
    unsaved = {key: typed for (n, key), typed in shown.refused.items() if n == row.id}
    # Beside its cell, a fault need not name the file, row and column.
    causes = {key: each.values["cause"] if each.code == "bad_cell" else each for key, each in faults.items()}
    said = {key: display.say(cause) for key, cause in causes.items()}
    said = {key: text[:1].upper() + text[1:] for key, text in said.items()}
    said |= {key: f"Not saved. {display.say(why)}" for key, (_, why) in unsaved.items()}
    figures = [] if shown.repairs.evidence.is_in_question(leak) else [*_figures(sized, display)]
    doubtful = any(each.level is not Level.NOTE and each.code not in ROUTINE for each in sized.findings)
    return {
        "id": row.id,
        "cells": {key: text for key, text in row.cells.items() if text},
        "unsaved": {key: text for key, (text, _) in unsaved.items()},
        "faults": said,
        "results": [f"{each.bound} {each.number}".strip() for each in figures],
        "amounts": [sized.flow_m3_s and sized.flow_m3_s.value, sized.annual_cost or sized.annual_kwh],
        "state": "Check" if doubtful else "Misuse" if leak.misuse else _STATES[leak.state],
        "photo": bool(row.photo),
    }


def size_in_words(sized: SizedLeak, repairs: Repairs, display: Display) -> str:
    if repairs.evidence.is_in_question(sized.leak):
        return "Its size is held back until its clash with a phone's entry is settled."
    return (
        "{} and {} a year, as it was found.".format(*found) if (found := [*_figures(sized, display)]) else ""
    )


def totals(repairs: Repairs, display: Display) -> b.Cards:
    """Of all the sheets."""
    survey = repairs.survey
    if repairs.evidence.tags_are_open:
        return b.Cards([HELD_BACK])
    total, still = survey.total, survey.states["found"]
    left_out = f", {len(survey.leaks) - total.count:,} left out" if len(survey.leaks) > total.count else ""
    label, lost = f"{counted(total.count, 'leak')} sized{left_out}", display.flow(total.flow_m3_s)
    return b.Cards(
        [
            b.Card(f"{label}: {total.bound}" if total.bound else label, lost),
            b.Card("All that were found", worth(total, display, "a year", saved=False)),
            b.Card(f"{still.count:,} still open", worth(still, display, "a year", saved=False)),
        ]
    )
