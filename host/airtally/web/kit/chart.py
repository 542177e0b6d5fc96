"""A chart that zooms. The browser says which stretch it shows, and gets about a point for each pixel."""

import asyncio
import json
from collections.abc import Callable
from functools import partial
from math import isfinite

from nicegui import ui
from nicegui.events import GenericEventArguments

from airtally.views.charts import Chart, Span
from airtally.web.kit.parts import Tag, button, row

_ECHARTS = ui.echart  # naming it puts the library in the pages' import map
_MOVES = (
    ("Zoom in", "zoom_in", "+"), ("Zoom out", "zoom_out", "-"), ("Earlier", "chevron_left", "ArrowLeft"),
    ("Later", "chevron_right", "ArrowRight"), ("Show all", "fit_screen", "Home"),
)  # fmt: skip
_KEYS = "Click the chart, then zoom with the wheel or + and −, and move with the arrow keys."


class Zoom:
    """Where a chart stands. It outlasts the chart, so a redrawn one shows the same stretch."""

    shown: Span | None = None


class TimeChart:
    """`source` gives the chart of a stretch, or of all with None. Without `select`, a drag zooms in."""

    def __init__(
        self, name: str, source: Callable[[Span | None], Chart], zoom: Zoom,
        select: Callable[[Span], object] | None = None,
    ) -> None:  # fmt: skip
        self._source, self._zoom, self._select, self._asked = source, zoom, select, 0
        with row().classes("chart-tools"):
            for label, symbol, key in _MOVES:
                button(label, partial(self._call, "press", key), symbol, quiet=True).set("title", label)
        self._box = Tag(
            "div", classes="chart", tabindex="0", role="application", aria_label=name, data_key=name,
            data_busy="drawing", data_selects="yes" if select else None,
        )  # fmt: skip
        drag = "Drag to select a stretch; Enter selects all that is shown." if select else "Drag to zoom in."
        self._box.set("aria-describedby", f"{self._box.html_id}-keys")
        Tag("p", f"{drag} {_KEYS}", "small", id=f"{self._box.html_id}-keys")
        self._box.when("moved", self._moved, "(e) => emit(e.detail)")
        self._box.when("selected", self._selected, "(e) => emit(e.detail)")
        self.show(source)

    def show(self, source: Callable[[Span | None], Chart]) -> None:
        """Other data, in the same place."""
        self._source = source
        self._call("draw", source(self._zoom.shown), self._asked)

    def go(self, span: Span) -> None:
        self._call("go", span)

    def highlight(self, span: Span | None) -> None:
        self._call("highlight", span)

    def _call(self, method: str, *values: object) -> None:
        if not self._box.is_deleted:
            listed = json.dumps([self._box.html_id, method, values], default=vars, separators=(",", ":"))
            self._box.client.run_javascript(
                f"void import('/static/chart.js').then((m) => m.call(...{listed}))"
            )

    async def _moved(self, event: GenericEventArguments) -> None:
        self._asked = asked = int(event.args["number"])
        self._zoom.shown = None if event.args["all"] else _span(event)
        chart = await asyncio.to_thread(self._source, self._zoom.shown)
        if asked == self._asked:
            self._call("draw", chart, asked)

    def _selected(self, event: GenericEventArguments) -> None:
        if self._select and (span := _span(event)):
            self._select(span)


def _span(event: GenericEventArguments) -> Span | None:
    first, last = map(float, event.args["span"])
    return (first, last) if isfinite(first + last) and first < last else None
