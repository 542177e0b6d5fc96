"""Forms over the audit's settings files. The file's own rules check each field."""

import datetime
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

from airtally.app.workspace import Place
from airtally.app.workspace.documents import Refused, value_at
from airtally.app.workspace.plant import set_plant
from airtally.audit.folder import SITE
from airtally.base import rates
from airtally.base.errors import InputError
from airtally.base.numbers import parse_plain
from airtally.views.labels import PLANT_LABELS, in_labels
from airtally.web.kit.fields import TICKED, Choices, Field, Shape
from airtally.web.kit.parts import Tag, button, grid, row
from airtally.web.kit.tab import Tab


@dataclass(frozen=True)
class Codec:
    """Between what is typed, which is never empty, and what is stored."""

    stored: Callable[[str], object] = str
    typed: Callable[[Any], str] = str
    shape: Shape = "line"


def _short(number: float) -> float:
    return int(number) if float(number).is_integer() else float(number)


def _date(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise InputError("Write the date as year, month and day, such as 2026-03-16.") from None


def _listed(value: object) -> list[str]:
    return [*map(str, cast(list[object], value))] if isinstance(value, list) else [str(value)]


TEXT, PARAGRAPH = Codec(), Codec(shape="lines")  # a quantity is text too, and is stored as it was typed
NUMBER = Codec(lambda text: _short(parse_plain(text)))
COST = Codec(lambda text: _short(rates.parse_cost(text)))
HOURS = Codec(lambda text: _short(rates.parse_hours(text)))
DATE = Codec(_date)
TICK = Codec(lambda _: True, lambda value: TICKED if value else "", "tick")
LIST = Codec(
    lambda text: [part.strip() for part in re.split("[;\n]", text) if part.strip()],
    lambda value: "; ".join(_listed(value)),
)


@dataclass(frozen=True)
class Key:
    """One field of a form. Of two examples, the first is metric and the second US."""

    name: str
    example: str | tuple[str, str] = ""
    help: str = ""
    codec: Codec = TEXT
    choices: Choices | Callable[[], Choices] | None = None
    label: str = ""  # else the one in views/labels.py


def _store(tab: Tab, file: str, label: str, values: Mapping[Place, object]) -> None:
    if file == SITE:
        set_plant(tab.workspace, label, values)
    else:
        tab.workspace.set(file, label, values)


class Form:
    """The fields of one table, such as ("compressors", 0).

    A value that is refused is tried again with the next, since some are right only together. `read` and
    `write` take the place of the file's, for a table that has no fixed place.
    """

    def __init__(
        self, tab: Tab, file: str, place: Place = (), *,
        read: Callable[[], Mapping[str, object]] | None = None,
        write: Callable[[str, dict[str, object]], object] | None = None,
    ) -> None:  # fmt: skip
        self._tab, self._file, self._place = tab, file, place
        self._read = read or (lambda: value_at(tab.workspace.values(file), place))
        self._write = write or self._set
        self._fields: dict[str, tuple[Key, Field]] = {}

    def fields(self, *keys: Key) -> None:
        with grid():
            for key in keys:
                self.field(key)

    def field(self, key: Key) -> Field:
        example = key.example if isinstance(key.example, str) else key.example[bool(self._tab.display.us)]
        field = Field(
            key.label or PLANT_LABELS[key.name], partial(self._save, key), partial(self._text, key),
            example=example, help=key.help, shape=key.codec.shape,
            choices=key.choices() if callable(key.choices) else key.choices,
            anchor="-".join(map(str, (self._file.partition(".")[0], *self._place, key.name))),
        )  # fmt: skip
        self._fields[key.name] = key, field

        def update() -> None:
            with suppress(InputError):  # the page says so where the file cannot be read
                if callable(key.choices):
                    field.offer(key.choices())
                field.sync()

        self._tab.on_change(field.box, update)
        return field

    def holds(self, keys: Sequence[Key]) -> bool:
        return any(map(self._text, keys))

    def _text(self, key: Key) -> str:
        value = value_at(self._read(), (key.name,))
        return "" if value is None else key.codec.typed(value)

    def _set(self, label: str, values: dict[str, object]) -> None:
        _store(self._tab, self._file, label, {(*self._place, key): value for key, value in values.items()})

    async def _save(self, key: Key, text: str) -> None:
        own = {key.name: key.codec.stored(text) if text else None}
        waiting: dict[str, object] = {}
        label = f"{'Set' if text else 'Clear'} “{self._fields[key.name][1].label}”"

        def write() -> list[str]:
            for name, (other, field) in [*self._fields.items()]:
                with suppress(InputError):
                    if field.unsaved and name != key.name and not field.is_stale:
                        waiting[name] = other.codec.stored(field.text) if field.text else None
            while waiting:
                try:
                    self._write(label, waiting | own)
                    return [*waiting]
                except Refused as refused:
                    faulty = [name for name in waiting if any(name in place for place in refused.faults)]
                    for name in faulty or [*waiting]:
                        del waiting[name]
            self._write(label, own)
            return []

        try:
            saved = await self._tab.save(write)
        except Refused as refused:
            raise InputError(self._cause(refused, key.name)) from None
        for name in saved:
            self._fields[name][1].complain("")
            self._fields[name][1].sync()

    def _cause(self, refused: Refused, name: str) -> str:
        place, cause = min(refused.faults.items(), key=lambda fault: name not in fault[0])
        if cause:
            return in_labels(cause)
        if place[-1] == name or place[-1] not in self._fields:
            return "This cannot be left empty."
        return f"This will be saved once “{self._fields[str(place[-1])][1].label}” is filled in."


def entries(
    tab: Tab, file: str, table: str, noun: str, draw: Callable[[Form], object],
    new: Callable[[int], Mapping[str, object]] | None = None,
) -> None:  # fmt: skip
    """A list such as the zones, with buttons to add and remove.

    `new` gives the values that entry n starts with. Without it, an entry is saved once it has what it needs.
    """
    workspace, holder = tab.workspace, Tag("div", classes="stack")
    shown: list[Tag] = []
    counts = [0]

    def count() -> int:
        stored: Sequence[object] = workspace.values(file).get(table, ())
        return len(stored) if isinstance(stored, list) else 0

    def append() -> None:
        index = len(shown)
        with holder, Tag("fieldset", classes="entry stack") as entry:
            Tag("legend", f"{noun.capitalize()} {index + 1}")
            draw(Form(tab, file, (table, index)))
            with Tag("div", classes="corner"):
                button("Remove", partial(remove, index), "delete", quiet=True, about=f"{noun} {index + 1}")
        shown.append(entry)

    async def remove(index: int) -> None:
        if index >= count():
            shown.pop().delete()
        else:
            await tab.save(lambda: _store(tab, file, f"Remove {noun} {index + 1}", {(table, index): None}))
        tab.client.run_javascript(f"airtally.focus('#{adder.html_id}')")

    async def add() -> None:
        if new:
            values = new(count() + 1)
            await tab.save(lambda: _store(tab, file, f"Add a {noun}", {(table, count()): values}))
        elif len(shown) == count():
            append()
        tab.client.run_javascript(f"airtally.focus('#{shown[-1].html_id} :is(input, select)')")

    def update() -> None:
        with suppress(InputError):
            if count() < counts[0]:
                holder.clear()
                shown.clear()
            counts[0] = count()
            while len(shown) < counts[0]:
                append()

    with row():
        adder = button(f"Add {'an' if noun[0] in 'aeiou' else 'a'} {noun}", add, "add")
    tab.on_change(holder, update)
