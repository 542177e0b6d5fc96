"""One leak, or a whole system."""

from airtally.app.size import SizeOutcome
from airtally.survey import SizedLeak
from airtally.views import blocks as b
from airtally.views.display import Display
from airtally.views.survey import hole, year_data
from airtally.views.year import year_rows


def view(outcome: SizeOutcome, display: Display) -> b.View:
    leak, flow, sizing = outcome.leak, outcome.leak.flow_m3_s, outcome.sizing
    pricing = sizing.facts.pricing_in(sizing.zone)
    display = display.like(None, sizing.atmosphere_pa, pricing.currency)
    at_pa = leak.pressure_pa if isinstance(leak, SizedLeak) else leak.at_pressure_pa
    bound = leak.bound if isinstance(leak, SizedLeak) else None
    data: dict[str, object] = {"flow_m3_s": flow, "at_pressure_pa": at_pa}
    rows: list[tuple[str, str | b.Figure]] = []
    if isinstance(leak, SizedLeak):
        data |= {"bound": bound, "equivalent_diameter_m": leak.diameter_m}
        if leak.diameter_m:
            rows.append(("Equivalent hole", hole(leak.diameter_m, display)))
    else:
        if (by_rule := outcome.by_trade_rule_m3_s) is not None:
            data["rule_1_25_m3_s"] = by_rule
            rule = f"{display.flow(by_rule)}, which is right only if the pressure halves"
            rows.append(("Mean over the fall", display.flow(leak.mean_flow_m3_s)))
            rows.append(("The usual x 1.25 rule", rule))
        if outcome.share_loaded is not None:
            data["share_loaded"] = outcome.share_loaded
            rows.append(("Time loaded", f"{outcome.share_loaded:.1%}"))
        data |= {"mean_flow_m3_s": leak.mean_flow_m3_s, "consumers_m3_s": sizing.consumers_m3_s}
        if sizing.consumers_m3_s:
            rows.append(("Declared consumers", display.flow(sizing.consumers_m3_s)))
    title, year = "No result.", flow and pricing.year_of(flow)
    if flow and year:
        at = f"at {display.pressure(at_pa)}" if at_pa else ""
        title = " ".join(filter(None, ("Leak:", bound, display.flow(flow).in_full, at)))
        rows += year_rows(year, display)
    findings, blocks = [*outcome.findings, *pricing.findings], [b.Heading(title), b.Facts(rows)]
    return b.View(display, findings, lambda: data | year_data(year), lambda: blocks, flow is not None)
