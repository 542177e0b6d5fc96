"""The leak from four pressures read by eye (eq. 8), with its interval by Monte Carlo (JCGM 101)."""

from dataclasses import replace

import numpy as np

from airtally.base.errors import InputError
from airtally.base.estimate import Estimate
from airtally.leaktest import budget, checks
from airtally.leaktest.inputs import RECTANGULAR, Conditions, Fall, Reading, checked
from airtally.leaktest.result import Finding, LeakResult, Term
from airtally.leaktest.two_point import with_two_point
from airtally_core import air
from airtally_core.leak import BadTest, Decay, two_point_leak

_DRAWS = 40_000
_NAMES = ("p_Lu", "p_Ld", "p_Lcu", "p_Lcd", "q_vc")
# Eq. 8's own error once the air has settled, from benchmarks/leak_accuracy.py.
_MODEL_U_REL = 0.07
_EXPONENT_U = 0.25
_FOUR_PRESSURES = Finding(
    "four_pressures",
    "doubtful",
    "Four pressures cannot show whether the air had settled, and the interval assumes that it had. A warm "
    "receiver or a loss in the hose can move the result by a third. Log the whole trace for a figure to "
    "rely on.",
)


def analyse_readings(
    closed: Fall, bleeding: Fall, bleed_m3_s: Reading, conditions: Conditions | None = None
) -> LeakResult:
    """Find the leak from the paper's readings. Each is as exact as its last digit; the times are exact.

    Raises InputError for a time of zero or an impossible pressure.
    """
    conditions = checked(conditions or Conditions())
    readings = closed.start_pa, closed.end_pa, bleeding.start_pa, bleeding.end_pa, bleed_m3_s
    values = [reading.value for reading in readings]
    if max(values[:4]) > 5e7 or abs(values[4]) > 1e3:
        raise InputError("A pressure or the bleed is far too large for compressed air. Check the units.")

    def falls(values: list[float]) -> tuple[Decay, Decay]:
        return Decay(values[0], values[1], closed.duration_s), Decay(
            values[2], values[3], bleeding.duration_s
        )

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
        return replace(result, findings=(Finding(code, "invalid", str(error)),))
    result = with_two_point(
        result, first, second, values[4], conditions.temperature_k or air.ANR_K, instruments
    )

    # A reading of exactly no fall has no slope downwards, so each pressure is nudged towards a faster one.
    nudges = [1e-7 * value * sign for value, sign in zip(values, (1, -1, 1, -1, 1), strict=True)]
    nudges[:2] = [nudge * min(1, (second.rate - first.rate) * first.duration_s) for nudge in nudges[:2]]
    slopes = [
        (leak([*values[:k], values[k] + n, *values[k + 1 :]]) - total_m3_s) / n for k, n in enumerate(nudges)
    ]
    rounding = [
        Term(
            f"Last digit of {name}",
            r.value,
            r.last_digit / 2 * RECTANGULAR,
            unit,
            "rectangular",
            slope,
            False,
        )
        for name, r, unit, slope in zip(_NAMES, readings, ["Pa"] * 4 + ["m3/s"], slopes, strict=True)
    ]
    stretch = abs(np.log(first.mean_pa / second.mean_pa)) + abs(
        np.log(result.at_pressure_pa / second.mean_pa)
    )
    others = [
        *budget.flowmeter_terms(total_m3_s, instruments),
        # An offset of all four pressures also moves the pressure that eq. 8 is scaled from.
        *budget.pressure_terms(
            conditions, result.at_pressure_pa, total_m3_s / second.mean_pa, by_level=sum(slopes[:4])
        ),
        budget.factor_term("Model: heat exchange", _MODEL_U_REL, total_m3_s, rectangular=False),
        Term(
            "Model: leak against pressure", 1.0, _EXPONENT_U, "1", "normal", total_m3_s * float(stretch) / 2
        ),
    ]
    findings = [_FOUR_PRESSURES, *checks.bleed_findings(total_m3_s / scale, values[4])]
    if min(values[:4]) < conditions.atmosphere_pa / air.CRITICAL_RATIO:
        message = (
            "A pressure is under 1.9 times the atmosphere's, where flow is no longer choked. Start higher."
        )
        findings.append(Finding("unchoked", "doubtful", message))
    result = budget.with_leak(result, total_m3_s, rounding + others, conditions)
    return _with_drawn_interval(
        result, readings, (closed.duration_s, bleeding.duration_s), scale, others, findings
    )


def _with_drawn_interval(
    result: LeakResult,
    readings: tuple[Reading, ...],
    durations_s: tuple[float, float],
    scale: float,
    others: list[Term],
    findings: list[Finding],
) -> LeakResult:
    """Replace the first-order interval, since eq. 8 is far from linear over a coarse last digit."""
    random = np.random.default_rng(0)
    drawn = np.array([r.value + r.last_digit * random.uniform(-0.5, 0.5, _DRAWS) for r in readings])
    drawn[:4] = np.maximum(drawn[:4], 1.0)
    total_m3_s = scale * (result.two_point_m3_s or 0.0)
    leaks = np.array([_drawn_leak(row, *durations_s) for row in drawn.T.tolist()]) * scale
    if total_m3_s:
        leaks *= np.exp(random.normal(0, budget.combined_u(others) / total_m3_s, _DRAWS))
    consumers = [term for term in result.budget if term.source == budget.CONSUMERS]
    leaks -= result.consumers_m3_s + budget.combined_u(consumers) / RECTANGULAR * random.uniform(
        -1, 1, _DRAWS
    )
    low, early, late, high = np.quantile(
        np.maximum(leaks, 0), [0.025, 0.1587, 0.8413, 0.975], method="nearest"
    ).tolist()
    if not np.isfinite(high):
        message = (
            "Within their last digits, the readings allow that the pressure fell no faster with the valve "
            "open, so the leak has no upper limit. Type more digits, or make the phases longer."
        )
        return replace(
            result,
            leak_m3_s=None,
            upper_bound=False,
            budget=(),
            findings=(Finding("coarse", "invalid", message),),
        )
    value = max(total_m3_s - result.consumers_m3_s, 0.0)
    # The tail is too long for a standard deviation to settle, so u is half the middle 68%.
    leak = Estimate(value, (late - early) / 2 or high / budget.COVERAGE, min(low, value), max(high, value))
    if low == 0:
        message = (
            "Within their last digits and any declared consumers, the readings allow no leak at all, so "
            "the top of the interval is an upper bound. For a figure, leave the valve closed for longer."
        )
        findings = [Finding("upper_bound", "doubtful", message), *findings]
    result = replace(result, leak_m3_s=leak, upper_bound=low == 0)
    cures = {
        term.source: "Type more digits, or let the pressure fall further."
        for term in result.budget
        if not term.common
    }
    wide = checks.width_findings(result, cures) if result.shares and not result.shares[0][0].common else []
    return replace(result, findings=(*wide, *findings))


def _drawn_leak(values: list[float], closed_s: float, bleeding_s: float) -> float:
    closed, bleeding = Decay(values[0], values[1], closed_s), Decay(values[2], values[3], bleeding_s)
    try:
        return two_point_leak(closed, bleeding, values[4])
    except BadTest:
        return 0.0 if closed.rate < 0 or values[4] <= 0 else np.inf
