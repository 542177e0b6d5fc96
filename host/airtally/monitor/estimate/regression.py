"""The thesis's own method: a regression on non-production time, carried over to production."""

from dataclasses import dataclass

import numpy as np

from airtally.base import budget
from airtally.base.estimate import Estimate
from airtally.monitor.arrays import TINY, Columns, Floats, Mask, mean
from airtally.monitor.clock import HOUR_MINUTES
from airtally.monitor.estimate.rules import REGRESSION
from airtally.monitor.room import CompressorRoom
from airtally.system.compression import actual_per_standard
from airtally.system.pricing import KW_W
from airtally_core import air


@dataclass(frozen=True)
class Part:
    """One of Tables 3.1 and 3.2. The power and energy are None where no power is logged."""

    hours: float
    hours_per_year: float
    leak_m3_s: float
    demand_kw: float | None  # eq. 3.1
    energy_kwh: float | None  # eq. 3.2
    annual_kwh: float | None


@dataclass(frozen=True)
class Regression:
    """Eq. 2.18: leak = per_pressure · P1 + per_drop · (P1 − P2) + constant, in SI."""

    per_pressure: float
    per_drop: float
    constant_m3_s: float
    r_squared: float | None
    fittings_m: float
    friction_pa: float  # the mean in non-production time, with the fittings
    supply_m3_s: float  # the same
    actual_supply_m3_s: float  # the same, as intake air
    non_production: Part
    production: Part | None
    leak_m3_s: Estimate
    annual_kwh: float | None
    outside_share: float  # of production time, beyond the pressures and drops that were fitted
    negative_share: float
    minutes_m3_s: Floats

    @property
    def is_trusted(self) -> bool:
        return self.outside_share <= REGRESSION.most_outside


def regress(
    room: CompressorRoom, minutes: Columns, idle: Mask, pressurised: Mask, hours_per_year: float
) -> Regression | None:
    if "lost" not in minutes or room.piping is None:
        return None
    logged = pressurised & np.isfinite(minutes["lost"]) & (minutes["still"] == 0)
    fitted, production = idle & logged, ~idle & logged
    if fitted.sum() < REGRESSION.fewest_minutes:
        return None

    def covariance(one: str, other: str) -> float:
        product, *means = (mean(minutes[key][fitted]) for key in (f"{one}*{other}", one, other))
        return product - means[0] * means[1]

    both = covariance("pressure", "drop")
    among = np.array([[covariance("pressure", "pressure"), both], [both, covariance("drop", "drop")]])
    against = np.array([covariance("pressure", "lost"), covariance("drop", "lost")])
    # A pascal's worth of ridge leaves a pressure that never moved with no slope.
    slopes = np.linalg.solve(among + np.eye(2), against)
    inputs = np.array([minutes["pressure"], minutes["drop"]])
    centre, at_centre = inputs[:, fitted].mean(axis=1), mean(minutes["lost"][fitted])
    leak = np.where(logged, at_centre + slopes @ (inputs - centre[:, None]), np.nan)
    reach = REGRESSION.reach * np.sqrt(np.maximum(among.diagonal(), 0))
    low = np.minimum(inputs[:, fitted].min(axis=1), centre - reach)[:, None]
    high = np.maximum(inputs[:, fitted].max(axis=1), centre + reach)[:, None]
    outside = ((inputs < low) | (inputs > high)).any(axis=0)
    parts = [
        _part(room, minutes, leak, which, hours_per_year * which.sum() / logged.sum())
        for which in (fitted, production)
        if which.any()
    ]
    value, variance = mean(leak), covariance("lost", "lost")
    # Whatever the slopes add beyond the fitted range is unproven, so all of it counts as uncertainty.
    supply_m3_s = mean(minutes["made"][fitted])
    u = budget.combined(mean(minutes["supply_u"][fitted]), value - at_centre, (supply_m3_s - at_centre) / 2)
    intake = actual_per_standard(room.atmosphere_pa, room.intake_k or air.ANR_K, room.intake_humidity or 0.0)
    return Regression(
        per_pressure=float(slopes[0]),
        per_drop=float(slopes[1]),
        constant_m3_s=float(at_centre - slopes @ centre),
        r_squared=float(slopes @ against / variance) if variance > REGRESSION.least_variance else None,
        fittings_m=room.piping.fittings_m,
        friction_pa=mean(minutes["friction"][fitted]),
        supply_m3_s=supply_m3_s,
        actual_supply_m3_s=float(supply_m3_s * intake),
        non_production=parts[0],
        production=parts[1] if len(parts) > 1 else None,
        leak_m3_s=budget.normal(value, u),
        annual_kwh=sum(part.annual_kwh or 0.0 for part in parts) if room.has_power else None,
        outside_share=float(outside[production].mean()) if production.any() else 0.0,
        negative_share=float((leak[logged] < 0).mean()),
        minutes_m3_s=leak,
    )


def _part(room: CompressorRoom, minutes: Columns, leak: Floats, which: Mask, hours_per_year: float) -> Part:
    hours = float(which.sum() / HOUR_MINUTES)
    if not room.has_power:
        return Part(hours, hours_per_year, mean(leak[which]), None, None, None)
    power_w, made = minutes["power"][which], minutes["made"][which]
    # A cycling machine has no specific power at one moment, so there the whole part's stands in.
    running = minutes["all_delivering"][which] > REGRESSION.whole_minute
    overall = mean(power_w) / max(mean(made), TINY)
    specific = power_w / np.maximum(made, TINY) if running.all() else overall
    demand_kw = mean(leak[which] * specific) / KW_W
    kwh = demand_kw * hours
    return Part(
        hours, hours_per_year, mean(leak[which]), demand_kw, kwh, yearly_kwh(kwh, hours, hours_per_year)
    )


def yearly_kwh(logged_kwh: float, logged_hours: float, hours_per_year: float) -> float:
    """Tables 3.1 and 3.2: the energy of eq. 3.2, carried over to a year.

    >>> round(yearly_kwh(3.442449, 0.5, 900), 2)
    6196.41
    """
    return logged_kwh / logged_hours * hours_per_year
