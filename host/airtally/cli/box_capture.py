"""`airtally box capture`: catch a pressure wave on both transducers."""

import click

from airtally.base.errors import InputError
from airtally.base.units import Quantity
from airtally.box.capture import capture
from airtally.box.link import open_box
from airtally.box.ports import SIM
from airtally.cli.box_options import port_option
from airtally.cli.old import print_json, print_warnings
from airtally.cli.options import QuantityType, json_option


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
@json_option
def command(
    port: str | None,
    length: Quantity | None,
    zone: str | None,
    trigger: Quantity,
    wait: Quantity | None,
    sim_at: Quantity | None,
    as_json: bool,
) -> None:
    """Wait for a pressure wave, and record both transducers at 5 kHz. The valve stays shut.

    The box keeps the capture, with what came before the wave. Any button or Ctrl-C stops the wait.
    The exit status is 1 if nothing was caught.

    \b
    Example:
      airtally box capture --port sim --length 320m
      airtally box pull --port sim
    """
    with open_box(port) as box:
        is_simulated = box.port.name == SIM
        if sim_at:
            from airtally.sim.port import SimPort

            if not isinstance(box.port, SimPort):
                raise InputError("--sim-at places a simulated burst. Leave it out, or give --port sim.")
            box.port.burst_place_m = sim_at.si()
        box.greet()
        click.echo("The box needs one quiet second. Then make the wave, or wait for one.", err=True)
        outcome = capture(
            box,
            length_m=length and length.si(),
            zone=zone,
            trigger_pa=trigger.si(atmosphere_pa=0.0),
            wait_s=wait.si() if wait else 10.0 if is_simulated else 600.0,
        )
    warnings = [outcome["stop"]["message"]] if outcome["stop"] else []
    for name, triggered in zip(("p1", "p2"), outcome.get("triggered", ()), strict=False):
        if not triggered:
            warnings.append(
                f"No front set off {name}, so it may have missed the wave. Try a lower --trigger."
            )
    if is_simulated:
        warnings.append("This was the simulated box.")
    if as_json:
        print_json({**outcome, "warnings": warnings})
    else:
        flag = f" --port {port}" if port else ""
        click.echo(
            "Nothing was caught."
            if outcome["number"] is None
            else f"The box saved capture {outcome['number']}, at {outcome['rate_hz']:,.0f} Hz. Fetch it with "
            f"`airtally box pull{flag}`, and give it to `airtally locate` or `airtally wave`."
        )
        print_warnings(warnings)
    if outcome["number"] is None:
        click.get_current_context().exit(1)
