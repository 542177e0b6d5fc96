"""The firmware's files, compiled, under the paths that they have on a box."""

import subprocess
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import mpy_cross  # pyright: ignore[reportMissingTypeStubs]

from airtally.base.errors import InputError
from airtally.box.flash.chips import Chip
from airtally.box.sources import source_files


def compile_firmware(chip: Chip) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    startup: dict[str, bytes] = {}
    with TemporaryDirectory() as scratch:
        for name, path in source_files().items():
            if path.parent.name == "startup":
                startup[f"/{path.name}"] = path.read_bytes()
            else:
                files[f"/lib/{name[:-3]}.mpy"] = _compile(path.read_bytes(), name, chip, Path(scratch))
    # Last, so that all they import is there before them.
    return files | startup


def bytecode_version(files: dict[str, bytes]) -> int:
    return next(data[1] for path, data in files.items() if path.endswith(".mpy"))


def _compile(source: bytes, name: str, chip: Chip, scratch: Path) -> bytes:
    # Plain names in the working folder, since mpy-cross cannot open every path that Windows allows.
    (scratch / "module.py").write_bytes(source)
    # -O3 leaves out line numbers, which would take heap on the box.
    arguments = ["-O3", f"-march={chip.architecture}", "-s", name, "module.py"]
    run: Callable[..., subprocess.Popen[str]] = mpy_cross.run  # pyright: ignore[reportUnknownMemberType, reportUnknownVariableType]
    process = run(*arguments, cwd=scratch, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace")
    output = process.communicate()[0]
    if process.returncode:
        raise InputError(f"Could not compile {name}: {' '.join(output.split())}. Install airtally again.")
    return (scratch / "module.mpy").read_bytes()
