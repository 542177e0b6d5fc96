"""The leak and the volume from a fit of the whole trace, and what the fit says of the test."""

from dataclasses import replace
from math import log

import numpy as np
from threadpoolctl import threadpool_limits  # pyright: ignore[reportMissingTypeStubs]

from airtally.base.budget import combined, lognormal
from airtally.base.estimate import Estimate
from airtally.base.findings import Finding, Level, has
from airtally.leaktest import budget
from airtally.leaktest.fit import model, terms
from airtally.leaktest.fit.averaging import Average, fit_every_law
from airtally.leaktest.fit.disturbances import Disturbance, disturbance_findings, step_over_disturbances
from airtally.leaktest.fit.problem import Bleed, make_problem
from airtally.leaktest.fit.solve import Derived
from airtally.leaktest.inputs import Conditions
from airtally.leaktest.prepare import checks
from airtally.leaktest.prepare.phases import Test
from airtally.leaktest.result import Curve, LeakResult, regraded

_STRAINED_BY_DISTURBANCE, _STRAINED, _ABSURD = 3.0, 4.5, 7.0  # prior widths
# What else may be wrong in a test that was disturbed, and in one that the model does not follow.
_DISTURBED_U_REL, _MISFIT_U_REL = 0.03, 0.10
_MOST_CLIPPED = 2.0  # the flow over a saturated meter's reading; the trace cannot show it
# The n in leak ∝ pⁿ, which is 1 for a hole: leaks behind regulators lower it, and cracks raise it a little.
_REGULATED_BELOW, _CRACKED_ABOVE, _SUPPLIED_ABOVE = 0.85, 1.15, 1.35
_VOLUME_MISS = 0.15  # of the declared volume: pipes that nobody counted explain this much


def fit_whole_curve(
    result: LeakResult, test: Test, conditions: Conditions, bleed: Bleed | None
) -> LeakResult:
    """The result with the fit's figures and findings. With no bleed, the declared volume sets the scale."""
    # The matrices are small, so threads would spend their time waiting for each other.
    with threadpool_limits(1):
        problem = make_problem(test, conditions, bleed)
        problem, rough, found = step_over_disturbances(problem, test.resolution_pa)
        average = fit_every_law(problem, rough)
        findings = _fit_findings(test, average, found, bleed)
        result = replace(result, curve=result.curve and _with_fit(result.curve, average, found))
        if bleed is None and conditions.volume_m3 is None:
            # The rate of fall is a result whatever the model makes of it.
            milder = (regraded(f, Level.CAUTION) if f.level is Level.INVALID else f for f in findings)
            return result.with_findings(*milder)
        result = result.with_findings(*findings)
        if result.verdict == "invalid":
            return result
        return _with_figures(result, test, conditions, bleed, average)


def _fit_findings(
    test: Test, average: Average, found: list[Disturbance], bleed: Bleed | None
) -> list[Finding]:
    bins, fall, ln_volume = average.best.problem.bins, average.fall_pa_s, average.ln_volume
    exponent = average.derive(lambda values: model.overall_exponent(values, bins))
    is_clear = fall.value > 4 * fall.u
    strain = _strain(average)
    misfit = strain > _STRAINED or _wanders(average, test)
    # A disturbance that lasts to the end cannot be stepped over, and bends the parameters instead.
    bent = misfit or strain > _STRAINED_BY_DISTURBANCE or (is_clear and not 0.7 < exponent.value < 1.4)
    bent |= any(
        d.end_s - d.start_s > 0.08 * bins.duration_s
        and 0 < d.gained_pa < 0.6 * fall.value * (d.end_s - d.start_s)
        for d in found
    )  # far too weak for a compressor: more likely, the loss grew from then on
    if (found and bent) or strain > _ABSURD:
        return [checks.UNSTEADY]
    findings = disturbance_findings(found, float(bins.time_s[0]), float(bins.time_s[-1]))
    findings = findings or checks.pulse_findings(test)
    if fall.value < -4 * fall.u:
        return [checks.RISING]
    if bleed and (ln_volume.u > 0.4 or ln_volume.value > log(1e5)):
        return [checks.NO_FASTER, *findings]
    if misfit:
        findings.append(Finding("misfit", Level.CAUTION))
    return findings + _law_findings(exponent) if is_clear else findings


def _law_findings(exponent: Derived) -> list[Finding]:
    """Air that comes in at a steady rate makes the exponent look large."""
    least = exponent.value - 2 * exponent.u
    if least > _CRACKED_ABOVE:
        level = Level.CAUTION if least > _SUPPLIED_ABOVE else Level.NOTE
        return [Finding("supply_passes", level, exponent=exponent.value)]
    if exponent.value + 2 * exponent.u < _REGULATED_BELOW:
        return [Finding("regulated", share=min(1 - exponent.value, 1))]
    return []


