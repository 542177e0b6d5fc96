"""The leak by the method that was asked for: its part in the air and the power, and a year of it."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from airtally.base import budget
from airtally.base.estimate import Estimate
from airtally.base.findings import Finding, Level, has
from airtally.base.schedule import DAY_MINUTES
from airtally.monitor.arrays import Floats, mean, number, quantile, window_means
from airtally.monitor.clock import WallClock
from airtally.monitor.estimate.baseline import Baseline, baseline_of, flow_unit
from airtally.monitor.estimate.energy import Spells, spells_of
from airtally.monitor.estimate.idle import Idle, find_idle
from airtally.monitor.estimate.regression import Regression, regress
from airtally.monitor.estimate.rules import LEAK, STORAGE
from airtally.monitor.reduce.timeline import Timeline
from airtally.monitor.room import CompressorRoom
from airtally.system.part_load import PowerCurve
from airtally.system.pricing import DEFAULT_HOURS, KW_W, Pricing, Yearly
from airtally_core import air

Method = Literal["balance", "regression"]


@dataclass(frozen=True)
class Load:
    """What a what-if starts from."""

    spells: Spells
    curve: PowerCurve
    peak_m3_s: float
    capacity_m3_s: float | None


@dataclass(frozen=True)
class LoggedLeak:
    """One method's answer."""

    mean_m3_s: Estimate
    minutes_m3_s: Floats
    priced_m3_s: float  # its mean while under pressure
    pricing: Pricing
    saving_u_rel: float
    share_of_air: float | None
    share_of_power: float | None

    @property
    def year(self) -> Yearly[Estimate] | None:
        known = np.isfinite(self.priced_m3_s)
        return year_of(self.mean_m3_s, self.priced_m3_s, self.pricing, self.saving_u_rel) if known else None


def at_logged_hours(pricing: Pricing, air_on: float) -> Pricing:
    """`air_on` is the share of the log under pressure. The year is like it, unless its hours are stated."""
    hours = DEFAULT_HOURS * air_on
    if air_on < LEAK.always_on and has(pricing.findings, "default_hours"):
        pricing, finding = pricing.for_hours(hours), Finding("hours_from_log", hours=hours, share=air_on)
    elif pricing.hours_per_year > LEAK.hours_beyond * hours:
        finding = Finding("hours_beyond_log", Level.CAUTION, hours=hours, stated=pricing.hours_per_year)
    else:
        return pricing
    return replace(pricing, findings=(*pricing.findings, finding))


def year_of(leak: Estimate, priced_m3_s: float, pricing: Pricing, saving_u_rel: float) -> Yearly[Estimate]:
    """A year of the flow under pressure, with the interval of the leak's mean over the log."""

    def widened(saving: Estimate) -> Estimate:
        wider = budget.normal(saving.value, budget.combined(saving.u, saving_u_rel * saving.value))
        return replace(wider, low=max(wider.low, 0.0) if saving.low else 0.0)

    figures = pricing.yearly(priced_m3_s)
    if not leak.value:
        return figures.each(lambda figure: budget.normal(figure, 0.0))
    year = figures.each(lambda figure: leak.scaled(figure / leak.value))
    if pricing.saving_range:  # the log has no power, so the share is only typical
        return pricing.with_spread(year)
    savings = {"saving_kwh": year.saving_kwh, "saving": year.saving, "saving_co2_kg": year.saving_co2_kg}
    return replace(year, **{name: widened(each) for name, each in savings.items() if each})


@dataclass(frozen=True)
class Balance:
    baseline: Baseline
    demand_m3_s: Floats
    mean_demand_m3_s: float | None
    load: Load | None
    leak: LoggedLeak


@dataclass(frozen=True)
class Estimates:
    """All that this stage finds. `leak` is by `method`."""

    method: Method
    idle: Idle
    volume_m3: Estimate | None
    balance: Balance | None
    regression: Regression | None
    leak: LoggedLeak | None
    air_on: float  # the share of the year that the log suggests is under pressure

    @property
    def upper_bound(self) -> bool:
        return bool(self.leak and self.balance and self.balance.baseline.upper_bound)


