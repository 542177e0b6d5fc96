"""The leak from four pressures read by eye (eq. 8), with its interval by Monte Carlo (JCGM 101)."""

from dataclasses import replace
from math import log

import numpy as np

from airtally.base.budget import COVERAGE, RECTANGULAR, Shared, Term, combined_u
from airtally.base.errors import InputError
from airtally.base.estimate import Estimate
from airtally.base.findings import Finding, Level
from airtally.leaktest import budget
from airtally.leaktest.inputs import HIGHEST_PA, LARGEST_M3_S, Conditions, Fall, Reading, checked
from airtally.leaktest.methods.two_point import with_two_point
from airtally.leaktest.result import LeakResult
from airtally_core import air
from airtally_core.leak import BadTest, Decay, two_point_leak

_WIDEST_U_REL = 50.0  # an interval this wide says nothing, and a wider one would overflow
_DRAWS = 40_000
_DIGITS = ("digit_p_lu", "digit_p_ld", "digit_p_lcu", "digit_p_lcd", "digit_q_vc")  # codes of terms
# Eq. 8's own error once the air has settled, from benchmarks/leak_accuracy.py.
_MODEL_U_REL = 0.07
_EXPONENT_U = 0.25


def analyse_readings(
    closed: Fall, bleeding: Fall, bleed_m3_s: Reading, conditions: Conditions | None = None
) -> LeakResult:
    """Find the leak from the paper's readings. Each is as exact as its last digit; the times are exact.

    Raises InputError for a time of zero or an impossible pressure.
    """
    conditions = checked(conditions or Conditions())
    readings = closed.start_pa, closed.end_pa, bleeding.start_pa, bleeding.end_pa, bleed_m3_s
    values = [reading.value for reading in readings]
    if max(values[:4]) > HIGHEST_PA or abs(values[4]) > LARGEST_M3_S:
        raise InputError("A pressure or the bleed is far too large for compressed air. Check the units.")

    def falls(pa: list[float]) -> tuple[Decay, Decay]:
        return Decay(pa[0], pa[1], closed.duration_s), Decay(pa[2], pa[3], bleeding.duration_s)

    try:
        first, second = falls(values)
    except BadTest as error:
        raise InputError(str(error)) from None
    result = LeakResult(
        "readings",
        conditions.at_pressure_pa or second.mean_pa,
        decay_pa_s=(first.start_pa - first.end_pa) / first.duration_s,
        atmosphere_pa=conditions.atmosphere_pa,
    )
    instruments = conditions.instruments
    scale = instruments.k_k * result.at_pressure_pa / second.mean_pa

    def leak(values: list[float]) -> float:
        return scale * two_point_leak(*falls(values), values[4])

    try:
        total_m3_s = leak(values)
    except BadTest as error:
        code = "rising" if first.rate < 0 else "no_bleed" if values[4] <= 0 else "no_faster"
        return result.with_findings(Finding(code, Level.INVALID, str(error)))
    air_k = conditions.temperature_k or air.ANR_K
    result = with_two_point(result, (first, second), values[4], air_k, instruments)

    # A reading of exactly no fall has no slope downwards, so each pressure is nudged towards a faster one.
    nudges = [1e-7 * value * sign for value, sign in zip(values, (1, -1, 1, -1, 1), strict=True)]
    nudges[:2] = [nudge * min(1, (second.rate - first.rate) * first.duration_s) for nudge in nudges[:2]]
    slopes = [
        (leak([*values[:k], values[k] + n, *values[k + 1 :]]) - total_m3_s) / n for k, n in enumerate(nudges)
    ]
    rounding = [
        Term(code, r.value, r.last_digit / 2 * RECTANGULAR, unit, "rectangular", slope, shared=Shared.NEVER)
        for code, r, unit, slope in zip(_DIGITS, readings, ["Pa"] * 4 + ["m3/s"], slopes, strict=True)
    ]
    stretch = sum(abs(log(pa / second.mean_pa)) for pa in (first.mean_pa, result.at_pressure_pa))
    others = [
        *budget.flowmeter_terms(total_m3_s, instruments),
        # An offset of all four pressures also moves the pressure that eq. 8 is scaled from.
        *budget.pressure_terms(
            conditions, result.at_pressure_pa, total_m3_s / second.mean_pa, by_level=sum(slopes[:4])
        ),
        budget.model_term(budget.HEAT, _MODEL_U_REL, total_m3_s),
        budget.model_term(budget.LAW, _EXPONENT_U, total_m3_s * stretch / 2),
    ]

    random = np.random.default_rng(0)
    drawn = np.array([r.value + r.last_digit * random.uniform(-0.5, 0.5, _DRAWS) for r in readings])
    drawn[:4] = np.maximum(drawn[:4], 1.0)
    leaks = scale * np.array([_drawn_leak(*falls(row), row[4]) for row in drawn.T.tolist()])
    if total_m3_s:
        leaks *= np.exp(random.normal(0, min(combined_u(others) / total_m3_s, _WIDEST_U_REL), _DRAWS))
    spread = conditions.consumers_u_rel / RECTANGULAR * random.uniform(-1, 1, _DRAWS)
    leaks = np.maximum(leaks - conditions.consumers_m3_s * (1 + spread), 0)
    # These replace the first-order interval, since eq. 8 is far from linear over a coarse last digit.
    low, early, late, high = np.quantile(leaks, [0.025, 0.1587, 0.8413, 0.975], method="nearest").tolist()
    result = replace(budget.with_leak(result, total_m3_s, rounding + others, conditions), findings=())
    if not np.isfinite(high):
        result = replace(result, leak_m3_s=None, upper_bound=False, budget=())
        return result.with_findings(Finding("coarse", Level.INVALID))
    value = max(total_m3_s - result.consumers_m3_s, 0.0)
    # The tail is too long for a standard deviation to settle, so u is half the middle 68%.
    estimate = Estimate(value, (late - early) / 2 or high / COVERAGE, min(low, value), max(high, value))
    result = replace(result, leak_m3_s=estimate, upper_bound=low == 0)

    findings: list[Finding] = []
    if result.upper_bound:
        findings.append(Finding("upper_bound", Level.CAUTION, case="readings"))
    elif result.shares and result.shares[0][0].code in _DIGITS:
        findings += budget.width_findings(result, dict.fromkeys(_DIGITS, "digits"))
    findings.append(Finding("four_pressures", Level.CAUTION))
    findings += budget.bleed_findings(total_m3_s / scale, values[4])
    if min(values[:4]) < conditions.atmosphere_pa / air.CRITICAL_RATIO:
        findings.append(Finding("unchoked", Level.CAUTION, case="readings"))
    return result.with_findings(*findings)


def _drawn_leak(closed: Decay, bleeding: Decay, bleed_m3_s: float) -> float:
    try:
        return two_point_leak(closed, bleeding, bleed_m3_s)
    except BadTest:
        return 0.0 if closed.rate < 0 or bleed_m3_s <= 0 else np.inf
