"""Each fault is injected with the valve open, and must shut it in time and say why."""

from airtally.sim.box import with_modules
from airtally.sim.chip import WatchdogReset
from airtally.sim.plant import Plant
from airtally_core.air import L_MIN_M3_S
from rig import BOARDS, ROOT, bleeding_box, finish, load_board, new_box, raised, read_record, screen, start


def shuts(box, code, within_ms=100):
    """Count from now, in simulated time, to the moment when the valve's pin is low."""
    since_ms = box.chip.now_ms
    while box.chip.valve_duty and box.chip.now_ms - since_ms <= within_ms:
        box.app.step()
    assert box.chip.valve_duty == 0, code
    assert box.chip.now_ms - since_ms <= within_ms, code
    box.chip.held_down = []
    box.run_for(3)
    assert box.chip.valve_duty == 0
    stop = box.ask("status")["outcome"]["stop"]
    assert stop["code"] == code, stop
    return stop


def each_board(inject, code, within_ms=100):
    for board in BOARDS:
        box = bleeding_box(board)
        inject(box)
        stop = shuts(box, code, within_ms)
        header, _ = read_record(box)
        assert header["stop"] == stop
        assert header["result"]["verdict"] != "good"
        shown = screen(box)
        for _ in range(8):
            box.press("down")
            shown += screen(box)
        assert " ".join(stop["message"].split()[:3]) in shown


def test_any_button_stops():
    for button in ("up", "down", "ok"):
        each_board(lambda box, b=button: box.chip.held_down.append(box.board["pins"][b]), "stopped")


def test_a_leased_test_lasts_only_while_the_laptop_speaks():
    box = new_box()
    assert "error" not in box.ask("start", method="hold", lease_s=2)
    for _ in range(4):
        box.run_for(1.5)
        assert box.ask("status")["test"]
    assert box.chip.valve_duty > 0
    shuts(box, "link_lost", within_ms=2100)


def test_over_pressure():
    each_board(lambda box: box.plant.charge(1120e3), "over_pressure")


def test_the_floor():
    each_board(lambda box: box.plant.charge(495e3), "floor")


def test_the_floor_cannot_be_switched_off():
    box = new_box()
    for floor in (0, -1e5, 150e3, None, "off", False):
        assert "cannot be switched off" in box.ask("set", settings={"floor_gauge_pa": floor})["error"]
        assert "error" in box.ask("start", method="bleed", settings={"floor_gauge_pa": floor})
    assert (
        "too near the floor" in box.ask("start", method="bleed", settings={"floor_gauge_pa": 690e3})["error"]
    )


def test_the_longest_open_time():
    board = load_board()
    board["limits"]["longest_open_s"] = 10
    box = new_box(Plant(5), board)
    start(box, "hold").run_for(9.9)
    assert box.chip.valve_duty > 0
    shuts(box, "open_too_long", 200)


def test_broken_and_railed_sensors():
    for volts in (0.0, 3.3):
        each_board(lambda box, v=volts: setattr(box.bench.pressure, "stuck_v", v), "pressure_sensor")
        each_board(lambda box, v=volts: setattr(box.bench.flow, "stuck_v", v), "flow_sensor")
    each_board(lambda box: box.bench.i2c.pop(24), "temperature_sensor")


def test_an_ads1115_that_stops_answering():
    board = load_board()
    board["channels"]["pressure"].update(adc="ads1115", input=0)
    box = bleeding_box(board)
    box.bench.i2c.pop(72)
    shuts(box, "pressure_sensor")


def test_flow_that_does_not_follow_the_valve():
    each_board(lambda box: setattr(box.plant.valve, "conductance_m3_s_pa", 0), "no_follow", 3000)
    each_board(lambda box: setattr(box.bench.flow, "stuck_v", box.bench.flow.volts * 0.6), "no_follow", 3000)


def test_a_valve_that_never_opens():
    box = start(new_box())
    box.plant.valve.conductance_m3_s_pa = 0
    while not box.chip.valve_duty:
        box.app.step()
    shuts(box, "no_follow", 3000)


def test_a_shut_sensing_tap_ends_the_test_before_the_main_bleed():
    for board in BOARDS:
        box = new_box(board=board)
        box.bench.pressure.stuck_v = box.bench.pressure.volts
        header, _ = finish(start(box, longest_s=100))
        assert (header["stop"]["code"], header["result"]["verdict"]) == ("no_fall", "invalid")
        assert "open" not in [phase["name"] for phase in header["phases"]]


def test_low_battery():
    each_board(lambda box: box.bench.set_battery(3.1), "battery")


def test_a_dead_sampling_timer():
    each_board(lambda box: box.chip.timers.clear(), "sampler")


def test_any_exception():
    def break_the_loop(box):
        box.test.controller.update = lambda *_: 1 // 0

    each_board(break_the_loop, "error")


