"""`airtally box list` and `airtally box status`."""

import click

from airtally.app.box.status import box_status, list_boxes
from airtally.box.link import open_box
from airtally.cli.box.options import port_option
from airtally.cli.output import Output, json_output_option, output_options
from airtally.views import box as views


@click.command()
@port_option
@json_output_option
def list_command(port: str | None, output: Output) -> None:
    """Show the boxes that are plugged in. A running test is not disturbed.

    \b
    Example:
      airtally box list
    """
    output.show(views.listed(list_boxes(port), output.display))


@click.command()
@port_option
@output_options
def status_command(port: str | None, output: Output) -> None:
    """Show a box's readings, records and calibration, and set its clock. A running test is not disturbed.

    \b
    Example:
      airtally box status --port sim
    """
    with open_box(port) as box:
        found = box_status(box)
    output.show(views.status(found, output.display))
