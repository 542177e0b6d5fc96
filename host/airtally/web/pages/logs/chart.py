"""The chart of one visit, with the marks that the user puts on it."""

from functools import partial

from airtally.app.workspace import marks
from airtally.audit import Audit
from airtally.audit.evidence import Watch
from airtally.base.errors import InputError
from airtally.base.findings import Level
from airtally.base.schedule import Stretch, parse_stretch
from airtally.monitor import MonitorResult
from airtally.views.charts import Span, span_of, stretch_of
from airtally.views.charts.log import leak_cards, log_chart
from airtally.views.monitor import idle_rows
from airtally.views.words import plain
from airtally.web.kit.blocks import show_blocks, show_findings
from airtally.web.kit.chart import TimeChart, Zoom
from airtally.web.kit.fields import Field
from airtally.web.kit.parts import Tag, button, card, help_on, more, row
from airtally.web.kit.tab import Tab

_MOST_LISTED = 100  # the latest; the chart has them all
_AROUND = 0.25  # of a stretch, shown on each side of it
_LEAST_AROUND_S = 600
_WORDS = {"marked_idle": ("Idle", "good"), "leave_out": ("Left out", "")}


class ChartPart:
    """It keeps the zoom and the selection while the figures are worked out again."""

    _chart: TimeChart

    def __init__(self, tab: Tab) -> None:
        self._tab, self._zoom, self._typed = tab, Zoom(), ""

    def draw(self, audit: Audit, watch: Watch) -> None:
        tab, result = self._tab, watch.result
        source = partial(log_chart, result, watch.rows, audit.evidence.site, tab.display)
        is_dated = bool(result.clock.start)
        with Tag("section", classes="card stack", aria_label="Chart"):
            self._chart = TimeChart(
                "Chart of the logs", source, self._zoom, self._select if is_dated else None
            )
            if is_dated:
                self._marking(stretch_of(span_of(result.clock, result.first_s, result.last_s)))
            else:
                Tag("p", "This log has no dates, so its time cannot be marked.", "small")
        show_blocks([leak_cards(result, tab.display, audit.cost_is_open)], tab.display)
        with Tag("div", classes="columns"):
            with Tag("div", classes="stack"):
                if is_dated:
                    with card("Your marks"):
                        tab.live(self._marks, lambda: marks.marks_of(tab.workspace))
                self._idle(result)
            with Tag("div", classes="stack"):
                self._alarms(result)
                if findings := [each for each in result.findings if each.level is not Level.QUESTION]:
                    with card("Worth knowing"):
                        show_findings(findings, tab.display)

    def _marking(self, logged: Stretch) -> None:
        async def mark(kind: marks.Mark) -> None:
            stretch = self._stretch()
            await self._tab.save(partial(marks.mark, self._tab.workspace, stretch, kind, logged))
            self._field.show("")
            self._type("")

        example = f"{logged.start:%Y-%m-%d} 22:00 to 06:00"
        with row().classes("marking"):
            self._field = Field("Selected time", self._type, value=self._typed, example=example)
            button("Zoom to it", lambda: self._chart.go(self._stretch().seconds), "search")
            button(marks.MARKS["marked_idle"], partial(mark, "marked_idle"), "bedtime")
            button(marks.MARKS["leave_out"], partial(mark, "leave_out"), "block")
        try:
            self._type(self._typed)
        except InputError as error:
            self._field.complain(self._tab.say(error.finding))

    def _stretch(self) -> Stretch:
        if not self._typed:
            raise InputError("Drag across the chart first, or type the time.")
        return parse_stretch(self._typed)

    def _type(self, text: str) -> None:
        self._typed = text
        self._chart.highlight(None)
        if text:
            self._chart.highlight(parse_stretch(text).seconds)

    def _select(self, span: Span) -> None:
        self._type(str(stretch_of(span)))
        self._field.show(self._typed)
        self._field.complain("")
        reveal = "document.querySelector('.marking')?.scrollIntoView({block: 'nearest'})"
        self._tab.client.run_javascript(reveal)

    def _show(self, span: Span, about: str) -> None:
        def show() -> None:
            around_s = max(_AROUND * (span[1] - span[0]), _LEAST_AROUND_S)
            self._chart.go((span[0] - around_s, span[1] + around_s))
            self._tab.client.run_javascript("airtally.focus('.chart')")

        button("Show", show, quiet=True, about=about)

    def _marks(self) -> None:
        workspace = self._tab.workspace

        async def remove(stretch: Stretch, kind: marks.Mark) -> None:
            await self._tab.save(partial(marks.unmark, workspace, stretch, kind))
            self._tab.client.run_javascript("airtally.focus('.chart')")

        if found := marks.marks_of(workspace):
            with Tag("ul", classes="list"):
                for stretch, kind in found:
                    with Tag("li"):
                        Tag("span", _WORDS[kind][0], f"word {_WORDS[kind][1]}")
                        Tag("div", str(stretch))
                        self._show(stretch.seconds, f"the mark {stretch}")
                        button(
                            "Remove", partial(remove, stretch, kind), quiet=True, about=f"the mark {stretch}"
                        )
        else:
            Tag("p", "None yet. Idle time is found from the log, so mark only what you know better.", "lead")
        help_on(
            "What do marks do?",
            "Mark time as idle if you know that nobody used air then: what is drawn in it counts as leakage.",
            "Leave out time that was not typical, such as a burst hose or a service. It then counts neither "
            "for the leak nor for the year.",
        )

    def _idle(self, result: MonitorResult) -> None:
        rows = [*zip(result.idle, idle_rows(result, self._tab.display), strict=True)]
        why = "The leak is measured while no air is used on purpose."
        with card(f"Idle periods: {len(rows) or 'none'}", why):
            if not rows:
                return
            title = "List them" if len(rows) <= _MOST_LISTED else f"List the last {_MOST_LISTED}"
            with more(title), Tag("ul", classes="list"):
                for period, (when, what) in rows[-_MOST_LISTED:]:
                    with Tag("li"):
                        with Tag("div", when):
                            Tag("small", str(what))
                        self._show(span_of(result.clock, period.start_s, period.end_s), f"idle {when}")

    def _alarms(self, result: MonitorResult) -> None:
        why = "" if result.alarms else "No burst, growing leak or failed sensor was seen."
        with card(f"Alarms: {len(result.alarms) or 'none'}", why), Tag("ul", classes="list"):
            for alarm in reversed(result.alarms[-_MOST_LISTED:]):
                when = result.clock.label(alarm.time_s)
                with Tag("li"):
                    with Tag("div", f"{alarm.kind.capitalize()}, {when}"):
                        Tag("small", plain(self._tab.say(alarm.finding)))
                    self._show(span_of(result.clock, alarm.since_s, alarm.time_s), f"the alarm of {when}")
