"""A later survey of the same plant, which starts from the open leaks."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import tomlkit

from airtally.app.repairs.reading import open_book, read_repairs
from airtally.app.survey_book.book import READINGS, Book
from airtally.app.survey_book.change import Change
from airtally.app.survey_book.stored import earlier_file, history_file
from airtally.audit.folder import EARLIER, HISTORY, SETTINGS, SIMULATED, is_litter
from airtally.audit.settings import FileFacts
from airtally.base.errors import InputError
from airtally.base.findings import Finding
from airtally.survey import Leak
from airtally.survey.repairs.history import Step, key_of
from airtally.survey.repairs.trend import summed_up


def later_survey(folder: Path, new_folder: Path) -> Change:
    """The files of the new folder. The old one stays as it is."""
    if new_folder.exists() and (
        new_folder.is_file() or any(not is_litter(p.name) for p in new_folder.iterdir())
    ):
        raise InputError.of("later_survey_refused", case="taken", path=new_folder)
    book, taken = open_book(folder)
    repairs = read_repairs(folder, photos_of=lambda job: job.lane != "done")
    evidence = repairs.evidence
    for source in evidence.sources:
        if source.problem and source.kind in ("phone", "history"):
            raise InputError(source.problem)
    if taken.questions:
        raise InputError.of("later_survey_refused", case="clash", question=taken.questions[0])
    _keep_open_leaks(book)
    changed = book.changes().files
    files = {sheet.name: changed.get(sheet.name, sheet.content) for sheet in book.sheets}
    for name, _ in repairs.photos.values():
        files[name] = changed.get(name) or (folder / name).read_bytes()
    for source in evidence.sources:
        if source.kind == "settings" or source.name == SIMULATED:
            files[source.name] = source.path.read_bytes()
    for name in (name for name in files if name.lower() == SETTINGS):
        files[name] = _settings_for(files[name], files)
    kept = {id(step) for row in book.rows for step in book.log.of(row.leak)}
    if steps := [step for step in book.history if id(step) in kept]:
        files[HISTORY] = history_file(steps)
    files[EARLIER] = earlier_file([*evidence.earlier, summed_up(repairs.survey, evidence.earlier)])
    return Change(files, {}, [Finding("leaks_carried", count=len(repairs.board.to_do))])


def _keep_open_leaks(book: Book) -> None:
    def is_done(leak: Leak) -> bool:
        return leak.state != "found" and not leak.flow_after_m3_s

    for row in book.rows:
        copies = [o for o in book.tagged(row.leak.tag) if o.sheet is not row.sheet]
        if not row.deleted and is_done(row.leak):
            book.remove([row, *(copy for copy in copies if key_of(copy.leak) == key_of(row.leak))])
    for row in book.rows:
        if not row.leak.tag:
            book.change([row], {"tag": book.free_tag()})
        if (leak := row.leak).state != "found":
            # What a repair left is now the leak.
            blank = {name: getattr(Leak(), name) for name in (*READINGS, "count", "flow_after_m3_s", "due")}
            book.record([row], Step("still leaking", leak.retested or leak.repaired))
            opened = {"state": "found", "repaired": None, "retested": None, "flow_m3_s": leak.flow_after_m3_s}
            book.change([row], blank | opened)


def _settings_for(content: bytes, names: Collection[str]) -> bytes:
    """Without the notes on files, and the answers on phones, that stay behind."""
    document: Any = tomlkit.parse(content.decode("utf-8-sig", "replace"))
    document.pop("phone_answers", None)
    entries = document.get("files", [])
    for index in reversed(range(len(entries))):
        if not any(map(FileFacts(name=str(entries[index]["name"])).matches, names)):
            del entries[index]
    if not entries:
        document.pop("files", None)
    return tomlkit.dumps(document).encode()  # pyright: ignore[reportUnknownMemberType]
