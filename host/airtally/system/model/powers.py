"""What a compressor draws, loaded and at rest, as its log shows it."""

from __future__ import annotations

from dataclasses import replace
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from airtally.system.compression import Floats
from airtally.system.compressor import TYPICAL, Machine
from airtally.system.model import sheet
from airtally.system.model.plant import BLOW_DOWN_TIME_CONSTANTS, Unit
from airtally.system.model.record import AFTER_UNLOAD_S, MachineLog
from airtally.system.model.rules import FIT, USUAL
from airtally.system.model.series import middle, there

if TYPE_CHECKING:
    from airtally.base.site import Compressor

_TRIED_BLOW_DOWNS = 60
_FEWEST_READINGS = 3  # different ones after an unload, for a blow-down
_SHEET_WEIGHT = 0.05  # of the best-seen reading: the unloaded power counts only where no rest reaches it
_COUNT_POWER = 0.25  # a gentle weighting, since only the few long rests show the end of a blow-down
_TOP_QUANTILE = 0.999


def step_s(log: MachineLog) -> float:
    return middle(each.step_s for each in log.habits) or inf


def is_fine(log: MachineLog) -> bool:
    return step_s(log) <= FIT.fine_step_s


def loads(log: MachineLog) -> int:
    return sum(each.loads for each in log.habits)


def samples(log: MachineLog, name: str) -> Floats:
    return np.array([value for each in log.habits for value in getattr(each, name)], np.float64)


def while_loaded(log: MachineLog, name: str) -> float | None:
    pairs = np.array([(getattr(each, name), each.loaded_s) for each in log.habits]).reshape(-1, 2)
    values, seconds = pairs[np.isfinite(pairs[:, 0])].T
    return float(np.average(values, weights=seconds)) if seconds.sum() else None


def anr_per_intake_m3(log: MachineLog) -> float:
    return middle(each.anr_per_intake_m3 for each in log.habits) or 1.0


