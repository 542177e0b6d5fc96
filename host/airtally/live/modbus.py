"""The status as Modbus TCP registers, which can only be read. docs/monitoring.md has the map."""

import asyncio
import logging
import math
import struct
import threading
from collections.abc import Coroutine
from typing import Any, TypeVar
from urllib.parse import SplitResult

from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from airtally.base.errors import InputError
from airtally.live.service import Status

MAP_VERSION = 1
_COUNT = 20
_Value = TypeVar("_Value")


def registers_of(status: Status, beat: int) -> list[int]:
    """Register 0 holds the three flags as bits, so that they can be read as discrete inputs too."""
    flags = (status.burst, status.leak, status.sensor)
    figures = status.pressure_pa, status.power_w, status.demand_m3_s, status.leak_m3_s, status.share_of_power
    packed = struct.pack(">5f", *(math.nan if figure is None else figure for figure in figures))
    bits = sum(flag << bit for bit, flag in enumerate(flags))
    head = [bits, *map(int, flags), beat % 65536, min(round(status.age_s), 65535)]
    return [*head, int(status.upper_bound), MAP_VERSION, 0, 0, *struct.unpack(">10H", packed)]


class Registers:
    def __init__(self, where: SplitResult) -> None:
        host, port = where.hostname or "", where.port or 502
        self._registers: list[int] | None = None
        self._beat = 0
        logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        try:
            self._server = self._wait(self._serve(host, port))
        except RuntimeError:
            self._stop()
            raise InputError.of("modbus_cannot_listen", host=host, port=port) from None

    def _wait(self, work: Coroutine[Any, Any, _Value]) -> _Value:
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()

    async def _serve(self, host: str, port: int) -> ModbusTcpServer:
        block = SimData(0, count=_COUNT, values=0, datatype=DataType.REGISTERS, readonly=True)
        server = ModbusTcpServer(
            SimDevice(0, block, use_bit_addressing=True, action=self._answer), address=(host, port)
        )
        await server.serve_forever(background=True)
        return server

    async def _answer(
        self, _code: int, _start: int, _address: int, _count: int, registers: list[int], _written: Any
    ) -> ExcCodes | None:
        # Until the log has been read, "no burst" would be a guess.
        if self._registers is None:
            return ExcCodes.DEVICE_BUSY
        registers[:_COUNT] = self._registers
        return None

    def report(self, status: Status) -> None:
        self._beat += 1
        self._registers = registers_of(status, self._beat)

    def _stop(self) -> None:
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def close(self) -> None:
        self._wait(self._server.shutdown())
        self._stop()