def out_of_memory(*_):
    raise MemoryError


def test_a_start_that_fails_opens_no_valve():
    box = new_box()
    box.app.sensors.instruments = out_of_memory
    assert "MemoryError" in box.ask("start", method="hold")["error"]
    box.run_for(1)
    assert (box.app.runner.activity, box.chip.valve_duty) == (None, 0)


def test_a_judge_that_fails_loses_no_trace():
    box = bleeding_box()
    box.test.objections.add("no such reason")
    header, samples = finish(box)
    assert (header["result"], header["stop"]) == (None, None)
    assert samples.count > 300
    assert "could not judge" in screen(box)


def test_the_valve_is_shut_before_any_activity_is_saved():
    for end in (lambda box: box.ask("stop"), lambda box: box.press("up"), lambda box: box.app.shut_down()):
        box = bleeding_box()
        activity, duties = box.app.runner.activity, []

        def save(stop, box=box, duties=duties, save=activity.save):
            duties.append(box.chip.valve_duty)
            return save(stop)

        activity.save = save
        end(box)
        assert duties == [0]


def test_ctrl_c_and_exit_leave_the_pin_low_and_the_watchdog_fed():
    for board in BOARDS:
        for way_out in (KeyboardInterrupt, SystemExit):
            box = bleeding_box(board)

            def interrupt(*_, way_out=way_out):
                raise way_out

            box.test.controller.update = interrupt
            raised(way_out, box.app.run)
            assert box.chip.valve_duty == 0
            assert read_record(box)[0]["stop"]["code"] == "interrupted"
            box.chip.sleep_ms(20_000)  # at the prompt, with no watchdog reset
            assert box.chip.valve_duty == 0


def test_boot_shuts_the_valve_after_a_soft_reset_and_keeps_the_watchdog_fed():
    with open(ROOT + "/firmware/airtally_box/startup/boot.py") as file:
        source = file.read()
    for board in BOARDS:
        box = bleeding_box(board)
        box.chip.soft_reset()
        assert box.chip.valve_duty == (board == "pico")
        names = {"open": lambda name, box=box: open(f"{box.folder}/{name}")}  # noqa: SIM115
        with_modules(box.stand_ins, lambda names=names: exec(source, names))
        assert box.chip.valve_duty == 0
        box.chip.sleep_ms(20_000)
        assert "was reset" in screen(box.boot())


def test_a_hung_loop_loses_the_valve_and_then_the_watchdog_bites():
    for board in BOARDS:
        box = bleeding_box(board)
        since_ms = box.chip.now_ms
        box.chip.sleep_ms(700)
        assert box.chip.valve_duty == 0
        raised(WatchdogReset, box.chip.sleep_ms, 10_000)
        assert box.chip.now_ms - since_ms <= box.board["limits"]["watchdog_ms"] + 20
        assert "watchdog" in screen(box.boot())
        assert "watchdog" in box.ask("status")["warnings"][0]
        assert box.chip.valve_duty == 0


def test_a_loop_that_comes_back_from_a_hang_does_not_open_the_valve_again():
    box = bleeding_box()
    box.chip.sleep_ms(1500)
    shuts(box, "sampler")


def test_flow_through_a_closed_valve_is_reported():
    box = start(new_box())
    box.plant.valve.least_opening = 0.05
    box.run_until_idle()
    assert box.app.runner.outcome["stop"]["code"] == "passing"
    box.press("ok")
    assert "closed valve" in screen(box)
    assert "closed valve" in box.ask("status")["warnings"][0]
    assert "closed valve" in box.ask("start", method="bleed")["error"]


def test_faults_refuse_the_start():
    for inject, words in (
        (lambda box: box.bench.set_battery(3.0), "battery"),
        (lambda box: box.plant.charge(1200e3), "above the box's limit"),
        (lambda box: setattr(box.bench.pressure, "stuck_v", 0), "pressure sensor"),
    ):
        box = new_box()
        inject(box)
        box.run_for(0.1)
        assert words in box.ask("start", method="bleed")["error"]
        assert box.chip.valve_duty == 0


def test_a_laptop_and_a_failing_display_do_not_spoil_a_test():
    box = bleeding_box(plant=Plant(0.3, 100 * L_MIN_M3_S))
    box.bench.i2c.pop(60)
    box.console.typed += b"AT\r\n\xf0\r\x02\x04" + b"x" * 5000 + b'\n#airtally? {"do": [\n#airtally? {}\n'
    box.run_for(2)
    box.console.printed = ""
    assert box.ask("status")["test"]["phase"] == "open"
    for command in ("start", "set", "delete", "calibrate", "clock"):
        assert "running" in box.ask(command)["error"]
    box.run_until_idle()
    assert (box.app.runner.outcome["stop"], box.app.runner.outcome["result"]["verdict"]) == (None, "good")
