"""Phones' entries: into the folder, and from there into the sheet."""

import hashlib
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from airtally.app.repairs.reading import listing_of
from airtally.app.survey_book.book import Book
from airtally.app.survey_book.change import Change
from airtally.app.survey_book.phones import (
    EVERY_CLASH,
    ID_FILE,
    SHOWN_ID,
    Inbox,
    Taken,
    audit_id,
    take_entries,
)
from airtally.audit.folder import PHONE_SUFFIX
from airtally.base.errors import InputError, about
from airtally.base.files import write_files
from airtally.base.findings import Finding, Level
from airtally.survey.phone_entries import LARGEST_FILE_BYTES, Entry, Heading, entries_file, read_entries

PhoneFile = tuple[Heading, list[Entry]]


@dataclass(frozen=True)
class Imported:
    change: Change
    taken: Taken


@dataclass(frozen=True)
class Arrived:
    inbox: Inbox
    counted: frozenset[str]  # the ids of the entries that wait for nothing
    questions: list[Finding]
    problems: list[Finding]  # of the files that cannot be read


def arrived_in(folder: Path) -> Arrived:
    evidence = listing_of(folder)
    inbox, questions, history = Inbox.of(evidence.sources), list[Finding](), evidence.history
    if inbox.entries.keys() - {step.entry for step in history}:
        book = Book(folder, evidence)
        questions, history = take_entries(book, inbox).questions, book.history
    unread = [source.problem for source in evidence.sources if source.kind == "phone" and source.problem]
    return Arrived(inbox, frozenset(step.entry for step in history), questions, unread)


def name_audit(folder: Path) -> str:
    """The audit's id, which it is given when a phone first takes it."""
    if not audit_id(folder):
        write_files({folder / ID_FILE: secrets.token_hex(16).encode()})
    return audit_id(folder)


def read_phone_file(path: Path) -> PhoneFile:
    with about(path.name), path.open("rb") as file:
        return read_entries(file.read(min(path.stat().st_size, LARGEST_FILE_BYTES) + 1))


def receive(folder: Path, sent: PhoneFile) -> Change:
    """Keeps the entries that the folder lacks as a file of its own. They count from then on."""
    return Change(_kept(Inbox.of(listing_of(folder).sources), [sent]))


def take_phones(
    folder: Path, sent: Sequence[PhoneFile] = (), answers: Mapping[str, str] | None = None
) -> Imported:
    """Writes the entries of these files, and of those in the folder, into the sheet, history and photos."""
    evidence = listing_of(folder)
    inbox, book = Inbox.of(evidence.sources), Book(folder, evidence)
    kept = _kept(inbox, sent)
    taken = take_entries(book, inbox, answers)
    for key, answer in (answers or {}).items():
        asked = next((each for each in taken.questions if each.values["key"] == key), None)
        if asked:
            raise InputError.of(
                "answer_refused", case="answer", answer=answer, answers=asked.values["answers"]
            )
        ids = (*inbox.entries, *(heading.audit for heading in inbox.headings.values()))
        if key != EVERY_CLASH and not any(each[:SHOWN_ID] == key for each in ids):
            raise InputError.of("answer_refused", case="key", key=key)
    change = book.changes()
    unread = [source.problem for source in evidence.sources if source.kind == "phone" and source.problem]
    counted = [Finding("entries_taken", count=taken.entries)]
    counted += [Finding("entries_waiting", Level.CAUTION, count=taken.waiting)] if taken.waiting else []
    findings = [*counted, *taken.questions, *unread, *change.findings]
    return Imported(Change({**kept, **change.files}, change.seen, findings), taken)


def _kept(inbox: Inbox, sent: Sequence[PhoneFile]) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for heading, entries in sent:
        if new := inbox.add(heading, entries):
            content = entries_file(heading, new)
            files[f"phone/{new[0].at.date()}_{hashlib.sha256(content).hexdigest()[:12]}{PHONE_SUFFIX}"] = (
                content
            )
    return files
