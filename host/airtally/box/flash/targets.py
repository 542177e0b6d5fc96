"""Which board to flash: a Pico's boot drive, or a serial port."""

import os
import time
from pathlib import Path

from serial.tools import list_ports

from airtally.base.errors import BoxError
from airtally.box.flash.drives import board_id, find_drives

_RASPBERRY_PI = 0x2E8A
# Silicon Labs, WCH and FTDI make the USB bridges on ESP32 boards; Espressif's newer chips need none.
_VENDORS = (_RASPBERRY_PI, 0x10C4, 0x1A86, 0x0403, 0x303A)
_APPEAR_S = 30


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


def pico_ports() -> set[str]:
    return {each.device for each in list_ports.comports() if each.vid == _RASPBERRY_PI}


def wait_for_drive(others: list[Path]) -> Path:
    """The drive of a Pico that was told to show it."""
    deadline = time.monotonic() + _APPEAR_S
    while not (new := [drive for drive in find_drives() if drive not in others]):
        if time.monotonic() > deadline:
            raise BoxError(
                "The Pico's drive RPI-RP2 did not appear. Open it in the file manager, and run this again."
            )
        time.sleep(0.2)
    return new[0]


def wait_for_pico(others: set[str]) -> str:
    """The port of a Pico that has just been given MicroPython."""
    deadline = time.monotonic() + _APPEAR_S
    while not (new := pico_ports() - others):
        if time.monotonic() > deadline:
            raise BoxError("The Pico's serial port did not appear. Unplug it, plug it in and run this again.")
        time.sleep(0.2)
    # The system lists a port a moment before it lets a user open it.
    time.sleep(1)
    return min(new)
