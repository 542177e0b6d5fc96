"""What is known of the plant and of the log's channels, in the form that the monitor uses."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from airtally.base.errors import InputError
from airtally.base.schedule import Span, parse_idle
from airtally.monitor import formulas
from airtally.system.control import SAVING_SHARES
from airtally_core import air

if TYPE_CHECKING:
    from airtally.base.site import Compressor, Pipe, Site
    from airtally.base.units import Kind

DEFAULT_EFFICIENCY = 0.70
DEFAULT_POWER_FACTOR = 0.85
ASSUMED_FACTOR_U_REL = 0.07
_TWO_LEVEL_CONTROLS = ("load-unload", "start-stop", "piston-unloading")


@dataclass(frozen=True)
class Machine:
    """One compressor. Its readings are watts, or amperes where `watts_per_reading` is None."""

    key: str  # of its channel
    name: str
    control: str | None = None
    watts_per_reading: float | None = 1.0
    power_u_rel: float = 0.015
    curve: tuple[tuple[float, float], ...] = ()  # watts and m³/s, rising
    capacity_m3_s: float | None = None
    loaded_w: float | None = None
    unloaded_w: float | None = None
    efficiency: float | None = None
    rated_pa: float | None = None
    run_on_s: float | None = None
    declared: bool = field(default=False, compare=False)  # by the site

    @property
    def two_level(self) -> bool:
        """Whether it delivers all of its capacity or nothing."""
        return bool(self.control and self.control.startswith(_TWO_LEVEL_CONTROLS))

    @property
    def powers_and_flows(self) -> tuple[list[float], list[float]]:
        return [power for power, _ in self.curve], [flow for _, flow in self.curve]

    @property
    def has_sheet(self) -> bool:
        if self.two_level:
            return bool(self.capacity_m3_s)
        return len(self.curve) > 1 and self.watts_per_reading is not None

    @property
    def throttled(self) -> bool:
        """Whether it runs on down to no flow, as a modulating machine does."""
        return self.has_sheet and not self.two_level and not self.curve[0][1]

    @property
    def by_efficiency(self) -> bool:
        """Whether eq. 2.6 stands in for a data sheet."""
        follows_power = self.two_level or self.control == "vsd" or (not self.control and self.efficiency)
        return bool(follows_power) and not self.has_sheet and self.watts_per_reading is not None


@dataclass(frozen=True)
class Piping:
    length_m: float  # with the fittings
    fittings_m: float
    bore_m: float
    roughness_m: float


@dataclass(frozen=True)
class CompressorRoom:
    """All that bears on the baseline. Prices, hours and alarm limits do not."""

    channels: tuple[str, ...]
    machines: tuple[Machine, ...] = ()
    atmosphere_pa: float = air.ATMOSPHERE_PA
    volume_m3: float | None = None
    consumers_m3_s: float = 0.0
    schedule: tuple[Span, ...] = ()
    intake_k: float | None = None
    intake_humidity: float | None = None
    piping: Piping | None = None
    unlogged: tuple[str, ...] = ()  # compressors that are declared and have no column
    unread: int = 0  # columns of power that the log has and that are not read

    @property
    def has_pressure(self) -> bool:
        return "pressure" in self.channels

    @property
    def metered(self) -> bool:
        return "flow" in self.channels

    @property
    def has_power(self) -> bool:
        return bool(self.machines) and all(machine.watts_per_reading for machine in self.machines)

    @property
    def machines_give_flow(self) -> bool:
        return bool(self.machines) and all(
            machine.has_sheet or (machine.by_efficiency and bool(self.has_pressure or machine.rated_pa))
            for machine in self.machines
        )

    @property
    def has_flow(self) -> bool:
        """Whether supply is in m³/s. If not it is in the readings' own unit, which still shows its shape."""
        return self.metered or self.machines_give_flow

    @property
    def is_partial(self) -> bool:
        """Whether other compressors may share the load, so that these say nothing of the demand."""
        return bool(self.unread) and not self.metered and not all(each.has_sheet for each in self.machines)

    @property
    def pressure_only(self) -> bool:
        return not self.metered and not self.machines


def compressor_key(index: int) -> str:
    """The channel of the site's compressor with this index."""
    return f"compressor{index + 1}"


