"""Whatever people type as a number: quantities, prices, hours and shares."""

import math
import re
from contextlib import suppress
from functools import partial
from typing import get_args

from airtally.base import rates
from airtally.base.errors import InputError
from airtally.base.numbers import parse_percent
from airtally.base.units import Kind, parse_quantity
from fuzz.common import ROOT

PIECES = [*"0123456789.,-+/e %@²½−٣'", "000", "e-320", "e308", "9" * 400, " per ", " at ", "acfm", "cfm/hp"]
PARSERS = [
    rates.parse_hours, rates.parse_price, rates.parse_air_price, rates.parse_specific_power,
    partial(parse_percent, "share"),
]  # fmt: skip


def seeds():
    files = [*ROOT.glob("examples/*.toml"), *ROOT.glob("tests/data/**/*.toml")]
    typed = {value for path in files for value in re.findall(rb'= "?(\d[^"\n#]*)', path.read_bytes())}
    return sorted(typed | {b"1 1/8 in", b"0.22 per 1000 ft3", b"4.2 cfm/hp", b"50 acfm at 100 psig"})


def mutate(data, chance):
    place = chance.randint(0, len(data))
    return data[:place] + chance.choice(PIECES).encode() + data[place + chance.randrange(2) :]


def check(data):
    text = data.decode(errors="surrogateescape")
    for kind in get_args(Kind):
        with suppress(InputError):
            quantity = parse_quantity(text, kind)
            assert math.isfinite(quantity.si()) and math.isfinite(quantity.last_digit)
    for parse in PARSERS:
        with suppress(InputError):
            assert 0 <= parse(text) < math.inf
