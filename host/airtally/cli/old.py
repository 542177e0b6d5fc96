"""Printing for the commands that do not show a view yet."""

import json
from collections.abc import Iterable, Mapping
from functools import wraps
from pathlib import Path

import click

from airtally.app.site import SiteFacts, SiteOptions
from airtally.base.errors import about
from airtally.base.estimate import Estimate
from airtally.base.files import write_files as write_whole
from airtally.base.rates import parse_price
from airtally.cli.options import Command
from airtally.cli.price_options import price_options as new_price_options
from airtally.display import Display, figure
from airtally.system.pricing import Pricing, Yearly


def print_json(result: Mapping[str, object]) -> None:
    """Print one JSON object. Estimates may stand in it as they are."""
    click.echo(json.dumps({"warnings": [], **result}, indent=2, allow_nan=False, default=Estimate.as_json))


def plain(text: str) -> str:
    """Users' and boxes' own words must not be able to steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def print_rows(rows: Iterable[tuple[str, str]]) -> None:
    for label, text in rows:
        click.echo(f"{label:<14} {plain(text)}")


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(click.wrap_text(plain(warning), 100, initial_indent="  - ", subsequent_indent="    "))


def write_files(files: Mapping[Path, bytes], quietly: bool = False) -> list[str]:
    write_whole(files)
    for path in () if quietly else files:
        click.echo(f"Wrote {path}")
    return [str(path) for path in files]


def minutes(duration_s: float) -> str:
    """
    >>> minutes(125.4)
    '2:05'
    """
    return "{}:{:02d}".format(*divmod(round(duration_s), 60))


def amount(value: float | Estimate, unit: str = "") -> str:
    """Money, energy or the like for people, to three digits.

    >>> amount(Estimate(1752, 200, 1400.4, 2190), "EUR"), amount(17520, "kWh")
    ('1,750 EUR (1,400 to 2,190)', '17,500 kWh')
    """
    if not isinstance(value, Estimate):
        return f"{figure(value)} {unit}".rstrip()
    return f"{amount(value.value, unit)} ({figure(value.low)} to {figure(value.high)})"


def yearly_lines(flow_m3_s: float | Estimate, pricing: Pricing, us: bool = False) -> list[tuple[str, str]]:
    """A label and a text for each of a year's figures that is known."""
    scale = flow_m3_s.scaled if isinstance(flow_m3_s, Estimate) else float(flow_m3_s).__mul__
    return year_lines(pricing.yearly(1.0).each(scale), pricing.currency, us)


def year_lines(
    year: Yearly[Estimate] | Yearly[float | Estimate], currency: str, us: bool
) -> list[tuple[str, str]]:
    """The same, for a year that is already added up."""
    unit, factor = Display(us).volume_unit
    air = year.air_m3.scaled(1 / factor) if isinstance(year.air_m3, Estimate) else year.air_m3 / factor
    lines = (
        ("Air a year", air, unit),
        ("Energy a year", year.kwh, "kWh"),
        ("Cost a year", year.cost, currency),
        ("CO2 a year", year.co2_kg, "kg"),
        ("Energy saved if repaired", year.saving_kwh, "kWh"),
        ("Money saved if repaired", year.saving, currency),
    )
    return [(label, amount(value, unit)) for label, value, unit in lines if value is not None]


Plant = SiteFacts


def price_options(command: Command) -> Command:
    @wraps(command)
    def loaded(*, site_options: SiteOptions, **others: object) -> object:
        return command(plant=site_options.load(), **others)

    return new_price_options(loaded)


def money(flag: str, text: str | None) -> float | None:
    with about(flag):
        return None if text is None else parse_price(text)
