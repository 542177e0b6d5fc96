"""A guided zero, span and K_K. Each step is saved on the box as it ends."""

from collections.abc import Sequence
from datetime import date

from airtally.app.box.session import confirm_checklist, require_idle, simulated, stopped_on_failure
from airtally.app.box.user import User
from airtally.base.errors import BoxError, InputError
from airtally.base.findings import Finding, Level
from airtally.base.progress import UNWATCHED, Progress
from airtally.base.units import Kind, parse_quantity
from airtally.box import calibrate as sums
from airtally.box.link import Box, Message
from airtally_core.calibration import value_of
from airtally_core.settings import CHECKLISTS

STEPS = ("zero", "span", "flow")
_SETTLE_S = 3.0
_READINGS, _APART_S = 6, 0.6  # far enough apart to be independent


def calibrate(
    box: Box,
    user: User,
    only: Sequence[str] = (),
    gauge_accuracy: float = 0.005,
    meter_accuracy: float = 0.01,
    atmosphere_pa: float | None = None,
    progress: Progress = UNWATCHED,
) -> sums.Entries:
    """Does `only` these STEPS, or else each that the box has a sensor for. Gives the whole calibration."""
    status, raw = require_idle(box.greet()), box.ask("raw")
    atmosphere_pa = atmosphere_pa or float(status["atmosphere_pa"])
    vented_pa = atmosphere_pa if raw["instruments"]["pressure_reference"] == "absolute" else 0.0
    if vented_pa:
        user.tell(Finding("absolute_transducer", kpa=vented_pa / 1e3))
    wanted = only or (STEPS if raw["flow_m3_s"] is not None else STEPS[:2])
    for step, part in progress.over([step for step in STEPS if step in wanted]):
        details = [Finding("calibration_step", case=step)]
        if not user.agrees(Finding("step_ready", Level.QUESTION, suggested=True, details=details)):
            continue
        if sim := simulated(box):
            sim.stage(step)
        old, today = box.ask("configuration")["calibration"], date.today()
        if step == "flow":
            flows_m3_s, meter = _held_flow(box, meter_accuracy, user, part)
            zero_m3_s = value_of(old, "flow_zero_m3_s", 0.0)
            entries = sums.k_k([flow - zero_m3_s for flow in flows_m3_s], meter, today)
        elif step == "span":
            pressures_pa, _ = _readings(box, part)
            gauge = _reference(box, "pressure", gauge_accuracy, user, atmosphere_pa)
            entries = sums.span(old, pressures_pa, gauge, vented_pa, today)
        else:
            entries = sums.zero(old, *_readings(box, part), vented_pa, today)
        box.ask("calibrate", calibration=entries)
        user.tell(Finding("step_saved"))
    return box.ask("configuration")["calibration"]


def _readings(box: Box, progress: Progress) -> tuple[list[float], list[float]]:
    """Uncorrected pressures, and flows if there is a meter."""
    box.port.pause(_SETTLE_S)
    readings: list[Message] = []
    for _ in progress.over(range(_READINGS)):
        readings.append(box.ask("raw"))
        if broken := [name for name in readings[-1]["broken"] if name != "temperature"]:
            raise BoxError(f"The {broken[0]} sensor is broken or out of range. Check its cable and supply.")
        box.port.pause(_APART_S)
    flows_m3_s = [reading["flow_m3_s"] for reading in readings if reading["flow_m3_s"] is not None]
    return [reading["pressure_pa"] for reading in readings], flows_m3_s


def _held_flow(
    box: Box, accuracy: float, user: User, progress: Progress
) -> tuple[list[float], sums.Reference]:
    confirm_checklist(box, CHECKLISTS["bleed"][1:], user)  # all but the compressor, which runs
    with stopped_on_failure(box):
        box.ask("start", method="hold")
        _, flows_m3_s = _readings(box, progress)
        if not (status := box.status())["test"]:
            stop = status["outcome"] and status["outcome"]["stop"]
            raise BoxError(stop["message"] if stop else "The flow ended too soon. Try again.")
        meter = _reference(box, "flow", accuracy, user)
        box.ask("stop")
    return flows_m3_s, meter


def _reference(box: Box, kind: Kind, accuracy: float, user: User, ambient: float = 0.0) -> sums.Reference:
    """What the reference instrument reads, above `ambient`. It is asked for until it makes sense."""
    sim = simulated(box)
    question = Finding("reference_question", Level.QUESTION, suggested=sim and sim.reference(kind))
    while True:
        text = user.answers(question)
        try:
            typed = parse_quantity(text, kind)
        except InputError as error:
            user.tell(error.finding)
            continue
        if typed.number > 0:
            last_digit = typed.last_digit * typed.unit.factor
            return sums.Reference.read(typed.si(ambient) - ambient, accuracy, last_digit)
        user.tell(Finding("reference_not_positive"))
