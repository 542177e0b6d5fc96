"""Times of the week, days of the year and stretches of a log, as people write them."""

import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from airtally.base.errors import InputError

DAY_MINUTES = 1440
WEEK_MINUTES = 7 * DAY_MINUTES
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"daily": "mon-sun", "weekdays": "mon-fri", "weekend": "sat-sun", "weekends": "sat-sun"}
_TIME = r"(\d{1,2})[:.](\d\d)\s*([ap]m)?"
_ENTRY = re.compile(rf"([a-z, -]*?)\s*(?:{_TIME}\s*-\s*{_TIME})?")
_MONTHS = (
    "january", "february", "march", "april", "may", "june", "july", "august", "september", "october",
    "november", "december",
)  # fmt: skip
_TO = re.compile(r"\s+(?:to|-)\s+|\s*(?:[–—]|\.\.)\s*", re.IGNORECASE)
_ANY_YEAR = 2001  # stands for every year; it is no leap year
_YEAR_DAYS = 365


@dataclass(frozen=True)
class Span:
    start: int  # minutes after Monday 00:00
    minutes: int


def parse_idle(text: str) -> tuple[Span, ...]:
    """Days, hours or both. Hours that pass midnight belong to the day on which they start.

    >>> parse_idle("Tue 22:00-06:00"), len(parse_idle("12:00-12:30")), len(parse_idle("Sat, Sun"))
    ((Span(start=2760, minutes=480),), 7, 2)
    """
    problem = InputError(
        f'"{text}" is not a time of the week. Write it as "12:00-12:30", "Mon-Fri 22:00-06:00" or "Sat-Sun".'
    )
    entry = _ENTRY.fullmatch(re.sub(r"\s*(?:[-–—]|\bto\b)\s*", "-", text.strip().lower()))
    if not entry or not text.strip():
        raise problem
    days: list[int] = []
    for part in re.findall(r"[a-z-]+", entry[1]) or ["daily"]:
        names = (_GROUPS.get(part) or part).split("-")
        ends = [i for name in names for i, day in enumerate(_DAYS) if len(name) > 1 and day.startswith(name)]
        if len(ends) != len(names) or len(ends) > 2:
            raise problem
        days += [(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)]
    start, end = (_minute(*entry.groups()[i : i + 3]) for i in (1, 4)) if entry[2] else (0, DAY_MINUTES)
    if start is None or end is None or start == end:
        raise problem
    minutes = (end - start) % DAY_MINUTES or DAY_MINUTES
    return tuple(Span(day * DAY_MINUTES + start, minutes) for day in days)


def _minute(hour: str, minute: str, half: str | None) -> int | None:
    total = (int(hour) % 12 + 12 * (half == "pm") if half else int(hour)) * 60 + int(minute)
    return total if int(minute) < 60 and total <= DAY_MINUTES else None


