"""A list of measures, with the plant that they were tried on."""

from collections.abc import Sequence
from dataclasses import dataclass

from airtally.base.findings import Finding
from airtally.system.measures.assess import Assessment
from airtally.system.measures.file import Measure
from airtally.system.model.fitted_plant import FittedPlant


@dataclass(frozen=True)
class Improvement:
    """With no model there is no assessment, and the findings say why."""

    measures: Sequence[Measure]
    plant: FittedPlant | None
    assessment: Assessment | None
    findings: Sequence[Finding]
    is_proposed: bool = False  # if so, the costs are typical ones
    us: bool = False  # whether the logs are in US units
