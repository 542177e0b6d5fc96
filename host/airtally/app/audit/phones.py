"""A phone's file counts as soon as it lies in the folder, though no file is changed for it."""

import tempfile
from collections.abc import Generator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from airtally.app.survey_book.book import Book
from airtally.app.survey_book.phones import Inbox, take_entries
from airtally.audit.evidence import Evidence
from airtally.audit.folder import HISTORY, Source, hash_source
from airtally.base.errors import InputError
from airtally.base.findings import Finding, Level


@dataclass(frozen=True)
class Surveyed:
    sheets: list[Source]
    photos: list[Source]
    inbox: Inbox


@contextmanager
def with_phone_entries(folder: Path, evidence: Evidence, photos: bool = True) -> Generator[Surveyed]:
    """The sheets and photos as they would be with the entries taken in, so the figures are the same."""
    usable = [source for source in evidence.sources if source.usable]
    inbox = Inbox.of(usable)
    found = Surveyed(*([s for s in usable if s.kind == kind] for kind in ("survey", "photo")), inbox=inbox)
    files = _would_be(folder, evidence, inbox)
    own = {source.name: (source, source.path, source.sha256) for source in evidence.sources}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try:
            for name, content in files.items():
                is_photo = name.startswith("photos/")
                if is_photo and not photos:
                    continue
                (path := Path(scratch, name)).parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
                if name in own:
                    own[name][0].path = path
                    hash_source(own[name][0])
                else:
                    hash_source(source := Source(name, path, "photo" if is_photo else "survey"))
                    (found.photos if is_photo else found.sheets).append(source)
            yield found
        finally:
            for source, path, sha256 in own.values():
                source.path, source.sha256 = path, sha256


def _would_be(folder: Path, evidence: Evidence, inbox: Inbox) -> dict[str, bytes]:
    if inbox.entries.keys() <= {step.entry for step in evidence.history}:
        return {}
    try:
        book = Book(folder, evidence)
        taken = take_entries(book, inbox)
        files = book.changes().files
    except InputError as error:
        for source in evidence.sources:
            if source.kind == "phone" and source.usable:
                source.problem = Finding("file_needs_another", Level.INVALID, cause=error.finding).about(
                    source.name
                )
        return {}
    evidence.history = book.history
    evidence.findings += taken.questions
    evidence.tags_in_question = frozenset(taken.in_question)
    if evidence.tags_are_open:
        evidence.findings.append(Finding("tags_held_back"))
    return {name: content for name, content in files.items() if name.lower() != HISTORY}
