"""Pressure waves: caught by the box or dropped as files, and what each shows."""

from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath

from airtally.app.box.run import CaptureRequest
from airtally.app.box_for_audit import capture_into
from airtally.app.workspace import intake
from airtally.app.workspace.files import remove_file
from airtally.app.workspace.intake import Arrival
from airtally.audit import Audit
from airtally.audit.folder import kind_of
from airtally.views import blocks as b
from airtally.views import box as views
from airtally.views.audit.waves import blocks_of_wave
from airtally.views.audit.words import Words
from airtally.views.files import status_of
from airtally.web.kit.blocks import show_blocks, show_findings, show_view
from airtally.web.kit.drop import drop_zone
from airtally.web.kit.fields import Field
from airtally.web.kit.parts import Tag, button, card, empty, grid, help_on, link, more, notice, row
from airtally.web.kit.tab import Tab
from airtally.web.pages.box.connection import connection
from airtally.web.pages.box.console import Console
from airtally.web.pages.box.parts import box_page, of_site, quantity
from airtally.web.pages.file import address_of, keys_of, notes_form
from airtally.web.pages.files import tell_added

_PURPOSES = {"": "Find a burst", "speed": "Measure the wave speed"}
_MAIN_KEYS = ("wave", "length", "fluid", "temperature")
_MOST_SHOWN = 20


def _build(tab: Tab) -> None:
    def names() -> list[str]:
        return [name for name in tab.workspace.names() if kind_of(name) == "wave"]

    async def take(arrivals: list[Arrival]) -> None:
        placed = [replace(each, name=f"captures/{each.name}") for each in arrivals]
        added = await tab.work(
            "Adding the files", partial(intake.add_files, tab.workspace, placed), outlives=True
        )
        if not said.is_deleted:
            with said.clear():
                tell_added(added)

    console = Console(tab)
    connection(tab)
    _capture_form(tab, console)
    drop_zone(
        tab, "Or drop wave records here", "The box's captures, or tables of time and two pressures.", take
    )
    said = Tag("div", classes="stack", role="status")
    # A form's fields are named after the file's place among all the files.
    tab.live(lambda: _records(tab, names()), lambda: tab.workspace.names())


def _capture_form(tab: Tab, console: Console) -> None:
    async def start() -> None:
        span, step, time = length.needed(), trigger.given(), wait.given()
        request = CaptureRequest(span.si(), wait_s=time and time.si())
        if step:
            request = replace(request, trigger_pa=step.si(atmosphere_pa=0.0))
        notes = {"wave": purpose.text} if purpose.text else {}
        said.clear()
        ended, fetched = await console.with_box(
            "Waiting for a wave",
            lambda box, user, progress: capture_into(box, tab.workspace, request, notes, user, progress),
        )
        with said:
            view = views.captured(ended, None, tab.display)
            if fetched.names:
                notice("A wave was caught, and is saved in the audit.", "good")
                show_findings([*view.findings, *fetched.findings], view.display)
                tab.client.run_javascript(f"airtally.focus('#{_anchor(tab, fetched.names[0])}')")
            else:
                show_view(view)

    lead = "Two transducers time a sudden wave, which places a burst between them. The valve stays shut."
    with card("Catch a wave with the box", lead):
        with grid():
            purpose = Field("Purpose of the capture", choices=_PURPOSES)
            length = quantity(
                tab, "Length of the span", "length", ("320 m", "1050 ft"), "Between the transducers.",
                of_site(tab, "pipe", "length"),
            )  # fmt: skip
            trigger = quantity(
                tab, "Trigger", "pressure", ("2 kPa", "0.3 psi"), "The step that counts as a wave."
            )
            wait = quantity(tab, "Wait for", "time", "10 min")
        with row():
            button("Wait for a wave", start, "sensors", primary=True)
        said = Tag("div", classes="stack", role="status")
        help_on(
            "What makes a wave?",
            "Only a sudden event: a burst, or a valve that snaps open. A steady leak makes none.",
            "To measure the speed, make the wave before the first transducer, so that it passes both.",
        )


def _anchor(tab: Tab, name: str) -> str:
    return f"wave-{tab.workspace.names().index(name)}"


def _records(tab: Tab, names: list[str]) -> None:
    if not names:
        with card("Waves in this audit"):
            empty(
                "waves", "No waves yet", "Each record is shown here with its plot, and goes into the report."
            )
    for name in names[:_MOST_SHOWN]:
        with card(PurePosixPath(name).name, anchor=_anchor(tab, name)) as section:
            section.set("tabindex", "-1").classes("result")
            form, keys = notes_form(tab, name), keys_of(tab, "wave")
            form.fields(*(key for key in keys if key.name in _MAIN_KEYS))
            with more("Speed, bore, wall and notes"):
                form.fields(*(key for key in keys if key.name not in _MAIN_KEYS))
            tab.analysed(partial(_result, tab, name))
            with row():
                link("How it was read", address_of(name), "description")
                remove = partial(tab.save, partial(remove_file, tab.workspace, name))
                button("Remove", remove, "delete", quiet=True, about=name)
    if len(names) > _MOST_SHOWN:
        notice(f"There are {len(names) - _MOST_SHOWN:,} more.", to=("See them on the Files page", "/files"))


def _result(tab: Tab, name: str, audit: Audit) -> None:
    words = Words(audit, tab.display)
    if wave := next((wave for wave in audit.evidence.waves if name in wave.files), None):
        blocks = blocks_of_wave(words, wave, drawn=True)
        show_blocks((block for block in blocks if not isinstance(block, b.Items)), words.display, level=3)
        show_findings([*wave.result.findings, *wave.findings], words.display)
    elif status := status_of(audit, tab.display).get(name):
        notice(f"{status[0].text}. {status[1]}", status[0].tone)


PAGE = box_page("/box/waves", _build)
