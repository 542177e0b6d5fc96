"""The reasons to doubt a test, each with its cure."""

import numpy as np

from airtally.base.estimate import Estimate
from airtally.leaktest import disturbances
from airtally.leaktest.averaging import Derived
from airtally.leaktest.disturbances import Disturbance
from airtally.leaktest.inputs import Conditions
from airtally.leaktest.phases import Test
from airtally.leaktest.result import Finding, LeakResult
from airtally.leaktest.series import runs, scatter
from airtally.leaktest.two_point import main_phases
from airtally_core import air

RISING = Finding(
    "rising",
    "invalid",
    "The pressure rose with the valve closed, so air is still coming in, or cold air is warming up. "
    "Switch the compressor off, shut its valve, wait a minute, and repeat the test.",
)
NO_FASTER = Finding(
    "no_faster",
    "invalid",
    "The pressure fell no faster with the valve open. Check that the compressor is off and that the bleed "
    "comes from this system. If it does, it is far too small: test by zones, or bleed through a larger "
    "orifice.",
)
UNSTEADY = Finding(
    "unsteady",
    "invalid",
    "Air came or went unmeasured, so that no steady leak explains the trace. Stop every tool and machine, "
    "switch the compressor off, shut its valve, and repeat the test.",
)
MISFIT = Finding(
    "misfit",
    "doubtful",
    "The trace does not follow the model: the loss changed during the test. Check for a machine that "
    "draws air, a valve that passes, or regulators that drop out at low pressure, and repeat the test.",
)
WIDEST_GOOD = 0.15  # half the interval, as a share of the leak
_SMALLEST_BLEED = 0.2  # as a share of the leak
_FEWEST_LEVELS = 30  # means of a second or more, to look for pulses in
_WARMING = 1e-3  # a rise of this share of the pressure is only a third of a kelvin


def pressure_rises(test: Test) -> bool:
    """Whether the pressure climbs before any bleed, by more than noise and a warming room explain."""
    first = test.phases[0]
    if first.name != "closed":
        return False
    line = test.line(test.within(first))
    rise_pa = line.slope * (first.end_s - first.start_s)
    return line.slope > 4 * line.slope_u and rise_pa > max(_WARMING * line.mean, 2 * test.resolution_pa)


def falls_no_faster(test: Test) -> bool:
    """Whether the open phase falls no faster than the closed phases on either side of it."""
    phases = main_phases(test)
    if phases is None:
        return False
    bleeding = test.line(test.part(phases[1], 0.1, 0.9))
    for phase in test.named("closed"):
        closed = test.line(test.part(phase, 0.5, 0.98))
        if closed.slope / closed.mean - bleeding.slope / bleeding.mean > bleeding.slope_u / bleeding.mean:
            return False
    return True


def choking_findings(test: Test, atmosphere_pa: float) -> list[Finding]:
    unchoked = test.pressure_pa < atmosphere_pa / air.CRITICAL_RATIO
    if not unchoked.any():
        return []
    phases = main_phases(test) or test.phases
    early = max(unchoked[test.within(phase)].mean() for phase in phases) > 0.2
    message = (
        f"From {test.time_s[unchoked][0]:.0f} s the pressure is under 1.9 times the atmosphere's, where flow "
        "is no longer choked and the leak's law is uncertain. Start higher, or stop sooner."
    )
    grave = early or test.pressure_pa.min() < 1.5 * atmosphere_pa
    return [Finding("unchoked", "doubtful" if grave else "note", message)]


def drop_findings(test: Test) -> list[Finding]:
    """Too small a fall with the valve closed."""
    drop_pa = sum(
        -test.line(test.within(phase)).slope * (phase.end_s - phase.start_s) for phase in test.named("closed")
    )
    noise_pa = scatter(test.time_s, test.pressure_pa)
    if abs(drop_pa) >= max(0.004 * test.pressure_pa[0], 8 * test.resolution_pa, 10 * noise_pa):
        return []
    message = (
        f"With the valve closed the pressure dropped by only {max(drop_pa, 0) / test.pressure_pa[0]:.2%}. "
        "That is too small a drop beside the sensor's steps and the air's changes of temperature. Test for "
        "longer."
    )
    return [Finding("small_drop", "doubtful", message)]


def disturbance_findings(found: list[Disturbance], start_s: float, end_s: float) -> list[Finding]:
    span_s = end_s - start_s
    # A long one at either end may as well be the true leak, with the rest of the test disturbed.
    at_an_end = any(
        d.end_s - d.start_s > 0.12 * span_s and min(d.start_s - start_s, end_s - d.end_s) < 0.02 * span_s
        for d in found
    )
    if at_an_end or len(found) >= disturbances.MOST or sum(d.end_s - d.start_s for d in found) > 0.4 * span_s:
        return [UNSTEADY]
    findings: list[Finding] = []
    for disturbance in found:
        when = f"From {disturbance.start_s:.0f} s to {disturbance.end_s:.0f} s"
        code, cause, cure = (
            (
                "compressor",
                "air came in: the compressor cut in, or a valve passed",
                "Switch it off and shut its valve",
            )
            if disturbance.gained_pa > 0
            else (
                "consumer",
                "extra air left: a tool, a drain or a dryer drew air",
                "Stop everything that uses air",
            )
        )
        message = f"{when} {cause}. The fit steps over that part. {cure}, and repeat the test."
        findings.append(Finding(code, "doubtful", message))
    return findings


