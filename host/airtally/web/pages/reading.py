"""The part of a file's page that shows how its table was read, and takes corrections."""

from functools import partial

from airtally.app.workspace import files
from airtally.app.workspace import preview as previews
from airtally.app.workspace.documents import value_at
from airtally.app.workspace.preview import MOST_COLUMNS, Preview
from airtally.audit.folder import SETTINGS, kind_of, stamp_of
from airtally.base.errors import InputError
from airtally.base.units import find_unit
from airtally.tables.options import UNUSED
from airtally.tables.values.kinds import EXAMPLE_UNITS
from airtally.tables.values.roles import ROLES
from airtally.views import blocks as b
from airtally.views.files import ROLE_WORDS
from airtally.views.inspect import facts, mean_cell
from airtally.views.labels import FILE_LABELS
from airtally.views.words import counted, plain
from airtally.web.kit.blocks import show_blocks, show_cell, show_findings, table
from airtally.web.kit.fields import Field
from airtally.web.kit.forms import NUMBER, Codec, Form, Key
from airtally.web.kit.parts import Tag, button, card, grid, more, row
from airtally.web.kit.tab import Tab

_FOUND = {"": "Found from the file"}
_ORDERS = {"dmy": "Day first: 31/12/2026", "mdy": "Month first: 12/31/2026", "ymd": "Year first: 2026/12/31"}
_SEPARATORS = {",": "Commas", ";": "Semicolons", "tab": "Tabs", "space": "Spaces"}
_BLANKS = {"tab": "\t", "space": " "}
_SEPARATOR = Codec(
    lambda text: _BLANKS.get(text, text),
    lambda value: next((name for name, blank in _BLANKS.items() if blank == value), str(value)),
)
_FORMAT = (
    Key("date_order", choices=_FOUND | _ORDERS),
    Key("decimal", choices=_FOUND | {".": "Point: 1.5", ",": "Comma: 1,5"}),
    Key("sheet", "Data", "Of a workbook."),
    Key("header_row", "3", "0 if it has none.", NUMBER),
    Key("step", "10 s", "If it has no time column."),
    Key("separator", codec=_SEPARATOR, choices=_FOUND | _SEPARATORS),
    Key("encoding", "cp1252"),
)


def show_reading(tab: Tab, name: str, form: Form) -> None:
    workspace = tab.workspace

    def read_from() -> object:
        notes = files.notes_on(workspace.values(SETTINGS), name)
        is_there = name in workspace.names()
        told = [notes.get(key) for key in (*previews.FORMAT_KEYS, "clock_shift", "column")]
        return told, is_there and workspace.path(name).is_file() and stamp_of(workspace.path(name))

    async def share() -> None:
        others = await tab.work("Looking for files like this", partial(previews.files_like, workspace, name))
        if others:
            label = f"Read {counted(len(others), 'file')} in the same way"
            await tab.save(
                partial(files.set_notes, workspace, label, others, previews.format_notes(workspace, name))
            )
        shared.write(
            f"Done for {counted(len(others), 'other file')}."
            if others
            else "No other file has these headers."
        )

    work = partial(previews.preview, workspace, name)
    tab.live(lambda: tab.later("Reading the file", work, partial(_draw, tab, name)), read_from)
    with card("If it was read wrongly", "Leave empty whatever was found rightly."):
        with grid():
            for key in _FORMAT:
                form.field(
                    Key(key.name, key.example, key.help, key.codec, key.choices, FILE_LABELS[key.name])
                )
        if kind_of(name) != "survey":
            with row():
                button("Read files with the same headers in this way too", share, "copy_all")
                shared = Tag("span", classes="small", role="status")


def _draw(tab: Tab, name: str, found: Preview) -> None:
    display = tab.display
    with card("How it was read"):
        if found.problem:
            show_findings([found.problem.about("")], display)
        if summary := found.summary:
            show_blocks([b.Facts([(label or "Span", text) for label, text in facts(summary)])], display)
            show_findings([each.about("") for each in summary.findings], display)
        if found.readings:
            show_blocks(
                [b.Plot("readings", found.readings, "Each column that has a role, against time")], display
            )
        if found.headers:
            Tag("h3", "Columns")
            _columns(tab, name, found)
        if found.rows:
            with more("Its first rows", opened=not found.readings):
                width = max(map(len, found.rows))
                rows = [
                    [plain(text, 40) for text in cells] + [""] * (width - len(cells)) for cells in found.rows
                ]
                show_blocks([b.Listing([b.Column(str(n + 1)) for n in range(width)], rows)], display)


def _columns(tab: Tab, name: str, found: Preview) -> None:
    read = {column.number: column for column in found.summary.columns} if found.summary else {}
    with table([*map(b.Column, ("Header", "What it is", "Unit", "Mean"))], [False, False, False, True]):
        for number, header in enumerate(found.headers[:MOST_COLUMNS], 1):
            column, title = read.get(number), plain(header, 60) or f"Column {number}"
            with Tag("tr"):
                Tag("td", title)
                _Column(tab, name, number, column and column.role, column and column.unit).draw(title)
                with Tag("td", classes="right"):
                    show_cell(mean_cell(column.mean) if column and column.mean is not None else None)


class _Column:
    """A correction is stored as the header that the column should have had, such as "power [kW]"."""

    def __init__(self, tab: Tab, name: str, number: int, role: str | None, unit: str | None) -> None:
        self._tab, self._name, self._number = tab, name, str(number)
        self._role, self._unit = role or "", unit or ""

    def draw(self, title: str) -> None:
        found = "As the file says" if self._told() else f"{ROLE_WORDS.get(self._role, 'Not used')} (found)"
        with Tag("td"):
            choices = {"": found, **ROLE_WORDS, UNUSED: "Not used"}
            Field(f"What {title} is", self._set_role, value=self._told().partition(" [")[0], choices=choices)
        with Tag("td"):
            example = EXAMPLE_UNITS.get(ROLES[self._role].kind, "") if self._role in ROLES else ""
            Field(
                f"Unit of {title}",
                self._set_unit,
                value=self._unit,
                example="" if self._role == "time" else example,
            )

    def _all(self) -> dict[str, str]:
        return dict(files.notes_on(self._tab.workspace.values(SETTINGS), self._name).get("read_as", {}))

    def _told(self) -> str:
        return str(value_at(self._all(), (self._number,)) or "")

    async def _store(self, header: str) -> None:
        def write() -> None:
            told = {number: text for number, text in (self._all() | {self._number: header}).items() if text}
            label = f"Correct column {self._number}"
            files.set_notes(self._tab.workspace, label, [self._name], {"read_as": told or None})

        await self._tab.save(write)

    def _fits(self, role: str, text: str) -> bool:
        return bool(role in ROLES and (unit := find_unit(text)) and unit.kind in ROLES[role].kinds)

    async def _set_role(self, role: str) -> None:
        await self._store(f"{role} [{self._unit}]" if self._fits(role, self._unit) else role)

    async def _set_unit(self, text: str) -> None:
        role = self._told().partition(" [")[0] or self._role
        if role not in ROLES:
            raise InputError("First choose what this column is.")
        if text and not self._fits(role, text):
            kind = ROLES[role].kind
            raise InputError(f'"{text}" is not a unit of {kind}. Write one such as {EXAMPLE_UNITS[kind]}.')
        await self._store(f"{role} [{text}]" if text else role)
