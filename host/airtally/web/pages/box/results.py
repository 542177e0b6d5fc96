"""The audit's leak tests: one's verdict with its cure, and the list of all."""

from functools import partial

from airtally.audit import Audit
from airtally.audit.measures import flow_of
from airtally.views import blocks as b
from airtally.views.audit.tests import blocks_of_test, in_order, title_of, verdict_word
from airtally.views.audit.words import Words
from airtally.views.files import status_of
from airtally.views.words import plain
from airtally.web.kit.blocks import show_blocks, show_cell, show_findings, table
from airtally.web.kit.parts import Tag, card, empty, link, notice, row
from airtally.web.kit.tab import Tab
from airtally.web.pages.box.parts import focus
from airtally.web.pages.file import address_of


def result_card(title: str) -> Tag:
    """It takes the focus, so that it is seen and read out."""
    focus(section := card(title).set("tabindex", "-1").classes("result"))
    return section


def show_verdict(tab: Tab, name: str) -> None:
    tab.analysed(partial(_verdict, tab, name))


def _verdict(tab: Tab, name: str, audit: Audit) -> None:
    words = Words(audit, tab.display)
    if not (test := next((test for test in audit.evidence.tests if test.file == name), None)):
        word, why = status_of(audit, tab.display).get(name, (b.Word("This test was removed", ""), ""))
        notice(f"{word.text}. {why}", word.tone)
        return
    result, word, flow = test.result, verdict_word(test), flow_of(test.result)
    label = f"Leak at {words.pressure(result.at_pressure_pa)}" if flow else "Leak"
    figure = b.Card(
        label, words.air(flow) if flow else "No figure", note="Saved in the audit.", tone=word.tone
    )
    show_blocks([b.Heading(title_of(test), word), b.Cards([figure])], words.display, level=3)
    show_findings([*result.findings, *test.findings], words.display)
    details = blocks_of_test(words, test, drawn=True)
    show_blocks((block for block in details if not isinstance(block, b.Items)), words.display)
    with row():
        link("Notes and corrections", address_of(name), "edit")


def list_tests(tab: Tab) -> None:
    with card("Tests in this audit"):
        tab.analysed(partial(_tests, tab))


def _tests(tab: Tab, audit: Audit) -> None:
    words = Words(audit, tab.display)
    for source in audit.evidence.sources:
        if source.kind == "test" and source.problem:
            notice(plain(tab.say(source.problem)), "invalid", ("Open it", address_of(source.name)))
    if not (tests := in_order(words)):
        with empty(
            "speed",
            "No tests yet",
            "Run one with the box, type in a gauge's readings, or add a logger's file.",
        ):
            link("Type in readings", "/box/readings")
            link("Add a file", "/files")
        return
    columns = [b.Column("Test"), words.flow_column("Leak"), b.Column("At"), b.Column("Verdict")]
    with table(columns, [False, True, True, False]):
        for test in tests:
            flow = flow_of(test.result)
            with Tag("tr"):
                with Tag("td"):
                    Tag("a", plain(title_of(test)), href=address_of(test.file), data_key=test.file)
                    Tag("small", plain(test.file.partition("/")[2] or test.file))
                with Tag("td", classes="right tight"):
                    show_cell(words.air(flow) if flow else "no figure")
                Tag("td", str(words.pressure(test.result.at_pressure_pa)) if flow else "", "right tight")
                with Tag("td", classes="tight"):
                    show_cell(verdict_word(test))
