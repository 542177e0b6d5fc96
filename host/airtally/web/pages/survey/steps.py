"""The form that records a step of a repair."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import cast

from airtally.app.repairs.saving import save_step
from airtally.app.repairs.steps import Work, record
from airtally.base.errors import InputError, about
from airtally.base.rates import parse_cost
from airtally.survey.repairs.history import Action
from airtally.views.words import listed
from airtally.web.kit.fields import Field
from airtally.web.kit.parts import Tag, button, card, grid, row
from airtally.web.kit.tab import Tab
from airtally.web.pages.survey import common

_STEPS = {
    "assigned": "Assigned", "repaired": "Repaired", "retested": "Retested, and tight",
    "leaking again": "Leaking again",
}  # fmt: skip
_SHUTDOWN = {"": "As it was", "yes": "Yes", "no": "No"}


def step_form(
    tab: Tab,
    lead: str,
    leaks: Callable[[], Sequence[tuple[str, str]]],
    done: Callable[[], object] | None = None,
) -> Tag:
    """`leaks` gives each one's tag and zone."""

    async def save() -> None:
        said.clear()
        if not (chosen := leaks()):
            raise InputError.of("grid_refused", case="unticked")
        with about(cost.label):
            paid = parse_cost(cost.text) if cost.text else None
        needs = shutdown.text == "yes" if shutdown.text else None
        action = cast(Action, step.text)
        by = _day(due) if action == "assigned" else None
        work = Work(action, _day(day), who.text, parts.text, paid, needs, by, note.text)
        label = f"{'Tags' if len(chosen) > 1 else 'Tag'} {listed((tag for tag, _ in chosen), 4)} {action}"
        folder = tab.workspace.folder
        findings = await tab.save(lambda: save_step(tab.workspace, label, record(folder, chosen, work)))
        for field in parts, cost, shutdown, due, note:
            field.show("")
        common.tell(said, findings, tab.display, f"Recorded: {label}.")
        if done:
            done()

    with card("Record a step", lead) as section:
        with grid():
            step = Field(
                "Step",
                lambda text: due.box.set("hidden", text != "assigned"),
                value="assigned",
                choices=_STEPS,
            )
            day = Field("Date", value=str(date.today()), shape="date")
            who = Field("Who", example="Fitter")
            due = Field("Due", shape="date")
            parts = Field("Parts", example="2 x 8 mm elbow; tape")
            cost = Field("Cost of each repair", example="30")
            shutdown = Field("Needs a shutdown", choices=_SHUTDOWN)
            note = Field("Note")
        with row():
            button("Record", save, "check", primary=True)
        said = Tag("div", classes="stack", role="status")
    return section


def _day(field: Field) -> date | None:
    try:
        return date.fromisoformat(field.text) if field.text else None
    except ValueError:
        raise InputError.of("grid_refused", case="date", label=field.label) from None
