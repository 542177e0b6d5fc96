"""`airtally improve`: what each measure would save, by a model fitted to compressor logs."""

from pathlib import Path

import click

from airtally.app.site import SiteOptions
from airtally.base.errors import InputError
from airtally.cli.options import FILE, atmosphere_option
from airtally.cli.output import Output, output_options, progress_bar
from airtally.cli.price_options import price_options
from airtally.cli.table_options import table_options
from airtally.tables.options import ReadOptions


@click.command()
@click.argument("logs", nargs=-1, type=click.Path(path_type=Path, dir_okay=False), metavar="LOG...")
@click.option("--measures", type=FILE, metavar="FILE", help="In TOML. Default: propose those that pay.")
@click.option("--save", type=FILE, metavar="FILE", help="Write the measures to a new .toml file, to edit.")
@price_options
@table_options
@atmosphere_option
@output_options
def command(
    logs: tuple[Path, ...], measures: Path | None, save: Path | None, site_options: SiteOptions,
    read_options: ReadOptions, atmosphere_pa: float | None, output: Output,
) -> None:  # fmt: skip
    """Work out what leak repairs, lower pressure, storage, stops and new compressors would save.

    A model of the plant is fitted to the logs, and runs them again with each measure made.

    \b
    Examples:
      airtally improve examples/factory.csv --site examples/factory.toml
      airtally improve week.csv --site site.toml --measures measures.toml
    """
    if not logs:
        raise InputError("Give a log, as in: airtally improve week.csv --site site.toml")
    if save and save.suffix.lower() != ".toml":
        raise InputError(f"--save: {save.name} must end in .toml.")
    from airtally.app.improve import improve_logs
    from airtally.app.monitor import MonitorRequest
    from airtally.system.measures.file import as_toml
    from airtally.views.improve import view

    output.will_write([save], may_replace=lambda _: False)
    request = MonitorRequest(logs, site_options.load(), read_options, atmosphere_pa=atmosphere_pa)
    with progress_bar("Modelling") as progress:
        found = improve_logs(request, measures, progress)
    files = {save: as_toml(found.measures).encode()} if save and found.assessment else None
    output.show(view(found, output.display), files)
