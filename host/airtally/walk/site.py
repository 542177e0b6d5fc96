"""The phone's pages, as files for any web server."""

import hashlib
import io
import zipfile
from collections.abc import Mapping
from pathlib import Path

from airtally.base.errors import InputError
from airtally.base.files import write_files

KIT = "kit.json"
_PAGES = Path(__file__).with_name("pages")
_OWN = b'<meta name="generator" content="airtally">'


def pages() -> dict[str, bytes]:
    """By name. The worker holds a hash of the rest, so that a phone renews them together when any changes."""
    files = {path.name: path.read_bytes() for path in sorted(_PAGES.iterdir()) if path.suffix != ".ts"}
    edition = hashlib.sha256(b"".join(files.values())).hexdigest()[:16]
    stated = f"const EDITION = {edition!r};\nconst PAGES = {[*files]!r};\n".encode()
    head, _, rest = files["worker.js"].partition(b"// Written by airtally: EDITION and PAGES.")
    return files | {"worker.js": head + stated + rest}


def zipped_site(kit: bytes) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in {**pages(), KIT: kit}.items():
            packed.writestr(name, content)
    return file.getvalue()


def write_site(folder: Path, kit: bytes) -> Mapping[Path, bytes]:
    """It replaces earlier pages of airtally's, and no other file."""
    files = {folder / name: content for name, content in {**pages(), KIT: kit}.items()}
    index = folder / "index.html"
    is_own = index.is_file() and _OWN in index.read_bytes()
    if taken := next((path for path in (folder, *files) if path.is_file() and not is_own), None):
        raise InputError.of("output_refused", case="foreign", path=taken)
    folder.mkdir(parents=True, exist_ok=True)
    write_files(files)
    return files
