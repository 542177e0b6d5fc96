"""A survey's saving, from the model of a logged plant."""

from dataclasses import dataclass
from datetime import date

from airtally.survey.results import Survey
from airtally.system.measures.curve import RepairCurve
from airtally.system.pricing import Pricing


@dataclass(frozen=True)
class ModelledTags:
    curve: RepairCurve
    last_day: date | None  # of the log
    follows_repairs: bool = False  # whether a repair that no date places was made before the log

    def of_open(self, survey: Survey) -> Pricing:
        """The open leaks are priced together, so that each has its share of their saving and all add up."""
        if not (open_m3_s := survey.states["found"].flow_m3_s.value):
            return self.of_repaired(survey)
        return self.curve.pricing(open_m3_s, self._repaired_m3_s(survey, before_log=False))

    def of_repaired(self, survey: Survey) -> Pricing:
        earlier_m3_s = self._repaired_m3_s(survey, before_log=True)
        return self.curve.pricing(survey.realised.flow_m3_s.value, -earlier_m3_s)

    def _repaired_m3_s(self, survey: Survey, before_log: bool) -> float:
        def is_earlier(day: date | None) -> bool:
            return day < self.last_day if day and self.last_day else self.follows_repairs

        return sum(
            row.flow_m3_s.value * row.share_repaired
            for row in survey.leaks
            if row.flow_m3_s and row.share_repaired and is_earlier(row.leak.repaired) == before_log
        )
