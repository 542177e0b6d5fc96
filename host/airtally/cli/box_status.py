"""`airtally box list` and `airtally box status`."""

from typing import Any

import click

from airtally.base.errors import BoxError
from airtally.box.link import open_box
from airtally.box.ports import find_candidates
from airtally.box.sources import firmware_hash
from airtally.cli.box_options import port_option
from airtally.cli.box_run import PHASES
from airtally.cli.old import print_json, print_rows, print_warnings
from airtally.cli.options import json_option, units_option
from airtally.display import Display


@click.command()
@port_option
@json_option
def list_command(port: str | None, as_json: bool) -> None:
    """Show the boxes that are plugged in. A running test is not disturbed.

    \b
    Example:
      airtally box list
    """
    ports = {port: "given"} if port else {found.port: found.description for found in find_candidates()}
    boxes: list[dict[str, Any]] = []
    for name, description in ports.items():
        try:
            with open_box(name) as box:
                status = box.peek() or {}
            state = ("testing" if status["test"] else "ready") if status else f"{description}: no answer"
        except BoxError:
            if port:
                raise
            status, state = {}, f"{description}: in use, or no permission"
        boxes.append(
            {"port": name, "box_id": status.get("box_id"), "board": status.get("board"), "state": state}
        )
    warnings = [] if boxes else ["No box was found. Plug one in, or try the simulated one with --port sim."]
    if as_json:
        print_json({"boxes": boxes, "warnings": warnings})
        return
    for found in boxes:
        who = f"box {found['box_id']} ({found['board']}), " if found["box_id"] else ""
        click.echo(f"{found['port']}  {who}{found['state']}")
    for warning in warnings:
        click.echo(warning)


@click.command()
@port_option
@units_option
@json_option
def command(port: str | None, units: str | None, as_json: bool) -> None:
    """Show a box's readings, records and calibration, and set its clock. A running test is not disturbed.

    \b
    Example:
      airtally box status --port sim
    """
    with open_box(port) as box:
        status = box.greet()
        status["calibrated"] = box.ask("raw")["instruments"]["calibrated"]
    if status["firmware_hash"] != firmware_hash():
        status["warnings"].append(
            "The box's firmware is not this airtally's. `airtally box flash` updates it."
        )
    if as_json:
        print_json(status)
        return
    display = Display((units or status["units"]) == "us", status["atmosphere_pa"])
    test, temperature_k = status["test"], status["temperature_k"]
    print_rows(
        [
            ("Box", f"{status['box_id']} ({status['board']}), firmware {status['firmware_hash'][:12]}"),
            ("State", f"testing for {test['elapsed_s']:.0f} s: {PHASES[test['phase']]}" if test else "ready"),
            ("Pressure", display.pressure(status["pressure_pa"])),
            ("Flow", f"{max(status['flow_m3_s'], 0) / display.flow_unit[1]:.1f} {display.flow_unit[0]}"),
            ("Temperature", display.temperature(temperature_k) if temperature_k else "none"),
            ("Supply", f"{status['battery_v']:.2f} V"),
            ("Records", f"{status['records']}, with room for {status['room']} more"),
            *([("Captures", str(status["captures"]))] if status.get("captures") else []),
            ("Calibrated", status["calibrated"] or "never: run `airtally box calibrate`"),
        ]
    )
    print_warnings(status["warnings"])
