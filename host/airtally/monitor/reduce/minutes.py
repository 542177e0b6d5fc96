"""From a block's grid to a few numbers for each minute."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from airtally.monitor import formulas
from airtally.monitor.arrays import Columns, Floats, Mask, trailing_max
from airtally.monitor.reduce.supply import Delivery
from airtally.monitor.room import CompressorRoom, Machine, Piping

_METER_U_REL = 0.03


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
        return np.einsum(
            "ij,j->i", self.rows(flow), (self.width - np.arange(self.width) - 0.5) / self.width**2
        )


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
    frame = _Frame(lead, 60 // step_s, (len(held["still"]) - lead) // (60 // step_s))
    minutes = {
        "minute": start_s / 60 + np.arange(frame.count, dtype=np.float64),
        "still": frame.means(held["still"] > 0),
        "stuck": frame.means(held["still"] > 1),
    }
    if (pressure := held.get("pressure")) is not None:
        rows = frame.rows(pressure)
        minutes |= {"pressure": frame.means(pressure), "highest": rows.max(axis=1)}
        if room.pressure_only:
            arm = max(1, round(max(8, reading_step_s) / step_s))
            slope = np.full(len(pressure), np.nan)
            slope[arm:] = (pressure[arm:] - pressure[:-arm]) / (arm * step_s)
            slopes = frame.rows(slope)
            return minutes | {
                "lowest": rows.min(axis=1),
                "fall": -slopes.min(axis=1),
                "rise": slopes.max(axis=1),
            }
    minutes |= _supply(room, frame, outputs, step_s)
    if room.metered:
        flow, nothing = np.maximum(held["flow"], 0), np.zeros(frame.count)
        minutes |= {
            "supply": frame.means(flow),
            "early": frame.early(flow),
            "supply_u": _METER_U_REL * frame.means(flow),
        }
        # A meter before the receiver sees each load.
        on = flow > 0.15 * trailing_max(flow, 300 // step_s)
        minutes["loads"] = frame.means(np.diff(on, prepend=True) & on) * frame.width
        minutes |= dict.fromkeys(("timing", "jitter", "off_curve"), nothing)
    if room.piping and pressure is not None and "end_pressure" in held and room.has_flow:
        made = np.maximum(held["flow"], 0) if room.metered else _by_specific_power(outputs)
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
        sums["supply_u"] += frame.means(out.doubt)
        sums["power"] += frame.means(out.readings)
        if out.off_curve is not None and room.has_flow:
            sums["off_curve"] += frame.means(out.off_curve) * out.machine.curve[0][1]
        at, jumps = out.switches
        minute, point = np.divmod(at - frame.lead, frame.width)
        own, lags = (minute >= 0) & (minute < frame.count), out.switching
        # Air that comes late is taken off at the load, and air that stops early at the unload.
        checked = bool(lags.flow_per_slope)
        unmade = jumps * checked * np.where(jumps > 0, lags.load_lag_s, lags.unload_lag_s) / 60
        timing_u_s = 0.03 + 0.13 * out.reading_step_s if checked else max(1.5, 0.25 * out.reading_step_s)
        # A switch falls anywhere between two readings, and noise moves the edge of a slow blow-down.
        jitter_s2 = out.reading_step_s**2 / 12 + (0.08 * (lags.load_lag_s - lags.unload_lag_s)) ** 2
        at_switches = {
            "supply": -unmade,
            "early": -unmade * (1 - point * step_s / 60),
            "timing": np.abs(jumps) * timing_u_s / 60,
            "jitter": (jumps / 60) ** 2 * jitter_s2,
            "loads": jumps > 0,
        }
        for sign, key in _unchecked_keys(out.machine):
            sums[key] = np.zeros(frame.count)
            at_switches[key] = jumps * (sign * jumps > 0) * (not checked) / 60
        for key, values in at_switches.items():
            sums[key] += np.bincount(minute[own], values[own], frame.count)
    return sums | {"all_delivering": frame.means(np.logical_and.reduce([out.delivering for out in outputs]))}


def _unchecked_keys(machine: Machine) -> tuple[tuple[int, str], ...]:
    """The columns for the loads (1) and unloads (-1) that the pressure had not yet timed."""
    return (1, f"{machine.key} loads"), (-1, f"{machine.key} unloads")


def check_early_switches(room: CompressorRoom, minutes: Columns, lags_s: list[list[float]]) -> None:
    """Apply each machine's lags, as they are known now, to the switches that had none."""
    for machine, own_lags_s in zip(room.machines, lags_s, strict=True) if not room.metered else ():
        for (_, key), lag_s in zip(_unchecked_keys(machine), own_lags_s, strict=True):
            minutes["supply"] -= minutes[key] * lag_s
            minutes["early"] -= minutes[key] * lag_s / 2


def _by_specific_power(outputs: list[Delivery]) -> Floats:
    """Eq. 2.8 and 2.15: a VSD's flow is its power over a quadratic in that power."""
    made = np.zeros(len(outputs[0].flow))
    for out in outputs:
        if out.machine.control == "vsd" and out.machine.has_sheet:
            powers, flows = out.machine.powers_and_flows
            within = np.clip(out.readings, powers[0], powers[-1])
            fit = formulas.specific_power_fit(powers, flows)
            made += out.flow * within / np.polyval(fit, within) / np.interp(within, powers, flows)
        else:
            made += out.flow
    return made


def _thesis_terms(pipe: Piping, made: Floats, pressure: Floats, drop: Floats) -> Columns:
    """Eq. 2.2 to 2.11 for each reading, with the products that the regression of eq. 2.18 needs."""
    # Friction goes with 1/p, so Colebrook's equation need only be solved for a table of flows.
    flows = np.linspace(0, 1, 400) ** 2 * float(np.nanmax(made, initial=1e-6))
    at_one_pa: Floats = formulas.friction_drop_pa(flows, 1.0, pipe.length_m, pipe.bore_m, pipe.roughness_m)
    friction = np.interp(made, flows, at_one_pa) / pressure
    lost = made - formulas.flow_from_drop_m3_s(
        np.maximum(drop - friction, 0), pressure, pipe.length_m, pipe.bore_m
    )
    terms = {"made": made, "drop": drop, "friction": friction, "lost": lost}
    factors = {"pressure": pressure, "drop": drop, "lost": lost}
    pairs = [(one, other) for index, one in enumerate(factors) for other in list(factors)[index:]]
    return terms | {f"{one}*{other}": factors[one] * factors[other] for one, other in pairs}
