"""Fetching a box's records, and making room on it."""

from dataclasses import dataclass
from pathlib import Path

from airtally.app.box.user import User
from airtally.base.findings import Finding, Level
from airtally.base.progress import UNWATCHED, Cancelled, Progress
from airtally.box.link import Box
from airtally.box.ports import watched
from airtally.box.pull import Pulled, copied_numbers, pull


@dataclass(frozen=True)
class Cleared:
    deleted: int
    kept: int


def pull_records(box: Box, folder: Path, after: bool = False, progress: Progress = UNWATCHED) -> Pulled:
    """`after` says that the new tests are from after the repairs."""
    return pull(Box(watched(box.port, progress)), folder, after)


def clear_records(box: Box, folder: Path, user: User, progress: Progress = UNWATCHED) -> Cleared:
    """Deletes only those that have an exact copy in the folder."""
    numbers, uncopied = copied_numbers(box, folder)
    question = Finding("clear_question", Level.QUESTION, count=len(numbers), folder=folder)
    if numbers and not user.agrees(question):
        raise Cancelled
    box.greet()
    for number, _ in progress.over(numbers):
        box.ask("delete", number=number)
    return Cleared(len(numbers), uncopied)
