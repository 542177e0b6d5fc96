"""A survey sheet that is being edited cell by cell, while others may be changing it too."""

import csv
import io
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import count
from pathlib import Path
from typing import NamedTuple

from airtally.app.audit.photos import photo_of_each, small_jpeg
from airtally.app.repairs.reading import Repairs, listing_of, repairs_in
from airtally.app.repairs.saving import save_step
from airtally.app.repairs.sheets import edit_sheet, sheets_of
from airtally.app.survey_book.book import Book
from airtally.app.survey_book.sheet import LONGEST_CELL, Cells, EditableSheet, EditRow, Edits
from airtally.app.workspace import Workspace
from airtally.app.workspace.places import safe_name
from airtally.audit.folder import kind_of
from airtally.audit.marks import Zones
from airtally.audit.measures import survey_of
from airtally.base.errors import InputError
from airtally.base.findings import Finding
from airtally.survey import SizedLeak

Place = tuple[int, str]  # a row's id, and a column's key


class Typed(NamedTuple):
    row: int  # its id
    key: str
    text: str
    was: str | None  # what the cell showed; None replaces whatever it holds


@dataclass(frozen=True)
class GridRow:
    id: int  # stays with the leak, wherever its row moves
    cells: Mapping[str, str]
    sized: SizedLeak
    photo: str  # its path in the folder


@dataclass(frozen=True)
class Shown:
    sheet: EditableSheet
    names: list[str]  # of all the sheets
    rows: dict[int, GridRow]
    refused: Mapping[Place, tuple[str, Finding]]  # typed, and not saved
    repairs: Repairs  # of the whole audit
    not_taken: int  # phones' entries that count, but are not in a sheet yet


