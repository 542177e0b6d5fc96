"""Combine repeated tests of one system. Noise averages out; errors that the tests share do not."""

from collections.abc import Sequence
from dataclasses import replace
from math import hypot

import numpy as np
from scipy.special import chdtrc

from airtally.base.errors import InputError
from airtally.base.estimate import Estimate
from airtally.leaktest import budget
from airtally.leaktest.inputs import Conditions
from airtally.leaktest.result import Finding, LeakResult, Term


def combine(results: Sequence[LeakResult]) -> LeakResult:
    """The weighted mean of the tests that gave a leak. All must state it at the same pressure."""
    if not results:
        raise InputError("There is no test to combine. Give one or more.")
    usable = [(result, result.leak_m3_s) for result in results if result.leak_m3_s]
    first = usable[0][0] if usable else results[0]
    if any(abs(result.at_pressure_pa / first.at_pressure_pa - 1) > 1e-6 for result, _ in usable):
        raise InputError(
            "The tests state their leaks at different pressures. Analyse them all at one pressure."
        )
    # A doubtful test may be biased, so it counts only where there is no good one.
    good = [pair for pair in usable if pair[0].verdict == "good"]
    used = good or usable
    findings: list[Finding] = []
    for number, result in enumerate(results, 1):
        counts = not used or any(result is other for other, _ in used)
        label = f"Test {number}" if counts else f"Test {number} was left out"
        findings += [
            Finding(f.code, f.severity if counts else "note", f"{label}: {f.message}")
            for f in result.findings
            if (counts or f.severity != "note") and f.code != "upper_bound"
        ]
    rates = [
        result.decay_pa_s for result in ([r for r, _ in used] or results) if result.decay_pa_s is not None
    ]
    combined = LeakResult(
        "repeats",
        first.at_pressure_pa,
        decay_pa_s=float(np.mean(rates)) if rates else None,
        atmosphere_pa=first.atmosphere_pa,
        repeats=tuple(results),
    )
    if not used:
        return replace(combined, findings=tuple(findings))

    values = np.array([leak.value for _, leak in used])
    # Each test's warmth and fit differ, so the model's doubt limits how well two agree.
    own_u = np.array(
        [
            max(budget.combined_u(t for t in r.budget if not t.of_instrument), 1e-3 * leak.u)
            for r, leak in used
        ]
    )
    weights = own_u**-2 / np.sum(own_u**-2)
    mean = float(weights @ values)
    terms = _combined_terms([result for result, _ in used], weights.tolist())
    chi_square, freedom = float(np.sum(((values - mean) / own_u) ** 2)), len(used) - 1
    if freedom and chi_square > freedom:
        # Scatter beyond the tests' own doubt is added by Birge's ratio.
        excess_u = float(np.sqrt((chi_square / freedom - 1) / np.sum(own_u**-2)))
        terms.append(budget.flow_term("Scatter between the tests", excess_u, common=False))
        if chdtrc(freedom, chi_square) < 0.005 and np.ptp(values) > 0.05 * mean:
            message = (
                f"The tests differ by {np.ptp(values) / mean:.0%}, which is more than their doubt allows. "
                "The leak changed, or something drew air. Check that they are of the same system, and test "
                "again."
            )
            findings.append(Finding("disagree", "doubtful", message))
    volumes = [
        (weight, r.volume_m3) for weight, (r, _) in zip(weights.tolist(), used, strict=True) if r.volume_m3
    ]
    combined = replace(combined, findings=tuple(findings), volume_m3=_mean_volume(volumes))
    # The consumers are already off each test's leak, and in its budget.
    return replace(budget.with_leak(combined, mean, terms, Conditions()), consumers_m3_s=first.consumers_m3_s)


def _combined_terms(results: list[LeakResult], weights: list[float]) -> list[Term]:
    """Contributions of one source add up if it is common (GUM eq. 16, r = 1), and in quadrature if not."""
    by_source: dict[str, list[tuple[float, Term]]] = {}
    for result, weight in zip(results, weights, strict=True):
        for term in result.budget:
            by_source.setdefault(term.source, []).append((weight, term))
    terms: list[Term] = []
    for pairs in by_source.values():
        term = pairs[0][1]
        parts = [weight * other.contribution_m3_s for weight, other in pairs]
        contribution = sum(parts) if term.common else hypot(*parts)
        terms.append(replace(term, u=contribution / abs(term.sensitivity)) if term.sensitivity else term)
    return terms


def _mean_volume(volumes: list[tuple[float, Estimate]]) -> Estimate | None:
    """A volume's doubt is nearly all common, so it does not shrink."""
    if not volumes:
        return None
    weights = [weight for weight, _ in volumes]
    value, u = np.average(
        [(volume.value, volume.u) for _, volume in volumes], axis=0, weights=weights
    ).tolist()
    return budget.positive_estimate(value, hypot(u, float(np.std([volume.value for _, volume in volumes]))))
