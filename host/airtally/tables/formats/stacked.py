"""Historians' exports with one reading a row, as time, tag and value. Each tag becomes a column."""

from collections.abc import Iterator
from dataclasses import replace

from airtally.tables import limits
from airtally.tables.formats.grid import UNIT_NAMES, Grid
from airtally.tables.formats.layout import cell_class
from airtally.tables.notes import Notes
from airtally.tables.values.cells import Block, CellSource, is_text, pc, text_at
from airtally.tables.values.headers import parse_header
from airtally.tables.values.roles import rank

_TAGS = (
    "tag tagname varname name channel sensor variable point pointname parameter signal measurement metric "
    "entityid field tagid pointid sensorid sensorname channelname variablename datapoint"
)
_VALUES = "value varvalue val reading wert valeur valor state presentvalue"


class _Unstacked:
    def __init__(self, grid: Grid, tag: int, value: int, tags: list[str], kept: list[int]) -> None:
        self._grid, self._tag, self._value, self._tags, self._kept = grid, tag, value, tags, kept
        source = grid.source
        self.name, self.separator, self.head = source.name, source.separator, source.head
        self.format = f"{source.format}, one reading a row"

    def blocks(self, first_row: int, width: int, notes: Notes, logged: bool) -> Iterator[Block]:
        for block in replace(self._grid, notes=notes).blocks():
            names, values = pc.utf8_trim_whitespace(block.columns[self._tag]), block.columns[self._value]
            blank = "" if is_text(values) else None
            channels = [pc.if_else(pc.equal(names, tag), values, blank) for tag in self._tags]
            yield replace(block, columns=[*(block.columns[index] for index in self._kept), *channels])


def unstacked(grid: Grid) -> Grid | None:
    """The same table with a column for each tag, or None if it is not of that kind."""
    layout = grid.layout

    def find(names: str) -> int | None:
        spelt = (parse_header(header).readings for header in layout.headers)
        return next((i for i, each in enumerate(spelt) if any(r.name in names.split() for r in each)), None)

    tag, value, unit = find(_TAGS), find(_VALUES), find(" ".join(UNIT_NAMES))
    if tag is None or value is None:
        return None
    labels: dict[str, str] = {}
    rows = 0
    label = layout.labels[value] or parse_header(layout.headers[value]).label
    for block in grid.scan():
        if not is_text(block.columns[tag]):
            return None
        names = pc.utf8_trim_whitespace(block.columns[tag])
        distinct: list[str] = names.unique().to_pylist()
        rows += len(block.rows)
        if len(distinct) > 0.7 * rows:
            return None  # a list of things, such as a survey
        for name in distinct:
            if name not in (*labels, "", layout.headers[tag]):
                # A tag's first values may be a word such as "unavailable".
                own: list[int] = pc.indices_nonzero(pc.equal(names, name))[:50].to_pylist()
                row = next((i for i in own if cell_class(text_at(block.columns[value], i)) != "text"), None)
                if row is not None:
                    labels[name] = label if unit is None else text_at(block.columns[unit], row)
                    limits.check_columns(len(labels))
    if not labels or (len(labels) == 1 and unit is None):
        return None
    # The other columns describe a row's reading, and belong to no one tag.
    kept = [i for i, header in enumerate(layout.headers) if rank("time", parse_header(header)) is not None]
    last = next(cells for cells in reversed(grid.source.head) if any(cells))
    kept = kept or [i for i, cell in enumerate(last[: len(layout.headers)]) if cell_class(cell) == "stamp"]
    source: CellSource = _Unstacked(grid, tag, value, list(labels), kept)
    headers = [*(layout.headers[index] for index in kept), *labels]
    wide = replace(
        layout, headers=headers, labels=[*(layout.labels[index] for index in kept), *labels.values()]
    )
    return replace(grid, source=source, layout=wide)
