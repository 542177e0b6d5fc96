"""The formulas of a leak survey. Each takes floats or arrays, in SI, and gives m³/s at ANR unless it says."""

from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from airtally.system.pricing import Numbers
from airtally_core import air
from airtally_core.orifice import orifice_flow

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

SHARP_CD = 0.61
TRADE_DECAY_FACTOR = 1.25  # from the mean over a fall to the leak at its start, if the pressure halves
# The holes and gauge pressures of the table that eq. 2.13 was fitted to.
EQ_2_13_DIAMETERS_M = (0.396e-3, 9.53e-3)
EQ_2_13_GAUGE_PA = (482e3, 862e3)


def hole_flow(
    diameter_m: Floats | float, cd: Floats, pressure_pa: Floats, atmosphere_pa: Floats, temperature_k: Floats
) -> Floats:
    """The core's isentropic orifice flow, for arrays."""
    return cast(Any, orifice_flow)(diameter_m, cd, pressure_pa, atmosphere_pa, temperature_k)


def bag_flow(volume_m3: Numbers, fill_s: Numbers, atmosphere_pa: Numbers) -> Numbers:
    """q = V / t. A bagful at sea level counts as standard air, and higher up it holds less.

    >>> round(bag_flow(30 * 3.785411784e-3, 60.0, 101_325.0) / air.CFM_M3_S, 3)
    4.01
    """
    return volume_m3 / fill_s * (atmosphere_pa / air.ATMOSPHERE_PA)


def bag_volume(height_m: float, diameter_m: float) -> float:
    """A full bag as a cylinder, in m³: V = π/4 · d² · h.

    >>> round(bag_volume(1.0, 0.5), 4)
    0.1963
    """
    return np.pi / 4 * diameter_m**2 * height_m


def daniel_decibel_flow(db: Numbers, gauge_pa: Numbers) -> Numbers:
    """A plane fitted to a detector's chart (Daniel 2022, eq. 2.12). It goes negative below 9 to 14 dB.

    >>> round(daniel_decibel_flow(50.0, 689_476.0) * 60, 5)
    0.10275
    """
    kpa = gauge_pa / 1e3
    return (db * (1.29e-6 * kpa + 0.0018) + 1.1777e-5 * kpa - 0.03984) / 60


def daniel_orifice_flow(diameter_m: Numbers, gauge_pa: Numbers) -> Numbers:
    """A fit to a table of ideal holes, C_d = 1 (Daniel 2022, eq. 2.13).

    >>> round(daniel_orifice_flow(0.00635, 689_476.0) * 60, 3)
    2.909
    """
    per_kpa = 90.5168314 * diameter_m**2 + 0.00043338 * diameter_m + 1.7e-6
    return (gauge_pa / 1e3 * per_kpa + 9711.24 * diameter_m**2 - 0.1957 * diameter_m - 0.0005) / 60


def decay_flow(volume_m3: float, drop_pa: float, duration_s: float) -> float:
    """The mean flow out of a known volume: q = V · Δp / (p_ANR · t) (UE Systems' leak guide).

    >>> round(decay_flow(300 * 0.3048**3, 10 * air.PSI_PA, 120) / air.CFM_M3_S, 2)
    103.42
    """
    return volume_m3 * drop_pa / (air.ANR_PA * duration_s)


def timing_flow(capacity_m3_s: float, loaded_s: float, unloaded_s: float) -> float:
    """What a cycling compressor delivers: q = capacity · t_loaded / (t_loaded + t_unloaded).

    >>> timing_flow(0.1, 30, 90)
    0.025
    """
    return capacity_m3_s * loaded_s / (loaded_s + unloaded_s)
