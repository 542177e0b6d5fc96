"""Metered proof (after IPMVP option B): the second visit's measured power, against the first visit's plant.

That plant, with its own leak, set points and hours, is run on the useful air of the second visit. So a
change in production is on both sides of the difference, and every other change is in it.
"""

from dataclasses import dataclass, replace
from math import sqrt
from typing import NamedTuple

import numpy as np

from airtally.base.budget import Budget, combined
from airtally.base.schedule import WEEK_MINUTES
from airtally.system.compression import Floats
from airtally.system.measures.changes import leak_m3_s
from airtally.system.measures.rules import LIMIT
from airtally.system.measures.saving import Saving, logged_leak_m3_s, totals_of
from airtally.system.model.fitted_plant import FittedPlant
from airtally.system.model.plant import Demand
from airtally.system.model.run import Run, run
from airtally.system.model.series import smoothed
from airtally.system.pricing import DEFAULT_HOURS, HOUR_S, KW_W
from airtally.system.year.scale import Totals


class _Doubts(NamedTuple):
    """Relative standard uncertainties."""

    meter: float = 0.004  # of the energy: a power meter, from one visit to the next
    clamp: float = 0.008  # the same with a clamp, which sits otherwise and does not see the voltage
    per_energy_error: float = 0.5  # a replay's bias is taken off, but is not the same at every load
    per_cv_rmse: float = 1.26  # over the root of the hours, after ASHRAE Guideline 14
    least_leak: float = 0.015  # of a leak, once the data sheet's error has cancelled
    other_pressure: float = 0.2  # of what is no leak repair: how much of the use follows the pressure


_DOUBT = _Doubts()
_CYCLE_MINUTES = 241  # over this long, the cycles of the two sides no longer show in their difference


@dataclass(frozen=True)
class Metered:
    """A year at the second visit's production."""

    saving: Saving
    leaks_kwh: Budget  # the part that the model puts down to the change in the leak
    other_kwh: Budget  # the rest: pressure, hours, controls, or the machines themselves
    before_kwh: float  # as measured at the first visit
    adjusted_kwh: float  # the same plant at the second visit's production
    after_kwh: float  # as measured
    production_change: float | None  # of the useful air; None if the first visit had next to none
    pressure_change_pa: float | None
    hours_change: float  # a year, under pressure


def metered(before: FittedPlant, after: FittedPlant, stated_hours: float | None = None) -> Metered:
    """With `stated_hours` under pressure that are fewer than the logs', the year is cut to them."""
    old, demand = before.fitted.plant, _as_before(before, after)
    unchanged = replace(old, demand=demand)
    adjusted = run(unchanged)
    repaired = run(unchanged.with_demand(leak_m3_s=_leak_after(before, after, demand)))

    def year_of(own: Run) -> Totals:
        flow_m3_s = np.sum([unit.flow_m3_s for unit in own.units], axis=0)
        return after.year.totals(own.power_w / (1 + before.replay.energy_error), flow_m3_s)

    baseline, measured_w = year_of(adjusted), after.fitted.record.power_w
    measured = replace(after.year.totals(measured_w), air_m3=totals_of(after, after.fitted.run).air_m3)
    saved, leaks_kwh = baseline - measured, baseline.kwh - year_of(repaired).kwh
    first_kwh = before.year.totals(before.fitted.record.power_w).kwh
    hours_on = after.year.hours_of(unchanged.air_on.astype(np.float64))
    cut = min(stated_hours / hours_on, 1.0) if stated_hours is not None and hours_on else 1.0

    # What is wrong in the leak's change is wrong in the production, and so in the adjustment.
    leaks = _leaks_part(before, after, leaks_kwh, baseline, hours_on)
    other = _other_part(before, after, saved.kwh - leaks_kwh, baseline.kwh, baseline.kwh - first_kwh)
    saved_w = smoothed(adjusted.power_w / (1 + before.replay.energy_error) - measured_w, _CYCLE_MINUTES)
    days = replace(after.year.budget(saved_w).scaled(1 / KW_W), value=0.0)
    kwh = (leaks + other + days).with_term("power_reading", after.fitted.doubt.power * saved.kwh)
    kwh = replace(kwh, bound=leaks.bound)
    model_u = before.saving_u_rel * leaks_kwh
    saving = _saving(kwh, saved, baseline, after)
    uses_m3 = [each.year.hours_of(each.fitted.plant.demand.use_m3_s) for each in (before, after)]
    has_work = uses_m3[0] > LIMIT.some_use * leak_m3_s(old) * DEFAULT_HOURS
    return Metered(
        replace(saving.each(lambda each: each.scaled(cut)), peak_kw=saving.peak_kw),
        (leaks + days).with_term("plant_model", model_u).scaled(cut),
        other.with_term("plant_model", -model_u).scaled(cut),
        *(cut * each for each in (first_kwh, baseline.kwh, measured.kwh)),
        uses_m3[1] / uses_m3[0] - 1 if has_work else None,
        _mean_pa(after) - _mean_pa(before) if _has_pressures(before, after) else None,
        after.year.hours_of(after.fitted.plant.air_on.astype(np.float64)) - hours_on,
    )


