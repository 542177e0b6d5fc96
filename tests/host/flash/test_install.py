"""The install step, on real MicroPython and real littlefs."""

import json
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

import pytest

from airtally.base.errors import BoxError
from airtally.box.flash.bundle import compile_firmware
from airtally.box.flash.chips import CHIPS
from airtally.box.flash.install import install, plan_install
from airtally.box.repl import Repl
from airtally.box.sources import source_files
from flash_mocks.esp32 import MicroPython

SAMPLE = Path(__file__).parents[2] / "data" / "flash" / "firmware_format_1.json"
DATA = {"/records/000001.rec": bytes(range(256)) * 30, "/calibration.json": b"{}", "/lib/mine.py": b"1"}
OLD = {"/lib/airtally_box/app.mpy": b"old", "/lib/airtally_box/gone/x.mpy": b"x", "/boot.py": b"old boot"}
NEW = {"/lib/airtally_box/app.mpy": b"new" * 500, "/lib/airtally_core/air.mpy": b"air", "/boot.py": b"boot"}


class PowerCut(Exception):
    pass


@contextmanager
def connected(board, tamper=lambda code: code):
    micropython = MicroPython(board)
    run = micropython.exec
    micropython.exec = lambda code: run(tamper(code))
    try:
        yield Repl(micropython)
    finally:
        micropython.cut_power()


def put_firmware(board, files, name, **options):
    with connected(board, **options) as repl:
        changes = plan_install(repl, files, name)
        install(repl, changes)
    return changes


def without_manifest(files):
    return {path: data for path, data in files.items() if path != "/firmware.json"}


@pytest.fixture
def box(esp32):
    esp32.put(DATA)
    put_firmware(esp32, OLD, "old")
    return esp32


@pytest.mark.parametrize("chip", CHIPS.values(), ids=CHIPS)
def test_every_module_compiles_for_each_chip(chip):
    files = compile_firmware(chip)
    assert len(files) == len(source_files())
    assert list(files)[-2:] == ["/boot.py", "/main.py"]
    assert all(data.startswith(b"M\x06") for data in list(files.values())[:-2])


def test_an_update_replaces_the_firmware_and_nothing_else(box):
    box.put({"/lib/airtally_box/app.py": b"would be imported first"})
    put_firmware(box, NEW, "new")
    assert without_manifest(box.files) == DATA | NEW
    assert json.loads(box.files["/firmware.json"]) == json.loads(SAMPLE.read_bytes())


def test_only_files_that_differ_are_written(box):
    assert not put_firmware(box, OLD, "old").write
    box.put({"/boot.py": b"odd boot"})
    assert list(put_firmware(box, OLD, "old").write) == ["/boot.py", "/firmware.json"]


def test_an_update_cut_at_any_step_never_starts_half_done_and_can_be_run_again(box):
    before, seen = box.flash[:], set()
    for cut in count():
        box.flash[:] = before
        steps = count()

        def tamper(code, steps=steps, cut=cut):
            if next(steps) == cut:
                raise PowerCut
            return code

        with suppress(PowerCut):
            put_firmware(box, NEW, "new", tamper=tamper)
            break
        files = box.files
        assert DATA.items() <= files.items()
        assert files["/boot.py"] in (b"old boot", b"boot")
        seen.add("/firmware.json" in files)
        if "/firmware.json" in files:
            assert without_manifest(files) == DATA | OLD
        put_firmware(box, NEW, "new")
        assert without_manifest(box.files) == DATA | NEW
        assert "/firmware.json" in box.files
    assert seen == {True, False}


def test_a_file_garbled_on_its_way_is_caught(box):
    with pytest.raises(BoxError, match=r"air\.mpy was damaged"):
        put_firmware(box, NEW, "new", tamper=lambda code: code.replace("b'air'", "b'ait'"))
    assert "/firmware.json" not in box.files
    assert box.files["/boot.py"] == b"old boot"


def test_a_full_box_is_refused_while_its_firmware_still_works(box):
    box.put({"/records/000002.rec": bytes(480 * 4088)})
    before = box.files
    with pytest.raises(BoxError, match="kB more room"):
        put_firmware(box, NEW | {"/lib/airtally_box/large.mpy": bytes(80_000)}, "new")
    assert box.files == before
