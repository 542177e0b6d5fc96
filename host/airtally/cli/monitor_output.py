"""The monitor's result, for people."""

from collections.abc import Iterator, Sequence
from typing import Any

import click

from airtally.base.estimate import Estimate
from airtally.cli.old import amount, print_rows, print_warnings, year_lines
from airtally.display import Display, figure
from airtally.monitor import MonitorResult, WhatIf
from airtally.monitor.estimate.regression import MOST_OUTSIDE, Regression

Row = tuple[str, str]
_MOST_LISTED = 12


def print_result(
    result: MonitorResult, display: Display, what_if: WhatIf | None, earlier: Sequence[dict[str, Any]]
) -> None:
    print_rows([*_log(result, display), *_leak(result, display)])
    if result.year:
        lines = year_lines(
            result.year.each(lambda each: each.high) if result.upper_bound else result.year,
            result.pricing.currency,
            display.us,
        )  # pyright: ignore[reportArgumentType]
        _section("A year of these leaks, at most" if result.upper_bound else "A year of these leaks", lines)
    if result.regression:
        trusted = result.regression.outside_share <= MOST_OUTSIDE
        title = "The thesis's regression" + ("" if trusted else ", NOT to be trusted here: see the notes")
        _section(title, list(_regression(result, result.regression, display)))
    if what_if:
        _section("What if", list(_what_if(what_if, result.pricing.currency, display)))
    _section(f"Idle periods: {len(result.idle)}", _shortened(list(_idle(result, display))))
    print_earlier(earlier, display)
    click.echo(f"\nAlarms: {len(result.alarms) or 'none'}")
    # Every leak and burst is shown, however many sensor faults there are.
    hidden = [alarm for alarm in result.alarms if alarm.kind == "sensor"][:-_MOST_LISTED]
    lines = [f"{len(hidden)} earlier sensor alarms are in --json."] if hidden else []
    for alarm in result.alarms:
        if not (hidden and alarm.kind == "sensor" and alarm.time_s <= hidden[-1].time_s):
            end = "still on" if alarm.cleared_s is None else f"cleared {result.clock.label(alarm.cleared_s)}"
            lines.append(f"{result.clock.label(alarm.time_s)} {alarm.kind.upper()} ({end}). {alarm.message}")
    print_warnings(lines)
    if result.warnings:
        click.echo("\nNotes")
        print_warnings(result.warnings)


def print_earlier(earlier: Sequence[dict[str, Any]], display: Display) -> None:
    rows: list[Row] = []
    for era in earlier:
        leak = era["leak_m3_s"] and Estimate(**era["leak_m3_s"])
        size = (
            "no leak figure"
            if not leak
            else f"at most {display.flow(leak.high)}"
            if era["upper_bound"]
            else display.flow(leak)
        )
        rows.append(
            (f"{era['start'] or 'start'} to {era['end'] or 'end'}", f"{size}; alarms: {len(era['alarms'])}")
        )
    _section("Before the site file changed", rows)


def _section(title: str, rows: list[Row]) -> None:
    if rows:
        click.echo(f"\n{title}")
        width = max(len(label) for label, _ in rows)
        print_rows((f"  {label:<{width}} ", text) for label, text in rows)


def _shortened(rows: list[Row]) -> list[Row]:
    half = _MOST_LISTED // 2
    return (
        rows
        if len(rows) <= _MOST_LISTED + 1
        else [*rows[:half], ("...", "--json lists them all"), *rows[-half:]]
    )


def _log(result: MonitorResult, display: Display) -> Iterator[Row]:
    yield (
        "Log",
        f"{result.rows:,} rows, {result.clock.label(result.first_s)} to {result.clock.label(result.last_s)}",
    )
    if result.energy_kwh is not None:
        yield "Energy used", amount(result.energy_kwh, "kWh")
    for use in result.compressors:
        if use.loaded is not None:
            power = "" if use.mean_w is None else f"{figure(use.mean_w / 1e3)} kW on average; "
            states = f"loaded {use.loaded:.1%}, unloaded {use.unloaded:.1%}, stopped {use.stopped:.1%}"
            yield "Compressor", f"{use.name}: {power}{states}"
    if result.pressure_pa:
        yield "Pressure", f"{display.pressure(result.pressure_pa)} on average"
    if result.decay_pa_s:
        yield "Fall at rest", f"{display.pressure_drop(60 * result.decay_pa_s)}/min"
    if result.volume_m3:
        yield "Volume", f"{display.volume(result.volume_m3)}, from the data"


