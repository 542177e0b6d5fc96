"""One leak, or a whole system."""

from airtally.app.size import SizeOutcome
from airtally.survey import SizedLeak
from airtally.views import blocks as b
from airtally.views.display import Display
from airtally.views.survey import hole, year_data
from airtally.views.year import year_rows


def view(outcome: SizeOutcome, display: Display) -> b.View:
    leak, flow, at_pa, pricing = outcome.leak, outcome.leak.flow_m3_s, outcome.at_pressure_pa, outcome.pricing
    us = outcome.typed and outcome.typed.unit.us
    display = display.like(us, outcome.request.sizing.atmosphere_pa, pricing.currency)
    data: dict[str, object] = {"flow_m3_s": flow, "at_pressure_pa": at_pa}
    rows: list[tuple[str, str | b.Figure]] = []
    bound = None
    if isinstance(leak, SizedLeak):
        bound = leak.bound
        data |= {"bound": bound, "equivalent_diameter_m": leak.diameter_m}
        if leak.diameter_m:
            rows.append(("Equivalent hole", hole(leak.diameter_m, display)))
    else:
        if (by_rule := outcome.by_trade_rule_m3_s) is not None:
            data["rule_1_25_m3_s"] = by_rule
            rule = f"{display.flow(by_rule)}, which is right only if the pressure halves"
            rows += [
                ("Mean over the fall", display.flow(leak.mean_flow_m3_s)),
                ("The usual x 1.25 rule", rule),
            ]
        if outcome.share_loaded is not None:
            data["share_loaded"] = outcome.share_loaded
            rows.append(("Time loaded", f"{outcome.share_loaded:.1%}"))
        consumers_m3_s = outcome.request.consumers_m3_s
        data |= {"mean_flow_m3_s": leak.mean_flow_m3_s, "consumers_m3_s": consumers_m3_s}
        if consumers_m3_s:
            rows.append(("Declared consumers", display.flow(consumers_m3_s)))
    title, year = "No result.", flow and pricing.yearly(1.0).each(flow.scaled)
    if flow and year:
        at = f"at {display.pressure(at_pa)}" if at_pa else ""
        title = " ".join(filter(None, ("Leak:", bound, display.flow(flow).in_full, at)))
        rows += year_rows(year, display)
    findings, blocks = [*outcome.findings, *pricing.findings], [b.Heading(title), b.Facts(rows)]
    return b.View(display, findings, lambda: data | year_data(year), lambda: blocks, flow is not None)
