"""Small statistics of a sampled signal."""

from dataclasses import dataclass

import numpy as np

from airtally.leaktest.inputs import Flags, Floats


@dataclass(frozen=True)
class Trend:
    """A least-squares straight line."""

    middle_s: float
    mean: float
    slope: float
    slope_u: float


def fit_line(time_s: Floats, values: Floats) -> Trend:
    """The line through two or more samples. The slope's uncertainty allows for correlated scatter.

    >>> fit_line(np.array([0.0, 1, 2]), np.array([5.0, 3, 1])).slope
    -2.0
    """
    across, up = time_s - time_s.mean(), values - values.mean()
    spread = float(across @ across)
    slope = float(across @ up) / spread
    slope_u = mean_u(up - slope * across) * (len(values) / spread) ** 0.5
    return Trend(float(time_s.mean()), float(values.mean()), slope, slope_u)


def mean_u(values: Floats) -> float:
    """Standard uncertainty of a mean, from the scatter of a few long batches so that correlation counts."""
    batches = np.array([batch.mean() for batch in np.array_split(values, min(len(values), 8))])
    return float(batches.std() / max(len(batches) - 2, 1) ** 0.5)


def scatter(time_s: Floats, values: Floats) -> float:
    """The noise of one sample, from how far each lies off the line between its neighbours."""
    if len(values) < 3:
        return 0.0
    weight = (time_s[1:-1] - time_s[:-2]) / (time_s[2:] - time_s[:-2])
    off = values[1:-1] - (1 - weight) * values[:-2] - weight * values[2:]
    off = np.abs(off) / np.sqrt(1 + weight**2 + (1 - weight) ** 2)
    # Corners and spikes are not noise.
    return float(np.sqrt(np.mean(np.minimum(off, 2 * np.quantile(off, 0.9)) ** 2)))


def resolution(values: Floats) -> float:
    """The step between the levels that a signal takes, or 0 if it has one level.

    >>> resolution(np.array([9.0, 9, 6, 3, 3]))
    3.0
    """
    steps = np.diff(np.unique(values))
    return float(steps.min()) if len(steps) else 0.0


def runs(flags: Flags) -> list[tuple[int, int]]:
    """Start and stop, as for a slice, of each run of True.

    >>> runs(np.array([True, True, False, True]))
    [(0, 2), (3, 4)]
    """
    edges: list[int] = np.flatnonzero(np.diff(np.concatenate(([False], flags, [False])))).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def integral(time_s: Floats, values: Floats) -> Floats:
    """The running integral along the last axis, by trapezoids.

    >>> integral(np.array([0.0, 1, 3]), np.array([2.0, 2, 2])).tolist()
    [0.0, 2.0, 6.0]
    """
    total = np.zeros(values.shape)
    total[..., 1:] = np.cumsum((values[..., 1:] + values[..., :-1]) * (np.diff(time_s) / 2), axis=-1)
    return total
