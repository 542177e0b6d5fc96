"""The uncertainty budget, after the GUM (JCGM 100): named terms, combined, scaled and differenced."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from math import exp, hypot, sqrt
from operator import add
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar

from airtally.base.estimate import Estimate
from airtally.base.findings import Finding

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Bound = Literal["at most", "at least"]
Distribution = Literal["normal", "rectangular"]
_OPPOSITE: dict[Bound | None, Bound] = {"at most": "at least", "at least": "at most"}
COVERAGE = 1.96  # standard uncertainties to each end of a 95% interval
RECTANGULAR = 1 / sqrt(3)  # from a limit of ± to a standard uncertainty (GUM 4.3.7)
WIDEST_U_REL = 2.0  # a factor of 50 each way; more says nothing, and may overflow
_Numbers = TypeVar("_Numbers", float, "NDArray[np.float64]")


def combined(first: _Numbers, *others: _Numbers | float) -> _Numbers:
    """Independent standard uncertainties, or columns of them, as one (GUM eq. 10).

    >>> combined(3.0, 4.0)
    5.0
    """
    variance: Any = sum((other * other for other in others), first * first)
    return variance**0.5


def normal(value: float, u: float) -> Estimate:
    return Estimate(value, u, value - COVERAGE * u, value + COVERAGE * u)


def lognormal(value: float, u: float) -> Estimate:
    """For a product of positive factors, whose interval is even on a log scale.

    >>> estimate = lognormal(100, 10)
    >>> round(estimate.low), round(estimate.high)
    (82, 122)
    """
    reach = exp(COVERAGE * min(u / value, WIDEST_U_REL))
    return Estimate(value, u, value / reach, value * reach)


class Shared(Enum):
    """Which other measurements have the same error as this one."""

    NEVER = auto()  # noise
    MODEL = auto()  # those of one visit, as far as the plant was in one state; its repeats may still differ
    VISIT = auto()  # those of one visit: the weather, a meter's zero
    INSTRUMENT = auto()  # those by the same instruments, until they are calibrated
    PLACE = auto()  # those of one place that state the same value, such as its volume
    SITE = auto()  # all


@dataclass(frozen=True, init=False)
class Term:
    """One line of a flow's budget: an input, and what it does to the flow.

    `source` is its code, or a caller's own label. With only `u`, it is a correction of 0 to the flow itself.
    """

    code: str
    value: float
    u: float
    unit: str  # of the value and of u; "1" for a factor
    distribution: Distribution
    sensitivity: float  # m³/s per unit
    shared: Shared

    def __init__(
        self, source: str = "", value: float = 0.0, u: float = 0.0, unit: str = "m3/s",
        distribution: Distribution = "normal", sensitivity: float = 1.0, common: bool = True,
        *, code: str = "", shared: Shared = Shared.INSTRUMENT,
    ) -> None:  # fmt: skip
        vars(self).update(code=source or code, value=value, u=u, unit=unit, distribution=distribution)
        vars(self).update(sensitivity=sensitivity, shared=shared if common else Shared.NEVER)

    @property
    def source(self) -> str:
        """Its label, for people: no logic reads it."""
        try:
            return Finding("budget_source", case=self.code).message
        except KeyError:
            return self.code

    @property
    def common(self) -> bool:
        """Whether the error is the same in every repeat."""
        return self.shared is not Shared.NEVER

    @property
    def of_instrument(self) -> bool:
        """Whether the error stays the same even after the plant has changed, as by a repair."""
        return self.shared not in (Shared.NEVER, Shared.MODEL)

    @property
    def contribution_m3_s(self) -> float:
        return abs(self.sensitivity * self.u)


def combined_u(terms: Iterable[Term]) -> float:
    return combined(0.0, *(term.contribution_m3_s for term in terms))


def mean_terms(budgets: Iterable[Sequence[Term]], weights: Iterable[float]) -> list[Term]:
    """The terms of a weighted mean of repeats. Common ones add up (GUM eq. 16), and noise averages out."""
    found: dict[str, tuple[Term, list[float]]] = {}
    for terms, weight in zip(budgets, weights, strict=True):
        for term in terms:
            found.setdefault(term.code, (term, []))[1].append(weight * term.contribution_m3_s)
    return [
        replace(term, u=(sum(parts) if term.common else combined(*parts)) / abs(term.sensitivity))
        if term.sensitivity
        else term
        for term, parts in found.values()
    ]


class Shift(NamedTuple):
    """How far one cause of error moves a value: by its standard uncertainty, and at each end of its 95%."""

    u: float = 0.0
    at_low: float = 0.0
    at_high: float = 0.0


@dataclass(frozen=True)
class Budget:
    """A value and its errors by cause. One cause adds as it is, and different ones in squares (GUM eq. 16).

    >>> before = Budget.of(Estimate(100, 5, 90, 110), {"gain": 1.0})
    >>> after = Budget.of(Estimate(80, 4, 72, 88), {"gain": 1.0})
    >>> (before - after).estimate
    Estimate(value=20, u=1.0, low=18.0, high=22.0)
    """

    value: float
    errors: Mapping[Hashable, Shift] = field(default_factory=dict[Hashable, Shift])
    # What a bound leaves open below and above. It has no distribution, so it is added in full.
    below: float = 0.0
    above: float = 0.0
    bound: Bound | None = None  # if set, only that end of the interval may be shown

    @classmethod
    def of(cls, estimate: Estimate, causes: Mapping[Hashable, float]) -> "Budget":
        """The estimate, with its interval shared out among the causes by their signed sizes."""
        total = hypot(*causes.values()) or 1.0
        whole = Shift(estimate.u, estimate.low - estimate.value, estimate.high - estimate.value)
        errors = {cause: Shift(*(part * size / total for part in whole)) for cause, size in causes.items()}
        return cls(estimate.value, errors)

    @classmethod
    def at_most(cls, limit: float) -> "Budget":
        """It adds nothing to a sum but to the top of its interval."""
        return cls(0.0, above=limit, bound="at most")

    def with_term(self, cause: Hashable, u: float) -> "Budget":
        """With one more error, which is normal. `u` has the sign of its effect on the value."""
        return self + Budget(0.0, {cause: Shift(u, -COVERAGE * u, COVERAGE * u)}, bound=self.bound)

    @property
    def estimate(self) -> Estimate:
        shifts = self.errors.values()
        down = hypot(*(min(shift.at_low, shift.at_high, 0) for shift in shifts)) + self.below
        up = hypot(*(max(shift.at_low, shift.at_high, 0) for shift in shifts)) + self.above
        u = hypot(*(shift.u for shift in shifts), (self.below + self.above) * RECTANGULAR)
        return Estimate(self.value, u, self.value - down, self.value + up)

    @property
    def sign(self) -> int:
        """1 or -1 if the whole interval lies on that side of zero, and else 0."""
        estimate = self.estimate
        return 1 if estimate.low > 0 else -1 if estimate.high < 0 else 0

    def scaled(self, factor: float) -> "Budget":
        errors = {cause: Shift(*(part * factor for part in shift)) for cause, shift in self.errors.items()}
        if factor >= 0:
            return Budget(self.value * factor, errors, self.below * factor, self.above * factor, self.bound)
        opposite = _OPPOSITE.get(self.bound)
        return Budget(self.value * factor, errors, -self.above * factor, -self.below * factor, opposite)

    def __add__(self, other: "Budget") -> "Budget":
        errors = dict(self.errors)
        for cause, shift in other.errors.items():
            errors[cause] = Shift(*map(add, errors.get(cause, Shift()), shift))
        # A measured flow and a zone too tight to measure still make a figure, with a wider interval.
        bounds = {self.bound, other.bound}
        bound = "at least" if "at least" in bounds else "at most" if bounds == {"at most"} else None
        value, below, above = self.value + other.value, self.below + other.below, self.above + other.above
        return Budget(value, errors, below, above, bound)

    def __sub__(self, other: "Budget") -> "Budget":
        return self + other.scaled(-1)
