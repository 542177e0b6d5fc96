"""The mass balance: demand = supply − (V / p_ANR) · dp/dt, once a minute.

Each value is the difference between two minutes' means of the air used so far. That weights the two minutes
around it like a triangle, which all but removes the pressure's noise and the ripple of short cycles.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from airtally.base import budget
from airtally.monitor.arrays import (
    Columns,
    Floats,
    Mask,
    mean,
    quantile,
    trailing_any,
    window_all,
    window_means,
)
from airtally.monitor.clock import MINUTE_S
from airtally.monitor.estimate.fed_falls import fed_falls
from airtally.monitor.estimate.rules import DEMAND, STORAGE
from airtally.monitor.reduce.timeline import Timeline
from airtally.monitor.room import CompressorRoom
from airtally_core import air


@dataclass(frozen=True)
class Demand:
    """At the start of each minute. The unit is the supply's; with only a pressure it is Pa/s."""

    value: Floats
    noise: Floats  # the scatter that the measurement alone gives it
    pressure_pa: Floats  # 1 throughout, where none is logged
    pressurised: Mask
    smeared: float = 2.0  # the minutes over which each value is spread
    restless: Mask | None = None  # where it only looks steady, as a long mean of irregular cycles does


def before(values: Floats, minutes: Columns) -> Floats:
    """Each minute's predecessor."""
    shifted = np.concatenate(([np.nan], values[:-1]))[: len(values)]
    return np.where(np.diff(minutes["minute"], prepend=np.nan) == 1, shifted, np.nan)


def terms(minutes: Columns) -> tuple[Floats, Floats]:
    """The supply, and the pressure's rate of rise in Pa/s."""
    supplied = before(minutes["supply"] - minutes["early"], minutes) + minutes["early"]
    if "pressure" not in minutes:
        return supplied, np.zeros(len(supplied))
    return supplied, (minutes["pressure"] - before(minutes["pressure"], minutes)) / MINUTE_S


def _surges(minutes: Columns) -> Floats:
    """How much the supply grew from one minute to the next: just now, and a minute earlier."""
    now = minutes["supply"] - before(minutes["supply"], minutes)
    return np.nan_to_num([now, before(now, minutes)])


class Storage(NamedTuple):
    """How the pressure answers the supply."""

    per_pa: float  # V / p_ANR
    # The pressure also jumps with the supply itself: through heat, a dryer's loss or another clock.
    # These shares of the surges take that up. They change no mean, and only steady the demand.
    leads: tuple[float, ...] = (0.0, 0.0)


def _fitted_storage(minutes: Columns, steady: Mask, metered: bool) -> Storage | None:
    """From how supply and pressure swing together while the demand is steady."""
    steps = np.diff([*terms(minutes), *_surges(minutes)])[:, steady[1:] & steady[:-1]]
    steps: Floats = steps[:, np.isfinite(steps).all(axis=0)]
    supplied, rising, causes = steps[0, :], steps[1, :], steps[1:].T
    if len(rising) < STORAGE.fewest_minutes or rising @ rising < STORAGE.least_ripple_pa_s**2 * len(rising):
        return None
    fit = np.linalg.lstsq(causes, supplied)[0]
    if np.abs(fit[1:]).max() > STORAGE.largest_lead:
        fit = np.array([supplied @ rising / (rising @ rising), 0.0, 0.0])
    left = supplied - causes @ fit
    # A meter after the receiver sees none of the swing.
    if left @ left > STORAGE.most_unexplained * (supplied @ supplied) or fit[0] <= 0:
        return Storage(0.0) if metered else None
    return Storage(float(fit[0]), tuple(fit[1:].tolist()))


def _steadies(storage: Storage, minutes: Columns) -> bool:
    """Whether the pressure swings as the machines load. It does not if two clocks are minutes apart."""
    supplied, rising = (np.diff(each)[minutes["loads"][1:] > 0] for each in terms(minutes))
    is_worse = mean((supplied - storage.per_pa * rising) ** 2) > STORAGE.worse_ratio * mean(supplied**2)
    return len(rising) < STORAGE.checked_minutes or not is_worse


def prior_storage(room: CompressorRoom, flow_per_slope: float) -> Storage | None:
    """Before any fit. A flowmeter may be on either side of the receiver, so it gets none."""
    if room.metered:
        return None
    if room.volume_m3 and room.has_flow and room.has_pressure:
        return Storage(room.volume_m3 / air.ANR_PA)
    return Storage(flow_per_slope) if np.isfinite(flow_per_slope) else None


