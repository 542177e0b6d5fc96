"""One load cycle under a steady demand, as a coarse logger sees it.

The air comes for `duty` of the period. Power comes a little sooner, rises with the pressure, drops at the
unload and sinks as the sump blows down, until the motor stops. The pressure is a sawtooth, which heat rounds
and a dryer lifts while air flows. A logger takes single readings of these, or means over its step.
"""

from typing import Any, NamedTuple

import numpy as np

from airtally.monitor.arrays import TINY, Floats
from airtally.monitor.reduce.coarse.rules import FIT


class Cycle(NamedTuple):
    """Each is a number, or a column of them for as many cycles. Powers are shares of the loaded power."""

    duty: Any = 0.15
    period_s: Any = 180.0
    loaded: Any = 1.0
    ramp: Any = 0.04  # by which the loaded power rises through the pressure band
    unloaded: Any = 0.3
    standby: Any = 0.0
    lag_s: Any = 1.5  # from power to air
    tail: Any = 0.8  # the share of the way from unloaded to loaded power at which the blow-down begins
    blow_down_s: Any = 10.0  # its time constant
    run_on_s: Any = 1e5
    pressure: Any = 8.0  # the mean
    band: Any = 0.7
    heat: Any = 0.2  # by which quick swings of the pressure exceed slow ones
    heat_lag_s: Any = 20.0
    dryer: Any = 0.0
    skew_s: Any = 0.0  # by which the pressure was read before the power

    @property
    def fill_s(self) -> Any:
        """How long the whole flow needs to fill the pressure band. It is the same at any demand."""
        return self.period_s * self.duty * (1 - self.duty)

    def at(self, duty: Any) -> "Cycle":
        """The same machine and storage under another demand."""
        return self._replace(duty=duty, period_s=self.fill_s / (duty * (1 - duty)))

    def energy_s(self, time_s: Any) -> Any:
        """Drawn since the air began, in seconds of loaded power."""
        air_s = self.duty * self.period_s
        rest_s = np.maximum(self.period_s - air_s - self.lag_s, 0)
        made_s, rested_s = np.minimum(time_s, air_s), np.clip(time_s - air_s, 0, rest_s)
        ran_s = np.minimum(rested_s, self.run_on_s)
        tail = self.tail * (self.loaded * (1 + self.ramp / 2) - self.unloaded)
        return (
            self.loaded * made_s * (1 + self.ramp * (made_s / air_s - 1) / 2)
            + tail * self.blow_down_s * -np.expm1(-ran_s / self.blow_down_s)
            + self.unloaded * ran_s
            + self.standby * (rested_s - ran_s)
            + self.loaded * (1 - self.ramp / 2) * np.maximum(time_s - air_s - rest_s, 0)
        )

    @property
    def mean_power(self) -> Any:
        return self.energy_s(self.period_s) / self.period_s

    @property
    def tail_s(self) -> Any:
        """The blow-down's energy, in seconds of load."""
        plain = self._replace(tail=0.0).mean_power
        return (self.mean_power - plain) * self.period_s / (self.loaded - self.unloaded)

    def share_above(self, power: float) -> Any:
        """Of the time, for a power between the unloaded and the loaded."""
        start = self.tail * (self.loaded * (1 + self.ramp / 2) - self.unloaded)
        falling_s = self.blow_down_s * np.log(np.maximum(start / max(power - self.unloaded, TINY), 1))
        return np.minimum(self.duty + (self.lag_s + np.minimum(falling_s, self.run_on_s)) / self.period_s, 1)

    def waves(self, spans_s: tuple[float, float]) -> Floats:
        """By channel, cycle and phase: the power and the pressure, each a mean over its span."""
        edges = np.linspace(0, 1, FIT.points + 1)[None, :]
        power = np.diff(self.energy_s(edges * self.period_s)) * FIT.points / self.period_s
        order = np.arange(1, FIT.points // 2 + 1)[None, :]
        turn, rate = 2j * np.pi * order, 2j * np.pi * order / self.period_s
        air = -np.expm1(-turn * self.duty) / turn
        warmth = 1 + self.heat * rate * self.heat_lag_s / (1 + rate * self.heat_lag_s)
        pressure = air * (self.band * warmth / (turn * self.duty * (1 - self.duty)) + self.dryer)
        pressure = pressure * np.exp(turn / (2 * FIT.points) - rate * self.skew_s) * FIT.points
        spectra = np.zeros((2, max(len(power), len(pressure)), order.size + 1), np.complex128)
        spectra[0] = np.fft.rfft(power)
        spectra[1, :, :1], spectra[1, :, 1:] = self.pressure * FIT.points, pressure
        for spectrum, span_s in zip(spectra, spans_s, strict=True):
            spectrum[:, 1:] *= np.sinc(order * np.maximum(span_s / self.period_s, FIT.sharp_cycles))
        return np.fft.irfft(spectra, FIT.points)


def looked_up(waves: Floats, cycle: Any, phase: Floats) -> tuple[Floats, Floats]:
    """Both channels of these cycles at these phases, and their slopes by the phase."""
    place = phase * FIT.points
    below = np.floor(place).astype(np.intp)
    first, second = (waves[:, cycle, (below + step) % FIT.points] for step in (0, 1))
    return first + (place - below) * (second - first), (second - first) * FIT.points
