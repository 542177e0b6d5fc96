"""Keeping a typed leak test in the audit's folder."""

from collections.abc import Mapping

from airtally.app.leak.typed import TypedTest
from airtally.app.workspace import Workspace, hash_of
from airtally.app.workspace.documents import edited, put
from airtally.audit.folder import READINGS_SUFFIX


def add_readings(workspace: Workspace, stem: str, stage: str, values: Mapping[str, object]) -> str:
    """`values` are the file's keys. Gives its name."""
    name = workspace.free_name("/".join(filter(None, ("records", stage, stem + READINGS_SUFFIX))))
    workspace.change("Add typed readings", {name: _written(None, name, values)})
    return name


def correct_readings(workspace: Workspace, name: str, seen: bytes, values: Mapping[str, object]) -> bytes:
    """`seen` is the content that the user was shown. Gives the new one."""
    content = _written(seen, name, values)
    workspace.change("Correct typed readings", {name: content}, {name: hash_of(seen)})
    return content


def _written(old: bytes | None, name: str, values: Mapping[str, object]) -> bytes:
    return edited(old, name, lambda document: [put(document, (k,), v) for k, v in values.items()], TypedTest)
