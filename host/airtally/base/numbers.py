"""Plain numbers and percentages, as people type them."""

from airtally.base.errors import InputError


def parse_number(name: str, text: str, low: float, high: float) -> float:
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = None
    if number is None or not low <= number <= high:
        raise InputError(f"{name}: {text!r} is not possible. Give a plain number from {low:g} to {high:g}.")
    return number


def parse_percent(name: str, text: str) -> float:
    """A share from a percentage, which must say that it is one: 0.02 could mean 2% or 0.02%.

    >>> parse_percent("flow_gain", "±2 %")
    0.02
    """
    if not text.rstrip().endswith("%"):
        raise InputError(f'{name}: write {text!r} as a percentage, such as "2%".')
    return parse_number(name, text.strip("±% "), 0, 60) / 100
