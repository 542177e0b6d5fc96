"""Which rows have been read before. A time cannot say, since a clock that is set back repeats its times.

So the state keeps a mark for each stretch of rows: its first and last stamp, and a digest of each row.
A mark with no digests says only that its stretch was read.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from airtally.live.place import Place
from airtally.live.store import Store
from airtally.live.timekeeper import CONFIRMING_ROWS
from airtally.monitor.arrays import Columns, Floats, Mask, runs

Digests = NDArray[np.uint32]

_STORED = "<u4"
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # odd, with no pattern in its bits
_HALF = np.uint64(32)
_PER_SECOND = 1e6  # the reader's times are whole microseconds
_SAME_S = 1e-3  # times in the history are rounded, more finely than this
_MARK_ROWS = 4096  # in one mark, so that looking up a few rows is quick
_APART_S = 86400.0  # rows further apart are looked up separately
_AGAINST = 3  # one row that differs outweighs this many that agree: steady readings agree by chance
_CHANCE_ROWS = 50  # so many may agree by chance just after the last row read
FEW_ROWS = 100  # a stretch that is no longer may be wrongly dated as a whole


@dataclass(frozen=True)
class Sifted:
    digests: Digests
    is_marked: Mask
    is_new: Mask
    is_revised: Mask  # the last row read, with readings that only later lines have brought
    repeats_time: Mask  # other readings were taken in at that stamp
    follows_on: Mask  # it stands below the last row read, so it was written after that


def _mixed(bits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    bits = (bits ^ (bits >> _HALF)) * _MIXER
    return (bits ^ (bits >> _HALF)) * _MIXER


def _digests(rows: Columns, channels: tuple[str, ...]) -> Digests:
    """Of the stamp and the readings. Equal rows in a run are told apart by their turn."""
    total = _mixed(np.round(rows["time"] * _PER_SECOND).astype(np.int64).view(np.uint64))
    for key in sorted(channels):
        with np.errstate(over="ignore"):
            single = np.nan_to_num(rows[key].astype(np.float32), nan=np.inf)
        total = _mixed(total + single.view(np.uint32))
    index = np.arange(len(total))
    turn = index - np.maximum.accumulate(np.where(np.append(True, total[1:] != total[:-1]), index, 0))
    return (_mixed(total + turn.astype(np.uint64)) >> _HALF).astype(np.uint32)


def stretches(stamp_s: Floats, jump_s: float) -> Iterator[slice]:
    """The runs of rows that neither fall nor jump."""
    steps = np.diff(stamp_s)
    cuts = [0, *(1 + np.flatnonzero((steps < 0) | (steps > jump_s))).tolist(), len(stamp_s)]
    return (slice(first, end) for first, end in pairwise(cuts) if end > first)


def _old_rows(agrees: Mask, unread: Mask, in_gap: Mask) -> int:
    """How many rows at the start of a stretch are old. Times that were never read say nothing either way."""
    score = np.cumsum(np.where(agrees, 1, -_AGAINST * ~unread))
    old = int(score.argmax()) + 1 if score.max() > 0 else 0
    starts, ends = runs(in_gap[:old])
    # Rows that fill the history's last gap are new, and the few beyond it may have been dated too late.
    is_filling = len(ends) and ends[-1] - starts[-1] >= CONFIRMING_ROWS and old - ends[-1] <= FEW_ROWS
    return int(starts[-1]) if is_filling else old


class Marks:
    def __init__(self, store: Store, place: Place) -> None:
        self._store, self._place = store, place
        self._unsaved: list[tuple[float, float, bytes | None]] = []

    def save(self) -> None:
        for mark in self._unsaved:
            self._store.add_mark(*mark)
        self._unsaved = []

    def add_span(self, first_s: float, last_s: float) -> None:
        self._unsaved.append((first_s, last_s, None))

    def add(self, stamp_s: Floats, digests: Digests) -> None:
        order, jump_s = np.argsort(stamp_s, kind="stable"), self._place.jump_s
        stamp_s, digests = stamp_s[order], digests[order]
        for stretch in stretches(stamp_s, jump_s):
            for first in range(stretch.start, stretch.stop, _MARK_ROWS):
                end = min(first + _MARK_ROWS, stretch.stop)
                first_s, packed = float(stamp_s[first]), digests[first:end].astype(_STORED).tobytes()
                from_s, to_s, before = self._unsaved[-1] if self._unsaved else (0.0, 0.0, None)
                if before and len(before) < _MARK_ROWS and 0 <= first_s - to_s <= jump_s:
                    first_s, packed = from_s, before + packed
                    self._unsaved.pop()
                self._unsaved.append((first_s, float(stamp_s[end - 1]), packed))

    def _look_up(self, stamp_s: Floats, digests: Digests) -> tuple[Mask, Mask, Mask]:
        """Which rows have a digest, which lie in a mark with digests, and which in one without."""
        order = np.argsort(stamp_s, kind="stable")
        ordered, marks = stamp_s[order], list(self._unsaved)
        for near in stretches(ordered, _APART_S):
            first_s, last_s = ordered[[near.start, near.stop - 1]].tolist()
            marks += self._store.marks(first_s - _SAME_S, last_s + _SAME_S)
        covered, spanned = np.zeros((2, len(stamp_s)), bool)
        for first_s, last_s, packed in marks:
            inside = order[slice(*np.searchsorted(ordered, [first_s - _SAME_S, last_s + _SAME_S]))]
            (covered if packed else spanned)[inside] = True
        known = np.frombuffer(b"".join(packed or b"" for _, _, packed in marks), _STORED)
        return covered & np.isin(digests, known), covered, spanned

    def sift(self, rows: Columns, channels: tuple[str, ...], by_time: bool) -> Sifted:
        """Rows are in the order that they were written. In each stretch, the old ones come before the new.

        With `by_time`, the rows down to the last one read are old even if their readings differ, as they may
        where the reader works one row's out from its neighbours.
        """
        place, digests = self._place, _digests(rows, channels)
        is_marked, covered, spanned = self._look_up(rows["time"], digests)
        spanned |= covered & by_time
        ahead_s = rows["time"] + place.shift_s - (-np.inf if place.last_s is None else place.last_s)
        is_past, is_new, below = ahead_s < _SAME_S, np.ones(len(digests), bool), len(digests)
        for stretch in stretches(rows["time"], place.jump_s):
            agrees = is_marked[stretch] | (spanned[stretch] & is_past[stretch] & (stretch.start < below))
            if not agrees.any():
                continue
            unread = is_past[stretch] & ~covered[stretch] & ~agrees
            old = _old_rows(agrees, unread, unread & (rows["time"][stretch] > 0))
            if stretch.stop == len(digests) and place.shifts:
                last = np.flatnonzero(digests[stretch][:old] == place.last_digest)
                old = int(last[-1]) + 1 if len(last) and old - last[-1] <= _CHANCE_ROWS else old
            is_new[stretch][:old] = False
            if old and ahead_s[stretch][old - 1] > -2 * place.jump_s:
                # The reader spaces rows that share a stamp anew, as more of them come.
                is_new[stretch] &= (ahead_s[stretch] > -_SAME_S) | (ahead_s[stretch] < -place.jump_s)
            reaches = ahead_s[stretch.start] < _SAME_S and ahead_s[stretch.stop - 1] > -place.jump_s
            # Without digests, a short stretch may be the future rows that left a state of format 1 stuck.
            if reaches and (stretch.start == 0 or len(agrees) > FEW_ROWS or covered[stretch].any()):
                below = min(below, stretch.stop)
        is_first = np.diff(rows["time"], prepend=-np.inf) > 0
        is_revised = covered & ~is_marked & is_first & (np.abs(ahead_s) < _SAME_S)
        # A further row with the last one's time is new, whatever the time says.
        is_new |= covered & ~is_marked & (np.abs(ahead_s) < _SAME_S)
        return Sifted(digests, is_marked, is_new, is_revised, covered, np.arange(len(digests)) >= below)
