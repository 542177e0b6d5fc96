"""Whether a changed plant still gets its air."""

from dataclasses import dataclass

import numpy as np

from airtally.base.findings import Finding, Level
from airtally.system.compression import Floats
from airtally.system.measures.changes import lowest_set_pa, work_m3_s
from airtally.system.measures.rules import LIMIT
from airtally.system.model.fitted_plant import FittedPlant
from airtally.system.model.plant import MINUTE_S, Plant
from airtally.system.model.run import Run
from airtally.system.model.series import smoothed, spans
from airtally.system.pricing import HOUR_S


@dataclass(frozen=True)
class Service:
    """`lowest_pa` leaves out the time when the air is off or filling. Series have one value a minute."""

    lowest_pa: float
    set_pa: float  # where the last compressor is flat out
    starts_an_hour: float  # of the motor that starts most, in its worst hour
    line_starts_an_hour: float  # the same without the drives, which may start as often as they like
    fill_s: float  # the longest wait for the air after it is switched on
    unserved: float  # the most work while the air is off, over the busy use
    pressure_pa: Floats
    power_w: Floats


def service_of(plant: Plant, run: Run, study: FittedPlant) -> Service:
    needed, set_pa, fill = plant.air_on, lowest_set_pa(plant), 0
    work = work_m3_s(plant, study)
    busy_m3_s = float(np.quantile(work_m3_s(study.fitted.plant, study), LIMIT.busy_quantile))
    # Work that starts as the air comes on lies within a minute or two of the stop, and is not part of it.
    unserved = smoothed(np.where(needed, 0.0, work), LIMIT.use_minutes).max()
    unserved /= max(busy_m3_s, float(study.fitted.plant.demand.leak_m3_s.mean()), np.finfo(float).eps)
    for span in spans(~needed):
        after = run.highest_pa[span.stop : span.stop + LIMIT.fill_minutes]
        minutes = int(np.logical_and.accumulate(after < set_pa).sum()) + 1
        needed[span.stop : span.stop + min(minutes, LIMIT.fill_minutes - 1)], fill = False, max(fill, minutes)
    needed[0] &= len(needed) == 1  # it starts from the log's pressure
    hour = np.ones(HOUR_S // MINUTE_S)
    starts = [float(np.convolve(unit.starts, hour).max()) for unit in run.units]
    on_line = [count for count, unit in zip(starts, plant.units, strict=True) if unit.control != "vsd"]
    lowest_pa = float(run.lowest_pa[needed].min()) if needed.any() else plant.atmosphere_pa
    return Service(
        lowest_pa, set_pa, max(starts), max(on_line, default=0.0), fill * MINUTE_S, float(unserved),
        run.pressure_pa, run.power_w,
    )  # fmt: skip


def need_pa(now: Service, study: FittedPlant) -> float:
    """The site's, or a floor below which few plants still work."""
    atmosphere_pa, stated = study.fitted.plant.atmosphere_pa, study.site.lowest_pressure
    if stated:
        return stated.si(atmosphere_pa)
    return atmosphere_pa + LIMIT.least_share * (now.lowest_pa - atmosphere_pa)


def fault(new: Service, now: Service, study: FittedPlant) -> Finding | None:
    """Why the changed plant would not do. What is no worse than now is not held against it."""
    lowered_pa, needed_pa = max(now.set_pa - new.set_pa, 0), need_pa(now, study)
    if new.unserved > max(LIMIT.in_use, now.unserved):
        case = "off"
    elif new.lowest_pa < min(new.set_pa - LIMIT.sag_pa, now.lowest_pa - lowered_pa - LIMIT.worse_pa):
        case = "starved"
    elif new.lowest_pa < min(needed_pa, now.lowest_pa - LIMIT.same_pa):
        case = "stated" if study.site.lowest_pressure else "usual"
    else:
        return None
    return Finding("not_feasible", Level.CAUTION, case=case, lowest_pa=new.lowest_pa, needed_pa=needed_pa)


def cautions(new: Service, now: Service, study: FittedPlant) -> list[Finding]:
    """Of a plant that does get its air."""
    found: list[Finding] = []
    if new.unserved > max(LIMIT.some_use, now.unserved):
        found.append(Finding("some_use_while_off", Level.CAUTION))
    if new.fill_s > now.fill_s:
        found.append(Finding("fill_before_work", fill_s=new.fill_s))
    if new.lowest_pa < now.lowest_pa - LIMIT.worse_pa and not study.site.lowest_pressure:
        found.append(Finding("need_not_stated", lowest_pa=new.lowest_pa, now_pa=now.lowest_pa))
    return found


def starts_too_often(new: Service, now: Service) -> bool:
    return new.line_starts_an_hour > max(LIMIT.starts_an_hour, now.line_starts_an_hour)
