"""A repair's saving from compressor logs, for a survey or a leak test that names them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from airtally.app.monitor import MonitorRequest, analyse_logs
from airtally.app.plant import fit_plant, repair_curve
from airtally.app.site import SiteFacts
from airtally.base.findings import Finding, Level, questions_in
from airtally.base.progress import UNWATCHED, Progress
from airtally.system.measures.curve import RepairCurve
from airtally.system.model.fit import no_model

_OF_THE_SAVING = ("saving_assumes_running", "log_under_a_week")  # of the monitor's findings


@dataclass(frozen=True)
class LoggedPlant:
    curve: RepairCurve | None  # with none the usual share stands, and the findings say why
    last_day: date | None
    findings: list[Finding]


def logged_plant(
    logs: Sequence[Path], facts: SiteFacts, atmosphere_pa: float | None = None, progress: Progress = UNWATCHED
) -> LoggedPlant:
    """The logs are read as `airtally monitor` reads them with no flags, and give its model."""
    result = analyse_logs(
        MonitorRequest(logs, facts, atmosphere_pa=atmosphere_pa, modelled=False), progress
    ).result
    assert result  # the reader refuses a log with no rows
    plant, last = fit_plant(result, facts, weeks=1), result.clock.at(result.last_s)
    lacking = [each for each in result.findings if each.code == "compressor_not_logged"]
    if not lacking and (curve := repair_curve(result, plant)):
        found = [each for each in curve.plant.findings if each.level is not Level.NOTE]
        found += [each for each in result.findings if each.code in _OF_THE_SAVING]
        return LoggedPlant(curve, last and last.date(), found)
    why = plant if isinstance(plant, Finding) else next(iter(lacking), no_model("useless"))
    unused = Finding("log_gives_no_saving", Level.CAUTION, cause=why)
    return LoggedPlant(None, None, [unused, *questions_in(result.findings)])
