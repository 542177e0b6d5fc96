"""The files of an audit folder: what each one is, its hash, and what became of it."""

import hashlib
import os
import re
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Literal

from airtally.audit.marks import stage_in
from airtally.base.errors import InputError
from airtally_core import record

Kind = Literal["settings", "test", "survey", "log", "wave", "photo", "other"]

SITE, SETTINGS, SIMULATED = "site.toml", "audit.toml", "SIMULATED.txt"
REPORTS = ("report.html", "report.pdf", "report.xlsx")
PLACES: dict[str, Kind] = {
    "records": "test", "logs": "log", "captures": "wave", "photos": "photo", "survey": "survey",
}  # fmt: skip
MOST_FILES = 5000
_SHEETS = (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv")
_PICTURES = (".jpg", ".jpeg", ".png", ".webp", ".gif", ".bmp", ".tif", ".tiff", ".heic")
_PAPERS = (".pdf", ".doc", ".docx", ".odt", ".md", ".html", ".svg", ".toml", ".zip", ".mp4", ".mov")
_COPY = re.compile(r"(?i)copy|\(\d+\)")
_LITTER = ("thumbs.db", "desktop.ini", "readme.txt", "__macosx")


@dataclass
class Source:
    """One input file."""

    name: str  # its path inside the folder, with forward slashes
    path: Path
    kind: Kind
    sha256: str = ""
    size_bytes: int = 0
    problem: str = ""  # why it could not be used
    remark: str = ""  # why it was passed over

    @property
    def usable(self) -> bool:
        return not (self.problem or self.remark)

    @contextmanager
    def reading(self) -> Generator[None]:
        """Whatever goes wrong inside is put down to this file, and the audit goes on."""
        try:
            yield
        except Exception as error:
            self.problem = explain(error, self)


def explain(error: Exception, source: Source) -> str:
    """A message that names the file, and is the same wherever the folder lies."""
    if isinstance(error, InputError):
        message = str(error).replace(str(source.path), source.name)
    elif isinstance(error, OSError) and error.strerror:
        message = f"{error.strerror}. Check that no other program has it open."
    else:
        message = (
            f"It could not be analysed ({type(error).__name__}). Check that it is whole. If it is, the fault "
            "is airtally's: please report it."
        )
    if message.startswith(source.path.name):
        return source.name + message.removeprefix(source.path.name)
    return message if message.startswith(source.name) else f"{source.name}: {message}"


def is_audit(folder: Path) -> bool:
    names = {path.name.lower() for path in folder.iterdir()} if folder.is_dir() else set[str]()
    return any(name in (SITE, SETTINGS, *PLACES) or name.startswith("survey") for name in names)


def list_sources(folder: Path) -> list[Source]:
    """Every input, hashed. Of two files with the same bytes, one is passed over."""
    sources: list[Source] = []
    for path in _paths(folder):
        if len(sources) == MOST_FILES:
            raise InputError(f"{folder} has over {MOST_FILES:,} files. Move out those that are no inputs.")
        name = path.relative_to(folder).as_posix()
        sources.append(Source(name, path, _kind(PurePosixPath(name.lower()))))
    for source in sources:
        if source.path.is_dir():
            source.remark = "This folder is not read. Inputs go in records, logs, captures and photos."
        elif not source.path.resolve().is_relative_to(folder.resolve()) or not source.path.is_file():
            source.problem = f"{source.name} is a link, or no plain file. Put a copy in its place."
        else:
            hash_source(source)
    return sorted(sources, key=lambda source: source.name)


def hash_source(source: Source) -> None:
    with source.reading(), source.path.open("rb") as file:
        source.sha256 = hashlib.file_digest(file, "sha256").hexdigest()
        source.size_bytes = file.tell()


def pass_over_copies(sources: list[Source]) -> None:
    """The copy whose path says the most is the one that counts."""
    first: dict[tuple[str, Kind], Source] = {}
    rank = {"before": 0, "after": 1, None: 2}
    for source in sorted(
        sources, key=lambda s: (rank[stage_in(s.name)], -s.name.count("/"), _COPY.search(s.name) is not None)
    ):
        if source.usable and source.size_bytes and source.kind not in ("photo", "settings", "other"):
            original = first.setdefault((source.sha256, source.kind), source)
            if original is not source:
                source.remark = f"It is a copy of {original.name}, so it is not counted again."


def _is_litter(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower() in _LITTER


def _paths(folder: Path) -> Iterator[Path]:
    for path in folder.iterdir():
        if _is_litter(path.name) or path.name.lower() in REPORTS:
            continue
        if not (path.is_dir() and path.name.lower() in PLACES):
            yield path
            continue
        for parent, folders, files in os.walk(path):
            folders[:] = [name for name in folders if not _is_litter(name)]
            yield from (Path(parent, name) for name in files if not _is_litter(name))


def _kind(path: PurePosixPath) -> Kind:
    if str(path) in (SITE, SETTINGS):
        return "settings"
    if path.suffix in (record.SUFFIX, ".damaged"):
        return "test"
    if path.suffix == record.CAPTURE_SUFFIX:
        return "wave"
    if path.suffix in _PICTURES:
        return "photo"
    if len(path.parts) == 1:
        is_sheet = path.suffix in _SHEETS or (path.suffix == ".txt" and "survey" in path.name)
        return "survey" if is_sheet else "other"
    kind = PLACES[path.parts[0]]
    return "other" if path.suffix in _PAPERS or kind == "photo" else kind
