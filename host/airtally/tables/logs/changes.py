"""Loggers that write only when something happens: on a change of value, or while their machine runs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from airtally.base.findings import Finding, Level
from airtally.tables.logs.checks import GAP_STEPS
from airtally.tables.logs.spans import Spans, with_rows
from airtally.tables.notes import Notes
from airtally.tables.results import Floats
from airtally.tables.time.order import Rows, joined, usual_step
from airtally.tables.values.cells import Mask
from airtally.tables.values.stamps import DAY, HOUR, SECOND

FEWEST_STEPS = 5  # with fewer, no habit of the logger can be seen
_JITTER = 0.2  # of a step: a periodic logger keeps its time better than this
_ON_TIME = 0.85  # of its rows, though it loses some
_JUMP = 0.05  # of the range of the readings: more than noise
_LOST_HEARTBEATS = 2.5  # one heartbeat may be lost; after two, the logger is down
_LONGEST_RUN = DAY  # no working machine or live pressure keeps one value for longer
_LONGEST_STOP = 16 * DAY  # a works' holiday of two weeks
_AT_REST = 0.05  # of the highest reading: a stopped machine's controller and heaters
_FILL_STEPS = (SECOND, 10 * SECOND)  # at the longer, a load cycle is still drawn sharply
_SURE_SILENCE = 20  # times the logger's long silences; beyond it, an outage is as likely
_LAST_ROWS = 10  # the most that a logger writes after its machine stops, before it falls silent
_STILL_UP = 0.8  # of the highest pressure: within a compressor's band
_LONGEST_HOLD = 3 * HOUR  # few plants are tight enough to stay there for longer unfed
_SHORTEST_SPELL = 60 * SECOND  # a few rows closer than this are a scrap of a periodic log
_BATCH_ROWS = 200_000


def is_uneven(time: Floats) -> bool:
    """Whether many steps, and much of the time, lie off the usual step."""
    steps = np.diff(time)
    steps = steps[steps > 0]
    if len(steps) < FEWEST_STEPS:
        return False
    usual = np.sort(steps)[len(steps) // 2]
    off = np.abs(steps - usual) > _JITTER * usual
    return bool(off.sum() >= max(3, len(steps) / 50) and steps[off].sum() > steps.sum() / 20)


def may_be_on_change(steps: Floats) -> bool:
    """Whether the readings are worth a look. A steady load cycle gives steps that are nearly even."""
    takes_turns = len(steps) >= FEWEST_STEPS and np.median(np.abs(np.diff(steps))) > 2 * SECOND
    return bool(takes_turns) or len(steps) < FEWEST_STEPS or is_uneven(np.cumsum([0, *steps]))


def has_no_clock(time: Floats) -> bool:
    """Whether most steps lie off the usual one, and far more widely than lost rows would make them."""
    steps = np.diff(time)
    if len(steps := steps[steps > 0]) < FEWEST_STEPS:
        return False
    short, usual, long = np.quantile(steps, [0.1, 0.5, 0.9], method="lower")
    on_time = int(np.count_nonzero(np.abs(steps - usual) <= _JITTER * usual))
    return float(long) >= 4 * float(short) and on_time < len(steps) / 2


def _heartbeat(steps: Floats, changes: Floats) -> float | None:
    """The longest step that recurs, if it comes without a change: a row that only says "still here"."""
    ordered = np.sort(steps)
    alike = np.arange(1, len(ordered) + 1) - np.searchsorted(ordered, 0.97 * ordered)
    if not len(recurring := np.flatnonzero(alike >= FEWEST_STEPS)):
        return None
    longest, count = ordered[recurring[-1]], alike[recurring[-1]]
    beats, short = np.abs(steps - longest) <= 0.03 * longest, steps < (1 - _JITTER) * longest
    # Lost rows make long steps too, but fewer of them than of the next shorter.
    shorter = (short & (steps > 0.6 * longest)).sum()
    if count < (shorter if ordered[0] < 0.45 * longest else 4 * FEWEST_STEPS):
        return None
    if short.sum() < 3 or (steps > 1.03 * longest).sum() > max(2, count / 5):
        return None
    # A periodic logger that is off each night has two steps only, and never two long ones in a row.
    has_clock = np.quantile(steps[short], 0.98) < 1.5 * np.median(steps[short])
    if longest > HOUR and has_clock and not (beats[1:] & beats[:-1]).any():
        return None
    if np.quantile(changes[beats], 0.75) < np.quantile(changes[short], 0.75) / 3:
        return float(longest)
    is_within = _has_deadband(changes[short]) and np.median(changes[beats]) < np.quantile(
        changes[short], 0.02
    )
    return float(longest) if is_within else None


def _has_deadband(changes: Floats) -> bool:
    """Whether changes pile up just above a least size, where noise would thin out evenly to nothing."""
    least = np.quantile(changes, 0.02, method="lower")
    near, below = ((changes >= least) & (changes < 1.9 * least)).sum(), (changes < least).sum()
    return bool(least > 0 and near >= max(8 * below, min(len(changes) / 4, 20), 4))


def _is_slow_and_periodic(steps: Floats) -> bool:
    """Slow readings of a steady load cycle always differ by much, which looks like a deadband."""
    usual = np.median(steps)
    return bool(usual > _FILL_STEPS[1] and np.mean(np.abs(steps - usual) <= _JITTER * usual) >= _ON_TIME)


def _switches_in_each_row(time: Floats, values: Floats) -> bool:
    """Whether rows take turns between a high and a low level, and the one lasts longer than the other."""
    if len(time) <= 2 * FEWEST_STEPS:
        return False
    is_high, steps = (values > np.mean(np.quantile(values, [0.25, 0.75])))[:-1], np.diff(time)
    if np.mean(is_high[1:] != is_high[:-1]) < 0.9:
        return False
    high, low = np.median(steps[is_high]), np.median(steps[~is_high])
    is_jump = np.median(np.abs(np.diff(values))) > _JUMP * values.max()
    return bool(abs(high - low) > max(0.02 * high, 2 * SECOND) and is_jump)


def _only_jumps(steps: Floats, changes: Floats) -> bool:
    """Whether nearly every row is a jump, and no one step is the logger's own."""
    ordered = np.sort(steps)
    on_time = np.searchsorted(ordered, (1 + _JITTER) * ordered, "right") - np.searchsorted(ordered, ordered)
    return bool(np.mean(changes > _JUMP) >= 0.8 and on_time.max() <= 0.6 * len(steps))


