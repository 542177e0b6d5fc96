"""Whether the day, the month or the year comes first, decided from all the dates of a column."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from airtally.base.errors import InputError
from airtally.tables.cells import Cells, text_at
from airtally.tables.notes import quoted
from airtally.tables.options import DateOrder
from airtally.tables.results import Integers
from airtally.tables.stamps import DAY, Stamps, day_number, to_datetime

_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_WORDS: dict[DateOrder, str] = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def order_in(header: str) -> DateOrder | None:
    """
    >>> order_in("Date (MM/DD/YYYY)"), order_in("Datum TT.MM.JJ"), order_in("Time (hh:mm)")
    ('mdy', 'dmy', None)
    """
    patterns = (r"\b(dd?|tt|jj)\Wm{1,3}\W[yja]{2}", r"\bmm?\Wdd?\Wyy", r"\b(yy){1,2}\Wmm?\Wd")
    for order, pattern in zip(_ORDERS, patterns, strict=True):
        if re.search(pattern, header.lower()):
            return order
    return None


@dataclass
class _Seen:
    place: str  # the file, row and cell of the first stamp with this date
    earliest: float  # times of day
    latest: float


class DateEvidence:
    """The dates whose order is open, of one column or of the same column in several files."""

    def __init__(self) -> None:
        self.seen: dict[int, _Seen] = {}
        self._marks: set[str] = set()
        self._twelve_hour = False
        self._fixed: dict[int, str] = {}  # dates with no open order, and where each first stands

    def add(self, stamps: Stamps, cells: Cells, rows: Integers, name: str) -> None:
        self._marks |= stamps.marks
        self._twelve_hour |= stamps.twelve_hour
        starts = np.flatnonzero(np.diff(stamps.dates, prepend=0))
        if not len(starts):
            return
        clock = np.nan_to_num(stamps.clock)
        spans = zip(
            starts, np.minimum.reduceat(clock, starts), np.maximum.reduceat(clock, starts), strict=True
        )
        for start, earliest, latest in spans:
            code = int(stamps.dates[start])
            if seen := self.seen.get(code):
                seen.earliest, seen.latest = min(seen.earliest, earliest), max(seen.latest, latest)
            elif code not in self._fixed and any(day_number(code, order) is not None for order in _ORDERS):
                place = f"{name}, row {rows[start]}: {quoted(text_at(cells, start))}"
                if code < 0:
                    self.seen[code] = _Seen(place, earliest, latest)
                else:
                    self._fixed[code] = place

    def possible(self) -> list[DateOrder]:
        """The orders in which every date exists."""
        return [o for o in _ORDERS if all(day_number(code, o) is not None for code in self.seen)]

    def decide(self, is_log: bool, one_day_matters: bool) -> tuple[DateOrder | None, str | None]:
        """The order, and a warning if it rests on less than proof. Raises if it is open and matters."""
        if not self.seen:
            return None, None
        orders: list[DateOrder] = self.possible()
        if not orders:
            day_first, month_first = (self._first_against(order) for order in ("mdy", "dmy"))
            raise InputError(
                f"The dates are not all in one order: see {day_first} and {month_first}. "
                "Mend them, or pass --date-order to keep those that fit."
            )
        if self._agree(orders):
            if is_log:
                self._check_fixed(orders[0])
            return orders[0], None
        if is_log and len(self.seen) > 1:
            midnights: dict[DateOrder, int] = {order: self._midnights(order) for order in orders}
            best: list[DateOrder] = [order for order in orders if midnights[order] == max(midnights.values())]
            if len(best) == 1:
                return best[0], self._warning(best[0], orders, "since the log then runs on through midnight")
            orders = [order for order in best if min(self._steps(order)) < 360 * DAY] or best
        if len(orders) > 1 and "ymd" in orders and not (is_log and len(self.seen) == 1):
            orders.remove("ymd")
        if self._agree(orders):
            return orders[0], None
        if self._marks == {"."} and "dmy" in orders:
            return "dmy", self._warning("dmy", orders, "as is usual with points")
        # Hardly anyone puts a two-digit year first, so that doubt alone stops nothing.
        usual: list[DateOrder] = [order for order in orders if order != "ymd"]
        if len(self.seen) == 1 and (not one_day_matters or self._agree(usual)):
            order = "mdy" if self._twelve_hour and "mdy" in orders else orders[0]
            return order, self._warning(order, orders, "which is a guess but changes no interval")
        orders = usual
        code = next(code for code in self.seen if len({day_number(code, order) for order in orders}) > 1)
        readings = " or ".join(_spelt(code, order) for order in orders)
        flags = " or ".join(f"--date-order {order}" for order in orders)
        raise InputError(
            f"{self.seen[code].place} could be {readings}, and no other date settles it. Pass {flags}."
        )

    def _agree(self, orders: list[DateOrder]) -> bool:
        return len({tuple(day_number(code, order) for code in self.seen) for order in orders}) == 1

    def _check_fixed(self, order: DateOrder) -> None:
        """A foreign spreadsheet swaps day and month where it can, and leaves the other dates as text."""
        days = [day_number(code, order) or 0 for code in self.seen]

        def distance(code: int) -> float:
            day = day_number(code, None)
            return np.inf if day is None else max(min(days) - day, day - max(days), 0)

        for code, place in self._fixed.items():
            swapped = code // 10**4 * 10**4 + code % 100 * 100 + code // 100 % 100
            if distance(swapped) <= 12 and distance(code) > 27:
                raise InputError(
                    f"{place} seems to have had its day and month swapped by a spreadsheet, unlike "
                    f"{next(iter(self.seen.values())).place}. Use the logger's own file."
                )

    def _first_against(self, order: DateOrder) -> str:
        return next(seen.place for code, seen in self.seen.items() if day_number(code, order) is None)

    def _steps(self, order: DateOrder) -> list[float]:
        """From the last stamp of each date to the first of the next."""
        days = sorted(((day_number(c, order) or 0) * DAY, s.earliest, s.latest) for c, s in self.seen.items())
        return [later[0] + later[1] - earlier[0] - earlier[2] for earlier, later in pairwise(days)]

    def _midnights(self, order: DateOrder) -> int:
        return sum(step < 0.9 * DAY for step in self._steps(order))

    def _warning(self, order: DateOrder, orders: list[DateOrder], reason: str) -> str:
        others = " or ".join(other for other in orders if other != order)
        return (
            f"Dates were read {_WORDS[order]} ({_spelt(next(iter(self.seen)), order)}), {reason}. "
            f"If that is wrong, pass --date-order {others}."
        )


def _spelt(code: int, order: DateOrder) -> str:
    day = to_datetime((day_number(code, order) or 0) * DAY)
    return f"{day.day} {day:%B %Y}"
