"""Long tables, with one reading a row and its channel's name beside it. Each name becomes a column."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from airtally.tables import limits
from airtally.tables.formats.grid import Grid, with_unit_columns
from airtally.tables.logs.names import Labels, combined, is_plain_value, labels_in, naming_columns
from airtally.tables.logs.quality import QualityColumn, distinct, is_verdict, judged, quality_columns
from airtally.tables.notes import Notes
from airtally.tables.results import Floats
from airtally.tables.values.cells import (
    STORED_NUMBER,
    Block,
    Cells,
    Mask,
    filled,
    is_text,
    pa,
    pc,
    take,
    to_arrow,
    to_cells,
)
from airtally.tables.values.columns import LogColumn, describe
from airtally.tables.values.headers import key_of, unit_in, word_set
from airtally.tables.values.numbers import NumberForms
from airtally.tables.values.roles import ROLES

# The times of a block's rows, and the columns that give them.
ReadTimes = Callable[[list[LogColumn], Block], tuple[Floats, list[LogColumn]]]

_SAMPLE_ROWS = 300  # of each name: enough to show its clock, its unit and its decimal mark
_MOST_COMBINATIONS = 10 * limits.COLUMNS
_BOOKKEEPING = word_set("id no index row record table seq sequence result")


@dataclass
class _Series:
    """The rows of one name."""

    parts: tuple[str, ...]  # the name, from each column that gives a part of it
    spellings: set[tuple[str, ...]] = field(default_factory=set[tuple[str, ...]])  # with the unit's cell
    units: Counter[str] = field(default_factory=Counter[str])


def _arrow_mask(mask: Mask) -> Cells:
    return to_arrow(mask.astype(np.int64)).cast(pa.bool_())


def _where(mask: Mask, cells: Cells) -> Cells:
    """The cells, blank where the mask is false."""
    if is_text(cells):
        return pc.if_else(_arrow_mask(mask), cells, to_cells([""])[0])
    return pc.if_else(_arrow_mask(mask), cells, to_arrow(np.full(len(mask), np.nan)))


def _spellings(block: Block, indexes: Sequence[int]) -> tuple[list[tuple[str, ...]], np.ndarray]:
    """The different combinations of these columns' cells, and which of them each row has."""
    coded = [distinct(block.columns[index]) for index in indexes]
    which = coded[0][1] if len(coded) == 1 else combined([codes for _, codes in coded], len(block.rows))
    _, firsts, which = np.unique(which, return_index=True, return_inverse=True)
    return [tuple(texts[codes[row]] for texts, codes in coded) for row in firsts.tolist()], which


@dataclass
class LongSource:
    """The cells of the wide table that a long one stands for."""

    grid: Grid
    kept: list[int]  # the columns of time
    keys: list[int]  # the columns of names, and then that of units
    has_units: bool
    values: list[list[int]]  # for each quantity of a row, its column; or several, of which one is filled
    channels: list[tuple[_Series, int]]  # each with its place in `values`
    quality: list[QualityColumn]
    only: _Series | None = None

    def __post_init__(self) -> None:
        source = self.grid.source
        self.name, self.separator, self.head = source.name, source.separator, source.head
        self.format = f"{source.format}, one reading a row"

    def blocks(self, first_row: int, width: int, notes: Notes, logged: bool) -> Iterator[Block]:
        for block in replace(self.grid, notes=notes).blocks():
            if len(block.rows) and len((wide := self.widened(block)).rows):
                yield wide

    def widened(self, block: Block) -> Block:
        spellings, which = _spellings(block, self.keys)

        def rows_of(series: _Series) -> Mask:
            return np.array([each in series.spellings for each in spellings], np.bool_)[which]

        if self.only:
            own = rows_of(self.only)
            block, which = block.where(own), which[own]
        values = [self.value(block, indexes) for indexes in self.values]
        nothing = [_where(np.zeros(len(which), np.bool_), cells) for cells in values]
        columns = [block.columns[index] for index in self.kept]
        for series, place in self.channels:
            cells = values[place]
            if self.only and series is not self.only:
                columns.append(nothing[place])
                continue
            if len(series.units) > 1:
                cells = pc.binary_join_element_wise(
                    cells.cast(pa.string()).fill_null(""), block.columns[self.keys[-1]], to_cells([" "])[0]
                )
            columns.append(_where(rows_of(series), cells))
        return replace(judged(block, self.quality), columns=columns)

    def value(self, block: Block, indexes: list[int]) -> Cells:
        cells = block.columns[indexes[0]]
        for other in (block.columns[index] for index in indexes[1:]):
            if other.type == cells.type:
                has = filled(cells)
                if is_text(cells):
                    has &= ~np.isin(*_is_null(cells))
                cells = pc.if_else(_arrow_mask(has), cells, other)
        return cells


