"""One leak, or a whole system, with no sheet and no box."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from airtally.app.survey import SizingOptions, read_chart
from airtally.base.errors import InputError
from airtally.base.findings import Finding
from airtally.base.units import Quantity
from airtally.survey import Leak, SizedLeak, SystemLeak, decay_check, timing_check
from airtally.survey.findings import ROWS_SAY_IT
from airtally.survey.formulas import TRADE_DECAY_FACTOR
from airtally.survey.uncertainty import BASIS


@dataclass(frozen=True)
class SizeOutcome:
    leak: SizedLeak | SystemLeak
    findings: Sequence[Finding]
    sizing: SizingOptions
    by_trade_rule_m3_s: float | None = None  # of a decay
    share_loaded: float | None = None  # of a timing


def size_leak(sizing: SizingOptions, leak: Leak) -> SizeOutcome:
    """`leak` has the readings, but no pressure."""
    chart, on_chart = read_chart(sizing.chart)
    if chart and getattr(leak, chart.scale) is None:
        raise InputError.of("size_needs", case="chart", chart=chart.name, scale=chart.scale)
    pressure = sizing.working_pressure
    if pressure is None and (sizing.at or (leak.bag_m3 is None and leak.flow_m3_s is None)):
        raise InputError.of("size_needs", case="pressure")
    survey = sizing.tally([replace(leak, pressure_pa=sizing.si(pressure))], chart)
    (sized,) = survey.leaks
    if sized.flow_m3_s is None or (pressure and sized.pressure_pa is None):
        raise InputError(sized.findings[0])
    findings = [*sized.findings, *(each for each in survey.findings if each.code not in ROWS_SAY_IT)]
    return SizeOutcome(sized, [*on_chart, *findings, *sizing.read_as_gauge(), BASIS], sizing)


def size_decay(
    sizing: SizingOptions,
    volume_m3: float | None,
    drop_pa: float,
    duration_s: float,
    ends: Sequence[Quantity],
) -> SizeOutcome:
    """`ends` are the pressures at the start and the end, as far as they are known."""
    place = sizing.declared_zone or sizing.facts.site
    volume_m3 = volume_m3 or (place and place.volume_m3)
    if not volume_m3:
        raise InputError.of("size_needs", case="volume")
    start = next(iter(ends), None)
    leak = decay_check(
        volume_m3,
        drop_pa,
        duration_s,
        start_pa=sizing.si(start),
        at_pressure_pa=sizing.si(sizing.at or (start and sizing.working_pressure)),
        atmosphere_pa=sizing.atmosphere_pa,
        consumers_m3_s=sizing.consumers_m3_s,
    )
    findings = [*leak.findings, *sizing.read_as_gauge(*ends)]
    return SizeOutcome(leak, findings, sizing, by_trade_rule_m3_s=TRADE_DECAY_FACTOR * leak.mean_flow_m3_s)


def size_timing(
    sizing: SizingOptions, capacity_m3_s: float, loaded_s: Sequence[float], unloaded_s: Sequence[float]
) -> SizeOutcome:
    leak = timing_check(capacity_m3_s, loaded_s, unloaded_s, consumers_m3_s=sizing.consumers_m3_s)
    findings = [*leak.findings, *sizing.read_as_gauge()]
    return SizeOutcome(leak, findings, sizing, share_loaded=leak.mean_flow_m3_s / capacity_m3_s)
