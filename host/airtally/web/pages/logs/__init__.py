"""Logs: one visit's logs on a chart, and the year that they stand for."""

from urllib.parse import urlencode

from airtally.audit import Audit
from airtally.audit.evidence import Watch
from airtally.views.words import listed
from airtally.web.frame import Page
from airtally.web.kit.parts import Tag, empty, link, notice, row
from airtally.web.kit.tab import Tab
from airtally.web.pages.logs.chart import ChartPart
from airtally.web.pages.logs.year import YearPart
from airtally.web.pages.questions import show_questions

_PARTS = {"chart": "Chart", "year": "Baseline and types of day"}


def _build(tab: Tab) -> None:
    part = "year" if tab.query.get("part") == "year" else "chart"
    content = YearPart(tab) if part == "year" else ChartPart(tab)

    def draw(audit: Audit) -> None:
        watches, latest = audit.evidence.watches, audit.evidence.latest_watch
        if bad := [each.name for each in audit.evidence.sources if each.kind == "log" and each.problem]:
            notice(f"Left out, since it could not be used: {listed(bad)}.", "doubtful", ("See why", "/files"))
        if latest is None:
            why = "A week of the compressors' power or current shows the leak, and a year's energy."
            with empty("show_chart", "No logs yet", why):
                link("Add logs", "/files", "add", primary=True)
            return
        watch = next((each for each in watches if tab.query.get("visit") in each.files), latest)
        show_questions(tab, audit)
        if len(watches) > 1:
            with row().set("role", "group").set("aria-label", "Visits"):
                Tag("b", "Visit")
                for each in sorted(watches, key=lambda each: str(each.first_day)):
                    chosen = link(_title(each), _address(each, part), primary=each is watch)
                    chosen.set("aria-current", "true" if each is watch else None)
        with Tag("nav", classes="tabs", aria_label="Parts of the page"):
            for name, title in _PARTS.items():
                Tag("a", title, href=_address(watch, name), aria_current="page" if name == part else None)
        content.draw(audit, watch)

    tab.analysed(draw)


def _title(watch: Watch) -> str:
    when = f"{watch.first_day} to {watch.last_day}" if watch.first_day else listed(watch.files, 1)
    return f"{watch.stage.capitalize()}: {when}"


def _address(watch: Watch, part: str) -> str:
    return f"/logs?{urlencode({'visit': watch.files[0], 'part': part}, errors='replace')}"


PAGE = Page("/logs", "Logs", _build, "show_chart")
