import json
import math
from array import array
from hashlib import sha256

from airtally.sim import taps
from rig import BOARDS, load_board, new_box, record_names, screen, start


def step_at(moment_s, pulsation_pa=0):
    def gauge_pa(time_s):
        return 7e5 + pulsation_pa * math.sin(157 * time_s) - (2e4 if time_s >= moment_s else 0)

    return gauge_pa


def listen(box, first_s=99, second_s=99, read_us=30, pulsation_pa=0, **changes):
    taps.connect(
        box.chip, box.board, step_at(first_s, pulsation_pa), step_at(second_s, pulsation_pa), read_us
    )
    request = dict({"length_m": 10, "trigger_pa": 3000, "wait_s": 2}, **changes)
    return box.ask("capture", **request)


def saved(box, number=1):
    box.run_until_idle()
    with open(f"{box.folder}/records/{number:06d}.atc", "rb") as file:
        data = file.read()
    assert sha256(data[:-32]).digest() == data[-32:]
    _, header, counts = data[:-32].split(b"\n", 2)
    half = len(counts) // 2
    return json.loads(header), (array("H", counts[:half]), array("H", counts[half:]))


def step_times_s(header, columns):
    """When each channel's drop was read, and how much came before it."""
    found = []
    for place, (channel, counts) in enumerate(zip(header["channels"], columns)):
        at = next(
            n
            for n, count in enumerate(counts)
            if channel["zero_pa"] + count * channel["pa_per_count"] < 789e3
        )
        found.append(((channel["first"] + at) / header["rate_hz"] + place * header["skew_s"], at))
    return found


def test_each_front_is_kept_with_its_past_however_far_apart_they_are():
    box = new_box()
    assert "error" not in listen(box, 2.2, 1.2, length_m=400, zone="Main")
    outputs = box.chip.outputs.copy()
    header, columns = saved(box)
    (first_s, first_lead), (second_s, second_lead) = step_times_s(header, columns)
    assert abs(first_s - second_s - 1.0) < 2e-4
    assert min(first_lead, second_lead) > 2000
    assert (header["rate_hz"], header["zone"], round(header["skew_s"] * 1e6)) == (5000, "Main", 30)
    assert box.chip.outputs == outputs and box.chip.valve_duty == 0
    assert "#1 Main" in screen(box)

    # It is no leak test, yet it has used up a number, and the box works on.
    status = box.ask("status")
    assert (status["records"], status["captures"], status["warnings"]) == (0, 1, [])
    assert box.ask("delete", number=1) == {"id": None}
    assert (record_names(box), box.app.memory.next_number()) == ([], 2)


def test_a_slow_chip_records_the_rate_that_it_kept():
    box = new_box(board=BOARDS[1])
    listen(box, 1.6, 1.65, read_us=120)
    header, columns = saved(box)
    (first_s, _), (second_s, _) = step_times_s(header, columns)
    assert 2500 < header["rate_hz"] < 4000
    assert round(header["skew_s"] * 1e6) == 120
    assert abs(second_s - first_s - 0.05) < 1 / header["rate_hz"]


def test_pulsation_is_no_wave_and_a_long_wait_feeds_the_watchdog():
    box = new_box()
    listen(box, pulsation_pa=1e4, wait_s=3.3)
    assert "Listening" in screen(box)
    box.run_until_idle()
    assert box.app.runner.outcome["stop"]["code"] == "no_wave"
    assert record_names(box) == []


def test_a_far_front_that_never_comes_does_not_hold_it_up():
    box = new_box()
    listen(box, 1.1)
    header, _ = saved(box)
    assert [channel["triggered"] for channel in header["channels"]] == [True, False]


def stop_after(box, seconds, action):
    """Act in the middle of the capture's own loop."""
    sleep_ms, due_ms = box.chip.sleep_ms, box.chip.now_ms + 1000 * seconds
    pending = [action]

    def sleep_and_act(duration_ms):
        if pending and box.chip.now_ms >= due_ms:
            pending.pop()()
        sleep_ms(duration_ms)

    box.chip.sleep_ms = sleep_and_act
    box.run_until_idle()
    assert box.chip.now_ms < due_ms + 100
    assert (box.app.runner.outcome["stop"]["code"], record_names(box)) == ("stopped", [])


def test_a_button_or_the_host_stops_it():
    box = new_box()
    listen(box, wait_s=60)
    stop_after(box, 0.6, lambda: box.chip.held_down.append(box.board["pins"]["down"]))
    box.chip.held_down = []
    listen(box, wait_s=60)
    stop_after(box, 0.6, lambda: setattr(box.console, "typed", b'#airtally? {"do":"stop"}\n'))


def test_it_is_refused_where_it_cannot_work():
    box = new_box()
    assert "GPIO28 is missing" in box.ask("capture", trigger_pa=2000, wait_s=5)["error"]
    assert "3,000 m" in listen(box, length_m=5000)["error"]
    listen(box)
    assert "running" in box.ask("start", method="bleed")["error"]
    box.ask("stop")
    assert "running" in listen(start(box))["error"]

    board = load_board()
    del board["channels"]["pressure2"]
    assert "pressure2" in new_box(board=board).ask("capture", trigger_pa=2000, wait_s=5)["error"]
