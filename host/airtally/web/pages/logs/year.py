"""The baseline of one visit, with its days on a calendar."""

from datetime import date, timedelta
from functools import partial

from airtally.app.audit.study import baseline_of_visit
from airtally.app.workspace.marks import HOLIDAY, SHUTDOWN, set_day_type
from airtally.audit import Audit
from airtally.audit.evidence import Watch
from airtally.base.errors import InputError
from airtally.base.findings import Level
from airtally.base.names import name_key
from airtally.system.year.scale import DayType
from airtally.views import baseline
from airtally.views import blocks as b
from airtally.views.words import plain
from airtally.web.kit.blocks import show_blocks, show_findings
from airtally.web.kit.fields import Field
from airtally.web.kit.parts import Tag, button, card, help_on, row
from airtally.web.kit.tab import Tab

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_COLOURS = 6  # that the style has


class YearPart:
    def __init__(self, tab: Tab) -> None:
        self._tab = tab
        self._day: date | None = None

    def draw(self, audit: Audit, watch: Watch) -> None:
        outcome, display = baseline_of_visit(audit.evidence, watch), self._tab.display
        findings = [each for each in outcome.findings if each.level is not Level.QUESTION]
        if not (year := outcome.baseline):
            show_findings(findings, display)
            return
        sections: list[tuple[str, list[b.Block]]] = []
        for block in baseline.blocks(outcome, display):
            if isinstance(block, b.Heading):
                sections.append((block.text, []))
            elif sections:
                sections[-1][1].append(block)
        for title, blocks in sections:
            with card(title):
                if title == baseline.DAY_TYPES and watch.result.clock.start:
                    self._calendar([each.kind for each in year.day_types])
                show_blocks(blocks, display, level=3)
        if findings:
            with card("Worth knowing"):
                show_findings(findings, display)

    def _calendar(self, kinds: list[DayType]) -> None:
        kinds = sorted(kinds, key=lambda kind: -kind.days_per_year)  # as the plot colours them
        types = {day: (index, kind) for index, kind in enumerate(kinds) for day in kind.dates}
        buttons: dict[date, Tag] = {}

        def choose(day: date, focus: bool = True) -> None:
            self._day = day
            for own, control in buttons.items():
                control.set("aria-pressed", "true" if own == day else "false")
            with editor.clear():
                self._editor(day, types[day][1], kinds)
            if focus:
                self._tab.client.run_javascript("airtally.focus('#day-type')")

        Tag("p", "Each logged day stands for its share of the year. Choose one to change its type.", "lead")
        with Tag("div", classes="calendar", role="group", aria_label="Logged days", id="calendar"):
            for name in _WEEKDAYS:
                Tag("b", name, aria_hidden="true")
            for monday in sorted({day - timedelta(day.weekday()) for day in types}):
                for day in (monday + timedelta(step) for step in range(len(_WEEKDAYS))):
                    if day not in types:
                        Tag("span", f"{day.day} {day:%b}", "small", aria_hidden="true")
                        continue
                    index, kind = types[day]
                    with Tag(
                        "button", type="button", id=f"day-{day}", data_key=str(day), aria_pressed="false",
                        data_colour=index % _COLOURS, title=plain(kind.name, 40),
                    ).when("click", partial(choose, day, True)) as buttons[day]:  # fmt: skip
                        Tag("span", f"{day:%a} ", "unseen")
                        Tag("span", f"{day.day} {day:%b}")
                        Tag("small", plain(kind.name, 40))
        editor = Tag("div", classes="stack")
        if self._day and self._day in types:
            choose(self._day, focus=False)
        help_on(
            "Which type should a day have?",
            "A day keeps its share of its weekday: if the only logged Friday is made a day of rest, every "
            "Friday of the year is. For a day off that does not come every week, choose Holiday: the air "
            "stays on. In a Shutdown it is off.",
        )

    def _editor(self, day: date, own: DayType, kinds: list[DayType]) -> None:
        offered = {name_key(kind.name): kind for kind in (*kinds, HOLIDAY, SHUTDOWN)}

        async def change() -> None:
            if name.text:
                kind = offered.get(name_key(name.text)) or DayType(name.text, "stated", 0, ())
            elif (kind := offered.get(choice.text)) is own:
                raise InputError("It has that type already. Choose another, or name a new one.")
            await self._tab.save(partial(set_day_type, self._tab.workspace, day, kind))

        with row().classes("marking"):
            choices = {key: plain(kind.name, 40) for key, kind in offered.items()}
            choice = Field(
                f"Type of {_named(day)}", value=name_key(own.name), anchor="day-type",
                choices={**choices, "": "As the log shows it"},
            )  # fmt: skip
            name = Field("Or a new type", example="Maintenance")
            button("Change the type", change, primary=True)


def _named(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b %Y}"
