"""The air that one compressor delivers, from its power or current."""

from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from airtally.base.budget import combined
from airtally.monitor.arrays import Floats, Integers, Mask, trailing_any, trailing_max
from airtally.monitor.reduce.control import Control
from airtally.monitor.reduce.levels import Dwell, Levels
from airtally.monitor.reduce.rules import LEVEL, SUPPLY
from airtally.monitor.reduce.switching import Switching
from airtally.monitor.room import CompressorRoom
from airtally.system.compressor import TYPICAL, Machine
from airtally.system.motor import Motor


@dataclass(frozen=True)
class BlockGrid:
    """Readings on an even step. Each is the latest that was not too old."""

    step_s: int
    pressure_pa: Floats | None
    intake_k: Floats | float
    anr_per_intake_m3: Floats | float  # a data sheet's flow is a volume of intake air
    starved: Mask  # the pressure is so far below its usual that no controller would unload


@dataclass(frozen=True)
class Delivery:
    """One machine over one block's grid."""

    machine: Machine
    switching: Switching
    reading_step_s: float
    readings: Floats  # watts, where they can be
    delivering: Mask
    flow: Floats  # m³/s, or the reading itself where the plant has no flow
    flow_u: Floats  # apart from the timing of switches
    off_curve: Mask | None = None  # running well below its curve's first point

    @cached_property
    def switches(self) -> tuple[Integers, Floats]:
        """Where it changes between resting and delivering, and the step in flow there."""
        at = 1 + np.flatnonzero(self.delivering[1:] != self.delivering[:-1])
        return at, np.nan_to_num(self.flow[at] - self.flow[at - 1])


@dataclass
class Learnt:
    """What one machine's log has shown so far."""

    dwell: Dwell = field(default_factory=Dwell)
    levels: Levels | None = None
    switching: Switching = field(default_factory=Switching)
    control: Control = field(default_factory=Control)
    motor: Motor | None = None  # as its currents show it


def working_levels(machine: Machine, seen: Levels | None) -> Levels | None:
    """The data's levels, unless they cannot be the ones that the site declares."""
    loaded_w = machine.loaded_w if machine.two_level else machine.slowest_w if machine.has_sheet else None
    if not loaded_w or not machine.watts_per_reading:
        return _above_any_rest(machine, seen)
    resting_w = machine.unloaded_w or (TYPICAL.unloaded_share * loaded_w if machine.two_level else 0.0)
    if machine.two_level and seen and seen.resting is not None and seen.loaded > (loaded_w + resting_w) / 2:
        return seen
    resting_w = resting_w if resting_w < loaded_w else 0.0
    return Levels(loaded_w, LEVEL.sheet_spread, resting_w, None, machine.loaded_w or loaded_w)


def _above_any_rest(machine: Machine, seen: Levels | None) -> Levels | None:
    """A VSD that dwells at its lowest speed looks as if it rested there, but none unloads at such a power."""
    if not (seen and seen.resting and machine.control == "vsd" and machine.watts_per_reading):
        return seen
    if not machine.loaded_w or seen.resting < SUPPLY.vsd_rest * machine.loaded_w:
        return seen
    resting_w = machine.unloaded_w or TYPICAL.unloaded_share * seen.resting
    return Levels(seen.resting, LEVEL.sheet_spread, resting_w, seen.lowest, seen.top)


