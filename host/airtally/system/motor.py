"""From a compressor's current to its power, with a power factor that follows the load.

An induction motor draws its magnetising current at any load, and a further reactive part that goes with the
load squared. So unloaded, a screw takes about half of its full current for under a third of its power.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import log, sqrt
from typing import TYPE_CHECKING, Literal, NamedTuple, cast

import numpy as np

from airtally.base.budget import combined
from airtally.system.compression import Numbers

if TYPE_CHECKING:
    from airtally.base.site import Compressor

Basis = Literal["typical", "nameplate", "stated", "spot"]


class MotorRules(NamedTuple):
    """Loads are shares of the package's full power. Each `u_rel` is a relative standard uncertainty."""

    factor: float = 0.865  # of an induction motor at full load
    drive_factor: float = 0.95  # a drive's rectifier draws next to no reactive power
    drive_droop: float = 0.06  # what a drive's factor loses at no load, as its harmonics grow
    magnetising: float = 0.73  # of the reactive power at full load
    magnetising_u: float = 0.09  # from one motor to the next
    tail_freedom: int = 3  # Student's, since capacitors on the motor may take most of the magnetising away
    lightest: float = 0.15  # none runs on less, so a lower current is controls, or a mean with a stop
    efficiency: float = 0.94  # of the motor on a nameplate
    plate_factors: tuple[float, float] = (0.80, 0.93)  # outside these, the amps are the whole package's
    loaded_factor: float = 0.75  # a spot reading with a lower power factor was taken unloaded
    usual_volts: float = 400.0  # only scales a spot reading, which then undoes it
    stated_u_rel: float = 0.03  # a clamp and the supply's voltage, with the power factor stated
    spot_u_rel: float = 0.02  # with a power meter's reading
    typical_u_rel: float = 0.045  # with the usual power factor
    any_control_u_rel: float = 0.07  # it may be a motor or a drive
    sheet_u_rel: float = 0.03  # a machine's loaded power against its sheet's, at a known pressure
    unrated_u_rel: float = 0.045  # at any pressure
    sheet_within: float = 0.10  # further off, the sheet's figure is no measure of this machine
    unloaded_u_rel: float = 0.05  # against the sheet's
    unvented_u_rel: float = 0.08  # above it: short rests end before the sump is empty
    any_unloaded_u_rel: float = 0.3  # against the typical share


MOTOR = MotorRules()
_CURVE_POINTS = 400
_MAGNETISINGS = np.linspace(0, 0.95, 191)


def _reactive(load: Numbers, factor: float, magnetising: Numbers) -> Numbers:
    return sqrt(1 / factor**2 - 1) * (magnetising + (1 - magnetising) * load**2)


def _load(apparent: Numbers, factor: float, magnetising: Numbers) -> Numbers:
    """Solves apparent² = load² + reactive², which is a quadratic in load². Both are per full power."""
    tan2, rest = 1 / factor**2 - 1, 1 - magnetising
    a, half_b = tan2 * rest**2, 1 / 2 + tan2 * magnetising * rest
    c = np.maximum(apparent**2 - tan2 * magnetising**2, 0)
    load = np.sqrt(c / (half_b + np.sqrt(half_b**2 + a * c)))
    least_factor = MOTOR.lightest / np.hypot(MOTOR.lightest, _reactive(MOTOR.lightest, factor, magnetising))
    return np.maximum(load, np.minimum(least_factor * apparent, MOTOR.lightest))


