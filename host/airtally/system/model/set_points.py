"""A compressor's set points: from the site, else its switches, else the pressures at which it trims."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from airtally.base.findings import Finding
from airtally.base.names import name_key
from airtally.system.compression import Floats
from airtally.system.model import powers
from airtally.system.model.plant import Unit
from airtally.system.model.record import MachineLog, Record
from airtally.system.model.rules import FIT, USUAL
from airtally.system.model.series import middle, smoothed, there
from airtally.system.model.sheet import Points, sequenced, with_points

if TYPE_CHECKING:
    from airtally.base.site import Compressor, Sequencer

_RARE = 0.002  # of the minutes


def loading_order(units: Sequence[Unit], names: Sequence[str]) -> list[int]:
    """Those that are named, and then the rest."""
    keys = [name_key(name) for name in names]
    own = [name_key(unit.name) for unit in units]
    return sorted(range(len(units)), key=lambda i: keys.index(own[i]) if own[i] in keys else len(keys))


def with_set_points(
    units: list[Unit],
    loads: list[Floats],
    record: Record,
    facts: Sequence[Compressor | None],
    sequencer: Sequencer | None,
    working_pa: float,
) -> tuple[list[Unit], list[Finding]]:
    """`loads` has each machine's flow in each minute, over its capacity."""
    atmosphere_pa, findings, pressure_pa = record.atmosphere_pa, list[Finding](), record.pressure_pa
    if pressure_pa is not None:
        pressure_pa = np.where(_gauge_share(pressure_pa, working_pa, record) > FIT.empty, pressure_pa, np.nan)
    duties = [float(np.nan_to_num(load).mean()) for load in loads]
    by_duty = sorted(range(len(units)), key=lambda index: -duties[index])
    band = Points.of(sequencer, atmosphere_pa)
    order = loading_order(units, sequencer.order) if sequencer and sequencer.order else by_duty
    in_band = sequenced(units, order, band) if any(band) else None
    placed: dict[int, Unit] = {}
    for index, (unit, log) in enumerate(zip(units, record.machines, strict=True)):
        stated = Points.of(facts[index], atmosphere_pa)
        switched = _at_switches(log)
        throttle_pa = None if pressure_pa is None else _throttle(unit, loads[index], pressure_pa)
        seen = switched._replace(target_pa=throttle_pa and sum(throttle_pa) / 2)
        points = _reconciled(stated, seen, unit.name, findings)
        if throttle_pa and points.target_pa and seen.target_pa:
            by_pa = points.target_pa - seen.target_pa
            throttle_pa = throttle_pa[0] + by_pa, throttle_pa[1] + by_pa
        if in_band and not any(switched):
            placed[index] = in_band[index]
            continue
        if pressure_pa is not None and not (points.load_pa or points.unload_pa):
            trimmed = _while_trimming(unit, loads[index], pressure_pa, points.target_pa)
            points = trimmed._replace(target_pa=points.target_pa)
        if any(points):
            placed[index] = with_points(unit, points, throttle_pa)
    for index in order:
        if index not in placed:
            placed[index] = _unseen(units[index], duties[index], [*placed.values()], pressure_pa, working_pa)
    return _in_order([placed[index] for index in range(len(units))], order), findings


def _gauge_share(pressure_pa: Floats, working_pa: float, record: Record) -> Floats:
    return (pressure_pa - record.atmosphere_pa) / (working_pa - record.atmosphere_pa)


def _at_switches(log: MachineLog) -> Points:
    if not powers.is_fine(log):
        return Points()
    load_pa, unload_pa = (
        middle(powers.samples(log, name), FIT.fewest_switches) for name in ("load_pa", "unload_pa")
    )
    # Switches that make no band were made by hand or by a clock.
    is_band = load_pa and unload_pa and unload_pa - load_pa > FIT.least_band_pa
    return Points(load_pa, unload_pa) if is_band else Points()


def _reconciled(stated: Points, seen: Points, name: str, findings: list[Finding]) -> Points:
    pairs = [(said, found) for said, found in zip(stated, seen, strict=True)]
    for said, found in pairs:
        if said and found and abs(said - found) > FIT.stated_within_pa:
            findings.append(Finding("set_point_differs", name=name, stated_pa=said, logged_pa=found))
            return Points(*(found or said for said, found in pairs))
    return Points(*(said or found for said, found in pairs))


