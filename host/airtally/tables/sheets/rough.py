"""Cells that give a number roughly: a range, a guess or a bound."""

import re
from typing import NamedTuple

from airtally.tables.results import RoughKind
from airtally.tables.values.headers import unit_in
from airtally.tables.values.numerals import parse_numeral

# Both are judgements. "About 7 bar" is from 6 to 8, and a bound is passed by at most this factor.
_ABOUT_SHARE = 0.15
_PAST_BOUND = 2.0

_ABOUT = r"about|approx(?:\.|imately)?|appr?\.|around|roughly|circa|ca\.?|est(?:\.|imated)?|etwa|environ"
# What may stand before the number, and what behind it. "5 min" is a time, and "5-" is negative.
_SIGNS: dict[RoughKind, tuple[str, str]] = {
    "at least": (
        r">=?|=>|[≥＞]|over|above|more than|greater than|at least|min(?:\.|imum)?|über|mind\.",
        r"\++|plus|or (?:more|over|above|higher)|and (?:up|over|above)",
    ),
    "at most": (
        r"<=?|=<|[≤＜]|under|below|less than|at most|up to|max(?:\.|imum)?|unter|bis",
        r"or (?:less|under|below|lower)|max\.?",
    ),
    "about": (rf"[~∼～≈≃±]|\+/?-|{_ABOUT}|c\.|maybe", rf"\?+|\(\?\)|~|-?ish|or so|\(?(?:{_ABOUT})\)?"),
}
_MARKED: list[tuple[RoughKind, re.Pattern[str]]] = [
    (kind, re.compile(pattern, re.IGNORECASE))
    for kind, (before, behind) in _SIGNS.items()
    for pattern in (rf"(?:{before}) ?([-$€£]?[\d.,¼-¾⅐-⅞].*)", rf"(.+?) ?(?:{behind})")
]
_SIGN_BEFORE_UNIT = re.compile(r"(.*\d) ?([+?]) ?([^\W\d].*|\")")
_BETWEEN = re.compile(r"(?i) ?(?:(?<![\d.]e)[-‐‑‒–—−~～…]|\.{2,3}|(?<![a-z])(?:to|bis|à|or)(?![a-z])) ?")
_GIVE_OR_TAKE = re.compile(r" ?(?:±|\+/?-) ?")
_STROKED = re.compile(r"([1-9]\d{1,3}) ?/ ?([1-9]\d{1,3})(?![\d/.,])")
_CLOCK = re.compile(r"\d+:\d\d")
_MONTHS = (
    "jan|jän|ene|gen", "feb|f[eé]v", "mar|mär|mrz|mrt", "a[pbv]r", "ma[yig]|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|ao[uû]|ago", "se[pt]", "o[ckut]t", "nov", "d[eéi][cz]",
)  # fmt: skip
_MONTH = r"([^\W\d]{3,5})\.?"
_DAY_AND_MONTH = re.compile(rf"(\d\d?)[-. /]+{_MONTH}(?:[- /]\d{{2,4}})?")
_MONTH_AND_NUMBER = re.compile(rf"{_MONTH}[- /](\d\d?)")
_MIDNIGHT = r"(?:[ T]0?0:00(?::00)?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})[-/](\d\d?)[-/](\d\d?){_MIDNIGHT}")
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.])(\d\d?)\2(\d{{4}}){_MIDNIGHT}")


class Wording(NamedTuple):
    """A rough cell, taken apart."""

    kind: RoughKind
    parts: tuple[str, ...]  # each one plain number with its unit; a range has two
    give_or_take: bool = False  # the second part is the distance to either end
    was_date: bool = False


