"""An audit as a report for the client, and as page one and data for the auditor."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from importlib.metadata import version

from airtally.audit import Audit
from airtally.base.findings import Finding
from airtally.views import blocks as b
from airtally.views.audit import appendix, comparisons, logs, repairs, system, tests, waves
from airtally.views.audit.data import data, findings_of
from airtally.views.audit.summary import summary
from airtally.views.audit.words import Words
from airtally.views.display import Display
from airtally.views.options import Way
from airtally.views.words import plain

_SECTIONS = {
    "Measures": system.measures,
    "Repair list": repairs.repairs,
    "Trend": repairs.trend,
    "Baseline": system.baseline,
    "Reconciliation": comparisons.reconciliation,
    "Proof of repair": comparisons.proofs,
    "Leak tests": tests.leak_tests,
    "Monitoring": logs.monitoring,
    "Pressure waves": waves.waves,
    "Uncertainty budgets": tests.budgets,
    "Instruments": appendix.instruments,
    "Assumptions": appendix.assumptions,
    "Input files": appendix.inputs,
    "Sign-off": appendix.sign_off,
}
_BANNER = "SIMULATED data: these are not the figures of a real plant."


def view(audit: Audit, display: Display, more: Sequence[Finding] = ()) -> b.View:
    words = Words(audit, display if display.way is Way.APP else replace(display, way=Way.FOLDER))

    def page_one() -> Iterator[b.Block]:
        yield b.Heading(_title(audit))
        if audit.evidence.simulated:
            yield b.Paragraph(_BANNER)
        yield from summary(words).blocks

    return b.View(
        words.display, [*findings_of(audit), *more], lambda: data(words), page_one, audit.has_result
    )


def _title(audit: Audit) -> str:
    name = plain(audit.evidence.site.name, 80)
    return f"Air leak audit: {name}" if name else "Air leak audit"


def compose(audit: Audit, display: Display) -> b.Report:
    """Empty sections are left out."""
    evidence, settings = audit.evidence, audit.evidence.settings
    words = Words(audit, replace(display, way=Way.REPORT))
    sections = [b.Section(title, list(blocks(words))) for title, blocks in _SECTIONS.items()]
    days = appendix.days_of(words)
    about = (
        settings.client and f"For {plain(settings.client, 60)}",
        settings.auditor and f"By {plain(settings.auditor, 60)}",
        "Measured " + " to ".join(map(str, dict.fromkeys((days[0], days[-1])))) if days else "",
        plain(settings.reference, 40),
    )
    return b.Report(
        title=_title(audit),
        subtitle=" · ".join(filter(None, about)),
        banner=_BANNER if evidence.simulated else "",
        footer=f"Made by airtally {version('airtally')} on {date.today()}",
        display=words.display,
        sections=[summary(words), *(section for section in sections if section.blocks)],
    )