def _has_pressures(before: FittedPlant, after: FittedPlant) -> bool:
    return before.fitted.has_pressure and after.fitted.has_pressure


def _mean_pa(study: FittedPlant) -> float:
    plant = study.fitted.plant
    return float(plant.demand.at_pa[plant.air_on].mean())


def _pressure_pa(before: FittedPlant, after: FittedPlant) -> Floats:
    """At which the second visit's flows hold. Unless both logged it, it is taken to be as it was."""
    at_pa = after.fitted.plant.demand.at_pa
    return at_pa if _has_pressures(before, after) else at_pa * _mean_pa(before) / _mean_pa(after)


def _by_time_of_week(before: FittedPlant, after: FittedPlant, values: Floats, usual: Floats) -> Floats:
    """The first visit's values at the second's minutes; `usual` where it did not log that time."""
    if before.week_minute is None or after.week_minute is None:
        return usual
    sums, counts = (np.bincount(before.week_minute, each, WEEK_MINUTES) for each in (values, None))
    return np.where(counts[after.week_minute] > 0, (sums / np.maximum(counts, 1))[after.week_minute], usual)


def _as_before(before: FittedPlant, after: FittedPlant) -> Demand:
    """The second visit's useful air, with the first one's leak and times of switching off."""
    old, new = before.fitted.plant, after.fitted.plant
    at_pa, use_m3_s = _pressure_pa(before, after), new.demand.use_m3_s
    holes = old.demand.leak_m3_s / old.demand.at_pa
    leak = at_pa * _by_time_of_week(before, after, holes, np.full(len(at_pa), holes[old.air_on].mean()))
    was_off = (
        _by_time_of_week(before, after, (~old.air_on).astype(np.float64), (~new.air_on).astype(np.float64))
        > 1 / 2
    )
    # Work at a time when the air used to be off is production too, and the old plant would have run for it.
    busy_m3_s = float(np.quantile(use_m3_s, LIMIT.busy_quantile))
    at_work = new.air_on & (smoothed(use_m3_s, LIMIT.use_minutes) > LIMIT.some_use * busy_m3_s)
    never_ran = np.bitwise_and.reduce(old.demand.held_off)
    consumers_m3_s = sum(each.flow_m3_s for each in before.site.consumers)
    return Demand(
        leak, np.where(new.air_on, use_m3_s, consumers_m3_s), at_pa, old.demand.unregulated,
        np.where(was_off & ~at_work, old.all_off, never_ran).astype(np.int64),
    )  # fmt: skip