@dataclass(frozen=True)
class Motor:
    """With no `full_w`, the power factor is the same at every load.

    >>> motor = Motor(va_per_ampere=400 * 3**0.5, factor=0.87, full_w=80e3)
    >>> [round(float(motor.watts(amperes)) / 1e3) for amperes in (132.7, 60)]
    [80, 24]
    """

    va_per_ampere: float
    factor: float  # at full load
    full_w: float | None = None
    on_drive: bool = False
    basis: Basis = "typical"  # of `factor`
    u_rel: float = MOTOR.typical_u_rel  # of the power at any load
    magnetising: float = MOTOR.magnetising
    unloaded_u_rel: float = 0.25  # further, of the power while it runs unloaded
    unloaded_spot: tuple[float, float] | None = None  # amperes and watts
    means_from: tuple[float, float] | None = None  # the same when unloaded, if the readings may be means

    @property
    def full_watts_per_ampere(self) -> float:
        return self.va_per_ampere * self.factor

    def watts(self, amperes: Numbers) -> Numbers:
        even_w = amperes * self.full_watts_per_ampere
        if not self.full_w:
            return even_w
        if self.means_from:
            unloaded_a, unloaded_w = self.means_from
            full_a = self.full_w / self.full_watts_per_ampere
            between_w = cast(
                Numbers, np.interp(amperes, (0, unloaded_a, full_a), (0, unloaded_w, self.full_w))
            )
            return between_w + np.maximum(even_w - self.full_w, 0)
        if self.on_drive:
            return even_w * (1 - MOTOR.drive_droop * np.clip(1 - even_w / self.full_w, 0, 1) ** 2)
        return self.full_w * _load(
            amperes * (self.va_per_ampere / self.full_w), self.factor, self.magnetising
        )

    def amperes(self, power_w: float) -> float:
        """What a clamp would read at this power."""
        most_a = 2 * max(power_w, self.full_w or 0.0) / self.full_watts_per_ampere
        amperes = np.linspace(0, most_a, _CURVE_POINTS)
        return float(np.interp(power_w, self.watts(amperes), amperes))

    def for_means(self, unloaded_w: float) -> Motor:
        """A mean over loads and rests lies on the straight line between the two, which is below the curve."""
        if not self.full_w or self.on_drive or unloaded_w >= self.full_w:
            return self
        return replace(self, means_from=(self.amperes(unloaded_w), unloaded_w))

    def loaded_at(self, amperes: float, sheet_w: float | None, rated: bool) -> Motor:
        """With the current that it is seen to draw loaded, for which its data sheet gives `sheet_w`.

        A typical power factor is weighed against the one that those two imply.
        """
        motor = self
        if sheet_w and self.basis == "typical":
            off = log(sheet_w / (amperes * self.full_watts_per_ampere))
            sheet_u = MOTOR.sheet_u_rel if rated else MOTOR.unrated_u_rel
            if abs(off) < MOTOR.sheet_within:
                weight = (self.u_rel / combined(self.u_rel, sheet_u)) ** 2
                factor = self.factor * float(np.exp(weight * off))
                motor = replace(self, factor=factor, u_rel=self.u_rel * sqrt(1 - weight))
        return replace(motor, full_w=amperes * motor.full_watts_per_ampere)

    def unloaded_at(self, amperes: float, expected_w: float, u_rel: tuple[float, float]) -> Motor:
        """With the magnetising that best squares this current with that power, and with a typical motor.

        `u_rel` is how far the true power may lie below and above `expected_w`.
        """
        if not self.full_w or self.on_drive:
            return self

        def misfit(at_a: float, own_w: float, below: float, above: float) -> tuple[Numbers, Numbers]:
            load = _load(at_a * self.va_per_ampere / (self.full_w or 1), self.factor, _MAGNETISINGS)
            off = np.log(load * (self.full_w or 1) / own_w)
            return load, (off / np.where(off < 0, below, above)) ** 2 / 2

        load, cost = misfit(amperes, expected_w, *u_rel)
        if self.unloaded_spot:
            cost = cost + misfit(*self.unloaded_spot, MOTOR.spot_u_rel, MOTOR.spot_u_rel)[1]
        strange, freedom = (
            ((_MAGNETISINGS - MOTOR.magnetising) / MOTOR.magnetising_u) ** 2,
            MOTOR.tail_freedom,
        )
        cost = cost + (freedom + 1) / 2 * np.log1p(strange / freedom)
        weights = np.exp(cost.min() - cost)
        mean = float(np.average(load, weights=weights))
        spread = sqrt(float(np.average((load / mean - 1) ** 2, weights=weights)))
        magnetising = float(np.average(_MAGNETISINGS, weights=weights))
        return replace(self, magnetising=magnetising, unloaded_u_rel=spread)


def motor_of(facts: Compressor, control: str | None, full_w: float | None) -> Motor | None:
    """None if the site gives neither its volts nor a spot reading."""
    if not (facts.volts or facts.spot_amps):
        return None
    on_drive, va_per_ampere = control == "vsd", (facts.volts or MOTOR.usual_volts) * sqrt(facts.phases)
    typical = MOTOR.drive_factor if on_drive else MOTOR.factor
    u_rel = MOTOR.typical_u_rel if control else MOTOR.any_control_u_rel
    # A machine that only starts and stops is never at a part load, though the means of its current are.
    motor = Motor(va_per_ampere, typical, None if control == "start-stop" else full_w, on_drive, u_rel=u_rel)
    if facts.power_factor:
        motor = replace(motor, factor=facts.power_factor, basis="stated", u_rel=MOTOR.stated_u_rel)
    elif facts.volts and facts.motor_power_w and facts.full_load_amps and not on_drive:
        factor = facts.motor_power_w / MOTOR.efficiency / (facts.full_load_amps * va_per_ampere)
        if MOTOR.plate_factors[0] <= factor <= MOTOR.plate_factors[1]:
            motor = replace(motor, factor=factor, basis="nameplate", u_rel=MOTOR.stated_u_rel)
    if not (facts.spot_amps and facts.spot_power_w):
        return motor
    spot_a, spot_w = facts.spot_amps, facts.spot_power_w
    if facts.volts and not on_drive and spot_w / (spot_a * va_per_ampere) < MOTOR.loaded_factor:
        exact = (MOTOR.spot_u_rel, MOTOR.spot_u_rel)
        return replace(motor.unloaded_at(spot_a, spot_w, exact), unloaded_spot=(spot_a, spot_w))
    return replace(
        motor,
        va_per_ampere=va_per_ampere * motor.amperes(spot_w) / spot_a,
        basis="spot",
        u_rel=MOTOR.spot_u_rel,
    )