def _is_silent_at_one_level(steps: Floats, levels: Floats) -> bool:
    """Whether rows stop each time that a machine settles at one level. An outage takes no heed of levels."""
    is_silence = steps > GAP_STEPS * np.median(steps)
    if is_silence.sum() < FEWEST_STEPS:
        return False
    level = np.median(levels[:, is_silence], axis=1, keepdims=True)
    is_there: Mask = np.abs(levels - level).max(axis=0) <= _JUMP
    is_running = (level > _AT_REST * levels.max(axis=1, keepdims=True)).any()
    return bool(is_running and is_there[is_silence].mean() >= 0.8 and is_silence[is_there].mean() >= 0.5)


@dataclass(frozen=True)
class Habit:
    """How a channel is logged on change."""

    step: float = _FILL_STEPS[1]
    heartbeat: float | None = None
    long_silence: float = np.inf


def _is_a_few_switches(time: Floats, values: Floats) -> bool:
    """Whether a handful of rows on no clock each bring a jump. The last may only close the log."""
    steps, sizes = np.diff(time), np.ptp(values, axis=1, keepdims=True) if len(time) else 0.0
    if len(steps) < 2 or steps.min() < _SHORTEST_SPELL or steps.max() < (1 + _JITTER) * steps.min():
        return False
    return bool((np.abs(np.diff(values)) > _JUMP * sizes)[:, :-1].any(axis=0).all())