class Grid:
    """One thread at a time may call it. Each change is made to the sheet as it then stands on the disk."""

    def __init__(self, workspace: Workspace, name: str = "") -> None:
        self._workspace, self._name = workspace, name
        self._rows: dict[int, EditRow] = {}
        self._ids = count(1)
        self._written: dict[Place, str] = {}  # by this grid, which the user may have typed over unseen
        self._opened: tuple[int, Book, EditableSheet] | None = None
        self.refused: dict[Place, tuple[str, Finding]] = {}
        self.remarks: list[Finding] = []  # on the last change

    def show(self) -> Shown:
        book, sheet = self._open()
        repairs = repairs_in(self._workspace)
        evidence, site = repairs.evidence, repairs.evidence.site
        zones = Zones(site.name, (zone.name for zone in site.zones))
        leaks = [replace(r.leak, zone=r.leak.zone and zones.named(r.leak.zone)) for r in self._rows.values()]
        survey = survey_of(leaks, evidence, repairs.survey.pricing)
        sized = {id(each.leak): each for each in (*survey.leaks, *survey.misuses)}
        photos = photo_of_each(evidence.sources, leaks)
        rows = {
            n: GridRow(n, row.cells, sized[id(leak)], photo)
            for (n, row), leak, photo in zip(self._rows.items(), leaks, photos, strict=True)
        }
        not_taken = {step.entry for step in evidence.history} - {"", *(step.entry for step in book.history)}
        names = [each.name for each in sheets_of(book)]
        return Shown(sheet, names, rows, dict(self.refused), repairs, len(not_taken))

    def enter(self, cells: Sequence[Typed]) -> None:
        """Those that cannot be saved go into `refused`."""
        changed = defaultdict[int, dict[str, str]](dict)
        try:
            self._open()
            for cell in cells:
                self.refused.pop((cell.row, cell.key), None)
                if clash := self._clash(cell):
                    self.refused[cell.row, cell.key] = cell.text, clash
                else:
                    changed[cell.row][cell.key] = cell.text
            self._change(changed)
        except InputError as error:
            if len(cells) == 1:
                self.refused[cells[0].row, cells[0].key] = cells[0].text, error.finding
            for cell in cells if len(cells) > 1 else ():
                self.enter([cell])

    def enter_again(self) -> None:
        self.enter([Typed(*place, text, None) for place, (text, _) in self.refused.items()])

    def add(self) -> int:
        """A leak with the next tag, found today, in the last one's zone. Gives its id."""
        book, sheet = self._open()
        zone = sheet.rows[-1].cells.get("zone", "") if sheet.rows else ""
        tag = book.free_tag()
        self._save(f"Add tag {tag}", Edits(added=[{"tag": tag, "zone": zone, "found": date.today()}]))
        return max(self._rows, default=0)

    def delete(self, ids: Sequence[int]) -> None:
        self._open()
        rows = self._known(ids)
        label = f"Delete {_named(rows)}"
        self._save(label, Edits(deleted=[row.number for row in rows]))

    def paste(self, text: str, keys: Sequence[str], over: Sequence[int] = ()) -> Finding:
        """Over the rows with these ids, and then as new ones. Rows under a line of headers are all new."""
        _, sheet = self._open()
        try:
            lines = [*csv.reader(io.StringIO(text.rstrip("\r\n"), newline=""), "excel-tab")]
        except csv.Error:
            raise InputError.of("sheet_not_changed", case="long", most=LONGEST_CELL) from None
        if not any(map(any, lines)):
            raise InputError.of("grid_refused", case="empty")
        if not over or sheet.is_headed(next(filter(any, lines))):
            rows, added = list[EditRow](), sheet.pasted(text, keys)
        else:
            if any(any(cells[len(keys) :]) for cells in lines):
                raise InputError.of("sheet_not_changed", case="wide", columns=len(keys))
            rows = self._known(over[: len(lines)])
            added = [dict(zip(keys, cells, strict=False)) for cells in lines[len(rows) :] if any(cells)]
        # An empty line is one blank cell, and keeps the rest in their rows.
        changed = {
            row.number: dict(zip(keys, cells or [""], strict=False))
            for row, cells in zip(rows, lines, strict=False)
        }
        self._save("Paste into the survey", Edits(changed, added))
        return Finding("rows_pasted", case="over" if changed else "new", over=len(changed), new=len(added))

    def attach(self, row_id: int, photo: Path) -> None:
        """It becomes the leak's photo. An earlier one stays in the folder."""
        self._open()
        [row] = self._known([row_id])
        if kind_of(photo.name) != "photo":
            raise InputError.of("grid_refused", case="photo", name=photo.name)
        small_jpeg(photo)
        # Under its own name, it might pass for the photo of another tag.
        name = self._workspace.free_name(f"photos/{safe_name(f'leak {row.leak.label}{photo.suffix}')}")
        edits = Edits({row.number: {"photo": name}})
        self._save(f"Add a photo of {_named([row])}", edits, {name: photo.read_bytes()})

    def _clash(self, cell: Typed) -> Finding | None:
        if not (row := self._rows.get(cell.row)):
            return Finding("grid_refused", case="gone")
        now = row.cells.get(cell.key, "")
        if cell.was is None or now in (cell.was, cell.text, self._written.get((cell.row, cell.key))):
            return None
        return Finding("grid_refused", case="changed" if now else "emptied", now=now)

    def _change(self, typed: Mapping[int, Mapping[str, str]]) -> None:
        changed: dict[int, Cells] = {}
        for n, cells in typed.items():
            row = self._rows[n]
            if new := {key: text for key, text in cells.items() if text != row.cells.get(key, "")}:
                changed[row.number] = new
        if changed:
            self._save(f"Edit {_named(self._known(typed))}", Edits(changed))
        for n in typed.keys() & self._rows.keys():
            self._written |= {(n, key): self._rows[n].cells.get(key, "") for key in typed[n]}

    def _known(self, ids: Iterable[int]) -> list[EditRow]:
        try:
            return [self._rows[n] for n in ids]
        except KeyError:
            raise InputError.of("grid_refused", case="gone") from None

    def _save(self, label: str, edits: Edits, also: Mapping[str, bytes] | None = None) -> None:
        assert self._opened
        sheet = self._opened[2]
        change = edit_sheet(self._workspace.folder, sheet.name, sheet.version, edits)
        self.remarks = save_step(
            self._workspace, label, replace(change, files={**change.files, **(also or {})})
        )
        self._opened = None
        self._rows = {n: row for n, row in self._rows.items() if row.number not in edits.deleted}
        self._open(edited=edits.changed.keys())

    def _open(self, edited: Iterable[int] = ()) -> tuple[Book, EditableSheet]:
        workspace = self._workspace
        workspace.look()
        if not (self._opened and self._opened[0] == workspace.revision):
            revision, book = workspace.revision, Book(workspace.folder, listing_of(workspace.folder))
            sheets = sheets_of(book)
            # A new audit's blank sheet gives way to one that was brought.
            usual = next((each for each in sheets if each.rows), sheets[0])
            sheet = next((each for each in sheets if each.name == self._name), usual)
            self._name = sheet.name if sheet.rows else self._name
            self._follow(sheet.rows, set(edited))
            self._opened = revision, book, sheet
        return self._opened[1:]

    def _follow(self, rows: Sequence[EditRow], edited: set[int]) -> None:
        """Gives each row the id that it had. One that cannot be told for sure gets a new one."""

        def filled(row: EditRow) -> Hashable:
            return frozenset(cell for cell in row.cells.items() if cell[1])

        clues: Sequence[Callable[[EditRow], Hashable]] = (
            lambda row: row.number if row.number in edited else None,
            lambda row: (row.number, filled(row)),
            filled,
            lambda row: (row.leak.tag, row.leak.zone) if row.leak.tag else None,
            lambda row: row.leak.tag or None,
        )
        old, ids = dict(self._rows), dict[int, int]()
        for clue in clues:
            new = [(clue(row), row.number) for row in rows if row.number not in ids]
            before = [(clue(row), n) for n, row in old.items()]
            times, by_clue = Counter(key for key, _ in (*before, *new)), dict(before)
            for key, number in dict(new).items():
                if key is not None and key in by_clue and times[key] == 2:
                    del old[ids.setdefault(number, by_clue[key])]
        self._rows = {ids.get(row.number) or next(self._ids): row for row in rows}


def _named(rows: Sequence[EditRow]) -> str:
    leak = rows[0].leak
    return f"{len(rows):,} leaks" if len(rows) > 1 else f"tag {leak.tag}" if leak.tag else leak.label
