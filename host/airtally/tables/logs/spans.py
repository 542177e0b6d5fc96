"""Channels whose values hold for a span of time, written out as the even rows that every job expects."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from airtally.tables.results import Floats
from airtally.tables.time import order
from airtally.tables.time.order import Rows, joined
from airtally.tables.values.stamps import SECOND

ADDED_ROW = 0  # the number of a row that is in no file
_BATCH_ROWS = 200_000


@dataclass(frozen=True)
class Spans:
    """Each value holds from its start to its end. One that ends where it starts is a lone reading."""

    start: Floats
    end: Floats
    value: Floats

    @classmethod
    def none(cls) -> "Spans":
        return cls(np.empty(0), np.empty(0), np.empty(0))

    def __getitem__(self, which: slice) -> "Spans":
        return Spans(self.start[which], self.end[which], self.value[which])

    def __add__(self, other: "Spans") -> "Spans":
        start, end = np.append(self.start, other.start), np.append(self.end, other.end)
        return Spans(start, end, np.append(self.value, other.value))

    def at(self, time: Floats) -> Floats:
        if not len(self.start):
            return np.full(len(time), np.nan)
        index = np.searchsorted(self.start, time, "right") - 1
        inside = (index >= 0) & ((time < self.end[index]) | (time == self.start[index]))
        return np.where(inside, self.value[index], np.nan)

    def points(self, step: float, since: float, until: float) -> Floats:
        """The starts in this stretch of time, and each multiple of `step` within a long span."""
        step = max(step, SECOND)  # however quick the logger, a steady value needs no more
        long = (self.end - self.start > 1.5 * step) & (self.end > since) & (self.start < until)
        first = np.ceil(np.maximum(self.start[long], since) / step)
        counts = (np.ceil(np.minimum(self.end[long], until) / step) - first).clip(0).astype(np.intp)
        within = np.repeat(first - (np.cumsum(counts) - counts), counts) + np.arange(int(counts.sum()))
        return np.union1d(self.start[(self.start >= since) & (self.start < until)], within * step).astype(
            np.float64
        )


class Spanner(Protocol):
    """Turns one channel's readings into spans."""

    step: float  # between the rows that are written out
    fills_rows: bool  # whether other channels' rows get its value too

    @property
    def reach(self) -> float:
        """Every span that starts before this time has been given."""
        ...

    def add(self, time: Floats, values: Floats) -> Spans: ...

    def close(self, time: float) -> Spans:
        """The last spans, when no reading has come until this time. It may be added to again."""
        ...


def spanned(
    chunks: Iterable[Rows], spanners: Mapping[int, Spanner], until: Callable[[], float]
) -> Iterator[Rows]:
    """The rows, with these channels written out. A last reading may hold on `until` that time."""
    waiting: Rows | None = None
    spans, since = dict.fromkeys(spanners, Spans.none()), -np.inf
    for chunk in chunks:
        waiting = joined([waiting, chunk]) if waiting else chunk
        is_full = waiting.values.size > order.HELD_CELLS
        for index, spanner in spanners.items():
            spans[index] += spanner.add(chunk.time, chunk.values[index])
            if is_full and spanner.reach <= waiting.time[0]:
                spans[index] += spanner.close(float(chunk.time[-1]))
        reach = min(float(chunk.time[-1]), *(spanner.reach for spanner in spanners.values()))
        if cut := int(np.searchsorted(waiting.time, reach)):
            yield from _written(waiting[:cut], spans, spanners, since, reach)
            waiting, since = waiting[cut:], reach
            spans = {index: each[int(np.searchsorted(each.end, reach)) :] for index, each in spans.items()}
    if waiting:
        end = max(until(), float(waiting.time[-1]))
        spans = {index: each + spanners[index].close(end) for index, each in spans.items()}
        yield from _written(waiting, spans, spanners, since, np.nextafter(end, np.inf))


def _written(
    rows: Rows, spans: Mapping[int, Spans], spanners: Mapping[int, Spanner], since: float, until: float
) -> Iterator[Rows]:
    stride = _BATCH_ROWS * max(min(spanner.step for spanner in spanners.values()), SECOND)
    while since < until:
        # Straight on to what comes next, however long the gap.
        coming = [rows.time[np.searchsorted(rows.time, since) :][:1]]
        coming += [each.start[np.searchsorted(each.end, since) :][:1] for each in spans.values()]
        since = max(since, float(np.concatenate(coming).min(initial=until)))
        end = min(max(since + stride, np.nextafter(since, np.inf)), until)
        own = rows[slice(*np.searchsorted(rows.time, [since, end]))]
        points = {index: each.points(spanners[index].step, since, end) for index, each in spans.items()}
        part = with_rows(own, np.setdiff1d(np.concatenate(list(points.values())), own.time))
        for index, each in spans.items():
            part.values[index] = each.at(part.time)
            if not spanners[index].fills_rows:
                part.values[index, ~np.isin(part.time, points[index])] = np.nan
        if len(part):
            yield part
        since = end


def with_rows(rows: Rows, time: Floats, values: Floats | None = None) -> Rows:
    """A copy with more rows, at these times."""
    values = np.full((len(rows.values), len(time)), np.nan) if values is None else values
    whole = joined([rows, Rows(time, np.full(len(time), ADDED_ROW), values)])
    return whole[np.argsort(whole.time, kind="stable")]
