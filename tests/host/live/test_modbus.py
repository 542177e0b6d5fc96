"""The registers, read by a real Modbus client on loopback."""

from contextlib import closing

import pytest
from pymodbus.client import ModbusTcpClient

from airtally.base.errors import InputError
from airtally.live import service
from airtally.live.modbus import Registers
from airtally.live.options import parse_modbus
from live_rig import free_port


def test_modbus_is_busy_at_first_and_can_only_be_read():
    port = free_port()
    with (
        closing(Registers(parse_modbus(str(port)))) as registers,
        ModbusTcpClient("127.0.0.1", port=port) as client,
    ):
        assert client.read_input_registers(0).exception_code == 6
        registers.report(service.Status(True, False, True, None, 4.0, leak_m3_s=0.025))
        assert client.write_register(1, 0).isError() and client.write_coil(0, False).isError()
        words = client.read_holding_registers(0, count=20).registers
        assert words[:8] == [5, 1, 0, 1, 1, 4, 0, 1]
        assert client.convert_from_registers(words[16:18], client.DATATYPE.FLOAT32) == pytest.approx(0.025)
        assert client.read_discrete_inputs(0, count=3).bits[:3] == [True, False, True]
        with pytest.raises(InputError, match="cannot listen"):
            Registers(parse_modbus(str(port)))
