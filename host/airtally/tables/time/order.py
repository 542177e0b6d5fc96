"""Putting the rows of one file in order of time, in bounded memory. Each stage is a generator of chunks."""

import tempfile
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from airtally.base.errors import InputError
from airtally.base.findings import Level
from airtally.tables.notes import Notes
from airtally.tables.results import Floats, Integers
from airtally.tables.values.stamps import DAY, HOUR, MINUTE, SECOND

# Rows are held back until this many cells have followed them, so that stragglers can be sorted in.
HELD_CELLS = 4_000_000


@dataclass
class Rows:
    time: Floats  # microseconds
    rows: Integers
    values: Floats  # a row for each channel

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, which: slice | np.ndarray) -> "Rows":
        return Rows(self.time[which], self.rows[which], self.values[:, which])


def joined(chunks: Sequence[Rows]) -> Rows:
    if len(chunks) == 1:
        return chunks[0]
    return Rows(
        np.concatenate([chunk.time for chunk in chunks]),
        np.concatenate([chunk.rows for chunk in chunks]),
        np.concatenate([chunk.values for chunk in chunks], axis=1),
    )


def usual_step(time: Floats) -> float:
    steps = np.diff(time)
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else np.nan


def oldest_first(chunks: Iterable[Rows]) -> Iterator[Rows]:
    """Turn a file round, by way of a temporary file."""
    with tempfile.TemporaryFile() as spool:
        places: list[int] = []
        for chunk in chunks:
            places.append(spool.tell())
            for array in (chunk.time, chunk.rows, chunk.values):
                np.lib.format.write_array(spool, np.ascontiguousarray(array))
        for place in reversed(places):
            spool.seek(place)
            yield Rows(*(np.lib.format.read_array(spool) for _ in range(3)))[::-1]


def unwrapped(chunks: Iterable[Rows], period: float) -> Iterator[Rows]:
    """Carry a clock with no date on past midnight."""
    last, turns = np.nan, 0
    for chunk in chunks:
        passed = turns + np.cumsum(np.diff(chunk.time, prepend=last) < -period / 2)
        last, turns = chunk.time[-1], passed[-1]
        chunk.time = chunk.time + passed * period
        yield chunk


def without_wild_times(chunks: Iterable[Rows], notes: Notes) -> Iterator[Rows]:
    """Leave out single rows that are stamped more than a day from where they stand."""
    for chunk in chunks:
        if 0 < np.count_nonzero(chunk.time[1:] < chunk.time[:-1]) <= 1 + len(chunk) / 100:
            before, time, after = chunk.time[:-2], chunk.time[1:-1], chunk.time[2:]
            margin = np.maximum(DAY, 1000 * (after - before))
            wild = 1 + np.flatnonzero(
                (after >= before) & ((time < before - margin) | (time > after + margin))
            )
            if len(wild):
                notes.count("wild_times", len(wild), chunk.rows[wild[0]])
                chunk = chunk[np.delete(np.arange(len(chunk)), wild)]
        yield chunk


def _runs(time: Floats) -> tuple[Integers, Integers]:
    """Where each run of equal times starts, and its length."""
    starts = np.flatnonzero(np.diff(time, prepend=np.nan) != 0)
    return starts, np.diff(starts, append=len(time))


def _coarseness(chunk: Rows, step: float | None) -> tuple[float, float] | None:
    """The tick of stamps that are coarser than the rows, and the rows in a tick."""
    starts, lengths = _runs(chunk.time)
    # Rows that share a time because each holds another channel have lost nothing.
    readings = np.isfinite(chunk.values).sum(axis=1).max() if len(chunk.values) else len(chunk)
    if readings < 1.4 * len(starts) or np.median(lengths[1:-1] if len(lengths) > 2 else lengths.max()) < 1.5:
        return None
    # Nor have rows that were each written twice.
    changes = (np.diff(np.nan_to_num(chunk.values)) != 0).any(axis=0)
    if changes.sum() == changes[starts[1:] - 1].sum() > len(starts) / 2 and lengths.max() <= 3:
        return None
    tick = next((size for size in (MINUTE, SECOND) if not (chunk.time % size).any()), None)
    if tick is None or (usual_step(chunk.time) != tick if len(starts) > 1 else lengths[0] < 3):
        return None
    if step:
        return tick, tick / step
    if len(starts) > 2:
        return tick, float(np.median(lengths[1:-1]))
    if tick == MINUTE and lengths.max() == 60:
        return tick, 60
    raise InputError.of("step_unknown", row=int(chunk.rows[0]), count=int(lengths.max()))


