"""Draw a leak test: the trace, the fit, the flow, the residuals and the phases."""

from typing import Any

from matplotlib.figure import Figure

from airtally.display import Display
from airtally.leaktest import LeakResult
from airtally.leaktest.result import Curve
from airtally.views.display import Display as ViewDisplay

_MOST_POINTS = 4000
_MOST_REPEATS = 6
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_BLUE, _ORANGE, _GREEN, _SKY, _GREY = "#0072B2", "#D55E00", "#009E73", "#56B4E9", "#888888"


def draw(result: LeakResult, shown: ViewDisplay, title: str, compact: bool) -> Figure:
    us = bool(shown.us)
    display = Display(us, result.atmosphere_pa)
    tests = result.repeats[:_MOST_REPEATS] or (result,)
    # matplotlib leaves its keyword arguments untyped.
    figure: Any = Figure(figsize=(7.5, 4.4) if compact else (4 + 5 * len(tests), 7), layout="constrained")
    if not compact:
        lines = (title if len(title) < 90 else f"{title[:87]}...", _headline(result, display))
        figure.suptitle("\n".join(line for line in lines if line), parse_math=False)
    for number, (test, panel) in enumerate(
        zip(tests, figure.subfigures(1, len(tests), squeeze=False)[0], strict=True), 1
    ):
        if result.repeats:
            panel.suptitle(
                f"Test {number}" + ("" if compact else f": {_headline(test, display)}"), fontsize="small"
            )
        if test.curve:
            _draw(panel, test, test.curve, display)
    return figure


def _headline(result: LeakResult, display: Display) -> str:
    leak = result.leak_m3_s
    if leak:
        flow = f"at most {display.flow(leak.high)}" if result.upper_bound else display.flow(leak)
        return f"Leak {flow} at {display.pressure(result.at_pressure_pa)}: {result.verdict}"
    if result.verdict != "invalid" and result.decay_pa_s is not None:
        return f"Pressure falls by {display.pressure_drop(60 * result.decay_pa_s)}/min: {result.verdict}"
    return "No result: invalid"


def _draw(panel: Any, result: LeakResult, curve: Curve, display: Display) -> None:
    heights = [3] + [1] * ((curve.flow_m3_s is not None) + (curve.residual_pa is not None))
    axes = list(panel.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0])
    symbol, factor = display.pressure_unit
    shown = slice(None, None, len(curve.time_s) // _MOST_POINTS + 1)
    gauge = (curve.pressure_pa - display.atmosphere_pa) / factor
    axes[0].plot(curve.time_s[shown], gauge[shown], ".", color=_SKY, markersize=4, label="measured")
    axes[0].set_ylabel(f"Pressure, {symbol}g")
    axes[0].ticklabel_format(useOffset=False)
    if curve.flow_m3_s is not None:
        flow_symbol, flow_factor = display.flow_unit
        axes[1].plot(curve.time_s[shown], curve.flow_m3_s[shown] / flow_factor, color=_GREEN, linewidth=1)
        axes[1].set_ylabel(f"{'Feed' if result.method == 'feed' else 'Bleed'},\n{flow_symbol}")
    if curve.fit_pa is not None and curve.residual_pa is not None:
        fitted = (curve.fit_pa - display.atmosphere_pa) / factor
        axes[0].plot(curve.fit_time_s, fitted, color="black", linewidth=1, label="fit")
        small_symbol, small_factor = ("psi", factor) if display.us else ("mbar", 100)
        axes[-1].axhline(0, color=_GREY, linewidth=0.8)
        axes[-1].plot(curve.fit_time_s, curve.residual_pa / small_factor, ".", color=_BLUE, markersize=4)
        axes[-1].set_ylabel(f"Residual,\n{small_symbol}")

    for axis in axes:
        axis.grid(alpha=0.25)
        for phase in result.phases:
            if phase.name != "closed":
                axis.axvspan(phase.start_s, phase.end_s, color=_GREEN, alpha=0.08, linewidth=0)
        for number, span_s in enumerate(curve.left_out_s):
            axis.axvspan(
                *span_s, color=_ORANGE, alpha=0.2, linewidth=0, label=None if number else "disturbed"
            )
    span_s = float(curve.time_s[-1] - curve.time_s[0])
    for phase in result.phases:
        if phase.end_s - phase.start_s > 0.06 * span_s:
            where = axes[0].get_xaxis_transform()
            axes[0].text(
                (phase.start_s + phase.end_s) / 2, 1.01, phase.name, transform=where, ha="center", va="bottom"
            )
    axes[0].legend(loc="lower right" if result.method == "feed" else "upper right")
    axes[-1].set_xlabel("Time, s")
