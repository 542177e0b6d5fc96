"""One measure: its fields, its slider and what it saves."""

import asyncio
import json
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from functools import partial

from nicegui.events import GenericEventArguments

from airtally.app.workspace import measures
from airtally.app.workspace.documents import Place, value_at
from airtally.app.workspace.measures import TABLE, Size
from airtally.audit import Audit
from airtally.audit.folder import MEASURES
from airtally.base.errors import InputError
from airtally.system.measures.file import KEYS
from airtally.system.model.fitted_plant import FittedPlant
from airtally.views.improve import title
from airtally.views.measures import measure_blocks
from airtally.web.kit.blocks import show_blocks, show_findings
from airtally.web.kit.forms import Form, Key
from airtally.web.kit.parts import Tag, attempt, button, more
from airtally.web.kit.tab import Tab
from airtally.web.pages.measures import keys

Trial = Callable[
    [int, Size, float], Awaitable[str]
]  # shows a measure at another size, and says what it saves
_MOVED = "({target: t}) => { clearTimeout(t.timer); t.dataset.typing = t.dataset.moved = 1; emit(t.value); }"
# Each press of an arrow key is a change, and a run of them is one step to undo.
_LET_GO = (
    "({target: t}) => { if (!t.dataset.moved) return; t.dataset.typing = 1; clearTimeout(t.timer); "
    "t.timer = setTimeout(() => { delete t.dataset.typing; delete t.dataset.moved; emit(t.value); }, 500); }"
)


