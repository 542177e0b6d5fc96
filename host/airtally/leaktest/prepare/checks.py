"""What the readings themselves show to be wrong with a test, before any fit."""

import numpy as np

from airtally.base.findings import Finding, Level
from airtally.leaktest.prepare.phases import Test
from airtally.leaktest.prepare.series import runs, scatter
from airtally_core import air

RISING = Finding("rising", Level.INVALID)
NO_FASTER = Finding("no_faster", Level.INVALID, case="valve")
UNSTEADY = Finding("unsteady", Level.INVALID, case="trace")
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
    phases = test.main_phases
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
    phases = test.main_phases or test.phases
    early = max(unchoked[test.within(phase)].mean() for phase in phases) > 0.2
    level = Level.CAUTION if early or test.pressure_pa.min() < 1.5 * atmosphere_pa else Level.NOTE
    return [Finding("unchoked", level, case="trace", start_s=test.time_s[unchoked][0])]


def drop_findings(test: Test) -> list[Finding]:
    """Too small a fall with the valve closed."""
    drop_pa = sum(
        -test.line(test.within(phase)).slope * (phase.end_s - phase.start_s) for phase in test.named("closed")
    )
    noise_pa = scatter(test.time_s, test.pressure_pa)
    if abs(drop_pa) >= max(0.004 * test.pressure_pa[0], 8 * test.resolution_pa, 10 * noise_pa):
        return []
    return [Finding("small_drop", Level.CAUTION, share=max(drop_pa, 0) / test.pressure_pa[0])]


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
    return [Finding("pulses", Level.CAUTION, count=drops)] if drops >= 5 + 4 * rises else []
