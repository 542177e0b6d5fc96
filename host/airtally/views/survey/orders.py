"""Work orders: on paper, as a list of parts, and as a table for a maintenance system."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from airtally.app.repairs.reading import Repairs
from airtally.base.errors import InputError
from airtally.base.findings import Finding, Level
from airtally.base.names import name_key
from airtally.survey.repairs.board import Job, parts_for
from airtally.views import blocks as b
from airtally.views.display import Display
from airtally.views.survey import still_open
from airtally.views.survey.board import display_for
from airtally.views.survey.tags import size_line
from airtally.views.survey.worksheets import Value, Worksheet, WorksheetColumn
from airtally.views.words import counted, listed, plain

By = Literal["zone", "person"]
MOST_ORDERS = 2000
_CLOSING = ("Status", "Completed", "Completed by", "Parts used", "Actual cost", "Closing note")


@dataclass(frozen=True)
class Choice:
    """Which of the open leaks; blank is all."""

    zone: str = ""
    who: str = ""

    def __call__(self, job: Job) -> bool:
        pairs = ((self.zone, job.leak.zone), (self.who, job.leak.assigned))
        return job.lane != "done" and all(not one or name_key(one) == name_key(its) for one, its in pairs)


@dataclass(frozen=True)
class Orders:
    """For the typesetter. A job's `photo` names one of the `pictures`."""

    data: dict[str, object]
    groups: list[dict[str, object]]
    jobs: list[dict[str, object]]  # each has its `group`, by number
    pictures: dict[str, bytes]


def chosen(repairs: Repairs, choice: Callable[[Job], bool]) -> list[Job]:
    if not (jobs := [job for job in repairs.board.jobs if choice(job)]):
        raise InputError.of("no_open_leaks")
    return jobs


def untagged(jobs: Sequence[Job]) -> list[Finding]:
    count = sum(not job.order for job in jobs)
    return [Finding("leaks_without_tags", Level.CAUTION, count=count)] if count else []


def work_orders(repairs: Repairs, choice: Callable[[Job], bool], by: By, display: Display) -> Orders:
    """`repairs` was read with the photos of the same choice."""
    display, board = display_for(repairs, display), repairs.board
    if len(chosen(repairs, choice)) > MOST_ORDERS:
        raise InputError(
            f"At most {MOST_ORDERS:,} work orders are printed at a time. Choose a zone or a person."
        )
    places = defaultdict[str, list[int]](list)
    for place, job in enumerate(board.jobs):
        if choice(job):
            places[name_key(job.leak.zone if by == "zone" else job.leak.assigned)].append(place)
    site = plain(repairs.evidence.site.name, 60)
    data: dict[str, object] = {
        "paper": "us-letter" if display.us else "a4",
        "footer": " · ".join(
            filter(None, (site, f"Printed {board.today}", "SIMULATED data" * repairs.evidence.simulated))
        ),
    }
    orders = Orders(data, [], [], {})
    for number, key in enumerate(sorted(places, key=lambda key: (not key, key))):
        jobs = [board.jobs[place] for place in places[key]]
        name = (jobs[0].leak.zone or "no zone") if by == "zone" else jobs[0].leak.assigned or "not assigned"
        stops = sum(job.needs_shutdown for job in jobs)
        parts = [f"{part.quantity} × {part.name}" for part in parts_for(jobs)]
        lead = f"{counted(len(jobs), 'job')}, the quickest payback first."
        lead += f" Needing a shutdown: {stops}." if stops else ""
        to_take = plain(f"Parts: {'; '.join(parts)}.") if parts else ""
        orders.groups.append({"title": f"Work orders: {plain(name, 60)}", "lead": lead, "parts": to_take})
        for place, job in zip(places[key], jobs, strict=True):
            photo = f"photo{place}.jpg" if place in repairs.photos else ""
            orders.pictures.update({photo: repairs.photos[place][1]} if photo else {})
            orders.jobs.append({"group": number, "photo": photo, **_order(job, display)})
    return orders


def _order(job: Job, display: Display) -> dict[str, object]:
    leak = job.leak
    lines = {
        "Where": ", ".join(filter(None, (leak.zone, leak.location))),
        "What": leak.description,
        "Size": size_line(job.sized, display),
        "Parts": leak.parts,
        "For": leak.assigned,
        "Due": str(job.due or ""),
        "Note": leak.note,
    }
    marks = (
        "OVERDUE" * (job.lane == "overdue"),
        "NEEDS A SHUTDOWN" * job.needs_shutdown,
        "MISUSE OF AIR" * leak.misuse,
        "REPAIRED BEFORE" * bool(job.returns),
    )
    return {
        "tag": plain(leak.label, 40),
        "code": leak.tag,
        "order": plain(job.order, 50),
        "marks": " · ".join(filter(None, marks)),
        "lines": [(label, plain(text, 300)) for label, text in lines.items() if text],
    }


def orders_worksheet(repairs: Repairs, jobs: Sequence[Job], display: Display) -> Worksheet:
    """The last columns are for the maintenance system to fill in."""
    display, jobs = display_for(repairs, display), [job for job in jobs if job.order]
    unit, size = display.unit("flow")
    ranks = {id(job): rank for rank, job in enumerate(jobs, 1)}
    picks: Mapping[str, Callable[[Job], Value]] = {
        "Order": lambda job: job.order,
        "Priority": lambda job: ranks[id(job)],
        "Tag": lambda job: job.leak.tag,
        "Zone": lambda job: job.leak.zone,
        "Location": lambda job: job.leak.location,
        "Description": lambda job: job.leak.description,
        "Assigned to": lambda job: job.leak.assigned,
        "Due": lambda job: job.due,
        "Parts needed": lambda job: job.leak.parts,
        "Needs shutdown": lambda job: "yes" if job.needs_shutdown else "no" if job.leak.shutdown else None,
        f"Air lost ({unit})": lambda job: (flow := still_open(job.sized)) and round(flow.value / size, 2),
        "Lost a year": lambda job: (cost := still_open(job.sized, "annual_cost")) and round(cost.value),
        "Note": lambda job: job.leak.note,
    }
    columns = [WorksheetColumn(header, [*map(pick, jobs)]) for header, pick in picks.items()]
    blanks = (WorksheetColumn(header, [None] * len(jobs), "other") for header in _CLOSING)
    return Worksheet("Work orders", [*columns, *blanks], sortable=True)


def parts_worksheet(jobs: Sequence[Job]) -> Worksheet:
    parts = parts_for(jobs)
    columns = (
        WorksheetColumn("Part", [part.name for part in parts]),
        WorksheetColumn("Quantity", [part.quantity for part in parts]),
        WorksheetColumn("For tags", ["; ".join(part.tags) for part in parts]),
    )
    return Worksheet("Parts", columns, sortable=True)


def parts_view(jobs: Sequence[Job], display: Display) -> b.View:
    parts, without = parts_for(jobs), [job.leak.label for job in jobs if not job.leak.parts]
    rows: list[list[b.Cell]] = [[b.Figure(part.quantity), part.name, listed(part.tags)] for part in parts]
    blocks: list[b.Block] = [b.Listing([*map(b.Column, ("Quantity", "Part", "For tags"))], rows)]
    blocks += [b.Paragraph(f"No parts are given for {listed(without)}.")] if without else []
    data = {"parts": [part._asdict() for part in parts], "without_parts": without}
    return b.View(display, [], lambda: data, lambda: blocks)