def _demand(room: CompressorRoom, timeline: Timeline, storage: Storage | None) -> Demand:
    minutes, pressure_pa, pressurised = timeline.minutes, np.ones(len(timeline)), np.ones(len(timeline), bool)
    if room.has_pressure:
        pressure_pa = (minutes["pressure"] + before(minutes["pressure"], minutes)) / 2
        gauge_pa = pressure_pa - room.atmosphere_pa
        working_pa = quantile(gauge_pa[:: DEMAND.working_sample], DEMAND.working_quantile)
        pressurised = gauge_pa > max(DEMAND.pressurised * working_pa, air.BAR_PA)
    if room.pressure_only:
        value = _decay_per_pa(minutes, timeline.rests) * pressure_pa
        return Demand(value, DEMAND.decay_u_rel * value, pressure_pa, pressurised)
    value, rising = terms(minutes)
    noise = np.sqrt(minutes["jitter"])
    if storage and storage.per_pa:
        stored, surges = storage.per_pa * rising, _surges(minutes)
        value = value - stored - storage.leads @ surges
        noise = budget.combined(noise, STORAGE.stored_u_rel * stored, *(STORAGE.surge_u_rel * surges))
        if "dead_band" in minutes:
            unseen_pa = STORAGE.dead_band_u_rel * np.nan_to_num(minutes["dead_band"])
            noise = budget.combined(noise, storage.per_pa * unseen_pa / MINUTE_S)
    if not room.has_pressure:
        pressurised = ~trailing_any(
            window_means(minutes["supply"], DEMAND.off_minutes) == 0, DEMAND.off_minutes
        )
    if timeline.coarse:
        # Its supply is a mean over whole cycles already, in which the stored air cancels.
        smeared, restless = timeline.coarse.smeared_minutes, minutes["restless"] > 0
        return Demand(minutes["supply"], noise, minutes["level_pa"], pressurised, smeared, restless)
    if storage is None and "loads" in minutes and (cycle := cycle_minutes(minutes)):
        value, noise = _over_cycles(value, cycle), budget.combined(noise / 2, DEMAND.smoothed_u_rel * value)
        return Demand(value, noise, pressure_pa, pressurised, smeared=2 * cycle)
    return Demand(value, noise, pressure_pa, pressurised)


def steadiest_demand(room: CompressorRoom, timeline: Timeline) -> tuple[Demand, float | None]:
    """With the storage that the quiet stretches show, if they show one; and that storage, as V / p_ANR."""
    least = timeline.known.flow_per_slope
    prior = None if timeline.coarse else prior_storage(room, least)
    demand = _demand(room, timeline, prior)
    if not room.has_pressure or room.pressure_only or timeline.coarse:
        return demand, None
    width, edge = STORAGE.quiet_minutes, STORAGE.edge_minutes
    level = window_means(np.where(demand.pressurised, demand.value, np.nan), width)
    quiet = trailing_any(
        level <= STORAGE.quiet_ratio * max(quantile(level, STORAGE.quiet_quantile), 0), width
    )
    fit = _fitted_storage(timeline.minutes, np.roll(window_all(quiet, 2 * edge + 1), edge), room.metered)
    if not (fit or prior or room.metered):
        # One break holds too few cycles for the pressure's corners, and is too short to be found as quiet.
        fit = _fitted_storage(timeline.minutes, _cycling(timeline.minutes), metered=False)
    # A pressure that is logged on change has blunt corners, which show too much volume.
    is_blunt = "dead_band" in timeline.minutes
    if fit and (room.metered or is_blunt or not fit.per_pa < STORAGE.least_of_corners * least):
        low, high = STORAGE.plausible
        if prior is None or low < fit.per_pa / prior.per_pa < high:
            return _demand(room, timeline, fit), fit.per_pa
    return demand if not prior or _steadies(prior, timeline.minutes) else _demand(room, timeline, None), None


def _cycling(minutes: Columns) -> Mask:
    """The minutes from one rest to the next, where they come close together."""
    width = STORAGE.between_rests
    return window_all(trailing_any(minutes["all_delivering"] < 1, width), width)


def cycle_minutes(minutes: Columns) -> float | None:
    """How long a slow cycle of loading takes, if the machines cycle."""
    gaps = np.diff(np.flatnonzero(minutes["loads"] > 0)).astype(np.float64)
    gaps = gaps[gaps <= DEMAND.longest_cycle_minutes]
    return quantile(gaps, DEMAND.slow_cycle_quantile) if len(gaps) >= DEMAND.fewest_cycles else None


def _over_cycles(value: Floats, cycle: float) -> Floats:
    weights = np.hanning(2 * round(DEMAND.smoothed_cycles * cycle + 1) + 1)
    if len(value) <= len(weights):
        return value * np.nan
    return np.convolve(value, weights / weights.sum(), "same").astype(np.float64)


def _decay_per_pa(minutes: Columns, rests: Columns) -> Floats:
    """Each rest's relative rate of fall stands for the demand, until the next rest if that comes soon."""
    time_s = minutes["minute"] * MINUTE_S
    if not len(rests["end_s"]):
        return time_s * np.nan
    band_pa = quantile(rests["top_pa"] - rests["bottom_pa"], DEMAND.band_quantile)
    lowest_top_pa = quantile(rests["top_pa"], DEMAND.cut_out_quantile) - DEMAND.below_cut_out * band_pa
    rate = np.where(rests["top_pa"] > lowest_top_pa, rests["rate_pa_s"], np.nan)
    rate = np.where(fed_falls(rate / rests["pressure_pa"]), np.nan, rate)
    latest = np.maximum(np.searchsorted(rests["start_s"], time_s, "right") - 1, 0)
    near = (time_s >= rests["start_s"][latest]) & (time_s <= rests["end_s"][latest] + DEMAND.rest_holds_s)
    return np.where(near, (rate / rests["pressure_pa"])[latest], np.nan)
