"""Slide one front along the other, to a fraction of a sample.

The line changes a front on its way, and the peak of a plain cross-correlation is late by as much. So the
correlation is taken with many changed copies of the front: rounded by friction, by a lag or evenly, with
an echo on its heels, with a creeping tail. Each copy and delay is weighed by how well it fits, so the
spread of the delay holds the uncertainty about the line as well as the noise.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from airtally.base.budget import COVERAGE
from airtally.waves.front import Front, smoothed
from airtally.waves.signals import Floats

_FINE = 4  # delays tried per working step
_STEPS_PER_RISE = 10
# No copy is perfect: a misfit below this share of the height counts as noise.
_SHAPE_TOLERANCE = 0.002
_TAIL_PER_RISE = 0.15
_GAIN_SPREAD = 0.15  # of ln(gain), once both fronts are scaled to their heights
_MOST_GAIN = 4.0
_USUAL_ROUNDING = 0.02  # of the delay
_ECHOES = (1.0, 0.6, 0.3, -0.3, -0.6, -0.9)
_ECHO_LAGS = 20
_ECHO_COPIES = len(_ECHOES) * _ECHO_LAGS  # they come last

Spectra = NDArray[np.inexact]


@dataclass(frozen=True)
class Match:
    """How many samples the target follows the source, from one window of the target."""

    delay: float
    low: float
    high: float
    fits: bool
    window: tuple[int, int]

    @property
    def u(self) -> float:
        return (self.high - self.low) / (2 * COVERAGE)


def match_fronts(source: Front, target: Front) -> list[Match]:
    """A match for each of several windows, from the front's lower half to well beyond its top."""
    rise = max(target.rise, 0.5 * source.rise)
    step = max(int(rise / _STEPS_PER_RISE), 1)
    rise_steps = max(rise / step, 2.0)
    guess = round(target.foot - source.foot)
    reach = int(1.2 * rise_steps + 0.5 * source.rise / step) + 3
    first = max(int(target.foot - (2 * rise_steps + 8) * step), target.start)
    last = min(target.end, source.end + guess) - 1
    ends = [target.half + step, *(target.top + step + n * rise_steps * step for n in (0, 0.7, 2, 5))]
    counts = sorted({int(min(end, last) - first) // step + 1 for end in ends})

    # Both fronts are scaled to a height of one.
    wanted, target_noise = _sampled(target, first + step * np.arange(counts[-1]), step)
    steps = np.arange(-reach, counts[-1] + reach + int(2 * rise_steps) + 4)
    given, source_noise = _sampled(source, first - guess + step * steps, step)
    copies, priors, noise_gains = _copies(given, rise_steps)
    # Each copy is scaled to the height that it would be measured to have.
    top = (source.top + guess - first) / step + reach + rise_steps
    heights = np.maximum(copies[:, : int(_FINE * top)].max(axis=1), 0.1)
    copies, noise_gains = copies / heights[:, None], noise_gains / heights**2
    priors[:-_ECHO_COPIES] *= _plausible(copies[:-_ECHO_COPIES], abs(guess) / step)
    slope = np.diff(smoothed(wanted[: counts[min(2, len(counts) - 1)]], rise_steps / 6))
    variances = [
        max(float(np.var(noise)), (front.channel.floor / front.height) ** 2 / step, _SHAPE_TOLERANCE**2)
        for noise, front in ((source_noise, source), (target_noise, target))
    ]
    colour = float(np.average([_colour(n, slope) for n in (source_noise, target_noise)], weights=variances))
    delays = guess + step * (reach - np.arange(2 * reach * _FINE + 1) / _FINE)
    tails = np.cumsum(copies, axis=1) / (_FINE * rise_steps)

    matches: list[Match] = []
    for count in counts:
        noise = (variances[0] * noise_gains[:, None], variances[1])
        squares, penalty = _misfits(copies, tails, wanted[:count], len(delays), noise, colour)
        misfit = float(squares.min()) / max(count - 4, 1)  # the residual's variance over the noise's
        scale = colour * max(misfit, 1.0)
        low, middle, high = _quantiles(squares / scale + penalty, np.tile(priors, 2), delays)
        fits = misfit < 1.15 + 3 * (2 * colour / count) ** 0.5
        matches.append(Match(middle, low, high, fits, (first, first + (count - 1) * step)))
    return matches


def _sampled(front: Front, at: NDArray[np.int64], step: int) -> tuple[Floats, Floats]:
    """The front at these samples, and the quiet before it on the same step."""
    level = smoothed(front.values / front.height, 0.55 * step)
    quiet = level[: front.quiet_end - front.start : step]
    return np.interp(at - front.start, np.arange(len(level)), level, left=0.0), quiet


def _colour(noise: Floats, slope: Floats) -> float:
    """How much more this noise moves a delay than white noise of its variance would."""
    if len(noise) < 2 * len(slope) or np.var(noise) < 1e-12 or not slope.any():
        return 2.0
    moved = np.correlate(noise, slope - slope.mean(), "valid")
    return max(float(np.var(moved) / (np.var(noise) * np.sum((slope - slope.mean()) ** 2))), 1.5)


def _copies(given: Floats, rise: float) -> tuple[Floats, Floats, Floats]:
    """The changed copies on a fine step, how likely each is beforehand, and how much noise it keeps."""
    size = 2 << (len(given) - 1).bit_length()
    # Laplace transforms, so that slow tails die away before they wrap round.
    damping = 9 / size
    omega = 2 * np.pi * np.fft.rfftfreq(size)
    s = damping + 1j * omega
    widths = rise * np.geomspace(0.015, 1.3, 60)[:, None]
    lags = rise * np.geomspace(0.15, 2.0, _ECHO_LAGS)[:, None]
    families: list[tuple[float, Spectra]] = [
        (0.55, np.ones((1, len(s)), dtype=np.complex128)),
        # Friction and heat exchange in the boundary layer (Kirchhoff 1868; Zielke 1968).
        (0.25, np.exp(-np.sqrt(s * rise * np.geomspace(0.1, 0.95, 90)[:, None] ** 4))),
        (0.06, 1 / (1 + s * widths)),
        (0.02, 1 / (1 + s * widths[::2] / 2) ** 2),
        (0.1, np.exp((s * rise * np.linspace(0.01, 0.55, 100)[:, None]) ** 2 / 2)),
        (0.02, np.concatenate([1 + share * np.exp(-s * lags) for share in _ECHOES])),
    ]
    filters = np.concatenate([family for _, family in families])
    priors = np.concatenate([np.full(len(family), share / len(family)) for share, family in families])
    held = np.pad(given, (0, size - len(given)), mode="edge")
    spectrum = np.fft.rfft(held * np.exp(-damping * np.arange(size)))
    spectrum[-1] /= 2
    fine = np.arange(len(given) * _FINE)
    copies = np.fft.irfft(spectrum * filters, size * _FINE)[:, : len(fine)] * np.exp(damping * fine / _FINE)
    passed = np.exp(-((0.55 * omega) ** 2))
    return copies * _FINE, priors, np.abs(filters) ** 2 @ passed / passed.sum()


def _plausible(copies: Floats, delay: float) -> Floats:
    """How likely a line is to round a front so much: it seldom holds one back by over 2% of the delay.

    A slow front is no more rounded than a quick one, but many more copies would fit it.
    """
    halves = np.argmax(copies > 0.5, axis=1) / _FINE
    return 1 / (1 + ((halves - halves[0]) / (_USUAL_ROUNDING * delay + 0.25)) ** 2)


def _misfits(
    copies: Floats, tails: Floats, wanted: Floats, lags: int, noise: tuple[Floats, float], colour: float
) -> tuple[Floats, Floats]:
    """Chi-square by copy and delay, without a tail and then with; and the cost of odd gains and tails."""
    count = len(wanted)
    wanted = wanted - wanted.mean()
    used = lags + (count - 1) * _FINE
    copies, tails = copies[:, :used], tails[:, :used]
    sliding = np.zeros((used, lags))
    sliding[np.arange(lags) + _FINE * np.arange(count)[:, None], np.arange(lags)] = wanted[:, None]

    def total(values: Floats) -> Floats:
        padded = np.pad(values, ((0, 0), (_FINE, -used % _FINE)))
        running = padded.reshape(len(values), -1, _FINE).cumsum(axis=1).reshape(len(values), -1)
        return running[:, count * _FINE :][:, :lags] - running[:, :lags]

    copy_sum, tail_sum = total(copies), total(tails)
    power = total(copies**2) - copy_sum**2 / count + 1e-12
    shared = total(copies * tails) - copy_sum * tail_sum / count
    correlation = copies @ sliding
    gain = np.clip(correlation / power, 1 / _MOST_GAIN, _MOST_GAIN)
    left = np.maximum(wanted @ wanted - gain * (2 * correlation - gain * power), 0.0)
    variance = noise[1] + np.minimum(gain, 1.5) ** 2 * noise[0]

    stiffness = colour * variance / (_TAIL_PER_RISE * gain) ** 2
    tail_power = np.maximum(total(tails**2) - tail_sum**2 / count - shared**2 / power, 0.0)
    explained = (tails @ sliding - shared * correlation / power) ** 2 / (tail_power + stiffness)
    squares = np.concatenate((left / variance, np.maximum(left - explained, 0.0) / variance))
    odd_gain = 4 * np.log1p((np.log(gain) / _GAIN_SPREAD) ** 2 / 3)
    return squares, np.concatenate((odd_gain, odd_gain + np.log1p(tail_power / stiffness)))


def _quantiles(cost: Floats, priors: Floats, delays: Floats) -> tuple[float, float, float]:
    """The 2.5%, 50% and 97.5% points of the delay. Each copy adds a bell round its own best delay."""
    rows = np.arange(len(cost))
    best = np.clip(cost.argmin(axis=1), 1, cost.shape[1] - 2)
    before, at, after = (cost[rows, best + shift] for shift in (-1, 0, 1))
    bend = np.maximum(before - 2 * at + after, 1e-9)
    is_valley = (before >= at) & (after >= at)
    offset = np.where(is_valley, (before - after) / (2 * bend), 0.0)
    least = np.where(is_valley, at - bend * offset**2 / 2, cost.min(axis=1))
    # Noise makes the very bottom look sharper than the valley is, so its breadth counts too.
    breadth = np.exp(-0.5 * np.maximum(cost - least[:, None], 0.0))
    away = np.arange(len(delays), dtype=np.float64) - np.asarray(best + offset, dtype=np.float64)[:, None]
    spread = np.sqrt(np.sum(breadth * away**2, axis=1) / (breadth.sum(axis=1) + 1e-3))
    spread = np.minimum(np.maximum(spread, np.sqrt(2 / bend)), cost.shape[1] / 4)
    weights = priors * spread * np.exp(-0.5 * (least - least.min()))
    bell = np.linspace(-3, 3, 25)
    points = ((best + offset)[:, None] + spread[:, None] * bell).ravel()
    mass = (weights[:, None] * np.exp(-0.5 * bell**2)).ravel()
    order = np.argsort(points)
    share = (np.cumsum(mass[order]) - mass[order] / 2) / mass.sum()
    places = np.asarray(np.interp([0.975, 0.5, 0.025], share, points[order]), dtype=np.float64)
    low, middle, high = (float(delays[0]) + float(delays[1] - delays[0]) * place for place in places.tolist())
    return low, middle, high
