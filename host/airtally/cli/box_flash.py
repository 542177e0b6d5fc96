"""`airtally box flash`: from a blank board to a working box."""

import sys
from dataclasses import asdict

import click

from airtally.base.errors import BoxError
from airtally.box.ports import SIM
from airtally.box.sources import firmware_hash
from airtally.cli.old import print_json, print_rows, print_warnings
from airtally.cli.options import json_option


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
@click.option("--yes", is_flag=True, help="Do not ask first.")
@json_option
def command(
    port: str | None, board: str | None, micropython: str | None, erase: bool, yes: bool, as_json: bool
) -> None:
    """Install or update a box's firmware, on a Raspberry Pi Pico or an ESP32.

    It names the board and asks first. An update keeps the records, the calibration and the board file.
    If it is interrupted, run it again.

    \b
    Example:
      airtally box flash
      airtally box flash --micropython RPI_PICO-20250911-v1.26.1.uf2 --board my-box.json
    """
    if port and port.lower() == SIM:
        note = "The simulated box always runs this airtally's firmware, so there is nothing to flash."
        if as_json:
            print_json({"port": SIM, "firmware_hash": firmware_hash(), "changed": False, "warnings": [note]})
        else:
            click.echo(f"{note} For a real board, leave out --port sim.")
        return

    from airtally.box.flash.procedure import Flasher

    flashed = Flasher(_Terminal(yes), board, micropython, erase).flash(port)
    if as_json:
        print_json(asdict(flashed))
        return
    click.echo(
        "The box is ready." if flashed.changed else "The box is up to date: every file matches its hash."
    )
    print_rows(
        [
            ("Box", f"{flashed.box_id} ({flashed.board}) on {flashed.port}"),
            ("MicroPython", flashed.micropython),
            ("Firmware", flashed.firmware_hash[:12]),
        ]
    )
    print_warnings(flashed.warnings)


class _Terminal:
    """Talks on standard error, which leaves standard output to the result."""

    def __init__(self, yes: bool) -> None:
        self._yes = yes

    def tell(self, text: str) -> None:
        click.echo(text, err=True)

    def confirm(self, board: str, steps: list[str]) -> None:
        for line in (f"Board: {board}", *(f"  - {step}" for step in steps)):
            self.tell("".join(filter(str.isprintable, line)))
        try:
            agreed = self._yes or click.confirm("Go on?", err=True)
        except click.Abort:
            agreed = False
        if not agreed:
            raise BoxError("Nothing was changed. Answer y to flash the board, or give --yes in a script.")

    def progress(self, done: int, total: int) -> None:
        if sys.stderr.isatty():
            click.echo(
                f"\rWriting and checking the firmware: {done / total:4.0%}", err=True, nl=done == total
            )
