"""The sums of a calibration: readings against a reference in, entries for the box out."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from math import sqrt
from statistics import fmean, stdev
from typing import Any

from airtally.base.budget import RECTANGULAR, combined
from airtally.base.errors import InputError
from airtally_core.calibration import value_of

Entries = dict[str, Any]

# What a zero may drift by with temperature and time before the next calibration, as a standard uncertainty.
_PRESSURE_DRIFT_PA = 1500.0
_FLOW_DRIFT_M3_S = 3e-6
_STEADY_PA = 3000.0  # well above the noise; a wider spread is a pressure on the move
_LEAST_SPAN_PA = 200e3  # over less, the zero's uncertainty swamps the gain


@dataclass(frozen=True)
class Reference:
    """What a reference instrument read, and its standard uncertainty."""

    value: float
    u: float

    @classmethod
    def read(cls, value: float, accuracy: float, last_digit: float) -> "Reference":
        """From a data sheet's ± share of the reading, and the size of the last digit shown."""
        return cls(value, combined(accuracy * value, last_digit / 2) * RECTANGULAR)


def _entry(value: float, u: float, day: date) -> Entries:
    return {"value": value, "u": u, "date": day.isoformat()}


def _steady_mean(pressures_pa: Sequence[float]) -> float:
    if max(pressures_pa) - min(pressures_pa) > _STEADY_PA:
        raise InputError("The pressure was not steady, so nothing was changed. Let it settle, and try again.")
    return fmean(pressures_pa)


def zero(
    old: Entries, pressures_pa: Sequence[float], flows_m3_s: Sequence[float], vented_pa: float, day: date
) -> Entries:
    """From a vented box's uncorrected readings. `vented_pa` is what they should be: 0 if gauge."""
    zero_pa = _steady_mean(pressures_pa) - vented_pa / value_of(old, "pressure_span", 1.0)
    entries = {"pressure_zero_pa": _entry(zero_pa, combined(stdev(pressures_pa), _PRESSURE_DRIFT_PA), day)}
    if flows_m3_s:
        entries["flow_zero_m3_s"] = _entry(
            fmean(flows_m3_s), combined(stdev(flows_m3_s), _FLOW_DRIFT_M3_S), day
        )
    return entries


def span(
    old: Entries, pressures_pa: Sequence[float], gauge: Reference, vented_pa: float, day: date
) -> Entries:
    """From uncorrected readings at a known gauge pressure. The vented reading stays where it was."""
    if old["pressure_zero_pa"] is None:
        raise InputError("The span needs a zero first. Run the zero step.")
    reads_vented_pa = old["pressure_zero_pa"]["value"] + vented_pa / value_of(old, "pressure_span", 1.0)
    rise_pa = _steady_mean(pressures_pa) - reads_vented_pa
    if min(rise_pa, gauge.value) < _LEAST_SPAN_PA:
        raise InputError(
            "The span needs at least 2 barg on both the box and the reference. Raise the pressure."
        )
    gain = gauge.value / rise_pa
    u_pa = combined(gauge.u, stdev(pressures_pa), old["pressure_zero_pa"]["u"])
    return {
        "pressure_span": _entry(gain, u_pa / rise_pa, day),
        "pressure_zero_pa": {**old["pressure_zero_pa"], "value": reads_vented_pa - vented_pa / gain},
    }


def k_k(flows_m3_s: Sequence[float], reference: Reference, day: date) -> Entries:
    """K_K is the reference's flow over the box's."""
    flow_m3_s = fmean(flows_m3_s)
    u_rel = combined(reference.u / reference.value, stdev(flows_m3_s) / sqrt(len(flows_m3_s)) / flow_m3_s)
    return {"k_k": _entry(reference.value / flow_m3_s, u_rel, day)}
