"""National Instruments' TDMS files, through npTDMS. Each group of channels is a table, like a sheet."""

import io
import logging
import struct
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import IO, Any

import numpy as np

from airtally.base.errors import InputError
from airtally.tables import limits
from airtally.tables.formats.content import Content, printable
from airtally.tables.formats.layout import Layout
from airtally.tables.formats.typed import as_cells
from airtally.tables.notes import Notes
from airtally.tables.values.cells import BLOCK_ROWS, Block, Cells, CellSource, is_text, pa, to_arrow, to_cells
from airtally.tables.values.headers import parse_header, unit_in
from airtally.tables.values.roles import BY_NAME, rank

_LEAD_IN_BYTES = 28
_BIG_ENDIAN = 1 << 6
_NEVER_CLOSED = 2**64 - 1  # the length of a segment whose writer stopped
_EARLIEST_START_S = 3.8e8  # 1982. A waveform with no start has 1904


def _check_whole(file: IO[bytes]) -> None:
    """Each segment gives its length. npTDMS would read a file that is cut short as a shorter one."""
    size, place = file.seek(0, io.SEEK_END), 0
    while place < size:
        file.seek(place)
        if len(lead_in := file.read(_LEAD_IN_BYTES)) < _LEAD_IN_BYTES:
            raise InputError.of("tdms_cut_short")
        if not lead_in.startswith(b"TDSm"):
            raise InputError.of("tdms_damaged")
        (length,) = struct.unpack_from(">Q" if lead_in[4] & _BIG_ENDIAN else "<Q", lead_in, 12)
        if length == _NEVER_CLOSED:
            return
        place += _LEAD_IN_BYTES + length
    if place > size:
        raise InputError.of("tdms_cut_short")


def _heard(record: logging.LogRecord) -> bool:
    """npTDMS only logs a scale that it does not know, and gives the raw counts."""
    if record.name == "nptdms.scaling" and record.levelno >= logging.WARNING:
        raise InputError.of("tdms_scale_unknown")
    return False


@contextmanager
def _opened(content: Content) -> Generator[Any]:
    nptdms: Any = import_module("nptdms")
    for module in ("reader", "scaling", "tdms", "tdms_segment", "types", "daqmx", "base_segment"):
        logging.getLogger(f"nptdms.{module}").addFilter(_heard)
    # Not by its path, which would make npTDMS trust an index file beside it.
    with io.BytesIO(content.whole()) if content.packing else content.path.open("rb") as file:
        _check_whole(file)
        file.seek(0)
        try:
            yield nptdms.TdmsFile.open(file)
        except InputError:
            raise
        except Exception:  # npTDMS raises errors of every class, the plain Exception among them
            raise InputError.of("tdms_damaged") from None


@dataclass(frozen=True)
class _Axis:
    """A waveform's times."""

    start_s: float  # Unix time, or elapsed
    step_s: float


def _axis(properties: dict[str, Any]) -> _Axis | None:
    unit = unit_in(str(properties.get("wf_xunit_string") or "s"))
    step, offset = float(properties.get("wf_increment", 0)), float(properties.get("wf_start_offset", 0))
    if not (unit and unit.kind == "time" and 0 < step < 1e9 and abs(offset) < 1e10):
        return None
    step_s, start, start_s = step * unit.factor, properties.get("wf_start_time"), 0.0
    # Dates are kept to a microsecond, which would make a fast waveform's steps uneven.
    is_even = step_s >= 0.01 or abs(step_s * 1e6 - round(step_s * 1e6)) < 1e-6
    if isinstance(start, np.datetime64) and is_even:
        start_s = float(np.array(start, "datetime64[us]").astype(np.int64)) / 1e6
    return _Axis(offset * unit.factor + (start_s if start_s > _EARLIEST_START_S else 0.0), step_s)


def _cells(values: Any, count: int) -> Cells:
    """Filled up with blanks to `count` rows."""
    if values.dtype.kind == "M":
        cells = to_cells(values.astype("datetime64[us]").astype(str).tolist())
    elif values.dtype.kind == "O":
        cells = to_cells(values.tolist())
    else:
        cells = as_cells(to_arrow(values.astype(np.float32 if values.dtype == np.float32 else np.float64)))
    lacking = count - len(cells)
    blanks = to_cells([""] * lacking) if is_text(cells) else to_arrow(np.full(lacking, np.nan))
    return pa.concat_arrays([cells, blanks])


class _GroupSource:
    """Rows are numbered as if the names stood in row 1."""

    def __init__(self, content: Content, name: str, group: Any) -> None:
        self._content, self._group = content, group.name
        self.name, self.format = name, "NI TDMS"
        self.separator: str | None = None
        channels = [c for c in group.channels() if len(c) and c.dtype.kind in "biufMO"]
        limits.check_columns(len(channels))
        # LabVIEW gives every channel a step of 1 unless it is told another, so a channel of times wins.
        has_times = any(
            c.dtype.kind == "M" or rank("time", parse_header(c.name)) == BY_NAME for c in channels
        )
        by_axis: dict[_Axis | None, list[Any]] = {}
        for channel in channels:
            by_axis.setdefault(None if has_times else _axis(channel.properties), []).append(channel)
        self._untimed = [str(channel.name) for channel in by_axis.pop(None, [])] if any(by_axis) else []
        self._columns = [(axis, [c.name for c in own]) for axis, own in by_axis.items()]
        headers, labels = list[str](), list[str]()
        for axis, own in by_axis.items():
            if axis:
                headers, labels = [*headers, "Time"], [*labels, "s"]
            for channel in own:
                unit = channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription")
                headers.append(printable(channel.name))
                labels.append("" if channel.dtype.kind == "M" else printable(str(unit or "")))
        self.head, self.layout = [headers], Layout(headers, labels, 1, 2)

    def blocks(self, first_row: int, width: int, notes: Notes, logged: bool) -> Iterator[Block]:
        if self._untimed:
            notes.caution("tdms_channels_untimed", names=self._untimed)
        with _opened(self._content) as file:
            if file.file_status.incomplete_final_segment:
                notes.caution("tdms_never_closed")
            group = file[self._group]
            total = max(len(group[name]) for _, names in self._columns for name in names)
            step = max(min(4 * BLOCK_ROWS, 2**21 // width), 1)
            for start in range(0, total, step):
                numbers, columns = np.arange(start, min(start + step, total)), list[Cells]()
                for axis, names in self._columns:
                    read = [group[n].read_data(min(start, len(group[n])), len(numbers)) for n in names]
                    if axis:
                        read.insert(0, axis.start_s + axis.step_s * numbers[: max(map(len, read))])
                    columns += [_cells(values, len(numbers)) for values in read]
                yield Block(numbers + 2, columns, (start + len(numbers)) / total)


def tdms_tables(content: Content) -> dict[str, tuple[CellSource, Layout]]:
    """By the names of the groups that hold readings."""
    with _opened(content) as file:
        groups = file.groups()
        sources = {
            group.name: _GroupSource(
                content,
                f'{content.name}, group "{printable(group.name)}"' if len(groups) > 1 else content.name,
                group,
            )
            for group in groups
        }
    return {name: (source, source.layout) for name, source in sources.items() if source.layout.headers}
