"""Plain numbers and percentages, as people type them."""

import re
from typing import Self

from airtally.base.errors import InputError
from airtally.base.findings import Finding

# Nothing in a plant is outside these, in any unit, and products of such numbers stay finite.
SMALLEST, LARGEST = 1e-12, 1e12
# The mark could stand before decimals or before thousands.
POINT_AND_THREE = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")
_COMMA_AND_THREE = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([\s'’.,])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")


class Inferred(float):
    """A number that could have been read otherwise. Its `finding` says how it was read."""

    finding: Finding

    @classmethod
    def of(cls, number: float, finding: Finding) -> Self:
        inferred = cls(number)
        inferred.finding = finding
        return inferred


def findings_of(*numbers: float | None) -> list[Finding]:
    return list(dict.fromkeys(number.finding for number in numbers if isinstance(number, Inferred)))


def checked_size(number: float, text: str) -> float:
    if number != 0 and not SMALLEST <= abs(number) <= LARGEST:
        size = "small" if abs(number) < SMALLEST else "large"
        raise InputError(f'"{text}" is too {size} to be right. Check the number and any unit.')
    return number


def ambiguous(text: str, digits: str) -> InputError:
    """For `digits` such as 1.500 or 1,500."""
    decimal = digits.replace(",", ".")
    plain = f"{float(decimal):g}" if decimal.endswith("0") else decimal + "0"
    whole = decimal.replace(".", "")
    return InputError(
        f'"{text}" could mean {whole} or {float(decimal):g}, since the mark may stand before thousands or '
        f"decimals. Write the one that you mean: {whole} or {plain}."
    )


def with_point(digits: str, text: str) -> str:
    """With no marks between thousands, and a point before any decimals.

    >>> [with_point(digits, "") for digits in ("1.234,5", "1,234.5", "8 760", "1.500.000", "1.013", "0,125")]
    ['1234.5', '1234.5', '8760', '1500000', '1.013', '0.125']
    """
    if _COMMA_AND_THREE.fullmatch(digits):
        raise ambiguous(text, digits)
    if (grouped := _GROUPED.fullmatch(digits)) and not POINT_AND_THREE.fullmatch(digits):
        return grouped[1].replace(grouped[2], "") + (f".{grouped[3]}" if grouped[3] else "")
    return digits.replace(",", ".")


def parse_plain(text: str) -> float:
    try:
        if "nan" in text.lower():
            raise ValueError(text)
        return checked_size(float(with_point(text.strip(), text)), text)
    except ValueError:
        raise InputError(f'"{text}" is not a number. Write it with no unit or currency sign.') from None


def parse_number(name: str, text: str, low: float, high: float) -> float:
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = None
    if number is None or not low <= number <= high or 0 < abs(number) < SMALLEST:
        raise InputError(f"{name}: {text!r} is not possible. Give a plain number from {low:g} to {high:g}.")
    if _COMMA_AND_THREE.fullmatch(text.strip()) and 1000 * number <= high:
        raise InputError(ambiguous(text, text.strip()).finding.about(name))
    return number


def parse_percent(name: str, text: str) -> float:
    """A share from a percentage, which must say that it is one: 0.02 could mean 2% or 0.02%.

    >>> parse_percent("flow_gain", "±2 %")
    0.02
    """
    if not text.rstrip().endswith("%"):
        raise InputError(f'{name}: write {text!r} as a percentage, such as "2%".')
    return parse_number(name, text.strip("±% "), 0, 60) / 100
