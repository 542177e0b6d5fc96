"""The delay between the first arrivals on two channels, or the reason why there is none."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from airtally.base.budget import Budget, combined
from airtally.base.errors import InputError
from airtally.base.estimate import Estimate
from airtally.base.findings import Explained, Finding
from airtally.waves.front import Front, first_front, only_swings, smoothed
from airtally.waves.match import Match, match_fronts
from airtally.waves.onset import find_onset
from airtally.waves.signals import EvenChannel, Floats, NoDelayError, Signals, even_channels, sigma_of

_LEAST_CORRELATION = 0.7
_MOST_GAIN = 30.0
# A line's speed differs a little between quick and slow waves, and a logger's clock is not perfect.
_LINE_U_REL = 0.0012
_LEAD_IN_S = 1.5
_MOST_SWINGS = 8
# Each `Delay.refusal`, and the findings that lead to it.
_REFUSALS = {
    "short": ["wave_record_short"], "long": ["wave_record_long"], "late": ["wave_record_late"],
    "same": ["wave_channels_same"], "clock": ["wave_clock_coarse"], "cut": ["wave_cut_short"],
    "no_transient": ["no_transient"], "one_channel": ["transient_on_one_channel"],
    "pulsation": ["only_pulsation"], "clipped": ["front_clipped"], "gap": ["front_in_gap"],
    "weak": ["front_weak", "correlation_weak"],
    "ambiguous": [
        "front_rings", "fronts_opposite", "front_sizes_differ", "front_shapes_differ", "faint_front_before",
    ],
}  # fmt: skip


@dataclass(frozen=True)
class Delay(Explained):
    """What one record says. Times are on the record's own clock."""

    signals: Signals
    delay_s: Estimate | None = None  # positive when p2 follows p1
    refusal: str | None = None  # a code such as "no_transient", "weak", "ambiguous" or "clipped"
    findings: tuple[Finding, ...] = ()  # the first explains a refusal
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
        first, second = _fronts(channels, step_s, start, lasting)
        result = _described(result, clock, first, second)
        notes = [note for front in (first, second) for note in _check_channel(front, clock, start)]
        _check_pair(first, second)
        match, u_shape = _best_match(first, second)
        peak, lags, coefficients = _correlation(first, second, match)
        compared_s = clock[0] + step_s * match.window[0], clock[0] + step_s * match.window[1]
        correlation = lags * step_s + signals.skew_s, coefficients
        result = replace(result, window_s=compared_s, peak=peak, correlation=correlation)
        if peak < _LEAST_CORRELATION:
            raise NoDelayError.of("correlation_weak", peak=peak, least=_LEAST_CORRELATION)
        for front in (first, second):
            _check_nothing_earlier(front, clock, start)
    except NoDelayError as error:
        refusal = next(name for name, codes in _REFUSALS.items() if error.finding.code in codes)
        return replace(result, refusal=refusal, findings=(error.finding,))
    samples = Budget.of(Estimate(match.delay, match.u, match.low, match.high), {"fit": 1.0})
    samples = samples.with_term("shape", u_shape).with_term("line", _LINE_U_REL * match.delay)
    delay_s = samples.scaled(step_s) + Budget(signals.skew_s)
    return replace(result, delay_s=delay_s.estimate, findings=tuple(notes))


def _cut(signals: Signals, window_s: tuple[float, float]) -> Signals:
    """The window, and some of what went before it to learn the noise from."""
    time_s = np.asarray(signals.time_s)
    if not window_s[0] < window_s[1] or not np.any((time_s >= window_s[0]) & (time_s <= window_s[1])):
        case, ends_s = "record" if len(time_s) else "empty", [*time_s[:1], *time_s[-1:]]
        named = {"name": signals.name, "unnamed": not signals.name}
        raise InputError.of("window_holds_nothing", case=case, window_s=window_s, ends_s=ends_s, **named)
    kept = (time_s >= window_s[0] - _LEAD_IN_S) & (time_s <= window_s[1])
    p1_pa, p2_pa = np.asarray(signals.p1_pa)[kept], np.asarray(signals.p2_pa)[kept]
    return replace(signals, time_s=time_s[kept], p1_pa=p1_pa, p2_pa=p2_pa)


def _fronts(channels: list[EvenChannel], step_s: float, start: int, lasting: bool) -> tuple[Front, Front]:
    onsets = [find_onset(channel, step_s, start) for channel in channels]
    if any(onsets):
        onsets = [o or find_onset(c, step_s, start, True) for c, o in zip(channels, onsets, strict=True)]
    first, second = (o and first_front(c, o, step_s, start) for c, o in zip(channels, onsets, strict=True))
    if not (first or second):
        raise NoDelayError.of("no_transient")
    if not (first and second):
        raise NoDelayError.of("transient_on_one_channel", channel="p2" if first else "p1")
    if lasting:
        first, second = _next_lasting(first, step_s), _next_lasting(second, step_s)
    if not (first and second):
        raise NoDelayError.of("only_pulsation", channel="p2" if first else "p1")
    return first, second


