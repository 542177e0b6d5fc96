"""The streams of one or more files, joined on one axis of time."""

from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from datetime import datetime

import numpy as np

from airtally.base.errors import InputError, about
from airtally.tables.logs.stream import Stream, settle_dates
from airtally.tables.time.daylight import Change
from airtally.tables.time.join import Feed, join
from airtally.tables.time.order import Rows
from airtally.tables.values.stamps import HOUR, SECOND, to_datetime

OnProgress = Callable[[float], None]  # gets the share that is read. What it raises ends the reading


class Timeline:
    """Streams on one axis of time: the clock that the earliest of them began with."""

    def __init__(
        self, streams: list[Stream], progress: OnProgress | None, dates_matter: bool = False
    ) -> None:
        self.streams = streams
        self.dated = streams[0].clock.dated
        for stream in streams:
            if stream.clock.dated != self.dated:
                dated, undated = (stream, streams[0]) if stream.clock.dated else (streams[0], stream)
                raise undated.file.error(InputError.of("dated_and_undated", other=dated.file.name))
        settle_dates(streams, dates_matter)
        for stream in streams:
            with about(stream.file.name):
                stream.prepare(is_alone=len(streams) == 1)
        on_change = {stream.file for stream in streams if stream.shaping.is_on_change}
        for stream in streams:
            if stream.file in on_change:
                stream.shaping.hold_scarce()
        zoned = sorted((s for s in streams if s.zone is not None), key=lambda stream: stream.earliest)
        self._zone = (zoned[0].zone or 0.0) if zoned else 0.0
        if 0 < len(zoned) < len(streams):
            zoned[0].notes.caution("zone_assumed", hours=self._zone / HOUR)
        self.changes: dict[float, Change] = {}
        self._progress = progress
        self._sizes = [stream.file.grid.content.path.stat().st_size for stream in streams]

    def _report(self) -> None:
        if self._progress:
            self._progress(float(np.average([stream.share for stream in self.streams], weights=self._sizes)))

    def chunks(self, place: Callable[[Stream, Rows], Rows]) -> Iterator[Rows]:
        """`place` puts a stream's values among the channels of the whole."""

        def placed(stream: Stream, shift: float) -> Generator[Rows]:
            with closing(stream.chunks(self.changes)) as chunks:
                for chunk in chunks:
                    yield place(stream, Rows(chunk.time + shift, chunk.rows, chunk.values))

        feeds: list[Feed] = []
        with ExitStack() as reading:  # when one file fails or is cancelled, all are closed
            for stream in self.streams:
                stream.on_block, shift = self._report, 0.0 if stream.zone is None else self._zone
                shift += stream.file.options.clock_shift_s * SECOND if self.dated else 0.0
                # Daylight saving may move its rows an hour earlier, and a clock with no date may turn over.
                earliest = stream.earliest + shift - HOUR if self.dated else -np.inf
                chunks = reading.enter_context(closing(placed(stream, shift)))
                feeds.append(Feed(chunks, earliest, stream.notes))
            yield from join(feeds, self.dated)
        if self._progress:
            self._progress(1.0)

    def on_wall_clock(self, last: float) -> datetime:
        """The log's last time, as its file wrote it."""
        stream = max(self.streams, key=lambda stream: stream.earliest)
        if stream.last_zone is not None:
            return to_datetime(last - self._zone + stream.last_zone)
        return to_datetime(last - sum(change.shift for change in self.changes.values()))
