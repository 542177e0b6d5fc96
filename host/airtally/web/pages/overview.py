"""Overview: the headline figures, what is missing, the open questions, and the next useful step."""

from collections.abc import Iterator

from airtally.audit import Audit
from airtally.base.findings import Level
from airtally.views import blocks as b
from airtally.views import guide
from airtally.views.audit.data import findings_of
from airtally.views.audit.summary import summary
from airtally.views.audit.words import Words
from airtally.web.frame import Page
from airtally.web.kit.blocks import show_blocks, show_findings
from airtally.web.kit.parts import Tag, card, icon, link, more, row
from airtally.web.kit.tab import Tab
from airtally.web.pages.files import adding
from airtally.web.pages.questions import show_questions


def _build(tab: Tab) -> None:
    tab.analysed(lambda audit: _draw(tab, audit))
    # Outside the part that is redrawn, so that what it has to say about the files stays.
    adding(tab)


def _draw(tab: Tab, audit: Audit) -> None:
    words = Words(audit, tab.display)
    show_questions(tab, audit)
    top, *sections = _sections(words)
    if audit.now or audit.saved:
        show_blocks(top.blocks, words.display)
    with Tag("div", classes="columns"):
        with Tag("div", classes="stack"):
            _next_step(audit)
            _remarks(audit, words)
        _parts(audit)
    for section in sections if audit.has_result else ():
        with card(section.title):
            show_blocks(section.blocks, words.display, level=3)


def _sections(words: Words) -> Iterator[b.Section]:
    """The report's page one, by its headings. Its alerts have a better place here, beside their cures."""
    title, blocks = "", list[b.Block]()
    for block in summary(words).blocks:
        if isinstance(block, b.Heading):
            yield b.Section(title, blocks)
            title, blocks = block.text, []
        elif not (isinstance(block, b.Paragraph) and block.style == "alert"):
            blocks.append(block)
    yield b.Section(title, blocks)


def _next_step(audit: Audit) -> None:
    if audit.questions:
        card("Next step", "Answer what is asked above. The figures that rest on it are held back until then.")
        return
    step = guide.next_step(audit)
    with card("Next step", step.why), row():
        link(step.step, step.address, "arrow_forward", primary=True)
        if audit.has_result and step.address != "/report":
            link("See the report", "/report")


def _remarks(audit: Audit, words: Words) -> None:
    """Why a log gives no figure is worth seeing at once."""
    findings = [each for each in findings_of(audit) if each.level is not Level.QUESTION]
    if not (audit.has_result or audit.evidence.watches or audit.problems):
        return
    grave = [each for each in findings if each.level is not Level.NOTE or each.code == "log_without_figure"]
    if findings:
        with card("Worth knowing"):
            show_findings(grave[:3], words.display)
            if rest := [each for each in findings if each not in grave[:3]]:
                with more(f"{len(rest):,} more" if grave else "What was assumed and noticed"):
                    show_findings(rest, words.display)


def _parts(audit: Audit) -> None:
    with card("What the audit has"), Tag("ul", classes="list"):
        for part in guide.parts(audit):
            with Tag("li", classes="good" if part.there else ""):
                icon("check_circle" if part.there else "radio_button_unchecked")
                Tag("div", part.title)
                if part.there:
                    Tag("span", part.there, "small")
                else:
                    Tag("a", part.step, href=part.address, title=part.why)


PAGE = Page("/", "Overview", _build, "dashboard")
