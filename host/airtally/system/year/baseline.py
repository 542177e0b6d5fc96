"""The year as the plant runs today: its energy, air and peak, and where they go."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import sqrt
from typing import Literal

import numpy as np

from airtally.base import budget
from airtally.base.budget import Budget
from airtally.base.estimate import Estimate
from airtally.system.compression import Floats
from airtally.system.pricing import DEFAULT_HOURS, HOUR_S, KW_W
from airtally.system.year.logged import LoggedAir, MachineMinutes
from airtally.system.year.scale import QUARTER_S, DayType, Year

_HOUR_MINUTES = _MINUTE_S = 60
_SAMPLED_PEAK_U_REL = 0.04  # with a reading a minute
_SHARED_CLAMP_ERROR = 0.7  # the correlation between two clamps' errors: one supply, and one typical motor
_PEAK_U_REL = 0.015  # a utility's quarter hours are fixed, and may cut the highest one in two


@dataclass(frozen=True)
class DayProfile:
    kind: DayType
    kw: list[float]  # 24 hourly means
    flow_m3_s: list[float] | None


@dataclass(frozen=True)
class MachineYear:
    """Shares are of the year's 8,760 hours. Starts are None where the readings are too far apart."""

    name: str
    kwh: float
    unloaded_kwh: float
    loaded: float
    unloaded: float
    stopped: float
    starts: float | None
    most_starts_an_hour: float | None

    @property
    def running_h(self) -> float:
        return (self.loaded + self.unloaded) * DEFAULT_HOURS


@dataclass(frozen=True)
class Use:
    """Each use has its share of each hour's energy, unloaded running included."""

    kind: Literal["production", "consumers", "leaks"]
    air_m3: Estimate
    kwh: Estimate


@dataclass(frozen=True)
class Baseline:
    """A figure is None where the flow, the price or the CO₂ factor that it needs is not known."""

    kwh: Estimate
    peak_kw: Estimate
    air_m3: Estimate | None
    specific_power_j_m3: Estimate | None
    cost: Estimate | None
    demand_cost: Estimate | None  # the part of that which is charged on peaks
    co2_kg: Estimate | None
    day_types: list[DayProfile]
    machines: list[MachineYear]
    uses: list[Use]


def baseline_of(
    year: Year, power_w: Floats, machines: Sequence[MachineMinutes], air: LoggedAir | None, air_on: Floats
) -> Baseline:
    """`air_on` is 1 in the minutes under pressure, and else 0."""
    flow_m3_s = air and air.supply_m3_s
    totals, own = year.totals(power_w, flow_m3_s), [_machine_year(year, each) for each in machines]
    most_w = sum(max(each.machine.loaded_w or 0.0, float(np.nanmax(each.power_w))) for each in machines)
    logged, meters_u_rel = year.budget(power_w, most_w).scaled(1 / KW_W), _meters_u_rel(machines, own)
    kwh = _not_negative(logged.with_term("meters", meters_u_rel * logged.value))
    step_s = max(each.step_s for each in machines)
    may_hide_peak = year.is_partly_unseen or step_s > QUARTER_S
    unseen_kw = max(most_w / KW_W - totals.peak_kw, 0.0) if may_hide_peak else 0.0
    # Few single readings in a quarter of an hour may catch more loads than their share.
    sampled_u_rel = _SAMPLED_PEAK_U_REL * min(step_s / _MINUTE_S, 1)
    peak_u = (
        budget.combined(_meters_u_rel(machines, own, at_peak=True), _PEAK_U_REL, sampled_u_rel)
        * totals.peak_kw
    )
    peak_kw = _not_negative(Budget(totals.peak_kw, above=unseen_kw).with_term("meters", peak_u))
    air_m3 = specific = None
    if air and totals.air_m3:
        made = year.budget(air.supply_m3_s, sum(each.machine.capacity_m3_s or 0.0 for each in machines))
        air_m3 = _not_negative(made.scaled(HOUR_S).with_term("flow", air.u_rel * totals.air_m3))
        if (j_m3 := kwh.value * KW_W * HOUR_S / totals.air_m3) > 0:
            specific = budget.lognormal(j_m3, budget.combined(meters_u_rel, air.u_rel) * j_m3)
    flows = [None] * len(year.day_types) if flow_m3_s is None else year.profiles(flow_m3_s)
    days = [
        DayProfile(kind, (own_w / KW_W).tolist(), None if flow is None else flow.tolist())
        for kind, own_w, flow in zip(year.day_types, year.profiles(power_w), flows, strict=True)
    ]
    priced = air_m3 if year.pricing.price_per_m3 is not None else kwh
    uses = _uses(year, power_w, air, air_on, air_m3, kwh) if air and air_m3 else []
    cost, demand_cost = _like(priced, totals.cost), _like(peak_kw, totals.demand_cost or None)
    return Baseline(
        kwh, peak_kw, air_m3, specific, cost, demand_cost, _like(kwh, totals.co2_kg), days, own, uses
    )


