"""A flow of air with its year, in sums and differences where a shared error counts once."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from typing import Any

from airtally.base.budget import Bound, Budget
from airtally.system.pricing import Pricing, Yearly


@dataclass(frozen=True)
class Loss:
    """A flow of air with its year, so that zones with other hours can be added."""

    flow_m3_s: Budget
    year: Yearly[Budget]

    @classmethod
    def priced(cls, flow_m3_s: Budget, pricing: Pricing, hours: float | None = None) -> "Loss":
        return cls(flow_m3_s, pricing.with_savings(pricing.yearly(1.0, hours).each(flow_m3_s.scaled)))

    def saved_by(self, pricing: Pricing) -> "Loss":
        """The same air and cost, with the saving of this pricing."""
        return Loss(self.flow_m3_s, pricing.with_savings(self.year))

    def scaled(self, factor: float) -> "Loss":
        return Loss(self.flow_m3_s.scaled(factor), self.year.each(lambda amount: amount.scaled(factor)))

    def bounded(self, bound: Bound | None) -> "Loss":
        return Loss(replace(self.flow_m3_s, bound=bound), self.year.each(lambda a: replace(a, bound=bound)))

    def as_leak(self) -> "Loss":
        """No leak is below zero, so one that cannot be told from none is only an upper bound."""
        if self.flow_m3_s.sign > 0:
            return self

        # A value that fell below zero by chance must not make the bound look tight.
        def lifted(amount: Budget) -> Budget:
            return replace(amount, value=max(amount.value, 0.0), bound="at most")

        return Loss(lifted(self.flow_m3_s), self.year.each(lifted))

    def priced_like(self, whole: "Loss") -> "Loss":
        """The same air at the rates of a log, which has its own, so that it can be taken off the log's."""
        air_m3 = self.year.air_m3
        return Loss(
            self.flow_m3_s, whole.year.each(lambda each: air_m3.scaled(ratio(each, whole.year.air_m3)))
        )

    def __add__(self, other: "Loss") -> "Loss":
        pairs = zip(vars(self.year).values(), vars(other.year).values(), strict=True)
        figures: list[Any] = [None if one is None or two is None else one + two for one, two in pairs]
        return Loss(self.flow_m3_s + other.flow_m3_s, Yearly(*figures))

    def __sub__(self, other: "Loss") -> "Loss":
        return self + other.scaled(-1)


def ratio(one: Budget, other: Budget) -> float:
    """Of two figures of one loss. Where they are only bounds, it is that of their upper ends."""
    return one.value / other.value if other.value else one.estimate.high / (other.estimate.high or 1.0)


def total(losses: Iterable[Loss]) -> Loss:
    """Of one or more."""
    return reduce(add, losses)
