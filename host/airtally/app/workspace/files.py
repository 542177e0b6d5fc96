"""An audit's input files: the user's notes on each, and moving, removing and bringing back."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any, cast

from airtally.app.workspace import Content, Workspace
from airtally.app.workspace.documents import put, values_in
from airtally.app.workspace.journal import Removed
from airtally.audit.folder import PLACES, SETTINGS, Kind
from airtally.audit.settings import FileFacts
from airtally.base.errors import InputError

_Entry = Mapping[str, Any]


def _entries(settings: Mapping[str, Any]) -> list[_Entry]:
    found: object = settings.get("files", [])
    listed = cast(list[object], found) if isinstance(found, list) else []
    return [cast(_Entry, entry) if isinstance(entry, Mapping) else {} for entry in listed]


def _covers(entry: _Entry, name: str) -> bool:
    return FileFacts(name=str(entry.get("name", ""))).matches(name)


def _own(settings: Mapping[str, Any], name: str) -> list[int]:
    return [index for index, entry in enumerate(_entries(settings)) if entry.get("name") == name]


def notes_on(settings: Mapping[str, Any], name: str) -> dict[str, Any]:
    """As typed, and with what its folder or a pattern gives it."""
    return {k: v for entry in _entries(settings) if _covers(entry, name) for k, v in entry.items()}


def set_notes(workspace: Workspace, label: str, names: Sequence[str], values: Mapping[str, object]) -> None:
    """None takes a note away."""
    workspace.edit(SETTINGS, label, lambda document: [_note(document, name, values) for name in names])


def add_noted(
    workspace: Workspace, label: str, files: Mapping[str, Content], values: Mapping[str, object]
) -> None:
    """New files, and the same notes on each, in one step."""
    if values:
        workspace.edit(SETTINGS, label, lambda document: [_note(document, n, values) for n in files], files)
    else:
        workspace.change(label, files)


def _note(document: Any, name: str, values: Mapping[str, object]) -> None:
    for key, value in values.items():
        for index in _own(document, name):
            if value is None:
                put(document, ("files", index, key), None)
        if value is None and key in notes_on(document, name):
            if key not in ("skip", "feed"):
                raise InputError.of("note_is_shared")
            value = False
        if value is not None:
            # A later entry overrides an earlier one, so the file's own must be the last that covers it.
            entries = _entries(document)
            last = max((index for index, entry in enumerate(entries) if _covers(entry, name)), default=-1)
            if last not in _own(document, name):
                put(document, ("files", last := len(entries)), {"name": name})
            put(document, ("files", last, key), value)
    for index in reversed(_own(document, name)):
        if len(document["files"][index]) == 1:
            put(document, ("files", index), None)


def remove_file(workspace: Workspace, name: str) -> None:
    """Its notes go with it, and come back with it."""

    def forget(document: Any) -> None:
        for index in reversed(_own(document, name)):
            put(document, ("files", index), None)

    label = f"Remove {PurePosixPath(name).name}"
    if _own(workspace.values(SETTINGS), name):
        workspace.edit(SETTINGS, label, forget, {name: None})
    else:
        workspace.change(label, {name: None})


def bring_back(workspace: Workspace, removed: Removed) -> None:
    name, notes = workspace.free_name(removed.name), dict[str, Any]()
    for step in workspace.history.done:
        if step.before.get(removed.name) == removed.sha256 and (sha256 := step.before.get(SETTINGS)):
            with suppress(OSError, InputError):
                settings = values_in(workspace.kept(sha256).read_bytes(), SETTINGS)
                notes = {k: v for n in _own(settings, removed.name) for k, v in _entries(settings)[n].items()}
    label, file = f"Bring back {PurePosixPath(name).name}", {name: workspace.kept(removed.sha256)}
    if notes:
        workspace.edit(SETTINGS, label, lambda document: _note(document, name, notes | {"name": name}), file)
    else:
        workspace.change(label, file)


def move_file(workspace: Workspace, name: str, kind: Kind) -> str:
    """To where files of this kind belong. Gives its new name."""
    parts, home = PurePosixPath(name).parts, next(place for place in PLACES if PLACES[place] == kind)
    new = workspace.free_name("/".join((home, *(parts[1:] or parts))))

    def rename(document: Any) -> None:
        for index in _own(document, name):
            put(document, ("files", index, "name"), new)

    label, files = f"Move {parts[-1]} to {home}", {new: workspace.path(name), name: None}
    if _own(workspace.values(SETTINGS), name):
        workspace.edit(SETTINGS, label, rename, files)
    else:
        workspace.change(label, files)
    return new
