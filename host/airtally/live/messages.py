"""MQTT messages: into the state file's inbox as they come, and out of it as tables."""

import csv
import io
import json
import re
import time
from collections.abc import Callable, Iterator
from datetime import datetime
from itertools import takewhile
from statistics import fmean
from typing import Annotated, Any

from pydantic import Field, TypeAdapter

from airtally.base.errors import InputError
from airtally.base.findings import Finding, Level
from airtally.live.inlet import OVERLAP, Inlet
from airtally.live.store import Store

_LARGEST_BYTES = 1_000_000  # thousands of rows; a larger message is something else
_MOST_KEYS = 200  # no logger has more channels
_MOST_MESSAGES = 20_000  # in one table, which bounds the memory
_STEPS_KEPT = 30  # enough for the mean step of several publishers that take turns
_FINEST_STEP_S = 0.1  # rows that come any closer were sent in a bunch, and do not show the logger's step
_FILLED = 0.8  # of an absence; rows that fill less at their usual step did not come all through it
_Row = Annotated[dict[str, Any], Field(min_length=1, max_length=_MOST_KEYS)]
_ROWS = TypeAdapter[_Row | list[_Row]](_Row | list[_Row])
_TIME_KEY = re.compile("time|^(ts|t|date)$", re.IGNORECASE)


def rows_in(payload: bytes) -> list[dict[str, Any]]:
    """A message's rows: one JSON object or a list of them."""
    try:
        found = _ROWS.validate_python(json.loads(payload if len(payload) <= _LARGEST_BYTES else b""))
    except (ValueError, RecursionError):
        example = '{"time": "2026-03-02T06:00:00", "pressure_barg": 6.9}'
        raise InputError(f"A message was left out. Each must be JSON such as {example}.") from None
    return found if isinstance(found, list) else [found]


def _has_time(row: dict[str, Any]) -> bool:
    return any(map(_TIME_KEY.search, row))


class Inbox:
    """Stores rows, and gives a time to those that have none.

    Such a row gets the time that it came. Several that come at once were taken since the one before them.
    """

    def __init__(self, store: Store, now: Callable[[], float] = time.time) -> None:
        self._store, self._now = store, now
        arrivals: dict[str, Any] = store.get("arrivals") or {}
        self._last: float = arrivals.get("last", store.left_at)
        self._steps_s: list[float] = arrivals.get("steps_s", [])
        stored = ((number, json.loads(text)) for number, text in store.messages(0, -1))
        self._waiting = [(number, row) for number, row in stored if not _has_time(row)]

    def add(self, rows: list[dict[str, Any]], queued: bool, retained: bool = False) -> None:
        """`queued` rows wait for `end_queue`. A retained row with no time is of any age, so of no use."""
        with self._store.together():
            for row in rows:
                if _has_time(row):
                    self._store.put_message(json.dumps(row))
                elif not retained:
                    self._waiting.append((self._store.put_message(json.dumps(row)), row))
            if self._waiting and not queued:
                now, count = self._now(), len(self._waiting)
                step_s = (now - self._last) / count
                usual_s = self._usual_within(step_s)
                self._steps_s = [*self._steps_s, max(step_s, 0.0)][-_STEPS_KEPT:]
                if usual_s:  # after a silence
                    self._last = now - count * usual_s
                self._stamp(usual_s or step_s)

    def _usual_within(self, step_s: float) -> float | None:
        """The usual step, if it is known and well under this one."""
        usual_s = fmean(self._steps_s[1:] or [0.0])  # the first includes the wait for the first row of all
        return usual_s if _FINEST_STEP_S <= usual_s < _FILLED * step_s else None

    def end_queue(self) -> Finding | None:
        """All that the broker kept has come."""
        if not (count := len(self._waiting)):
            return None
        step_s, case = (self._now() - self._last) / count, "spread"
        if count > 1 and (usual_s := self._usual_within(step_s)):
            step_s, case = usual_s, "usual"  # a broker whose queue is full keeps the oldest
        with self._store.together():
            self._stamp(step_s)
        spaced = Finding("queued_rows_spaced", Level.CAUTION, case=case, count=count, step_s=step_s)
        return spaced if count > 1 else None

    def _stamp(self, step_s: float) -> None:
        if step_s <= 0:  # this computer's clock was set back
            step_s = max(fmean(self._steps_s or [0.0]), _FINEST_STEP_S)
            self._last = self._now() - step_s * len(self._waiting)
        for number, row in self._waiting:
            self._last += step_s
            stamp = datetime.fromtimestamp(self._last).astimezone().isoformat(timespec="microseconds")
            self._store.put_message(json.dumps({"time": stamp, **row}), number)
        self._store.put("arrivals", {"last": self._last, "steps_s": self._steps_s})
        self._waiting = []


class Messages(Inlet):
    """The rows in the inbox, up to the first that still waits for its time."""

    name = "messages.csv"

    def __init__(self, store: Store) -> None:
        self._store, self._last = store, 0
        self._rows: dict[str, int] = {}  # a message that comes twice is one row
        self._keys: list[str] = store.get("keys") or []
        self._cut: int | None = None

    def _next_messages(self) -> list[tuple[int, str]]:
        found = self._store.messages(self._last, _MOST_MESSAGES)
        return list(takewhile(lambda each: _has_time(json.loads(each[1])), found))

    def tables(self) -> Iterator[bytes]:
        while found := self._next_messages():
            self._last, self.overlaps = found[-1][0], bool(self._rows)
            for number, message in found:
                self._rows.setdefault(message, number)
            yield self._table(list(self._rows))
            while cut := self._cut:
                self._cut = None
                yield self._table(list(self._rows)[:cut])
                self._cut, self._rows = None, dict(list(self._rows.items())[cut:])
                self.overlaps = False
                yield self._table(list(self._rows))
            self._rows = dict(list(self._rows.items())[-OVERLAP:])

    def _table(self, messages: list[str]) -> bytes:
        rows: list[dict[str, Any]] = [json.loads(message) for message in messages]
        self._keys = list(dict.fromkeys([*self._keys, *(key for row in rows for key in row)]))[:_MOST_KEYS]
        text = io.StringIO()
        writer = csv.DictWriter(text, self._keys, extrasaction="ignore")
        writer.writeheader()
        writer.writerows({k: v for k, v in row.items() if not isinstance(v, list | dict)} for row in rows)
        return text.getvalue().encode(errors="replace")

    def cut(self, row: int) -> bool:
        before = row - 2  # lines count from 1, and the first is the header
        self._cut = before if 0 < before < len(self._rows) else None
        return self._cut is not None

    def saved(self) -> None:
        self._store.put("keys", self._keys)
        self._store.drop_messages(before=min(self._rows.values(), default=0))
