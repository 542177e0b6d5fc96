"""Find air that came or went unmeasured, such as a tool's or the compressor's, and step the fit over it."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from airtally.base.budget import combined
from airtally.base.findings import Finding, Level
from airtally.leaktest.fit.solve import Problem, rough_fit
from airtally.leaktest.inputs import Flags, Floats
from airtally.leaktest.prepare.checks import UNSTEADY
from airtally.leaktest.prepare.series import runs

_MOST = 4
_LONG, _AT_AN_END, _MOST_OF_TEST = 0.12, 0.02, 0.4  # shares of the test's length
_FEWEST_BINS = 12
_EDGE = 0.3  # a disturbance ends where its rate is this share of its peak
_SIGMAS = 7.0
_LEAST_SHARE_OF_FALL = 0.05  # of the fall that the leak and bleed cause in the same time
_LEAST_SHARE_OF_PRESSURE = 1e-3  # a third of a kelvin, or a step of a coarse converter


@dataclass(frozen=True)
class Disturbance:
    start_s: float
    end_s: float
    gained_pa: float  # negative where air was drawn


def step_over_disturbances(
    problem: Problem, z: Floats, resolution_pa: float
) -> tuple[Problem, Floats, list[Disturbance]]:
    """The problem with its balance let free across each disturbance, its rough fit, and what was found.

    `z` is a rough fit of the problem as it is.
    """
    time_s = problem.bins.time_s
    freed = np.zeros(len(time_s) - 1, dtype=bool)
    for _ in range(_MOST):
        if _worst_stretch(problem, z, freed, resolution_pa) is None:
            break
        # Refit to follow most of the trace: each interval is trusted as far as it was met last time.
        for _ in range(4):
            moves_pa = np.abs(np.diff(problem.imbalance_pa(z), prepend=0))
            z = rough_fit(replace(problem, unknown_pa=combined(problem.unknown_pa, 2 * moves_pa)), z)
        found = _worst_stretch(problem, z, freed, resolution_pa)
        if found is None:
            break
        freed[max(found[0] - 1, 0) : found[1] + 1] = True
        problem = freed_across(problem, freed)
        # From scratch, since the last fit was bent to follow the disturbance.
        z = rough_fit(problem)
    residual_pa = problem.imbalance_pa(z)
    found_all = [
        Disturbance(float(time_s[start]), float(time_s[stop]), float(residual_pa[stop] - residual_pa[start]))
        for start, stop in runs(freed)
    ]
    return problem, z, found_all


def freed_across(problem: Problem, intervals: Flags) -> Problem:
    """The problem in which any amount of air may have come or gone in these intervals between bins."""
    unknown_pa = np.concatenate(([0.0], np.where(intervals, np.ptp(problem.bins.pressure_pa), 0.0)))
    return replace(problem, unknown_pa=np.maximum(problem.unknown_pa, unknown_pa))


def disturbance_findings(found: list[Disturbance], start_s: float, end_s: float) -> list[Finding]:
    span_s = end_s - start_s
    # A long one at either end may as well be the true leak, with the rest of the test disturbed.
    at_an_end = any(
        d.end_s - d.start_s > _LONG * span_s
        and min(d.start_s - start_s, end_s - d.end_s) < _AT_AN_END * span_s
        for d in found
    )
    if at_an_end or len(found) >= _MOST or sum(d.end_s - d.start_s for d in found) > _MOST_OF_TEST * span_s:
        return [UNSTEADY]
    return [Finding("compressor" if d.gained_pa > 0 else "consumer", Level.CAUTION, **vars(d)) for d in found]


def _worst_stretch(problem: Problem, z: Floats, freed: Flags, resolution_pa: float) -> tuple[int, int] | None:
    """The intervals between bins, as a slice, over which the balance moves most clearly."""
    bins = problem.bins
    residual_pa = problem.imbalance_pa(z)
    used = np.flatnonzero(~problem.left_out)
    if len(used) < _FEWEST_BINS:
        return None
    residual_pa = np.interp(bins.time_s, bins.time_s[used], residual_pa[used])
    moves_pa = np.where(freed, 0.0, np.diff(residual_pa))
    explained_pa = np.abs(np.diff(bins.pressure_pa - residual_pa))
    noise_pa = np.sqrt(bins.noise_pa2[1:] + bins.noise_pa2[:-1])
    # Slow noise shows as larger moves than the noise of single samples accounts for.
    noise_pa *= max(1.0, float(np.median(np.abs(np.diff(moves_pa)) / noise_pa[1:])) / 1.17)
    least_pa = max(_LEAST_SHARE_OF_PRESSURE * float(bins.pressure_pa[0]), 3 * resolution_pa)

    worst, worst_score = None, 1.0
    for width in (1, 2, 4, 8):
        summed = partial(np.convolve, v=np.ones(width), mode="valid")
        moved_pa = summed(moves_pa)
        # Slow noise shows as a difference between each stretch and the next.
        changes_pa = np.abs(moved_pa[width:] - moved_pa[:-width])
        wander_pa = float(np.median(changes_pa)) if len(moved_pa) > 4 * width else 0.0
        limit_pa = np.maximum(_SIGMAS * np.maximum(summed(noise_pa) / width**0.75, 0.8 * wander_pa), least_pa)
        limit_pa = np.maximum(limit_pa, _LEAST_SHARE_OF_FALL * summed(explained_pa))
        score = np.abs(moved_pa) / (limit_pa + 3 * summed(np.where(freed, 0.0, problem.unknown_pa[1:])))
        if score.max() > worst_score:
            worst, worst_score = (int(score.argmax()), int(score.argmax()) + width), float(score.max())
    if worst is None:
        return None

    start, stop = worst
    moves_pa *= np.sign(moves_pa[start:stop].sum())
    rate, peak = moves_pa / np.diff(bins.time_s), start + int(np.argmax(moves_pa[start:stop]))
    return next((a, b) for a, b in runs(rate > _EDGE * rate[peak]) if a <= peak < b)
