"""The kinds of value that a site file's keys take."""

import re
from collections.abc import Callable
from typing import Annotated

from pydantic import BeforeValidator, Field, PlainValidator

from airtally.base import rates
from airtally.base.errors import InputError
from airtally.base.findings import Finding
from airtally.base.numbers import Inferred, checked_size
from airtally.base.schedule import parse_dates, parse_idle, parse_months, parse_stretch, parse_weekdays
from airtally.base.toml_file import SIZED, from_text, not_a_flag, quantity_of, si, valid
from airtally.base.units import Kind, Quantity, split_actual_flow


def _percent(text: str) -> float:
    written = re.fullmatch(r"\s*(\d+(?:[.,]\d+)?)\s*%\s*", text)
    if not written or float(written[1].replace(",", ".")) > 100:
        raise InputError(f'"{text}" is not a share. Write a percentage up to 100 in quotes, such as "30%".')
    return checked_size(float(written[1].replace(",", ".")), text) / 100


def _delivery_m3_s(value: object) -> float:
    """A data sheet's acfm is air at the intake, even where the sheet names the pressure of delivery."""
    text = str(value)
    unit, number = split_actual_flow(text)
    if unit is None:
        return quantity_of("flow")(text).si()
    if unit.kind == "flow" or re.search("[a-z@]", number):
        raise InputError(
            f'"{text}" could be air at that pressure, or free air as data sheets give it. '
            "Write the free air alone, in cfm or m3/min; the pressure goes in rated_pressure."
        )
    flow_m3_s = quantity_of("actual_flow")(text).si()
    return Inferred.of(flow_m3_s, Finding("delivery_is_free_air", unit=unit.symbol))


def _kept_as_text(parse: Callable[[str], object]) -> BeforeValidator:
    def check(text: str) -> str:
        parse(text)
        return text

    return from_text(check)


def _unit_optional(kind: Kind) -> BeforeValidator:
    def read(value: object) -> object:
        has_unit = isinstance(value, str) and not value.strip().isdecimal()
        return quantity_of(kind)(value).si() if has_unit else not_a_flag(value)

    return BeforeValidator(read)


def _as_list(value: object) -> object:
    return value if type(value) in (list, tuple) else [value]


Percent = Annotated[float, from_text(_percent)]
Share = Annotated[float, Field(gt=0, le=1), BeforeValidator(not_a_flag), SIZED]
Hours = Annotated[float, PlainValidator(valid(lambda value: rates.parse_hours(str(not_a_flag(value)))))]
Pressure = Annotated[Quantity, PlainValidator(quantity_of("pressure"))]
Flow = Annotated[float, si("flow")]
Delivery = Annotated[float, PlainValidator(valid(_delivery_m3_s))]
Power = Annotated[float, si("power")]
Seconds = Annotated[float, si("time")]
Volts = Annotated[float, Field(gt=0), _unit_optional("voltage"), SIZED]
Amperes = Annotated[float, Field(gt=0), _unit_optional("current"), SIZED]
Days = Annotated[float, Field(ge=0, le=366), BeforeValidator(not_a_flag), SIZED]

# Lists of times stay as they were typed; `base.schedule` reads them. One alone needs no brackets.
_LISTED = BeforeValidator(_as_list)
WeekTimes = Annotated[tuple[Annotated[str, _kept_as_text(parse_idle)], ...], _LISTED]
Weekdays = Annotated[tuple[Annotated[str, _kept_as_text(parse_weekdays)], ...], _LISTED]
Months = Annotated[tuple[Annotated[str, _kept_as_text(parse_months)], ...], _LISTED]
Dates = Annotated[tuple[Annotated[str, _kept_as_text(parse_dates)], ...], _LISTED]
Stretches = Annotated[tuple[Annotated[str, _kept_as_text(parse_stretch)], ...], _LISTED]
