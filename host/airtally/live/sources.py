"""New rows, from a growing file or from MQTT messages, as small tables for the one reader.

Each table repeats the header and some rows of the one before. The reader needs them to judge dates and
number formats, and the history skips the rows that it has seen.
"""

import csv
import io
import json
import re
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, TypeAdapter

from airtally.base.errors import InputError
from airtally.live.store import Store

_OVERLAP = 200  # rows; enough to judge dates and number formats by
_PIECE_BYTES = 1 << 23  # read at a time, which bounds the memory
_IDENTITY_BYTES = 4096  # a file that begins otherwise has been replaced
_MOST_KEYS = 200  # no logger has more channels
_MOST_MESSAGES = 20_000  # in one table, which bounds the memory
_Row = Annotated[dict[str, Any], Field(min_length=1, max_length=_MOST_KEYS)]
_ROWS = TypeAdapter[_Row | list[_Row]](_Row | list[_Row])
_TIME_KEY = re.compile("time|^(ts|t|date)$", re.IGNORECASE)


class Inlet:
    name: str

    def tables(self) -> Iterator[bytes]:
        """What has come since the last call."""
        raise NotImplementedError

    def read(self, first_row: int) -> None:
        """The last table was understood, and its rows began at this line."""

    def saved(self) -> None:
        """All rows so far are in the state file."""


class GrowingFile(Inlet):
    """A text file that is added to, and may be replaced by a new one."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            start = file.read(_IDENTITY_BYTES)
        if b"\0" in start or start.startswith((b"PK", b"PAR1", b"\x1f\x8b", b"\xff\xfe", b"\xfe\xff")):
            raise InputError.of("cannot_follow", file=path.name)
        self.path, self.name = path, path.name
        self._restart()

    def _restart(self) -> None:
        self._offset, self._start = 0, b""
        self._head: bytes | None = None
        self._lines: list[bytes] = []

    def tables(self) -> Iterator[bytes]:
        while piece := self._next_piece():
            self._lines += piece.splitlines(keepends=True)
            yield (self._head or b"") + b"".join(self._lines)
            # Until a table has been understood, its header is still among the lines.
            if self._head is not None:
                self._lines = self._lines[-_OVERLAP:]

    def _next_piece(self) -> bytes:
        """Whole lines only: the logger may be in the middle of the last."""
        try:
            with self.path.open("rb") as file:
                start = file.read(_IDENTITY_BYTES)
                if not start.startswith(self._start) or file.seek(0, io.SEEK_END) < self._offset:
                    self._restart()
                file.seek(self._offset)
                piece = file.read(_PIECE_BYTES)
        except (FileNotFoundError, PermissionError):
            return b""  # it is being replaced; if it stays away, that is a silence
        whole = max(piece.rfind(b"\n"), piece.rfind(b"\r", 0, -1)) + 1
        if not whole and len(piece) == _PIECE_BYTES:
            raise InputError(f"{self.name} has a line of over 8 MB, so it is not a log.")
        self._offset += whole
        self._start = start[: self._offset]
        return piece[:whole]

    def read(self, first_row: int) -> None:
        if self._head is None:
            self._head, self._lines = b"".join(self._lines[: first_row - 1]), self._lines[first_row - 1 :]


def rows_in(payload: bytes) -> list[dict[str, Any]]:
    """A message's rows: one JSON object or a list of them. A row with no time gets the time that it came."""
    try:
        found = _ROWS.validate_python(json.loads(payload))
    except (ValueError, RecursionError):
        example = '{"time": "2026-03-02T06:00:00", "pressure_barg": 6.9}'
        raise InputError(f"A message was left out. Each must be JSON such as {example}.") from None
    now = datetime.now().astimezone().isoformat(timespec="milliseconds")
    rows = found if isinstance(found, list) else [found]
    return [row if any(map(_TIME_KEY.search, row)) else {"time": now, **row} for row in rows]


class Messages(Inlet):
    """The rows in the state file's inbox, where each message is put before it is acknowledged."""

    name = "messages.csv"

    def __init__(self, store: Store) -> None:
        self._store, self._last = store, 0
        self._rows: dict[str, int] = {}  # a message that comes twice is one row
        self._keys: list[str] = store.get("keys") or []

    def tables(self) -> Iterator[bytes]:
        while found := self._store.messages(self._last, _MOST_MESSAGES):
            self._last = found[-1][0]
            for number, message in found:
                self._rows.setdefault(message, number)
            rows: list[dict[str, Any]] = [json.loads(message) for message in self._rows]
            keys = dict.fromkeys([*self._keys, *(key for row in rows for key in row)])
            self._keys = list(keys)[:_MOST_KEYS]
            text = io.StringIO()
            writer = csv.DictWriter(text, self._keys, extrasaction="ignore")
            writer.writeheader()
            writer.writerows({k: v for k, v in row.items() if not isinstance(v, list | dict)} for row in rows)
            yield text.getvalue().encode(errors="replace")
            self._rows = dict(list(self._rows.items())[-_OVERLAP:])

    def saved(self) -> None:
        self._store.put("keys", self._keys)
        self._store.drop_messages(before=min(self._rows.values(), default=0))
