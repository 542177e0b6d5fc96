"""The measures that pay on this plant: the cheap ones first, and each at the size that gains most."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby, islice, permutations
from math import log
from typing import Any

import numpy as np

from airtally.base.findings import Finding
from airtally.base.progress import UNWATCHED, Progress
from airtally.base.schedule import WEEK_MINUTES
from airtally.system.compression import power_ratio
from airtally.system.measures import changes
from airtally.system.measures.file import Measure
from airtally.system.measures.rules import COST, LIMIT, SEARCH
from airtally.system.measures.saving import State
from airtally.system.measures.service import Service, fault, service_of, starts_too_often
from airtally.system.model.fitted_plant import FittedPlant
from airtally.system.model.plant import MINUTE_S
from airtally.system.model.rules import USUAL
from airtally.system.pricing import HOUR_S, KW_W
from airtally_core import air

Keys = dict[str, Any]
_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_PERCENT = 0.01
_TENTH_BAR_DIGITS = -4  # of a pressure in Pa
_HOUR_MINUTES, _DAY_HOURS = HOUR_S // MINUTE_S, 24


@dataclass(frozen=True)
class _Search:
    state: State  # with the measures chosen so far
    service: Service  # of the same
    now: Service


def propose(study: FittedPlant, progress: Progress = UNWATCHED) -> tuple[list[Measure], list[Finding]]:
    """With the findings that say what the choice rests on."""
    start = State.now(study, quick=True)
    now, year = service_of(start.plant, start.run, study), start.totals
    price = year.cost / year.kwh if year.cost else COST.price_per_kwh
    currency = 1.0 if COST.like_prices[0] <= price <= COST.like_prices[1] else price / COST.price_per_kwh

    def yearly_cost(state: State) -> float:
        return (state.totals.cost or 0.0) if year.cost else price * state.totals.kwh

    search, chosen = _Search(start, now, now), list[Measure]()
    for done, options in enumerate(_KINDS, 1):
        best, most = None, 0.0
        for keys in options(search):
            measure = Measure.model_validate(keys | {"cost": int(float(f"{keys['cost'] * currency:.2g}"))})
            state = search.state.after(lambda plant, own=measure: changes.changed(plant, own, study))
            service, saved = (
                service_of(state.plant, state.run, study),
                yearly_cost(search.state) - yearly_cost(state),
            )
            gain = COST.payback_years * saved - (measure.cost or 0.0)
            if (
                gain > most
                and saved > COST.least_saving * yearly_cost(start)
                and _is_sound(service, now, study)
            ):
                best, most = (measure, _Search(state, service, now)), gain
        if best:
            chosen.append(best[0])
            search = best[1]
        progress(done / len(_KINDS))
    case = "none" if not chosen else "priced" if year.cost else "unpriced"
    return chosen, [Finding("measures_proposed", case=case, years=COST.payback_years, price=price)]


def _is_sound(service: Service, now: Service, study: FittedPlant) -> bool:
    in_use = service.unserved > max(LIMIT.some_use, now.unserved)
    return not (in_use or starts_too_often(service, now) or fault(service, now, study))


def _repairs(search: _Search) -> Iterator[Keys]:
    """Where the log only bounds the leak, there may be none to repair."""
    if not search.state.study.fitted.record.leak_is_bound:
        for percent in SEARCH.repair_shares:
            cost = -COST.leak_per_m3_s * changes.leak_m3_s(search.state.plant) * log(1 - percent * _PERCENT)
            yield {"kind": "repair-leaks", "share": f"{percent}%", "cost": COST.leak_survey + cost}


def _stops(search: _Search) -> Iterator[Keys]:
    """The hours of the week in which the log shows the air on and no work."""
    study, plant = search.state.study, search.state.plant
    if study.week_minute is None or study.fitted.record.leak_is_bound:
        return
    work, hours = changes.work_m3_s(plant, study), WEEK_MINUTES // _HOUR_MINUTES
    is_working = work > LIMIT.some_use * np.quantile(work, LIMIT.busy_quantile)
    counts, working, resting = (
        np.bincount(study.week_minute // _HOUR_MINUTES, each, hours)
        for each in (np.ones(len(work)), is_working, study.fitted.record.idle | ~plant.air_on)
    )
    free = (resting > counts / 2) & (working <= LIMIT.some_use * counts)
    if when := week_times(free.tolist()):
        yield {"kind": "switch-off", "when": when, "cost": COST.timer}


def week_times(free: list[bool]) -> list[str]:
    """The long runs of free hours. Each ends a quarter of an hour early, in which the plant fills.

    >>> week_times([hour % 24 < 6 or hour % 24 >= 22 or hour >= 120 for hour in range(168)])
    ['Mon 00:00-05:45', 'Mon-Thu 22:00-05:45', 'Fri 22:00-24:00', 'Sat-Sun']
    """
    days: dict[str, list[int]] = {}
    hours = len(free)
    first_busy = free.index(False) if False in free else hours
    for is_free, group in groupby(range(first_busy, first_busy + hours), lambda hour: free[hour % hours]):
        run = list(group)
        if not is_free or len(run) < SEARCH.off_hours or len(run) == hours:
            continue
        pieces = (
            [run] if len(run) < _DAY_HOURS else [list(g) for _, g in groupby(run, lambda h: h // _DAY_HOURS)]
        )
        for piece in pieces:
            end = f"{piece[-1] % _DAY_HOURS:02}:45" if piece[-1] == run[-1] else "24:00"
            text = f" {piece[0] % _DAY_HOURS:02}:00-{end}".removesuffix(" 00:00-24:00")
            days.setdefault(text, []).append(piece[0] % hours // _DAY_HOURS)
    named = [
        (own[0], len(own), text) for text, all_days in days.items() for own in _in_a_row(sorted(all_days))
    ]
    return [
        _DAYS[first] + (f"-{_DAYS[first + count - 1]}" if count > 1 else "") + text
        for first, count, text in sorted(named)
    ]


def _in_a_row(days: list[int]) -> list[list[int]]:
    return [
        [day for _, day in group] for _, group in groupby(enumerate(days), lambda pair: pair[1] - pair[0])
    ]


def _pressures(search: _Search) -> Iterator[Keys]:
    study, atmosphere_pa = search.state.study, search.state.plant.atmosphere_pa
    if not study.fitted.has_pressure:
        return
    stated = study.site.lowest_pressure
    need_pa = stated.si(atmosphere_pa) if stated else atmosphere_pa + SEARCH.usual_need_pa
    steps = int((search.service.lowest_pa - need_pa) // SEARCH.pressure_step_pa)
    steps = min(steps, SEARCH.most_steps if stated else SEARCH.unstated_steps)
    for count in range(max(steps - 1, 1), steps + 1):
        yield {
            "kind": "lower-pressure",
            "by": f"{count * SEARCH.pressure_step_pa / air.BAR_PA:g} bar",
            "cost": 0,
        }


def _run_ons(search: _Search) -> Iterator[Keys]:
    longest_s = max(unit.run_on_s if unit.lowest_m3_s else 0.0 for unit in search.state.plant.units)
    for run_on_s in SEARCH.run_ons_s:
        if run_on_s < longest_s:
            yield {"kind": "shorten-run-on", "run_on": f"{run_on_s} s", "cost": 0}


def _sequences(search: _Search) -> Iterator[Keys]:
    units = sorted(search.state.plant.units, key=lambda unit: unit.powers_w[-1] / unit.capacity_m3_s)
    if len(units) > 1 and search.state.study.fitted.has_pressure:
        for order in islice(permutations(unit.name for unit in units), SEARCH.most_orders):
            cost = 0 if search.state.study.site.sequencer else COST.sequencer
            yield {"kind": "set-points", "order": list(order), "cost": cost}


def _tanks(search: _Search) -> Iterator[Keys]:
    for storage_s in SEARCH.storage_s:
        volume_m3 = float(f"{storage_s * max(unit.capacity_m3_s for unit in search.state.plant.units):.2g}")
        yield {
            "kind": "add-storage",
            "volume": f"{volume_m3:g} m3",
            "cost": COST.tank[0] + COST.tank[1] * volume_m3,
        }


def _drives(search: _Search) -> Iterator[Keys]:
    """In place of the machine that wastes most at part load, and as efficient but for its drive."""
    plant, own = search.state.plant, search.state.run
    if any(unit.control == "vsd" for unit in plant.units):
        return
    wastes_w = [
        float(each.power_w.mean() - each.flow_m3_s.mean() * unit.powers_w[-1] / unit.capacity_m3_s)
        for unit, each in zip(plant.units, own.units, strict=True)
    ]
    old = plant.units[int(np.argmax(wastes_w))]
    # Rounded, so that it can be written.
    rated_pa = round(old.rated_pa - plant.atmosphere_pa, _TENTH_BAR_DIGITS) + plant.atmosphere_pa
    full_w = SEARCH.vsd_power * old.powers_w[-1] * power_ratio(rated_pa, old.rated_pa, plant.atmosphere_pa)
    for size in SEARCH.vsd_sizes:
        curve = [
            [
                f"{size * power * full_w / KW_W:.3g} kW",
                f"{size * flow * old.capacity_m3_s * MINUTE_S:.3g} m3/min",
            ]
            for flow, power in (USUAL.vsd_lowest, (1, 1))
        ]
        rated = f"{(rated_pa - plant.atmosphere_pa) / air.BAR_PA:.1f} barg"
        new = {"control": "vsd", "rated_pressure": rated, "curve": curve}
        cost = COST.vsd[0] + COST.vsd[1] * size * full_w
        yield {"kind": "replace-compressor", "compressor": old.name, "cost": cost, "with": new}


_KINDS: tuple[Callable[[_Search], Iterable[Keys]], ...] = (
    _repairs, _stops, _pressures, _run_ons, _sequences, _tanks, _drives,
)  # fmt: skip