def room_for(
    site: Site | None,
    kinds: Mapping[str, Kind],
    *,
    atmosphere_pa: float | None = None,
    volume_m3: float | None = None,
    names: Mapping[str, str] | None = None,
) -> CompressorRoom:
    """`kinds` says what each channel measures, and `names` what to call those that the site does not name."""
    atmosphere_pa = atmosphere_pa or (site.atmosphere_pa if site else None) or air.ATMOSPHERE_PA
    drawn = [key for key, kind in kinds.items() if kind in ("power", "current")]
    declared = list(site.compressors) if site else []
    own = {compressor_key(i): each for i, each in enumerate(declared) if compressor_key(i) in drawn}
    if not own and len(declared) == len(drawn) == 1:
        own = {drawn[0]: declared[0]}
    machines: list[Machine] = []
    for key in drawn:
        name = (own[key].name if key in own else "") or (names or {}).get(key, key)
        machine = Machine(key, name, watts_per_reading=1.0 if kinds[key] == "power" else None)
        machines.append(_described(machine, own[key], atmosphere_pa) if key in own else machine)
    if not (machines or "pressure" in kinds or "flow" in kinds):
        raise InputError.of("no_monitor_channel")
    room = CompressorRoom(tuple(kinds), tuple(machines), atmosphere_pa, volume_m3)
    if site is None:
        return room
    return replace(
        room,
        volume_m3=volume_m3 or site.volume_m3,
        consumers_m3_s=sum(consumer.flow_m3_s for consumer in site.consumers),
        schedule=tuple(span for text in site.monitor.idle for span in parse_idle(text)),
        intake_k=site.intake.temperature_k,
        intake_humidity=site.intake.humidity,
        piping=site.pipe and _piping(site.pipe),
        unlogged=tuple(
            each.name or f"no. {index + 1}"
            for index, each in enumerate(declared)
            if own and not any(each is logged for logged in own.values())
        ),
    )


def _described(machine: Machine, facts: Compressor, atmosphere_pa: float) -> Machine:
    if machine.watts_per_reading is None and facts.volts:
        factor = facts.power_factor or DEFAULT_POWER_FACTOR
        machine = replace(
            machine,
            watts_per_reading=formulas.electric_power_w(1.0, facts.volts, factor, facts.phases),
            power_u_rel=0.03 if facts.power_factor else ASSUMED_FACTOR_U_REL,
        )
    curve = tuple(sorted(facts.curve))
    if any(a[0] == b[0] or a[1] >= b[1] for a, b in itertools.pairwise(curve)):
        raise InputError(f"{machine.name}'s curve must give more flow for more power. Check its pairs.")
    loaded_w = facts.loaded_power_w or (curve[-1][0] if curve else None)
    capacity = facts.capacity_m3_s or (curve[-1][1] if curve else None)
    machine = replace(
        machine,
        control=facts.control or ("vsd" if len(curve) > 1 else None),
        curve=curve,
        declared=True,
        capacity_m3_s=capacity,
        loaded_w=loaded_w,
        unloaded_w=facts.unloaded_power_w,
        efficiency=facts.efficiency,
        run_on_s=facts.run_on_s,
        rated_pa=facts.rated_pressure and facts.rated_pressure.si(atmosphere_pa),
    )
    if machine.two_level or len(curve) > 1 or not (loaded_w and capacity and machine.control):
        return machine
    if machine.control == "vsd":
        # With one point known, flow follows power through it, as in eq. 2.6.
        work = formulas.isentropic_work_j_m3(machine.rated_pa or atmosphere_pa + 7e5, atmosphere_pa)
        return replace(machine, efficiency=facts.efficiency or capacity * work / loaded_w)
    # A throttled machine's power falls along a line. Far below that line's foot it has unloaded.
    foot_w = loaded_w * (1 - SAVING_SHARES[machine.control])
    if facts.unloaded_power_w and facts.unloaded_power_w > 0.7 * foot_w:
        foot_w = facts.unloaded_power_w
    return replace(machine, curve=((foot_w, 0.0), (loaded_w, capacity))) if foot_w < loaded_w else machine


def _piping(pipe: Pipe) -> Piping:
    fittings_m = 0.0
    for name, count in pipe.fittings.items():
        kind = "_".join(name.lower().replace("-", " ").split()).removesuffix("s")
        kind = {"globe": "globe_valve", "gate": "gate_valve", "long_radius_elbow": "long_elbow"}.get(
            kind, kind
        )
        if name not in pipe.fitting_lengths_m and kind not in formulas.FITTINGS_FT:
            raise InputError(
                f'The site\'s pipe has fittings called "{name}". Use one of '
                f"{', '.join(formulas.FITTINGS_FT)}, "
                "or give its length in fitting_lengths."
            )
        fittings_m += count * (
            pipe.fitting_lengths_m.get(name) or formulas.fitting_length_m(kind, pipe.bore_m)
        )
    return Piping(pipe.length_m + fittings_m, fittings_m, pipe.bore_m, pipe.roughness_m)
