"""The compressor room: its machines, the plant that it feeds, and the channels that are logged in it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from airtally.base.errors import InputError
from airtally.base.schedule import Span, Stretch, parse_idle, parse_stretch
from airtally.monitor.pipe import Piping, piping_of
from airtally.system.compressor import Machine
from airtally_core import air

if TYPE_CHECKING:
    from airtally.base.site import Site
    from airtally.base.units import Kind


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
    marked_idle: tuple[Stretch, ...] = ()  # by the user, who knows that nobody worked then
    left_out: tuple[Stretch, ...] = ()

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
        machines.append(machine.described(own[key], atmosphere_pa) if key in own else machine)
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
        marked_idle=tuple(map(parse_stretch, site.monitor.marked_idle)),
        left_out=tuple(map(parse_stretch, site.monitor.leave_out)),
        intake_k=site.intake.temperature_k,
        intake_humidity=site.intake.humidity,
        piping=site.pipe and piping_of(site.pipe),
        unlogged=tuple(
            each.name or f"no. {index + 1}"
            for index, each in enumerate(declared)
            if own and not any(each is logged for logged in own.values())
        ),
    )
