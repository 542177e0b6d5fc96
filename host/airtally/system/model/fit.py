"""The model fitted to a log: the compressors and their set points, the demand, and then the volume."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from airtally.base.budget import combined
from airtally.base.findings import Finding, Level
from airtally.system.compressor import TYPICAL
from airtally.system.model import powers, sheet, storage
from airtally.system.model.demand import demand_of, held_off
from airtally.system.model.plant import Plant, Unit
from airtally.system.model.record import Record
from airtally.system.model.replay import Replay, replay_of, why_poor
from airtally.system.model.rules import DOUBT, FIT, USUAL
from airtally.system.model.run import Run, run
from airtally.system.model.series import middle, smoothed
from airtally.system.model.set_points import with_set_points
from airtally.system.model.stepping import Pieces, pieces_of

if TYPE_CHECKING:
    from airtally.base.site import Compressor, Site


@dataclass(frozen=True)
class Doubt:
    """How well the plant is known: relative standard uncertainties, but for the unregulated share's."""

    volume: float
    blow_down: float
    unregulated: float
    power: float
    flow: float
    model: float
    only_their_ratio: bool  # the log shows the blow-down against the volume, and neither by itself
    run_ons_s: tuple[float, ...]  # the shortest that the log allows, of machines that it never saw stop

    @property
    def in_place_of_variants(self) -> float:
        """Of a saving for which the model is not run again with other values."""
        return DOUBT.saving_per_blow_down * combined(
            self.blow_down, 0 if self.only_their_ratio else self.volume
        )


@dataclass(frozen=True)
class Fitted:
    """A plant, its run as it is, and the minutes of the log that both stand for."""

    plant: Plant
    record: Record
    pieces: Pieces
    run: Run
    replay: Replay
    doubt: Doubt
    findings: tuple[Finding, ...]

    @property
    def has_pressure(self) -> bool:
        return self.record.pressure_pa is not None


def fit(record: Record, site: Site, facts: Sequence[Compressor | None]) -> Fitted | Finding:
    """`facts` are the site's for each of the record's machines. A finding says why there is no model."""
    if len(record.time_s) < FIT.fewest_minutes or not record.power_w.sum() > 0:
        return no_model("short")
    working_pa = _working_pa(record, site)
    units, vented = list[Unit](), list[bool]()
    for log, own in zip(record.machines, facts, strict=True):
        if not (found := powers.logged_unit(log, own, working_pa)):
            return no_model("machine", name=log.machine.name)
        units.append(found[0])
        vented.append(found[1] or not found[0].lowest_m3_s or not found[0].run_on_s)
    flows, scale = [log.flow for log in record.machines], _flow_scale(record)
    units, flows = [sheet.with_flows_scaled(unit, scale) for unit in units], [flow * scale for flow in flows]
    loads = [flow / unit.capacity_m3_s for flow, unit in zip(flows, units, strict=True)]
    units, findings = with_set_points(units, loads, record, facts, site.sequencer, working_pa)
    step_s = max(map(powers.step_s, record.machines))
    unregulated = USUAL.unregulated if site.unregulated is None else site.unregulated
    demand = demand_of(record, held_off(units, loads, record), working_pa, step_s, unregulated)
    if demand is None:
        return no_model("demand")

    plant = Plant(tuple(units), storage.usual_m3(units), record.atmosphere_pa, demand)
    busiest = int(np.argmax([powers.loads(log) for log in record.machines]))
    is_fine, own = step_s <= FIT.fine_step_s, facts[busiest]
    blow_down_u = DOUBT.stated_blow_down if own and own.blow_down_s else DOUBT.typical_blow_down
    blow_down_u = DOUBT.fitted_blow_down if vented[busiest] else blow_down_u
    plant, volume_u = storage.first_guess(plant, record, site, busiest, flows)
    pieces = pieces_of(plant)
    plant = _at_logged_level(plant, pieces)
    logged_loads = sum(map(powers.loads, record.machines)) * len(demand) / record.logged_minutes
    is_counted = is_fine and logged_loads >= FIT.fewest_loads and not units[busiest].follows_demand
    if is_counted:
        plant = storage.by_loads(plant, pieces, logged_loads)
        band_known = record.pressure_pa is not None or bool(own and own.unload_pressure)
        volume_u = DOUBT.counted_volume if band_known else DOUBT.unlogged_band
        findings += storage.against_stated(site, plant) if band_known else []
    elif not is_fine:
        plant = storage.by_energy(plant, float(record.power_w.sum()), volume_u, blow_down_u)
        blow_down_u = min(blow_down_u, DOUBT.stated_blow_down)
        findings.append(Finding("model_coarse", step_s=step_s))
    pieces = pieces_of(plant)
    loads_error = storage.loads_in(pieces) / logged_loads - 1 if is_counted else None
    plant = _at_own_pressures(plant, pieces, record)
    if record.pressure_pa is None:
        findings.append(Finding("model_no_pressure", pressure_pa=working_pa))

    as_it_is = run(plant, pieces)
    replay = replay_of(record, as_it_is, loads_error, plant.air_on)
    findings += why_poor(replay, record, as_it_is, flows, is_fine)
    doubt = Doubt(
        volume_u,
        blow_down_u,
        DOUBT.typical_unregulated if site.unregulated is None else DOUBT.stated_unregulated,
        max(log.machine.power_u_rel for log in record.machines),
        max(log.machine.flow_u_rel for log in record.machines),
        DOUBT.model if is_fine else DOUBT.coarse_model if step_s < DOUBT.slow_step_s else DOUBT.slow_model,
        not is_fine,
        tuple(
            max(USUAL.shortest_run_on_s, powers.longest_run_s(log)) if unit.run_on_s == inf else unit.run_on_s
            for unit, log in zip(plant.units, record.machines, strict=True)
        ),
    )
    return Fitted(plant, record, pieces, as_it_is, replay, doubt, tuple(findings))


