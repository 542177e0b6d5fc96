"""The price of a kWh at each time of the year, and the charges on the peak."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from airtally.base.schedule import WEEK_MINUTES
from airtally.system.calendar import MONTH_DAYS, MONTHS, QUARTERS, WEEKDAYS
from airtally.system.compression import Floats

if TYPE_CHECKING:
    from airtally.base.site import Site

_SHAPE = (MONTHS, WEEKDAYS, QUARTERS)


class DemandCharge(NamedTuple):
    per_kw_month: float
    during: NDArray[np.bool_]  # by month, weekday and quarter of an hour


@dataclass(frozen=True)
class Tariff:
    per_kwh: Floats  # by month, weekday and quarter of an hour
    charges: tuple[DemandCharge, ...] = ()

    @classmethod
    def flat(cls, per_kwh: float, per_kw_month: float = 0.0) -> Tariff:
        charges = (DemandCharge(per_kw_month, np.ones(_SHAPE, bool)),) if per_kw_month else ()
        return cls(np.full(_SHAPE, per_kwh), charges)

    @classmethod
    def of(cls, site: Site) -> Tariff:
        """The site's periods, over its price and demand charge for all hours."""
        base = cls.flat(site.price_per_kwh or 0.0, site.demand_charge_per_kw_month)
        prices, charges = np.full((MONTHS, WEEK_MINUTES), site.price_per_kwh or 0.0), list(base.charges)
        for period in reversed(site.tariff):
            during = np.zeros(prices.shape, bool)
            during[np.ix_([month - 1 for month in period.month_numbers], list(period.week_minutes))] = True
            if period.price_per_kwh is not None:
                prices[during] = period.price_per_kwh
            if per_kw := period.demand_charge_per_kw_month:
                charges.append(DemandCharge(per_kw, np.asarray(during.reshape(*_SHAPE, -1).any(axis=-1))))
        return cls(prices.reshape(*_SHAPE, -1).mean(axis=-1), tuple(charges))

    @property
    def steady_per_kwh(self) -> float:
        """What a load that never changes pays, on average."""
        return float(np.average(self.per_kwh.mean(axis=(1, 2)), weights=MONTH_DAYS))

    @property
    def steady_per_kw_month(self) -> float:
        """Such a load is in every peak."""
        return sum(each.per_kw_month * float(np.mean(each.during.any(axis=(1, 2)))) for each in self.charges)
