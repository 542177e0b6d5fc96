"""airtally as a user installs it, outside the checkout. These take minutes: `make test-install` runs them."""

import json
import os
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

from airtally.box.flash.bundle import compile_firmware
from airtally.box.flash.chips import ESP32
from flash_mocks.esp32 import Esp32
from flash_mocks.images import esp32_bin

ROOT = Path(__file__).parents[2]
UV = (sys.executable, "-m", "uv", "--native-tls")


def run(*command, cwd=ROOT, **variables):
    environment = {
        key: value for key, value in os.environ.items() if key not in ("PYTHONPATH", "VIRTUAL_ENV")
    }
    done = subprocess.run(command, cwd=cwd, env=environment | variables, capture_output=True, timeout=900)
    assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")
    return done.stdout.decode(errors="replace")


@pytest.fixture(scope="module", params=["wheel by pip", "git URL by uv"])
def installed(request, tmp_path_factory):
    """The folder of programs of a new environment, whose path has a space in it."""
    folder = tmp_path_factory.mktemp("installed") / "my tools"
    run(sys.executable, "-m", "venv", folder)
    python, pinned = folder / "bin" / "python", ("-c", "constraints.txt")
    if request.param == "wheel by pip":
        # By way of the source archive, so that a file missing from either shows.
        run(*UV, "build", "--out-dir", folder / "dist")
        run(python, "-m", "pip", "install", "--no-compile", *pinned, *(folder / "dist").glob("*.whl"))
    else:
        run(*UV, "pip", "install", "--python", python, *pinned, f"airtally @ git+{ROOT.as_uri()}")
    return folder / "bin"


def test_the_demo_runs_on_a_console_with_few_characters(installed, tmp_path):
    where = run(installed / "python", "-c", "import airtally; print(airtally.__file__)", cwd=tmp_path)
    assert "my tools" in where
    shown = run(installed / "airtally", "demo", "--out", "Prüfung 1", cwd=tmp_path, PYTHONIOENCODING="cp437")
    assert "True leak" in shown
    assert "?" not in shown
    for name in ("report.html", "report.pdf", "report.xlsx"):
        assert (tmp_path / "Prüfung 1" / name).stat().st_size > 5000


def test_the_app_serves_its_pages_and_their_files(installed, tmp_path):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    with subprocess.Popen(
        [installed / "airtally", "app", "works", "--no-browser"], cwd=tmp_path, stdout=subprocess.PIPE,
        text=True, env=environment | {"AIRTALLY_APP_DIR": str(tmp_path)},
    ) as app:  # fmt: skip
        try:
            start, _, key = app.stdout.readline().strip().partition("?")
            direct = build_opener(ProxyHandler({}))
            assert b"Overview" in direct.open(f"{start}?{key}").read()
            for path in (ROOT / "host/airtally/web/static").glob("*.*"):
                assert direct.open(f"{start}static/{path.name}?{key}").read() == path.read_bytes()
        finally:
            app.kill()


def test_a_blank_board_is_flashed_offline(installed, tmp_path, micropython):
    (tmp_path / "micropython.bin").write_bytes(esp32_bin())
    with closing(Esp32(tmp_path, micropython)) as board:
        flags = (
            "--port",
            board.port,
            "--board",
            "esp32",
            "--micropython",
            "micropython.bin",
            "--yes",
            "--json",
        )
        assert json.loads(run(installed / "airtally", "box", "flash", *flags, cwd=tmp_path))["changed"]
        assert compile_firmware(ESP32).items() <= board.files.items()


@pytest.mark.parametrize("version", ["3.11", "3.13"])
def test_windows_needs_no_compiler(version):
    # esptool alone has no wheel for any system. It is pure Python.
    wheels_only = ("--only-binary", ":all:", "--no-binary", "esptool")
    target = ("--python-platform", "windows", "--python-version", version)
    resolved = run(*UV, "pip", "compile", *target, *wheels_only, "--no-header", "pyproject.toml")
    assert "mpy-cross==" in resolved
