"""Phones' entries into the survey. Each is taken once, and a clash waits for an answer."""

import base64
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from airtally.app.survey_book.book import READINGS, Book, Row
from airtally.audit.folder import SETTINGS, Source
from airtally.base.errors import InputError
from airtally.base.findings import Finding, Level
from airtally.base.names import name_key
from airtally.survey import Leak
from airtally.survey.columns import COLUMNS
from airtally.survey.phone_entries import Entry, Heading, in_order, read_entries
from airtally.survey.repairs.history import STATE_AFTER, Step, What, tag_key

ID_FILE = ".airtally-id"  # by which phones tell one audit from another, wherever its folder moves
EVERY_CLASH = "all"
_STEPS: dict[str, What] = {"repaired": "repaired", "retested": "retested", "leaking": "leaking again"}
_MEASURES = {"pressure_pa": "pressure", "flow_m3_s": "flow", "diameter_m": "size", "bag_m3": "volume"}
_IN_NO_FIGURE = {"tag", "location", "description", "note", "parts", "shutdown"}
SHOWN_ID = 8  # characters: enough to tell 20,000 entries apart, and few enough to type


def audit_id(folder: Path) -> str:
    path = folder / ID_FILE
    text = path.read_text("ascii", "replace").strip() if path.is_file() else ""
    return text if re.fullmatch("[0-9a-f]{32}", text) else ""


@dataclass
class Inbox:
    """The entries in a folder's phone files, each once."""

    entries: dict[str, Entry] = field(default_factory=dict[str, Entry])
    headings: dict[str, Heading] = field(default_factory=dict[str, Heading])  # by an entry's id

    @classmethod
    def of(cls, sources: Sequence[Source]) -> "Inbox":
        inbox = cls()
        for source in sources:
            if source.kind == "phone" and source.usable:
                with source.reading():
                    inbox.add(*read_entries(source.path.read_bytes()))
        return inbox

    def add(self, heading: Heading, entries: Sequence[Entry]) -> list[Entry]:
        """Gives those that are new."""
        if any(self.entries.get(entry.id, entry) != entry for entry in entries):
            raise InputError.of("phone_file_refused", case="altered")
        new = {entry.id: entry for entry in entries if entry.id not in self.entries}
        self.entries |= new
        self.headings |= dict.fromkeys(new, heading)
        return [*new.values()]


@dataclass
class Taken:
    entries: int = 0
    waiting: int = 0  # for an answer
    questions: list[Finding] = field(default_factory=list[Finding])
    # The tags whose figures a waiting entry could change.
    in_question: set[str] = field(default_factory=set[str])


def take_entries(book: Book, inbox: Inbox, answers: Mapping[str, str] | None = None) -> Taken:
    """Applies the entries that the history does not have yet. `answers` are by a question's key."""
    return _Merge(book, {**book.evidence.settings.phone_answers, **(answers or {})}).run(inbox)


