"""Times of the week when a plant is idle, as people write them."""

import re
from dataclasses import dataclass

from airtally.base.errors import InputError

DAY_MINUTES = 1440
WEEK_MINUTES = 7 * DAY_MINUTES
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"daily": "mon-sun", "weekdays": "mon-fri", "weekend": "sat-sun", "weekends": "sat-sun"}
_TIME = r"(\d{1,2})[:.](\d\d)\s*([ap]m)?"
_ENTRY = re.compile(rf"([a-z, -]*?)\s*(?:{_TIME}\s*-\s*{_TIME})?")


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