def _not_negative(figure: Budget) -> Estimate:
    estimate = figure.estimate
    return replace(estimate, low=max(estimate.low, 0.0))


def _like(estimate: Estimate | None, value: float | None) -> Estimate | None:
    """The value, with an interval in proportion to the estimate's."""
    if estimate is None or value is None:
        return None
    return estimate.scaled(value / estimate.value) if estimate.value else budget.normal(value, 0.0)


def _meters_u_rel(
    machines: Sequence[MachineMinutes], years: Sequence[MachineYear], at_peak: bool = False
) -> float:
    errors: list[float] = []
    for each, own in zip(machines, years, strict=True):
        unloaded_u = each.motor.unloaded_u_rel * own.unloaded_kwh if each.motor and not at_peak else 0.0
        errors.append(budget.combined(each.power_u_rel * own.kwh, unloaded_u))
    apart, together = budget.combined(0.0, *errors) ** 2, sum(errors) ** 2
    return sqrt(apart + _SHARED_CLAMP_ERROR * (together - apart)) / (sum(own.kwh for own in years) or 1.0)


def _machine_year(year: Year, minutes: MachineMinutes) -> MachineYear:
    loaded = year.hours_of(minutes.loaded) / DEFAULT_HOURS
    running = year.hours_of(1 - minutes.stopped) / DEFAULT_HOURS
    starts = most = None
    if np.isfinite(minutes.starts[year.known]).any():
        starts = year.hours_of(minutes.starts) * _HOUR_MINUTES
        most = float(np.convolve(np.nan_to_num(minutes.starts) * year.known, np.ones(_HOUR_MINUTES)).max())
    kwh, unloaded_kwh = (year.hours_of(each) / KW_W for each in (minutes.power_w, minutes.unloaded_w))
    shares = np.clip([loaded, running - loaded, 1 - running], 0, 1).tolist()
    return MachineYear(minutes.machine.name, kwh, unloaded_kwh, shares[0], shares[1], shares[2], starts, most)


def _uses(
    year: Year, power_w: Floats, air: LoggedAir, air_on: Floats, air_m3: Estimate, kwh: Estimate
) -> list[Use]:
    if air.leak_m3_s is None or air.leak is None:
        return []
    hour = np.arange(len(power_w)) // _HOUR_MINUTES

    def by_hour(values: Floats) -> Floats:
        there = np.isfinite(values)
        return (np.bincount(hour, np.where(there, values, 0)) / np.maximum(np.bincount(hour, there), 1))[hour]

    consumers_m3_s, leak_m3_s = air.consumers_m3_s * air_on, by_hour(air.leak_m3_s)
    drawn_m3_s = np.maximum(by_hour(air.supply_m3_s), leak_m3_s + consumers_m3_s)
    j_m3 = by_hour(power_w) / np.where(drawn_m3_s > 0, drawn_m3_s, np.inf)
    # The monitor parts idle time from work by the minute, so its share of the power is the better one.
    on = year.known & (air_on > 0)
    leak_w = float((j_m3 * leak_m3_s)[on].sum())
    if air.leak_share_of_power and leak_w:
        j_m3 = j_m3 * air.leak_share_of_power * float(power_w[on].sum()) / leak_w

    def use(flow_m3_s: Floats) -> tuple[float, float]:
        own_m3, own_kwh = year.hours_of(flow_m3_s) * HOUR_S, year.hours_of(j_m3 * flow_m3_s) / KW_W
        return min(own_m3, air_m3.value), min(own_kwh, kwh.value)

    leaks, consumers = use(leak_m3_s), use(consumers_m3_s)
    uses = [Use("leaks", *(_like(air.leak, each) or air.leak for each in leaks))]
    if air.consumers_m3_s:
        uses.append(Use("consumers", *(budget.normal(each, 0.0) for each in consumers)))
    rest_m3 = _rest(air_m3, [each.air_m3 for each in uses])
    return [Use("production", rest_m3, _rest(kwh, [each.kwh for each in uses])), *uses]


def _rest(whole: Estimate, parts: Sequence[Estimate]) -> Estimate:
    """The whole's errors scale with what is left of it, and the parts' own add to them."""
    left = max(whole.value - sum(part.value for part in parts), 0.0)
    rest = Budget.of(whole, {"whole": 1.0}).scaled(left / (whole.value or 1.0))
    for index, part in enumerate(parts):
        rest -= replace(Budget.of(part, {index: 1.0}), value=0.0)
    return _not_negative(rest)
