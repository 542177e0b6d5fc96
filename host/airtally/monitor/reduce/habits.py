"""A sample of each machine's loads and unloads, to which the plant's model is fitted."""

import numpy as np

from airtally.monitor.arrays import Columns, Floats, Integers, mean
from airtally.monitor.clock import MINUTE_S
from airtally.monitor.reduce.supply import BlockGrid, Delivery
from airtally.system.compressor import TYPICAL, Machine
from airtally.system.model.record import AFTER_UNLOAD_S, Habits

_SAMPLED, _LONGEST = 16, 3  # switches in a block; the longest rests are added since only they show a run-on
_MEAN_EVERY_S = 7  # a prime, so that it keeps in step with no cycle
_SETTLED_S = 5  # after an unload: a gauge before a dryer has lost the dryer's drop
_LONGEST_RUN_ON_S = 3600
_STOPPED_OF_UNLOADED = 0.5
_STOPPED_OF_FULL_SPEED = 0.05  # a drive unloads at far less than a fixed speed does
_DIGITS = 6


def flow_key(machine: Machine) -> str:
    return f"{machine.key} own flow"


def own_flows(outputs: list[Delivery], lead: int, step_s: int, count: int) -> Columns:
    """Each machine's mean in each of `count` minutes."""
    width = MINUTE_S // step_s
    rows = {flow_key(out.machine): out.flow[lead : lead + count * width] for out in outputs}
    return {key: np.einsum("ij->i", flow.reshape(count, width)) / width for key, flow in rows.items()}


def habits_of(out: Delivery, grid: BlockGrid, start_s: float, lead: int, pressure_step_s: float) -> Habits:
    at, count = out.switches[0], len(out.readings)
    ends, is_load = np.append(at[1:], count)[: len(at)], out.delivering[at]
    own = (at >= lead) & np.isfinite(out.readings[at] + out.readings[at - 1])
    loads, unloads, ends = at[own & is_load], at[own & ~is_load], ends[own & ~is_load]
    picked = np.union1d(_spread(len(unloads)), np.argsort(ends - unloads)[-_LONGEST:]).astype(np.intp)
    unloads, ends = unloads[picked], ends[picked]
    every, settled = max(_MEAN_EVERY_S // grid.step_s, 1), max(round(_SETTLED_S / pressure_step_s), 1)
    top_pa = _at_switch(grid, unloads, pressure_step_s, settled, 2 * settled)
    top_pa[ends - unloads <= _points(2 * settled, pressure_step_s, grid)] = np.nan
    loaded = lead + every * np.flatnonzero(out.delivering[lead::every] & ~grid.starved[lead::every])
    loaded_w = mean(out.readings[loaded])
    ran, stopped_w = _run_on(out, unloads, ends, grid.step_s, loaded_w)
    after = _points(np.array(AFTER_UNLOAD_S) // out.reading_step_s, out.reading_step_s, grid)
    after_w = out.readings[np.minimum(unloads[:, None] + after, count - 1)]
    # The last reading of a load may already be on its way down.
    before = np.maximum(unloads - 1 - _points(1, out.reading_step_s, grid), 0)
    return Habits(
        step_s=float(out.reading_step_s),
        anr_per_intake_m3=mean(np.atleast_1d(grid.anr_per_intake_m3)),
        lag_s=float(out.switching.load_lag_s - out.switching.unload_lag_s),
        loads=len(loads),
        loaded_s=float(len(loaded) * every * grid.step_s),
        loaded_w=loaded_w,
        loaded_m3_s=mean(out.flow[loaded]),
        loaded_pa=np.nan if grid.pressure_pa is None else mean(grid.pressure_pa[loaded]),
        load_pa=_short(_at_switch(grid, loads[_spread(len(loads))] - 1, pressure_step_s, 0, -settled)),
        unload_pa=_short(top_pa),
        unload_s=(start_s + (unloads - lead) * float(grid.step_s)).tolist(),
        rest_s=np.where(ends < count, (ends - unloads) * float(grid.step_s), np.nan).tolist(),
        before_w=_short(out.readings[before]),
        before_m3_s=_short(out.flow[before]),
        ran_s=_short(ran.astype(np.float64) * grid.step_s),
        stopped_w=_short(stopped_w),
        after_w=np.where(after < ran[:, None], after_w, np.nan).round().tolist(),
    )


def _spread(count: int) -> Integers:
    return np.arange(0, count, max(-(-count // _SAMPLED), 1))


def _short(values: Floats) -> list[float]:
    """They are stored as text."""
    return [float(f"{value:.{_DIGITS}g}") for value in values.tolist()]


def _points(readings: Floats | int, step_s: float, grid: BlockGrid) -> Integers:
    """How far along the grid the reading lies that comes so many after a switch."""
    return np.ceil(np.multiply(readings, step_s) / grid.step_s).astype(np.intp)


def _at_switch(grid: BlockGrid, nearest: Integers, step_s: float, near: int, far: int) -> Floats:
    """Along the line of two of a rest's readings, counted from its nearest: backwards if `far` is negative.

    The switch lies half a step before that one, on the mean.
    """
    if grid.pressure_pa is None:
        return np.full(len(nearest), np.nan)
    way = 1 if far > 0 else -1
    near_pa: Floats = np.take(grid.pressure_pa, nearest + way * _points(near, step_s, grid), mode="clip")
    far_pa: Floats = np.take(grid.pressure_pa, nearest + way * _points(abs(far), step_s, grid), mode="clip")
    return near_pa + (near_pa - far_pa) * (near + 1 / 2) / (abs(far) - near)


def _run_on(
    out: Delivery, unloads: Integers, ends: Integers, step_s: int, loaded_w: float
) -> tuple[Integers, Floats]:
    """The points for which it ran after each unload, and what it then drew if it had stopped."""
    machine = out.machine
    share = TYPICAL.stopped_share if machine.two_level else _STOPPED_OF_FULL_SPEED
    edge_w = _STOPPED_OF_UNLOADED * (machine.unloaded_w or 0.0) or share * (machine.loaded_w or loaded_w)
    ran, stopped_w = np.minimum(ends - unloads, _LONGEST_RUN_ON_S // step_s), np.full(len(unloads), np.nan)
    for index, first in enumerate(unloads.tolist()):
        rest = out.readings[first : first + ran[index]]
        if len(stopped := np.flatnonzero(rest < edge_w)):
            ran[index], stopped_w[index] = stopped[0], rest[stopped[len(stopped) // 2]]
    return ran, stopped_w