def no_model(case: str, name: str = "") -> Finding:
    return Finding("no_model", Level.INVALID, case=case, name=name)


def _working_pa(record: Record, site: Site) -> float:
    if record.pressure_pa is not None:
        making = np.nansum([log.flow for log in record.machines], axis=0) > 0
        if logged_pa := middle(record.pressure_pa[making]):
            return logged_pa
    rated_pa = min((log.machine.rated_pa for log in record.machines if log.machine.rated_pa), default=None)
    stated_pa = site.pressure and site.pressure.si(record.atmosphere_pa)
    return stated_pa or rated_pa or record.atmosphere_pa + TYPICAL.rated_gauge_pa


def _flow_scale(record: Record) -> float:
    """A flowmeter or a stated volume gives the demand, and then the machines must have made just that."""
    if all(log.flow_is_measure for log in record.machines):
        return 1.0
    made = np.sum([log.flow for log in record.machines], axis=0)
    both = np.isfinite(made + record.demand_m3_s)
    drawn_m3, made_m3 = float(record.demand_m3_s[both].sum()), float(made[both].sum())
    return drawn_m3 / made_m3 if drawn_m3 > 0 and made_m3 > 0 else 1.0


def _at_logged_level(plant: Plant, pieces: Pieces) -> Plant:
    """The demand is measured, so the model must draw it even where its pressure is a little off."""
    demand = plant.demand
    offset_pa = np.where(plant.air_on, pieces.minute_means_pa - demand.at_pa, np.nan)
    offset_pa = smoothed(np.clip(offset_pa, -FIT.level_pa, FIT.level_pa), FIT.level_minutes)
    return plant.with_demand(at_pa=demand.at_pa + np.nan_to_num(offset_pa))


def _at_own_pressures(plant: Plant, pieces: Pieces, record: Record) -> Plant:
    """A loaded power from the log holds at the pressures of the replay: a gauge may see a dryer's drop."""
    units = list(plant.units)
    for index, (unit, log) in enumerate(zip(plant.units, record.machines, strict=True)):
        seconds = pieces.seconds * (pieces.loaded >> index & 1)
        seconds *= pieces.mean_pa > TYPICAL.lowest_rated * unit.rated_pa
        if log.machine.two_level and unit.rated_pa != log.machine.rated_pa and seconds.any():
            units[index] = replace(unit, rated_pa=float(np.average(pieces.mean_pa, weights=seconds)))
    return replace(plant, units=tuple(units))
