"""A log's time: seconds since its start, and the wall clock that they stand for."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

from airtally.base.schedule import DAY_MINUTES, WEEK_MINUTES, Stretch
from airtally.monitor.arrays import Floats, Mask

MINUTE_S, HOUR_S, HOUR_MINUTES = 60, 3600, 60
_DECIMALS = 3  # no logger's time is finer than a millisecond


@dataclass
class WallClock:
    """Turns the log's seconds into its own wall clock."""

    start: datetime | None = None
    changes: list[tuple[float, float]] = field(default_factory=list[tuple[float, float]])  # when, and by what

    def at(self, time_s: float) -> datetime | None:
        shift_s = sum(shift for when, shift in self.changes if when <= time_s)
        return self.start and self.start + timedelta(seconds=round(time_s + shift_s, _DECIMALS))

    def wall_s(self, time_s: Floats) -> Floats:
        """Seconds since `start` as the wall clock counts them, with its changes."""
        return time_s + sum(shift_s * (time_s >= when_s) for when_s, shift_s in self.changes)

    def week_minutes(self, minute: Floats) -> Floats:
        """The log's minutes, counted from the last Monday 00:00. NaN where it has no dates."""
        if not (start := self.start):
            return minute * np.nan
        first = start.weekday() * DAY_MINUTES + start.hour * HOUR_MINUTES + start.minute
        return (first + (start.second + self.wall_s(minute * MINUTE_S)) / MINUTE_S) % WEEK_MINUTES

    def within(self, minute: Floats, stretches: Iterable[Stretch]) -> Mask:
        """Which of the log's minutes lie in these stretches of the wall clock. None, if it has no dates."""
        inside = np.zeros(len(minute), bool)
        if self.start:
            for each in stretches:
                first_s, end_s = (
                    (end - self.start.replace(tzinfo=None)).total_seconds() for end in (each.start, each.end)
                )
                middle_s = self.wall_s(MINUTE_S * (minute + 1 / 2))
                inside |= (middle_s >= first_s) & (middle_s < end_s)
        return inside

    def iso(self, time_s: float) -> str | None:
        moment = self.at(time_s)
        return moment and moment.isoformat()

    def label(self, time_s: float) -> str:
        moment = self.at(time_s)
        return f"{moment:%Y-%m-%d %H:%M}" if moment else f"{time_s / HOUR_S:.2f} h"
