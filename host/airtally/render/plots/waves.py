"""Draw a wave record: both signals with the chosen window, the fronts laid together, and the correlation."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from airtally.render.plots import BLUE, GREEN, ORANGE
from airtally.views.display import Display
from airtally.views.waves import headline
from airtally.views.words import plain
from airtally.waves import BurstResult, Delay, LineResult
from airtally.waves.signals import Floats

_MOST_RECORDS = 12
_MOST_POINTS = 6000
_COLOURS = (BLUE, ORANGE)


def draw(
    result: LineResult | BurstResult | Sequence[LineResult], display: Display, title: str, compact: bool
) -> Figure:
    """Each record takes a row, under its own headline."""
    rows: list[tuple[str, Delay]] = []
    for one in result if isinstance(result, Sequence) else [result]:
        if isinstance(one, BurstResult):
            rows.append((headline(one, display), one.record))
            continue
        said = ": ".join(filter(None, (plain(one.line.name, 40), headline(one, display))))
        for number, record in enumerate(one.records):
            left_out = " (this repeat is left out)" if number in one.left_out and one.speed_m_s else ""
            rows.append((said + left_out, record))
    rows = rows[:_MOST_RECORDS]
    width, height = (10, 2.9) if compact else (13, 3.8)
    # matplotlib leaves its keyword arguments untyped.
    figure: Any = Figure(figsize=(width, height * len(rows)), layout="constrained")
    for (said, record), panel in zip(rows, figure.subfigures(len(rows), squeeze=False)[:, 0], strict=True):
        if not compact:
            panel.suptitle(" · ".join(filter(None, (plain(record.signals.name, 50), said))), parse_math=False)
        if record.fronts:
            axes = panel.subplots(1, 3, width_ratios=(5, 3, 3))
            _draw_fronts(axes[1], record)
            _draw_correlation(axes[2], record, display)
        else:
            axes = [panel.subplots()]
        _draw_signals(axes[0], record, display)
        for axis in axes:
            axis.grid(alpha=0.25)
    return figure


def _thinned(time_s: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The lowest and highest of each stretch, so that no peak is lost and hum does not alias."""
    present = np.isfinite(values)
    time_s, values = time_s[present], values[present]
    if len(values) <= _MOST_POINTS:
        return time_s, values
    starts = np.arange(0, len(values), 2 * len(values) // _MOST_POINTS + 1)
    ends = np.column_stack((np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)))
    return np.repeat(time_s[starts], 2), ends.ravel()


def _draw_signals(axis: Any, record: Delay, display: Display) -> None:
    signals = record.signals
    symbol, factor = display.unit("drop")
    for number, values in enumerate((signals.p1_pa, signals.p2_pa)):
        gauge = (np.asarray(values) - display.atmosphere_pa) / factor
        points, colour = _thinned(np.asarray(signals.time_s), gauge), _COLOURS[number]
        axis.plot(*points, color=colour, linewidth=0.7, label=f"p{number + 1}")
        if record.window_s and record.delay_s:
            start_s, end_s = (time_s + number * record.delay_s.value for time_s in record.window_s)
            axis.axvspan(start_s, end_s, color=colour, alpha=0.2)
    title = "Signals, with the windows shaded" if record.delay_s else "Signals"
    axis.set(xlabel="Time, s", ylabel=f"Pressure, {symbol}g", title=title)
    axis.ticklabel_format(useOffset=False)
    axis.legend(loc="best", fontsize="small")


def _draw_fronts(axis: Any, record: Delay) -> None:
    assert record.arrivals_s and record.heights_pa
    arrival_s = record.arrivals_s[0]
    start_s, end_s = record.window_s or (arrival_s - 0.02, arrival_s + 0.05)
    delay_s = (
        record.delay_s.value - record.signals.skew_s if record.delay_s else record.arrivals_s[1] - arrival_s
    )
    margin_s = 0.25 * (end_s - start_s)
    for number, (time_s, values) in enumerate(record.fronts):
        time_s = time_s - number * delay_s
        shown = (time_s > start_s - margin_s) & (time_s < end_s + margin_s)
        share = values[shown] / abs(record.heights_pa[number])
        axis.plot(1e3 * (time_s[shown] - arrival_s), share, color=_COLOURS[number], linewidth=1)
    if record.window_s:
        axis.axvspan(1e3 * (start_s - arrival_s), 1e3 * (end_s - arrival_s), color="grey", alpha=0.12)
    axis.set(xlabel="Time after p1's arrival, ms", ylabel="Share of the front", title="Fronts, laid together")


def _draw_correlation(axis: Any, record: Delay, display: Display) -> None:
    axis.set(xlabel="Delay of p2, ms", ylim=(-1.05, 1.05), title="Correlation of the window")
    if record.correlation:
        axis.plot(1e3 * record.correlation[0], record.correlation[1], color="black", linewidth=1)
    if record.delay_s:
        label = f"first arrival, {display.figure('delay', record.delay_s).short}"
        axis.axvline(1e3 * record.delay_s.value, color=GREEN, label=label)
        axis.legend(loc="lower right", fontsize="small")
