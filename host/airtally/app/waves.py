"""Measure lines and locate bursts, from box captures, tables of two pressures and sheets of pipes."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Generic, Literal, TypeVar

import numpy as np

from airtally.base.errors import InputError, about
from airtally.base.findings import Finding, Level
from airtally.base.progress import UNWATCHED, Progress
from airtally.box import capture_file
from airtally.tables import Field, ReadOptions, Sheet, SheetRow, read_sheet, read_table
from airtally.waves import BurstResult, Line, LineResult, Signals, locate_burst, measure_line, measure_speed
from airtally_core import air, record

_Result = TypeVar("_Result", LineResult, BurstResult)
_MOST_LATE_SAMPLES = 2  # less is within the delay's own interval
_PIPE_FIELDS = [
    Field("pipe", "text", ("name", "line", "hose"), required=True),
    Field("record", "text", ("file", "records", "files", "measurement"), required=True),
    Field("length", "length", ("l",)),
    Field("bore", "length", ("d", "inner diameter", "inside diameter", "diameter", "id")),
    Field("wall", "length", ("wall thickness", "thickness", "δ", "delta")),
]


@dataclass(frozen=True)
class WaveRequest:
    """What is known of the line, and how to read its records."""

    length_m: float | None = None
    bore_m: float | None = None
    wall_m: float | None = None
    fluid: Literal["water", "air"] = "water"
    temperature_k: float | None = None
    name: str = ""
    length_tolerance: float = Line.length_tolerance
    bore_tolerance: float = Line.bore_tolerance
    wall_tolerance: float = Line.wall_tolerance
    swap: bool = False  # the wave ran from p2 to p1
    speed_m_s: float | None = None  # for a burst, as are the next two
    speed_from: Path | None = None
    flow_m_s: float | None = None
    window_s: tuple[float, float] | None = None
    read_options: ReadOptions | None = None
    atmosphere_pa: float | None = None

    @property
    def span_m(self) -> float:
        if self.length_m is None:
            raise InputError.of("line_has_no_length")
        return self.length_m

    def line(self) -> Line:
        facts = {field.name: getattr(self, field.name) for field in fields(Line) if field.name != "length_m"}
        return Line(self.span_m, **facts)


@dataclass(frozen=True)
class WaveRecord:
    signals: Signals
    findings: Sequence[Finding]
    from_box: bool = False
    simulated: bool = False
    length_m: float | None = None  # what the box was told


@dataclass(frozen=True)
class WaveOutcome(Generic[_Result]):
    result: _Result
    reading: Sequence[Finding]  # about the files; these have no say in the verdict

    @property
    def findings(self) -> list[Finding]:
        return [*self.result.findings, *self.reading]


def measure(
    paths: Sequence[Path], request: WaveRequest, progress: Progress = UNWATCHED
) -> WaveOutcome[LineResult]:
    """The files are repeats on one line."""
    return line_from([read_record(path, request, part) for path, part in progress.over(paths)], request)


def measure_pipes(
    path: Path, request: WaveRequest, progress: Progress = UNWATCHED
) -> tuple[list[WaveOutcome[LineResult]], Sheet]:
    pipes, sheet = read_pipes(path, request)
    return [measure(paths, own, part) for (own, paths), part in progress.over(pipes)], sheet


def locate(path: Path, request: WaveRequest, progress: Progress = UNWATCHED) -> WaveOutcome[BurstResult]:
    return burst_from(read_record(path, request, progress), request)


def line_from(records: Sequence[WaveRecord], request: WaveRequest) -> WaveOutcome[LineResult]:
    """Repeats are read alike, so each finding is given once, and names its files only if some lack it."""
    names: dict[Finding, list[str]] = {}
    for one in records:
        for finding in one.findings:
            names.setdefault(finding.about(""), []).append(one.signals.name)
    reading = [it if len(its) == len(records) else it.about(", ".join(its)) for it, its in names.items()]
    repeats = [one.signals.swapped() if request.swap else one.signals for one in records]
    return WaveOutcome(measure_line(repeats, request.line(), window_s=request.window_s), reading)


def burst_from(burst: WaveRecord, request: WaveRequest) -> WaveOutcome[BurstResult]:
    length_m, speed = request.span_m, request.speed_m_s
    if request.speed_from:
        speed = measure_speed(read_record(request.speed_from, request).signals, length_m, request.flow_m_s)
    result = locate_burst(
        burst.signals, length_m, speed_m_s=speed, temperature_k=request.temperature_k,
        flow_m_s=request.flow_m_s, length_tolerance=request.length_tolerance, window_s=request.window_s,
    )  # fmt: skip
    return WaveOutcome(result, burst.findings)


def read_record(path: Path, request: WaveRequest, progress: Progress = UNWATCHED) -> WaveRecord:
    """A capture or a table."""
    options, atmosphere_pa = request.read_options, request.atmosphere_pa or air.ATMOSPHERE_PA
    with path.open("rb") as file:
        data = file.read(record.LARGEST_BYTES)
    if data[:10] == record.MAGIC[:10]:
        raise InputError(Finding("leak_record_is_no_wave", Level.INVALID).about(path))
    if data[:10] == record.CAPTURE_MAGIC[:10] or path.suffix.lower() == record.CAPTURE_SUFFIX:
        with about(path):
            if options and options.columns:
                raise InputError.of("capture_has_no_columns")
            return _from_capture(data, path.name)
    table = read_table(path, ["p1", "p2"], options=options, atmosphere_pa=atmosphere_pa, progress=progress)
    signals = Signals(table.time_s, table.values["p1"], table.values["p2"], path.name)
    return WaveRecord(signals, table.findings)


def _from_capture(data: bytes, name: str) -> WaveRecord:
    """Each channel has its own stretch of the box's clock, and is missing outside it."""
    try:
        header, counts = capture_file.decode(data)
    except record.BadRecord as error:
        raise InputError.of("capture_unusable", cause=str(error)) from None
    one, two = header["channels"]
    start = min(one["first"], two["first"])
    pressures = np.full((2, abs(one["first"] - two["first"]) + len(counts[0])), np.nan)
    for row, channel, values in zip(pressures, (one, two), counts, strict=True):
        readings_pa = channel["zero_pa"] + channel["pa_per_count"] * np.array(values, float)
        row[channel["first"] - start :][: len(values)] = readings_pa
    time_s = np.arange(pressures.shape[1]) / header["rate_hz"]
    ranges_pa = tuple(one["range_pa"]), tuple(two["range_pa"])
    simulated = str(header.get("board")).startswith("simulated")
    findings = [Finding("capture_simulated")] if simulated else []
    if header["late_s"] * header["rate_hz"] > _MOST_LATE_SAMPLES:
        findings.append(Finding("capture_readings_late", Level.CAUTION, late_s=header["late_s"]))
    signals = Signals(time_s, pressures[0], pressures[1], name, header["skew_s"], ranges_pa)
    return WaveRecord(signals, findings, True, simulated, header.get("length_m"))


