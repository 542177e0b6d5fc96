"""Readings thinned for a chart, with no peak or dip lost."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from airtally.monitor.arrays import Floats


class Slots(NamedTuple):
    """Readings gathered by time. One reading is a slot too."""

    time_s: Floats  # the mean of each slot's own
    mean: Floats
    low: Floats
    high: Floats
    readings: Floats

    @classmethod
    def of(cls, time_s: Floats, values: Floats) -> Self:
        """Without the readings that are missing."""
        there = np.isfinite(values)
        values = values[there].astype(np.float64)
        return cls(time_s[there], values, values, values, np.ones(len(values)))

    @classmethod
    def joined(cls, parts: Sequence["Slots"]) -> Self:
        return cls(
            *(np.concatenate([np.zeros(0), *(part[n] for part in parts)]) for n in range(len(cls._fields)))
        )

    def between(self, first_s: float, last_s: float) -> "Slots":
        inside = slice(np.searchsorted(self.time_s, first_s), np.searchsorted(self.time_s, last_s, "right"))
        return Slots(*(each[inside] for each in self))

    def gathered(self, width_s: float) -> "Slots":
        """
        >>> slots = Slots.of(np.arange(4.0), np.array([1, 9, np.nan, 2])).gathered(2)
        >>> slots.time_s.tolist(), slots.mean.tolist(), slots.high.tolist()
        ([0.5, 3.0], [5.0, 2.0], [9.0, 2.0])
        """
        if not len(self.time_s):
            return self
        firsts = np.flatnonzero(np.diff(self.time_s // width_s, prepend=-np.inf))
        readings = np.add.reduceat(self.readings, firsts)
        time_s, mean = (np.add.reduceat(each * self.readings, firsts) / readings for each in self[:2])
        low, high = np.minimum.reduceat(self.low, firsts), np.maximum.reduceat(self.high, firsts)
        return Slots(time_s, mean, low, high, readings)
