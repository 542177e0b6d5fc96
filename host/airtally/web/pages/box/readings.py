"""A leak test from a gauge and a stopwatch."""

from collections.abc import Callable, Mapping
from datetime import date
from functools import partial
from typing import Any
from urllib.parse import urlencode

from nicegui import ui

from airtally.app.leak.typed import STOPWATCH, gauge_rows
from airtally.app.workspace.documents import value_at, values_in
from airtally.app.workspace.readings import add_readings, correct_readings
from airtally.audit.folder import READINGS_SUFFIX
from airtally.audit.marks import PLANT
from airtally.base.units import Kind, Quantity
from airtally.web.kit.fields import Field
from airtally.web.kit.forms import DATE
from airtally.web.kit.parts import Tag, button, card, grid, link, notice, row
from airtally.web.kit.tab import Tab
from airtally.web.pages.box.parts import Entry, Example, box_page, quantity, stage_field, zone_field
from airtally.web.pages.box.results import list_tests, result_card, show_verdict

_Stored = Mapping[str, Any]
_Read = Callable[[], dict[str, object]]
_TIMES = {"min": "Minutes", "s": "Seconds", STOPWATCH: "A stopwatch's, as 1:30"}
_PRESSURES = {unit: unit for unit in ("barg", "psig", "kPa gauge", "MPa gauge", "bara", "psia", "kPa abs")}
_FALL: tuple[tuple[str, Kind, Example], ...] = (
    ("Pressure at the start", "pressure", ("7.00 barg", "100.0 psig")),
    ("Pressure at the end", "pressure", ("6.50 barg", "93.0 psig")),
    ("Time between them", "time", "90 s"),
)


def _text(stored: _Stored, *place: str | int) -> str:
    return str(value_at(stored, place) or "")


def _checked(entry: Entry[Quantity], needed: bool = True) -> str | None:
    """It is kept as it was typed, since its last digit says how well it was read."""
    return entry.text if (entry.needed() if needed else entry.given()) else None


def _fall(tab: Tab, stored: _Stored, key: str) -> list[Entry[Quantity]]:
    return [quantity(tab, *each, value=_text(stored, key, index)) for index, each in enumerate(_FALL)]


def _group(title: str) -> Tag:
    with Tag("fieldset", classes="entry stack"):
        Tag("legend", title)
        return grid()


def _volume(tab: Tab, stored: _Stored) -> Entry[Quantity]:
    help = "Receiver and pipes. Empty, it is the zone's on the Plant page."
    return quantity(tab, "Volume", "volume", ("3 m3", "800 gal"), help, _text(stored, "volume"))


def _decay(tab: Tab, stored: _Stored) -> _Read:
    with _group("With the compressor off, and no air used"):
        start, end, time = _fall(tab, {}, "")
        volume = _volume(tab, stored)

    def read() -> dict[str, object]:
        first, last, span = _checked(start), _checked(end), _checked(time)
        return {"gauge": [["0 s", first], [span, last]], "volume": _checked(volume, False)}

    return read


def _four(tab: Tab, stored: _Stored) -> _Read:
    with _group("With the bleed valve closed"):
        closed = _fall(tab, stored, "closed")
    with _group("With the bleed valve open"):
        opened = _fall(tab, stored, "open")
        bleed = quantity(tab, "Bleed flow", "flow", ("102 l/min", "3.6 cfm"), value=_text(stored, "bleed"))
    return lambda: {
        "closed": [*map(_checked, closed)],
        "open": [*map(_checked, opened)],
        "bleed": _checked(bleed),
    }


