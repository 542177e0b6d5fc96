"""Printable tags, eight to a page."""

from collections.abc import Sequence
from pathlib import Path

from airtally.base.errors import InputError
from airtally.render.typeset import typeset
from airtally.survey import Leak

MOST_TAGS = 2000
_LINE_CHARACTERS = 36


def _short(text: str, limit: int = _LINE_CHARACTERS) -> str:
    text = " ".join("".join(c if c.isprintable() else " " for c in text[: 4 * limit]).split())
    return text if len(text) <= limit else text[: limit - 1] + "…"


def tags_pdf(leaks: Sequence[tuple[Leak, str]], us: bool) -> bytes:
    """A tag for each leak, with its size in words. What is blank is left as a line to write on."""
    if not 0 < len(leaks) <= MOST_TAGS:
        raise InputError(f"There are {len(leaks):,} tags to print. Print from 1 to {MOST_TAGS:,} at a time.")
    tags = [
        {
            "heading": "AIR MISUSE" if leak.misuse else "AIR LEAK",
            "tag": _short(leak.tag, 40),
            "lines": [
                ("Zone", _short(leak.zone)),
                ("Where", _short(leak.location)),
                ("What", _short(leak.description)),
                ("Size", _short(size)),
                ("Found", str(leak.found or "")),
                ("Repaired", str(leak.repaired or "")),
                ("Retested", str(leak.retested or "")),
            ],
        }
        for leak, size in leaks
    ]
    return typeset(Path(__file__).with_suffix(".typ"), {"paper": "us-letter" if us else "a4", "tags": tags})