def _is_null(cells: Cells) -> tuple[np.ndarray, list[int]]:
    texts, which = distinct(cells)
    return which, [
        index for index, text in enumerate(texts) if text.lower() in ("null", "\\n", "none", "nan")
    ]


@dataclass(frozen=True)
class LongTable:
    grid: Grid  # the wide one
    source: LongSource
    rows: Block  # as the file has them: the first of each name, and its last
    aliases: dict[str, list[int]]  # other names of its columns, as `key_of` writes them

    def series_of(self, index: int) -> _Series | None:
        place = index - len(self.source.kept)
        return self.source.channels[place][0] if place >= 0 else None

    def narrowed(self, index: int) -> tuple[Grid, Block]:
        """Only the rows that have the name of this column, and the first of them."""
        source = replace(self.source, only=self.series_of(index))
        own = source.widened(self.rows)
        return replace(self.grid, source=source), own.where(np.arange(len(own.rows)) < _SAMPLE_ROWS)


def _sample(grid: Grid, indexes: list[int]) -> Block | None:
    """The first rows of each combination of these columns, and its last. None if they are too many."""
    counts, parts, lasts = Counter[tuple[str, ...]](), list[Block](), dict[tuple[str, ...], Block]()
    for block in grid.scan():
        if not len(block.rows):
            continue
        spellings, which = _spellings(block, indexes)
        if len(counts.keys() | spellings) > _MOST_COMBINATIONS:
            return None
        keep, order = np.zeros(len(which), np.bool_), np.argsort(which, kind="stable")
        for spelling, own in zip(spellings, np.split(order, np.cumsum(np.bincount(which))[:-1]), strict=True):
            keep[own[: max(_SAMPLE_ROWS - counts[spelling], 0)]] = True
            counts[spelling] += len(own)
            if counts[spelling] > _SAMPLE_ROWS:
                last = own[-1:]
                lasts[spelling] = Block(block.rows[last], [take(cells, last) for cells in block.columns], 0)
        if keep.any():
            parts.append(block.where(keep))
    parts += lasts.values()
    rows = np.concatenate([part.rows for part in parts])
    order = np.argsort(rows)
    columns = [pa.concat_arrays(cells) for cells in zip(*(part.columns for part in parts), strict=True)]
    return Block(rows[order], [take(cells, order) for cells in columns], 0.0)


def _is_telling(column: LogColumn) -> bool:
    return bool(column.unit()) or any(column.rank(role) is not None for role in ROLES)


def _value_columns(columns: list[LogColumn]) -> tuple[list[list[LogColumn]], bool]:
    """The quantities of a row, and whether it is just one, whose header does not say what it is."""
    numbers = [c for c in columns if c.holds in ("number", "nothing") and not is_verdict(c)]
    plain = [c for c in numbers if is_plain_value(c) and (c.holds == "number" or not c.names & _BOOKKEEPING)]
    plain = [c for c in plain if "state" not in c.names] or plain
    if plain and not any(c.header.unit() for c in numbers if c not in plain):
        return [sorted(plain, key=lambda column: column.holds != "number")], True
    numbers = [c for c in numbers if c.holds == "number" and not c.names & _BOOKKEEPING]
    return [[column] for column in numbers], len(numbers) == 1 and not _is_telling(numbers[0])


