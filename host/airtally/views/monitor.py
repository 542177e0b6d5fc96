"""The monitor's result."""

from collections.abc import Iterable, Iterator
from typing import Any

from airtally.app.monitor import MonitorOutcome
from airtally.base.estimate import Estimate
from airtally.monitor import MonitorResult, WhatIf
from airtally.monitor.estimate.regression import Regression
from airtally.monitor.estimate.rules import LEAK
from airtally.views import blocks as b
from airtally.views.display import Display, figure
from airtally.views.year import year_rows

_Row = tuple[str, str | b.Figure]
_MOST_LISTED = 12  # idle periods, or sensor alarms; more would push the leak off the screen
_NO_ROWS: dict[str, object] = {
    "start": None, "end": None, "energy_kwh": None, "decay_pa_s": None, "leak_m3_s": None,
    "annual_leak_kwh": None, "annual_saving_kwh": None, "rows": 0, "idle": [], "alarms": [],
    "leak_under_pressure_m3_s": None, "upper_bound": False, "demand_m3_s": None, "share_of_air": None,
}  # fmt: skip


def view(outcome: MonitorOutcome, display: Display) -> b.View:
    result = outcome.result
    currency = result.pricing.currency if result else ""
    display = display.like(outcome.us, result and result.atmosphere_pa, currency)

    def data() -> dict[str, object]:
        keys = result.as_json() if result else _NO_ROWS
        return {**keys, "what_if": outcome.what_if, "earlier": outcome.earlier}

    def blocks() -> Iterator[b.Block]:
        if result:
            yield from _figures(result, outcome.what_if, display)
        earlier = (_earlier(era, display) for era in outcome.earlier)
        yield from _section("Before the site file changed", earlier)
        if result:
            yield b.Heading(f"Alarms: {len(result.alarms) or 'none'}")
            yield b.Items(list(_alarms(result, display)))

    return b.View(display, outcome.findings, data, blocks, bool(result and result.has_answer))


def headline(result: MonitorResult, display: Display) -> str:
    if result.leak_m3_s:
        return f"Leak {display.flow(result.leak_m3_s, _bound(result.upper_bound)).in_full}"
    return f"Pressure falls by {display.fall(result.decay_pa_s)} at rest" if result.decay_pa_s else ""


def _bound(upper_bound: bool) -> str | None:
    return "at most" if upper_bound else None


def _section(title: str, rows: Iterable[_Row]) -> list[b.Block]:
    rows = list(rows)
    return [b.Heading(title), b.Facts(rows)] if rows else []


def _figures(result: MonitorResult, what_if: WhatIf | None, display: Display) -> Iterator[b.Block]:
    yield b.Facts([*_log(result, display), *_leak(result, display)])
    if result.year:
        rows = year_rows(result.year, display, _bound(result.upper_bound))
        yield from _section("A year of these leaks", rows)
    if fit := result.regression:
        warning = "" if fit.is_trusted else ", NOT to be trusted here: see the notes"
        yield from _section(f"The thesis's regression{warning}", _regression(result, fit, display))
    if what_if:
        yield from _section("What if", _what_if(what_if, display))
    idle, half = list(idle_rows(result, display)), _MOST_LISTED // 2
    if len(idle) > _MOST_LISTED + 1:
        idle[half:-half] = [("...", "the JSON lists them all")]
    yield from _section(f"Idle periods: {len(result.idle)}", idle)


def _log(result: MonitorResult, display: Display) -> Iterator[_Row]:
    label = result.clock.label
    yield "Log", f"{result.rows:,} rows, {label(result.first_s)} to {label(result.last_s)}"
    if result.energy_kwh is not None:
        yield "Energy used", figure(result.energy_kwh, "kWh")
    for use in result.compressors:
        if use.loaded is not None:
            power = "" if use.mean_w is None else f"{display.figure('power', use.mean_w)} on average; "
            states = f"loaded {use.loaded:.1%}, unloaded {use.unloaded:.1%}, stopped {use.stopped:.1%}"
            yield "Compressor", f"{use.name}: {power}{states}"
    if result.pressure_pa:
        yield "Pressure", f"{display.pressure(result.pressure_pa)} on average"
    if result.decay_pa_s:
        yield "Fall at rest", display.fall(result.decay_pa_s)
    if result.volume_m3:
        yield "Volume", f"{display.figure('volume', result.volume_m3).in_full}, from the data"


