"""`airtally size`: one leak, or a whole system, with no sheet and no box."""

from collections.abc import Sequence
from typing import Any

import click

from airtally.base.errors import InputError
from airtally.base.units import Quantity
from airtally.cli.options import QuantityType
from airtally.cli.size_common import Setting, show_leak, show_system, with_setting
from airtally.cli.survey_options import (
    at_option,
    chart_option,
)

_PRESSURE = QuantityType("pressure")
_TIME = QuantityType("time", positive=True)
_VOLUME = QuantityType("volume", positive=True)
_pressure_option = click.option(
    "--pressure", type=_PRESSURE, help="In the line. Default: the zone's or the site's."
)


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
@with_setting
def db(setting: Setting, reading: float, **flags: Any) -> None:
    """From an ultrasonic detector's reading in dB.

    \b
    Example:
      airtally size db 50 --pressure "100 psig"
    """
    show_leak(setting, {"db": reading}, **flags)


@command.command()
@click.argument("reading", type=float)
@_pressure_option
@chart_option
@at_option
@with_setting
def dial(setting: Setting, reading: float, **flags: Any) -> None:
    """From an Ultraprobe 2000's sensitivity dial.

    \b
    Example:
      airtally size dial 5.0 --pressure "100 psig"
    """
    show_leak(setting, {"dial": reading}, **flags)


@command.command()
@click.argument("diameter", type=QuantityType("length", positive=True))
@_pressure_option
@click.option("--cd", type=float, help="Discharge coefficient: 0.61 if sharp (default), 0.97 if rounded.")
@click.option("--temperature", type=QuantityType("temperature"), help="Of the air. Default: 20 C.")
@click.option("--count", type=int, help="The number of such holes.")
@click.option("--formula", type=click.Choice(["isentropic", "eq2.13"]), help="Default: isentropic.")
@at_option
@with_setting
def orifice(
    setting: Setting,
    diameter: Quantity,
    cd: float | None,
    temperature: Quantity | None,
    count: int | None,
    formula: str | None,
    **flags: Any,
) -> None:
    """From a hole's diameter.

    \b
    Example:
      airtally size orifice "1/4 in" --pressure "100 psig" --cd 1 --temperature "70 F"
    """
    cells = {"diameter_m": diameter.si(), "cd": cd, "temperature_k": setting.si(temperature), "count": count}
    show_leak(setting, {**cells, "method": "eq2.13" if formula == "eq2.13" else ""}, diameter, **flags)


@command.command()
@click.argument("volume", type=_VOLUME)
@click.argument("time", type=_TIME)
@_pressure_option
@at_option
@with_setting
def bag(setting: Setting, volume: Quantity, time: Quantity, **flags: Any) -> None:
    """From the time that a leak takes to fill a bag.

    \b
    Example:
      airtally size bag "30 gal" 60s
    """
    show_leak(setting, {"bag_m3": volume.si(), "fill_s": time.si()}, volume, **flags)


@command.command()
@click.argument("flow", type=QuantityType("flow"))
@_pressure_option
@at_option
@with_setting
def estimate(setting: Setting, flow: Quantity, **flags: Any) -> None:
    """Price a flow that you have estimated.

    \b
    Example:
      airtally size estimate "10 cfm" --price 0.10 --control modulating
    """
    show_leak(setting, {"flow_m3_s": flow.si()}, flow, **flags)


@command.command()
@click.option("--volume", type=_VOLUME, help="Of receivers and pipes. Default: the zone's or the site's.")
@click.option("--from", "start", type=_PRESSURE, help="The pressure when the watch started.")
@click.option("--to", "end", type=_PRESSURE, help="The pressure when it stopped.")
@click.option("--drop", type=_PRESSURE, help="The fall, in place of --to.")
@click.option("--time", type=_TIME, required=True, help="How long the fall took.")
@click.option(
    "--at", type=_PRESSURE, help="The working pressure. Default: the zone's or site's, else --from."
)
@with_setting
def decay(
    setting: Setting,
    volume: Quantity | None,
    start: Quantity | None,
    end: Quantity | None,
    drop: Quantity | None,
    time: Quantity,
    at: Quantity | None,
) -> None:
    """A whole system, from its fall of pressure with the compressor off.

    \b
    Example:
      airtally size decay --volume "300 ft3" --from "100 psig" --to "90 psig" --time "2 min"
    """
    from airtally.survey import decay_check

    place = setting.zone or setting.plant.site
    volume_m3 = volume.si() if volume else place and place.volume_m3
    if not volume_m3:
        raise InputError(
            'Give the system\'s --volume, such as "4.5 m3". If it is not known, see airtally leak.'
        )
    if drop and not end:
        drop_pa = drop.si(atmosphere_pa=0.0)
    elif start and end and not drop:
        drop_pa = start.si(setting.atmosphere_pa) - end.si(setting.atmosphere_pa)
    else:
        raise InputError("Give --from and --to, or else the --drop.")
    result = decay_check(
        volume_m3,
        drop_pa,
        time.si(),
        start_pa=setting.si(start),
        at_pressure_pa=setting.si(at or (start and setting.working_pressure)),
        atmosphere_pa=setting.atmosphere_pa,
        consumers_m3_s=setting.consumers_m3_s,
    )
    display, rule = setting.display(start, drop), 1.25 * result.mean_flow_m3_s
    lines = [
        ("Mean over the fall", display.flow(result.mean_flow_m3_s)),
        ("The usual x 1.25 rule", f"{display.flow(rule)}, which is right only if the pressure halves"),
    ]
    show_system(setting, result, display, lines, {"rule_1_25_m3_s": rule}, start, end, at)


@command.command()
@click.option(
    "--capacity", type=QuantityType("flow", positive=True), required=True, help="Delivered when loaded."
)
@click.option("--loaded", type=_TIME, multiple=True, required=True, help="Repeat it for each cycle.")
@click.option("--unloaded", type=_TIME, multiple=True, required=True, help="Or stopped. Repeat it likewise.")
@with_setting
def timing(
    setting: Setting, capacity: Quantity, loaded: Sequence[Quantity], unloaded: Sequence[Quantity]
) -> None:
    """A whole system, from how the compressor cycles with production stopped.

    \b
    Example:
      airtally size timing --capacity "10 m3/min" --loaded 30s --unloaded 90s
    """
    from airtally.survey import timing_check

    times = ([time.si() for time in phase] for phase in (loaded, unloaded))
    result = timing_check(capacity.si(), *times, consumers_m3_s=setting.consumers_m3_s)
    share = result.mean_flow_m3_s / capacity.si()
    show_system(
        setting, result, setting.display(capacity), [("Time loaded", f"{share:.1%}")], {"share_loaded": share}
    )
