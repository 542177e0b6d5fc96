"""Which columns give the time."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from airtally.base.errors import InputError
from airtally.base.units import Unit, find_unit
from airtally.tables.notes import Notes
from airtally.tables.results import Floats
from airtally.tables.time import clocks
from airtally.tables.time.clocks import FileClock, HourForm, NumberClock, SplitClock, StampClock
from airtally.tables.values import roles
from airtally.tables.values.cells import Block, filled, text_at
from airtally.tables.values.columns import LogColumn
from airtally.tables.values.numbers import NumberReader
from airtally.tables.values.stamps import SECOND, find_pattern, zone_in

_DATE_NAMES = {"date", "datum", "day", "fecha", "data", "dato", "tag", "jour"}
_HOUR_NAMES = {
    "hour", "hr", "hh", "he", "hourending", "hourend", "hourbeginning", "hourstarting", "hourofday", "stunde",
    "uur", "time", "zeit", "uhrzeit", "heure", "hora", "ora",
}  # fmt: skip
_CALENDAR = ["year yr yyyy", "month mon mo", "day dd", "hour hr hh", "minute min", "second sec ss"]


def no_times(column: LogColumn, block: Block) -> InputError:
    cells = block.columns[column.index]
    texts = ((index, text_at(cells, index)) for index in np.flatnonzero(filled(cells)).tolist())
    index, text = next((pair for pair in texts if not find_pattern(pair[1])), (0, ""))
    return InputError.of("unreadable_times", row=int(block.rows[index]), column=column.title, cell=text)


def _hour_form(numbers: Floats) -> HourForm | None:
    """How these numbers could be times of day. The day on which the clocks go back has an hour 25."""
    if not len(numbers) or numbers.min() < 0 or numbers.max() <= 1:
        return None
    if (fractions := numbers % 1).any():
        # 6.30 may be half past six, and 6.75 cannot.
        return "decimal" if numbers.max() <= 24 and fractions.max() >= 0.6 else None
    if numbers.max() <= 25:
        return "whole"
    return "hhmm" if 100 <= numbers.max() <= 2400 and (numbers % 100 < 60).all() else None


@dataclass
class TimeFinder:
    columns: list[LogColumn]
    block: Block
    notes: Notes
    reader: Callable[[LogColumn, Unit | None, Notes], NumberReader]

    def named(self, target: str) -> FileClock:
        """The clock that the user names. Two columns may be joined with +."""
        headers = [column.text for column in self.columns]
        if found := roles.resolve("time", target, headers, ("time",)):
            return self._clock(self.columns[found[0]], found[1])
        halves = [roles.find_column(headers, half.strip()) for half in target.split("+")]
        if [len(half) for half in halves] != [1, 1]:
            raise roles.no_such_column("time", target, headers)
        return self._split(*(self.columns[half[0]] for half in halves))

    def found(self, taken: set[int]) -> list[FileClock]:
        """The file's clock; or one for each group, where channels stand side by side with their own times."""
        free = [column for column in self.columns if column.index not in taken]
        ranked = sorted(((column.rank("time"), column) for column in free), key=lambda pair: pair[0] or 0)
        by_name = [column for rank, column in ranked if rank is not None]
        numbers = [column for column in by_name if column.holds == "number"]
        stamped = [column for column in (*by_name, *free) if column.is_stamp]
        full = [c for c in stamped if c.holds == "datetime"] + [c for c in free if self._partner(c)]
        if full and not any(self._is_finer(column, full[0]) for column in numbers):
            first = full[0]
        elif calendar := self._calendar():
            return [calendar]
        else:
            timed = [column for column in numbers if column.unit(("time",))]
            clocks_first = sorted(stamped, key=lambda column: column.holds != "clock")
            if any(c.holds == "date" and 1 < len(set(c.sample)) == len(c.sample) for c in stamped):
                # Each row has a date of its own, so "Hours" are the day's running hours.
                timed = [column for column in timed if column.rank("time") == roles.BY_NAME]
            others = [column for column in numbers if self._moves(column)] or numbers
            first = next(iter([c for c in timed if c in others] or clocks_first[:1] or others), None)
            if first and first.holds == "date" and len(set(first.sample)) < len(first.sample):
                first = next(iter(others or [c for c in by_name if c.holds == "text"]), first)
        if first is None and free and not free[0].text and free[0].holds == "number" and self._moves(free[0]):
            first = free[0]
        if first is None and (first := next(filter(self._looks_like_time, free), None)):
            self.notes.note("column_taken", column=first.title, role="time")
        if first is None:
            return []
        anchors = [first]
        for column in free[free.index(first) + 1 :]:
            between = self.columns[anchors[-1].index + 1 : column.index]
            if self._is_twin(first, column) and any(c.holds in ("number", "nothing") for c in between):
                anchors.append(column)
        return [self._clock(column, None) for column in anchors]

    def _looks_like_time(self, column: LogColumn) -> bool:
        """Whether a column with no usual name rises as elapsed time or Unix time does."""
        unit = column.unit()
        if column.holds != "number" or (unit.kind != "time" if unit else column.label):
            return False
        try:
            numbers = self._numbers(column)
        except InputError:
            return False
        if len(numbers) < 3 or not (np.diff(numbers) > 0).all():
            return False
        if unit:
            return unit.factor <= 60  # hours are a machine's meter
        return (
            bool(re.search(r"(?i)creat|logg|record|sampl|when|(\b|_)at\b", column.text)) and numbers[0] > 1e9
        )

    def _is_twin(self, first: LogColumn, column: LogColumn) -> bool:
        if column.holds != first.holds or column.index + 1 == len(self.columns):
            return False
        if first.text and re.sub(r"[\d\W_]", "", first.text) == re.sub(r"[\d\W_]", "", column.text):
            return column.rank("time") is not None or column.is_stamp
        return first.holds == "datetime" and first.rank("time") == column.rank("time") == roles.BY_KEYWORD

    def _numbers(self, column: LogColumn, unit: Unit | None = None) -> Floats:
        reader = self.reader(column, unit or column.unit(("time",)), Notes())
        numbers = reader.read(self.block.columns[column.index], self.block.rows)
        return numbers[np.isfinite(numbers)]

    def _moves(self, column: LogColumn) -> bool:
        """Whether the numbers go one way, as times do."""
        steps = np.diff(self._numbers(column))
        rises, falls = (steps > 0).sum(), (steps < 0).sum()
        return bool(rises + falls > len(steps) / 100 and min(rises, falls) <= len(steps) / 100)

    def _is_finer(self, elapsed: LogColumn, stamped: LogColumn) -> bool:
        """Whether a column of elapsed time tells rows apart that the stamps do not."""
        if (
            stamped.holds != "datetime"
            or not elapsed.unit(("time",))
            or elapsed.rank("time") != roles.BY_NAME
        ):
            return False
        cells = self.block.columns[stamped.index]
        return len(cells.unique()) < 0.8 * len(cells) and bool((np.diff(self._numbers(elapsed)) > 0).all())

    def _calendar(self) -> FileClock | None:
        parts: list[LogColumn] = []
        for names in _CALENDAR:
            column = next((c for c in self.columns if c.text.lower() in names.split()), None)
            if column is None:
                break
            parts.append(column)
        return (
            StampClock(parts, True, meaning="dates and times")
            if len(parts) >= 5 or self._counts_hours(parts)
            else None
        )

    def _counts_hours(self, columns: list[LogColumn]) -> bool:
        """Whether the last of year, month, day and hour is the hour of the day."""
        return len(columns) == 4 and self._is_hour(columns[3], columns[2])

    def _is_hour(self, column: LogColumn, date: LogColumn) -> bool:
        """Whole hours that move under one date. A day's running hours have a date each."""
        unit = column.unit(("time",))
        if column.holds != "number" or not column.names & _HOUR_NAMES or (unit and unit.symbol != "h"):
            return False
        hours, dates = self._numbers(column), self.block.columns[date.index]
        if _hour_form(hours) == "hhmm":
            hours //= 100
        if len(hours) < 3 or not _hour_form(hours) or (unit is None and _hour_form(hours) == "decimal"):
            return False
        if len(dates.unique()) > len(hours) * 2 / 3:
            return False
        steps = np.diff(hours)
        # Under a single date, a short count of "time" may as well be seconds.
        if column.names & {"time", "zeit"} and len(dates.unique()) == 1 and hours.max() < 23:
            return False
        return bool(min((steps > 0).sum(), (steps < 0).sum()) <= 2 * len(dates.unique()))

    def _is_date(self, column: LogColumn) -> bool:
        if column.holds == "datetime":
            return all(re.search(r"\b0?0:00(:00(\.0+)?)?$|12:00(:00)? AM$", text) for text in column.sample)
        return column.holds == "date" or (column.holds == "number" and bool(column.names & _DATE_NAMES))

    def _is_time_of_day(self, column: LogColumn) -> bool:
        if column.holds == "clock":
            return True
        if column.names & _DATE_NAMES or column.rank("time") is None or column.unit(("time",)):
            return False
        if column.holds == "number":
            numbers = self._numbers(column)
            in_digits = bool(column.sample) and all(
                re.fullmatch(r"[0-2]\d([0-5]\d){2}", t) for t in column.sample
            )
            return in_digits or bool(len(numbers) and numbers.min() >= 0 and numbers.max() <= 1)
        fitting = sum(bool(find_pattern(t, True)) or t[:4] in ("1899", "1900") for t in column.sample)
        return fitting > len(column.sample) / 2

    def _partner(self, date: LogColumn) -> LogColumn | None:
        """The time of day that goes with a column of dates."""
        if not self._is_date(date):
            return None
        is_day_of_month = date.holds == "number" and bool((self._numbers(date) <= 31).all())
        others = sorted(self.columns, key=lambda c: (abs(c.index - date.index), c.index < date.index))[1:]
        return next((column for column in others if self._is_time_of_day(column)), None) or next(
            (column for column in others if not is_day_of_month and self._is_hour(column, date)), None
        )

    def _split(self, date: LogColumn, time: LogColumn) -> FileClock:
        day = self._single(date, None)
        if not day.dated:
            raise InputError.of("column_has_no_dates", column=date.title)
        numbers = self._numbers(time) if time.holds == "number" else np.empty(0)
        in_digits = any(re.fullmatch(r"\d{6}", text.strip()) for text in time.sample)  # 000010 is ten seconds
        form = None if in_digits else _hour_form(numbers)
        is_fraction = time.holds == "number" and bool((numbers <= 1).all())
        after = self.columns[time.index + 1 :][:1] if time.holds == "clock" or form == "whole" else []
        half = [column for column in after if {"AM", "PM"} & {text.strip().upper() for text in column.sample}]
        if form:
            half = half or [
                c for c in after if c.text.lower() in _CALENDAR[4].split() and c.holds == "number"
            ]
            self.notes.note("hours_of_the_day", column=time.title, from_one=bool(numbers.max() in (24, 2400)))
        return SplitClock(
            [date, time, *half],
            True,
            zone=zone_in(f"{date.text} {time.text}"),
            meaning="dates and times, in two columns",
            day=day,
            hour_form=form,
            fractions=self.reader(time, None, Notes()) if is_fraction or form == "decimal" else None,
        )

    def _clock(self, column: LogColumn, unit: Unit | None) -> FileClock:
        if unit is None:
            if partner := self._partner(column):
                return self._split(column, partner)
            for date in self.columns:
                if self._partner(date) is column:
                    return self._split(date, column)
        return self._single(column, unit)

    def _single(self, column: LogColumn, unit: Unit | None) -> FileClock:
        unit = unit or column.unit(("time",))
        if column.is_stamp:
            return clocks.stamp_clock(column, unit, self.block, self.notes)
        if column.holds != "number":
            raise no_times(column, self.block)
        numbers = self._numbers(column, unit)
        # Unreadable times are counted where their rows are left out.
        reader = self.reader(column, unit, self.notes.without_counts())
        clock = clocks.number_clock(column, unit, reader, numbers)
        if not clock.meaning:
            self._assume_seconds(clock, numbers)
        return clock

    def _assume_seconds(self, clock: NumberClock, numbers: Floats) -> None:
        """Only in steps too small for the usual milliseconds, and never for what may be a row count."""
        column, steps = clock.columns[0], np.abs(np.diff(numbers))
        step = float(np.median(steps)) if len(steps) else 0.0
        if step <= 10 and (column.text or step < 1) and not column.header.label:
            clock.scale, clock.unit, clock.meaning = SECOND, find_unit("s"), "elapsed, taken to be in s"
            self.notes.caution("read_as_seconds", column=column.title, number=column.index + 1)
