"""What the subcommands of `airtally size` share: their setting, and how they print."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from airtally.base.errors import InputError
from airtally.base.estimate import Estimate
from airtally.base.units import Quantity
from airtally.cli.old import Plant, print_json, yearly_lines
from airtally.cli.survey_options import (
    gauge_notes,
    load_chart,
    local_atmosphere_pa,
    shared_options,
)
from airtally.display import Display

if TYPE_CHECKING:
    from airtally.base.site import Zone
    from airtally.survey import SystemLeak


@dataclass(frozen=True)
class Setting:
    """What the shared flags say."""

    plant: Plant
    zone_name: str | None
    atmosphere_pa: float
    units: str | None
    as_json: bool

    @property
    def zone(self) -> Zone | None:
        return self.plant.site.zone(self.zone_name) if self.plant.site else None

    @property
    def working_pressure(self) -> Quantity | None:
        return (self.zone and self.zone.pressure) or (self.plant.site and self.plant.site.pressure)

    @property
    def consumers_m3_s(self) -> float:
        return (
            sum(c.flow_m3_s for c in self.plant.site.consumers_in(self.zone_name)) if self.plant.site else 0.0
        )

    def si(self, quantity: Quantity | None) -> float | None:
        return quantity.si(self.atmosphere_pa) if quantity else None

    def display(self, *typed: Quantity | None) -> Display:
        like_input = next((quantity.unit.us for quantity in typed if quantity), False)
        return Display(self.units == "us" if self.units else like_input, self.atmosphere_pa)


def with_setting(method: Callable[..., None]) -> Callable[..., Any]:
    @wraps(method)
    def run(
        *,
        plant: Plant,
        zone: str | None,
        atmosphere_pa: float | None,
        altitude: Quantity | None,
        units: str | None,
        as_json: bool,
        **flags: Any,
    ) -> None:
        setting = Setting(plant, zone, local_atmosphere_pa(plant, atmosphere_pa, altitude), units, as_json)
        if zone and not setting.zone:
            raise InputError(
                f'--zone: there is no zone "{zone}". Give a --site file that has it under [[zones]].'
            )
        if setting.zone and setting.zone.hours_per_year is not None:
            pricing = plant.pricing_in(setting.zone.name)
            setting = replace(setting, plant=replace(plant, pricing=pricing))
        method(setting, **flags)

    zone_option = click.option("--zone", metavar="NAME", help="Take this zone's facts from the site file.")
    return zone_option(shared_options(run))


def show_leak(
    setting: Setting,
    cells: dict[str, Any],
    typed: Quantity | None = None,
    *,
    pressure: Quantity | None,
    at: Quantity | None,
    chart_name: str | None = None,
) -> None:
    from airtally.cli.survey_output import hole
    from airtally.survey import Leak, tally
    from airtally.survey.doubt import BASIS
    from airtally.survey.flags import LEFT_OUT

    chart, warnings = load_chart(chart_name)
    if chart and chart.scale not in cells:
        raise InputError(
            f"--chart: {chart.name} is for {chart.scale} readings. Use airtally size {chart.scale}."
        )
    pressure = pressure or setting.working_pressure
    if pressure is None and (at or cells.keys() & {"db", "dial", "diameter_m"}):
        raise InputError('Give the pressure in the line, such as --pressure "7 barg".')
    survey = tally(
        [Leak(pressure_pa=setting.si(pressure), **cells)],
        setting.plant.pricing,
        chart=chart,
        atmosphere_pa=setting.atmosphere_pa,
        at_pressure_pa=setting.si(at),
    )
    sized, display = survey.leaks[0], setting.display(typed, pressure)
    if sized.flow_m3_s is None or (pressure and sized.pressure_pa is None):
        raise InputError(" ".join(flag for flag in sized.flags if flag != LEFT_OUT))
    warnings += [
        *sized.flags,
        *(survey.warnings if not sized.bound else ()),
        *gauge_notes(setting.plant, pressure, at),
    ]
    lines = [("Equivalent hole", hole(sized.diameter_m, display.us))] if sized.diameter_m else []
    more = {"bound": sized.bound, "equivalent_diameter_m": sized.diameter_m}
    _print(setting, sized.flow_m3_s, sized.pressure_pa, display, lines, more, [*warnings, BASIS], sized.bound)


def show_system(
    setting: Setting,
    result: SystemLeak,
    display: Display,
    lines: list[tuple[str, str]],
    more: dict[str, Any],
    *pressures: Quantity | None,
) -> None:
    if setting.consumers_m3_s:
        lines.append(("Declared consumers", display.flow(setting.consumers_m3_s)))
    more |= {"mean_flow_m3_s": result.mean_flow_m3_s, "consumers_m3_s": setting.consumers_m3_s}
    warnings = [*result.warnings, *gauge_notes(setting.plant, *pressures)]
    _print(setting, result.flow_m3_s, result.at_pressure_pa, display, lines, more, warnings)
    if result.flow_m3_s is None:
        raise click.exceptions.Exit(1)


def _print(
    setting: Setting,
    flow: Estimate | None,
    pressure_pa: float | None,
    display: Display,
    lines: Sequence[tuple[str, str]],
    more: dict[str, Any],
    warnings: Sequence[str],
    bound: str | None = None,
) -> None:
    from airtally.cli.survey_output import print_lines, print_notes, year_json

    pricing = setting.plant.pricing
    warnings = [*warnings, *pricing.notes]
    if setting.as_json:
        year = year_json(pricing.yearly(1.0).each(flow.scaled) if flow else None)
        print_json({"warnings": warnings, "flow_m3_s": flow, "at_pressure_pa": pressure_pa, **more, **year})
        return
    at = f" at {display.pressure(pressure_pa)}" if pressure_pa else ""
    click.echo(f"Leak: {f'{bound} ' if bound else ''}{display.flow(flow)}{at}" if flow else "No result.")
    print_lines([*lines, *(yearly_lines(flow, pricing, display.us) if flow else ())])
    print_notes("Notes", warnings)
