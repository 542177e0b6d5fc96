"""The board of repairs, a leak's history, and what a change did."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from airtally.app.repairs.reading import Repairs
from airtally.base.estimate import Estimate
from airtally.base.findings import Finding, Level, questions_in
from airtally.survey import SizedLeak, Subtotal
from airtally.survey.repairs.board import Job, Lane
from airtally.survey.repairs.history import Step
from airtally.views import blocks as b
from airtally.views import words
from airtally.views.display import Display, figure
from airtally.views.survey import leak_data, still_open, subtotal_data, where
from airtally.views.survey.trend import trend_blocks, trend_data

LANES: dict[Lane, str] = {"overdue": "Overdue", "open": "Open", "done": "Done"}
HELD_BACK = b.Card(
    "The sums of the tags", "Held back", note="A phone's entry is in question.", tone="doubtful"
)
_LISTED = 15
_STEP_KEYS = ("what", "day", "who", "parts", "cost", "shutdown", "note", "photos")


def display_for(repairs: Repairs, display: Display) -> Display:
    return display.like(repairs.us, repairs.survey.atmosphere_pa, repairs.survey.pricing.currency)


def view(repairs: Repairs, display: Display, everything: bool = False) -> b.View:
    display, board = display_for(repairs, display), repairs.board
    findings = [*repairs.findings, *([Finding("saved_from_tags")] if board.stopped.count else [])]
    blocks = partial(_blocks, repairs, display, len(board.jobs) if everything else _LISTED)
    return b.View(display, findings, partial(_data, repairs), blocks)


def _data(repairs: Repairs) -> dict[str, object]:
    board, so_far = repairs.board, repairs.board.saved_so_far.year
    sums: dict[str, object] = {
        "losing": subtotal_data(board.losing),
        "stopped": subtotal_data(board.stopped),
        "saved_so_far": {"air_m3": so_far.air_m3, "kwh": so_far.saving_kwh, "money": so_far.saving},
        "spent": board.spent,
        "trend": trend_data(repairs.trend),
    }
    return {
        "today": board.today,
        "counts": {lane: len(board.lane(lane)) for lane in LANES},
        **(dict.fromkeys(sums) if repairs.evidence.tags_are_open else sums),
        "currency": repairs.survey.pricing.currency or None,
        "leaks": [_job_data(repairs, job) for job in board.jobs],
        "coming_back": [job.leak.label for job in board.coming_back],
    }


def _job_data(repairs: Repairs, job: Job) -> dict[str, object]:
    is_held = repairs.evidence.is_in_question(job.leak)
    return {
        **leak_data(SizedLeak(job.leak, job.sized.findings) if is_held else job.sized),
        "lane": job.lane,
        "order": job.order or None,
        "assigned": job.leak.assigned,
        "due": job.due,
        "parts": job.leak.parts,
        "needs_shutdown": job.needs_shutdown,
        "returns": job.returns,
        "history": [{key: getattr(step, key) for key in _STEP_KEYS} for step in job.history],
    }


def worth(part: Subtotal, display: Display, per: str, saved: bool) -> b.Figure:
    """In money, or else in energy. With the compressor's control unknown, a saving is at most the cost."""
    year = part.year
    whole, saving = (year.cost, year.saving) if year.cost else (year.kwh, year.saving_kwh)
    amount: Estimate = (saving if saved else None) or whole
    bound = "at most" if saved and saving is None and amount.value else None
    return display.money(amount, bound, per) if year.cost else figure(amount, f"kWh {per}".strip(), bound)


def _paid(amount: float, display: Display) -> b.Figure:
    """Unlike a saving, it is known to the cent."""
    return replace(display.money(amount), value=round(amount, 2), decimals=2 if round(amount, 2) % 1 else 0)


