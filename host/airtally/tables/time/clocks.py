"""Reading the time of each row: from stamps in one or several columns, or from numbers."""

import re
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from airtally.base.units import Unit
from airtally.tables.notes import Notes
from airtally.tables.options import DateOrder
from airtally.tables.results import Floats, Integers
from airtally.tables.time.durations import Durations, are_durations
from airtally.tables.values.cells import Block, Cells, filled, is_text, pa, pc, to_cells
from airtally.tables.values.columns import LogColumn
from airtally.tables.values.numbers import NumberReader
from airtally.tables.values.stamps import (
    DAY,
    HOUR,
    SECOND,
    SECONDS_FROM_1904_TO_1970,
    SERIAL_OF_1970,
    SERIALS,
    Stamps,
    parse_stamps,
    plain_iso,
    serial_grain,
    zone_in,
)

HourForm = Literal["whole", "hhmm", "decimal"]

# 1982 to 2100 in each reckoning.
_EPOCH_S = (3.8e8, 4.1e9)
_COMPACT_DATES = (1982_00_00, 2100_00_00)
# 1999 to 2050, which as Unix time would be 2065 and later.
_LABVIEW_S = (3.0e9, 4.6e9)


@dataclass
class FileClock:
    """Times are in microseconds: since 1970 on the file's own clock if `dated`, else elapsed."""

    columns: list[LogColumn]
    dated: bool = False
    unit: Unit | None = None
    period: float | None = None  # after which an undated clock starts again
    zone: float | None = None  # of the whole column
    order: DateOrder | None = None
    meaning: str = ""  # for people

    def stamps(self, block: Block) -> Stamps | None:
        """The stamps that hold the dates, if those are text."""
        return None

    def read(self, block: Block) -> tuple[Floats, Floats | None]:
        """Each row's time or NaN, and its zone if the rows name one."""
        raise NotImplementedError


@dataclass
class RowClock(FileClock):
    """No column gives the time, and the user has said how far apart the rows are."""

    step: float = SECOND
    first_row: int = 0

    def read(self, block: Block) -> tuple[Floats, Floats | None]:
        return (block.rows - self.first_row).astype(np.float64) * self.step, None


