"""Repairs: the board, and one leak's history."""

from functools import partial

from nicegui.events import GenericEventArguments

from airtally.app.audit.photos import photo_of_each
from airtally.app.repairs.reading import Repairs, repairs_in
from airtally.app.repairs.saving import save_step
from airtally.app.repairs.steps import give_tags
from airtally.base.errors import InputError
from airtally.base.names import name_key
from airtally.survey import Leak
from airtally.survey.repairs.board import Job
from airtally.survey.repairs.history import key_of
from airtally.views import blocks as b
from airtally.views.survey import board as view
from airtally.views.survey import where
from airtally.views.survey.grid import size_in_words
from airtally.views.survey.orders import untagged
from airtally.views.survey.trend import trend_blocks
from airtally.views.words import plain
from airtally.web.frame import Page
from airtally.web.kit.blocks import show_blocks, show_cell, show_findings, table
from airtally.web.kit.following import Following
from airtally.web.kit.parts import Tag, button, card, empty, link, notice, row
from airtally.web.kit.tab import Tab
from airtally.web.pages.survey import common
from airtally.web.pages.survey.orders import Orders, later_card
from airtally.web.pages.survey.steps import step_form

_AT_A_TIME = 15
_TONES: dict[str, b.Tone] = {"overdue": "invalid", "open": "doubtful", "done": "good"}


class _Board:
    def __init__(self, tab: Tab) -> None:
        self._tab, self._lane, self._wanted, self._most = tab, "", "", _AT_A_TIME
        self._repairs: Repairs | None = None
        self._ticked: dict[tuple[str, str], None] = {}
        self._following = Following(tab, partial(repairs_in, tab.workspace), self._show)
        self._top = Tag("div", classes="stack totals")
        with Tag("div", classes="stack", hidden=True) as self._rest:
            with Tag("section", classes="card stack", aria_label="Leaks"):
                with row().classes("tools"):
                    self._lanes = Tag("div", classes="parts row", role="group", aria_label="Which leaks")
                    with Tag("div", classes="field search"):
                        search = Tag("input", type="search", placeholder="Tag, place or person")
                        search.set("aria-label", "Search").when(
                            "input", self._find, "(e) => emit(e.target.value)"
                        )
                self._list = Tag("div", classes="stack")
            step_form(tab, "For each leak that is ticked above.", lambda: [*self._ticked], self._untick)
            self._orders = Orders(tab)
            self._trend = Tag("div", classes="stack")
            later_card(tab)
            self._remarks = Tag("div", classes="stack")

    def _show(self, repairs: Repairs) -> None:
        self._repairs, jobs = repairs, repairs.board.jobs
        display = view.display_for(repairs, self._tab.display)
        self._rest.set("hidden", not jobs)
        with self._top.clear():
            common.show_alerts(repairs, display)
            if not jobs:
                text = "Each tagged leak is followed here, to a repair that holds."
                with Tag("div", classes="card"), empty("build", "No leaks yet", text):
                    link("Enter the survey", "/survey", primary=True)
                return
            show_blocks([view.cards(repairs, display)], display)
            show_findings((each for each in repairs.findings if each.code == "leaks_left_out"), display)
            for finding in untagged(jobs):
                with notice(display.say(finding), "doubtful"), row():
                    button("Number them", partial(self._following.change, self._number))
        self._draw_list()
        self._orders.show(repairs, display)
        with self._trend.clear():
            if repairs.trend and not repairs.evidence.tags_are_open:
                with card("Trend"):
                    show_blocks(trend_blocks(repairs.trend, display), display, 3)
        with self._remarks.clear():
            common.show_remarks(repairs, display, view.view(repairs, display).findings)

    def _number(self) -> None:
        save_step(self._tab.workspace, "Number the leaks", give_tags(self._tab.workspace.folder))

    def _find(self, event: GenericEventArguments) -> None:
        self._wanted = name_key(str(event.args))
        self._choose(self._lane)

    def _choose(self, lane: str, most: int = _AT_A_TIME) -> None:
        self._lane, self._most = lane, most
        self._draw_list()

    def _untick(self) -> None:
        self._ticked.clear()
        self._draw_list()

    def _tick(self, key: tuple[str, str], event: GenericEventArguments) -> None:
        if event.args:
            self._ticked[key] = None
        else:
            self._ticked.pop(key, None)

    def _fits(self, job: Job) -> bool:
        leak = job.leak
        return self._wanted in name_key(f"{leak.tag} {where(job.sized)} {leak.description} {leak.assigned}")

    def _draw_list(self) -> None:
        if not (repairs := self._repairs) or self._list.is_deleted:
            return
        board = repairs.board
        lanes = {title: board.lane(lane) for lane, title in view.LANES.items()} | {
            "Coming back": board.coming_back
        }
        lanes = {title: [*filter(self._fits, jobs)] for title, jobs in lanes.items()}
        lane = self._lane or next((title for title, jobs in lanes.items() if jobs), "Open")
        with self._lanes.clear():
            for title, jobs in lanes.items():
                choice = button(f"{title} ({len(jobs):,})", partial(self._choose, title), quiet=True)
                choice.set("aria-pressed", "true" if title == lane else "false")
        jobs = lanes[lane][: self._most]
        # A step is never recorded for a leak that is out of sight.
        seen = {(job.leak.tag, job.leak.zone) for job in jobs}
        self._ticked = {key: None for key in self._ticked if key in seen}
        with self._list.clear():
            if not jobs:
                Tag("p", "No leak fits the search." if self._wanted else "None.", "lead")
                return
            self._table(repairs, jobs)
            if len(lanes[lane]) > len(jobs):
                with row():
                    button(
                        "Show more", partial(self._choose, lane, self._most + 4 * _AT_A_TIME), "expand_more"
                    )

    def _table(self, repairs: Repairs, jobs: list[Job]) -> None:
        listing = view.listing(repairs, jobs, view.display_for(repairs, self._tab.display))
        with table([b.Column(""), *listing.columns]):
            for job, (_, _, *cells) in zip(jobs, listing.rows, strict=True):
                leak, key = job.leak, (job.leak.tag, job.leak.zone)
                with Tag("tr"):
                    with Tag("td"):
                        if leak.tag:
                            tick = Tag("input", classes="tick", type="checkbox", aria_label=f"Tag {leak.tag}")
                            tick.set("defaultChecked", key in self._ticked)
                            tick.when("change", partial(self._tick, key), "(e) => emit(e.target.checked)")
                    with Tag("td", "" if leak.tag else leak.label):
                        if leak.tag:
                            Tag("a", plain(leak.tag, 40), href=common.address_of(leak))
                    with Tag("td"):
                        show_cell(b.Text(plain(where(job.sized), 80), plain(leak.description, 80)))
                    for cell in cells:
                        with Tag("td", classes="tight"):
                            show_cell(cell)


