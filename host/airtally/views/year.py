"""A year of one flow."""

from typing import Any

from airtally.base.estimate import Estimate
from airtally.system.pricing import Yearly
from airtally.views.blocks import Figure
from airtally.views.display import Display, figure

YEAR_KEYS = ("air_m3", "kwh", "cost", "co2_kg", "saving_kwh", "saving")  # in JSON, after "annual_"


def year_rows(year: Yearly[Any], display: Display, bound: str | None = None) -> list[tuple[str, Figure]]:
    """A label and a figure for each that is known. The year holds estimates or plain numbers."""

    def amount(value: float | Estimate, unit: str) -> Figure:
        if unit == "volume":
            return display.figure(unit, value, bound)
        return display.money(value, bound) if unit == "money" else figure(value, unit, bound)

    rows = (
        ("Air a year", year.air_m3, "volume"),
        ("Energy a year", year.kwh, "kWh"),
        ("Cost a year", year.cost, "money"),
        ("CO2 a year", year.co2_kg, "kg"),
        ("Energy saved if repaired", year.saving_kwh, "kWh"),
        ("Money saved if repaired", year.saving, "money"),
    )
    return [(label, amount(value, unit)) for label, value, unit in rows if value is not None]
