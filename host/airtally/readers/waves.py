"""Read what `wave` and `locate` work on: box captures, tables of two pressures, and sheets of pipes."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from airtally.base.errors import InputError
from airtally.box import capture_file
from airtally.tables import Field, ReadOptions, SheetRow, read_sheet, read_table
from airtally.waves import Line, Signals
from airtally_core import air, record

_PIPE_FIELDS = [
    Field("pipe", "text", ("name", "line", "hose"), required=True),
    Field("record", "text", ("file", "records", "files", "measurement"), required=True),
    Field("length", "length", ("l",)),
    Field("bore", "length", ("d", "inner diameter", "inside diameter", "diameter", "id")),
    Field("wall", "length", ("wall thickness", "thickness", "δ", "delta")),
]


def read_signals(
    path: Path, options: ReadOptions | None = None, atmosphere_pa: float | None = None
) -> tuple[Signals, list[str]]:
    """A capture or a table, and what there is to say about reading it."""
    with path.open("rb") as file:
        start = file.read(10)
    if start == record.MAGIC[:10]:
        raise InputError(f"{path} is the record of a leak test, not of a wave. Give it to `airtally leak`.")
    if start == record.CAPTURE_MAGIC[:10] or path.suffix.lower() == record.CAPTURE_SUFFIX:
        if options and options.columns:
            raise InputError(f"{path} is a box capture, which has no columns to choose. Leave out --column.")
        return _read_capture(path)
    table = read_table(path, ["p1", "p2"], options=options, atmosphere_pa=atmosphere_pa or air.ATMOSPHERE_PA)
    return Signals(table.time_s, table.values["p1"], table.values["p2"], path.name), table.warnings


def _read_capture(path: Path) -> tuple[Signals, list[str]]:
    """Each channel has its own stretch of the box's clock, and is missing outside it."""
    with path.open("rb") as file:
        data = file.read(record.LARGEST_BYTES)
    try:
        header, counts = capture_file.decode(data)
    except record.BadRecord as error:
        raise InputError(
            f"{path} cannot be used: {error}. Fetch it again with `airtally box pull`, into another folder."
        ) from None
    one, two = header["channels"]
    start = min(one["first"], two["first"])
    pressures = np.full((2, abs(one["first"] - two["first"]) + len(counts[0])), np.nan)
    for row, channel, values in zip(pressures, (one, two), counts, strict=True):
        row[channel["first"] - start :][: len(values)] = channel["zero_pa"] + channel[
            "pa_per_count"
        ] * np.array(values)
    time_s = np.arange(pressures.shape[1]) / header["rate_hz"]
    ranges_pa = tuple(one["range_pa"]), tuple(two["range_pa"])
    notes = (
        ["This capture is from the simulated box."]
        if str(header.get("board")).startswith("simulated")
        else []
    )
    if header["late_s"] * header["rate_hz"] > 2:
        notes.append(
            f"The box took some readings up to {header['late_s'] * 1e3:.1f} ms late, and the delay "
            "may be out by as much. Repeat the capture if that matters."
        )
    return Signals(time_s, pressures[0], pressures[1], path.name, header["skew_s"], ranges_pa), notes


def read_pipes(path: Path, flags: dict[str, Any]) -> tuple[list[tuple[Line, list[Path]]], list[str], bool]:
    """Each pipe with its records; warnings; and whether the sizes are in US units.

    A row names one record. Sizes need stand only on a pipe's first row, and `flags` fill in the rest.
    """
    sheet = read_sheet(path, _PIPE_FIELDS)
    groups: dict[str, list[SheetRow]] = {}
    name = ""
    for row in sheet.rows:
        if row.problems:
            raise InputError(next(iter(row.problems.values())))
        name = row.texts.get("pipe", name)
        if not name or "record" not in row.texts:
            raise InputError(
                f"{path}, row {row.row}: a pipe's name and a record's file are needed. Fill in both."
            )
        groups.setdefault(name, []).append(row)
    if not groups:
        raise InputError(f"{path} lists no pipe. Add a row for each record.")
    pipes: list[tuple[Line, list[Path]]] = []
    for name, rows in groups.items():
        sizes = dict(flags)
        for role in ("length", "bore", "wall"):
            given = {round(row.numbers[role], 9) for row in rows if role in row.numbers}
            if len(given) > 1:
                raise InputError(f'{path}: "{name}" has more than one {role}. Give each pipe its own name.')
            sizes[f"{role}_m"] = given.pop() if given else flags[f"{role}_m"]
        if sizes["length_m"] is None:
            raise InputError(
                f'{path}, row {rows[0].row}: "{name}" has no length. Fill it in, or give --length.'
            )
        try:
            line = replace(Line(**sizes), name=name)
        except InputError as error:
            raise InputError(f"{path}, row {rows[0].row}: {error}") from None
        pipes.append((line, [path.parent / row.texts["record"].replace("\\", "/") for row in rows]))
    return pipes, sheet.warnings, any(unit.us for unit in sheet.units.values())
