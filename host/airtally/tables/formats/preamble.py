"""The units that a block of settings above the header gives to the columns."""

import re
from collections.abc import Sequence

from airtally.tables.values.headers import key_of, parse_header, unit_in
from airtally.tables.values.roles import rank

_UNIT = "(units?|uom|einheit(en)?|unites?)"
# A comment's # is spelt "no" in a key.
_UNITS_ROW = re.compile(f"(no)?(vertical|y|eng|engineering|channel)?{_UNIT}")
_TIME_UNIT = re.compile(f"(no)?(horizontal|x|time){_UNIT}")
_NEAREST_ROWS = 100
_MOST_COLUMNS = 100  # a block names a few channels, and looking for each of thousands would be slow


def with_units_above(headers: Sequence[str], labels: Sequence[str], above: Sequence[list[str]]) -> list[str]:
    """The labels, filled in where a column has no unit of its own."""
    rows = [
        [part.strip() for cell in cells for part in re.split("[:=](?=.*\\w)", cell)]
        for cells in reversed(above[-_NEAREST_ROWS:])
        if any(cells)
    ]
    over = next(filter(None, (_over_columns(cells, len(headers)) for cells in rows)), [""] * len(headers))
    filled = ["" if _UNITS_ROW.fullmatch(key_of(label)) else label for label in labels]
    for index, header in enumerate(headers[:_MOST_COLUMNS] if rows else []):
        own = parse_header(header, filled[index])
        if not (own.unit() or own.label):
            filled[index] = over[index] or _beside_name(header, rows)
    return filled


def _over_columns(cells: list[str], width: int) -> list[str] | None:
    """A row of units. Its name stands in place of the first column's unit, or before it."""
    is_named = _UNITS_ROW.fullmatch(key_of(cells[0])) is not None
    if is_named:
        cells = cells[1:] if any(cells[width:]) else ["", *cells[1:]]
    cells = [*cells, *[""] * width][:width]
    given, known = [cell for cell in cells if cell], [cell for cell in cells if unit_in(cell)]
    # "Unit,A" names a machine.
    if len(given) <= (width - 1) / 2 or "".join(known) in ("", "A", "C", "F", "K", "W"):
        return None
    return cells if is_named or given == known else None


def _beside_name(header: str, rows: list[list[str]]) -> str:
    """From a row such as `Pressure unit: bar`, or `1,Pressure,bar` in a list of channels."""
    name, is_time = key_of(header), rank("time", parse_header(header)) is not None
    for cells in rows if name else []:
        keys = [key_of(cell) for cell in cells]
        says_unit = any(
            re.fullmatch(f"(no)?{re.escape(name)}{_UNIT}", key) or (is_time and _TIME_UNIT.fullmatch(key))
            for key in keys
        )
        units = {cell for cell in cells if cell != header and unit_in(cell) and (says_unit or len(cell) > 1)}
        # "Time,10,min" is more likely the length of the run.
        if len(units) == 1 and (says_unit or (name in keys and not is_time)):
            return units.pop()
    return ""
