"""One leak, or a whole system, with no sheet and no box."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from airtally.app.survey import SizingOptions, read_chart
from airtally.base.errors import InputError
from airtally.base.findings import Finding
from airtally.base.units import Quantity
from airtally.survey import Leak, SizedLeak, SystemLeak, decay_check, tally, timing_check
from airtally.survey.formulas import TRADE_DECAY_FACTOR
from airtally.survey.uncertainty import BASIS
from airtally.system.pricing import Pricing

if TYPE_CHECKING:
    from airtally.base.site import Site, Zone


@dataclass(frozen=True)
class SizeRequest:
    sizing: SizingOptions
    zone: str | None = None  # whose facts to take from the site

    @property
    def place(self) -> Zone | Site | None:
        site = self.sizing.facts.site
        if self.zone and not (site and site.zone(self.zone)):
            raise InputError.of("size_needs", case="zone", zone=self.zone)
        return site and (site.zone(self.zone) or site)

    @property
    def working_pressure(self) -> Quantity | None:
        place, site = self.place, self.sizing.facts.site
        return (place and place.pressure) or (site and site.pressure)

    @property
    def consumers_m3_s(self) -> float:
        place, site = self.place, self.sizing.facts.site
        return sum(each.flow_m3_s for each in site.consumers_in(self.zone)) if place and site else 0.0


@dataclass(frozen=True)
class SizeOutcome:
    leak: SizedLeak | SystemLeak
    at_pressure_pa: float | None
    findings: Sequence[Finding]
    request: SizeRequest
    typed: Quantity | None = None  # a pressure, whose units the result takes if its reading has none
    by_trade_rule_m3_s: float | None = None  # of a decay
    share_loaded: float | None = None  # of a timing

    @property
    def pricing(self) -> Pricing:
        return self.request.sizing.facts.pricing_in(self.request.zone)


def size_leak(request: SizeRequest, leak: Leak) -> SizeOutcome:
    """`leak` has the readings; its pressure comes from the request."""
    sizing, usual = request.sizing, request.working_pressure
    chart, on_chart = read_chart(sizing.chart)
    if chart and getattr(leak, chart.scale) is None:
        raise InputError.of("size_needs", case="chart", chart=chart.name, scale=chart.scale)
    pressure = sizing.pressure or usual
    if pressure is None and (sizing.at or (leak.bag_m3 is None and leak.flow_m3_s is None)):
        raise InputError.of("size_needs", case="pressure")
    survey = tally(
        [replace(leak, pressure_pa=sizing.si(pressure))],
        sizing.facts.pricing_in(request.zone),
        chart=chart,
        atmosphere_pa=sizing.atmosphere_pa,
        at_pressure_pa=sizing.si(sizing.at),
    )
    (sized,) = survey.leaks
    if sized.flow_m3_s is None or (pressure and sized.pressure_pa is None):
        raise InputError(sized.findings[0])
    findings = [
        *on_chart,
        *sized.findings,
        *(() if sized.bound else survey.findings),
        *sizing.read_as_gauge(),
    ]
    return SizeOutcome(sized, sized.pressure_pa, [*findings, BASIS], request, pressure)


def size_decay(
    request: SizeRequest,
    volume_m3: float | None,
    duration_s: float,
    start: Quantity | None,
    fall: Quantity | float,
) -> SizeOutcome:
    """`fall` is the pressure at the end, or else the drop in Pa."""
    sizing, place = request.sizing, request.place
    volume_m3 = volume_m3 or (place and place.volume_m3)
    if not volume_m3:
        raise InputError.of("size_needs", case="volume")
    start_pa = sizing.si(start)
    end, drop_pa = (
        (fall, (start_pa or 0) - fall.si(sizing.atmosphere_pa))
        if isinstance(fall, Quantity)
        else (None, fall)
    )
    leak = decay_check(
        volume_m3,
        drop_pa,
        duration_s,
        start_pa=start_pa,
        at_pressure_pa=sizing.si(sizing.at or (start and request.working_pressure)),
        atmosphere_pa=sizing.atmosphere_pa,
        consumers_m3_s=request.consumers_m3_s,
    )
    findings, by_rule = (
        [*leak.findings, *sizing.read_as_gauge(start, end)],
        TRADE_DECAY_FACTOR * leak.mean_flow_m3_s,
    )
    return SizeOutcome(leak, leak.at_pressure_pa, findings, request, by_trade_rule_m3_s=by_rule)


def size_timing(
    request: SizeRequest, capacity_m3_s: float, loaded_s: Sequence[float], unloaded_s: Sequence[float]
) -> SizeOutcome:
    leak = timing_check(capacity_m3_s, loaded_s, unloaded_s, consumers_m3_s=request.consumers_m3_s)
    findings = [*leak.findings, *request.sizing.read_as_gauge()]
    return SizeOutcome(leak, None, findings, request, share_loaded=leak.mean_flow_m3_s / capacity_m3_s)
