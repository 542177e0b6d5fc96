"""A saving is the difference between two runs of the model. Its doubt comes from running both again."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from math import exp
from typing import Self

import numpy as np

from airtally.base.budget import COVERAGE, Budget, Shift, combined
from airtally.base.estimate import Estimate
from airtally.system.measures.changes import leak_m3_s
from airtally.system.measures.rules import LIMIT
from airtally.system.model.fitted_plant import FittedPlant
from airtally.system.model.plant import MINUTE_S, Plant, Unit
from airtally.system.model.rules import DOUBT
from airtally.system.model.run import Run, UnitRun, run
from airtally.system.model.stepping import Pieces, pieces_of
from airtally.system.model.storage import with_blow_downs
from airtally.system.pricing import KW_W
from airtally.system.year.scale import Totals

Change = Callable[[Plant], Plant]
_RUN_ON = "run_on_not_seen"
# Tried both ways, since it acts one-sidedly where the rests are about as long as a run-on.
_LARGER, _SMALLER = "model_volume", "smaller_volume"


@dataclass(frozen=True)
class Saving:
    """A year's. Money and CO₂ are None where the site gives no price or factor."""

    kwh: Budget
    peak_kw: Budget
    money: Budget | None
    co2_kg: Budget | None

    def each(self, change: Callable[[Budget], Budget]) -> "Saving":
        money, co2_kg = (each and change(each) for each in (self.money, self.co2_kg))
        return Saving(change(self.kwh), change(self.peak_kw), money, co2_kg)

    def __add__(self, other: "Saving") -> "Saving":
        money = self.money and other.money and self.money + other.money
        co2_kg = self.co2_kg and other.co2_kg and self.co2_kg + other.co2_kg
        return Saving(self.kwh + other.kwh, self.peak_kw + other.peak_kw, money, co2_kg)

    def with_factor(self, cause: Hashable, u_rel: float) -> "Saving":
        return self.each(lambda budget: budget.with_term(cause, u_rel * budget.value))

    def following(self, cause: Hashable, size: Estimate, is_bound: bool = False) -> "Saving":
        """With the interval of something to which it is in proportion."""

        def widened(budget: Budget) -> Budget:
            errors = Budget.of(size, {cause: 1.0}).scaled(budget.value / size.value).errors
            return replace(budget + Budget(0.0, errors), bound="at most" if is_bound else budget.bound)

        return self.each(widened) if size.value else self


@dataclass(frozen=True)
class _Variant:
    """The plant as it may also be: one standard uncertainty away in one cause."""

    before: Change = lambda plant: plant  # changes the pressure's course, so the model steps again
    after: Change | None = None  # changes only the power


def _lagging(unit: Unit, own: UnitRun) -> Unit:
    loaded_s = float(own.flow_m3_s.sum()) * MINUTE_S / unit.capacity_m3_s
    if unit.follows_demand or not loaded_s:
        return unit
    waiting = DOUBT.lag_s * float(own.loads.sum()) / loaded_s * (1 - unit.unloaded_w / unit.powers_w[-1])
    powers_w = tuple(power_w / (1 + waiting) for power_w in unit.powers_w)
    return replace(unit, load_lag_s=unit.load_lag_s + DOUBT.lag_s, powers_w=powers_w)


def _variants(study: FittedPlant, unregulated_u: float) -> dict[str, _Variant]:
    doubt, was = study.fitted.doubt, study.fitted.plant

    def resized(factor: float, plant: Plant) -> Plant:
        plant = replace(plant, volume_m3=plant.volume_m3 * factor)
        return with_blow_downs(plant, factor) if doubt.only_their_ratio else plant

    def other_share(plant: Plant) -> Plant:
        share = plant.demand.unregulated
        return plant.with_demand(unregulated=share + (unregulated_u if share < 1 / 2 else -unregulated_u))

    def stopping(plant: Plant) -> Plant:
        units = zip(plant.units, was.units, doubt.run_ons_s, strict=True)
        return replace(
            plant,
            units=tuple(
                replace(u, run_on_s=min(u.run_on_s, s)) if s < w.run_on_s else u for u, w, s in units
            ),
        )

    def later(plant: Plant) -> Plant:
        """The same energy, of which more is spent on waiting for the air."""
        units = zip(plant.units, was.units, study.fitted.run.units, strict=True)
        return replace(
            plant, units=tuple(_lagging(u, own) if u.powers_w == w.powers_w else u for u, w, own in units)
        )

    variants = {
        "load_lag": _Variant(after=later),
        _LARGER: _Variant(partial(resized, exp(doubt.volume))),
        _SMALLER: _Variant(partial(resized, exp(-doubt.volume))),
        "unregulated_share": _Variant(other_share),
        "blow_down": _Variant(after=lambda plant: with_blow_downs(plant, 1 + doubt.blow_down)),
        "power_by_pressure": _Variant(
            after=lambda plant: replace(plant, pressure_effect=1 + DOUBT.pressure_effect)
        ),
    }
    if doubt.run_ons_s != tuple(unit.run_on_s for unit in was.units):
        variants[_RUN_ON] = _Variant(after=stopping)
    return variants


