"""Whether the day, the month or the year comes first, decided from all the dates of a column."""

import re
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from airtally.base.errors import InputError
from airtally.base.findings import Finding, Level
from airtally.tables.notes import Notes
from airtally.tables.options import DateOrder
from airtally.tables.results import Integers
from airtally.tables.values.cells import Cells, text_at
from airtally.tables.values.stamps import DAY, Stamps, day_number, to_datetime

_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
FIRST_FIELD: dict[DateOrder, str] = {"dmy": "day", "mdy": "month", "ymd": "year"}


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


class _Place(NamedTuple):
    file: str
    row: int
    cell: str

    def error(self, code: str, **values: Any) -> InputError:
        return InputError(
            Finding(code, Level.INVALID, row=self.row, cell=self.cell, **values).about(self.file)
        )


@dataclass
class _Seen:
    place: _Place  # of the first stamp with this date
    earliest: float  # times of day
    latest: float


class DateEvidence:
    """The dates whose order is open, of one column or of the same column in several files."""

    def __init__(self) -> None:
        self.seen: dict[int, _Seen] = {}
        self._marks: set[str] = set()
        self._twelve_hour = False
        self._fixed: dict[int, _Place] = {}  # dates with no open order, and where each first stands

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
                place = _Place(name, int(rows[start]), text_at(cells, start))
                if code < 0:
                    self.seen[code] = _Seen(place, earliest, latest)
                else:
                    self._fixed[code] = place

    def possible(self) -> list[DateOrder]:
        """The orders in which every date exists."""
        return [o for o in _ORDERS if all(day_number(code, o) is not None for code in self.seen)]

    def decide(self, is_log: bool, one_day_matters: bool, notes: Notes) -> DateOrder | None:
        """The order, with a finding if it rests on less than proof. Raises if it is open and matters."""
        if not self.seen:
            return None
        orders: list[DateOrder] = self.possible()
        if not orders:
            day_first, month_first = (self._first_against(order) for order in ("mdy", "dmy"))
            raise day_first.error("dates_in_two_orders", other=month_first)
        if self._agree(orders):
            if is_log:
                self._check_fixed(orders[0])
            return orders[0]
        if is_log and len(self.seen) > 1:
            midnights: dict[DateOrder, int] = {order: self._midnights(order) for order in orders}
            best: list[DateOrder] = [order for order in orders if midnights[order] == max(midnights.values())]
            if len(best) == 1:
                return self._assumed(best[0], orders, "midnight", notes)
            orders = [order for order in best if min(self._steps(order)) < 360 * DAY] or best
        if len(orders) > 1 and "ymd" in orders and not (is_log and len(self.seen) == 1):
            orders.remove("ymd")
        if self._agree(orders):
            return orders[0]
        if self._marks == {"."} and "dmy" in orders:
            return self._assumed("dmy", orders, "points", notes)
        # Hardly anyone puts a two-digit year first, so that chance alone stops nothing.
        usual: list[DateOrder] = [order for order in orders if order != "ymd"]
        if len(self.seen) == 1 and (not one_day_matters or self._agree(usual)):
            order = "mdy" if self._twelve_hour and "mdy" in orders else orders[0]
            return self._assumed(order, orders, "guess", notes)
        code = next(code for code in self.seen if day_number(code, "dmy") != day_number(code, "mdy"))
        raise self.seen[code].place.error("date_order_open", dmy=_day(code, "dmy"), mdy=_day(code, "mdy"))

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
                raise place.error("day_and_month_swapped", other=next(iter(self.seen.values())).place)

    def _first_against(self, order: DateOrder) -> _Place:
        return next(seen.place for code, seen in self.seen.items() if day_number(code, order) is None)

    def _steps(self, order: DateOrder) -> list[float]:
        """From the last stamp of each date to the first of the next."""
        days = sorted(((day_number(c, order) or 0) * DAY, s.earliest, s.latest) for c, s in self.seen.items())
        return [later[0] + later[1] - earlier[0] - earlier[2] for earlier, later in pairwise(days)]

    def _midnights(self, order: DateOrder) -> int:
        return sum(step < 0.9 * DAY for step in self._steps(order))

    def _assumed(self, order: DateOrder, orders: list[DateOrder], reason: str, notes: Notes) -> DateOrder:
        others = " or ".join(other for other in orders if other != order)
        day, why = _day(next(iter(self.seen)), order), Finding("date_order_reason", case=reason)
        notes.note("date_order_assumed", reason=why, first=FIRST_FIELD[order], day=day, others=others)
        return order


def _day(code: int, order: DateOrder) -> datetime:
    return to_datetime((day_number(code, order) or 0) * DAY)
