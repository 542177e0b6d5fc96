"""A leak's dated history. The sheet says where a leak stands; the log adds how it got there."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from airtally.base.names import name_key
from airtally.survey.leak import Leak, State

Action = Literal["assigned", "repaired", "retested", "leaking again"]
# The last three only account for a phone's entries, and are no part of a history.
What = Literal[
    "found",
    "assigned",
    "repaired",
    "retested",
    "leaking again",
    "still leaking",
    "edited",
    "removed",
    "noted",
]
LeakKey = tuple[str, str]
STATE_AFTER: dict[str, State] = {
    "found": "found", "repaired": "repaired", "retested": "retested", "leaking again": "found",
    "still leaking": "found",
}  # fmt: skip


@dataclass(frozen=True)
class Step:
    what: What
    day: date | None
    tag: str = ""
    zone: str = ""
    who: str = ""
    parts: str = ""
    cost: float | None = None
    shutdown: str = ""
    note: str = ""
    photos: str = ""
    entry: str = ""  # the id of the phone's entry that it came from


def _plain(name: str) -> str:
    return name_key(re.sub(r"[_\-.,()/\\]", " ", name))


def tag_key(tag: str) -> str:
    """A spreadsheet drops the zeros of 007.

    >>> tag_key("007"), tag_key(" a-07")
    ('7', 'a-07')
    """
    key = name_key(tag)
    return key.lstrip("0") or key if key.isdecimal() else key


def key_of(leak: Leak | Step) -> LeakKey:
    return tag_key(leak.tag), _plain(leak.zone)


def place_of(leak: Leak) -> tuple[str, ...]:
    """Two leaks are taken for the same fault only if all of this is known, and the same."""
    place = tuple(map(_plain, (leak.zone, leak.location, leak.description)))
    return place if all(place[1:]) else ()


class Log:
    """The logged steps, by leak. A leak keeps them when its zone is renamed, if no other has its tag."""

    def __init__(self, steps: Iterable[Step], leaks: Iterable[Leak]) -> None:
        self._zones = defaultdict[str, set[str]](set)
        for tag, zone in map(key_of, leaks):
            self._zones[tag].add(zone)
        self._steps = defaultdict[str, list[Step]](list)
        for step in steps:
            self.add(step)

    def add(self, step: Step) -> None:
        if step.tag:
            self._steps[tag_key(step.tag)].append(step)

    def of(self, leak: Leak) -> list[Step]:
        tag, zone = key_of(leak)
        steps = [s for s in self._steps.get(tag, ()) if len(self._zones[tag]) < 2 or key_of(s)[1] == zone]
        # A tag may be used again after its leak was removed.
        start = max((n + 1 for n, step in enumerate(steps) if step.what == "removed"), default=0)
        return steps[start:]


def unlogged(leak: Leak, logged: Sequence[Step]) -> list[Step]:
    """The steps that the sheet's cells show, and the log does not."""
    states = [STATE_AFTER[step.what] for step in logged if step.what in STATE_AFTER]
    state = states[-1] if states else "found"
    last = max((step.day for step in logged if step.day and step.what == "retested"), default=None)
    steps = [] if any(step.what == "found" for step in logged) else [Step("found", leak.found)]
    repaired = Step("repaired", leak.repaired, parts=leak.parts, cost=leak.repair_cost)
    if leak.state == "found":
        if state != "found":
            steps.append(Step("leaking again", None))
        elif leak.repaired and "state" not in leak.problems and not _has(logged, repaired):
            steps += [repaired, Step("leaking again", leak.retested)]  # a retest that failed
    else:
        if state == "retested" and last and leak.repaired and leak.repaired > last:
            steps.append(Step("leaking again", None))
            state = "found"
        steps += [repaired] if state == "found" else []
        steps += [Step("retested", leak.retested)] if leak.state == "retested" != state else []
    return [replace(step, tag=leak.tag, zone=leak.zone) for step in steps]


def _has(logged: Sequence[Step], step: Step) -> bool:
    return any((each.what, each.day) == (step.what, step.day) for each in logged)


def history_of(leak: Leak, logged: Sequence[Step]) -> list[Step]:
    """In order. Dates and costs that were corrected in the sheet are the sheet's."""
    steps = [step for step in (*logged, *unlogged(leak, logged)) if step.what in (*STATE_AFTER, "assigned")]
    steps.sort(key=lambda step: step.what != "found")
    while leak.state == "repaired" and steps[-1].what == "retested":
        steps.pop()
    last = {step.what: index for index, step in enumerate(steps)}
    steps[0] = replace(steps[0], day=leak.found or steps[0].day)
    if leak.state != "found" and "repaired" in last:
        step = steps[last["repaired"]]
        cost = step.cost if leak.repair_cost is None else leak.repair_cost
        steps[last["repaired"]] = replace(step, day=leak.repaired or step.day, cost=cost)
    if leak.state == "retested" and leak.retested:
        steps[last["retested"]] = replace(steps[last["retested"]], day=leak.retested)
    return steps


def days_stopped(steps: Sequence[Step], today: date) -> tuple[int, int]:
    """Days without the leak: after repairs that failed, and after the one that holds.

    A failed repair counts only up to its last good retest, since nobody knows when it gave way.
    """
    earlier, since, sound = 0, None, None
    for step in steps:
        if step.what == "repaired":
            since, sound = step.day, None
        elif step.what == "retested":
            since, sound = since or step.day, step.day
        elif step.what in ("leaking again", "still leaking"):
            earlier += max((min(sound, today) - since).days, 0) if since and sound else 0
            since = sound = None
    return earlier, max((today - since).days, 0) if since else 0


def cells_after(leak: Leak, step: Step) -> dict[str, object]:
    """The attributes of the leak that a step changes."""
    given = {"parts": step.parts, "repair_cost": step.cost, "shutdown": step.shutdown}
    cells: dict[str, object] = {name: value for name, value in given.items() if value not in (None, "")}
    match step.what:
        case "assigned":
            cells |= {"assigned": step.who} if step.who else {}
        case "repaired":
            cells |= {"state": "repaired", "repaired": step.day, "retested": None, "flow_after_m3_s": None}
        case "retested":
            cells |= {"state": "retested", "retested": step.day}
            cells |= {"repaired": None} if leak.state == "found" else {}
        case "leaking again":
            cells |= {"state": "found", **dict.fromkeys(("repaired", "retested", "flow_after_m3_s", "due"))}
        case _:
            pass
    return cells
