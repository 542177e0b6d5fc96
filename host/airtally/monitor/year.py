"""A log's year, with the log that it was made from."""

from collections.abc import Sequence
from dataclasses import dataclass

from airtally.base.findings import Finding, has
from airtally.monitor.result import MonitorResult
from airtally.system.model.replay import Replay
from airtally.system.year.baseline import Baseline


@dataclass(frozen=True)
class BaselineOutcome:
    baseline: Baseline | None  # None if the log gives no power
    log: MonitorResult
    findings: Sequence[Finding]
    replay: Replay | None = None  # None if the plant has no model
    us: bool = False  # whether the logs are in US units

    @property
    def is_partial(self) -> bool:
        """Whether the room has compressors that are not in the figures."""
        return has(self.findings, "baseline_partial")
