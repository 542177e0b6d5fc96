"""What an audit has and lacks, in the order in which it is most useful to add it."""

from collections.abc import Iterator
from dataclasses import dataclass

from airtally.audit import Audit
from airtally.base.findings import has
from airtally.base.site import Compressor
from airtally.views.words import counted, listed


@dataclass(frozen=True)
class Part:
    title: str
    there: str  # what the audit has of it; empty if that is not enough
    step: str  # a button's words
    why: str
    address: str  # of the page on which it is added
    in_report: bool = True  # whether a first report should wait for it


def _is_described(sheet: Compressor) -> bool:
    return bool(sheet.control and (sheet.capacity_m3_s or sheet.curve or sheet.motor_power_w))


def parts(audit: Audit) -> Iterator[Part]:
    evidence, site = audit.evidence, audit.evidence.site
    logs = sum(len(watch.files) for watch in evidence.watches)
    measured = [
        counted(count, noun) for count, noun in ((logs, "log"), (len(evidence.tests), "leak test")) if count
    ]
    yield Part(
        "Measurements", listed(measured), "Add logs or tests",
        "A compressor log with idle hours in it, or a leak test, measures all the leaks together.", "/files",
    )  # fmt: skip
    needs_size = logs and not any(watch.result.leak_m3_s or watch.questions for watch in evidence.watches)
    sheets = site.compressors
    known = bool(sheets) and all(_is_described(each) if needs_size else each.control for each in sheets)
    known &= not (needs_size and any(has(w.result.findings, "logged_in_amperes") for w in evidence.watches))
    yield Part(
        "Compressors", counted(len(sheets), "compressor") if known else "", "Describe the compressors",
        "Their size turns a log into airflow, and their control sets what a repair saves.",
        "/plant#compressors",
    )  # fmt: skip
    yield Part(
        "Price of energy", "Given" if audit.pricing.has_price else "", "Give the price of energy",
        "Without it, the report shows energy and no money.", "/plant#site-price_per_kwh",
    )  # fmt: skip
    hours = f"{audit.pricing.hours_per_year:,.0f} a year"
    yield Part(
        "Hours under pressure", "" if has(audit.assumed, "default_hours") else hours, "Give the hours",
        "Until then, the air is taken to be on all year.", "/plant#site-hours_per_year",
    )  # fmt: skip
    yield Part(
        "Survey", counted(len(evidence.leaks), "tagged leak") if evidence.leaks else "", "Add a survey",
        "A list of tagged leaks says where they are, and which to repair first.", "/survey",
    )  # fmt: skip
    if audit.study and audit.study.plant:
        count = len(evidence.measures or ())
        yield Part(
            "Measures", counted(count, "measure") if count else "", "Choose the measures",
            "The plant's model shows what repairs and other changes would save.", "/measures",
        )  # fmt: skip
    repaired = sum(leak.state != "found" for leak in evidence.leaks)
    if evidence.leaks:
        yield Part(
            "Repairs", f"{repaired:,} of {len(evidence.leaks):,} done" if repaired else "", "Plan repairs",
            "Print work orders, and record each repair to see what it saves.", "/repairs", in_report=False,
        )  # fmt: skip
    yield Part(
        "Proof of repair", "Before and after are compared" if audit.proofs else "", "Add a retest",
        "After the repairs, test or log again: before against after proves the saving.",
        "/box" if evidence.tests else "/files",
    )  # fmt: skip


def next_step(audit: Audit) -> Part:
    if bad := len(audit.problems):
        why = f"{counted(bad, 'file')} could not be used. Each one's page says why, and how to correct it."
        return Part("Files", "", "Look at the files", why, "/files")
    measurements, *others, _ = parts(audit)
    # A survey alone gives figures, which a price makes useful sooner than a log would.
    order = [*others, measurements] if audit.evidence.leaks else [measurements, *others]
    report = Part("Report", "", "Make the report", "The audit has all that it needs.", "/report")
    if (watch := audit.evidence.latest_watch) and watch.result.upper_bound and not audit.evidence.tests:
        why = (
            "The log only bounds the leak. If you know of a time when no air was used, mark it on the chart."
        )
        order.append(Part("Idle time", "", "Mark idle time", why, "/logs"))
    return next((part for part in order if part.in_report and not part.there), report)