def cards(repairs: Repairs, display: Display) -> b.Cards:
    if repairs.evidence.tags_are_open:
        return b.Cards([HELD_BACK])
    board = repairs.board
    spent = [] if board.spent is None else [b.Card("Spent on repairs", _paid(board.spent, display))]
    return b.Cards(
        [
            b.Card("Still being lost", worth(board.losing, display, "a year", saved=False)),
            b.Card("Repairing that would save", worth(board.losing, display, "a year", saved=True)),
            b.Card("The repairs made save", worth(board.stopped, display, "a year", saved=True)),
            b.Card("Saved so far", worth(board.saved_so_far, display, "", saved=True)),
            *spent,
        ]
    )


def _blocks(repairs: Repairs, display: Display, most: int) -> Iterator[b.Block]:
    board = repairs.board
    counts = ", ".join(f"{len(board.lane(lane)):,} {lane}" for lane in LANES)
    yield from (b.Heading(f"Repairs on {board.today}: {counts}"), cards(repairs, display))
    lists = {title: board.lane(lane) for lane, title in LANES.items()} | {"Coming back": board.coming_back}
    for title, jobs in lists.items():
        yield from (b.Heading(title), listing(repairs, jobs[:most], display)) if jobs else ()
        if len(jobs) > most:
            yield b.Paragraph(f"And {len(jobs) - most:,} more.")
    if repairs.trend and not repairs.evidence.tags_are_open:
        yield from (b.Heading("Trend"), *trend_blocks(repairs.trend, display))


def listing(repairs: Repairs, jobs: Sequence[Job], display: Display) -> b.Listing:
    titles = ("Tag", "Where", f"{display.unit('flow')[0]} (95%)", "Who", "Due", "Last step", "")
    rows: list[list[b.Cell]] = []
    for job in jobs:
        sized, last, is_done = job.sized, job.history[-1], job.lane == "done"
        flow = sized.flow_m3_s if is_done else still_open(sized)
        flow = None if repairs.evidence.is_in_question(job.leak) else flow
        marks = (
            "misuse" if job.leak.misuse else "",
            "shutdown" if job.needs_shutdown and not is_done else "",
            f"back {words.counted(job.returns, 'time')}" if job.returns else "",
        )
        rows.append(
            [
                job.leak.label,
                words.plain(where(sized), 28),
                flow and display.flow(flow, sized.bound),
                words.plain((last.who if is_done else "") or job.leak.assigned, 28),
                "" if is_done else str(job.due or ""),
                f"{last.what} {last.day or ''}",
                ", ".join(filter(None, marks)),
            ]
        )
    return b.Listing([*map(b.Column, titles)], rows)


def history_listing(steps: Sequence[Step], display: Display) -> b.Listing:
    rows: list[list[b.Cell]] = [
        [
            str(s.day or "no date"),
            s.what,
            s.who,
            s.parts,
            None if s.cost is None else _paid(s.cost, display),
            s.shutdown,
            s.note,
        ]
        for s in steps
    ]
    return b.Listing([*map(b.Column, ("Date", "Step", "Who", "Parts", "Cost", "Shutdown", "Note"))], rows)


def history_view(repairs: Repairs, jobs: Sequence[Job], display: Display) -> b.View:
    display = display_for(repairs, display)

    def blocks() -> Iterator[b.Block]:
        for job in jobs:
            what = ", ".join(filter(None, (where(job.sized), job.leak.description)))
            yield b.Heading(f"Tag {job.leak.label} ({job.lane}): {what}")
            yield history_listing(job.history, display)

    return b.View(
        display,
        [each for each in repairs.findings if each.level is not Level.NOTE],
        lambda: {"leaks": [_job_data(repairs, job) for job in jobs]},
        blocks,
    )


def saved_view(names: Sequence[str], findings: Sequence[Finding], display: Display) -> b.View:
    """While a question is open, the work is not done."""
    sheets_first = sorted(names, key=lambda name: "/" in name)
    said = f"Wrote {words.listed(sheets_first, 4)}." if names else "No file was changed."
    return b.View(
        display, findings, lambda: {"written": names}, lambda: [b.Paragraph(said)], not questions_in(findings)
    )
