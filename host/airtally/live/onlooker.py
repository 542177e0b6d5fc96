"""Reading a state file that a monitor may be using, without a write to it or a wait for its lock."""

import shutil
import sqlite3
import tempfile
import time
from collections.abc import Generator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from airtally.base.errors import InputError
from airtally.live.store import Store

_SQLITE = b"SQLite format 3\0"
_TRIES, _PAUSE_S = 10, 0.2


def is_database(path: Path) -> bool:
    """Never ask this of a state that this process is using: closing a file lets go of its locks."""
    with suppress(OSError), path.open("rb") as file:
        return file.read(len(_SQLITE)) == _SQLITE
    return False


def is_in_use(state: Path) -> bool:
    """A monitor holds its lock for as long as it runs."""
    try:
        with closing(
            sqlite3.connect(f"{state.absolute().as_uri()}?mode=ro", timeout=0, uri=True)
        ) as database:
            database.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        return getattr(error, "sqlite_errorcode", 0) == sqlite3.SQLITE_BUSY
    return False


def _with_journal(state: Path) -> tuple[Path, Path]:
    return state, state.with_name(f"{state.name}-journal")


def stamp_of(state: Path) -> list[tuple[int, int]]:
    """It changes with every save."""
    found: list[tuple[int, int]] = []
    for path in _with_journal(state):
        with suppress(FileNotFoundError):
            found.append(((status := path.stat()).st_mtime_ns, status.st_size))
    return found


@contextmanager
def copy_of(state: Path) -> Generator[Store]:
    """As of its last whole save: the journal is copied too, and takes back a save that was under way."""
    with tempfile.TemporaryDirectory(prefix="airtally-") as folder:
        copy, journal = _with_journal(Path(folder, state.name))
        for _ in range(_TRIES):
            before = stamp_of(state)
            shutil.copyfile(state, copy)
            journal.unlink(missing_ok=True)
            with suppress(FileNotFoundError):
                shutil.copyfile(_with_journal(state)[1], journal)
            if stamp_of(state) == before:
                break
            time.sleep(_PAUSE_S)
        else:
            raise InputError.of("state_being_written", name=state.name)
        try:
            store = Store(copy)
        except InputError as error:
            if error.finding.code in ("state_of_another_program", "state_unusable"):
                raise InputError.of("not_a_state", name=state.name) from None
            raise
        with closing(store):
            yield store
