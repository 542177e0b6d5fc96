"""The rows of one clock of one file, read, put in order and checked."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from airtally.base.errors import InputError
from airtally.base.units import spelt
from airtally.tables import daylight, timeline
from airtally.tables.cells import Block, Mask, filled, is_text, pc, text_at, to_mask
from airtally.tables.checks import ChannelCheck, TimeCheck
from airtally.tables.clocks import Clock
from airtally.tables.date_order import DateEvidence, order_in
from airtally.tables.headers import key_of, parse_header, unit_in
from airtally.tables.layout import TOTALS, cell_class
from airtally.tables.logfile import LogFile, Pick
from airtally.tables.notes import Notes, quoted
from airtally.tables.numbers import with_reference
from airtally.tables.results import Floats
from airtally.tables.stamps import SECOND
from airtally.tables.timeline import Rows


class Stream:
    def __init__(self, file: LogFile, clock: Clock, picks: list[Pick]) -> None:
        self.file, self.clock, self.picks, self.notes = file, clock, picks, file.notes
        self.checks = [
            ChannelCheck(p.column.title, p.key, p.unit, file.atmosphere_pa, self.notes) for p in picks
        ]
        self.share = 0.0
        self.newest_first = False
        self.earliest = -np.inf  # in UTC if the zone is known, as are the times that it reads
        self.zone: float | None = None  # at the start
        self.last_zone: float | None = None
        self._latest = -np.inf
        self.on_block: Callable[[], None] = lambda: None

    def scan(self) -> Iterator[Block]:
        """The file's blocks, for a look ahead that leaves no notes."""
        return replace(self.file.grid, notes=Notes("")).blocks()

    def prepare(self, is_alone: bool) -> None:
        """Find which way the file runs and when it starts. The date order must be settled."""
        time, zone = self.clock.read(self.file.sample)
        steps = np.diff(time[np.isfinite(time)])
        if not steps.any():
            steps = self._first_steps()
        self.newest_first = bool((steps < 0).sum() > (steps > 0).sum())
        if self.clock.period and len(steps) == 1:
            self.newest_first &= bool(steps[0] > -self.clock.period / 2)
        # Zones are used only if every row has one that is known.
        named = zone is not None and np.isfinite(zone[np.isfinite(time)]).all()
        self.zone = 0.0 if named else self.clock.zone
        self.earliest, first_zone = np.inf, self.zone
        starts_elsewhere = (named or not is_alone) and ((steps < 0).any() or not len(steps))
        for block in self.scan() if starts_elsewhere else [self.file.sample]:
            time, zone = self._times(block)
            if np.isfinite(time).any() and time[first := np.nanargmin(time)] < self.earliest:
                self.earliest, first_zone = (
                    float(time[first]),
                    self.zone if zone is None else float(zone[first]),
                )
        self.zone = first_zone

    def _first_steps(self) -> Floats:
        """Steps from further down a file whose first rows all share one stamp."""
        last = np.empty(0)
        for block in self.scan():
            time = self.clock.read(block)[0]
            time = np.append(last, time[np.isfinite(time)])
            if (steps := np.diff(time)).any():
                return steps
            last = time[-1:]
        return np.empty(0)

    def _times(self, block: Block) -> tuple[Floats, Floats | None]:
        time, zone = self.clock.read(block)
        if self.zone is None:
            return time, None
        if zone is None:
            return time - self.zone, None
        if not (known := np.isfinite(zone)).all():
            zone = zone[np.maximum.accumulate(np.where(known, np.arange(len(zone)), known.argmax()))]
        return time - zone, zone

    def chunks(self, changes: dict[float, daylight.Change]) -> Iterator[Rows]:
        chunks, step_s = self._read(), self.file.options.step_s
        if self.newest_first:
            chunks = timeline.oldest_first(chunks)
        if self.clock.period:
            chunks = timeline.unwrapped(chunks, self.clock.period)
        chunks = timeline.without_wild_times(chunks, self.notes)
        if self.clock.dated and self.zone is None:
            chunks = daylight.steadied(chunks, changes, self.notes)
        chunks = timeline.spread(chunks, step_s and step_s * SECOND, self.notes)
        time_check = TimeCheck(self.notes)
        for chunk in timeline.in_order(chunks, self.clock.dated, self.notes):
            time_check.add(chunk)
            for check, values in zip(self.checks, chunk.values, strict=True):
                check.add(values, chunk.time, chunk.rows)
            yield chunk
        for check in (time_check, *self.checks):
            check.finish()

    def _read(self) -> Iterator[Rows]:
        file = self.file
        timing = [pick.column in file.time_columns for pick in self.picks]
        readers = [
            file.reader(pick.column, pick.unit, Notes(file.name) if is_time else self.notes)
            for pick, is_time in zip(self.picks, timing, strict=True)
        ]
        good, bad, first_bad = 0, 0, ""
        blocks = file.grid.blocks()
        for block in _read_ahead(blocks) if file.grid.content.kind == "text" else blocks:
            self.share = block.share
            if file.is_stacked and self.picks:
                block = block.where(filled(block.columns[self.picks[0].column.index]))
                if not len(block.rows):
                    continue
            time, zone = self._times(block)
            keep = np.isfinite(time) & self._sound(block)
            if block.gapped and file.columns[-1].holds == "number":
                keep &= ~self._gapped(block, keep)
            if not keep.all():
                count, place = self._account(block.where(~keep & np.isnan(time)))
                bad, first_bad = bad + count, first_bad or place
                block, time, zone = block.where(keep), time[keep], None if zone is None else zone[keep]
            good += len(time)
            if not len(time):
                continue
            if time[last := time.argmax()] > self._latest:
                self._latest, self.last_zone = time[last], self.zone if zone is None else float(zone[last])
            values = np.empty((len(readers), len(time)))
            for row, reader, pick, is_time in zip(values, readers, self.picks, timing, strict=True):
                cells = block.columns[pick.column.index]
                row[:] = reader.read(cells, block.rows)
                if not is_time:
                    reader.drop_fault_codes(row, cells, block.rows)
            self.on_block()
            yield Rows(time, block.rows, values)
        if bad > good and file.grid.source.format != "HOBOware CSV":
            raise InputError(
                f"{file.name}, {first_bad} is no time that can be read, like most in that column. "
                "Check --date-order, or name another column with --column time=HEADER."
            )

    def _sound(self, block: Block) -> Mask:
        """False for rows that may have a time, but whose cells are no readings."""
        sound = np.ones(len(block.rows), np.bool_)
        if not self.clock.columns:
            sound &= np.any([filled(cells) for cells in block.columns], axis=0)
            if self.file.headers[0] and is_text(block.columns[0]):
                sound &= ~to_mask(pc.starts_with(block.columns[0], self.file.headers[0]))
        for row, cell in block.spilled.items():
            index = min(np.searchsorted(block.rows, row), len(sound) - 1)
            if block.rows[index] == row and cell_class(cell) in ("number", "stamp"):
                sound[index] = False
                self.notes.count(
                    "Left out {} with more cells than the header", 1, "row", f"row {row}: {quoted(cell)}"
                )
        for index in range(max(len(sound) - 5, 1), len(sound)):
            labels = zip(block.texts(index), block.texts(0), self.file.columns, strict=True)
            totals = [c for text, top, c in labels if TOTALS.fullmatch(text) and not TOTALS.fullmatch(top)]
            if totals and totals[0] not in self.clock.columns:
                sound[index] = False
                self.notes.count("Left out {} of totals", 1, "row", f"row {block.rows[index]}")
        return sound

    def _gapped(self, block: Block, keep: Mask) -> Mask:
        gapped = keep & np.isin(block.rows, block.gapped)
        sentence = "Left out {} with a cell missing, since spaces hide which"
        self.notes.count(sentence, int(gapped.sum()), "row", f"row {block.rows[gapped.argmax()]}")
        return gapped

    def _account(self, block: Block) -> tuple[int, str]:
        """Report rows that have no time. Gives the count of those that look like readings, and the first."""
        own = [*self.clock.columns, *(pick.column for pick in self.picks)]
        columns = own if len(self.file.clocks) > 1 else self.file.columns
        block = block.where(np.any([filled(block.columns[column.index]) for column in columns], axis=0))
        layout, count, first = self.file.grid.layout, 0, ""
        lists = [cells.to_pylist() if is_text(cells) else [""] * len(cells) for cells in block.columns]
        for index, row in enumerate(zip(*lists, strict=True)):
            cells, number = [cell.strip() for cell in row], int(block.rows[index])
            lead: str = next((cell for cell in cells if cell), "")
            self._check_units(cells, number)
            if (lead and lead in layout.above) or self._is_header(cells):
                self._check_header(cells, number)
                self.notes.count("Skipped {} of repeated headings", 1, "row", f"row {number}")
            elif TOTALS.fullmatch(lead):
                self.notes.count("Left out {} of totals", 1, "row", f"row {number}")
            else:
                time = " ".join(text_at(block.columns[column.index], index) for column in self.clock.columns)
                place = f"row {number}: {quoted(time)}"
                self.notes.count("Left out {} with no readable time", 1, "row", place)
                if time.strip() and sum(map(bool, cells)) > 1:
                    count, first = count + 1, first or place
        return count, first

    def _is_header(self, cells: list[str]) -> bool:
        names = {name for column in self.clock.columns if column.text for name in column.names}
        texts = (cell for cell in cells[:50] if cell[:1].isalpha())
        return any(reading.name in names for text in texts for reading in parse_header(text).readings)

    def _check_units(self, cells: list[str], row: int) -> None:
        for pick in self.picks:
            cell = cells[pick.column.index]
            unit = None if not cell or cell[0].isdigit() else unit_in(cell)
            if (
                unit
                and pick.unit
                and with_reference(unit, pick.unit) != pick.unit
                and unit.kind == pick.unit.kind
            ):
                raise self._second_table(row, cell, spelt(pick.unit))

    def _second_table(self, row: int, new: str, old: str) -> InputError:
        return InputError(
            f"{self.file.name}, row {row}: a second table starts here, with {quoted(new)} where "
            f"the first has {quoted(old)}. Put each table in a file of its own."
        )

    def _check_header(self, cells: list[str], row: int) -> None:
        """A second table below the first must have the same columns, or its numbers would be misread."""
        layout = self.file.grid.layout
        if self.file.is_stacked or sum(map(bool, cells)) < 2:
            return
        own = [column.index for column in self.clock.columns]
        if self._is_header(cells) and cells[0] + ":" not in layout.above:
            above = layout.headers
            if not any(self._is_header([cells[index]]) for index in own) and cells[0] in layout.above - set(
                above
            ):
                return
        elif all(layout.labels[index] and cells[index] == layout.labels[index] for index in own):
            above = layout.labels
        else:
            return
        for pick in self.picks:
            new, old = cells[pick.column.index], above[pick.column.index]
            if key_of(new) != key_of(old) and cell_class(new) == "text":
                raise self._second_table(row, new, old)