def _leak(result: MonitorResult, display: Display) -> Iterator[Row]:
    if result.demand_m3_s:
        yield "All air", f"{display.flow(result.demand_m3_s)} on average"
    if not (leak := result.leak_m3_s):
        return
    at_most = "at most " * result.upper_bound
    yield "Leak", f"at most {display.flow(leak.high)} (an upper bound)" if at_most else display.flow(leak)
    shares = {"air": result.share_of_air, "power": result.share_of_power}
    if parts := [f"{share:.0%} of the {of}" for of, share in shares.items() if share is not None]:
        power = (
            f", or {figure(result.year.power_kw.value)} kW" if result.year and result.share_of_power else ""
        )
        yield "Leak's share", f"{at_most}{' and '.join(parts)}{power}"


def _idle(result: MonitorResult, display: Display) -> Iterator[Row]:
    for period in result.idle:
        parts = [] if period.leak_m3_s is None else [f"leak {display.flow(period.leak_m3_s)}"]
        if period.decay_pa_s:
            parts.append(f"falls {display.pressure_drop(60 * period.decay_pa_s)}/min")
        yield (
            f"{result.clock.label(period.start_s)}, {(period.end_s - period.start_s) / 60:4.0f} min",
            "; ".join(parts),
        )


def _regression(result: MonitorResult, fit: Regression, display: Display) -> Iterator[Row]:
    yield "Leak by regression", display.flow(fit.leak_m3_s)
    if result.balance_m3_s:
        yield "Leak by balance", display.flow(result.balance_m3_s)
    yield (
        "Fittings",
        f"{fit.fittings_m / 0.3048:.1f} ft of pipe" if display.us else f"{fit.fittings_m:.1f} m of pipe",
    )
    yield (
        "Idle supply",
        f"{display.flow(fit.supply_m3_s)}, which loses {display.pressure_drop(fit.friction_pa)} to friction",
    )
    constant = 60 * fit.constant_m3_s
    yield (
        "Fit, m3/min and kPa abs",
        f"{6e4 * fit.per_pressure:.5f} P1 {6e4 * fit.per_drop:+.5f} (P1 - P2) {constant:+.4f}",
    )
    for label, part in (("Non-production", fit.non_production), ("Production", fit.production)):
        if part:
            energy = (
                f", {figure(part.demand_kw)} kW, {figure(part.annual_kwh)} kWh a year"
                if part.demand_kw and part.annual_kwh
                else ""
            )
            yield label, f"{part.hours:.1f} h: {display.flow(part.leak_m3_s)}{energy}"
    if fit.annual_kwh is not None:
        yield "Energy a year", amount(fit.annual_kwh, "kWh")


def _what_if(change: WhatIf, currency: str, display: Display) -> Iterator[Row]:
    parts = [f"{display.flow(change.added_m3_s)} more air"] if change.added_m3_s else []
    if by_pa := change.pressure_change_pa:
        parts.append(f"{display.pressure_drop(abs(by_pa))} {'lower' if by_pa < 0 else 'higher'}")
    yield "Change", ", ".join(parts)
    yield "Mean power", f"{figure(change.power_w / 1e3)} kW, from {figure(change.power_now_w / 1e3)}"
    money = (
        ""
        if change.annual_cost_change is None
        else f", or {amount(abs(change.annual_cost_change), currency)}"
    )
    way = "more" if change.annual_kwh_change > 0 else "less"
    yield "A year", f"{amount(abs(change.annual_kwh_change), 'kWh')}{money} {way}"
    if change.spare_m3_s is not None and change.spare_now_m3_s is not None:
        short = ": the compressors cannot keep up" * (change.spare_m3_s < 0)
        yield (
            "Spare at the peak",
            f"{display.flow(change.spare_m3_s)}, from {display.flow(change.spare_now_m3_s)}{short}",
        )
