"""The whole system, from the latest visit's logs: a year of it, and what each measure would save."""

from collections.abc import Sequence
from dataclasses import dataclass

from airtally.base.findings import Finding
from airtally.monitor.year import BaselineOutcome
from airtally.system.measures.assess import Assessed
from airtally.system.measures.improvement import Improvement
from airtally.system.model.fitted_plant import FittedPlant


@dataclass(frozen=True)
class Study:
    baseline: BaselineOutcome
    improvement: Improvement  # it has no assessment if there is no model, or the measures file has a fault
    findings: Sequence[Finding] = ()  # beside those of the two

    @property
    def plant(self) -> FittedPlant | None:
        """For further what-ifs. None if the log allows no model, or one that does not reproduce it."""
        plant = self.improvement.plant
        return None if plant is None or plant.replay.is_useless else plant

    @property
    def best(self) -> list[Assessed]:
        """The measures that are feasible and surely save, the largest saving first."""

        def worth(each: Assessed) -> float:
            saving = each.in_order.saving
            return (saving.money or saving.kwh).value

        assessment = None if self.baseline.is_partial else self.improvement.assessment
        sure = [
            each
            for each in (assessment.measures if assessment else ())
            if each.feasible and not each.in_order.fault and each.in_order.saving.kwh.sign > 0
        ]
        return sorted(sure, key=worth, reverse=True)
