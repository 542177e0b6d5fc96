"""`airtally baseline`: a year of the plant as it runs today."""

from pathlib import Path

import click

from airtally.app.site import SiteOptions
from airtally.base.units import Quantity
from airtally.cli.options import QuantityType, atmosphere_option, plot_option
from airtally.cli.output import Output, output_options, progress_bar
from airtally.cli.price_options import price_options
from airtally.cli.table_options import table_options
from airtally.tables.options import ReadOptions


@click.command()
@click.argument(
    "logs", nargs=-1, required=True, type=click.Path(path_type=Path, dir_okay=False), metavar="LOG..."
)
@click.option("--volume", type=QuantityType("volume", positive=True), help="Of the receivers and pipes.")
@plot_option
@price_options
@table_options
@atmosphere_option
@output_options
def command(
    logs: tuple[Path, ...], volume: Quantity | None, plot: Path | None, site_options: SiteOptions,
    read_options: ReadOptions, atmosphere_pa: float | None, output: Output,
) -> None:  # fmt: skip
    """Work out a year's energy, air, peak and cost from logs of the compressors' power or current.

    It finds the types of day, and replays the log through a model of the plant. The site file may give a
    calendar, your own types of day and a tariff. A week of logs is best.

    \b
    Example:
      airtally baseline examples/factory.csv --site examples/factory.toml --plot year.png
    """
    from airtally.app.baseline import baseline_from_logs
    from airtally.app.monitor import MonitorRequest
    from airtally.render import plots
    from airtally.views.baseline import view

    output.will_write([plot])
    facts = site_options.load()
    request = MonitorRequest(logs, facts, read_options, "balance", atmosphere_pa, volume and volume.si())
    with progress_bar() as progress:
        outcome = baseline_from_logs(request, progress)
    shown, files = view(outcome, output.display), dict[Path, bytes]()
    if plot and outcome.baseline:
        title = (facts.site and facts.site.name) or ", ".join(log.name for log in logs)
        files[plot] = plots.plot("baseline", outcome, shown.display, plot.suffix, title)
    output.show(shown, files)
