"""Find a desiccant dryer's cycle: a burst of air each time that it fills a tower, at even intervals."""

from dataclasses import dataclass

import numpy as np

from airtally.leaktest.prepare.phases import Test
from airtally.leaktest.prepare.series import runs

_STEP_S = 2.0
_LOOK_BACK = 3  # steps; a burst reaches its height within these
_LONGEST_BURST_S = 30.0
_CLEAR_OF_SWITCH_S = 7.0
_SIGMAS, _LEAST_JUMP = 8.0, 0.8  # of the noise, and of the usual rate of fall
_SHORTEST_PERIOD_S, _EVEN_WITHIN = 60.0, 0.05
_MOST_UNLIKE = 2.5  # the largest burst over the smallest
_PAUSE_SHARE, _PAUSE_S = 0.22, 60.0  # the purge rests while the tower fills: of the period, or if unknown


@dataclass(frozen=True)
class Cycle:
    period_s: float | None  # None if the test saw only one burst
    pauses_s: list[tuple[float, float]]  # from each burst until the purge is surely back


def find_cycle(test: Test, declared: bool) -> Cycle | None:
    """One burst alone is as likely a tool's, unless a consumer was `declared`."""
    starts_s, sizes = _bursts(test)
    if len(starts_s) == 1 and declared:
        return Cycle(None, [(starts_s[0], starts_s[0] + _PAUSE_S)])
    if len(starts_s) < 2 or max(sizes) > _MOST_UNLIKE * min(sizes):
        return None
    period_s = float(np.diff(starts_s).min())
    turns = (np.array(starts_s) - starts_s[0]) / period_s
    if (
        period_s < _SHORTEST_PERIOD_S
        or np.abs(turns / np.maximum(turns.round(), 1) - (turns > 0)).max() > _EVEN_WITHIN
    ):
        return None
    period_s = (starts_s[-1] - starts_s[0]) / round(float(turns[-1]))
    first_s, end_s = float(test.time_s[0]), float(test.time_s[-1])
    due_s: list[float] = np.arange(
        first_s + (starts_s[0] - first_s) % period_s - period_s, end_s, period_s
    ).tolist()
    # A burst may hide at a switch of the valve or at an end, but nowhere else.
    hiding_s = [*starts_s, *(phase.start_s for phase in test.phases), end_s]
    if any(s > first_s and np.abs(np.array(hiding_s) - s).min() > _LONGEST_BURST_S for s in due_s):
        return None
    pauses_s = [(s, s + _PAUSE_SHARE * period_s) for s in due_s]
    return Cycle(period_s, [pause for pause in pauses_s if pause[1] > first_s])


def _bursts(test: Test) -> tuple[list[float], list[float]]:
    """When the fall leapt and soon died down again with the valve at rest, and by how much it leapt."""
    slots = ((test.time_s - test.time_s[0]) // _STEP_S).astype(int)
    _, member, counts = np.unique(slots, return_inverse=True, return_counts=True)
    if len(counts) < 10 * _LOOK_BACK:
        return [], []
    time_s, level_pa = (np.bincount(member, values) / counts for values in (test.time_s, test.pressure_pa))
    rates = -np.diff(level_pa) / np.diff(time_s)
    jumps = rates[_LOOK_BACK:] - rates[:-_LOOK_BACK]
    noise = 1.48 * float(np.median(np.abs(jumps)))
    least = max(_SIGMAS * noise, _LEAST_JUMP * float(np.median(rates)), 2 * test.resolution_pa / _STEP_S)
    starts_s, sizes = list[float](), list[float]()
    for start, stop in runs(jumps > least):
        start_s, size = float(time_s[start + _LOOK_BACK]), float(jumps[start:stop].max())
        later = rates[start + _LOOK_BACK :][time_s[start + _LOOK_BACK + 1 :] < start_s + _LONGEST_BURST_S]
        until_s = [phase.start_s - start_s for phase in test.phases[1:]]
        switched = any(abs(wait_s) < _CLEAR_OF_SWITCH_S for wait_s in until_s)
        # It ends below where it began, since the purge has stopped, unless the valve opens meanwhile.
        masked = any(0 < wait_s < _LONGEST_BURST_S for wait_s in until_s)
        if not switched and len(later) and later.min() < rates[start] + masked * size / 2:
            starts_s.append(start_s)
            sizes.append(size)
    return starts_s, sizes
