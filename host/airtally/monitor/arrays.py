"""Small tools for series of numbers, in which NaN is a missing value."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Mask = NDArray[np.bool_]
Columns = dict[str, Floats]
TINY = 1e-12  # keeps a divisor from zero
EVEN_VARIANCE = 1 / 12  # of what is spread evenly over a width of 1


def runs(mask: Mask) -> tuple[Integers, Integers]:
    """Where each run of True starts, and the index just after it.

    >>> [each.tolist() for each in runs(np.array([True, False, True, True]))]
    [[0, 2], [1, 4]]
    """
    padded = np.concatenate(([False], mask, [False]))
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return edges[::2], edges[1::2]


def trailing_max(values: Floats, width: int) -> Floats:
    """The highest of each value and the `width` − 1 before it.

    >>> trailing_max(np.array([1.0, 5, 2, 3, 1]), 3).tolist()
    [1.0, 5.0, 5.0, 5.0, 3.0]
    """
    return _trailing(np.fmax, values, width)


def trailing_any(mask: Mask, width: int) -> Mask:
    return _trailing(np.logical_or, mask, width)


def _trailing(combine: np.ufunc, values: Any, width: int) -> Any:
    """The window doubles with each pass."""
    result, spare, covered = values.copy(), np.empty_like(values), 1
    while covered < min(width, len(values)):
        step = min(covered, width - covered)
        spare[:step] = result[:step]
        combine(result[step:], result[:-step], out=spare[step:])
        result, spare, covered = spare, result, covered + step
    return result


def window_means(values: Floats, width: int) -> Floats:
    """The mean of each value and the `width` − 1 after it; NaN if one of them is missing.

    >>> window_means(np.array([1.0, 3, 5, np.nan]), 2).tolist()
    [2.0, 4.0, nan, nan]
    """
    means = np.full(len(values), np.nan)
    if len(values) >= width:
        means[: len(values) - width + 1] = np.convolve(values, np.full(width, 1 / width), "valid")
    return means


def window_all(mask: Mask, width: int) -> Mask:
    """Whether each value and the `width` − 1 after it are all true.

    >>> window_all(np.array([True, True, False, True]), 2).tolist()
    [True, False, False, False]
    """
    return ~trailing_any(np.append(~mask, np.ones(width - 1, bool)), width)[width - 1 :]


def quantile(values: Floats, share: float) -> float:
    """Of the values that are there, or NaN. Far quicker than numpy's on short series.

    >>> quantile(np.array([4.0, np.nan, 1, 2, 3]), 0.5)
    2.5
    """
    ordered = np.sort(values[np.isfinite(values)])
    if not len(ordered):
        return np.nan
    place = share * (len(ordered) - 1)
    below, above = ordered[int(place)], ordered[min(int(place) + 1, len(ordered) - 1)]
    return float(below + (place - int(place)) * (above - below))


def median(values: Floats) -> float:
    return quantile(values, 1 / 2)


def mean(values: Floats) -> float:
    """Of the values that are there, or NaN."""
    there = values[np.isfinite(values)]
    return float(there.sum() / len(there)) if len(there) else np.nan


def number(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def joined(parts: list[Columns]) -> Columns:
    """A column that some parts lack is missing there."""
    if any(part.keys() != parts[0].keys() for part in parts):
        keys = dict.fromkeys(key for part in parts for key in part)
        parts = [
            dict.fromkeys(keys, np.full(len(next(iter(part.values()))), np.nan)) | part for part in parts
        ]
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def taken(columns: Columns, which: slice | Mask) -> Columns:
    return {key: column[which] for key, column in columns.items()}
