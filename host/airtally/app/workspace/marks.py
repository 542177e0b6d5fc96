"""What the user says of logged time: stretches that were idle or are left out, and the type of a day."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Any, Literal, cast

from airtally.app.workspace import Workspace
from airtally.app.workspace.documents import Place, put, value_at
from airtally.audit.folder import SITE
from airtally.base.errors import InputError
from airtally.base.names import name_key
from airtally.base.schedule import Stretch, parse_dates, parse_stretch
from airtally.system.year.scale import DayType

Mark = Literal["marked_idle", "leave_out"]
MARKS: dict[Mark, str] = {"marked_idle": "Mark as idle", "leave_out": "Leave out"}
HOLIDAY, SHUTDOWN = DayType("Holiday", "holiday", 0, ()), DayType("Shutdown", "shutdown", 0, ())
_CALENDAR = {"holiday": ("calendar", "holidays"), "shutdown": ("calendar", "shutdowns")}
_DAY = timedelta(1)


def _texts(values: Any, place: Place) -> list[str]:
    """One alone needs no brackets."""
    value = value_at(values, place)
    listed = cast(list[object], value) if isinstance(value, list) else [] if value is None else [value]
    return [*map(str, listed)]


def _set_texts(document: Any, place: Place, texts: list[str]) -> None:
    if texts != _texts(document, place):
        put(document, place, texts or None)


def marks_of(workspace: Workspace) -> list[tuple[Stretch, Mark]]:
    site = workspace.values(SITE)
    found: list[tuple[Stretch, Mark]] = [
        (parse_stretch(text), kind) for kind in MARKS for text in _texts(site, ("monitor", kind))
    ]
    return sorted(dict.fromkeys(found), key=lambda each: each[0].start)


def _outside(text: str, stretch: Stretch) -> list[str]:
    own = parse_stretch(text)
    if own.end <= stretch.start or own.start >= stretch.end:
        return [text]
    parts = Stretch(own.start, stretch.start), Stretch(stretch.end, own.end)
    return [str(part) for part in parts if part.start < part.end]


def mark(workspace: Workspace, stretch: Stretch, kind: Mark, logged: Stretch) -> None:
    """It takes the place of whatever was said of that time before."""
    if stretch.end <= logged.start or stretch.start >= logged.end:
        raise InputError(f"That time is not in this log, which runs from {logged}. Check the dates.")
    if kind == "leave_out" and stretch.start <= logged.start and stretch.end >= logged.end:
        raise InputError("That is the whole log. Select a part, or leave out the file on its own page.")

    def edit(document: Any) -> None:
        for each in MARKS:
            kept = [part for text in _texts(document, ("monitor", each)) for part in _outside(text, stretch)]
            _set_texts(document, ("monitor", each), [*kept, str(stretch)] if each == kind else kept)

    workspace.edit(SITE, f"{MARKS[kind]} {stretch}", edit)


def unmark(workspace: Workspace, stretch: Stretch, kind: Mark) -> None:
    def edit(document: Any) -> None:
        texts = _texts(document, ("monitor", kind))
        _set_texts(document, ("monitor", kind), [text for text in texts if parse_stretch(text) != stretch])

    workspace.edit(SITE, f"Remove the mark {stretch}", edit)


def _without(texts: Sequence[str], day: date) -> Iterator[str]:
    """
    >>> [*_without(["2026-08-03 to 2026-08-07", "4 Aug", "3 Aug to 4 Aug", "1 May"], date(2026, 8, 4))]
    ['2026-08-03', '2026-08-05 to 2026-08-07', '3 Aug', '1 May']
    """
    for text in texts:
        if day not in (dates := parse_dates(text)):
            yield text
            continue
        days = dates.days
        same = (each for each in days if (each.month, each.day) == (day.month, day.day))
        if (own := next(same, None) if dates.every_year else day) is None:
            yield text  # 29 February, which no yearly range lists
            continue
        for first, last in ((days[0], own - _DAY), (own + _DAY, days[-1])):
            if first <= last:
                ends = (f"{end.day} {end:%b}" if dates.every_year else str(end) for end in (first, last))
                yield " to ".join(dict.fromkeys(ends))


def set_day_type(workspace: Workspace, day: date, kind: DayType | None) -> None:
    """With None the day goes by its weekday or its shape again. A type that was found is written down."""

    def edit(document: Any) -> None:
        count = len(document.get("day_types", ()))
        for place in (*_CALENDAR.values(), *(("day_types", n, "dates") for n in range(count))):
            _set_texts(document, place, [*_without(_texts(document, place), day)])
        if kind:
            names = [name_key(str(value_at(document, ("day_types", n, "name")))) for n in range(count)]
            if kind.source in _CALENDAR or name_key(kind.name) in names:
                place = _CALENDAR.get(kind.source) or ("day_types", names.index(name_key(kind.name)), "dates")
                _set_texts(document, place, [*_texts(document, place), str(day)])
            else:
                dates = sorted({*map(str, kind.dates), str(day)})
                put(document, ("day_types", count), {"name": kind.name, "dates": dates})
        for n in reversed(range(count)):
            if not any(_texts(document, ("day_types", n, key)) for key in ("dates", "weekdays")):
                put(document, ("day_types", n), None)

    workspace.edit(SITE, f"Set the type of {day}", edit)
