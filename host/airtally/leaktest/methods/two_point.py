"""The paper's four-pressure result, as it stands beside the fit."""

from dataclasses import replace

from airtally.base.budget import combined
from airtally.leaktest.inputs import Instruments
from airtally.leaktest.prepare.phases import Test
from airtally.leaktest.result import LeakResult, Phase, ValveFlow
from airtally_core.leak import BadTest, Decay, corrected_leak, two_point_leak
from airtally_core.orifice import choked_flow, sonic_conductance

_SKIPPED = 0.05  # of the open phase, for the disturbance after the switch
_LONGEST_SKIP_S = 3.0


def with_trace_two_point(result: LeakResult, test: Test, instruments: Instruments) -> LeakResult:
    """The result with eq. 8 and 9 from the ends of the test's main phases."""
    phases = test.main_phases
    if phases is None:
        return result
    closed, bleeding = phases
    skipped = min(_SKIPPED, _LONGEST_SKIP_S / (bleeding.end_s - bleeding.start_s))
    bleed_m3_s = float(test.flow_m3_s[test.part(bleeding, skipped)].mean()) / instruments.k_k
    try:
        falls = _fall(test, closed, 0.0), _fall(test, bleeding, skipped)
    except BadTest:
        return result
    return with_two_point(result, falls, bleed_m3_s, test.wall_k, instruments)


def with_two_point(
    result: LeakResult, falls: tuple[Decay, Decay], bleed_m3_s: float, air_k: float, instruments: Instruments
) -> LeakResult:
    """The result with eq. 8, 9 and 18 to 22, unless the readings allow none."""
    try:
        leak_m3_s = two_point_leak(*falls, bleed_m3_s)
    except BadTest:
        return result
    return replace(
        result,
        two_point_m3_s=leak_m3_s,
        two_point_corrected_m3_s=corrected_leak(leak_m3_s, air_k, instruments.k_k),
        two_point_pressure_pa=falls[1].mean_pa,
        valve=valve_flow(bleed_m3_s * instruments.k_k, falls[1].mean_pa, air_k, instruments),
    )


def _fall(test: Test, phase: Phase, skipped: float) -> Decay:
    """A phase's end pressures, each averaged over a fiftieth of it."""
    ends = test.part(phase, skipped, skipped + 0.02), test.part(phase, 0.98)
    if (ends[0] & ends[1]).any() or any((end == test.within(phase)).all() for end in ends):
        kept = test.part(phase, skipped)
        time_s, pressure_pa = test.time_s[kept], test.pressure_pa[kept]
        return Decay(float(pressure_pa[0]), float(pressure_pa[-1]), float(time_s[-1] - time_s[0]))
    first, last = (test.line(end) for end in ends)
    return Decay(first.mean, last.mean, last.middle_s - first.middle_s)


def conductance_u_rel(flow_rel: float, pressure_rel: float, temperature_rel: float) -> float:
    """Relative uncertainty of a sonic conductance (ISO 6358-2; Dindorf and Wos 2018, eq. 20).

    The paper prints 0.0268, which its instruments' accuracies do not give.

    >>> round(conductance_u_rel(0.02, 0.005, 0.01), 3)
    0.021
    """
    return combined(flow_rel, pressure_rel, temperature_rel / 2)


def valve_flow(
    flow_m3_s: float, pressure_pa: float, temperature_k: float, instruments: Instruments
) -> ValveFlow:
    """The valve's conductance, and how well a flow would be known from it alone (eq. 18 to 22)."""
    conductance = sonic_conductance(flow_m3_s, pressure_pa, temperature_k)
    pressure_rel = combined(instruments.pressure_offset_u_pa / pressure_pa, instruments.pressure_gain_u_rel)
    temperature_rel = instruments.temperature_u_k / temperature_k
    conductance_rel = conductance_u_rel(instruments.flow_gain_u_rel, pressure_rel, temperature_rel)
    # Eq. 21's three partial derivatives, each divided by the flow, are the same sum once more.
    flow_rel = conductance_u_rel(conductance_rel, pressure_rel, temperature_rel)
    flow_m3_s = choked_flow(conductance, pressure_pa, temperature_k)
    return ValveFlow(flow_m3_s, conductance, conductance_rel, flow_rel * flow_m3_s, flow_rel)