def long_table(grid: Grid, columns: list[LogColumn], block: Block, times: ReadTimes) -> LongTable | None:
    """The same table with a column for each name, or None if it is wide already."""
    if not (candidates := labels_in(columns, block)):
        return None
    indexes = [each.column.index for each in candidates]
    if (sample := _sample(grid, indexes)) is None:
        return None
    headers, layout = grid.layout.headers, grid.layout
    columns = describe(headers, layout.labels, sample)
    for column in columns:
        # A column of values may hold more words than numbers, if some of the names are of states.
        if column.holds == "text" and column.index not in indexes and column.evidence.forms.total():
            column.holds = "number" if is_plain_value(replace(column, holds="number")) else "text"
    time, timing = times(columns, sample)
    timing += [c for c in columns if c not in timing and (c.is_stamp or c.rank("time") is not None)]
    candidates = [Labels.of(columns[index], sample) for index in indexes if columns[index] not in timing]
    quantities, is_plain = _value_columns([c for c in columns if c not in timing and c.index not in indexes])
    if not quantities:
        return None
    units = next((each for each in candidates if each.holds_units), None) if len(quantities) == 1 else None
    named = [each for each in candidates if not each.holds_units]
    # With a unit in its header, a column of values may well stand alone.
    is_open = is_plain and (not quantities[0][0].header.unit() or any(each.is_naming for each in named))
    naming = naming_columns(named, time, is_open)
    keys = [each.column.index for each in (*naming, *([units] if units else []))]
    if not keys:
        return None
    grid = grid if len(quantities) == 1 else with_unit_columns(grid)
    sample = grid.tidied(sample) if grid.unit_columns else sample
    values = [[column.index for column in each] for each in quantities]
    kept = sorted(column.index for column in timing)
    source = LongSource(grid, kept, keys, bool(units), values, [], [])
    named_by = [headers[index] for index in keys]
    found = _series(source, sample.where(np.isfinite(time)) if np.isfinite(time).any() else sample, named_by)
    if len(found) < (1 if naming else 2):
        return None
    source.channels = [(series, place) for series, places in found for place in places]
    limits.check_columns(len(source.channels))
    source.quality = quality_columns(columns, sample, with_status=is_plain)
    grid.notes.note("long_table_read", count=len(found), headers=named_by[: len(naming) or 1])
    return _table(source, sample, [each[0] for each in quantities], naming, is_plain)


def _series(source: LongSource, sample: Block, headers: list[str]) -> list[tuple[_Series, list[int]]]:
    """Each name that has numbers, with the quantities that it has them for."""
    spellings, which = _spellings(sample, source.keys)
    named = len(source.keys) - source.has_units
    found: dict[tuple[str, ...], _Series] = {}
    kinds: dict[tuple[str, ...], dict[str, None]] = {}
    for spelling in spellings if source.has_units else ():
        if unit := unit_in(spelling[-1]):
            kinds.setdefault(spelling[:named], {})[unit.kind] = None
    for code in dict.fromkeys(map(int, which)):
        spelling = spellings[code]
        parts, label = spelling[:named], spelling[-1] if source.has_units else ""
        if list(spelling) == headers:
            continue
        # One name with units of several kinds is several channels.
        unit, own_kinds = unit_in(label), list(kinds.get(parts, ()))
        kind = unit.kind if unit else next(iter(own_kinds), "")
        series = found.setdefault((*parts, kind), _Series((*parts, label) if len(own_kinds) > 1 else parts))
        series.spellings.add(spelling)
        if label and (unit or not own_kinds):
            series.units[label] += int((which == code).sum())
    values = [source.value(sample, indexes) for indexes in source.values]
    usable: list[tuple[_Series, list[int]]] = []
    for series in found.values():
        own = np.flatnonzero(np.array([each in series.spellings for each in spellings])[which])
        forms = [NumberForms.of(take(cells, own), own).forms.total() for cells in values]
        if any(forms):
            usable.append((series, [place for place, count in enumerate(forms) if count]))
    return usable


def _table(
    source: LongSource, sample: Block, quantities: list[LogColumn], naming: list[Labels], is_plain: bool
) -> LongTable:
    layout = source.grid.layout
    headers, labels = ([texts[index] for index in source.kept] for texts in (layout.headers, layout.labels))
    aliases: dict[str, list[int]] = {}
    for series, place in source.channels:
        column = quantities[place]
        parts = [part.removesuffix(STORED_NUMBER) if part[:-2].isdigit() else part for part in series.parts]
        words = list(parts)
        for position, each in enumerate(naming):
            # A bare number or letter means little without its column's header.
            is_bare = len(parts[position]) == 1 or parts[position].isdigit()
            if is_bare and (len(parts) > 1 or not is_plain or "phase" in each.words):
                words[position] = f"{each.column.text} {parts[position]}"
        name = " ".join(filter(None, words if is_plain else [*words, column.text])) or column.text
        label = layout.labels[column.index] or (column.header.label if is_plain else "")
        others = {
            name,
            " ".join(words),
            " ".join(parts),
            f"{' '.join(parts)} {column.text}",
            column.text,
            *parts,
        }
        for key in {key_of(other) for other in others} - {""}:
            aliases.setdefault(key, []).append(len(headers))
        headers.append(name)
        labels.append(series.units.most_common(1)[0][0] if series.units else label)
    wide = replace(source.grid, source=source, layout=replace(layout, headers=headers, labels=labels))
    wide = replace(wide, unit_columns=(), spaced_decimals=False)
    return LongTable(wide, source, sample, aliases)
