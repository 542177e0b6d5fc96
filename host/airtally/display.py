"""Figures as people read them: rounded, and in metric or US units."""

import math
from dataclasses import dataclass

from airtally.base.estimate import Estimate
from airtally_core import air


def figure(value: float, digits: int = 3) -> str:
    """A number to so many significant digits, with no exponent.

    >>> figure(12345.6), figure(0.012345), figure(0)
    ('12,300', '0.0123', '0')
    """
    if value == 0:
        return "0"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    return f"{round(value, decimals):,.{max(decimals, 0)}f}"


@dataclass(frozen=True)
class Display:
    """Writes SI values in metric or US units."""

    us: bool = False
    atmosphere_pa: float = air.ATMOSPHERE_PA

    @property
    def flow_unit(self) -> tuple[str, float]:
        return ("cfm", air.CFM_M3_S) if self.us else ("l/min", air.L_MIN_M3_S)

    @property
    def pressure_unit(self) -> tuple[str, float]:
        return ("psi", air.PSI_PA) if self.us else ("bar", air.BAR_PA)

    @property
    def volume_unit(self) -> tuple[str, float]:
        return ("ft3", 0.3048**3) if self.us else ("m3", 1.0)

    def flow(self, flow_m3_s: float | Estimate) -> str:
        return _with_unit(flow_m3_s, *self.flow_unit)

    def volume(self, volume_m3: float | Estimate) -> str:
        return _with_unit(volume_m3, *self.volume_unit)

    def pressure(self, absolute_pa: float) -> str:
        symbol, factor = self.pressure_unit
        return f"{(absolute_pa - self.atmosphere_pa) / factor:z.{1 if self.us else 2}f} {symbol}g"

    def temperature(self, temperature_k: float) -> str:
        celsius = temperature_k - air.ZERO_CELSIUS_K
        return f"{celsius * 1.8 + 32:.0f} F" if self.us else f"{celsius:.1f} C"

    def pressure_drop(self, drop_pa: float) -> str:
        return _with_unit(drop_pa, *self.pressure_unit)


def _with_unit(value: float | Estimate, symbol: str, factor: float) -> str:
    if not isinstance(value, Estimate):
        return f"{figure(value / factor)} {symbol}"
    middle, low, high = (figure(number / factor) for number in (value.value, value.low, value.high))
    return f"{middle} {symbol} (95% interval {low} to {high})"
