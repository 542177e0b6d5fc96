"""The survey as rows to edit."""

from dataclasses import replace
from pathlib import Path

from airtally.app.repairs.reading import listing_of
from airtally.app.survey_book.book import Book
from airtally.app.survey_book.change import Change
from airtally.app.survey_book.sheet import EditableSheet, Edits
from airtally.base.errors import InputError
from airtally.base.findings import Finding, Level
from airtally.survey.repairs.history import Step


def open_sheets(folder: Path) -> list[EditableSheet]:
    """As they are on the disk, the one that takes new leaks first. A folder with none gives an empty one."""
    return sheets_of(Book(folder, listing_of(folder)))


def edit_sheet(folder: Path, name: str, version: str, edits: Edits) -> Change:
    """`name` and `version` are those of the sheet that the rows' numbers came from."""
    book = Book(folder, listing_of(folder))
    sheet = next((each for each in sheets_of(book) if (each.name, each.version) == (name, version)), None)
    if sheet is None:
        raise InputError(Finding("sheet_not_changed", Level.INVALID, case="stale").about(name))
    content, findings = sheet.edited(edits)
    for row in sheet.rows:
        leak, cells = row.leak, edits.changed.get(row.number, {})
        if row.number in edits.deleted:
            if book.log.of(leak) and len(book.tagged(leak.tag)) == 1:
                book.note(Step("removed", None, leak.tag, leak.zone))
        elif renamed := {key: str(cells[key] or "").strip() for key in ("tag", "zone") if key in cells}:
            book.follow(leak, replace(leak, **renamed))
    history = book.changes()
    seen = version if (folder / name).exists() else None
    return Change({**history.files, name: content}, {**history.seen, name: seen}, findings)


def sheets_of(book: Book) -> list[EditableSheet]:
    main = book.main_sheet
    return [main, *(sheet for sheet in book.sheets if sheet is not main)]
