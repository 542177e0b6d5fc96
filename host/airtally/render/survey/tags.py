"""Printable tags, eight to a page."""

from collections.abc import Sequence
from pathlib import Path

from airtally.views.survey.tags import Tag


def tags_pdf(tags: Sequence[Tag], us: bool) -> bytes:
    from airtally.render.typeset import typeset  # slow to import

    return typeset(Path(__file__).with_suffix(".typ"), {"paper": "us-letter" if us else "a4", "tags": tags})
