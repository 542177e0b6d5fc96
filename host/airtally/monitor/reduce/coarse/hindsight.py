"""A coarse log's supply, worked out again from all of its readings."""

from dataclasses import dataclass, replace

import numpy as np

from airtally.base.budget import combined
from airtally.monitor.arrays import TINY, Columns, Floats, Mask, mean, quantile, trailing_any, window_means
from airtally.monitor.clock import MINUTE_S
from airtally.monitor.reduce.coarse.duty import Cycling, cycling_of, smoothed
from airtally.monitor.reduce.coarse.rules import COARSE
from airtally.monitor.reduce.coarse.steady import Steady
from airtally.monitor.room import CompressorRoom


@dataclass(frozen=True)
class Coarse:
    """What stands in for the switches of a log that does not show them."""

    step_s: float
    is_averaged: bool  # whether the readings are means over their step
    is_fitted: bool  # whether the quiet time's own cycle was found
    u_rel: float  # of the quiet time's supply, from the coarseness alone
    smeared_minutes: float
    longest_rest_s: float  # as far as the cycle is known
    loaded_shares: list[float]  # by machine


def _under_pressure(room: CompressorRoom, minutes: Columns) -> Mask:
    on = np.isfinite(minutes["supply"]) & (minutes["stuck"] == 0)
    if not room.has_pressure:
        return on
    gauge_pa = minutes["pressure"] - room.atmosphere_pa
    return on & ~(gauge_pa < COARSE.under_pressure * quantile(gauge_pa, COARSE.working_quantile))


def _quiet(minutes: Columns, on: Mask) -> Mask:
    """The minutes of the least power in which air was still made."""
    width = COARSE.quiet_minutes
    level = window_means(np.where(on, minutes["power"], np.nan), width)
    level[~(window_means(minutes["supply"], width) > 0)] = np.nan
    return trailing_any(level <= quantile(level, COARSE.quiet_share), width)


def _flows(each: Cycling, steady: Steady | None, is_trim: bool) -> tuple[Floats, Floats, Floats]:
    """At each reading: the duty, the flow, and what the coarseness leaves open of that."""
    duty, duty_u = each.duty(steady, is_trim)
    flow, unseen_u = each.flow_m3_s * duty, each.flow_m3_s * duty_u
    if not each.machine.follows_curve:
        return duty, flow, unseen_u
    faster = each.machine.flow_on_curve_m3_s(each.loaded_w * each.series.values[0])[0] - each.flow_m3_s
    if steady:
        # Single readings of a steady load would add their noise, so the cycle's loaded power stands for them.
        above = COARSE.vsd_speed * max(steady.cycle.loaded - COARSE.top_ramp, 0)
        faster = np.where(np.isfinite(steady.duty), above * flow, faster)
    return duty, flow + faster, combined(unseen_u, COARSE.vsd_u_rel * flow)


def reread(room: CompressorRoom, minutes: Columns) -> tuple[Columns, Coarse] | None:
    """New columns of supply, if a machine cycles through the quiet time and the log is too coarse for that.

    They are means over whole cycles, as is `level_pa`. In `restless` minutes the cycles are not regular.
    """
    if room.metered or not room.machines_give_flow or "intake" not in minutes:
        return None
    on = _under_pressure(room, minutes)
    quiet = _quiet(minutes, on)
    logs = [each for machine in room.machines if (each := cycling_of(room, machine, minutes, quiet, on))]
    if len(logs) < len(room.machines) or not (trim := max(logs, key=lambda each: each.swing_w)).swing_w > 0:
        return None
    steady, step_s, is_steady = trim.steady(), trim.readings.step_s, np.zeros(len(on), bool)
    if steady:
        is_steady = trim.readings.by_minute(1.0 * np.isfinite(steady.duty), minutes) == 1
    drives = [each for each in logs if each.machine.follows_curve]
    if not is_steady.any() and any(each.resting_share < COARSE.mostly_running for each in drives):
        return None
    is_averaged, flows, shares = (steady or trim).is_averaged, list[Floats](), list[float]()
    for each in logs:
        is_trim, by_minute = each is trim, each.readings.by_minute
        duty, flow, unseen_u = _flows(
            replace(each, is_averaged=is_averaged), steady if is_trim else None, is_trim
        )
        own = np.array(
            [by_minute(part, minutes) for part in (flow, each.machine.flow_u_rel * flow, unseen_u)]
        )
        if not is_trim:
            # Its mean must not spread into stretches in which it never loads.
            loads = by_minute(1.0 * (each.series.values[0] > (1 + each.unloaded) / 2), minutes) > 0
            own[:, (is_steady | quiet) & ~(loads | np.roll(loads, 1) | np.roll(loads, -1))] = 0
        flows.append(own)
        shares.append(float(np.nansum(duty) / max(np.isfinite(each.readings.value).sum(), 1)))
    supply, sheet_u, unseen_u = np.sum(flows, axis=0) * np.nan_to_num(
        minutes["intake"], nan=mean(minutes["intake"])
    )
    on &= np.isfinite(supply)
    pressure_pa = minutes.get("pressure", np.ones(len(on)))
    for part in is_steady, on & ~is_steady:
        level_pa = smoothed(np.where(part, pressure_pa, np.nan), 2 * COARSE.smoothed_minutes)
        pressure_pa = np.where(part, level_pa, pressure_pa)
    # Long means show a steady demand by themselves. Other readings show it only by their cycles.
    needs_cycles = step_s <= COARSE.followed_step_s or not is_averaged
    smeared = trim.smoothed_minutes
    ripple = trim.flow_m3_s * COARSE.ripple_s / (MINUTE_S * smeared)
    columns = {"supply": supply, "early": supply / 2, "supply_u": sheet_u, "timing": unseen_u}
    columns |= {
        "jitter": np.where(needs_cycles, COARSE.steady_noise * supply, ripple) ** 2,
        "off_curve": 0 * supply,
    }
    columns = {key: np.where(on, column, minutes[key]) for key, column in columns.items()}
    columns |= {"level_pa": pressure_pa, "restless": 1.0 * (~is_steady & needs_cycles)}
    judged = is_steady if is_steady.any() else quiet & on
    u_rel = mean(unseen_u[judged]) / max(mean(supply[judged]), TINY)
    rest_s = steady.cycle.period_s if steady else 0.0
    smeared = 2.0 if is_steady.any() else smeared
    return columns, Coarse(step_s, is_averaged, bool(steady), u_rel, smeared, rest_s, shares)
