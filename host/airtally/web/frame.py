"""What stands round every page: the navigation, undo and redo, and the progress of long work."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from fastapi import Request
from fastapi.responses import RedirectResponse
from nicegui import ui

from airtally.audit.folder import SIMULATED, SITE
from airtally.base.errors import InputError
from airtally.views.words import plain
from airtally.web.desk import desk
from airtally.web.kit.faults import is_about_a_fault, show_faults
from airtally.web.kit.parts import Tag, button, icon, notice, sentence_for
from airtally.web.kit.tab import Tab

_TICK_S = 0.2
START = "/start"


@dataclass(frozen=True)
class Page:
    path: str
    title: str
    build: Callable[[Tab], object]
    icon: str = ""  # a Material icon's name. A page with none is not in the navigation
    lead: str = ""  # a sentence below the title
    under: str = ""  # the path of the page that it is a part of
    needs_audit: bool = True


def publish(page: Page, pages: Sequence[Page]) -> None:
    def show(request: Request) -> RedirectResponse | None:
        shown = page
        if page.needs_audit and not desk.workspace:
            if page.path != "/":
                return RedirectResponse(START)
            shown = next(each for each in pages if each.path == START)
        _draw(Tab(request.query_params), shown, pages)
        return None

    ui.page(page.path, response_model=None)(show)


def _draw(tab: Tab, page: Page, pages: Sequence[Page]) -> None:
    ui.page_title(f"{page.title} · airtally")
    tab.client.content.classes(replace="frame")
    # Quasar's page would be a second main landmark, round the navigation too.
    for part in (tab.client.layout, tab.client.page_container, *tab.client.page_container):
        part.tag = "div"
        part.props.clear()
    Tag("a", "Skip to the page", "skip", href="#main")
    with Tag("nav", classes="side", aria_label="Pages"):
        Tag("div", "airtally", "brand")
        for each in pages:
            if each.icon and (tab.opened or not each.needs_audit):
                current = "page" if each.path in (page.path, page.under) else None
                with Tag("a", href=each.path, aria_current=current):
                    icon(each.icon)
                    Tag("span", each.title)
    with Tag("div", classes="sheet"):
        if tab.opened and page.needs_audit:
            _header(tab)
        with Tag("main", id="main", tabindex="-1", classes="stack") as main:
            with Tag("div"):
                Tag("h1", page.title)
                if page.lead:
                    Tag("p", page.lead, "lead")
            _body(tab, page, main)
        _progress(tab)
    ui.timer(_TICK_S, tab.tick)


def _body(tab: Tab, page: Page, main: Tag) -> None:
    if page.needs_audit:
        show_faults(tab)
    above = len(main.default_slot.children)
    try:
        page.build(tab)
    except InputError as error:
        if not (page.needs_audit and is_about_a_fault(error)):
            notice(sentence_for(error), "invalid")
            return
        for half_built in main.default_slot.children[above:]:
            half_built.delete()
        revision, waiting = tab.workspace.revision, Tag("p", "This page opens once that is mended.", "lead")

        def retry() -> None:
            if tab.workspace.revision != revision:
                waiting.delete()
                ui.navigate.reload()

        tab.watch(waiting, retry)


def _header(tab: Tab) -> None:
    workspace = tab.workspace
    with Tag("header", classes="top") as header:
        name = Tag("b", classes="audit-name", title=str(workspace.folder))
        simulated = Tag("span", "Simulated data", "word doubtful")
        shared = Tag("a", "Shared with phones", "word", href="/phone")
        status = Tag("span", classes="status small", role="status")

        async def turn(back: bool) -> None:
            label = await tab.save(workspace.undo if back else workspace.redo)
            status.write(f"{'Undone' if back else 'Done again'}: {plain(label, 60)}" if label else "")

        with Tag("div", classes="row"):
            undo = button("Undo", partial(turn, True), "undo", quiet=True).set("id", "undo")
            redo = button("Redo", partial(turn, False), "redo", quiet=True).set("id", "redo")
    seen = [workspace.history.done[-1:]]

    def update() -> None:
        history, title = workspace.history, ""
        with suppress(InputError):
            title = str(workspace.values(SITE).get("name", ""))
        name.write(plain(title or workspace.folder.name, 60))
        audit = tab.analysis and tab.analysis.audit
        simulated.set("hidden", not (SIMULATED in workspace.names() or (audit and audit.evidence.simulated)))
        for control, steps, keys in ((undo, history.done, "Ctrl+Z"), (redo, history.undone, "Ctrl+Y")):
            control.set("aria-disabled", "false" if steps else "true")
            control.set("title", f"{plain(steps[-1].label, 80)} ({keys})" if steps else None)
        if history.done and seen != [history.done[-1:]]:
            status.write(f"Saved: {plain(history.done[-1].label, 60)}")
        seen[:] = [history.done[-1:]]

    left: list[bool] = []

    def follow() -> None:
        if desk.workspace is not workspace and not left:
            left.append(True)
            ui.navigate.to("/")

    tab.on_change(header, update)
    tab.watch(header, follow)
    tab.watch(header, lambda: shared.set("hidden", not desk.is_sharing))


def _progress(tab: Tab) -> None:
    def cancel() -> None:
        for job in tab.jobs:
            job.stop.set()
        if tab.waiting:
            tab.workspace.analyst.cancel()

    with Tag("aside", classes="busy", id="busy", aria_label="Work in progress") as strip:
        label = Tag("span", role="status")
        bar = Tag("progress", max=1, aria_label="Share done")
        button("Cancel", cancel)

    def update() -> None:
        text, share = "", 0.0
        if tab.jobs:
            job = tab.jobs[-1]
            text, share = "Stopping" if job.stop.is_set() else job.label, job.share
        elif tab.waiting:
            text, share = "Working out the figures", tab.workspace.analyst.share
        strip.set("hidden", not text)
        label.write(text)
        bar.set("value", round(share, 2))

    tab.watch(strip, update)
