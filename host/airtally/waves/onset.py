"""Find roughly where a channel first does something that its past did not foretell.

Hum, pulsation and drift are all foretold by linear prediction, however large they are, and a front is
not. A slow or faint front only stands out in means over many samples, so every time scale is tried.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from airtally.waves.signals import EvenChannel, Floats, sigma_of

_ORDER = 20
_FEWEST_BLOCKS = 48
_LONGEST_BLOCK_S = 0.06
_MOST_FITTED_ROWS = 2500
# Normal noise passes 6.5 standard deviations once in 10^10 readings.
_THRESHOLD = 6.5
_EXPECTED_THRESHOLD = 4.7
# A stir this much smaller than the largest is a precursor through the pipe's wall, or crosstalk.
_SMALLEST_SHARE = 0.06
_PARTS = 8
_SHORTEST_PART_S = 0.25
# No piston runs below 400 strokes a minute. What repeats after a longer quiet is a line that rings.
SLOWEST_STROKES_S = 0.15


@dataclass(frozen=True)
class Onset:
    index: int  # the front has begun by this sample
    block: int  # the time scale, in samples, at which it showed
    size: float  # by how much the prediction missed


def find_onset(
    channel: EvenChannel, step_s: float, start: int, is_expected: bool = False, block: int = 1
) -> Onset | None:
    """The first surprise from sample `start` on, in means of `block` samples or more.

    It `is_expected` if the other channel has one.
    """
    threshold = _EXPECTED_THRESHOLD if is_expected else _THRESHOLD
    begin, end = channel.span
    values = channel.values[begin:end] - np.median(channel.values[begin:end])
    sums = np.concatenate(([0.0], np.cumsum(values)))
    gaps = np.concatenate(([0], np.cumsum(channel.missing[begin:end])))
    found: list[Onset] = []
    while len(values) // block >= _FEWEST_BLOCKS and (block <= 4 or block * step_s <= _LONGEST_BLOCK_S):
        for phase in {0, block // 2}:
            edges = np.arange(phase, len(values) + 1, block)
            # Changes are predicted, not levels, since the level before a front is not the one after it.
            misses, noise = _prediction_errors(np.diff(sums[edges], 2) / block, channel.floor)
            ends = edges[-len(misses) :]
            # What was filled in across a gap foretells nothing.
            whole = gaps[ends] == gaps[np.maximum(ends - block * (len(edges) - len(misses)), 0)]
            misses[~whole] = 0
            recurring = _recurring(misses, _EXPECTED_THRESHOLD * noise, block * step_s)
            limit = max(threshold * noise, 1.6 * recurring)
            hits = np.flatnonzero((misses > limit) & (begin + ends > start))
            # Only a hit that is larger than all before it can be the first above some size.
            hits = hits[misses[hits] >= np.maximum.accumulate(misses[hits])]
            found += [Onset(begin + int(ends[hit]) - 1, block, float(misses[hit])) for hit in hits]
        block *= 2
    if not found:
        return None
    smallest = _SMALLEST_SHARE * max(onset.size for onset in found)
    first = min((onset for onset in found if onset.size >= smallest), key=lambda onset: onset.index)
    same = [o.size for o in found if o.block <= 8 * first.block and o.index - 2 * o.block <= first.index]
    return Onset(first.index, first.block, max(same))


def _recurring(misses: Floats, limit: float, step_s: float) -> float:
    """The size of surprises that keep coming from first to last, as a piston's strokes do; else zero."""
    hits = np.flatnonzero(misses > limit)
    if len(hits) < _PARTS or hits[0] > min(1.3 * np.diff(hits).max(), SLOWEST_STROKES_S / step_s):
        return 0.0
    parts = max(min(_PARTS, int(len(misses) * step_s / _SHORTEST_PART_S)), 4)
    largest = np.array([part.max() for part in np.array_split(misses, parts)])
    # A line's ringing keeps coming too, but it dies away.
    return float(np.median(largest)) if np.median(largest) < 1.6 * largest.min() else 0.0


def _prediction_errors(means: Floats, floor: float) -> tuple[Floats, float]:
    """How far each value is from what those before it foretell, and the usual size of that."""
    order = min(_ORDER, len(means) // 12)
    rows = sliding_window_view(means, order + 1)
    fitted = rows[:: len(rows) // _MOST_FITTED_ROWS + 1]
    past, now = np.column_stack((fitted[:, :-1], np.ones(len(fitted)))), fitted[:, -1]
    weights, coefficients = np.ones(len(now)), np.zeros(order + 1)
    for _ in range(4):
        weighted = past.T * weights
        # The ridge stands for the floor's noise, and keeps a noiseless record solvable.
        ridge = np.diag([floor**2 * len(now) * 0.1] * order + [1e-9])
        coefficients = np.linalg.solve(weighted @ past + ridge, weighted @ now)
        errors = np.abs(now - past @ coefficients)
        # The fronts themselves must not teach the predictor.
        weights = 1 / (1 + (errors / (4 * max(sigma_of(errors), floor))) ** 4)
    foretold = np.correlate(means[:-1], coefficients[:-1], "valid") + coefficients[-1]
    errors = np.abs(means[order:] - foretold)
    # A fit to few values flatters itself, and their median is itself unsure.
    noise = sigma_of(errors) * (1 + (order + 12) / len(errors))
    # A line is often noisier before the wave than after it: the flow stops, or the signal clips.
    at_first = sigma_of(errors[: min(max(len(errors) // 10, 24), 100)])
    return errors, max(noise, floor, at_first if at_first > 1.5 * noise else 0.0)
