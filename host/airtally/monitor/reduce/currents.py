"""A clamped machine's levels are learnt from its current, and then teach what that current is in watts."""

from dataclasses import replace

from airtally.monitor.arrays import Floats
from airtally.monitor.reduce.rules import SUPPLY
from airtally.monitor.reduce.supply import Delivery, Learnt
from airtally.system.compressor import TYPICAL, Machine


def _per_ampere_w(machine: Machine) -> float | None:
    """None unless its power factor is learnt as the log goes on."""
    return machine.watts_per_reading if machine.motor and not machine.follows_curve else None


def dwelt_on(machine: Machine, out: Delivery, held: Floats) -> Floats:
    """The readings from which levels are learnt. They must not move when the power factor does."""
    return held * per_ampere_w if (per_ampere_w := _per_ampere_w(machine)) else out.readings


def in_watts(machine: Machine, learnt: Learnt, reading: float) -> float:
    """Of a reading like those of `dwelt_on`."""
    per_ampere_w = _per_ampere_w(machine)
    return float(machine.watts(reading / per_ampere_w, learnt.motor)) if per_ampere_w else reading


def calibrate(
    machine: Machine, step_s: float, learnt: Learnt, pressure_pa: float | None, intake_pa: float
) -> None:
    """Learn the motor from levels that were just found on `dwelt_on`, and turn those into watts."""
    if not ((per_ampere_w := _per_ampere_w(machine)) and (seen := learnt.levels)):
        return
    # Among means, a steady part load makes a level of its own.
    may_be_means = step_s >= SUPPLY.averaged_step_s
    is_blend = may_be_means and seen.loaded < SUPPLY.sharp_load * (machine.loaded_w or 0.0)
    if seen.fixed_speed and seen.resting is not None and not is_blend:
        loaded_a, resting_a = seen.loaded / per_ampere_w, seen.resting / per_ampere_w
        learnt.motor = machine.motor_seen(loaded_a, resting_a, pressure_pa, intake_pa)
    if may_be_means and machine.two_level and (motor := learnt.motor or machine.motor):
        unloaded_w = machine.unloaded_w or TYPICAL.unloaded_share * (motor.full_w or 0.0)
        learnt.motor = motor if motor.means_from else motor.for_means(unloaded_w)
    levels = {name: getattr(seen, name) for name in ("loaded", "resting", "lowest", "top", "standby")}
    watts = {name: in_watts(machine, learnt, each) for name, each in levels.items() if each}
    learnt.levels = replace(seen, **watts)
