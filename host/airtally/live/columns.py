"""Which column of a compressor log is which."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from airtally.base.errors import InputError
from airtally.base.findings import Finding
from airtally.base.progress import Progress
from airtally.monitor.engine import KINDS
from airtally.monitor.room import CompressorRoom, compressor_key, room_for
from airtally.tables import Channel, Log, ReadOptions, find_columns
from airtally.tables.values.headers import parse_header
from airtally_core import air

if TYPE_CHECKING:
    from airtally.base.site import Site
    from airtally.base.units import Kind

_DRAWN: tuple[Kind, ...] = ("power", "current")
_MOST_COMPRESSORS = 32  # more such columns are a whole building's meters


@dataclass(frozen=True)
class LogSetup:
    """How to read a plant's logs. The values here override the site's."""

    site: Site | None = None
    options: ReadOptions = ReadOptions()  # noqa: RUF009 - frozen
    atmosphere_pa: float = air.ATMOSPHERE_PA
    volume_m3: float | None = None


def open_log(
    paths: Sequence[Path], setup: LogSetup, progress: Progress
) -> tuple[Log, CompressorRoom, list[Finding]]:
    """Columns are those that the user names, else the site's, else those whose headers say what they are."""
    site, findings = setup.site, list[Finding]()
    options, channels, drawn = _named(setup)
    chosen, compressors = bool(drawn), site.compressors if site else ()
    own = {
        compressor_key(index): Channel(each.column, _DRAWN[::-1] if each.volts else _DRAWN)
        for index, each in enumerate(compressors)
        if each.column
    }
    optional, found = ["pressure", "end_pressure", "flow"], find_columns(paths, _DRAWN, options)
    if found["current"] and any(each.volts for each in compressors) and all(map(_counts, found["power"])):
        found["power"] = []  # the site describes the current, which shows more than a counter does
    if own and (not drawn or 1 < len(compressors) != len(drawn)):
        channels, drawn = channels | own, []
    elif not drawn:
        drawn, roles = _unnamed(found, findings)
        optional += roles
    in_order = len(drawn) == len(compressors) > 1
    if in_order and not chosen:
        findings.append(Finding("compressors_in_column_order"))
    for index, channel in enumerate(drawn):
        key = channel.kinds[0] if len(drawn) == 1 else f"{channel.kinds[0]}{index + 1}"
        channels[compressor_key(index) if in_order else key] = channel
    ambient_pa = setup.atmosphere_pa
    log = Log(
        paths, [], optional, options=options, atmosphere_pa=ambient_pa, channels=channels, progress=progress
    )
    kinds: dict[str, Kind] = {key: unit.kind for key, unit in log.units.items() if key != "time"}
    if not set(kinds.values()) & {"pressure", "flow", *_DRAWN}:
        raise InputError.of("nothing_to_monitor", file=paths[0].name)
    room = room_for(site, kinds, atmosphere_pa=ambient_pa, volume_m3=setup.volume_m3, names=log.headers)
    unread = len(found["power"]) - len(room.machines) if "power" in kinds.values() else 0
    return log, replace(room, unread=max(unread, 0)), findings


def _named(setup: LogSetup) -> tuple[ReadOptions, dict[str, Channel], list[Channel]]:
    """What the reader binds by itself, the other named channels, and the compressors that the user names."""
    headers: dict[str, str | None] = setup.site.log.model_dump() if setup.site else {}
    columns, drawn = list[str](), list[Channel]()
    for column in setup.options.columns:
        role, header = (part.strip() for part in column.partition("=")[::2])
        role = "power" if role.lower() == "energy" else role.lower()
        headers.pop(role, None)
        if header and role in _DRAWN:
            drawn.append(Channel(header, (KINDS[role],)))
        elif header and role in ("intake_temperature", "intake_humidity"):
            headers[role] = header
        else:
            columns.append(column)
    if time := headers.pop("time", None):
        columns.insert(0, f"time={time}")
    channels = {role: Channel(header, (KINDS[role],)) for role, header in headers.items() if header}
    # A power and a current are one compressor seen twice.
    drawn = [channel for channel in drawn if channel.kinds == ("power",)] or drawn
    return replace(setup.options, columns=tuple(columns)), channels, drawn


def _counts(header: str) -> bool:
    return parse_header(header).unit(("energy",)) is not None


def _unnamed(found: dict[str, list[str]], findings: list[Finding]) -> tuple[list[Channel], list[str]]:
    """Columns of power, else of current: as channels if there are several, else as a role."""
    role: Kind | None = "power" if found["power"] else "current" if found["current"] else None
    if role is None or (count := len(found[role])) == 1:
        return [], list(_DRAWN) if role is None else [role]
    if count > _MOST_COMPRESSORS:
        raise InputError.of("too_many_compressor_columns", count=count, role=role)
    findings.append(Finding("each_column_a_compressor", count=count, role=role))
    return [Channel(header, (role,)) for header in found[role]], []
