"""A running test's pressure against time."""

from collections.abc import Sequence
from math import ceil

from airtally.app.box.user import Live
from airtally.views.box import clock, doing
from airtally.views.display import Display
from airtally.web.kit.parts import Tag

_MOST_POINTS = 300
_LEAST_SPAN_PA, _LEAST_SPAN_S = 20e3, 60.0  # so that noise does not fill the picture


class LiveCurve:
    def __init__(self) -> None:
        with Tag("div", classes="stack") as self.box:
            self._prompt = Tag("p", classes="notice doubtful prompt", role="alert")
            with Tag("div", classes="live"):
                self._pressure = Tag("b", classes="number")
                self._phase = Tag("span", role="status")
                self._time = Tag("span", classes="number small")
            with Tag("div", classes="curve", role="img", aria_label="Pressure against time"):
                self._top, self._bottom = Tag("span", classes="high"), Tag("span", classes="low")
                with Tag("svg", preserveAspectRatio="none", viewBox="0 0 1000 1000"):
                    self._line = Tag("polyline")
                Tag("span", clock(0), "first")
                self._end = Tag("span", classes="last")

    def show(self, moments: Sequence[Live], display: Display) -> None:
        self.box.set("hidden", not moments)
        if not moments:
            return
        now = moments[-1]
        display = display.like(now.us, now.atmosphere_pa)
        self._prompt.write(now.prompt or "")
        self._pressure.write(str(display.pressure(now.pressure_pa)))
        self._phase.write(doing(now))
        flow = f"{display.flow(now.flow_m3_s)} · " if now.flow_m3_s else ""
        left = "" if now.left_s is None else f", about {clock(now.left_s)} left"
        self._time.write(f"{flow}{clock(now.elapsed_s)} gone{left}")
        drawn = [*moments[:: ceil(len(moments) / _MOST_POINTS)], now]
        top_pa = max(each.pressure_pa for each in drawn)
        span_pa = max(top_pa - min(each.pressure_pa for each in drawn), _LEAST_SPAN_PA)
        span_s = max(now.elapsed_s + (now.left_s or 0), _LEAST_SPAN_S)
        points = ((each.elapsed_s / span_s, (top_pa - each.pressure_pa) / span_pa) for each in drawn)
        self._line.set("points", " ".join(f"{1000 * x:.0f},{1000 * y:.0f}" for x, y in points))
        self._top.write(str(display.pressure(top_pa)))
        self._bottom.write(str(display.pressure(top_pa - span_pa)))
        self._end.write(f"{clock(span_s)} min")
