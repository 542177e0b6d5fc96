"""A leak test's instruments file: accuracies as a data sheet gives them, as limits of ±."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from airtally.base.budget import RECTANGULAR
from airtally.base.errors import InputError
from airtally.base.numbers import parse_percent
from airtally.base.toml_file import Number, TomlTable, from_text, load_toml
from airtally.base.units import Kind, parse_quantity
from airtally.leaktest.inputs import Instruments


def _difference(kind: Kind, factor: float = RECTANGULAR) -> BeforeValidator:
    def read(text: str) -> float:
        quantity = parse_quantity(text.lstrip("± "), kind)
        if quantity.number < 0:
            raise InputError(f"{text!r} is below zero. Write the limit without its sign.")
        # An accuracy is a difference, so a unit's own zero plays no part.
        return quantity.number * quantity.unit.factor * factor

    return from_text(read)


_Share = Annotated[float, from_text(lambda text: parse_percent("the limit", text) * RECTANGULAR)]
_Flow = Annotated[float, _difference("flow")]
_Pressure = Annotated[float, _difference("pressure")]
_Step = Annotated[float, _difference("pressure", 1)]


class _File(TomlTable):
    """The file's keys, read into the fields of `Instruments`."""

    format: int = 1
    flow_gain_u_rel: _Share | None = Field(None, alias="flow_gain")
    flow_offset_u_m3_s: _Flow | None = Field(None, alias="flow_zero")
    flow_limit_m3_s: Annotated[float, _difference("flow", 1)] | None = Field(None, alias="flow_range")
    k_k: Number | None = Field(None, ge=0.5, le=2)
    k_k_u_rel: _Share | None = Field(None, alias="k_k_accuracy")
    pressure_gain_u_rel: _Share | None = Field(None, alias="pressure_gain")
    pressure_offset_u_pa: _Pressure | None = Field(None, alias="pressure_offset")
    pressure_resolution_pa: _Step | None = Field(None, alias="pressure_resolution")
    pressure_reference: Literal["gauge", "absolute"] | None = None
    temperature_u_k: Annotated[float, _difference("temperature")] | None = Field(None, alias="temperature")
    atmosphere_u_pa: _Pressure | None = Field(None, alias="barometer")


def load_instruments(path: Path, base: Instruments) -> Instruments:
    """`base`, with what the file states in place of its own figures."""
    stated = load_toml(path, _File, "TOML instruments file").model_dump(exclude_none=True, exclude={"format"})
    if not stated:
        raise InputError(f'{path} states no accuracy. Write lines such as flow_gain = "2%", or leave it out.')
    return replace(base, **stated)
