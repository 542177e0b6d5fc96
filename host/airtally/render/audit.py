"""The files of an audit folder: its blanks, and its report."""

from dataclasses import replace
from pathlib import Path

from airtally.audit import Audit
from airtally.audit.folder import REPORTS
from airtally.base.findings import Finding
from airtally.base.progress import UNWATCHED, Progress
from airtally.render.own_files import sealed
from airtally.render.pages import as_html, as_pdf
from airtally.render.plots import plot
from airtally.render.survey.worksheets import blank_xlsx
from airtally.render.typeset import font_findings
from airtally.render.workbook import as_xlsx
from airtally.views import blocks as b
from airtally.views.audit import compose
from airtally.views.audit.blank import blank_texts
from airtally.views.display import Display

_PLOTS_SHARE = 0.6  # of the time that a report takes, roughly


def blank_folder(us: bool) -> dict[str, bytes]:
    texts = {name: text.encode() for name, text in blank_texts(us).items()}
    return texts | {"survey.xlsx": blank_xlsx(us)}


def report_files(
    audit: Audit, display: Display, folder: Path, progress: Progress = UNWATCHED
) -> tuple[dict[Path, bytes], list[Finding]]:
    """The HTML, the PDF and the workbook, and what the PDF cannot show."""
    report = compose(audit, display)
    sections = [
        b.Section(section.title, [_drawn(block, report.display) for block, _ in part.over(section.blocks)])
        for section, part in progress.part(0, _PLOTS_SHARE).over(report.sections)
    ]
    report = replace(report, sections=sections)
    made = [write(report) for write, _ in progress.part(_PLOTS_SHARE, 1).over((as_html, as_pdf, as_xlsx))]
    contents = zip(map(folder.joinpath, REPORTS), made, strict=True)
    files = {path: sealed(content, path.suffix) for path, content in contents}
    return files, font_findings(made[0].decode())


def _drawn(block: b.Block, display: Display) -> b.Block:
    if not isinstance(block, b.Plot):
        return block
    try:
        return b.Picture(plot(block.job, block.result, display, compact=True), "png", block.description)
    except (ValueError, OverflowError):
        return b.Paragraph("Its readings cannot be drawn.", "small")
