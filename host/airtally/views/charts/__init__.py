"""Charts over time that can be zoomed. Each is worked out again for the stretch that is shown.

A place along the chart is seconds from 1970 on the log's own clock, or from its start if it has no dates.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from math import ceil, floor, log10
from typing import Literal

import numpy as np

from airtally.base.schedule import Stretch
from airtally.monitor.arrays import Floats
from airtally.monitor.clock import MINUTE_S, WallClock
from airtally.monitor.thinning import Slots
from airtally.views.display import Display

Span = tuple[float, float]
Style = Literal["line", "bold", "dashed", "dots", "share"]
BLUE, GREEN, ORANGE, DARK, RED = "#0b5394", "#17703f", "#c85a00", "#52606d", "#b3261e"
SLOTS = 900  # about one a pixel
SHORTEST_S = 10.0
_GAP_STEPS = 5  # a longer silence breaks the line
_DIGITS = 4
_EPOCH = datetime(1970, 1, 1)


@dataclass(frozen=True)
class Scale:
    unit: str
    size: float = 1.0  # in SI
    zero: float = 0.0

    @classmethod
    def gauge(cls, display: Display) -> "Scale":
        symbol, size = display.unit("drop")
        return cls(f"{symbol}g", size, display.atmosphere_pa)


KILOWATTS = Scale("kW", 1e3)


@dataclass(frozen=True)
class Line:
    """None is a gap. `low` and `high` are empty where each point is one reading."""

    name: str
    colour: str
    style: Style
    at: list[float]
    values: list[float | None]
    low: list[float | None]
    high: list[float | None]
    extent: str  # the lowest and highest that are shown, in words


@dataclass(frozen=True)
class Panel:
    title: str
    unit: str
    lines: Sequence[Line]
    from_zero: bool = True
    is_lane: bool = False  # its lines are shares, which are stacked


@dataclass(frozen=True)
class Marks:
    """Stretches of one kind, across all panels. A stretch with no length is a moment."""

    name: str
    colour: str
    spans: Sequence[Span]


@dataclass(frozen=True)
class Chart:
    whole: Span
    shown: Span
    is_dated: bool
    panels: Sequence[Panel]
    marks: Sequence[Marks]


def moment_at(place_s: float) -> datetime:
    return _EPOCH + timedelta(seconds=round(place_s))


def stretch_of(span: Span) -> Stretch:
    """In whole minutes, as the monitor counts time."""
    first, last = (MINUTE_S * round(end / MINUTE_S) for end in span)
    return Stretch(moment_at(first), moment_at(max(last, first + MINUTE_S)))


def span_of(clock: WallClock, first_s: float, last_s: float) -> Span:
    """The places of two times of a log."""
    first, last = (_zero_s(clock) + clock.wall_s(np.array([first_s, last_s]))).tolist()
    return first, last


def _zero_s(clock: WallClock) -> float:
    return (clock.start.replace(tzinfo=None) - _EPOCH).total_seconds() if clock.start else 0.0


class Window:
    """The part of a log that is shown. With no `shown` it is all of it."""

    def __init__(self, clock: WallClock, first_s: float, last_s: float, shown: Span | None = None) -> None:
        self._clock, self._zero_s = clock, _zero_s(clock)
        first, last = self.span(first_s, last_s)
        self.whole = first, last = first, max(last, first + SHORTEST_S)
        start, end = shown or self.whole
        length = min(max(end - start, SHORTEST_S), last - first)
        start = min(max(start, first), last - length)
        self.shown = start, start + length
        self.first_s, self.last_s = map(self._log_s, self.shown)
        width_s = length / SLOTS
        self.width_s = MINUTE_S * ceil(width_s / MINUTE_S) if width_s > MINUTE_S else width_s

    def span(self, first_s: float, last_s: float) -> Span:
        return span_of(self._clock, first_s, last_s)

    def _log_s(self, place_s: float) -> float:
        """An hour that the clock repeats is taken the first time."""
        time_s = place_s - self._zero_s
        for when_s, shift_s in sorted(self._clock.changes):
            if time_s >= when_s:
                time_s = max(time_s - shift_s, when_s)
        return time_s

    def reach(self, step_s: float) -> Span:
        """In the log's seconds, with the readings that carry a line to both edges."""
        margin_s = _GAP_STEPS * max(step_s, self.width_s)
        return self.first_s - margin_s, self.last_s + margin_s

    def minutes(
        self, name: str, colour: str, time_s: Floats, values: Floats, scale: Scale, style: Style = "line"
    ) -> Line:
        """Of one mean a minute, each of which stands at its minute's middle."""
        inside = slice(*np.searchsorted(time_s, self.reach(MINUTE_S)))
        slots = Slots.of(time_s[inside] + MINUTE_S / 2, values[inside]).gathered(self.width_s)
        return self.line(name, colour, slots, MINUTE_S, scale, style)

    def line(
        self, name: str, colour: str, slots: Slots, step_s: float, scale: Scale, style: Style = "line"
    ) -> Line:
        top = float(np.abs(slots.high - scale.zero).max(initial=0.0)) / scale.size
        decimals = min(max(_DIGITS - 1 - floor(log10(top or 1.0)), 0), 2 * _DIGITS)
        gaps = 1 + np.flatnonzero(np.diff(slots.time_s) > _GAP_STEPS * max(step_s, self.width_s))

        def listed(values: Floats) -> list[float | None]:
            scaled = np.insert(((values - scale.zero) / scale.size).round(decimals), gaps, np.nan)
            return [None if value != value else value for value in scaled.tolist()]

        time_s = np.insert(slots.time_s, gaps, slots.time_s[gaps - 1] + max(step_s, self.width_s))
        at = (self._zero_s + self._clock.wall_s(time_s)).round(3).tolist()
        has_range = style == "line" and bool((slots.readings > 1).any())
        low, high = (listed(each) if has_range else [] for each in (slots.low, slots.high))
        edge_s = self.width_s / 2
        seen, extent = slots.between(self.first_s - edge_s, self.last_s + edge_s), ""
        if len(seen.time_s) and style != "share":
            ends = ((end - scale.zero) / scale.size for end in (seen.low.min(), seen.high.max()))
            extent = " to ".join(dict.fromkeys(f"{end:z,.{max(decimals - 1, 0)}f}" for end in ends))
        return Line(name, colour, style, at, listed(slots.mean), low, high, extent)

    def chart(self, panels: Iterable[Panel], marks: Iterable[Marks] = ()) -> Chart:
        kept = [each for each in marks if each.spans]
        return Chart(self.whole, self.shown, bool(self._clock.start), [p for p in panels if p.lines], kept)
