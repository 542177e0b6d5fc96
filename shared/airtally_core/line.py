"""A straight line through part of a pressure trace, safe in float32."""

from math import sqrt

from airtally_core.record import Samples


class FittedLine:
    """The least-squares line through samples `first` up to `stop`, which must be at least three."""

    def __init__(self, samples: Samples, first: int, stop: int) -> None:
        times_ms, pressures_pa = samples.time_ms, samples.pressure_pa
        count = stop - first
        # Differences from the first sample are exact integers; the raw values would drown the slope.
        first_ms, first_pa = times_ms[first], pressures_pa[first]
        mean_ms = sum(times_ms[i] - first_ms for i in range(first, stop)) / count
        mean_pa = sum(pressures_pa[i] - first_pa for i in range(first, stop)) / count
        spread_ms2 = product = bends_pa2 = 0.0
        for i in range(first, stop):
            offset_ms = times_ms[i] - first_ms - mean_ms
            spread_ms2 += offset_ms * offset_ms
            product += offset_ms * (pressures_pa[i] - first_pa - mean_pa)
            if first < i < stop - 1:
                bends_pa2 += float(pressures_pa[i - 1] - 2 * pressures_pa[i] + pressures_pa[i + 1]) ** 2
        self.time_ms = first_ms + mean_ms
        self.pressure_pa = first_pa + mean_pa
        self.fall_pa_s = -1000 * product / spread_ms2
        # Second differences hold the noise but not the decay's gentle curve.
        self.noise_pa = sqrt(bends_pa2 / (6 * (count - 2)))
        self.fall_u_pa_s = 1000 * self.noise_pa / sqrt(spread_ms2)

    def pressure_at(self, time_ms: float) -> float:
        return self.pressure_pa - self.fall_pa_s * (time_ms - self.time_ms) / 1000


def index_at(samples: Samples, time_ms: float) -> int:
    """The first sample at or after a time, or the count if there is none."""
    low, high = 0, samples.count
    while low < high:
        middle = (low + high) // 2
        if samples.time_ms[middle] < time_ms:
            low = middle + 1
        else:
            high = middle
    return low


def line_between(samples: Samples, start_ms: float, end_ms: float) -> FittedLine:
    """The line between two times. Too short a stretch is lengthened backwards to three samples."""
    stop = max(index_at(samples, end_ms), 3)
    return FittedLine(samples, min(index_at(samples, start_ms), stop - 3), stop)
