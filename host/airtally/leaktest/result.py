"""What a leak test's analysis gives back."""

from dataclasses import asdict, dataclass
from typing import Literal

from airtally.base.estimate import Estimate
from airtally.leaktest.inputs import Floats
from airtally_core import air

Verdict = Literal["good", "doubtful", "invalid"]
Method = Literal["bleed", "orifice", "feed", "decay", "readings", "repeats"]


@dataclass(frozen=True)
class Finding:
    """One reason for the verdict. The message gives the cause and the cure. A note leaves a test good."""

    code: str
    severity: Literal["note", "doubtful", "invalid"]
    message: str


@dataclass(frozen=True)
class Term:
    """One line of the uncertainty budget: an input, and what it does to the leak."""

    source: str
    value: float
    u: float
    unit: str  # of the value and of u; "1" for a factor
    distribution: Literal["normal", "rectangular"]
    sensitivity: float  # m³/s of leak per unit
    common: bool = True  # the same error in every repeat of the test

    @property
    def of_instrument(self) -> bool:
        """Whether the error stays the same even after the plant has changed, as by a repair."""
        return self.common and not self.source.startswith(("Model", "Drift"))

    @property
    def contribution_m3_s(self) -> float:
        return abs(self.sensitivity * self.u)


@dataclass(frozen=True)
class Phase:
    name: Literal["closed", "open", "feed"]
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Curve:
    """The test as it is drawn: the readings, and the fit at the points that were fitted."""

    time_s: Floats
    pressure_pa: Floats
    flow_m3_s: Floats | None = None
    fit_time_s: Floats | None = None
    fit_pa: Floats | None = None
    residual_pa: Floats | None = None
    left_out_s: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class ValveFlow:
    """The bleed's sonic conductance and its uncertainty (Dindorf and Wos 2018, eq. 18 to 22)."""

    flow_m3_s: float  # eq. 18
    conductance_m3_s_pa: float  # eq. 19
    conductance_u_rel: float  # eq. 20
    flow_u_m3_s: float  # eq. 21
    flow_u_rel: float  # eq. 22


@dataclass(frozen=True)
class LeakResult:
    """The leak at `at_pressure_pa`, with declared consumers taken off, and how far to trust it."""

    method: Method
    at_pressure_pa: float
    findings: tuple[Finding, ...] = ()
    leak_m3_s: Estimate | None = None
    upper_bound: bool = False  # too tight to measure: only `leak_m3_s.high` says anything
    volume_m3: Estimate | None = None
    decay_pa_s: float | None = None
    two_point_m3_s: float | None = None  # eq. 8, at `two_point_pressure_pa`
    two_point_corrected_m3_s: float | None = None  # eq. 9
    two_point_pressure_pa: float | None = None
    consumers_m3_s: float = 0.0
    atmosphere_pa: float = air.ATMOSPHERE_PA
    budget: tuple[Term, ...] = ()
    valve: ValveFlow | None = None
    phases: tuple[Phase, ...] = ()
    curve: Curve | None = None
    repeats: tuple["LeakResult", ...] = ()

    @property
    def verdict(self) -> Verdict:
        severities = {finding.severity for finding in self.findings}
        return "invalid" if "invalid" in severities else "doubtful" if "doubtful" in severities else "good"

    @property
    def warnings(self) -> list[str]:
        """The findings as sentences, the gravest first."""
        order = ("invalid", "doubtful", "note")
        return [finding.message for finding in sorted(self.findings, key=lambda f: order.index(f.severity))]

    @property
    def shares(self) -> list[tuple[Term, float]]:
        """Each term of the budget with its share of the variance, the largest first."""
        total = sum(term.contribution_m3_s**2 for term in self.budget) or 1.0
        shares = [(term, term.contribution_m3_s**2 / total) for term in self.budget]
        return sorted(shares, key=lambda pair: -pair[1])

    def as_json(self) -> dict[str, object]:
        return {
            "method": self.method,
            "verdict": self.verdict,
            "warnings": self.warnings,
            "codes": [finding.code for finding in self.findings],
            "leak_m3_s": self.leak_m3_s and self.leak_m3_s.as_json(),
            "upper_bound": self.upper_bound,
            "at_pressure_pa": self.at_pressure_pa,
            "volume_m3": self.volume_m3 and self.volume_m3.as_json(),
            "decay_pa_s": self.decay_pa_s,
            "two_point_m3_s": self.two_point_m3_s,
            "two_point_corrected_m3_s": self.two_point_corrected_m3_s,
            "two_point_pressure_pa": self.two_point_pressure_pa,
            "consumers_m3_s": self.consumers_m3_s,
            "phases": [asdict(phase) for phase in self.phases],
            "budget": [
                {**asdict(term), "contribution_m3_s": term.contribution_m3_s, "share": share}
                for term, share in self.shares
            ],
            "valve": self.valve and asdict(self.valve),
            "repeats": [repeat.as_json() for repeat in self.repeats],
        }
