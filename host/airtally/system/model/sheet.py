"""A compressor for the model, from its data sheet and what is typical of its control."""

from __future__ import annotations

from dataclasses import replace
from math import inf
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from airtally.system.compressor import TYPICAL, Machine
from airtally.system.model.plant import Unit
from airtally.system.model.rules import FIT, USUAL

if TYPE_CHECKING:
    from airtally.base.site import Compressor, SetPoints

_NO_SUMP = ("load-unload-oil-free", "piston-unloading", "start-stop")
_SUMP_TYPES = (None, "oil-injected-screw", "two-stage-screw", "vane")
_UNLOADS = ("modulating-unloading", "variable-displacement")
CENTRIFUGAL = ("centrifugal", "blow-off", "inlet-guide-vanes", "inlet-butterfly")


class Points(NamedTuple):
    """Set points, absolute. None is not known."""

    load_pa: float | None = None
    unload_pa: float | None = None
    target_pa: float | None = None

    @classmethod
    def of(cls, stated: SetPoints | None, atmosphere_pa: float) -> Points:
        given = (stated.load_pressure, stated.unload_pressure, stated.target_pressure) if stated else ()
        return cls(*(each and each.si(atmosphere_pa) for each in given))


def unit_of(machine: Machine, facts: Compressor | None, working_pa: float) -> Unit | None:
    """With typical set points around `working_pa`. None if its full load or its control is not known."""
    control, capacity_m3_s, loaded_w = machine.control, machine.capacity_m3_s, machine.loaded_w
    if not (control and capacity_m3_s and loaded_w):
        return None
    lowest = facts.lowest_load if facts else None
    curve = [(loaded_w, capacity_m3_s)] if machine.two_level else list(machine.curve)
    if control == "vsd" and len(curve) < 2:
        flow, power = USUAL.vsd_lowest
        lowest = lowest or flow
        power += (lowest - flow) * (1 - power) / (1 - flow)
        curve = [(power * loaded_w, lowest * capacity_m3_s), (loaded_w, capacity_m3_s)]
    if control == "centrifugal" and len(curve) < 2:
        flow = lowest or USUAL.surge_at
        curve = [
            ((1 - USUAL.vanes_save * (1 - flow)) * loaded_w, flow * capacity_m3_s),
            (loaded_w, capacity_m3_s),
        ]
    powers_w, flows_m3_s = zip(*(curve or [(loaded_w, capacity_m3_s)]), strict=True)
    lowest_m3_s, unloaded_w, run_on_s = 0.0, machine.unloaded_w, machine.run_on_s
    if machine.two_level or control == "vsd":
        lowest_m3_s = flows_m3_s[0]
    elif control in _UNLOADS or (lowest and control not in CENTRIFUGAL):
        lowest_m3_s = lowest * capacity_m3_s if lowest else flows_m3_s[0] or USUAL.unloads_at * capacity_m3_s
    if control == "start-stop" or (control == "vsd" and not run_on_s):
        unloaded_w, run_on_s = unloaded_w or 0.0, 0.0
    if unloaded_w is None or unloaded_w >= np.interp(lowest_m3_s, flows_m3_s, powers_w):
        unloaded_w = TYPICAL.unloaded_share * (powers_w[0] if control == "vsd" else loaded_w)
    is_dry = control in _NO_SUMP + CENTRIFUGAL or (facts and facts.type not in _SUMP_TYPES)
    blow_down_s = (facts and facts.blow_down_s) or (USUAL.dry_blow_down_s if is_dry else USUAL.blow_down_s)
    unit = Unit(
        machine.name, control, flows_m3_s, powers_w, machine.rated_pa or working_pa, lowest_m3_s,
        0.0, inf, (0.0, 1.0), unloaded_w, (facts and facts.stopped_power_w) or 0.0,
        inf if run_on_s is None else run_on_s, blow_down_s, USUAL.vented_share,
    )  # fmt: skip
    return with_points(unit, Points(target_pa=working_pa))


def with_flows_scaled(unit: Unit, factor: float) -> Unit:
    flows = tuple(flow * factor for flow in unit.flows_m3_s)
    return replace(unit, flows_m3_s=flows, lowest_m3_s=unit.lowest_m3_s * factor)


def with_points(unit: Unit, points: Points, throttle_pa: tuple[float, float] | None = None) -> Unit:
    """At least one point must be known. The others are typical beside it."""
    load_pa, unload_pa, target_pa = points
    band_pa = USUAL.band_pa
    if unit.control == "vsd" and unit.follows_demand:
        target_pa = target_pa or load_pa or (unload_pa or 0.0) - USUAL.vsd_unload_pa
        throttle_pa = throttle_pa or (target_pa - USUAL.vsd_band_pa / 2, target_pa + USUAL.vsd_band_pa / 2)
        load_pa, unload_pa = load_pa or target_pa, unload_pa or target_pa + USUAL.vsd_unload_pa
    else:
        if target_pa and not (load_pa or unload_pa):
            load_pa = target_pa - band_pa / 2
        load_pa = load_pa or (unload_pa or 0.0) - band_pa
        unload_pa = unload_pa or load_pa + band_pa
    unload_pa = max(unload_pa, load_pa + FIT.least_band_pa)
    throttle_pa = throttle_pa or (load_pa, unload_pa)
    if not unit.lowest_m3_s:  # it throttles or blows off down to no flow, and so never unloads
        load_pa, unload_pa = throttle_pa[1], inf
    return replace(unit, load_pa=load_pa, unload_pa=unload_pa, throttle_pa=throttle_pa)


def points_of(unit: Unit) -> Points:
    """As its controller would show them."""
    target_pa = sum(unit.throttle_pa) / 2 if unit.follows_demand else None
    return Points(unit.load_pa, unit.unload_pa, target_pa) if unit.lowest_m3_s else Points(*unit.throttle_pa)


def sequenced(units: list[Unit], order: list[int], points: Points) -> list[Unit]:
    """All in one band, loading in this order. A drive holds the middle, and the others come and go."""
    target_pa = points.target_pa
    load_pa = points.load_pa or (points.unload_pa or (target_pa or 0.0) + USUAL.band_pa / 2) - USUAL.band_pa
    unload_pa = points.unload_pa or load_pa + USUAL.band_pa
    target_pa, units = target_pa or (load_pa + unload_pa) / 2, list(units)
    for place, index in enumerate(order):
        unit, lower_pa = units[index], place * USUAL.sequence_pa
        own = Points(load_pa - lower_pa, unload_pa - lower_pa)
        if unit.control == "vsd":
            own = Points(None, unload_pa + USUAL.sequence_pa, target_pa - lower_pa)
        units[index] = with_points(unit, own)
    return units
