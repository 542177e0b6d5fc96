"""The delay between the first arrivals on two channels, or the reason why there is none."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from airtally.base.errors import InputError
from airtally.base.estimate import Estimate
from airtally.waves.formulas import COVERAGE
from airtally.waves.front import Front, first_front, only_swings, smoothed
from airtally.waves.match import Match, match_fronts
from airtally.waves.onset import find_onset
from airtally.waves.signals import Channel, Floats, NoDelay, Signals, even_channels

_LEAST_CORRELATION = 0.7
_MOST_GAIN = 30.0
# A line's speed differs a little between quick and slow waves, and a logger's clock is not perfect.
_LINE_U_REL = 0.0012
_LEAD_IN_S = 1.5
_MOST_SWINGS = 8


@dataclass(frozen=True)
class Delay:
    """What one record says. Times are on the record's own clock."""

    signals: Signals
    delay_s: Estimate | None = None  # positive when p2 follows p1
    refusal: str | None = None  # a code such as "no_transient", "weak", "ambiguous" or "clipped"
    warnings: tuple[str, ...] = ()  # the first explains a refusal
    arrivals_s: tuple[float, float] | None = None
    heights_pa: tuple[float, float] | None = None  # negative for a drop
    window_s: tuple[float, float] | None = None  # what was compared, on p1's clock
    pressure_pa: float | None = None  # before the wave
    peak: float | None = None  # the correlation coefficient at the delay
    tones_hz: tuple[float, ...] = ()  # the hum and pulsation taken out
    fronts: tuple[tuple[Floats, Floats], ...] = ()  # time and pressure of each, less those
    correlation: tuple[Floats, Floats] | None = None  # delay and coefficient

    def as_json(self) -> dict[str, object]:
        return {
            "name": self.signals.name,
            "delay_s": self.delay_s and self.delay_s.as_json(),
            "refusal": self.refusal,
            "arrivals_s": self.arrivals_s,
            "heights_pa": self.heights_pa,
            "window_s": self.window_s,
            "correlation": self.peak,
            "tones_hz": self.tones_hz,
        }


def find_delay(
    signals: Signals, window_s: tuple[float, float] | None = None, *, lasting: bool = False
) -> Delay:
    """Time the first wave in the record, or the first within `window_s`.

    If the wave is a `lasting` one, as a burst's is, changes in the pulsation before it are passed over.
    """
    result = Delay(signals)
    try:
        clock, *channels = even_channels(_cut(signals, window_s) if window_s else signals)
        step_s = float(clock[1] - clock[0])
        start = int(np.searchsorted(clock, window_s[0])) if window_s else 0
        first, second = _fronts(channels, step_s, start)
        if lasting:
            first, second = _lasting_fronts(channels, (first, second), step_s)
        result = _described(result, clock, channels, first, second)
        notes = _check_channels(channels, (first, second), clock, start)
        _check_pair(first, second)
        match, u_shape = _best_match(first, second)
        peak, lags, coefficients = _correlation(first, second, match)
        result = replace(
            result,
            window_s=(clock[0] + step_s * match.window[0], clock[0] + step_s * match.window[1]),
            peak=peak,
            correlation=(lags * step_s + signals.skew_s, coefficients),
        )
        if peak < _LEAST_CORRELATION:
            raise NoDelay(
                "weak",
                f"The correlation's peak is weak ({peak:.2f}; {_LEAST_CORRELATION} is needed): the two "
                "channels do not show the same wave. Make a larger, quicker wave, or choose one with "
                "--window.",
            )
        for front in (first, second):
            _check_nothing_earlier(front, clock, start)
    except NoDelay as refusal:
        return replace(result, refusal=refusal.code, warnings=(str(refusal),))
    delay_s = _in_seconds(match, u_shape, step_s, signals.skew_s)
    return replace(result, delay_s=delay_s, warnings=tuple(notes))