def pulse_findings(test: Test) -> list[Finding]:
    """Draws that are each too small for a disturbance, and so regular that the fit takes them for leak."""
    drops = rises = 0
    for phase in test.named("closed"):
        inside = test.part(phase, 0.1, 0.98)
        time_s, pressure_pa = test.time_s[inside], test.pressure_pa[inside]
        count = min(int(time_s[-1] - time_s[0]), len(time_s), 300) if len(time_s) else 0
        if count < _FEWEST_LEVELS:
            continue
        times_s, levels_pa = (
            np.array([part.mean() for part in np.array_split(v, count)]) for v in (time_s, pressure_pa)
        )
        spans_s = times_s[3:] - times_s[:-3]
        rates = (levels_pa[3:] - levels_pa[:-3]) / spans_s
        # The usual rate is a smooth curve, raised to the median since the draws pull it down.
        powers = np.vander(np.linspace(-1, 1, len(rates)), 4)
        rates -= powers @ (np.linalg.pinv(powers) @ rates)
        moves_pa = (rates - np.median(rates)) * spans_s
        noise_pa = 1.48 * float(np.median(moves_pa[moves_pa >= 0]))
        limit_pa = max(5 * noise_pa, 2 * test.resolution_pa, 1e-4 * float(levels_pa[0]))
        drops += len(runs(moves_pa < -limit_pa))
        rises += len(runs(moves_pa > limit_pa))
    # Noise goes both ways.
    if drops < 5 + 4 * rises:
        return []
    message = (
        f"The pressure drops in {drops} or more short steps: a drain, a dryer or a machine draws air again "
        "and again, and that air is counted as leak. Shut it off, and repeat the test."
    )
    return [Finding("pulses", "doubtful", message)]


def law_findings(exponent: Derived) -> list[Finding]:
    """`exponent` is the n in leak ∝ pⁿ. Air that comes in at a steady rate makes it look large."""
    least = exponent.value - 2 * exponent.u
    if least > 1.15:
        message = (
            f"The loss goes as pressure to the power {exponent.value:.1f}, where a hole's goes as the power "
            "1. Narrow cracks do that, but so does a supply or check valve that passes, which hides leak. "
            "To rule that out, shut a second valve and repeat the test."
        )
        return [Finding("supply_passes", "doubtful" if least > 1.35 else "note", message)]
    if exponent.value + 2 * exponent.u < 0.85:
        message = (
            f"About {min(1 - exponent.value, 1):.0%} of the loss does not fall with the pressure, as with "
            "leaks behind regulators. The fit allows for it; a lower line pressure will not save that part."
        )
        return [Finding("regulated", "note", message)]
    return []


def volume_findings(fitted: Estimate, conditions: Conditions) -> list[Finding]:
    declared_m3 = conditions.volume_m3
    if declared_m3 is None:
        return []
    limit_m3 = 2 * np.hypot(fitted.u, conditions.volume_u_rel * declared_m3)
    if abs(fitted.value - declared_m3) <= max(limit_m3, 0.15 * declared_m3):
        return []
    cause = (
        "A check valve or a shut valve may hide part of the system, with its leaks"
        if fitted.value < declared_m3
        else "A valve may be open to another part of the plant, or the supply may pass"
    )
    message = (
        f"The fitted volume is {fitted.value / declared_m3:.0%} of the declared one. "
        f"{cause}. Check the valves, and the declared volume."
    )
    return [Finding("volume", "doubtful", message)]


def bleed_findings(leak_m3_s: float, bleed_m3_s: float) -> list[Finding]:
    if bleed_m3_s >= _SMALLEST_BLEED * leak_m3_s:
        return []
    message = (
        f"The bleed is too small, at {bleed_m3_s / leak_m3_s:.0%} of the leak: it magnifies each error of "
        f"slope {1 + leak_m3_s / bleed_m3_s:.0f} times. Test by zones, or bleed through a larger calibrated "
        "orifice."
    )
    return [Finding("small_bleed", "doubtful", message)]


def width_findings(result: LeakResult, cures: dict[str, str]) -> list[Finding]:
    """An interval too wide to call good, with the cure for its largest cause."""
    leak = result.leak_m3_s
    if leak is None or result.upper_bound or leak.high - leak.low <= 2 * WIDEST_GOOD * leak.value:
        return []
    source = result.shares[0][0].source
    message = (
        f"The leak is known only to ±{(leak.high - leak.low) / 2 / leak.value:.0%}, and the largest doubt "
        f'is "{source}". {cures.get(source, "Narrow that down, and repeat the test.")}'
    )
    return [Finding("wide", "doubtful", message)]
