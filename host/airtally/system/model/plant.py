"""What the model is given: compressors, storage, and the air that is drawn in each minute."""

from dataclasses import dataclass, replace
from math import inf, log
from typing import Self

import numpy as np
from numpy.typing import NDArray

from airtally.system.compression import Floats

Mask = NDArray[np.bool_]
MINUTE_S = 60
BLOW_DOWN_TIME_CONSTANTS = log(50)  # a blow-down's time is taken to 98%


@dataclass(frozen=True)
class Unit:
    """A compressor of any control.

    It loads at `load_pa` and unloads at `unload_pa`. While it is loaded its flow falls from its capacity to
    `lowest_m3_s` across `throttle_pa`: a narrow band for a VSD, and a wide one for an inlet valve. Below the
    first of `flows_m3_s` its power stays the same, as it does when the rest is blown off.
    """

    name: str
    control: str
    flows_m3_s: tuple[float, ...]
    powers_w: tuple[float, ...]  # for those flows, at `rated_pa`
    rated_pa: float
    lowest_m3_s: float
    load_pa: float
    unload_pa: float
    throttle_pa: tuple[float, float]
    unloaded_w: float = 0.0
    stopped_w: float = 0.0
    run_on_s: float = inf
    blow_down_s: float = 0.0
    vented_share: float = 0.0  # of the fall to its unloaded power: what is left after the first step
    load_lag_s: float = 0.0  # for which it draws its power before air comes

    @property
    def capacity_m3_s(self) -> float:
        return self.flows_m3_s[-1]

    @property
    def follows_demand(self) -> bool:
        return self.lowest_m3_s < self.capacity_m3_s

    def flow_m3_s(self, pressure_pa: Floats) -> Floats:
        """While it is loaded."""
        return np.interp(pressure_pa, self.throttle_pa, (self.capacity_m3_s, self.lowest_m3_s))

    def shifted(self, by_pa: float) -> Self:
        """With every set point this much higher."""
        full_pa, lowest_pa = self.throttle_pa
        return replace(
            self,
            load_pa=self.load_pa + by_pa,
            unload_pa=self.unload_pa + by_pa,
            throttle_pa=(full_pa + by_pa, lowest_pa + by_pa),
        )


@dataclass(frozen=True)
class Demand:
    """One value a minute. The flows hold at `at_pa`; the leak and the unregulated use follow the pressure."""

    leak_m3_s: Floats
    use_m3_s: Floats
    at_pa: Floats
    unregulated: float  # the share of the use
    held_off: NDArray[np.int64]  # a bit for each compressor that is switched off

    def __len__(self) -> int:
        return len(self.leak_m3_s)

    @property
    def steady_m3_s(self) -> Floats:
        return self.use_m3_s * (1 - self.unregulated)

    @property
    def per_pa(self) -> Floats:
        return (self.leak_m3_s + self.use_m3_s * self.unregulated) / self.at_pa


@dataclass(frozen=True)
class Plant:
    units: tuple[Unit, ...]
    volume_m3: float  # as the pressure's swings show it, which is less than the receivers hold
    atmosphere_pa: float
    demand: Demand
    pressure_effect: float = 1.0  # on the power, against the usual 7% a bar

    @property
    def all_off(self) -> int:
        return (1 << len(self.units)) - 1

    @property
    def air_on(self) -> Mask:
        return self.demand.held_off != self.all_off

    def with_demand(self, **changes: object) -> Self:
        return replace(self, demand=replace(self.demand, **changes))
