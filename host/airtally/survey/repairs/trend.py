"""One plant's surveys, one after another."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from airtally.base.estimate import Estimate
from airtally.survey.repairs.history import LeakKey, key_of, place_of
from airtally.survey.results import Survey


@dataclass(frozen=True)
class EarlierSurvey:
    """How a survey stood when the next one began. Counts are of rows that could be sized."""

    day: date | None  # of its last new leak
    new: int
    carried_in: int
    repaired: int
    found_m3_s: Estimate  # new and carried in
    open_m3_s: Estimate
    left_open: tuple[LeakKey, ...]
    repaired_places: tuple[tuple[str, ...], ...]  # zone, location and description; once for each repair


def summed_up(survey: Survey, earlier: Sequence[EarlierSurvey]) -> EarlierSurvey:
    carried = set(earlier[-1].left_open if earlier else ())
    rows = [sized for sized in survey.leaks if sized.flow_m3_s]
    new = [sized.leak for sized in rows if key_of(sized.leak) not in carried]
    done = [sized.leak for sized in rows if sized.share_repaired == 1]
    return EarlierSurvey(
        max((leak.found for leak in new if leak.found), default=None),
        len(new),
        len(rows) - len(new),
        len(done),
        survey.total.flow_m3_s,
        survey.states["found"].flow_m3_s,
        tuple(key_of(sized.leak) for sized in survey.leaks if sized.share_repaired < 1 and sized.leak.tag),
        tuple(filter(None, map(place_of, done))),
    )
