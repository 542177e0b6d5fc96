"""Fields that save as they are left. A fault shows beside the field, and what was typed stays."""

import inspect
import json
from collections.abc import Callable, Mapping
from typing import Literal

from nicegui.events import GenericEventArguments

from airtally.views.words import quoted
from airtally.web.kit.parts import Tag, sentence_for

Shape = Literal["line", "lines", "choice", "tick", "date"]
Choices = Mapping[str, str]  # each value's words; "" is none chosen
TICKED = "yes"
_TAGS = {"lines": "textarea", "choice": "select"}
_TYPES = {"line": "text", "tick": "checkbox", "date": "date"}
_VALUE = f"(e) => emit(e.target.type === 'checkbox' ? (e.target.checked ? '{TICKED}' : '') : e.target.value)"


class Field:
    """`save` gets the text, may be async, and raises `InputError` to refuse it.

    With `read`, the field shows what is stored, and `sync` brings it up to date. It then never saves over a
    value that it has not shown.
    """

    def __init__(
        self, label: str, save: Callable[[str], object] | None = None, read: Callable[[], str] | None = None,
        *, value: str = "", example: str = "", help: str = "", choices: Choices | None = None,
        shape: Shape = "line", anchor: str | None = None,
    ) -> None:  # fmt: skip
        self.label, self._save, self._read = label, save, read
        self.text = self._seen = read() if read else value  # as typed; as last shown from the store
        self._shape: Shape = "choice" if choices is not None else shape
        self._typing, self._saving, self.unsaved = False, 0, False
        self._choices: Choices | None = None
        with Tag("div", classes=f"field {self._shape}") as self.box:
            name = anchor or f"field-{self.box.id}"
            Tag("label", label, for_=name)
            self.control = Tag(
                _TAGS.get(self._shape, "input"), id=name, type=_TYPES.get(self._shape), autocomplete="off",
                placeholder=(example and f"e.g. {example}") or None, spellcheck="false",
                data_key=anchor or label, aria_describedby=f"{name}-problem {name}-help",
            )  # fmt: skip
            self._problem = Tag("p", classes="problem", id=f"{name}-problem", role="alert")
            Tag("p", help, "small", id=f"{name}-help")
        self._name = name
        if choices is not None:
            self.offer(choices)
        else:
            self._set_default()
        self.control.when("change", self._changed, _VALUE)
        if self._shape in ("line", "lines"):
            self.control.when(
                "input", self._typed, "(e) => e.target.dataset.typing || emit(e.target.dataset.typing = '1')"
            )
            self.control.when(
                "blur",
                self._left,
                "(e) => e.target.dataset.typing && delete e.target.dataset.typing && emit()",
            )
        if self._shape == "line":
            self.control.when("keydown.enter", self._again)

    def offer(self, choices: Choices) -> None:
        """A stored value that is not among them is shown as it is."""
        choices = {**choices, self.text: choices.get(self.text, self.text)}
        if choices != self._choices:
            self._choices = choices
            with self.control.clear():
                for value, words in choices.items():
                    Tag("option", words, value=value, defaultSelected=value == self.text)

    def _set_default(self) -> None:
        # Vue would put a `value` back at every update of the page, over what is being typed.
        if self._shape == "tick":
            self.control.set("defaultChecked", self.text == TICKED)
        elif self._shape != "choice":
            self.control.set("defaultValue", self.text)

    def show(self, text: str) -> None:
        self.text = self._seen = text
        if self._choices is not None and text not in self._choices:
            self.offer(self._choices)
        self._set_default()
        self.box.client.run_javascript(f"airtally.show({json.dumps(self._name)}, {json.dumps(text)})")

    def complain(self, sentence: str) -> None:
        """An empty sentence says that the text is saved."""
        self.unsaved = bool(sentence)
        if not self.box.is_deleted:
            self._problem.write(sentence)
            self.control.set("aria-invalid", "true" if sentence else None)

    def sync(self) -> None:
        if self._read and not (self._typing or self._saving or self.unsaved or self.box.is_deleted):
            if (stored := self._read()) != self.text:
                self.show(stored)
            self._seen = stored

    @property
    def is_stale(self) -> bool:
        """Whether the stored value has changed since the field last showed it."""
        return self._read is not None and self._read() not in (self._seen, self.text)

    def _typed(self) -> None:
        self._typing = True

    def _left(self) -> None:
        self._typing = False
        self.sync()

    async def _again(self) -> None:
        if self.unsaved and not self._typing:
            await self._commit()

    async def _changed(self, event: GenericEventArguments) -> None:
        self.text, self._typing = str(event.args).strip(), False
        await self._commit()

    async def _commit(self) -> None:
        self._saving += 1
        try:
            if self._read and self._saving == 1 and self.is_stale:
                self._seen = self._read()
                now = f"changed to {quoted(self._seen)}" if self._seen else "emptied"
                cure = "Press Enter" if self._shape == "line" else "Change it again"
                self.complain(f"Not saved: this was {now} elsewhere. {cure} to replace that.")
                return
            if self._save and inspect.isawaitable(result := self._save(self.text)):
                await result
            self.complain("")
            self._seen = self._read() if self._read else self.text
        except Exception as error:
            self.complain(sentence_for(error))
        finally:
            self._saving -= 1
        self.sync()
