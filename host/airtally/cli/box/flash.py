"""`airtally box flash`: from a blank board to a working box."""

import sys
from typing import Any

import click

from airtally.base.progress import Progress
from airtally.cli.box.options import yes_option
from airtally.cli.output import Output, json_output_option
from airtally.cli.terminal_user import terminal_user
from airtally.views import box as views


@click.command()
@click.option(
    "--port", metavar="PORT", help="A serial port, or a Pico's drive. Default: the only board plugged in."
)
@click.option(
    "--board",
    metavar="pico|esp32|FILE",
    help="The board file. Default: the one on the box, or else the chip's built-in one.",
)
@click.option(
    "--micropython",
    metavar="FILE|download",
    help="Write this MicroPython. Default: download it, and only if the board lacks a recent one.",
)
@click.option("--erase", is_flag=True, help="Also erase the records, the calibration and every other file.")
@yes_option
@json_output_option
def command(yes: bool, output: Output, **flags: Any) -> None:
    """Install or update a box's firmware, on a Raspberry Pi Pico or an ESP32.

    It names the board and asks first. An update keeps the records, the calibration and the board file.
    If it is interrupted, run it again.

    \b
    Example:
      airtally box flash
      airtally box flash --micropython RPI_PICO-20250911-v1.26.1.uf2 --board my-box.json
    """
    from airtally.app.box.flash import FlashRequest, flash

    user = terminal_user(output.display, yes)
    flashed = flash(FlashRequest(**flags), user, Progress(_show_share))
    output.show(views.flashed(flashed, output.display))


def _show_share(share: float) -> None:
    if share and sys.stderr.isatty():
        click.echo(f"\rWriting and checking the firmware: {share:4.0%}", err=True, nl=share == 1)
