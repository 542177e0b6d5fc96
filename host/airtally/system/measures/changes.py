"""What each kind of measure does to the model."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from airtally.base.errors import InputError
from airtally.base.names import name_key, suggestion
from airtally.base.schedule import WEEK_MINUTES, parse_idle
from airtally.system.compression import Floats
from airtally.system.compressor import Machine
from airtally.system.measures.file import Measure
from airtally.system.measures.rules import LIMIT
from airtally.system.model import powers, sheet
from airtally.system.model.fitted_plant import FittedPlant
from airtally.system.model.plant import Mask, Plant, Unit
from airtally.system.model.rules import USUAL
from airtally.system.model.set_points import loading_order
from airtally.system.model.sheet import Points


def changed(plant: Plant, measure: Measure, study: FittedPlant) -> Plant:
    """`plant` is the study's own, or one that has been changed already."""
    return _CHANGES[measure.kind](plant, measure, study)


def during(times: Sequence[str], study: FittedPlant) -> Mask:
    if study.week_minute is None:
        raise InputError("Times of the week need a log with dates. Leave out when, or use such a log.")
    week = np.zeros(WEEK_MINUTES, bool)
    for span in (span for text in times for span in parse_idle(text)):
        week[(span.start + np.arange(span.minutes)) % WEEK_MINUTES] = True
    return week[study.week_minute]


def leak_m3_s(plant: Plant) -> float:
    """The mean while the air is on."""
    on = plant.air_on
    return float(plant.demand.leak_m3_s[on].mean()) if on.any() else 0.0


def work_m3_s(plant: Plant, study: FittedPlant) -> Floats:
    """The use, without what is drawn all the time on purpose."""
    return np.maximum(plant.demand.use_m3_s - sum(each.flow_m3_s for each in study.site.consumers), 0)


def without_leak(plant: Plant, flow_m3_s: float) -> Plant:
    """At most all of it. A negative flow is added."""
    leak, mean_m3_s = plant.demand.leak_m3_s, leak_m3_s(plant)
    left = leak * max(1 - flow_m3_s / mean_m3_s, 0.0) if mean_m3_s else leak + max(-flow_m3_s, 0.0)
    return plant.with_demand(leak_m3_s=left)


def lowest_set_pa(plant: Plant) -> float:
    """Where the last compressor is flat out."""
    return min(min(unit.load_pa, unit.throttle_pa[0]) for unit in plant.units)


def index_of(name: str, study: FittedPlant) -> int:
    names = [unit.name for unit in study.fitted.plant.units]
    if not name and len(names) == 1:
        return 0
    if not name:
        raise InputError(f'Say which compressor, as in compressor = "{names[0]}".')
    if name_key(name) not in (keys := [name_key(each) for each in names]):
        raise InputError(f'No logged compressor is called "{name}". {suggestion(name, names)}')
    return keys.index(name_key(name))


def with_unit(plant: Plant, index: int, unit: Unit) -> Plant:
    return replace(plant, units=(*plant.units[:index], unit, *plant.units[index + 1 :]))


def _repair_leaks(plant: Plant, measure: Measure, study: FittedPlant) -> Plant:
    if measure.share is not None:
        return plant.with_demand(leak_m3_s=plant.demand.leak_m3_s * (1 - measure.share))
    return without_leak(plant, measure.flow_m3_s or 0.0)


def _reduce_use(plant: Plant, measure: Measure, study: FittedPlant) -> Plant:
    use, when = plant.demand.use_m3_s, during(measure.when, study) if measure.when else True
    less = work_m3_s(plant, study) * measure.share if measure.share is not None else measure.flow_m3_s or 0.0
    return plant.with_demand(use_m3_s=np.maximum(use - less * np.asarray(when), 0))


def _lower_pressure(plant: Plant, measure: Measure, study: FittedPlant) -> Plant:
    by_pa = min(measure.by_pa or 0.0, lowest_set_pa(plant) - plant.atmosphere_pa - LIMIT.least_gauge_pa)
    return replace(plant, units=tuple(unit.shifted(-by_pa) for unit in plant.units))


