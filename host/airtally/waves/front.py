"""The first front on one channel: cleaned of what went on before it, with its foot, rise and height."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from airtally.waves.background import background
from airtally.waves.onset import SLOWEST_STROKES_S, Onset, find_onset
from airtally.waves.signals import EvenChannel, Floats, NoDelayError

_FEWEST_QUIET = 16
_MOST_QUIET = 6000
_LONGEST_RISE_S = 0.25
_ENOUGH_SNR = 25.0
_LEAST_SNR = 6.0
_TOP_SHARE = 0.88
_SWING_S = 3 * SLOWEST_STROKES_S


@dataclass(frozen=True)
class Front:
    """Positions are sample numbers in the whole record."""

    channel: EvenChannel
    start: int  # where `values` begins
    values: Floats  # less the background
    quiet_end: int
    foot: float  # where the tangent to its lower half leaves the baseline
    half: int
    top: int
    height: float  # negative for a drop
    tones: list[float]  # in cycles a sample

    @property
    def rise(self) -> float:
        return max(self.top - self.foot, 1.0)

    @property
    def departure(self) -> float:
        """Where it leaves the baseline for good. Unlike the foot, this does not depend on its shape."""
        share = self.values / self.height
        limit = max(3 * float(np.std(share[: self.quiet_end - self.start])), 0.02)
        return self.start + _last_below(share, self.half - self.start, limit) + 0.5

    def cut_like(self, other: "Front") -> "Front | None":
        """Only as much of this front as the other's rise lasts: an echo on its heels made it look longer."""
        shift = round(self.departure - other.departure)
        top = other.top + shift
        if not (other.rise < self.rise < 12 * other.rise and self.quiet_end < top < self.top):
            return None
        height = float(smoothed(self.values, other.rise / 10)[top - self.start]) / _TOP_SHARE
        if height / self.height < 0.2:
            return None
        return replace(self, foot=other.foot + shift, half=other.half + shift, top=top, height=height)

    @property
    def end(self) -> int:
        return self.start + len(self.values)


def only_swings(front: Front, step_s: float) -> bool:
    """Whether the pressure goes on swinging round its old level, as when a compressor loads."""
    after = front.values[front.half - front.start :][: max(round(_SWING_S / step_s), 1)] / front.height
    after = smoothed(after, front.rise / 8)
    clear = np.flatnonzero(np.abs(after) > 0.3)
    turns = clear[1:][np.diff(np.sign(after[clear])) != 0]
    if len(turns) < 5:
        return False
    # Two whole cycles and no more, since the burst may come soon after.
    cycles = after[turns[0] : turns[4]]
    return bool(abs(cycles.mean()) < cycles.std() / 2 and turns[0] < len(cycles))


def smoothed(values: Floats, sigma: float) -> Floats:
    """A Gaussian mean, which delays nothing."""
    if sigma <= 0:
        return values
    reach = int(4 * sigma) + 1
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    padded = np.pad(values, reach, mode="reflect")
    return np.asarray(np.convolve(padded, weights / weights.sum(), "valid"), dtype=np.float64)


def first_front(channel: EvenChannel, onset: Onset, step_s: float, start: int) -> Front | None:
    """The front at this onset. A tick of noise or a piston's stroke is passed over in longer means."""
    weak: NoDelayError | None = None
    found: Onset | None = onset
    while found:
        try:
            front = _measure_front(channel, found, step_s)
            if not _recurs(front, step_s):
                return front
        except NoDelayError as refusal:
            weak = weak or refusal
            if refusal.finding.code != "front_weak":
                break
        found = find_onset(channel, step_s, start, block=4 * found.block)
    if weak:
        raise weak
    return None


def _recurs(front: Front, step_s: float) -> bool:
    """Whether the same readings come again and again, from the record's start to its end."""
    begin, end = front.channel.span
    begin, end = max(begin, front.half - 10 * _MOST_QUIET), min(end, front.half + 10 * _MOST_QUIET)
    values = smoothed(front.channel.values[begin:end] / front.height, front.rise / 8)
    step = max(int(front.rise / 4), 1)
    at = front.half - begin
    reach = min(int(4 * front.rise) + 8, at, len(values) - at - 1)
    pieces = sliding_window_view(values, 2 * reach + 1)[:, ::step]
    every = step // 2 + 1
    places = every * np.flatnonzero((pieces[::every] - pieces[at - reach]).std(axis=1) < 0.17)
    gaps = np.diff(places, prepend=0, append=len(pieces))
    if np.sum(gaps[1:-1] > front.rise + step) < 4 or gaps[0] * step_s > SLOWEST_STROKES_S:
        return False
    return max(gaps[0], gaps[-1]) < 1.3 * gaps[1:-1].max()