def habit_of(time: Floats, values: Floats, can_jump: bool) -> Habit | None:
    """None for a logger with a clock. `values` has a row for each channel that shares these times."""
    if len(time) <= FEWEST_STEPS:
        return Habit() if can_jump and _is_a_few_switches(time, values) else None
    if not is_uneven(time):
        switches = can_jump and any(_switches_in_each_row(time, each) for each in values)
        return Habit(long_silence=float(np.quantile(np.diff(time), 0.9))) if switches else None
    sizes = np.maximum(np.ptp(values, axis=1, keepdims=True), np.finfo(np.float64).tiny)
    steps, changes = np.diff(time), (np.abs(np.diff(values)) / sizes).max(axis=0)
    # An export may close with the value as it stood, or nearly.
    keep = (steps > 0) & np.append(np.ones(len(steps) - 1, np.bool_), changes[-1] >= changes[:-1].min() > 0)
    steps, changes, before = steps[keep], changes[keep], (values / sizes)[:, :-1][:, keep]
    short, long = np.quantile(steps, [0.1, 0.9], method="lower")
    heartbeat = _heartbeat(steps, changes)
    if heartbeat is None:
        is_quiet = steps > 2 * long
        if not (
            (_has_deadband(changes[~is_quiet]) and not _is_slow_and_periodic(steps))
            or (has_no_clock(time) and np.mean(changes == 0) <= 0.02)
            or (can_jump and (_only_jumps(steps, changes) or _is_silent_at_one_level(steps, before)))
        ):
            return None
        # A pressure moves on while rows are late or lost, and stays within its deadband while none is due.
        if not can_jump and np.quantile(steps, 0.98) < 2 * np.median(steps):
            return None
        slow = steps > (1 + _JITTER) * short
        if (
            not can_jump
            and slow.any()
            and np.median(changes[slow]) > (1 + _JITTER) * np.median(changes[~slow])
        ):
            return None
    return Habit(float(np.clip(short // SECOND * SECOND, *_FILL_STEPS)), heartbeat, float(long))


class Holder:
    """Holds each reading of a change-of-value channel until the next."""

    fills_rows = True

    def __init__(self, habit: Habit, blank_ends: bool, title: Finding, notes: Notes) -> None:
        """`blank_ends` says that a row with no value is a dropout, and not just another channel's row."""
        self.step, self.habit, self.blank_ends = habit.step, habit, blank_ends
        self._title, self._notes = title, notes
        self._last, self._highest = (np.empty(0), np.empty(0)), 0.0
        self._longest_unsure = 0.0
        beat = {"case": "heartbeat", "heartbeat_s": habit.heartbeat / SECOND} if habit.heartbeat else {}
        notes.note("held_between_changes", column=title, **(beat or {"case": "plain"}))

    @property
    def reach(self) -> float:
        return float(self._last[0][0]) if len(self._last[0]) else np.inf

    def add(self, time: Floats, values: Floats) -> Spans:
        own = slice(None) if self.blank_ends else np.isfinite(values)
        time, values = np.append(self._last[0], time[own]), np.append(self._last[1], values[own])
        self._last = time[-1:], values[-1:]
        self._highest = float(np.max(values, initial=self._highest, where=np.isfinite(values)))
        return self._spans(time[:-1], time[1:], values[:-1])

    def close(self, time: float) -> Spans:
        start, value = self._last
        spans = self._spans(start, np.maximum(start, time), value)
        if len(start) and spans.end[0] == time > start[0]:
            self._last = spans.end, value
            return spans + Spans(spans.end, spans.end, value)
        self._last = np.empty(0), np.empty(0)
        return spans

    def _spans(self, start: Floats, end: Floats, values: Floats) -> Spans:
        habit, silence, at_rest = self.habit, end - start, np.abs(values) <= _AT_REST * self._highest
        limit = np.where(at_rest, _LONGEST_STOP, _LONGEST_RUN)
        if habit.heartbeat:
            limit = _LOST_HEARTBEATS * habit.heartbeat
        holds = (silence <= limit) & np.isfinite(values)
        unsure = holds & ~at_rest & (silence > max(_SURE_SILENCE * habit.long_silence, HOUR))
        if unsure.any() and not habit.heartbeat and not self._longest_unsure:
            self._longest_unsure = float(silence[unsure].max())
            self._notes.caution("held_for_long", column=self._title, span_s=self._longest_unsure / SECOND)
        return Spans(start, np.where(holds, end, start), values)


def through_standstills(
    chunks: Iterable[Rows],
    machines: Sequence[int],
    pressures: Sequence[int],
    notes: Notes,
    began: list[float],
) -> Iterator[Rows]:
    """Carry on the rows of a periodic logger that falls silent when its machines stop. `began` gets when."""
    step, before, logs_rests = np.nan, None, False
    for chunk in chunks:
        if np.isnan(step):
            step = usual_step(chunk.time[:10_000])
        steps = np.diff(chunk.time, prepend=before.time[-1] if before else np.nan)
        earlier, before = before, chunk
        if logs_rests or not (steps > GAP_STEPS * step).any():
            yield chunk
            continue
        whole, done = joined([earlier, chunk]) if earlier else chunk, len(earlier or ())
        silent, logs_rests = _standstills(whole, machines, step)
        silent = silent[~_kept_its_pressure(whole, pressures, silent)]
        for index in (silent[silent >= done - 1] + 1).tolist():
            if index > done:
                yield whole[done:index]
            began.append(float(whole.time[index - 1]))
            notes.count("silent_while_stopped", 1, whole.rows[index], Level.NOTE)
            yield from _at_rest(
                whole[index - 1 : index], machines, max(step, SECOND), float(whole.time[index])
            )
            done = index
        yield whole[done:]


def _kept_its_pressure(rows: Rows, pressures: Sequence[int], silent: np.ndarray) -> Mask:
    """Whether the plant was at pressure after each long silence. If so, it was the logger that stopped."""
    values = np.nan_to_num(rows.values[list(pressures)])
    is_up = values[:, silent + 1] > _STILL_UP * values.max(axis=1, keepdims=True)
    return is_up.any(axis=0) & (rows.time[silent + 1] - rows.time[silent] > _LONGEST_HOLD)


def _standstills(rows: Rows, machines: Sequence[int], step: float) -> tuple[np.ndarray, bool]:
    """The last rows before each standstill, and whether this logger goes on writing through one."""
    values = np.abs(rows.values[list(machines)])
    highest = np.nan_to_num(values).max(axis=1, keepdims=True)
    at_rest: Mask = (values <= _AT_REST * highest).all(axis=0)
    places, steps = np.arange(len(rows)), np.diff(rows.time, append=rows.time[-1])
    is_gap = steps > GAP_STEPS * step
    starts_anew = np.append(False, is_gap[:-1])
    rested = places - np.maximum.accumulate(np.where(at_rest, np.where(starts_anew, places - 1, -1), places))
    gaps = np.flatnonzero(is_gap & at_rest & (steps <= _LONGEST_STOP))
    # The first rows of a log, or after a silence, may come before the machine starts.
    logged = int(rested[:-1][~at_rest[1:] & ~is_gap[:-1]].max(initial=0))
    gaps = gaps[(rested[gaps] <= _LAST_ROWS) & (rested[gaps] >= logged - 1)]
    restarts = np.array([not at_rest[gap + 1 : gap + 1 + _LAST_ROWS].all() for gap in gaps], np.bool_)
    return gaps[restarts], logged > _LAST_ROWS


def _at_rest(last: Rows, machines: Sequence[int], step: float, until: float) -> Iterator[Rows]:
    values = np.full((len(last.values), 1), np.nan)
    values[list(machines)] = last.values[list(machines)]
    count = round((until - last.time[0]) / step)
    for first in range(1, count, _BATCH_ROWS):
        time = last.time[0] + step * np.arange(first, min(first + _BATCH_ROWS, count))
        yield with_rows(last[:0], time, np.repeat(values, len(time), axis=1))
