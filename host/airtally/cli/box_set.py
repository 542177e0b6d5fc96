"""`airtally box set`: what the box remembers for use with no laptop."""

from typing import Any

import click

from airtally.base.units import Quantity
from airtally.box.link import open_box
from airtally.cli.box_options import accuracy_option, floor_option, limits_given, longest_option, port_option
from airtally.cli.old import minutes, print_json, print_rows
from airtally.cli.options import atmosphere_option, json_option
from airtally.cli.orifice_options import OrificeFlags, orifice_options
from airtally.display import Display, figure


@click.command()
@port_option
@click.option(
    "--zone", "zones", metavar="NAME", multiple=True, help="The zones to pick from. Repeat for each."
)
@click.option("--units", type=click.Choice(["metric", "us"], case_sensitive=False), help="For the display.")
@floor_option
@accuracy_option
@longest_option
@atmosphere_option
@orifice_options
@json_option
def command(
    port: str | None,
    zones: tuple[str, ...],
    units: str | None,
    floor: Quantity | None,
    accuracy: float | None,
    longest: Quantity | None,
    atmosphere_pa: float | None,
    orifice_flags: OrificeFlags,
    as_json: bool,
) -> None:
    """Show or change the box's zones, units, limits and orifice.

    \b
    Example:
      airtally box set --port sim --zone "Paint shop" --zone Packing --floor "5 barg"
    """
    orifice = orifice_flags.orifice()
    given: dict[str, Any] = {
        "zones": [zone.strip() for zone in zones],
        "units": units,
        "atmosphere_pa": atmosphere_pa,
        "orifice": orifice and {"conductance_m3_s_pa": orifice.conductance_m3_s_pa, "u_rel": orifice.u_rel},
    }
    with open_box(port) as box:
        status = box.greet()
        changes = limits_given(floor, accuracy, longest, atmosphere_pa or status["atmosphere_pa"])
        changes |= {key: value for key, value in given.items() if value}
        if changes:
            box.ask("set", settings=changes)
        settings = box.ask("configuration")["settings"]
    if as_json:
        print_json(settings)
        return
    display = Display(settings["units"] == "us", settings["atmosphere_pa"])
    stored = settings["orifice"]
    print_rows(
        [
            ("Zones", ", ".join(settings["zones"])),
            ("Units", settings["units"]),
            ("Floor", display.pressure(settings["floor_gauge_pa"] + display.atmosphere_pa)),
            ("Accuracy", f"{settings['accuracy']:.1%}"),
            ("Longest test", minutes(settings["longest_s"])),
            ("Atmosphere", f"{display.atmosphere_pa / 1e3:.1f} kPa"),
            ("Orifice", f"{figure(stored['conductance_m3_s_pa'] * 1e8)} dm3/(s bar)" if stored else "none"),
        ]
    )
