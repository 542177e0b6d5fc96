"""Energy counters and flow totalisers, as the rate between their readings."""

from dataclasses import dataclass

import numpy as np

from airtally.base.findings import Finding
from airtally.base.units import Unit, find_unit
from airtally.tables.logs.changes import is_uneven
from airtally.tables.logs.spans import Spans
from airtally.tables.notes import Notes
from airtally.tables.results import Floats
from airtally.tables.time.order import usual_step
from airtally.tables.values.cells import Mask
from airtally.tables.values.headers import word_set, words_of
from airtally.tables.values.kinds import RATE_OF
from airtally.tables.values.stamps import DAY, HOUR, MINUTE, SECOND

_HIGHEST_SI = {"energy": 3e6, "volume": 10.0}  # W and m³/s: beyond the largest compressor house
_CUMULATIVE = word_set("cumulative cum accumulated counter totaliser totalizer register zahlerstand")
_OFTEN_CUMULATIVE = word_set("meter reading total zahler")
_PER_INTERVAL = word_set("interval delta increment period")
_COUNTS = 10  # in each mean, so that one count more or less is a tenth of it
_GAP_STEPS = 6  # a shorter silence is spread evenly; the monitor itself bridges up to five steps
_SHORTEST_GAP = 20 * SECOND
_LONGEST_STOP = 16 * DAY  # a works' holiday of two weeks
_FEW_RISES = 12  # a morning's demand can climb for this many hours or quarters
_LEAP = 50  # times the highest usual rate: no machine does this, but a meter that is set does


def rate_unit(unit: Unit) -> Unit:
    """The unit in which to speak of a counter's rate. Any other unit stays."""
    symbol = {"energy": "kW", "volume": "cfm" if unit.us else "m3/h"}.get(unit.kind)
    return (symbol and find_unit(symbol)) or unit


@dataclass(frozen=True)
class Counting:
    """How a meter counts."""

    is_cumulative: bool
    is_sure: bool
    step: float
    is_even: bool
    resolution: float
    high_rate: float  # for each microsecond


def counting_of(time: Floats, values: Floats, header: str, unit: Unit) -> Counting:
    """Judged from a column's first readings."""
    step = float(np.nan_to_num(usual_step(time), nan=SECOND))
    changes = np.diff(values)
    rises, falls = changes[changes > 0], np.flatnonzero(changes < 0)
    words = set(words_of(header))
    is_sure = True
    if not len(values) or np.median(values) * unit.factor / (step / SECOND) > _HIGHEST_SI[unit.kind]:
        is_cumulative = True
    elif len(rises) < 4 and len(falls) < 2:
        seems_so = len(rises) > len(changes) / 2 or (not len(falls) and words & _OFTEN_CUMULATIVE)
        is_cumulative = bool(words & _CUMULATIVE or (seems_so and not words & _PER_INTERVAL))
        is_sure = bool(words & (_CUMULATIVE | _PER_INTERVAL)) or not values.any()
    else:
        # A counter falls only to start again from nothing.
        odd = (values[falls + 1] > 3 * np.quantile(rises, 0.9)).sum() if len(rises) else len(falls)
        is_cumulative = bool(
            len(falls) <= len(rises) / 4 and odd <= len(rises) / 100 + bool(words & _CUMULATIVE)
        )
        # A few amounts may rise by chance.
        is_brief = len(rises) < _FEW_RISES and values[0] > 0 and values[-1] < 4 * values[0]
        is_sure = not (is_cumulative and is_brief) or bool(words & _CUMULATIVE)
    amounts = changes if is_cumulative else values[1:]
    ticks = np.flatnonzero(amounts > 0)
    lasted = np.diff(time[np.append(0, ticks + 1)]) if len(time) else np.empty(0)
    rates = amounts[ticks][lasted > 0] / lasted[lasted > 0]
    high_rate = float(np.quantile(rates, 0.75)) if len(rates) else 0.0
    return Counting(is_cumulative, is_sure, step, not is_uneven(time), _resolution(amounts), high_rate)