def delivery(
    machine: Machine, learnt: Learnt, held: Floats, step_s: float, grid: BlockGrid, room: CompressorRoom
) -> Delivery:
    """`held` are the channel's readings on the grid, and `step_s` its own step."""
    drawn = machine.watts(held, learnt.motor)
    readings = machine.power_as_rated_w(drawn, grid.pressure_pa, room.atmosphere_pa)
    made = partial(Delivery, machine, learnt.switching, step_s, drawn)
    levels = working_levels(machine, learnt.levels)
    if levels is None:
        return made(readings > np.inf, 0 * readings, 0 * readings)
    learnt.switching.retune(levels.loaded)
    sheet = working_levels(machine, None) or (levels if machine.two_level else None)
    if sheet and step_s >= SUPPLY.averaged_step_s and not (machine.throttled or _is_sharp(learnt, sheet)):
        resting = sheet.resting or 0.0
        delivering = readings > max(SUPPLY.above_rest * resting, SUPPLY.least_mean * sheet.loaded)
        on = delivering * np.clip((readings - resting) / (SUPPLY.full_mean * sheet.loaded - resting), 0, 1)
        means_u_rel = (SUPPLY.mean_unloaded_u_rel if resting > 0 else SUPPLY.mean_stopped_u_rel) * (1 - on)
    else:
        delivering, means_u_rel = _delivering(machine, levels, readings, grid), 0.0
        on = 0 * readings + delivering  # keeps the missing readings
    if not room.machines_give_flow:
        return made(delivering, on * (levels.loaded if machine.two_level else readings), 0 * on)
    if machine.follows_curve:
        on *= grid.anr_per_intake_m3
        flow, flow_u, off_curve = _along_curve(machine, readings, delivering, grid.step_s)
        return made(delivering, on * flow, on * (flow_u + means_u_rel * flow), off_curve)
    if machine.by_efficiency:
        power_w = np.minimum(readings, levels.top)
        on *= machine.flow_by_efficiency_m3_s(power_w, grid.pressure_pa, room.atmosphere_pa, grid.intake_k)
    else:
        on *= grid.anr_per_intake_m3 * (machine.capacity_m3_s or 0.0)
    return made(delivering, on, (machine.flow_u_rel + means_u_rel) * on)


def _is_sharp(learnt: Learnt, sheet: Levels) -> bool:
    """Whether the readings lie at the data sheet's levels, as single readings do and means do not."""
    seen = learnt.levels
    if seen is None or seen.resting is None:
        return False
    at_rest = seen.resting < max(
        SUPPLY.sharp_rest * (sheet.resting or 0.0), TYPICAL.stopped_share * sheet.loaded
    )
    return at_rest and seen.loaded > SUPPLY.sharp_load * sheet.loaded and seen.spread < LEVEL.one_speed_spread


def _delivering(machine: Machine, levels: Levels, readings: Floats, grid: BlockGrid) -> Mask:
    """Above halfway to loaded, and not on the way down. Power also sinks, slowly, when the pressure sags."""
    if levels.resting is None:
        return readings > TYPICAL.stopped_share * levels.top
    halfway = (levels.loaded + levels.resting) / 2
    if machine.throttled:
        return _above(readings, SUPPLY.throttled_edge * levels.loaded, grid.step_s)
    if machine.follows_curve:
        return _above(readings, max(halfway, SUPPLY.slowest_edge * levels.loaded), grid.step_s)
    recent = np.minimum(trailing_max(readings, TYPICAL.blow_down_s // grid.step_s), levels.loaded)
    edges = np.maximum(recent * (1 - levels.unloaded_at), halfway)
    starved_edge = max(SUPPLY.above_rest * levels.resting, SUPPLY.starved_edge * levels.loaded)
    return _above(readings, edges, grid.step_s) | (grid.starved & (readings > starved_edge))


def _above(readings: Floats, edge: Floats | float, step_s: int) -> Mask:
    above = readings > edge
    just_fell = trailing_any(np.diff(above, prepend=False) & ~above, max(SUPPLY.chatter_s // step_s, 1))
    return above & (~just_fell | (readings > SUPPLY.chatter_ratio * edge))


def _along_curve(
    machine: Machine, power_w: Floats, delivering: Mask, step_s: int
) -> tuple[Floats, Floats, Mask | None]:
    (flow, meter_u), off_curve, slowest_w = machine.flow_on_curve_m3_s(power_w), None, machine.slowest_w
    if not machine.throttled:
        soon = max(SUPPLY.slowest_s // step_s, SUPPLY.slowest_points)
        slowest = trailing_any(~delivering & (power_w < slowest_w), soon)
        slowest &= power_w < SUPPLY.slowest_ratio * slowest_w
        flow[slowest], meter_u[slowest] = machine.slowest_m3_s, 0.0
        low_w, high_w = (share * slowest_w for share in SUPPLY.off_curve)
        low_w = max(low_w, SUPPLY.off_curve_unloaded * (machine.unloaded_w or 0))
        off_curve = (power_w > low_w) & (power_w < high_w)
        off_curve &= delivering | ~trailing_any(delivering, TYPICAL.blow_down_s // step_s)
    return flow, combined(machine.flow_u_rel * flow, meter_u), off_curve
