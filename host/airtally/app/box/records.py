"""Fetching a box's records, and making room on it."""

from dataclasses import dataclass
from pathlib import Path

from airtally.app.box.session import Where, connected
from airtally.app.box.user import User
from airtally.base.findings import Finding, Level
from airtally.base.progress import UNWATCHED, Cancelled, Progress
from airtally.box.link import Box
from airtally.box.ports import watched
from airtally.box.pull import Pulled, copied_numbers, pull


@dataclass(frozen=True)
class RecordsRequest:
    port: Where
    folder: Path
    after: bool = False  # whether the new tests are from after the repairs


@dataclass(frozen=True)
class Cleared:
    deleted: int
    kept: int


def pull_records(request: RecordsRequest, progress: Progress = UNWATCHED) -> Pulled:
    with connected(request.port) as box:
        return pull(Box(watched(box.port, progress)), request.folder, request.after)


def clear_records(request: RecordsRequest, user: User, progress: Progress = UNWATCHED) -> Cleared:
    """Deletes only those that have an exact copy in the folder."""
    with connected(request.port) as box:
        numbers, uncopied = copied_numbers(box, request.folder)
        question = Finding("clear_question", Level.QUESTION, count=len(numbers), folder=request.folder)
        if numbers and not user.agrees(question):
            raise Cancelled
        box.greet()
        for number, _ in progress.over(numbers):
            box.ask("delete", number=number)
    return Cleared(len(numbers), uncopied)
