"""How one table of an audit is read: its first rows, its columns, and their readings thinned for a plot."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import numpy as np

from airtally.app.inspect import InspectRequest, inspect_file
from airtally.app.workspace import Workspace
from airtally.app.workspace.files import notes_on
from airtally.audit.folder import SETTINGS, SITE, kind_of, stamp_of
from airtally.audit.settings import Settings
from airtally.base.errors import InputError
from airtally.base.findings import Finding
from airtally.base.progress import UNWATCHED, Progress
from airtally.base.site import load_site
from airtally.base.toml_file import load_toml
from airtally.tables import Channel, Log, ReadOptions, Summary
from airtally.tables.formats.grid import open_grid
from airtally.tables.logs.file import LogFile
from airtally.tables.results import Floats
from airtally.tables.values.roles import ROLES
from airtally_core import air

FIRST_ROWS = 8
MOST_COLUMNS = 30
_MOST_CURVES = 6
_SLOTS = 900  # about one a pixel
# What files from one kind of logger have in common. The clock and the compressor are each file's own.
FORMAT_KEYS = ("read_as", "sheet", "date_order", "decimal", "separator", "encoding", "header_row", "step")


@dataclass(frozen=True)
class Curve:
    header: str
    unit: str
    low: Floats  # in each slot of time, in that unit
    high: Floats


@dataclass(frozen=True)
class Readings:
    start: datetime | None
    time_s: Floats
    curves: list[Curve]


@dataclass
class Preview:
    rows: list[list[str]] = field(default_factory=list[list[str]])  # as the file has them
    headers: list[str] = field(default_factory=list[str])
    summary: Summary | None = None
    readings: Readings | None = None
    problem: Finding | None = None


def read_options(workspace: Workspace, name: str) -> ReadOptions:
    if workspace.read(SETTINGS) is None:
        return ReadOptions()
    return load_toml(workspace.path(SETTINGS), Settings, "settings file").facts_of(name).read_options


def preview(workspace: Workspace, name: str, progress: Progress = UNWATCHED) -> Preview:
    path, options, atmosphere_pa = workspace.path(name), read_options(workspace, name), air.ATMOSPHERE_PA
    with suppress(InputError, OSError):
        atmosphere_pa = load_site(workspace.path(SITE)).atmosphere_pa or atmosphere_pa
    request = InspectRequest(path, options, atmosphere_pa)
    found = workspace.previews.recall(
        ("preview", request, stamp_of(path)), lambda: _preview(request, kind_of(name) != "survey", progress)
    )
    workspace.previews.end()
    return found


def _preview(request: InspectRequest, is_timed: bool, progress: Progress) -> Preview:
    found = Preview()
    try:
        grid = open_grid(request.path, request.options, lambda layout: len(layout.headers))
        first = max((grid.layout.header_row or grid.layout.first_row) - 1, 0)
        found.rows = [row[:MOST_COLUMNS] for row in grid.source.head[first : first + FIRST_ROWS]]
        if is_timed:
            found.headers = _headers(request.path, request.options)
            found.summary = inspect_file(request, progress.part(0, 0.5))
            with suppress(InputError):  # the summary has said what is wrong
                found.readings = _readings(request, found.summary, progress.part(0.5, 1))
    except InputError as error:
        found.problem = error.finding
    return found


def _headers(path: Path, options: ReadOptions) -> list[str]:
    return LogFile(path, options, [role for role in ROLES if role != "time"], air.ATMOSPHERE_PA).headers


def _readings(request: InspectRequest, summary: Summary, progress: Progress) -> Readings | None:
    columns = [c for c in summary.columns if c.role in ROLES and c.role != "time" and c.unit and c.count]
    if not (columns and summary.span_s):
        return None
    keyed = {f"column{column.number}": column for column in columns[:_MOST_CURVES]}
    channels = {key: Channel(str(c.number), (ROLES[str(c.role)].kind,)) for key, c in keyed.items()}
    named = tuple(each for each in request.options.columns if each.strip().lower().startswith("time"))
    atmosphere_pa = request.atmosphere_pa or air.ATMOSPHERE_PA
    options = ReadOptions(named, by_file=((request.path, request.options),))
    log = Log(
        request.path, [], options=options, atmosphere_pa=atmosphere_pa, channels=channels, progress=progress
    )
    slots = max(min(_SLOTS, summary.rows // 2), 2)
    low, high = (np.full((len(keyed), slots), np.nan) for _ in range(2))
    first_s: float | None = None
    for batch in log:
        first_s = float(batch.time_s[0]) if first_s is None else first_s
        slot = np.clip(((batch.time_s - first_s) / summary.span_s * slots).astype(int), 0, slots - 1)
        for index, key in enumerate(keyed):
            np.fmin.at(low[index], slot, batch.values[key])
            np.fmax.at(high[index], slot, batch.values[key])
    curves: list[Curve] = []
    for index, (key, column) in enumerate(keyed.items()):
        unit = log.units[key]
        ends = ((end[index] - unit.zero_si(atmosphere_pa)) / unit.factor for end in (low, high))
        curves.append(Curve(column.header, unit.symbol, *ends))
    return Readings(log.start, (np.arange(slots) + 0.5) * summary.span_s / slots, curves)


def files_like(workspace: Workspace, name: str, progress: Progress = UNWATCHED) -> Sequence[str]:
    """The other files of its kind that have the same headers, when they are read as it is."""
    options, found = read_options(workspace, name), list[str]()
    headers = _headers(workspace.path(name), options)
    others = [other for other in workspace.names() if other != name and kind_of(other) == kind_of(name)]
    for other, _ in progress.over(others):
        with suppress(InputError, OSError):
            if _headers(workspace.path(other), options) == headers:
                found.append(other)
    return found


def format_notes(workspace: Workspace, name: str) -> dict[str, object]:
    notes = notes_on(workspace.values(SETTINGS), name)
    return {key: notes.get(key) for key in FORMAT_KEYS}
