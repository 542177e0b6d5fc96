"""`airtally box run`: start a test and watch it."""

import sys
from typing import Any

import click

from airtally.base.errors import BoxError
from airtally.base.units import Quantity
from airtally.box.link import Box, Message, open_box, run_to_end
from airtally.box.ports import SIM
from airtally.cli.box_options import accuracy_option, floor_option, limits_given, longest_option, port_option
from airtally.cli.old import minutes, print_json, print_rows, print_warnings
from airtally.cli.options import json_option, units_option
from airtally.display import Display
from airtally_core.settings import CHECKLISTS

PHASES = {
    "settle": "waiting for the air to settle",
    "calibration": "calibrating with a short bleed",
    "closed": "valve closed",
    "open": "bleeding",
    "reclosed": "valve closed again",
    "fill": "filling the machine",
    "feed": "measuring the flow",
    "capture": "waiting for a pressure wave",
}
_POLL_S = 0.25
# Where the output is no terminal, a line this often stands in for the live one.
_LINE_EVERY_S = 60


@click.command()
@port_option
@click.option(
    "--method",
    type=click.Choice(list(CHECKLISTS)),
    default="bleed",
    help="bleed (the default); orifice, opened by hand on a large system; or feed, for one machine.",
)
@click.option("--zone", metavar="NAME", help="What is being tested. It is kept in the record.")
@floor_option
@accuracy_option
@longest_option
@click.option("--yes", is_flag=True, help="Confirm the safety checklist without being asked.")
@units_option
@json_option
def command(
    port: str | None,
    method: str,
    zone: str | None,
    floor: Quantity | None,
    accuracy: float | None,
    longest: Quantity | None,
    yes: bool,
    units: str | None,
    as_json: bool,
) -> None:
    """Run a leak test and show its progress. The box keeps the record. Ctrl-C stops the test.

    The floor, accuracy and longest time are for this test alone; `airtally box set` keeps them.

    \b
    Example:
      airtally box run --port sim --zone "Paint shop" --floor "5 barg"
    """
    with open_box(port) as box:
        status = box.greet()
        us = units == "us" if units else floor.unit.us if floor else status["units"] == "us"
        display = Display(us, status["atmosphere_pa"])
        if not yes and box.port.name != SIM and not status["test"]:
            confirm_checklist(CHECKLISTS[method])
        settings = limits_given(floor, accuracy, longest, display.atmosphere_pa)
        outcome = run_test(box, display, method=method, zone=zone, settings=settings)
    result, stop = outcome["result"], outcome["stop"]
    warnings = [reason["message"] for reason in result["reasons"]] if result else []
    if stop and stop["message"] not in warnings:
        warnings.append(stop["message"])
    if box.port.name == SIM:
        warnings.append("This was the simulated box.")
    if as_json:
        print_json({**outcome, "warnings": warnings})
    else:
        print_rows(_result_rows(result, display))
        print_warnings(warnings)
        if outcome["number"] is not None:
            flag = f" --port {port}" if port else ""
            click.echo(
                f"The box saved record {outcome['number']}. For a much closer figure, fetch it with "
                f"`airtally box pull{flag}` and give it to `airtally leak`."
            )
    if not result or result["verdict"] == "invalid":
        click.get_current_context().exit(1)


def confirm_checklist(questions: tuple[str, ...]) -> None:
    for question in questions:
        try:
            confirmed = click.confirm(question, err=True)
        except click.Abort:
            confirmed = False
        if not confirmed:
            raise BoxError(
                "Nothing was started. Confirm each line of the checklist, or give --yes in a script."
            )


def run_test(box: Box, display: Display, **start: Any) -> Message:
    """Start a test and show it on standard error until it ends. Gives the box's account of it."""
    return run_to_end(box, "start", lambda: _watch(box, display), **start)


def _watch(box: Box, display: Display) -> Message:
    is_live = sys.stderr.isatty()
    last_step, last_line_s = None, 0.0
    while test := (status := box.status())["test"]:
        step = test["prompt"] or PHASES[test["phase"]]
        line = f"{minutes(test['elapsed_s']):>6}  {display.pressure(status['pressure_pa']):>10}  {step}"
        if test["phase"] in ("open", "fill", "feed") and test["phase_s"] > 3 and status["flow_m3_s"] > 1e-5:
            line += f", {display.flow(status['flow_m3_s'])}"
        if test["expected_end_s"]:
            line += f" ({minutes(max(test['expected_end_s'] - test['elapsed_s'], 0))} left)"
        if is_live:
            bell = "\a" if test["prompt"] and step != last_step else ""
            click.echo(
                ("\n" if last_step not in (None, step) else "\r") + f"{line:<78}{bell}", err=True, nl=False
            )
        elif step != last_step or test["elapsed_s"] > last_line_s + _LINE_EVERY_S:
            click.echo(line, err=True)
            last_line_s = test["elapsed_s"]
        last_step = step
        box.port.pause(_POLL_S)
    if is_live:
        click.echo(err=True)
    return status


def _result_rows(result: Message | None, display: Display) -> list[tuple[str, str]]:
    if not result:
        return [("Leak", "no result")]
    leak_m3_s, doubt = result["leak_m3_s"], result["doubt"]
    if leak_m3_s is None:
        leak = "no result"
    elif doubt is None:
        leak = f"at most {display.flow(leak_m3_s)} at {display.pressure(result['at_pressure_pa'])}"
    else:
        low, high = display.flow(leak_m3_s / (1 + doubt)), display.flow(leak_m3_s * (1 + doubt))
        at = display.pressure(result["at_pressure_pa"])
        leak = f"about {display.flow(leak_m3_s)} ({low} to {high}) at {at}"
    return [("Leak", leak), ("Verdict", result["verdict"])]
