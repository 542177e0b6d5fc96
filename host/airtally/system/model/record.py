"""What the model is fitted to: a log as the monitor leaves it."""

from dataclasses import dataclass, field, replace

import numpy as np

from airtally.base.estimate import Estimate
from airtally.system.compression import Floats
from airtally.system.compressor import Machine
from airtally.system.model.plant import MINUTE_S, Mask

DAY_S, WEEK_DAYS = 86400, 7
_SPARE_DAYS = 2  # a log this much longer than is asked for is still taken whole
_WHOLE_DAY = 0.9  # of the best-logged day
# The times after an unload at which the power is noted.
AFTER_UNLOAD_S = (0, 3, 6, 10, 15, 20, 30, 40, 60, 90, 130, 200, 280)


@dataclass(frozen=True)
class Habits:
    """How one machine loaded and unloaded in a stretch of the log. The lists are samples; NaN is not seen."""

    step_s: float  # of its readings
    anr_per_intake_m3: float
    lag_s: float  # by how much its air is shorter than its power, at each load
    loads: int
    loaded_s: float
    # Means while it is loaded.
    loaded_w: float
    loaded_m3_s: float
    loaded_pa: float
    load_pa: list[float] = field(default_factory=list[float])
    # These have one value for each sampled unload.
    unload_pa: list[float] = field(default_factory=list[float])
    unload_s: list[float] = field(default_factory=list[float])  # when
    rest_s: list[float] = field(default_factory=list[float])  # until it loaded
    before_w: list[float] = field(default_factory=list[float])
    before_m3_s: list[float] = field(default_factory=list[float])
    ran_s: list[float] = field(default_factory=list[float])  # until it stopped or loaded
    stopped_w: list[float] = field(default_factory=list[float])  # NaN if it did not stop
    after_w: list[list[float]] = field(default_factory=list[list[float]])  # at `AFTER_UNLOAD_S`, if running


@dataclass(frozen=True)
class MachineLog:
    machine: Machine
    flow: Floats  # each minute's, by its own power
    flow_is_measure: bool  # whether the demand was summed from it; if not it only shows the shape
    habits: tuple[Habits, ...]
    stopped_share: float


@dataclass(frozen=True)
class Record:
    """Arrays have one value a minute, with NaN where there is none."""

    time_s: Floats
    power_w: Floats
    demand_m3_s: Floats
    supply_m3_s: Floats
    leak_m3_s: Floats
    pressure_pa: Floats | None
    idle: Mask
    machines: tuple[MachineLog, ...]
    atmosphere_pa: float
    leak: Estimate  # the mean
    leak_is_bound: bool
    volume_m3: Estimate | None  # as the monitor found it
    logged_minutes: int  # of the whole log, over which the habits were counted

    def excerpt(self, weeks: int) -> "Record":
        """The minutes that have a power; of a long log, each weekday this often, from all through it."""
        kept = np.isfinite(self.power_w)
        if kept.sum() * MINUTE_S > (weeks * WEEK_DAYS + _SPARE_DAYS) * DAY_S:
            days = (self.time_s // DAY_S).astype(np.intp)
            days -= days[0]
            minutes, chosen = np.bincount(days, kept), list[int]()
            for weekday in range(WEEK_DAYS):
                own = np.arange(weekday, len(minutes), WEEK_DAYS)
                own = own[minutes[own] >= _WHOLE_DAY * minutes[own].max(initial=0)]
                places = (np.arange(weeks) + (weekday + 1 / 2) / WEEK_DAYS) / weeks * len(own)
                chosen += own[places.astype(np.intp)].tolist() if len(own) else []
            kept &= np.isin(days, chosen)
        return replace(
            self,
            **{
                name: getattr(self, name)[kept]
                for name in ("time_s", "power_w", "demand_m3_s", "supply_m3_s", "leak_m3_s", "idle")
            },
            pressure_pa=None if self.pressure_pa is None else self.pressure_pa[kept],
            machines=tuple(replace(each, flow=each.flow[kept]) for each in self.machines),
        )
