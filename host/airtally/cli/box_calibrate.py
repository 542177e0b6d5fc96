"""`airtally box calibrate`: a guided zero, span and K_K."""

from datetime import date
from typing import Any

import click

from airtally.base.errors import BoxError, InputError
from airtally.base.units import Kind, Quantity, parse_quantity
from airtally.box import calibrate
from airtally.box.link import Box, Message, open_box
from airtally.box.ports import SIM
from airtally.cli.box_options import percent_option, port_option
from airtally.cli.box_run import confirm_checklist
from airtally.cli.old import print_rows
from airtally.cli.options import atmosphere_option
from airtally.display import figure
from airtally_core.air import L_MIN_M3_S
from airtally_core.calibration import value_of
from airtally_core.settings import CHECKLISTS

_STEPS = ("zero", "span", "flow")
_INSTRUCTIONS = {
    "zero": "Zero: shut the isolation valve, and vent the box and its sensing line to the room.",
    "span": "Span: put the sensing line and a reference gauge on one steady pressure, near the working one.",
    "flow": "K_K: connect the box to a running supply, in line with a reference flowmeter. "
    "The valve will open, and hold a flow for up to a minute.",
}
_READINGS = 6


@click.command()
@port_option
@click.option("--only", type=click.Choice(_STEPS), multiple=True, help="Do just this step. May be repeated.")
@percent_option(
    "--gauge-accuracy", default="0.5%", help="The reference gauge's, of its reading. Default: 0.5%."
)
@percent_option("--meter-accuracy", default="1%", help="The reference flowmeter's, likewise. Default: 1%.")
@atmosphere_option
def command(
    port: str | None,
    only: tuple[str, ...],
    gauge_accuracy: float,
    meter_accuracy: float,
    atmosphere_pa: float | None,
) -> None:
    """Calibrate the zero, the pressure's span and the flow factor K_K against references.

    The box keeps each step's date and uncertainty, and every later record carries them into the budget.

    \b
    Example:
      airtally box calibrate --port sim --only zero
    """
    with open_box(port) as box:
        status = box.greet()
        if status["test"]:
            raise BoxError("A test is running. Calibrate when it has ended.")
        raw = box.ask("raw")
        atmosphere_pa = atmosphere_pa or float(status["atmosphere_pa"])
        vented_pa = atmosphere_pa if raw["instruments"]["pressure_reference"] == "absolute" else 0.0
        if vented_pa:
            click.echo(f"The transducer is absolute: the barometer is taken as {vented_pa / 1e3:.1f} kPa.")
        steps = [
            step
            for step in _STEPS
            if step in only or (not only and (step != "flow" or raw["flow_m3_s"] is not None))
        ]
        for step in steps:
            click.echo("\n" + click.wrap_text(_INSTRUCTIONS[step], 100))
            if not click.confirm("Ready? (n skips this step)", default=True):
                continue
            if box.port.name == SIM:
                _simulated(box).stage(step)
            old, today = box.ask("configuration")["calibration"], date.today()
            if step == "zero":
                readings = _readings(box)
                flows_m3_s = [r["flow_m3_s"] for r in readings if r["flow_m3_s"] is not None]
                entries = calibrate.zero(
                    old, [r["pressure_pa"] for r in readings], flows_m3_s, vented_pa, today
                )
            elif step == "span":
                pressures_pa = [r["pressure_pa"] for r in _readings(box)]
                typed = _ask_reference(box, "pressure")
                gauge = _reference(typed, typed.si(atmosphere_pa) - atmosphere_pa, gauge_accuracy)
                entries = calibrate.span(old, pressures_pa, gauge, vented_pa, today)
            else:
                flows_m3_s, typed = _held_flow(box)
                flows_m3_s = [flow - value_of(old, "flow_zero_m3_s", 0.0) for flow in flows_m3_s]
                entries = calibrate.k_k(flows_m3_s, _reference(typed, typed.si(), meter_accuracy), today)
            box.ask("calibrate", calibration=entries)
            click.echo("Saved on the box.")
        click.echo()
        _print_calibration(box.ask("configuration")["calibration"])


def _simulated(box: Box) -> Any:
    return box.port


def _readings(box: Box) -> list[Message]:
    """Uncorrected readings, far enough apart to be independent."""
    box.port.pause(3.0)
    readings: list[Message] = []
    for _ in range(_READINGS):
        reading = box.ask("raw")
        if broken := [name for name in reading["broken"] if name != "temperature"]:
            raise BoxError(f"The {broken[0]} sensor is broken or out of range. Check its cable and supply.")
        readings.append(reading)
        box.port.pause(0.6)
    return readings


def _held_flow(box: Box) -> tuple[list[float], Quantity]:
    if box.port.name != SIM:
        confirm_checklist(CHECKLISTS["bleed"][1:])
    try:
        box.ask("start", method="hold")
        flows_m3_s = [reading["flow_m3_s"] for reading in _readings(box)]
        status = box.status()
        if not status["test"]:
            stop = status["outcome"] and status["outcome"]["stop"]
            raise BoxError(stop["message"] if stop else "The flow ended too soon. Try again.")
        return flows_m3_s, _ask_reference(box, "flow")
    finally:
        box.ask("stop")


def _ask_reference(box: Box, kind: Kind) -> Quantity:
    shown = _simulated(box).reference(kind) if box.port.name == SIM else None
    while True:
        text = click.prompt("What does the reference read, with its unit", default=shown)
        try:
            quantity = parse_quantity(text, kind)
        except InputError as error:
            click.echo(error)
            continue
        if quantity.number > 0:
            return quantity
        click.echo("The reading must be above zero.")


def _reference(typed: Quantity, value: float, accuracy: float) -> calibrate.Reference:
    return calibrate.Reference.read(value, accuracy, typed.last_digit * typed.unit.factor)


def _print_calibration(calibration: Message) -> None:
    def text(key: str, size: float, unit: str, digits: int) -> str:
        entry = calibration[key]
        if entry is None:
            return "not calibrated"
        value, u = entry["value"] / size, figure(entry["u"] / size, 2)
        return f"{value:.{digits}f}{unit}, standard uncertainty {u}{unit}, on {entry['date']}"

    print_rows(
        [
            ("Pressure zero", text("pressure_zero_pa", 1e3, " kPa", 1)),
            ("Pressure span", text("pressure_span", 1, "", 4)),
            ("Flow zero", text("flow_zero_m3_s", L_MIN_M3_S, " l/min", 2)),
            ("K_K", text("k_k", 1, "", 4)),
        ]
    )
