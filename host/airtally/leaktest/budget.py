"""The terms that every method's budget has, and the leak and interval that follow from a budget."""

from collections.abc import Mapping
from dataclasses import replace

from airtally.base.budget import COVERAGE, Shared, Term, combined, combined_u, lognormal, normal
from airtally.base.findings import Finding, Level
from airtally.leaktest.inputs import Conditions, Instruments
from airtally.leaktest.result import LeakResult

# The codes of the terms that several methods have.
HEAT, LAW, FLOW_ZERO = "heat_exchange", "leak_law", "flow_zero"
_WIDEST_GOOD = 0.15  # half the interval, as a share of the leak
_SMALLEST_BLEED = 0.2  # as a share of the leak; a smaller one magnifies each error of slope over six times


def model_term(code: str, u_rel: float, effect_m3_s: float) -> Term:
    """A factor of 1 in the model, which moves the leak by `effect_m3_s` for each 100%."""
    return Term(code, 1.0, u_rel, "1", "normal", effect_m3_s, shared=Shared.MODEL)


def zero_term(u_m3_s: float, sensitivity: float) -> Term:
    return Term(FLOW_ZERO, 0.0, u_m3_s, "m3/s", "rectangular", sensitivity, shared=Shared.VISIT)


def flowmeter_terms(leak_m3_s: float, instruments: Instruments) -> list[Term]:
    return [
        Term("flow_gain", 1.0, instruments.flow_gain_u_rel, "1", "rectangular", leak_m3_s),
        Term("k_k", instruments.k_k, instruments.k_k_u_rel, "1", "normal", leak_m3_s / instruments.k_k),
    ]


def pressure_terms(
    conditions: Conditions, at_pa: float, per_pa: float, *, by_fall: float = 0.0, by_level: float = 0.0
) -> list[Term]:
    """The transducer's errors, which are common to every reading and so mostly cancel.

    What is left is that the leak was found at a slightly other pressure than the one stated, which
    costs `per_pa`. `by_fall` is the part of the leak that scales with the measured fall, and
    `by_level` its change for each pascal added to all the readings.
    """
    instruments, air_pa, shift = conditions.instruments, conditions.atmosphere_pa, by_level - per_pa
    gauge = instruments.pressure_reference == "gauge"
    by_gain, by_air = by_fall + shift * (at_pa - air_pa if gauge else at_pa), shift if gauge else 0.0
    return [
        Term("pressure_offset", 0.0, instruments.pressure_offset_u_pa, "Pa", "rectangular", shift),
        Term("pressure_gain", 1.0, instruments.pressure_gain_u_rel, "1", "rectangular", by_gain),
        Term("barometer", air_pa, instruments.atmosphere_u_pa, "Pa", "normal", by_air, shared=Shared.VISIT),
    ]


def with_leak(result: LeakResult, total_m3_s: float, terms: list[Term], conditions: Conditions) -> LeakResult:
    """The result with its budget, and its leak or upper bound less the declared consumers."""
    drawn_m3_s = conditions.consumers_m3_s
    u_m3_s = drawn_m3_s * conditions.consumers_u_rel
    consumers = Term("consumers", drawn_m3_s, u_m3_s, "m3/s", "rectangular", -1.0, shared=Shared.SITE)
    budget = tuple(term for term in (*terms, consumers) if term.u)
    leak = normal(max(total_m3_s - drawn_m3_s, 0.0), combined_u(budget))
    result = replace(result, budget=budget, consumers_m3_s=drawn_m3_s, upper_bound=bool(leak.low <= 0))
    if not result.upper_bound:
        # Gains stretch the interval upwards and noise does not, so it covers both.
        return replace(result, leak_m3_s=replace(leak, high=lognormal(total_m3_s, leak.u).high - drawn_m3_s))
    case = "consumers" if normal(total_m3_s, combined_u(terms)).low > 0 else "tight"
    result = replace(result, leak_m3_s=replace(leak, low=0.0))
    return result.with_findings(Finding("upper_bound", Level.CAUTION, case=case))


def open_above(result: LeakResult, factor: float) -> LeakResult:
    """The result of a test whose fault can only hide leak, by up to this factor."""
    leak = result.leak_m3_s
    if leak is None or factor <= 1:
        return result
    hidden_m3_s = (factor - 1) * (leak.high + result.consumers_m3_s)
    term = Term("hidden_leak", u=hidden_m3_s / COVERAGE, shared=Shared.MODEL)
    leak = replace(leak, u=combined(leak.u, term.u), high=leak.high + hidden_m3_s)
    return replace(result, leak_m3_s=leak, budget=(*result.budget, term))


def widened(result: LeakResult, code: str, below: float, above: float) -> LeakResult:
    """The result with room for an error that the test cannot see, as shares of its whole loss."""
    leak = result.leak_m3_s
    if leak is None or (result.upper_bound and not above):
        return result
    loss_m3_s = leak.value + result.consumers_m3_s
    term = Term(code, u=max(below, above) * loss_m3_s / COVERAGE, shared=Shared.MODEL)
    low = max(leak.value - combined(leak.value - leak.low, below * loss_m3_s), 0.0)
    high = leak.value + combined(leak.high - leak.value, above * loss_m3_s)
    if not low and not result.upper_bound:
        result = result.with_findings(Finding("upper_bound", Level.CAUTION, case="tight"))
    leak = replace(leak, u=combined(leak.u, term.u), low=low, high=high)
    return replace(result, leak_m3_s=leak, budget=(*result.budget, term), upper_bound=not low)


def bleed_findings(leak_m3_s: float, bleed_m3_s: float) -> list[Finding]:
    if bleed_m3_s >= _SMALLEST_BLEED * leak_m3_s:
        return []
    share, times = bleed_m3_s / leak_m3_s, 1 + leak_m3_s / bleed_m3_s
    return [Finding("small_bleed", Level.CAUTION, share=share, times=times)]


def width_findings(result: LeakResult, cures: Mapping[str, str]) -> list[Finding]:
    """An interval too wide to call good. `cures` are the cases of "narrowing", by the code of a term."""
    leak = result.leak_m3_s
    if leak is None or result.upper_bound or leak.high - leak.low <= 2 * _WIDEST_GOOD * leak.value:
        return []
    largest, width = result.shares[0][0], (leak.high - leak.low) / 2 / leak.value
    cure = Finding("narrowing", case=cures.get(largest.code, "other"))
    return [Finding("wide", Level.CAUTION, width=width, term=largest, cure=cure)]
