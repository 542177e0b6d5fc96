"""The uncertainty budget, after the GUM (JCGM 100): named terms, combined, scaled and differenced."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from math import exp, hypot, sqrt
from operator import add
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar

from airtally.base.estimate import Estimate

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Bound = Literal["at most", "at least"]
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
        return int(estimate.low > 0) - int(estimate.high < 0)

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
