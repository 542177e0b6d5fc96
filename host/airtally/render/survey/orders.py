"""Work orders as a PDF. Each zone or person starts a page."""

import json
from pathlib import Path

from airtally.base.findings import Finding
from airtally.render.survey.qr import with_codes
from airtally.render.typeset import font_findings, typeset
from airtally.views.survey.orders import Orders


def orders_pdf(orders: Orders) -> tuple[bytes, list[Finding]]:
    """The PDF, and what it cannot show."""
    jobs, codes = with_codes(orders.jobs)
    data = {**orders.data, "groups": orders.groups, "jobs": jobs}
    pdf = typeset(Path(__file__).with_suffix(".typ"), data, orders.pictures | codes)
    return pdf, font_findings(json.dumps(data, ensure_ascii=False))
