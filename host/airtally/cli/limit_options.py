"""A test's limits, for `box run`, `box set` and `plan`."""

from typing import Any

import click

from airtally.base.numbers import parse_percent
from airtally.base.units import Quantity
from airtally.box.limits import RunLimits
from airtally.cli.options import QuantityType, flag_group


def _share(ctx: click.Context, param: click.Parameter, text: str | None) -> float | None:
    return None if text is None else parse_percent(param.opts[0], text)


def percent_option(*names: str, **more: Any) -> Any:
    return click.option(*names, metavar="PERCENT", callback=_share, **more)


def _limits(floor: Quantity | None, accuracy: float | None, longest: Quantity | None) -> RunLimits:
    return RunLimits(floor, accuracy, longest and longest.si())


limit_options = flag_group(
    "limits",
    _limits,
    click.option(
        "--floor",
        type=QuantityType("pressure"),
        help="Keep the system above this pressure. At first: 4 barg.",
    ),
    percent_option("--accuracy", help="The error to aim for, the flowmeter's aside. At first: 2%."),
    click.option(
        "--longest", type=QuantityType("time", positive=True), help="The most time to take. At first: 15 min."
    ),
)
