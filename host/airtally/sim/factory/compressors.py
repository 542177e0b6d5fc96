"""Simulated compressors, each stepped with the pressure that its controller sees."""

from dataclasses import dataclass
from math import exp
from random import Random
from typing import Literal

from airtally_core import air

Control = Literal["vsd", "load-unload", "start-stop", "modulating"]
_RATED_PA = 8e5


@dataclass(frozen=True)
class SimCompressor:
    """Shares are of the full flow or power. Pressures are gauge."""

    control: Control = "load-unload"
    capacity_m3_s: float = 10 / 60
    loaded_w: float = 72e3
    unloaded_share: float = 0.3
    cut_in_pa: float = 6.7e5  # a VSD's set point
    band_pa: float = 0.7e5
    lowest_share: float = 0.3  # of a VSD's flow
    blowdown_s: float = 12.0  # the time constant of the power's fall after unloading
    pump_up_s: float = 2.0  # from full power to the first air
    run_on_s: float = 300.0  # unloaded, before it stops
    power_per_bar: float = 0.06
    sheet_error: float = 0.0  # how much more air it gives than its data sheet says
    throttles_to: float = 0.0  # the share of its flow at which a modulating machine unloads
    throttled_share: float = 0.7  # of its power, were it throttled to no flow
    standby_w: float = 0.0  # controls, fans and heaters, while the motor stands
    scatter_pa: float = 0.0  # how far each switch may be from its set point

    def power_w(self, share: float) -> float:
        """At the rated pressure, when it delivers this share of its capacity."""
        if self.control == "modulating":
            return self.loaded_w * (1 - (1 - self.throttled_share) * (1 - share))
        return self.loaded_w * (0.13 + 0.75 * share + 0.12 * share**2)

    def site_lines(self, name: str, column: str) -> list[str]:
        lines = ["[[compressors]]", f'name = "{name}"', f'control = "{self.control}"', f'column = "{column}"']
        if self.control == "load-unload" and self.run_on_s < 86400:
            lines.append(f'run_on = "{self.run_on_s:g} s"')
        if self.control == "vsd":
            shares = (self.lowest_share, (1 + self.lowest_share) / 2, 1.0)
            pairs = (
                f'["{self.power_w(s) / 1e3:.2f} kW", "{60 * s * self.capacity_m3_s:.3f} m3/min"]'
                for s in shares
            )
            if self.run_on_s >= 86400:
                unloaded_w = self.unloaded_share * self.power_w(self.lowest_share)
                lines.append(f'unloaded_power = "{unloaded_w / 1e3:.4g} kW"')
            return [*lines, f"curve = [{', '.join(pairs)}]"]
        lines += [
            f'capacity = "{60 * self.capacity_m3_s:.4g} m3/min"',
            f'loaded_power = "{self.loaded_w / 1e3:.4g} kW"',
        ]
        if self.control == "load-unload":
            lines.append(f'unloaded_power = "{self.unloaded_share * self.loaded_w / 1e3:.4g} kW"')
        return lines


class Running:
    """A compressor's state. `step` returns its flow and power."""

    def __init__(self, machine: SimCompressor, volume_m3: float, step_s: float) -> None:
        self.machine, self.step_s = machine, step_s
        self.loaded, self.since_s, self.power_w, self.integral = False, 0.0, 0.0, machine.lowest_share
        self.scatter, self.off_pa = Random(0), 0.0
        self.decay = exp(-step_s / machine.blowdown_s) if machine.blowdown_s else 0.0
        # A VSD's loop is tuned to settle in about 20 s on this volume.
        self.gain = volume_m3 / air.ANR_PA / machine.capacity_m3_s / max(10.0, 3 * step_s)
        slowest = machine.power_w(machine.lowest_share) if machine.control == "vsd" else machine.loaded_w
        self.power_w = self.unloaded_w = machine.unloaded_share * slowest

    def step(self, gauge_pa: float, powered: bool) -> tuple[float, float]:
        machine, step_s = self.machine, self.step_s
        above_pa = gauge_pa - machine.cut_in_pa
        wanted = powered and above_pa < self.off_pa + (machine.band_pa if self.loaded else 0)
        if wanted != self.loaded:
            self.loaded, self.since_s = wanted, 0.0
            self.off_pa = self.scatter.uniform(-machine.scatter_pa, machine.scatter_pa)
        self.since_s += step_s
        if not self.loaded:
            running = powered and machine.control != "start-stop" and self.since_s <= machine.run_on_s
            self.power_w = self.unloaded_w + (self.power_w - self.unloaded_w) * self.decay if running else 0.0
            return 0.0, self.power_w or machine.standby_w
        share = 1.0
        if machine.control == "vsd":
            push = -self.gain * above_pa
            self.integral = min(
                max(self.integral + push * step_s / max(40.0, 12 * step_s), machine.lowest_share), 1.0
            )
            share = min(max(self.integral + push, machine.lowest_share), 1.0)
        elif machine.control == "modulating":
            share = min(1 - (1 - machine.throttles_to) * above_pa / machine.band_pa, 1.0)
        bars = (gauge_pa + air.ATMOSPHERE_PA - _RATED_PA) / air.BAR_PA
        self.power_w = machine.power_w(share) * (1 + machine.power_per_bar * bars)
        delivering = min(max((self.since_s - machine.pump_up_s) / step_s, 0.0), 1.0)
        return delivering * share * machine.capacity_m3_s * (1 + machine.sheet_error), self.power_w
