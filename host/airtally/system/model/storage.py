"""The volume that the pressure's swings show: from the rests, the number of loads, or the energy."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import exp
from typing import TYPE_CHECKING

import numpy as np

from airtally.base.findings import Finding
from airtally.system.compression import Floats
from airtally.system.model import powers
from airtally.system.model.plant import MINUTE_S, Plant, Unit
from airtally.system.model.record import Record
from airtally.system.model.rules import DOUBT, FIT, USUAL
from airtally.system.model.run import run
from airtally.system.model.series import middle, smoothed
from airtally.system.model.stepping import Pieces, least_volume_m3, pieces_of
from airtally_core import air

if TYPE_CHECKING:
    from airtally.base.site import Site

_NUDGE = 0.3  # of a logarithm, to find how the energy answers it


def usual_m3(units: Sequence[Unit]) -> float:
    return USUAL.storage_s * max(unit.capacity_m3_s for unit in units)


def first_guess(
    plant: Plant, record: Record, site: Site, busiest: int, flows: Sequence[Floats]
) -> tuple[Plant, float]:
    """With its relative uncertainty. `busiest` is the machine that loads most often."""
    if timed_m3 := _by_rests(plant, record, busiest, flows):
        return replace(plant, volume_m3=timed_m3), DOUBT.timed_volume
    if site.volume_m3:
        return replace(plant, volume_m3=site.volume_m3 / USUAL.warmed), DOUBT.timed_volume
    if (seen := record.volume_m3) and powers.is_fine(record.machines[busiest]):
        return replace(plant, volume_m3=seen.value / USUAL.warmed), 2 * seen.u / seen.value
    return plant, DOUBT.typical_volume


def _by_rests(plant: Plant, record: Record, busiest: int, flows: Sequence[Floats]) -> float | None:
    """While a machine rests, what the others do not make empties its band."""
    log, unit = record.machines[busiest], plant.units[busiest]
    if record.pressure_pa is None or not powers.is_fine(log) or not unit.lowest_m3_s:
        return None
    others_m3_s = np.sum(flows, axis=0) - flows[busiest]
    short_m3_s = smoothed(record.demand_m3_s - others_m3_s, FIT.rest_minutes)
    when_s, rest_s = powers.samples(log, "unload_s"), powers.samples(log, "rest_s")
    at = np.maximum(np.searchsorted(record.time_s, when_s, "right") - 1, 0)
    usable = (np.abs(when_s - record.time_s[at]) < MINUTE_S) & (short_m3_s[at] > 0)
    if (usable & record.idle[at]).sum() >= FIT.fewest_switches:
        usable &= record.idle[at]
    drawn_m3 = middle((short_m3_s[at] * rest_s)[usable], FIT.fewest_switches)
    return drawn_m3 and drawn_m3 * air.ANR_PA / (unit.unload_pa - unit.load_pa)


def loads_in(pieces: Pieces) -> float:
    return float(np.bitwise_count(pieces.loaded[1:] & ~pieces.loaded[:-1]).sum())


def by_loads(plant: Plant, pieces: Pieces, logged: float) -> Plant:
    """The number of cycles goes as one over the volume. `pieces` are those at the first guess."""
    least_m3, most_m3 = plant.volume_m3 / FIT.volume_reach, plant.volume_m3 * FIT.volume_reach
    for done in range(FIT.volume_rounds):
        ratio = loads_in(pieces_of(plant) if done else pieces) / logged
        volume_m3 = min(max(plant.volume_m3 * ratio, least_m3, least_volume_m3(plant)), most_m3)
        plant = replace(plant, volume_m3=volume_m3)
        if abs(ratio - 1) < FIT.volume_settled:
            break
    return plant


def with_blow_downs(plant: Plant, factor: float) -> Plant:
    return replace(plant, units=tuple(replace(u, blow_down_s=u.blow_down_s * factor) for u in plant.units))


def by_energy(plant: Plant, logged: float, volume_u: float, blow_down_u: float) -> Plant:
    """A coarse log shows only the energy that cycling wastes. Each unknown takes its share by its doubt."""
    pieces = pieces_of(plant)
    now = float(run(plant, pieces).power_w.sum())
    nudged = (
        run(replace(plant, volume_m3=plant.volume_m3 * exp(_NUDGE))),
        run(with_blow_downs(plant, exp(_NUDGE)), pieces),
    )
    slopes = np.array([(each.power_w.sum() - now) / logged / _NUDGE for each in nudged])
    doubts = np.array([volume_u, blow_down_u])
    moves = (1 - now / logged) * slopes * doubts**2 / (np.sum((slopes * doubts) ** 2) + DOUBT.energy**2)
    volume, blow_down = np.exp(np.clip(moves, -2 * doubts, 2 * doubts)).tolist()
    return with_blow_downs(replace(plant, volume_m3=plant.volume_m3 * volume), blow_down)


def against_stated(site: Site, plant: Plant) -> list[Finding]:
    low, high = FIT.stated_volume
    if not site.volume_m3 or low < plant.volume_m3 / site.volume_m3 < high:
        return []
    return [Finding("model_volume_differs", stated_m3=site.volume_m3, seen_m3=plant.volume_m3 * USUAL.warmed)]
