"""The mass balance: demand = supply − (V / p_ANR) · dp/dt, once a minute.

Each value is the difference between two minutes' means of the air used so far. That weights the two minutes
around it like a triangle, which all but removes the pressure's noise and the ripple of short cycles.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from airtally.monitor.arrays import Columns, Floats, Mask, mean, quantile, trailing_any, window_means
from airtally.monitor.room import CompressorRoom
from airtally_core import air

_LEAST_RIPPLE_PA_S = 25.0


@dataclass(frozen=True)
class Demand:
    """At the start of each minute. The unit is the supply's; with only a pressure it is Pa/s."""

    value: Floats
    noise: Floats  # the scatter that the measurement alone gives it
    pressure_pa: Floats  # 1 throughout, where none is logged
    pressurised: Mask
    smeared: float = 2.0  # the minutes over which each value is spread


def before(values: Floats, minutes: Columns) -> Floats:
    """Each minute's predecessor."""
    shifted = np.concatenate(([np.nan], values[:-1]))[: len(values)]
    return np.where(np.diff(minutes["minute"], prepend=np.nan) == 1, shifted, np.nan)


def terms(minutes: Columns) -> tuple[Floats, Floats]:
    """The supply, and the pressure's rate of rise in Pa/s."""
    supplied = before(minutes["supply"] - minutes["early"], minutes) + minutes["early"]
    if "pressure" not in minutes:
        return supplied, np.zeros(len(supplied))
    return supplied, (minutes["pressure"] - before(minutes["pressure"], minutes)) / 60


def _surges(minutes: Columns) -> Floats:
    """How much the supply grew from one minute to the next: just now, and a minute earlier."""
    now = minutes["supply"] - before(minutes["supply"], minutes)
    return np.nan_to_num([now, before(now, minutes)])


class Storage(NamedTuple):
    """How the pressure answers the supply."""

    per_pa: float  # V / p_ANR
    # The pressure also jumps with the supply itself: through heat, a dryer's loss or another clock.
    # These shares of the surges take that up. They change no mean, and only calm the demand.
    leads: tuple[float, ...] = (0.0, 0.0)


def fitted_storage(minutes: Columns, steady: Mask, metered: bool) -> Storage | None:
    """From how supply and pressure swing together while the demand is steady."""
    steps = np.diff([*terms(minutes), *_surges(minutes)])[:, steady[1:] & steady[:-1]]
    steps: Floats = steps[:, np.isfinite(steps).all(axis=0)]
    supplied, rising, causes = steps[0, :], steps[1, :], steps[1:].T
    if len(rising) < 15 or rising @ rising < _LEAST_RIPPLE_PA_S**2 * len(rising):
        return None
    fit = np.linalg.lstsq(causes, supplied)[0]
    if np.abs(fit[1:]).max() > 0.5:
        fit = np.array([supplied @ rising / (rising @ rising), 0.0, 0.0])
    left = supplied - causes @ fit
    # A meter after the receiver sees none of the swing.
    if left @ left > 0.3 * (supplied @ supplied) or fit[0] <= 0:
        return Storage(0.0) if metered else None
    return Storage(float(fit[0]), tuple(fit[1:].tolist()))


def calms(storage: Storage, minutes: Columns) -> bool:
    """Whether the pressure swings as the machines load. It does not if two clocks are minutes apart."""
    supplied, rising = (np.diff(each)[minutes["loads"][1:] > 0] for each in terms(minutes))
    return len(rising) < 30 or not mean((supplied - storage.per_pa * rising) ** 2) > 1.3 * mean(supplied**2)


def prior_storage(room: CompressorRoom, flow_per_slope: float) -> Storage | None:
    """Before any fit. A flowmeter may be on either side of the receiver, so it gets none."""
    if room.metered:
        return None
    if room.volume_m3 and room.has_flow and room.has_pressure:
        return Storage(room.volume_m3 / air.ANR_PA)
    return Storage(flow_per_slope) if np.isfinite(flow_per_slope) else None


def demand_of(room: CompressorRoom, minutes: Columns, rests: Columns, storage: Storage | None) -> Demand:
    pressure_pa, pressurised = np.ones(len(minutes["minute"])), np.ones(len(minutes["minute"]), bool)
    if room.has_pressure:
        pressure_pa = (minutes["pressure"] + before(minutes["pressure"], minutes)) / 2
        gauge_pa = pressure_pa - room.atmosphere_pa
        pressurised = gauge_pa > max(0.6 * quantile(gauge_pa[::7], 0.9), air.BAR_PA)
    if room.pressure_only:
        value = _decay_per_pa(minutes, rests) * pressure_pa
        return Demand(value, 0.08 * value, pressure_pa, pressurised)
    value, rising = terms(minutes)
    noise = np.sqrt(minutes["jitter"])
    if storage and storage.per_pa:
        stored, surges = storage.per_pa * rising, _surges(minutes)
        value = value - stored - storage.leads @ surges
        noise = np.sqrt(noise**2 + (0.025 * stored) ** 2 + ((0.015 * surges) ** 2).sum(axis=0))
    if not room.has_pressure:
        # With no pressure, only a long rest shows that the system has been shut down.
        pressurised = ~trailing_any(window_means(minutes["supply"], 90) == 0, 90)
    if storage is None and "loads" in minutes and (cycle := cycle_minutes(minutes)):
        value, noise = _over_cycles(value, cycle), np.hypot(noise / 2, 0.03 * value)
        return Demand(value, noise, pressure_pa, pressurised, smeared=2 * cycle)
    return Demand(value, noise, pressure_pa, pressurised)


def cycle_minutes(minutes: Columns) -> float | None:
    """How long a slow cycle of loading takes, if the machines cycle."""
    gaps = np.diff(np.flatnonzero(minutes["loads"] > 0)).astype(np.float64)
    gaps = gaps[gaps <= 60]
    return quantile(gaps, 0.85) if len(gaps) > 4 else None


def _over_cycles(value: Floats, cycle: float) -> Floats:
    """With no volume, the air that is stored is unknown, and cancels only over several cycles."""
    weights = np.hanning(2 * round(1.5 * cycle + 1) + 1)
    if len(value) <= len(weights):
        return value * np.nan
    return np.convolve(value, weights / weights.sum(), "same").astype(np.float64)


def _decay_per_pa(minutes: Columns, rests: Columns) -> Floats:
    """Each rest's relative rate of fall stands for the demand, until the next rest if that comes soon."""
    time_s = minutes["minute"] * 60
    if not len(rests["end_s"]):
        return time_s * np.nan
    # A fall from below the highest cut-out may be a dip, or the rest of only one of two compressors.
    band_pa = quantile(rests["top_pa"] - rests["bottom_pa"], 0.75)
    rate = np.where(
        rests["top_pa"] > quantile(rests["top_pa"], 0.95) - 0.3 * band_pa, rests["rate_pa_s"], np.nan
    )
    latest = np.maximum(np.searchsorted(rests["start_s"], time_s, "right") - 1, 0)
    near = (time_s >= rests["start_s"][latest]) & (time_s <= rests["end_s"][latest] + 300)
    return np.where(near, (rate / rests["pressure_pa"])[latest], np.nan)


def share_resting(minutes: Columns, rests: Columns) -> float:
    logged_s = 60 * np.isfinite(minutes["pressure"] + np.where(minutes["still"] > 0, np.nan, 0)).sum()
    return float(mean(rests["end_s"] - rests["start_s"]) * len(rests["end_s"]) / max(logged_s, 60))