def logged_unit(log: MachineLog, facts: Compressor | None, working_pa: float) -> tuple[Unit, bool] | None:
    """With typical set points; and whether the log showed its blow-down."""
    machine = _as_loaded(log, working_pa)
    if not (unit := sheet.unit_of(machine, facts, working_pa)):
        return None
    if log.machine.follows_curve:
        unit = sheet.with_flows_scaled(unit, anr_per_intake_m3(log))
    if log.stopped_share > FIT.known_to_stop and unit.run_on_s == inf and not is_fine(log):
        unit = replace(unit, run_on_s=USUAL.run_on_s)
    if not is_fine(log):
        return unit, False
    lowest_m3_s = middle(samples(log, "before_m3_s"), 2 * FIT.fewest_switches)
    if unit.follows_demand and unit.control != "vsd" and lowest_m3_s and not (facts and facts.lowest_load):
        unit = replace(unit, lowest_m3_s=min(max(lowest_m3_s, unit.flows_m3_s[0]), unit.capacity_m3_s))
    lag_s = float(np.clip(middle(each.lag_s for each in log.habits[len(log.habits) // 2 :]) or 0, *FIT.lag_s))
    unit = replace(_with_run_on(unit, log), load_lag_s=lag_s)
    vented = _with_blow_down(unit, log, bool(facts and facts.blow_down_s))
    return vented or unit, vented is not None


def _as_loaded(log: MachineLog, working_pa: float) -> Machine:
    """The data sheet, with what the log shows of its loaded power, or in place of a sheet that it lacks."""
    machine = log.machine
    loaded_w, flow, loaded_pa = (while_loaded(log, name) for name in ("loaded_w", "loaded_m3_s", "loaded_pa"))
    if machine.follows_curve:
        return replace(machine, rated_pa=machine.rated_pa or loaded_pa or working_pa)
    if not (loaded_w and flow):
        return machine
    if machine.two_level:
        if machine.has_sheet:
            flow = (machine.capacity_m3_s or 0.0) * anr_per_intake_m3(log)
        sheet_w = machine.loaded_w or loaded_w
        if not is_fine(log) and loaded_w < (1 - FIT.coarse_power_within) * sheet_w:
            return replace(machine, capacity_m3_s=flow)
        return replace(machine, capacity_m3_s=flow, loaded_w=loaded_w, rated_pa=loaded_pa or working_pa)
    if machine.control != "vsd":
        return machine
    # Its flow was taken to follow its power, so the model's must too.
    flows = there(log.flow)
    top = float(np.quantile(flows, _TOP_QUANTILE)) if len(flows) else flow
    top = max(top, flow, (machine.loaded_w or 0.0) * flow / loaded_w)
    lowest = middle(samples(log, "before_m3_s"), FIT.fewest_switches) if is_fine(log) else None
    lowest = min(lowest or USUAL.vsd_lowest[0] * top, FIT.trim_loads[1] * top)
    curve = tuple((each * loaded_w / flow, each) for each in (lowest, top))
    rated_pa = loaded_pa or working_pa
    return replace(machine, curve=curve, capacity_m3_s=top, loaded_w=curve[-1][0], rated_pa=rated_pa)


def longest_run_s(log: MachineLog) -> float:
    """For which it was seen to run unloaded."""
    return float(there(samples(log, "ran_s")).max(initial=0.0))


def _with_run_on(unit: Unit, log: MachineLog) -> Unit:
    ran_s, stopped_w = samples(log, "ran_s"), samples(log, "stopped_w")
    stopped = np.isfinite(stopped_w)
    if (standby_w := middle(stopped_w)) is not None:
        unit = replace(unit, stopped_w=max(standby_w, 0.0))
    if log.machine.run_on_s:
        return unit
    run_on_s = middle(ran_s[stopped], _FEWEST_READINGS)
    if run_on_s is not None and stopped[ran_s >= run_on_s].mean() >= FIT.stops_agree:
        return replace(unit, run_on_s=run_on_s)
    if unit.control == "vsd" and len(ran_s) >= FIT.fewest_switches:
        # Seen to unload but never to stop, it is like any other machine: the intervals allow for a timer.
        return replace(unit, run_on_s=inf if run_on_s is None else run_on_s)
    rarely_seen = len(ran_s) < FIT.fewest_loads and log.stopped_share > FIT.known_to_stop
    return replace(unit, run_on_s=run_on_s or USUAL.run_on_s) if rarely_seen and unit.run_on_s else unit


def _with_blow_down(unit: Unit, log: MachineLog, is_stated: bool) -> Unit | None:
    """Fits unloaded + vented · exp(−t / τ) to the median reading at each time after an unload."""
    after_w, step = samples(log, "after_w").reshape(-1, len(AFTER_UNLOAD_S)), step_s(log)
    counts = np.isfinite(after_w).sum(axis=0)
    # A reading stands until the next, and the first comes half a step after the unload.
    times_s, firsts = np.unique((np.array(AFTER_UNLOAD_S) // step + 1 / 2) * step, return_index=True)
    seen = counts[firsts] >= FIT.fewest_switches
    before_w = middle(samples(log, "before_w"))
    if seen.sum() < _FEWEST_READINGS or not before_w:
        return None
    times_s, columns = np.append(times_s[seen], inf), firsts[seen]
    powers_w = np.append(np.nanmedian(after_w[:, columns], axis=0), unit.unloaded_w)
    weights = np.append((counts[columns] / counts.max()) ** _COUNT_POWER, _SHEET_WEIGHT)

    def fitted(blow_down_s: float) -> tuple[float, float, float, float]:
        shape = np.array([np.ones(len(times_s)), np.exp(-times_s * BLOW_DOWN_TIME_CONSTANTS / blow_down_s)]).T
        levels = np.linalg.lstsq(shape * weights[:, None], powers_w * weights)[0]
        miss = float(np.sum(((shape @ levels - powers_w) * weights) ** 2))
        return miss, blow_down_s, float(levels[0]), float(levels[1])

    tried = np.geomspace(max(FIT.blow_down_s[0], step), FIT.blow_down_s[1], _TRIED_BLOW_DOWNS).tolist()
    _, blow_down_s, unloaded_w, vented_w = min(map(fitted, [unit.blow_down_s] if is_stated else tried))
    if not 0 <= unloaded_w < (1 - TYPICAL.stopped_share) * before_w:
        return None
    share = float(np.clip(vented_w / (before_w - unloaded_w), 0, 1))
    return replace(unit, unloaded_w=unloaded_w, blow_down_s=blow_down_s, vented_share=share)
