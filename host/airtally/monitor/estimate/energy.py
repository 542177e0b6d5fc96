"""The leaks' part in the logged power, and what the same days would draw without them."""

from dataclasses import dataclass

import numpy as np

from airtally.monitor.arrays import TINY, Columns, Floats, Mask, mean, runs
from airtally.monitor.clock import MINUTE_S
from airtally.monitor.estimate.demand import cycle_minutes
from airtally.monitor.estimate.rules import LEAK
from airtally.monitor.reduce.block import Known
from airtally.system import part_load
from airtally.system.compressor import Machine
from airtally.system.part_load import PowerCurve


@dataclass(frozen=True)
class Spells:
    """Means over spells that hold whole cycles, and are idle or at work throughout. All are as long."""

    supply_m3_s: Floats
    power_w: Floats
    leak_m3_s: Floats
    idle: Mask

    def _when_idle(self, values: Floats) -> float:
        return float(np.nan_to_num(mean(values[self.idle])))

    def _pooled(self, values: Floats) -> Floats:
        """One idle spell holds no whole number of cycles, so their mean stands for each."""
        return np.where(self.idle, self._when_idle(values), values)

    @property
    def leak_w(self) -> float:
        """The leaks' share of each spell's power. When idle that is all of it, unloaded running too."""
        share = self.leak_m3_s / np.maximum(self._pooled(self.supply_m3_s), np.maximum(self.leak_m3_s, TINY))
        return float(np.mean(self.power_w * share))

    def curve(self, machines: tuple[Machine, ...], known: Known, idle_minutes: Mask) -> PowerCurve | None:
        starts, ends = runs(idle_minutes)
        rests_s = MINUTE_S * (ends - starts).astype(np.float64)
        resting_w = part_load.resting_power_w(machines, known.resting_w, rests_s)
        idle = self._when_idle(self.supply_m3_s), self._when_idle(self.power_w)
        work = self.supply_m3_s[~self.idle], self.power_w[~self.idle]
        full = part_load.full_load(machines, known.all_loaded)
        return part_load.fitted_curve(machines, resting_w, idle, work, full, mean(self.leak_m3_s))

    def saving_share(self, curve: PowerCurve) -> float:
        """Of the leaks' power: by how much the same spells would draw less with no leaks."""
        supply = self._pooled(self.supply_m3_s)
        saved_w = float(np.mean(curve.at(supply) - curve.at(supply - self._pooled(self.leak_m3_s))))
        return min(max(saved_w, 0.0) / max(self.leak_w, TINY), 1.0)

    def saving_u_rel(self, machines: tuple[Machine, ...]) -> float:
        machine, *others = machines
        if others:
            return LEAK.other_way_u_rel
        tight_m3_s = (self.supply_m3_s - self.leak_m3_s)[~self.idle]
        slowest_m3_s = 0.0 if machine.two_level else machine.slowest_m3_s
        cycling = float((tight_m3_s < slowest_m3_s).sum()) / max(len(tight_m3_s), 1)
        return max(LEAK.saving_u_rel, cycling * LEAK.other_way_u_rel)


def spells_of(
    minutes: Columns, supply_m3_s: Floats, leak_m3_s: Floats, idle: Mask, usable: Mask
) -> Spells | None:
    columns = np.array((supply_m3_s, minutes["power"], leak_m3_s))
    usable = usable & np.isfinite(columns.sum(axis=0))
    width = max(LEAK.spell_minutes, round(LEAK.spell_cycles * (cycle_minutes(minutes) or 0)))
    width = min(width, max(int(usable.sum()) // LEAK.fewest_spells, 1))

    def means(which: Mask) -> Floats:
        count = int(which.sum()) // width
        return columns[:, which][:, : count * width].reshape(len(columns), count, width).mean(axis=2)

    at_rest = means(usable & idle)
    supply, power, leak = np.concatenate((at_rest, means(usable & ~idle)), axis=1)
    return Spells(supply, power, leak, np.arange(len(supply)) < at_rest.shape[1]) if power.sum() > 0 else None
