"""A log's rows in the order that its logger wrote them, which the reader gives up when it sorts by time."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator

import numpy as np

from airtally.base.findings import has
from airtally.monitor.arrays import Columns, Mask, joined, taken
from airtally.tables import Batch, Log
from airtally.tables.logs.spans import ADDED_ROW

_WINDOW_ROWS = 1_000_000  # the reader itself sorts over no more
_NEWEST_FIRST = 0.6  # of the steps fall in such a file, and half where two loggers take turns
_SHUFFLED = 0.2  # of the steps are long falls; no clock is set that often
_LONG_STEP = 0.9  # a quantile, so that rows that come in bunches show the step between the bunches
_FEWEST_STEPS = 9  # with fewer, one wrong time could pass for the usual step


def windows(batches: Iterable[Batch], channels: tuple[str, ...]) -> Iterator[Columns]:
    """Long runs of rows in order of time, with each one's `line`."""
    parts: list[Columns] = []
    for batch in batches:
        if sum(len(part["time"]) for part in parts) >= _WINDOW_ROWS:
            yield joined(parts)
            parts = []
        values = {key: batch.values.get(key, batch.time_s * np.nan) for key in channels}
        parts.append(values | {"time": batch.time_s, "line": batch.rows.astype(np.float64)})
    if parts:
        yield joined(parts)


def apart(rows: Columns) -> tuple[Columns, Columns]:
    """The file's own rows, and those that the reader added to carry values on."""
    is_own = rows["line"] != ADDED_ROW
    return taken(rows, is_own), taken(rows, ~is_own)


def with_added(own: Columns, is_new: Mask, added: Columns, unsure: int) -> Columns:
    """The new rows, each after the added rows that lead up to it from the line above.

    Nothing leads up to the last `unsure` rows, so that a jump to one of them still shows.
    """
    if not len(added["time"]):
        return taken(own, is_new)
    order = np.argsort(own["time"], kind="stable")
    place = np.searchsorted(own["time"][order], added["time"])
    before, after = order[np.maximum(place - 1, 0)], order[np.minimum(place, len(order) - 1)]
    leads = is_new[after] & ((after - before == 1) | (after == before)) & (after < len(order) - unsure)
    added = {key: added[key][leads] if key in added else column[after[leads]] for key, column in own.items()}
    rows = joined([taken(own, is_new), added])
    order = np.lexsort((rows["time"], np.concatenate((np.flatnonzero(is_new), after[leads]))))
    return {key: column[order] for key, column in rows.items()}


def usual_step_s(rows: Columns) -> float | None:
    steps = np.diff(rows["time"])
    steps = steps[steps > 0]
    return float(np.quantile(steps, _LONG_STEP, method="lower")) if len(steps) >= _FEWEST_STEPS else None


def as_written(rows: Columns, log: Log, jump_s: float) -> Columns:
    """In order of time still, where the order of the lines is no logger's: that of a jumbled export."""
    if not has(log.findings, "rows_sorted"):
        return rows
    order = np.argsort(rows["line"], kind="stable")
    time_s = rows["time"][order]
    steps = np.diff(time_s)
    falls = np.flatnonzero(steps < -jump_s)
    if (steps < 0).sum() > _NEWEST_FIRST * len(steps) + 1 or len(falls) > _SHUFFLED * len(steps) + 1:
        return rows
    # Parts that were pasted together in the wrong order: a later one ends just where the first begins.
    ends_s = time_s[[*falls[1:], -1]] if len(falls) else np.zeros(0)
    if ((ends_s < time_s[0]) & (ends_s > time_s[0] - jump_s)).any():
        return rows
    written = {key: column[order] for key, column in rows.items()}
    return _with_twins(written, rows) if has(log.findings, "rows_twice_in_file") else written


def _with_twins(written: Columns, by_time: Columns) -> Columns:
    """With the rows that the reader left out since, by chance, they equal those of the same time before."""
    parts, time_s = [written], by_time["time"]
    for above in np.flatnonzero(np.diff(written["line"]) > 1).tolist():
        (from_s, to_s), (first, last) = (written[key][above : above + 2].tolist() for key in ("time", "line"))
        twins = taken(by_time, slice(bisect_right(time_s, from_s), bisect_left(time_s, to_s)))
        if len(twins["time"]) == last - first - 1:
            parts.append(twins | {"line": np.arange(first + 1, last)})
    rows = joined(parts)
    order = np.argsort(rows["line"], kind="stable")
    return {key: column[order] for key, column in rows.items()}


def below_wild_times(rows: Columns, log: Log) -> Mask:
    """The rows just below those that the reader has left out for their times."""
    steps = np.diff(rows["line"], prepend=rows["line"][0])
    return (steps > np.median(steps)) & has(log.findings, "wild_times")
