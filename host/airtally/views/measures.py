"""The measures as the app shows them: the total first, and each one beside its fields."""

import re
from collections.abc import Iterator

from airtally.system.measures.assess import Assessed, Outcome
from airtally.system.measures.improvement import Improvement
from airtally.system.model.fitted_plant import FittedPlant
from airtally.views import blocks as b
from airtally.views import words
from airtally.views.display import Display, figure
from airtally.views.improve import measure_rows, title
from airtally.views.labels import in_labels

_OF_THE_FILE = (
    (r"^measures\.toml: ", ""), (r", as in compressor = .*", "."),
    (r" below \[measures\.with\]", " under “The new machine's data sheet and set points”"),
)  # fmt: skip


def in_fields(sentence: str) -> str:
    """
    >>> in_fields('measures.toml: Measure 2: Say which compressor, as in compressor = "C1".')
    'Measure 2: Say which compressor.'
    """
    for pattern, own in _OF_THE_FILE:
        sentence = re.sub(pattern, own, sentence)
    return in_labels(sentence)


def _payback(outcome: Outcome, cost: float | None) -> tuple[str, str]:
    """The time, and its range or why there is none."""
    money = outcome.saving.money
    if outcome.fault:
        return "None", "The plant would not get its air."
    if money is None:
        return "Not known", "Give the price of a kWh on the Plant page."
    if cost is None:
        return "Not known", "Give every measure its cost, even if that is 0."
    if money.bound:
        return "Not known", "The saving is only a bound."
    if not (years := outcome.payback_years(cost)):
        return "Perhaps never", "The saving may be nothing."
    if not cost:
        return "At once", ""
    return words.payback(years.value), f"{words.payback(years.low)} to {words.payback(years.high)}"


def total_cards(found: Improvement, display: Display) -> b.Cards:
    assessment, plant = found.assessment, found.plant
    assert assessment and plant
    together, cost = assessment.together, assessment.cost
    kwh, money = together.saving.kwh, together.saving.money
    energy, tone = figure(kwh.estimate, "kWh", kwh.bound), "invalid" if together.fault else ""
    share = "" if kwh.bound else f"{kwh.value / assessment.year.kwh:z.0%} of the compressors' energy"
    saved = display.money(money.estimate, money.bound) if money else energy
    time, why = _payback(together, cost)
    lowest = f"Lowest pressure {display.pressure(together.service.lowest_pa)}"
    lowest += f"; now {display.pressure(assessment.now.lowest_pa)}"
    return b.Cards([
        b.Card("Saved a year, all together", saved, [energy] if money else [], share, tone),
        b.Card("Payback", time, [display.money(cost, per="to invest")] if cost else [], why, tone),
        b.Card(
            "The plant's air", "Not feasible" if together.fault else "Feasible",
            note=lowest if plant.fitted.has_pressure else "No pressure was logged.", tone=tone or "good",
        ),
    ])  # fmt: skip


def measure_blocks(assessed: Assessed, found: Improvement, display: Display) -> Iterator[b.Block]:
    if not assessed.feasible:
        yield b.Paragraph("Not feasible, so do not count on these figures.", "alert")
    yield b.Facts([each for each in measure_rows(assessed, found, display) if each[0] != "Cost"])


def listing(found: Improvement, display: Display) -> b.Listing:
    assessment = found.assessment
    assert assessment

    def row(name: str, outcome: Outcome, cost: float | None) -> list[b.Cell]:
        kwh, money = outcome.saving.kwh, outcome.saving.money
        return [
            name,
            figure(kwh.estimate, "kWh", kwh.bound),
            money and display.money(money.estimate, money.bound),
            display.money(cost) if cost else None,
            money and b.Text(*_payback(outcome, cost)),
        ]

    rows = [
        row(title(each.measure, display), each.in_order, each.measure.cost) for each in assessment.measures
    ]
    if len(rows) > 1:
        rows.append(row("All together", assessment.together, assessment.cost))
    columns = [
        b.Column("Measure", width=1), b.Column("Energy saved", "kWh a year"),
        b.Column("Money saved", f"{display.currency} a year"), b.Column("Typical cost", display.currency),
        b.Column("Payback"),
    ]  # fmt: skip
    return b.Listing(columns, rows).filled()


def total(outcome: Outcome, display: Display) -> str:
    if outcome.fault:
        return "Not feasible: the plant would not get its air."
    kwh, money = outcome.saving.kwh, outcome.saving.money
    saved = display.money(money.estimate, money.bound) if money else figure(kwh.estimate, "kWh", kwh.bound)
    return f"All together, they save {saved} a year."


def trial(outcome: Outcome, plant: FittedPlant, count: int, display: Display) -> str:
    """While a slider moves. The intervals come once it is let go."""
    kwh, money = outcome.saving.kwh, outcome.saving.money
    saved = display.money(money.value) if money else figure(kwh.value, "kWh")
    if outcome.fault:
        return "not feasible" if count == 1 else "not feasible together"
    text = f"{'saves' if count == 1 else 'all together save'} {kwh.bound or 'about'} {saved} a year"
    lowest = display.pressure(outcome.service.lowest_pa)
    return f"{text}; lowest pressure {lowest}" if plant.fitted.has_pressure else text
