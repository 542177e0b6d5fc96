"""Draw a table's columns against time, as they were read."""

from typing import Any

from matplotlib import dates
from matplotlib.figure import Figure

from airtally.app.workspace.preview import Readings
from airtally.render.plots import BLUE
from airtally.views.display import Display
from airtally.views.words import plain

_HOURS_FROM_S = 7200


def draw(result: Readings, display: Display, title: str, compact: bool) -> Figure:
    # matplotlib leaves its keyword arguments untyped.
    figure: Any = Figure(figsize=(8, 0.6 + 1.5 * len(result.curves)), layout="constrained")
    axes = figure.subplots(len(result.curves), sharex=True, squeeze=False)[:, 0]
    if result.start:
        to_days: Any = dates.date2num  # pyright: ignore[reportUnknownMemberType, reportUnknownVariableType]
        time, locator = to_days(result.start) + result.time_s / 86400, dates.AutoDateLocator()
        axes[-1].xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    else:
        in_hours = result.time_s[-1] > _HOURS_FROM_S
        time = result.time_s / (3600 if in_hours else 1)
        axes[-1].set_xlabel("Time, h" if in_hours else "Time, s")
    for axis, curve in zip(axes, result.curves, strict=True):
        axis.fill_between(time, curve.low, curve.high, facecolor=f"{BLUE}66", edgecolor=BLUE, linewidth=0.8)
        axis.set_title(plain(curve.header, 60), loc="left", fontsize="small", parse_math=False)
        axis.set_ylabel(curve.unit, fontsize="small")
        axis.tick_params(labelsize="small")
        axis.grid(alpha=0.25)
        axis.margins(x=0)
    return figure
