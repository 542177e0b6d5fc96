"""`airtally monitor`: leaks, idle periods, energy and alarms from compressor logs."""

from __future__ import annotations

import sys
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from airtally.base.errors import InputError
from airtally.base.units import Quantity
from airtally.cli.monitor_live import Live, live_options
from airtally.cli.old import Plant, price_options, print_json, print_warnings
from airtally.cli.options import QuantityType, atmosphere_option, json_option, units_option
from airtally.cli.output import progress_bar
from airtally.cli.table_options import table_options
from airtally.display import Display
from airtally.tables import ReadOptions

if TYPE_CHECKING:
    from airtally.monitor import MonitorResult

_FILE = click.Path(path_type=Path, dir_okay=False)


@click.command()
@click.argument("logs", nargs=-1, type=_FILE, metavar="LOG...")
@click.option(
    "--method",
    type=click.Choice(["balance", "regression"], case_sensitive=False),
    default="balance",
    help="Default: balance. The regression is the thesis's, and needs a pipe and its end pressure.",
)
@click.option("--volume", type=QuantityType("volume", positive=True), help="Of the receivers and pipes.")
@click.option(
    "--add-tool", type=QuantityType("flow", positive=True), help="What if this mean flow were added?"
)
@click.option(
    "--lower-pressure", type=QuantityType("pressure"), help="What if the pressure were this much lower?"
)
@click.option("--plot", type=_FILE, metavar="FILE", help="Draw the log, as .png, .svg or .pdf.")
@click.option(
    "--series", type=_FILE, metavar="FILE", help="Write each minute's leak and useful air, as .csv."
)
@live_options
@price_options
@table_options
@atmosphere_option
@units_option
@json_option
def command(
    logs: tuple[Path, ...], live: Live, plant: Plant, read_options: ReadOptions, method: Any, **flags: Any
) -> None:
    """Find idle periods, the leak, its cost and any bursts in logs of pressure, power, current or flow.

    Several logs are joined by time. With no site file, or only one channel, it gives what that data allows.

    \b
    Examples:
      airtally monitor examples/factory.csv --site examples/factory.toml --plot factory.png
      airtally monitor train.csv --column pressure=TP3:barg --column current=Motor_current:A
      airtally monitor plant.csv --site site.toml --follow --state plant.state --modbus 5020
    """
    live.check(logs)
    _check_outputs(logs, flags["plot"], flags["series"])
    from airtally.readers.logs import Request, analyse_files

    volume: Quantity | None = flags["volume"]
    request = Request(plant.site, read_options, flags["atmosphere_pa"], volume and volume.si())
    earlier: list[dict[str, Any]] = []
    if live.state or live.runs:
        result, us, earlier = live.run(logs, request, plant.pricing, method, quiet=flags["as_json"])
    else:
        with progress_bar() if sys.stderr.isatty() else nullcontext() as progress:
            result, us = analyse_files(logs, request, pricing=plant.pricing, method=method, progress=progress)
    display = Display(flags["units"] == "us" if flags["units"] else us, request.barometer_pa)
    if result is None:
        _show_nothing(earlier, display, flags["as_json"])
    else:
        _show(result, earlier, display, logs, plant.site.name if plant.site else "", flags)
    if result is None or not result.has_answer:
        click.get_current_context().exit(1)


def _check_outputs(logs: tuple[Path, ...], plot: Path | None, series: Path | None) -> None:
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot: {plot.name} must end in .png, .svg or .pdf.")
    if series and series.suffix.lower() != ".csv":
        raise InputError(f"--series: {series.name} must end in .csv.")
    for path in (plot, series):
        if path and not path.parent.is_dir():
            raise InputError(f"There is no folder {path.parent}. Make it first.")
    if series and series.exists():
        from airtally.report.monitor_series import FIRST_HEADERS

        with series.open(encoding="utf-8", errors="replace") as file:
            if not file.read(20).startswith(FIRST_HEADERS) or any(
                log.resolve() == series.resolve() for log in logs
            ):
                raise InputError(
                    f"--series would overwrite {series.name}, which holds other data. Choose another name."
                )


def _show_nothing(earlier: list[dict[str, Any]], display: Display, as_json: bool) -> None:
    from airtally.cli.monitor_output import print_earlier

    warnings = ["No rows have come since this baseline began."]
    if as_json:
        keys = (
            "start",
            "end",
            "energy_kwh",
            "decay_pa_s",
            "leak_m3_s",
            "annual_leak_kwh",
            "annual_saving_kwh",
        )
        print_json(
            {
                **dict.fromkeys(keys),
                "rows": 0,
                "idle": [],
                "alarms": [],
                "earlier": earlier,
                "warnings": warnings,
            }
        )
    else:
        print_earlier(earlier, display)
        print_warnings(warnings)


def _show(
    result: MonitorResult,
    earlier: list[dict[str, Any]],
    display: Display,
    logs: tuple[Path, ...],
    name: str,
    flags: dict[str, Any],
) -> None:
    from dataclasses import asdict

    from airtally.cli.monitor_output import print_result

    tool, lower, what_if = flags["add_tool"], flags["lower_pressure"], None
    if tool or lower:
        try:
            what_if = result.what_if(tool.si() if tool else 0.0, -lower.si(0.0) if lower else 0.0)
        except InputError as error:
            result.findings.append(error.finding)
    if flags["plot"]:
        from airtally.render.plots import plot as draw
        from airtally.views.display import Display as Shown

        flags["plot"].write_bytes(
            draw(
                "monitor",
                result,
                Shown(display.us),
                flags["plot"].suffix,
                name or ", ".join(log.name for log in logs),
            )
        )
    if flags["series"]:
        from airtally.report.monitor_series import save_series

        save_series(result, flags["series"], us=display.us)
    if flags["as_json"]:
        print_json({**result.as_json(), "what_if": what_if and asdict(what_if), "earlier": earlier})
    else:
        print_result(result, display, what_if, earlier)
