"""Two pressure channels, and how they are put on an even clock with their faults marked."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from airtally.base.errors import InputError

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

FEWEST_SAMPLES = 64
MOST_SAMPLES = 3_000_000


class NoDelayError(InputError):
    """The record allows no delay. `find_delay` turns this into its result's finding."""


@dataclass(frozen=True)
class Signals:
    """One record of two transducers. Pressures are absolute, and NaN is a missing reading."""

    time_s: Floats
    p1_pa: Floats
    p2_pa: Floats
    name: str = ""
    skew_s: float = 0.0  # how long after its time stamp p2 was really read
    # What each transducer can read, lowest and highest, where that is known.
    ranges_pa: tuple[tuple[float, float], tuple[float, float]] | None = None

    def swapped(self) -> "Signals":
        """The same record with p1 and p2 exchanged."""
        ranges_pa = self.ranges_pa and (self.ranges_pa[1], self.ranges_pa[0])
        return Signals(self.time_s + self.skew_s, self.p2_pa, self.p1_pa, self.name, -self.skew_s, ranges_pa)


@dataclass(frozen=True)
class EvenChannel:
    """One transducer on an even clock."""

    name: str
    values: Floats
    missing: Flags  # filled in across a gap
    clipped: Flags
    floor: float  # the least noise to assume, so that a flickering digit or a noiseless record is no event
    spikes: int

    @property
    def span(self) -> tuple[int, int]:
        """The first sample that it has, and the one after its last."""
        return int(self.missing.argmin()), len(self.missing) - int(self.missing[::-1].argmin())


def sigma_of(errors: Floats) -> float:
    """The standard deviation of normal errors, from their median size, which outliers do not move."""
    return 1.48 * float(np.median(np.abs(errors)))


def even_channels(signals: Signals) -> tuple[Floats, EvenChannel, EvenChannel]:
    """The common clock and both channels, with lone spikes taken out."""
    time_s = np.asarray(signals.time_s, dtype=np.float64)
    readings = [np.asarray(values, dtype=np.float64) for values in (signals.p1_pa, signals.p2_pa)]
    if time_s.ndim != 1 or any(values.shape != time_s.shape for values in readings):
        raise ValueError("The time and both pressures must be columns of one length.")
    if not np.all(np.diff(time_s) >= 0):
        raise ValueError("The time must never decrease.")
    present = [np.isfinite(values) for values in readings]
    if min(int(mask.sum()) for mask in present) < FEWEST_SAMPLES or time_s[-1] == time_s[0]:
        raise NoDelayError.of("wave_record_short", fewest=FEWEST_SAMPLES)
    if np.array_equal(readings[0], readings[1], equal_nan=True) and np.nanstd(readings[0]) > 0:
        raise NoDelayError.of("wave_channels_same")
    time_s = _unrounded(time_s)
    step_s = max(float(np.median(np.diff(time_s[mask]))) for mask in present)
    if step_s <= 0:
        raise NoDelayError.of("wave_clock_coarse")
    count = round((time_s[-1] - time_s[0]) / step_s) + 1
    if count > MOST_SAMPLES:
        raise NoDelayError.of("wave_record_long", most=MOST_SAMPLES)
    clock = np.linspace(float(time_s[0]), float(time_s[-1]), max(count, FEWEST_SAMPLES))
    first, second = (
        _channel(f"p{n + 1}", clock, time_s[mask], values[mask], signals.ranges_pa and signals.ranges_pa[n])
        for n, (values, mask) in enumerate(zip(readings, present, strict=True))
    )
    return clock, first, second


def _unrounded(time_s: Floats) -> Floats:
    """An even clock that was printed with too few digits is made even again. A lost row is not hidden."""
    rows = np.arange(len(time_s), dtype=np.float64)
    rows -= rows.mean()
    mean_s = float(time_s.mean())
    line = mean_s + rows * float(rows @ (time_s - mean_s) / (rows @ rows))
    error, steps = time_s - line, np.diff(time_s)
    grain_s = float(steps[steps > 0].min())
    slow_error = error[: len(error) // 32 * 32].reshape(-1, 32).mean(axis=1)
    is_rounding = np.abs(error).max() < 0.6 * grain_s and np.abs(slow_error).max() < 0.15 * grain_s
    return line if is_rounding else time_s


def _channel(
    name: str, clock: Floats, time_s: Floats, values: Floats, range_pa: tuple[float, float] | None
) -> EvenChannel:
    levels = np.unique(values)
    # Two or three levels are a noiseless signal's plateaus, which say nothing of the converter.
    resolution = float(np.diff(levels).min()) if len(levels) > 1 else 0.0
    if len(levels) < 8 and np.count_nonzero(np.diff(values)) < 8:
        resolution *= 0.01 if len(levels) < 3 else 0.1
    values, spikes = _despiked(values, resolution)
    clipped = _on_a_rail(values)
    if range_pa:
        clipped |= (values < range_pa[0]) | (values > range_pa[1])
    after = np.clip(np.searchsorted(time_s, clock), 1, len(time_s) - 1)
    missing = time_s[after] - time_s[after - 1] > 3.5 * (clock[1] - clock[0])
    missing |= (clock < time_s[0]) | (clock > time_s[-1])
    even = np.interp(clock, time_s, values)
    floor = max(0.29 * resolution, 1e-4 * float(np.ptp(even)), 1e-9)
    return EvenChannel(name, even, missing, clipped[after], floor, spikes)


def _despiked(values: Floats, resolution: float) -> tuple[Floats, int]:
    """Replace one or two readings that leap away and straight back: no pressure wave is that short."""
    around = sliding_window_view(np.pad(values, 4, mode="reflect"), 9)[:, [0, 1, 2, 6, 7, 8]]
    low, high = around.min(axis=1), around.max(axis=1)
    leap = np.maximum(values - high, low - values)
    noise = max(float(np.median(np.abs(np.diff(values)))), resolution)
    is_spike = (leap > 6 * noise) & (leap > 1.5 * (high - low))
    if not is_spike.any():
        return values, 0
    rows = np.arange(len(values))
    return np.interp(rows, rows[~is_spike], values[~is_spike]), int(is_spike.sum())


def _on_a_rail(values: Floats) -> Flags:
    """Readings piled up at the highest or lowest level, where noise would have spread them out."""
    levels, counts = np.unique(values, return_counts=True)
    clipped = np.zeros(len(values), dtype=np.bool_)
    inside = (values > levels[0]) & (values < levels[-1])
    changes = np.diff(values)
    free = inside[:-2] & inside[1:-1] & inside[2:]
    turns = (changes[:-1] * changes[1:] < 0)[free]
    # Without noise, a flat top may be the wave's own.
    if len(turns) < 20 or turns.mean() < 0.1:
        return clipped
    # Where noise is below one level, any steady pressure rests on a level.
    if len(levels) <= 8 or np.mean(changes[:-1][free] == 0) >= 0.4:
        return clipped
    for end, neighbours in ((0, counts[1:4]), (-1, counts[-4:-1])):
        if counts[end] >= 5 and counts[end] > 4 * neighbours.mean():
            clipped |= values == levels[end]
    return clipped
