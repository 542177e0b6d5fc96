"""The hand-opened orifice, and feeding one machine."""

from airtally.sim.plant import Plant
from airtally_core.air import ATMOSPHERE_PA, L_MIN_M3_S
from rig import finish, load_board, near, new_box, run_until, screen, start

ORIFICE = {"conductance_m3_s_pa": 5e-8, "u_rel": 0.02}


def until_asked(box, words):
    while words not in screen(box):
        assert box.test, box.app.runner.outcome
        assert box.chip.valve_duty == 0
        box.run_for(0.5)
    box.run_for(3)


def large_system():
    board = load_board()
    del board["channels"]["flow"]
    return start(new_box(Plant(8, 2000 * L_MIN_M3_S), board), "orifice", orifice=ORIFICE)


def test_an_orifice_needs_no_flowmeter_and_no_button():
    box = large_system()
    until_asked(box, "Open the ball valve")
    box.plant.orifice_m3_s_pa, opened_s = 5e-8, box.test.now_s
    box.run_for(5)
    until_asked(box, "Shut the ball valve")
    box.plant.orifice_m3_s_pa = 0
    header, _ = finish(box)
    result = header["result"]
    assert (header["stop"], result["verdict"]) == (None, "good")
    assert abs(header["phases"][2]["start_s"] - opened_s) < 4
    assert near(result["leak_m3_s"], box.plant.leak_at(result["at_pressure_pa"]), 0.2)
    assert "no flowmeter" in box.ask("start", method="bleed")["error"]


def test_an_orifice_that_is_never_opened_or_never_shut():
    assert finish(large_system())[0]["stop"]["code"] in ("not_opened", "floor")
    box = large_system()
    until_asked(box, "Open the ball valve")
    box.plant.orifice_m3_s_pa = 5e-8
    assert "Shut the ball valve" in finish(box)[0]["stop"]["message"]
    assert "No orifice" in new_box().ask("start", method="orifice")["error"]


def fed_machine(leak_l_min, supply_pa=750e3):
    plant = Plant(0.005, leak_l_min * L_MIN_M3_S, 750e3, pipe_share=0.9, receiver_lag_s=8)
    plant.charge(ATMOSPHERE_PA)
    plant.supply_pa = supply_pa
    return start(new_box(plant), "feed")


def test_an_empty_machine_is_filled_and_its_leak_read():
    for leak_l_min in (10, 50, 150):
        box = fed_machine(leak_l_min)
        header, _ = finish(box)
        result = header["result"]
        assert (header["stop"], result["verdict"]) == (None, "good")
        assert near(result["leak_m3_s"], box.plant.leak_at(result["at_pressure_pa"]), 0.02)
        assert box.chip.valve_duty == 0


def test_a_tight_machine_and_one_beyond_the_meter():
    result = finish(fed_machine(0))[0]["result"]
    assert (result["doubt"], result["reasons"][0]["code"]) == (None, "tight")
    for leak_l_min, code in ((230, "feed_limit"), (600, "not_filled")):
        result = finish(fed_machine(leak_l_min))[0]["result"]
        assert (result["leak_m3_s"], result["reasons"][0]["code"]) == (None, code)


def test_feeding_with_the_hoses_of_a_bleed_test_does_not_drain_the_system():
    box = start(new_box(Plant(0.05, 0, 450e3)), "feed")
    assert finish(box)[0]["stop"]["code"] == "not_filled"
    assert box.plant.pressure_pa > 410e3


def test_the_floor_holds_once_the_machine_is_full():
    box = run_until(fed_machine(50), "feed")
    box.plant.supply_pa = 300e3
    assert finish(box)[0]["stop"]["code"] == "floor"
    assert box.plant.pressure_pa > 495e3
