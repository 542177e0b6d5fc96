"""A simulated room's compressors: their data sheets, and the power that follows from when they switched."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from airtally_core import air

Floats = NDArray[np.float64]
Control = Literal["load-unload", "start-stop", "vsd", "modulating"]
RATED_PA = 7e5
_SUMP_PA = 4e5  # the minimum-pressure valve holds this, however empty the mains are


@dataclass(frozen=True)
class RoomMachine:
    """Pressures are gauge. Shares are of the full flow or power, which hold at the rated pressure."""

    control: Control
    capacity_m3_s: float
    full_w: float
    load_pa: float  # a VSD's target; where a modulating machine starts to throttle
    unload_pa: float
    unloaded_share: float = 0.3
    run_on_s: float = 300.0
    least_share: float = 1.0  # of its flow: a VSD's lowest speed, or the end of the throttling
    no_flow_share: float = 0.1  # of its power, where its part-load curve would reach no flow
    bow: float = 1.0  # that curve's exponent
    sump_share: float = 0.7  # of the power above the unloaded, which is left just after it unloads
    vent_s: float = 12.0  # the scale of the sump's blow-down
    vent_shape: float = 1.0  # over 1, the blow-down starts slowly and ends sooner than an exponential
    refill_s: float = 1.5  # from loading with an empty sump to the first air
    start_s: float = 3.0  # the same from standstill
    compressing_share: float = 0.88  # of the power, which follows the pressure
    exponent: float = 0.27  # of the pressure ratio, in the work of compression

    @property
    def varies(self) -> bool:
        return self.control in ("vsd", "modulating")

    def rated_w(self, share: Floats) -> Floats:
        return self.full_w * (self.no_flow_share + (1 - self.no_flow_share) * share**self.bow)

    def delay_s(self, rested_s: float) -> float:
        """From loading to the first air."""
        if rested_s > self.run_on_s:
            return self.start_s
        return self.refill_s * min(rested_s / (2 * self.vent_s), 1.0)

    def power_w(self, time_s: Floats, gauge_pa: Floats, share: Floats, switches_s: list[float]) -> Floats:
        """At these instants. It starts at rest, and loads and unloads in turn at `switches_s`."""
        passed = np.searchsorted(switches_s, time_s, side="right")
        loaded, rested_s = passed % 2 == 1, time_s - np.array([-np.inf, *switches_s])[passed]
        power_w, idling = np.zeros(len(time_s)), ~loaded & (rested_s < self.run_on_s)
        flows = share[loaded] if self.varies else np.ones(1)
        power_w[loaded] = self.rated_w(flows) * self._against(gauge_pa[loaded])
        last_w = self.rated_w(np.array([self.least_share])) * self._against(np.array([self.unload_pa]))
        unloaded_w = self.unloaded_share * self.full_w
        left = self.sump_share * np.exp(-((rested_s[idling] / self.vent_s) ** self.vent_shape))
        power_w[idling] = unloaded_w + (last_w - unloaded_w) * left
        return power_w

    def _against(self, gauge_pa: Floats) -> Floats:
        work = (1 + np.maximum(gauge_pa, _SUMP_PA) / air.ATMOSPHERE_PA) ** self.exponent - 1
        rated = (1 + RATED_PA / air.ATMOSPHERE_PA) ** self.exponent - 1
        return 1 + self.compressing_share * (work / rated - 1)

    def sheet_lines(self) -> list[str]:
        lines = [f'control = "{self.control}"', f'rated_pressure = "{RATED_PA / air.BAR_PA:g} barg"']
        if self.control == "vsd":
            shares = np.linspace(self.least_share, 1, 5)
            pairs = (
                f'["{power_w / 1e3:.2f} kW", "{60 * share * self.capacity_m3_s:.4f} m3/min"]'
                for power_w, share in zip(self.rated_w(shares), shares)
            )
            lines.append(f"curve = [{', '.join(pairs)}]")
        else:
            lines.append(f'capacity = "{60 * self.capacity_m3_s:.2f} m3/min"')
            lines.append(f'loaded_power = "{self.full_w / 1e3:.1f} kW"')
        if self.run_on_s:
            lines.append(f'unloaded_power = "{self.unloaded_share * self.full_w / 1e3:.1f} kW"')
            lines.append(f'run_on = "{self.run_on_s:g} s"')
        return lines

    def set_point_lines(self) -> list[str]:
        lower = "target_pressure" if self.control == "vsd" else "load_pressure"
        return [
            f'{lower} = "{self.load_pa / 1e3:.1f} kPa"',
            f'unload_pressure = "{self.unload_pa / 1e3:.1f} kPa"',
        ]
