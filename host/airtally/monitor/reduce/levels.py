"""A compressor's stopped, unloaded and loaded readings, learnt from how long it dwells at each."""

from dataclasses import dataclass, field
from math import exp

import numpy as np

from airtally.monitor.arrays import Floats, runs

# Bins 3% wide, from 0.01 (amperes) to 10 million (watts).
_LOWEST, _WIDTH, _BINS = 0.01, 0.03, 700
_CENTRES = _LOWEST * np.exp((np.arange(_BINS) + 0.5) * _WIDTH)
STOPPED_SHARE = 0.14  # of the loaded reading: fans, heaters and controls
_FALLING_PA_S = -5.0


@dataclass(frozen=True)
class Levels:
    """Readings at which a machine dwells."""

    loaded: float  # the lowest at which it delivers
    spread: float  # of the readings there, relative
    resting: float | None  # the highest at which it does not; None if it has not been seen to rest
    lowest: float | None  # where its rests end up
    top: float
    fixed_speed: bool = False  # whether all of its work is at the loaded level

    @property
    def unloaded_at(self) -> float:
        """The share by which the reading must fall for that to be no noise."""
        return max(0.15, 4 * self.spread)


def _empty() -> list[float]:
    return [0.0] * _BINS


@dataclass
class Dwell:
    """By bin of reading: the seconds spent there, the pressure gained there, and the times it was passed."""

    seconds: list[float] = field(default_factory=_empty)
    gained_pa: list[float] = field(default_factory=_empty)
    passes: list[float] = field(default_factory=_empty)

    def add(self, readings: Floats, step_s: float, gained_pa: Floats | None) -> None:
        there = np.isfinite(readings)
        bins = np.minimum(np.log(np.maximum(readings[there], _LOWEST) / _LOWEST) / _WIDTH, _BINS - 1).astype(
            np.intp
        )
        self.seconds = (self.seconds + np.bincount(bins, minlength=_BINS) * step_s).tolist()
        if gained_pa is not None:
            self.gained_pa = (
                self.gained_pa + np.bincount(bins, np.nan_to_num(gained_pa[there]), _BINS)
            ).tolist()
        up = np.flatnonzero(bins[1:] > bins[:-1])
        passed = np.bincount(bins[up], minlength=_BINS) - np.bincount(bins[up + 1], minlength=_BINS)
        self.passes = (self.passes + np.cumsum(passed)).tolist()

    def levels(self, two_level: bool, alone: bool) -> Levels | None:
        """`alone` says that the pressure falls whenever this machine rests."""
        seconds, gained_pa, passes = np.array(self.seconds), np.array(self.gained_pa), np.array(self.passes)
        if not seconds.any():
            return None
        total = np.cumsum(seconds)
        top = float(_CENTRES[np.searchsorted(total, 0.997 * total[-1])])
        stop = int(np.searchsorted(_CENTRES, STOPPED_SHARE * top))
        groups = _groups(seconds, stop)
        if alone:
            groups = _parted_by_pressure(groups, seconds, gained_pa, stop)
        groups = [group for group in groups if not _is_passed_through(group, groups, seconds, passes)]
        if not groups:
            return None
        centres = [_centre(seconds, *group) for group in groups]
        first = 0
        for index, (start, end) in enumerate(groups[:-1]):
            switches, dwelt_s = (
                passes[end : groups[index + 1][0] + 1].min(initial=np.inf),
                seconds[start:end].sum(),
            )
            # A slow VSD also has a low level, but neither leaps from it often nor loses pressure.
            cycles = switches >= 2 and (dwelt_s < 1800 * switches or two_level)
            falls = two_level or not alone or gained_pa[start:end].sum() < _FALLING_PA_S * dwelt_s
            # With nothing else to go by, only the lowest running level can be the unloaded one.
            possible = index == 0 or two_level or alone
            if centres[index] < 0.8 * centres[index + 1] and cycles and falls and possible:
                first = index + 1
        start, end = groups[first]
        upper = slice(int(np.searchsorted(_CENTRES, centres[first] * exp(-_WIDTH / 2))), end)
        spread = np.sqrt(np.average(np.log(_CENTRES[upper] / centres[first]) ** 2, weights=seconds[upper]))
        stops = seconds[:stop].sum() > 0.005 * total[-1]
        stopped = float(_CENTRES[np.searchsorted(total, float(total[stop - 1]) / 2)]) if stops else None
        resting = centres[first - 1] if first else stopped
        # One stop at a weekend does not show that it stops by itself.
        by_itself = stops and (passes[stop] >= 3 or not first or seconds[:stop].sum() > 0.1 * total[-1])
        faster = seconds[1.15 * centres[first] < _CENTRES].sum() / seconds[start:].sum()
        return Levels(
            centres[first],
            float(spread),
            resting,
            stopped if by_itself else centres[0] if first else None,
            top,
            bool(faster < 0.08 and spread < 0.06),
        )


def _groups(seconds: Floats, stop: int) -> list[tuple[int, int]]:
    """The spans of bins around each peak that a deep valley parts from the next."""
    smooth = np.convolve(seconds, [0.25, 0.5, 0.25], "same")
    smooth[:stop] = 0
    starts, ends = runs(smooth > 0.0005 * smooth.sum())
    spans: list[tuple[int, int]] = []
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        part = smooth[start:end]
        walls = np.minimum(np.maximum.accumulate(part), np.maximum.accumulate(part[::-1])[::-1])
        lows, highs = runs(part >= 0.4 * walls)
        spans += zip((start + lows).tolist(), (start + highs).tolist(), strict=True)
    return [(start, end) for start, end in spans if seconds[start:end].sum() > 0.015 * seconds[stop:].sum()]


def _parted_by_pressure(
    groups: list[tuple[int, int]], seconds: Floats, gained_pa: Floats, stop: int
) -> list[tuple[int, int]]:
    """A slow blow-down with short rests leaves no valley, but the pressure falls all through it."""
    edge = stop + int(np.cumsum(gained_pa[stop:]).argmin()) + 1
    above = [
        (max(start, edge), end)
        for start, end in groups
        if end > edge and seconds[max(start, edge) : end].any()
    ]
    below_s = seconds[stop:edge].sum()
    if (
        not above
        or below_s < 0.03 * seconds[stop:].sum()
        or gained_pa[stop:edge].sum() > 6 * _FALLING_PA_S * below_s
    ):
        return groups
    middle = stop + int(np.searchsorted(np.cumsum(seconds[stop:edge]), float(below_s) / 2)) + 1
    is_rest = _centre(seconds, stop, middle) < 0.7 * _centre(seconds, *above[0])
    return [(stop, middle), *above] if is_rest else groups


def _is_passed_through(
    group: tuple[int, int], groups: list[tuple[int, int]], seconds: Floats, passes: Floats
) -> bool:
    """A few readings on the way up or down make a small peak, at which the machine never stays."""
    (start, end), highest = group, _centre(seconds, *groups[-1])
    if group == groups[0] and _centre(seconds, start, end) < 0.7 * highest:
        return False
    own_s = seconds[start:end].sum()
    return own_s < 0.3 * seconds[end:].sum() and own_s < 15 * passes[max(start - 1, 0) : end].min()


def _centre(seconds: Floats, start: int, end: int) -> float:
    """The mean near the group's peak, which a tail from blowing down does not move."""
    peak = start + int(seconds[start:end].argmax())
    near = slice(max(start, peak - 3), min(end, peak + 4))
    return float(np.average(_CENTRES[near], weights=seconds[near]))
