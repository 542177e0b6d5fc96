"""What the reader knows of each kind of quantity."""

from airtally.base.units import Kind
from airtally_core import air

EXAMPLE_UNITS: dict[Kind, str] = {
    "time": "s", "pressure": "barg", "flow": "l/min", "temperature": "C", "power": "kW", "current": "A",
    "length": "mm", "volume": "l", "humidity": "%RH",
}  # fmt: skip
# What a counter of each kind tells, once its readings are set against the time.
RATE_OF: dict[str, Kind] = {"energy": "power", "volume": "flow"}
# The sizes that readings in a plant can have, in SI. They settle what "7,125" means.
POSSIBLE = {"pressure": (5e3, 5e6), "temperature": (0, 500), "power": (0, 1e7), "current": (0, 5e3)}
# Readings outside these are reported. SI, and above the atmosphere.
# Bottle blowers, the highest plant air, run at 40 bar.
PLAUSIBLE = {
    "pressure": (-1.1 * air.ATMOSPHERE_PA, 45 * air.BAR_PA),
    "temperature": (air.ZERO_CELSIUS_K - 90, air.ZERO_CELSIUS_K + 200),
    "power": (-1e3, 1e7),
    "current": (-5.0, 2e4),
    "flow": (-0.05, 100.0),
}


def with_counters(kinds: tuple[Kind, ...]) -> tuple[Kind, ...]:
    """These kinds, and then the counters that can stand for them."""
    counters: tuple[Kind, ...] = ("energy", "volume")
    return (*kinds, *(counter for counter in counters if RATE_OF[counter] in kinds))
