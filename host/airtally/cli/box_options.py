"""Flags that the `box` commands and `plan` share."""

from typing import Any

import click

from airtally.base.units import Quantity
from airtally.cli.options import QuantityType, parse_percent


def _share(ctx: click.Context, param: click.Parameter, text: str | None) -> float | None:
    return None if text is None else parse_percent(param.opts[0], text)


def percent_option(*names: str, **more: Any) -> Any:
    return click.option(*names, metavar="PERCENT", callback=_share, **more)


port_option = click.option(
    "--port",
    metavar="PORT|sim",
    help="Such as COM3, or sim for a simulated box. Default: the one plugged in.",
)
floor_option = click.option(
    "--floor", type=QuantityType("pressure"), help="Keep the system above this pressure. At first: 4 barg."
)
accuracy_option = percent_option(
    "--accuracy", help="The error to aim for, the flowmeter's aside. At first: 2%."
)
longest_option = click.option(
    "--longest", type=QuantityType("time", positive=True), help="The most time to take. At first: 15 min."
)


def limits_given(
    floor: Quantity | None, accuracy: float | None, longest: Quantity | None, atmosphere_pa: float
) -> dict[str, Any]:
    """Those three flags, as the box's settings."""
    given = {
        "floor_gauge_pa": floor and floor.si(atmosphere_pa) - atmosphere_pa,
        "accuracy": accuracy,
        "longest_s": longest and longest.si(),
    }
    return {key: value for key, value in given.items() if value is not None}
