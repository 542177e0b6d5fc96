"""The air that one compressor delivers, from its power or current."""

from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from airtally.monitor import formulas
from airtally.monitor.arrays import Floats, Integers, Mask, trailing_any, trailing_max
from airtally.monitor.reduce.levels import STOPPED_SHARE, Dwell, Levels
from airtally.monitor.reduce.switching import Switching
from airtally.monitor.room import DEFAULT_EFFICIENCY, CompressorRoom, Machine
from airtally_core import air

# Standard uncertainties, relative. ISO 1217 lets a data sheet's flow be off by 4 to 7%.
SHEET_U_REL = 0.035
_EFFICIENCY_U_REL = {True: 0.06, False: 0.15}  # by whether the site states the efficiency
_AVERAGED_STEP_S = 30.0  # readings this far apart may be means over several states
_BLURRED_U_REL = {True: 0.55, False: 0.3}  # by whether the machine runs on unloaded
_BLOWDOWN_S = 90
_CHATTER_S = 10


@dataclass(frozen=True)
class BlockGrid:
    """Readings on an even step. Each is the latest that was not too old."""

    step_s: int
    pressure_pa: Floats | None
    intake_k: Floats | float | None
    humidity: Floats | float | None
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
    doubt: Floats  # its standard uncertainty, apart from the timing of switches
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


def working_levels(machine: Machine, seen: Levels | None) -> Levels | None:
    """The data's levels, unless they cannot be the ones that the site declares."""
    loaded_w = machine.loaded_w if machine.two_level else machine.curve[0][0] if machine.has_sheet else None
    if not loaded_w or not machine.watts_per_reading:
        return seen
    resting_w = machine.unloaded_w or (0.3 * loaded_w if machine.two_level else 0.0)
    if machine.two_level and seen and seen.resting is not None and seen.loaded > (loaded_w + resting_w) / 2:
        return seen
    return Levels(
        loaded_w, 0.02, resting_w if resting_w < loaded_w else 0.0, None, machine.loaded_w or loaded_w
    )


def output(
    machine: Machine,
    learnt: Learnt,
    held: Floats,
    reading_step_s: float,
    grid: BlockGrid,
    room: CompressorRoom,
) -> Delivery:
    """`held` are the channel's readings on the grid."""
    readings = drawn = held if machine.watts_per_reading in (None, 1.0) else held * machine.watts_per_reading
    if machine.rated_pa and grid.pressure_pa is not None and machine.has_sheet and not machine.two_level:
        actual_pa = np.fmax(grid.pressure_pa, 0.7 * machine.rated_pa)
        readings = readings / formulas.power_ratio(actual_pa, machine.rated_pa, room.atmosphere_pa)
    made = partial(Delivery, machine, learnt.switching, reading_step_s, drawn)
    levels = working_levels(machine, learnt.levels)
    if levels is None:
        return made(readings > np.inf, 0 * readings, 0 * readings)
    learnt.switching.retune(levels.loaded)
    sheet = working_levels(machine, None) or (levels if machine.two_level else None)
    if sheet and reading_step_s >= _AVERAGED_STEP_S and not (machine.throttled or _is_sharp(learnt, sheet)):
        # Each reading is a mean over several states, in which blowing down cannot be told from delivering.
        resting = sheet.resting or 0.0
        delivering = readings > max(1.1 * resting, 0.03 * sheet.loaded)
        on = delivering * np.clip((readings - resting) / (0.97 * sheet.loaded - resting), 0, 1)
        blurred = _BLURRED_U_REL[resting > 0] * (1 - on)
    else:
        delivering, blurred = _delivering(machine, levels, readings, grid), 0.0
        on = 0 * readings + delivering  # keeps the missing readings
    if not room.machines_give_flow:
        return made(delivering, on * (levels.loaded if machine.two_level else readings), 0 * on)
    if machine.by_efficiency:
        flow = on * _by_efficiency(machine, np.minimum(readings, levels.top), grid, room)
        u_rel = np.hypot(
            _EFFICIENCY_U_REL[bool(machine.efficiency) and machine.two_level], machine.power_u_rel
        )
        return made(delivering, flow, (u_rel + blurred) * flow)
    on *= _anr_per_intake_m3(grid, room)
    if machine.two_level:
        flow = on * (machine.capacity_m3_s or 0.0)
        return made(delivering, flow, (SHEET_U_REL + blurred) * flow)
    flow, doubt, off_curve = _along_curve(machine, readings, delivering, grid.step_s)
    return made(delivering, on * flow, on * (doubt + blurred * flow), off_curve)


