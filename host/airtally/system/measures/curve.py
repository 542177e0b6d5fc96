"""What a repair of any size saves on a logged plant, however its flow was measured."""

from bisect import bisect_left
from dataclasses import dataclass, field, replace

import numpy as np

from airtally.base.budget import COVERAGE, combined
from airtally.base.findings import Finding, Level
from airtally.system.measures.changes import leak_m3_s, without_leak
from airtally.system.measures.rules import LIMIT
from airtally.system.measures.saving import totals_of
from airtally.system.model.fitted_plant import FittedPlant
from airtally.system.model.run import run
from airtally.system.pricing import KW_W, Pricing
from airtally.system.year.scale import Totals

# The shares of the logged leak for which the model is run; a negative one was repaired before the log.
# They are closest where the compressors begin to stop between loads.
_SHARES = (-32, -16, -8, -4, -2, -1, -0.5, -LIMIT.least_repair, 0, LIMIT.least_repair, 0.4, 0.6, 0.8, 0.9, 1)


@dataclass(frozen=True)
class RepairCurve:
    """The saving is not in proportion to the flow, so leaks that are repaired together are priced together.

    Flows and powers are means while the air is on. The model is run only for the sizes that are asked for.
    """

    plant: FittedPlant
    log_pricing: Pricing  # with the log's own power and hours
    leak_m3_s: float
    most_m3_s: float  # the top of its interval
    leak_w: float  # its part of the logged power
    may_stop: bool = False  # a machine that was never seen to stop may have a run-on, and then saves more
    _years: dict[float, Totals] = field(default_factory=dict[float, Totals], repr=False, compare=False)

    def pricing(self, flow_m3_s: float, done_m3_s: float = 0.0) -> Pricing:
        """For stopping this flow, or any part of it as a share of the whole.

        `done_m3_s` has been repaired since the log. If it is negative, the plant leaked that much more.
        """
        flow_m3_s = flow_m3_s if flow_m3_s > 0 else LIMIT.least_repair * self.leak_m3_s
        done_m3_s = min(done_m3_s, max(self.leak_m3_s - flow_m3_s, 0.0))
        end_m3_s = min(done_m3_s + flow_m3_s, self.most_m3_s)
        kwh, money = (b - a for a, b in zip(self._saved(done_m3_s), self._saved(end_m3_s), strict=True))
        pricing, doubt = self.log_pricing, self.plant.fitted.doubt
        saved_j_m3 = max(kwh, 0.0) * self._watts_per_kwh / flow_m3_s
        share = saved_j_m3 / pricing.specific_power_j_m3
        reach = COVERAGE * combined(self.plant.saving_u_rel, doubt.power, doubt.flow)
        findings = [Finding("saving_from_model", case="stated" if share > 1 else "share", share=share)]
        if end_m3_s < done_m3_s + flow_m3_s:
            findings.append(Finding("saving_capped", Level.CAUTION, flow_m3_s=flow_m3_s, most_m3_s=end_m3_s))
        pricing = pricing.with_logged_saving(share)
        return replace(
            pricing,
            saving_range=(
                share * max(1 - reach, 0.0),
                max(share * (1 + reach), 1.0 if self.may_stop else 0.0),
            ),
            money_factor=self._money_factor(kwh, money),
            findings=(*pricing.findings, *findings),
        )

    @property
    def saves(self) -> bool:
        return self._hours_on > 0 and leak_m3_s(self.plant.fitted.plant) > 0 and self._at(1)[0] > 0

    @property
    def _hours_on(self) -> float:
        return self.plant.year.hours_of(self.plant.fitted.plant.air_on.astype(np.float64))

    @property
    def _watts_per_kwh(self) -> float:
        """The leak of the modelled days may differ from the whole log's."""
        scale = self.leak_m3_s / leak_m3_s(self.plant.fitted.plant) if self.plant.is_excerpt else 1.0
        return scale * KW_W / self._hours_on

    def _money_factor(self, kwh: float, money: float) -> float:
        """The tariff's hours and the modelled peak, against a steady load's."""
        pricing, modelled = self.log_pricing, self.plant.year.pricing
        if pricing.price_per_m3 is not None:  # the air's price is saved as the logged power is
            return pricing.specific_power_j_m3 * self.leak_m3_s / self.leak_w
        prices = {(each.price_per_kwh, each.demand_charge_per_kw_month) for each in (pricing, modelled)}
        steady = pricing.cost(0.0, 1.0, pricing.hours_per_year)
        if len(prices) > 1 or not steady or kwh <= 0:
            return 1.0
        return max(money / kwh * pricing.hours_per_year / steady, 0.0)

    def _saved(self, flow_m3_s: float) -> tuple[float, float]:
        """A year's kWh and money."""
        share = flow_m3_s / self.leak_m3_s
        inside = min(max(share, _SHARES[0]), _SHARES[-1])
        index = bisect_left(_SHARES, inside)
        if (high := _SHARES[index]) == inside:
            kwh, money = self._at(high)
            return (kwh * share / inside, money * share / inside) if inside else (0.0, 0.0)
        low = _SHARES[index - 1]
        ends = zip(self._at(low), self._at(high), strict=True)
        kwh, money = (a + (b - a) * (share - low) / (high - low) for a, b in ends)
        return kwh, money

    def _at(self, share: float) -> tuple[float, float]:
        saved = self._year(0) - self._year(share)
        return saved.kwh, saved.cost or 0.0

    def _year(self, share: float) -> Totals:
        if share not in self._years:
            fitted = self.plant.fitted
            own = run(without_leak(fitted.plant, share * leak_m3_s(fitted.plant))) if share else fitted.run
            self._years[share] = totals_of(self.plant, own)
        return self._years[share]
