"""`airtally locate`: where a burst is, between two transducers."""

from dataclasses import replace
from pathlib import Path

import click

from airtally.base.errors import InputError
from airtally.base.units import Quantity
from airtally.cli.old import print_json
from airtally.cli.options import QuantityType
from airtally.cli.wave_options import FILE, LENGTH, wave_options
from airtally.tables import ReadOptions


@click.command("locate")
@click.argument("record", type=FILE)
@click.option("--length", type=LENGTH, required=True, help="Of the pipe between the transducers.")
@click.option("--speed", type=QuantityType("speed", positive=True), help="Default: that of sound in the air.")
@click.option(
    "--speed-from",
    type=FILE,
    metavar="RECORD",
    help="Measure the speed from a wave that you made outside the span, on either side.",
)
@click.option("--flow-speed", type=QuantityType("speed"), help="The air's own speed, from p1 towards p2.")
@wave_options
def command(
    record: Path,
    length: Quantity,
    speed: Quantity | None,
    speed_from: Path | None,
    flow_speed: Quantity | None,
    length_tolerance: float,
    temperature_k: float | None,
    window_s: tuple[float, float] | None,
    plot: Path | None,
    atmosphere_pa: float | None,
    read_options: ReadOptions,
    units: str | None,
    as_json: bool,
) -> None:
    """Find where a pipe burst, between two transducers.

    RECORD is a box capture, or a table of time and two pressures. Only a sudden event makes a wave:
    a steady leak cannot be found this way. The exit status is 1 if there is no position.

    \b
    Examples:
      airtally locate burst.csv --length 320m --temperature 28C --plot burst.png
      airtally locate burst.atc --length 320m --speed-from valve.atc
    """
    from airtally.cli.wave_output import print_burst
    from airtally.readers.waves import read_signals
    from airtally.waves import locate_burst, measure_speed

    if sum(given is not None for given in (speed, speed_from, temperature_k)) > 1:
        raise InputError("Each of --speed, --speed-from and --temperature sets the speed. Give only one.")
    signals, notes = read_signals(record, read_options, atmosphere_pa)
    flow_m_s = flow_speed and flow_speed.si()
    speed_m_s = speed and speed.si()
    if speed_from:
        known, _ = read_signals(speed_from, read_options, atmosphere_pa)
        speed_m_s = measure_speed(known, length.si(), flow_m_s)
    result = locate_burst(
        signals,
        length.si(),
        speed_m_s=speed_m_s,
        temperature_k=temperature_k,
        flow_m_s=flow_m_s,
        length_tolerance=length_tolerance,
        window_s=window_s,
    )
    result = replace(result, warnings=(*result.warnings, *notes))
    us = units == "us" if units else length.unit.us
    if plot:
        from airtally.render.plots import plot as draw
        from airtally.views.display import Display as Shown

        plot.write_bytes(draw("waves", result, Shown(us), plot.suffix))
    if as_json:
        print_json(result.as_json())
    else:
        print_burst(result, us)
    if result.position_m is None:
        click.get_current_context().exit(1)
