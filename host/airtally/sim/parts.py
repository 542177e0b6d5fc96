"""The box's sensors and I2C parts, as their wires show them."""

from airtally.sim.noise import Random
from airtally_core.air import ZERO_CELSIUS_K
from airtally_core.channel import Scaling, interpolate

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Transducer:
    """Turns a pressure or a flow into volts at the ADC."""

    def __init__(self, spec: "dict[str, Any]", lag_s: float) -> None:
        self._curve = [(value, volts) for volts, value in Scaling(spec).curve]
        self._lag_s = lag_s
        self._value: float | None = None
        self.gain, self.offset = 1.0, 0.0
        self.stuck_v: float | None = None  # 0 for a broken wire
        self.volts = 0.0

    def step(self, step_s: float, value: float) -> None:
        if self._value is None or self._lag_s == 0:
            self._value = value
        self._value += (value - self._value) * step_s / (step_s + self._lag_s or 1)
        true_v = interpolate(self._curve, self._value * self.gain + self.offset)
        self.volts = true_v if self.stuck_v is None else self.stuck_v


class I2cPart:
    def write(self, data: bytes) -> None:
        raise NotImplementedError

    def read(self, register: int) -> int:
        """A 16-bit register."""
        raise NotImplementedError


class Mcp9808(I2cPart):
    def __init__(self, temperature_k: float) -> None:
        self.temperature_k = temperature_k

    def read(self, register: int) -> int:
        # The top bits are alarm flags, which are set while the limits are left at 0 °C.
        return 0xC000 | round(16 * (self.temperature_k - ZERO_CELSIUS_K)) & 0x1FFF


class Ads1115(I2cPart):
    def __init__(self, inputs: "dict[int, Transducer]", random: Random) -> None:
        self._inputs, self._random = inputs, random
        self._count = 0

    def write(self, data: bytes) -> None:
        register, high = data[0], data[1]
        if register == 1 and high & 0x80:
            range_v = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)[high >> 1 & 7]
            transducer = self._inputs.get((high >> 4 & 7) - 4)
            volts = (transducer.volts if transducer else 0.0) + 150e-6 * self._random.normal()
            self._count = max(-32768, min(round(volts / range_v * 32768), 32767))

    def read(self, register: int) -> int:
        return self._count & 0xFFFF


class Ssd1306(I2cPart):
    """Keeps the picture: one byte is eight pixels downwards, in 8 pages of 128 columns."""

    def __init__(self) -> None:
        self.ram = bytearray(1024)
        self.is_on = False
        self._at = 0

    def write(self, data: bytes) -> None:
        if data[0] == 0x40:
            self.ram[self._at : self._at + len(data) - 1] = data[1:]
            self._at = (self._at + len(data) - 1) % len(self.ram)
            return
        at = 1
        while at < len(data):
            command = data[at]
            if command in (0xAE, 0xAF):
                self.is_on = command == 0xAF
            elif command == 0x22:
                self._at = 128 * data[at + 1]
            at += (
                3 if command in (0x21, 0x22) else 2 if command in (0x20, 0x81, 0x8D, 0xA8, 0xD3, 0xDA) else 1
            )
