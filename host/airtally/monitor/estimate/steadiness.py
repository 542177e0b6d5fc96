"""How much of a low demand is work.

Leaks are steady and tools are not. So the scatter of a low demand, against the scatter that the day's work
has for its size, tells how much work goes on. The measurement scatters too, but not in every view: the timing
of switches blurs single minutes and leaves the falls of pressure alone, while drains and a dryer's cycle blur
both and cancel over longer means. The stillest view sets a limit on the work.
"""

from collections.abc import Iterator
from functools import cache
from math import ceil, hypot, isfinite, sqrt
from typing import NamedTuple

import numpy as np

from airtally.monitor.arrays import TINY, Columns, Floats, Integers, Mask, mean, median, quantile, runs
from airtally.monitor.clock import MINUTE_S
from airtally.monitor.estimate.periods import Period, Profile, level_of, mask_of
from airtally.monitor.estimate.rules import STEADY

_Spans = list[tuple[int, int]]


class Steadiness(NamedTuple):
    """Of a group of periods. The first two are shares of their demand."""

    most: float  # work, if all of the scatter is work
    seen: float  # work that the measurement's own scatter cannot explain
    of_work: float  # their demand over that at work, both less the declared consumers


class _View(NamedTuple):
    means: Floats
    minutes: int  # that each of them covers
    noise: float  # relative


class Judge:
    """`declared` is the consumers' flow in the profile's unit. Each value spans `smeared` minutes."""

    def __init__(
        self, profile: Profile, rests: Columns, minute: Floats, declared: float, smeared: float
    ) -> None:
        self._profile, self._declared = profile, declared
        self._finest = ceil(max(smeared, profile.step_minutes))
        self._rates = rests["rate_pa_s"] / rests["pressure_pa"]
        self._rest_minutes = (rests["end_s"] - rests["start_s"]) / MINUTE_S
        self._rests_at = [
            np.searchsorted(minute, rests[key] // MINUTE_S).clip(max=len(minute) - 1)
            for key in ("start_s", "end_s")
        ]

    def steadiness(self, periods: list[Period]) -> Steadiness:
        profile, level = self._profile, max(level_of(periods), TINY)
        work = profile.work_above(level)
        use, leak = profile.usual(work) - level, max(level - self._declared, 0.0)
        of_work, most, seen = leak / (leak + use) if use > 0 else 1.0, list[float](), list[float]()
        for means, minutes, noise in self._views(periods, level):
            scatter = _scatter(means) / abs(median(means) or TINY)
            drift = max(STEADY.quick_drift * sqrt(STEADY.scales[0] / minutes), STEADY.slow_drift)
            if not (beyond_drift := _beyond(scatter * (1 + STEADY.by_luck / len(means)), drift)):
                return Steadiness(0.0, 0.0, of_work)
            moves, allowed = self._moves(work, use, minutes), hypot(drift, STEADY.noise_allowance * noise)
            most.append(beyond_drift / moves)
            beyond_noise = _beyond(scatter / (1 + STEADY.by_chance / sqrt(len(means))), allowed)
            if beyond_noise or allowed < STEADY.blind * moves:
                seen.append(beyond_noise / moves)
        if not most:
            return Steadiness(1.0, STEADY.unjudged, of_work)
        # Work shows in most views, and each error of measurement in only a few.
        limit = min(*most, 1.0)
        return Steadiness(limit, min(limit, quantile(np.array(seen or [0.0]), STEADY.of_views)), of_work)

    def _moves(self, work: Mask, use: float, minutes: int) -> float:
        """The scatter of the work's own means over so many minutes, as a share of what it uses."""
        moves = _scatter(_means(self._profile.value, _spans(*runs(work)), minutes)[0]) / use
        if not isfinite(moves):
            return STEADY.usual_work
        noise_variance = mean(self._profile.noise[work] ** 2) / use**2 / minutes
        least, most = STEADY.work_range
        return min(max(sqrt(max((moves / 2) ** 2, moves**2 - noise_variance)), least), most)

    def _views(self, periods: list[Period], level: float) -> Iterator[_View]:
        value, spans = self._profile.value, list[tuple[int, int]]()
        for period in periods:
            joins = spans and spans[-1][1] == period.first
            spans.append((spans.pop()[0] if joins else period.first, period.end))
        edge = 1 if self._profile.is_totals else self._finest // 2
        inner = [(first + edge, end - edge) for first, end in spans]
        # A declared purge may come and go with a dryer's towers.
        noise = hypot(median(np.array([period.noise for period in periods])), self._declared) / level
        scales = {max(scale, self._finest) for scale in (*STEADY.scales, STEADY.longer * self._finest)}
        for scale in sorted(scales, reverse=True):  # the longest is the likeliest to settle it
            means, minutes = _means(value, inner, scale)
            if len(means) >= STEADY.fewest_means:
                yield _View(means, minutes, noise / sqrt(max(minutes / self._finest, 1)))
        # Leaks take the same in every break, and work that goes on does not.
        if len(breaks := [period for period in periods if period.is_break]) >= STEADY.fewest_means:
            minutes = sum(period.minutes for period in breaks) // len(breaks)
            yield _View(
                np.array([p.steady for p in breaks]), minutes, noise / sqrt(max(minutes / self._finest, 1))
            )
        inside = mask_of(periods, len(value))
        own = inside[self._rests_at[0]] & inside[self._rests_at[1]]
        if own.sum() >= STEADY.fewest_means:
            rates, each = self._rates[own], median(self._rest_minutes[own])
            for count in sorted({1, *(max(round(scale / each), 1) for scale in STEADY.scales[1:])}):
                if len(rates) >= STEADY.fewest_means * count:
                    # A low one of each, since a drain or the edge of the work may lie in some.
                    groups = np.sort(rates[: len(rates) // count * count].reshape(-1, count))
                    means = groups[:, int(STEADY.rest_quantile * count)]
                    purge = self._declared / level  # it lies in a fall or not, however many there are
                    yield _View(
                        means, max(round(count * each), 2), hypot(STEADY.rest_u_rel / sqrt(count), purge)
                    )


def _spans(starts: Integers, ends: Integers) -> _Spans:
    return list(zip(starts.tolist(), ends.tolist(), strict=True))


def _means(values: Floats, spans: _Spans, width: int) -> tuple[Floats, int]:
    """Over about `width` values each, and their usual width. Tapered ends take out what comes in cycles."""
    means, widths = [np.zeros(0)], list[int]()
    for first, end in spans:
        if end - first >= width * STEADY.shortest_mean:
            count = max((end - first) // width, 1)
            own = min(end - first, width)
            means.append(values[first : first + count * own].reshape(count, own) @ _taper(own))
            widths += [own] * count
    return np.concatenate(means), sorted(widths)[len(widths) // 2] if widths else width


@cache
def _taper(width: int) -> Floats:
    weights = np.sin(np.pi * (np.arange(width) + 1 / 2) / width)
    return weights / weights.sum()


def _scatter(means: Floats) -> float:
    """From the usual step between neighbours, which neither a repair nor a few pulses move."""
    return STEADY.step_to_scatter * median(np.abs(np.diff(means)))


def _beyond(scatter: float, allowed: float) -> float:
    return sqrt(max(scatter**2 - allowed**2, 0.0))
