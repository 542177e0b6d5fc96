"""Leak alarms: the leaks' share of power is too high, or the baseline has grown. Only the past is used."""

from dataclasses import dataclass, field
from math import inf

import numpy as np

from airtally.base.findings import Finding, Level
from airtally.base.schedule import DAY_MINUTES
from airtally.monitor.alarms.alarm import Alarm
from airtally.monitor.arrays import Columns, mean, taken
from airtally.monitor.clock import WallClock
from airtally.monitor.estimate.baseline import baseline_of, flow_unit
from airtally.monitor.estimate.energy import spells_of
from airtally.monitor.estimate.idle import Idle, find_idle
from airtally.monitor.reduce.block import Known
from airtally.monitor.room import CompressorRoom

LOOK_BACK = 2 * DAY_MINUTES
_EVIDENCE = 45  # idle minutes
_SHAPE_ONLY_GROWTH = 0.40  # with no flow, a small use is harder to tell from a leak


@dataclass(frozen=True)
class Limits:
    """When a leak alarm is raised."""

    power_share: float | None = None
    growth: float = 0.25


@dataclass
class LeakWatch:
    room: CompressorRoom
    limits: Limits
    alarms: list[Alarm] = field(default_factory=list[Alarm])
    _active: dict[str, Alarm] = field(default_factory=dict[str, Alarm])
    _minutes: int = 0
    _best: float = inf  # the lowest baseline so far, in demand per pascal
    _worked: float = 0.0  # minutes of work in a full working day

    def add(self, minutes: Columns, first: int, rests: Columns, known: Known, clock: WallClock) -> None:
        """Look again at those minutes from `first` on that are due. Each look sees only its past."""
        # A baseline moves slowly, and judging it is the dearest step.
        count = self._minutes + 1 + np.arange(len(minutes["minute"]) - first)
        for end in first + 1 + np.flatnonzero(count % np.where(count < 4 * DAY_MINUTES, 240, 720) == 0):
            past, now_s = (
                taken(minutes, slice(max(end - LOOK_BACK, 0), end)),
                60 * float(minutes["minute"][end - 1] + 1),
            )
            # A rest is known only when it has ended.
            self._look(past, taken(rests, rests["end_s"] < now_s - 600), known, now_s, clock)
        self._minutes = int(count[-1])

    def _look(self, minutes: Columns, rests: Columns, known: Known, now_s: float, clock: WallClock) -> None:
        idle = find_idle(self.room, clock, minutes, rests, known)
        # Until it has seen a whole day, the lowest demand so far may be a shift's.
        if not idle.periods or not (
            idle.by_schedule or np.isfinite(minutes.get("supply", minutes["still"])).sum() > 0.9 * DAY_MINUTES
        ):
            return
        if self.room.pressure_only and np.isfinite(idle.demand.value).sum() < 0.3 * len(idle.demand.value):
            return
        self._growth(minutes, idle, now_s, clock)
        if self.limits.power_share is not None and idle.contrast:
            self._share(minutes, idle, known.flow_per_slope, self.limits.power_share, now_s)

    def _growth(self, minutes: Columns, idle: Idle, now_s: float, clock: WallClock) -> None:
        ago = np.cumsum([period.minutes for period in reversed(idle.periods)])
        if ago[-1] < _EVIDENCE:
            return
        latest = idle.periods[-max(2, int(np.searchsorted(ago, _EVIDENCE)) + 1) :]
        declared = (
            self.room.consumers_m3_s
            / mean(idle.demand.pressure_pa[idle.demand.pressurised])
            * self.room.has_flow
        )
        levels = np.array([period.steady for period in latest]) - declared
        doubt = np.array([2 * max(p.scatter, p.noise) / p.minutes**0.5 + 0.05 * declared for p in latest])
        # Every one of the latest periods must show it, so that one busy break does not.
        low, high = float((levels - doubt).min()), float((levels + doubt).max())
        self._best = min(self._best, high)
        limit = self.limits.growth if self.room.has_flow else max(self.limits.growth, _SHAPE_ONLY_GROWTH)
        if low > (1 + limit) * self._best > 0:
            since_s = 60 * float(minutes["minute"][latest[0].first])
            growth, since = float(levels.min()) / self._best - 1, clock.label(since_s)
            finding = Finding("leak_alarm", Level.CAUTION, case="growth", since=since, growth=growth)
            self._raise(Alarm("leak", "growth", now_s, since_s, finding))
        elif levels.max() < (1 + limit / 2) * self._best:
            self._clear("growth", now_s)

    def _share(self, minutes: Columns, idle: Idle, flow_per_slope: float, limit: float, now_s: float) -> None:
        room = self.room
        to_m3_s = flow_unit(room, idle, flow_per_slope)
        baseline = (
            baseline_of(room, minutes, idle, to_m3_s or 1.0) if to_m3_s or not room.consumers_m3_s else None
        )
        if baseline is None or "supply" not in minutes:
            return
        day = np.arange(len(minutes["minute"])) >= len(minutes["minute"]) - DAY_MINUTES
        supply, usable = minutes["supply"] * baseline.to_m3_s, day & idle.demand.pressurised
        if room.machines and (spells := spells_of(minutes, supply, baseline.leak_m3_s, idle.mask, usable)):
            share, of = spells.leak_w / max(mean(spells.power_w), 1e-9), "power"
        else:
            share, of = mean(baseline.leak_m3_s[usable]) / max(mean(supply[usable]), 1e-12), "air"
        # On a day off the leaks take everything, which is no news.
        worked = (
            idle.demand.value[usable] * baseline.to_m3_s
            > 1.5 * (baseline.leak_m3_s[usable] + room.consumers_m3_s)
        ).sum()
        self._worked = max(self._worked * 0.99, float(worked))
        if worked < max(0.85 * self._worked, 60):
            return
        if share > limit:
            finding = Finding("leak_alarm", Level.CAUTION, case=of, share=share, limit=limit)
            self._raise(Alarm("leak", "share", now_s, now_s - 60 * DAY_MINUTES, finding))
        elif share < 0.85 * limit:
            self._clear("share", now_s)

    def _raise(self, alarm: Alarm) -> None:
        if alarm.cause not in self._active:
            self._active[alarm.cause] = alarm
            self.alarms.append(alarm)

    def _clear(self, cause: str, now_s: float) -> None:
        if alarm := self._active.pop(cause, None):
            alarm.cleared_s = now_s
