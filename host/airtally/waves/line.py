"""A line's wave speed and elasticity, from one record or from repeats."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from airtally.base.errors import InputError
from airtally.base.estimate import Estimate
from airtally.waves import formulas
from airtally.waves.delay import Delay, find_delay
from airtally.waves.formulas import COVERAGE
from airtally.waves.signals import Signals
from airtally_core import air

Verdict = Literal["good", "doubtful", "invalid"]

_DOUBTFUL_SHARE, _USELESS_SHARE = 0.03, 0.15
# Repeats of a real line differ by this much without anything being wrong.
_REPEAT_SHARE = 0.015
_HOTTEST_AIR_K = 333.15
_FASTEST_FLOW_M_S = 10.0
_WATER_MODULUS_U_REL = 0.02
_WATER_DENSITY_U_REL = 0.002
_AIR_DENSITY_U_REL = 0.02


@dataclass(frozen=True)
class Line:
    """The pipe between the transducers. Tolerances are relative 95% half-widths."""

    length_m: float
    bore_m: float | None = None
    wall_m: float | None = None
    fluid: Literal["water", "air"] = "water"
    temperature_k: float | None = None  # of air; 20 °C if not known
    name: str = ""
    length_tolerance: float = 0.002
    bore_tolerance: float = 0.02
    wall_tolerance: float = 0.05

    def __post_init__(self) -> None:
        if (self.bore_m is None) != (self.wall_m is None):
            raise InputError("The pipe's modulus needs both its bore and its wall. Give both, or neither.")
        if not all(size is None or 0 < size < 1e7 for size in (self.length_m, self.bore_m, self.wall_m)):
            raise InputError("The length, bore and wall must be above zero and below 10,000 km. Check them.")
        check_temperature(self.temperature_k)


@dataclass(frozen=True)
class LineResult:
    line: Line
    records: tuple[Delay, ...]
    verdict: Verdict = "invalid"
    warnings: tuple[str, ...] = ()
    left_out: tuple[int, ...] = ()  # the records that gave no delay or disagree, counted from 0
    delay_s: Estimate | None = None
    speed_m_s: Estimate | None = None
    reduced_modulus_pa: Estimate | None = None
    pipe_modulus_pa: Estimate | None = None

    def as_json(self) -> dict[str, object]:
        names = ("delay_s", "speed_m_s", "reduced_modulus_pa", "pipe_modulus_pa")
        return {
            "verdict": self.verdict,
            **{name: (found := getattr(self, name)) and found.as_json() for name in names},
            "length_m": self.line.length_m,
            "bore_m": self.line.bore_m,
            "wall_m": self.line.wall_m,
            "fluid": self.line.fluid,
            "records": [
                {**record.as_json(), "used": number not in self.left_out}
                for number, record in enumerate(self.records)
            ],
            "warnings": list(self.warnings),
        }


def check_temperature(temperature_k: float | None) -> None:
    if temperature_k is not None and not 200 <= temperature_k <= 500:
        raise InputError(
            f"Air at {temperature_k:.0f} K is not plausible in a main. Check the temperature's unit."
        )


def measure_line(
    records: Sequence[Signals], line: Line, *, window_s: tuple[float, float] | None = None
) -> LineResult:
    """The records are repeats on one line, each of a wave that starts before p1 and runs on past p2."""
    if not records:
        raise InputError("There is no record to measure. Give at least one.")
    delays = tuple(find_delay(record, window_s) for record in records)
    names = [
        f"{d.signals.name or f'Record {n}'}: " if len(delays) > 1 else "" for n, d in enumerate(delays, 1)
    ]
    warnings = [name + text for name, delay in zip(names, delays, strict=True) for text in delay.warnings]
    found = {number: delay.delay_s for number, delay in enumerate(delays) if delay.delay_s}
    agreeing = _agreeing(found)
    for number in found.keys() - agreeing if agreeing else ():
        swapped = found[number].value * found[agreeing[0]].value < 0
        warnings.append(
            f"{names[number]}Its delay of {found[number].value * 1e3:.2f} ms disagrees with the other "
            "repeats, so it is left out. "
            f"{'Its channels may be swapped.' if swapped else 'Look for air in the line or a wrong file.'}"
        )
    if found and not agreeing:
        listed = ", ".join(f"{names[number]}{delay.value * 1e3:.2f} ms" for number, delay in found.items())
        warnings.append(
            f"The repeats disagree, with no majority ({listed}). Record another, and check that all "
            "are of one pipe and that no channels are swapped."
        )
    left_out = tuple(number for number in range(len(delays)) if number not in agreeing)
    result = LineResult(line, delays, warnings=tuple(warnings), left_out=left_out)
    if not agreeing:
        return result
    pressure_pa = statistics.fmean(delays[number].pressure_pa or 0.0 for number in agreeing)
    return _from_delay(result, _mean([found[number] for number in agreeing]), pressure_pa)


def _agreeing(found: dict[int, Estimate]) -> list[int]:
    """The largest group round one repeat, if it is a majority."""

    def agree(one: Estimate, other: Estimate) -> bool:
        return abs(one.value - other.value) <= 3 * math.hypot(one.u, other.u) + _REPEAT_SHARE * abs(one.value)

    centres = sorted(found.values(), key=lambda delay: delay.u)
    groups = [[number for number, other in found.items() if agree(centre, other)] for centre in centres]
    largest = max(groups, key=len, default=list[int]())
    return largest if 2 * len(largest) > len(found) else []


def _mean(delays: list[Estimate]) -> Estimate:
    """Repeats share the line's distortion, so only half of each one's variance is taken to average out."""
    count = len(delays)
    if count == 1:
        return delays[0]
    from scipy.special import stdtrit

    weights = [delay.u**-2 for delay in delays]
    value = statistics.fmean([delay.value for delay in delays], weights)
    shrink = math.sqrt((1 + 1 / count) / 2)
    own = shrink * statistics.fmean([delay.u for delay in delays], weights)
    # Only the scatter that the records' own doubt does not explain is added, with Student's factor.
    excess = math.sqrt(max(statistics.variance(delay.value for delay in delays) - own**2, 0.0) / count)
    student = float(stdtrit(count - 1, 0.975)) * excess
    below = math.hypot(shrink * statistics.fmean([d.value - d.low for d in delays], weights), student)
    above = math.hypot(shrink * statistics.fmean([d.high - d.value for d in delays], weights), student)
    return Estimate(value, math.hypot(own, excess), value - below, value + above)


def _from_delay(result: LineResult, delay: Estimate, pressure_pa: float) -> LineResult:
    line = result.line

    def saying(result: LineResult, message: str) -> LineResult:
        return replace(result, warnings=(*result.warnings, message))

    share = (delay.high - delay.low) / 2 / max(abs(delay.value), 1e-12)
    if share > _USELESS_SHARE:
        return saying(
            result,
            f"The delay, between {delay.low * 1e3:.2f} and {delay.high * 1e3:.2f} ms, is too short or too "
            "ambiguous to give a speed. Use a longer line, a quicker wave or faster sampling, and start the "
            "wave outside the span.",
        )
    result = replace(result, delay_s=delay)
    if delay.value < 0:
        return saying(
            result,
            "p2 leads p1, so the channels are swapped or the wave came from the far end. No speed is given. "
            "If the wave did start beyond one transducer, name that one p1 with --column, or use --swap.",
        )
    speed = _through(lambda delay_s: line.length_m / delay_s, delay, line.length_tolerance / COVERAGE)
    free_m_s, highest_m_s = _free_speeds(line)
    if speed.low > highest_m_s or speed.value > 1.03 * highest_m_s:
        return saying(
            result,
            f"The delay would mean {speed.value:,.0f} m/s, above the {free_m_s:,.0f} m/s of sound in free "
            f"{line.fluid}, and a pipe only slows a wave. Check the length, the fluid and the time's "
            "unit, and that the wave started outside the span.",
        )
    verdict = "doubtful" if result.left_out or share > _DOUBTFUL_SHARE else "good"
    result = replace(result, speed_m_s=speed, verdict=verdict)
    if share > _DOUBTFUL_SHARE:
        result = saying(
            result, f"The delay is only known to {share:.0%}. A quicker, larger wave would do better."
        )

    density, u_density = formulas.WATER_KG_M3, _WATER_DENSITY_U_REL
    if line.fluid == "air":
        density, u_density = (
            pressure_pa / (air.R_J_KG_K * (line.temperature_k or air.ANR_K)),
            _AIR_DENSITY_U_REL,
        )
    if density <= 0:
        return saying(
            result, "The pressure is below a vacuum, so there is no modulus. Check the columns' units."
        )
    reduced = _through(lambda speed_m_s: formulas.reduced_modulus(speed_m_s, density), speed, u_density)
    result = replace(result, reduced_modulus_pa=reduced)
    if line.fluid == "air":
        return saying(
            result,
            "Air is so much softer than any pipe that the pipe's modulus cannot be had from an air line. "
            "Fill it with water to measure that.",
        )
    if line.bore_m is None or line.wall_m is None:
        return result
    bore_m, wall_m, water_pa = line.bore_m, line.wall_m, formulas.WATER_MODULUS_PA
    if reduced.high > 0.9 * water_pa:
        return saying(
            result, "The pipe is so stiff that it hardly slows the wave, so its modulus cannot be had."
        )
    u_water = _WATER_MODULUS_U_REL * reduced.value / (water_pa - reduced.value)
    u_rel = math.hypot(line.bore_tolerance / COVERAGE, line.wall_tolerance / COVERAGE, u_water)
    pipe = _through(
        lambda reduced_pa: formulas.pipe_modulus(reduced_pa, water_pa, bore_m, wall_m), reduced, u_rel
    )
    return replace(result, pipe_modulus_pa=pipe)


def _free_speeds(line: Line) -> tuple[float, float]:
    """The speed of sound in the free fluid, and the most that warmth and flow could make of it."""
    if line.fluid == "water":
        free_m_s = math.sqrt(formulas.WATER_MODULUS_PA / formulas.WATER_KG_M3)
        return free_m_s, free_m_s
    warmest_m_s = formulas.sound_speed_in_air(line.temperature_k or _HOTTEST_AIR_K)
    return formulas.sound_speed_in_air(line.temperature_k or air.ANR_K), warmest_m_s + _FASTEST_FLOW_M_S


def _through(formula: Callable[[float], float], given: Estimate, u_rel: float) -> Estimate:
    """A positive estimate through a monotonic formula, times a factor that is known to `u_rel`."""
    value = formula(given.value)
    low, high = sorted((formula(max(given.low, 1e-3 * given.value)), formula(given.high)))
    below, above = (math.hypot(math.log(end / value), COVERAGE * u_rel) for end in (low, high))
    slope = (formula(given.value * (1 + 1e-6)) - value) / (1e-6 * given.value)
    return Estimate(
        value, math.hypot(slope * given.u, u_rel * value), value * math.exp(-below), value * math.exp(above)
    )
