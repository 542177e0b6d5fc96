"""`airtally leak`: the leak from a record, a trace or four readings."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from airtally.base.errors import InputError
from airtally.cli.leak_output import print_result, yearly_json
from airtally.cli.old import Plant, price_options, print_json
from airtally.cli.options import QuantityType, atmosphere_option, json_option, units_option
from airtally.cli.orifice_options import orifice_options
from airtally.cli.table_options import table_options
from airtally.display import Display

_FALL = click.Tuple([QuantityType("pressure"), QuantityType("pressure"), QuantityType("time", positive=True)])
_FILE = click.Path(path_type=Path)
_PLOT_SUFFIXES = (".png", ".svg", ".pdf")


@click.command("leak")
@click.argument("traces", nargs=-1, type=_FILE, metavar="[TRACE]...")
@click.option("--closed", type=_FALL, metavar="P_LU P_LD T_L", help="The fall with the valve closed.")
@click.option("--open", "bleeding", type=_FALL, metavar="P_LCU P_LCD T_LC", help="The fall with it open.")
@click.option("--bleed", type=QuantityType("flow", positive=True), help="The flow through the open valve.")
@click.option(
    "--temperature", type=QuantityType("temperature"), help="Where no column has it. Default: 20 C."
)
@click.option("--at", type=QuantityType("pressure"), help="State the leak at this pressure.")
@click.option("--volume", type=QuantityType("volume", positive=True), help="The receiver and the pipes.")
@click.option("--volume-tolerance", metavar="PERCENT", help="How well that is known. Default: 10%.")
@orifice_options
@click.option("--feed", is_flag=True, help="The flow column is what goes into one machine.")
@click.option(
    "--consumer",
    "consumers",
    type=QuantityType("flow", positive=True),
    multiple=True,
    help="Air that is drawn on purpose, such as a dryer's purge, to subtract. May be repeated.",
)
@click.option(
    "--zone", metavar="NAME", help="Use this zone's volume, consumers and hours from the site file."
)
@click.option(
    "--instruments", type=_FILE, metavar="FILE", help="Their accuracies, in TOML. Default: the paper's."
)
@click.option("--budget", is_flag=True, help="Show the uncertainty budget.")
@click.option("--plot", type=_FILE, metavar="FILE", help="Draw the test, as .png, .svg or .pdf.")
@atmosphere_option
@price_options
@table_options
@units_option
@json_option
def command(
    plant: Plant,
    plot: Path | None,
    budget: bool,
    units: str | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Find the leak from a box record, a logged trace or four readings.

    A TRACE is a record, or a table of time and pressure with the bleed if there was one. Several are
    repeats of one test. The exit status is 1 if the test allows no result.

    \b
    Examples:
      airtally leak test.csv --at "7 barg" --price 0.15 --plot test.png
      airtally leak decay.csv --volume "500 l" --column pressure=P1:barg
      airtally leak --closed "680 kPa abs" "660 kPa abs" 8s \\
          --open "470 kPa abs" "420 kPa abs" 2s --bleed "102 l/min"
    """
    from airtally.cli.leak_input import Request

    if plot and plot.suffix.lower() not in _PLOT_SUFFIXES:
        raise InputError(f"--plot: {plot.name} must end in .png, .svg or .pdf.")
    if plot and not flags["traces"]:
        raise InputError("--plot draws a trace, and four readings have none. Leave it out.")
    request = Request(plant=plant, **flags)
    result = request.analyse()
    us = units == "us" if units else request.us

    pricing = plant.pricing
    zone = plant.site and plant.site.zone(request.zone)
    if zone and zone.hours_per_year is not None:
        pricing = replace(pricing, hours_per_year=zone.hours_per_year)
    given = click.get_current_context().params
    priced = any(
        given.get(flag) for flag in ("site", "hours", "price", "air_price", "specific_power", "control")
    )
    notes = [*request.notes, *(pricing.notes if priced and result.leak_m3_s else ())]

    if plot:
        from airtally.render.plots import plot as draw
        from airtally.views.display import Display as Shown

        plot.write_bytes(
            draw("leak", result, Shown(us), plot.suffix, ", ".join(path.name for path in request.traces))
        )
    if as_json:
        warnings = [*result.warnings, *notes]
        print_json(
            {**result.as_json(), **yearly_json(result, pricing if priced else None), "warnings": warnings}
        )
    else:
        display = Display(us, result.atmosphere_pa)
        print_result(result, display, budget=budget, pricing=pricing if priced else None, notes=notes)
    if result.verdict == "invalid":
        click.get_current_context().exit(1)
