"""What a flow of air costs in a year, and what stopping it saves. Every command prices air here."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from airtally.base import rates
from airtally.base.budget import COVERAGE, Budget, Shift
from airtally.base.estimate import Estimate
from airtally.base.findings import Finding
from airtally.base.numbers import findings_of
from airtally.system.control import SAVING_RANGES, SAVING_SHARES, saving_range, saving_share, trim_compressor

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from airtally.base.site import Site

Numbers = TypeVar("Numbers", float, "NDArray[np.float64]")
_Figure = TypeVar("_Figure")
_Other = TypeVar("_Other")

HOUR_S, MONTHS, KW_W = 3600, 12, 1e3
DEFAULT_HOURS = 8760.0
DEFAULT_SPECIFIC_POWER_J_M3 = 20 * rates.KW_100CFM_J_M3
_SAVINGS = {"saving_kwh": "kwh", "saving": "cost", "saving_co2_kg": "co2_kg"}  # each is a share of the other


@dataclass(frozen=True)
class Yearly(Generic[_Figure]):
    """A year of one flow. `kwh` and `cost` are what it accounts for; the savings are what stopping it gives.

    A figure is None where the price, the compressor's control or the CO₂ factor that it needs is not known.
    """

    air_m3: _Figure
    power_kw: _Figure
    kwh: _Figure
    cost: _Figure | None
    co2_kg: _Figure | None
    saving_kwh: _Figure | None
    saving: _Figure | None
    saving_co2_kg: _Figure | None

    def each(self, change: Callable[[_Figure], _Other]) -> Yearly[_Other]:
        """The same year with `change` applied to every figure that is known."""
        figures: list[Any] = [None if figure is None else change(figure) for figure in vars(self).values()]
        return Yearly(*figures)


@dataclass(frozen=True)
class Pricing:
    """How air is priced. `findings` say what was assumed."""

    hours_per_year: float = DEFAULT_HOURS
    specific_power_j_m3: float = DEFAULT_SPECIFIC_POWER_J_M3
    price_per_kwh: float | None = None
    price_per_m3: float | None = None  # all in, so it takes the place of the price per kWh and demand charge
    demand_charge_per_kw_month: float = 0.0
    co2_kg_per_kwh: float | None = None
    saving_share: float | None = None
    currency: str = ""
    findings: tuple[Finding, ...] = ()
    specific_power_stated: bool = False  # by the user, so a log's own does not take its place
    specific_power_logged: bool = False  # a small leak that keeps a machine running may take any
    by_tariff: bool = False  # the price and the demand charge are the means of the site's tariff
    saving_range: tuple[float, float] | None = None  # the 95% interval of a share that is typical or modelled
    money_factor: float = 1.0  # on the money saved, where it falls in dearer hours or on the peak

    def __post_init__(self) -> None:
        rates.checked_hours(self.hours_per_year)
        if not self.specific_power_logged:
            rates.checked_specific_power(self.specific_power_j_m3)
        for rate in self.price_per_kwh, self.price_per_m3, self.demand_charge_per_kw_month:
            rates.checked_price(rate or 0.0)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(finding.message for finding in self.findings)

    @property
    def has_price(self) -> bool:
        return self.price_per_kwh is not None or self.price_per_m3 is not None

    def without(self, *codes: str) -> Pricing:
        """For a job that does not rest on these assumptions."""
        return replace(self, findings=tuple(each for each in self.findings if each.code not in codes))

    def for_hours(self, hours: float | None) -> Pricing:
        """For a place that has hours of its own."""
        return (
            self
            if hours is None
            else replace(self.without("default_hours", "hours_from_calendar"), hours_per_year=hours)
        )

    def with_logged_power(self, flow_m3_s: float, power_w: float) -> Pricing:
        """At the power that a log shows this flow to take, unless the user has stated a specific power."""
        pricing = self.without("default_specific_power")
        if self.specific_power_stated or not (power_w and flow_m3_s):
            return pricing
        return replace(pricing, specific_power_j_m3=power_w / flow_m3_s, specific_power_logged=True)

    def with_logged_saving(self, share: float | None) -> Pricing:
        """With the share that a log shows to be saved, in place of the usual one for the control."""
        pricing = self.without("no_control", "saving_share")
        return replace(pricing, saving_share=share, saving_range=None, money_factor=1.0)

    def cost(self, flow_m3_s: Numbers, power_kw: Numbers, hours: Numbers | float) -> Numbers | None:
        """Of a flow and the power that goes with it. An all-in price charges the air, and no power."""
        if self.price_per_m3 is not None:
            return flow_m3_s * hours * HOUR_S * self.price_per_m3
        if self.price_per_kwh is None:
            return None
        # A flow that is ever under pressure is taken to be so at each month's peak.
        demand = power_kw * (hours > 0) * (MONTHS * self.demand_charge_per_kw_month)
        return power_kw * hours * self.price_per_kwh + demand

    def yearly(self, flow_m3_s: Numbers, hours: Numbers | None = None) -> Yearly[Numbers]:
        """A year of this flow, or of an array of flows, for the site's hours or their own.

        >>> from airtally_core import air
        >>> year = Pricing(price_per_kwh=0.10, saving_share=0.30).yearly(10 * air.CFM_M3_S)
        >>> round(year.kwh), round(year.saving_kwh), round(year.cost)
        (17520, 5256, 1752)
        """
        hours_run = self.hours_per_year if hours is None else hours
        air_m3 = flow_m3_s * hours_run * HOUR_S
        power_kw = flow_m3_s * (self.specific_power_j_m3 / KW_W)
        kwh = power_kw * hours_run
        cost = self.cost(flow_m3_s, power_kw, hours_run)
        co2_kg = None if self.co2_kg_per_kwh is None else kwh * self.co2_kg_per_kwh
        share = self.saving_share
        saving_kwh = None if share is None else kwh * share
        saving = None if share is None or cost is None else cost * share * self.money_factor
        saving_co2_kg = None if share is None or co2_kg is None else co2_kg * share
        return Yearly(air_m3, power_kw, kwh, cost, co2_kg, saving_kwh, saving, saving_co2_kg)

    def year_of(self, flow_m3_s: Estimate) -> Yearly[Estimate]:
        """With the flow's interval, and in the savings that of the share too."""
        return self.with_spread(self.yearly(1.0).each(flow_m3_s.scaled))

    def with_spread(self, year: Yearly[Estimate]) -> Yearly[Estimate]:
        """The same year, with the range of a typical share in the intervals of its savings."""
        if not self.saving_range:
            return year
        wider = self.with_savings(year.each(lambda figure: Budget.of(figure, {"flow": 1.0})))

        def floored(was: Estimate | None, now: Budget | None) -> Estimate | None:
            return was and now and replace(now.estimate, low=max(now.estimate.low, min(was.low, 0.0)))

        return replace(
            year, **{name: floored(getattr(year, name), getattr(wider, name)) for name in _SAVINGS}
        )

    def with_savings(self, year: Yearly[Budget]) -> Yearly[Budget]:
        """The savings afresh, from the energy and its cost. One share's error is the same in every loss."""
        if self.saving_share is None or not self.saving_range:
            return year
        share, (low, high) = self.saving_share, self.saving_range

        def saved(whole: Budget | None) -> Budget | None:
            if whole is None:
                return None
            shift = Shift((high - low) / (2 * COVERAGE), low - share, high - share)
            own = whole.scaled(share)
            errors = {**own.errors, "saving_share": Shift(*(whole.value * each for each in shift))}
            return replace(own, errors=errors, above=whole.above * high, below=whole.below * high)

        year = replace(year, **{name: saved(getattr(year, of)) for name, of in _SAVINGS.items()})
        return replace(year, saving=year.saving and year.saving.scaled(self.money_factor))


