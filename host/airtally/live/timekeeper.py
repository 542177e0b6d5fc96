"""New rows onto a time that never runs back, whatever the logger's clock does.

The rows that follow a jump say what it was. If they return, it was a stray; if they carry on, a silence or
a clock that was set. This computer's date says nothing, since a log may be of any age.
"""

from collections.abc import Callable

import numpy as np

from airtally.live.history import TIME_DECIMALS
from airtally.live.place import Place
from airtally.monitor.arrays import Columns, Floats, joined, taken

CONFIRMING_ROWS = 10  # that carry on from a jump before it is believed
_WINDOW_ROWS = 8192  # looked over at once, so that a log with many jumps stays quick
_LATE_S = 3600.0  # a row that is no later was held up on its way, and its time is right
_LIKELY_SILENCE_S = 12 * 3600.0  # rows after no longer a gap count in the results while they wait
_DAY_S = 86400.0
_WRONG_YEAR_S = 300 * _DAY_S  # no silence, and no older log of this history, is so far off


class Timekeeper:
    """`add` gets rows on the history's time. `take_back` tries to clear the history beyond a time."""

    def __init__(
        self, place: Place, held: Columns, add: Callable[[Columns], None], take_back: Callable[[float], bool]
    ) -> None:
        self._place, self._add, self._take_back = place, add, take_back
        self.held = held  # by stamp: the rows since a jump that is not yet understood
        self.quiet_s = 0.0  # how long this computer has waited for a row

    def _times_s(self, rows: Columns, count: int | None = None) -> Floats:
        return (rows["time"][:count] + self._place.shift_s).round(TIME_DECIMALS)

    @property
    def likely(self) -> Columns | None:
        """The held rows on the history's time, if they follow what looks like a silence."""
        if not self.held or (last_s := self._place.last_s) is None:
            return None
        time_s = self._times_s(self.held)
        is_likely = (
            time_s[0] > last_s and (np.diff(time_s) >= 0).all() and time_s[-1] - last_s < _LIKELY_SILENCE_S
        )
        return self.held | {"time": time_s} if is_likely else None

    def take(self, rows: Columns, midnight_s: float | None) -> Floats:
        """Returns the stamps that were passed over as those of an older log.

        Rows have `is_later` if they were surely logged after the last ones, and `repeats_time` if other
        readings have been taken in at their stamps. `midnight_s` is the stamp of some midnight.
        """
        place, passed, is_later = self._place, [np.zeros(0)], bool(self.held)
        if self.held:
            rows, self.held = joined([self.held, rows]), {}
        while len(rows["time"]):
            count, last_s = self._in_line(rows), place.last_s
            if count or last_s is None:
                self._accept(rows, count)
                is_later = True
            elif self._times_s(rows, 1)[0] > last_s:
                count = self._ahead(rows, last_s)
            elif is_later or rows["is_later"][0] or self._is_set_back(rows, last_s, midnight_s):
                count = self._behind(rows, last_s)
            elif len(rows["time"]) < CONFIRMING_ROWS or not self._take_back(float(self._times_s(rows, 1)[0])):
                count = int(np.append(self._times_s(rows) > last_s, True).argmax())
                passed.append(rows["time"][:count])
            if count is None:
                self.held = rows
                break
            rows = taken(rows, slice(count, None))
        return np.concatenate(passed)

    def _in_line(self, rows: Columns) -> int:
        """How many rows come before the first jump. One channel's rows may lag another's by any time."""
        place, time_s = self._place, self._times_s(rows, _WINDOW_ROWS)
        last_s = time_s[0] if place.last_s is None else place.last_s
        jumps = time_s - np.maximum.accumulate(np.append(last_s, time_s[:-1])) > place.jump_s
        for key, channel_s in place.last_by_channel_s.items():
            there = ~np.isnan(rows[key][:_WINDOW_ROWS])
            logged_s = np.maximum.accumulate(np.append(channel_s, np.where(there, time_s, -np.inf)[:-1]))
            jumps |= there & (logged_s - time_s > place.jump_s)
        return int(np.append(jumps, True).argmax())

    def _accept(self, rows: Columns, count: int) -> None:
        place, time_s = self._place, self._times_s(rows, count)
        self._add(taken(rows, slice(count)) | {"time": time_s})
        place.last_s = float(time_s.max(initial=-np.inf if place.last_s is None else place.last_s))
        for key, channel_s in place.last_by_channel_s.items():
            place.last_by_channel_s[key] = float(time_s[~np.isnan(rows[key][:count])].max(initial=channel_s))
        self.quiet_s = 0.0

    def _ahead(self, rows: Columns, last_s: float) -> int | None:
        """How many rows have been dealt with. None if more must come first."""
        place, time_s = self._place, self._times_s(rows, CONFIRMING_ROWS)
        gap_s = float(time_s[0]) - last_s
        if (returns := (time_s < time_s[0] - place.jump_s) & (time_s >= last_s - place.jump_s)).any():
            place.note_fault("stray", last_s)
            return int(returns.argmax())
        if len(time_s) < CONFIRMING_ROWS and gap_s > self.quiet_s + place.jump_s:
            if gap_s > _WRONG_YEAR_S:
                place.note_fault("leap", last_s, gap_s)
            return None
        if abs(gap_s - place.shift_s) < place.shift_s / 2:
            by_s = min(gap_s - place.step_s, place.shift_s)
            self._shift(rows, -by_s)
            place.note_fault("set_right", place.shifts[-1][0], by_s)
        self._accept(rows, 1)
        return 1

    def _behind(self, rows: Columns, last_s: float) -> int | None:
        place, time_s = self._place, self._times_s(rows, CONFIRMING_ROWS)
        if (returns := np.diff(time_s) > place.jump_s).any():
            if last_s - time_s[0] <= _LATE_S:
                self._accept(rows, 1)
                return 1
            place.note_fault("stray", last_s)
            return int(returns.argmax()) + 1
        if len(time_s) < CONFIRMING_ROWS:
            return None
        if not self._take_back(float(time_s[0])):
            by_s = (
                last_s
                + float(np.median(np.diff(time_s)).clip(min=0) or place.step_s or 1.0)
                - float(time_s[0])
            )
            self._shift(rows, by_s)
            place.note_fault("set_back", place.shifts[-1][0], by_s)
        self._accept(rows, 1)
        return 1

    def _shift(self, rows: Columns, by_s: float) -> None:
        """From the first of these rows on."""
        shift_s = self._place.shift_s + by_s
        self._place.shifts.append((float((rows["time"][0] + shift_s).round(TIME_DECIMALS)), shift_s))

    def _is_set_back(self, rows: Columns, last_s: float, midnight_s: float | None) -> bool:
        """Whether a file that begins in the past shows a wrong clock, and is not just an older log."""
        back_s, jump_s = last_s - float(self._times_s(rows, 1)[0]), self._place.jump_s
        if back_s > _WRONG_YEAR_S or rows["repeats_time"].any():
            return True
        # Only the date is wrong, if the time of day carries on. Any file may begin at midnight, though.
        at_midnight = midnight_s is None or (rows["time"][0] - midnight_s + jump_s) % _DAY_S < 2 * jump_s
        leads_up = abs(rows["time"][-1]) <= jump_s  # to the history's first row
        return bool(-back_s % _DAY_S <= jump_s and not at_midnight and not leads_up)