def estimates_of(
    room: CompressorRoom, clock: WallClock, timeline: Timeline, pricing: Pricing, method: Method
) -> Estimates:
    idle = find_idle(room, clock, timeline)
    air_on = _air_on(room, idle)
    pricing = at_logged_hours(pricing, air_on)
    balance, usable = _balance(room, timeline, idle, pricing), idle.demand.pressurised & ~timeline.in_burst
    fit = regress(room, timeline.minutes, idle.mask, usable, pricing.hours_per_year)
    leak = balance and balance.leak
    if method == "regression":
        power_w = mean(timeline.minutes["power"][usable]) if room.has_power else np.nan
        leak = _by_regression(fit, balance, pricing, power_w) if fit and fit.leak_m3_s.value > 0 else None
    volume_m3 = _volume(room, idle, timeline.known.flow_per_slope)
    return Estimates(method, idle, volume_m3, balance, fit, leak, air_on)


def _air_on(room: CompressorRoom, idle: Idle) -> float:
    """Less than a day says nothing of the nights."""
    logged = np.isfinite(idle.demand.pressure_pa if room.has_pressure else idle.demand.value)
    on = idle.demand.pressurised[logged]
    return float(on.mean()) if len(on) > LEAK.whole_day * DAY_MINUTES and on.any() else 1.0


def _volume(room: CompressorRoom, idle: Idle, flow_per_slope: float) -> Estimate | None:
    storage = idle.storage if idle.periods and idle.storage else np.nan if room.metered else flow_per_slope
    if not room.has_flow or not storage > 0:
        return None
    seen_m3 = storage * air.ANR_PA
    value, (low, high) = STORAGE.volume_ratio * seen_m3, STORAGE.volume_range
    return Estimate(value, STORAGE.volume_u_rel * value, low * seen_m3, high * seen_m3)


def _balance(room: CompressorRoom, timeline: Timeline, idle: Idle, pricing: Pricing) -> Balance | None:
    minutes, known = timeline.minutes, timeline.known
    to_m3_s = flow_unit(room, idle, known.flow_per_slope)
    if not (to_m3_s and (baseline := baseline_of(room, minutes, idle, to_m3_s))):
        return None
    leaks, on = baseline.leak_m3_s, idle.demand.pressurised & (minutes["stuck"] == 0)
    demand = np.where(minutes["stuck"] > 0, np.nan, idle.demand.value * to_m3_s)
    normal = on & ~timeline.in_burst & np.isfinite(demand)
    is_known = normal.sum() > LEAK.demand_known * (on & ~timeline.in_burst).sum()
    leak_on, demand_on = mean(leaks[on]), mean(demand[normal]) if is_known else np.nan
    # Over the same hours as the leak. What runs out of a system that is switched off may not be seen.
    whole = np.where(on, demand_on, np.where(np.isnan(demand), leaks, demand))
    mean_demand = mean(whole[np.isfinite(leaks)]) if is_known else np.nan
    spells = (
        spells_of(minutes, minutes["supply"] * to_m3_s, leaks, idle.mask, normal) if room.has_power else None
    )
    load, of_power, saving_u_rel = None, None, LEAK.saving_u_rel
    if spells and (curve := spells.curve(room.machines, known, idle.mask)):
        peak = quantile(window_means(np.where(normal, demand, np.nan), LEAK.peak_minutes), 1)
        capacity = number(known.capacity) if room.machines_give_flow else None
        load = Load(spells, curve, peak if np.isfinite(peak) else demand_on, capacity)
        of_power, saving_u_rel = spells.leak_w / mean(spells.power_w), spells.saving_u_rel(room.machines)
        pricing = pricing.with_logged_power(leak_on, spells.leak_w).with_logged_saving(
            spells.saving_share(curve)
        )
    of_air = min(baseline.mean_m3_s.value / mean_demand, 1.0) if mean_demand > 0 else None
    leak = LoggedLeak(baseline.mean_m3_s, leaks, leak_on, pricing, saving_u_rel, of_air, of_power)
    return Balance(baseline, demand, number(mean_demand), load, leak)


def _by_regression(fit: Regression, balance: Balance | None, pricing: Pricing, power_w: float) -> LoggedLeak:
    """The thesis has no saving, so the share that is saved is the balance's."""
    leak, of_air, of_power = replace(fit.leak_m3_s, low=max(fit.leak_m3_s.low, 0.0)), None, None
    saving_u_rel = LEAK.saving_u_rel
    if balance:
        pricing, saving_u_rel = balance.leak.pricing, balance.leak.saving_u_rel
        of_air = balance.mean_demand_m3_s and leak.value / balance.mean_demand_m3_s
    if fit.annual_kwh and pricing.hours_per_year:
        leak_w = fit.annual_kwh * KW_W / pricing.hours_per_year
        pricing, of_power = pricing.with_logged_power(leak.value, leak_w), leak_w / power_w
    return LoggedLeak(leak, fit.minutes_m3_s, leak.value, pricing, saving_u_rel, of_air, of_power)
