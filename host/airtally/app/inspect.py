"""How a file is read: its format, rows, times, columns and faults."""

from dataclasses import dataclass, field
from pathlib import Path

from airtally.base.progress import UNWATCHED, Progress
from airtally.tables import ReadOptions, Summary, summarise
from airtally_core import air


@dataclass(frozen=True)
class InspectRequest:
    path: Path
    options: ReadOptions = field(default_factory=ReadOptions)
    atmosphere_pa: float | None = None


def inspect_file(request: InspectRequest, progress: Progress = UNWATCHED) -> Summary:
    return summarise(request.path, request.options, request.atmosphere_pa or air.ATMOSPHERE_PA, progress)
