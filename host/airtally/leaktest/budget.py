"""The uncertainty budget, after the GUM (JCGM 100), and the interval that follows from it."""

from collections.abc import Iterable
from dataclasses import replace
from math import exp, hypot, sqrt

from airtally.base.estimate import Estimate
from airtally.leaktest.inputs import Conditions, Instruments
from airtally.leaktest.result import Finding, LeakResult, Term, ValveFlow
from airtally_core.orifice import choked_flow, sonic_conductance

COVERAGE = 1.96
CONSUMERS = "Declared consumers"


def combined_u(terms: Iterable[Term]) -> float:
    """The law of propagation for independent inputs (GUM eq. 10)."""
    return hypot(*(term.contribution_m3_s for term in terms))


def positive_estimate(value: float, u: float) -> Estimate:
    """The 95% interval of a product of positive factors, which is even on a log scale.

    >>> estimate = positive_estimate(100, 10)
    >>> round(estimate.low), round(estimate.high)
    (82, 122)
    """
    reach = exp(COVERAGE * min(u / value, 2))
    return Estimate(value, u, value / reach, value * reach)


def factor_term(source: str, u_rel: float, effect_m3_s: float, *, rectangular: bool = True) -> Term:
    """A factor of 1 that moves the leak by `effect_m3_s` for each 100%."""
    return Term(source, 1.0, u_rel, "1", "rectangular" if rectangular else "normal", effect_m3_s)


def flow_term(source: str, u_m3_s: float, *, common: bool) -> Term:
    """A correction of 0 whose uncertainty is already a flow."""
    return Term(source, 0.0, u_m3_s, "m3/s", "normal", 1.0, common)


def flowmeter_terms(leak_m3_s: float, instruments: Instruments) -> list[Term]:
    return [
        factor_term("Flowmeter gain", instruments.flow_gain_u_rel, leak_m3_s),
        Term(
            "Calibration factor K_K",
            instruments.k_k,
            instruments.k_k_u_rel,
            "1",
            "normal",
            leak_m3_s / instruments.k_k,
        ),
    ]


def pressure_terms(
    conditions: Conditions, at_pa: float, per_pa: float, *, by_fall: float = 0.0, by_level: float = 0.0
) -> list[Term]:
    """The transducer's errors, which are common to every reading and so mostly cancel.

    What is left is that the leak was found at a slightly other pressure than the one stated, which
    costs `per_pa`. `by_fall` is the part of the leak that scales with the measured fall, and
    `by_level` its change for each pascal added to all the readings.
    """
    instruments = conditions.instruments
    gauge = instruments.pressure_reference == "gauge"
    reading_pa = at_pa - gauge * conditions.atmosphere_pa
    shift = by_level - per_pa
    return [
        Term("Pressure offset", 0.0, instruments.pressure_offset_u_pa, "Pa", "rectangular", shift),
        factor_term("Pressure gain", instruments.pressure_gain_u_rel, by_fall + shift * reading_pa),
        Term(
            "Barometric pressure",
            conditions.atmosphere_pa,
            instruments.atmosphere_u_pa,
            "Pa",
            "normal",
            gauge * shift,
        ),
    ]


def with_leak(result: LeakResult, total_m3_s: float, terms: list[Term], conditions: Conditions) -> LeakResult:
    """The result with its budget, and its leak or upper bound less the declared consumers."""
    consumers_m3_s = conditions.consumers_m3_s
    findings = list(result.findings)
    if consumers_m3_s:
        u_m3_s = consumers_m3_s * conditions.consumers_u_rel
        terms = [*terms, Term(CONSUMERS, consumers_m3_s, u_m3_s, "m3/s", "rectangular", -1.0)]
    leak_m3_s, u = total_m3_s - consumers_m3_s, combined_u(terms)
    upper_bound = bool(leak_m3_s <= COVERAGE * u)
    if upper_bound:
        leak = Estimate(max(leak_m3_s, 0.0), u, 0.0, max(leak_m3_s, 0.0) + COVERAGE * u)
        message = (
            "The declared consumers account for all the air that is lost, so the leak is only an upper "
            "bound. Check their flows, or shut them off and test again."
            if consumers_m3_s and total_m3_s > COVERAGE * combined_u(terms[:-1])
            else "The system is too tight, or the test too short, to tell the leak from none. Only the top "
            "of the interval says anything: it is an upper bound. For a figure, keep the valve closed longer."
        )
        findings.append(Finding("upper_bound", "doubtful", message))
    else:
        # Gains stretch the interval upwards and noise does not, so it covers both.
        reach = positive_estimate(total_m3_s, u).high - total_m3_s
        leak = Estimate(leak_m3_s, u, leak_m3_s - COVERAGE * u, leak_m3_s + reach)
    return replace(
        result,
        leak_m3_s=leak,
        upper_bound=upper_bound,
        budget=tuple(term for term in terms if term.u),
        consumers_m3_s=consumers_m3_s,
        findings=tuple(findings),
    )


def open_above(result: LeakResult, factor: float) -> LeakResult:
    """The result of a test whose fault can only hide leak, by up to this factor."""
    leak = result.leak_m3_s
    if leak is None or factor <= 1:
        return result
    hidden_m3_s = (factor - 1) * (leak.high + result.consumers_m3_s)
    term = flow_term("Model: leak hidden by the fault", hidden_m3_s / COVERAGE, common=True)
    leak = replace(leak, u=hypot(leak.u, term.u), high=leak.high + hidden_m3_s)
    return replace(result, leak_m3_s=leak, budget=(*result.budget, term))


def conductance_u_rel(flow_rel: float, pressure_rel: float, temperature_rel: float) -> float:
    """Relative uncertainty of a sonic conductance (ISO 6358-2; Dindorf and Wos 2018, eq. 20).

    The paper prints 0.0268, which its instruments' accuracies do not give.

    >>> round(conductance_u_rel(0.02, 0.005, 0.01), 3)
    0.021
    """
    return sqrt(flow_rel**2 + pressure_rel**2 + temperature_rel**2 / 4)


def valve_flow(
    flow_m3_s: float, pressure_pa: float, temperature_k: float, instruments: Instruments
) -> ValveFlow:
    """The valve's conductance, and how well a flow would be known from it alone (eq. 18 to 22)."""
    conductance = sonic_conductance(flow_m3_s, pressure_pa, temperature_k)
    pressure_rel = hypot(instruments.pressure_offset_u_pa / pressure_pa, instruments.pressure_gain_u_rel)
    temperature_rel = instruments.temperature_u_k / temperature_k
    conductance_rel = conductance_u_rel(instruments.flow_gain_u_rel, pressure_rel, temperature_rel)
    # Eq. 21's three partial derivatives, each divided by the flow, are the same sum once more.
    flow_rel = conductance_u_rel(conductance_rel, pressure_rel, temperature_rel)
    flow_m3_s = choked_flow(conductance, pressure_pa, temperature_k)
    return ValveFlow(flow_m3_s, conductance, conductance_rel, flow_rel * flow_m3_s, flow_rel)
