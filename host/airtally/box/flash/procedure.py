"""The whole of flashing: look at the board, say what will change, ask, and only then change it."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from airtally.base.errors import BoxError, InputError
from airtally.box.board_file import load_board, parse_board
from airtally.box.flash import drives, esp32, targets
from airtally.box.flash.bundle import bytecode_version, compile_firmware
from airtally.box.flash.chips import CHIPS, ESP32, OLDEST_MICROPYTHON, PICO, Chip
from airtally.box.flash.images import Image, download_image, read_image
from airtally.box.flash.install import BOARD_FILE, PREVIOUS_BOARD_FILE, install, plan_install
from airtally.box.link import NoAnswer, open_box
from airtally.box.repl import Identity, NoPrompt, Repl, open_repl
from airtally.box.sources import firmware_hash

DOWNLOAD = "download"
_KEEPS = "Records, calibration and settings are kept."
_ERASES = "ERASE ALL that is on it, records and calibration included."
# A box that is saving a record is silent for a few seconds.
_STATUS_TRIES = 4

_Installed = tuple[str, Identity]  # the port, which writing MicroPython can change, and the board on it


class User(Protocol):
    def tell(self, text: str) -> None: ...

    def confirm(self, board: str, steps: list[str]) -> None:
        """Raise unless the user agrees."""
        ...

    def progress(self, done: int, total: int) -> None: ...


@dataclass(frozen=True)
class Flashed:
    port: str
    box_id: str
    board: str
    micropython: str
    firmware_hash: str
    changed: bool
    warnings: list[str]


class Flasher:
    """`board` is a name or a path, and `micropython` a path or DOWNLOAD. None keeps what is there."""

    def __init__(
        self, user: User, board: str | None = None, micropython: str | None = None, erase: bool = False
    ) -> None:
        self._user, self._erase = user, erase
        self._board = load_board(board) if board else None
        self._image = read_image(Path(micropython)) if micropython and micropython != DOWNLOAD else None
        self._wants_micropython = bool(micropython)
        self._changed = False
        self._warnings: list[str] = []

    def flash(self, port: str | None) -> Flashed:
        target = targets.find_target(port)
        port, identity = self._by_drive(target) if isinstance(target, Path) else self._by_port(target)
        status = _started(port)
        return Flashed(
            port,
            identity.serial_number,
            status["board"],
            _version(identity),
            status["firmware_hash"],
            self._changed,
            self._warnings + status["warnings"],
        )

    def _by_port(self, port: str) -> _Installed:
        self._user.tell(f"Looking at the board on {port}.")
        _refuse_if_testing(port)
        try:
            with open_repl(port) as repl:
                identity = repl.identity()
                chip = self._chip_of(identity, port)
                if not self._wants_micropython and identity.version >= OLDEST_MICROPYTHON:
                    return self._install(repl, port)
                moves_files = identity.storage_offset != chip.storage_offset
                if moves_files and not self._erase and _has_data(repl):
                    raise BoxError(
                        f"The MicroPython on {port} keeps files in another place, so replacing it would lose "
                        "the records and calibration. Run `airtally box pull`, then add --erase."
                    )
                erases = self._erase or moves_files
                image = self._agree(chip, _name(identity, port), _ERASES if erases else _KEEPS)
                other_drives = drives.find_drives()
                if chip is PICO:
                    repl.enter_bootloader()
        except NoPrompt:
            return self._by_loader(port)
        if chip is PICO:
            return self._write_pico(targets.wait_for_drive(other_drives), image)
        return self._write_esp32(port, image, erases)

    def _by_drive(self, drive: Path) -> _Installed:
        fate = "ERASE its present program, and perhaps its files. A box's records and calibration are kept."
        image = self._agree(PICO, f"{PICO.title} at {drive}", _ERASES if self._erase else fate)
        return self._write_pico(drive, image)

    def _by_loader(self, port: str) -> _Installed:
        chips = (self._image and self._image.chip.name, self._board and self._board["chip"])
        if PICO.name in chips or port in targets.pico_ports():
            raise BoxError(
                f"No MicroPython answers on {port}. If it is a Pico, plug it in with BOOTSEL held, "
                "and run this again without --port."
            )
        found = esp32.examine(port)
        # MicroPython will not start on what another program left in the place of its files.
        erases = self._erase or not found.has_files
        image = self._agree(ESP32, f"{found.title} on {port}", _ERASES if erases else _KEEPS)
        return self._write_esp32(port, image, erases)

    def _agree(self, chip: Chip, name: str, fate: str) -> Image:
        self._check_fits(chip)
        if self._image is None:
            self._user.tell("Downloading MicroPython.")
        image = self._image or download_image(chip)
        steps = [f"Write MicroPython {image.version} (SHA-256 {image.sha256}).", *self._install_steps(), fate]
        self._user.confirm(name, steps)
        self._changed = True
        return image

    def _write_pico(self, drive: Path, image: Image) -> _Installed:
        self._user.tell("Writing MicroPython.")
        other_ports = targets.pico_ports()
        drives.copy_to_drive(drive, image.data)
        return self._install_on_new_micropython(targets.wait_for_pico(other_ports))

    def _write_esp32(self, port: str, image: Image, erase_all: bool) -> _Installed:
        self._user.tell("Writing MicroPython. This takes about a minute.")
        esp32.write_micropython(port, image.data, erase_all)
        return self._install_on_new_micropython(port)

    def _install_on_new_micropython(self, port: str) -> _Installed:
        try:
            with open_repl(port) as repl:
                return self._install(repl, port)
        except NoPrompt as error:
            raise BoxError(
                f"{error} Switch the board off and on, and run this again. If that fails too, "
                "add --erase, which loses any records."
            ) from None

    def _chip_of(self, identity: Identity, port: str) -> Chip:
        if identity.chip_name not in CHIPS:
            raise BoxError(
                f"The board on {port} is a {identity.machine}. "
                "The box needs a Pico (RP2040), or the original ESP32."
            )
        self._check_fits(CHIPS[identity.chip_name])
        return CHIPS[identity.chip_name]

    def _check_fits(self, chip: Chip) -> None:
        if self._image and self._image.chip is not chip:
            raise InputError(
                f"--micropython is for the {self._image.chip.title}, not for this {chip.title}. {chip.advice}"
            )
        if self._board and self._board["chip"] != chip.name:
            raise InputError(
                f"--board is for the chip {self._board['chip']}, not for this {chip.title}. "
                f"Give --board {chip.board}, or a file made from that one."
            )

    def _install_steps(self) -> list[str]:
        steps = [f"Install the firmware {firmware_hash()[:12]}, replacing any boot.py and main.py."]
        if self._board:
            steps.append(
                f"Install the board file '{self._board['name']}'. An old one becomes {PREVIOUS_BOARD_FILE}."
            )
        return steps

    def _install(self, repl: Repl, port: str) -> _Installed:
        identity = repl.identity()
        chip = self._chip_of(identity, port)
        files = self._board_file(repl, chip) | compile_firmware(chip)
        if bytecode_version(files) != identity.bytecode_version:
            raise BoxError(
                f"MicroPython {_version(identity)} cannot run what this computer's mpy-cross compiles. "
                f"Add --micropython {DOWNLOAD}, or install the mpy-cross of that version."
            )
        changes = plan_install(repl, files, firmware_hash(), self._erase)
        if changes.write:
            if not self._changed:
                fate = _ERASES if self._erase else _KEEPS
                self._user.confirm(_name(identity, port), [*self._install_steps(), fate])
            self._changed = True
            install(repl, changes, self._user.progress)
        if chip is PICO and " Pico with " not in identity.machine:
            self._warnings.append("This is not a plain Pico. Check the board file's pins against it.")
        return port, identity

    def _board_file(self, repl: Repl, chip: Chip) -> dict[str, bytes]:
        """A box is wired to its board file, so only --board replaces it."""
        built_in = load_board(chip.board)
        if self._erase or BOARD_FILE not in repl.tree():
            return {BOARD_FILE: _encode(self._board or built_in)}
        try:
            present = parse_board(repl.read(BOARD_FILE), "The box's board.json")
        except InputError as error:
            if self._board is None:
                raise InputError(f"{error} Give a corrected file, or {chip.board}, with --board.") from None
            present = None
        if self._board is None:
            if present != built_in:
                self._warnings.append(
                    "The box keeps its own board file, which differs from the built-in one. "
                    f"If it is wired as the built-in one says, run this again with --board {chip.board}."
                )
            return {}
        if present == self._board:
            return {}
        if present is None or present["channels"] != self._board["channels"]:
            self._warnings.append(
                "The sensors have changed. Run `airtally box calibrate` before the next test."
            )
        return {BOARD_FILE: _encode(self._board)}


def _refuse_if_testing(port: str) -> None:
    # Unlike other commands, this one must also accept firmware of any other version.
    with open_box(port) as box:
        status = next(filter(None, (box.peek() for _ in range(_STATUS_TRIES))), None)
    if status and status.get("test"):
        raise BoxError("A test is running, and was left alone. Flash the box when the test has ended.")


def _started(port: str) -> dict[str, Any]:
    try:
        with open_box(port) as box:
            return box.greet()
    except NoAnswer:
        raise BoxError(
            "The firmware is installed, but it did not start. Switch the box off and on, and try "
            f"`airtally box status`. To see any error, run `mpremote connect {port}` and press Ctrl-D."
        ) from None


def _has_data(repl: Repl) -> bool:
    return any(path.startswith(("/records/", "/calibration.json")) for path in repl.tree())


def _version(identity: Identity) -> str:
    return ".".join(map(str, identity.version))


def _name(identity: Identity, port: str) -> str:
    return f"{identity.machine} {identity.serial_number} on {port}, with MicroPython {_version(identity)}"


def _encode(board: dict[str, Any]) -> bytes:
    return json.dumps(board, indent=1).encode()
