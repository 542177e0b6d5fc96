"""Wave speed, elasticity and position. All values are SI."""

import math

from airtally_core import air

WATER_KG_M3 = 1000.0
WATER_MODULUS_PA = 2.2e9


def sound_speed_in_air(temperature_k: float) -> float:
    """a = √(κ·R·T), for an ideal gas.

    >>> round(sound_speed_in_air(293.15), 1)
    343.2
    """
    return math.sqrt(air.KAPPA * air.R_J_KG_K * temperature_k)


def reduced_modulus(speed_m_s: float, density_kg_m3: float) -> float:
    """E_r = ρ·a² (Allievi).

    >>> round(reduced_modulus(10 / 0.0822, WATER_KG_M3) / 1e6, 2)
    14.8
    """
    return density_kg_m3 * speed_m_s**2


def pipe_modulus(reduced_pa: float, fluid_pa: float, bore_m: float, wall_m: float) -> float:
    """E_pipe from 1/E_r = 1/E_fluid + D/(δ·E_pipe) (Korteweg).

    >>> round(pipe_modulus(14.7998e6, WATER_MODULUS_PA, 0.005, 0.0015) / 1e6, 2)
    49.67
    """
    return bore_m / wall_m / (1 / reduced_pa - 1 / fluid_pa)


def burst_position(length_m: float, speed_m_s: float, delay_s: float, flow_m_s: float = 0.0) -> float:
    """From the first transducer: x = (L − a·delay)/2 in still air, where delay = t_2 − t_1.

    A flow v towards the second makes the fronts run at a − v and a + v.

    >>> burst_position(320, 340, 0.5), round(burst_position(320, 340, 220 / 346 - 100 / 334, 6), 6)
    (75.0, 100.0)
    """
    return (length_m - (speed_m_s + flow_m_s) * delay_s) * (speed_m_s - flow_m_s) / (2 * speed_m_s)
