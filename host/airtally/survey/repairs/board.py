"""The board of repairs: what is open, overdue and done, and what that is worth."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal, NamedTuple

import numpy as np

from airtally.base.findings import Finding, Level
from airtally.base.names import name_key
from airtally.survey import status
from airtally.survey.formulas import Floats
from airtally.survey.leak import Leak
from airtally.survey.repairs.history import Log, Step, days_stopped, history_of, place_of
from airtally.survey.repairs.trend import EarlierSurvey
from airtally.survey.results import SizedLeak, Subtotal, Survey

USUAL_DAYS_TO_REPAIR = 30  # for a leak with no due date
_YEAR_DAYS = 365
_COUNTED = re.compile(r"(\d{1,4}) ?[x×] +(.+)|(.+?) +[x×](\d{1,4})")

Lane = Literal["overdue", "open", "done"]


@dataclass(frozen=True)
class Job:
    sized: SizedLeak
    history: Sequence[Step]
    lane: Lane
    due: date | None
    returns: int  # how often it leaked again after a repair, in this survey or an earlier one

    @property
    def leak(self) -> Leak:
        return self.sized.leak

    @property
    def needs_shutdown(self) -> bool:
        return status.is_meant(self.leak.shutdown)

    @property
    def order(self) -> str:
        """Each attempt has a number of its own, so that an old order cannot close a new one."""
        attempts = sum(step.what == "repaired" for step in self.history) + (self.lane != "done")
        return f"AIR-{self.leak.tag}-{max(attempts, 1)}" if self.leak.tag else ""


@dataclass(frozen=True)
class Board:
    today: date
    jobs: Sequence[Job]  # the quickest payback first, then those with no size, misuses, and what is done
    losing: Subtotal  # a year of the open leaks
    stopped: Subtotal  # a year of what is repaired
    saved_so_far: Subtotal  # its `year` holds the sums from each repair up to today
    spent: float | None
    findings: Sequence[Finding]

    def lane(self, lane: Lane) -> list[Job]:
        return [job for job in self.jobs if job.lane == lane]

    @property
    def to_do(self) -> list[Job]:
        return [job for job in self.jobs if job.lane != "done"]

    @property
    def coming_back(self) -> list[Job]:
        return sorted((job for job in self.jobs if job.returns), key=lambda job: -job.returns)


def board_of(
    survey: Survey,
    steps: Iterable[Step],
    earlier: Sequence[EarlierSurvey],
    today: date,
    weighted: Callable[[Sequence[Leak], Floats], Subtotal],
) -> Board:
    """`weighted` sums so much of each leak, with the errors that the leaks share counted once."""
    ranked = {id(sized) for sized in survey.repairs}
    rows = [*survey.repairs, *(s for s in (*survey.leaks, *survey.misuses) if id(s) not in ranked)]
    log = Log(steps, (sized.leak for sized in rows))
    before = Counter(place for each in earlier for place in each.repaired_places)
    jobs = [_job(sized, log.of(sized.leak), before[place_of(sized.leak)], today) for sized in rows]
    jobs.sort(key=lambda job: job.lane == "done")

    counted = [job for job in jobs if job.sized.flow_m3_s and not job.leak.misuse]
    spans = [days_stopped(job.history, today) for job in counted]
    years = [
        (failed + holding * job.sized.share_repaired) / _YEAR_DAYS
        for job, (failed, holding) in zip(counted, spans, strict=True)
    ]
    repairs = [step for job in jobs for step in job.history if step.what == "repaired"]
    costs = [step.cost for step in repairs if step.cost is not None]
    findings: list[Finding] = []
    repaired = (job for job in counted if job.sized.share_repaired)
    if undated := [job.leak.label for job in repaired if not (job.leak.repaired or job.leak.retested)]:
        findings.append(Finding("repairs_undated", Level.CAUTION, tags=undated))
    if costs and len(costs) < len(repairs):
        findings.append(Finding("repairs_uncosted", count=len(repairs) - len(costs)))
    if any(job.lane == "overdue" and not job.leak.due for job in jobs):
        findings.append(Finding("usual_due_date", days=USUAL_DAYS_TO_REPAIR))
    saved = weighted([job.leak for job in counted], np.array(years, np.float64))
    spent = sum(costs) if costs else None
    return Board(today, jobs, survey.states["found"], survey.realised, saved, spent, findings)


def _job(sized: SizedLeak, logged: Sequence[Step], repaired_before: int, today: date) -> Job:
    leak, history = sized.leak, history_of(sized.leak, logged)
    returns = repaired_before + sum(step.what == "leaking again" for step in history)
    if leak.state != "found" and not leak.flow_after_m3_s:
        return Job(sized, history, "done", leak.due, returns)
    opened = [
        step.day for step in history if step.what in ("found", "leaking again", "repaired") and step.day
    ]
    latest = min(max(opened), today) if opened else None
    due = leak.due or (latest and latest + timedelta(USUAL_DAYS_TO_REPAIR))
    return Job(sized, history, "overdue" if due and due < today else "open", due, returns)


class Part(NamedTuple):
    name: str
    quantity: int
    tags: list[str]


def _is_tube(item: str) -> bool:
    """A tube goes by its outer and inner diameters.

    >>> _is_tube("8 x 6 mm PU tube"), _is_tube("2 x 8 mm hose"), _is_tube("8 x 6 mm elbow")
    (True, False, False)
    """
    sizes = re.match(r"(?i)(\d+) ?[x×] ?(\d+).*\b(tube|tubing|hose|pipe)$", item)
    return sizes is not None and int(sizes[2]) < int(sizes[1]) <= 2 * int(sizes[2])


def parts_for(jobs: Iterable[Job]) -> list[Part]:
    """Semicolons part a cell's items, and "2 x" in front counts one. Commas belong to names."""
    parts: dict[str, Part] = {}
    for job in jobs:
        for item in filter(None, map(str.strip, re.split(r"[;\n]", job.leak.parts))):
            name, quantity = item, 1
            if (found := _COUNTED.fullmatch(item)) and not _is_tube(item):
                name, quantity = found[2] or found[3], int(found[1] or found[4])
            name, so_far, tags = parts.get(key := name_key(name), Part(name, 0, []))
            parts[key] = Part(name, so_far + quantity, [*dict.fromkeys((*tags, job.leak.label))])
    return [parts[key] for key in sorted(parts)]
