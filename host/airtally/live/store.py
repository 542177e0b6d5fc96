"""The state file: one SQLite database, so that a kill at any moment leaves it whole.

It holds each baseline's finished blocks and open rows, the alarm events, marks of the rows that were read,
and messages that are not yet in a block. The alarms' own memory is rebuilt by showing them the blocks again.
"""

import io
import json
import sqlite3
import tempfile
import threading
import time
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np
from pydantic import TypeAdapter

from airtally.base.errors import InputError
from airtally.base.findings import Finding, Level
from airtally.monitor.arrays import Columns
from airtally.monitor.reduce.block import Known, MinuteBlock
from airtally.monitor.reduce.sensors import Fault
from airtally.system.model.record import Habits

FORMAT = 2
_APPLICATION = 0x41495254  # "AIRT"
_FORMAT_1 = f"""
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = 1;
CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL, arrays BLOB);
CREATE TABLE earlier (baseline INTEGER PRIMARY KEY, result TEXT NOT NULL);
CREATE TABLE blocks (id INTEGER PRIMARY KEY, baseline INTEGER NOT NULL, facts TEXT NOT NULL,
    minutes BLOB, rests BLOB);
CREATE TABLE events (id INTEGER PRIMARY KEY, alarm TEXT NOT NULL, event TEXT NOT NULL, body TEXT NOT NULL,
    sent INTEGER NOT NULL DEFAULT 0, UNIQUE (alarm, event));
CREATE TABLE inbox (id INTEGER PRIMARY KEY AUTOINCREMENT, message TEXT NOT NULL)
"""
_TO_FORMAT_2 = """
CREATE TABLE marks (first_s REAL NOT NULL, last_s REAL NOT NULL, digests BLOB);
CREATE INDEX marks_by_time ON marks (last_s);
PRAGMA user_version = 2
"""
_LOW_BYTE = 0xFF  # of SQLite's extended code is its primary one
_FAULTS = TypeAdapter(list[Fault])
# The file has its own name for this column of minutes.
_STORED_AS = {"supply_u": "doubt"}
_READ_AS = {stored: name for name, stored in _STORED_AS.items()}


def _packed(columns: Columns) -> bytes:
    """One table of equal columns, after a line with their names."""
    file = io.BytesIO()
    file.write(json.dumps([_STORED_AS.get(name, name) for name in columns]).encode() + b"\n")
    np.save(file, np.array(list(columns.values())), allow_pickle=False)
    return file.getvalue()


def _unpacked(packed: bytes) -> Columns:
    file = io.BytesIO(packed)
    stored: list[str] = json.loads(file.readline())
    names = [_READ_AS.get(name, name) for name in stored]
    columns = dict(zip(names, np.load(file, allow_pickle=False), strict=True))
    columns.pop("burst", None)  # some files hold it, but it follows from the alarms
    return columns