def _throttle(unit: Unit, load: Floats, pressure_pa: Floats) -> tuple[float, float] | None:
    """The line of pressure against flow while it follows the demand, read at the two ends of its range."""
    if not unit.follows_demand:
        return None
    lowest = unit.lowest_m3_s / unit.capacity_m3_s
    way = (load - lowest) / (1 - lowest)
    inside = (way > FIT.trim_loads[0]) & (way < FIT.trim_loads[1]) & np.isfinite(pressure_pa)
    if inside.sum() < FIT.fewest_trim_minutes:
        return None
    halves = np.array_split(np.flatnonzero(inside)[np.argsort(way[inside])], 2)
    (slow, slow_pa), (fast, fast_pa) = ([float(np.median(v[i])) for v in (way, pressure_pa)] for i in halves)
    is_vsd = unit.control == "vsd"
    width_pa = USUAL.vsd_band_pa if is_vsd else USUAL.band_pa
    if fast - slow > FIT.flow_spread:
        widest_pa = FIT.widest_vsd_pa if is_vsd else FIT.throttle_pa[1]
        width_pa = min(max((slow_pa - fast_pa) / (fast - slow), FIT.throttle_pa[0]), widest_pa)
    top_pa = (slow_pa + fast_pa + width_pa * (slow + fast)) / 2
    return top_pa - width_pa, top_pa


def _while_trimming(unit: Unit, load: Floats, pressure_pa: Floats, target_pa: float | None) -> Points:
    share = smoothed(load, FIT.trim_minutes) * unit.capacity_m3_s / (unit.lowest_m3_s or np.nan)
    cycling = there(pressure_pa[(share > FIT.trim_loads[0]) & (share < FIT.trim_loads[1])])
    if len(cycling) < FIT.fewest_trim_minutes:
        return Points()
    low_pa, high_pa = np.quantile(cycling, [FIT.band_quantile, 1 - FIT.band_quantile]).tolist()
    if target_pa and unit.control == "vsd":
        return Points(None, max(high_pa, target_pa + FIT.least_coarse_band_pa / 2))
    # A starved spell pulls the lower end down, and nothing lifts the upper one.
    centre_pa = float(np.median(cycling))
    half_pa = max(min(high_pa - centre_pa, (high_pa - low_pa) / 2), FIT.least_coarse_band_pa / 2)
    return Points(centre_pa - half_pa, centre_pa + half_pa)


def _unseen(unit: Unit, duty: float, others: list[Unit], logged_pa: Floats | None, working_pa: float) -> Unit:
    """A machine that never trimmed lies above the others if it ran, and below them if it rested."""
    loads_pa = [min(other.load_pa, other.throttle_pa[0]) for other in others]
    if logged_pa is None or not len(logged_pa := there(logged_pa)):
        unit = with_points(unit, Points(target_pa=working_pa))
        return unit.shifted(min(loads_pa) - USUAL.cascade_pa - unit.load_pa) if others else unit
    low_pa, high_pa = np.quantile(logged_pa, [_RARE, 1 - _RARE]).tolist()
    if duty < 1 / 2:
        return with_points(unit, Points(min([low_pa, *loads_pa]) - USUAL.sequence_pa))
    if unit.follows_demand:
        return with_points(unit, Points(high_pa + USUAL.sequence_pa))
    tops_pa = [other.unload_pa for other in others if np.isfinite(other.unload_pa)]
    unload_pa = max([high_pa, *tops_pa]) + USUAL.sequence_pa
    load_pa = max([unload_pa - USUAL.band_pa, *(each + USUAL.sequence_pa for each in loads_pa)])
    return with_points(unit, Points(load_pa, unload_pa))


def _in_order(units: list[Unit], order: list[int]) -> list[Unit]:
    """Machines of one speed that share a band have a sequencer, whose order the set points must keep."""
    fixed = [index for index in order if not units[index].follows_demand]
    for lead, lag in zip(fixed, fixed[1:], strict=False):  # noqa: RUF007 - the units change on the way
        first, second = units[lead], units[lag]
        gaps_pa = first.load_pa - second.load_pa, first.unload_pa - second.unload_pa
        if max(map(abs, gaps_pa)) < FIT.stated_within_pa:
            load_pa = min(second.load_pa, first.load_pa - USUAL.sequence_pa)
            unload_pa = min(second.unload_pa, first.unload_pa - USUAL.sequence_pa)
            units[lag] = with_points(second, Points(load_pa, unload_pa))
    return units