def _volume_findings(fitted: Estimate, conditions: Conditions) -> list[Finding]:
    if (declared_m3 := conditions.volume_m3) is None:
        return []
    share = fitted.value / declared_m3
    if abs(share - 1) <= max(2 * combined(fitted.u / declared_m3, conditions.volume_u_rel), _VOLUME_MISS):
        return []
    return [Finding("volume", Level.CAUTION, case="smaller" if share < 1 else "larger", share=share)]


def _with_figures(
    result: LeakResult, test: Test, conditions: Conditions, bleed: Bleed | None, average: Average
) -> LeakResult:
    misfit, disturbed = has(result.findings, "misfit"), has(result.findings, "compressor", "consumer")
    spoiled_u_rel = _MISFIT_U_REL if misfit else _DISTURBED_U_REL if disturbed else 0.0
    form_rel = terms.form_u_rel(test, average, spoiled_u_rel)
    findings, volume = list[Finding](), None
    if bleed:
        # Heat that dwarfs a tiny leak is still small beside the bleed, which is what gives the volume.
        volume_form_rel = min(form_rel, 0.025 + spoiled_u_rel)
        volume = terms.fitted_volume(test, conditions, bleed, average.ln_volume, volume_form_rel)
        first_leak_m3_s = average.leak_at(float(test.pressure_pa[0])).value
        findings += _volume_findings(volume, conditions)
        findings += budget.bleed_findings(first_leak_m3_s, test.main_bleed_m3_s)
    elif conditions.volume_m3:
        volume = lognormal(conditions.volume_m3, conditions.volume_m3 * conditions.volume_u_rel)
    result = budget.with_leak(
        replace(result.with_findings(*findings), volume_m3=volume),
        average.leak_at(result.at_pressure_pa).value,
        terms.leak_terms(test, conditions, bleed, average, result.at_pressure_pa, form_rel),
        conditions,
    )
    # A misfit widens the interval itself, and has its own cure.
    if not misfit:
        result = result.with_findings(*budget.width_findings(result, terms.CURES))
    return budget.open_above(result, _hidden_factor(result.findings))


def _hidden_factor(findings: tuple[Finding, ...]) -> float:
    """By how many times a clipped flow or a passing supply may have made the leak look smaller."""
    # Holes that lose G·p, less a supply s, show as the power G·p / (G·p − s): the very factor.
    cautions = {finding.code: finding.values for finding in findings if finding.level is Level.CAUTION}
    supplied = cautions["supply_passes"]["exponent"] if "supply_passes" in cautions else 1.0
    return supplied * _MOST_CLIPPED if "meter_saturated" in cautions else supplied


def _with_fit(curve: Curve, average: Average, found: list[Disturbance]) -> Curve:
    problem = average.best.problem
    residual_pa = average.best.unexplained_pa()
    hidden = problem.left_out.copy()
    for disturbance in found:
        hidden |= (problem.bins.time_s > disturbance.start_s) & (problem.bins.time_s < disturbance.end_s)
    residual_pa[hidden] = np.nan
    return replace(
        curve,
        fit_time_s=problem.bins.time_s,
        fit_pa=problem.bins.pressure_pa - residual_pa,
        residual_pa=residual_pa,
        left_out_s=tuple((disturbance.start_s, disturbance.end_s) for disturbance in found),
    )


def _strain(average: Average) -> float:
    """The most prior widths by which a parameter was pushed. Any lag or share is possible, so not those."""
    scores = zip(average.best.problem.priors, average.best.z.tolist(), strict=True)
    return max(abs(z) for name, z in scores if not name.startswith("ln_") and not name.endswith("_logit"))


def _wanders(average: Average, test: Test) -> bool:
    """Whether the fit leaves slow errors that no transducer would make."""
    fit = average.best
    bins, slow = fit.problem.bins, fit.noise.slow
    # How far the slow error moves in a quarter of the test.
    later = int(np.searchsorted(bins.time_s, float(bins.time_s[0]) + bins.duration_s / 4))
    wander_pa = (2 * float(slow[0, 0] - slow[0, later])) ** 0.5
    # A bleed tests the model hard. With none, the bound is a coarse converter's steps.
    of_fall, of_pressure = (1e-3, 4e-4) if bins.bled_m3.any() else (4e-3, 1e-3)
    usual_pa = max(of_fall * float(np.ptp(bins.pressure_pa)), of_pressure * float(bins.pressure_pa[0]))
    return wander_pa > max(usual_pa, test.resolution_pa)
