"""Watch: a running monitor's leak and alarms, which refresh by themselves."""

import asyncio
from functools import partial
from pathlib import Path

from airtally.app.watch import OwnMonitor, Seen, Watcher
from airtally.app.workspace import places
from airtally.base.errors import InputError
from airtally.base.findings import Level
from airtally.views import watch as view
from airtally.views.charts.log import leak_cards, trend_chart
from airtally.web.desk import desk
from airtally.web.frame import Page
from airtally.web.kit.blocks import show_blocks, show_findings
from airtally.web.kit.chart import TimeChart, Zoom
from airtally.web.kit.fields import Field
from airtally.web.kit.parts import Tag, button, card, empty, grid, help_on, notice, row
from airtally.web.kit.picker import folder_picker
from airtally.web.kit.tab import Tab

_MOST_FILES = 200  # the latest; a log that grows is among them


def _build(tab: Tab) -> None:
    def current() -> Watcher | None:
        return desk.watchers.of(tab.workspace)

    tab.follow(lambda watcher: _Watched(tab, watcher) if watcher else _choice(tab), current)


def _choice(tab: Tab) -> None:
    def offer(folder: Path) -> None:
        paths = places.files_in(folder)[:_MOST_FILES]
        with holder.clear():
            choices = {str(path): path.name for path in paths} or {"": "This folder has no files"}
            fields[:] = [
                Field("File", value=next(iter(choices)), choices=choices, help="The latest comes first.")
            ]

    async def start() -> None:
        if not (chosen() and fields[0].text):
            raise InputError("Go to the folder that the logger writes to, and choose its file.")
        await tab.save(partial(desk.watchers.choose, tab.workspace, Path(fields[0].text)))

    with Tag("div", classes="card"):
        empty(
            "sensors", "Nothing is being watched",
            "Leaks grow back. If a logger keeps adding rows to a file, airtally follows it, shows the leak's "
            "trend, and raises an alarm at a burst, a growing leak or a failed sensor.",
        )  # fmt: skip
    fields: list[Field] = []
    with card(
        "Choose the file to watch", "It is only read. The compressors are those of the Plant page."
    ) as whole:
        holder, logs = grid(), tab.workspace.folder / "logs"
        chosen = folder_picker("Folder", logs if logs.is_dir() else tab.workspace.folder, offer)
        holder.move(whole)
        with row():
            button("Start watching", start, "play_arrow", primary=True)
        help_on(
            "Which file?",
            "A text file, such as a CSV, to which a logger or a building system adds rows, with every "
            "compressor in it. It is followed for as "
            "long as the app runs, with this page open or not, and its history is kept for the next time.",
            "Or the state file of a monitor that already runs as a service. That monitor is not disturbed. "
            "Its leak is priced as this audit's is.",
        )


class _Watched:
    def __init__(self, tab: Tab, watcher: Watcher) -> None:
        self._tab, self._watcher = tab, watcher
        self._chart: TimeChart | None = None
        with Tag("section", classes="card watching", aria_label="The monitor") as head:
            with Tag("div"):
                with row():
                    Tag("h2", watcher.path.name, title=str(watcher.path))
                    self._word = Tag("span", role="status")
                self._sentence = Tag("p", classes="lead")
            with row():
                self._switch = button("", self._toggle) if isinstance(watcher, OwnMonitor) else None
                forget = partial(desk.watchers.choose, tab.workspace, None)
                button("Choose another file", lambda: tab.save(forget), quiet=True)
        tab.watch(head, self._update)
        with Tag("div", classes="stack", role="alert"):
            tab.follow(self._warnings, self._warned)
        tab.follow(self._figures, lambda: watcher.seen)
        self._trend = card("The trend")
        tab.follow(self._draw_trend, lambda: watcher.seen)
        tab.follow(self._alarms, lambda: watcher.seen and [*watcher.seen.alarms])
        tab.follow(self._notes, lambda: watcher.seen)

    async def _toggle(self) -> None:
        if isinstance(watcher := self._watcher, OwnMonitor):
            await asyncio.to_thread(watcher.stop if watcher.is_running else watcher.start)

    def _update(self) -> None:
        word, sentence = view.condition(self._watcher, self._watcher.condition())
        self._word.write(word.text).classes(replace=f"word {word.tone}")
        self._sentence.write(sentence)
        if self._switch and isinstance(label := self._switch.default_slot.children[0], Tag):
            label.write("Stop watching" if self._watcher.is_running else "Go on watching")

    def _warned(self) -> list[tuple[str, bool]]:
        """Each sentence, and whether it is grave."""
        watcher = self._watcher
        alarms = watcher.seen.alarms if watcher.seen else ()
        said = [(view.alarm_line(each), each["kind"] == "burst") for each in alarms if each["active"]]
        if problem := watcher.problem:
            said.insert(0, (self._tab.say(problem), problem.level is Level.INVALID))
        if self._switch and watcher.is_running and watcher.has_old_site:
            said.append(
                ("The plant's facts have changed. Stop, and go on, to watch with the new ones.", False)
            )
        return said

    def _warnings(self, said: list[tuple[str, bool]]) -> None:
        for text, is_grave in said:
            notice(text, "invalid" if is_grave else "doubtful")

    def _figures(self, seen: Seen | None) -> None:
        if seen and seen.result:
            display = view.display_for(seen, self._tab.display)
            show_blocks([leak_cards(seen.result, display)], display)
            show_findings([each for each in seen.result.findings if each.level is not Level.NOTE], display)

    def _draw_trend(self, seen: Seen | None) -> None:
        """In place, so that the zoom and the focus stay."""
        self._trend.set("hidden", not (seen and seen.result))
        if seen and seen.result:
            source = partial(trend_chart, seen.result, view.display_for(seen, self._tab.display))
            if self._chart:
                self._chart.show(source)
            else:
                with self._trend:
                    self._chart = TimeChart("Chart of the leak's trend", source, Zoom())

    def _alarms(self, alarms: object) -> None:
        if (seen := self._watcher.seen) and seen.result:
            with card("Alarms", "" if alarms else "None has been raised."):
                show_blocks([view.alarms(self._watcher)] if alarms else [], self._tab.display)

    def _notes(self, seen: Seen | None) -> None:
        if seen and seen.result and (notes := [f for f in seen.result.findings if f.level is Level.NOTE]):
            with card("Worth knowing"):
                show_findings(notes, view.display_for(seen, self._tab.display))


PAGE = Page("/watch", "Watch", _build, "sensors")
