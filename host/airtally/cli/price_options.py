"""The flags of every command that prices air."""

from pathlib import Path

import click

from airtally.app.site import SiteOptions
from airtally.base import rates
from airtally.base.errors import InputError, about
from airtally.cli.options import FILE, flag_group, parsed


def _options(
    site: Path | None,
    hours: float | None,
    price: float | None,
    air_price: float | None,
    specific_power: str | None,
    control: str | None,
) -> SiteOptions:
    if price is not None and air_price is not None:
        raise InputError("--price and --air-price both put a price on the air. Give one of them.")
    if specific_power is not None:
        with about("--specific-power"):
            rates.parse_specific_power(specific_power)
    return SiteOptions(site, hours, price, air_price, specific_power, control)


log_option = click.option(
    "--log",
    "logs",
    type=FILE,
    multiple=True,
    help="A log of the compressors, with --site: a model fitted to it gives the saving. May be repeated.",
)
price_options = flag_group(
    "site_options",
    _options,
    click.option("--site", type=FILE, metavar="FILE", help="The plant's facts, in TOML."),
    click.option(
        "--hours",
        metavar="N",
        callback=parsed(rates.parse_hours),
        help="Hours a year under pressure. Default: 8760.",
    ),
    click.option(
        "--price",
        metavar="N",
        callback=parsed(rates.parse_price),
        help="The price of one kWh, in any currency.",
    ),
    click.option(
        "--air-price",
        metavar="TEXT",
        callback=parsed(rates.parse_air_price),
        help='In place of --price: "0.22 per 1000 ft3", "0.02 per m3".',
    ),
    click.option(
        "--specific-power",
        metavar="Q",
        help='Such as "6.5 kW/(m3/min)", "4.2 cfm/hp" or "piston". Default: 20 kW/100cfm.',
    ),
    click.option(
        "--control",
        metavar="KIND",
        callback=parsed(rates.parse_control),
        help=f"How the compressor sheds load, which sets the saving: {', '.join(rates.CONTROLS)}.",
    ),
)
