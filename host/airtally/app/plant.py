"""The plant's model, fitted once to compressor logs. Every saving that rests on a log comes from it."""

from __future__ import annotations

import numpy as np

from airtally.app.site import SiteFacts
from airtally.base.findings import Finding, Level, questions_in
from airtally.base.site import Compressor, Site
from airtally.monitor import MonitorResult
from airtally.monitor.room import compressor_key
from airtally.system.model.fit import fit, no_model
from airtally.system.model.fitted_plant import FittedPlant
from airtally.system.model.record import Record

WEEKS = 2  # of a longer log; what-ifs take time in proportion


def fit_plant(result: MonitorResult, facts: SiteFacts, weeks: int = WEEKS) -> FittedPlant | Finding:
    """From the monitor's result, so the logs are read once. A finding says why there is no model."""
    site, series, leak = facts.site or Site(), result.series, result.leak_m3_s
    if questions_in(result.findings):
        return no_model("question")
    if series.power_w is None or not result.machines:
        return no_model("power")
    if series.demand_m3_s is None or series.leak_m3_s is None or leak is None:
        return no_model("demand")
    idle = np.zeros(len(series.time_s), bool)
    for period in result.idle:
        idle[slice(*np.searchsorted(series.time_s, [period.start_s, period.end_s + 1]))] = True
    record = Record(
        series.time_s, series.power_w, series.demand_m3_s, series.leak_m3_s, series.pressure_pa, idle,
        result.machines, result.atmosphere_pa, leak, result.upper_bound, result.volume_m3,
        logged_minutes=int(np.isfinite(series.power_w).sum()),
    )  # fmt: skip
    fitted = fit(record.excerpt(weeks), site, [_sheet(site, log.machine.key) for log in result.machines])
    if isinstance(fitted, Finding):
        return fitted
    return FittedPlant.of(fitted, site, facts.pricing, result.clock.start, result.clock.changes)


def as_note(finding: Finding) -> Finding:
    """Why there is no model, for a result that stands without one."""
    return Finding(finding.code, Level.NOTE, **finding.values)


def _sheet(site: Site, key: str) -> Compressor | None:
    own = (each for index, each in enumerate(site.compressors) if compressor_key(index) == key)
    return next(own, site.compressors[0] if len(site.compressors) == 1 else None)
