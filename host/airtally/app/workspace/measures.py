"""Editing the audit's measures, and trying one at another size."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import ceil, floor, log10
from typing import Any

from airtally.app.workspace import Workspace
from airtally.app.workspace.documents import Place, put, value_at
from airtally.audit.folder import MEASURES
from airtally.base.errors import InputError
from airtally.base.toml_file import load_toml
from airtally.base.units import parse_quantity
from airtally.system.measures import changes
from airtally.system.measures.assess import Outcome, what_if
from airtally.system.measures.file import Measure, MeasuresFile
from airtally.system.model.fitted_plant import FittedPlant
from airtally.system.model.sheet import Points, points_of
from airtally_core import air

TABLE = "measures"
_SET_POINTS = ("load_pressure", "unload_pressure", "target_pressure")
_STEPS = 40  # along a slider, at least
_LOWERED_PA, _MOST_LOWERED_PA = 30e3, 200e3
_STORAGE_S, _MOST_STORAGE_S = 30, 180  # of the largest machine's flow
_LONGEST_RUN_ON_S = 900
_SIZES = (0.3, 1.5)  # of a new compressor's motor, over the old one's input
_INPUT_OVER_RATING = 1.17
# Metric, then US.
_UNITS = {
    "flow": ("l/min", "cfm"), "drop": ("bar", "psi"), "pressure": ("barg", "psig"), "volume": ("m3", "gal"),
    "power": ("kW", "hp"), "time": ("s", "s"),
}  # fmt: skip


@dataclass(frozen=True)
class Size:
    """The key that says how large a measure is, and the range that is worth trying. Numbers are in `unit`."""

    place: Place  # within the measure
    unit: str
    value: float
    low: float
    high: float
    step: float

    def written(self, number: float) -> str:
        return f"{number:g}%" if self.unit == "%" else f"{number:g} {self.unit}"


def _size(place: Place, kind: str, us: bool, value: float, low: float, high: float) -> Size:
    """From SI values, with round ends and steps."""
    unit, size = "%", 0.01
    if kind in _UNITS:
        unit = _UNITS[kind][us]
        size = parse_quantity(f"1 {unit}", "pressure" if kind == "drop" else kind).si(0.0)  # pyright: ignore[reportArgumentType]
    low, high = min(low, value) / size, max(high, value) / size
    decade = 10.0 ** floor(log10((high - low or high) / _STEPS))
    step = max(
        each * decade for each in (1, 5) if each == 1 or each * decade * _STEPS <= 1.001 * (high - low)
    )
    first, last = (round(step * steps, 9) for steps in (max(floor(low / step), 1), ceil(high / step - 1e-9)))
    return Size(place, unit, value / size, first, last, round(step, 9))


def size_of(measure: Measure, study: FittedPlant, us: bool) -> Size | None:
    """None where no one number says it."""
    plant, new = study.fitted.plant, measure.new
    largest_m3_s = max(unit.capacity_m3_s for unit in plant.units)
    if measure.share is not None:
        return _size(("share",), "share", us, measure.share, 0.0, 1.0)
    if measure.flow_m3_s:
        is_leak = measure.kind == "repair-leaks"
        most_m3_s = changes.leak_m3_s(plant) if is_leak else float(plant.demand.use_m3_s.mean())
        return _size(("flow",), "flow", us, measure.flow_m3_s, 0.0, most_m3_s)
    if measure.by_pa:
        return _size(("by",), "drop", us, measure.by_pa, 0.0, _MOST_LOWERED_PA)
    if measure.volume_m3:
        return _size(("volume",), "volume", us, measure.volume_m3, 0.0, _MOST_STORAGE_S * largest_m3_s)
    if measure.run_on_s:
        return _size(("run_on",), "time", us, measure.run_on_s, 0.0, _LONGEST_RUN_ON_S)
    if new and new.motor_power_w and not (new.curve or new.capacity_m3_s or new.loaded_power_w):
        low_w, high_w = (share * max(unit.powers_w[-1] for unit in plant.units) for share in _SIZES)
        return _size(("with", "motor_power"), "power", us, new.motor_power_w, low_w, high_w)
    given = [
        each for each in zip(_SET_POINTS, Points.of(measure, plant.atmosphere_pa), strict=True) if each[1]
    ]
    if len(given) != 1:
        return None
    (key, point_pa), now_pa = given[0], changes.lowest_set_pa(plant) - plant.atmosphere_pa
    gauge_pa, low_pa = (point_pa or 0.0) - plant.atmosphere_pa, max(now_pa - _MOST_LOWERED_PA, now_pa / 2)
    return _size((key,), "pressure", us, gauge_pa, low_pa, now_pa + _MOST_LOWERED_PA)


def _first_keys(kind: str, study: FittedPlant, us: bool) -> dict[str, object]:
    """A modest size that suits this plant."""

    def written(kind: str, value: float) -> str:
        size = _size((), kind, us, value, 0.0, value)
        return size.written(float(f"{size.value:.{3 if us and kind == 'pressure' else 2}g}"))

    plant = study.fitted.plant
    units = sorted(plant.units, key=lambda unit: -unit.load_pa)
    trim, largest_m3_s = units[-1], max(unit.capacity_m3_s for unit in units)
    points = points_of(trim)
    key, point_pa = (
        ("load_pressure", points.load_pa) if points.load_pa else ("target_pressure", points.target_pa)
    )
    lowered = written(
        "pressure", max((point_pa or trim.load_pa) - _LOWERED_PA - plant.atmosphere_pa, air.BAR_PA)
    )
    new = {"control": "vsd", "motor_power": written("power", trim.powers_w[-1] / _INPUT_OVER_RATING)}
    keys: dict[str, dict[str, object]] = {
        "repair-leaks": {"share": "50%"},
        "lower-pressure": {"by": "4 psi" if us else "0.3 bar"},
        "add-storage": {"volume": written("volume", _STORAGE_S * largest_m3_s)},
        "switch-off": {"when": ["Sun"]},
        "replace-compressor": {**({"compressor": trim.name} if len(units) > 1 else {}), "with": new},
        "reduce-use": {"share": "10%"},
        "set-points": {"order": [unit.name for unit in units]} if len(units) > 1 else {key: lowered},
        "shorten-run-on": {"run_on": "120 s"},
    }
    return {"kind": kind, **keys[kind]}


def listed(workspace: Workspace) -> Sequence[Measure]:
    path = workspace.path(MEASURES)
    return load_toml(path, MeasuresFile, "measures file").measures if path.exists() else ()


def _append(workspace: Workspace, label: str, entries: Sequence[Mapping[str, object]]) -> None:
    def edit(document: Any) -> None:
        for keys in entries:
            put(document, (TABLE, len(document.get(TABLE, ()))), keys)

    workspace.edit(MEASURES, label, edit)


def add(workspace: Workspace, kind: str, study: FittedPlant, us: bool) -> None:
    _append(workspace, "Add a measure", [_first_keys(kind, study, us)])


def take(workspace: Workspace, proposed: Sequence[Measure]) -> None:
    if listed(workspace):
        raise InputError.of("changed_elsewhere", case="edit", name=MEASURES)
    _append(workspace, "Take the proposed measures", [each.written for each in proposed])


def move(workspace: Workspace, index: int, to: int) -> None:
    def edit(document: Any) -> None:
        entries = document.get(TABLE, ())
        if 0 <= min(index, to) <= max(index, to) < len(entries):
            entries.insert(to, entries.pop(index))

    workspace.edit(MEASURES, f"Move measure {index + 1} {'up' if to < index else 'down'}", edit)


def remove(workspace: Workspace, index: int) -> None:
    workspace.set(MEASURES, f"Remove measure {index + 1}", {(TABLE, index): None})


def change(workspace: Workspace, label: str, index: int, kind: str, values: Mapping[Place, object]) -> None:
    """`kind` is what the measure was when it was shown."""
    measures = listed(workspace)
    if index >= len(measures) or measures[index].kind != kind:
        raise InputError.of("changed_elsewhere", case="edit", name=MEASURES)
    workspace.set(MEASURES, label, {(TABLE, index, *place): value for place, value in values.items()})


def tried(study: FittedPlant, measures: Sequence[Measure], index: int, size: Size, number: float) -> Outcome:
    """All the measures together, with one at this size. Nothing is saved."""
    keys = {key: {**own} if key == "with" else own for key, own in measures[index].written.items()}
    value_at(keys, size.place[:-1])[size.place[-1]] = size.written(number)
    return what_if(study, [*measures[:index], Measure.model_validate(keys), *measures[index + 1 :]])
