"""Wave results in words, for the terminal, plots and reports alike."""

import math

from airtally.base.estimate import Estimate
from airtally.waves import BurstResult, LineResult
from airtally_core import air

_FOOT_M = 0.3048
MILLISECONDS = ("ms", 1e-3)


def length_unit(us: bool) -> tuple[str, float]:
    return ("ft", _FOOT_M) if us else ("m", 1.0)


def speed_unit(us: bool) -> tuple[str, float]:
    return ("ft/s", _FOOT_M) if us else ("m/s", 1.0)


def modulus_unit(us: bool) -> tuple[str, float]:
    return ("psi", air.PSI_PA) if us else ("MPa", 1e6)


def figures(estimate: Estimate, factor: float) -> list[str]:
    """The value and both ends, to two digits of the interval's half-width.

    >>> figures(Estimate(0.08221, 0.0001, 0.08201, 0.08243), 1e-3)
    ['82.21', '82.01', '82.43']
    """
    decimals = 1 - math.floor(math.log10(max((estimate.high - estimate.low) / 2 / factor, 1e-9)))
    numbers = (estimate.value, estimate.low, estimate.high)
    return [f"{round(number / factor, decimals):z,.{max(decimals, 0)}f}" for number in numbers]


def with_interval(estimate: Estimate, unit: tuple[str, float]) -> str:
    value, low, high = figures(estimate, unit[1])
    return f"{value} {unit[0]} (95% interval {low} to {high})"


def line_rows(result: LineResult, us: bool) -> list[tuple[str, Estimate | None, tuple[str, float]]]:
    """Each figure's label, estimate and unit."""
    return [
        ("Delay", result.delay_s, MILLISECONDS),
        ("Wave speed", result.speed_m_s, speed_unit(us)),
        ("Reduced E", result.reduced_modulus_pa, modulus_unit(us)),
        ("Pipe's E", result.pipe_modulus_pa, modulus_unit(us)),
    ]


def headline(result: LineResult | BurstResult, us: bool = False) -> str:
    """The result in one sentence."""
    if isinstance(result, LineResult):
        speed = result.speed_m_s
        return f"Wave speed {with_interval(speed, speed_unit(us))}" if speed else "No wave speed"
    if result.position_m:
        return f"Burst at {with_interval(result.position_m, length_unit(us))} from p1"
    return f"Outside the span, on {result.outside}'s side" if result.outside else "No position"
