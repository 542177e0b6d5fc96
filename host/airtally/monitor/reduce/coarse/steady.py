"""The stretches in which the cycles are as regular as only a steady demand makes them, and their duty."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from airtally.base.budget import combined
from airtally.monitor.arrays import EVEN_VARIANCE, Floats, Integers, Mask, median, quantile, window_means
from airtally.monitor.clock import MINUTE_S
from airtally.monitor.reduce.coarse.cycle import Cycle, looked_up
from airtally.monitor.reduce.coarse.fit import (
    Fit,
    Prior,
    Series,
    deviations,
    first_fit,
    fitted,
    misses,
    templates,
    weights,
)
from airtally.monitor.reduce.coarse.rules import COARSE, FIT


@dataclass(frozen=True)
class Steady:
    cycle: Cycle
    duty: Floats  # at each reading; NaN where the cycles are not regular
    duty_u_rel: float
    is_averaged: bool


class _Scan(NamedTuple):
    """By window."""

    starts: Integers
    duty: Floats
    phase: Floats
    misfit: Floats

    def only(self, which: Mask) -> "_Scan":
        return _Scan(self.starts[which], self.duty[which], self.phase[which], self.misfit[which])


def _level(power: Floats, width: int) -> Floats:
    """The mean of each window that has lost few of its readings."""
    share = window_means(np.isfinite(power).astype(np.float64), width)
    return window_means(np.nan_to_num(power), width) / np.where(share >= FIT.least_there, share, np.nan)


def _evenly(starts: Integers, width: int, most: int) -> Integers:
    """At most so many of these windows, which hardly overlap."""
    apart: list[int] = []
    for start in starts.tolist():
        if not apart or start >= apart[-1] + width:
            apart.append(start)
    return np.array(apart, np.intp)[
        np.unique(np.linspace(0, len(apart) - 1, min(most, len(apart))).astype(np.intp))
    ]


def quiet_windows(series: Series) -> Integers:
    """The lowest first, so that each lies within its break."""
    width = series.width(FIT.seed_minutes)
    level = _level(series.values[0], width)
    level[~(level > FIT.duties[0])] = np.nan
    most, starts = quantile(level, COARSE.quiet_share), list[int]()
    taken = ~(level <= most)
    for start in np.argsort(level)[: int((~taken).sum())].tolist():
        if not taken[start]:
            starts.append(start)
            taken[max(start - width + 1, 0) : start + width] = True
    return _evenly(np.sort(np.array(starts, np.intp)), width, FIT.seeds)


def _stepped(place: Floats, phase: Floats, terms: Floats, weight: Floats, last: int) -> tuple[Floats, Floats]:
    """One step for each window. `terms` are the derivatives by its place and phase, and what is left over."""
    sums: Floats = np.einsum("icwr,jcwr->wij", terms[:2] * weight, terms)
    # No step goes far beyond the grid that found the start.
    damping = np.diag(np.array([1 / 2, FIT.phases / 2]) ** 2)
    change = np.linalg.solve(sums[:, :, :2] + damping, sums[:, :, 2:]).astype(np.float64)
    return np.clip(place + change[:, 0, 0], 0, last), phase + change[:, 1, 0]


def _scanned(series: Series, fit: Fit, prior: Prior, width: int) -> _Scan:
    """The duty and phase that suit each quiet window best."""
    middle = float(np.log(fit.cycle.duty / (1 - fit.cycle.duty)))
    odds: Floats = middle + np.arange(*FIT.scan_range, FIT.duty_step)
    cycles = fit.cycle.at(1 / (1 + np.exp(-odds[:, None])))
    waves, offsets_s, rate_hz = (
        cycles.waves(prior.spans_s),
        series.offsets_s(width),
        1 / cycles.period_s[:, 0],
    )
    level, stride = _level(series.values[0], width), max(width // FIT.scan_stride, 1)
    starts = stride * np.flatnonzero(level[::stride] < fit.cycle.mean_power + FIT.above_quiet)
    windows, shapes = series.windows(starts, width), templates(waves, cycles.period_s, offsets_s)
    own = waves[:, int(np.searchsorted(odds, middle))]
    slopes = (np.roll(own, -1, axis=1) - own)[:, None] * FIT.points
    squares = (deviations(fit.noise, slopes, fit.cycle.period_s) ** 2).mean(axis=(1, 2)).astype(np.float32)
    best = np.zeros(len(starts), np.intp)
    for first in range(0, len(starts), FIT.scan_chunk):
        part = slice(first, first + FIT.scan_chunk)
        best[part] = (
            misses(windows[0, part], shapes[0]) / squares[0]
            + misses(windows[1, part], shapes[1]) / squares[1]
        ).argmin(axis=1)
    place: Floats = (best // FIT.phases).astype(np.float64)
    phase: Floats = best % FIT.phases / FIT.phases
    there, scaled, rows = np.isfinite(windows), windows, np.arange(len(odds))
    for step in range(FIT.scan_steps + 1):
        below = np.minimum(place.astype(np.intp), len(odds) - 2)[:, None]
        rate = np.array(np.interp(place, rows, rate_hz), np.float64)[:, None]
        (low, slope), (high, _) = (
            looked_up(waves, below + up, phase[:, None] + offsets_s * rate) for up in (0, 1)
        )
        deviation = deviations(fit.noise, slope, 1 / rate)
        scaled = np.where(there, windows - low - (place[:, None] - below) * (high - low), 0) / deviation
        if step < FIT.scan_steps:
            by_place = high - low + slope * offsets_s * np.diff(rate_hz)[below]
            terms = np.stack((by_place / deviation, slope / deviation, scaled))
            place, phase = _stepped(place, phase, terms, there * weights(scaled), len(odds) - 1)
    misfit = np.minimum(scaled**2, FIT.clipped**2).sum(axis=(0, 2)) / there.sum(axis=(0, 2))
    misfit[(place < 1) | (place > len(odds) - 2)] = np.inf
    return _Scan(starts, np.interp(place, rows, cycles.duty[:, 0]), phase, misfit)


def _regular(scan: _Scan, width: int) -> tuple[_Scan, float]:
    """The windows that fit and agree with one beside them; and by how much such neighbours usually differ."""
    fits = scan.only(scan.misfit <= FIT.worst_misfit)
    later = np.minimum(
        np.searchsorted(fits.starts, fits.starts + FIT.least_apart * width), len(fits.starts) - 1
    )
    gap = fits.starts[later] - fits.starts
    apart = np.where(
        (gap >= FIT.least_apart * width) & (gap <= width),
        np.abs(np.log(fits.duty[later] / fits.duty)),
        np.nan,
    )
    keep = apart <= FIT.same_duty
    keep[later[keep]] = True
    return fits.only(keep), median(apart)


def _drift(duty: Floats, width: int) -> float:
    """By how much the level usually moves in a few hours. Leaks stay as they are, and work does not."""
    known = np.log(duty[np.isfinite(duty)])
    width = max(min(width, len(known) // FIT.drift_parts), 1)
    means = window_means(known, width)
    return median(np.abs(means[2 * width :] - means[: -2 * width]))


def _work_goes_on(series: Series, fit: Fit, duty: Floats, wander: float) -> bool:
    """Light work leaves the cycles nearly regular. But its level drifts, and it ruffles the pressure."""
    moved = _drift(duty, series.width(FIT.drift_minutes))
    drift = moved / (FIT.drift_of_wander * wander + FIT.leak_drift)
    steps: Floats = np.diff(np.unique(series.values[1][np.isfinite(series.values[1])]))
    rounding = EVEN_VARIANCE * np.nan_to_num(median(steps)) ** 2
    ruffle = np.sqrt(max(fit.noise[1] ** 2 - rounding, 0)) / FIT.gauge_noise
    has_signs = moved > FIT.least_drift and (drift > FIT.most_drift or drift + ruffle > FIT.most_signs)
    return bool(wander > FIT.most_wander or has_signs)


def steady_cycles(series: Series, starts: Integers, priors: list[Prior]) -> Steady | None:
    """`starts` are those of the quiet windows."""
    fit, prior, rivals_u_rel = first_fit(series, starts, priors)
    if (fit.noise > FIT.first_noise_ratio * np.array(FIT.most_noise)).any():
        return None
    width = series.width(
        round(np.clip(FIT.scan_cycles * fit.cycle.period_s / MINUTE_S, FIT.scan_minutes, FIT.seed_minutes))
    )
    scan, _ = _regular(_scanned(series, fit, prior, width), width)
    # The lowest windows are those that missed the most loads, so the shape is fitted again on a fair choice.
    alike = scan.starts[np.abs(np.log(scan.duty / fit.cycle.duty)) < FIT.same_duty]
    chosen = np.searchsorted(scan.starts, _evenly(alike, width, FIT.most_windows))
    if len(chosen) < 2:
        return None
    rates = np.log(fit.cycle.period_s / fit.cycle.at(scan.duty[chosen]).period_s)
    fit = fitted(
        series,
        series.windows(scan.starts[chosen], width),
        prior,
        replace(fit, phases=scan.phase[chosen], rates=rates),
    )
    scan, wander = _regular(_scanned(series, fit, prior, width), width)
    if (fit.noise > FIT.most_noise).any() or not len(scan.starts):
        return None
    covered = (scan.starts[:, None] + np.arange(width)).ravel()
    counts, sums = (
        np.bincount(covered, each, series.values.shape[1]) for each in (None, scan.duty.repeat(width))
    )
    duty = sums / np.where(counts > 0, counts, np.nan)
    if _work_goes_on(series, fit, duty, wander):
        duty *= np.nan
    cycle, is_averaged = fit.cycle, prior.spans_s[0] > 0
    u_rel = combined(fit.duty_u_rel, COARSE.duty_u_rel, COARSE.load_u_s / (cycle.duty * cycle.period_s))
    if is_averaged:
        # Means show the energy of a load and its blow-down well, and how it is shared between them less so.
        u_rel = combined(
            u_rel, rivals_u_rel, COARSE.tail_u_rel * cycle.tail_s / (cycle.duty * cycle.period_s)
        )
    return Steady(cycle, duty, float(u_rel), is_averaged)