def _cut(signals: Signals, window_s: tuple[float, float]) -> Signals:
    """The window, and some of what went before it to learn the noise from."""
    time_s = np.asarray(signals.time_s)
    if not window_s[0] < window_s[1] or not np.any((time_s >= window_s[0]) & (time_s <= window_s[1])):
        span = f", which runs from {time_s[0]:g} s to {time_s[-1]:g} s" if len(time_s) else ""
        raise InputError(
            f"The window from {window_s[0]:g} s to {window_s[1]:g} s holds nothing of "
            f"{signals.name or 'the record'}{span}. Give its start and then its end."
        )
    kept = (time_s >= window_s[0] - _LEAD_IN_S) & (time_s <= window_s[1])
    p1_pa, p2_pa = np.asarray(signals.p1_pa)[kept], np.asarray(signals.p2_pa)[kept]
    return replace(signals, time_s=time_s[kept], p1_pa=p1_pa, p2_pa=p2_pa)


def _fronts(channels: list[Channel], step_s: float, start: int) -> tuple[Front, Front]:
    onsets = [find_onset(channel, step_s, start) for channel in channels]
    if any(onsets):
        onsets = [o or find_onset(c, step_s, start, True) for c, o in zip(channels, onsets, strict=True)]
    first, second = (o and first_front(c, o, step_s, start) for c, o in zip(channels, onsets, strict=True))
    if first and second:
        return first, second
    if first or second:
        raise NoDelay(
            "one_channel",
            f"No transient was found on {'p2' if first else 'p1'}, only on the other channel. Check that "
            "transducer and its valve, and record until the wave has reached it.",
        )
    raise NoDelay(
        "no_transient",
        "No transient was found: nothing sudden stands out from the noise, hum and pulsation. Record "
        "from before the wave starts until it has passed both transducers. A steady leak makes no wave.",
    )


def _lasting_fronts(
    channels: list[Channel], fronts: tuple[Front, Front], step_s: float
) -> tuple[Front, Front]:
    first, second = (_next_lasting(c, front, step_s) for c, front in zip(channels, fronts, strict=True))
    if first and second:
        return first, second
    raise NoDelay(
        "pulsation",
        f"On {'p2' if first else 'p1'} the pressure only starts to swing, as when a compressor loads, and no "
        "lasting drop follows. If there was a burst, choose it with --window.",
    )


def _next_lasting(channel: Channel, front: Front | None, step_s: float) -> Front | None:
    for _ in range(_MOST_SWINGS):
        if front is None or not only_swings(front, step_s):
            return front
        # The pulsation is learnt afresh, as if the record began here.
        start = front.top
        channel = replace(channel, missing=channel.missing | (np.arange(len(channel.values)) < start))
        onset = find_onset(channel, step_s, start)
        front = onset and first_front(channel, onset, step_s, start)
    return None


def _described(result: Delay, clock: Floats, channels: list[Channel], first: Front, second: Front) -> Delay:
    step_s = float(clock[1] - clock[0])
    tones: list[float] = []
    for tone in (*first.tones, *second.tones):
        if all(abs(tone / step_s - other) > 1 for other in tones):
            tones.append(tone / step_s)
    return replace(
        result,
        arrivals_s=(float(clock[0]) + first.foot * step_s, float(clock[0]) + second.foot * step_s),
        heights_pa=(first.height, second.height),
        pressure_pa=float(
            np.mean(
                [
                    c.values[f.start : f.quiet_end].mean()
                    for c, f in zip(channels, (first, second), strict=True)
                ]
            )
        ),
        tones_hz=tuple(sorted(tones)),
        fronts=tuple((clock[front.start : front.end], front.values) for front in (first, second)),
    )


