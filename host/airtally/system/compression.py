"""The physics of making air. Equations are by their numbers in Daniel's thesis (Purdue, 2022).

They are SI, with absolute pressures, and take numbers or arrays.
"""

from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from airtally_core import air

Floats = NDArray[np.float64]
Numbers = Any  # a float, or an array of them

_FIXED_SHARE = 0.15  # of a package's power: fans and friction, which do not change with the pressure


def electric_power_w(current_a: Numbers, volts: float, power_factor: float, phases: int) -> Numbers:
    """Eq. 2.14 with its power factor: √3 · I · V · cos φ.

    >>> round(electric_power_w(100, 460, 0.9, 3))
    71707
    """
    return current_a * volts * power_factor * sqrt(phases)


def specific_power_fit(power_w: Floats, flow_m3_s: Floats) -> Floats:
    """Eq. 2.8 and 2.15: power over flow, as a quadratic in power. Highest term first.

    >>> specific_power_fit([1e4, 2e4], [0.025, 0.04]).round(6).tolist()
    [10.0, 300000.0]
    """
    return np.polyfit(power_w, np.divide(power_w, flow_m3_s), min(2, len(power_w) - 1)).astype(np.float64)


def isentropic_work_j_m3(pressure_pa: Numbers, intake_pa: float, intake_k: Numbers = air.ANR_K) -> Numbers:
    """The least work that compresses 1 m³ of air at ANR: ρ · c_p · T · (β^((κ−1)/κ) − 1).

    >>> round(isentropic_work_j_m3(800e3, 100e3))
    284007
    """
    exponent = (air.KAPPA - 1) / air.KAPPA
    return air.ANR_KG_M3 * air.R_J_KG_K / exponent * intake_k * ((pressure_pa / intake_pa) ** exponent - 1)


def power_ratio(pressure_pa: Numbers, usual_pa: Numbers, intake_pa: float) -> Numbers:
    """How a package's power changes with its pressure. It comes to 7% a bar.

    >>> round(power_ratio(700e3, 800e3, 100e3), 2)
    0.93
    """
    ideal = isentropic_work_j_m3(pressure_pa, intake_pa) / isentropic_work_j_m3(usual_pa, intake_pa)
    return _FIXED_SHARE + (1 - _FIXED_SHARE) * ideal


def flow_from_power_m3_s(
    power_w: Numbers, efficiency: float, pressure_pa: Numbers, intake_pa: float, intake_k: Numbers = air.ANR_K
) -> Numbers:
    """Eq. 2.6 and 2.7, for a compressor with no data sheet. The thesis's machine at 175 psig:

    >>> round(60 * flow_from_power_m3_s(94.41e3, 0.6989, 1308e3, 101325), 1)
    10.5
    """
    return power_w * efficiency / isentropic_work_j_m3(pressure_pa, intake_pa, intake_k)


def saturation_pa(temperature_k: Numbers) -> Numbers:
    """The vapour pressure of water, by the Magnus formula.

    >>> round(saturation_pa(293.15), -1)
    np.float64(2330.0)
    """
    celsius = temperature_k - air.ZERO_CELSIUS_K
    return 610.94 * np.exp(17.625 * celsius / (celsius + 243.04))


def actual_per_standard(intake_pa: float, intake_k: Numbers, humidity: Numbers) -> Numbers:
    """Eq. 2.16 and 2.17: the volume of intake air that holds 1 m³ of dry air at ANR.

    >>> round(float(actual_per_standard(101325, 299.75, 0.30)), 4)
    1.0196
    """
    return air.ANR_PA / (intake_pa - humidity * saturation_pa(intake_k)) * intake_k / air.ANR_K
