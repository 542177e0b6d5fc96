"""A year of the leak: its energy and cost, and what mending it would save."""

from dataclasses import replace

import numpy as np

from airtally.base.estimate import Estimate
from airtally.monitor import energy
from airtally.monitor.arrays import runs
from airtally.monitor.block import Known
from airtally.monitor.energy import PowerCurve, Spells
from airtally.monitor.idle import Idle
from airtally.monitor.plant import Plant
from airtally.system.pricing import Pricing, Yearly

_SAVING_U_REL = 0.07
# At a lower demand, several compressors may share it in another way, and a VSD may begin to cycle.
_OTHER_WAY_U_REL = 0.22


def power_curve(plant: Plant, spells: Spells, idle: Idle, known: Known) -> PowerCurve | None:
    flows = [machine.capacity_m3_s or 0.0 for machine in plant.machines]
    powers = [machine.loaded_w or 0.0 for machine in plant.machines]
    only = plant.machines[0] if len(flows) == 1 else None
    # The loaded power in the log is better than the data sheet's, unless it is a mean over several states.
    if only and only.two_level and known.all_loaded > 0.85 * powers[0]:
        powers = [known.all_loaded]
    full = (sum(flows), sum(powers)) if all(flows) and all(powers) else None
    return energy.power_curve(spells, _resting_w(plant, idle, known), full, only)


def _resting_w(plant: Plant, idle: Idle, known: Known) -> float:
    """The mean power in the idle periods if nothing needed air. A machine with a run-on stops after it."""
    starts, ends = runs(idle.mask)
    total_w, running_w = 0.0, 0.0
    for machine, lowest_w in zip(plant.machines, known.resting_w, strict=True):
        if machine.run_on_s and len(starts):
            share = np.minimum(ends - starts, machine.run_on_s / 60).sum() / (ends - starts).sum()
            running_w = max(running_w, float(share) * (machine.unloaded_w or lowest_w))
        else:
            total_w += lowest_w
    return total_w + running_w


def saving_u_rel(plant: Plant, spells: Spells | None) -> float:
    """The power with no leaks is beyond what the log shows."""
    if spells is None:
        return _SAVING_U_REL
    machine, *others = plant.machines
    if others:
        return _OTHER_WAY_U_REL
    slowest_m3_s = machine.curve[0][1] if machine.curve and not machine.two_level else 0.0
    tight_m3_s = (spells.supply_m3_s - spells.leak_m3_s)[~spells.idle]
    cycling = float((tight_m3_s < slowest_m3_s).sum()) / max(len(tight_m3_s), 1)
    return max(_SAVING_U_REL, cycling * _OTHER_WAY_U_REL)


def of_leak(
    pricing: Pricing,
    leak: Estimate,
    leak_on_m3_s: float,
    leak_w: float | None,
    saved_w: float | None,
    saved_u_rel: float,
) -> Yearly[Estimate]:
    """Priced at the power that the log shows, unless the user states a specific power."""
    year = pricing.yearly(leak_on_m3_s)
    if leak_w and not pricing.specific_power_stated:
        per_w = replace(pricing, price_per_m3=None).yearly(leak_w / pricing.specific_power_j_m3)
        year = replace(
            per_w, air_m3=year.air_m3, cost=per_w.cost if pricing.price_per_m3 is None else year.cost
        )
    if leak_w and saved_w is not None:
        share = saved_w / leak_w
        cost, co2 = (None if whole is None else whole * share for whole in (year.cost, year.co2_kg))
        year = replace(year, saving_kwh=year.kwh * share, saving=cost, saving_co2_kg=co2)
    if not leak.value:
        return year.each(lambda figure: Estimate(figure, 0.0, figure, figure))
    like_leak = year.each(lambda figure: leak.scaled(figure / leak.value))
    return replace(
        like_leak,
        **{
            name: _widened(getattr(like_leak, name), saved_u_rel)
            for name in ("saving_kwh", "saving", "saving_co2_kg")
        },
    )


def _widened(saving: Estimate | None, u_rel: float) -> Estimate | None:
    if saving is None:
        return None
    u = float(np.hypot(saving.u, u_rel * saving.value))
    return Estimate(
        saving.value, u, max(saving.value - 1.96 * u, 0.0) if saving.low else 0.0, saving.value + 1.96 * u
    )
