"""One number as people and loggers write it: any marks, signs, fractions and a unit behind it."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from airtally.tables.values.cells import STORED_NUMBER

# What the marks in a number tell: "." and "," are sure decimal marks, ".?" and ",?" stand before three
# digits and could be either kind, and ".." is two or more points between groups of three.
Form = Literal["whole", "stored", ".", ",", ".?", ",?", ".."]

_MISSING = re.compile(
    r"[-+]?(nan|inf|infinity|∞)|-?1\.#\w+|#[\w/ ]+[!?]?|#+|n[/.]? ?[ad]\.?|null|none|nil|nat|missing|no ?data"
    r"|<na>|\\n|[-–—_.?*]*"
)
_FRACTION = re.compile(
    r"(?:(\d{1,9})[ -]+)?(\d{1,9}) ?/ ?([1-9]\d{0,8})(?![\d/.,:-])(?:th|nd)?s?\b ?((?! ?\d).*)"
)
_NUMBER = re.compile(
    r"(?P<sign>[-+(]?) ?(?P<body>[.,]?\d(?:[\d.,]|[ '’](?=\d{3}(?!\d)))*)(?:[eE](?P<exponent>[-+]?\d{1,3}))?"
    r"(?P<close>\)|-$)? ?(?P<suffix>(?:[^\W\d_]|[°%\"”″′'(\[]).*)?"
)
_VULGAR = re.compile("[¼-¾⅐-⅞]")


@dataclass(frozen=True)
class Numeral:
    negative: bool
    digits: str
    decimals: int  # after the last point or comma, if that can be a decimal mark
    exponent: str
    form: Form
    suffix: str
    fraction: float | None = None

    def places(self, mark: str | None) -> int:
        """How many digits are decimals, in a column whose decimal mark is `mark`."""
        return 0 if self.form in (".?", ",?") and self.form[0] != mark else self.decimals

    def value(self, mark: str | None) -> float:
        if self.fraction is not None:
            return self.fraction
        size = float(f"{self.digits}e{int(self.exponent or 0) - self.places(mark)}")
        return (-size if self.negative else size) if math.isfinite(size) else math.nan

    def last_digit(self, mark: str | None) -> float:
        return 0.0 if self.fraction is not None else float(f"1e{int(self.exponent or 0) - self.places(mark)}")


def is_missing(text: str) -> bool:
    """Whether a cell says that it has no value."""
    return _MISSING.fullmatch(text.strip().lower()) is not None


@lru_cache(maxsize=4096)
def parse_numeral(text: str) -> Numeral | None:
    """
    >>> [parse_numeral(text).value(",") for text in ("1.234,5 mbar", "1,234", "1.234", '1 1/8"', "(2,5)")]
    [1234.5, 1.234, 1234.0, 1.125, -2.5]
    >>> [parse_numeral(text).value(".") for text in ("1 234,5", "1'234.5", "2.5-", "1½", "1,23,456.5")]
    [1234.5, 1234.5, -2.5, 1.5, 123456.5]
    """
    if len(text) > 80:
        return None
    if not text.isascii():
        # A raised digit after a number is a power or a footnote, and must not join the number.
        if re.search(r"\d[²³¹⁰-₉]", text):
            return None
        text = unicodedata.normalize("NFKC", _VULGAR.sub(r" \g<0>", text).replace("º", "°"))
        text = text.replace("⁄", "/").replace("−", "-").replace("–", "-")
    text = " ".join(text.split()).replace("-in", " in")
    text = text.strip("'") if text.startswith("'") else text
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    if fraction := _FRACTION.fullmatch(re.sub(r"(?<=\d)(?=[a-z]{2})(?!th|nd)", " ", text, count=1)):
        whole, top, bottom, suffix = fraction.groups()
        return Numeral(False, "", 0, "", "stored", suffix, int(whole or 0) + int(top) / int(bottom))
    match = _NUMBER.fullmatch(text)
    if not match or (match["sign"] == "(") != (match["close"] == ")"):
        return None
    marks = _marks(match["body"])
    if marks is None:
        return None
    form, decimals = marks
    exponent = match["exponent"] or ""
    if exponent and form != "whole":
        if form == "..":
            return None
        form = "stored" if text.endswith(STORED_NUMBER) else "." if form[0] == "." else ","
    negative = match["sign"] in ("-", "(") or match["close"] == "-"
    return Numeral(
        negative, re.sub(r"\D", "", match["body"]), decimals, exponent, form, match["suffix"] or ""
    )


def _marks(body: str) -> tuple[Form, int] | None:
    if body.isdigit() or re.fullmatch(r"\d{1,3}([ '’]\d{3})+", body):
        return "whole", 0
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", body):
        return (".?" if "." in body else ",?"), 3
    # Pairs of digits between commas are India's grouping.
    if match := re.fullmatch(r"(?:\d*|\d{1,3}(?:[, '’]\d{3})+|\d\d?(?:,\d\d)+,\d{3})\.(\d*)", body):
        return ".", len(match[1])
    if match := re.fullmatch(r"(?:\d*|\d{1,3}(?:[. '’]\d{3})+),(\d+)", body):
        return ",", len(match[1])
    if re.fullmatch(r"\d{1,3}(,\d{3}){2,}|\d\d?(,\d\d)+,\d{3}", body):
        return ".", 0
    if re.fullmatch(r"[1-9]\d{0,2}(\.\d{3}){2,}", body):
        return "..", 0
    return None
