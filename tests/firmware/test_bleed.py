"""The main test, from the start command to the record."""

from airtally.sim.plant import Plant, ProportionalValve
from airtally_core.air import L_MIN_M3_S
from airtally_core.leak import Decay, corrected_leak, two_point_leak
from rig import BOARDS, bleeding_box, finish, load_board, near, new_box, run_until, small_plant, start


def codes(header):
    return [reason["code"] for reason in header["result"]["reasons"]]


def is_in_range(box, header):
    result = header["result"]
    ratio = result["leak_m3_s"] / box.plant.leak_at(result["at_pressure_pa"])
    return max(ratio, 1 / ratio) < 1 + result["doubt"] < 1.6


def durations_s(header):
    return {phase["name"]: phase["end_s"] - phase["start_s"] for phase in header["phases"]}


def test_a_whole_test_on_each_board_across_a_tick_wrap():
    for board in BOARDS:
        box = start(new_box(board=board), zone="Hall 2")
        first_ticks = box.chip.ticks_ms()
        header, samples = finish(box)
        assert box.chip.ticks_ms() < first_ticks
        assert box.chip.valve_duty == 0
        assert [phase["name"] for phase in header["phases"]] == [
            "settle",
            "calibration",
            "closed",
            "open",
            "reclosed",
        ]
        assert (header["stop"], header["zone"], header["board"]) == (None, "Hall 2", board)
        assert (header["box_id"], header["firmware_hash"]) == ("514d0001", "f" * 64)
        assert header["result"]["verdict"] == "good"
        assert is_in_range(box, header)

        steps_ms = {samples.time_ms[i + 1] - samples.time_ms[i] for i in range(samples.count - 1)}
        assert len(steps_ms) == 1
        assert near(samples.time_ms[-1] / 1000, header["phases"][-1]["end_s"], 0.01)
        assert min(samples.pressure_pa) > header["settings"]["floor_pa"]
        assert samples.temperature_ck[5] == 29315

        r = header["readings"]
        eq_8 = two_point_leak(
            Decay(r["p_Lu"], r["p_Ld"], r["t_L"]), Decay(r["p_Lcu"], r["p_Lcd"], r["t_Lc"]), r["q_vc"]
        )
        assert near(header["result"]["two_point_m3_s"], eq_8, 1e-4)
        assert near(header["result"]["two_point_corrected_m3_s"], corrected_leak(eq_8, r["T_m"]), 1e-4)
        # The readings skip the disturbance after each switch.
        assert r["t_L"] <= durations_s(header)["closed"] - 2
        assert r["t_Lc"] <= durations_s(header)["open"] - 2


def test_the_calibration_finds_tau_and_the_open_phase_ends_before_t_lcm():
    box = start(new_box(Plant(0.03, 10 * L_MIN_M3_S, 800e3)), floor_gauge_pa=200e3, accuracy=0.005)
    header, samples = finish(box)
    calibration, readings = header["calibration"], header["readings"]
    # Eq. 14 with κ, and the same without: the truth lies between adiabatic and isothermal.
    isothermal_s = 0.03 / (calibration["conductance_m3_s_pa"] * 100e3)
    assert 0.9 * isothermal_s / 1.4 < calibration["tau_s"] < 1.1 * isothermal_s
    assert near(calibration["conductance_m3_s_pa"] * readings["p_Ld"], readings["q_vc"], 0.03)
    assert durations_s(header)["open"] < calibration["t_lcm_s"]
    assert min(samples.pressure_pa) > 101_325 / load_board()["valve"]["critical_ratio"]


def test_the_bleed_is_within_2_percent_in_2_s_through_the_adc():
    for board in BOARDS:
        box = run_until(start(new_box(board=board)), "open")
        wanted_m3_s, start_pa = box.test.wanted_m3_s, box.plant.pressure_pa
        box.run_for(2)
        while box.chip.valve_duty:
            assert near(box.plant.flow_m3_s, wanted_m3_s, 0.02)
            box.app.step()
        assert box.plant.pressure_pa < start_pa - 50e3


