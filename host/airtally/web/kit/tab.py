"""One browser tab: what a page needs to show the audit, to change it, and to do long work."""

import asyncio
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from threading import Event
from typing import TypeVar

from nicegui import background_tasks, ui

from airtally.app.workspace import Analysis, Workspace
from airtally.audit import Audit
from airtally.audit.folder import SETTINGS
from airtally.base.errors import InputError
from airtally.base.findings import Finding
from airtally.base.progress import Cancelled, Progress
from airtally.views.audit.words import Words
from airtally.views.display import Display
from airtally.web.desk import desk
from airtally.web.kit.parts import IN_APP, Tag, button, empty, notice, sentence_for

_Result = TypeVar("_Result")
_LOOK_EVERY_S = 1.0


@dataclass(eq=False)
class Job:
    label: str
    outlives: bool
    share: float = 0.0
    stop: Event = field(default_factory=Event)


class Tab:
    def __init__(self, query: Mapping[str, str]) -> None:
        self.query, self.opened = query, desk.workspace
        self.jobs: list[Job] = []  # running
        self.waiting = False  # for the analysis
        self.client, self._saving = ui.context.client, asyncio.Lock()
        self._watchers: list[tuple[ui.element, Callable[[], object]]] = []
        self._looked_s = time.monotonic()
        self.client.on_disconnect(self._left)  # pyright: ignore[reportUnknownMemberType]
        if self.opened:
            self.opened.look()

    def _left(self) -> None:
        for job in self.jobs:
            if not job.outlives:
                job.stop.set()

    @property
    def workspace(self) -> Workspace:
        assert self.opened, "only a page with needs_audit has one"
        return self.opened

    @property
    def analysis(self) -> Analysis | None:
        """The last one, which may be of the folder as it was."""
        return self.opened and self.opened.analyst.latest

    @property
    def display(self) -> Display:
        """The audit's units and currency, and cures that name pages and fields."""
        units, audit = "", self.analysis and self.analysis.audit
        with suppress(InputError):
            units = str(self.opened.values(SETTINGS).get("units", "")).lower() if self.opened else ""
        display = IN_APP.like(units == "us" if units else None)
        return Words(audit, display).display if audit else display

    def say(self, finding: Finding) -> str:
        return self.display.say(finding)

    def go(self, address: str) -> None:
        """To another page, even from a part of this one that has just been redrawn."""
        with self.client:
            ui.navigate.to(address)

    async def save(self, change: Callable[[], _Result]) -> _Result:
        """Make a change to the workspace off the event loop, after this tab's earlier ones."""
        async with self._saving:
            try:
                return await asyncio.to_thread(change)
            finally:
                self.refresh()

    async def work(self, label: str, work: Callable[[Progress], _Result], outlives: bool = False) -> _Result:
        """Run long work in a thread, with a progress bar and Cancel.

        Leaving the page or losing its link cancels it too, unless it `outlives` the page. It then raises
        `Cancelled`, which a button takes quietly.
        """
        job = Job(label, outlives)

        def stopped() -> bool:
            return job.stop.is_set() or desk.closing.is_set() or (self.client.is_deleted and not outlives)

        self.jobs.append(job)
        self.refresh()
        try:
            return await asyncio.to_thread(
                work, Progress(lambda share: setattr(job, "share", share), stopped)
            )
        finally:
            self.jobs.remove(job)
            self.refresh()

    def watch(self, owner: ui.element, check: Callable[[], object]) -> None:
        """Call `check` now, and several times a second for as long as `owner` is on the page."""
        self._watchers.append((owner, check))
        check()

    def on_change(self, owner: ui.element, update: Callable[[], object]) -> None:
        """Call `update` now, and whenever a file has changed, here or elsewhere, or an analysis has ended."""
        shown: list[object] = []

        def check() -> None:
            if shown != (now := [self.workspace.revision, self.analysis and self.analysis.revision]):
                shown[:] = now
                update()

        self.watch(owner, check)

    def live(self, draw: Callable[[], object], key: Callable[[], object] | None = None) -> None:
        """A part that is drawn again when the folder changes; with a `key`, only if that changes too."""
        region, shown = Tag("div", classes="stack"), list[object]()

        def update() -> None:
            try:
                now = key() if key else object()
            except InputError:
                now = object()
            if shown != [now]:
                shown[:] = [now]
                _redraw(region, draw)

        self.on_change(region, update)

    def follow(self, draw: Callable[[_Result], object], read: Callable[[], _Result]) -> None:
        """A part that shows something other than the folder, and is drawn again when that changes."""
        region, shown = Tag("div", classes="stack"), list[_Result]()

        def check() -> None:
            if shown != [now := read()]:
                shown[:] = [now]
                _redraw(region, lambda: draw(now))

        self.watch(region, check)

    def analysed(self, draw: Callable[[Audit], object], quiet: bool = False) -> None:
        """A part that shows the audit's figures. It is greyed while they are worked out again.

        A `quiet` part takes no room until it has something to show.
        """
        region, analyst, shown = Tag("div", classes="stack"), self.workspace.analyst, list[object]()

        def fill(analysis: Analysis) -> None:
            if analysis.audit:
                draw(analysis.audit)
            elif analysis.problem:
                notice(self.say(analysis.problem), "invalid", ("Open the Plant page", "/plant"))

        def stopped() -> None:
            with empty("pause_circle", "Stopped", "The figures were not worked out."):
                button("Work them out", analyst.resume, primary=True)

        def check() -> None:
            analysis = analyst.current()
            state = analysis or analyst.cancelled
            self.waiting = state is False
            if shown and shown[0] is state:
                return
            region.set("aria-busy", "true" if state is False else "false")
            if analysis:
                _redraw(region, lambda: fill(analysis))
            elif state:
                _redraw(region, stopped)
            elif quiet and shown and shown[0] is True:
                region.clear()
            elif not quiet and (not shown or shown[0] is True):
                _redraw(region, lambda: Tag("p", "Working out the figures…", "waiting"))
            shown[:] = [state]

        self.watch(region, check)

    def later(
        self, label: str, work: Callable[[Progress], _Result], draw: Callable[[_Result], object]
    ) -> None:
        """A part whose content takes long work. The rest of the page shows meanwhile."""
        with Tag("div", classes="stack", aria_busy="true") as region:
            Tag("p", f"{label}…", "waiting")

        async def fill() -> None:
            def watched(progress: Progress) -> _Result:
                return work(Progress(progress.report, lambda: region.is_deleted or progress.cancelled()))

            try:
                result = await self.work(label, watched)
                _redraw(region, lambda: draw(result))
            except Cancelled:
                _redraw(region, lambda: Tag("p", "Stopped. Open the page again to go on.", "small"))
            except Exception as error:
                text = sentence_for(error)
                _redraw(region, lambda: notice(text, "invalid"))
            if not region.is_deleted:
                region.set("aria-busy", "false")

        background_tasks.create(fill(), name=label)  # pyright: ignore[reportUnknownMemberType]

    def refresh(self) -> None:
        for owner, check in [*self._watchers]:
            if not (owner.is_deleted or self.client.is_deleted):
                with self.client:
                    check()
        self._watchers = [each for each in self._watchers if not each[0].is_deleted]

    async def tick(self) -> None:
        if self.opened and time.monotonic() - self._looked_s > _LOOK_EVERY_S:
            await asyncio.to_thread(self.opened.look)
            self._looked_s = time.monotonic()
        self.refresh()


def _redraw(region: ui.element, draw: Callable[[], object]) -> None:
    if region.is_deleted or region.client.is_deleted:
        return
    with region.clear():
        try:
            draw()
        except Exception as error:
            notice(sentence_for(error), "invalid")
