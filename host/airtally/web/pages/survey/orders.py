"""Work orders, the parts list, a maintenance system's files, and a later survey."""

from collections.abc import Callable, Iterable
from datetime import date
from pathlib import Path

from airtally.app.repairs.later import later_survey
from airtally.app.repairs.reading import Repairs, repairs_in
from airtally.app.repairs.saving import save_step
from airtally.app.repairs.steps import close_orders
from airtally.app.workspace.intake import Arrival
from airtally.app.workspace.places import unused_folder
from airtally.base.findings import Finding
from airtally.render.survey.orders import orders_pdf
from airtally.render.survey.worksheets import as_file
from airtally.views.display import Display
from airtally.views.survey import orders as view
from airtally.views.words import plain
from airtally.web.desk import desk
from airtally.web.kit.blocks import show_blocks
from airtally.web.kit.drop import drop_zone
from airtally.web.kit.fields import Field
from airtally.web.kit.parts import Tag, button, card, grid, more, row
from airtally.web.kit.tab import Tab
from airtally.web.pages.survey import common

_Made = tuple[bytes, list[Finding]]


class Orders:
    def __init__(self, tab: Tab) -> None:
        self._tab = tab
        self._shown: tuple[Repairs, Display] | None = None
        with card("Work orders", "One for each open leak, with its place, photo, parts and QR code."):
            with grid():
                self._by = Field(
                    "A page for each", value="zone", choices={"zone": "Zone", "person": "Person"}
                )
                self._zone = Field("Zone", lambda _: self._list_parts(), choices={"": "All"})
                self._who = Field("Assigned to", lambda _: self._list_parts(), choices={"": "All"})
            with row():
                button("Work orders", lambda: self._make("work orders.pdf", self._pdf), "print", primary=True)
                button("Parts list", lambda: self._make("parts.xlsx", self._parts), "download")
                button(
                    "CSV for a maintenance system", lambda: self._make("orders.csv", self._csv), "download"
                )
            with more("The parts that they need"):
                self._listed = Tag("div", classes="stack")
            text = "That CSV file with its last columns filled in, or the system's own export."
            drop_zone(tab, "Drop completed orders here", text, self._close)
            self._said = Tag("div", classes="stack", role="status")

    def show(self, repairs: Repairs, display: Display) -> None:
        self._shown, leaks = (repairs, display), [job.leak for job in repairs.board.to_do]
        self._zone.offer(_choices(leak.zone for leak in leaks))
        self._who.offer(_choices(leak.assigned for leak in leaks))
        self._list_parts()

    @property
    def _choice(self) -> view.Choice:
        return view.Choice(self._zone.text, self._who.text)

    def _list_parts(self) -> None:
        if self._shown:
            repairs, display = self._shown
            blocks = view.parts_view([*filter(self._choice, repairs.board.jobs)], display).blocks()
            with self._listed.clear():
                show_blocks(blocks, display, 3)

    async def _make(self, name: str, make: Callable[[], _Made]) -> None:
        content, findings = await self._tab.work("Making the file", lambda _: make())
        common.download(self._tab, content, name)
        common.tell(self._said, findings, self._tab.display)

    def _pdf(self) -> _Made:
        repairs = repairs_in(self._tab.workspace, photos_of=self._choice)
        by = "person" if self._by.text == "person" else "zone"
        return orders_pdf(view.work_orders(repairs, self._choice, by, self._tab.display))

    def _parts(self) -> _Made:
        jobs = view.chosen(repairs_in(self._tab.workspace), self._choice)
        return as_file(Path("parts.xlsx"), [view.parts_worksheet(jobs)]), []

    def _csv(self) -> _Made:
        jobs = view.chosen(repairs := repairs_in(self._tab.workspace), self._choice)
        sheet = view.orders_worksheet(repairs, jobs, self._tab.display)
        return as_file(Path("orders.csv"), [sheet]), view.untagged(jobs)

    async def _close(self, arrivals: list[Arrival]) -> None:
        workspace, findings = self._tab.workspace, list[Finding]()
        for each in arrivals:
            findings += await self._tab.save(
                lambda path=each.path: save_step(
                    workspace, "Close orders", close_orders(workspace.folder, path)
                )
            )
            common.tell(self._said, findings, self._tab.display)


def _choices(names: Iterable[str]) -> dict[str, str]:
    return {"": "All"} | {name: plain(name, 60) for name in sorted(set(names)) if name}


def later_card(tab: Tab) -> None:
    folder = tab.workspace.folder

    async def start() -> None:
        new = unused_folder(folder.parent, name.text)
        await tab.work("Starting the survey", lambda _: later_survey(folder, new).save(new), outlives=True)
        desk.open(new)

    lead = "It starts a new audit beside this one, with the settings and the open leaks, and shows the trend."
    with card("A later survey", lead):
        with grid():
            name = Field("Name of its folder", value=f"{folder.name} {date.today():%Y-%m}")
        with row():
            button("Start a later survey", start, "event_repeat")
