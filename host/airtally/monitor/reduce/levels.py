"""A compressor's stopped, unloaded and loaded readings, learnt from how long it dwells at each."""

from dataclasses import dataclass, field
from math import exp

import numpy as np

from airtally.monitor.arrays import Floats, Integers, runs
from airtally.monitor.reduce.rules import LEVEL
from airtally.system.compressor import TYPICAL

CENTRES = LEVEL.lowest * np.exp((np.arange(LEVEL.bins) + 0.5) * LEVEL.bin_width)


@dataclass(frozen=True)
class Levels:
    """Readings at which a machine dwells."""

    loaded: float  # the lowest at which it delivers
    spread: float  # of the readings there, relative
    resting: float | None  # the highest at which it does not; None if it has not been seen to rest
    lowest: float | None  # where its rests end up
    top: float
    fixed_speed: bool = False  # whether all of its work is at the loaded level
    standby: float = 0.0  # up to this its motor stands, whatever its fans and heaters draw

    @property
    def unloaded_at(self) -> float:
        """The share by which the reading must fall for that to be no noise."""
        return max(LEVEL.unloaded_fall, LEVEL.unloaded_spreads * self.spread)


def bins_of(readings: Floats) -> Integers:
    places = np.log(np.maximum(readings, LEVEL.lowest) / LEVEL.lowest) / LEVEL.bin_width
    return np.minimum(places, LEVEL.bins - 1).astype(np.intp)


def _empty() -> list[float]:
    return [0.0] * LEVEL.bins


@dataclass
class Dwell:
    """By bin of reading: the seconds spent there, the pressure gained there, and the times it was passed."""

    seconds: list[float] = field(default_factory=_empty)
    gained_pa: list[float] = field(default_factory=_empty)
    passes: list[float] = field(default_factory=_empty)

    def add(self, readings: Floats, step_s: float, gained_pa: Floats | None) -> None:
        there, count = np.isfinite(readings), LEVEL.bins
        bins = bins_of(readings[there])
        self.seconds = (self.seconds + np.bincount(bins, minlength=count) * step_s).tolist()
        if gained_pa is not None:
            added_pa = np.bincount(bins, np.nan_to_num(gained_pa[there]), count)
            self.gained_pa = (self.gained_pa + added_pa).tolist()
        up = np.flatnonzero(bins[1:] > bins[:-1])
        passed = np.bincount(bins[up], minlength=count) - np.bincount(bins[up + 1], minlength=count)
        self.passes = (self.passes + np.cumsum(passed)).tolist()

    def levels(self, two_level: bool, alone: bool) -> Levels | None:
        """`alone` says that the pressure falls whenever this machine rests."""
        seconds, gained_pa, passes = np.array(self.seconds), np.array(self.gained_pa), np.array(self.passes)
        if not seconds.any():
            return None
        total = np.cumsum(seconds)
        top = float(CENTRES[np.searchsorted(total, LEVEL.top_share * total[-1])])
        stop = int(np.searchsorted(CENTRES, TYPICAL.stopped_share * top))
        groups = _groups(seconds, stop)
        if (running := _running_from(groups, seconds, passes, stop)) > stop:
            stop, groups = running, _groups(seconds, running)
        if alone:
            groups = _parted_by_pressure(groups, seconds, gained_pa, stop)
        groups = [group for group in groups if not _is_passed_through(group, groups, seconds, passes)]
        if not groups:
            return None
        centres = [_centre(seconds, *group) for group in groups]
        first = 0
        for index, (start, end) in enumerate(groups[:-1]):
            switches = passes[end : groups[index + 1][0] + 1].min(initial=np.inf)
            dwelt_s = seconds[start:end].sum()
            # A slow VSD also has a low level, but neither leaps from it often nor loses pressure.
            cycles = switches >= LEVEL.fewest_switches and (
                dwelt_s < LEVEL.longest_rest_s * switches or two_level
            )
            falls = two_level or not alone or gained_pa[start:end].sum() < LEVEL.falling_pa_s * dwelt_s
            # With nothing else to go by, only the lowest running level can be the unloaded one.
            possible = index == 0 or two_level or alone
            if centres[index] < LEVEL.rest_ratio * centres[index + 1] and cycles and falls and possible:
                first = index + 1
        own = first
        if two_level:  # where loads are short, the first step of a blow-down is a level just below them
            own = max(range(first, len(groups)), key=lambda index: seconds[slice(*groups[index])].max())
        (start, end), loaded = groups[own], centres[own]
        upper = slice(int(np.searchsorted(CENTRES, loaded * exp(-LEVEL.bin_width / 2))), end)
        spread = np.sqrt(np.average(np.log(CENTRES[upper] / loaded) ** 2, weights=seconds[upper]))
        stopped_share = seconds[:stop].sum() / total[-1]
        stops = stopped_share > LEVEL.least_stopped
        stopped = float(CENTRES[np.searchsorted(total, float(total[stop - 1]) / 2)]) if stops else None
        resting = centres[first - 1] if first else stopped
        by_itself = stops and (
            passes[stop] >= LEVEL.own_stops or not first or stopped_share > LEVEL.own_stopped
        )
        lowest = stopped if by_itself else centres[0] if first else None
        faster = seconds[LEVEL.faster_ratio * loaded < CENTRES].sum() / seconds[start:].sum()
        one_speed = bool(faster < LEVEL.most_faster and spread < LEVEL.one_speed_spread)
        standby = _standby_edge(seconds, loaded, top)
        return Levels(loaded, float(spread), resting, lowest, top, one_speed, standby)