def _leak_after(before: FittedPlant, after: FittedPlant, demand: Demand) -> Floats:
    """The second visit's holes, at the pressures of `demand`."""
    own = after.fitted.plant.demand
    return own.leak_m3_s * (
        1.0 if _has_pressures(before, after) else demand.at_pa / _pressure_pa(before, after)
    )


def _leaks_part(
    before: FittedPlant, after: FittedPlant, kwh: float, baseline: Totals, hours_on: float
) -> Budget:
    """With each leak's own error. That of the data sheets is the same both times, and is not in a kWh."""
    first, second = logged_leak_m3_s(before), logged_leak_m3_s(after)
    change_m3_s = first.value - second.value
    per_flow = baseline.kwh / (baseline.air_m3 or np.inf) * hours_on * HOUR_S
    if abs(change_m3_s) > LIMIT.least_repair * first.value:
        per_flow = min(abs(kwh / change_m3_s), 2 * per_flow)
    found = Budget(kwh)
    for study, leak, sign in (before, first, 1), (after, second, -1):
        if study.fitted.record.leak_is_bound:
            found += Budget(0.0, below=per_flow * leak.value, bound="at most").scaled(sign)
            continue
        shared = min(study.fitted.doubt.flow * leak.value, leak.u)
        own_u = max(sqrt(leak.u**2 - shared**2), _DOUBT.least_leak * leak.value)
        found = found.with_term(("leak", sign), sign * per_flow * own_u)
    return found


def _other_part(
    before: FittedPlant, after: FittedPlant, kwh: float, whole: float, adjustment: float
) -> Budget:
    """All that the meters and the replay leave open falls here, since it is what remains."""
    replay, logs = before.replay, (*before.fitted.record.machines, *after.fitted.record.machines)
    hours = min(len(replay.time_s), len(after.replay.time_s))
    drift = _DOUBT.clamp if any(log.machine.motor for log in logs) else _DOUBT.meter
    replayed = combined(
        _DOUBT.per_energy_error * replay.energy_error,
        _DOUBT.per_cv_rmse * replay.hourly_cv_rmse / sqrt(hours),
    )
    return (
        Budget(kwh)
        .with_term("meters_between_visits", drift * whole)
        .with_term("replay", replayed * whole)
        .with_term("adjustment", before.saving_u_rel * adjustment)
        .with_term(
            "other_changes", _DOUBT.other_pressure * min(abs(kwh), _pressure_kwh(before, after, whole))
        )
    )


def _pressure_kwh(before: FittedPlant, after: FittedPlant, whole: float) -> float:
    """At most this much of the energy goes with the air that another pressure lets out."""
    return whole * abs(_mean_pa(after) / _mean_pa(before) - 1) if _has_pressures(before, after) else 0.0


def _saving(kwh: Budget, saved: Totals, baseline: Totals, after: FittedPlant) -> Saving:
    def like_energy(value: float, whole: float) -> Budget:
        return replace(kwh.scaled(whole / baseline.kwh), value=value)

    peak_kw = Budget(saved.peak_kw).with_term("peaks", sqrt(2) * LIMIT.peak_u * baseline.peak_kw)
    peak_kw += replace(kwh.scaled(1 / DEFAULT_HOURS), value=0.0, bound=None)
    money = co2_kg = None
    if after.year.pricing.price_per_m3 is not None and baseline.cost is not None:
        money = kwh.scaled(baseline.cost / baseline.kwh)  # an all-in price is saved as the energy is
    elif saved.cost is not None and baseline.cost is not None:
        on_peaks, whole = saved.demand_cost or 0.0, baseline.demand_cost or 0.0
        money = like_energy(saved.cost - on_peaks, baseline.cost - whole)
        money = replace(
            money + replace(peak_kw.scaled(whole / baseline.peak_kw), value=on_peaks), bound=kwh.bound
        )
    if saved.co2_kg is not None and baseline.co2_kg is not None:
        co2_kg = like_energy(saved.co2_kg, baseline.co2_kg)
    return Saving(kwh, peak_kw, money, co2_kg)
