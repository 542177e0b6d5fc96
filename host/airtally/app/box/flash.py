"""The whole of flashing: look at the board, say what will change, ask, and only then change it."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from airtally.app.box.session import box_warnings, require_idle
from airtally.app.box.user import User
from airtally.base.errors import BoxError, InputError
from airtally.base.findings import Finding, Level
from airtally.base.progress import UNWATCHED, Progress
from airtally.box.board_file import load_board, parse_board
from airtally.box.flash import drives, esp32, targets
from airtally.box.flash.bundle import bytecode_version, compile_firmware
from airtally.box.flash.chips import CHIPS, ESP32, OLDEST_MICROPYTHON, PICO, Chip
from airtally.box.flash.images import Image, download_image, read_image
from airtally.box.flash.install import BOARD_FILE, PREVIOUS_BOARD_FILE, install, plan_install
from airtally.box.link import Message, NoAnswer, open_box
from airtally.box.ports import SIM
from airtally.box.repl import Identity, NoPrompt, Repl, open_repl
from airtally.box.sources import firmware_hash

DOWNLOAD = "download"
# A box that is saving a record is silent for a few seconds.
_STATUS_TRIES = 4

_Installed = tuple[str, Identity]  # the port, which writing MicroPython can change, and the board on it


@dataclass(frozen=True)
class FlashRequest:
    port: str | None = None  # or a Pico's drive
    board: str | None = None  # a name or a path; None keeps what is there
    micropython: str | None = None  # a path or DOWNLOAD, likewise
    erase: bool = False


@dataclass(frozen=True)
class Flashed:
    port: str
    firmware_hash: str
    changed: bool
    findings: list[Finding]
    box_id: str | None = None  # the simulated box has none of these
    board: str | None = None
    micropython: str | None = None


def flash(request: FlashRequest, user: User, progress: Progress = UNWATCHED) -> Flashed:
    """If it is cancelled or cut short, it can be run again."""
    if request.port and request.port.lower() == SIM:
        return Flashed(SIM, firmware_hash(), False, [Finding("nothing_to_flash")])
    return _Flasher(request, user, progress).flash(request.port)


class _Flasher:
    def __init__(self, request: FlashRequest, user: User, progress: Progress) -> None:
        self._user, self._progress, self._erase, image = user, progress, request.erase, request.micropython
        self._board = load_board(request.board) if request.board else None
        self._image = read_image(Path(image)) if image and image != DOWNLOAD else None
        self._wants_micropython = bool(image)
        self._changed = False
        self._findings: list[Finding] = []

    def flash(self, port: str | None) -> Flashed:
        target = targets.find_target(port)
        port, identity = self._by_drive(target) if isinstance(target, Path) else self._by_port(target)
        status = _started(port)
        findings = self._findings + box_warnings(status)
        box = identity.serial_number, status["board"], _version(identity)
        return Flashed(port, status["firmware_hash"], self._changed, findings, *box)

    def _by_port(self, port: str) -> _Installed:
        self._user.tell(Finding("flashing", case="look", port=port))
        _refuse_if_testing(port)
        try:
            with open_repl(port) as repl:
                identity = repl.identity()
                chip = self._chip_of(identity, port)
                if not self._wants_micropython and identity.version >= OLDEST_MICROPYTHON:
                    return self._install(repl, port)
                moves_files = identity.storage_offset != chip.storage_offset
                if moves_files and not self._erase and _has_data(repl):
                    raise BoxError.of("flash_would_lose_data", port=port)
                erases = self._erase or moves_files
                image = self._agree(chip, _name(identity, port), _fate(erases))
                other_drives = drives.find_drives()
                if chip is PICO:
                    repl.enter_bootloader()
        except NoPrompt:
            return self._by_loader(port)
        return self._write(drives.wait_for_drive(other_drives) if chip is PICO else port, image, erases)

    def _by_drive(self, drive: Path) -> _Installed:
        fate = _fate(erases=True) if self._erase else Finding("flash_erases_program", Level.CAUTION)
        image = self._agree(PICO, Finding("flash_board", case="drive", title=PICO.title, drive=drive), fate)
        return self._write(drive, image)

    def _by_loader(self, port: str) -> _Installed:
        chips = (self._image and self._image.chip.name, self._board and self._board["chip"])
        if PICO.name in chips or port in drives.pico_ports():
            raise BoxError.of("pico_silent", port=port)
        title, has_files = esp32.examine(port)
        # MicroPython will not start on what another program left in the place of its files.
        erases = self._erase or not has_files
        name = Finding("flash_board", case="loader", title=title, port=port)
        return self._write(port, self._agree(ESP32, name, _fate(erases)), erases)

    def _agree(self, chip: Chip, name: Finding, fate: Finding) -> Image:
        self._check_fits(chip)
        if self._image is None:
            self._user.tell(Finding("flashing", case="download"))
        image = self._image or download_image(chip)
        self._confirm([name, Finding("flash_step", case="micropython", image=image)], fate)
        return image

    def _confirm(self, first: list[Finding], fate: Finding) -> None:
        details = [*first, Finding("flash_step", case="firmware", hash=firmware_hash())]
        if board := self._board:
            details.append(Finding("flash_step", case="board", name=board["name"], old=PREVIOUS_BOARD_FILE))
        if not self._user.agrees(Finding("flash_question", Level.QUESTION, details=[*details, fate])):
            raise BoxError.of("flash_refused")
        self._progress(0.0)
        self._changed = True

    def _write(self, target: Path | str, image: Image, erase_all: bool = False) -> _Installed:
        """MicroPython, to a Pico's drive or an ESP32's port, and then the firmware."""
        self._user.tell(Finding("flashing", case="write", is_slow=image.chip is ESP32))
        if isinstance(target, Path):
            port = drives.write_micropython(target, image.data)
        else:
            esp32.write_micropython(port := target, image.data, erase_all)
        try:
            with open_repl(port) as repl:
                return self._install(repl, port)
        except NoPrompt as error:
            raise BoxError.of("new_micropython_silent", cause=error.finding) from None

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
            raise InputError.of("image_for_other_chip", other=self._image.chip, chip=chip)
        if self._board and self._board["chip"] != chip.name:
            raise InputError.of("board_for_other_chip", other=self._board["chip"], chip=chip)

    def _install(self, repl: Repl, port: str) -> _Installed:
        identity = repl.identity()
        chip = self._chip_of(identity, port)
        files = self._board_file(repl, chip) | compile_firmware(chip)
        if bytecode_version(files) != identity.bytecode_version:
            raise BoxError.of("bytecode_differs", version=_version(identity))
        changes = plan_install(repl, files, firmware_hash(), self._erase)
        if changes.write:
            if not self._changed:
                self._confirm([_name(identity, port)], _fate(self._erase))
            install(repl, changes, self._progress)
        if chip is PICO and " Pico with " not in identity.machine:
            self._findings.append(Finding("not_a_plain_pico", Level.CAUTION))
        return port, identity

    def _board_file(self, repl: Repl, chip: Chip) -> dict[str, bytes]:
        """A box is wired to its board file, so it is replaced only on request."""
        built_in = load_board(chip.board)
        if self._erase or BOARD_FILE not in repl.tree():
            return {BOARD_FILE: _encode(self._board or built_in)}
        try:
            present = parse_board(repl.read(BOARD_FILE), "The box's board.json")
        except InputError as error:
            if self._board is None:
                raise InputError.of("board_file_damaged", cause=error.finding, board=chip.board) from None
            present = None
        if self._board is None:
            if present != built_in:
                self._findings.append(Finding("own_board_file", board=chip.board))
            return {}
        if present == self._board:
            return {}
        if present is None or present["channels"] != self._board["channels"]:
            self._findings.append(Finding("sensors_changed", Level.CAUTION))
        return {BOARD_FILE: _encode(self._board)}


def _refuse_if_testing(port: str) -> None:
    # Unlike other commands, this one must also accept firmware of any other version.
    with open_box(port) as box:
        require_idle(next(filter(None, (box.peek() for _ in range(_STATUS_TRIES))), Message()))


def _started(port: str) -> Message:
    try:
        with open_box(port) as box:
            return box.greet()
    except NoAnswer:
        raise BoxError.of("firmware_not_started", port=port) from None


def _has_data(repl: Repl) -> bool:
    return any(path.startswith(("/records/", "/calibration.json")) for path in repl.tree())


def _version(identity: Identity) -> str:
    return ".".join(map(str, identity.version))


def _name(identity: Identity, port: str) -> Finding:
    return Finding("flash_board", case="running", identity=identity, port=port, version=_version(identity))


def _fate(erases: bool) -> Finding:
    return Finding("flash_erases_all", Level.CAUTION) if erases else Finding("flash_keeps_data")


def _encode(board: dict[str, Any]) -> bytes:
    return json.dumps(board, indent=1).encode()
