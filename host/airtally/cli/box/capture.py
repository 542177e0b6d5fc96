"""`airtally box capture`: catch a pressure wave on both transducers."""

import click

from airtally.app.box.run import CaptureRequest, capture
from airtally.base.units import Quantity
from airtally.cli.box.options import port_option
from airtally.cli.options import QuantityType
from airtally.cli.output import Output, json_output_option
from airtally.cli.terminal_user import terminal_user
from airtally.views import box as views


@click.command()
@port_option
@click.option(
    "--length",
    type=QuantityType("length", positive=True),
    help="Between the transducers: it sets how long to wait for the far front. Default: up to 1000 m.",
)
@click.option("--zone", metavar="NAME", help="What is being watched. It is kept in the capture.")
@click.option(
    "--trigger",
    type=QuantityType("pressure"),
    default="2 kPa",
    help="The step, beyond the usual hum and pulsation, that counts as a wave. Default: 2 kPa.",
)
@click.option(
    "--wait", type=QuantityType("time", positive=True), help="How long to wait for a wave. Default: 10 min."
)
@click.option(
    "--sim-at",
    type=QuantityType("length"),
    help="With --port sim: where the main bursts, from p1. Below zero is before p1, as `wave` needs.",
)
@json_output_option
def command(
    port: str | None,
    length: Quantity | None,
    zone: str | None,
    trigger: Quantity,
    wait: Quantity | None,
    sim_at: Quantity | None,
    output: Output,
) -> None:
    """Wait for a pressure wave, and record both transducers at 5 kHz. The valve stays shut.

    The box keeps the capture, with what came before the wave. Any button or Ctrl-C stops the wait.
    The exit status is 1 if nothing was caught.

    \b
    Example:
      airtally box capture --port sim --length 320m
      airtally box pull --port sim
    """
    length_m, wait_s, at_m = (given and given.si() for given in (length, wait, sim_at))
    request = CaptureRequest(port, length_m, zone, trigger.si(atmosphere_pa=0.0), wait_s, at_m)
    output.show(views.captured(capture(request, terminal_user(output.display)), port, output.display))
