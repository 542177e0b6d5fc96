"""Dates and times of day in text, with the order of day and month left open where the text leaves it so."""

import re
import unicodedata
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import lru_cache

import numpy as np

from airtally.tables.options import DateOrder
from airtally.tables.results import Floats, Integers
from airtally.tables.values.cells import Cells, Mask, Shape, pa, shapes, to_numpy

# Times are microseconds since 1970 in float64, which holds them exactly and has NaN for "none".
SECOND = 1e6
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
EPOCH = datetime(1970, 1, 1)
SERIAL_OF_1970 = 25569  # spreadsheets count days from 30 December 1899
SERIALS = (30_000, 73_000)  # 1982 to 2100
SECONDS_FROM_1904_TO_1970 = 2_082_844_800

# English, German, French, Spanish, Italian, Dutch, Portuguese and Nordic names, without accents.
_MONTH_NAMES = [
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco marts",
    "april avril abril aprile",
    "may mai mayo maggio mei maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
]
# Hours east of Greenwich. Names that mean several zones, such as IST, are left out.
_ZONES = {
    "z": 0, "utc": 0, "gmt": 0, "wet": 0, "bst": 1, "west": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2,
    "eet": 2, "sast": 2, "eest": 3, "msk": 3, "sgt": 8, "hkt": 8, "awst": 8, "jst": 9, "kst": 9, "acst": 9.5,
    "acdt": 10.5, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "adt": -3, "ast": -4, "edt": -4, "est": -5,
    "cdt": -5, "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8, "akdt": -8, "akst": -9, "hst": -10,
}  # fmt: skip

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|mo|di|mi|do|fr|sa|so)\.?,? "
_YEAR = r"(?P<y>\d{4}|\d\d)"
_DATES = [
    r"(?P<y>\d{4})(?:[-/._ 年]|\. )(?P<m>\d\d?)(?:[-/._ 月]|\. )(?P<d>\d\d?)[日.]?",
    rf"(?P<a>\d\d?)(?P<mark>[-/.]|\. )(?P<b>\d\d?)(?P=mark){_YEAR}",
    rf"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?(?:[-/ ]| de )?(?P<name>[a-z]{{3,10}})\.?,?(?:[-/ ]| de )?{_YEAR}",
    rf"(?P<name>[a-z]{{3,10}})\.?[-/ ]?(?P<d>\d\d?)(?:st|nd|rd|th)?(?:, ?|[-/ ]){_YEAR}",
    r"(?P<y>\d{4})[-/ ](?P<name>[a-z]{3,10})\.?[-/ ](?P<d>\d\d?)",
]
_HALF = r"(?: ?(?P<half>[ap])\.? ?m\.?| uhr)?"
_ZONE = (
    r"(?: ?\(?(?P<zone>[a-z]{1,5})?(?: ?(?P<east>[-+])(?P<zh>\d\d?)(?::?(?P<zm>\d\d))?)?\)?"
    r"(?: [a-z]{3,5}| ?\[[a-z_/]+\]| \([a-z ]+\)| [a-z]+/[a-z_/]+| [a-z. ]+ time)?)"
)
_COLONS = r"(?P<H>\d{1,5}):(?P<M>\d\d?)(?::(?P<S>\d\d?))?(?:[.,:](?P<f>\d{1,30}))?"
# With no date before them, these would pass for dates or numbers.
_LOOSE_CLOCKS = [
    r"(?P<H>\d\d?)(?P<tick>[-._])(?P<M>\d\d)(?:(?P=tick)(?P<S>\d\d)(?:[.,](?P<f>\d{1,9}))?)?",
    r"(?P<H>\d\d?)h ?(?P<M>\d\d)(?:(?:min|m) ?(?:(?P<S>\d\d)s?)?)?",
    r"(?P<H>\d\d?)(?P<M>\d\d)(?P<S>\d\d)(?:[.,](?P<f>\d{1,9}))?",
    r"(?P<H>\d\d?)(?= ?(?:[ap]\.? ?m|uhr))",
]
_LATE_FRACTION = r"(?P<H>\d\d?):(?P<M>\d\d):(?P<S>\d\d) ?(?P<half>[ap])m[.,](?P<f>\d{1,6})"  # 1:00:00 PM.250
# "Mar 18 10:00:00" has no year, and must not pass for 2010.
_JOINT = r"(?:t|[_@-]|(?<! \d\d):|,? (?:at |- )?|,)"
_COMPACT = r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)"
_PATTERNS = [
    *(rf"(?:{_WEEKDAY})?{day}(?:{_JOINT}{_COLONS}{_HALF}{_ZONE})?" for day in _DATES),
    *(rf"{day}{_JOINT}{clock}{_HALF}{_ZONE}" for day in _DATES for clock in _LOOSE_CLOCKS),
    *(rf"{day} {_LATE_FRACTION}" for day in _DATES),
    *(rf"{_COLONS}{_HALF},? {day}" for day in _DATES),
    *(rf"{_COMPACT}[t_ -]{clock}{_ZONE}" for clock in (_COLONS, _LOOSE_CLOCKS[2])),
    rf"(?:{_WEEKDAY})?(?P<name>[a-z]{{3}}) (?P<d>\d\d?) {_COLONS}(?: (?P<zone>[a-z]{{3,4}}))? (?P<y>\d{{4}})",
    rf"(?:(?P<days>\d{{1,4}})(?: days?,? |d ?))?{_COLONS}{_HALF}{_ZONE}",
    r"(?P<H>\d\d?) ?(?P<half>[ap])\.? ?m\.?",
]
_CLOCK_PATTERNS = [_LATE_FRACTION, *(rf"{clock}{_HALF}{_ZONE}" for clock in (_COLONS, *_LOOSE_CLOCKS))]
_DIGIT_FIELDS = ("y", "m", "d", "a", "b", "days", "H", "M", "S", "f", "zh", "zm")


