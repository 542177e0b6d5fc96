"""Draw a leak test: the trace, the fit, the flow, the residuals and the phases."""

from typing import Any

from matplotlib.figure import Figure

from airtally.leaktest import LeakResult
from airtally.leaktest.result import Curve
from airtally.render.plots import BLUE, GREEN, GREY, ORANGE, SKY
from airtally.views.display import Display
from airtally.views.leak import leak_text

_MOST_POINTS = 4000
_MOST_REPEATS = 6


def draw(result: LeakResult, display: Display, title: str, compact: bool) -> Figure:
    display = display.like(None, result.atmosphere_pa)
    tests = result.repeats[:_MOST_REPEATS] or (result,)
    # matplotlib leaves its keyword arguments untyped.
    figure: Any = Figure(figsize=(7.5, 4.4) if compact else (4 + 5 * len(tests), 7), layout="constrained")
    if not compact:
        figure.suptitle(f"{title}\n{_headline(result, display)}".strip(), parse_math=False)
    panels = figure.subfigures(1, len(tests), squeeze=False)[0]
    for number, (test, panel) in enumerate(zip(tests, panels, strict=True), 1):
        if result.repeats:
            headline = "" if compact else f": {_headline(test, display)}"
            panel.suptitle(f"Test {number}{headline}", fontsize="small")
        if test.curve:
            _draw(panel, test, test.curve, display)
    return figure


def _headline(result: LeakResult, display: Display) -> str:
    if result.leak_m3_s:
        return f"Leak {leak_text(result, display)}: {result.verdict}"
    if result.verdict != "invalid" and result.decay_pa_s is not None:
        return f"Pressure falls by {display.fall(result.decay_pa_s)}: {result.verdict}"
    return "No result: invalid"


def _draw(panel: Any, result: LeakResult, curve: Curve, display: Display) -> None:
    heights = [3, *(1 for strip in (curve.flow_m3_s, curve.residual_pa) if strip is not None)]
    axes = list(panel.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0])
    symbol, factor = display.unit("drop")
    shown = slice(None, None, len(curve.time_s) // _MOST_POINTS + 1)
    gauge = (curve.pressure_pa - display.atmosphere_pa) / factor
    axes[0].plot(curve.time_s[shown], gauge[shown], ".", color=SKY, markersize=4, label="measured")
    axes[0].set_ylabel(f"Pressure, {symbol}g")
    axes[0].ticklabel_format(useOffset=False)
    if curve.flow_m3_s is not None:
        flow_symbol, flow_factor = display.unit("flow")
        axes[1].plot(curve.time_s[shown], curve.flow_m3_s[shown] / flow_factor, color=GREEN, linewidth=1)
        axes[1].set_ylabel(f"{'Feed' if result.method == 'feed' else 'Bleed'},\n{flow_symbol}")
    if curve.fit_pa is not None and curve.residual_pa is not None:
        fitted = (curve.fit_pa - display.atmosphere_pa) / factor
        axes[0].plot(curve.fit_time_s, fitted, color="black", linewidth=1, label="fit")
        small_symbol, small_factor = ("psi", factor) if display.us else ("mbar", 100)
        axes[-1].axhline(0, color=GREY, linewidth=0.8)
        axes[-1].plot(curve.fit_time_s, curve.residual_pa / small_factor, ".", color=BLUE, markersize=4)
        axes[-1].set_ylabel(f"Residual,\n{small_symbol}")

    for axis in axes:
        axis.grid(alpha=0.25)
        for phase in result.phases:
            if phase.name != "closed":
                axis.axvspan(phase.start_s, phase.end_s, color=GREEN, alpha=0.08, linewidth=0)
        for number, span_s in enumerate(curve.left_out_s):
            label = None if number else "disturbed"
            axis.axvspan(*span_s, color=ORANGE, alpha=0.2, linewidth=0, label=label)
    span_s = float(curve.time_s[-1] - curve.time_s[0])
    for phase in result.phases:
        if phase.end_s - phase.start_s > 0.06 * span_s:
            middle_s, where = (phase.start_s + phase.end_s) / 2, axes[0].get_xaxis_transform()
            axes[0].text(middle_s, 1.01, phase.name, transform=where, ha="center", va="bottom")
    axes[0].legend(loc="lower right" if result.method == "feed" else "upper right")
    axes[-1].set_xlabel("Time, s")