def pricing_for(
    site: Site | None = None,
    *,
    hours_per_year: float | None = None,
    price_per_kwh: float | None = None,
    price_per_m3: float | None = None,
    specific_power_j_m3: float | None = None,
    control: str | None = None,
) -> Pricing:
    """The values given here, else the site's, else the defaults, with a finding for each that was assumed."""
    findings: list[Finding] = []
    if hours_per_year is None:
        hours_per_year = site.hours_per_year if site else None
    findings += findings_of(hours_per_year, *(_hours_and_flows(site) if site else ()))
    if hours_per_year is None and site and (closed_h := _shutdown_hours(site)):
        hours_per_year = max(DEFAULT_HOURS - closed_h, 0.0)
        findings.append(Finding("hours_from_calendar", hours=hours_per_year))
    if hours_per_year is None:
        hours_per_year = DEFAULT_HOURS
        findings.append(Finding("default_hours", hours=hours_per_year))
    if specific_power_j_m3 is None and site and site.specific_power:
        specific_power_j_m3 = rates.parse_specific_power(site.specific_power, site.motor_efficiency)
    stated = specific_power_j_m3 is not None
    if specific_power_j_m3 is None:
        specific_power_j_m3 = DEFAULT_SPECIFIC_POWER_J_M3
        findings.append(Finding("default_specific_power"))
    demand_charge, by_tariff = site.demand_charge_per_kw_month if site else 0.0, False
    if price_per_kwh is None and price_per_m3 is None and site:
        price_per_kwh, price_per_m3, by_tariff = site.price_per_kwh, site.price_per_m3, bool(site.tariff)
        if by_tariff:
            price_per_kwh, demand_charge = _steady_prices(site)
            findings.append(Finding("tariff_mean_price", price=price_per_kwh))
    if price_per_kwh is None and price_per_m3 is None:
        findings.append(Finding("no_price"))
    if demand_charge and price_per_m3 is not None:
        findings.append(Finding("demand_charge_included"))
    share, spread, on_saving = _saving_share(site, control)
    return Pricing(
        hours_per_year,
        specific_power_j_m3,
        price_per_kwh,
        price_per_m3,
        demand_charge,
        site.co2_kg_per_kwh if site else None,
        share,
        site.currency if site else "",
        (*findings, on_saving),
        stated,
        by_tariff=by_tariff,
        saving_range=spread,
    )


