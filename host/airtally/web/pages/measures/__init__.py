"""Measures: what to change in the plant, and what each change would save."""

import asyncio
from contextlib import suppress
from functools import partial

from airtally.app.improve import improve
from airtally.app.workspace import measures
from airtally.app.workspace.measures import Size
from airtally.audit import Audit
from airtally.audit.folder import MEASURES
from airtally.base.errors import InputError
from airtally.base.findings import Level
from airtally.system.measures.assess import Outcome
from airtally.system.measures.improvement import Improvement
from airtally.system.model.fitted_plant import FittedPlant
from airtally.views import blocks as b
from airtally.views import measures as view
from airtally.views.charts.measures import service_chart
from airtally.views.improve import model_rows
from airtally.web.frame import Page
from airtally.web.kit.blocks import show_blocks, show_findings
from airtally.web.kit.chart import TimeChart, Zoom
from airtally.web.kit.fields import Field
from airtally.web.kit.parts import Tag, button, card, empty, link, more, notice, row
from airtally.web.kit.tab import Tab
from airtally.web.pages.measures.entry import Entry
from airtally.web.pages.measures.keys import KINDS
from airtally.web.pages.questions import show_questions


class _Measures:
    def __init__(self, tab: Tab) -> None:
        self._tab = tab
        self._chart: TimeChart | None = None
        self._audit: Audit | None = None  # the last that was drawn
        tab.analysed(self._summary)
        with Tag("div", classes="beside"):
            tab.live(self._list, self._layout)
            with card("On the plant's model").set("hidden", True) as self._curve:
                self._total = Tag("p", classes="lead")
        tab.analysed(self._notes, quiet=True)

    def _plant(self) -> FittedPlant | None:
        audit = self._tab.analysis and self._tab.analysis.audit
        return audit.study.plant if audit and audit.study else None

    def _summary(self, audit: Audit) -> None:
        tab, found = self._tab, audit.study and audit.study.improvement
        self._audit = audit
        show_questions(tab, audit)
        for source in audit.evidence.sources:
            if source.name.lower() == MEASURES and source.problem:
                notice(view.in_fields(tab.say(source.problem)), "invalid")
        if not (found and audit.study and audit.study.plant):
            self._no_model(audit)
        elif found.assessment and found.is_proposed:
            self._proposal(found)
        elif found.assessment and found.measures:
            show_blocks([view.total_cards(found, tab.display)], tab.display)
        elif found.assessment:
            tab.later("Looking for measures", partial(improve, audit.study.plant, None), self._proposal)

    def _no_model(self, audit: Audit) -> None:
        why = "Measures are tried on a model of this plant, which is fitted to a log of its compressors."
        has_log = bool(audit.evidence.watches)
        with Tag("div", classes="card stack"):
            with empty("tune", "The plant has no model yet", why):
                if has_log:
                    link("Describe the compressors", "/plant#compressors", "arrow_forward", primary=True)
                link("Add logs", "/files", "add", primary=not has_log)
            findings = audit.study.improvement.findings if audit.study else ()
            show_findings([each for each in findings if each.code == "no_model"], self._tab.display)

    def _proposal(self, found: Improvement) -> None:
        tab = self._tab

        async def take() -> None:
            await tab.save(partial(measures.take, tab.workspace, found.measures))
            tab.client.run_javascript("airtally.focus('#measure-1 input')")

        with card("Proposed for this plant"):
            show_findings([each for each in found.findings if each.code == "measures_proposed"], tab.display)
            if found.measures:
                show_blocks([view.listing(found, tab.display)], tab.display)
                with row():
                    button("Take these measures", take, "done_all", primary=True)
                    Tag("span", "Then size them, and replace the typical costs with your quotes.", "small")

    def _draw_curve(self, outcome: Outcome | None) -> None:
        """In place, so that it follows a slider."""
        audit, plant = self._audit, self._plant()
        assessment = audit and audit.study and audit.study.improvement.assessment
        watch = audit and audit.evidence.latest_watch
        if not (outcome and assessment and watch and plant):
            self._curve.set("hidden", True)
            return
        self._curve.set("hidden", False)
        is_full = outcome is assessment.together
        self._total.write(view.total(outcome, self._tab.display) if is_full else "Trying another size…")
        source = partial(
            service_chart, plant, watch.result.clock, assessment.now, outcome.service, self._tab.display
        )
        if self._chart:
            self._chart.show(source)
        else:
            with self._curve:
                self._chart = TimeChart("Chart of the pressure with the measures", source, Zoom())

    async def _trial(self, index: int, size: Size, number: float) -> str:
        if not (plant := self._plant()):
            return ""
        listed = measures.listed(self._tab.workspace)
        outcome = await asyncio.to_thread(measures.tried, plant, listed, index, size, number)
        self._draw_curve(outcome)
        return view.trial(outcome, plant, len(listed), self._tab.display)

    def _settled(self) -> None:
        """A slider that changed nothing brings no new analysis to end its trial."""
        analysis = self._tab.workspace.analyst.current()
        if analysis and analysis.audit and analysis.audit is self._audit:
            self._draw_saved(analysis.audit)

    def _draw_saved(self, audit: Audit) -> None:
        assessment = audit.study and audit.study.improvement.assessment
        self._draw_curve(assessment.together if assessment and assessment.measures else None)

    def _layout(self) -> object:
        plant, kinds = self._plant(), None
        with suppress(InputError):
            kinds = [each.kind for each in measures.listed(self._tab.workspace)]
        return kinds, plant and [unit.name for unit in plant.fitted.plant.units]

    def _list(self) -> None:
        tab = self._tab
        try:
            kinds = [each.kind for each in measures.listed(tab.workspace)]
        except InputError:
            return  # the summary says why

        async def add() -> None:
            if plant := self._plant():
                await tab.save(partial(measures.add, tab.workspace, choice.text, plant, bool(tab.display.us)))
                tab.client.run_javascript(
                    f"airtally.focus('#measure-{len(kinds) + 1} .field > :is(input, select)')"
                )

        if kinds or self._plant():
            lead = "Each one's saving is after those above it, so they add up." if kinds else "None yet."
            with card("Your measures", lead):
                for index in range(len(kinds)):
                    Entry(tab, index, kinds, self._plant, self._trial, self._settled)
                with row().classes("marking").set("hidden", not self._plant()):
                    choice = Field(
                        "Kind of measure", value=next(iter(KINDS)), choices=KINDS, anchor="new-kind"
                    )
                    button("Add a measure", add, "add")

    def _notes(self, audit: Audit) -> None:
        found, display = audit.study and audit.study.improvement, self._tab.display
        assessment = found and found.assessment
        self._draw_saved(audit)
        if not (found and found.plant and assessment):
            return
        own = (
            []
            if found.is_proposed
            else [finding for each in assessment.measures for finding in each.findings]
        )
        rest = [each for each in found.findings if each not in own and each.code != "measures_proposed"]
        with card("What the savings rest on"):
            show_findings([each for each in rest if each.level is not Level.NOTE], display)
            show_blocks([b.Facts([*model_rows(found.plant, display)])], display)
            if notes := [each for each in rest if each.level is Level.NOTE]:
                with more("What was assumed and noticed"):
                    show_findings(notes, display)


PAGE = Page("/measures", "Measures", _Measures, "tune")
