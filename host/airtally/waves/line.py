"""A line's wave speed and elasticity, from one record or from repeats."""

import math
import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from airtally.base.budget import COVERAGE, Budget, Shift, combined
from airtally.base.errors import InputError
from airtally.base.estimate import Estimate
from airtally.base.findings import Explained, Finding, Level, Verdict, verdict_of
from airtally.waves import formulas
from airtally.waves.delay import Delay, find_delay
from airtally.waves.signals import Signals
from airtally_core import air

# Half an interval, as a share of the delay or of the span: past the first it is rough, and then useless.
ROUGH_SHARE, USELESS_SHARE = 0.03, 0.15
_REPEAT_SHARE = 0.015  # repeats of a real line differ by this much without anything being wrong
_HOTTEST_AIR_K, _FASTEST_FLOW_M_S = 333.15, 10.0  # the most that can speed a wave in a main
_STIFFEST_SHARE = 0.9  # of water's modulus; past it, the pipe's is a small difference of large numbers
_WATER_MODULUS_U_REL = 0.02
_WATER_DENSITY_U_REL, _AIR_DENSITY_U_REL = 0.002, 0.02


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
class LineResult(Explained):
    line: Line
    records: tuple[Delay, ...]
    findings: tuple[Finding, ...] = ()
    left_out: tuple[int, ...] = ()  # the records that gave no delay or disagree, counted from 0
    delay_s: Estimate | None = None
    speed_m_s: Estimate | None = None
    reduced_modulus_pa: Estimate | None = None
    pipe_modulus_pa: Estimate | None = None

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.findings)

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
            "warnings": self.warnings,
        }


def check_temperature(temperature_k: float | None) -> None:
    if temperature_k is not None and not 200 <= temperature_k <= 500:
        raise InputError.of("impossible_air_temperature", temperature_k=temperature_k)


def measure_line(
    records: Sequence[Signals], line: Line, *, window_s: tuple[float, float] | None = None
) -> LineResult:
    """The records are repeats on one line, each of a wave that starts before p1 and runs on past p2."""
    if not records:
        raise InputError("There is no record to measure. Give at least one.")
    delays = tuple(find_delay(record, window_s) for record in records)
    found = {number: delay.delay_s for number, delay in enumerate(delays) if delay.delay_s}
    agreeing = _agreeing(found)
    left_out = tuple(number for number in range(len(delays)) if number not in agreeing)
    result = LineResult(line, delays, tuple(_remarks(delays, found, agreeing)), left_out)
    if not agreeing:
        return result
    result = _with_speed(result, _mean([found[number] for number in agreeing]))
    pressure_pa = statistics.fmean(delays[number].pressure_pa or 0.0 for number in agreeing)
    return _with_moduli(result, result.speed_m_s, pressure_pa) if result.speed_m_s else result


def _remarks(delays: Sequence[Delay], found: dict[int, Estimate], agreeing: list[int]) -> Iterator[Finding]:
    names = [delay.signals.name or f"Record {number}" for number, delay in enumerate(delays, 1)]
    for name, delay in zip(names, delays, strict=True):
        for finding in delay.findings:
            # A refused repeat leaves the others' figure standing.
            level = Level.CAUTION if delay.refusal and agreeing else finding.level
            yield Finding(finding.code, level, **finding.values).about(name if len(delays) > 1 else "")
    if agreeing:
        for number in sorted(found.keys() - agreeing):
            delay_s = found[number].value
            swapped = delay_s * found[agreeing[0]].value < 0
            finding = Finding("repeat_left_out", Level.CAUTION, swapped=swapped, delay_s=delay_s)
            yield finding.about(names[number])
    elif found:
        ordered = sorted((delay.value, names[number]) for number, delay in found.items())
        yield Finding("wave_repeats_disagree", Level.INVALID, least=ordered[0], most=ordered[-1])