@dataclass(frozen=True)
class State:
    """A plant and its year, as it is thought to be and in each variant."""

    study: FittedPlant
    plant: Plant
    pieces: Pieces
    run: Run
    totals: Totals
    variants: dict[str, _Variant]
    plants: dict[str, Plant]
    others: dict[str, Totals]

    @classmethod
    def now(cls, study: FittedPlant, unregulated: float | None = None, quick: bool = False) -> Self:
        """`unregulated` stands in for the site's share. `quick` runs no variants."""
        fitted, share_u = study.fitted, study.fitted.doubt.unregulated
        plant, pieces = fitted.plant, fitted.pieces
        if unregulated is not None:
            plant, pieces, share_u = (
                plant.with_demand(unregulated=unregulated),
                None,
                DOUBT.stated_unregulated,
            )
        variants = {} if quick else _variants(study, share_u)
        plants = {cause: each.before(plant) for cause, each in variants.items() if not each.after}
        return cls._of(study, plant, pieces, variants, plants)

    @classmethod
    def _of(
        cls, study: FittedPlant, plant: Plant, pieces: Pieces | None, variants: dict[str, _Variant],
        plants: dict[str, Plant],
    ) -> Self:  # fmt: skip
        pieces = pieces or pieces_of(plant)
        own = study.fitted.run if plant is study.fitted.plant else run(plant, pieces)
        others = {
            cause: totals_of(study, run(each.after(plant), pieces) if each.after else run(plants[cause]))
            for cause, each in variants.items()
        }
        return cls(study, plant, pieces, own, totals_of(study, own), variants, plants, others)

    def after(self, change: Change) -> Self:
        plants = {cause: change(plant) for cause, plant in self.plants.items()}
        return self._of(self.study, change(self.plant), None, self.variants, plants)


def totals_of(study: FittedPlant, own: Run) -> Totals:
    """At the log's level of power."""
    flow_m3_s = np.sum([unit.flow_m3_s for unit in own.units], axis=0)
    return study.year.totals(own.power_w / (1 + study.replay.energy_error), flow_m3_s)


def saving_between(
    before: State, after: State, shifts: dict[Hashable, Totals] | None = None, scatter: float = 1.0
) -> Saving:
    """`shifts` are what further causes do to the saving. `scatter` is the share of the floor that counts."""
    study, saved = before.study, before.totals - after.totals
    replay, doubt = study.replay, study.fitted.doubt
    moved: dict[Hashable, Totals] = {c: before.others[c] - after.others[c] - saved for c in before.others}
    moved |= shifts or {}
    year = study.year.budget(before.run.power_w - after.run.power_w).scaled(1 / KW_W)
    floor = scatter * combined(DOUBT.floor, DOUBT.floor_per_cv_rmse * replay.hourly_cv_rmse)
    model_u = combined(doubt.model, replay.u_rel) if before.others else study.saving_u_rel

    def budget(name: str) -> Budget | None:
        value, whole = getattr(saved, name), getattr(before.totals, name)
        if value is None:
            return None
        found = Budget(value).with_term("plant_model", model_u * value)
        found = found.with_term("power_reading", doubt.power * value)
        for cause, totals in moved.items():
            by = getattr(totals, name)
            if cause == _RUN_ON:
                found += Budget(0.0, below=max(-by, 0), above=max(by, 0))
            elif cause == _LARGER:
                back = getattr(moved[_SMALLER], name)
                found += Budget(0.0, {cause: Shift((by - back) / 2, COVERAGE * back, COVERAGE * by)})
            elif cause != _SMALLER:
                found = found.with_term(cause, by)
        if name == "peak_kw":
            return found.with_term(object(), scatter * LIMIT.peak_u * whole)
        per_kwh = whole / before.totals.kwh if before.totals.kwh else 0.0
        return found.with_term(object(), floor * whole) + replace(year, value=0.0).scaled(per_kwh)

    kwh, peak_kw = budget("kwh"), budget("peak_kw")
    assert kwh and peak_kw
    return Saving(kwh, peak_kw, budget("cost"), budget("co2_kg"))


def logged_leak_m3_s(study: FittedPlant) -> Estimate:
    """The model's leak while the air is on, with the monitor's interval."""
    leak, own_m3_s = study.fitted.record.leak, leak_m3_s(study.fitted.plant)
    return leak.scaled(own_m3_s / leak.value) if leak.value else leak


def with_leak_doubt(saving: Saving, study: FittedPlant, share: float) -> Saving:
    """For the saving of repairing this share of the logged leak."""
    fitted, leak = study.fitted, logged_leak_m3_s(study)
    if leak.value > LIMIT.least_repair * leak.high:
        return saving.following("logged_leak", leak, fitted.record.leak_is_bound)
    # Next to no leak was found, so only the top of its interval says anything: at the plant's mean power.
    whole, drawn = totals_of(study, fitted.run), np.sum([own.flow_m3_s for own in fitted.run.units], axis=0)
    part = min(share * leak.high / float(drawn[fitted.plant.air_on].mean()), 1.0)
    most = (None if each is None else Budget.at_most(part * each) for each in (whole.cost, whole.co2_kg))
    saving += Saving(Budget.at_most(part * whole.kwh), Budget.at_most(part * whole.peak_kw), *most)
    return saving.each(lambda budget: replace(budget, bound="at most"))
