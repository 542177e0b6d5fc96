"""Where the table stands among titles, preambles and units, judged from a file's first rows."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import zip_longest
from statistics import median
from typing import Literal

from airtally.base.errors import InputError
from airtally.tables.formats.preamble import with_units_above
from airtally.tables.values.cells import HEAD_ROWS, CellSource
from airtally.tables.values.headers import parse_header, unit_in
from airtally.tables.values.numerals import is_missing, parse_numeral
from airtally.tables.values.roles import ROLES, rank
from airtally.tables.values.stamps import find_pattern

CellClass = Literal["blank", "number", "stamp", "text"]
TOTALS = re.compile(
    r"(?i)\W*((grand |sub-?)?totals?|sum|summe|gesamt|average|avg|mean|mittelwert|totaal|totale|somme)\W*"
)
HOBOWARE = "HOBOware CSV"
_NINES = str.maketrans("012345678", "999999999")


@dataclass(frozen=True)
class Layout:
    headers: list[str]  # "" where a column has none
    labels: list[str]  # from a row of units
    header_row: int | None
    first_row: int
    above: frozenset[str] = frozenset()  # the first cells of the rows above the data


def cell_class(text: str) -> CellClass:
    return _shape_class(text[:100].translate(_NINES))


@lru_cache(maxsize=8192)
def _shape_class(shape: str) -> CellClass:
    if is_missing(shape):
        return "blank"
    if find_pattern(shape):
        return "stamp"
    numeral = parse_numeral(shape)
    if numeral and (not numeral.suffix or unit_in(numeral.suffix.replace("9", "3")) or numeral.suffix == "%"):
        return "number"
    return "text"


def _units_in(cells: Sequence[str]) -> list[str]:
    pattern = r"(?i)[(\[].*[)\]]|%|dB.{0,4}|units?|[$€£]|.*(hh|mm):.*|[dmy]{2,4}\W[dmy]{2,3}\W[dmy]{2,4}"
    return [cell for cell in cells if cell and (unit_in(cell) or re.fullmatch(pattern, cell))]


def _is_units_row(cells: Sequence[str], least_share: float = 1 / 3) -> bool:
    texts = [cell for cell in cells if cell_class(cell) != "blank"]
    units = _units_in(texts)
    return bool(units) and len(units) >= least_share * len(texts) and {"text"} == set(map(cell_class, texts))


def build(source: CellSource, header: int | None, first: int, units: int | None = None) -> Layout:
    """A layout from the indexes of its rows in the head."""
    head = source.head
    names = list(head[header]) if header is not None else []
    widths = Counter(len(cells) for cells in head[first:] if any(cells))
    width = max(len(names), widths.most_common(1)[0][0] if widths else 1)
    if names and re.match(r"(#|//|%)+ *\w", names[0]) and not names[0].endswith("#"):
        names[0] = names[0].lstrip("#/% ")
    names, labels = (
        [*cells, *[""] * width][:width] for cells in (names, [] if units is None else head[units])
    )
    if header:
        # A header merged over two rows leaves the lower cell blank.
        upper = [*head[header - 1], *[""] * width]
        if sum(map(bool, upper)) > 1:
            names = [name or upper[index] for index, name in enumerate(names)]
    above = frozenset(next(filter(None, cells), "") for cells in head[:first])
    row = None if header is None else header + 1
    return Layout([" ".join(name.split()) for name in names], labels, row, first + 1, above)


def _given_header(source: CellSource, header_row: int) -> int | None:
    if header_row > len(source.head):
        raise InputError.of("header_row_too_far", row=header_row)
    return header_row - 1 if header_row else None


def _key_column(classes: list[list[CellClass]]) -> tuple[int, CellClass, list[int]] | None:
    """The column that tells data from other rows, its class, and all the columns that hold values."""
    rows = [row for row in classes if "number" in row or "stamp" in row]
    rows = rows[len(rows) // 2 :]
    counts = [Counter(row[i] for row in rows if i < len(row)) for i in range(max(map(len, rows), default=0))]
    columns = [
        i for i, count in enumerate(counts) if count["number"] + count["stamp"] >= max(count["text"], 1)
    ]
    if not columns:
        return None
    for wanted in ("stamp", "number"):
        for index in columns:
            if counts[index][wanted] >= len(rows) / 2:
                return index, wanted, columns
    return columns[0], "stamp" if counts[columns[0]]["stamp"] else "number", columns


def _header_score(cells: Sequence[str], columns: list[int]) -> float:
    """How much a row looks like the names of these columns. 0 is not at all."""
    names = [cells[i] for i in columns if i < len(cells) and cells[i]]
    known = sum(any(rank(role, parse_header(name)) == 0 for role in ROLES) for name in names[:50])
    if len(names) <= len(columns) / 2 and known < 2 and not (known and len(columns) == 2 == len(cells)):
        return 0.0
    if (
        not names
        or all(cell_class(name) != "text" for name in names)
        or (names[0].endswith(":") and known < 2)
    ):
        return 0.0
    words = sum(cell_class(name) == "text" for name in names)
    units = sum(parse_header(name).unit() is not None for name in names[:50])
    return len(names) / 2 + words / 2 + known + units / 4


def log_layout(source: CellSource, header_row: int | None) -> Layout:
    """The layout of a table of readings."""
    head = source.head
    if header_row is None and head[0][:1] == ["TOA5"] and len(head) >= 4:
        # Campbell's four lines: the station, then each field's name, unit and processing.
        source.format = "Campbell TOA5"
        return build(source, 1, 4, units=2)
    if (head[0][:1] and head[0][0].startswith("Plot Title:")) or any(
        "LGR S/N" in "".join(r) for r in head[:2]
    ):
        source.format = HOBOWARE
    classes: list[list[CellClass]] = [[cell_class(cell) for cell in cells] for cells in head]
    # Counted from a plain header, so that a long preamble cannot outvote a short table.
    plain = (
        i for i, row in enumerate(classes[:-2]) if set(row) <= {"text", "blank"} and _names_time(head[i])
    )
    start = next(plain, 0) if header_row is None else header_row
    found = _key_column(classes[start:]) or (None if header_row else _key_column(classes))
    if found is None:
        raise InputError.of("no_readings", case="head" if len(head) == HEAD_ROWS else "whole", rows=HEAD_ROWS)
    key, wanted, columns = found
    is_data = [len(row) > key and row[key] == wanted for row in classes]
    # A column of row numbers may number the header too.
    for index, row in enumerate(classes[:3] if wanted == "number" and any(is_data[3:]) else []):
        is_data[index] &= not (
            row.count("number") == 1 and row.count("text") > 1 and _names_time(head[index])
        )
    header = (
        _find_header(head, classes, is_data, columns)
        if header_row is None
        else _given_header(source, header_row)
    )
    if header is None:
        return build(source, None, is_data.index(True))
    below = range(header + 1, next((i for i in range(header + 1, len(head)) if is_data[i]), header + 1))
    units = next((i for i in below if _is_units_row([head[i][c] for c in columns if c < len(head[i])])), None)
    if (
        units is None
        and header
        and _is_units_row(head[header - 1], 1.0)
        and len(_units_in(head[header - 1])) > 1
    ):
        units = header - 1
    # Any other row below the header is data, and is counted if it has to be left out.
    first = next((i for i in range(max(units or 0, header) + 1, below.stop) if any(head[i])), below.stop)
    layout = build(source, header, first, units)
    return replace(layout, labels=with_units_above(layout.headers, layout.labels, head[:header]))


def _find_header(
    head: list[list[str]], classes: list[list[CellClass]], is_data: list[bool], columns: list[int]
) -> int | None:
    values = [row.count("number") + row.count("stamp") for row in classes]
    usual = median(count for count, data in zip(values, is_data, strict=True) if data)
    # The body starts with three full rows on end; the dates and numbers of a preamble make none.
    is_full = [data and count > usual / 2 for count, data in zip(values, is_data, strict=True)]
    filled = [i for i, cells in enumerate(head) if any(cells)]
    body = next((i for n, i in enumerate(filled) if all(is_full[j] for j in filled[n : n + 3])), None)
    first = is_full.index(True)
    if body is None or any(head[i] in head[:first] for i in range(first, body) if any(head[i])):
        body = first
    scores = {i: _header_score(head[i], columns) for i in range(body) if not is_data[i]}
    for i in scores:
        if scores.get(i - 1) and _is_units_row(head[i]) and scores[i] < scores[i - 1] + 1:
            scores[i] = 0.0
    best = max((i for i in reversed(scores) if scores[i]), key=lambda i: scores[i], default=None)
    if (best is None or not _names_time(head[best])) and "stamp" not in classes[body]:
        # A preamble may hold a small table of its own, such as the channels' ranges.
        later = (i for i in range(body, len(head) - 3) if not is_data[i] and _names_time(head[i]))
        best = next((i for i in later if _header_score(head[i], columns)), best)
    return best


def _names_time(cells: Sequence[str]) -> bool:
    return any(rank("time", parse_header(cell)) is not None for cell in cells[:50])


def sheet_layout(
    source: CellSource, header_row: int | None, score: Callable[[list[str]], int]
) -> Layout | None:
    """The layout of a table that people filled in. `score` counts the known names in a row."""
    head = source.head
    if header_row is None:
        scores = [score(cells) for cells in head[:200]]
        if not any(scores):
            return None
        header = scores.index(max(scores))
    else:
        header = _given_header(source, header_row)
    if header is None:
        return build(source, None, 0)
    for top in (header, header - 1):
        names = _in_two_rows(head[top], head[top + 1], score) if 0 <= top < len(head) - 1 else []
        if names and score(names) > score(head[header]):
            layout = build(source, top + 1, top + 2)
            return replace(layout, headers=[*names, *layout.headers[len(names) :]])
    below = head[header + 1] if header + 1 < len(head) else []
    # A leak in zone A or C, with no reading yet, is no row of amperes or degrees.
    if _is_units_row(below, 0.6) and any(len(unit) > 1 or unit in '"s' for unit in _units_in(below)):
        return build(source, header, header + 2, units=header + 1)
    return build(source, header, header + 1)


def _in_two_rows(upper: list[str], lower: list[str], score: Callable[[list[str]], int]) -> list[str]:
    """The names in a header whose groups are merged over their columns, as Bag is over Height and Time."""
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    has_groups = sum(map(bool, upper)) > 1 and any(name and not group for group, name in pairs)
    if not has_groups or {"number", "stamp"} & set(map(cell_class, (*upper, *lower))):
        return []
    names, group = list[str](), ""
    for above, name in pairs:
        group = above or group
        whole = f"{group} {name}".strip() if name else above
        names.append(" ".join((name if name and not score([whole]) else whole).split()))
    return names
