"""The demo's folder. It replaces only what an earlier demo wrote, and never mixes with a real audit."""

from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path

from airtally.audit.folder import REPORTS, SIMULATED, list_sources
from airtally.base.errors import InputError

_NOTICE = (
    "This audit is simulated. `airtally demo` made it, and it describes no real plant.\n"
    "While this file is here, every page of the report says so.\n"
    "The demo replaces the files below, and only if none was changed or added.\n\n"
)


def earlier_files(folder: Path) -> list[Path]:
    """An earlier demo's inputs. Raises InputError if the folder holds any of the user's own."""
    if not folder.exists():
        return []
    cure = "The demo will not touch it. Give another folder with --out"
    if not folder.is_dir():
        raise InputError(f"{folder} is a file. {cure}.")
    marker = folder / SIMULATED
    lines = marker.read_text("utf-8", "replace").splitlines() if marker.is_file() else []
    inputs = [
        source
        for source in list_sources(folder)
        if source.kind != "other" and not (source.kind == "photo" and "/" not in source.name)
    ]
    foreign = [source.name for source in inputs if f"{source.sha256}  {source.name}" not in lines]
    foreign += [name for name in (*REPORTS, SIMULATED) if (folder / name).exists() and not _is_ours(lines)]
    if foreign:
        raise InputError(
            f"{folder} holds {foreign[0]}, which the demo did not write or which was changed since. "
            f"{cure}, or delete this one yourself."
        )
    return [source.path for source in inputs]


def _is_ours(lines: list[str]) -> bool:
    return lines[:1] == _NOTICE.splitlines()[:1]


def install(folder: Path, files: Mapping[str, bytes]) -> None:
    for path in earlier_files(folder):
        path.unlink()
    listing = "".join(f"{sha256(content).hexdigest()}  {name}\n" for name, content in sorted(files.items()))
    # The notice comes first, so that no simulated file is ever there without it.
    for name, content in {SIMULATED: (_NOTICE + listing).encode(), **files}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
