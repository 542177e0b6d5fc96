"""What a survey gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from airtally.base.estimate import Estimate
from airtally.base.findings import Explained, Finding
from airtally.survey.leak import Leak, State
from airtally.system.pricing import Pricing, Yearly


@dataclass(frozen=True, slots=True)
class SizedLeak:
    """One row's figures, as it was found. Where it was left out they are None, and `findings` say why."""

    leak: Leak
    findings: Sequence[Finding]
    flow_m3_s: Estimate | None = None
    method: str | None = None
    chart: str | None = None
    bound: str | None = None  # off the chart, or as written: "at least", "at most" or "roughly"
    pressure_pa: float | None = None  # at which the flow is stated
    diameter_m: float | None = None  # of one hole with the same flow, at the row's C_d or else 0.61
    hours: float | None = None
    annual_air_m3: float | None = None
    annual_kwh: float | None = None
    annual_cost: float | None = None
    annual_saving: float | None = None
    share_repaired: float = 0.0  # of its flow
    payback_years: float | None = None  # of the repair that is still to do

    @property
    def flags(self) -> list[str]:
        """The findings as sentences, for callers of the Python API."""
        return [finding.message for finding in self.findings]


@dataclass(frozen=True)
class Subtotal:
    count: int  # of the leaks that are in it
    flow_m3_s: Estimate
    year: Yearly[Estimate]
    bound: str | None = None  # "at least" or "at most", if every leak in it is


@dataclass(frozen=True)
class Survey(Explained):
    leaks: Sequence[SizedLeak]  # in the sheet's order
    total: Subtotal  # of every leak found, repaired or not
    zones: Mapping[str, Subtotal]  # the costliest first; "" holds the leaks with no zone
    states: Mapping[State, Subtotal]  # "found" is what still leaks; the other two are what was stopped
    realised: Subtotal  # "repaired" and "retested" together
    repairs: Sequence[SizedLeak]  # what is still to repair, the quickest payback first
    misuses: Sequence[SizedLeak]
    misuse_total: Subtotal
    pricing: Pricing
    atmosphere_pa: float
    at_pressure_pa: float | None
    findings: Sequence[Finding]

    @property
    def share_repaired(self) -> float | None:
        """Of the flow that was found."""
        found = self.total.flow_m3_s.value
        return self.realised.flow_m3_s.value / found if found else None
