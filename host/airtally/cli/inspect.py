"""`airtally inspect`: how a file is read, and what to pass if that is wrong."""

from pathlib import Path

import click

from airtally.cli.options import FILE, atmosphere_option
from airtally.cli.output import Output, output_options, progress_bar
from airtally.cli.table_options import table_options
from airtally.tables import ReadOptions


@click.command("inspect")
@click.argument("file", type=FILE)
@table_options
@atmosphere_option
@output_options
def command(file: Path, read_options: ReadOptions, atmosphere_pa: float | None, output: Output) -> None:
    """Show how a file is read: its rows, times, columns and faults.

    Every other command reads files in the same way, and takes the same flags. Here the means stay in
    the file's own units, in JSON too, whatever --units says.

    \b
    Examples:
      airtally inspect logger.csv
      airtally inspect decay.txt --column time=1:ms --column pressure=3:barg
    """
    from airtally.app.inspect import InspectRequest, inspect_file
    from airtally.views.inspect import view

    with progress_bar() as progress:
        summary = inspect_file(InspectRequest(file, read_options, atmosphere_pa), progress)
    output.show(view(summary, output.display, names_file=output.as_json))