def wording_of(cell: str) -> Wording | None:
    """None for a plain number, and for whatever else is no rough one.

    >>> [wording_of(cell).parts for cell in ("10–12 cfm", '1/16-1/8"', "ca. 5", "65+ dB", "12-Oct")]
    [('10 cfm', '12 cfm'), ('1/16 "', '1/8"'), ('5',), ('65 dB',), ('10', '12')]
    >>> [wording_of(cell) for cell in ("1-1/2", "1e-3", "-5", "5 min", "? 5")]
    [None, None, None, None, None]
    """
    if len(cell) > 80 or cell.replace(".", "", 1).isdigit():
        return None
    text = " ".join(cell.lstrip("'").split())
    if ends := _ends_in_date(text):
        return Wording("range", tuple(map(str, sorted(ends))), was_date=True)
    if moved := _SIGN_BEFORE_UNIT.fullmatch(text):
        text = f"{moved[1]} {moved[3]}{moved[2]}"
    for kind, pattern in _MARKED:
        if marked := pattern.fullmatch(text):
            if ranged := _range(marked[1]):
                return ranged if kind == "about" else None
            if _suffix(marked[1]) is not None:
                return Wording(kind, (marked[1],))
    return _range(text)


def span(wording: Wording, numbers: list[float]) -> tuple[float, float, float] | None:
    """The least, the number to use and the most, from the numbers of its parts."""
    first, last = numbers[0], numbers[-1]
    if wording.give_or_take:
        return first - abs(last), first, first + abs(last)
    match wording.kind:
        case "range":
            # 100-90 is a range, but 65-7 is short for something else.
            return (min(numbers), (first + last) / 2, max(numbers)) if first <= max(last, 2 * last) else None
        case "about":
            return first - abs(first) * _ABOUT_SHARE, first, first + abs(first) * _ABOUT_SHARE
        case "at least":
            return first, first, first + abs(first) * (_PAST_BOUND - 1)
        case "at most":
            return first - abs(first) * (1 - 1 / _PAST_BOUND), first, first


def written(kind: RoughKind, least: float, number: float, most: float) -> str:
    if kind == "range":
        return f"{least:.12g} to {most:.12g}"
    return {"about": "~", "at least": ">", "at most": "<"}[kind] + f"{number:.12g}"


def _suffix(text: str) -> str | None:
    """What stands behind a number; None if it is no number."""
    if _CLOCK.fullmatch(text):
        return ""
    numeral = parse_numeral(text.lstrip("$€£"))
    return numeral.suffix if numeral else None


def _range(text: str) -> Wording | None:
    if pair := _STROKED.match(text):
        first, last = int(pair[1]), int(pair[2])
        # 50/55 is two readings, though 15/16 is a fraction.
        if last <= 2 * first <= 4 * last and not (first % 2 and last in (16, 32, 64)):
            text = text.replace("/", " to ", 1)
    whole = parse_numeral(text)
    if whole and (not whole.suffix or unit_in(whole.suffix)):
        return None
    for between in (*_GIVE_OR_TAKE.finditer(text), *_BETWEEN.finditer(text)):
        first, last = text[: between.start()], text[between.end() :]
        own, unit = _suffix(first), _suffix(last)
        if own is not None and unit is not None:
            parts = (first if own else f"{first} {unit}", last if unit else f"{last} {own}")
            return Wording("range", tuple(map(str.strip, parts)), between.re is _GIVE_OR_TAKE)
    return None


def _ends_in_date(text: str) -> tuple[int, int] | None:
    """The two numbers that were typed, where a spreadsheet made a date of them."""
    if named := _DAY_AND_MONTH.fullmatch(text) or _MONTH_AND_NUMBER.fullmatch(text):
        number, name = sorted(named.groups())
        months = (month for month, names in enumerate(_MONTHS, 1) if re.match(names, name.lower()))
        # A unit may start as a month does.
        return next(((month, int(number)) for month in months if not unit_in(name)), None)
    if date := _YEAR_FIRST.fullmatch(text):
        year, one, other = map(int, date.groups())
        on_the_first = other == 1
    elif date := _YEAR_LAST.fullmatch(text):
        one, other, year = map(int, date.group(1, 3, 4))
        on_the_first = 1 in (one, other)
    else:
        return None
    # 10-40 names no day, so it becomes the first of October 1940. But the first of October 2020 may have
    # been 10-20, or 1-10 in that year, and only a late year that is no round number rules the former out.
    if on_the_first and year < 2000:
        return max(one, other), year % 100
    is_unclear = on_the_first and (year < 2024 or year % 5 == 0)
    return None if is_unclear or year < 2000 else (one, other)