def _running_from(groups: list[tuple[int, int]], seconds: Floats, passes: Floats, stop: int) -> int:
    """The first bin of a turning motor. Beside a slow VSD's power, its stand-by may look like a level."""
    if len(groups) <= 2:
        return stop
    most = max(range(len(groups) - 1), key=lambda index: seconds[slice(*groups[index])].sum())
    (start, end), above = groups[most], max(groups[most + 1 :], key=lambda each: seconds[slice(*each)].sum())
    unloaded, loaded = _centre(seconds, start, end), _centre(seconds, *above)
    leaps = passes[end : above[0] + 1].min(initial=np.inf)
    if unloaded > LEVEL.sure_rest_ratio * loaded or seconds[start:end].sum() > LEVEL.run_on_s * leaps:
        return stop
    edge = int(np.searchsorted(CENTRES, LEVEL.of_unloaded * unloaded))
    is_standby = seconds[stop:edge].any() and _centre(seconds, stop, edge) < LEVEL.standby_peak * loaded
    return edge if is_standby else stop


def _standby_edge(seconds: Floats, loaded: float, top: float) -> float:
    """Well below the unloaded level. A VSD's stand-by goes with its size, and not with its lowest speed."""
    low, high = np.searchsorted(CENTRES, [LEVEL.most_standby * loaded, LEVEL.sure_rest_ratio * loaded])
    rests = [group for group in _groups(seconds, int(low)) if group[1] <= high]
    if not rests:
        return min(TYPICAL.stopped_share * top, LEVEL.most_standby * loaded)
    unloaded = _centre(seconds, *max(rests, key=lambda group: seconds[slice(*group)].sum()))
    return min(LEVEL.of_unloaded * unloaded, max(TYPICAL.stopped_share * top, LEVEL.most_standby * loaded))


def _groups(seconds: Floats, stop: int) -> list[tuple[int, int]]:
    """The spans of bins around each peak that a deep valley parts from the next."""
    smooth = np.convolve(seconds, LEVEL.smoothing, "same")
    smooth[:stop] = 0
    starts, ends = runs(smooth > LEVEL.empty_bin * smooth.sum())
    spans: list[tuple[int, int]] = []
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        part = smooth[start:end]
        walls = np.minimum(np.maximum.accumulate(part), np.maximum.accumulate(part[::-1])[::-1])
        lows, highs = runs(part >= LEVEL.valley * walls)
        spans += zip((start + lows).tolist(), (start + highs).tolist(), strict=True)
    least_s = LEVEL.least_group * seconds[stop:].sum()
    return [(start, end) for start, end in spans if seconds[start:end].sum() > least_s]


def _parted_by_pressure(
    groups: list[tuple[int, int]], seconds: Floats, gained_pa: Floats, stop: int
) -> list[tuple[int, int]]:
    """A slow blow-down with short rests leaves no valley, but the pressure falls all through it."""
    edge = stop + int(np.cumsum(gained_pa[stop:]).argmin()) + 1
    above = [(max(start, edge), end) for start, end in groups if seconds[max(start, edge) : end].any()]
    below_s = seconds[stop:edge].sum()
    falls = gained_pa[stop:edge].sum() <= LEVEL.blow_down_pa_s * below_s
    if not (above and falls) or below_s < LEVEL.least_blow_down * seconds[stop:].sum():
        return groups
    middle = stop + int(np.searchsorted(np.cumsum(seconds[stop:edge]), float(below_s) / 2)) + 1
    is_rest = _centre(seconds, stop, middle) < LEVEL.sure_rest_ratio * _centre(seconds, *above[0])
    return [(stop, middle), *above] if is_rest else groups


def _is_passed_through(
    group: tuple[int, int], groups: list[tuple[int, int]], seconds: Floats, passes: Floats
) -> bool:
    """A few readings on the way up or down make a small peak, at which the machine never stays."""
    (start, end), highest = group, _centre(seconds, *groups[-1])
    if group == groups[0] and _centre(seconds, start, end) < LEVEL.sure_rest_ratio * highest:
        return False
    own_s, times = seconds[start:end].sum(), passes[max(start - 1, 0) : end].min()
    return own_s < min(LEVEL.passing_share * seconds[end:].sum(), LEVEL.passing_s * times)


def _centre(seconds: Floats, start: int, end: int) -> float:
    """The mean near the group's peak, which a tail from blowing down does not move."""
    peak = start + int(seconds[start:end].argmax())
    near = slice(max(start, peak - LEVEL.peak_bins), min(end, peak + LEVEL.peak_bins + 1))
    return float(np.average(CENTRES[near], weights=seconds[near]))
