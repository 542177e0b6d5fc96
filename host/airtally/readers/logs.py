"""Compressor logs: which column is which, and the files through the monitor."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from airtally.base.errors import InputError
from airtally.base.findings import Finding
from airtally.monitor import MonitorResult
from airtally.monitor.clock import WallClock
from airtally.monitor.engine import KINDS, Method, Monitor, limits_for
from airtally.monitor.room import CompressorRoom, compressor_key, room_for
from airtally.system.pricing import Pricing, pricing_for
from airtally.tables import Batch, Channel, Log, ReadOptions, find_columns
from airtally_core import air

if TYPE_CHECKING:
    from airtally.base.site import Site
    from airtally.base.units import Kind

_DRAWN: tuple[Kind, ...] = ("power", "current")
_MOST_COMPRESSORS = 32


@dataclass(frozen=True)
class Request:
    """How to read a plant's logs. The values here override the site's."""

    site: Site | None = None
    options: ReadOptions = ReadOptions()  # noqa: RUF009 - frozen
    atmosphere_pa: float | None = None
    volume_m3: float | None = None

    @property
    def barometer_pa(self) -> float:
        return self.atmosphere_pa or (self.site.atmosphere_pa if self.site else None) or air.ATMOSPHERE_PA


@dataclass(frozen=True)
class OpenLog:
    log: Log
    plant: CompressorRoom
    notes: list[str]

    @property
    def us(self) -> bool:
        return any(unit.us for unit in self.log.units.values())


def open_log(
    paths: Sequence[Path], request: Request, progress: Callable[[float], None] | None = None
) -> OpenLog:
    """Columns are those that --column names, else the site's, else those whose headers say what they are."""
    site, notes = request.site, list[str]()
    given = [tuple(part.strip() for part in column.partition("=")[::2]) for column in request.options.columns]
    named = {role.lower() for role, _ in given}
    headers = (
        {role: header for role, header in site.log.model_dump().items() if header and role not in named}
        if site
        else {}
    )
    columns = [f"time={headers.pop('time')}"] if "time" in headers else []
    channels = {role: Channel(header, (KINDS[role],)) for role, header in headers.items()}
    drawn: list[Channel] = []
    for column, (role, header) in zip(request.options.columns, given, strict=True):
        if role.lower() in _DRAWN and header:
            drawn.append(Channel(header, (KINDS[role.lower()],)))
        elif role.lower().startswith("intake_") and role.lower() in KINDS and header:
            channels[role.lower()] = Channel(header, (KINDS[role.lower()],))
        else:
            columns.append(column)
    # A power and a current are one compressor seen twice.
    drawn = [channel for channel in drawn if channel.kinds == ("power",)] or drawn
    compressors = site.compressors if site else ()
    if not drawn or (len(compressors) > 1 and len(drawn) != len(compressors)):
        own = {
            compressor_key(index): Channel(each.column, _DRAWN[::-1] if each.volts else _DRAWN)
            for index, each in enumerate(compressors)
            if each.column
        }
        channels, drawn = channels | own, [] if own else drawn
    options, optional = replace(request.options, columns=tuple(columns)), ["pressure", "end_pressure", "flow"]
    found = find_columns(paths, _DRAWN, options)
    if not drawn and not any(key.startswith("compressor") for key in channels):
        drawn, roles = _unnamed(found, notes)
        optional += roles
    in_order = len(drawn) == len(compressors) > 1
    if in_order and not named & set(_DRAWN):
        notes.append(
            "The site names no columns, so its compressors are taken in the order of the log's columns."
        )
    for index, channel in enumerate(drawn):
        key = (
            channel.kinds[0]
            if len(drawn) == 1
            else compressor_key(index)
            if in_order
            else f"{channel.kinds[0]}{index + 1}"
        )
        channels[key] = channel
    log = Log(
        paths,
        [],
        optional,
        options=options,
        atmosphere_pa=request.barometer_pa,
        channels=channels,
        progress=progress,
    )
    kinds: dict[str, Kind] = {key: unit.kind for key, unit in log.units.items() if key != "time"}
    if not set(kinds.values()) & {"pressure", "flow", *_DRAWN}:
        raise InputError(
            f"{paths[0].name} has no pressure, power, current or flow with a unit. Name one, as in "
            "--column pressure=HEADER:barg; airtally inspect shows how the file is read."
        )
    plant = room_for(
        site, kinds, atmosphere_pa=request.barometer_pa, volume_m3=request.volume_m3, names=log.headers
    )
    unread = len(found["power"]) - len(plant.machines) if "power" in kinds.values() else 0
    return OpenLog(log, replace(plant, unread=max(unread, 0)), notes)


def _unnamed(found: dict[str, list[str]], notes: list[str]) -> tuple[list[Channel], list[str]]:
    """Columns of power, else of current: as channels if there are several, else as a role."""
    role: Kind | None = "power" if found["power"] else "current" if found["current"] else None
    if role is None or len(found[role]) == 1:
        return [], list(_DRAWN) if role is None else [role]
    if len(found[role]) > _MOST_COMPRESSORS:
        raise InputError(
            f"{len(found[role])} columns could be a compressor's {role}. Name each with --column "
            f"{role}=HEADER."
        )
    notes.append(
        f"Each of {len(found[role])} columns of {role} is taken as one compressor. To choose, give "
        f"--column {role}=HEADER once for each, or name them in a site file."
    )
    return [Channel(header, (role,)) for header in found[role]], []


def _read_ahead(batches: Iterator[Batch]) -> Iterator[Batch]:
    """A second core reads the next batch while this one is worked on."""
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, batches, None)
        while (batch := coming.result()) is not None:
            coming = reader.submit(next, batches, None)
            yield batch


def analyse_files(
    paths: Sequence[Path],
    request: Request | None = None,
    *,
    pricing: Pricing | None = None,
    method: Method = "balance",
    progress: Callable[[float], None] | None = None,
) -> tuple[MonitorResult, bool]:
    """The result, with the reader's warnings in it, and whether the logs are in US units."""
    request = request or Request()
    opened = open_log(paths, request, progress)
    log = opened.log
    monitor = Monitor(opened.plant, WallClock(log.start), limits_for(request.site), log.headers)
    for batch in _read_ahead(iter(log)):
        monitor.clock.changes = list(log.clock_changes)
        monitor.add(batch.time_s, batch.values)
    result = monitor.result(pricing or pricing_for(request.site), method)
    if (
        log.end
        and (end := result.clock.at(result.last_s))
        and (shift_s := round((log.end - end).total_seconds()))
    ):
        result.clock.changes.append((result.last_s, shift_s))
    return replace(
        result,
        findings=[
            *log.findings,
            *(Finding("log_note", message=text) for text in opened.notes),
            *result.findings,
        ],
    ), opened.us
