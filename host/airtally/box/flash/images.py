"""MicroPython's own image: download or read one, and check that it is whole and is for the chip."""

import hashlib
import re
import struct
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path
from urllib.request import Request, urlopen

from airtally.base.errors import InputError
from airtally.box.flash.chips import DOWNLOAD_PAGE, ESP32, OLDEST_MICROPYTHON, PICO, Chip

DOWNLOADS = "https://micropython.org/resources/firmware"
RELEASE = "20250911-v1.26.1"
ESP32_OFFSET = 0x1000
_LARGEST_BYTES = 8 << 20

_UF2_BLOCK = struct.Struct("<8sIIIIII476s4s")
_UF2_START, _UF2_END = b"UF2\nWQ]\x9e", b"0o\xb1\n"
_RP2040_FAMILY = 0xE48BFF56
_RP2040_FLASH = 0x10000000

_ESP_MAGIC = b"\xe9"
_ESP_PARTITION = struct.Struct("<2sBBII16s4x")
_ESP_PARTITION_TABLE = 0x8000


@dataclass(frozen=True)
class Image:
    chip: Chip
    version: str
    data: bytes

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.data).hexdigest()


class _Unfit(Exception):
    """Why an image cannot be used, as the rest of a sentence about it."""


_DAMAGED = "is cut short or damaged"
_MOVES_STORAGE = "is a build that keeps files in another place, so it would destroy a box's records"


def read_image(path: Path) -> Image:
    with path.open("rb") as file:
        data = file.read(_LARGEST_BYTES)
    try:
        return _check(data)
    except _Unfit as reason:
        chip = _chip_of(data)
        wanted = f"the {chip.suffix} file from {chip.page}" if chip else f"one from {DOWNLOAD_PAGE}"
        raise InputError(f"{path} {reason}. Get {wanted}.") from None


def download_image(chip: Chip) -> Image:
    address = f"{DOWNLOADS}/{chip.build}-{RELEASE}{chip.suffix}"
    try:
        with urlopen(Request(address, headers={"User-Agent": "airtally"}), timeout=30) as response:
            return _check(response.read(_LARGEST_BYTES))
    except (OSError, HTTPException, _Unfit) as error:
        cause, is_unfit = str(getattr(error, "reason", error)), isinstance(error, _Unfit)
        raise InputError.of("download_failed", address=address, cause=cause, is_unfit=is_unfit) from None


def _chip_of(data: bytes) -> Chip | None:
    return PICO if data.startswith(_UF2_START) else ESP32 if data.startswith(_ESP_MAGIC) else None


def _check(data: bytes) -> Image:
    if (chip := _chip_of(data)) is None:
        raise _Unfit("is neither a Pico's .uf2 file nor an ESP32's .bin file")
    return Image(chip, _version(_pico_program(data) if chip is PICO else _esp32_program(data)), data)


def _version(program: bytes) -> str:
    banner = re.search(rb"MicroPython v((\d+)\.(\d+)[-.\w]*) on ", program)
    if not banner:
        raise _Unfit("is not MicroPython")
    version = banner[1].decode()
    if (int(banner[2]), int(banner[3])) < OLDEST_MICROPYTHON:
        raise _Unfit(
            "is MicroPython {}, and the box needs {}.{} or later".format(version, *OLDEST_MICROPYTHON)
        )
    return version


def _pico_program(data: bytes) -> bytes:
    if len(data) % _UF2_BLOCK.size:
        raise _Unfit(_DAMAGED)
    blocks = list(_UF2_BLOCK.iter_unpack(data))
    program = bytearray()
    for index, (start, _, address, size, number, count, family, payload, end) in enumerate(blocks):
        if (start, end) != (_UF2_START, _UF2_END):
            raise _Unfit(_DAMAGED)
        if family != _RP2040_FAMILY:
            raise _Unfit("is for another chip than the Pico's RP2040")
        if (number, count) != (index, len(blocks)):
            raise _Unfit(_DAMAGED)
        if not 0 <= address - _RP2040_FLASH <= PICO.storage_offset - size:
            raise _Unfit(_MOVES_STORAGE)
        program += payload[:size]
    if b"MicroPython v" in program and b"Raspberry Pi Pico with RP2040" not in program:
        raise _Unfit("is for another board than the plain Pico")
    return bytes(program)


def _esp32_program(data: bytes) -> bytes:
    """The file holds a bootloader, a partition table and the program, as they will lie in flash."""
    flash = bytes(ESP32_OFFSET) + data
    _esp32_segments(data)
    table = flash[_ESP_PARTITION_TABLE : _ESP_PARTITION_TABLE + 0xC00]
    if len(table) < 0xC00:
        raise _Unfit(_DAMAGED)
    partitions = [entry[1:] for entry in _ESP_PARTITION.iter_unpack(table) if entry[0] == b"\xaa\x50"]
    programs = [offset for kind, _, offset, _, _ in partitions if kind == 0]
    if not programs:
        raise _Unfit("holds no bootloader, as an .app-bin file does not")
    # Files go in the partition called vfs, or else after the last one.
    named = [offset for _, _, offset, _, label in partitions if label.rstrip(b"\0") == b"vfs"]
    storage = named[0] if named else max(offset + size for _, _, offset, size, _ in partitions)
    if storage != ESP32.storage_offset or len(flash) > storage:
        raise _Unfit(_MOVES_STORAGE)
    return _esp32_segments(flash[programs[0] :])


def _esp32_segments(image: bytes) -> bytes:
    """The contents of one image in Espressif's format, checked against the SHA-256 at its end."""
    try:
        count, chip_id, has_hash = struct.unpack_from("<xB10xH9x?", image)
        if chip_id != 0:
            raise _Unfit("is for another chip than the original ESP32")
        contents, end = b"", 24
        for _ in range(count):
            (size,) = struct.unpack_from("<4xI", image, end)
            contents += image[end + 8 : end + 8 + size]
            end += 8 + size
    except struct.error:
        raise _Unfit(_DAMAGED) from None
    end += 16 - end % 16  # padding and a checksum byte
    if end > len(image) or (has_hash and hashlib.sha256(image[:end]).digest() != image[end : end + 32]):
        raise _Unfit(_DAMAGED)
    return contents
