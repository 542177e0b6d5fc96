"""From a block's grid to a few numbers for each minute."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from airtally.monitor.arrays import (
    EVEN_VARIANCE,
    TINY,
    Columns,
    Floats,
    Integers,
    Mask,
    trailing_any,
    trailing_max,
)
from airtally.monitor.clock import MINUTE_S
from airtally.monitor.pipe import Piping, flow_from_drop_m3_s, friction_drop_pa
from airtally.monitor.reduce.rules import BLOCK, SUPPLY, SWITCH
from airtally.monitor.reduce.supply import Delivery
from airtally.monitor.room import CompressorRoom
from airtally.system.compressor import Machine


@dataclass(frozen=True)
class _Frame:
    """The grid's whole minutes, after its first `lead` points."""

    lead: int
    width: int
    count: int

    def rows(self, values: Floats | Mask) -> Any:
        return values[self.lead : self.lead + self.count * self.width].reshape(self.count, self.width)

    def means(self, values: Floats | Mask) -> Floats:
        if values.dtype == bool and not values.any():
            return np.zeros(self.count)
        return np.einsum("ij->i", self.rows(values), dtype=np.float64) / self.width

    def early(self, flow: Floats) -> Floats:
        """The mean of the air delivered since the minute began, in minutes of supply."""
        weights = (self.width - np.arange(self.width) - 1 / 2) / self.width**2
        return np.einsum("ij,j->i", self.rows(flow), weights)


