"""Which board to flash: a Pico's boot drive, or a serial port."""

import os
from pathlib import Path

from serial.tools import list_ports

from airtally.base.errors import BoxError
from airtally.box.flash.drives import RASPBERRY_PI, board_id, find_drives

# Silicon Labs, WCH and FTDI make the USB bridges on ESP32 boards; Espressif's newer chips need none.
_VENDORS = (RASPBERRY_PI, 0x10C4, 0x1A86, 0x0403, 0x303A)


def find_target(port: str | None) -> Path | str:
    """A path for a boot drive, and a string for a serial port."""
    if port is None:
        found = [*find_drives(), *(each.device for each in list_ports.comports() if each.vid in _VENDORS)]
        if not found:
            raise BoxError(
                "No board found. Plug one in with a USB data cable, holding BOOTSEL if it is a Pico without "
                "MicroPython. If its drive RPI-RP2 is not mounted, open it in the file manager first."
            )
        if len(found) > 1:
            raise BoxError.of("several_boards", boards=", ".join(map(str, found)))
        port = str(found[0])
    if not os.path.isdir(port):  # noqa: PTH112  (Path.is_dir raises for a COM port that is in use)
        return port
    name = board_id(Path(port))
    if name is None:
        raise BoxError(
            f"{port} is a folder, but not a Pico's drive. Give the drive RPI-RP2, or a serial port."
        )
    if name != "RPI-RP2":
        raise BoxError(
            f"The board at {port} calls itself {name}. The box needs a Pico (RP2040), or an ESP32."
        )
    return Path(port)
