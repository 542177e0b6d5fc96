"""Put the firmware on a board that runs MicroPython.

A box starts only if it has /firmware.json. That goes first and comes back last, and every other file
arrives whole or not at all, so an install can be cut at any point and run again.
"""

import hashlib
import json
import math
from dataclasses import dataclass

from airtally.base.errors import BoxError
from airtally.base.progress import UNWATCHED, Progress
from airtally.box.repl import Repl

FORMAT = 1
MANIFEST = "/firmware.json"
BOARD_FILE = "/board.json"
PREVIOUS_BOARD_FILE = "/board.previous.json"
_PARTIAL = "/install.tmp"
_BLOCK_BYTES = 4096
# Whatever else is here would be imported instead of the firmware, or would only waste room.
_FIRMWARE_FOLDERS = ("/lib/airtally_core/", "/lib/airtally_box/", "/airtally_core/", "/airtally_box/")


@dataclass(frozen=True)
class Changes:
    remove: list[str]
    write: dict[str, bytes]  # in order, ending with the manifest; empty if the box is up to date


def plan_install(repl: Repl, files: dict[str, bytes], firmware_hash: str, erase: bool = False) -> Changes:
    """What must change for the board to hold `files`, found by hash. This itself changes nothing."""
    present = repl.tree()
    manifest = json.dumps({"format": FORMAT, "hash": firmware_hash}).encode()
    if erase:
        return Changes(list(present), files | {MANIFEST: manifest})

    def differs(path: str, data: bytes) -> bool:
        return present.get(path) != len(data) or repl.sha256(path) != _sha256(data)

    write = {path: data for path, data in files.items() if differs(path, data)}
    wanted = {*files, *_folders(files)}
    remove = [path for path in present if f"{path}/".startswith(_FIRMWARE_FOLDERS) and path not in wanted]
    if not (write or remove or differs(MANIFEST, manifest)):
        return Changes([], {})
    if BOARD_FILE in write and present.get(BOARD_FILE):
        write = {PREVIOUS_BOARD_FILE: repl.read(BOARD_FILE)} | write
    write[MANIFEST] = manifest
    _check_room(repl, write, present)
    return Changes(remove + [path for path in (MANIFEST, _PARTIAL) if path in present], write)


def install(repl: Repl, changes: Changes, progress: Progress = UNWATCHED) -> None:
    if MANIFEST in changes.remove:
        repl.run(f"os.remove({MANIFEST!r})")
    # Backwards, so that a folder is empty by its turn.
    for path in sorted(set(changes.remove) - {MANIFEST}, reverse=True):
        repl.run(f"(os.rmdir if os.stat({path!r})[0] & 0x4000 else os.remove)({path!r})")
    for folder in sorted(_folders(changes.write) - set(repl.tree())):
        repl.run(f"os.mkdir({folder!r})")
    done, total = 0, sum(map(len, changes.write.values()))
    for path, data in changes.write.items():
        repl.write(_PARTIAL, data)
        if repl.sha256(_PARTIAL) != _sha256(data):
            raise BoxError(
                f"{path} was damaged on its way to the board. Try another cable, and run this again."
            )
        repl.run(f"os.rename({_PARTIAL!r}, {path!r})")
        done += len(data)
        progress(done / total)


def _check_room(repl: Repl, write: dict[str, bytes], present: dict[str, int | None]) -> None:
    """Refuse now, while the old firmware can still hand over its records."""
    growth = sum(max(0, _blocks(len(data)) - _blocks(present.get(path) or 0)) for path, data in write.items())
    # A file stands twice until it is renamed, and a folder takes two blocks.
    growth += max(_blocks(len(data)) for data in write.values()) + 2 * len(_folders(write) - set(present))
    # A listing may split as well. An install that was cut short has passed this check, and must again.
    growth += 4 if MANIFEST in present else -_blocks(present.get(_PARTIAL) or 0)
    short = growth - repl.free_blocks()
    if short > 0:
        raise BoxError.of("board_is_full", short_kb=short * _BLOCK_BYTES // 1024)


def _blocks(size: int) -> int:
    # littlefs links a file's blocks with two pointers, on average.
    return math.ceil(size / (_BLOCK_BYTES - 8))


def _folders(files: dict[str, bytes]) -> set[str]:
    """
    >>> sorted(_folders({"/a/b/c": b"", "/d": b""}))
    ['/a', '/a/b']
    """
    return {path[:end] for path in files for end in range(1, len(path)) if path[end] == "/"}


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
