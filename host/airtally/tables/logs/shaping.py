"""One stream's readings as a job gets them: counters become rates, and changes are held."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from airtally.tables.logs.changes import (
    FEWEST_STEPS,
    Habit,
    Holder,
    habit_of,
    has_no_clock,
    through_standstills,
)
from airtally.tables.logs.counters import Differ, counting_of
from airtally.tables.logs.file import Pick
from airtally.tables.logs.spans import Spanner, spanned
from airtally.tables.notes import Notes
from airtally.tables.time.order import Rows
from airtally.tables.values.kinds import RATE_OF

_OF_MACHINES = ("power", "current", "flow")


def _dropouts_among(rows: int) -> float:
    """How many blanks a channel may have that is written in every row: a few, or one in a hundred."""
    return max(min(3, rows / 10), rows / 100)


@dataclass
class Shaping:
    picks: Sequence[Pick]
    notes: Notes
    owns_rows: bool  # no other channel shares them, so a row with no value is a dropout
    spanners: dict[int, Spanner] = field(default_factory=dict[int, Spanner])
    holds_pressure: bool = True
    standstills: list[float] = field(default_factory=list[float])  # when each silent one began
    scarce: list[int] = field(default_factory=list[int])  # held only if another channel is

    @property
    def is_on_change(self) -> bool:
        return any(isinstance(each, Holder) for each in self.spanners.values())

    @property
    def least_step(self) -> float:
        """No silence that is a few of these long is a gap."""
        return min((each.step for each in self.spanners.values() if isinstance(each, Holder)), default=0.0)

    def is_sparse(self, index: int) -> bool:
        return isinstance(each := self.spanners.get(index), Holder) and not each.blank_ends

    @property
    def differs(self) -> dict[int, Differ]:
        return {index: each for index, each in self.spanners.items() if isinstance(each, Differ)}

    def _kind(self, index: int) -> str | None:
        pick = self.picks[index]
        return (pick.unit.kind if pick.unit else pick.key) if pick.key else None

    def learn(self, first_rows: Callable[[], Rows], may_be_on_change: bool) -> None:
        """Judge each channel from the first rows, which are read only if there is a reason to."""
        kinds = {index: kind for index in range(len(self.picks)) if (kind := self._kind(index))}
        if not (may_be_on_change or RATE_OF.keys() & kinds.values()) or not kinds:
            return
        rows = first_rows()
        present, dense = np.isfinite(rows.values), list[int]()
        for index, kind in kinds.items():
            pick, time, values = (
                self.picks[index],
                rows.time[present[index]],
                rows.values[index, present[index]],
            )
            if pick.unit and kind in RATE_OF:
                counting = counting_of(time, values, pick.column.text, pick.unit)
                self.spanners[index] = Differ(counting, pick.unit, pick.column.title, self.notes)
                continue
            is_dense = self.owns_rows or len(rows) - len(time) <= _dropouts_among(len(rows))
            dense += [index] if is_dense else []
            if habit := habit_of(time, values[None], kind in _OF_MACHINES):
                self._hold(index, habit, is_dense)
            elif has_no_clock(time) or (0 < len(time) <= 4 * FEWEST_STEPS and np.diff(values[:-1]).all()):
                self.scarce.append(index)
        if len(dense) > 1:
            # Some loggers write a whole row when any of its channels changes.
            whole = present[dense].all(axis=0)
            can_jump = any(kinds[index] in _OF_MACHINES for index in dense)
            habit = habit_of(rows.time[whole], rows.values[dense][:, whole], can_jump)
            habit = habit or next(
                (each.habit for i in dense if isinstance(each := self.spanners.get(i), Holder)), None
            )
            for index in dense:
                if habit and index not in self.spanners:
                    self._hold(index, habit, blank_ends=True)

    def hold_scarce(self) -> None:
        """In a file that is logged on change, a channel with few readings has had few changes."""
        for index in self.scarce:
            if index not in self.spanners:
                self._hold(index, Habit(), self.owns_rows)

    def _hold(self, index: int, habit: Habit, blank_ends: bool) -> None:
        if not self.holds_pressure and self._kind(index) == "pressure":
            return
        self.spanners[index] = Holder(habit, blank_ends, self.picks[index].column.title, self.notes)

    def shaped(self, chunks: Iterator[Rows], until: Callable[[], float]) -> Iterator[Rows]:
        if self.spanners:
            yield from spanned(chunks, self.spanners, until)
            for differ in self.differs.values():
                differ.report()
        elif machines := [index for index in range(len(self.picks)) if self._kind(index) in _OF_MACHINES]:
            pressures = [index for index in range(len(self.picks)) if self._kind(index) == "pressure"]
            yield from through_standstills(chunks, machines, pressures, self.notes, self.standstills)
        else:
            yield from chunks