class _Merge:
    def __init__(self, book: Book, answers: Mapping[str, str]) -> None:
        self._book, self._answers, self._taken = book, answers, Taken()
        self._atmosphere_pa = book.evidence.atmosphere_pa
        self._held: set[str] = set()  # the leaks that have an open question

    def run(self, inbox: Inbox) -> Taken:
        done = {step.entry for step in self._book.history}
        pending = self._own(inbox, in_order(e for e in inbox.entries.values() if e.id not in done))
        # A correction to a leak that is not in the sheet yet is part of finding it, and may undo a clash.
        corrections: dict[str, list[Entry]] = {entry.id: [] for entry in pending if entry.kind == "found"}
        rest: list[Entry] = []
        for entry in pending:
            finder = inbox.entries[entry.leak].phone if entry.leak in corrections else None
            is_correction = entry.kind in ("edited", "removed") and entry.phone == finder
            (corrections[entry.leak] if is_correction else rest).append(entry)
        for entry in sorted(rest, key=lambda entry: entry.leak in corrections):
            own = corrections.get(entry.id, [])
            leak = entry.id if entry.kind == "found" else entry.leak or tag_key(entry.tag)
            if leak not in self._held and (
                self._found(entry, own) if leak == entry.id else self._later(entry)
            ):
                self._taken.entries += 1 + len(own)
            else:
                self._held.add(leak)
                self._taken.waiting += 1 + len(own)
                self._hold_back(entry, own)
        return self._taken

    def _own(self, inbox: Inbox, entries: list[Entry]) -> list[Entry]:
        """Without those of another audit, unless the user says that they belong here."""
        own, answers = audit_id(self._book.folder), dict[str, str | None]()
        kept: list[Entry] = []
        for entry in entries:
            heading = inbox.headings[entry.id]
            if own and heading.audit not in ("", own, *answers):
                choices = ("take", "skip")
                answers[heading.audit] = self._ask(heading.audit, "audit", choices, name=heading.name or "?")
            answer = answers.get(heading.audit, "take")
            if answer == "take":
                kept.append(entry)
            elif answer == "skip":
                self._book.note(Step("noted", entry.at.date(), who=entry.who, entry=entry.id))
            else:
                self._taken.waiting += 1
                self._hold_back(entry)
        return kept

    def _hold_back(self, entry: Entry, corrections: Sequence[Entry] = ()) -> None:
        if entry.kind == "edited" and entry.values.attributes(self._atmosphere_pa).keys() <= _IN_NO_FIGURE:
            return
        tags = [entry.tag, *(each.values.tag for each in (entry, *corrections))]
        tags += [step.tag for step in self._book.history if entry.leak and step.entry == entry.leak]
        self._taken.in_question |= {tag_key(tag or "") for tag in tags}

    def _ask(self, about: str, case: str, choices: Sequence[str], **values: Any) -> str | None:
        key = about[:SHOWN_ID]
        answer = self._answers.get(key) or self._answers.get(EVERY_CLASH)
        if answer in choices:
            return answer
        record = {"file": SETTINGS, "table": "phone_answers", "name": None, "key": key}
        values |= {"case": case, "key": key, "answers": choices, "record": record}
        self._taken.questions.append(Finding("phone_clash", Level.QUESTION, **values))
        return None

    def _step(self, what: What, entry: Entry, leak: Leak, photos: Sequence[str] = ()) -> Step:
        day = entry.at.date()  # on the phone's own clock
        return Step(what, day, leak.tag, leak.zone, entry.who, photos="; ".join(photos), entry=entry.id)

    def _found(self, entry: Entry, corrections: list[Entry]) -> bool:
        book, values = self._book, dict[str, Any]()
        for each in (entry, *corrections):
            values |= each.values.attributes(self._atmosphere_pa)
        values.pop("state", None)
        leak, rows = Leak(**values), list[Row]()
        answer: str | None = "gone" if any(each.kind == "removed" for each in corrections) else "new"
        if answer == "new" and (rows := book.tagged(leak.tag)):
            said = {"who": entry.who or "a phone", "tag": leak.tag, "new_tag": book.free_tag(leak.tag)}
            said |= {"phone": _described(leak), "sheet": _described(rows[0].leak)}
            if not (answer := self._ask(entry.id, "tag", ("both", "sheet", "phone"), **said)):
                return False
        if answer == "both" or not leak.tag:
            leak = replace(leak, tag=book.free_tag(leak.tag))
        photos = [] if answer == "gone" else [n for e in (entry, *corrections) for n in self._photos(e, leak)]
        values |= {"tag": leak.tag, **({"photo": photos[0]} if photos else {})}
        if answer in ("new", "both"):
            book.add({**values, "found": entry.at.date()})
            if book.log.of(leak):  # of a leak that had this tag, and whose row was deleted by hand
                book.note(Step("removed", None, leak.tag, leak.zone))
            book.note(self._step("found", entry, leak, photos))
        elif answer == "phone":
            rows = [row for row in rows if row.leak.zone == rows[0].leak.zone]
            book.change(rows, {name: getattr(Leak(), name) for name in READINGS} | values)
            book.record(rows, self._step("leaking again", entry, leak, photos))
        else:
            leak = rows[0].leak if rows else Leak()
            book.note(self._step("noted", entry, leak, photos))
        for each in corrections:
            book.note(self._step("noted", each, leak))
        return True

    def _later(self, entry: Entry) -> bool:
        book = self._book
        origin = next((s for s in book.history if s.entry == entry.leak), None) if entry.leak else None
        tag, zone = (origin.tag, origin.zone) if origin else (entry.tag, entry.zone)
        said = {"who": entry.who or "a phone", "tag": tag or entry.tag}
        try:
            rows = book.find(tag, zone)
        except InputError as error:
            is_moot = (origin and not tag) or (entry.kind == "removed" and not book.tagged(tag))
            if not (is_moot or self._ask(entry.id, "lost", ("skip",), cause=error.finding, **said)):
                return False
            book.note(self._step("noted", entry, Leak()))
            return True
        leak, values = rows[0].leak, entry.values.attributes(self._atmosphere_pa)
        values.pop("state", None)
        answer: str | None = "phone"
        if clashes := self._clashes(entry, leak, values):
            answer = self._ask(entry.id, "edit", ("sheet", "phone"), changes=clashes, **said)
        elif tag_key(new_tag := values.get("tag", leak.tag)) != tag_key(leak.tag) and book.tagged(new_tag):
            answer = self._ask(entry.id, "retag", ("sheet",), new_tag=new_tag, **said)
        if answer is None:
            return False
        step = self._step("noted", entry, leak, photos := self._photos(entry, leak))
        what = _STEPS.get(entry.kind)
        if answer == "sheet" or (what == "repaired" and leak.state != "found" and not leak.flow_after_m3_s):
            book.note(replace(step, note=values.get("note", "")))
        elif what:
            given = entry.values
            done = {"parts": given.parts, "cost": given.repair_cost, "shutdown": given.shutdown}
            book.record(rows, replace(step, what=what, note=given.note, **done))
        elif entry.kind == "removed":
            book.remove(rows)
            book.note(replace(step, what="removed"))
        else:
            book.note(replace(step, what="edited"))
            book.change(rows, values | ({"photo": photos[0]} if photos and not leak.photo else {}))
        return True

    def _clashes(self, entry: Entry, leak: Leak, values: Mapping[str, Any]) -> list[Finding]:
        """Where the sheet has neither what the phone saw nor what it wants."""
        was, wanted = entry.was.attributes(leak.atmosphere_pa or self._atmosphere_pa), dict(values)
        if what := _STEPS.get(entry.kind):
            wanted = {"state": STATE_AFTER[what]}
            if "found" not in (leak.state, wanted["state"]):
                return []
        differing = [name for name, seen in was.items() if not _same(getattr(leak, name), seen)]
        if entry.kind == "removed":
            return [Finding("phone_difference", case="removed", name=_called(name)) for name in differing]
        return [
            _difference(name, getattr(leak, name), wanted[name])
            for name in differing
            if name in wanted and not _same(getattr(leak, name), wanted[name])
        ]

    def _photos(self, entry: Entry, leak: Leak) -> list[str]:
        stem = re.sub(r"[^A-Za-z0-9]+", "-", leak.tag).strip("-")[:30] or "leak"
        names = [f"photos/{stem}_{entry.id[:SHOWN_ID]}_{n + 1}.jpg" for n in range(len(entry.photos))]
        for name, photo in zip(names, entry.photos, strict=True):
            if not (self._book.folder / name).exists():
                self._book.photos[name] = base64.b64decode(photo)
        return names


def _called(attribute: str) -> str:
    return next(column.title for column in COLUMNS if column.attribute == attribute)


def _difference(attribute: str, sheet: object, phone: object) -> Finding:
    def said(value: object) -> Finding:
        case = "blank" if value in (None, "") else _MEASURES.get(attribute, "text")
        return Finding(
            "phone_value", case=case, value=f"{value:g}" if type(value) is float and case == "text" else value
        )

    return Finding(
        "phone_difference", case="two", name=_called(attribute), sheet=said(sheet), phone=said(phone)
    )


def _same(one: object, other: object) -> bool:
    if isinstance(one, float | int) and isinstance(other, float | int):
        return math.isclose(one, other, rel_tol=1e-6)
    return name_key(str(one or "")) == name_key(str(other or ""))


def _described(leak: Leak) -> str:
    reading = "" if leak.db is None else f"{leak.db:g} dB"
    return ", ".join(filter(None, (leak.zone, leak.location, leak.description, reading))) or "no place given"
