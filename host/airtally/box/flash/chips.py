"""What flashing must know of each chip."""

from dataclasses import dataclass

# Hard timers on the Pico came with this release.
OLDEST_MICROPYTHON = (1, 26)
DOWNLOAD_PAGE = "https://micropython.org/download/"


@dataclass(frozen=True)
class Chip:
    name: str  # as in a board file
    title: str
    board: str  # its built-in board file
    architecture: str  # as mpy-cross names it
    storage_offset: int  # where the standard build of MicroPython keeps files, in flash
    build: str  # that build's name
    suffix: str

    @property
    def page(self) -> str:
        return f"{DOWNLOAD_PAGE}{self.build}/"


PICO = Chip("rp2040", "Raspberry Pi Pico", "pico", "armv6m", 0xA0000, "RPI_PICO", ".uf2")
ESP32 = Chip("esp32", "ESP32", "esp32", "xtensawin", 0x200000, "ESP32_GENERIC", ".bin")
CHIPS = {chip.name: chip for chip in (PICO, ESP32)}