def parse_weekdays(text: str) -> tuple[int, ...]:
    """Whole days, with Monday as 0.

    >>> parse_weekdays("Fri-Mon")
    (4, 5, 6, 0)
    """
    problem = InputError(f'"{text}" is not a day of the week. Write it as "Mon-Fri" or "Sun", with no hours.')
    try:
        spans = parse_idle(text)
    except InputError:
        raise problem from None
    if any(span.start % DAY_MINUTES or span.minutes != DAY_MINUTES for span in spans):
        raise problem
    return tuple(span.start // DAY_MINUTES for span in spans)


def _month(name: str) -> int | None:
    return next((i + 1 for i, month in enumerate(_MONTHS) if len(name) > 2 and month.startswith(name)), None)


def parse_months(text: str) -> tuple[int, ...]:
    """
    >>> parse_months("Nov-Feb"), parse_months("June, Aug")
    ((11, 12, 1, 2), (6, 8))
    """
    months: list[int] = []
    for part in re.split(r"[,\s]+", re.sub(r"\s*(?:[-–—]|\bto\b)\s*", "-", text.strip().lower())):
        ends = [_month(name) for name in part.split("-")]
        first, last = ends[0], ends[-1]
        if first is None or last is None or len(ends) > 2:
            raise InputError(f'"{text}" is not a month or a season. Write it as "Jul" or "Jun-Sep".')
        months += [(first - 1 + step) % 12 + 1 for step in range((last - first) % 12 + 1)]
    return tuple(months)


@dataclass(frozen=True)
class Dates:
    """Days in a row, both ends included."""

    first: date
    last: date
    every_year: bool = False  # then the years of `first` and `last` mean nothing

    @property
    def days(self) -> list[date]:
        return [self.first + timedelta(step) for step in range((self.last - self.first).days + 1)]

    def __contains__(self, day: date) -> bool:
        if not self.every_year:
            return self.first <= day <= self.last
        first, last, own = ((each.month, each.day) for each in (self.first, self.last, day))
        return first <= own <= last if first <= last else own >= first or own <= last


def _date(text: str) -> tuple[date, bool]:
    """The date, and whether it has no year. Raises ValueError."""
    if iso := re.fullmatch(r"(\d{4})-(\d\d?)-(\d\d?)", text):
        return date(int(iso[1]), int(iso[2]), int(iso[3])), False
    day, month, year = r"(?P<day>\d\d?)", r"(?P<month>[a-z]+)", r"(?:,? (?P<year>\d{4}))?"
    named = re.fullmatch(rf"{day}\.? ?{month}{year}", text) or re.fullmatch(rf"{month} ?{day}{year}", text)
    if not named:
        raise ValueError(text)
    found = date(int(named["year"] or _ANY_YEAR), _month(named["month"]) or 0, int(named["day"]))
    return found, not named["year"]


def parse_dates(text: str) -> Dates:
    """One day, or the first and the last. With no year they come every year.

    >>> len(parse_dates("2026-08-03 to 2026-08-14").days), date(2031, 1, 1) in parse_dates("24 Dec to 2 Jan")
    (12, True)
    """
    cure = 'Write it as "2026-12-25" or "2026-08-03 to 2026-08-14", or as "25 Dec" for every year.'
    try:
        ends = [_date(part) for part in _TO.split(" ".join(text.lower().split()))]
    except ValueError:
        ends = []
    if not 0 < len(ends) <= 2 or ends[0][1] != ends[-1][1]:
        raise InputError(f'"{text}" is not a date. {cure}')
    (first, every_year), (last, _) = ends[0], ends[-1]
    if every_year and last < first:
        last = last.replace(year=last.year + 1)
    if not 0 <= (last - first).days <= _YEAR_DAYS:
        raise InputError(f'"{text}" must end after it starts, and within a year. Check both dates.')
    return Dates(first, last, every_year)


@dataclass(frozen=True)
class Stretch:
    """Dated time on a log's own clock, up to but not including `end`."""

    start: datetime
    end: datetime

    @property
    def seconds(self) -> tuple[float, float]:
        """Both ends as a log counts them: from 1970 on its own clock."""
        zero = datetime(1970, 1, 1)
        return (self.start - zero).total_seconds(), (self.end - zero).total_seconds()

    def __str__(self) -> str:
        exact = "seconds" if self.start.second or self.end.second else "minutes"
        return f"{self.start.isoformat(' ', exact)} to {self.end.isoformat(' ', exact)}"


def parse_stretch(text: str) -> Stretch:
    """A date with no time is that whole day. An end with no date is the next such time.

    >>> str(parse_stretch("2026-03-14 22:00 to 6:00")), str(parse_stretch("2026-03-15"))
    ('2026-03-14 22:00 to 2026-03-15 06:00', '2026-03-15 00:00 to 2026-03-16 00:00')
    """
    problem = InputError(
        f'"{text}" is not a stretch of time. Write it as "2026-03-14 22:00 to 2026-03-15 06:00", '
        'or "2026-03-15" for a whole day.'
    )
    moment = re.compile(r"(\d{4}-\d\d?-\d\d?)?[ t]?(?:(\d\d?):(\d\d)(?::(\d\d))?)?")
    ends = [moment.fullmatch(part) for part in _TO.split(" ".join(text.lower().split()))]
    first, last = ends[0], ends[-1]
    if len(ends) > 2 or not (first and first[1] and last and last[0]) or (len(ends) == 1 and first[2]):
        raise problem

    def read(found: re.Match[str]) -> datetime:
        hours, minutes, seconds = (int(part or 0) for part in found.groups()[1:])
        since = timedelta(hours=hours, minutes=minutes, seconds=seconds)
        if max(minutes, seconds) >= 60 or since > timedelta(days=1):
            raise problem
        return datetime.combine(_date(found[1] or first[1])[0], datetime.min.time()) + since

    try:
        start, end = read(first), read(last)
        if not last[2] or (not last[1] and end < start):
            end += timedelta(days=1)
    except (ValueError, OverflowError):
        raise problem from None
    if end <= start:
        raise InputError(f'"{text}" must end after it starts. Check both ends.')
    return Stretch(start, end)
