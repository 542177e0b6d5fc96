"""Draw a compressor log: power, pressure and air, with the idle periods and the alarms."""

from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure

from airtally.monitor import MonitorResult
from airtally.monitor.arrays import Floats
from airtally.render.plots import BLUE, GREEN, ORANGE
from airtally.views.display import Display
from airtally.views.monitor import headline

_MOST_POINTS = 1200  # about one a pixel
_DARK = "#555555"
_ALARMS = {"leak": ("#E69F00", "--"), "burst": ("#CC0000", "-"), "sensor": ("#CC79A7", ":")}


def draw(result: MonitorResult, display: Display, title: str, compact: bool) -> Figure:
    panels = _panels(result, display)
    # matplotlib leaves its keyword arguments untyped.
    figure: Any = Figure(
        figsize=(7.5, 4.5) if compact else (12, 1.5 + 2.1 * len(panels)), layout="constrained"
    )
    if not compact:
        figure.suptitle("\n".join(filter(None, (title, headline(result, display)))), parse_math=False)
    axes = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    to_days: Any = dates.date2num  # pyright: ignore[reportUnknownMemberType, reportUnknownVariableType]
    start = result.clock.start and to_days(result.clock.start)

    def place(time_s: Any) -> Any:
        return start + time_s / 86400 if start else time_s / 3600

    shown: dict[str, Any] = {}
    size = "small" if compact else None
    for axis, (label, lines) in zip(axes, panels, strict=True):
        for name, values, colour in lines:
            time_s, middle, low, high = _thinned(result.series.time_s, values)
            axis.fill_between(place(time_s), low, high, color=colour, alpha=0.25, linewidth=0)
            shown[name] = axis.plot(
                place(time_s), middle, color=colour, linewidth=1.6 if name == "leak" else 0.8
            )[0]
        if idle := [(place(each.start_s), place(each.end_s) - place(each.start_s)) for each in result.idle]:
            shown["idle"] = axis.broken_barh(
                idle, (0, 1), transform=axis.get_xaxis_transform(), color=GREEN, alpha=0.15, linewidth=0
            )
        for kind, (colour, dashes) in _ALARMS.items():
            if raised := [place(alarm.time_s) for alarm in result.alarms if alarm.kind == kind]:
                shown[f"{kind} alarm"] = axis.vlines(
                    raised, 0, 1, colour, dashes, transform=axis.get_xaxis_transform()
                )
        if not label.startswith("Pressure"):
            axis.set_ylim(bottom=0)
        axis.set_ylabel(label, fontsize=size)
        axis.grid(alpha=0.25)
    axes[-1].set_xlim(place(result.first_s), place(max(result.last_s, result.first_s + 60)))
    if start:
        locator: Any = dates.AutoDateLocator()
        axes[-1].xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    else:
        axes[-1].set_xlabel("Time, h")
    shown.pop("", None)
    if shown:
        style = {"loc": "outside lower center", "frameon": False, "fontsize": size}
        figure.legend(shown.values(), shown, ncols=len(shown), **style)
    return figure


def _panels(result: MonitorResult, display: Display) -> list[tuple[str, list[tuple[str, Floats, str]]]]:
    series = result.series
    panels: list[tuple[str, list[tuple[str, Floats, str]]]] = []
    if series.power_w is not None:
        panels.append(("Power, kW", [("", series.power_w / 1e3, _DARK)]))
    if series.current_a is not None:
        panels.append(("Current, A", [("", series.current_a, _DARK)]))
    if series.pressure_pa is not None:
        symbol, factor = display.unit("drop")
        gauge = (series.pressure_pa - result.atmosphere_pa) / factor
        panels.append((f"Pressure, {symbol}g", [("", gauge, BLUE)]))
    symbol, factor = display.unit("flow")
    flows = (("all air", series.demand_m3_s, _DARK), ("leak", series.leak_m3_s, ORANGE))
    if lines := [(name, flow / factor, colour) for name, flow, colour in flows if flow is not None]:
        panels.append((f"Air, {symbol}", lines))
    return panels or [("No readings", [])]


def _thinned(time_s: Floats, values: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Even bins of time, with each one's mean, lowest and highest. An empty bin leaves a gap in the line."""
    there = np.isfinite(values)
    if not there.any():
        return time_s[:0], time_s[:0], time_s[:0], time_s[:0]
    width_s = 60 * np.ceil((time_s[-1] - time_s[0] + 60) / 60 / _MOST_POINTS)
    bins, starts, counts = np.unique(
        (time_s[there] - time_s[0]) // width_s, return_index=True, return_counts=True
    )
    middle, low, high = (np.full(int(bins[-1]) + 1, np.nan) for _ in range(3))
    for into, gather in ((middle, np.add), (low, np.minimum), (high, np.maximum)):
        into[bins.astype(np.intp)] = gather.reduceat(values[there], starts)
    middle[bins.astype(np.intp)] /= counts
    return time_s[0] + (np.arange(len(middle)) + 0.5) * width_s, middle, low, high
