"""Plain HTML elements in the app's style. Text is always set as text, never as markup."""

import inspect
import logging
from collections.abc import Callable
from typing import Any, Self

from nicegui import ui

from airtally.base.errors import InputError
from airtally.base.findings import Finding, Level
from airtally.base.progress import Cancelled
from airtally.views.blocks import Tone
from airtally.views.display import Display
from airtally.views.options import Way

IN_APP = Display(way=Way.APP)
Link = tuple[str, str]  # its words, and its address
_ICONS: dict[Tone, str] = {"": "info", "good": "check_circle", "doubtful": "help", "invalid": "error"}


class Tag(ui.element):
    """`aria_label=...` is the attribute aria-label, and `for_` is for. One that is None is left out."""

    def __init__(self, tag: str, text: str = "", classes: str = "", **attributes: object) -> None:
        super().__init__(tag)
        self.classes(classes).write(text)
        for name, value in attributes.items():
            self.set(name.rstrip("_").replace("_", "-"), value)

    def write(self, text: str) -> Self:
        # A file's name may hold bytes that are no text.
        if (shown := text.encode(errors="replace").decode() or None) != self._text:
            self._text = shown
            self.update()
        return self

    def set(self, name: str, value: object) -> Self:
        value = value.encode(errors="replace").decode() if isinstance(value, str) else value
        if self.props.get(name) != value:
            self.props.set_optional(name, value)
        return self

    def when(self, event: str, handler: Callable[..., Any], send: str = "() => emit()") -> Self:
        """`send` is the browser's side: a function of the event, which passes values to `emit`."""
        return self.on(event, handler, js_handler=send)  # pyright: ignore[reportUnknownMemberType]


def sentence_for(error: Exception) -> str:
    """One that is no fault of the input is logged as well."""
    if isinstance(error, InputError):
        return IN_APP.say(error.finding)
    if isinstance(error, OSError) and error.strerror:
        return IN_APP.say(Finding("file_not_opened", Level.INVALID, reason=error.strerror))
    logging.getLogger(__name__).error("A page's work failed", exc_info=error)
    return IN_APP.say(Finding("app_failed", Level.INVALID, error=type(error).__name__))


async def attempt(action: Callable[[], object], problem: Tag) -> bool:
    """Run an action, which may be async. If it fails, `problem` says why."""
    problem.write("")
    try:
        if inspect.isawaitable(result := action()):
            await result
    except Cancelled:
        return False
    except Exception as error:
        text = sentence_for(error)
        if not problem.is_deleted:
            problem.write(text)
        return False
    return True


def icon(name: str) -> Tag:
    return Tag("i", classes="icon", aria_hidden="true", data_icon=name)


def button(
    label: str, action: Callable[[], object], symbol: str = "", *,
    primary: bool = False, quiet: bool = False, about: str = "",
) -> Tag:  # fmt: skip
    """An `InputError` of the action shows beside it. A second click is ignored while the first is at work.

    `about` tells a screen reader which of several like buttons this is.
    """
    kind, name = "primary" if primary else "quiet" if quiet else "", f"{label} {about}".strip()
    with Tag(
        "button", classes=kind, type="button", aria_label=(about and name) or None, data_key=name
    ) as tag:
        if symbol:
            icon(symbol)
        Tag("span", label)
    problem, running = Tag("span", classes="problem", role="alert"), list[bool]()

    async def click() -> None:
        if not running:
            running.append(True)
            try:
                await attempt(action, problem)
            finally:
                running.clear()

    return tag.when("click", click)


def link(label: str, address: str, symbol: str = "", *, primary: bool = False) -> Tag:
    """To another page, in the shape of a button."""
    with Tag("a", classes="button primary" if primary else "button", href=address) as tag:
        if symbol:
            icon(symbol)
        Tag("span", label)
    return tag


def row() -> Tag:
    """Side by side, and wrapped where there is no room."""
    return Tag("div", classes="row")


def grid() -> Tag:
    """For fields."""
    return Tag("div", classes="fields")


def card(title: str, lead: str = "", anchor: str | None = None) -> Tag:
    with Tag("section", classes="card stack", id=anchor) as section, Tag("div"):
        Tag("h2", title)
        if lead:
            Tag("p", lead, "lead")
    return section


def more(title: str, opened: bool = False) -> Tag:
    """What most users can leave shut."""
    with Tag("details", open=opened or None):
        Tag("summary", title)
        return Tag("div", classes="stack")


def help_on(question: str, *paragraphs: str) -> None:
    with Tag("details", classes="help"):
        Tag("summary", question)
        for text in paragraphs:
            Tag("p", text)


def notice(text: str, tone: Tone = "", to: Link | None = None) -> Tag:
    """Use it with `with` to add a field or a button below its sentence."""
    with Tag("div", classes=f"notice {tone}"):
        icon(_ICONS[tone])
        with Tag("div", classes="stack") as body, Tag("p", f"{text} " if to else text):
            if to:
                Tag("a", to[0], href=to[1])
    return body


def empty(symbol: str, title: str, text: str) -> Tag:
    """In place of content that is not there yet. Put the button that brings it inside."""
    with Tag("div", classes="empty"):
        icon(symbol)
        Tag("b", title)
        Tag("p", text)
        return row()