def _check_channels(
    channels: list[Channel], fronts: tuple[Front, Front], clock: Floats, start: int
) -> list[str]:
    """A fault on a front ends the matter; one elsewhere is only reported."""
    notes: list[str] = []
    for channel, front in zip(channels, fronts, strict=True):
        near = slice(max(int(front.foot - 2 * front.rise) - 8, 0), int(front.top + 5 * front.rise) + 8)
        if channel.clipped[near].any():
            raise NoDelay(
                "clipped",
                f"{channel.name} is clipped: the wave runs past the end of its range, which shifts the "
                "delay. Make a smaller wave, or use a transducer or logger with a wider range.",
            )
        # A jump across an earlier gap may be the first arrival, and this front only its echo.
        before = np.flatnonzero(~channel.missing[: front.quiet_end])
        jumps = np.diff(channel.values[before])[(np.diff(before) > 1) & (before[1:] >= start)]
        is_hidden = np.any(np.abs(jumps) > 0.3 * abs(front.height))
        if is_hidden or channel.missing[near.start : int(front.top + front.rise) + 2].any():
            raise NoDelay("gap", f"{channel.name} has a gap just where the wave arrives. Record it again.")
        if channel.clipped.any():
            notes.append(
                f"{channel.name} is clipped at {clock[channel.clipped.argmax()]:.3f} s. That is clear of the "
                "first arrival, so the delay stands."
            )
        if channel.spikes:
            notes.append(f"Left out {channel.spikes:,} lone spike(s) on {channel.name}.")
    return notes


def _check_pair(first: Front, second: Front) -> None:
    for front in (first, second):
        after = front.values[front.top - front.start :][: int(10 * front.rise)] / front.height
        if after.min() < -4 and after.max() > 4:
            raise NoDelay(
                "ambiguous",
                f"The wave on {front.name} builds up as a ringing, so its first arrival is ambiguous "
                "by whole cycles. Make a wave that starts sharply, as a quick valve does.",
            )
    gain = second.height / first.height
    if gain < 0:
        raise NoDelay(
            "ambiguous",
            "The first wave is a rise on one channel and a drop on the other, so the match is ambiguous. "
            "Check that neither signal is inverted, or choose one wave with --window.",
        )
    if not 1 / _MOST_GAIN < gain < _MOST_GAIN:
        raise NoDelay(
            "ambiguous",
            f"The first wave is {max(gain, 1 / gain):.0f} times larger on one channel, so the match is "
            "ambiguous. Check both columns' units, or choose one wave with --window.",
        )


def _best_match(first: Front, second: Front) -> tuple[Match, float]:
    """The match as p2 after p1, with its window on p1; and the doubt, in samples, that no fit shows."""
    # The later front has come further, so it is the changed one. An echo can make it the other way round.
    pairs = [(first, second), (second, first)][:: 1 if second.foot >= first.foot else -1]
    source, target = pairs[0]
    rank, match = _longest_fit(match_fronts(source, target))
    if rank < 1 and (cut := target.cut_like(source)):
        cut_rank, cut_match = _longest_fit(match_fronts(source, cut))
        if cut_rank >= max(rank, 0):
            target, rank, match = cut, cut_rank, cut_match
    if rank < 2:
        other_rank, other = _longest_fit(match_fronts(*pairs[1]))
        if other_rank > rank:
            (source, target), rank, match = pairs[1], other_rank, other
    rise = min(source.rise, target.rise)
    # A front that is over within a sample or two could have come at any time between them.
    u_shape = math.hypot(0.08, 0.4 / max(rise - 1, 1), 0.02 * rise)
    # The more the line has rounded the front, the more the delay rests on how it did so.
    u_shape = math.hypot(u_shape, 0.1 * max(abs(target.half - source.half - match.delay) - 1, 0))
    feet = target.foot - source.foot
    if rank < 0:
        # No copy explains the other front, so only the moments at which they start can be compared.
        departures = target.departure - source.departure
        u_shape = math.hypot(1.0, 0.6 * (match.delay - departures), 0.03 * max(source.rise, target.rise))
        match = replace(match, delay=departures, low=departures, high=departures)
    elif rank < 1:
        u_shape = math.hypot(u_shape, 0.5 * (match.delay - feet), 0.04 * rise)
    if abs(match.delay - feet) > 0.7 * max(source.rise, target.rise) + 3:
        raise NoDelay(
            "ambiguous",
            "The first waves on the two channels differ so much in shape that the correlation's peak is "
            "ambiguous. Move the transducers away from ends and branches, or make a quicker wave.",
        )
    if source is first:
        shift = round(match.delay)
        return replace(match, window=(match.window[0] - shift, match.window[1] - shift)), u_shape
    return replace(match, delay=-match.delay, low=-match.high, high=-match.low), u_shape


