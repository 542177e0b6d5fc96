"""Editing a TOML file so that its comments, order and line endings survive."""

import re
import tomllib
from collections import Counter
from collections.abc import Callable, Mapping
from difflib import SequenceMatcher
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from airtally.base.errors import InputError
from airtally.base.toml_file import TomlTable, decoded, faults_in

Place = tuple[str | int, ...]  # of a table or a key: ("compressors", 0, "capacity")
Edit = Callable[[Any], object]  # changes a tomlkit document in place
_COMMENT = re.compile(r"""(?:[^"'#]|"(?:\\.|[^"\\])*"|'[^']*')*(#.*)""")


class Refused(InputError):
    """An edit against the file's rules. `faults` has each cause by its place; None is a missing key."""

    def __init__(self, faults: Mapping[Place, str | None]) -> None:
        place, cause = next(iter(faults.items()))
        super().__init__(cause or f"The {str(place[-1]).replace('_', ' ')} is missing. Fill it in.")
        self.faults = faults


def values_in(raw: bytes | None, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(decoded(raw or b""))
    except (ValueError, RecursionError) as error:
        raise InputError.of("settings_unreadable", name=name, reason=error) from None


def value_at(values: Any, place: Place) -> Any:
    """None where there is none.

    >>> value_at({"zones": [{"name": "Paint"}]}, ("zones", 0, "name")), value_at({}, ("zones", 2))
    ('Paint', None)
    """
    for key in place:
        try:
            values = values[key]
        except (KeyError, IndexError, TypeError):
            return None
    return values


def put(document: Any, place: Place, value: object) -> None:
    """Set a key or an entry of a list, and make the tables above it. None removes it."""
    if value is None:
        if value_at(document, place) is not None:
            parent = value_at(document, place[:-1])
            del parent[place[-1]]
            # A list's entry keeps its number, however little it says.
            if not parent and len(place) > 1 and isinstance(place[-2], str):
                put(document, place[:-1], None)
        return
    table = document
    for key, following in zip(place, (*place[1:], None), strict=True):
        is_new = value_at(table, (key,)) is None
        if following is None:
            item = value
        elif is_new:
            item = tomlkit.aot() if isinstance(following, int) else tomlkit.table()
        else:
            table = table[key]
            continue
        if is_new and isinstance(key, int):
            key = len(table)
            table.append(dict(item) if isinstance(item, Mapping) else item)  # pyright: ignore[reportUnknownArgumentType]
        else:
            table[key] = item
        table = table[key]


def edited(raw: bytes | None, name: str, edit: Edit, rules: type[TomlTable] | None) -> bytes:
    """Raises `Refused` at a fault that the file did not have before, so it can be mended in steps."""
    values_in(raw, name)
    old = "format = 1\n" if raw is None else decoded(raw)
    try:
        document = tomlkit.parse(old if old.endswith("\n") or not old else f"{old}\n")
    except TOMLKitError as error:
        raise InputError.of("settings_unreadable", name=name, reason=error) from None
    edit(document)
    new = _with_comments_of(old, document.as_string())
    values_in(content := new.encode(errors="replace"), name)
    if rules:
        known = faults_in(old, rules)
        if faults := {at: why for at, why in faults_in(new, rules).items() if (at, why) not in known.items()}:
            raise Refused(faults)
    return content.replace(b"\n", b"\r\n") if raw and b"\r\n" in raw else content


def _comments(lines: list[str]) -> list[str]:
    return [found[1] for line in lines if (found := _COMMENT.match(line))]


def _with_comments_of(old: str, new: str) -> str:
    """A key or a table takes its comments with it when it goes. They are put back where they stood."""
    before, after = old.split("\n"), new.split("\n")
    lost = Counter(_comments(before)) - Counter(_comments(after))
    if not lost:
        return new
    lines: list[str] = []
    # A line whose value has changed is still known by its comment.
    one, other = (["".join(_comments([line])) or line for line in text] for text in (before, after))
    for kind, start, end, first, last in SequenceMatcher(None, one, other, autojunk=False).get_opcodes():
        for comment in _comments(before[start:end]) if kind != "equal" else ():
            if lost[comment]:
                lost[comment] -= 1
                lines.append(comment)
        lines += after[first:last]
    mended = "\n".join(lines)
    # Inside a text of several lines, a "#" starts no comment.
    return mended if tomllib.loads(mended) == tomllib.loads(new) else new
