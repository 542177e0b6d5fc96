"""A settings file that was spoilt by hand: where its fault is, and two ways back."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from airtally.app.workspace import RULES, Workspace, hash_of
from airtally.app.workspace.documents import Place
from airtally.base.toml_file import decoded, faults_in

_AT_LINE = re.compile(r"\s*\(at (?:line (\d+), column \d+|end of document)\)")
_HEADING = re.compile(r"\s*\[+\s*[A-Za-z_]")
_SPELLING = 'Text and quantities take straight quotes ("4.5 m3"), and numbers a decimal point (0.15).'
_LONGEST_VALUE_LINES = 40


@dataclass(frozen=True)
class Fault:
    name: str
    raw: bytes  # the file, as it was examined
    cause: str
    lines: range  # counted from 0; empty where no line is to blame
    good: bytes | None  # the last content that is known to have had no fault

    @property
    def text(self) -> list[str]:
        return decoded(self.raw).split("\n")[self.lines.start : self.lines.stop]


def fault_in(workspace: Workspace, name: str) -> Fault | None:
    """The first one. A file that has none is remembered as good."""
    if (raw := workspace.read(name)) is None:
        return None
    lines = decoded(raw).split("\n")
    try:
        faults = faults_in("\n".join(lines), RULES[name])
    except (ValueError, RecursionError) as error:
        cause, blamed = f"{_AT_LINE.sub('', str(error))}. {_SPELLING}", _unparsed(lines, str(error))
    else:
        if not faults:
            workspace.last_good[name] = raw
            return None
        # A misspelt key also shows as a missing one, and the misspelling is the cause.
        place, why = min(faults.items(), key=lambda fault: fault[1] is None)
        cause, blamed = why or f'"{place[-1]}" is missing.', _stating(lines, name, place)
    good = next((each for each in _earlier(workspace, name) if _faults(decoded(each), name) == set()), None)
    return Fault(name, raw, cause, blamed, good)


def drop_lines(workspace: Workspace, fault: Fault) -> None:
    """They become comments, so nothing that was typed is lost."""
    content = _without(decoded(fault.raw).split("\n"), fault.lines).encode(errors="replace")
    content = content.replace(b"\n", b"\r\n") if b"\r\n" in fault.raw else content
    label = f"Leave out line {fault.lines.start + 1} of {fault.name}"
    workspace.change(label, {fault.name: content}, {fault.name: hash_of(fault.raw)})


def go_back(workspace: Workspace, fault: Fault) -> None:
    assert fault.good is not None
    label = f"Go back to the last good {fault.name}"
    workspace.change(label, {fault.name: fault.good}, {fault.name: hash_of(fault.raw)})


def _earlier(workspace: Workspace, name: str) -> Iterator[bytes]:
    if name in workspace.last_good:
        yield workspace.last_good[name]
    for step in reversed(workspace.history.done):
        for sha256 in filter(None, (step.after.get(name), step.before.get(name))):
            with suppress(OSError):
                yield workspace.kept(sha256).read_bytes()


def _faults(text: str, name: str) -> set[Place] | None:
    """None if it is no TOML."""
    try:
        return set(faults_in(text, RULES[name]))
    except (ValueError, RecursionError):
        return None


def _without(lines: list[str], dropped: range) -> str:
    return "\n".join(f"# {line}" if n in dropped and line.strip() else line for n, line in enumerate(lines))


def _parses(text: str) -> bool:
    try:
        tomllib.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def _from(lines: list[str], start: int) -> range:
    """A heading goes with its keys, which would otherwise join the table above."""
    if not _HEADING.match(lines[start]):
        return range(start, start + 1)
    return range(
        start, next((n for n in range(start + 1, len(lines)) if _HEADING.match(lines[n])), len(lines))
    )


def _unparsed(lines: list[str], message: str) -> range:
    """An open bracket or quote is noticed only further down, so the lines above are tried too."""
    found = _AT_LINE.search(message)
    noticed = min(int(found[1]), len(lines)) - 1 if found and found[1] else len(lines) - 1
    near = range(noticed, max(noticed - _LONGEST_VALUE_LINES, -1), -1)
    tries = [_from(lines, n) for n in near if lines[n].strip()]
    tries.sort(key=lambda dropped: (dropped.start != noticed, len(dropped)))
    tries = [each for each in tries if each.start == noticed or len(each) == 1]
    curing = (dropped for dropped in tries if _parses(_without(lines, dropped)))
    return next(curing, _from(lines, noticed) if found and found[1] else range(0))


def _stating(lines: list[str], name: str, place: Place) -> range:
    """The lines of the key at this place: those without which it no longer has a fault, or is missing."""
    key = next((part for part in reversed(place) if isinstance(part, str)), None)
    states = re.compile(rf"""\s*(?:\[+\s*(?:[\w-]+\.)*)?["']?{re.escape(key or "")}["']?\s*[=\].]""")
    before = faults_in("\n".join(lines), RULES[name])
    for start in (n for n, line in enumerate(lines) if key and states.match(line)):
        first = _from(lines, start)
        spans = (range(start, stop) for stop in range(first.stop, first.stop + _LONGEST_VALUE_LINES))
        dropped = next((span for span in spans if _parses(_without(lines, span))), None)
        if dropped and faults_in(_without(lines, dropped), RULES[name]).get(place, "") != before[place]:
            return dropped
    return range(0)
