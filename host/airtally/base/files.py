"""Writing what airtally makes: over nothing of the user's, and whole or not at all."""

import errno
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from airtally.base.errors import InputError
from airtally.base.findings import Finding, Level

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def is_same(one: Path, other: Path) -> bool:
    """By any name or link, whether or not it exists yet."""
    return one.samefile(other) if one.exists() and other.exists() else one.resolve() == other.resolve()


def check_outputs(paths: Iterable[Path], inputs: Iterable[Path], may_replace: Callable[[Path], bool]) -> None:
    """Raise InputError unless each can be written with nothing lost."""
    inputs, taken = list(inputs), list[Path]()
    for path in paths:
        if not path.parent.is_dir() or (path.exists() and not path.is_file()):
            case = "no_place"
        elif any(is_same(path, other) for other in inputs):
            case = "input"
        elif any(is_same(path, other) for other in taken):
            case = "twice"
        elif path.exists() and path.stat().st_size and not may_replace(path):
            case = "foreign"
        else:
            taken.append(path)
            continue
        raise InputError.of("output_refused", case=case, path=path)


def open_elsewhere(paths: Iterable[Path]) -> list[Finding]:
    """Only Windows keeps an open file from being replaced. Elsewhere, the editor's lock file tells."""
    return [
        Finding("output_seems_open", Level.CAUTION, path=path)
        for path in paths
        if any(os.path.lexists(path.with_name(name)) for name in (f"~${path.name}", f".~lock.{path.name}#"))
    ]


def write_files(files: Mapping[Path, bytes]) -> None:
    """All of them, or none: the files that were there stay until every new one is on the disk."""
    path = Path()
    try:
        with ExitStack() as litter, ExitStack() as undo:
            staged: dict[Path, Path] = {}
            for path, content in files.items():
                staged[path] = _beside(path, litter)
                with staged[path].open("xb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
            for path, new in staged.items():
                if path.exists() and not os.access(path, os.W_OK):
                    raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
                _swap(path, new, undo)
            undo.pop_all()
            for new in staged.values():
                litter.callback(_remove, new.with_suffix(".old"))
    except OSError as error:
        case = "full" if error.errno in _NO_ROOM else "locked" if path.exists() else "other"
        raise InputError.of("output_failed", case=case, path=path, reason=error.strerror or error) from None


def _beside(path: Path, litter: ExitStack) -> Path:
    """A hidden name of its own, so that two runs at once do not meet."""
    name = path.with_name(f".airtally-{os.urandom(6).hex()}.new")
    litter.callback(_remove, name)
    return name


def _swap(path: Path, new: Path, undo: ExitStack) -> None:
    if os.path.lexists(path):
        undo.callback(path.replace(new.with_suffix(".old")).replace, path)
    else:
        undo.callback(_remove, path)
    new.replace(path)


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