def spread(chunks: Iterable[Rows], step: float | None, notes: Notes) -> Iterator[Rows]:
    """Give rows whose stamps have lost their seconds, or their fractions, even places within the stamp."""
    chunks = iter(chunks)
    held = next(chunks, None)
    if held is None:
        return
    while len(_runs(held.time)[0]) < 8 and len(held) < HELD_CELLS and (more := next(chunks, None)):
        held = joined([held, more])
    coarse = _coarseness(held, step)
    if coarse is None:
        yield held
        yield from chunks
        return
    tick, usual = coarse
    notes.note(
        "rows_spaced_evenly", case="seconds" if tick == MINUTE else "fractions", step_s=tick / usual / SECOND
    )
    before = -np.inf
    while held is not None:
        following = next(chunks, None)
        starts, lengths = _runs(held.time)
        stamps = held.time[starts]
        after = np.inf if following is None else following.time[0]
        # The last run may go on in the next chunk.
        done = len(starts) - int(after == stamps[-1] and len(held) < HELD_CELLS)
        opens, closes = np.diff(stamps, prepend=before) > tick, np.diff(stamps, append=after) > tick
        # A run beside a gap is the part of its tick that touches the other rows.
        partial = (opens | closes) & (lengths < usual)
        steps = tick / np.where(partial, usual, lengths)
        firsts = stamps + np.where(partial & opens & ~closes, tick - lengths * steps, 0)
        places = np.arange(len(held)) - np.repeat(starts, lengths)
        time = np.round(np.repeat(firsts, lengths) + places * np.repeat(steps, lengths))
        if len(short := np.flatnonzero((~partial & (lengths < 0.9 * usual - 1))[:done])):
            notes.count("rows_missing_in_stamp", len(short), held.rows[starts[short[0]]])
        end = starts[done] if done < len(starts) else len(held)
        if end:
            before = stamps[done - 1]
            yield Rows(time, held.rows, held.values)[:end]
        held = following and joined([held[end:], following])


def in_order(chunks: Iterable[Rows], dated: bool, notes: Notes) -> Iterator[Rows]:
    """Sort in rows that come late, and leave out those that were exported twice."""
    held = deque[Rows]()
    held_rows, released = 0, -np.inf
    for chunk in chunks:
        steps = np.diff(chunk.time, prepend=held[-1].time[-1] if held else -np.inf)
        if (steps < 0).any():
            if len(lost := np.flatnonzero(chunk.time < released)):
                notes.count("rows_far_out_of_order", len(lost), chunk.rows[lost[0]])
                chunk = chunk[chunk.time >= released]
            whole = _sorted(joined([*held, chunk]), dated, notes)
            size = max(len(chunk), 10_000)
            held, held_rows = deque(whole[i : i + size] for i in range(0, len(whole), size)), len(whole)
        else:
            held.append(chunk[~_repeats(chunk, notes)] if (steps == 0).any() else chunk)
            held_rows += len(held[-1])
        while len(held) > 1 and held_rows * (len(chunk.values) + 2) > HELD_CELLS:
            held_rows -= len(held[0])
            released = held[0].time[-1]
            yield held.popleft()
    yield from held


def _repeats(chunk: Rows, notes: Notes) -> np.ndarray:
    """Rows that say again what a row elsewhere in the file said."""
    index = 1 + np.flatnonzero((np.diff(chunk.time) == 0) & (np.abs(np.diff(chunk.rows)) > 1))
    these, those = chunk.values[:, index], chunk.values[:, index - 1]
    index = index[((these == those) | (np.isnan(these) & np.isnan(those))).all(axis=0)]
    if len(index):
        notes.count("rows_twice_in_file", len(index), chunk.rows[index[0]], Level.NOTE)
    repeats = np.zeros(len(chunk), np.bool_)
    repeats[index] = True
    return repeats


def _sorted(chunk: Rows, dated: bool, notes: Notes) -> Rows:
    falls = 1 + np.flatnonzero(np.diff(chunk.time) < 0)
    if not len(falls):
        return chunk
    row = int(chunk.rows[falls[0]])
    before, after = chunk.time[falls[0] - 1 : falls[0] + 1]
    past_noon = before % DAY // HOUR == 12 and after % DAY // HOUR == 1 and before - after < 12 * HOUR
    if dated and past_noon and len(falls) <= 2 + len(chunk) / 20:
        raise InputError.of("no_am_or_pm", row=row)
    late = chunk.time < np.maximum.accumulate(chunk.time)
    order = np.argsort(chunk.time, kind="stable")
    chunk = chunk[order]
    kept = ~_repeats(chunk, notes)
    moved = int((late[order] & kept).sum())
    if not dated and moved >= 5 * len(falls) and len(chunk) - moved > len(falls):
        raise InputError.of("time_starts_again", row=row, back_s=float(before - after) / SECOND)
    notes.count("rows_sorted", moved, row, Level.NOTE)
    return chunk[kept]
