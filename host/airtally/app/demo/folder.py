"""The demo's folder. It replaces only what an earlier demo wrote, and never mixes with a real audit."""

import re
from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path

from airtally.audit.folder import REPORTS, SIMULATED, list_sources
from airtally.base.errors import InputError

_NOTICE = Path(__file__).with_name("notice.txt")
_LISTED = re.compile("[0-9a-f]{64}  ")  # below the notice, each file follows its hash


def earlier_files(folder: Path) -> list[Path]:
    """An earlier demo's inputs. Raises InputError if the folder holds any of the user's own."""
    if not folder.exists():
        return []
    if not folder.is_dir():
        raise InputError.of("demo_out_is_file", folder=folder)
    marker = folder / SIMULATED
    lines = marker.read_text("utf-8", "replace").splitlines() if marker.is_file() else []
    inputs = [
        source
        for source in list_sources(folder)
        if source.kind != "other" and not (source.kind == "photo" and "/" not in source.name)
    ]
    foreign = [source.name for source in inputs if f"{source.sha256}  {source.name}" not in lines]
    if not any(_LISTED.match(line) for line in lines):
        foreign += [name for name in (*REPORTS, SIMULATED) if (folder / name).exists()]
    if foreign:
        raise InputError.of("demo_out_is_used", folder=folder, name=foreign[0])
    return [source.path for source in inputs]


def prepare(folder: Path) -> None:
    earlier_files(folder)
    folder.mkdir(parents=True, exist_ok=True)


def install(folder: Path, files: Mapping[str, bytes]) -> None:
    for path in earlier_files(folder):
        path.unlink()
    listing = "".join(f"{sha256(content).hexdigest()}  {name}\n" for name, content in sorted(files.items()))
    # The notice comes first, so that no simulated file is ever there without it.
    for name, content in {SIMULATED: f"{_NOTICE.read_text('utf-8')}\n{listing}".encode(), **files}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