def _gauge(tab: Tab, stored: _Stored) -> _Read:
    with _group("With the compressor off, and no air used"):
        times = Field("Times are in", value="min", choices=_TIMES)
        unit = Field("Pressures are in", value="psig" if tab.display.us else "barg", choices=_PRESSURES)
        volume = _volume(tab, stored)
        lines = (
            f"{_text(stored, 'gauge', n, 0)}; {_text(stored, 'gauge', n, 1)}"
            for n in range(len(stored.get("gauge", ())))
        )
        rows = Entry(
            "Readings", lambda text: gauge_rows(text, times.text, unit.text), shape="lines",
            value="\n".join(lines), help="A time and a pressure a line, as 2 6.85. Or paste two columns.",
        )  # fmt: skip
    return lambda: {"gauge": rows.needed(), "volume": _checked(volume, False)}


# Each kind's title, what it is for, and its fields, by the name of its file.
_KINDS: dict[str, tuple[str, str, Callable[[Tab, _Stored], _Read]]] = {
    "plain-decay": ("Plain decay", "Two pressures, and the time between them. It needs the volume.", _decay),
    "gauge": ("Gauge against time", "Ten or more readings do better than two. It needs the volume.", _gauge),
    "four-pressures": ("Four pressures", "Two falls, one with a metered bleed. It needs no volume.", _four),
}  # fmt: skip


def _build(tab: Tab) -> None:
    name = tab.query.get("name", "")
    is_known = name in tab.workspace.names() and name.lower().endswith(READINGS_SUFFIX)
    if name and not is_known:
        notice("Those readings are no longer in the audit. The Files page can bring them back.", "doubtful")
    _form(tab, name if is_known else "")
    list_tests(tab)


def _form(tab: Tab, name: str) -> None:
    """Once it is saved, the form corrects that test, so a mended digit does not count as a repeat."""
    workspace, seen = tab.workspace, tab.workspace.read(name) if name else None
    stored = values_in(seen, name)

    def choose(text: str) -> None:
        for stem, (part, _) in parts.items():
            part.set("hidden", stem != text)

    def keep(values: dict[str, object]) -> None:
        nonlocal name, seen
        if seen is None or name not in workspace.names():
            name = add_readings(workspace, kind.text, stage.text, values)
            seen = workspace.read(name)
        else:
            seen = correct_readings(workspace, name, seen, values)

    async def save() -> None:
        values: dict[str, object] = {"zone": zone.text or PLANT, "date": day.given()}
        values |= {"temperature": _checked(temperature, False)} | parts[kind.text][1]()
        unused = dict.fromkeys({"gauge", "volume", "closed", "open", "bleed"} - values.keys())
        await tab.save(partial(keep, values | unused))
        show_as_saved()
        with tab.client:
            ui.navigate.history.replace(f"{PAGE.path}?{urlencode({'name': name})}")
        with outcome.clear(), result_card("Result"):
            show_verdict(tab, name)

    def show_as_saved() -> None:
        stage.box.set("hidden", bool(name))
        another.set("hidden", not name)
        adder.set("hidden", bool(name))
        corrector.set("hidden", not name)

    lead = "No box is needed. Type every digit that the gauge shows: 6.80 says more than 6.8."
    with card("Readings from a gauge", lead):
        with grid():
            first = "four-pressures" if "closed" in stored else "gauge" if name else "plain-decay"
            kind = Field("Kind of test", choose, value=first, choices={k: v[0] for k, v in _KINDS.items()})
            zone = zone_field(tab, _text(stored, "zone"))
            day = Entry("Date", DATE.stored, value=_text(stored, "date") if name else str(date.today()))
            stage = stage_field()
            temperature = quantity(
                tab, "Room temperature", "temperature", ("20 C", "68 F"), value=_text(stored, "temperature")
            )
        parts: dict[str, tuple[Tag, _Read]] = {}
        for stem, (_, purpose, draw) in _KINDS.items():
            with Tag("div", classes="stack") as part:
                Tag("p", purpose, "lead")
                parts[stem] = part, draw(tab, stored)
        with row():
            adder = button("Add to the audit", save, "add", primary=True)
            corrector = button("Save the correction", save, "save", primary=True)
            another = link("Type another test", PAGE.path, "add")
    outcome = Tag("div", classes="stack")
    choose(first)
    show_as_saved()


PAGE = box_page("/box/readings", _build)
