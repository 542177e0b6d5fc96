from airtally_core import protocol
from airtally_core.air import L_MIN_M3_S
from airtally_core.channel import Scaling
from airtally_core.line import FittedLine, line_between
from airtally_core.record import Samples
from rig import near


def test_a_slight_slope_at_a_high_pressure_and_a_late_time_survives_float32():
    samples = Samples(1000, 1.0)
    for i in range(1000):
        samples.time_ms[i], samples.pressure_pa[i] = 1_700_000 + 100 * i, 1_100_000 - i + 60 * (i % 2)
    line = FittedLine(samples, 0, 1000)
    assert near(line.fall_pa_s, 10, 1e-3)
    assert abs(line.pressure_at(1_700_000) - 1_100_030) < 1
    assert 30 < line.noise_pa < 60
    assert near(line_between(samples, 1_750_000, 1_790_000).time_ms, 1_769_950, 1e-6)


def test_each_kind_of_transducer():
    for spec, middle_v in (
        ({"signal": "0.5-4.5V", "divider": 0.5}, 1.25),
        ({"signal": "0-10V", "divider": 0.3}, 1.5),
        ({"signal": "4-20mA", "shunt_ohm": 150}, 1.8),
    ):
        channel = Scaling(dict(spec, range_kpa=[0, 1600]))
        assert near(channel.value(middle_v), 800e3, 1e-5)
        assert (channel.lowest_v > 0) == channel.has_live_zero == (spec["signal"] != "0-10V")


def test_a_flowmeters_curve():
    channel = Scaling({"signal": "1-5V", "divider": 0.5, "curve_l_min": [[1, 0], [3, 40], [5, 240]]})
    assert near(channel.value(1.0), 20 * L_MIN_M3_S, 1e-5)
    assert near(channel.value(2.0), 140 * L_MIN_M3_S, 1e-5)


def test_only_whole_messages_of_the_right_direction_are_taken():
    line = protocol.encode(protocol.REQUEST, {"do": "status"})
    assert protocol.decode(protocol.REQUEST, ">>> " + line) == {"do": "status"}
    assert protocol.decode(protocol.REPLY, line) is None
    assert protocol.decode(protocol.REQUEST, line[:-3]) is None
    assert protocol.decode(protocol.REQUEST, protocol.REQUEST + "[1]") is None
