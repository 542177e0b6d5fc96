import copy
import json
from importlib.resources import files

import pytest
from hypothesis import given
from hypothesis import strategies as st

from airtally.base.errors import InputError
from airtally.box.board_file import parse_board
from airtally.box.pins import check_pins

BOARDS = {
    path.name.removesuffix(".json"): json.loads(path.read_text(encoding="utf-8"))
    for path in files("airtally_boards").iterdir()
    if path.name.endswith(".json")
}


def changed(name, changes):
    """A shipped board with some dotted keys set, or removed by None."""
    board = copy.deepcopy(BOARDS[name])
    for path, value in changes.items():
        *parents, key = path.split(".")
        section = board
        for parent in parents:
            section = section[parent]
        if value is None:
            section.pop(key, None)
        else:
            section[key] = value
    return board


def loop(shunt_ohm):
    return {"channels.pressure": {"adc": "chip", "pin": 0, "signal": "4-20mA", "shunt_ohm": shunt_ohm}}


def on_ads(number, signal="0.5-4.5V", divider=0.6667):
    return {"adc": "ads1115", "input": number, "signal": signal, "divider": divider}


@pytest.mark.parametrize("name", sorted({"pico", "esp32", *BOARDS}))
def test_shipped_boards_fit_their_chips(name):
    assert check_pins(BOARDS[name]) == []


@pytest.mark.parametrize(
    ("name", "key", "allowed"),
    [
        ("pico", "pins.valve", {*range(15), *range(16, 23), 26, 27, 28}),
        ("pico", "pins.ok", {*range(23), 26, 27, 28}),
        ("pico", "pins.sda", {0, 4, 8, 12, 16, 20, 28}),
        ("pico", "pins.scl", {1, 5, 9, 13, 17, 21}),
        ("pico", "channels.flow.pin", {26, 27, 28}),
        ("esp32", "pins.valve", {4, 18, 19, 21, 22, 23, 25, 26, 27, 32, 33}),
        ("esp32", "pins.ok", {4, 13, 14, 18, 19, 21, 22, 23, 25, 26, 27, 32, 33}),
        ("esp32", "pins.sda", {4, 13, 14, 18, 19, 21, 22, 23, 25, 26, 27, 32, 33}),
        ("esp32", "channels.flow.pin", {32, 33, 34, 35, 36, 39}),
    ],
)
def test_exactly_these_pins_can_do_the_job(name, key, allowed):
    def fits(pin):
        return not any(problem.startswith(key) for problem in check_pins(changed(name, {key: pin})))

    assert set(filter(fits, range(-1, 50))) == allowed


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("pico", {"pins.valve": 15}, "when USB connects"),
        ("pico", {"pins.sda": 6}, "cannot be SDA of I2C bus 0"),
        ("pico", {"i2c.bus": 2}, "use 0 or 1"),
        ("pico", {"i2c.hz": 1_000_000}, "400000"),
        ("pico", {"i2c.thermometer": 18}, "from 24 to 31"),
        ("pico", {"pins.ok": BOARDS["pico"]["pins"]["valve"]}, "used by pins.valve and pins.ok"),
        ("pico", {"channels.flow.pin": 26}, "used by channels.pressure and channels.flow"),
        ("pico", {"channels.pressure2.pin": 27}, "used by channels.pressure2 and channels.flow"),
        ("pico", {"channels.pressure2": None, "pins.ok": 28}, "second pressure transducer"),
        ("pico", {"channels.pressure2": None, "channels.battery.pin": 28}, "second pressure transducer"),
        ("pico", {"channels.battery.divider": 0.5}, "fixed at 0.3333"),
        ("pico", {"channels.battery": None, "channels.flow.pin": 29}, "can only read the supply"),
        ("pico", {"channels.pressure.divider": 1}, "reaches 4.5 V"),
        ("pico", {"channels.pressure.divider": 1.5}, "R_lower"),
        ("pico", {"channels.pressure.signal": "0-10V"}, "divider below 0.33"),
        ("pico", {"channels.pressure.signal": "4-20mA"}, "needs only a shunt_ohm"),
        ("pico", {"channels.flow.curve_l_min": [[1, 0], [6, 250]]}, "reaches 3.6 V"),
        ("pico", {**loop(250), "channels.pressure.pin": 26}, "shunt_ohm below 165"),
        ("pico", {"channels.pressure": on_ads(4)}, "0, 1, 2 and 3"),
        ("pico", {"channels.pressure": on_ads(0, divider=0.9)}, "that the ADS1115 can read"),
        ("pico", {"channels.pressure": on_ads(1), "channels.flow": on_ads(1)}, "ADS1115 input 1 is used"),
        ("esp32", {"pins.valve": 14}, "high at boot"),
        ("esp32", {"pins.valve": 5}, "strapping"),
        ("esp32", {"pins.down": 9}, "flash"),
        ("esp32", {"pins.down": 36}, "no pull-up"),
        ("esp32", {"channels.flow.pin": 26}, "ADC2"),
        ("esp32", {"channels.pressure.divider": 0.6667}, "above the 2.45 V"),
        ("esp32", {"channels.battery.divider": 0.6667}, "above the 2.45 V"),
        ("esp32", {"channels.pressure.divider": 0.2}, "fit a larger divider"),
        ("esp32", {"channels.pressure.signal": "0-10V", "channels.pressure.divider": 0.2}, "use an ADS1115"),
    ],
)
def test_one_mistake_gets_one_sentence(name, changes, words):
    (problem,) = check_pins(changed(name, changes))
    assert words in problem


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("chip", "esp32s3", "'rp2040' or 'esp32'"),
        ("pins.valve", "GP14", "integer"),
        ("pins.valve", True, "integer"),
        ("pins.up", None, "required"),
        ("i2c.ads1115", None, "required"),
        ("channels.pressure.divider", float("nan"), "finite"),
        ("channels.flow.adc", "mcp3008", "'chip' or 'ads1115'"),
    ],
)
def test_a_value_of_the_wrong_kind_is_named_before_any_pin_is_checked(key, value, words):
    with pytest.raises(InputError, match=f"{key}: .*{words}"):
        parse_board(json.dumps(changed("pico", {key: value})).encode(), "mine.json")


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("pico", {"i2c.bus": 1, "pins.sda": 6, "pins.scl": 7}),
        ("pico", {**loop(150), "channels.pressure.pin": 26}),
        ("pico", {"channels.pressure.signal": "0-10V", "channels.pressure.divider": 0.33}),
        ("pico", {"channels.pressure2": None}),
        ("pico", {"channels.pressure": on_ads(0), "channels.pressure2": None, "pins.ok": 28}),
        ("esp32", {"pins.sda": 22, "pins.scl": 21}),
        ("esp32", {"channels.pressure": on_ads(0, "0-10V", 0.3)}),
    ],
)
def test_other_sound_boards_pass(name, changes):
    assert check_pins(changed(name, changes)) == []


def _keys(section, prefix=""):
    for key, value in section.items():
        yield prefix + key
        if isinstance(value, dict):
            yield from _keys(value, f"{prefix}{key}.")


@given(
    st.recursive(
        st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
        lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
        max_leaves=4,
    )
)
def test_any_json_value_anywhere_gives_sentences_and_no_crash(value):
    problems = []
    for key in _keys(BOARDS["pico"]):
        try:
            parse_board(json.dumps(changed("pico", {key: value})).encode(), "mine.json")
        except InputError as error:
            problems.append(str(error))
    assert all(problem.startswith("mine.json") and problem.endswith(".") for problem in problems)
