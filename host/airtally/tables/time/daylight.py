"""The repeated and the missing hour of a clock that follows daylight saving but does not name its zone."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from airtally.tables.notes import Notes
from airtally.tables.time.order import Rows, usual_step
from airtally.tables.values.stamps import HOUR, MINUTE, SECOND, to_datetime

# One place for each rule of when the clocks change.
_PLACES = [
    "Europe/London", "Europe/Berlin", "Europe/Helsinki", "America/New_York", "America/Mexico_City",
    "America/Santiago", "America/Sao_Paulo", "Australia/Sydney", "Pacific/Auckland", "Asia/Jerusalem",
    "Africa/Cairo",
]  # fmt: skip


@dataclass(frozen=True)
class Change:
    settled: float  # the first time on the wall clock that is surely after the change
    shift: float  # to add to the wall clock from then on


def _is_change(before: float, after: float, shift: float) -> bool:
    """Whether clocks somewhere changed between two times on the wall."""
    for place in _PLACES:
        zone = ZoneInfo(place)
        old = to_datetime(before - SECOND).replace(tzinfo=zone).utcoffset()
        new = to_datetime(after).replace(tzinfo=zone, fold=1).utcoffset()
        if old is not None and new is not None and (old - new).total_seconds() * SECOND == shift:
            return True
    return False


def steadied(chunks: Iterable[Rows], changes: dict[float, Change], notes: Notes) -> Iterator[Rows]:
    """Keep all rows on the clock that the log began with. The log's files share `changes`, by day."""
    last, step, shift = np.nan, np.nan, None
    for chunk in chunks:
        time = chunk.time
        if shift is None:
            shift = sum(change.shift for change in changes.values() if change.settled <= time[0])
        if np.isnan(step):
            step = usual_step(time[:10_000])
        jumps = np.diff(time, prepend=last)
        last, chunk.time = time[-1], time + shift
        slack = min(max(2 * step, 2 * MINUTE), 20 * MINUTE)
        odd = np.flatnonzero(jumps != step)
        for index in odd[np.abs(np.abs(jumps[odd] - step) - HOUR) <= slack].tolist():
            change = HOUR if jumps[index] < step else -HOUR
            before, after = float(time[index] - jumps[index]), float(time[index])
            if jumps[index] + change >= 0 and _is_change(before, after, change):
                shift += change
                chunk.time[index:] += change
                day = after // (24 * HOUR)
                changes[day] = Change(max(before, after), change)
                way = "back" if change > 0 else "forward"
                notes.note("daylight_saving", way=way, day=to_datetime(after), row=int(chunk.rows[index]))
        yield chunk
