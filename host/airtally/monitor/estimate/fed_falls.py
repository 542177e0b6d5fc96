"""With only a pressure: the falls during which a compressor was still delivering.

In a cascade the base machine works on while the other rests, so the pressure can fall more slowly at work
than the leaks alone make it. Work only adds to the demand, so such falls are no rests.
"""

from typing import NamedTuple

import numpy as np

from airtally.monitor.arrays import Floats, Mask, trailing_any


class FedRules(NamedTuple):
    falls: int = 9  # in a row
    spoilt: int = 2  # of those, by a timer drain
    alike: float = 1.05  # the ratio of the others' rates, if leaks alone drew air
    slower: float = 0.85  # of that rate; no change of temperature or pressure gives it
    share: float = 0.1  # of the uneven falls; with more so slow, none of them can be trusted


FED = FedRules()


def fed_falls(rate: Floats) -> Mask:
    """Which falls say nothing of the demand. Missing rates stay unmarked."""
    fed, there = np.zeros(len(rate), bool), np.flatnonzero(np.isfinite(rate))
    if len(there) < FED.falls:
        return fed
    rate = rate[there]
    ordered = np.sort(np.lib.stride_tricks.sliding_window_view(rate, FED.falls), axis=1)
    alike = ordered[:, -1 - FED.spoilt] < FED.alike * ordered[:, 0]
    if not alike.any():
        return fed
    uneven = ~trailing_any(np.append(alike, np.zeros(FED.falls - 1, bool)), FED.falls)
    # The lower of the even rates before and after, since a repair or a new leak may lie between them.
    even, after = ordered[alike, 0], np.searchsorted(np.flatnonzero(alike), np.arange(len(rate)))
    leaks_alone = np.minimum(even[np.maximum(after - 1, 0)], even[np.minimum(after, len(even) - 1)])
    is_slower = uneven & (rate < FED.slower * leaks_alone)
    fed[there] = uneven & (is_slower.sum() > FED.share * uneven.sum())
    return fed
