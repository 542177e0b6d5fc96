"""A trace that is ready for analysis, and how its phases are found from the bleed."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from airtally.base.errors import InputError
from airtally.leaktest.inputs import Flags, Floats
from airtally.leaktest.prepare.series import Trend, fit_line, integral, runs, scatter
from airtally.leaktest.result import Phase

_MOST_PHASES = 41
_FEWEST_SAMPLES = 2


@dataclass(frozen=True)
class Test:
    """Whole samples in order of time."""

    __test__ = False  # not one of pytest's

    time_s: Floats
    pressure_pa: Floats
    flow_m3_s: Floats
    bled_m3: Floats  # kept beside the flow, so that leaving samples out loses no air
    room_k: Floats | None
    gas_k: Floats | None
    wall_k: float
    resolution_pa: float
    phases: tuple[Phase, ...]

    def within(self, phase: Phase) -> Flags:
        last = phase.end_s >= self.time_s[-1]
        return (self.time_s >= phase.start_s) & ((self.time_s < phase.end_s) | last)

    def part(self, phase: Phase, start: float = 0.0, end: float = 1.0) -> Flags:
        """The samples between two shares of a phase's length, or all of its samples if those are too few."""
        share = (self.time_s - phase.start_s) / (phase.end_s - phase.start_s)
        inside = self.within(phase) & (share >= start) & (share <= end)
        return inside if inside.sum() >= _FEWEST_SAMPLES else self.within(phase)

    def line(self, samples: Flags) -> Trend:
        return fit_line(self.time_s[samples], self.pressure_pa[samples])

    def named(self, name: str) -> list[Phase]:
        return [phase for phase in self.phases if phase.name == name]

    @property
    def main_phases(self) -> tuple[Phase, Phase] | None:
        """The longest open phase, after the closed phase next to it: the one before, if there is one."""
        if not self.named("open") or not self.named("closed"):
            return None
        bleeding = max(self.named("open"), key=lambda phase: phase.end_s - phase.start_s)
        before = [phase for phase in self.named("closed") if phase.start_s < bleeding.start_s]
        return (before[-1] if before else self.named("closed")[0]), bleeding

    @property
    def main_bleed_m3_s(self) -> float:
        phases = self.main_phases
        return float(self.flow_m3_s[self.part(phases[1], 0.2)].mean()) if phases else 0.0

    def only(self, keep: Flags) -> "Test":
        """The same test with some samples left out, and without the phases that this empties."""
        time_s = self.time_s[keep]
        phases = [phase for phase in self.phases if (self.within(phase) & keep).sum() >= _FEWEST_SAMPLES]
        return replace(
            self,
            time_s=time_s,
            pressure_pa=self.pressure_pa[keep],
            flow_m3_s=self.flow_m3_s[keep],
            bled_m3=self.bled_m3[keep] - self.bled_m3[keep][0],
            room_k=None if self.room_k is None else self.room_k[keep],
            gas_k=None if self.gas_k is None else self.gas_k[keep],
            phases=_joined(phases, float(time_s[0]), float(time_s[-1])),
        )

    def with_flow(self, flow_m3_s: Floats) -> "Test":
        return replace(self, flow_m3_s=flow_m3_s, bled_m3=integral(self.time_s, flow_m3_s))


def _joined(phases: list[Phase], start_s: float, end_s: float) -> tuple[Phase, ...]:
    """The phases stretched so that each ends where the next starts."""
    if not phases:
        return (Phase("closed", start_s, end_s),)
    edges_s = [start_s, *(phase.start_s for phase in phases[1:]), end_s]
    return tuple(Phase(phase.name, *span) for phase, span in zip(phases, pairwise(edges_s), strict=True))


def phases_from(time_s: Floats, is_open: Flags) -> tuple[Phase, ...]:
    """Alternate closed and open phases. A run of one sample belongs to the phase before it."""
    starts = sorted(a for flags in (is_open, ~is_open) for a, b in runs(flags) if b - a >= _FEWEST_SAMPLES)
    phases: list[Phase] = []
    for start in starts:
        name = "open" if is_open[start] else "closed"
        if not phases or phases[-1].name != name:
            phases.append(Phase(name, float(time_s[start]), float(time_s[-1])))
    if len(phases) > _MOST_PHASES:
        raise InputError.of("too_many_switches", count=len(phases) - 1, most=_MOST_PHASES - 1)
    return _joined(phases, float(time_s[0]), float(time_s[-1]))


def valve_is_open(time_s: Floats, flow_m3_s: Floats) -> Flags:
    """Where the flow stands clear of the meter's reading with the valve closed."""
    ranked = np.sort(flow_m3_s)
    # Not the very highest, which may be a spike.
    low, high = float(np.quantile(ranked, 0.02)), float(ranked[-min(3, len(ranked) // 4 + 1)])
    # In a short table the switches themselves would pass for noise.
    noise = scatter(time_s, flow_m3_s) if len(time_s) >= 50 else 0.0
    if high - low <= 10 * noise or low > high / 2:
        return np.full(len(time_s), np.median(flow_m3_s) > 5 * noise)
    quiet = flow_m3_s <= low + (high - low) / 4
    zero = float(np.median(flow_m3_s[quiet]))
    margin = max(0.03 * (high - zero), 4 * scatter(time_s[quiet], flow_m3_s[quiet]))
    is_open = np.zeros(len(time_s), dtype=bool)
    for start, stop in runs(flow_m3_s > zero + margin):
        is_open[start:stop] = flow_m3_s[start:stop].max() > zero + 2 * margin
        # A phase ends when the valve starts to shut, and not when the flow has died away.
        if stop < len(time_s):
            strong = np.flatnonzero(flow_m3_s[start:stop] > 0.8 * np.median(flow_m3_s[start:stop][-40:]))
            last = start + int(strong[-1]) if len(strong) else stop
            if time_s[stop] - time_s[last] < 3:
                is_open[last + 1 : stop] = False
    return is_open
