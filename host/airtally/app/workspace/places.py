"""Where audits are: the recent ones, a folder for a new one, and the example."""

import json
import os
import re
import string
import sys
from contextlib import suppress
from pathlib import Path

import platformdirs

from airtally.audit.folder import SIMULATED, is_audit, is_litter
from airtally.base.errors import InputError
from airtally.base.files import write_files
from airtally.base.progress import Progress

_MOST_RECENT = 8
_NO_LOGS = (".toml", ".pdf", ".html", "-journal")
_LONGEST_NAME = 120  # in bytes; most disks allow 255
_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")  # names that Windows keeps for itself


def _own_folder() -> Path:
    return Path(
        os.environ.get("AIRTALLY_APP_DIR") or platformdirs.user_data_path("airtally", appauthor=False)
    )


def usual_parent() -> Path:
    """Where a new audit goes, unless the user chooses."""
    return Path(os.environ.get("AIRTALLY_APP_DIR") or platformdirs.user_documents_path()) / "Air audits"


def recent() -> list[Path]:
    """The latest first, of those that are still there."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        folders = json.loads((_own_folder() / "recent.json").read_bytes())["folders"]
        return [folder for folder in map(Path, folders) if folder.is_dir()]
    return []


def remember(folder: Path) -> None:
    folders = [*dict.fromkeys(map(str, (folder, *recent())))][:_MOST_RECENT]
    with suppress(OSError, InputError):  # only a convenience
        _own_folder().mkdir(parents=True, exist_ok=True)
        write_files({_own_folder() / "recent.json": json.dumps({"format": 1, "folders": folders}).encode()})


def _all_watched() -> dict[str, str]:
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        files = json.loads((_own_folder() / "watched.json").read_bytes())["files"]
        return {str(folder): str(path) for folder, path in files.items()}
    return {}


def watched(folder: Path) -> Path | None:
    """The file chosen on this audit's Watch page. It is not kept in the audit, which may be anyone's."""
    return Path(path) if (path := _all_watched().get(str(folder))) else None


def remember_watched(folder: Path, path: Path | None) -> None:
    files = {key: own for key, own in (_all_watched() | {str(folder): str(path or "")}).items() if own}
    with suppress(OSError, InputError):  # only a convenience
        _own_folder().mkdir(parents=True, exist_ok=True)
        write_files({_own_folder() / "watched.json": json.dumps({"format": 1, "files": files}).encode()})


def safe_name(text: str) -> str:
    """A name that every disk takes, and that hides nothing.

    >>> safe_name('Hall 2: "north"/a.csv'), safe_name(".."), safe_name("NUL.csv")
    ('Hall 2_ _north__a.csv', '_', '_NUL.csv')
    """
    name = re.sub(r'[\x00-\x1f\x7f<>:"/\\|?*\u202a-\u202e\ud800-\udfff]', "_", text).strip(" .") or "_"
    suffix = Path(name).suffix[:12]
    stem = name.removesuffix(suffix).encode()[:_LONGEST_NAME].decode(errors="ignore")
    return f"{'_' if _DEVICES.fullmatch(name) else ''}{stem}{suffix}"


def unused_folder(parent: Path, name: str) -> Path:
    stem = safe_name(name.strip() or "Audit")
    folder, number = parent / stem, 1
    while folder.exists():
        number += 1
        folder = parent / f"{stem} {number}"
    return folder


def folders_in(parent: Path) -> list[tuple[Path, bool]]:
    """For the folder picker: each one, and whether it is an audit."""
    try:
        found = [path for path in parent.iterdir() if not is_litter(path.name) and os.path.isdir(path)]  # noqa: PTH112
    except (OSError, ValueError):
        raise InputError.of("folder_not_listed", folder=parent) from None
    if sys.platform == "win32" and parent == parent.parent:
        drives = (Path(f"{letter}:/") for letter in string.ascii_uppercase)
        found += [drive for drive in drives if drive != parent and os.path.isdir(drive)]  # noqa: PTH112
    return [(path, holds_audit(path)) for path in sorted(found, key=lambda path: path.name.casefold())]


def files_in(folder: Path) -> list[Path]:
    """For choosing a log to watch: the one that was written last comes first."""
    written: dict[Path, float] = {}
    with suppress(OSError):
        for path in folder.iterdir():
            with suppress(OSError):
                if path.is_file() and not (is_litter(path.name) or path.name.endswith(_NO_LOGS)):
                    written[path] = path.stat().st_mtime
    return sorted(written, key=lambda path: -written[path])


def holds_audit(folder: Path) -> bool:
    with suppress(OSError):
        return is_audit(folder)
    return False


def example(progress: Progress) -> Path:
    """The demo's folder. It is made once, and keeps what the user changes in it."""
    from airtally.app.demo import run_demo

    folder = _own_folder() / "Example"
    if not (folder / SIMULATED).exists():
        run_demo(folder, progress=progress)
    return folder
