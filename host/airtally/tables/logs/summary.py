"""How a file is understood, for `airtally inspect`."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from airtally.base.errors import InputError
from airtally.base.findings import Explained, Finding
from airtally.base.units import spelt
from airtally.tables.logs.file import LogFile, Pick
from airtally.tables.logs.spans import ADDED_ROW
from airtally.tables.logs.stream import streams_of
from airtally.tables.logs.timeline import OnProgress, Timeline
from airtally.tables.notes import Notes
from airtally.tables.options import ReadOptions
from airtally.tables.results import Floats
from airtally.tables.time.clocks import RowClock
from airtally.tables.time.order import Rows
from airtally.tables.values import roles
from airtally.tables.values.kinds import EXAMPLE_UNITS
from airtally.tables.values.roles import ROLES
from airtally.tables.values.stamps import SECOND, to_datetime
from airtally_core import air

_DISTINCT_STEPS = 100_000


@dataclass(frozen=True)
class ColumnSummary:
    number: int  # counted from 1
    header: str  # the number, where there is none
    role: str | None
    unit: str | None
    mean: float | None  # in that unit
    count: int  # of values


@dataclass(frozen=True)
class Summary(Explained):
    name: str
    dialect: dict[str, str | int | None]
    rows: int
    start: datetime | None
    end: datetime | None
    span_s: float | None
    step_s: float | None
    columns: list[ColumnSummary]
    findings: list[Finding]


class _Median:
    """Exact for a logger with a steady step, and good to four digits in bounded memory for any other."""

    def __init__(self) -> None:
        self._counts = Counter[float]()
        self._rounding = False

    def add(self, steps: Floats) -> None:
        values, counts = np.unique(steps[steps > 0].round(4), return_counts=True)
        for value, count in zip(values.tolist(), counts.tolist(), strict=True):
            self._counts[float(f"{value:.4g}") if self._rounding else value] += count
        if len(self._counts) > _DISTINCT_STEPS and not self._rounding:
            self._rounding, exact, self._counts = True, self._counts, Counter[float]()
            for value, count in exact.items():
                self._counts[float(f"{value:.4g}")] += count

    def value(self) -> float | None:
        if not self._counts:
            return None
        values = sorted(self._counts)
        ranks = np.cumsum([self._counts[value] for value in values])
        low, high = np.searchsorted(ranks, [(ranks[-1] + 1) // 2, ranks[-1] // 2 + 1])
        return (values[int(low)] + values[int(high)]) / 2


def summarise(
    path: Path,
    options: ReadOptions | None = None,
    atmosphere_pa: float = air.ATMOSPHERE_PA,
    progress: OnProgress | None = None,
) -> Summary:
    options = options or ReadOptions()
    targets = roles.parse_mappings(options.columns, list(ROLES))
    file = LogFile(path, options, [role for role in ROLES if role != "time"], atmosphere_pa)
    file.map_columns(targets, {name: role.kinds for name, role in ROLES.items()})
    for role in set(targets) - {"time", *(pick.key for pick in file.picks)}:
        raise file.error(roles.no_such_column(role, targets[role], file.headers))
    _pick_all(file, [role for role in ROLES if role not in ("time", *targets)])
    time_columns, meaning = file.time_columns, file.clocks[0].meaning if file.clocks else ""
    if not meaning and (problem := file.time_problem()):
        file.notes.caution(problem.finding.code, **problem.finding.values)
        file.clocks = [RowClock([], first_row=file.grid.layout.first_row)]
    timeline = Timeline(streams_of(file), progress, dates_matter=True)
    rows, first, last, median = 0, np.nan, np.nan, _Median()
    for chunk in timeline.chunks(lambda _, chunk: Rows(chunk.time, chunk.rows, chunk.values[:0])):
        if not chunk.rows.all() and not len(chunk := chunk[chunk.rows != ADDED_ROW]):
            continue
        median.add(np.diff(chunk.time, prepend=last))
        first, last = first if rows else float(chunk.time[0]), float(chunk.time[-1])
        rows += len(chunk)
    if not rows:
        raise file.error(InputError.of("no_whole_row"))
    read = {
        p.column: (p, check) for s in timeline.streams for p, check in zip(s.picks, s.checks, strict=True)
    }
    columns: list[ColumnSummary] = []
    for column in file.columns:
        pick, check = read.get(column, (Pick(None, column, None), None))
        role, unit = pick.key, pick.unit
        if column in time_columns:
            role, unit = "time", file.clocks[0].unit
        count = check.count if check else 0
        label = spelt(unit) if unit else column.label if count and role != "time" else None
        mean = check.total / count if check and count else None
        if column.text or count or column.holds != "nothing":
            columns.append(ColumnSummary(column.index + 1, column.name, role, label or None, mean, count))
    step = median.value() if meaning else None
    content, source = file.grid.content, file.grid.source
    dialect = {
        "format": source.format + (f", in {content.packing}" if content.packing else ""),
        "separator": source.separator,
        "encoding": content.encoding if source.separator else None,
        "header_row": file.grid.layout.header_row,
        "first_row": file.grid.layout.first_row,
        "decimal": file.dialect.given_mark or file.dialect.sure_mark,
        "time": meaning or None,
        "date_order": file.clocks[0].order,
    }
    return Summary(
        file.name,
        dialect,
        rows,
        to_datetime(first) if timeline.dated else None,
        timeline.on_wall_clock(last) if timeline.dated else None,
        (last - first) / SECOND if meaning else None,
        step and step / SECOND,
        columns,
        file.notes.findings(),
    )


def _pick_all(file: LogFile, wanted: list[str]) -> None:
    """Every column of numbers, with the role that it could play."""
    for role, columns in file.candidates(wanted).items():
        picks = (pick for column in columns for pick in file.pick(role, column))
        file.picks += [replace(pick, unit=pick.unit or pick.column.unit()) for pick in picks]
        if len(columns) > 1:
            file.notes.note("columns_share_role", count=len(columns), role=role)
    for pick in file.picks:
        assert pick.key
        kind, title = ROLES[pick.key].kind, pick.column.title
        if kind == "current" and not pick.unit and not pick.column.label:
            file.notes.note("currents_are_amperes")
        elif pick.unit and pick.unit.kind == "actual_flow":
            cure = {"role": pick.key, "number": pick.column.index + 1, "label": pick.unit.symbol}
            file.notes.caution("column_unit_unknown", case="actual", column=title, **cure)
        elif not pick.unit or pick.unit.kind not in ROLES[pick.key].kinds:
            cure = {"role": pick.key, "number": pick.column.index + 1, "example": EXAMPLE_UNITS[kind]}
            file.notes.caution("column_lacks_unit", kind=kind, column=title, **cure)
        elif kind == "pressure" and not pick.unit.reference:
            file.notes.note("column_read_as_gauge", column=title)
    file.note_meters()
    picked = [pick.column for pick in file.picks]
    for column in file.columns:
        if column in picked or column.holds not in ("number", "nothing"):
            continue
        if file.long and not file.long.series_of(column.index):
            continue
        unit = file.clocks[0].unit if column in file.time_columns else column.unit()
        try:
            file.reader(column, unit, Notes()).read(file.sample.columns[column.index], file.sample.rows)
        except InputError as error:
            # A column with no role need not stop the rest from being shown.
            file.notes.caution("no_mean_given", cause=error.finding)
        else:
            file.picks.append(Pick(None, column, unit))
