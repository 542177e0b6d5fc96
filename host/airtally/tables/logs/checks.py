"""What is wrong with a log's readings: gaps, repeats, dropouts, stuck channels and implausible values.

These only report. The values stay as they are, for the job to judge.
"""

import numpy as np

from airtally.base.findings import Finding, Level
from airtally.base.units import Unit, spelt
from airtally.tables.notes import Notes
from airtally.tables.results import Floats, Integers
from airtally.tables.time.order import Rows, usual_step
from airtally.tables.values.cells import Mask
from airtally.tables.values.kinds import PLAUSIBLE
from airtally.tables.values.stamps import SECOND
from airtally_core import air

GAP_STEPS = 5
_STUCK_ROWS = 30
_DEAD_PA, _ALIVE_PA = 0.2 * air.BAR_PA, 2 * air.BAR_PA
_HIGHEST_PLANT_PSI = 250  # a reading in "bar" below this would be an ordinary one in psi
_WAVE_ROLES = ("p1", "p2")
_HIGHEST_WAVE_PA = 1000 * air.BAR_PA


class TimeCheck:
    def __init__(self, notes: Notes, least_step: float = 0.0) -> None:
        self._notes, self._least_step = notes, least_step
        self._last, self._step = np.nan, np.nan
        self._gaps, self._lost, self._longest, self._longest_row = 0, 0.0, 0.0, 0

    def add(self, chunk: Rows) -> None:
        steps = np.diff(chunk.time, prepend=self._last)
        self._last = chunk.time[-1]
        if np.isnan(self._step):
            self._step = np.maximum(usual_step(chunk.time), self._least_step)
        if len(repeats := np.flatnonzero(steps == 0)):
            self._notes.count("rows_share_time", len(repeats), chunk.rows[repeats[0]], Level.NOTE)
        if len(gaps := np.flatnonzero(steps > GAP_STEPS * self._step)):
            self._gaps += len(gaps)
            self._lost += float(steps[gaps].sum())
            if steps[widest := gaps[steps[gaps].argmax()]] > self._longest:
                self._longest, self._longest_row = (
                    float(steps[widest]),
                    int(chunk.rows[widest] or chunk.rows[widest:][:2].max()),
                )

    def finish(self) -> None:
        if self._gaps:
            case = "one" if self._gaps == 1 else "several"
            spans = {"total_s": self._lost / SECOND, "longest_s": self._longest / SECOND}
            self._notes.caution("gaps_in_time", case=case, count=self._gaps, row=self._longest_row, **spans)


