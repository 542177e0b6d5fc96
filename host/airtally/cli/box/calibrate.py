"""`airtally box calibrate`: a guided zero, span and K_K."""

from typing import Any

import click

from airtally.app.box.calibrate import STEPS, CalibrateRequest, calibrate
from airtally.cli.box.options import port_option
from airtally.cli.limit_options import percent_option
from airtally.cli.options import atmosphere_option
from airtally.cli.output import Output, json_output_option
from airtally.cli.terminal_user import terminal_user
from airtally.views import box as views


@click.command()
@port_option
@click.option("--only", type=click.Choice(STEPS), multiple=True, help="Do just this step. May be repeated.")
@percent_option(
    "--gauge-accuracy", default="0.5%", help="The reference gauge's, of its reading. Default: 0.5%."
)
@percent_option("--meter-accuracy", default="1%", help="The reference flowmeter's, likewise. Default: 1%.")
@atmosphere_option
@json_output_option
def command(output: Output, **flags: Any) -> None:
    """Calibrate the zero, the pressure's span and the flow factor K_K against references.

    The box keeps each step's date and uncertainty, and every later record carries them into the budget.

    \b
    Example:
      airtally box calibrate --port sim --only zero
    """
    user = terminal_user(output.display, err=output.as_json)
    output.show(views.calibration(calibrate(CalibrateRequest(**flags), user), output.display))
