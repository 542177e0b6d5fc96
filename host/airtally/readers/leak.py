"""Read the files of a leak test: a box's record, or a table of time and pressure."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from airtally.base.errors import InputError
from airtally.leaktest import Trace
from airtally_core import air, record

if TYPE_CHECKING:
    from airtally.tables import ReadOptions, Table


def is_record(path: Path) -> bool:
    """Whether a file is named or starts like a record. A damaged one must not be read as a table."""
    with path.open("rb") as file:
        start = file.read(10)
    if start == record.CAPTURE_MAGIC[:10]:
        raise InputError(f"{path} is a capture of a wave. Give it to `airtally wave` or `airtally locate`.")
    return path.suffix.lower() == record.SUFFIX or start == record.MAGIC[:10]


def read_record(path: Path) -> tuple[dict[str, Any], record.Samples]:
    """The header and trace of a box record. Raises InputError if it is cut or corrupt."""
    with path.open("rb") as file:
        data = file.read(record.LARGEST_BYTES + 1)
    try:
        if len(data) > record.LARGEST_BYTES:
            raise record.BadRecord("it is far larger than any box record")
        return record.decode(data)
    except record.BadRecord as error:
        raise InputError(
            f"{path} cannot be used: {error}. Fetch it again with `airtally box pull`, into another folder."
        ) from None


def read_trace(
    path: Path,
    options: ReadOptions | None = None,
    atmosphere_pa: float = air.ATMOSPHERE_PA,
    *,
    needs_flow: bool = False,
) -> tuple[Trace, Table]:
    """The trace in a table, and the table itself for its units and warnings."""
    from airtally.tables import ReadOptions, read_table

    others = ["bleed", "temperature", "gas_temperature"]
    required = ["pressure", "bleed"] if needs_flow else ["pressure"]
    table = read_table(
        path,
        required=required,
        optional=[role for role in others if role not in required],
        options=options or ReadOptions(),
        atmosphere_pa=atmosphere_pa,
    )
    return Trace(table.time_s, table.values["pressure"], *map(table.values.get, others)), table
