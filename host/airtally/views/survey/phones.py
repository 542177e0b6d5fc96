"""What phones have sent, and the answers to a clash."""

from collections import defaultdict

from airtally.app.repairs.phones import Arrived
from airtally.base.findings import Finding
from airtally.survey.phone_entries import Entry
from airtally.views import blocks as b

_ANSWERS = {
    "both": "They are two leaks", "sheet": "Keep the sheet's", "phone": "Take the phone's",
    "skip": "Leave out", "take": "They belong here",
}  # fmt: skip
_KINDS = {
    "New leaks": ("found",),
    "Repair steps": ("repaired", "retested", "leaking"),
    "Changes": ("edited", "removed"),
}


def answers_to(question: Finding) -> dict[str, str]:
    return {answer: _ANSWERS[answer] for answer in question.values["answers"]}


def arrivals(found: Arrived) -> b.Listing:
    """A line for each phone."""
    by_phone = defaultdict[str, list[Entry]](list)
    for entry in sorted(found.inbox.entries.values(), key=lambda entry: entry.at):
        by_phone[entry.phone].append(entry)
    rows: list[list[b.Cell]] = []
    for entries in by_phone.values():
        counts = [sum(entry.kind in kinds for entry in entries) for kinds in _KINDS.values()]
        counts += [
            sum(len(entry.photos) for entry in entries),
            sum(e.id not in found.counted for e in entries),
        ]
        last = entries[-1]
        rows.append([last.who or "(no name)", f"{last.at:%Y-%m-%d %H:%M}", *map(b.Figure, counts)])
    return b.Listing([*map(b.Column, ("Phone", "Last entry", *_KINDS, "Photos", "Waiting"))], rows)
