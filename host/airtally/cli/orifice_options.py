"""The flags that describe a hand-opened orifice, for `leak` and `box set`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import click

from airtally.base.budget import COVERAGE
from airtally.base.errors import InputError
from airtally.base.numbers import parse_number, parse_percent
from airtally.base.units import Quantity
from airtally.cli.options import QuantityType, flag_group

if TYPE_CHECKING:
    from airtally.leaktest import Orifice


@dataclass(frozen=True)
class OrificeFlags:
    diameter: Quantity | None
    cd: str | None
    conductance: str | None
    orifice_tolerance: str | None

    def orifice(self) -> Orifice | None:
        if not (self.diameter or self.cd or self.conductance or self.orifice_tolerance):
            return None
        from airtally.leaktest import Orifice
        from airtally.views.leak import DM3_S_BAR

        if self.conductance and not (self.diameter or self.cd):
            orifice = Orifice(parse_number("--conductance", self.conductance, 1e-5, 1e5) * DM3_S_BAR)
        elif self.diameter and self.cd and not self.conductance:
            orifice = Orifice.from_diameter(self.diameter.si(), parse_number("--cd", self.cd, 0.3, 1))
        else:
            raise InputError(
                "Describe the orifice by --orifice and --cd together (0.97 if its inlet is rounded, "
                "0.61 if it is sharp), or by --conductance alone."
            )
        if not self.orifice_tolerance:
            return orifice
        return replace(orifice, u_rel=parse_percent("--orifice-tolerance", self.orifice_tolerance) / COVERAGE)


orifice_options = flag_group(
    "orifice_flags",
    OrificeFlags,
    click.option(
        "--orifice",
        "diameter",
        type=QuantityType("length", positive=True),
        metavar="DIAMETER",
        help="The bleed is a hole of this size, opened by hand.",
    ),
    click.option("--cd", metavar="N", help="Its discharge coefficient: 0.97 if rounded, 0.61 if sharp."),
    click.option("--conductance", metavar="N", help="Or its sonic conductance C, in dm3/(s bar)."),
    click.option(
        "--orifice-tolerance", metavar="PERCENT", help="Default: 10% by diameter, 4% by conductance."
    ),
)