def read_pipes(path: Path, request: WaveRequest) -> tuple[list[tuple[WaveRequest, list[Path]]], Sheet]:
    """A row names one record. Sizes need stand only on a pipe's first row, and the request has the rest."""
    sheet = read_sheet(path, _PIPE_FIELDS)
    groups: dict[str, list[SheetRow]] = {}
    name = ""
    for row in sheet.rows:
        if row.findings:
            raise InputError(next(iter(row.findings.values())))
        name = row.texts.get("pipe", name)
        if not name or "record" not in row.texts:
            raise InputError(
                f"{path}, row {row.row}: a pipe's name and a record's file are needed. Fill in both."
            )
        groups.setdefault(name, []).append(row)
    if not groups:
        raise InputError(f"{path} lists no pipe. Add a row for each record.")
    pipes: list[tuple[WaveRequest, list[Path]]] = []
    for name, rows in groups.items():
        own = replace(request, name=name)
        with about(f"{path}, row {rows[0].row}"):
            for role in ("length", "bore", "wall"):
                given = {round(row.numbers[role], 9) for row in rows if role in row.numbers}
                if len(given) > 1:
                    raise InputError(f'"{name}" has more than one {role}. Give each pipe its own name.')
                own = replace(own, **{f"{role}_m": size for size in given})
            if own.length_m is None:
                raise InputError.of("pipe_has_no_length", name=name)
            own.line()  # so that impossible sizes are put down to their row
        pipes.append((own, [path.parent / row.texts["record"].replace("\\", "/") for row in rows]))
    return pipes, sheet
