"""A fitted model with its year: all that a what-if needs. It can be pickled."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Self

import numpy as np
from numpy.typing import NDArray

from airtally.base.budget import combined
from airtally.base.findings import Finding
from airtally.base.schedule import WEEK_MINUTES
from airtally.base.site import Site
from airtally.system.model.fit import Fitted
from airtally.system.model.plant import MINUTE_S
from airtally.system.model.replay import Replay
from airtally.system.pricing import Pricing
from airtally.system.year.scale import Year


@dataclass(frozen=True)
class FittedPlant:
    fitted: Fitted
    site: Site
    year: Year
    week_minute: NDArray[np.intp] | None  # of each minute, from Monday 00:00; None if the log has no dates

    @classmethod
    def of(
        cls, fitted: Fitted, site: Site, pricing: Pricing, start: datetime | None,
        clock_changes: Sequence[tuple[float, float]] = (),
    ) -> Self:  # fmt: skip
        record, demand = fitted.record, fitted.plant.demand
        drawn_m3_s = demand.leak_m3_s * fitted.plant.air_on + demand.use_m3_s
        year = Year(record.time_s, drawn_m3_s, start, site, pricing, clock_changes)
        if start is None:
            return cls(fitted, site, year, None)
        monday = (start - timedelta(start.weekday())).replace(hour=0, minute=0, second=0, microsecond=0)
        wall_s = record.time_s + (start - monday).total_seconds()
        for when_s, shift_s in clock_changes:
            wall_s = wall_s + shift_s * (record.time_s >= when_s)
        return cls(fitted, site, year, (wall_s // MINUTE_S % WEEK_MINUTES).astype(np.intp))

    @property
    def replay(self) -> Replay:
        return self.fitted.replay

    @property
    def is_excerpt(self) -> bool:
        """Whether it was fitted to some days of a longer log."""
        return len(self.fitted.record.time_s) < self.fitted.record.logged_minutes

    @property
    def saving_u_rel(self) -> float:
        """Of a repair's saving, from the model alone."""
        doubt = self.fitted.doubt
        return combined(doubt.model, doubt.in_place_of_variants, self.replay.u_rel)

    @property
    def findings(self) -> list[Finding]:
        """What the model rests on, and why its replay is poor if it is."""
        return list(self.fitted.findings)
