"""What a user may ask of one test."""

from dataclasses import dataclass

from airtally.base.units import Quantity


@dataclass(frozen=True)
class RunLimits:
    """None leaves a setting as it is."""

    floor: Quantity | None = None  # as typed: whether it is gauge matters once the atmosphere is known
    accuracy: float | None = None
    longest_s: float | None = None

    def settings(self, atmosphere_pa: float) -> dict[str, float]:
        floor_pa = self.floor.si(atmosphere_pa) - atmosphere_pa if self.floor else None
        given = {"floor_gauge_pa": floor_pa, "accuracy": self.accuracy, "longest_s": self.longest_s}
        return {key: value for key, value in given.items() if value is not None}