def minutes_of(
    room: CompressorRoom,
    held: Columns,
    outputs: list[Delivery],
    start_s: float,
    lead: int,
    step_s: int,
    reading_step_s: float,
) -> Columns:
    """`reading_step_s` is the pressure's own step."""
    frame = _Frame(lead, MINUTE_S // step_s, (len(held["still"]) - lead) // (MINUTE_S // step_s))
    minutes = {
        "minute": start_s / MINUTE_S + np.arange(frame.count, dtype=np.float64),
        "still": frame.means(held["still"] > 0),
        "stuck": frame.means(held["still"] > 1),
    }
    if (pressure := held.get("pressure")) is not None:
        rows = frame.rows(pressure)
        minutes |= {"pressure": frame.means(pressure), "highest": rows.max(axis=1)}
        if room.pressure_only:
            arm = max(1, round(max(BLOCK.slope_s, reading_step_s) / step_s))
            slope = np.full(len(pressure), np.nan)
            slope[arm:] = (pressure[arm:] - pressure[:-arm]) / (arm * step_s)
            fall, rise = -frame.rows(slope).min(axis=1), frame.rows(slope).max(axis=1)
            return minutes | {"lowest": rows.min(axis=1), "fall": fall, "rise": rise}
    minutes |= _supply(room, frame, outputs, step_s)
    if room.metered:
        flow, nothing = np.maximum(held["flow"], 0), np.zeros(frame.count)
        mean = frame.means(flow)
        minutes |= {"supply": mean, "early": frame.early(flow), "supply_u": SUPPLY.meter_u_rel * mean}
        # A meter before the receiver sees each load.
        on = flow > SUPPLY.meter_load * trailing_max(flow, SUPPLY.meter_recent_s // step_s)
        minutes["loads"] = frame.means(np.diff(on, prepend=True) & on) * frame.width
        # Each load begins and ends anywhere between two readings.
        edge = frame.rows(flow).max(axis=1) * step_s / MINUTE_S
        minutes["jitter"] = 2 * EVEN_VARIANCE * np.nan_to_num(edge) ** 2 * minutes["loads"]
        minutes |= dict.fromkeys(("timing", "off_curve"), nothing)
    if room.piping and pressure is not None and "end_pressure" in held and room.has_flow:
        by_power = (out.flow * out.machine.quadratic_per_curve(out.readings) for out in outputs)
        made = np.maximum(held["flow"], 0) if room.metered else sum(by_power, np.zeros(len(pressure)))
        terms = _thesis_terms(room.piping, made, pressure, pressure - held["end_pressure"])
        minutes |= {name: frame.means(values) for name, values in terms.items()}
    return minutes


def _supply(room: CompressorRoom, frame: _Frame, outputs: list[Delivery], step_s: int) -> Columns:
    if not outputs:
        return {}
    keys = ("supply", "early", "supply_u", "timing", "jitter", "off_curve", "power", "loads")
    sums = {key: np.zeros(frame.count) for key in keys}
    for out in outputs:
        sums["supply"] += frame.means(out.flow)
        sums["early"] += frame.early(out.flow)
        sums["supply_u"] += frame.means(out.flow_u)
        sums["power"] += frame.means(out.readings)
        if out.off_curve is not None and room.has_flow:
            sums["off_curve"] += frame.means(out.off_curve) * out.machine.slowest_m3_s
        at, jumps = out.switches
        minute, point = np.divmod(at - frame.lead, frame.width)
        own, lags = (minute >= 0) & (minute < frame.count), out.switching
        # Air that comes late is taken off at the load, and air that stops early at the unload.
        timed, every_s = bool(lags.flow_per_slope), out.reading_step_s
        unmade, timing_u_s = 0 * jumps, max(SWITCH.untimed_u_s, SWITCH.untimed_u_steps * every_s)
        if timed:
            unmade = jumps * np.where(jumps > 0, lags.load_lag_s, lags.unload_lag_s) / MINUTE_S
            timed_u_s = SWITCH.timed_u_s + SWITCH.timed_u_steps * every_s
            timing_u_s = lags.sharpness * timed_u_s + (1 - lags.sharpness) * timing_u_s
        # A switch falls anywhere between two readings.
        locked_u_s = SWITCH.locked_u_steps * every_s * _keeps_time(at)
        edge_s = SWITCH.edge_jitter * (lags.load_lag_s - lags.unload_lag_s)
        jitter_s2 = EVEN_VARIANCE * every_s**2 + edge_s**2
        at_switches = {
            "supply": -unmade,
            "early": -unmade * (1 - point * step_s / MINUTE_S),
            "timing": np.abs(jumps) * np.hypot(timing_u_s, locked_u_s) / MINUTE_S,
            "jitter": (jumps / MINUTE_S) ** 2 * jitter_s2,
            "loads": jumps > 0,
        }
        for sign, key in _untimed_keys(out.machine):
            sums[key] = np.zeros(frame.count)
            at_switches[key] = np.where((sign * jumps > 0) & (not timed), jumps / MINUTE_S, 0.0)
        for key, values in at_switches.items():
            sums[key] += np.bincount(minute[own], values[own], frame.count)
    return sums | {"all_delivering": frame.means(np.logical_and.reduce([out.delivering for out in outputs]))}


def _keeps_time(switches: Integers) -> Mask:
    """Whether each ends a run of cycles of just the same length. Their errors are then alike, and add up."""
    cycles, differs = switches[2:] - switches[:-2], np.ones(len(switches), bool)
    differs[2:][2:] = cycles[2:] != cycles[:-2]
    return ~trailing_any(differs, 2 * SWITCH.locked_cycles)


def _untimed_keys(machine: Machine) -> tuple[tuple[int, str], ...]:
    """The columns for the loads (1) and unloads (-1) that the pressure had not yet timed."""
    return (1, f"{machine.key} loads"), (-1, f"{machine.key} unloads")


def retimed(room: CompressorRoom, minutes: Columns, lags_s: list[list[float]]) -> Columns:
    """The supply with each machine's lags, as they are known now, applied to the switches that had none."""
    if room.metered or not room.machines:
        return {}
    keys = [key for machine in room.machines for _, key in _untimed_keys(machine)]
    unmade = sum(minutes[key] * lag_s for key, lag_s in zip(keys, np.ravel(lags_s), strict=True))
    return {"supply": minutes["supply"] - unmade, "early": minutes["early"] - unmade / 2}


def _thesis_terms(pipe: Piping, made: Floats, pressure: Floats, drop: Floats) -> Columns:
    """Eq. 2.2 to 2.11 for each reading, with the products that the regression of eq. 2.18 needs."""
    # Friction goes with 1/p, so Colebrook's equation need only be solved for a table of flows.
    flows = np.linspace(0, 1, BLOCK.friction_flows) ** 2 * float(np.nanmax(made, initial=TINY))
    at_one_pa: Floats = friction_drop_pa(flows, 1.0, pipe.length_m, pipe.bore_m, pipe.roughness_m)
    friction = np.interp(made, flows, at_one_pa) / pressure
    lost = made - flow_from_drop_m3_s(np.maximum(drop - friction, 0), pressure, pipe.length_m, pipe.bore_m)
    terms = {"made": made, "drop": drop, "friction": friction, "lost": lost}
    factors = {"pressure": pressure, "drop": drop, "lost": lost}
    pairs = [(one, other) for index, one in enumerate(factors) for other in list(factors)[index:]]
    return terms | {f"{one}*{other}": factors[one] * factors[other] for one, other in pairs}
