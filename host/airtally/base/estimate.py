"""A value with its uncertainty."""

from dataclasses import asdict, dataclass


@dataclass(frozen=True)
class Estimate:
    """A value, its standard uncertainty `u`, and its 95% interval from `low` to `high`."""

    value: float
    u: float
    low: float
    high: float

    def scaled(self, factor: float) -> "Estimate":
        """The same estimate times an exact, positive factor."""
        return Estimate(self.value * factor, self.u * factor, self.low * factor, self.high * factor)

    def as_json(self) -> dict[str, float]:
        return {key: float(number) for key, number in asdict(self).items()}
