"""Renaming or removing a compressor or a zone, together with all that names it."""

from collections.abc import Mapping
from typing import Any

from airtally.app.workspace import RULES, Workspace, hash_of
from airtally.app.workspace.documents import Place, edited, put, value_at
from airtally.audit.folder import SETTINGS, SITE
from airtally.base.names import name_key


def set_plant(workspace: Workspace, label: str, values: Mapping[Place, object]) -> None:
    """`Workspace.set` for the site file. A log that was of C1 stays that machine's under a new name."""
    before = {name: workspace.read(name) for name in (SITE, SETTINGS)}
    site = workspace.values(SITE)
    machines, zones = _renamed(site, values, "compressors"), _renamed(site, values, "zones")

    def in_site(document: Any) -> None:
        for place, value in values.items():
            put(document, place, value)
        _follow(document, ("sequencer", "order"), machines, all_or_none=False)
        for index in range(len(document.get("consumers", ()))):
            _follow(document, ("consumers", index, "zone"), {k: v for k, v in zones.items() if v})

    def in_settings(document: Any) -> None:
        for index in range(len(document.get("files", ()))):
            _follow(document, ("files", index, "compressor"), machines)
            _follow(document, ("files", index, "zone"), {k: v for k, v in zones.items() if v})

    files = {SITE: edited(before[SITE], SITE, in_site, RULES[SITE])}
    if (machines or zones) and before[SETTINGS]:
        files[SETTINGS] = edited(before[SETTINGS], SETTINGS, in_settings, RULES[SETTINGS])
    workspace.change(label, files, {name: hash_of(before[name]) for name in files})


def _renamed(site: Mapping[str, Any], values: Mapping[Place, object], table: str) -> dict[str, str | None]:
    """Each old name's new one, or None if it is gone. One with no name goes by its number."""
    names: dict[str, str | None] = {}
    number = 0
    for index, entry in enumerate(site.get(table, ())):
        old = str(value_at(entry, ("name",)) or index + 1)
        if values.get((table, index), entry) is None:
            names[name_key(old)] = None
            continue
        number += 1
        if (new := str(values.get((table, index, "name"), value_at(entry, ("name",))) or number)) != old:
            names[name_key(old)] = new
    return names


def _follow(document: Any, place: Place, names: Mapping[str, str | None], all_or_none: bool = True) -> None:
    """A list that goes by the order of a file's columns means nothing with one of them left out."""
    if (value := value_at(document, place)) is None:
        return
    is_one = isinstance(value, str | int)
    old = [str(each) for each in ([value] if is_one else value)]
    if (new := [names.get(name_key(name), name) for name in old]) != old:
        kept = [] if all_or_none and None in new else [name for name in new if name]
        put(document, place, (kept[0] if is_one else kept) if kept else None)
