"""What a trace cannot show, because it looks just like more leak or less. Each widens the interval on its
own side, and only where it could matter."""

from math import exp, hypot

import numpy as np

from airtally.base.budget import COVERAGE
from airtally.base.findings import Finding, Level, has
from airtally.leaktest import budget
from airtally.leaktest.fit import layouts, model
from airtally.leaktest.fit.averaging import Average
from airtally.leaktest.fit.rivals import Explanation
from airtally.leaktest.fit.rows import Values, share_of
from airtally.leaktest.inputs import Conditions, Floats
from airtally.leaktest.prepare.phases import Test
from airtally.leaktest.result import LeakResult

_SUN_K_S, _SUN_SWING_K = 12 / 3600, 10.0  # of a receiver in sun or wind: its pace, and as far as it goes
# A steel shell that the compressor has warmed is above the room by a multiple of the air's warmth above the
# shell: up to the first, or the second if the loss dies away as a cooling shell's would. Both include the
# vapour that condenses.
_SHELL_PER_WARMTH, _MOST_PER_WARMTH = 1.3, 4.0
_SHELL_LAG_S, _SLOWEST_SHELL_S = 1500.0, 4000.0
# As shares of the loss: an effect is left out below the first, and counts in full from the second.
_SLIGHT, _FULL = 0.06, 0.10
_GRAVE = 0.20  # and from here the test is doubtful
_BEHIND_REGULATORS = 0.3  # of the volume, if all the leak were there
_PLAIN_EXPONENT = 0.85
_LEAST_MISSING, _SURELY_MISSING = 0.04, 0.10  # of a declared volume; between them, its interval decides
_MOST_MISSING = 0.6  # with more, the volume is that of some other system
_LEAKIER = 2.2  # how much more a hidden part may leak, for its volume


def with_unseen_heat(result: LeakResult, test: Test, average: Average) -> LeakResult:
    """Walls that warm or cool steadily move the pressure in proportion to itself, as a hole does."""
    if test.gas_k is not None or average.fall_pa_s.value <= 0:
        return result
    bins = average.best.problem.bins
    sun_k_s = 0.0 if test.room_k is not None else 1 / hypot(1 / _SUN_K_S, bins.duration_s / _SUN_SWING_K)
    per_k_s = float(bins.pressure_pa[0]) / bins.wall_k / average.fall_pa_s.value
    warmth_k = max(average.derive(_mean_warmth_k).value, 0)
    cooling_k_s = warmth_k * (1 - exp(-bins.duration_s / _SHELL_LAG_S)) / bins.duration_s
    # A share c of the loss that fades with the shell's lag steepens its law by c / (lag · rate of ln p).
    exponent = average.derive(lambda values: model.overall_exponent(values, bins))
    rate = float(np.ptp(np.log(bins.pressure_pa))) / bins.duration_s
    fading_k_s = (exponent.value - exponent.u - 1) * rate * _SLOWEST_SHELL_S / per_k_s
    shell_k_s = min(max(_SHELL_PER_WARMTH * cooling_k_s, fading_k_s), _MOST_PER_WARMTH * cooling_k_s)
    # A thermometer that falls is on the shell, and the fit has followed it.
    shell_k_s += min(float(bins.room_rise_k[-1]), 0) / bins.duration_s
    below, above = (_counted(k_s * per_k_s) for k_s in (max(sun_k_s, shell_k_s), sun_k_s))
    if not below:
        return result
    level = Level.CAUTION if below > _GRAVE else Level.NOTE
    finding = Finding("warm_shell" if shell_k_s > sun_k_s else "no_thermometer", level, share=min(below, 1))
    result = budget.widened(result, "unseen_heat", below, above)
    return result if result.upper_bound else result.with_findings(finding)


def with_idle_volume(result: LeakResult, average: Average) -> LeakResult:
    """In a plain decay, the declared volume behind regulators keeps its pressure, and gives up no air."""
    bins = average.best.problem.bins
    exponent = average.derive(lambda values: model.overall_exponent(values, bins))
    share = _BEHIND_REGULATORS * min(1 - exponent.value + exponent.u, 1)
    if exponent.value > _PLAIN_EXPONENT or not (below := _counted(share)):
        return result
    level = Level.CAUTION if has(result.findings, "regulated") else Level.NOTE
    return budget.widened(result, "idle_volume", below, 0).with_findings(
        Finding("regulated_decay", level, share=below)
    )


def with_missing_volume(result: LeakResult, conditions: Conditions) -> LeakResult:
    """A volume that was declared and did not take part may be behind a check valve, with its leaks."""
    fitted, declared_m3 = result.volume_m3, conditions.volume_m3
    if not fitted or not declared_m3:
        return result
    missing = 1 - fitted.value / declared_m3
    least = _LEAST_MISSING if fitted.high < declared_m3 else _SURELY_MISSING
    if not least < missing < _MOST_MISSING:
        return result
    hidden = _LEAKIER * missing / (1 - missing)
    if not has(result.findings, "volume"):
        level = Level.CAUTION if hidden > _GRAVE else Level.NOTE
        result = result.with_findings(Finding("volume", level, case="smaller", share=1 - missing))
    return budget.widened(result, "hidden_leak", 0, hidden)


def with_other_readings(result: LeakResult, explained: Explanation) -> LeakResult:
    """The interval reaches to the leak under each other layout that the trace allows."""
    best = explained.average
    loss_m3_s = best.leak_at(result.at_pressure_pa).value
    leaks = [other.leak_at(result.at_pressure_pa) for other in explained.others]
    ends_m3_s = [leak.value + sign * COVERAGE * leak.u for leak in leaks for sign in (-1, 1)]
    if best.layout == layouts.DUMP_VALVE:
        # A tool that ran from the start and then stopped leaves the same trace.
        dumped = best.derive(lambda values: share_of(values["dumped_leak_logit"]))
        ends_m3_s.append(loss_m3_s * (1 - dumped.value - dumped.u))
    if not ends_m3_s or loss_m3_s <= 0:
        return result
    below, above = max(1 - min(ends_m3_s) / loss_m3_s, 0), max(max(ends_m3_s) / loss_m3_s - 1, 0)
    return budget.widened(result, "other_reading", below, above)


def _counted(share: float) -> float:
    return share * float(np.clip((share - _SLIGHT) / (_FULL - _SLIGHT), 0, 1))


def _mean_warmth_k(values: Values) -> Floats:
    share = share_of(values["receiver_logit"])
    return values["warmth_k"] * (share + (1 - share) * values["pipe_warmth_share"])
