"""Printable tags, eight to a page."""

import json
from collections.abc import Sequence
from pathlib import Path

from airtally.base.findings import Finding
from airtally.render.survey.qr import with_codes
from airtally.views.survey.tags import Tag


def tags_pdf(tags: Sequence[Tag], us: bool) -> tuple[bytes, list[Finding]]:
    """The PDF, and what it cannot show."""
    from airtally.render.typeset import font_findings, typeset  # slow to import

    coded, pictures = with_codes(tags)
    data = {"paper": "us-letter" if us else "a4", "tags": coded}
    pdf = typeset(Path(__file__).with_suffix(".typ"), data, pictures)
    return pdf, font_findings(json.dumps(tags, ensure_ascii=False))
