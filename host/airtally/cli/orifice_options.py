"""The flags that describe a hand-opened orifice, for `leak` and `box set`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from airtally.base.errors import InputError
from airtally.base.units import Quantity
from airtally.cli.options import QuantityType, parse_number, parse_percent

if TYPE_CHECKING:
    from airtally.leaktest import Orifice

_DM3_S_BAR = 1e-8  # in m³/(s·Pa)


@dataclass(frozen=True)
class OrificeFlags:
    diameter: Quantity | None
    cd: str | None
    conductance: str | None
    tolerance: str | None

    def orifice(self) -> Orifice | None:
        if not (self.diameter or self.cd or self.conductance or self.tolerance):
            return None
        from airtally.leaktest import Orifice
        from airtally.leaktest.budget import COVERAGE

        if self.conductance and not (self.diameter or self.cd):
            orifice = Orifice(parse_number("--conductance", self.conductance, 1e-5, 1e5) * _DM3_S_BAR)
        elif self.diameter and self.cd and not self.conductance:
            orifice = Orifice.from_diameter(self.diameter.si(), parse_number("--cd", self.cd, 0.3, 1))
        else:
            raise InputError(
                "Describe the orifice by --orifice and --cd together (0.97 if its inlet is rounded, "
                "0.61 if it is sharp), or by --conductance alone."
            )
        if self.tolerance:
            orifice = replace(orifice, u_rel=parse_percent("--orifice-tolerance", self.tolerance) / COVERAGE)
        return orifice


def orifice_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the flags. The command gets them as one argument, `orifice_flags`."""

    @click.option(
        "--orifice",
        type=QuantityType("length", positive=True),
        metavar="DIAMETER",
        help="The bleed is a hole of this size, opened by hand.",
    )
    @click.option("--cd", metavar="N", help="Its discharge coefficient: 0.97 if rounded, 0.61 if sharp.")
    @click.option("--conductance", metavar="N", help="Or its sonic conductance C, in dm3/(s bar).")
    @click.option(
        "--orifice-tolerance", metavar="PERCENT", help="Default: 10% by diameter, 4% by conductance."
    )
    @wraps(command)
    def with_flags(**flags: Any) -> None:
        given = (flags.pop(name) for name in ("orifice", "cd", "conductance", "orifice_tolerance"))
        command(orifice_flags=OrificeFlags(*given), **flags)

    return with_flags
