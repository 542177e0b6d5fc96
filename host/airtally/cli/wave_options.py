"""The flags that `wave` and `locate` share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from airtally.base.errors import InputError
from airtally.base.units import Quantity
from airtally.cli.options import QuantityType, atmosphere_option, json_option, parse_percent, units_option
from airtally.cli.table_options import table_options

FILE = click.Path(path_type=Path)
LENGTH = QuantityType("length", positive=True)


def _window_s(
    ctx: click.Context, param: click.Parameter, value: tuple[Quantity, Quantity] | None
) -> tuple[float, float] | None:
    return value and (value[0].si(), value[1].si())


def _kelvin(ctx: click.Context, param: click.Parameter, value: Quantity | None) -> float | None:
    return value and value.si()


def _plot(ctx: click.Context, param: click.Parameter, path: Path | None) -> Path | None:
    if path and path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot: {path.name} must end in .png, .svg or .pdf.")
    return path


def tolerance_option(name: str, default: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    def share(ctx: click.Context, param: click.Parameter, text: str) -> float:
        return parse_percent(param.opts[0], text)

    text = f"How well the {name} is known. Default: {default}."
    return click.option(f"--{name}-tolerance", default=default, callback=share, metavar="PERCENT", help=text)


_FLAGS = [
    tolerance_option("length", "0.2%"),
    click.option(
        "--temperature",
        "temperature_k",
        type=QuantityType("temperature"),
        callback=_kelvin,
        help="Of the air in the line. Default: 20 C.",
    ),
    click.option(
        "--window",
        "window_s",
        type=click.Tuple([QuantityType("time")] * 2),
        callback=_window_s,
        metavar="START END",
        help="Look only here, as in 1.2s 1.6s. It must hold both arrivals.",
    ),
    click.option("--plot", type=FILE, callback=_plot, metavar="FILE", help="Draw it, as .png, .svg or .pdf."),
    atmosphere_option,
    table_options,
    units_option,
    json_option,
]


def wave_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command
