"""Leaks, idle periods, energy and alarms from compressor logs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from airtally.app.site import SiteFacts
from airtally.base.errors import InputError
from airtally.base.findings import Finding, Level
from airtally.base.progress import UNWATCHED, Progress
from airtally.live.columns import LogSetup
from airtally.live.history import History
from airtally.monitor import MonitorResult, WhatIf
from airtally.monitor.engine import Method
from airtally.tables import ReadOptions
from airtally_core import air


@dataclass(frozen=True)
class MonitorRequest:
    logs: Sequence[Path]
    facts: SiteFacts
    read_options: ReadOptions = ReadOptions()  # noqa: RUF009 - frozen
    method: Method = "balance"
    atmosphere_pa: float | None = None
    volume_m3: float | None = None
    what_if: tuple[float, float] | None = None  # a flow added, in m³/s, and a change of pressure, in Pa

    @property
    def setup(self) -> LogSetup:
        atmosphere_pa = self.facts.atmosphere_pa(self.atmosphere_pa) or air.ATMOSPHERE_PA
        return LogSetup(self.facts.site, self.read_options, atmosphere_pa, self.volume_m3)


@dataclass(frozen=True)
class MonitorOutcome:
    result: MonitorResult | None  # None if no row has come since the baseline began
    us: bool  # whether the logs are in US units
    what_if: WhatIf | None = None
    earlier: Sequence[dict[str, Any]] = ()  # the JSON of each baseline that has ended

    @property
    def findings(self) -> Sequence[Finding]:
        return self.result.findings if self.result else [Finding("no_rows_in_baseline", Level.INVALID)]


def analyse_logs(request: MonitorRequest, progress: Progress = UNWATCHED) -> MonitorOutcome:
    history = History(request.setup, request.facts.pricing, request.method)
    history.read(request.logs, progress)
    return outcome_of(history, request)


def outcome_of(history: History, request: MonitorRequest) -> MonitorOutcome:
    result, what_if = history.result(), None
    if result and request.what_if:
        try:
            what_if = result.what_if(*request.what_if)
        except InputError as error:
            result = replace(result, findings=[*result.findings, error.finding])
    return MonitorOutcome(result, history.us, what_if)