def _longest_fit(matches: list[Match]) -> tuple[int, Match]:
    """Lengthen the window until an echo spoils the fit or moves the delay. Rank -1 is no fit at all."""
    rank, best = -1, matches[0]
    for number, match in enumerate(matches):
        slack = best.u + 0.1
        if rank >= 0 and not best.low - slack <= match.delay <= best.high + slack:
            break
        if match.fits and (rank < 0 or match.u < 1.5 * best.u):
            rank, best = number, match
    return rank, best


def _correlation(first: Front, second: Front, match: Match) -> tuple[float, Floats, Floats]:
    """The coefficient at the match's delay; and the delays in samples, with the coefficient at each."""
    tops = first.top, second.top - round(match.delay)
    peak, lags, coefficients = _correlate(first, second, match, max(match.window[1], *tops))
    if peak < _LEAST_CORRELATION and match.fits:
        # An echo that the match explains may cancel one front just after its top, as beside a tank.
        return _correlate(first, second, match, min(tops))
    return peak, lags, coefficients


def _correlate(first: Front, second: Front, match: Match, end: int) -> tuple[float, Floats, Floats]:
    """Slide p1's window, as far as sample `end`, along p2."""
    sigma = max(first.rise, second.rise) / 8
    start = max(match.window[0], first.start)
    stop = min(end + 2, first.end)
    window = smoothed(first.values, sigma)[start - first.start : stop - first.start]
    reach = 12 * len(window)
    low = max(start + round(match.delay) - reach, second.start)
    other = smoothed(second.values, sigma)[low - second.start :][: 2 * reach + len(window)]
    if len(other) < len(window) + 2 or len(window) < 3:
        raise NoDelay("cut", "The record or the window ends before the wave has passed. Make it longer.")
    window = window - window.mean()
    every = len(window) // 200 + 1
    pieces = sliding_window_view(other, len(window))[::every]
    spread = pieces.std(axis=1) * window.std() * len(window)
    # A coefficient knows no size, so a faint drift would score like the front itself.
    matched = spread[min(max(start + round(match.delay) - low, 0) // every, len(spread) - 1)]
    coefficients: Floats = pieces @ window / np.maximum(spread, 0.7 * matched + 1e-300)
    lags: Floats = low - start + every * np.arange(len(pieces), dtype=np.float64)
    return float(np.interp(match.delay, lags, coefficients)), lags, coefficients


def _check_nothing_earlier(front: Front, clock: Floats, start: int) -> None:
    """A fainter front of the same sign, lost in the noise just before, would make this one its echo."""
    quiet = front.values[: front.quiet_end - front.start] / front.height
    width = int(max(2 * front.rise, 16))
    while 10 * width < len(quiet):
        means = np.convolve(quiet, np.full(width, 1 / width), "valid")
        steps = means[width:] - means[:-width]
        noise = 1.48 * float(np.median(np.abs(steps)))
        at = int(steps.argmax())
        if steps[at] > max(5.5 * noise, 0.12) and front.start + at + width >= start:
            raise NoDelay(
                "ambiguous",
                f"A faint wave reaches {front.name} at {clock[front.start + at + width]:.3f} s, before the "
                "clear one, so the first arrival is ambiguous. Make a larger wave, or choose one "
                "with --window.",
            )
        width *= 3


def _in_seconds(match: Match, u_shape: float, step_s: float, skew_s: float) -> Estimate:
    u_other = math.hypot(u_shape, _LINE_U_REL * match.delay)
    below, above = (math.hypot(end - match.delay, COVERAGE * u_other) for end in (match.low, match.high))
    value = match.delay * step_s + skew_s
    return Estimate(
        value, math.hypot(match.u, u_other) * step_s, value - below * step_s, value + above * step_s
    )
