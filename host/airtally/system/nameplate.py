"""What a nameplate leaves out, from what is typical of its kind of compressor."""

from __future__ import annotations

from math import sqrt
from typing import TYPE_CHECKING, NamedTuple

from airtally.system.motor import MOTOR

if TYPE_CHECKING:
    from airtally.base.site import Compressor


class Kind(NamedTuple):
    input_per_shaft: float  # the package at full load, over its motor's rating: losses, fans, service factor
    efficiency: float  # isentropic, of a package that draws `_USUAL_W`


# Rounded judgements, not measurements. Each is named as typical where it is used, and has a wide uncertainty.
KINDS = {
    "oil-injected-screw": Kind(1.17, 0.71),
    "two-stage-screw": Kind(1.17, 0.77),
    "oil-free-screw": Kind(1.14, 0.65),
    "vane": Kind(1.14, 0.66),
    "piston": Kind(1.10, 0.73),
    "scroll": Kind(1.12, 0.62),
    "centrifugal": Kind(1.08, 0.68),
}
_BY_CONTROL = {
    "piston-unloading": "piston", "load-unload-oil-free": "oil-free-screw", "centrifugal": "centrifugal",
    "blow-off": "centrifugal", "inlet-guide-vanes": "centrifugal", "inlet-butterfly": "centrifugal",
}  # fmt: skip
_USUAL_W = 75e3
_SIZE_EXPONENT = 0.05  # larger machines do better: about 0.63 at 7.5 kW, and 0.75 at 250 kW
_BEST_EFFICIENCY = 0.85
INPUT_U_REL = 0.05
EFFICIENCY_U_REL = 0.09


def kind_of(facts: Compressor) -> str:
    """An oil-injected screw, the commonest, unless the site or the control says otherwise."""
    return facts.type or _BY_CONTROL.get(facts.control or "", "oil-injected-screw")


def plate_input_w(facts: Compressor) -> float | None:
    """What the package draws at full load, by its motor's rating or else its full-load amps."""
    if facts.motor_power_w:
        return facts.motor_power_w * KINDS[kind_of(facts)].input_per_shaft
    if facts.full_load_amps and facts.volts:
        factor = facts.power_factor or (MOTOR.drive_factor if facts.control == "vsd" else MOTOR.factor)
        return facts.full_load_amps * facts.volts * sqrt(facts.phases) * factor
    return None


def typical_efficiency(facts: Compressor, loaded_w: float | None) -> float:
    size = ((loaded_w or _USUAL_W) / _USUAL_W) ** _SIZE_EXPONENT
    return min(KINDS[kind_of(facts)].efficiency * size, _BEST_EFFICIENCY)