def _is_sharp(learnt: Learnt, sheet: Levels) -> bool:
    """Whether the readings lie at the data sheet's levels, as single readings do and means do not."""
    seen = learnt.levels
    if seen is None or seen.resting is None:
        return False
    at_rest = seen.resting < max(1.2 * (sheet.resting or 0.0), STOPPED_SHARE * sheet.loaded)
    return at_rest and seen.loaded > 0.9 * sheet.loaded and seen.spread < 0.06


def _by_efficiency(machine: Machine, power_w: Floats, grid: BlockGrid, room: CompressorRoom) -> Floats:
    pressure_pa = (
        machine.rated_pa if grid.pressure_pa is None else np.maximum(grid.pressure_pa, 3 * room.atmosphere_pa)
    )
    intake_k = air.ANR_K if grid.intake_k is None else grid.intake_k
    return formulas.flow_from_power_m3_s(
        power_w, machine.efficiency or DEFAULT_EFFICIENCY, pressure_pa, room.atmosphere_pa, intake_k
    )


def _anr_per_intake_m3(grid: BlockGrid, room: CompressorRoom) -> Floats | float:
    """A data sheet's flow is a volume of intake air."""
    if grid.intake_k is None and grid.humidity is None:
        return 1.0
    intake_k = air.ANR_K if grid.intake_k is None else grid.intake_k
    return 1 / formulas.actual_per_standard(
        room.atmosphere_pa, intake_k, 0.0 if grid.humidity is None else grid.humidity
    )


def _delivering(machine: Machine, levels: Levels, readings: Floats, grid: BlockGrid) -> Mask:
    """Above halfway to loaded, and not on the way down. Power also sinks, slowly, when the pressure sags."""
    if levels.resting is None:
        return readings > STOPPED_SHARE * levels.top
    halfway = (levels.loaded + levels.resting) / 2
    if machine.has_sheet and not machine.two_level:
        edge = 0.9 * levels.loaded if machine.throttled else max(halfway, 0.8 * levels.loaded)
        return _above(readings, edge, grid.step_s)
    recent = np.minimum(trailing_max(readings, _BLOWDOWN_S // grid.step_s), levels.loaded)
    edges = np.maximum(recent * (1 - levels.unloaded_at), halfway)
    struggling = grid.starved & (readings > max(1.1 * levels.resting, 0.4 * levels.loaded))
    return _above(readings, edges, grid.step_s) | struggling


def _above(readings: Floats, edge: Floats | float, step_s: int) -> Mask:
    """Noise carries a slowly falling reading back over the edge, so after a fall it must clear it well."""
    above = readings > edge
    just_fell = trailing_any(np.diff(above, prepend=False) & ~above, max(_CHATTER_S // step_s, 1))
    return above & (~just_fell | (readings > 1.08 * edge))


def _along_curve(
    machine: Machine, power_w: Floats, delivering: Mask, step_s: int
) -> tuple[Floats, Floats, Mask | None]:
    """The curve is never extended: below it the machine cycles, and above it is flat out."""
    powers, flows = machine.powers_and_flows
    flow, off_curve = np.interp(power_w, powers, flows), None
    # A throttled machine's line is only typical, and so flat that 1% of power is 3% of its capacity.
    power_u_rel = np.hypot(machine.power_u_rel, 0.025 * machine.throttled)
    meter_u = power_w * (power_u_rel * (flows[-1] - flows[0]) / (powers[-1] - powers[0]))
    if not machine.throttled:
        # Soon after a rest it runs at its lowest speed, and power a little above that is noise or pressure.
        slowest = trailing_any(~delivering & (power_w < powers[0]), max(300 // step_s, 2)) & (
            power_w < 1.06 * powers[0]
        )
        flow[slowest], meter_u[slowest] = flows[0], 0.0
        off_curve = (power_w > max(0.55 * powers[0], 1.2 * (machine.unloaded_w or 0))) & (
            power_w < 0.9 * powers[0]
        )
        off_curve &= delivering | ~trailing_any(delivering, _BLOWDOWN_S // step_s)
    return flow, np.sqrt((SHEET_U_REL * flow) ** 2 + meter_u**2), off_curve
