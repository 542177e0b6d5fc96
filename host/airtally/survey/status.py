"""Where a leak's repair stands, from the words and dates that people put in a sheet."""

import re
from collections.abc import Collection, Mapping
from functools import lru_cache

from airtally.base.findings import Finding, Level
from airtally.survey.leak import State

_YES = {"y", "yes", "x", "true", "1", "ok", "done", "pass", "passed", "✓", "✔", "ja", "oui", "si", "sí"}
_NO = {"n", "no", "false", "0", "not yet", "pending", "tbd", "nein", "non"}
_FAILED = {"fail", "failed", "still leaking", "still leaks", "retest failed", "failed retest", "reopened"}
_OPEN = {
    "found", "open", "new", "tagged", "leaking", "identified", "active", "to do", "todo", "planned",
    "scheduled", "in progress", "deferred", "not repaired", "unrepaired", "not fixed", "outstanding",
}  # fmt: skip
_REPAIRED = {"repaired", "fixed", "mended", "replaced", "closed", "complete", "completed", "done", "y", "yes"}
_STATES: dict[str, State] = {
    **dict.fromkeys(_OPEN | _NO | _FAILED, "found"),
    **dict.fromkeys(_REPAIRED, "repaired"),
    **dict.fromkeys({"retested", "re tested", "verified", "confirmed", "passed"}, "retested"),
}  # fmt: skip
_DATE = re.compile(r"\d{1,2}[./-]\d{1,2}[./-]\d{2,4}")
_MISUSE = re.compile(r"mis-?use|inappropriate|open blow", re.IGNORECASE)


@lru_cache(maxsize=1024)
def _word(text: str) -> str:
    return " ".join(text.casefold().replace("-", " ").replace("_", " ").strip(" .!").split())


def understood(text: str) -> bool:
    """Whether a cell that could hold a date holds a plain answer."""
    word = _word(text)
    return word in _YES or word in _STATES


def is_meant(text: str) -> bool:
    """Whether a cell says anything but no."""
    return bool(word := _word(text)) and word not in {"n", "no", "false", "0", "nein", "non", "none", "n/a"}


def is_misuse(texts: Mapping[str, str]) -> bool:
    marked = texts.get("misuse", "")
    return _word(marked) in _YES - {"1"} or bool(_MISUSE.search(f"{marked} {texts.get('status', '')}"))


def state_of(texts: Mapping[str, str], dates: Collection[str]) -> tuple[State, Finding | None]:
    """The state, and a finding if the cells are unclear. Then no saving is claimed on a guess.

    >>> state_of({"repaired": "Y"}, {}), state_of({"status": "Fixed", "retested": "failed"}, {})
    (('repaired', None), ('found', None))
    """
    if texts.keys().isdisjoint(("status", "repaired", "retested")):
        return "found", None
    status, repair, retest = (_word(texts.get(role, "")) for role in ("status", "repaired", "retested"))
    if status in _FAILED or retest in _FAILED:
        return "found", None
    # A date whose day and month are unclear still says that the work was done.
    dates = {*dates, *(role for role in ("repaired", "retested") if _DATE.fullmatch(texts.get(role, "")))}
    repaired = "repaired" in dates or repair in _YES or _STATES.get(repair, "found") != "found"
    retested = "retested" in dates or retest in _YES or _STATES.get(retest) == "retested"
    stated = _STATES.get(status)
    denied = stated == "found" or _STATES.get(repair) == "found"
    if denied and (repaired or retested or stated in ("repaired", "retested")):
        return "found", Finding("contradictory_status", Level.CAUTION)
    state: State = (
        "retested" if retested or stated == "retested" else "repaired" if repaired else stated or "found"
    )
    if status and stated is None and not _MISUSE.search(status):
        return state, Finding("unknown_status", Level.CAUTION, status=texts["status"], state=state)
    return state, None
