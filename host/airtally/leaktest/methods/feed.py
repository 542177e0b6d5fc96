"""The leak of one machine, read directly as the steady flow that feeds it."""

import numpy as np
from scipy.linalg import lstsq

from airtally.base.budget import Shared, Term, combined
from airtally.base.findings import Finding, Level
from airtally.leaktest import budget
from airtally.leaktest.inputs import Conditions, Flags, Trace, checked
from airtally.leaktest.prepare import cleaning, flowmeter
from airtally.leaktest.prepare.phases import Test
from airtally.leaktest.prepare.series import integral, mean_u, scatter
from airtally.leaktest.result import Curve, LeakResult, Phase
from airtally_core import air

_EXPONENT_U = 0.35  # a machine's leaks are often behind its own regulator
_LARGEST_MACHINE_M3 = 0.05
_STEADY = 0.05  # of the flow


def analyse_feed(
    trace: Trace, conditions: Conditions | None = None, fed_s: tuple[float, float] | None = None
) -> LeakResult:
    """Find the leak from the flow into a machine, which is the trace's `bleed_m3_s`.

    `fed_s` is the time to read, once the machine has filled; by default, the second half of the time
    that air flowed. The leak is stated at the mean pressure then, unless the conditions give another.
    """
    conditions = checked(conditions or Conditions())
    instruments = conditions.instruments
    test, findings = cleaning.as_test(trace, conditions)
    first_s = float(np.nanmin(trace.time_s))
    fed = _fed_phase(test, fed_s and (fed_s[0] - first_s, fed_s[1] - first_s))
    steady = test.part(fed, 0.0 if fed_s else 0.5)
    if steady.sum() < 8:
        steady = test.within(fed)
    result = LeakResult(
        "feed",
        conditions.at_pressure_pa or float(test.pressure_pa[steady if steady.any() else 0].mean()),
        atmosphere_pa=conditions.atmosphere_pa,
        phases=(fed,),
        curve=Curve(test.time_s, test.pressure_pa, test.flow_m3_s),
    )
    if case := _why_no_feed(trace, test, steady, conditions):
        return result.with_findings(Finding("no_feed", Level.INVALID, case=case), *findings)

    pressure, flow_m3_s = test.line(steady), test.flow_m3_s[steady]
    volume_m3, volume_u_m3 = _volume_m3(test, conditions)
    per_m3 = pressure.slope / air.ANR_PA * air.ANR_K / test.wall_k
    read_m3_s = float(flow_m3_s.mean()) - volume_m3 * per_m3
    scale = result.at_pressure_pa / pressure.mean
    leak_m3_s = read_m3_s * scale
    terms = [
        *budget.flowmeter_terms(leak_m3_s, instruments),
        budget.zero_term(instruments.flow_offset_u_m3_s, scale),
        Term("flow_noise", u=1.2 * mean_u(flow_m3_s) * scale, shared=Shared.NEVER),
        Term("still_filling", volume_m3, volume_u_m3, "m3", "normal", -per_m3 * scale, shared=Shared.NEVER),
        budget.model_term(budget.LAW, _EXPONENT_U, leak_m3_s * float(np.log(scale))),
        *budget.pressure_terms(conditions, result.at_pressure_pa, leak_m3_s / result.at_pressure_pa),
    ]

    findings += cleaning.gap_findings(test) + flowmeter.flow_findings(test, steady, instruments)
    noise_m3_s = scatter(test.time_s[steady], flow_m3_s)
    parts = np.array([part.mean() for part in np.array_split(flow_m3_s, 8)])
    swing_m3_s = np.ptp(parts) - 5 * noise_m3_s / (len(flow_m3_s) / 8) ** 0.5
    moving = abs(pressure.slope) > 3 * pressure.slope_u
    filling_m3_s = abs(per_m3) * combined(volume_m3, volume_u_m3) if moving else 0.0
    if max(swing_m3_s, filling_m3_s / 2) > max(_STEADY * read_m3_s, instruments.flow_offset_u_m3_s):
        findings.append(Finding("unsteady", Level.CAUTION, case="feed"))
    result = budget.with_leak(result.with_findings(*findings), leak_m3_s, terms, conditions)
    return result.with_findings(*budget.width_findings(result, {budget.FLOW_ZERO: "zero"}))


def _fed_phase(test: Test, fed_s: tuple[float, float] | None) -> Phase:
    if fed_s:
        return Phase("feed", fed_s[0], max(fed_s[1], fed_s[0] + 1e-3))
    # The feed is off where the flow is nothing beside its usual level, unless it is nothing throughout.
    noise_m3_s = scatter(test.time_s, test.flow_m3_s)
    on = np.flatnonzero(test.flow_m3_s > max(6 * noise_m3_s, 0.005 * test.flow_m3_s.max()))
    if len(on) < 2:
        return Phase("feed", float(test.time_s[0]), float(test.time_s[-1]))
    # A flow that dies away while the pressure holds has filled a tight machine.
    held = test.pressure_pa[-1] > test.pressure_pa[on[-1]] - 10 * scatter(test.time_s, test.pressure_pa)
    return Phase("feed", float(test.time_s[on[0]]), float(test.time_s[-1 if held else on[-1]]))


def _why_no_feed(trace: Trace, test: Test, steady: Flags, conditions: Conditions) -> str | None:
    if trace.bleed_m3_s is None or not np.isfinite(trace.bleed_m3_s).any():
        return "no_flow"
    if steady.sum() < 8:
        return "short"
    if test.pressure_pa[steady].mean() < 1.1 * conditions.atmosphere_pa:
        return "no_pressure"
    flow_m3_s = test.flow_m3_s[steady]
    if flow_m3_s.mean() < -5 * combined(mean_u(flow_m3_s), conditions.instruments.flow_offset_u_m3_s):
        return "backwards"
    return None


def _volume_m3(test: Test, conditions: Conditions) -> tuple[float, float]:
    """The machine's volume and its uncertainty: declared, or from how it filled, or a guess."""
    if conditions.volume_m3:
        return conditions.volume_m3, 0.2 * conditions.volume_m3
    gauge_pa = test.pressure_pa - conditions.atmosphere_pa
    if np.ptp(gauge_pa) > 0.1 * gauge_pa.max():
        # Air fed = volume · rise + leak · time, where the leak follows the pressure.
        basis = np.column_stack(
            (np.ones(len(gauge_pa)), gauge_pa / air.ANR_PA, integral(test.time_s, gauge_pa / air.ANR_PA))
        )
        volume_m3 = float(lstsq(basis, test.bled_m3)[0][1])
        if volume_m3 > 0:
            return volume_m3, 0.3 * volume_m3
    return 0.0, _LARGEST_MACHINE_M3
