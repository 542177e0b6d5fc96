"""Flags that several commands share, so that they are spelt and explained alike."""

from collections.abc import Callable
from functools import wraps
from inspect import signature
from pathlib import Path
from typing import Any, TypeVar

import click

from airtally.base.atmosphere import checked_atmosphere
from airtally.base.errors import InputError, about
from airtally.base.units import Kind, Quantity, parse_quantity

Command = Callable[..., Any]
FILE = click.Path(path_type=Path)
_Value = TypeVar("_Value")


def flag_group(
    name: str, build: Command, *flags: Callable[[Command], Command]
) -> Callable[[Command], Command]:
    """A decorator that adds the flags, and passes `build(their values)` on as the one argument `name`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def gathered(**given: Any) -> Any:
            values = {key: given.pop(key) for key in signature(build).parameters if key in given}
            return command(**{name: build(**values)}, **given)

        decorated: Command = gathered
        for flag in reversed(flags):
            decorated = flag(decorated)
        return decorated

    return decorate


def parsed(parse: Callable[[Any], _Value]) -> Callable[[click.Context, click.Parameter, Any], _Value | None]:
    """A flag's callback. It passes None on, and puts bad input down to the flag."""

    def callback(ctx: click.Context, param: click.Parameter, value: Any) -> _Value | None:
        with about(param.opts[0]):
            return None if value is None else parse(value)

    return callback


class QuantityType(click.ParamType[Quantity]):
    """A number and a unit of one kind."""

    def __init__(self, kind: Kind, positive: bool = False) -> None:
        self.kind: Kind = kind
        self.name = kind
        self.positive = positive

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Quantity:
        if isinstance(value, Quantity):
            return value
        with about(param.opts[0] if param else self.kind):
            quantity = parse_quantity(value, self.kind)
            if self.positive and quantity.si() <= 0:
                raise InputError(f'"{value}" must be above zero. Check its sign and unit.')
        return quantity


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object, in SI units.")
units_option = click.option(
    "--units", type=click.Choice(["metric", "us"], case_sensitive=False), help="Default: like the input."
)
atmosphere_option = click.option(
    "--atmosphere",
    "atmosphere_pa",
    type=QuantityType("pressure"),
    # A barometer is absolute, whether or not it is marked so.
    callback=parsed(lambda quantity: checked_atmosphere(quantity.si(atmosphere_pa=0.0))),
    help="The barometer's reading. Default: 101.325 kPa.",
)


def _plot_file(path: Path) -> Path:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path.name} must end in .png, .svg or .pdf.")
    return path


plot_option = click.option(
    "--plot", type=FILE, callback=parsed(_plot_file), metavar="FILE", help="Draw it, as .png, .svg or .pdf."
)
