"""The flags that `survey` and `size` share."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from airtally.app.site import SiteOptions
from airtally.base.atmosphere import standard_atmosphere_pa
from airtally.base.errors import InputError, about
from airtally.base.units import Quantity, parse_quantity
from airtally.cli.options import QuantityType, atmosphere_option, flag_group
from airtally.cli.price_options import price_options

if TYPE_CHECKING:
    from airtally.app.survey import SizingOptions

chart_option = click.option(
    "--chart",
    metavar="NAME|FILE",
    help="up9000 (default), up2000, daniel, eq2.12, or a table of pressure_psig, db and flow_cfm.",
)
at_option = click.option("--at", type=QuantityType("pressure"), help="Restate the flow at this pressure.")
size_option = click.option(
    "--size",
    "sizes",
    metavar="SIZE=FLOW",
    multiple=True,
    help='The flow of a small, medium or large leak, as in "small=20 l/min". Default: 1, 3 and 9 cfm.',
)
_altitude_option = click.option(
    "--altitude", type=QuantityType("length"), help="Height above the sea, in place of --atmosphere."
)


def _options(
    site_options: SiteOptions, atmosphere_pa: float | None, altitude: Quantity | None,
    chart: str | None = None, zone: str | None = None, pressure: Quantity | None = None,
    at: Quantity | None = None, sizes: Sequence[str] = (),
) -> "SizingOptions":  # fmt: skip
    from airtally.app.survey import SizingOptions

    if altitude and atmosphere_pa:
        raise InputError("--atmosphere and --altitude say the same thing. Give one of them.")
    given_pa = standard_atmosphere_pa(altitude.si()) if altitude else atmosphere_pa
    return SizingOptions(site_options.load(), given_pa, chart, pressure, at, zone, dict(map(_size, sizes)))


def _size(given: str) -> tuple[str, float]:
    from airtally.survey.size_classes import size_class

    name, _, flow = given.partition("=")
    with about("--size"):
        if not size_class(name) or (flow_m3_s := parse_quantity(flow, "flow").si()) <= 0:
            raise InputError('Give small, medium or large and a flow above zero, as in "small=20 l/min".')
    return size_class(name), flow_m3_s


# It also takes in --chart, --zone, --pressure, --at and --size, where the command has them.
sizing_options = flag_group("sizing", _options, price_options, atmosphere_option, _altitude_option)