def test_it_waits_for_warm_air_and_works_to_the_accuracy_asked():
    def timed(warmth_k, accuracy):
        plant = Plant(1, 200 * L_MIN_M3_S, 800e3, warmth_k=warmth_k, receiver_lag_s=20)
        return durations_s(finish(start(new_box(plant), accuracy=accuracy))[0])

    settled, warm, finer = timed(0, 0.2), timed(8, 0.2), timed(0, 0.06)
    assert warm["settle"] > 1.5 * settled["settle"]
    assert finer["open"] > 1.5 * settled["open"]


def test_it_keeps_above_a_high_floor_and_within_the_time():
    header, samples = finish(start(new_box(), floor_gauge_pa=560e3))
    assert header["stop"] is None
    assert min(samples.pressure_pa) > 661_325
    header, _ = finish(start(new_box(Plant(2, 50 * L_MIN_M3_S)), longest_s=45))
    assert 40 < header["phases"][-1]["end_s"] <= 45


def test_a_long_test_fits_its_memory_at_an_even_step():
    box = start(new_box(Plant(2, 20 * L_MIN_M3_S)), longest_s=300)
    header, samples = finish(box)
    assert 600 <= samples.count <= 1200
    assert {samples.time_ms[i + 1] - samples.time_ms[i] for i in range(samples.count - 1)} == {400}
    assert abs(samples.pressure_pa[-1] - box.plant.pressure_pa) < 1500
    assert header["stop"] is None


def test_a_weak_valve_gets_a_smaller_bleed():
    header, _ = finish(start(new_box(small_plant(valve=ProportionalValve(2e-9)))))
    assert header["result"]["verdict"] == "good"
    assert header["readings"]["q_vc"] < 75 * L_MIN_M3_S


def test_a_valve_that_runs_out_is_named():
    box = bleeding_box()
    box.plant.valve.conductance_m3_s_pa = 0.88 * box.plant.flow_m3_s / box.plant.pressure_pa
    assert codes(finish(box)[0]) == ["saturated"]


def test_a_tool_or_the_compressor_means_repeat():
    for name, draw_l_min, lasting_s in (
        ("closed", 60, 4),
        ("open", 120, 3),
        ("reclosed", 60, 99),
        ("open", -200, 4),
    ):
        box = run_until(start(new_box(Plant(0.2, 100 * L_MIN_M3_S), seed=3)), name)
        box.run_for(25)
        box.plant.draw_m3_s = draw_l_min * L_MIN_M3_S
        box.run_for(lasting_s)
        box.plant.draw_m3_s = 0
        header, _ = finish(box)
        assert codes(header) == ["unsteady"], (name, header["result"])
        assert header["result"]["verdict"] == "doubtful"


def test_a_running_compressor_ends_the_test():
    box = start(new_box())
    box.plant.draw_m3_s = -400 * L_MIN_M3_S
    header, _ = finish(box)
    assert (header["stop"]["code"], header["result"]["verdict"]) == ("rising", "invalid")
    assert header["result"]["leak_m3_s"] is None


def test_a_tight_system_gets_an_upper_limit():
    header, _ = finish(start(new_box(Plant(0.5, 0.05 * L_MIN_M3_S, receiver_lag_s=10)), longest_s=120))
    assert codes(header) == ["tight"]
    assert header["result"]["doubt"] is None
    assert 0.05 < header["result"]["leak_m3_s"] / L_MIN_M3_S < 15


def test_a_large_receiver_that_cools_is_not_taken_for_a_leak():
    plant = Plant(10, 10 * L_MIN_M3_S, warmth_k=4, receiver_lag_s=120)
    header, _ = finish(start(new_box(plant), longest_s=120))
    assert "cooling" in codes(header)
    assert header["result"]["doubt"] is None


def test_a_leak_far_above_the_bleed_means_zones():
    header, _ = finish(start(new_box(Plant(3, 2000 * L_MIN_M3_S))))
    assert header["result"]["verdict"] != "good"
    assert "small_bleed" in codes(header)