def _resolution(amounts: Floats) -> float:
    """The last decimal place that counts; or a pulse, where most readings have none."""
    counted = amounts[amounts > 0]
    if not len(counted):
        return 0.0
    if ((amounts[:-1] > 0) & (amounts[1:] == 0)).sum() > len(counted) / 2:
        return float(counted.min())
    places = (
        size
        for size in 10.0 ** np.arange(0, -7, -1)
        if np.allclose(counted / size, (counted / size).round(), 0, 1e-3)
    )
    return next((float(size) for size in places if size <= 1.01 * counted.min()), 0.0)


class Differ:
    """Gives each interval's mean rate, in the counter's unit for each second."""

    fills_rows = False

    def __init__(self, counting: Counting, unit: Unit, title: Finding, notes: Notes) -> None:
        self._counting, self._unit, self._title, self._notes = counting, unit, title, notes
        window = _COUNTS * counting.resolution / counting.high_rate if counting.high_rate else 0.0
        is_coarse = window > 1.5 * counting.step and counting.step < 15 * MINUTE
        self._span = counting.step * (np.ceil(min(window, HOUR) / counting.step) if is_coarse else 1)
        self.step = self._span if counting.step <= HOUR else HOUR  # a day's mean is written out by the hour
        self._is_coarse = is_coarse
        self._readings = np.empty(0), np.empty(0)  # those whose interval has not been given yet
        self._has_begun, self._rate = False, np.nan
        self._restarts = 0
        self._in_gaps = 0.0  # what was counted while no row was logged
        case, role = "cumulative" if counting.is_cumulative else "interval", RATE_OF[unit.kind]
        notes.note("counter_read", case=case, column=title, role=role)
        if not counting.is_sure:
            notes.caution("counter_kind_unsure", case=case, column=title)
        if is_coarse:
            size = {"resolution": counting.resolution, "unit": unit.symbol, "step_s": self.step / SECOND}
            notes.caution("counter_coarse", column=title, role=role, **size)

    @property
    def reach(self) -> float:
        time = self._readings[0]
        return float(time[0]) - (0 if self._has_begun else self._counting.step) if len(time) else np.inf

    def add(self, time: Floats, values: Floats) -> Spans:
        there = np.isfinite(values)
        time, values = np.append(self._readings[0], time[there]), np.append(self._readings[1], values[there])
        self._readings = time, values
        return self._spans(is_last=False)

    def close(self, time: float) -> Spans:
        spans, end = self._spans(is_last=True), self._readings[0][-1:]
        self._readings, self._has_begun = (np.empty(0), np.empty(0)), False
        return spans + Spans(end, end, np.full(len(end), self._rate))

    def report(self) -> None:
        about = {"column": self._title, "unit": self._unit.symbol}
        if self._restarts:
            self._notes.note("counter_restarted", count=self._restarts, **about)
        if self._in_gaps:
            self._notes.caution("counted_in_gaps", case=self._unit.kind, amount=self._in_gaps, **about)

    def _spans(self, is_last: bool) -> Spans:
        counting, (time, values) = self._counting, self._readings
        if len(time) and not self._has_begun and not counting.is_cumulative:
            # An interval's amount is stamped at its end.
            time, values = np.append(time[0] - counting.step, time), np.append(0.0, values)
        keep = np.diff(time, prepend=-np.inf) > 0
        if counting.is_cumulative:
            keep &= ~_slips(values)
        time, values = time[keep], values[keep]
        if not counting.is_cumulative and counting.is_even:
            after = 1 + np.flatnonzero(np.diff(time) > 1.5 * counting.step)
            time, values = (
                np.insert(time, after, time[after] - counting.step),
                np.insert(values, after, np.nan),
            )
        if len(time) < 2:
            return Spans.none()
        lengths = np.diff(time)
        amounts, restarts = self._amounts(values, lengths)
        is_gap = lengths > max(_GAP_STEPS * self._span, _SHORTEST_GAP)
        # A counter that hardly moved shows that its machine stood still.
        usual = 2 * max(counting.high_rate * counting.step, counting.resolution)
        is_gap &= ~((amounts <= usual) & (lengths <= _LONGEST_STOP))
        is_gap |= np.isnan(amounts)
        knots = self._knots(time, is_gap, is_last)
        if len(knots) < 2:
            return Spans.none()
        done = int(knots[-1])
        self._readings, self._has_begun = (time[done:], values[done:]), True
        self._restarts += int(restarts[:done].sum())
        self._in_gaps += float(amounts[:done][(is_gap & (amounts > 0))[:done]].sum())
        start, end, gaps = time[knots[:-1]], time[knots[1:]], is_gap[knots[:-1]]
        rates = np.add.reduceat(amounts[:done], knots[:-1]) / ((end - start) / SECOND)
        # The reading before a gap closes the interval that led to it.
        latest = np.maximum.accumulate(np.where(gaps, 0, np.arange(1, len(gaps) + 1)))
        rates = np.append(self._rate, rates)[latest]
        self._rate = float(rates[-1])
        return Spans(start, np.where(gaps, start, end), rates)

    def _amounts(self, values: Floats, lengths: Floats) -> tuple[Floats, Mask]:
        """What was counted in each interval, or NaN; and where the counter started again."""
        counting = self._counting
        if not counting.is_cumulative:
            return values[1:].copy(), np.zeros(len(lengths), np.bool_)
        amounts, before, after = np.diff(values), values[:-1], values[1:]
        rates = (amounts / lengths)[amounts > 0]
        high_rate = max(counting.high_rate, float(np.quantile(rates, 0.9)) if len(rates) > 20 else 0.0)
        likely = 3 * high_rate * lengths + 2 * counting.resolution
        restarts = amounts < 0
        for index in np.flatnonzero(restarts).tolist():
            fall, most = -amounts[index], likely[index]
            tops = [10 ** np.ceil(np.log10(max(before[index], 1) + 1e-9))]
            tops += [2.0**bits / 10**places for bits in (16, 24, 31, 32) for places in range(4)]
            wrapped = [top - fall for top in tops if before[index] < top and top - fall <= most / 2]
            if fall <= min(2 * counting.resolution + 1e-6 * before[index], after[index]):
                amounts[index], restarts[index] = 0.0, False  # rounding
            else:
                amounts[index] = min(wrapped, default=after[index] if 0 <= after[index] <= most else np.nan)
        leaps = (amounts > _LEAP / 3 * likely) & (high_rate > 0) & ~restarts
        amounts[leaps] = np.nan
        return amounts, restarts | leaps

    def _knots(self, time: Floats, is_gap: Mask, is_last: bool) -> np.ndarray:
        """The readings between which a mean is taken. The last few wait for what follows them."""
        is_knot = np.ones(len(time), np.bool_)
        if self._is_coarse:
            is_knot[1:] = np.diff((time - time[0] + self._counting.step / 2) // self._span) > 0
            edges = np.append(is_gap, True) | np.append(True, is_gap)
            # One count in a short last piece would look like a surge.
            ends = np.flatnonzero(edges)
            next_end = time[ends[np.searchsorted(ends, np.arange(len(time)))]]
            is_knot = (is_knot & (next_end - time >= self._span / 2)) | edges
        knots = np.flatnonzero(is_knot)
        return knots if is_last else knots[:-3]


def _slips(values: Floats) -> Mask:
    """Readings that leave a counter's course and come back to it, as a failed poll's zero does."""
    slips = np.zeros(len(values), np.bool_)
    before, here, after = values[:-2], values[1:-1], values[2:]
    slips[1:-1] = (after >= before) & (before > 0) & ((here < before) | (here > 2 * after))
    if len(live := np.flatnonzero(values > 0)):
        for place in np.flatnonzero((np.diff(live) > 1) & (np.diff(values[live]) >= 0)).tolist():
            slips[live[place] + 1 : live[place + 1]] = True
    return slips
