"""The plant's model, fitted once to compressor logs. Every saving that rests on a log comes from it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from airtally.app.site import SiteFacts
from airtally.base.findings import Finding, Level, questions_in
from airtally.base.site import Compressor, Site
from airtally.monitor import MonitorResult
from airtally.monitor.estimate.leak import year_of
from airtally.monitor.room import compressor_key
from airtally.system.measures.saving import logged_leak_m3_s, repair_saving
from airtally.system.model.fit import fit, no_model
from airtally.system.model.fitted_plant import FittedPlant
from airtally.system.model.record import Record
from airtally.system.pricing import KW_W

WEEKS = 2  # of a longer log; what-ifs take time in proportion


def fit_plant(result: MonitorResult, facts: SiteFacts, weeks: int = WEEKS) -> FittedPlant | Finding:
    """From the monitor's result, so the logs are read once. A finding says why there is no model."""
    site, series, leak = facts.site or Site.model_validate({}), result.series, result.leak_m3_s
    if questions_in(result.findings):
        return no_model("question")
    if series.power_w is None or not result.machines:
        return no_model("power")
    if series.demand_m3_s is None or series.leak_m3_s is None or leak is None:
        return no_model("demand")
    idle = np.zeros(len(series.time_s), bool)
    for period in result.idle:
        idle[slice(*np.searchsorted(series.time_s, [period.start_s, period.end_s + 1]))] = True
    supply_m3_s = series.demand_m3_s if series.supply_m3_s is None else series.supply_m3_s
    # An older state file holds no machine's own flow.
    power_w = np.where(
        np.isfinite(np.sum([log.flow for log in result.machines], axis=0)), series.power_w, np.nan
    )
    record = Record(
        series.time_s, power_w, series.demand_m3_s, supply_m3_s, series.leak_m3_s, series.pressure_pa,
        idle, result.machines, result.atmosphere_pa, leak, result.upper_bound, result.volume_m3,
        logged_minutes=int(np.isfinite(power_w).sum()),
    )  # fmt: skip
    fitted = fit(record.excerpt(weeks), site, [_sheet(site, log.machine.key) for log in result.machines])
    if isinstance(fitted, Finding):
        return fitted
    return FittedPlant.of(fitted, site, facts.pricing, result.clock.start, result.clock.changes)


def with_modelled_saving(result: MonitorResult, facts: SiteFacts) -> MonitorResult:
    """The monitor's year, with the saving of a full repair from one week of the model.

    Where there is no model, or it replays the log too badly, the part-load curve's saving stays.
    """
    plant, leak, flow_m3_s = fit_plant(result, facts, weeks=1), result.leak_m3_s, result.priced_m3_s
    if isinstance(plant, Finding) or plant.replay.is_useless or not (leak and flow_m3_s and result.load):
        return result
    own_m3_s, hours_on = (
        logged_leak_m3_s(plant).value,
        plant.year.hours_of(plant.fitted.plant.air_on.astype(np.float64)),
    )
    saving, leak_w = repair_saving(plant, own_m3_s, quick=True), result.load.spells.leak_w
    if not (saving.kwh.value > 0 and leak_w > 0 and hours_on > 0):
        return result
    # The week's leak may differ from the whole log's, and the site's hours from the week's.
    per_hour = (flow_m3_s / own_m3_s if plant.is_excerpt else 1.0) / hours_on
    pricing = result.log_pricing.with_logged_saving(saving.kwh.value * per_hour * KW_W / leak_w)
    u_rel = plant.saving_u_rel
    year = year_of(leak, flow_m3_s, pricing, u_rel)
    if saving.money and year.saving and year.saving.value and pricing.price_per_m3 is None:
        # The tariff's hours and the modelled peak, for as many kWh as the year has.
        energy = year.saving_kwh.value / saving.kwh.value if year.saving_kwh else 1.0
        year = replace(
            year, saving=year.saving.scaled(max(energy * saving.money.value / year.saving.value, 0))
        )
    poor = [each for each in plant.findings if each.code == "replay_poor"]
    findings = [*result.findings, *map(as_note, poor)]
    return replace(result, year=year, log_pricing=pricing, saving_u_rel=u_rel, findings=findings)


def as_note(finding: Finding) -> Finding:
    """What is said of the model, for a result that does not stand or fall with it."""
    return Finding(finding.code, Level.NOTE, **finding.values)


def _sheet(site: Site, key: str) -> Compressor | None:
    own = (each for index, each in enumerate(site.compressors) if compressor_key(index) == key)
    return next(own, site.compressors[0] if len(site.compressors) == 1 else None)
