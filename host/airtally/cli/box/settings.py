"""`airtally box set`: what the box remembers for use with no laptop."""

from typing import Any

import click

from airtally.app.box.settings import SettingsRequest, change_settings
from airtally.cli.box.options import port_option
from airtally.cli.limit_options import limit_options
from airtally.cli.options import atmosphere_option
from airtally.cli.orifice_options import OrificeFlags, orifice_options
from airtally.cli.output import Output, json_output_option
from airtally.views import box as views


@click.command()
@port_option
@click.option(
    "--zone", "zones", metavar="NAME", multiple=True, help="The zones to pick from. Repeat for each."
)
@click.option(
    "--units", "box_units", type=click.Choice(["metric", "us"], case_sensitive=False), help="For the display."
)
@limit_options
@atmosphere_option
@orifice_options
@json_output_option
def command(orifice_flags: OrificeFlags, box_units: str | None, output: Output, **flags: Any) -> None:
    """Show or change the box's zones, units, limits and orifice.

    \b
    Example:
      airtally box set --port sim --zone "Paint shop" --zone Packing --floor "5 barg"
    """
    request = SettingsRequest(units=box_units, orifice=orifice_flags.orifice(), **flags)
    output.show(views.settings(change_settings(request), output.display))
