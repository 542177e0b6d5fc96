"""Joining several streams by time, whether they follow each other, overlap or hold different channels."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from airtally.base.errors import InputError, about
from airtally.base.findings import Level
from airtally.tables.notes import Notes
from airtally.tables.results import Integers
from airtally.tables.time.order import Rows, joined


@dataclass
class Feed:
    """Chunks in order of time. All feeds have the same channels, with NaN for those that they lack."""

    chunks: Iterator[Rows]  # not started until its time comes, so that memory does not grow with the files
    earliest: float
    notes: Notes
    waiting: Rows | None = None
    ended: bool = False

    def pull(self) -> None:
        chunk = next(self.chunks, None)
        self.ended = chunk is None
        if chunk is not None:
            self.waiting = joined([self.waiting, chunk]) if self.waiting else chunk

    @property
    def reach(self) -> float:
        """All of its rows before this time have been pulled."""
        return np.inf if self.ended else float(self.waiting.time[-1]) if self.waiting else -np.inf


def join(feeds: Sequence[Feed], dated: bool) -> Iterator[Rows]:
    if len(feeds) == 1:
        yield from feeds[0].chunks
        return
    coming, active = deque(sorted(feeds, key=lambda feed: feed.earliest)), list[Feed]()
    released = -np.inf
    while coming or active:
        reach = min((feed.reach for feed in active), default=np.inf)
        is_next_due = bool(coming) and coming[0].earliest <= reach
        if is_next_due:
            reach = coming[0].earliest
        parts: list[tuple[Feed, Rows]] = []
        for feed in active:
            if feed.waiting:
                start, end = np.searchsorted(feed.waiting.time, [released, reach])
                feed.notes.count("rows_not_joined", int(start), feed.waiting.rows[0])
                if end > start:
                    parts.append((feed, feed.waiting[start:end]))
                # Even an empty view would keep its whole chunk in memory.
                feed.waiting = feed.waiting[max(start, end) :] or None
        if parts:
            merged = _merged(parts, dated)
            released = merged.time[-1]
            yield merged
        active = [feed for feed in active if feed.waiting or not feed.ended]
        if is_next_due:
            active.append(coming.popleft())
        elif active:
            min(active, key=lambda feed: feed.reach).pull()


def _merged(parts: list[tuple[Feed, Rows]], dated: bool) -> Rows:
    """Rows of several feeds with one time become one row. Of two values, the earlier file's stays."""
    if len(parts) == 1:
        return parts[0][1]
    whole = joined([rows for _, rows in parts])
    # The second row with some time in one feed meets the second row with that time in another.
    turns = np.concatenate(
        [np.arange(len(rows)) - np.searchsorted(rows.time, rows.time) for _, rows in parts]
    )
    order = np.lexsort((turns, whole.time)) if turns.any() else np.argsort(whole.time, kind="stable")
    is_new = (np.diff(whole.time[order], prepend=np.nan) != 0) | (np.diff(turns[order], prepend=0) != 0)
    places = np.empty(len(whole), np.intp)
    places[order] = np.cumsum(is_new) - 1
    merged = whole[order[is_new]]
    merged.values = np.full(merged.values.shape, np.nan)
    start = 0
    for feed, rows in parts:
        own = places[start : start + len(rows)]
        start += len(rows)
        # A row that the reader added, numbered 0, gives way to one of a file.
        merged.rows[own] = np.where(merged.rows[own] > 0, merged.rows[own], rows.rows)
        earlier = merged.values[:, own]
        both = np.isfinite(earlier) & np.isfinite(rows.values)
        if both.any():
            differing = both & ~np.isclose(earlier, rows.values, rtol=1e-6)
            _report_overlap(feed.notes, rows.rows[both.any(axis=0)], rows.rows[differing.any(axis=0)], dated)
        merged.values[:, own] = np.where(np.isnan(earlier), rows.values, earlier)
    return merged


def _report_overlap(notes: Notes, twice: Integers, clashes: Integers, dated: bool) -> None:
    notes.count("rows_in_two_files", len(twice), twice[0], Level.NOTE)
    if len(clashes):
        if not dated:
            with about(notes.file):
                raise InputError.of("separate_recordings", row=int(clashes[0]))
        notes.count("files_disagree", len(clashes), clashes[0])
