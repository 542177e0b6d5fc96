"""Rows to minutes, a block at a time.

Blocks are cut by the log's own time, and each uses only what the blocks before it taught. So the minutes
are the same however the rows arrive, and no minute depends on a later one. The first block teaches itself,
and so does one that overrules a declared control.
"""

import numpy as np

from airtally.monitor.arrays import Columns, Floats, Mask, median, runs
from airtally.monitor.clock import MINUTE_S
from airtally.monitor.reduce import currents, habits, rests, rows, states, supply
from airtally.monitor.reduce.block import Known, Memory, MinuteBlock
from airtally.monitor.reduce.coarse import readings as coarse
from airtally.monitor.reduce.control import as_found
from airtally.monitor.reduce.levels import Levels
from airtally.monitor.reduce.minutes import minutes_of
from airtally.monitor.reduce.rules import BLOCK, LEVEL, REST, SWITCH
from airtally.monitor.reduce.supply import BlockGrid, Delivery, Learnt
from airtally.monitor.room import CompressorRoom
from airtally.system.compression import actual_per_standard
from airtally.system.compressor import TYPICAL, Machine
from airtally_core import air


def reduce(
    room: CompressorRoom, memory: Memory, table: Columns, start_s: float, closed: bool
) -> tuple[MinuteBlock, Columns]:
    """`table` has the block's rows, after the last block's tail. It and `memory` are changed."""
    time_s = table["time"]
    own = int(np.searchsorted(time_s, start_s))
    until_s = start_s + memory.block_s if closed else float(time_s[-1])
    faults = rows.check(room, memory.sensors, table, own, until_s)
    faults = [f for f in faults if not (f.kind == "silent" and f.since_s in memory.standstills_s)]
    steps = {key: sensor.step_s or 1.0 for key, sensor in memory.sensors.items()}
    finest_s = min(step for key, step in steps.items() if key not in rows.SLOW_CHANNELS)
    step_s = max(
        (step for step in BLOCK.grid_steps_s if step <= finest_s / BLOCK.points_a_reading), default=1
    )
    lead = int(np.ceil((start_s - _looks_back_to(memory, start_s)) / step_s))
    grid_s = start_s + step_s * np.arange(-lead, (until_s - start_s) // step_s + (not closed))
    as_logged, reading_step_s = rows.on_grid(table, grid_s, steps), steps.get("pressure", 1.0)

    def outputs() -> tuple[Columns, BlockGrid, list[Delivery]]:
        held = _aligned(room, as_logged, round(memory.skew_s / step_s))
        grid = _grid(room, memory, held, step_s)
        learnt = {each.key: memory.machines.setdefault(each.key, Learnt()) for each in room.machines}
        outs = [
            supply.delivery(each, learnt[each.key], held[each.key], steps[each.key], grid, room)
            for each in _machines(room, memory)
        ]
        return held, grid, outs

    if not memory.blocks:
        held, grid, outs = outputs()
        _learn_levels(room, memory, outs, grid, lead, held)
        _, grid, outs = outputs()
        _learn_lags(memory, outs, grid, lead, reading_step_s)
    held, grid, outs = outputs()
    if _learn_controls(room, memory, outs, grid, lead, held):
        _, grid, outs = outputs()
    minutes = minutes_of(room, held, outs, start_s, lead, step_s, reading_step_s)
    if kept := {
        key: column
        for each in room.machines
        for key, column in coarse.kept(each, table, steps, minutes["minute"]).items()
    }:
        middles = lead + (np.arange(len(minutes["minute"])) * MINUTE_S + MINUTE_S // 2) // step_s
        minutes |= kept | {"intake": (np.ones(len(grid_s)) * grid.anr_per_intake_m3)[middles]}
    if room.has_pressure and memory.sensors["pressure"].is_held:
        minutes["dead_band"] = np.full(len(minutes["minute"]), rows.dead_band(held["pressure"]))
    found = _rests(memory, outs, grid_s, held, lead, reading_step_s, closed)
    uses = [_use(out, memory.machines[out.machine.key].levels, lead, step_s) for out in outs]
    for out in outs:
        stopped = _stopped(out, memory.machines[out.machine.key].levels)
        minutes |= states.states_of(out, stopped, lead, step_s, len(minutes["minute"]))
    motors = {key: learnt.motor for key, learnt in memory.machines.items()}
    stepped = {key for key, sensor in memory.sensors.items() if sensor.is_held}
    known, energy_j = _known(room, memory, steps), rows.energy_j(room, table, own, steps, stepped, motors)
    minutes |= habits.own_flows(outs, lead, step_s, len(minutes["minute"]))
    block = MinuteBlock(minutes, found, faults, known, uses, energy_j, len(time_s) - own, float(time_s[-1]))
    block.habits.extend(habits.habits_of(out, grid, start_s, lead, reading_step_s) for out in outs)
    block.motors.update(motors)
    if not closed:
        return block, table
    if memory.blocks:
        _learn_lags(memory, outs, grid, lead, reading_step_s)
        _learn_levels(room, memory, outs, grid, lead, held)
    rows.learn_steps(memory.sensors, table, own)
    if room.has_pressure and (usual_pa := median(minutes["pressure"])) > BLOCK.starved * memory.working_pa:
        memory.working_pa = usual_pa
    memory.blocks += 1
    return block, rows.tail(table, _looks_back_to(memory, until_s))


def _looks_back_to(memory: Memory, start_s: float) -> float:
    rest_s = start_s if memory.rests_from_s is None else memory.rests_from_s
    return max(min(rest_s, start_s - BLOCK.overlap_s), start_s - BLOCK.longest_rest_s)


def _grid(room: CompressorRoom, memory: Memory, held: Columns, step_s: int) -> BlockGrid:
    def intake(key: str, stated: float) -> Floats | float:
        return np.where(np.isnan(held[key]), stated, held[key]) if key in held else stated

    intake_k, per_intake_m3 = intake("intake_temperature", room.intake_k or air.ANR_K), 1.0
    if room.intake_k is not None or room.intake_humidity is not None or held.keys() & rows.SLOW_CHANNELS:
        humidity = intake("intake_humidity", room.intake_humidity or 0.0)
        per_intake_m3 = 1 / actual_per_standard(room.atmosphere_pa, intake_k, humidity)
    pressure, starved = held.get("pressure"), np.zeros(len(held["still"]), bool)
    if pressure is not None:
        starved = pressure < BLOCK.starved * memory.working_pa
    return BlockGrid(step_s, pressure, intake_k, per_intake_m3, starved)


def _learn_levels(
    room: CompressorRoom, memory: Memory, outputs: list[Delivery], grid: BlockGrid, lead: int, held: Columns
) -> None:
    every = 1 if memory.blocks < LEVEL.sampled_after_blocks or grid.step_s > 1 else LEVEL.sampled_every
    gained = None if grid.pressure_pa is None else np.diff(grid.pressure_pa[lead - every :: every])
    for declared, out in zip(room.machines, outputs, strict=True):
        learnt = memory.machines[declared.key]
        readings = currents.dwelt_on(declared, out, held[declared.key])[lead::every]
        readings = np.where(held["still"][lead::every] > 1, np.nan, readings)
        learnt.dwell.add(readings, grid.step_s * every, gained)
        alone = len(outputs) == 1 and any(learnt.dwell.gained_pa)
        learnt.levels = learnt.dwell.levels(out.machine.two_level, alone)
        currents.calibrate(
            declared, out.reading_step_s, learnt, memory.working_pa or None, room.atmosphere_pa
        )


def _machines(room: CompressorRoom, memory: Memory) -> list[Machine]:
    controls = (memory.machines[each.key].control for each in room.machines)
    return [
        as_found(each, own.overruling, own.full) for each, own in zip(room.machines, controls, strict=True)
    ]


def _learn_controls(
    room: CompressorRoom, memory: Memory, outputs: list[Delivery], grid: BlockGrid, lead: int, held: Columns
) -> bool:
    """Whether a machine is now taken for another kind. One block of the wrong kind could raise an alarm."""
    changed, pressure_pa = False, None if grid.pressure_pa is None else grid.pressure_pa[lead:]
    for declared, out in zip(room.machines, outputs, strict=True):
        learnt, readings = memory.machines[declared.key], currents.dwelt_on(declared, out, held[declared.key])
        readings = np.where(held["still"] > 1, np.nan, readings)[lead:]
        control, before = learnt.control, learnt.control.overruling
        control.add(readings, pressure_pa, grid.step_s, out.reading_step_s)
        levels = learnt.dwell.levels(declared.two_level, alone=False) if declared.motor else learnt.levels
        control.judge(declared, learnt.dwell, levels, room.atmosphere_pa)
        control.full = currents.in_watts(declared, learnt, control.full)
        changed |= control.overruling != before
    return changed


def _learn_lags(
    memory: Memory, outputs: list[Delivery], grid: BlockGrid, lead: int, reading_step_s: float
) -> None:
    is_held = grid.pressure_pa is not None and memory.sensors["pressure"].is_held
    dead_band_pa = rows.dead_band(grid.pressure_pa) if grid.pressure_pa is not None and is_held else 0.0
    for out in outputs:
        (at, jumps), switching = out.switches, out.switching
        loads, unloads = at[(at >= lead) & (jumps > 0)], at[(at >= lead) & (jumps < 0)]
        if grid.pressure_pa is not None:
            switching.loads.add(loads, out.flow, grid.pressure_pa, grid.step_s)
            switching.unloads.add(unloads, out.flow, grid.pressure_pa, grid.step_s)
        if out.machine.two_level:
            switching.blow_down.add(unloads, out.readings, grid.step_s)
        if levels := supply.working_levels(out.machine, memory.machines[out.machine.key].levels):
            switching.settle(max(reading_step_s, out.reading_step_s), levels.unloaded_at, dead_band_pa)
    busiest = max((out.switching for out in outputs), key=lambda each: each.loads.count, default=None)
    if busiest and not SWITCH.own_lags_s[0] < (lag_s := busiest.load_lag_s) < SWITCH.own_lags_s[1]:
        by_s = round(lag_s / grid.step_s) * grid.step_s
        if by_s and abs(memory.skew_s + by_s) < BLOCK.overlap_s / 2:
            memory.skew_s += by_s
            for out in outputs:
                out.switching.shift(by_s)


def _aligned(room: CompressorRoom, held: Columns, points: int) -> Columns:
    """Whichever logger is early is delayed, so that no reading comes from the future."""
    pressures = [key for key in held if key.endswith("pressure")]
    early = [machine.key for machine in room.machines] if points > 0 else pressures if points else []
    missing = np.full(abs(points), np.nan)
    return held | {key: np.concatenate((missing, held[key][: -len(missing)])) for key in early}


def _stopped(out: Delivery, levels: Levels | None) -> Mask:
    machine, standby = out.machine, levels.standby if levels else np.inf
    if machine.watts_per_reading and machine.loaded_w:
        standby = min(
            TYPICAL.stopped_share * machine.loaded_w, LEVEL.of_unloaded * (machine.unloaded_w or np.inf)
        )
    return ~out.delivering & (out.readings <= standby)


def _use(out: Delivery, levels: Levels | None, lead: int, step_s: int) -> list[float]:
    readings, loaded = out.readings[lead:], out.delivering[lead:]
    there, stopped = ~np.isnan(readings), _stopped(out, levels)[lead:]
    counts = [np.count_nonzero(each) for each in (there, loaded, stopped)]
    return [float(each) * step_s for each in (*counts, (readings if there.all() else readings[there]).sum())]


def _known(room: CompressorRoom, memory: Memory, steps: dict[str, float]) -> Known:
    capacity = all_loaded = 0.0
    resting_w: list[float] = []
    timed: list[tuple[int, float]] = []
    for machine in _machines(room, memory):
        learnt = memory.machines[machine.key]
        seen = learnt.levels or Levels(np.nan, 0, None, None, np.nan)
        cycles = seen.resting is not None and (seen.fixed_speed or machine.two_level)
        if room.has_flow:
            capacity += machine.capacity_m3_s or np.nan
        else:
            capacity += seen.loaded if cycles else seen.top
        all_loaded += seen.loaded if cycles else np.nan
        rested = not machine.follows_curve or (seen.lowest or 0) < LEVEL.rested_ratio * machine.slowest_w
        powers_w = seen.lowest if rested else None, machine.no_flow_w
        resting_w.append(min((each for each in powers_w if each is not None), default=0.0))
        if learnt.switching.flow_per_slope and (room.machines_give_flow or not room.metered):
            timed.append((learnt.switching.loads.count, learnt.switching.flow_per_slope))
    step_s = max(step for key, step in steps.items() if key not in (*rows.SLOW_CHANNELS, "end_pressure"))
    switchings = [memory.machines[machine.key].switching for machine in room.machines]
    lags_s = [[each.load_lag_s, each.unload_lag_s] for each in switchings]
    flow_per_slope = max(timed)[1] if timed else np.nan
    controls = [memory.machines[machine.key].control for machine in room.machines]
    return Known(
        capacity or np.nan, flow_per_slope, all_loaded or np.nan, step_s, resting_w, lags_s,
        [each.seen for each in controls], [each.overruling for each in controls],
        [each.full for each in controls],
    )  # fmt: skip


def _rests(
    memory: Memory,
    outputs: list[Delivery],
    grid_s: Floats,
    held: Columns,
    lead: int,
    reading_step_s: float,
    closed: bool,
) -> Columns:
    step_s, pressure = grid_s[1] - grid_s[0], held.get("pressure", grid_s * np.nan)
    usable: Mask = (pressure > REST.lowest_pa) & (held["still"] == 0)
    for out in outputs:
        usable &= ~(out.delivering | np.isnan(out.readings))
    starts, ends = runs(usable) if outputs else rests.falls(np.where(usable, pressure, np.nan))
    going_on = len(ends) and ends[-1] == len(grid_s)
    memory.rests_from_s = float(grid_s[starts[-1]] - step_s) if going_on else None
    own = (ends >= lead) & ((ends < len(grid_s)) | (not closed))
    late = round(max([0.0, *(out.switching.unload_lag_s for out in outputs)]) / step_s)
    early = round(max([0.0, *(-out.switching.load_lag_s for out in outputs)]) / step_s)
    # A whole load may pass between two coarse readings.
    guessed = not outputs or reading_step_s > SWITCH.coarsest_s
    return rests.fitted(grid_s, pressure, starts[own] + late, ends[own] - early, reading_step_s, guessed)
