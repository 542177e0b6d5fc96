"""Simulated factories that differ in their physics as well as their size."""

from dataclasses import replace

import numpy as np

from airtally.sim.factory import Factory, Opening
from airtally.sim.factory.compressors import Control, SimCompressor

_DAY_S = 86400
# A hose bursts at 14:10 on the third day and is shut off at 15:00.
# That evening a third of the leaks are repaired.
EXAMPLE = Factory(
    (SimCompressor("vsd", band_pa=0.5e5, run_on_s=0, pump_up_s=0),),
    volume_m3=8.0,
    purge_m3_s=0.25 / 60,
    use_share=0.35,
    openings=(
        Opening(2 * _DAY_S + 51000, 5 / 60, 2 * _DAY_S + 54000),
        Opening(2 * _DAY_S + 63000, -0.5 / 60),
    ),
)


def random_factory(seed: int, controls: tuple[Control, ...], sheet_error: float = 0.0) -> Factory:
    """Three breaks of 30 to 60 minutes a day. Odd seeds work round the clock, so only the breaks are idle."""
    random = np.random.default_rng([seed, 2])

    def between(low: float, high: float) -> float:
        return float(random.uniform(low, high))

    def sometimes(low: float, high: float) -> float:
        return between(low, high) * (random.random() < 0.6)

    capacity, cut_in_pa, compressors = between(4, 20) / 60, between(6e5, 7.5e5), list[SimCompressor]()
    for control in controls:
        is_vsd = control == "vsd"
        compressors.append(
            SimCompressor(
                control,
                capacity,
                loaded_w=capacity * 6e4 * between(6.2, 8.5),
                unloaded_share=between(0.2, 0.42),
                cut_in_pa=cut_in_pa,
                band_pa=between(0.3e5, 0.6e5) if is_vsd else between(0.5e5, 1e5),
                lowest_share=between(0.2, 0.36),
                blowdown_s=sometimes(4, 25),
                pump_up_s=sometimes(1, 4),
                run_on_s=float(random.choice([0, 20, 1e9] if is_vsd else [120, 600, 1e9])),
                power_per_bar=sometimes(0.04, 0.07),
                sheet_error=sheet_error * float(random.standard_normal()),
            )
        )
        cut_in_pa -= 0.3e5
    whole = capacity * len(controls)
    starts = [between(*hours) for hours in ((8.5, 10), (12, 13), (17, 19) if seed % 2 == 0 else (20, 23))]
    factory = Factory(
        tuple(compressors),
        volume_m3=60 * whole * between(0.25, 0.9),
        leak_m3_s=whole * between(0.07, 0.27),
        regulated_share=sometimes(0, 0.4),
        shifts=((0, 24),) if seed % 2 else ((6, 22),),
        breaks=tuple((start, start + between(0.5, 1)) for start in starts),
        use_share=between(0.25, 0.48),
        machines=int(random.integers(5, 20)),
        wander=between(0.03, 0.15),
        heat_lag_s=sometimes(3, 90),
        dryer_drop_pa=sometimes(0, 1e4),
        pressure_noise_pa=between(100, 2000),
        power_noise=between(0.003, 0.025),
        seed=seed,
    )
    return replace(
        factory, drain=(float(random.choice([300, 600, 900])), between(2, 8), sometimes(0.02, 0.1) * whole)
    )
