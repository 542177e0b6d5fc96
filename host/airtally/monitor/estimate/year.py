"""A year of the leak: its energy and cost, and what repairing it would save."""

from dataclasses import replace

import numpy as np

from airtally.base import budget
from airtally.base.estimate import Estimate
from airtally.monitor.arrays import runs
from airtally.monitor.estimate import energy
from airtally.monitor.estimate.energy import PowerCurve, Spells
from airtally.monitor.estimate.idle import Idle
from airtally.monitor.reduce.block import Known
from airtally.monitor.room import CompressorRoom
from airtally.system.pricing import Pricing, Yearly

SAVING_U_REL = 0.07
# At a lower demand, several compressors may share it in another way, and a VSD may begin to cycle.
_OTHER_WAY_U_REL = 0.22


def power_curve(room: CompressorRoom, spells: Spells, idle: Idle, known: Known) -> PowerCurve | None:
    flows = [machine.capacity_m3_s or 0.0 for machine in room.machines]
    powers = [machine.loaded_w or 0.0 for machine in room.machines]
    only = room.machines[0] if len(flows) == 1 else None
    # The loaded power in the log is better than the data sheet's, unless it is a mean over several states.
    if only and only.two_level and known.all_loaded > 0.85 * powers[0]:
        powers = [known.all_loaded]
    full = (sum(flows), sum(powers)) if all(flows) and all(powers) else None
    return energy.power_curve(spells, _resting_w(room, idle, known), full, only)


def _resting_w(room: CompressorRoom, idle: Idle, known: Known) -> float:
    """The mean power in the idle periods if nothing needed air. A machine with a run-on stops after it."""
    starts, ends = runs(idle.mask)
    total_w, running_w = 0.0, 0.0
    for machine, lowest_w in zip(room.machines, known.resting_w, strict=True):
        if machine.run_on_s and len(starts):
            share = np.minimum(ends - starts, machine.run_on_s / 60).sum() / (ends - starts).sum()
            running_w = max(running_w, float(share) * (machine.unloaded_w or lowest_w))
        else:
            total_w += lowest_w
    return total_w + running_w


def saving_u_rel(room: CompressorRoom, spells: Spells | None) -> float:
    """The power with no leaks is beyond what the log shows."""
    if spells is None:
        return SAVING_U_REL
    machine, *others = room.machines
    if others:
        return _OTHER_WAY_U_REL
    slowest_m3_s = machine.curve[0][1] if machine.curve and not machine.two_level else 0.0
    tight_m3_s = (spells.supply_m3_s - spells.leak_m3_s)[~spells.idle]
    cycling = float((tight_m3_s < slowest_m3_s).sum()) / max(len(tight_m3_s), 1)
    return max(SAVING_U_REL, cycling * _OTHER_WAY_U_REL)


def of_leak(pricing: Pricing, leak: Estimate, leak_on_m3_s: float, saved_u_rel: float) -> Yearly[Estimate]:
    """The year of the leak under pressure, with the interval of its mean over the log."""
    year = pricing.yearly(leak_on_m3_s)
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
    wider = budget.normal(saving.value, budget.combined(saving.u, u_rel * saving.value))
    return replace(wider, low=max(wider.low, 0.0) if saving.low else 0.0)
