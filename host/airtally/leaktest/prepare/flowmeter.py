"""What the flow column says: when the valve was open, the meter's zero, and whether it could be trusted."""

from dataclasses import replace

import numpy as np

from airtally.base.budget import RECTANGULAR
from airtally.base.findings import Finding, Level
from airtally.leaktest.inputs import Flags, Floats, Instruments
from airtally.leaktest.prepare.phases import Test, phases_from, valve_is_open
from airtally.leaktest.prepare.series import resolution


def with_valve_phases(test: Test) -> Test:
    test = test.with_flow(_outwards(test.time_s, test.flow_m3_s))
    return replace(test, phases=phases_from(test.time_s, valve_is_open(test.time_s, test.flow_m3_s)))


def hides_its_zero(test: Test) -> bool:
    """Whether the meter shows exactly 0 while the valve is closed, as one with a low-flow cut-off does."""
    return not any(test.flow_m3_s[test.part(phase, 0.3, 0.9)].any() for phase in test.named("closed")[:1])


def zeroed(test: Test, instruments: Instruments, findings: list[Finding]) -> tuple[Test, float]:
    """The test with its flowmeter zeroed, and the standard uncertainty of that zero."""
    closed, bleeding = (
        np.any([test.part(phase, 0.3, 0.95) for phase in test.named(name)], axis=0)
        for name in ("closed", "open")
    )
    if not bleeding.any():
        return test.with_flow(np.zeros_like(test.flow_m3_s)), 0.0
    if not closed.any():
        return test, instruments.flow_offset_u_m3_s
    zero_m3_s, bleed_m3_s = (float(test.flow_m3_s[samples].mean()) for samples in (closed, bleeding))
    passing = zero_m3_s > max(3 * instruments.flow_offset_u_m3_s, 0.02 * bleed_m3_s)
    # Away from a switch, the closed meter's noise is not air.
    flow_m3_s = test.flow_m3_s.copy()
    for phase in test.named("closed"):
        quiet = test.within(phase) & (test.time_s > phase.start_s + 4) & (test.time_s < phase.end_s - 2)
        if quiet.any():
            flow_m3_s[quiet] = flow_m3_s[quiet].mean() if passing else zero_m3_s
    if not passing:
        # Most likely the meter's zero. If some of it is air through the valve, that has counted as leak.
        return test.with_flow(flow_m3_s - zero_m3_s), abs(zero_m3_s) / 4
    findings.append(Finding("valve_passes", Level.CAUTION, share=zero_m3_s / bleed_m3_s))
    return test.with_flow(flow_m3_s), zero_m3_s * RECTANGULAR


def _outwards(time_s: Floats, flow_m3_s: Floats) -> Floats:
    """The flow without lone spikes, and positive if the logger counts air that leaves as negative."""
    if len(flow_m3_s) < 20:
        return flow_m3_s
    low, high = np.sort(flow_m3_s)[[3, -4]]
    # A short bleed, such as a box's calibration, may be the largest flow, but it has neighbours.
    size = np.pad(np.abs(flow_m3_s), 1)
    sound = size[1:-1] <= np.maximum(1.5 * max(-low, high), 3 * np.maximum(size[:-2], size[2:]))
    return np.interp(time_s, time_s[sound], flow_m3_s[sound]) * (-1 if -low > 5 * abs(high) else 1)


def flow_findings(test: Test, flowing: Flags, instruments: Instruments) -> list[Finding]:
    """A meter at the end of its range, or a valve that could not hold the flow."""
    flow_m3_s = test.flow_m3_s[flowing]
    limit_m3_s = (instruments.flow_limit_m3_s or np.inf) * instruments.k_k
    if np.mean(flow_m3_s >= 0.99 * limit_m3_s) > 0.05 or _is_clipped(test, flowing):
        return [Finding("meter_saturated", Level.CAUTION)]
    quarter = max(len(flow_m3_s) // 4, 1)
    early, late = float(np.median(flow_m3_s[:quarter])), float(np.median(flow_m3_s[-quarter:]))
    if test.named("open") and 0 < late < 0.95 * early:
        return [Finding("valve_saturated", case="trace", share=1 - late / early)]
    return []


def _is_clipped(test: Test, flowing: Flags) -> bool:
    """Whether a meter that is alive elsewhere gives one highest value again and again."""
    flow_m3_s = test.flow_m3_s
    top = flow_m3_s.max()
    at_top = flow_m3_s == top
    if flowing.sum() < 20 or at_top[flowing].mean() < 0.25:
        return False
    elsewhere = (flow_m3_s < top / 2) & ~flowing
    if at_top[flowing].all() and len(np.unique(flow_m3_s[elsewhere])) > 0.3 * elsewhere.sum() > 30:
        return True
    first, last = np.flatnonzero(at_top)[[0, -1]]
    below = flow_m3_s[flowing & ~at_top]
    dips = flow_m3_s[first:last][flowing[first:last] & ~at_top[first:last]]
    if len(np.unique(dips)) >= 8 and resolution(below) < 0.003 * top:
        return True
    # Flow that is on its way to a set value slows down as it gets there.
    climb = flow_m3_s[max(first - 12, 0) : first]
    climb = climb[climb > 0.05 * top]
    return len(climb) >= 2 and np.sum(climb > 0.95 * top) <= 1 and not len(dips)
