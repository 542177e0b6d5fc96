"""The flags that say how to read a table, for every command that reads one."""

from typing import Literal

import click

from airtally.base.units import Quantity
from airtally.cli.options import QuantityType, flag_group
from airtally.tables.options import DateOrder, ReadOptions

_MARKS: dict[str, Literal[".", ","]] = {"point": ".", "comma": ",", ".": ".", ",": ","}
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}

_FLAGS = [
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="ROLE=HEADER[:UNIT]",
        help="Say which column is which, as in pressure=TP3:barg. HEADER may be a number, counted from 1.",
    ),
    click.option("--sheet", "sheet_name", metavar="NAME", help="The sheet of a workbook."),
    click.option(
        "--date-order",
        type=click.Choice(["dmy", "mdy", "ymd"], case_sensitive=False),
        help="Whether the day, month or year comes first, where the dates leave it open.",
    ),
    click.option(
        "--decimal",
        type=click.Choice(list(_MARKS), case_sensitive=False),
        metavar="[point|comma]",
        help="The decimal mark, where the numbers leave it open.",
    ),
    click.option("--separator", metavar="CHARACTER", help="What stands between cells; also tab or space."),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1250."),
    click.option(
        "--header-row", type=click.IntRange(min=0), metavar="N", help="The row of the headers; 0 for none."
    ),
]
_STEP = click.option(
    "--step", type=QuantityType("time", positive=True), help="The time between rows, if no column gives it."
)


def _options(
    sheet_name: str | None, decimal: str | None, separator: str | None, columns: tuple[str, ...],
    date_order: DateOrder | None, encoding: str | None, header_row: int | None, step: Quantity | None = None,
) -> ReadOptions:  # fmt: skip
    separator = separator and _SEPARATORS.get(separator.lower(), separator)
    mark = _MARKS.get(decimal or "")
    return ReadOptions(
        columns, sheet_name, date_order, mark, separator, encoding, header_row, step and step.si()
    )


table_options = flag_group("read_options", _options, _STEP, *_FLAGS)
sheet_options = flag_group("read_options", _options, *_FLAGS)  # for a table that has no time axis
