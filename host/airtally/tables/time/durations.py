"""Clocks that run past 24 hours, which a spreadsheet shows as dates in 1899, 1900 or 1904."""

from dataclasses import dataclass

import numpy as np

from airtally.tables.options import DateOrder
from airtally.tables.results import Floats
from airtally.tables.values.stamps import DAY, SERIAL_OF_1970, Stamps

# Day 0 in LibreOffice, in Excel, and in Excel's 1904 system.
_DEC_30_1899 = -SERIAL_OF_1970 * DAY
_DEC_31_1899 = _DEC_30_1899 + DAY
_JAN_1_1904 = _DEC_30_1899 + 1462 * DAY
_MAR_1_1900 = _DEC_30_1899 + 61 * DAY
_LATEST = _JAN_1_1904 + 366 * DAY


def are_durations(stamps: Stamps) -> bool:
    """Whether most of the dates are of a spreadsheet's first years."""
    days = np.fmin(stamps.days("dmy"), stamps.days("mdy"))
    return bool((days < _LATEST).sum() > (days >= _LATEST).sum())


@dataclass
class Durations:
    """Reads one column, and keeps to the day 0 and the date order that its first dates show."""

    from_first_date: bool = False  # where no clock is bare, the first date is day 0
    _origin: float | None = None
    _order: DateOrder | None = None
    _has_bare_clocks: bool = False

    def read(self, stamps: Stamps) -> Floats:
        """The time since day 0. It is NaN for a date of later years."""
        is_bare = stamps.dates == 0
        self._has_bare_clocks |= bool((is_bare & stamps.readable).any())
        if is_bare.all():
            return stamps.clock.copy()
        days = self._days(stamps)
        days[days >= _LATEST] = np.nan
        if self._origin is None and np.isfinite(days).any():
            self._origin = self._day_zero(float(np.nanmin(days)))
        if self._origin == _DEC_31_1899:
            days[days >= _MAR_1_1900] += DAY  # Excel counts a 29 February 1900
        return np.where(is_bare, stamps.clock, days - (self._origin or 0.0) + np.nan_to_num(stamps.clock))

    def _days(self, stamps: Stamps) -> Floats:
        if self._order is None:
            # The days count up from the first, so 1/2/1900 is in January whichever way it is written.
            dmy, mdy = (np.nan_to_num(stamps.days(order), nan=np.inf) for order in ("dmy", "mdy"))
            if (differ := dmy != mdy).any():
                self._order = "dmy" if dmy[differ].min() < mdy[differ].min() else "mdy"
        return stamps.days(self._order or "dmy")

    def _day_zero(self, first: float) -> float:
        if self.from_first_date and not self._has_bare_clocks:
            return first
        if first >= _JAN_1_1904:
            return _JAN_1_1904
        is_day_one = first == _DEC_31_1899 and self._has_bare_clocks
        return _DEC_30_1899 if first <= _DEC_30_1899 or is_day_one else _DEC_31_1899
