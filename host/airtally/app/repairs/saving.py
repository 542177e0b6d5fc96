"""The survey's changes as steps of the app, which can be undone."""

from collections.abc import Mapping, Sequence
from threading import Lock

from airtally.app.repairs.phones import Imported, PhoneFile, take_phones
from airtally.app.survey_book.change import Change
from airtally.app.workspace import Workspace
from airtally.base.files import open_elsewhere
from airtally.base.findings import Finding

_taking = Lock()  # two phones may send at once


def save_step(workspace: Workspace, label: str, change: Change) -> list[Finding]:
    """Gives what there is to say."""
    if change.files:
        workspace.change(label, change.files, change.seen)
    return [*change.findings, *open_elsewhere(map(workspace.path, change.files))]


def take_in(
    workspace: Workspace, sent: Sequence[PhoneFile] = (), answers: Mapping[str, str] | None = None
) -> Imported:
    """The phones' entries, into the sheet."""
    with _taking:
        imported = take_phones(workspace.folder, sent, answers)
        save_step(workspace, "Settle a clash" if answers else "Take in phones' entries", imported.change)
    return imported
