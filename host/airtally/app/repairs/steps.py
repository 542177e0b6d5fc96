"""Recording what was done to leaks: by hand, or from a maintenance system's closed orders."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from airtally import tables
from airtally.app.repairs.reading import open_book, read_repairs
from airtally.app.survey_book.book import Book, Row
from airtally.app.survey_book.change import Change
from airtally.base.errors import InputError, about
from airtally.base.findings import Finding, Level
from airtally.base.names import name_key
from airtally.survey import status
from airtally.survey.repairs.board import Job
from airtally.survey.repairs.history import Action, Step, history_of
from airtally.tables import Field, ReadOptions, SheetRow
from airtally.tables.edits.delimited import unguarded

_ORDER_FIELDS = [
    Field("order", "text", ("work order", "order no", "external id", "reference"), required=True),
    Field("zone", "text"),
    Field("status", "text", ("state", "order status")),
    Field(
        "completed", "date", ("date completed", "completion date", "completed on", "date closed", "closed")
    ),
    Field("completed_by", "text", ("completed by", "closed by", "done by", "technician")),
    Field("parts_used", "text", ("parts used",)),
    Field("actual_cost", "number", ("actual cost", "total cost", "cost")),
    Field("closing_note", "text", ("closing note", "completion notes", "comments")),
]


@dataclass(frozen=True)
class Work:
    """What was done, or is to be done, to each of some leaks."""

    action: Action
    day: date | None = None  # else today
    who: str = ""
    parts: str = ""
    cost: float | None = None  # of each
    shutdown: bool | None = None
    due: date | None = None
    note: str = ""


def record(folder: Path, leaks: Sequence[tuple[str, str | None]], work: Work) -> Change:
    """Each leak is a tag, with its zone if that is known."""
    book, _ = open_book(folder)
    shutdown = "" if work.shutdown is None else "yes" if work.shutdown else "no"
    step = Step(
        work.action, work.day or date.today(), "", "", work.who, work.parts, work.cost, shutdown, work.note
    )
    for rows in {id(rows[0]): rows for rows in (book.find(*leak) for leak in leaks)}.values():
        _check(book, rows[0], step)
        book.record(rows, step)
        if work.due:
            book.change(rows, {"due": work.due})
    return book.changes()


def _check(book: Book, row: Row, step: Step) -> None:
    """A wrong date would be a wrong saving."""
    leak = row.leak
    if step.what in ("assigned", "repaired") and leak.state != "found" and not leak.flow_after_m3_s:
        raise InputError.of("step_refused", case="done", tag=leak.label)
    if step.day and step.day > date.today():
        raise InputError.of("step_refused", case="future", tag=leak.label, day=step.day)
    days = (each.day for each in history_of(leak, book.log.of(leak)) if each.day and each.what != "assigned")
    if step.day and step.day < (last := max(days, default=step.day)):
        raise InputError.of("step_refused", case="early", tag=leak.label, day=step.day, last=last)


def give_tags(folder: Path) -> Change:
    """Numbers the leaks that have no tag, since a history and a work order go by it."""
    book, _ = open_book(folder)
    for row in book.rows:
        if not row.leak.tag:
            book.change([row], {"tag": book.free_tag()})
    return book.changes()


def close_orders(folder: Path, file: Path, options: ReadOptions | None = None) -> Change:
    """An order that is closed already changes nothing, so the same file may be read again."""
    sheet = tables.read_sheet(file, _ORDER_FIELDS, options=options)
    book, _ = open_book(folder)
    jobs, known = defaultdict[str, list[Job]](list), set[str]()
    for job in read_repairs(folder).board.jobs:
        jobs[name_key(job.order)] += [job] if job.lane != "done" else []
        stem, _, attempt = name_key(job.order).rpartition("-")
        known |= {f"{stem}-{n + 1}" for n in range(int(attempt or 0))}
    closed, unknown, findings = list[str](), list[str](), list[Finding]()
    for row in sheet.rows:
        order = unguarded(row.texts.get("order", ""))
        try:
            with about(f"{file.name}, row {row.row}"):
                if not (step := _closing(row)):
                    continue
                if name_key(order) not in known:
                    unknown.append(order or f"row {row.row}")
                if not (found := jobs[name_key(order)]):
                    continue
                leak = found[0].leak
                rows = book.find(leak.tag, leak.zone if len(found) == 1 else row.texts.get("zone"))
                _check(book, rows[0], step)
        except InputError as error:
            findings.append(Finding("order_not_closed", Level.CAUTION, order=order, cause=error.finding))
            continue
        book.record(rows, step)
        closed.append(order)
    findings += [Finding("orders_unknown", Level.CAUTION, orders=unknown)] if unknown else []
    change = book.changes()
    return replace(
        change, findings=[Finding("orders_closed", count=len(closed)), *findings, *change.findings]
    )


def _closing(row: SheetRow) -> Step | None:
    texts = {role: unguarded(text) for role, text in row.texts.items()}
    cells = {"status": texts.get("status", ""), "repaired": texts.get("completed", "")}
    day = row.dates.get("completed")
    state, unclear = status.state_of(cells, ["repaired"] if day else [])
    # A cancelled order has a closing date too.
    if unclear and (day or unclear.code == "contradictory_status"):
        raise InputError.of("step_refused", case="status", status=cells["status"])
    if state == "found":
        return None
    for role, finding in row.findings.items():
        if not (role == "completed" and status.understood(texts[role])):
            raise InputError(finding)
    if (cost := row.numbers.get("actual_cost")) is not None and cost < 0:
        raise InputError.of("step_refused", case="cost")
    who, parts, note = (texts.get(role, "") for role in ("completed_by", "parts_used", "closing_note"))
    return Step("repaired", day and day.date(), who=who, parts=parts, cost=cost, note=note)
