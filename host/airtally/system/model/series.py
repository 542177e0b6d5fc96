"""Small tools for series of minutes, in which NaN is a missing value."""

from collections.abc import Iterable

import numpy as np

from airtally.system.compression import Floats
from airtally.system.model.plant import Mask


def there(values: Iterable[float] | Floats) -> Floats:
    array: Floats = np.fromiter(values, np.float64)
    return array[np.isfinite(array)]


def middle(values: Iterable[float] | Floats, fewest: int = 1) -> float | None:
    """The median, if there are enough."""
    found = there(values)
    return float(np.median(found)) if len(found) >= fewest else None


def smoothed(values: Floats, width: int) -> Floats:
    """The mean of what there is within about `width` around each value.

    >>> smoothed(np.array([1.0, 3, np.nan, 7]), 3).tolist()
    [2.0, 2.0, 5.0, 7.0]
    """
    known, index = np.isfinite(values), np.arange(len(values))
    first, end = np.maximum(index - width // 2, 0), np.minimum(index + width // 2 + 1, len(values))
    sums, counts = (np.concatenate(([0], np.cumsum(each))) for each in (np.where(known, values, 0), known))
    count = counts[end] - counts[first]
    return np.where(count > 0, (sums[end] - sums[first]) / np.maximum(count, 1), np.nan)


def spans(mask: Mask) -> list[slice]:
    """Each run of True."""
    edges: list[int] = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [slice(*pair) for pair in zip(edges[::2], edges[1::2], strict=True)]


def never_negative(values: Floats) -> Floats:
    """With each shortfall made up from the values after it, so that noise adds nothing to the sum.

    >>> never_negative(np.array([1.0, -1, 3])).tolist()
    [1.0, 0.0, 2.0]
    """
    return np.diff(np.maximum.accumulate(np.maximum(np.cumsum(values), 0)), prepend=0)