@dataclass(frozen=True)
class Pattern:
    """Where the fields of one shape of stamp stand, as (first digit, count of digits)."""

    digits: dict[str, tuple[int, int]]
    words: dict[str, str]
    month: int | None

    @property
    def has_date(self) -> bool:
        return "y" in self.digits


def find_pattern(text: str, clock_only: bool = False) -> Pattern | None:
    """How `text` spells a date, a time or both. With `clock_only`, 12-31-24 is a time of day."""
    if len(text) > 80:
        return None
    return _pattern_of_shape(re.sub("[0-8]", "9", text), clock_only)


@lru_cache(maxsize=4096)
def _pattern_of_shape(shape: str, clock_only: bool) -> Pattern | None:
    fewest_digits = 1 if clock_only or "m" in shape.lower() else 3
    if shape.count("9") < fewest_digits or any(c.isnumeric() and c != "9" for c in shape):
        return None
    text = re.sub(r"(?i)(?:\bam|上午|午前|오전) ?(9+:[9:.]+)$", r" \1 am", shape)
    text = re.sub(r"(?i)(?:\bpm|下午|午後|오후) ?(9+:[9:.]+)$", r" \1 pm", text)
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = " ".join(text.lower().split())
    text = text.strip("'#[]=\"") if text[:1] in "'#[=" else text
    if text.count("9") != shape.count("9") or (re.fullmatch(r"[-+]?9*[.,]?9*", text) and not clock_only):
        return None
    for pattern in _CLOCK_PATTERNS if clock_only else _PATTERNS:
        if match := re.fullmatch(pattern, text):
            found = {name: value for name, value in match.groupdict().items() if value}
            month = _month(found["name"]) if "name" in found else None
            if "name" in found and month is None:
                continue
            digits = {
                name: (text.count("9", 0, match.start(name)), len(found[name]))
                for name in _DIGIT_FIELDS
                if name in found
            }
            return Pattern(digits, found, month)
    return None


def _month(name: str) -> int | None:
    months = [n for n, names in enumerate(_MONTH_NAMES, 1) if any(w.startswith(name) for w in names.split())]
    return months[0] if len(months) == 1 else None


@dataclass
class Stamps:
    """A column's stamps, taken apart."""

    # 0 for none; yyyymmdd; or, where the order is open, minus aabbcccc for the three fields as written.
    dates: Integers
    clock: Floats  # since midnight, or NaN
    zone: Floats  # ahead of UTC, or NaN
    readable: Mask
    marks: set[str] = field(default_factory=set[str])  # between the fields of dates whose order is open
    twelve_hour: bool = False
    has_seconds: bool = False
    is_stopwatch: bool = False  # minutes and seconds, as in 12:34.5

    def days(self, order: DateOrder | None) -> Floats:
        """Midnight of each date, or NaN."""
        starts = np.flatnonzero(np.diff(self.dates, prepend=self.dates[:1] - 1))
        days = np.array([day_number(code, order) for code in self.dates[starts].tolist()], np.float64)
        return np.repeat(days * DAY, np.diff(starts, append=len(self.dates)))


@lru_cache(maxsize=65536)
def day_number(code: int, order: DateOrder | None) -> int | None:
    """Days since 1970, or None if the date does not exist in that order."""
    if code >= 0:
        year, month, day = code // 10**4, code // 100 % 100, code % 100
    else:
        a, b, c = -code // 10**6, -code // 10**4 % 100, -code % 10**4
        year, month, day = {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c), None: (0, 0, 0)}[order]
    if year < 100:
        year += 2000 if year < 70 else 1900
    if (year, month, day) == (1900, 1, 0):  # Excel's day 0
        year, month, day = 1899, 12, 31
    try:
        return (date(year, month, day) - EPOCH.date()).days if 1899 <= year < 2200 else None
    except ValueError:
        return None


