"""PDFs, by Typst. A template gets its data as JSON, so that no text is ever read as markup."""

import json
import shutil
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import typst

from airtally.base.findings import Finding, Level

_LETTERS_NAMED = 5


def _own_fonts() -> list[Path]:
    """Matplotlib brings DejaVu Sans to every machine.

    Its folder also has a font of placeholder boxes, which must not compete with the machine's own fonts.
    """
    matplotlib = find_spec("matplotlib")
    folder = Path((matplotlib and matplotlib.origin) or ".").parent
    return list(folder.glob("mpl-data/fonts/ttf/DejaVuSans[.-]*ttf"))


def typeset(template: Path, data: object, pictures: Mapping[str, bytes] | None = None) -> bytes:
    """The template can read `data.json` and the pictures, by their names, and no other file."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        root = Path(scratch)
        for font in _own_fonts():
            shutil.copy(font, root)
        for name, content in {**(pictures or {}), "data.json": json.dumps(data).encode()}.items():
            (root / name).write_bytes(content)
        return typst.compile(Path(shutil.copy(template, root)), root=root, font_paths=[root])


def font_findings(text: str) -> list[Finding]:
    letters = unprintable(text)[:_LETTERS_NAMED]
    return [Finding("no_font", Level.CAUTION, letters=letters)] if letters else []


def unprintable(text: str) -> str:
    """The letters that no font on this machine has, and that a PDF so shows as boxes."""
    from matplotlib.ft2font import FT2Font

    wanted = {letter for letter in set(text) if letter.isalnum() and not letter.isascii()}
    system = (font.path for font in typst.Fonts(include_embedded_fonts=False).fonts()) if wanted else ()
    for path in dict.fromkeys((*map(str, _own_fonts()), *filter(None, system))):
        if wanted:
            with suppress(OSError, RuntimeError):
                font = FT2Font(path)
                wanted = {letter for letter in wanted if not font.get_char_index(ord(letter))}
    return "".join(sorted(wanted))
