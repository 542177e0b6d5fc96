"""A place to drop files, or to choose them."""

from collections.abc import Callable
from typing import cast

from nicegui.events import GenericEventArguments

from airtally.app.workspace import intake
from airtally.app.workspace.intake import Arrival
from airtally.web.kit.parts import Tag, attempt, icon
from airtally.web.kit.tab import Tab


def drop_zone(tab: Tab, title: str, text: str, take: Callable[[list[Arrival]], object]) -> None:
    """`take` may be async. The files lie in the workspace's scratch folder until it returns.

    static/upload.js sends them. Files dropped anywhere on the page come to its first such place.
    """
    with Tag("div", classes="drop", data_largest=intake.LARGEST_BYTES, data_most=intake.MOST_FILES) as zone:
        icon("upload_file")
        with Tag("div"):
            Tag("b", title)
            Tag("p", text, "small")
        with Tag("label", "Choose files", "button primary"):
            Tag("input", classes="unseen", type="file", multiple=True)
        with Tag("div", classes="sending row"):
            Tag("progress", max=1, aria_label="Share sent")
            Tag("button", "Cancel", type="button")
        problem = Tag("p", classes="problem", role="alert")

    async def arrived(event: GenericEventArguments) -> None:
        sent = cast(dict[str, list[str]], event.args)
        with intake.arrived(tab.workspace, sent["tokens"], sent["names"]) as arrivals:
            if not arrivals or await attempt(lambda: take(arrivals), problem):
                problem.write(" ".join(sent["problems"][:5]))
        tab.client.run_javascript(f"delete document.getElementById('{zone.html_id}')?.dataset.busy")

    zone.when("arrived", arrived, "(event) => emit(event.detail)")
