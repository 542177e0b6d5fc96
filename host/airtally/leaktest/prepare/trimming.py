"""Which part of a log is the test: not the wait before it, nor the run down to atmosphere."""

import numpy as np

from airtally.base.findings import Finding
from airtally.leaktest.prepare.phases import Test
from airtally.leaktest.prepare.series import scatter
from airtally_core import air

_FEWEST_SAMPLES = 8


def without_flat_start(test: Test, findings: list[Finding]) -> Test:
    first = test.only(test.within(test.phases[0]))
    long_enough = first.phases[0].name == "closed" and len(first.time_s) >= 2 * _FEWEST_SAMPLES
    if long_enough and (start := _start_of_fall(first)):
        findings.append(Finding("flat_start", start_s=test.time_s[start]))
        return test.only(test.time_s >= test.time_s[start])
    return test


def without_run_down(test: Test, atmosphere_pa: float, findings: list[Finding]) -> Test:
    choked_pa = atmosphere_pa / air.CRITICAL_RATIO
    # A thermometer in the gas lags, and needs the whole choked fall to catch up.
    halved_pa = (float(test.pressure_pa[0]) + atmosphere_pa) / 2
    end_pa = halved_pa if test.gas_k is None else min(choked_pa, halved_pa)
    below = np.flatnonzero(test.pressure_pa < end_pa)
    if test.pressure_pa.min() < choked_pa and len(below) and below[0] >= _FEWEST_SAMPLES:
        end_s, share = test.time_s[below[0]], (end_pa - atmosphere_pa) / (2 * (halved_pa - atmosphere_pa))
        findings.append(Finding("run_down", share=share, end_s=end_s))
        return test.only(test.time_s < end_s)
    return test


def _start_of_fall(test: Test) -> int:
    """The sample where a level or rising start turns into a fall, or 0."""
    time_s, pressure_pa = test.time_s, test.pressure_pa
    noise_pa = max(scatter(time_s, pressure_pa), test.resolution_pa / 2)
    top = int(pressure_pa.argmax())
    drop_pa = float(pressure_pa[top]) - float(pressure_pa[top:].min())
    if drop_pa < 40 * noise_pa or drop_pa < 0.01 * pressure_pa[top]:
        return 0
    dips_pa = np.maximum.accumulate(pressure_pa[: top + 1]) - pressure_pa[: top + 1]
    if dips_pa.max() > max(15 * noise_pa, 0.05 * drop_pa):
        return 0  # it had been falling already, so the top is a refill
    # Draw the line of the early fall back up to the top.
    early, late = (
        top + int(np.argmax(pressure_pa[top:] <= pressure_pa[top] - share * drop_pa)) for share in (0.03, 0.2)
    )
    if late <= early:
        return top
    rate_pa_s = (pressure_pa[early] - pressure_pa[late]) / (time_s[late] - time_s[early])
    lead_s = (pressure_pa[top] - pressure_pa[early]) / rate_pa_s
    start = int(np.searchsorted(time_s, float(time_s[early] - lead_s)))
    waited = time_s[start] - time_s[0] > max(lead_s, 6 * noise_pa / rate_pa_s)
    # The fall starts faster than it goes on, so the line meets the top a little early.
    start = max(start, int(np.flatnonzero(pressure_pa[: early + 1] >= pressure_pa[top] - 8 * noise_pa)[-1]))
    return start if waited and len(time_s) - start >= _FEWEST_SAMPLES else 0
