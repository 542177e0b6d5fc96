"""The share of the time that one machine delivers, from readings that do not show its switches."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from airtally.base.budget import COVERAGE, combined
from airtally.monitor.arrays import TINY, Columns, Floats, Mask, mean, quantile
from airtally.monitor.clock import MINUTE_S
from airtally.monitor.reduce.coarse.cycle import Cycle
from airtally.monitor.reduce.coarse.fit import SPREAD, Prior, Series
from airtally.monitor.reduce.coarse.readings import Readings, readings_of
from airtally.monitor.reduce.coarse.rules import COARSE, FIT, USUAL
from airtally.monitor.reduce.coarse.steady import Steady, quiet_windows, steady_cycles
from airtally.monitor.room import CompressorRoom
from airtally.system.compressor import TYPICAL, Machine
from airtally_core import air

_DUTIES = np.linspace(*FIT.duties, FIT.points)


@dataclass(frozen=True)
class Cycling:
    """A machine of one speed, or a VSD at its lowest."""

    machine: Machine
    readings: Readings
    series: Series
    quiet: Mask
    loaded_w: float
    flow_m3_s: float
    unloaded: float  # as a share of the loaded reading
    volume_m3: float | None
    is_averaged: bool  # whether its readings look like means

    @property
    def smoothed_minutes(self) -> float:
        """Of means. Long ones beat with a cycle whose length they do not show."""
        step_s = self.series.step_s
        least = COARSE.smoothed_minutes if step_s <= COARSE.followed_step_s else COARSE.unfollowed_minutes
        return max(least, step_s / MINUTE_S)

    @property
    def resting_share(self) -> float:
        """Of its quiet readings, those that are not of a whole load."""
        power = self.series.values[0, self.quiet]
        return mean(0 * power + (power < COARSE.below_slowest))

    @property
    def swing_w(self) -> float:
        """How far its power is from the unloaded in the quiet time, if it cycles then."""
        power = self.series.values[0, self.quiet]
        if not self.resting_share > COARSE.cycling_share:
            return 0.0
        unloaded = self.unloaded if self.machine.unloaded_w else 0.0
        return self.loaded_w * mean(np.abs(np.minimum(power, 1) - unloaded) * (power > COARSE.stopped_share))

    @property
    def priors(self) -> list[Prior]:
        """One for each run-on that it may have."""
        machine, (power, pressure) = self.machine, self.series.values[:, self.quiet]
        cycle = Cycle(unloaded=self.unloaded, pressure=np.nan_to_num(mean(pressure)))
        fill_s, fill_u_rel = (
            USUAL.fill_s / (1 if machine.two_level else USUAL.slowest_share),
            USUAL.fill_u_rel,
        )
        if self.volume_m3:
            fill_s = self.volume_m3 * cycle.band * air.BAR_PA / air.ANR_PA / self.flow_m3_s
            fill_u_rel = USUAL.stated_fill_u_rel
        cycle = cycle._replace(
            period_s=fill_s / cycle.duty / (1 - cycle.duty), skew_s=self.readings.pressure_age_s
        )
        spread = (
            SPREAD if machine.unloaded_w and not machine.motor else SPREAD._replace(unloaded=USUAL.unloaded_u)
        )
        if machine.control == "start-stop":
            run_ons_s = USUAL.run_ons_s[:1]
        elif machine.run_on_s is not None:
            run_ons_s = (max(machine.run_on_s, USUAL.run_ons_s[0]),)
        else:
            stops = quantile(power, 1 - COARSE.top_quantile) < USUAL.stopped_ratio * self.unloaded
            run_ons_s, spread = USUAL.run_ons_s[0 if stops else -1 :], spread._replace(run_on_s=1.0)
            if not (machine.two_level or machine.unloaded_w):
                # A VSD is seldom left to run unloaded, and a mean may hide its stops.
                is_followed = self.series.step_s <= COARSE.followed_step_s
                run_ons_s = USUAL.run_ons_s[: None if is_followed else 2]
        return [Prior(cycle._replace(run_on_s=each), spread, fill_u_rel) for each in run_ons_s]

    def steady(self) -> Steady | None:
        series, step_s, priors = self.series, self.series.step_s, self.priors
        if step_s > COARSE.followed_step_s or len(starts := quiet_windows(series)) < 1:
            return None
        either = [replace(each, spans_s=(step_s, step_s)) for each in priors]
        if (series.values[0, self.quiet] > COARSE.loaded_edge).any():
            either += priors
        found = steady_cycles(series, starts, either)
        if found or not np.isfinite(series.values[1]).any():
            return found
        # The pressure may be read at either end of a mean of power, or by a logger with another clock.
        at_ends = [
            replace(each, cycle=each.cycle._replace(skew_s=each.cycle.skew_s + by_s), spans_s=(step_s, 0.0))
            for each in priors
            for by_s in (-step_s / 2, step_s / 2)
        ]
        found = steady_cycles(series, starts, at_ends) if self.is_averaged else None
        return found or steady_cycles(replace(series, values=series.values * [[1], [np.nan]]), starts, either)

    def duty(self, steady: Steady | None, is_trim: bool) -> tuple[Floats, Floats]:
        """At each reading, with its uncertainty. Outside the steady stretches it is a long mean."""
        power, step_s = self.series.values[0], self.series.step_s
        is_steady = np.isfinite(steady.duty) if steady else np.zeros(len(power), bool)
        seen: Floats
        if self.is_averaged:
            width, seen = (
                round(self.smoothed_minutes * MINUTE_S / step_s),
                np.minimum(power, COARSE.top_ramp),
            )
        else:
            width = COARSE.bound_readings if is_trim and not is_steady.any() else COARSE.smoothed_readings
            seen = 0 * power + (power > COARSE.loaded_edge)
        cycles = [steady.cycle] if steady else list(_likely(self.priors))
        shown: list[Floats] = [
            each.at(_DUTIES).mean_power
            if self.is_averaged
            else each.at(_DUTIES).share_above(COARSE.loaded_edge)
            for each in cycles
        ]
        if steady and is_steady.any() and not self.is_averaged:
            counted = np.interp(mean(seen[is_steady]), shown[0], _DUTIES)
            steady = _with_count(steady, float(counted), int(is_steady.sum()))
        if steady:
            seen = np.where(is_steady, np.interp(steady.duty, _DUTIES, shown[0]), seen).astype(np.float64)
        seen = smoothed(seen, width, np.where(is_steady, COARSE.steady_weight, 1.0))
        duties = np.array(
            [
                _inverted(seen, each, cycle.loaded if self.is_averaged else 1.0)
                for each, cycle in zip(shown, cycles, strict=True)
            ]
        )
        duty = duties.mean(axis=0)
        # The interval must reach the machine that wastes nothing, which is the first.
        u = np.maximum(duties.std(axis=0), (duties[0] - duty) / COVERAGE)
        if not self.is_averaged:
            u = combined(u, np.sqrt((duty * (1 - duty) + 1 / width) / width))
        if not steady:
            return duty, u
        if not is_steady.any():
            return duty, combined(u, steady.duty_u_rel * duty)
        # Irregular cycles come of air that is used on top of the steady draw.
        places = np.flatnonzero(is_steady)
        after = np.minimum(np.searchsorted(places, np.arange(len(duty))), len(places) - 1)
        duty = np.maximum(duty, np.minimum(*steady.duty[places[[np.maximum(after - 1, 0), after]]]))
        duty = np.where(is_steady, steady.duty, duty)
        return duty, steady.duty_u_rel * duty * np.where(is_steady, 1, 1 - duty)


def cycling_of(
    room: CompressorRoom, machine: Machine, minutes: Columns, quiet: Mask, on: Mask
) -> Cycling | None:
    """None unless it has a data sheet, coarse readings, and one flow at which it cycles."""
    cycles = machine.has_sheet and (machine.two_level or machine.control == "vsd")
    if not (cycles and (readings := readings_of(machine, minutes))):
        return None
    at = np.minimum(np.searchsorted(minutes["minute"], readings.time_s // MINUTE_S), len(on) - 1)
    value, pressure_pa = np.where(on[at], [readings.value, readings.pressure_pa], np.nan)
    if machine.two_level:
        # A mean of current mixes the states as a mean of power does, so it is taken as it is.
        per_reading_w = machine.watts_per_reading or 1.0
        power_w, loaded_w, flow_m3_s = value * per_reading_w, machine.loaded_w, machine.capacity_m3_s or 0.0
        top_w, (low, high) = quantile(power_w, COARSE.top_quantile) / COARSE.top_ramp, COARSE.top_range
        if not (loaded_w and machine.watts_per_reading) or low < top_w / loaded_w < high:
            loaded_w = top_w
    else:
        power_w = machine.power_as_rated_w(machine.watts(value), pressure_pa, room.atmosphere_pa)
        power_w = np.where(np.isnan(pressure_pa), machine.watts(value), power_w)
        loaded_w, flow_m3_s = machine.slowest_w, machine.slowest_m3_s
    if not (loaded_w > 0 and flow_m3_s > 0):
        return None
    unloaded = (machine.unloaded_w or 0.0) / ((machine.two_level and machine.loaded_w) or loaded_w)
    unloaded = unloaded if 0 < unloaded < USUAL.most_unloaded else TYPICAL.unloaded_share
    if machine.two_level and machine.watts_per_reading != 1:
        unloaded = float(np.hypot(unloaded * USUAL.power_factor, USUAL.magnetising))
    series = Series(np.array([power_w / loaded_w, pressure_pa / air.BAR_PA]), readings.step_s)
    is_averaged = _are_means(np.where(quiet[at], series.values[0], np.nan), unloaded)
    return Cycling(
        machine, readings, series, quiet[at], loaded_w, flow_m3_s, unloaded, room.volume_m3, is_averaged
    )


def _with_count(steady: Steady, counted: float, readings: int) -> Steady:
    """The share of loaded readings is a second opinion, with no model. Their doubts weigh the two."""
    fitted, count_u_rel = mean(steady.duty), np.sqrt((1 - counted) / (counted * readings))
    off = np.log(counted / fitted) * steady.duty_u_rel**2 / (steady.duty_u_rel**2 + count_u_rel**2)
    return replace(steady, duty=steady.duty * np.exp(off), duty_u_rel=combined(steady.duty_u_rel, off / 2))


def _likely(priors: list[Prior]) -> Iterator[Cycle]:
    """Cycles that span what a machine may waste, for when the log does not show it."""
    yield priors[0].cycle._replace(tail=0.0, lag_s=0.0)
    for prior in priors:
        for sign in (-1, 0, 1):
            cycle, by = prior.cycle, sign * USUAL.reach
            yield cycle._replace(
                period_s=cycle.period_s * np.exp(-by * prior.fill_u_rel),
                blow_down_s=cycle.blow_down_s * np.exp(by * prior.spread.blow_down_s),
                unloaded=cycle.unloaded + by * prior.spread.unloaded / 2,
            )


def _inverted(seen: Floats, shown: Floats, full: float) -> Floats:
    """The duty that shows as `seen`, given what each of `_DUTIES` shows as."""
    none = max(float(shown[0] - _DUTIES[0] * (shown[1] - shown[0]) / (_DUTIES[1] - _DUTIES[0])), 0.0)
    return np.interp(seen, np.maximum.accumulate([none, *shown, full]), [0.0, *_DUTIES, 1.0])


def smoothed(values: Floats, width: int, weight: Floats | float = 1.0) -> Floats:
    """A mean over about `width` values with soft ends, which leave little of a cycle's ripple."""
    if (reach := min(round(COARSE.soft_reach * width), (len(values) - 1) // 2)) < 2:
        return values
    kernel, weight = np.hanning(2 * reach + 1), weight * np.isfinite(values)
    total = np.convolve(np.nan_to_num(values) * weight, kernel, "same")
    return 0 * values + total / np.maximum(np.convolve(weight, kernel, "same"), TINY)


def _are_means(power: Floats, unloaded: float) -> bool:
    """Single readings find the machine loaded or not. Means are partly loaded, above all before a load."""
    loaded, share = power > COARSE.loaded_edge, mean(np.clip((power - unloaded) / (1 - unloaded), 0, 1))
    before = power[:-1][loaded[1:] & ~loaded[:-1]]
    partly = before > unloaded + COARSE.partly_loaded * (1 - unloaded)
    return not (
        mean(0 * power + loaded) >= COARSE.least_sharp * share
        and mean(partly.astype(np.float64)) < COARSE.most_partial
    )
