"""From the volts at an ADC's pin to a pressure or a flow, as a board file's channel describes it."""

from airtally_core.air import L_MIN_M3_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Each kind of transducer output, with its two ends in V or mA.
SIGNALS = {"0.5-4.5V": (0.5, 4.5), "1-5V": (1.0, 5.0), "0-10V": (0.0, 10.0), "4-20mA": (4.0, 20.0)}
# A healthy transducer stays within this share of its span beyond either end.
_OVERRANGE = 0.05


def interpolate(curve: "list[tuple[float, float]]", x: float) -> float:
    """Straight lines between a curve's points. The end lines carry on, so noise round zero averages out.

    >>> interpolate([(1, 0), (2, 10), (4, 50)], 3), interpolate([(1, 0), (2, 10), (4, 50)], 0.5)
    (30.0, -5.0)
    """
    upper = 1
    while upper < len(curve) - 1 and x > curve[upper][0]:
        upper += 1
    x0, y0 = curve[upper - 1]
    x1, y1 = curve[upper]
    return y0 + (x - x0) * (y1 - y0) / (x1 - x0)


class Scaling:
    """Of one transducer with its divider or shunt. Values are Pa as the transducer reads them, or m³/s."""

    def __init__(self, spec: "dict[str, Any]") -> None:
        low, high = SIGNALS[spec["signal"]]
        volts_per_signal = spec["shunt_ohm"] / 1000 if "shunt_ohm" in spec else spec["divider"]
        if "range_kpa" in spec:
            points = [(low, spec["range_kpa"][0] * 1e3), (high, spec["range_kpa"][1] * 1e3)]
        else:
            points = [(signal, l_min * L_MIN_M3_S) for signal, l_min in spec["curve_l_min"]]
        self.curve = [(signal * volts_per_signal, value) for signal, value in points]
        self.full_scale = self.curve[-1][1]
        self.span = self.full_scale - self.curve[0][1]
        self.has_live_zero = low > 0
        self.lowest_v = (low - _OVERRANGE * (high - low)) * volts_per_signal
        self.highest_v = (high + _OVERRANGE * (high - low)) * volts_per_signal

    def value(self, volts: float) -> float:
        return interpolate(self.curve, volts)
