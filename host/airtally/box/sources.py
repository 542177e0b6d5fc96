"""The firmware's source files and built-in board files, found without importing them."""

from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path


def package_folder(package: str) -> Path:
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(package)
    return Path(spec.origin).parent


def built_in_board(name: str) -> bytes:
    return (package_folder("airtally_boards") / f"{name}.json").read_bytes()


def source_files() -> dict[str, Path]:
    """Every file that runs on the box, by a name such as `airtally_box/drivers/valve.py`."""
    folders = [package_folder(package) for package in ("airtally_box", "airtally_core")]
    named = {
        path.relative_to(folder.parent).as_posix(): path
        for folder in folders
        for path in folder.rglob("*.py")
    }
    return dict(sorted(named.items()))


def firmware_hash() -> str:
    """Names this exact firmware. It is the same for every board, and for any checkout's line ends."""
    digest = sha256()
    for name, path in source_files().items():
        digest.update(name.encode() + b"\0" + sha256(path.read_bytes().replace(b"\r\n", b"\n")).digest())
    return digest.hexdigest()
