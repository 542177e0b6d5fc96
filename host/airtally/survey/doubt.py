"""How far each method can be trusted, and how the doubts add up.

Errors are factors, so they are taken as normal in the logarithm and no interval reaches below zero. None of
the sources gives an accuracy: these figures are judgements (GUM type B), and docs/survey.md has the reasons.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from airtally.base.estimate import Estimate
from airtally.survey.formulas import Floats, Indices

COVERAGE = 1.96
STOPWATCH_U_S = 0.5


class Method(NamedTuple):
    name: str
    cells: str  # what it reads, in the user's words
    family: int  # methods of one family share their common error
    common_u: float  # relative: the same for every leak, so it stays in a total
    own_u: float  # relative: another for each leak, so it averages out


# The most direct comes first, and wins where a row gives several.
METHODS = (
    Method("bag", "the bag", 0, 0.10, 0.10),
    Method("orifice", "the hole's diameter", 1, 0.15, 0.20),
    Method("db", "the dB reading", 2, 0.30, 0.20),
    Method("dial", "the dial reading", 2, 0.30, 0.20),
    Method("estimate", "the estimated flow", 3, 0.30, 0.35),
)
BAG, ORIFICE, DB, DIAL, ESTIMATE = range(len(METHODS))
_FAMILIES = 4
_FAMILY = np.array([method.family for method in METHODS])
COMMON_U = np.array([method.common_u for method in METHODS])
OWN_U = np.array([method.own_u for method in METHODS])

BASIS = (
    "Intervals are 95%, and rest on judgement, since the methods' sources state no accuracy. One leak is "
    "good to a factor of about 2 from a chart, 1.6 from a hole's size, 1.3 from a bag and 2.5 from an "
    "estimate. A chart's error is common to all its leaks, so most of it stays in the total."
)


@dataclass(frozen=True)
class Estimates:
    """Many estimates, as columns."""

    value: Floats
    u: Floats
    low: Floats
    high: Floats

    def as_list(self) -> list[Estimate]:
        return list(
            map(Estimate, self.value.tolist(), self.u.tolist(), self.low.tolist(), self.high.tolist())
        )


def _intervals(value: Floats, least: Floats, most: Floats, u_rel: Floats) -> Estimates:
    factor = np.exp(COVERAGE * u_rel)
    # The truth may lie anywhere from `least` to `most`, which counts as a rectangular distribution.
    u = np.sqrt((value * u_rel) ** 2 + ((most - value) ** 2 + (value - least) ** 2) / 3)
    return Estimates(value, u, least / factor, most * factor)


def with_doubt(value: float, *u_rels: float) -> Estimate:
    """One value with independent relative uncertainties."""
    values = np.array([value])
    u_rel = min(float(np.linalg.norm(u_rels)), 2.0)
    return _intervals(values, values, values, np.array([u_rel])).as_list()[0]


@dataclass(frozen=True)
class Flows:
    """Leaks' flows with their doubts. A leak that is left out has a flow of zero."""

    value: Floats
    least: Floats  # these two differ from `value` off a chart, and where a row's readings disagree
    most: Floats
    method: Indices  # into METHODS
    own_u: Floats

    def each(self) -> Estimates:
        return _intervals(self.value, self.least, self.most, np.hypot(COMMON_U[self.method], self.own_u))

    def sums(self, weight: Floats, group: Indices, groups: int) -> Estimates:
        """Σ weight · flow in each group. Common errors add as they are, and own errors in squares."""

        def total(amounts: Floats, bins: Indices = group, length: int = groups) -> Floats:
            return np.bincount(bins, amounts, length).astype(np.float64)

        amount = self.value * weight
        by_family = total(
            amount * COMMON_U[self.method], group * _FAMILIES + _FAMILY[self.method], groups * _FAMILIES
        )
        variance = (by_family.reshape(groups, _FAMILIES) ** 2).sum(axis=1) + total((amount * self.own_u) ** 2)
        value = total(amount)
        u_rel = np.sqrt(variance) / np.where(value > 0, value, 1)
        return _intervals(value, total(self.least * weight), total(self.most * weight), u_rel)
