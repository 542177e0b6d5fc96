"""A leak test's result for people."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from airtally.cli.old import print_rows, print_warnings, yearly_lines
from airtally.display import Display, figure

if TYPE_CHECKING:
    from airtally.leaktest import LeakResult, Term
    from airtally.system.pricing import Pricing

_METHODS = {
    "bleed": "fit of the whole trace, with a measured bleed",
    "orifice": "fit of the whole trace, with a bleed through an orifice",
    "decay": "plain decay",
    "feed": "flow fed to the machine",
    "readings": "four pressures (Dindorf and Wos, eq. 8)",
    "repeats": "weighted mean of repeated tests",
}


def print_result(
    result: LeakResult,
    display: Display,
    *,
    budget: bool = False,
    pricing: Pricing | None = None,
    notes: Sequence[str] = (),
) -> None:
    """Print the leak, the figures beside it, a year's cost if there is `pricing`, and the verdict."""
    lines = [("Leak", _leak(result, display))] if result.leak_m3_s or result.verdict == "invalid" else []
    lines += _figures(result, display)
    if pricing and result.leak_m3_s:
        flow = result.leak_m3_s.high if result.upper_bound else result.leak_m3_s
        prefix = "at most " if result.upper_bound else ""
        lines += [(label, prefix + text) for label, text in yearly_lines(flow, pricing, display.us)]
    lines.append(("Method", _METHODS[result.method]))
    print_rows([*lines, ("Verdict", result.verdict)])
    print_warnings([*result.warnings, *notes])
    if budget and result.budget:
        _print_budget(result, display)


def yearly_json(result: LeakResult, pricing: Pricing | None) -> dict[str, float | None]:
    """A year of the leak, under the names that the other commands use. A bound has no figure."""
    leak = None if result.upper_bound else result.leak_m3_s
    year = pricing.yearly(leak.value) if pricing and leak else None
    return {
        "annual_kwh": year and year.kwh,
        "annual_cost": year and year.cost,
        "annual_saving": year and year.saving,
    }


def _leak(result: LeakResult, display: Display) -> str:
    leak = result.leak_m3_s
    if leak is None:
        return "no result"
    flow = f"at most {display.flow(leak.high)}" if result.upper_bound else display.flow(leak)
    return f"{flow} at {display.pressure(result.at_pressure_pa)}"


def _figures(result: LeakResult, display: Display) -> list[tuple[str, str]]:
    lines = [(f"Test {n}", f"{_leak(r, display)}, {r.verdict}") for n, r in enumerate(result.repeats, 1)]
    if result.consumers_m3_s:
        lines.append(("Consumers", f"{display.flow(result.consumers_m3_s)}, already subtracted"))
    if result.volume_m3:
        declared = ", as declared" if result.method == "decay" else ""
        lines.append(("Volume", display.volume(result.volume_m3) + declared))
    if result.decay_pa_s is not None:
        label = "Pressure falls" if result.decay_pa_s >= 0 else "Pressure rises"
        closed = "" if result.method == "decay" else " with the valve closed"
        lines.append((label, f"{display.pressure_drop(60 * abs(result.decay_pa_s))}/min{closed}"))
    if result.two_point_m3_s is not None and result.two_point_pressure_pa:
        at = display.pressure(result.two_point_pressure_pa)
        lines.append(("Paper's eq. 8", f"{display.flow(result.two_point_m3_s)} at {at}"))
    if result.two_point_corrected_m3_s is not None:
        flow = display.flow(result.two_point_corrected_m3_s)
        lines.append(("Paper's eq. 9", f"{flow}: the same with K_K, at the air's own temperature"))
    return lines


def _print_budget(result: LeakResult, display: Display) -> None:
    symbol, factor = display.flow_unit
    rows = [
        ("Source", "Value", "Std. unc.", "Distribution", f"Sensitivity, {symbol}", f"u, {symbol}", "Share")
    ]
    for term, share in result.shares:
        unit, size = _unit(term, display)
        rows.append(
            (
                term.source,
                f"{term.value / size:.4g} {unit}".rstrip(),
                f"{figure(term.u / size, 2)} {unit}".rstrip(),
                term.distribution,
                figure(term.sensitivity * size / factor) + (f" per {unit}" if unit else ""),
                figure(term.contribution_m3_s / factor, 2),
                f"{share:.1%}",
            )
        )
    widths = [max(len(row[column]) for row in rows) for column in range(len(rows[0]))]
    click.echo("\nUncertainty budget")
    for source, *cells in rows:
        right = (cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True))
        click.echo("  ".join((source.ljust(widths[0]), *right)))
    if result.leak_m3_s:
        how = "by Monte Carlo" if result.method == "readings" else "coverage factor 1.96"
        click.echo(f"Combined standard uncertainty: {display.flow(result.leak_m3_s.u)}; interval: {how}.")
    if valve := result.valve:
        click.echo(
            f"\nThe bleed, by the paper's eq. 18 to 22\n"
            f"Sonic conductance (eq. 19, 20): {figure(valve.conductance_m3_s_pa * 1e8)} dm3/(s bar), "
            f"standard uncertainty {valve.conductance_u_rel:.1%}\n"
            f"Flow from that (eq. 18, 21, 22): {display.flow(valve.flow_m3_s)}, "
            f"standard uncertainty {display.flow(valve.flow_u_m3_s)} or {valve.flow_u_rel:.1%}"
        )


def _unit(term: Term, display: Display) -> tuple[str, float]:
    units = {
        "1": ("", 1.0),
        "m3/s": display.flow_unit,
        "m3": display.volume_unit,
        "Pa": display.pressure_unit if display.us else ("kPa", 1e3),
        "m3/(s Pa)": ("dm3/(s bar)", 1e-8),
    }
    return units.get(term.unit, (term.unit, 1.0))