def _next_lasting(first: Front, step_s: float) -> Front | None:
    front, channel = first, first.channel
    for _ in range(_MOST_SWINGS):
        if front is None or not only_swings(front, step_s):
            return front and replace(front, channel=first.channel)
        # The pulsation is learnt afresh, as if the record began here.
        start = front.top
        channel = replace(channel, missing=channel.missing | (np.arange(len(channel.values)) < start))
        onset = find_onset(channel, step_s, start)
        front = onset and first_front(channel, onset, step_s, start)
    return None


def _described(result: Delay, clock: Floats, first: Front, second: Front) -> Delay:
    quiet_pa = [front.channel.values[front.start : front.quiet_end].mean() for front in (first, second)]
    step_s = float(clock[1] - clock[0])
    tones: list[float] = []
    for tone in (*first.tones, *second.tones):
        if all(abs(tone / step_s - other) > 1 for other in tones):
            tones.append(tone / step_s)
    return replace(
        result,
        arrivals_s=(float(clock[0]) + first.foot * step_s, float(clock[0]) + second.foot * step_s),
        heights_pa=(first.height, second.height),
        pressure_pa=float(np.mean(quiet_pa)),
        tones_hz=tuple(sorted(tones)),
        fronts=tuple((clock[front.start : front.end], front.values) for front in (first, second)),
    )


def _check_channel(front: Front, clock: Floats, start: int) -> Iterator[Finding]:
    """A fault on a front ends the matter; one elsewhere is only reported."""
    channel = front.channel
    near = slice(max(int(front.foot - 2 * front.rise) - 8, 0), int(front.top + 5 * front.rise) + 8)
    if channel.clipped[near].any():
        raise NoDelayError.of("front_clipped", channel=channel.name)
    # A jump across an earlier gap may be the first arrival, and this front only its echo.
    before = np.flatnonzero(~channel.missing[: front.quiet_end])
    jumps = np.diff(channel.values[before])[(np.diff(before) > 1) & (before[1:] >= start)]
    is_hidden = np.any(np.abs(jumps) > 0.3 * abs(front.height))
    if is_hidden or channel.missing[near.start : int(front.top + front.rise) + 2].any():
        raise NoDelayError.of("front_in_gap", channel=channel.name)
    if channel.clipped.any():
        yield Finding("clipped_clear_of_front", channel=channel.name, time_s=clock[channel.clipped.argmax()])
    if channel.spikes:
        yield Finding("wave_spikes", channel=channel.name, count=channel.spikes)


def _check_pair(first: Front, second: Front) -> None:
    for front in (first, second):
        after = front.values[front.top - front.start :][: int(10 * front.rise)] / front.height
        if after.min() < -4 and after.max() > 4:
            raise NoDelayError.of("front_rings", channel=front.channel.name)
    gain = second.height / first.height
    if gain < 0:
        raise NoDelayError.of("fronts_opposite")
    if not 1 / _MOST_GAIN < gain < _MOST_GAIN:
        raise NoDelayError.of("front_sizes_differ", ratio=max(gain, 1 / gain))


def _best_match(first: Front, second: Front) -> tuple[Match, float]:
    """The match as p2 after p1, with its window on p1; and the uncertainty, in samples, that no fit shows."""
    # The later front has come further, so it is the changed one. An echo can make it the other way round.
    earlier, later = (first, second) if second.foot >= first.foot else (second, first)
    source, target = earlier, later
    rank, match = _longest_fit(match_fronts(source, target))
    if rank < 1 and (cut := target.cut_like(source)):
        cut_rank, cut_match = _longest_fit(match_fronts(source, cut))
        if cut_rank >= max(rank, 0):
            target, rank, match = cut, cut_rank, cut_match
    if rank < 2:
        other_rank, other = _longest_fit(match_fronts(later, earlier))
        if other_rank > rank:
            source, target, rank, match = later, earlier, other_rank, other
    rise = min(source.rise, target.rise)
    # A front that is over within a sample or two could have come at any time between them.
    u_shape = combined(0.08, 0.4 / max(rise - 1, 1), 0.02 * rise)
    # The more the line has rounded the front, the more the delay rests on how it did so.
    u_shape = combined(u_shape, 0.1 * max(abs(target.half - source.half - match.delay) - 1, 0))
    feet = target.foot - source.foot
    if rank < 0:
        # No copy explains the other front, so only the moments at which they start can be compared.
        departures = target.departure - source.departure
        u_shape = combined(1.0, 0.6 * (match.delay - departures), 0.03 * max(source.rise, target.rise))
        match = replace(match, delay=departures, low=departures, high=departures)
    elif rank < 1:
        u_shape = combined(u_shape, 0.5 * (match.delay - feet), 0.04 * rise)
    if abs(match.delay - feet) > 0.7 * max(source.rise, target.rise) + 3:
        raise NoDelayError.of("front_shapes_differ")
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
        raise NoDelayError.of("wave_cut_short")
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
        at = int(steps.argmax())
        if steps[at] > max(5.5 * sigma_of(steps), 0.12) and front.start + at + width >= start:
            time_s = clock[front.start + at + width]
            raise NoDelayError.of("faint_front_before", channel=front.channel.name, time_s=time_s)
        width *= 3
