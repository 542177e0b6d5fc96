"""What each measure would save on the plant of these logs."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from airtally.app.monitor import MonitorRequest, analyse_logs
from airtally.app.plant import fit_plant
from airtally.base.errors import InputError, about
from airtally.base.findings import Finding, Level
from airtally.base.progress import UNWATCHED, Progress
from airtally.system.measures.assess import assess
from airtally.system.measures.file import Measure, load_measures
from airtally.system.measures.improvement import Improvement
from airtally.system.measures.propose import propose
from airtally.system.model.fit import no_model
from airtally.system.model.fitted_plant import FittedPlant

# The monitor's findings about its own year, which the model does not use.
_NOT_USED = (
    "default_hours", "hours_from_log", "hours_beyond_log", "hours_from_calendar", "tariff_mean_price",
    "default_specific_power", "saving_share", "no_control",
)  # fmt: skip


def improve_logs(
    request: MonitorRequest, measures_file: Path | None = None, progress: Progress = UNWATCHED
) -> Improvement:
    """With no file, the measures are proposed."""
    measures = None if measures_file is None else load_measures(measures_file)
    if measures == ():
        raise InputError(f"{measures_file} holds no measure. Start each with [[measures]] and its kind.")
    outcome = analyse_logs(replace(request, modelled=False), progress.part(0, 0.6))
    findings = [each for each in outcome.findings if each.code not in _NOT_USED]
    plant = fit_plant(outcome.result, request.facts) if outcome.result else no_model("short")
    if isinstance(plant, Finding):
        return Improvement(measures or (), None, None, [plant, *findings], us=outcome.us)
    with about(measures_file or "The proposed measures"):
        found = improve(plant, measures, progress.part(0.6, 1))
    findings = [*found.findings, *findings]
    return Improvement(found.measures, plant, found.assessment, findings, found.is_proposed, outcome.us)


def improve(
    plant: FittedPlant, measures: Sequence[Measure] | None = None, progress: Progress = UNWATCHED
) -> Improvement:
    """On a plant that has been fitted already. With None, the measures are proposed."""
    findings, is_proposed = [*plant.findings, *plant.year.findings], measures is None
    if plant.replay.is_useless:
        return Improvement(measures or (), plant, None, [no_model("useless"), *findings])
    if measures is None:
        measures, said = propose(plant, progress.part(0, 0.5))
        findings, progress = [*said, *findings], progress.part(0.5, 1)
    assessment = assess(plant, measures, progress)
    own = [finding for each in assessment.measures for finding in each.findings]
    if assessment.together.fault and len(measures) > 1:
        own.append(Finding("total_not_feasible", Level.CAUTION))
    return Improvement(measures, plant, assessment, [*own, *findings], is_proposed)
