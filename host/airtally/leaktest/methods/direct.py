"""A test's error against a flowmeter that read the same loss directly (Dindorf and Wos 2018, eq. 16)."""

from dataclasses import replace

from airtally.base.errors import InputError
from airtally.base.findings import Finding, Level
from airtally.leaktest.inputs import LARGEST_M3_S
from airtally.leaktest.result import LeakResult

_METER_REL = 0.03  # what an in-line meter may itself be off by
_SMALLEST_M3_S = 1e-12


def relative_error(indirect_m3_s: float, direct_m3_s: float) -> float:
    """Eq. 16, as a share. The first row of the paper's Table 1 prints 3.81%.

    >>> round(relative_error(0.0000818, 0.0000788), 4)
    0.0381
    """
    return abs(indirect_m3_s - direct_m3_s) / direct_m3_s


def with_direct_reading(result: LeakResult, direct_m3_s: float) -> LeakResult:
    """The reading is at the result's pressure. A meter sees the declared consumers too, so they count."""
    if not _SMALLEST_M3_S < direct_m3_s < LARGEST_M3_S:
        raise InputError("The direct reading is no flow of compressed air. Check its number and unit.")
    result, leak = replace(result, direct_m3_s=direct_m3_s), result.leak_m3_s
    if leak is None:
        return result
    if not result.upper_bound:
        error_rel = relative_error(leak.value + result.consumers_m3_s, direct_m3_s)
        result = replace(result, direct_error_rel=error_rel)
    read_m3_s, margin_m3_s = direct_m3_s - result.consumers_m3_s, _METER_REL * direct_m3_s
    if leak.low - margin_m3_s <= read_m3_s <= leak.high + margin_m3_s:
        return result
    return result.with_findings(Finding("direct_disagrees", Level.CAUTION, direct_m3_s=direct_m3_s))