class Store:
    """With no path it is a temporary file that ends with the process. The MQTT thread may use it too."""

    def __init__(self, path: Path | None) -> None:
        self._path, self._lock = path, threading.RLock()
        if path and not path.parent.is_dir():
            raise InputError(f"There is no folder {path.parent} for the state file. Make it first.")
        self.left_at = path.stat().st_mtime if path and path.exists() else time.time()
        with self._explained():
            self._db = sqlite3.connect(path or "", timeout=1, isolation_level=None, check_same_thread=False)
        try:
            self._open()
        except InputError:
            self._db.close()
            raise

    def _open(self) -> None:
        # The lock lasts until the process ends, however it ends, so two monitors never share a state.
        self._run("PRAGMA locking_mode = EXCLUSIVE")
        with self.together():
            if not self._run("SELECT name FROM sqlite_master"):
                self._run_all(_FORMAT_1)
                self.put("id", uuid4().hex[:12])
            if self._run("PRAGMA application_id")[0][0] != _APPLICATION:
                raise InputError.of("state_of_another_program", path=self._path)
            if (found := self._run("PRAGMA user_version")[0][0]) == 1:
                self._run_all(_TO_FORMAT_2)
            elif found != FORMAT:
                raise InputError(
                    f"{self._path} is a state file of format {found}, and this airtally reads {FORMAT}. "
                    "Update airtally."
                )

    @contextmanager
    def _explained(self) -> Generator[None]:
        try:
            yield
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorcode", 0) & _LOW_BYTE
            if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
                raise InputError.of("state_in_use", path=self._path) from None
            if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
                where = self._path or tempfile.gettempdir()
                raise InputError.of("state_not_written", path=where, cause=str(error)) from None
            raise InputError.of("state_unusable", path=self._path, cause=str(error)) from None

    def _run(self, statement: str, *values: Any) -> list[Any]:
        with self._lock, self._explained():
            return self._db.execute(statement, values).fetchall()

    def _run_all(self, statements: str) -> None:
        for statement in statements.split(";"):
            self._run(statement)

    @contextmanager
    def together(self) -> Generator[None]:
        """All that is written inside is kept, or none of it."""
        with self._lock:
            self._run("BEGIN EXCLUSIVE")
            try:
                yield
                self._run("COMMIT")
            except BaseException:
                with self._explained():
                    self._db.rollback()
                raise

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def put(self, name: str, value: object, arrays: Columns | None = None) -> None:
        packed = _packed(arrays) if arrays else None
        self._run("REPLACE INTO settings VALUES (?, ?, ?)", name, json.dumps(value), packed)

    def get(self, name: str) -> Any:
        found = self._run("SELECT value FROM settings WHERE name = ?", name)
        return json.loads(found[0][0]) if found else None

    def arrays(self, name: str) -> Columns:
        found = self._run("SELECT arrays FROM settings WHERE name = ? AND arrays IS NOT NULL", name)
        return _unpacked(found[0][0]) if found else {}

    @property
    def baseline(self) -> int:
        """The number of the baseline that is being learnt, from 1."""
        return self._run("SELECT count(*) + 1 FROM earlier")[0][0]

    def add_block(self, block: MinuteBlock) -> None:
        facts = json.dumps(asdict(replace(block, minutes={}, rests={})))
        arrays = _packed(block.minutes), _packed(block.rests)
        self._run("INSERT INTO blocks VALUES (NULL, ?, ?, ?, ?)", self.baseline, facts, *arrays)

    def blocks(self, of_all_baselines: bool = False) -> Iterator[MinuteBlock]:
        """One at a time, since a long history is large."""
        first = 1 if of_all_baselines else self.baseline
        for (number,) in self._run("SELECT id FROM blocks WHERE baseline >= ? ORDER BY id", first):
            ((text, minutes, rests),) = self._run(
                "SELECT facts, minutes, rests FROM blocks WHERE id = ?", number
            )
            facts = json.loads(text) | {"minutes": _unpacked(minutes), "rests": _unpacked(rests)}
            facts |= {"faults": _FAULTS.validate_python(facts["faults"]), "known": Known(**facts["known"])}
            facts["habits"] = [Habits(**each) for each in facts.get("habits", ())]
            yield MinuteBlock(**facts)

    def count_blocks(self) -> int:
        return self._run("SELECT count(*) FROM blocks WHERE baseline = ?", self.baseline)[0][0]

    def drop_blocks(self, keep: int) -> None:
        """All but the first `keep` of this baseline."""
        later = "SELECT id FROM blocks WHERE baseline = ? ORDER BY id LIMIT -1 OFFSET ?"
        self._run(f"DELETE FROM blocks WHERE id IN ({later})", self.baseline, keep)

    def add_mark(self, first_s: float, last_s: float, digests: bytes | None) -> None:
        self._run("INSERT INTO marks VALUES (?, ?, ?)", first_s, last_s, digests)

    def marks(self, first_s: float, last_s: float) -> list[tuple[float, float, bytes | None]]:
        return self._run("SELECT * FROM marks WHERE last_s >= ? AND first_s <= ?", first_s, last_s)

    def drop_digests(self) -> None:
        self._run("UPDATE marks SET digests = NULL")

    def end_baseline(self, result: dict[str, object]) -> None:
        """Its blocks stay in the file."""
        self._run("INSERT INTO earlier VALUES (?, ?)", self.baseline, json.dumps(result))

    def earlier(self) -> list[dict[str, Any]]:
        results = [json.loads(text) for (text,) in self._run("SELECT result FROM earlier ORDER BY baseline")]
        for result in results:
            # A file may hold only the sentences, whose gravity is not known.
            stored = (Finding("stored_warning", Level.CAUTION, message=text) for text in result["warnings"])
            result.setdefault("findings", [finding.as_json(finding.text) for finding in stored])
        return results

    def add_event(self, alarm: str, event: str, body: dict[str, Any]) -> None:
        self._run("INSERT INTO events (alarm, event, body) VALUES (?, ?, ?)", alarm, event, json.dumps(body))

    def announced(self) -> dict[str, dict[str, Any]]:
        """The last event of each alarm."""
        found = self._run("SELECT alarm, body FROM events ORDER BY id")
        return {alarm: json.loads(body) for alarm, body in found}

    def first_unsent(self) -> tuple[int, dict[str, Any]] | None:
        found = self._run("SELECT id, body FROM events WHERE NOT sent ORDER BY id LIMIT 1")
        return (found[0][0], json.loads(found[0][1])) if found else None

    def mark_sent(self, number: int) -> None:
        self._run("UPDATE events SET sent = 1 WHERE id = ?", number)

    def put_message(self, message: str, number: int | None = None) -> int:
        """A new one, or in place of the one with this number."""
        with self._lock:
            self._run("REPLACE INTO inbox VALUES (?, ?)", number, message)
            return self._run("SELECT last_insert_rowid()")[0][0]

    def messages(self, after: int, most: int) -> list[tuple[int, str]]:
        return self._run("SELECT id, message FROM inbox WHERE id > ? ORDER BY id LIMIT ?", after, most)

    def drop_messages(self, before: int) -> None:
        self._run("DELETE FROM inbox WHERE id < ?", before)