def _measure_front(channel: EvenChannel, onset: Onset, step_s: float) -> Front:
    """Each pass ends the quiet stretch a little before the foot that the last one found."""
    longest = max(round(_LONGEST_RISE_S / step_s), 40)
    begin = channel.span[0]
    quiet_end = onset.index - 3 * onset.block - min(longest // 16, (onset.index - begin) // 4)
    front = _measure(channel, onset, quiet_end, longest)
    for _ in range(2):
        wanted = int(front.foot - 0.5 * min(front.rise, (front.foot - begin) / 2)) - 3
        if 0 <= wanted - front.quiet_end < max(front.rise, longest / 12):
            break
        front = _measure(channel, onset, min(wanted, onset.index - onset.block), longest)
    return front


def _measure(channel: EvenChannel, onset: Onset, quiet_end: int, longest: int) -> Front:
    begin, end = channel.span
    if quiet_end - begin < _FEWEST_QUIET:
        raise NoDelayError.of("wave_record_late", channel=channel.name)
    start, values, tones = _cleaned(channel, quiet_end, min(onset.index + 5 * longest, end))
    floor, quiet = channel.floor, quiet_end - start
    best: tuple[float, Front] | None = None
    sigma = 0.0
    while sigma <= max(4 * onset.block, 8) and 8 * sigma < quiet:
        level = smoothed(values, sigma)
        noise = max(float(np.std(level[: quiet - int(2 * sigma)])), floor / (1 + sigma) ** 0.5)
        latest = onset.index - start + 4 * onset.block + int(2 * sigma) + longest // 8
        earliest = max(onset.index - start - 2 * onset.block, quiet)
        if shape := _first_rise(level, earliest, latest, max(4 * noise, 0.3 * onset.size), sigma, longest):
            foot, half, top, height = shape
            front = Front(
                channel, start, values, quiet_end, start + foot, start + half, start + top, height, tones
            )
            snr = abs(height) / noise
            if best is None or snr > 1.15 * best[0]:
                best = snr, front
            if snr >= _ENOUGH_SNR:
                break
        sigma = max(2 * sigma, 1.0)
    if best is None or best[0] < _LEAST_SNR:
        raise NoDelayError.of("front_weak", channel=channel.name)
    return best[1]


def _cleaned(channel: EvenChannel, quiet_end: int, end: int) -> tuple[int, Floats, list[float]]:
    """A long quiet stretch fixes steady tones best; a short one follows a compressor whose speed wanders."""
    longest = min(quiet_end - channel.span[0], _MOST_QUIET)
    fits: list[tuple[float, int, Floats, list[float]]] = []
    for span in (longest // 3**n for n in range(4)):
        if fits and span < 150:
            break
        start = quiet_end - span
        fit, tones = background(channel.values, start, quiet_end, end)
        values = channel.values[start:end] - fit
        scatter = float(np.std(values[:span])) * (1 + 2 * (3 * len(tones) + 2) / span)
        fits.append((scatter * 1.2 ** len(fits), start, values, tones))
    return min(fits, key=lambda fit: fit[0])[1:]


def _first_rise(
    level: Floats, earliest: int, latest: int, threshold: float, sigma: float, longest: int
) -> tuple[float, int, int, float] | None:
    """The foot, half-way point, top and height of the first rise or fall past the threshold."""
    beyond = np.flatnonzero(np.abs(level[earliest:latest]) > threshold)
    if not len(beyond):
        return None
    crossing = earliest + int(beyond[0])
    sign = float(np.sign(level[crossing]))
    rising = sign * level
    highest = np.maximum.accumulate(rising[crossing : crossing + 2 * longest])
    # The rise is over when as long again adds little. That needs no time scale, and stops short of echoes.
    lead = crossing - _last_below(rising, crossing, 0.3 * threshold)
    ahead = np.minimum(2 * np.arange(len(highest)) + lead + int(sigma) + 2, len(highest) - 1)
    over = min(int(np.argmax(highest[ahead] < 1.2 * highest)), longest)
    height = float(highest[min(int(ahead[over]), longest)])
    top = crossing + int(np.argmax(highest >= _TOP_SHARE * height))
    half = _last_below(rising, crossing + int(np.argmax(highest >= 0.5 * height)), 0.5 * height) + 1
    low = _last_below(rising, half, 0.15 * height)
    return low - 0.43 * (half - low - 1), half, top, sign * height


def _last_below(values: Floats, before: int, limit: float) -> int:
    below = np.flatnonzero(values[:before] < limit)
    return int(below[-1]) if len(below) else 0
