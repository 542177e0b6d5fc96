"""Readings that cannot be trusted: silent, stuck or dropped out. Each is judged from the past alone."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from airtally.monitor.arrays import TINY, Floats, Mask, median, quantile, runs
from airtally.monitor.reduce.rules import SENSOR


@dataclass(frozen=True)
class Fault:
    """A fault was known, or known to be over, at `time_s`."""

    kind: Literal["silent", "stuck", "dropout"]
    channel: str
    time_s: float
    since_s: float
    over: bool = False


@dataclass
class Sensor:
    """What one channel has done so far."""

    step_s: float | None = None
    last_s: float | None = None
    last_value: float = 0.0
    changed_s: float = 0.0
    changes: int = 0
    moving_s: float = 0.0  # the time over which those changes came
    highest: float = 0.0
    silent: bool = False
    stuck: bool = False
    dropped: bool = False
    is_held: bool = False  # each reading stands until the next, so a repeat is no sign of a fault

    @property
    def silent_after_s(self) -> float:
        return max(SENSOR.silent_s, SENSOR.silent_steps * self.step_s) if self.step_s else np.inf

    def meet(self, time_s: Floats) -> None:
        """Learn the step from the first rows, if it is not known yet."""
        if self.step_s is None:
            # A logger that writes hours apart has one row in a block.
            before = [self.last_s] if len(time_s) == 1 and self.last_s is not None else []
            self.learn_step(np.append(before, time_s[: SENSOR.first_steps + 1]))

    def learn_step(self, time_s: Floats) -> None:
        steps = np.diff(time_s[-SENSOR.latest_steps :])
        if len(steps := steps[steps > 0]):
            self.step_s = max(median(steps), quantile(steps, SENSOR.long_steps) / SENSOR.long_step_ratio)

    def check(
        self, key: str, time_s: Floats, values: Floats, until_s: float, zero_pa: float | None
    ) -> tuple[Mask, Floats | None, list[Fault]]:
        """Which readings are false, which may be frozen (1) or are (2), and the faults.

        `zero_pa` is given for a pressure.
        """
        faults = self.silences(key, time_s, until_s)
        if not len(values):
            return np.zeros(0, bool), None, faults
        if self.last_s is None:
            self.last_s = self.changed_s = float(time_s[0])
            self.last_value, self.highest = float(values[0]), float(values.max())
        steps = np.diff(time_s, prepend=self.last_s)
        if zero_pa is None:
            false = values < -SENSOR.negative_share * max(self.highest, TINY)
            dead = SENSOR.resting_share * self.highest
            self.highest = max(self.highest, float(values.max()))
        else:
            false, dead = self._dropouts(values, zero_pa, steps), zero_pa + SENSOR.dead_pa
        if self.dropped or false.any():
            for index in np.flatnonzero(np.diff(false, prepend=self.dropped)):
                at_s = float(time_s[index])
                faults.append(Fault("dropout", key, at_s, at_s, over=not false[index]))
            self.dropped = bool(false[-1])
        moved = (np.diff(values, prepend=self.last_value) != 0) | (steps > self.silent_after_s)
        alive = (values > dead) & ~false & (not self.is_held)
        still = self._stillness(key, time_s, moved, alive, zero_pa is not None, faults)
        self.last_s, self.last_value = float(time_s[-1]), float(values[-1])
        return false, still, faults

    def silences(self, key: str, time_s: Floats, until_s: float) -> list[Fault]:
        heard = np.concatenate(([] if self.last_s is None else [self.last_s], time_s, [until_s]))
        faults: list[Fault] = []
        for index in np.flatnonzero(np.diff(heard) > self.silent_after_s).tolist():
            since_s = float(heard[index])
            if not self.silent:
                faults.append(Fault("silent", key, since_s + self.silent_after_s, since_s))
            self.silent = index == len(heard) - 2
            if not self.silent:
                faults.append(Fault("silent", key, float(heard[index + 1]), since_s, over=True))
        return faults

    def _dropouts(self, values: Floats, zero_pa: float, steps: Floats) -> Mask:
        """No system empties between two readings. One that is let down slowly is simply off."""
        false = (values < zero_pa + SENSOR.lowest_pa) | (values > zero_pa + SENSOR.highest_pa)
        for start, end in zip(*runs(values < zero_pa + SENSOR.dead_pa), strict=True):
            before = values[start - 1] if start else self.last_value
            soon = steps[start] <= min(self.silent_after_s / 2, SENSOR.emptying_s)
            sudden = soon and before > zero_pa + SENSOR.alive_pa
            if sudden or (start == 0 and self.dropped):
                false[start:end] = True
        return false

    def _stillness(
        self, key: str, time_s: Floats, moved: Mask, alive: Mask, is_pressure: bool, faults: list[Fault]
    ) -> Floats | None:
        """A reading is frozen when it rests many times longer than this channel's readings usually do."""
        step_s, still, changes, moving_s = self.step_s or 1.0, None, self.changes, self.moving_s
        if self.stuck and moved[0]:
            faults.append(Fault("stuck", key, float(time_s[0]), self.changed_s, over=True))
            self.stuck = False
        # Each run of rows that repeat the one before them. A lively channel has few, and they are short.
        starts, ends = runs(~moved)
        began_s = np.where(starts > 0, time_s[starts - 1], self.changed_s)
        rested_s = time_s[ends - 1] - began_s
        lengths, ordinary = ends - starts, alive[starts] & (rested_s < SENSOR.never_moved_s)
        repeats, counted = np.cumsum(lengths), np.cumsum(lengths * ordinary)
        least_s = max(SENSOR.still_s, SENSOR.still_steps * step_s)
        for run in np.flatnonzero((rested_s > least_s) & alive[starts]).tolist():
            seen = changes + ends[run] - repeats[run]
            waits = seen - changes + counted[run] - lengths[run] * ordinary[run]
            usual_s = (moving_s + waits * step_s) / seen if seen >= SENSOR.fewest_changes else np.inf
            limit_s = max(SENSOR.stuck_usuals * usual_s, SENSOR.stuck_s, SENSOR.stuck_steps * step_s)
            if is_pressure and seen < SENSOR.fewest_changes:
                limit_s = max(SENSOR.never_moved_s, SENSOR.never_moved_steps * step_s)
            span = slice(starts[run], ends[run])
            age_s = time_s[span] - began_s[run]
            stuck = (age_s >= limit_s) | self.stuck
            still = np.zeros(len(time_s)) if still is None else still
            still[span] = np.where(stuck, 2.0, age_s > max(least_s, SENSOR.still_usuals * usual_s))
            if stuck[-1] and not self.stuck:
                faults.append(Fault("stuck", key, float(time_s[span][stuck.argmax()]), float(began_s[run])))
            if stuck[-1] and ends[run] < len(time_s):
                faults.append(Fault("stuck", key, float(time_s[ends[run]]), float(began_s[run]), over=True))
            self.stuck = bool(stuck[-1] and ends[run] == len(time_s))
        fresh = len(time_s) - int(lengths.sum())
        self.changes += fresh
        self.moving_s += float(fresh + (lengths * ordinary).sum()) * step_s
        self.changed_s = float(time_s[-1] if moved[-1] else began_s[-1])
        return still
