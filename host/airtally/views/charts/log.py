"""A compressor log on a chart: its readings, the machines' states, the leak, idle periods and alarms."""

from collections.abc import Iterator
from itertools import cycle
from math import inf

import numpy as np

from airtally.base.schedule import parse_stretch
from airtally.base.site import Site
from airtally.monitor import MonitorResult
from airtally.monitor.kept_rows import KeptRows
from airtally.monitor.thinning import Slots
from airtally.views import blocks as b
from airtally.views.charts import (
    BLUE,
    DARK,
    GREEN,
    KILOWATTS,
    ORANGE,
    RED,
    Chart,
    Line,
    Marks,
    Panel,
    Scale,
    Span,
    Window,
)
from airtally.views.display import Display, figure
from airtally.views.words import plain

_COLOURS = (BLUE, "#7b3fa0", "#00796b", "#8a6d00", "#b0306a", DARK)
_ALARMS = {"leak": "#d08a00", "burst": RED, "sensor": "#b0569a"}
_AMPERES, _PERCENT = Scale("A"), Scale("%", 0.01)


def log_chart(
    result: MonitorResult, rows: KeptRows | None, site: Site, display: Display, shown: Span | None = None
) -> Chart:
    window = Window(result.clock, result.first_s, result.last_s, shown)
    read = _read(rows, window, display) if rows else _means(result, window, display)
    marks = [_idle(result, window), *_alarms(result, window)]
    own = (
        ("Marked idle", "#17703f55", site.monitor.marked_idle),
        ("Left out", "#52606d55", site.monitor.leave_out),
    )
    for name, colour, texts in own if result.clock.start else ():
        marks.append(Marks(name, colour, [parse_stretch(text).seconds for text in texts]))
    return window.chart([*read, *_states(result, window), _air(result, rows, window, display)], marks)


def trend_chart(result: MonitorResult, display: Display, shown: Span | None = None) -> Chart:
    """The leak first, with each idle period's own figure."""
    window, series = Window(result.clock, result.first_s, result.last_s, shown), result.series
    middles_s = np.array([(each.start_s + each.end_s) / 2 for each in result.idle])

    def dots(values: list[float | None], scale: Scale) -> list[Line]:
        slots = Slots.of(middles_s, np.array(values, np.float64))
        return [window.line("In idle periods", GREEN, slots, inf, scale, "dots")] if len(slots.mean) else []

    if series.leak_m3_s is not None:
        scale = Scale(*display.unit("flow"))
        line = window.minutes(_leak_name(result), ORANGE, series.time_s, series.leak_m3_s, scale, "bold")
        trend = Panel("Leak", scale.unit, [line, *dots([each.leak_m3_s for each in result.idle], scale)])
    else:
        symbol, size = display.unit("drop")
        scale = Scale(f"{symbol}/min", size / 60)
        trend = Panel("Fall at rest", scale.unit, dots([each.decay_pa_s for each in result.idle], scale))
    panels = [trend, *_means(result, window, display)]
    return window.chart(panels, [_idle(result, window), *_alarms(result, window)])


def leak_cards(result: MonitorResult, display: Display, cost_is_open: bool = False) -> b.Cards:
    cards: list[b.Card] = []
    bound, year = "at most" if result.upper_bound else None, None if cost_is_open else result.year
    if result.leak_m3_s:
        share = f"{bound or ''} {result.share_of_air:.0%} of the air".strip() if result.share_of_air else ""
        cards.append(b.Card("Mean leak", display.flow(result.leak_m3_s, bound), note=share))
    elif result.decay_pa_s:
        cards.append(b.Card("Fall at rest", display.fall(result.decay_pa_s)))
    if year and year.cost is not None:
        cards.append(b.Card("Its cost a year", display.money(year.cost, bound)))
    if year:
        cards.append(b.Card("Its energy a year", figure(year.kwh, "kWh", bound)))
    return b.Cards(cards)


def _leak_name(result: MonitorResult) -> str:
    return "Leak, at most" if result.upper_bound else "Leak"


def _lines(rows: KeptRows, kind: str, window: Window, scale: Scale) -> list[Line]:
    keys = [key for key, own in rows.kinds.items() if own == kind]
    lines: list[Line] = []
    for key, colour in zip(keys, cycle(_COLOURS)):
        step_s = rows.step_s(key)
        slots = rows.slots(key, *window.reach(step_s), window.width_s)
        lines.append(window.line(plain(rows.names[key], 40), colour, slots, step_s, scale))
    return lines


def _read(rows: KeptRows, window: Window, display: Display) -> Iterator[Panel]:
    for kind, scale in (("pressure", Scale.gauge(display)), ("power", KILOWATTS), ("current", _AMPERES)):
        yield Panel(kind.capitalize(), scale.unit, _lines(rows, kind, window, scale), kind != "pressure")


def _means(result: MonitorResult, window: Window, display: Display) -> Iterator[Panel]:
    series = result.series
    for title, values, scale in (
        ("Pressure", series.pressure_pa, Scale.gauge(display)),
        ("Power", series.power_w, KILOWATTS),
        ("Current", series.current_a, _AMPERES),
    ):
        if values is not None:
            line = window.minutes("Means of a minute", BLUE, series.time_s, values, scale)
            yield Panel(title, scale.unit, [line], title != "Pressure")


def _states(result: MonitorResult, window: Window) -> Iterator[Panel]:
    for each in result.series.machines:
        logged = 0 * each.power_w
        shares = (
            ("Loaded", BLUE, each.loaded),
            ("Unloaded", "#e8a33d", np.maximum(1 - each.loaded - each.stopped, 0)),
            ("Stopped", "#c9d1da", each.stopped),
        )
        lines = [
            window.minutes(name, colour, result.series.time_s, share + logged, _PERCENT, "share")
            for name, colour, share in shares
        ]
        yield Panel(plain(each.machine.name, 40), "% of the time", lines, is_lane=True)


def _air(result: MonitorResult, rows: KeptRows | None, window: Window, display: Display) -> Panel:
    series, scale = result.series, Scale(*display.unit("flow"))
    lines = _lines(rows, "flow", window, scale) if rows else []
    if series.demand_m3_s is not None:
        lines.append(window.minutes("All air", DARK, series.time_s, series.demand_m3_s, scale))
    if series.leak_m3_s is not None:
        lines.append(
            window.minutes(_leak_name(result), ORANGE, series.time_s, series.leak_m3_s, scale, "bold")
        )
    return Panel("Air", scale.unit, lines)


def _idle(result: MonitorResult, window: Window) -> Marks:
    return Marks("Idle", "#2e9e5b26", [window.span(each.start_s, each.end_s) for each in result.idle])


def _alarms(result: MonitorResult, window: Window) -> Iterator[Marks]:
    for kind, colour in _ALARMS.items():
        moments = [window.span(each.time_s, each.time_s) for each in result.alarms if each.kind == kind]
        yield Marks(f"{kind.capitalize()} alarm", colour, moments)
