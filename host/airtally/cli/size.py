"""`airtally size`: one leak, or a whole system, with no sheet and no box."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import click

from airtally.base.errors import InputError
from airtally.base.units import Quantity
from airtally.cli.options import Command, QuantityType
from airtally.cli.output import Output, output_options
from airtally.cli.sizing_options import at_option, chart_option, sizing_options

if TYPE_CHECKING:
    from airtally.app.size import SizeOutcome
    from airtally.app.survey import SizingOptions

_PRESSURE = QuantityType("pressure")
_TIME = QuantityType("time", positive=True)
_VOLUME = QuantityType("volume", positive=True)
_zone_option = click.option("--zone", metavar="NAME", help="Take this zone's facts from the site file.")
_IN_LINE = (
    click.option("--pressure", type=_PRESSURE, help="In the line. Default: the zone's or the site's."),
    at_option,
)
# The result is in the units of the first of these that is given, or else of the pressure.
_LEADING = ("diameter_m", "bag_m3", "flow_m3_s", "start", "drop", "capacity")


@click.group("size")
def command() -> None:
    """Size one leak, or check a whole system, with no sheet.

    \b
    Examples:
      airtally size db 50 --pressure "100 psig" --price 0.10
      airtally size decay --volume "300 ft3" --from "100 psig" --to "90 psig" --time "2 min"
    """


def _method(
    name: str,
    summary: str,
    example: str,
    size: Callable[..., SizeOutcome],
    *flags: Callable[[Command], Command],
) -> None:
    """Adds a subcommand. `size` gets the values of the `flags` that are its own."""

    def run(sizing: SizingOptions, output: Output, **values: Any) -> None:
        from airtally.views.size import view

        typed = next(filter(None, map(values.get, _LEADING)), sizing.working_pressure)
        output.show(view(size(sizing, **values), output.display.like(typed and typed.unit.us)))

    decorated: Command = run
    for flag in reversed((*flags, _zone_option, sizing_options, output_options)):
        decorated = flag(decorated)
    command.command(name, help=f"{summary}\n\n\b\nExample:\n  airtally size {name} {example}")(decorated)


def _leak(sizing: SizingOptions, formula: str | None = None, **readings: Any) -> SizeOutcome:
    """The readings are named as a Leak's fields."""
    from airtally.app.size import size_leak
    from airtally.survey import Leak

    readings |= {name: typed.si() for name, typed in readings.items() if isinstance(typed, Quantity)}
    return size_leak(sizing, Leak(method="eq2.13" if formula == "eq2.13" else "", **readings))


def _decay(
    sizing: SizingOptions, volume: Quantity | None, time: Quantity,
    start: Quantity | None, end: Quantity | None, drop: Quantity | None,
) -> SizeOutcome:  # fmt: skip
    from airtally.app.size import size_decay

    if drop and not end:
        drop_pa = drop.si(atmosphere_pa=0.0)
    elif start and end and not drop:
        drop_pa = start.si(sizing.atmosphere_pa) - end.si(sizing.atmosphere_pa)
    else:
        raise InputError("Give --from and --to, or else the --drop.")
    return size_decay(sizing, volume and volume.si(), drop_pa, time.si(), [*filter(None, (start, end))])


def _timing(
    sizing: SizingOptions, capacity: Quantity, loaded: Sequence[Quantity], unloaded: Sequence[Quantity]
) -> SizeOutcome:
    from airtally.app.size import size_timing

    return size_timing(
        sizing, capacity.si(), *([time.si() for time in times] for times in (loaded, unloaded))
    )


# fmt: off
_method(
    "db", "From an ultrasonic detector's reading in dB.", '50 --pressure "100 psig"', _leak,
    click.argument("db", metavar="READING", type=float), *_IN_LINE, chart_option,
)
_method(
    "dial", "From an Ultraprobe 2000's sensitivity dial.", '5.0 --pressure "100 psig"', _leak,
    click.argument("dial", metavar="READING", type=float), *_IN_LINE, chart_option,
)
_method(
    "orifice", "From a hole's diameter.", '"1/4 in" --pressure "100 psig" --cd 1 --temperature "70 F"', _leak,
    click.argument("diameter_m", metavar="DIAMETER", type=QuantityType("length", positive=True)), *_IN_LINE,
    click.option("--cd", type=float, help="Discharge coefficient: 0.61 if sharp (default), 0.97 if rounded."),
    click.option(
        "--temperature", "temperature_k", type=QuantityType("temperature"), help="Of the air. Default: 20 C."
    ),
    click.option("--count", type=int, help="The number of such holes."),
    click.option("--formula", type=click.Choice(["isentropic", "eq2.13"]), help="Default: isentropic."),
)
_method(
    "bag", "From the time that a leak takes to fill a bag.", '"30 gal" 60s', _leak,
    click.argument("bag_m3", metavar="VOLUME", type=_VOLUME),
    click.argument("fill_s", metavar="TIME", type=_TIME), *_IN_LINE,
)
_method(
    "estimate", "Price a flow that you have estimated.", '"10 cfm" --price 0.10 --control modulating', _leak,
    click.argument("flow_m3_s", metavar="FLOW", type=QuantityType("flow")), *_IN_LINE,
)
_method(
    "decay", "A whole system, from its fall of pressure with the compressor off.",
    '--volume "300 ft3" --from "100 psig" --to "90 psig" --time "2 min"', _decay,
    click.option("--volume", type=_VOLUME, help="Of receivers and pipes. Default: the zone's or the site's."),
    click.option("--from", "start", type=_PRESSURE, help="The pressure when the watch started."),
    click.option("--to", "end", type=_PRESSURE, help="The pressure when it stopped."),
    click.option("--drop", type=_PRESSURE, help="The fall, in place of --to."),
    click.option("--time", type=_TIME, required=True, help="How long the fall took."),
    click.option(
        "--at", type=_PRESSURE, help="The working pressure. Default: the zone's or site's, else --from."
    ),
)
_method(
    "timing", "A whole system, from how the compressor cycles with production stopped.",
    '--capacity "10 m3/min" --loaded 30s --unloaded 90s', _timing,
    click.option(
        "--capacity", type=QuantityType("flow", positive=True), required=True, help="Delivered when loaded."
    ),
    click.option("--loaded", type=_TIME, multiple=True, required=True, help="Repeat it for each cycle."),
    click.option(
        "--unloaded", type=_TIME, multiple=True, required=True, help="Or stopped. Repeat it likewise."
    ),
)
