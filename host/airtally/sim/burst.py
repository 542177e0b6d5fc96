"""The air main that the simulated box captures a burst in."""

import math
from collections.abc import Callable

import numpy as np

from airtally.base.errors import InputError
from airtally.sim.pipe import Event, Floats, Pipeline, simulate
from airtally_core import air


def bursting_main(span_m: float, place_m: float | None) -> list[Callable[[float], float]]:
    """The gauge pressure at each transducer, by the second. The main bursts once a box has armed."""
    place_m = 0.35 * span_m if place_m is None else place_m
    if not (5 <= span_m <= 3000 and -span_m <= place_m <= 2 * span_m):
        raise InputError("The simulated main is 5 to 3,000 m long, and bursts within one length of the span.")
    speed_m_s = math.sqrt(air.KAPPA * air.R_J_KG_K * air.ANR_K)
    beyond_m = max(-place_m, place_m - span_m, 0)
    pipe = Pipeline(span_m, speed_m_s, 0.059, 9.5, 4.2e-6, beyond_m + 30, beyond_m + 20, (-0.8, 0.9))
    waves = simulate(pipe, Event(place_m, -4e4, 0.004), (span_m + beyond_m) / speed_m_s + 0.5, reaches=640)

    def at(wave: Floats, phase: float) -> Callable[[float], float]:
        def gauge_pa(time_s: float) -> float:
            pulsation_pa = 1500 * math.sin(2 * math.pi * 24.5 * time_s + phase)
            return 7e5 + pulsation_pa + float(np.interp(time_s - 1.6, waves.time_s, wave))

        return gauge_pa

    return [at(np.ascontiguousarray(waves.p1_pa), 0.0), at(np.ascontiguousarray(waves.p2_pa), 1.0)]
