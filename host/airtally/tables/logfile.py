"""One file of a log: its columns, its clocks, and the columns that play the wanted roles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from airtally.base.errors import InputError
from airtally.base.units import Kind, Unit, find_unit
from airtally.tables import roles
from airtally.tables.cells import Block, filled, take
from airtally.tables.clocks import Clock, RowClock
from airtally.tables.columns import Column, describe
from airtally.tables.grid import open_grid, with_unit_columns
from airtally.tables.headers import parse_header
from airtally.tables.layout import Layout
from airtally.tables.notes import Notes, listed
from airtally.tables.numbers import Dialect, NumberReader, likely_mark, sure_mark, with_reference
from airtally.tables.options import ReadOptions
from airtally.tables.roles import ROLES
from airtally.tables.stacked import unstacked
from airtally.tables.stamps import SECOND
from airtally.tables.time_columns import TimeFinder, no_times

_SAMPLE_ROWS = 5_000


@dataclass(frozen=True)
class Pick:
    """A column that is read."""

    key: str | None  # its role, or the caller's name for it
    column: Column
    unit: Unit | None


class LogFile:
    def __init__(self, path: Path, options: ReadOptions, wanted: Sequence[str], atmosphere_pa: float) -> None:
        def merit(layout: Layout) -> int:
            headers = [parse_header(*pair) for pair in zip(layout.headers, layout.labels, strict=True)]
            return sum(any(roles.rank(role, h) is not None for h in headers) for role in ("time", *wanted))

        grid = open_grid(path, options, merit)
        wide = unstacked(grid)
        self.grid, self.is_stacked = wide or with_unit_columns(grid), wide is not None
        self.notes, self.name, self.headers = grid.notes, grid.source.name, self.grid.layout.headers
        self.options, self.atmosphere_pa = options, atmosphere_pa
        block = next(replace(self.grid, notes=Notes("")).blocks(), None)
        if block is None or not any(filled(cells).any() for cells in block.columns):
            raise InputError(f"{self.name} has a header but no rows. Check that the export finished.")
        self.columns = describe(self.grid.layout, block)
        mark = sure_mark(column.evidence for column in self.columns)
        likely = likely_mark((column.evidence, column.unit()) for column in self.columns)
        self.dialect = Dialect(options.decimal or grid.declared_mark, mark, grid.source.separator, likely)
        # A log may have hundreds of files, so each keeps only a little of itself until its turn.
        first = np.arange(min(len(block.rows), _SAMPLE_ROWS))
        self.sample = Block(block.rows[first], [take(cells, first) for cells in block.columns], block.share)
        grid.source.head.clear()
        self.clocks: list[Clock] = []
        self.picks: list[Pick] = []
        self.problems: dict[str, InputError] = {}  # why a role that seems to be here cannot be used

    def reader(self, column: Column, unit: Unit | None, notes: Notes) -> NumberReader:
        return NumberReader(column.title, unit, column.label, self.dialect, self.atmosphere_pa, notes)

    def map_columns(self, targets: Mapping[str, str], kinds: Mapping[str, tuple[Kind, ...]]) -> None:
        """Pick the columns that the user named, where this file has them, and then find the time."""
        for key, target in targets.items():
            if key != "time" and (found := roles.resolve(self.name, key, target, self.headers, kinds[key])):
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
            first_row = self.grid.layout.first_row
            self.clocks = [RowClock([], meaning="from --step", step=step_s * SECOND, first_row=first_row)]
        for pick in self.picks:
            if pick.column in self.time_columns:
                raise InputError(f"{self.name}, {pick.column.title}: it cannot be both time and {pick.key}.")

    @property
    def time_columns(self) -> list[Column]:
        return [column for clock in self.clocks for column in clock.columns]

    def candidates(self, wanted: Sequence[str]) -> dict[str, list[Column]]:
        """For each role, the free columns that fit it best."""
        taken = {column.index for column in (*self.time_columns, *(pick.column for pick in self.picks))}
        usable = [
            c for c in self.columns if c.holds in ("number", "nothing") or (c.holds == "text" and c.unit())
        ]
        ranks: dict[str, dict[int, float]] = {}
        for role in sorted(wanted, key=list(ROLES).index):
            kinds = (ROLES[role].kind,)
            # Among equals, a column with numbers and a unit comes before one without.
            ranks[role] = {
                c.index: rank + 0.1 * (not c.unit(kinds)) + 0.2 * (c.holds != "number")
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
                self.notes.say(f"Took {pair[0].title} as p1 and {pair[1].title} as p2.")
        return chosen

    def find_roles(self, wanted: Sequence[str]) -> None:
        for role, (column, *rivals) in self.candidates(wanted).items():
            kinds = (ROLES[role].kind,)
            if rivals:
                names = listed([each.text for each in (column, *rivals)])
                self.problems[role] = InputError(
                    f"{self.name}: several columns could be the {role}: {names}. "
                    f"Choose with --column {role}=HEADER."
                )
                continue
            self.picks.append(Pick(role, column, column.unit(kinds)))
        picked = [pick.column for pick in self.picks]
        for pick in self.picks:
            if pick.key not in wanted or not pick.unit:
                continue
            rank = pick.column.rank(pick.key or "")
            others = [c for c in self.columns if c not in picked and c.unit((pick.unit.kind,)) and c.unit()]
            is_borrowed = pick.key == "bleed" and rank == roles.BY_BORROWED_NAME
            if (rank != roles.BY_NAME and others) or is_borrowed or rank == roles.FOR_WANT_OF_BETTER:
                self.notes.say(
                    f"Took {pick.column.title} as the {pick.key}. Another can be named with --column."
                )

    def check_units(self, kinds: Mapping[str, tuple[Kind, ...]]) -> None:
        """Set aside the picks that have no unit of the right kind."""
        usable: list[Pick] = []
        for pick in self.picks:
            assert pick.key
            key, column, kind = pick.key, pick.column, kinds[pick.key][0]
            other = column.unit()
            if not pick.unit and kinds[pick.key] == ("current",) and not other and not column.label:
                pick = replace(pick, unit=find_unit("A"))
                self.notes.say(f"The current in {column.title} has no unit, and was read as amperes.")
            if pick.unit:
                usable.append(pick)
                continue
            label = other.symbol if other else column.label
            cause = f'"{label}" is not a unit of {" or ".join(kinds[key])}' if label else "it has no unit"
            self.problems[key] = InputError(
                f"{self.name}, {column.title}: {cause}. If it is the {pick.key}, give its unit, as in "
                f"--column {pick.key}={column.index + 1}:{roles.EXAMPLE_UNITS[kind]}."
            )
        self.picks = usable

    def no_time(self) -> InputError:
        for column in self.columns:
            if column.rank("time") == roles.BY_NAME:
                return no_times(self.name, column, self.sample)
        return InputError(
            f"{self.name} has no column of times. Name it with --column time=HEADER:UNIT, or give the time "
            f"between rows with --step. {roles.columns_are(self.headers)}"
        )
