"""Where a burst is, from when its pressure drop reaches a transducer on each side."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from airtally.base.errors import InputError
from airtally.base.estimate import Estimate
from airtally.waves import formulas
from airtally.waves.delay import Delay, find_delay
from airtally.waves.formulas import COVERAGE
from airtally.waves.line import Line, Verdict, check_temperature
from airtally.waves.signals import Signals
from airtally_core import air

# Standard uncertainties. A main's air is seldom more than 12 K from 20 °C, nor faster than 5 m/s.
_UNKNOWN_TEMPERATURE_U_K, _KNOWN_TEMPERATURE_U_K = 6.0, 2.0
_GIVEN_SPEED_U_REL = 0.005
_UNKNOWN_FLOW_U_M_S, _KNOWN_FLOW_U_M_S = 2.5, 0.7
# A wave from outside looks like a burst at the transducer, so one this near cannot be told from it.
_END_SHARE = 0.015
_DOUBTFUL_SHARE, _USELESS_SHARE = 0.03, 0.15
_TOO_LATE_SHARE = 0.06
_FASTEST_M_S = 1600.0


@dataclass(frozen=True)
class BurstResult:
    record: Delay
    length_m: float
    speed_m_s: Estimate
    verdict: Verdict = "invalid"
    warnings: tuple[str, ...] = ()
    position_m: Estimate | None = None  # from the first transducer
    outside: Literal["p1", "p2"] | None = None  # the transducer beyond which the wave started

    def as_json(self) -> dict[str, object]:
        return {
            **self.record.as_json(),
            "verdict": self.verdict,
            "position_m": self.position_m and self.position_m.as_json(),
            "outside": self.outside,
            "speed_m_s": self.speed_m_s.as_json(),
            "length_m": self.length_m,
            "warnings": list(self.warnings),
        }


def locate_burst(
    signals: Signals,
    length_m: float,
    *,
    speed_m_s: float | Estimate | None = None,
    temperature_k: float | None = None,
    flow_m_s: float | None = None,
    length_tolerance: float = Line.length_tolerance,
    window_s: tuple[float, float] | None = None,
) -> BurstResult:
    """The speed is measured (an Estimate), given, or that of air at `temperature_k` or 20 °C.

    `flow_m_s` is the air's own speed from p1 towards p2, if that is known.
    """
    line = Line(length_m, length_tolerance=length_tolerance)
    speed = _speed(speed_m_s, temperature_k)
    if abs(flow_m_s or 0.0) > 0.3 * speed.value:
        raise InputError("The flow's speed is over 30% of the wave's. Check both, and their units.")
    record = find_delay(signals, window_s, lasting=window_s is None)
    result = BurstResult(record, length_m, speed, warnings=record.warnings)
    if record.delay_s is None:
        return result
    result = _placed(result, record.delay_s, line, flow_m_s)
    notes: list[str] = []
    if (result.position_m or result.outside) and record.heights_pa and record.heights_pa[0] > 0:
        result = replace(result, verdict="doubtful" if result.position_m else "invalid")
        notes.append(
            "The wave is a rise in pressure, and a burst makes a drop. This is where something shut or "
            "started to deliver."
        )
    if speed_m_s is None and temperature_k is None:
        notes.append(
            f"The speed is taken as {speed.value:.0f} m/s, that of air at 20 C. Give --temperature or "
            "--speed if you know better."
        )
    return replace(result, warnings=(*result.warnings, *notes))


def measure_speed(signals: Signals, length_m: float, flow_m_s: float | None = None) -> Estimate:
    """The speed for `locate_burst`, from a wave that crossed the whole span in either direction."""
    record = find_delay(signals)
    delay = record.delay_s
    if delay is None or delay.u > 0.05 * abs(delay.value) or length_m > _FASTEST_M_S * abs(delay.value):
        cause = "Its delay is too short. Start the wave outside the span." if delay else record.warnings[0]
        raise InputError(f"{signals.name or 'The record'} gives no speed. {cause}")
    speed = length_m / abs(delay.value) - math.copysign(1, delay.value) * (flow_m_s or 0.0)
    # The air's flow and warmth at the burst need not be those of this record.
    u_flow = _UNKNOWN_FLOW_U_M_S if flow_m_s is None else _KNOWN_FLOW_U_M_S
    return formulas.normal(speed, math.hypot(speed * delay.u / delay.value, u_flow))


def _speed(speed_m_s: float | Estimate | None, temperature_k: float | None) -> Estimate:
    if isinstance(speed_m_s, Estimate):
        return speed_m_s
    if speed_m_s is not None:
        if not 1 <= speed_m_s <= _FASTEST_M_S:
            raise InputError(
                f"A wave speed of {speed_m_s:g} m/s is not possible: sound makes 343 m/s in free air and "
                "1,483 m/s in free water. Check its unit."
            )
        return formulas.normal(speed_m_s, _GIVEN_SPEED_U_REL * speed_m_s)
    check_temperature(temperature_k)
    kelvin = temperature_k or air.ANR_K
    u_k = _KNOWN_TEMPERATURE_U_K if temperature_k else _UNKNOWN_TEMPERATURE_U_K
    speed = formulas.sound_speed_in_air(kelvin)
    return formulas.normal(speed, speed * u_k / (2 * kelvin))


def _placed(result: BurstResult, delay: Estimate, line: Line, flow_m_s: float | None) -> BurstResult:
    length_m, speed = line.length_m, result.speed_m_s

    def saying(message: str, **changes: object) -> BurstResult:
        return replace(result, warnings=(message, *result.warnings), **changes)

    def position(delay_s: float) -> float:
        return formulas.burst_position(length_m, speed.value, delay_s, flow_m_s or 0.0)

    value = position(delay.value)
    u_flow = _UNKNOWN_FLOW_U_M_S if flow_m_s is None else _KNOWN_FLOW_U_M_S
    u_other = math.hypot(
        delay.value * speed.u / 2,
        length_m * line.length_tolerance / COVERAGE / 2,
        length_m * u_flow / (2 * speed.value),
    )
    u = math.hypot(speed.value * delay.u / 2, u_other)
    below, above = (math.hypot(position(end) - value, COVERAGE * u_other) for end in (delay.high, delay.low))
    if max(below, above) > _USELESS_SHARE * length_m:
        return saying(
            "The arrivals are too ambiguous to place the burst on so short a span. Put the transducers "
            "further apart, or sample faster."
        )
    side = "p1" if value < length_m / 2 else "p2"
    inside_m = min(value, length_m - value)
    if inside_m < -max(_TOO_LATE_SHARE * length_m, 4 * u):
        return saying(
            f"The wave reached {side} first, and took {abs(delay.value):.3f} s to reach the other: "
            "longer than "
            f"the {length_m / speed.value:.3f} s that the whole span should take. Either it came from "
            "outside "
            f"the span on {side}'s side and the length or the speed is wrong, or these are two events."
        )
    if inside_m < max(_END_SHARE * length_m, 3 * u):
        which = "first" if side == "p1" else "second"
        return saying(
            f"The burst is outside the span, on the side of the {which} transducer ({side}), or right beside "
            "that transducer. Move it further that way and record again.",
            outside=side,
        )
    result = replace(result, position_m=Estimate(value, u, value - below, value + above), verdict="good")
    if max(below, above) > _DOUBTFUL_SHARE * length_m:
        return saying(
            "The fronts are slow or faint for this span, so the position is rough.", verdict="doubtful"
        )
    return result
