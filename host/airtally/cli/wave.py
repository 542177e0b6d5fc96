"""`airtally wave`: a line's wave speed and elasticity."""

from pathlib import Path
from typing import Any

import click

from airtally.base.errors import InputError
from airtally.base.numbers import parse_percent
from airtally.base.units import Kind, Quantity
from airtally.cli.options import FILE, Command, QuantityType, atmosphere_option, parsed, plot_option
from airtally.cli.output import Output, output_options, progress_bar
from airtally.cli.table_options import table_options

LENGTH = QuantityType("length", positive=True)


def si_option(flag: str, name: str, kind: Kind, help: str, positive: bool = True) -> Command:
    quantity = QuantityType(kind, positive)
    return click.option(flag, name, type=quantity, callback=parsed(Quantity.si), help=help)


def _tolerance_option(name: str, default: str) -> Command:
    def share(ctx: click.Context, param: click.Parameter, text: str) -> float:
        return parse_percent(param.opts[0], text)

    text = f"How well the {name} is known. Default: {default}."
    return click.option(f"--{name}-tolerance", default=default, callback=share, metavar="PERCENT", help=text)


def wave_options(command: Command) -> Command:
    """The flags that `locate` has too."""
    window = click.option(
        "--window", "window_s", type=click.Tuple([QuantityType("time")] * 2), metavar="START END",
        callback=parsed(lambda ends: (ends[0].si(), ends[1].si())),
        help="Look only here, as in 1.2s 1.6s. It must hold both arrivals.",
    )  # fmt: skip
    text = "Of the air in the line. Default: 20 C."
    temperature = si_option("--temperature", "temperature_k", "temperature", text, positive=False)
    for flag in (output_options, table_options, atmosphere_option, plot_option, window, temperature):
        command = flag(command)
    return _tolerance_option("length", "0.2%")(command)


@click.command("wave")
@click.argument("records", nargs=-1, type=FILE, metavar="RECORD...")
@click.option("--length", type=LENGTH, help="Of the line between the transducers.")
@si_option("--bore", "bore_m", "length", "The inside diameter.")
@si_option("--wall", "wall_m", "length", "The wall's thickness.")
@click.option("--fluid", type=click.Choice(["water", "air"], False), default="water", help="Default: water.")
@click.option("--pipes", type=FILE, metavar="SHEET", help="Several pipes: pipe, record, length, bore, wall.")
@click.option("--swap", is_flag=True, help="The wave ran from p2 to p1.")
@_tolerance_option("bore", "2%")
@_tolerance_option("wall", "5%")
@wave_options
def command(
    records: tuple[Path, ...], pipes: Path | None, length: Quantity | None, plot: Path | None, output: Output,
    **flags: Any,
) -> None:  # fmt: skip
    """Measure a line's wave speed and elasticity from a pressure wave.

    A RECORD is a box capture, or a table of time and two pressures. The wave must start before p1 and
    run on past p2. Several records are repeats on one pipe. The exit status is 1 if there is no speed.

    \b
    Examples:
      airtally wave run1.csv run2.csv --length 10m --bore 5mm --wall 1.5mm
      airtally wave capture.atc --length 320m --fluid air --plot wave.png
      airtally wave --pipes pipes.csv
    """
    from airtally.app import waves
    from airtally.render import plots
    from airtally.views.waves import pipes_view, view

    output.will_write([plot])
    if bool(pipes) == bool(records):
        raise InputError("Give either the records of one pipe, or a sheet of several with --pipes.")
    request = waves.WaveRequest(length and length.si(), **flags)
    display = output.display.like(None, request.atmosphere_pa)
    with progress_bar() as progress:
        if pipes:
            outcomes, sheet = waves.measure_pipes(pipes, request, progress)
            shown = pipes_view(outcomes, sheet, display)
        else:
            outcomes = [waves.measure(records, request, progress)]
            shown = view(outcomes[0], display.like(length and length.unit.us))
    results = [outcome.result for outcome in outcomes]
    output.show(shown, plot and {plot: plots.plot("waves", results, shown.display, plot.suffix)})