def _leak(result: MonitorResult, display: Display) -> Iterator[_Row]:
    if result.demand_m3_s:
        yield "All air", f"{display.flow(result.demand_m3_s)} on average"
    if not result.leak_m3_s:
        return
    leak = display.flow(result.leak_m3_s, bound := _bound(result.upper_bound))
    yield "Leak", f"{leak} (an upper bound)" if bound else leak
    if result.air_on < LEAK.always_on and (under_pressure := result.leak_under_pressure_m3_s):
        yield f"Under pressure, {result.air_on:.0%} of the time", display.flow(under_pressure, bound)
    shares = {"air": result.share_of_air, "power": result.share_of_power}
    if text := " and ".join(f"{share:.0%} of the {of}" for of, share in shares.items() if share is not None):
        if result.year and result.share_of_power:
            text += f", or {figure(result.year.power_kw.value, 'kW')}"
        yield "Leak's share", f"{bound} {text}" if bound else text


def idle_rows(result: MonitorResult, display: Display) -> Iterator[_Row]:
    for period in result.idle:
        parts = [f"{round((period.end_s - period.start_s) / 60):,} min"]
        if period.leak_m3_s is not None:
            parts.append(f"leak {display.flow(period.leak_m3_s)}")
        if period.zones_shut:
            parts.append("zones shut")
        if period.decay_pa_s:
            parts.append(f"falls {display.fall(period.decay_pa_s)}")
        yield result.clock.label(period.start_s), "; ".join(parts)


def _regression(result: MonitorResult, fit: Regression, display: Display) -> Iterator[_Row]:
    yield "Leak by regression", display.flow(fit.leak_m3_s)
    if result.balance_m3_s:
        yield "Leak by balance", display.flow(result.balance_m3_s)
    yield "Fittings", f"{display.figure('length', fit.fittings_m)} of pipe"
    friction = display.figure("drop", fit.friction_pa)
    yield "Idle supply", f"{display.flow(fit.supply_m3_s)}, which loses {friction} to friction"
    # In the units and digits of the thesis's own equation.
    slopes = f"{6e4 * fit.per_pressure:.5f} P1 {6e4 * fit.per_drop:+.5f} (P1 - P2)"
    yield "Fit, m3/min and kPa abs", f"{slopes} {60 * fit.constant_m3_s:+.4f}"
    for label, part in (("Non-production", fit.non_production), ("Production", fit.production)):
        if part:
            text = f"{figure(part.hours, 'h')}: {display.flow(part.leak_m3_s)}"
            if part.demand_kw and part.annual_kwh:
                text += f", {figure(part.demand_kw, 'kW')}, {figure(part.annual_kwh, 'kWh a year')}"
            yield label, text
    if fit.annual_kwh is not None:
        yield "Energy a year", figure(fit.annual_kwh, "kWh")


def _what_if(change: WhatIf, display: Display) -> Iterator[_Row]:
    parts = [f"{display.flow(change.added_m3_s)} more air"] if change.added_m3_s else []
    if by_pa := change.pressure_change_pa:
        parts.append(f"{display.figure('drop', abs(by_pa))} {'lower' if by_pa < 0 else 'higher'}")
    yield "Change", ", ".join(parts)
    after, before = (display.figure("power", power_w) for power_w in (change.power_w, change.power_now_w))
    yield "Mean power", f"{after}, from {before.number}"
    kwh, cost = change.annual_kwh_change, change.annual_cost_change
    energy, way = figure(abs(kwh), "kWh"), "more" if kwh > 0 else "less"
    if cost is not None and cost * kwh < 0:  # an all-in price follows the air, which may go the other way
        yield "A year", f"{energy} {way}, but {display.money(abs(cost))} {'more' if cost > 0 else 'less'}"
    else:
        yield "A year", f"{energy}{'' if cost is None else f', or {display.money(abs(cost))}'} {way}"
    if change.spare_m3_s is not None and change.spare_now_m3_s is not None:
        short = ": the compressors cannot keep up" if change.spare_m3_s < 0 else ""
        after, before = display.flow(change.spare_m3_s), display.flow(change.spare_now_m3_s)
        yield "Spare at the peak", f"{after}, from {before}{short}"


def _earlier(era: dict[str, Any], display: Display) -> _Row:
    leak = era["leak_m3_s"] and display.flow(Estimate(**era["leak_m3_s"]), _bound(era["upper_bound"]))
    size = leak.in_full if leak else "no leak figure"
    return f"{era['start'] or 'start'} to {era['end'] or 'end'}", f"{size}; alarms: {len(era['alarms'])}"


def _alarms(result: MonitorResult, display: Display) -> Iterator[str]:
    """Every leak and burst is shown, however many sensor faults there are."""
    label = result.clock.label
    hidden = [each for each in result.alarms if each.kind == "sensor"][:-_MOST_LISTED]
    if hidden:
        yield f"{len(hidden)} earlier sensor alarms are in the JSON."
    for alarm in result.alarms:
        if not (hidden and alarm.kind == "sensor" and alarm.time_s <= hidden[-1].time_s):
            end = "still on" if alarm.cleared_s is None else f"cleared {label(alarm.cleared_s)}"
            yield f"{label(alarm.time_s)} {alarm.kind.upper()} ({end}). {display.say(alarm.finding)}"