def _read_ahead(blocks: Iterator[Block]) -> Iterator[Block]:
    """Cut the next block into cells on another core, while this one's are read."""
    with ThreadPoolExecutor(1) as worker:
        block = next(blocks, None)
        while block:
            following = worker.submit(next, blocks, None)
            yield block
            block = following.result()


def streams_of(file: LogFile) -> list[Stream]:
    """A column belongs to the nearest clock on its left."""
    if file.is_stacked and file.picks:
        return [Stream(file, file.clocks[0], [pick]) for pick in file.picks]
    starts = [clock.columns[0].index for clock in file.clocks[1:]]
    groups: list[list[Pick]] = [[] for _ in file.clocks]
    for pick in file.picks:
        groups[sum(start <= pick.column.index for start in starts)].append(pick)
    streams = [Stream(file, clock, picks) for clock, picks in zip(file.clocks, groups, strict=True)]
    return [stream for stream in streams if stream.picks] or streams[:1]


def settle_dates(streams: Sequence[Stream], dates_matter: bool) -> None:
    """Decide each clock's date order. Files with the same headers are taken to share it."""
    families: dict[tuple[str, ...], list[Stream]] = {}
    for stream in streams:
        said = " ".join(f"{column.text} {column.header.label}" for column in stream.clock.columns)
        stream.clock.order = stream.file.options.date_order or order_in(said)
        if stream.clock.order is None and stream.clock.dated:
            families.setdefault(tuple(stream.file.headers), []).append(stream)
    evidence = {headers: _date_evidence(family) for headers, family in families.items()}
    # One day's date changes no interval, unless it is joined with dates that are written otherwise.
    alike = len({frozenset(each.seen) for each in evidence.values()}) == 1
    is_alone = alike and sum(map(len, families.values())) == len(streams)
    for headers, family in families.items():
        order, warning = evidence[headers].decide(is_log=True, one_day_matters=dates_matter or not is_alone)
        for stream in family:
            stream.clock.order = order
        if warning:
            family[0].notes.say(warning)


def _date_evidence(family: Sequence[Stream]) -> DateEvidence:
    evidence = DateEvidence()

    def add(stream: Stream, block: Block) -> None:
        if stamps := stream.clock.stamps(block):
            evidence.add(stamps, block.columns[stream.clock.columns[0].index], block.rows, stream.file.name)

    for stream in family:
        add(stream, stream.file.sample)
    for stream in family:
        # A workbook may hold some dates as dates and others as text, further down.
        if evidence.seen or stream.file.grid.content.kind == "workbook":
            for block in stream.scan():
                add(stream, block)
                if len(evidence.possible()) <= 1 and stream.file.grid.content.kind != "workbook":
                    return evidence
    return evidence
