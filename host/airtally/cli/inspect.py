"""`airtally inspect`: how a file is read, and what to pass if that is wrong."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from airtally.cli.old import plain, print_json, print_warnings
from airtally.cli.options import atmosphere_option, units_option
from airtally.cli.output import progress_bar
from airtally.cli.table_options import table_options
from airtally.display import figure
from airtally.tables import ReadOptions
from airtally.tables.notes import duration
from airtally_core import air

if TYPE_CHECKING:
    from airtally.tables import Summary

_SEPARATORS = {"\t": "tabs", " ": "spaces", ",": "commas", ";": "semicolons"}
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_WIDEST_HEADER = 48


@click.command("inspect")
@click.argument("file", type=click.Path(path_type=Path))
@table_options
@atmosphere_option
@units_option
@click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object. Means stay in the file's units."
)
def command(
    file: Path, read_options: ReadOptions, atmosphere_pa: float | None, units: str | None, as_json: bool
) -> None:
    """Show how a file is read: its rows, times, columns and faults.

    Every other command reads files in the same way, and takes the same flags. Here the means stay in
    the file's own units, whatever --units says.

    \b
    Examples:
      airtally inspect logger.csv
      airtally inspect decay.txt --column time=1:ms --column pressure=3:barg
    """
    from airtally.tables import summarise

    with progress_bar() as progress:
        summary = summarise(file, read_options, atmosphere_pa or air.ATMOSPHERE_PA, progress)
    if as_json:
        print_json(
            {
                "rows": summary.rows,
                "start": summary.start and summary.start.isoformat(),
                "end": summary.end and summary.end.isoformat(),
                "step_s": summary.step_s,
                "columns": [
                    {"header": c.header, "role": c.role, "unit": c.unit, "mean": c.mean, "count": c.count}
                    for c in summary.columns
                ],
                "dialect": summary.dialect,
                "warnings": summary.warnings,
            }
        )
    else:
        _show(summary)


def _show(summary: "Summary") -> None:
    dialect = summary.dialect
    kind = [str(dialect["format"])]
    if separator := dialect["separator"]:
        kind.append(f"separated by {_SEPARATORS.get(str(separator), repr(separator))}")
    kind += [str(dialect["encoding"])] if dialect["encoding"] else []
    kind += ["decimal commas"] if dialect["decimal"] == "," else []
    header = f"header in row {dialect['header_row']}" if dialect["header_row"] else "no header"
    click.echo(summary.name)
    click.echo(f"  Format  {', '.join(kind)}")
    click.echo(f"  Rows    {summary.rows:,}, from row {dialect['first_row']}; {header}")
    order = f", {_ORDERS[str(dialect['date_order'])]}" if dialect["date_order"] else ""
    click.echo(f"  Time    {dialect['time'] or 'not known'}{order}")
    if summary.span_s is not None:
        dates = f"{summary.start} to {summary.end}: " if summary.start else ""
        step = f", a row every {duration(summary.step_s)}" if summary.step_s else ""
        click.echo(f"          {dates}{duration(summary.span_s)}{step}")

    table = [("No.", "Header", "Role", "Unit", "Values", "Mean")]
    for column in summary.columns:
        name = plain(column.header)
        name = name if len(name) <= _WIDEST_HEADER else name[: _WIDEST_HEADER - 3] + "..."
        count, mean = (f"{column.count:,}", _mean(column.mean)) if column.mean is not None else ("", "")
        table.append((str(column.number), name, column.role or "", plain(column.unit or ""), count, mean))
    widths = [max(map(len, cells)) for cells in zip(*table, strict=True)]
    click.echo()
    for row in table:
        cells = (f"{cell:{side}{width}}" for cell, side, width in zip(row, "><<<>>", widths, strict=True))
        click.echo(f"  {'  '.join(cells)}".rstrip())

    if summary.warnings:
        click.echo("\nWarnings")
        print_warnings(warning.removeprefix(f"{summary.name}: ") for warning in summary.warnings)
    click.echo(
        "\nIf a role or unit is wrong, pass --column ROLE=HEADER[:UNIT], as in --column pressure=2:barg."
    )
    click.echo("--help lists the flags for the sheet, the header row, the date order and the decimal mark.")


def _mean(value: float) -> str:
    return figure(value, 5) if 1e-6 < abs(value) < 1e15 else f"{value:.5g}"
