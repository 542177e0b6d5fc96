"""One file of a log: its columns, its clocks, and the columns that play the wanted roles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from airtally.base.errors import InputError, about
from airtally.base.findings import Finding
from airtally.base.units import Kind, Unit, find_unit
from airtally.tables.formats.grid import open_grid, with_unit_columns
from airtally.tables.formats.layout import Layout
from airtally.tables.formats.stacked import unstacked
from airtally.tables.notes import Notes
from airtally.tables.options import ReadOptions
from airtally.tables.time.clocks import FileClock, RowClock
from airtally.tables.time.finder import TimeFinder, no_times
from airtally.tables.values import roles
from airtally.tables.values.cells import Block, filled, take
from airtally.tables.values.columns import LogColumn, describe
from airtally.tables.values.headers import parse_header
from airtally.tables.values.kinds import EXAMPLE_UNITS
from airtally.tables.values.numbers import Dialect, NumberReader, likely_mark, sure_mark, with_reference
from airtally.tables.values.roles import ROLES
from airtally.tables.values.stamps import SECOND

_SAMPLE_ROWS = 5_000


@dataclass(frozen=True)
class Pick:
    """A column that is read."""

    key: str | None  # its role, or the caller's name for it
    column: LogColumn
    unit: Unit | None


class LogFile:
    def __init__(self, path: Path, options: ReadOptions, wanted: Sequence[str], atmosphere_pa: float) -> None:
        def merit(layout: Layout) -> int:
            headers = [parse_header(*pair) for pair in zip(layout.headers, layout.labels, strict=True)]
            return sum(any(roles.rank(role, h) is not None for h in headers) for role in ("time", *wanted))

        grid = open_grid(path, options, merit)
        with about(grid.source.name):
            wide = unstacked(grid)
        self.grid, self.is_stacked = wide or with_unit_columns(grid), wide is not None
        self.notes, self.name, self.headers = grid.notes, grid.source.name, self.grid.layout.headers
        self.options, self.atmosphere_pa = options, atmosphere_pa
        block = next(self.grid.scan(), None)
        if block is None or not any(filled(cells).any() for cells in block.columns):
            raise self.error(InputError.of("header_without_rows"))
        self.columns = describe(self.headers, self.grid.layout.labels, block)
        mark = sure_mark(column.evidence for column in self.columns)
        likely = likely_mark((column.evidence, column.unit()) for column in self.columns)
        self.dialect = Dialect(options.decimal or grid.declared_mark, mark, grid.source.separator, likely)
        # A log may have hundreds of files, so each keeps only a little of itself until its turn.
        first = np.arange(min(len(block.rows), _SAMPLE_ROWS))
        self.sample = Block(block.rows[first], [take(cells, first) for cells in block.columns], block.share)
        grid.source.head.clear()
        self.clocks: list[FileClock] = []
        self.picks: list[Pick] = []
        self.problems: dict[str, InputError] = {}  # why a role that seems to be here cannot be used

    def error(self, error: InputError) -> InputError:
        """The same error, about this file."""
        return InputError(error.finding.about(self.name))

    def reader(self, column: LogColumn, unit: Unit | None, notes: Notes) -> NumberReader:
        return NumberReader(column.title, unit, column.label, self.dialect, self.atmosphere_pa, notes)

    def map_columns(self, targets: Mapping[str, str], kinds: Mapping[str, tuple[Kind, ...]]) -> None:
        """Pick the columns that the user named, where this file has them, and then find the time."""
        with about(self.name):
            for key, target in targets.items():
                if key != "time" and (found := roles.resolve(key, target, self.headers, kinds[key])):
                    column = self.columns[found[0]]
                    own = column.unit(kinds[key])
                    self.picks.append(Pick(key, column, with_reference(found[1], own) if found[1] else own))
            finder = TimeFinder(self.columns, self.sample, self.notes, self.reader)
            if "time" in targets:
                self.clocks = [finder.named(targets["time"])]
            else:
                self.clocks = finder.found({pick.column.index for pick in self.picks})
            step_s = self.options.step_s
            if step_s and not (self.clocks and self.clocks[0].meaning):
                first_row, meaning = self.grid.layout.first_row, Finding("time_from_step").message
                self.clocks = [RowClock([], meaning=meaning, step=step_s * SECOND, first_row=first_row)]
            for pick in self.picks:
                if pick.column in self.time_columns:
                    raise InputError.of("column_is_time", column=pick.column.title, role=pick.key)

    @property
    def time_columns(self) -> list[LogColumn]:
        return [column for clock in self.clocks for column in clock.columns]

    def candidates(self, wanted: Sequence[str]) -> dict[str, list[LogColumn]]:
        """For each role, the free columns that fit it best."""
        taken = {column.index for column in (*self.time_columns, *(pick.column for pick in self.picks))}
        usable = [
            c for c in self.columns if c.holds in ("number", "nothing") or (c.holds == "text" and c.unit())
        ]
        ranks: dict[str, dict[int, float]] = {}
        for role in sorted(wanted, key=list(ROLES).index):
            # Among equals, a column with numbers and a unit comes before one without.
            ranks[role] = {
                c.index: rank + 0.1 * (not c.unit(ROLES[role].kinds)) + 0.2 * (c.holds != "number")
                for c in usable
                if (rank := c.rank(role)) is not None
            }
        chosen = {
            role: [self.columns[i] for i in found] for role, found in roles.assign(ranks, taken).items()
        }
        if {"p1", "p2"} <= set(wanted) - set(chosen) and "pressure" not in wanted:
            pair = [c for c in usable if c.index not in taken and c.unit(("pressure",))]
            if len(pair) == 2:
                chosen |= {"p1": pair[:1], "p2": pair[1:]}
                self.notes.note("pressure_pair_taken", first=pair[0].title, second=pair[1].title)
        return chosen

    def find_roles(self, wanted: Sequence[str]) -> None:
        for role, (column, *rivals) in self.candidates(wanted).items():
            if rivals:
                names = [each.text for each in (column, *rivals)]
                self.problems[role] = InputError.of("rival_columns", role=role, headers=names)
            else:
                self.picks.append(Pick(role, column, column.unit(ROLES[role].kinds)))
        picked = [pick.column for pick in self.picks]
        for pick in self.picks:
            if pick.key not in wanted or not pick.unit:
                continue
            rank = pick.column.rank(pick.key or "")
            others = [c for c in self.columns if c not in picked and c.unit((pick.unit.kind,)) and c.unit()]
            is_borrowed = pick.key == "bleed" and rank == roles.BY_BORROWED_NAME
            if (rank != roles.BY_NAME and others) or is_borrowed or rank == roles.FOR_WANT_OF_BETTER:
                self.notes.note("column_taken", column=pick.column.title, role=pick.key)

    def check_units(self, kinds: Mapping[str, tuple[Kind, ...]]) -> None:
        """Set aside the picks that have no unit of the right kind."""
        usable: list[Pick] = []
        for pick in self.picks:
            assert pick.key
            key, column, kind = pick.key, pick.column, kinds[pick.key][0]
            other = column.unit()
            if not pick.unit and kinds[pick.key] == ("current",) and not other and not column.label:
                pick = replace(pick, unit=find_unit("A"))
                self.notes.note("read_as_amperes", column=column.title)
            if pick.unit:
                usable.append(pick)
                continue
            label = other.symbol if other else column.label
            self.problems[key] = InputError.of(
                "column_unit_unknown", case="other" if label else "none", column=column.title, label=label,
                role=key, kind=" or ".join(kinds[key]), number=column.index + 1,
                example=EXAMPLE_UNITS[kind],
            )  # fmt: skip
        self.picks = usable

    def time_problem(self) -> InputError | None:
        """Why the times cannot be read, if they cannot."""
        for clock in self.clocks:
            if not clock.meaning:
                column = clock.columns[0]
                return InputError.of("time_unit_unknown", column=column.title, number=column.index + 1)
        if self.clocks:
            return None
        for column in self.columns:
            if column.rank("time") == roles.BY_NAME:
                return no_times(column, self.sample)
        return InputError.of("no_time_column", hint=roles.columns_are(self.headers))