class Entry:
    def __init__(
        self, tab: Tab, index: int, kinds: list[str], plant: Callable[[], FittedPlant | None], trial: Trial,
        settled: Callable[[], object],
    ) -> None:  # fmt: skip
        self._tab, self._index, self._kind, self._plant, self._trial = tab, index, kinds[index], plant, trial
        self._settled = settled
        self._size: Size | None = None
        self._wanted: float | None = None
        self._trying = asyncio.Lock()
        with Tag("fieldset", classes="entry stack measure", id=f"measure-{index + 1}") as box:
            self._legend = Tag("legend")
            self._tools(len(kinds))
            self._slider()
            self._fields()
            tab.analysed(self._result, quiet=True)
        tab.on_change(box, self._update)

    def _tools(self, count: int) -> None:
        tab, index, about = self._tab, self._index, f"measure {self._index + 1}"

        async def move(to: int) -> None:
            await tab.save(partial(measures.move, tab.workspace, index, to))
            way = "Up" if to == count - 1 or 0 < to < index else "Down"
            tab.client.run_javascript(f"airtally.focus('[data-key=\"{way} measure {to + 1}\"]')")

        async def remove() -> None:
            await tab.save(partial(measures.remove, tab.workspace, index))
            tab.client.run_javascript("airtally.focus('#new-kind')")

        with Tag("div", classes="corner"):
            for label, symbol, action, applies in (
                ("Up", "arrow_upward", partial(move, index - 1), index > 0),
                ("Down", "arrow_downward", partial(move, index + 1), index < count - 1),
                ("Remove", "delete", remove, True),
            ):
                if applies:
                    button(label, action, symbol, quiet=True, about=about).set("title", label)

    def _form(self, within: Place = ()) -> Form:
        workspace, place = self._tab.workspace, (TABLE, self._index, *within)

        def read() -> Mapping[str, object]:
            own: Mapping[str, object] = value_at(workspace.values(MEASURES), place) or {}
            return {**own, keys.AMOUNT: own.get("share") or own.get("flow")}

        def write(label: str, values: dict[str, object]) -> None:
            if keys.AMOUNT in values:
                if not (amount := values.pop(keys.AMOUNT)):
                    raise InputError("This cannot be left empty.")
                values |= {"share": None, "flow": None, "share" if "%" in str(amount) else "flow": amount}
            placed: dict[Place, object] = {(*within, key): value for key, value in values.items()}
            measures.change(workspace, label, self._index, self._kind, placed)

        return Form(self._tab, MEASURES, place, read=read, write=write)

    def _fields(self) -> None:
        kind, plant, own = self._kind, self._plant(), [*keys.OWN[self._kind]]
        names = [unit.name for unit in plant.fitted.plant.units] if plant else []
        form = self._form()
        if kind == "set-points" and (len(names) > 1 or form.holds([keys.ORDER])):
            own.append(keys.ORDER)
        choices = {
            "": "Choose one" if kind == "replace-compressor" else "All",
            **dict(zip(names, names, strict=True)),
        }
        which = Key("compressor", choices=choices, label="Compressor")
        if "compressor" in KEYS[kind][1] and (len(names) > 1 or form.holds([which])):
            own.insert(0, which)
        if kind != "replace-compressor":
            form.fields(*own, *keys.COMMON)
            return
        form.fields(*own)
        new = self._form(("with",))
        new.fields(*keys.NEW)
        with more("The new machine's data sheet and set points", new.holds(keys.NEW_MORE)):
            new.fields(*keys.NEW_MORE)
        form.fields(*keys.COMMON)

    def _slider(self) -> None:
        name = f"Size of measure {self._index + 1}"
        with Tag("div", classes="slider") as self._track:
            self._low = Tag("span", classes="small")
            self._knob = Tag("input", type="range", aria_label=name, data_key=name)
            self._high = Tag("span", classes="small")
            self._said, self._problem = Tag("output"), Tag("span", classes="problem", role="alert")
        self._knob.when("input", self._moved, _MOVED)
        for event in ("change", "pointerup"):  # a knob that is put back where it was has no change
            self._knob.when(event, self._let_go, _LET_GO)

    async def _moved(self, event: GenericEventArguments) -> None:
        """Sizes that are passed while one is being tried are skipped."""
        self._wanted = number = float(event.args)
        async with self._trying:
            if (size := self._size) and number == self._wanted:
                self._knob.set("aria-valuetext", size.written(number))

                async def show() -> None:
                    self._said.write(
                        f"{size.written(number)}: {await self._trial(self._index, size, number)}"
                    )

                await attempt(show, self._problem)

    async def _let_go(self, event: GenericEventArguments) -> None:
        if size := self._size:
            label, values = f"Size measure {self._index + 1}", {size.place: size.written(float(event.args))}
            change = partial(measures.change, self._tab.workspace, label, self._index, self._kind, values)
            self._wanted = None
            async with self._trying:
                await attempt(lambda: self._tab.save(change), self._problem)
                self._settled()

    def _update(self) -> None:
        display, plant = self._tab.display, self._plant()
        with suppress(InputError, IndexError):  # the list is about to be drawn again
            measure = measures.listed(self._tab.workspace)[self._index]
            self._legend.write(f"{self._index + 1}. {title(measure, display)}")
            size, was = plant and measures.size_of(measure, plant, bool(display.us)), self._size
            self._size = size
            self._track.set("hidden", size is None)
            if size and size != was:
                self._low.write(size.written(size.low))
                self._high.write(size.written(size.high))
                self._knob.set("min", size.low).set("max", size.high).set("step", size.step)
                self._knob.set("defaultValue", size.value).set(
                    "aria-valuetext", size.written(round(size.value, 3))
                )
                if was:
                    named = json.dumps([self._knob.html_id, size.value])
                    self._tab.client.run_javascript(f"setTimeout(() => airtally.show(...{named}))")

    def _result(self, audit: Audit) -> None:
        self._said.write("")
        found, display = audit.study and audit.study.improvement, self._tab.display
        if found and found.assessment and not found.is_proposed:
            for each in found.assessment.measures[self._index : self._index + 1]:
                show_blocks(measure_blocks(each, found, display), display)
                show_findings([finding.about("") for finding in each.findings], display)