@dataclass
class NumberClock(FileClock):
    reader: NumberReader | None = None
    scale: float = SECOND
    grain: float = 1e-4  # times are rounded to this, to shed the noise of binary fractions
    origin: float = 0.0
    compact: bool = False  # yyyymmdd or yyyymmddhhmmss

    def read(self, block: Block) -> tuple[Floats, Floats | None]:
        assert self.reader
        numbers = self.reader.read(block.columns[self.columns[0].index], block.rows)
        numbers[~(np.abs(numbers) < 1e19)] = np.nan
        if self.compact:
            digits = np.nan_to_num(np.clip(numbers * self.scale, 0, 1e14)).astype(np.int64)
            parts = (pa.array(part).cast(pa.string()) for part in (digits // 10**6, digits % 10**6 + 10**6))
            day, clock = parts
            stamps = parse_stamps(pc.binary_join_element_wise(day, pc.utf8_slice_codeunits(clock, 1), "T"))
            return np.where(stamps.readable, stamps.days(None) + stamps.clock, np.nan), None
        time = (numbers - self.origin) * self.scale
        time = np.round(time, 4) if self.grain < 1 else np.round(time / self.grain) * self.grain
        if self.dated:
            time[(time < _EPOCH_S[0] * SECOND) | (time > 1.5 * _EPOCH_S[1] * SECOND)] = np.nan
        return time, None


def number_clock(column: LogColumn, unit: Unit | None, reader: NumberReader, numbers: Floats) -> NumberClock:
    """Tell epoch times, serial dates and elapsed times apart. `meaning` stays empty if the unit is open."""
    clock = NumberClock([column], reader=reader, unit=unit)
    if unit:
        clock.scale, clock.meaning = unit.factor * SECOND, f"elapsed, in {unit.symbol}"
    numbers = numbers[np.isfinite(numbers)]
    if not len(numbers):
        return clock
    middle, steps = float(np.median(numbers)), np.abs(np.diff(numbers))
    step = float(np.median(steps[steps > 0])) if steps.any() else 0.0
    says_date = re.search("dat|stamp|serial|excel|fecha", column.text.lower()) is not None
    for scale in () if unit else (1, 100, 10**6):
        if _COMPACT_DATES[0] < middle * scale / 1e6 < _COMPACT_DATES[1] and (scale < 10**6 or says_date):
            trial = NumberClock(
                [column], True, reader=reader, scale=scale, compact=True, meaning="dates as digits"
            )
            digits = (np.abs(numbers[:1000]) * scale).clip(0, 1e14).astype(np.int64)
            fields = [digits // 10**power % 100 for power in (8, 6, 4, 2, 0)]
            if all((values <= most).all() for values, most in zip(fields, (12, 31, 24, 59, 59), strict=True)):
                return trial
    if _LABVIEW_S[0] < middle < _LABVIEW_S[1] and clock.scale == SECOND:
        clock.dated, clock.zone, clock.origin, clock.grain = True, 0.0, SECONDS_FROM_1904_TO_1970, 1.0
        clock.meaning = "seconds since 1904, as LabVIEW counts them, in UTC"
        return clock
    for seconds in (unit.factor,) if unit else (1, 1e-3, 1e-6, 1e-9):
        if _EPOCH_S[0] < middle * seconds < _EPOCH_S[1] and seconds <= 1:
            clock.dated, clock.zone, clock.scale, clock.grain = True, 0.0, seconds * SECOND, 1.0
            clock.meaning = "Unix time, in UTC"
            return clock
    # Seconds come in round steps, and fractions of a day do not.
    odd_step = 0 < step < 1 and abs(step * 1e3 - round(step * 1e3)) > 1e-4
    is_days = (
        unit.symbol == "d"
        if unit
        else odd_step or (says_date and step <= 1 and "stamp" not in column.text.lower())
    )
    if SERIALS[0] < middle < SERIALS[1] and is_days:
        clock.dated, clock.scale, clock.origin = True, DAY, SERIAL_OF_1970
        clock.grain, clock.meaning = serial_grain(numbers), "spreadsheet serial dates"
    return clock


@dataclass
class StampClock(FileClock):
    """One column of stamps, or a column each for the year, month, day, hour, minute and second."""

    stopwatch: bool = False
    _durations: Durations = field(default_factory=Durations)

    def cells(self, block: Block) -> Cells:
        if len(self.columns) == 1:
            return block.columns[self.columns[0].index]
        parts = [pc.ascii_trim_whitespace(block.columns[c.index].cast(pa.string())) for c in self.columns]
        join = pc.binary_join_element_wise
        clock = join(*parts[3:], ":") if len(parts) > 4 else join(parts[3], "00", ":")
        return join(join(*parts[:3], "-"), clock, " ").fill_null("")

    def stamps(self, block: Block) -> Stamps:
        return parse_stamps(self.cells(block), stopwatch=self.stopwatch)

    def read(self, block: Block) -> tuple[Floats, Floats | None]:
        if self.dated and (time := plain_iso(self.cells(block))) is not None:
            return time, None
        stamps = self.stamps(block)
        if self.dated:
            time = stamps.days(self.order) + np.nan_to_num(stamps.clock)
        else:
            time = self._durations.read(stamps)
        time[~stamps.readable] = np.nan
        return time, stamps.zone if self.dated and np.isfinite(stamps.zone).any() else None


def stamp_clock(column: LogColumn, unit: Unit | None, block: Block, notes: Notes) -> StampClock:
    if are_durations(parse_stamps(to_cells(column.sample))):
        notes.note("dates_are_durations", column=column.title)
        return StampClock([column], meaning="elapsed, shown as a spreadsheet's first dates")
    if column.holds != "clock":
        return StampClock([column], True, zone=zone_in(column.text), meaning="dates and times")
    said = f"{column.text} {column.header.label}".lower()
    stopwatch = unit.factor <= 60 if unit else "mm:ss" in said and "h:mm" not in said
    clock = StampClock([column], stopwatch=stopwatch, meaning="times of day, with no date")
    stamps = clock.stamps(block)
    clock.period = HOUR if stamps.is_stopwatch else DAY
    if stamps.is_stopwatch:
        clock.meaning = "minutes and seconds"
    elif not (stamps.has_seconds or stamps.twelve_hour or unit or "h:mm" in said):
        notes.caution("read_as_hours_and_minutes", number=column.index + 1)
    return clock


@dataclass
class SplitClock(FileClock):
    """A column of dates, one of times, and perhaps one of AM and PM. A blank date is the one above it."""

    day: FileClock = field(default_factory=lambda: FileClock([]))
    fractions: NumberReader | None = None  # where the time of day is a spreadsheet's fraction of a day
    hour_form: HourForm | None = None  # where the times are numbers of hours. Minutes may follow whole ones
    _durations: Durations = field(default_factory=lambda: Durations(from_first_date=True))
    _begun: tuple[int, float] = (0, np.nan)  # the last row whose clock was within its day, and its date
    _last: tuple[int, float] = (0, np.nan)  # the row and date that the last block ended with

    def stamps(self, block: Block) -> Stamps | None:
        stamps = self.day.stamps(block)
        if stamps:
            stamps.clock, _, twelve_hour = self._time_of_day(block)
            stamps.twelve_hour = twelve_hour
        return stamps

    def _time_of_day(self, block: Block) -> tuple[Floats, Floats | None, bool]:
        cells = block.columns[self.columns[1].index]
        if self.hour_form in ("whole", "hhmm"):
            cells = self._with_minutes(block)
        elif len(self.columns) == 3:
            cells = pc.binary_join_element_wise(cells, block.columns[self.columns[2].index], " ")
        if self.fractions:
            days = self.fractions.read(cells, block.rows) / (24 if self.hour_form == "decimal" else 1)
            known = days[np.isfinite(days)]
            grain = serial_grain(known) if len(known) else SECOND
            clock = np.round(days * DAY / grain) * grain
            return np.where((days >= 0) & (days <= 1), clock, np.nan), None, False
        stamps = parse_stamps(cells if is_text(cells) else cells.cast(pa.string()).fill_null(""), True)
        clock = self._durations.read(stamps)
        # Beside a date of its own, a time may carry any other.
        clock = np.where(np.isnan(clock), np.nan_to_num(stamps.clock), clock)
        clock[~stamps.readable] = np.nan
        return clock, stamps.zone if np.isfinite(stamps.zone).any() else None, stamps.twelve_hour

    def _with_minutes(self, block: Block) -> Cells:
        hours, *others = (
            pc.replace_substring_regex(block.columns[c.index].cast(pa.string()), r"\s|[.,]0*\s*$", "")
            for c in self.columns[1:]
        )
        join = pc.binary_join_element_wise
        if self.hour_form == "hhmm":
            padded = pc.if_else(pc.equal(hours, ""), "", pc.utf8_lpad(hours, 4, "0"))
            return pc.replace_substring_regex(padded, r"\d\d$", r":\0").fill_null("")
        if others and self.columns[2].holds == "number":
            return join(hours, others[0], ":").fill_null("")
        return join(hours, ":00", *others, "").fill_null("")

    def _without_whole_days(self, days: Floats, clock: Floats, rows: Integers) -> Floats:
        """A clock that runs past 24 hours counts from its first date, whether or not the dates go on."""
        within = np.flatnonzero(clock < DAY)
        above = self._begun[1] if rows[0] > self._begun[0] else days[0]
        if len(within):
            self._begun = int(rows[within[-1]]), float(days[within[-1]])
        elif not rows[0] > self._begun[0] > 0:
            self._begun = int(rows[0]), float(days[0])
        if not (clock > DAY).any():
            return clock
        begun = np.append(days, days[0] if np.isnan(above) else above)[
            np.maximum.accumulate(np.where(clock < DAY, np.arange(len(days)), -1))
        ]
        has_gone_on = (days > begun) & (days - begun == clock // DAY * DAY)
        return np.where(has_gone_on, clock % DAY, clock)

    def read(self, block: Block) -> tuple[Floats, Floats | None]:
        self.day.order = self.order
        days = np.floor(self.day.read(block)[0] / DAY) * DAY
        written = filled(block.columns[self.columns[0].index])
        if not written.all():
            above = self._last[1] if block.rows[0] > self._last[0] else np.nan
            days = np.append(days, above)[np.maximum.accumulate(np.where(written, np.arange(len(days)), -1))]
        self._last = int(block.rows[-1]), float(days[-1])
        clock, zone, _ = self._time_of_day(block)
        if not self.hour_form:
            clock = self._without_whole_days(days, clock, block.rows)
        return days + clock, zone
