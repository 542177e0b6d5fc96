"""An audit's open questions, each with the field that answers it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from airtally.audit import Audit
from airtally.audit.folder import SITE
from airtally.base.findings import Finding
from airtally.live.binding import label_of
from airtally.web.kit.forms import LIST, Form, Key
from airtally.web.kit.parts import Tag, grid, link, notice, row
from airtally.web.kit.tab import Tab
from airtally.web.pages import file, plant_keys

_IN_ORDER = Key("compressor", "C1; C2", "In the order of the file's columns.", LIST, label="Compressors")


def show_questions(tab: Tab, audit: Audit) -> None:
    asked = {tab.say(question): question for question in audit.questions}
    if not asked:
        return
    places: list[object] = []
    with Tag("section", classes="stack", id="questions"):
        Tag("h2", "A question for you" if len(asked) == 1 else "Questions for you")
        for text, question in asked.items():
            with notice(text, "doubtful"):
                record: Mapping[str, Any] = question.values.get("record") or {}
                if record not in places:
                    places.append(record)
                    _answer(tab, audit, question, record)


def _answer(tab: Tab, audit: Audit, question: Finding, record: Mapping[str, Any]) -> None:
    table, name, key = record.get("table"), record.get("name"), record.get("key")
    if table == "phone_answers":
        with row():
            link("Settle it on the Phone page", "/phone#clashes")
        return
    if table == "files" and name:
        if key == "compressor" and name in tab.workspace.names():
            is_alone = question.values.get("log") == name
            with grid():
                file.notes_form(tab, name).field(
                    replace(file.compressor_key(tab), help="") if is_alone else _IN_ORDER
                )
        else:
            with row():
                link("Answer on the file's page", file.address_of(name))
        return
    if answers := question.values.get("answers"):
        Tag("p", f"The answer may be: {'; or '.join(map(str, answers))}.", "small")
    labels = [label_of(*each) for each in enumerate(audit.evidence.site.compressors)]
    field = plant_keys.BY_TABLE.get(table, {}).get(key or "") if record.get("file") == SITE else None
    place = (table,) if table else ()
    if table == "compressors":
        field, place = (field, (table, labels.index(name))) if name in labels else (None, ())
    if field:
        with grid():
            Form(tab, SITE, place).field(field)
    with row():
        Tag("a", "Open the Plant page", href="/plant#compressors" if table == "compressors" else "/plant")
        Tag("a", "Look at the files", href="/files")
