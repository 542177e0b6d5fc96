"""An audit's report: its sections in order, and the three files."""

from datetime import date
from importlib.metadata import version

from airtally.audit import Audit
from airtally.audit.folder import REPORTS
from airtally.render.pages import as_html, as_pdf
from airtally.render.workbook import as_xlsx
from airtally.report import audit_appendix, audit_evidence, audit_findings
from airtally.report.audit_summary import summary
from airtally.report.audit_words import Words
from airtally.views.blocks import Report, Section
from airtally.views.words import plain

_SECTIONS = {
    "Repair list": audit_findings.repairs,
    "Reconciliation": audit_findings.reconciliation,
    "Proof of repair": audit_findings.proofs,
    "Leak tests": audit_evidence.leak_tests,
    "Monitoring": audit_evidence.monitoring,
    "Pressure waves": audit_evidence.waves,
    "Uncertainty budgets": audit_evidence.budgets,
    "Instruments": audit_appendix.instruments,
    "Assumptions": audit_appendix.assumptions,
    "Input files": audit_appendix.inputs,
    "Sign-off": audit_appendix.sign_off,
}
_BANNER = "SIMULATED data: these are not the figures of a real plant."


def compose(audit: Audit, us: bool | None = None) -> Report:
    """Units are `us` or not; else those of audit.toml; else like the inputs'. Empty sections are left out."""
    evidence, settings = audit.evidence, audit.evidence.settings
    if us is None:
        us = settings.units == "us" if settings.units else bool(evidence.us)
    words = Words(audit, us)
    sections = [Section(title, list(blocks(words))) for title, blocks in _SECTIONS.items()]
    days = audit_appendix.days_of(words)
    about = (
        settings.client and f"For {plain(settings.client, 60)}",
        settings.auditor and f"By {plain(settings.auditor, 60)}",
        "Measured " + " to ".join(map(str, dict.fromkeys((days[0], days[-1])))) if days else "",
        plain(settings.reference, 40),
    )
    name = plain(evidence.site.name, 80)
    return Report(
        title=f"Air leak audit: {name}" if name else "Air leak audit",
        subtitle=" · ".join(filter(None, about)),
        banner=_BANNER if evidence.simulated else "",
        footer=f"Made by airtally {version('airtally')} on {date.today()}",
        us=us,
        sections=[summary(words), *(section for section in sections if section.blocks)],
    )


def report_files(report: Report) -> dict[str, bytes]:
    """The HTML, the PDF and the workbook, by their names."""
    return dict(zip(REPORTS, (as_html(report), as_pdf(report), as_xlsx(report)), strict=True))
