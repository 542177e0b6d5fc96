"""`airtally size`: one leak, or a whole system, with no sheet and no box."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from airtally.base.errors import InputError
from airtally.base.units import Quantity
from airtally.cli.options import Command, QuantityType
from airtally.cli.output import Output, output_options
from airtally.cli.sizing_options import at_option, chart_option, sizing_options

if TYPE_CHECKING:
    from airtally.app.size import SizeOutcome, SizeRequest
    from airtally.app.survey import SizingOptions

_PRESSURE = QuantityType("pressure")
_TIME = QuantityType("time", positive=True)
_VOLUME = QuantityType("volume", positive=True)
_pressure_option = click.option(
    "--pressure", type=_PRESSURE, help="In the line. Default: the zone's or the site's."
)


def _shown(method: Callable[..., SizeOutcome]) -> Command:
    """Adds the flags that every method has, and shows its outcome in the units that were typed."""

    @click.option("--zone", metavar="NAME", help="Take this zone's facts from the site file.")
    @sizing_options
    @output_options
    @wraps(method)
    def run(zone: str | None, sizing: SizingOptions, output: Output, **values: Any) -> None:
        from airtally.app.size import SizeRequest
        from airtally.views.size import view

        outcome = method(SizeRequest(sizing, zone), **values)
        typed = (values.get(name) for name in ("diameter", "bag", "flow", "start", "drop", "capacity"))
        output.show(view(outcome, output.display.like(next((q.unit.us for q in typed if q), None))))

    return run


def _leak(request: SizeRequest, **readings: Any) -> SizeOutcome:
    from airtally.app.size import size_leak
    from airtally.survey import Leak

    return size_leak(request, Leak(**readings))


@click.group("size")
def command() -> None:
    """Size one leak, or check a whole system, with no sheet.

    \b
    Examples:
      airtally size db 50 --pressure "100 psig" --price 0.10
      airtally size decay --volume "300 ft3" --from "100 psig" --to "90 psig" --time "2 min"
    """


@command.command()
@click.argument("reading", type=float)
@_pressure_option
@chart_option
@at_option
@_shown
def db(request: SizeRequest, reading: float) -> SizeOutcome:
    """From an ultrasonic detector's reading in dB.

    \b
    Example:
      airtally size db 50 --pressure "100 psig"
    """
    return _leak(request, db=reading)


@command.command()
@click.argument("reading", type=float)
@_pressure_option
@chart_option
@at_option
@_shown
def dial(request: SizeRequest, reading: float) -> SizeOutcome:
    """From an Ultraprobe 2000's sensitivity dial.

    \b
    Example:
      airtally size dial 5.0 --pressure "100 psig"
    """
    return _leak(request, dial=reading)


@command.command()
@click.argument("diameter", type=QuantityType("length", positive=True))
@_pressure_option
@click.option("--cd", type=float, help="Discharge coefficient: 0.61 if sharp (default), 0.97 if rounded.")
@click.option("--temperature", type=QuantityType("temperature"), help="Of the air. Default: 20 C.")
@click.option("--count", type=int, help="The number of such holes.")
@click.option("--formula", type=click.Choice(["isentropic", "eq2.13"]), help="Default: isentropic.")
@at_option
@_shown
def orifice(
    request: SizeRequest,
    diameter: Quantity,
    cd: float | None,
    temperature: Quantity | None,
    count: int | None,
    formula: str | None,
) -> SizeOutcome:
    """From a hole's diameter.

    \b
    Example:
      airtally size orifice "1/4 in" --pressure "100 psig" --cd 1 --temperature "70 F"
    """
    method, temperature_k = "eq2.13" if formula == "eq2.13" else "", temperature and temperature.si()
    return _leak(
        request, diameter_m=diameter.si(), cd=cd, temperature_k=temperature_k, count=count, method=method
    )


@command.command()
@click.argument("bag", metavar="VOLUME", type=_VOLUME)
@click.argument("time", type=_TIME)
@_pressure_option
@at_option
@_shown
def bag(request: SizeRequest, bag: Quantity, time: Quantity) -> SizeOutcome:
    """From the time that a leak takes to fill a bag.

    \b
    Example:
      airtally size bag "30 gal" 60s
    """
    return _leak(request, bag_m3=bag.si(), fill_s=time.si())


@command.command()
@click.argument("flow", type=QuantityType("flow"))
@_pressure_option
@at_option
@_shown
def estimate(request: SizeRequest, flow: Quantity) -> SizeOutcome:
    """Price a flow that you have estimated.

    \b
    Example:
      airtally size estimate "10 cfm" --price 0.10 --control modulating
    """
    return _leak(request, flow_m3_s=flow.si())


@command.command()
@click.option("--volume", type=_VOLUME, help="Of receivers and pipes. Default: the zone's or the site's.")
@click.option("--from", "start", type=_PRESSURE, help="The pressure when the watch started.")
@click.option("--to", "end", type=_PRESSURE, help="The pressure when it stopped.")
@click.option("--drop", type=_PRESSURE, help="The fall, in place of --to.")
@click.option("--time", type=_TIME, required=True, help="How long the fall took.")
@click.option(
    "--at", type=_PRESSURE, help="The working pressure. Default: the zone's or site's, else --from."
)
@_shown
def decay(
    request: SizeRequest,
    volume: Quantity | None,
    start: Quantity | None,
    end: Quantity | None,
    drop: Quantity | None,
    time: Quantity,
) -> SizeOutcome:
    """A whole system, from its fall of pressure with the compressor off.

    \b
    Example:
      airtally size decay --volume "300 ft3" --from "100 psig" --to "90 psig" --time "2 min"
    """
    from airtally.app.size import size_decay

    if drop and not end:
        fall = drop.si(atmosphere_pa=0.0)
    elif start and end and not drop:
        fall = end
    else:
        raise InputError("Give --from and --to, or else the --drop.")
    return size_decay(request, volume and volume.si(), time.si(), start, fall)


@command.command()
@click.option(
    "--capacity", type=QuantityType("flow", positive=True), required=True, help="Delivered when loaded."
)
@click.option("--loaded", type=_TIME, multiple=True, required=True, help="Repeat it for each cycle.")
@click.option("--unloaded", type=_TIME, multiple=True, required=True, help="Or stopped. Repeat it likewise.")
@_shown
def timing(
    request: SizeRequest, capacity: Quantity, loaded: Sequence[Quantity], unloaded: Sequence[Quantity]
) -> SizeOutcome:
    """A whole system, from how the compressor cycles with production stopped.

    \b
    Example:
      airtally size timing --capacity "10 m3/min" --loaded 30s --unloaded 90s
    """
    from airtally.app.size import size_timing

    return size_timing(
        request, capacity.si(), [time.si() for time in loaded], [time.si() for time in unloaded]
    )