def _leak_page(tab: Tab) -> None:
    wanted = Leak(tab.query.get("tag", ""), tab.query.get("zone", ""))

    def show(repairs: Repairs) -> None:
        display, region = view.display_for(repairs, tab.display), history.clear()
        jobs = [job for job in repairs.board.jobs if wanted.tag and key_of(job.leak)[0] == key_of(wanted)[0]]
        jobs = [job for job in jobs if key_of(job.leak) == key_of(wanted)] or jobs
        form.set("hidden", not jobs)
        if not jobs:
            raise InputError.of("tag_unclear", case="unknown", tag=wanted.tag)
        photos = photo_of_each(repairs.evidence.sources, repairs.evidence.leaks)
        photo_of = dict(zip(map(id, repairs.evidence.leaks), photos, strict=True))
        with region:
            common.show_alerts(repairs, display)
            for job in jobs:
                what = ": ".join(filter(None, (where(job.sized), job.leak.description)))
                with card(f"Tag {plain(job.leak.tag, 60)}", plain(what)):
                    with row():
                        show_cell(b.Word(view.LANES[job.lane], _TONES[job.lane]))
                        Tag("span", f"Due {job.due}." if job.due and job.lane != "done" else "")
                        Tag("span", size_in_words(job.sized, repairs, display))
                    show_blocks([view.history_listing(job.history, display)], display)
                    if photo := photo_of.get(id(job.leak)):
                        common.show_photo(tab, photo, job.leak)

    with row():
        link("All repairs", "/repairs", "arrow_back")
    Following(tab, partial(repairs_in, tab.workspace), show)
    history = Tag("div", classes="stack")
    form = step_form(tab, "", lambda: [(wanted.tag, wanted.zone)])


PAGE = Page("/repairs", "Repairs", _Board, "build")
LEAK = Page("/repairs/leak", "A leak's history", _leak_page, under="/repairs")