def to_datetime(time: float) -> datetime:
    return EPOCH + timedelta(microseconds=time)


def serial_grain(days: Floats) -> float:
    """Seconds, if the serials are whole seconds as nearly as their decimals allow; else milliseconds."""
    decimals = next((n for n in range(5, 10) if np.allclose(days, days.round(n), rtol=0, atol=2e-11)), 10)
    seconds = days * 86400
    return SECOND if np.abs(seconds - seconds.round()).max() <= 86400 * 0.51 / 10**decimals + 1e-4 else 1e3


def zone_in(header: str) -> float | None:
    """The zone that a header such as "Date Time, GMT+01:00" names."""
    if match := re.search(r"(?i)(?:gmt|utc) ?([-+])(\d\d?)(?::?(\d\d))?", header):
        return float(f"{match[1]}1") * (int(match[2]) * HOUR + int(match[3] or 0) * MINUTE)
    zones = [word for word in re.findall("[a-z]+", header.lower()) if word in _ZONES and word != "z"]
    return _ZONES[zones[0]] * HOUR if len(zones) == 1 else None


def plain_iso(cells: Cells) -> Floats | None:
    """The times, if every cell is ISO 8601 with no zone: the commonest case, and quickest by pyarrow."""
    try:
        cells.slice(0, 8).cast(pa.timestamp("us"))
        time = to_numpy(cells.cast(pa.timestamp("us")), np.int64).astype(np.float64)
    except pa.ArrowInvalid:
        return None
    return time if len(time) and time.min() >= 0 and time.max() < 200 * 365 * DAY else None


def parse_stamps(cells: Cells, clock_only: bool = False, stopwatch: bool = False) -> Stamps:
    """With `stopwatch`, a bare 12:34 is minutes and seconds."""
    count = len(cells)
    stamps = Stamps(
        np.zeros(count, np.int64), np.full(count, np.nan), np.full(count, np.nan), np.zeros(count, np.bool_)
    )
    for shape in shapes(cells):
        pattern = find_pattern(shape.sample, clock_only)
        if pattern is None and clock_only:
            # A workbook may keep a time of day on some day of 1899 or 1900.
            pattern = find_pattern(shape.sample)
        if pattern:
            _fill(stamps, shape, pattern, stopwatch)
    return stamps


def _fill(stamps: Stamps, shape: Shape, pattern: Pattern, stopwatch: bool) -> None:
    digits, words = pattern.digits, pattern.words
    index = slice(None) if len(shape.index) == len(stamps.dates) else shape.index

    def get(name: str) -> Floats:
        return shape.number(*digits.get(name, (0, 0)))

    stamps.readable[index] = True
    if "a" in digits:
        stamps.dates[index] = -(get("a") * 1e6 + get("b") * 1e4 + get("y"))
        stamps.marks.add(words["mark"].strip())
    elif pattern.has_date:
        stamps.dates[index] = get("y") * 1e4 + (pattern.month or get("m")) * 100 + get("d")
    if pattern.has_date:
        stamps.readable[index] = stamps.dates[index] != 0
    if "H" not in digits:
        return
    hours, minutes, seconds = get("H"), get("M"), get("S")
    valid = (minutes < 60) & (seconds <= 60)
    if "half" in words:
        stamps.twelve_hour = True
        hours = np.where(hours > 12, hours, hours % 12 + (12 if words["half"] == "p" else 0))
    if pattern.has_date:
        valid &= hours < 48  # a night shift may keep the date on which it began
    elif "S" not in digits and "half" not in words and (stopwatch or "f" in digits):
        stamps.is_stopwatch = True
        hours, minutes, seconds = 0.0, hours, minutes
    stamps.has_seconds |= "S" in digits
    clock = hours * HOUR + minutes * MINUTE + seconds * SECOND
    if "days" in digits:
        clock += get("days") * DAY
    if "f" in digits:
        first, places = digits["f"][0], min(digits["f"][1], 9)
        clock += shape.number(first, places) * SECOND / 10**places
    stamps.clock[index] = clock
    stamps.readable[index] &= valid
    if "east" in words:
        stamps.zone[index] = float(f"{words['east']}1") * (get("zh") * HOUR + get("zm") * MINUTE)
    elif words.get("zone") in _ZONES:
        stamps.zone[index] = _ZONES[words["zone"]] * HOUR
