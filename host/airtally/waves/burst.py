"""Where a burst is, from when its pressure drop reaches a transducer on each side."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from airtally.base.budget import COVERAGE, Budget, Shift, combined, normal
from airtally.base.errors import InputError
from airtally.base.estimate import Estimate
from airtally.base.findings import Explained, Finding, Level, Verdict, verdict_of
from airtally.waves import formulas
from airtally.waves.delay import Delay, find_delay
from airtally.waves.line import ROUGH_SHARE, USELESS_SHARE, Line, check_temperature
from airtally.waves.signals import Signals
from airtally_core import air

# Standard uncertainties. A main's air is seldom more than 12 K from 20 °C, nor faster than 5 m/s.
_UNKNOWN_TEMPERATURE_U_K, _KNOWN_TEMPERATURE_U_K = 6.0, 2.0
_GIVEN_SPEED_U_REL = 0.005
_UNKNOWN_FLOW_U_M_S, _KNOWN_FLOW_U_M_S = 2.5, 0.7
# A wave from outside looks like a burst at the transducer, so one this near cannot be told from it.
_END_SHARE = 0.015
_TOO_LATE_SHARE = 0.06  # further out than a wrong temperature or flow could put it
_FASTEST_M_S = 1600.0  # above sound in water at any temperature


@dataclass(frozen=True)
class BurstResult(Explained):
    record: Delay
    length_m: float
    speed_m_s: Estimate
    findings: tuple[Finding, ...] = ()
    position_m: Estimate | None = None  # from the first transducer
    outside: Literal["p1", "p2"] | None = None  # the transducer beyond which the wave started

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.findings)

    def as_json(self) -> dict[str, object]:
        return {
            **self.record.as_json(),
            "verdict": self.verdict,
            "position_m": self.position_m and self.position_m.as_json(),
            "outside": self.outside,
            "speed_m_s": self.speed_m_s.as_json(),
            "length_m": self.length_m,
            "warnings": self.warnings,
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
    result = BurstResult(record, length_m, speed, record.findings)
    if record.delay_s is None:
        return result
    result = _placed(result, _position(line, speed, record.delay_s, flow_m_s), record.delay_s.value)
    findings = list(result.findings)
    if (result.position_m or result.outside) and record.heights_pa and record.heights_pa[0] > 0:
        findings.append(Finding("wave_is_a_rise", Level.CAUTION))
    if speed_m_s is None and temperature_k is None:
        findings.append(Finding("default_wave_speed", speed_m_s=speed.value))
    return replace(result, findings=tuple(findings))


def measure_speed(signals: Signals, length_m: float, flow_m_s: float | None = None) -> Estimate:
    """The speed for `locate_burst`, from a wave that crossed the whole span in either direction."""
    record = find_delay(signals)
    delay = record.delay_s
    if delay is None or delay.u > 0.05 * abs(delay.value) or length_m > _FASTEST_M_S * abs(delay.value):
        cause = Finding("delay_too_short_for_speed") if delay else record.findings[0]
        raise InputError.of("no_speed_from_record", name=signals.name, unnamed=not signals.name, cause=cause)
    speed = length_m / abs(delay.value) - math.copysign(1, delay.value) * (flow_m_s or 0.0)
    # The air's flow and warmth at the burst need not be those of this record.
    return normal(speed, combined(speed * delay.u / delay.value, _flow_u_m_s(flow_m_s)))


def _flow_u_m_s(flow_m_s: float | None) -> float:
    return _UNKNOWN_FLOW_U_M_S if flow_m_s is None else _KNOWN_FLOW_U_M_S


def _speed(speed_m_s: float | Estimate | None, temperature_k: float | None) -> Estimate:
    if isinstance(speed_m_s, Estimate):
        return speed_m_s
    if speed_m_s is not None:
        if not 1 <= speed_m_s <= _FASTEST_M_S:
            raise InputError.of("impossible_wave_speed", speed_m_s=speed_m_s)
        return normal(speed_m_s, _GIVEN_SPEED_U_REL * speed_m_s)
    check_temperature(temperature_k)
    kelvin = temperature_k or air.ANR_K
    u_k = _KNOWN_TEMPERATURE_U_K if temperature_k else _UNKNOWN_TEMPERATURE_U_K
    speed = formulas.sound_speed_in_air(kelvin)
    return normal(speed, speed * u_k / (2 * kelvin))


def _position(line: Line, speed: Estimate, delay: Estimate, flow_m_s: float | None) -> Estimate:
    value, *ends = (
        formulas.burst_position(line.length_m, speed.value, delay_s, flow_m_s or 0.0)
        for delay_s in (delay.value, delay.low, delay.high)
    )
    return (
        Budget(value, {"delay": Shift(speed.value * delay.u / 2, *(end - value for end in ends))})
        .with_term("speed", delay.value * speed.u / 2)
        .with_term("length", line.length_m * line.length_tolerance / COVERAGE / 2)
        .with_term("flow", line.length_m * _flow_u_m_s(flow_m_s) / (2 * speed.value))
        .estimate
    )


def _placed(result: BurstResult, position: Estimate, delay_s: float) -> BurstResult:
    def saying(finding: Finding, **changes: object) -> BurstResult:
        return replace(result, findings=(finding, *result.findings), **changes)

    length_m = result.length_m
    reach_m = max(position.value - position.low, position.high - position.value)
    side = "p1" if position.value < length_m / 2 else "p2"
    inside_m = min(position.value, length_m - position.value)
    if reach_m > USELESS_SHARE * length_m:
        return saying(Finding("position_useless", Level.INVALID))
    if inside_m < -max(_TOO_LATE_SHARE * length_m, 4 * position.u):
        span_s = length_m / result.speed_m_s.value
        return saying(Finding("delay_too_long", Level.INVALID, side=side, took_s=abs(delay_s), span_s=span_s))
    if inside_m < max(_END_SHARE * length_m, 3 * position.u):
        return saying(Finding("burst_outside_span", Level.INVALID, side=side), outside=side)
    if reach_m > ROUGH_SHARE * length_m:
        return saying(Finding("position_rough", Level.CAUTION), position_m=position)
    return replace(result, position_m=position)
