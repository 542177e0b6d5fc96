"""How much of a low demand is work.

Leaks are steady and tools are not. So the scatter of a low demand, against the scatter that the day's work
has for its size, tells how much work goes on. The measurement scatters too, but not in every view: the timing
of switches blurs single minutes and leaves the falls of pressure alone, while drains and a dryer's cycle blur
both and cancel over longer means. The stillest view sets a limit on the work.
"""

from collections.abc import Iterator
from math import ceil, hypot, sqrt
from typing import NamedTuple

import numpy as np

from airtally.monitor.arrays import TINY, Columns, Floats, Integers, mean, median, quantile, runs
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
        use, spans = profile.usual(work) - level, _spans(*runs(work))
        work_noise = sqrt(np.nan_to_num(mean(profile.noise[work] ** 2)))
        most, seen = list[float](), list[float]()
        for means, minutes, noise in self._views(periods, level):
            # What the work's own means do, for its size.
            moves = _scatter(_means(profile.value, spans, minutes)[0]) / use
            moves = sqrt(max(moves**2 - (work_noise / use) ** 2 / minutes, (moves / 2) ** 2))
            moves = float(np.clip(np.nan_to_num(moves, nan=STEADY.usual_work), *STEADY.work_range))
            scatter, chance = (
                _scatter(means) / abs(median(means) or TINY),
                STEADY.by_chance / sqrt(len(means)),
            )
            drift = max(STEADY.quick_drift * sqrt(STEADY.scales[0] / minutes), STEADY.slow_drift)
            most.append(_beyond(scatter * (1 + STEADY.by_luck / len(means)), drift) / moves)
            allowed = hypot(drift, STEADY.noise_allowance * noise)
            if (
                work_seen := _beyond(scatter / (1 + chance), allowed) / moves
            ) or allowed < STEADY.blind * moves:
                seen.append(work_seen)
        leak = max(level - self._declared, 0.0)
        limit = min([*most, 1.0])
        # Work shows in most views, and each error of measurement in only a few.
        shown = min(limit, quantile(np.array(seen or [0.0]), STEADY.of_views)) if most else STEADY.unjudged
        return Steadiness(limit, shown, leak / (leak + use) if use > 0 else 1.0)

    def _views(self, periods: list[Period], level: float) -> Iterator[_View]:
        value, spans = self._profile.value, list[tuple[int, int]]()
        for period in periods:
            joins = spans and spans[-1][1] == period.first
            spans.append((spans.pop()[0] if joins else period.first, period.end))
        edge = 1 if self._profile.is_totals else self._finest // 2
        inner = [(first + edge, end - edge) for first, end in spans]
        # A declared purge may come and go with a dryer's towers.
        noise = hypot(median(np.array([period.noise for period in periods])), self._declared) / level
        for scale in sorted(
            {max(scale, self._finest) for scale in (*STEADY.scales, STEADY.longer * self._finest)}
        ):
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
            taper = np.sin(np.pi * (np.arange(own) + 1 / 2) / own)
            means.append(values[first : first + count * own].reshape(count, own) @ taper / taper.sum())
            widths += [own] * count
    return np.concatenate(means), sorted(widths)[len(widths) // 2] if widths else width


def _scatter(means: Floats) -> float:
    """From the usual step between neighbours, which neither a repair nor a few pulses move."""
    return STEADY.step_to_scatter * median(np.abs(np.diff(means)))


def _beyond(scatter: float, allowed: float) -> float:
    return sqrt(max(scatter**2 - allowed**2, 0.0))
