"""The flags that `survey` and `size` share."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import click

from airtally.base.atmosphere import standard_atmosphere_pa
from airtally.base.errors import InputError
from airtally.base.units import Quantity
from airtally.cli.old import Plant, price_options
from airtally.cli.options import QuantityType, atmosphere_option, json_option, units_option
from airtally_core import air

if TYPE_CHECKING:
    from airtally.survey import Chart
    from airtally.tables import ReadOptions

chart_option = click.option(
    "--chart",
    "chart_name",
    metavar="NAME|FILE",
    help="up9000 (default), up2000, daniel, eq2.12, or a table of pressure_psig, db and flow_cfm.",
)
at_option = click.option("--at", type=QuantityType("pressure"), help="Restate the flow at this pressure.")
_altitude_option = click.option(
    "--altitude", type=QuantityType("length"), help="Height above the sea, in place of --atmosphere."
)


def shared_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Passes `plant`, `atmosphere_pa`, `altitude`, `units` and `as_json`."""
    return price_options(atmosphere_option(_altitude_option(units_option(json_option(command)))))


def local_atmosphere_pa(plant: Plant, atmosphere_pa: float | None, altitude: Quantity | None) -> float:
    if altitude and atmosphere_pa:
        raise InputError("--atmosphere and --altitude say the same thing. Give one of them.")
    from_flag = standard_atmosphere_pa(altitude.si()) if altitude else atmosphere_pa
    return plant.atmosphere_pa(from_flag) or air.ATMOSPHERE_PA


def gauge_notes(plant: Plant, *pressures: Quantity | None) -> Iterator[str]:
    """A sentence for the pressures, typed or in the site file, that are marked neither gauge nor absolute."""
    if site := plant.site:
        pressures += (site.pressure, *(zone.pressure for zone in site.zones))
    if unmarked := {f"{p.number:g} {p.unit.symbol}": None for p in pressures if p and not p.unit.reference}:
        yield f"Read as gauge pressure: {', '.join(unmarked)}."


def load_chart(name: str | None, options: ReadOptions | None = None) -> tuple[Chart | None, list[str]]:
    """The chart that --chart names, and the reader's warnings about its file."""
    from airtally.readers.survey import read_chart

    return (None, []) if name is None else read_chart(name, options=options)
