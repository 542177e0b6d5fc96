"""Checks of a whole system that need only a gauge and a watch. Both are made with production stopped."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from airtally.base.errors import InputError
from airtally.base.estimate import Estimate
from airtally.survey.doubt import STOPWATCH_U_S, with_doubt
from airtally.survey.formulas import decay_flow, timing_flow
from airtally_core import air
from airtally_core.leak import Decay

# Standard uncertainties, by judgement; docs/survey.md has the reasons.
_VOLUME_U = 0.10
_HEAT_U = 0.12
_GAUGE_U_PA = 2500.0
_CAPACITY_U = 0.07
_SWITCH_U_S = 2.0
_CONSUMERS_U = 0.10


@dataclass(frozen=True)
class SystemLeak:
    flow_m3_s: Estimate | None  # less the declared consumers; None where they account for all the air
    at_pressure_pa: float | None
    mean_flow_m3_s: float  # the textbook formula's, with nothing scaled or taken off
    warnings: Sequence[str]


def decay_check(
    volume_m3: float,
    drop_pa: float,
    duration_s: float,
    *,
    start_pa: float | None = None,
    at_pressure_pa: float | None = None,
    atmosphere_pa: float = air.ATMOSPHERE_PA,
    consumers_m3_s: float = 0.0,
) -> SystemLeak:
    """The leak from one fall of pressure in a known volume, at `at_pressure_pa` or else at the start."""
    if min(volume_m3, duration_s) <= 0:
        raise InputError("The volume and the time must be above zero. Check their signs.")
    if drop_pa <= 0:
        raise InputError("The pressure did not fall. Give the higher pressure first, or wait longer.")
    flow = mean_flow = decay_flow(volume_m3, drop_pa, duration_s)
    warnings = ["Air that cools looks like a leak, so let a charged receiver stand for ten minutes first."]
    if start_pa is None:
        if at_pressure_pa is not None:
            raise InputError(
                "To restate the leak at another pressure, give the pressure that the fall began at."
            )
        warnings.append("This is the mean over the fall. At the working pressure the leak is larger.")
    else:
        fall = Decay(start_pa, max(start_pa - drop_pa, 1.0), duration_s)
        at_pressure_pa = start_pa if at_pressure_pa is None else at_pressure_pa
        if min(fall.end_pa, at_pressure_pa) <= atmosphere_pa:
            raise InputError("The pressures must be above the atmosphere's. Stop timing well before zero.")
        # A choked leak is in proportion to the absolute pressure, so it falls exponentially.
        flow = decay_flow(volume_m3, fall.rate * at_pressure_pa, 1.0)
        if min(fall.end_pa, at_pressure_pa) * air.CRITICAL_RATIO < atmosphere_pa:
            warnings.append(
                "Below 0.9 barg (13 psig) leaks are not choked, so this scaling is rough. Stay higher."
            )
    gauge_u = math.sqrt(2) * _GAUGE_U_PA / drop_pa
    if gauge_u > 0.1:
        warnings.append("The fall is small for a dial gauge. Let it fall by 0.7 bar (10 psi) or more.")
    gross = with_doubt(flow, _VOLUME_U, _HEAT_U, gauge_u, STOPWATCH_U_S / duration_s)
    warnings.append("The interval allows, by judgement, for the volume, the air's cooling, gauge and watch.")
    return _less_consumers(gross, consumers_m3_s, at_pressure_pa, mean_flow, warnings)


def timing_check(
    capacity_m3_s: float,
    loaded_s: Sequence[float],
    unloaded_s: Sequence[float],
    *,
    consumers_m3_s: float = 0.0,
) -> SystemLeak:
    """The leak from the times that a compressor runs loaded and unloaded, one of each for every cycle."""
    if not loaded_s or len(loaded_s) != len(unloaded_s):
        raise InputError("Give one loaded and one unloaded time for each cycle.")
    if min(capacity_m3_s, *loaded_s, *unloaded_s) <= 0:
        raise InputError("The capacity and every time must be above zero. Time only whole cycles.")
    loaded, unloaded = sum(loaded_s), sum(unloaded_s)
    flow = timing_flow(capacity_m3_s, loaded, unloaded)
    warnings = ["Whatever drew air during the test counts as leak, unless the site file declares it."]
    shares = [timing_flow(1.0, *cycle) for cycle in zip(loaded_s, unloaded_s, strict=True)]
    spread = (max(shares) - min(shares)) * capacity_m3_s / flow
    if spread > 0.2:
        warnings.append("The cycles differ by over 20%, so something was using air. Stop it and time again.")
    # The lag at each switch is the same in every cycle, so more cycles do not average it out.
    switch_u = _SWITCH_U_S * len(loaded_s) / loaded
    gross = with_doubt(flow, _CAPACITY_U, switch_u, spread / math.sqrt(12))
    warnings.append("The interval allows, by judgement, for the capacity, the timing and the cycles' spread.")
    return _less_consumers(gross, consumers_m3_s, None, flow, warnings)


def _less_consumers(
    gross: Estimate,
    consumers_m3_s: float,
    at_pressure_pa: float | None,
    mean_flow: float,
    warnings: list[str],
) -> SystemLeak:
    if not consumers_m3_s:
        return SystemLeak(gross, at_pressure_pa, mean_flow, warnings)
    value, drawn = gross.value - consumers_m3_s, with_doubt(consumers_m3_s, _CONSUMERS_U)
    if value <= 0:
        warnings.append(
            "The declared consumers use more air than was lost. Check their flows, and that they ran."
        )
        return SystemLeak(None, at_pressure_pa, mean_flow, warnings)
    warnings.append("The site's declared consumers are taken to have run during the test, and are taken off.")
    low = max(value - math.hypot(gross.value - gross.low, drawn.high - drawn.value), 0.0)
    high = value + math.hypot(gross.high - gross.value, drawn.value - drawn.low)
    return SystemLeak(
        Estimate(value, math.hypot(gross.u, drawn.u), low, high), at_pressure_pa, mean_flow, warnings
    )
