"""Two transducers on a line that a wave runs through, as a capture reads them."""

from airtally.sim.parts import Transducer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from airtally.sim.chip import SimChip


class Tap:
    """An ADC pin whose every reading takes time, and sees the pressure of that very moment."""

    def __init__(
        self, chip: "SimChip", spec: "dict[str, Any]", gauge_pa: "Callable[[float], float]", read_us: int
    ) -> None:
        self._chip, self._gauge_pa, self._read_us = chip, gauge_pa, read_us
        self._adc: Any = chip.bench.adc(spec["pin"])
        self._transducer = Transducer(spec, 0.0)
        self._start_us = chip.now_us

    def _sensed(self) -> "Any":
        self._chip.sleep_us(self._read_us)
        self._transducer.step(0.0, self._gauge_pa((self._chip.now_us - self._start_us) / 1e6))
        self._adc.set_volts(self._transducer.volts)
        return self._adc

    def read_u16(self) -> int:
        return self._sensed().read_u16()

    def read_uv(self) -> int:
        return self._sensed().read_uv()


def connect(
    chip: "SimChip",
    board: "dict[str, Any]",
    first_pa: "Callable[[float], float]",
    second_pa: "Callable[[float], float]",
    read_us: int = 30,
) -> None:
    """The next capture reads these gauge pressures, as functions of the seconds from now."""
    for name, gauge_pa in (("pressure", first_pa), ("pressure2", second_pa)):
        spec = board["channels"][name]
        chip.taps[spec["pin"]] = Tap(chip, spec, gauge_pa, read_us)
