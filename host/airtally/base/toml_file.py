"""The TOML files that people write by hand: their kinds of value, and one clear message for each mistake."""

import codecs
import inspect
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args, get_origin

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from airtally.base.errors import InputError
from airtally.base.names import suggestion
from airtally.base.numbers import checked_size
from airtally.base.units import Kind, Quantity, parse_quantity

_LARGEST_BYTES = 1_000_000


class _Float(float):
    """Keeps the text of a number, since 8.760 and 8.76 are not the same to whoever typed them."""

    text: str

    @classmethod
    def parse(cls, text: str) -> "_Float":
        number = cls(text)
        number.text = text
        return number

    def __str__(self) -> str:
        return self.text


def valid(check: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Lets pydantic say which key an InputError is about."""

    def validate(value: Any) -> Any:
        try:
            return check(value)
        except InputError as error:
            raise ValueError(str(error)) from None

    return validate


def quantity_of(kind: Kind, never_thousandths: bool = False) -> Callable[[Any], Quantity]:
    def read(value: Any) -> Quantity:
        quantity = parse_quantity(str(value), kind, never_thousandths=never_thousandths)
        if quantity.si() <= 0 or (kind == "pressure" and quantity.number <= 0):
            raise InputError(f'"{value}" must be above zero. Check its sign and unit.')
        return quantity

    return valid(read)


def si(kind: Kind, never_thousandths: bool = False) -> BeforeValidator:
    return BeforeValidator(lambda value: quantity_of(kind, never_thousandths)(value).si())


def from_text(read: Callable[[str], Any]) -> BeforeValidator:
    return BeforeValidator(valid(lambda value: read(str(value))))


def not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("Write a number here, not true or false.")
    return value


SIZED = AfterValidator(valid(lambda number: checked_size(number, f"{number:g}")))
Number = Annotated[float, Field(ge=0), BeforeValidator(not_a_flag), SIZED]
Length = Annotated[float, si("length")]
Volume = Annotated[float, si("volume")]


class TomlTable(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


_Top = TypeVar("_Top", bound=TomlTable)


def _keys(table: type[TomlTable]) -> list[str]:
    return [field.alias or name for name, field in table.model_fields.items()]


def _headings(top: type[TomlTable]) -> dict[str, type[TomlTable]]:
    """The tables that stand under a [heading] or [[heading]], by name."""
    return {
        field.alias or name: kind
        for name, field in top.model_fields.items()
        for kind in (field.annotation, *get_args(field.annotation))
        if inspect.isclass(kind) and issubclass(kind, TomlTable)
    }


def _explain(error: ErrorDetails, top: type[TomlTable]) -> str:
    path = error["loc"]
    place = " ".join(f"no. {part + 1}" if isinstance(part, int) else part for part in path)
    key, kind = str(path[-1]) if path else "", error["type"]
    if kind == "extra_forbidden":
        headings = _headings(top)
        table = top
        for part in path[:-1]:
            table = _headings(table).get(str(part), table)
        homes = [name for name, kind in headings.items() if key in _keys(kind)]
        cure = suggestion(key, _keys(table))
        if key in _keys(top):
            cure = "If it is the whole site's, move it to the top of the file, above the first [heading]."
        elif table is top and len(homes) == 1:
            many = get_origin(top.model_fields[homes[0]].annotation) is tuple
            cure = f"Put it under a {f'[[{homes[0]}]]' if many else f'[{homes[0]}]'} heading."
        cause = f'"{key}" is not a known key. {cure}'
    elif kind == "missing":
        cause = "This is missing. Add it."
    elif kind == "value_error":
        cause = error["msg"].removeprefix("Value error, ")
    elif kind == "tuple_type" and len(path) == 1:
        cause = f"Start each one with [[{key}]], in double brackets."
    elif kind == "model_type" and len(path) == 1:
        cause = f"Start it with [{key}], in single brackets, and put its keys below."
    else:
        cause = f"{error['msg'].replace('Input', 'It').replace('tuple', 'list')}. It is {error['input']!r}."
    return f"{place}: {cause}" if place else cause


def decoded(raw: bytes) -> str:
    """The text, however Notepad or TextEdit saved it."""
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16", errors="replace")
    else:
        try:
            text = raw.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = raw.decode("cp1252", errors="replace")
    return re.sub(r"\r\n?", "\n", text).replace("\u00a0", " ")


def faults_in(text: str, top: type[TomlTable]) -> dict[tuple[int | str, ...], str | None]:
    """Each fault of a file that is valid TOML, by the path of its key. None is a key that is missing."""
    try:
        top.model_validate(tomllib.loads(text, parse_float=_Float.parse))
    except ValidationError as error:
        return {
            fault["loc"]: None
            if fault["type"] == "missing"
            else _explain(fault, top).split(": ", bool(fault["loc"]))[-1]
            for fault in error.errors()
        }
    return {}


def load_toml(path: str | Path, top: type[_Top], what: str) -> _Top:
    """Read a file whose keys are those of `top`, or raise InputError with the key, the cause and the cure."""
    with Path(path).open("rb") as file:
        raw = file.read(_LARGEST_BYTES + 1)
    text = decoded(raw)
    if len(raw) > _LARGEST_BYTES or "\0" in text:
        raise InputError(f"{path} is not a {what}. Give a plain text file in TOML, of at most 1 MB.")
    try:
        data = tomllib.loads(text, parse_float=_Float.parse)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: {error}. Write each key once, as key = value. Text and quantities take straight quotes "
            '("4.5 m3"), and numbers take a decimal point and no commas (0.10, 8760).'
        ) from None
    known = top.model_fields["format"].default
    if str(data.get("format", known)) != str(known):
        raise InputError(
            f"{path}: this airtally reads {what}s of format {known}, not {data['format']!r}. "
            "Update airtally, or correct the line."
        )
    try:
        return top.model_validate(data)
    except ValidationError as error:
        # A misspelt key also shows as a missing one, and the misspelling is the cause.
        first = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        raise InputError(f"{path}: {_explain(first, top)}") from None
