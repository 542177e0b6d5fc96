"""Leak alarms: the leaks' share of power is too high, or the baseline has grown. Only the past is used."""

from dataclasses import dataclass, field, replace
from math import inf

import numpy as np

from airtally.base.findings import Finding, Level
from airtally.base.schedule import DAY_MINUTES
from airtally.monitor.alarms.alarm import Alarm
from airtally.monitor.alarms.rules import GROWTH
from airtally.monitor.arrays import TINY, Columns, mean, taken
from airtally.monitor.clock import MINUTE_S, WallClock
from airtally.monitor.estimate.baseline import baseline_of, flow_unit
from airtally.monitor.estimate.energy import spells_of
from airtally.monitor.estimate.idle import Idle, find_idle
from airtally.monitor.reduce.timeline import Timeline
from airtally.monitor.room import CompressorRoom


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
    _has_zones: bool = False
    _worked: float = 0.0  # minutes of work in a full working day

    def add(self, timeline: Timeline, new: int, clock: WallClock) -> None:
        """Look again at those of the last `new` minutes that are due. Each look sees only its past."""
        count = self._minutes + 1 + np.arange(new)
        every = np.where(count < GROWTH.young_minutes, GROWTH.young_every_minutes, GROWTH.every_minutes)
        for end in (len(timeline) - new + 1 + np.flatnonzero(count % every == 0)).tolist():
            past = timeline.part(end - GROWTH.look_back_minutes, end)
            now_s = MINUTE_S * float(past.minutes["minute"][-1] + 1)
            rests = taken(past.rests, past.rests["end_s"] < now_s - GROWTH.rest_known_s)
            self._look(replace(past, rests=rests), now_s, clock)
        self._minutes += new

    def _look(self, past: Timeline, now_s: float, clock: WallClock) -> None:
        minutes, idle = past.minutes, find_idle(self.room, clock, past)
        logged = np.isfinite(minutes.get("supply", minutes["still"])).sum()
        if not idle.periods or not (idle.by_schedule or logged > GROWTH.whole_day * DAY_MINUTES):
            return
        if self.room.pressure_only and np.isfinite(idle.demand.value).sum() < GROWTH.demand_known * len(past):
            return
        self._growth(minutes, idle, now_s, clock)
        if self.limits.power_share is not None and idle.contrast:
            self._share(minutes, idle, past.known.flow_per_slope, self.limits.power_share, now_s)

    def _growth(self, minutes: Columns, idle: Idle, now_s: float, clock: WallClock) -> None:
        if idle.has_zones and not self._has_zones:
            self._has_zones, self._best = True, inf
        # Only a break has all of the leaks, if zones are shut in longer stops.
        periods = [period for period in idle.periods if period.is_break or not self._has_zones]
        ago = np.cumsum([period.minutes for period in reversed(periods)])
        if not periods or ago[-1] < GROWTH.evidence_minutes:
            return
        count = max(GROWTH.fewest_periods, int(np.searchsorted(ago, GROWTH.evidence_minutes)) + 1)
        latest, declared, limit = (
            periods[-count:],
            0.0,
            max(self.limits.growth, GROWTH.shape_only_growth),
        )
        if self.room.has_flow:
            declared = self.room.consumers_m3_s / mean(idle.demand.pressure_pa[idle.demand.pressurised])
            limit = self.limits.growth
        levels = np.array([period.steady for period in latest]) - declared
        margins = np.array([GROWTH.noises * p.level_u + GROWTH.consumers_share * declared for p in latest])
        # Every one of the latest periods must show it, so that one busy break does not.
        low, high = float((levels - margins).min()), float((levels + margins).max())
        self._best = min(self._best, high)
        if low > (1 + limit) * self._best > 0:
            since_s = MINUTE_S * float(minutes["minute"][latest[0].first])
            growth, since = float(levels.min()) / self._best - 1, clock.label(since_s)
            finding = Finding("leak_alarm", Level.CAUTION, case="growth", since=since, growth=growth)
            self._raise(Alarm("leak", "growth", now_s, since_s, finding))
        elif levels.max() < (1 + GROWTH.clear_growth * limit) * self._best:
            self._clear("growth", now_s)

    def _share(self, minutes: Columns, idle: Idle, flow_per_slope: float, limit: float, now_s: float) -> None:
        room = self.room
        to_m3_s = flow_unit(room, idle, flow_per_slope)
        if "supply" not in minutes or (room.consumers_m3_s and not to_m3_s):
            return
        to_m3_s = to_m3_s or 1.0  # a share needs no unit
        if not (baseline := baseline_of(room, minutes, idle, to_m3_s)):
            return
        day = np.arange(len(minutes["minute"])) >= len(minutes["minute"]) - DAY_MINUTES
        supply, leak, usable = minutes["supply"] * to_m3_s, baseline.leak_m3_s, day & idle.demand.pressurised
        if room.machines and (spells := spells_of(minutes, supply, leak, idle.mask, usable)):
            share, of = spells.leak_w / mean(spells.power_w), "power"
        else:
            share, of = mean(leak[usable]) / max(mean(supply[usable]), TINY), "air"
        worked = float(
            (idle.demand.value * to_m3_s > GROWTH.work_ratio * (leak + room.consumers_m3_s))[usable].sum()
        )
        self._worked = max(self._worked * GROWTH.work_kept, worked)
        if worked < max(GROWTH.working_day * self._worked, GROWTH.least_work_minutes):
            return
        if share > limit:
            finding = Finding("leak_alarm", Level.CAUTION, case=of, share=share, limit=limit)
            self._raise(Alarm("leak", "share", now_s, now_s - MINUTE_S * DAY_MINUTES, finding))
        elif share < GROWTH.clear_share * limit:
            self._clear("share", now_s)

    def _raise(self, alarm: Alarm) -> None:
        if alarm.cause not in self._active:
            self._active[alarm.cause] = alarm
            self.alarms.append(alarm)

    def _clear(self, cause: str, now_s: float) -> None:
        if alarm := self._active.pop(cause, None):
            alarm.cleared_s = now_s