def _add_storage(plant: Plant, measure: Measure, study: FittedPlant) -> Plant:
    return replace(plant, volume_m3=plant.volume_m3 + (measure.volume_m3 or 0.0) / USUAL.warmed)


def _switch_off(plant: Plant, measure: Measure, study: FittedPlant) -> Plant:
    off = during(measure.when, study)
    return plant.with_demand(held_off=np.where(off, plant.all_off, plant.demand.held_off))


def _replace_compressor(plant: Plant, measure: Measure, study: FittedPlant) -> Plant:
    index, facts = index_of(measure.compressor, study), measure.new
    assert facts
    if facts.shaft_rated:
        facts = facts.model_copy(update={"motor_power_w": facts.loaded_power_w, "loaded_power_w": None})
    old = plant.units[index]
    machine = Machine("new", facts.name or old.name).described(facts, plant.atmosphere_pa)
    if not (unit := sheet.unit_of(machine, facts, old.rated_pa)):
        raise InputError(
            "The new compressor needs its control, and a curve, or capacity and loaded_power, or "
            "motor_power. Add them below [measures.with]."
        )
    unit = sheet.with_flows_scaled(unit, powers.anr_per_intake_m3(study.fitted.record.machines[index]))
    points = Points.of(facts, plant.atmosphere_pa)
    unit = sheet.with_points(unit, points if any(points) else _inherited(old, unit))
    if not unit.follows_demand and not old.follows_demand:
        unit = replace(unit, load_lag_s=old.load_lag_s if unit.run_on_s else 0.0)
    return with_unit(plant, index, unit)


def _inherited(old: Unit, new: Unit) -> Points:
    """So that the lowest pressure stays as it is."""
    points = sheet.points_of(old)
    if (old.control == "vsd") == (new.control == "vsd"):
        return points
    low_pa = points.target_pa if old.control == "vsd" else points.load_pa
    return Points(target_pa=(low_pa or 0.0) + USUAL.vsd_band_pa) if new.control == "vsd" else Points(low_pa)


def _set_points(plant: Plant, measure: Measure, study: FittedPlant) -> Plant:
    points, units = Points.of(measure, plant.atmosphere_pa), list(plant.units)
    if measure.compressor or len(units) == 1:
        index = index_of(measure.compressor or next(iter(measure.order), ""), study)
        return with_unit(plant, index, _moved(units[index], points))
    named = [units[index_of(name, study)].name for name in measure.order]
    by_load = sorted(units, key=lambda unit: -unit.load_pa)
    order = loading_order(units, named + [unit.name for unit in by_load])
    if not any(points):
        points = Points(lowest_set_pa(plant) + USUAL.sequence_pa * (len(units) - 1))
    return replace(plant, units=tuple(sheet.sequenced(units, order, points)))


def _moved(unit: Unit, points: Points) -> Unit:
    """The points that are not given move with the first that is."""
    was = sheet.points_of(unit)
    was = was._replace(target_pa=was.target_pa or (unit.load_pa + unit.unload_pa) / 2)
    by_pa = next((new - old for new, old in zip(points, was, strict=True) if new and old), 0.0)
    unit = unit.shifted(by_pa)
    now = Points(*(new or old for new, old in zip(points, sheet.points_of(unit), strict=True)))
    return sheet.with_points(unit, now)


def _shorten_run_on(plant: Plant, measure: Measure, study: FittedPlant) -> Plant:
    run_on_s = measure.run_on_s or 0.0
    if measure.compressor:
        index = index_of(measure.compressor, study)
        return with_unit(plant, index, replace(plant.units[index], run_on_s=run_on_s))
    return replace(plant, units=tuple(replace(u, run_on_s=min(u.run_on_s, run_on_s)) for u in plant.units))


_CHANGES: dict[str, Callable[[Plant, Measure, FittedPlant], Plant]] = {
    "repair-leaks": _repair_leaks,
    "lower-pressure": _lower_pressure,
    "add-storage": _add_storage,
    "switch-off": _switch_off,
    "replace-compressor": _replace_compressor,
    "reduce-use": _reduce_use,
    "set-points": _set_points,
    "shorten-run-on": _shorten_run_on,
}
