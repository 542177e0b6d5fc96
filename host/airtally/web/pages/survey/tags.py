"""Tags to print."""

from collections.abc import Callable, Sequence

from airtally.app.repairs.grid import Shown
from airtally.base.errors import InputError
from airtally.render.survey.tags import tags_pdf
from airtally.views.survey.board import display_for
from airtally.views.survey.tags import MOST_TAGS, blank_tags, open_tags, tags_of
from airtally.web.kit.fields import Field
from airtally.web.kit.parts import Tag, button, card, grid, more, row
from airtally.web.kit.tab import Tab
from airtally.web.pages.survey import common


def tags_card(tab: Tab, shown: Callable[[], Shown | None], ticked: Callable[[], Sequence[int]]) -> None:
    async def make(blank: bool) -> None:
        if not (now := shown()):
            return
        display = display_for(now.repairs, tab.display)
        if blank:
            start, many = _whole(first, 10**9), _whole(count, MOST_TAGS)
            tags = blank_tags(map(str, range(start, start + many)))
        elif rows := [now.rows[n].sized for n in ticked() if n in now.rows]:
            tags = tags_of(rows, display)
        else:
            tags = open_tags(now.repairs.survey, display)
        content, findings = await tab.work("Making the tags", lambda _: tags_pdf(tags, bool(display.us)))
        common.download(tab, content, "tags.pdf")
        common.tell(said, findings, display)

    with card("Tags", "For the ticked leaks, or else all that are open. Eight to a page, with QR codes."):
        with row():
            button("Print tags", lambda: make(False), "print")
        with more("Blank tags, to take on the walk"):
            with grid():
                first, count = Field("First number", value="1"), Field("How many", value="48")
            with row():
                button("Print blank tags", lambda: make(True), "print")
        said = Tag("div", classes="stack", role="status")


def _whole(field: Field, most: int) -> int:
    if not (field.text.isdecimal() and len(field.text) < 12 and 0 < int(field.text) <= most):
        raise InputError.of("whole_number_wanted", label=field.label, least=1, most=most)
    return int(field.text)