def _shutdown_hours(site: Site) -> float:
    if not (site.calendar.shutdowns or site.calendar.shutdown_days):
        return 0.0
    from airtally.system.calendar import DAY_HOURS, count_days  # numpy is slow to import

    return round(DAY_HOURS * float(count_days(site.calendar).shutdown.sum()), 2)


def _steady_prices(site: Site) -> tuple[float, float]:
    """A leak draws the same at every hour, so it pays the tariff's means."""
    from airtally.system.tariff import Tariff

    tariff = Tariff.of(site)
    return tariff.steady_per_kwh, tariff.steady_per_kw_month


def _hours_and_flows(site: Site) -> list[float | None]:
    """The other values of a site file that may have needed a judgement to read."""
    curves = [flow for compressor in site.compressors for _, flow in compressor.curve]
    return [*(z.hours_per_year for z in site.zones), *(c.capacity_m3_s for c in site.compressors), *curves]


def _saving_share(
    site: Site | None, control: str | None
) -> tuple[float | None, tuple[float, float] | None, Finding]:
    trim = trim_compressor(site) if site and control is None else None
    control = trim.control if trim else control
    if control is None:
        return None, None, Finding("no_control")
    share, ranges, case = SAVING_SHARES[control], [SAVING_RANGES[control]], "known"
    if site and trim:
        share, ranges = saving_share(trim), [saving_range(trim)]
        if not trim.trim and len(set(map(saving_share, site.compressors))) > 1:
            # Any of them may be the one that sheds the load.
            ranges, case = [saving_range(each) for each in site.compressors if each.control], "guessed"
    low, high = min(low for low, _ in ranges), max(high for _, high in ranges)
    return (
        share,
        (low, high),
        Finding("saving_share", case=case, control=control, share=share, low=low, high=high),
    )
