"""Power cuts and a full flash, on real littlefs."""

import os

from airtally.sim.plant import Plant
from airtally_core import record
from rig import (
    DrivenBox,
    Flash,
    finish,
    mount,
    new_box,
    new_folder,
    read_record,
    record_names,
    small_plant,
    start,
)

K_K = {"k_k": {"value": 1.02, "u": 0.01, "date": "2026-03-01"}}


def contents(folder):
    found = {}
    for name in ["calibration.json"] + ["records/" + name for name in os.listdir(folder + "/records")]:
        with open(f"{folder}/{name}", "rb") as file:
            found[name] = file.read()
    return found


def used_box(blocks):
    """A calibrated box with two records, and a full-length trace in its RAM."""
    flash = Flash(blocks)
    box = new_box(Plant(2), folder=new_folder(flash))
    box.ask("calibrate", calibration=K_K)
    finish(start(box, longest_s=20))
    header, samples = finish(start(box, longest_s=119))
    assert samples.count > 1150
    return flash, box, header, samples


def after_every_cut(flash, box, save):
    """Cut the power at the first write of `save`, then the second, and so on. Gives each flash after it."""
    before = bytes(flash.data)
    cut = 0
    while True:
        failing = Flash(data=bytearray(before))
        mount(failing)
        failing.writes_left = cut
        try:
            save(box.app.memory)
        except Exception:
            assert failing.writes_left < 0
        if failing.writes_left >= 0:
            return
        # A copy, because the files that were left open still write to the old one.
        yield mount(Flash(data=bytearray(failing.data)))
        cut += 1


def test_a_power_cut_at_every_write_of_a_record():
    flash, box, header, samples = used_box(40)
    earlier = contents(box.folder)

    def save(memory):
        memory.storage.begin_record()
        memory.save_record(dict(header), samples)

    cuts = 0
    for folder in after_every_cut(flash, box, save):
        cuts += 1
        rebooted = DrivenBox(folder, small_plant()).boot()
        now = contents(folder)
        assert all(now[name] == data for name, data in earlier.items())
        for name in set(now) - set(earlier):
            assert name == "records/000003.atr"
            assert record.decode(now[name])[1].count == samples.count
        # And the box goes on working.
        start(rebooted).run_for(1.5)
        rebooted.ask("stop")
        assert read_record(rebooted, len(now))[0]["number"] == len(now)
    assert cuts > 20


def test_a_power_cut_at_every_write_of_a_calibration():
    flash, box, _, _ = used_box(40)
    earlier = contents(box.folder)
    newer = {"k_k": {"value": 1.04, "u": 0.01, "date": "2026-09-01"}}
    cuts = 0
    for folder in after_every_cut(flash, box, lambda memory: memory.change_calibration(newer)):
        cuts += 1
        memory = DrivenBox(folder, small_plant()).boot().app.memory
        assert memory.trouble is None
        assert memory.calibration["k_k"]["date"] in ("2026-03-01", "2026-09-01")
        assert all(contents(folder)[name] == data for name, data in earlier.items() if "records" in name)
    assert cuts > 1


def test_50_full_tests_fit_and_a_full_flash_refuses_before_the_start():
    # A Pico's 352 blocks, less 60 for the firmware. The emulator's tests check that with the real files.
    _, box, header, samples = used_box(352 - 60)
    memory = box.app.memory
    while memory.storage.room:
        memory.storage.begin_record()
        memory.save_record(dict(header), samples)
    assert len(record_names(box)) > 50
    assert "flash is full" in box.ask("start", method="bleed")["error"]
    assert box.app.runner.activity is None
    for number in memory.storage.numbers:
        read_record(box, number)
    box.ask("delete", number=2)
    box.ask("delete", number=3)
    assert finish(start(box, longest_s=20))[0]["stop"] is None


def test_a_failed_save_still_shows_the_result():
    flash = Flash(40)
    box = start(new_box(folder=new_folder(flash)), longest_s=20)
    flash.writes_left = 0
    box.run_until_idle()
    outcome = box.app.runner.outcome
    assert (outcome["number"], outcome["stop"]["code"]) == (None, "not_saved")
    assert outcome["result"]["leak_m3_s"] > 0
    assert box.chip.valve_duty == 0