def _rests(changed: Mask) -> bool:
    """Whether some eight rows on end have no change. Eight flags are tested at once, as one integer."""
    return not changed[: len(changed) // 8 * 8].view(np.uint64).all()


class ChannelCheck:
    """Watches one column, in the file's own unit."""

    def __init__(
        self, title: Finding, role: str | None, unit: Unit | None, atmosphere_pa: float, notes: Notes
    ) -> None:
        self._title, self._role, self._unit, self._notes = title, role, unit, notes
        self._is_pressure = bool(role and unit and unit.kind == "pressure")
        self._is_system = self._is_pressure and role not in _WAVE_ROLES
        # Adding this to value · factor gives SI, but gauge for a pressure.
        self._zero = unit.zero_si(atmosphere_pa) - atmosphere_pa * (unit.kind == "pressure") if unit else 0.0
        self.count, self.total = 0, 0.0
        self._missing, self._first_missing, self._changes = 0, 0, 0
        self._highest = -np.inf
        self._last = np.nan
        self._run = (0, 0.0, 0)  # the rows, first time and first row of the values that equal the last
        self._longest = (0, 0.0, 0, 0.0)  # the rows, length of time, first row and value of the longest run
        self._fall: tuple[int, int] | None = None  # which reading fell to nothing, and its row

    def add(self, values: Floats, time: Floats, rows: Integers) -> None:
        present = np.isfinite(values)
        if not present.all():
            self._first_missing = self._first_missing or int(rows[present.argmin()])
            self._missing += int((~present).sum())
            values, time, rows = values[present], time[present], rows[present]
        if not len(values):
            return
        self.count += len(values)
        self.total += float(values.sum())
        self._highest = max(self._highest, float(values.max()))
        self._follow_runs(values, time, rows)
        if self._role and self._unit and self._unit.kind in PLAUSIBLE:
            self._check_range(self._unit, values, rows)
        self._last = values[-1]

    def _follow_runs(self, values: Floats, time: Floats, rows: Integers) -> None:
        changed = np.append(values[0] != self._last, values[1:] != values[:-1])
        self._changes += int(np.count_nonzero(changed))
        if changed[0] and not _rests(changed):
            # No run here is long enough to matter, so only the last is followed.
            tail = max(len(changed) - _STUCK_ROWS, 0)
            changed, values, time, rows = changed[tail:], values[tail:], time[tail:], rows[tail:]
            changed[0] = True
        starts = np.flatnonzero(changed)
        carried = int(starts[0]) if len(starts) else len(values)
        if carried:
            self._run = self._run[0] + carried, self._run[1], self._run[2]
            self._offer(self._run[0], time[carried - 1] - self._run[1], self._run[2], values[0])
        if len(starts):
            lengths = np.diff(starts, append=len(values))
            # A stopped machine or an empty tank reads nothing for as long as it likes.
            best = int((lengths * (np.abs(values[starts]) > 0.02 * abs(self._highest))).argmax())
            start, length = int(starts[best]), int(lengths[best])
            self._offer(length, time[start + length - 1] - time[start], int(rows[start]), values[start])
            self._run = int(lengths[-1]), float(time[starts[-1]]), int(rows[starts[-1]])

    def _offer(self, length: int, span: float, row: int, value: float) -> None:
        if length > self._longest[0] and abs(value) > 0.02 * abs(self._highest):
            self._longest = length, span, row, value

    def _check_range(self, unit: Unit, values: Floats, rows: Integers) -> None:
        low, high = PLAUSIBLE[unit.kind]
        if self._role in _WAVE_ROLES:
            high = _HIGHEST_WAVE_PA
        least, most = (value * unit.factor + self._zero for value in (values.min(), values.max()))
        if most <= high and least >= (_DEAD_PA if self._is_system else low) and not self._fall:
            return
        si = values * unit.factor + self._zero
        if len(odd := np.flatnonzero((si < low) | (si > high))):
            value, row = float(values[odd[0]]), rows[odd[0]]
            case = "psi" if unit.symbol == "bar" and 0 < value < _HIGHEST_PLANT_PSI else "other"
            first = {"column": self._title, "value": value, "unit": spelt(unit)}
            self._notes.count("implausible_values", len(odd), row, Level.CAUTION, case=case, **first)
        if self._is_system and (least < _DEAD_PA or self._fall):
            self._find_dropouts(si, np.append(self._last * unit.factor + self._zero, si[:-1]), rows)

    def _find_dropouts(self, gauge_pa: Floats, before_pa: Floats, rows: Integers) -> None:
        """No tank empties within one reading and fills again within another."""
        falls = (gauge_pa < _DEAD_PA) & (before_pa > _ALIVE_PA)
        rises = (before_pa < _DEAD_PA) & (gauge_pa >= _DEAD_PA)
        for index in np.flatnonzero(falls | rises).tolist():
            number = self.count - len(rows) + index
            if rises[index] and self._fall and gauge_pa[index] > _ALIVE_PA:
                self._note_dropout(number, *self._fall)
            self._fall = (number, int(rows[index])) if falls[index] else None

    def _note_dropout(self, end: int, start: int, row: int) -> None:
        self._notes.count("pressure_dropouts", end - start, row, column=self._title)

    def finish(self, may_rest: bool, may_be_blank: bool) -> None:
        if self._fall:
            self._note_dropout(self.count, *self._fall)
        if self._role and self.count and not may_be_blank:
            self._notes.count(
                "values_missing", self._missing, self._first_missing, Level.NOTE, column=self._title
            )
        length, span, row, value = self._longest
        usual_length = (self.count - length) / max(self._changes - 1, 1)
        # A switch or a set point rests by nature; a live reading rests only for a few rows.
        is_live = self._is_system or (self._changes > _STUCK_ROWS and usual_length < 3)
        if is_live and not may_rest and length >= max(_STUCK_ROWS, 50 * usual_length) and span >= 60 * SECOND:
            run = {"value": float(value), "count": length, "span_s": float(span) / SECOND, "row": row}
            self._notes.caution("value_stuck", column=self._title, **run)
        unit = self._unit
        if self._is_system and unit and self.count and self._highest * unit.factor + self._zero < air.BAR_PA:
            self._notes.caution(
                "pressure_implausibly_low", column=self._title, value=self._highest, unit=spelt(unit)
            )