def _agreeing(found: dict[int, Estimate]) -> list[int]:
    """The largest group round one repeat, if it is a majority."""

    def agree(one: Estimate, other: Estimate) -> bool:
        return abs(one.value - other.value) <= 3 * combined(one.u, other.u) + _REPEAT_SHARE * abs(one.value)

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
    # Only the scatter that the records' own uncertainty does not explain is added, with Student's factor.
    excess = math.sqrt(max(statistics.variance(delay.value for delay in delays) - own**2, 0.0) / count)
    student = float(stdtrit(count - 1, 0.975)) * excess
    below = shrink * statistics.fmean([delay.value - delay.low for delay in delays], weights)
    above = shrink * statistics.fmean([delay.high - delay.value for delay in delays], weights)
    records, scatter = Shift(own, -below, above), Shift(excess, -student, student)
    return Budget(value, {"records": records, "scatter": scatter}).estimate


def _saying(result: LineResult, finding: Finding) -> LineResult:
    return replace(result, findings=(*result.findings, finding))


def _with_speed(result: LineResult, delay: Estimate) -> LineResult:
    line = result.line
    share = (delay.high - delay.low) / 2 / max(abs(delay.value), 1e-12)
    if share > USELESS_SHARE:
        return _saying(result, Finding("delay_useless", Level.INVALID, low_s=delay.low, high_s=delay.high))
    result = replace(result, delay_s=delay)
    if delay.value < 0:
        return _saying(result, Finding("delay_negative", Level.INVALID))
    speed = _through(lambda delay_s: line.length_m / delay_s, delay, line.length_tolerance / COVERAGE)
    free_m_s, highest_m_s = _free_speeds(line)
    if speed.low > highest_m_s or speed.value > (1 + ROUGH_SHARE) * highest_m_s:
        too_fast = Finding("wave_too_fast", Level.INVALID, speed=speed.value, free=free_m_s, fluid=line.fluid)
        return _saying(result, too_fast)
    if share > ROUGH_SHARE:
        result = _saying(result, Finding("delay_rough", Level.CAUTION, share=share))
    return replace(result, speed_m_s=speed)


def _with_moduli(result: LineResult, speed: Estimate, pressure_pa: float) -> LineResult:
    line, water_pa = result.line, formulas.WATER_MODULUS_PA
    air_kg_m3 = pressure_pa / (air.R_J_KG_K * (line.temperature_k or air.ANR_K))
    density = air_kg_m3 if line.fluid == "air" else formulas.WATER_KG_M3
    if density <= 0:
        return _saying(result, Finding("line_below_vacuum"))
    u_density = _AIR_DENSITY_U_REL if line.fluid == "air" else _WATER_DENSITY_U_REL
    reduced = _through(partial(formulas.reduced_modulus, density_kg_m3=density), speed, u_density)
    result = replace(result, reduced_modulus_pa=reduced)
    if line.fluid == "air":
        return _saying(result, Finding("air_hides_pipe_modulus"))
    if line.bore_m is None or line.wall_m is None:
        return result
    if reduced.high > _STIFFEST_SHARE * water_pa:
        return _saying(result, Finding("pipe_too_stiff"))
    u_water = _WATER_MODULUS_U_REL * reduced.value / (water_pa - reduced.value)
    u_rel = combined(line.bore_tolerance / COVERAGE, line.wall_tolerance / COVERAGE, u_water)
    formula = partial(formulas.pipe_modulus, fluid_pa=water_pa, bore_m=line.bore_m, wall_m=line.wall_m)
    return replace(result, pipe_modulus_pa=_through(formula, reduced, u_rel))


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
    ends = (math.log(formula(end) / value) for end in (max(given.low, 1e-3 * given.value), given.high))
    slope = (formula(given.value * (1 + 1e-6)) - value) / (1e-6 * given.value)
    log = Budget(0.0, {"given": Shift(slope * given.u / value, *ends)}).with_term("factor", u_rel).estimate
    return Estimate(value, value * log.u, value * math.exp(log.low), value * math.exp(log.high))
