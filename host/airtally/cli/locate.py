"""`airtally locate`: where a burst is, between two transducers."""

from pathlib import Path
from typing import Any

import click

from airtally.base.errors import InputError
from airtally.base.units import Quantity
from airtally.cli.options import FILE
from airtally.cli.output import Output, progress_bar
from airtally.cli.wave import LENGTH, si_option, wave_options


@click.command("locate")
@click.argument("record", type=FILE)
@click.option("--length", type=LENGTH, required=True, help="Of the pipe between the transducers.")
@si_option("--speed", "speed_m_s", "speed", "Default: that of sound in the air.")
@click.option(
    "--speed-from",
    type=FILE,
    metavar="RECORD",
    help="Measure the speed from a wave that you made outside the span, on either side.",
)
@si_option("--flow-speed", "flow_m_s", "speed", "The air's own speed, from p1 towards p2.", positive=False)
@wave_options
def command(record: Path, length: Quantity, plot: Path | None, output: Output, **flags: Any) -> None:
    """Find where a pipe burst, between two transducers.

    RECORD is a box capture, or a table of time and two pressures. Only a sudden event makes a wave:
    a steady leak cannot be found this way. The exit status is 1 if there is no position.

    \b
    Examples:
      airtally locate burst.csv --length 320m --temperature 28C --plot burst.png
      airtally locate burst.atc --length 320m --speed-from valve.atc
    """
    from airtally.app import waves
    from airtally.render import plots
    from airtally.views.waves import view

    output.will_write([plot])
    if sum(flags[name] is not None for name in ("speed_m_s", "speed_from", "temperature_k")) > 1:
        raise InputError("Each of --speed, --speed-from and --temperature sets the speed. Give only one.")
    with progress_bar() as progress:
        outcome = waves.locate(record, waves.WaveRequest(length.si(), **flags), progress)
    display = output.display.like(length.unit.us, flags["atmosphere_pa"])
    output.show(
        view(outcome, display), plot and {plot: plots.plot("waves", outcome.result, display, plot.suffix)}
    )
