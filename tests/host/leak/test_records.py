"""Box records, and feeding a machine."""

import numpy as np
import pytest

from airtally.base.errors import InputError
from airtally.leaktest import Conditions, Trace, analyse_feed, analyse_record
from airtally_core.record import Samples
from leak_plants import AirSystem, as_samples, fed, log

READINGS = {
    "p_Lu": 680e3, "p_Ld": 660e3, "t_L": 8, "p_Lcu": 470e3, "p_Lcd": 420e3, "t_Lc": 2, "q_vc": 0.0017,
    "T_m": 314,
}  # fmt: skip
TIME_S = np.arange(600) / 10
NOISE = np.random.default_rng(0).normal(size=600)


def test_k_k_scales_the_fit_and_eq_9_and_a_stopped_test_is_never_good():
    header = {
        "calibration": {"k_k": 1.1},
        "readings": READINGS,
        "stop": {"code": "x", "message": "Flat battery."},
    }
    result = analyse_record(header, as_samples(log(AirSystem())))
    assert (result.leak_m3_s.value, result.volume_m3.value) == pytest.approx((0.0055, 1.1), rel=0.015)
    assert result.two_point_m3_s == pytest.approx(1.20816e-4, rel=1e-5)
    assert result.two_point_corrected_m3_s == pytest.approx(1.1 * 1.29409e-4, rel=1e-5)
    assert result.verdict == "doubtful"
    assert "Flat battery." in result.warnings[0]


def test_a_record_stopped_before_its_first_sample():
    result = analyse_record({"stop": {"code": "x", "message": "Too much pressure."}}, Samples(0, 1e-6))
    assert (result.verdict, result.leak_m3_s) == ("invalid", None)
    assert "Too much pressure." in result.warnings[0]


@pytest.mark.parametrize("header", [{"method": "orifice"}, {"instruments": 3}, {"method": "sonar"}])
def test_a_header_that_no_box_writes_is_refused(header):
    with pytest.raises(InputError, match="record"):
        analyse_record(header, Samples(0, 1e-6))


def test_a_feed_record_is_read_over_its_feed_phase():
    header = {"method": "feed", "phases": [{"name": "feed", "start_s": 30, "end_s": 60}]}
    result = analyse_record(header, as_samples(fed(3)))
    assert (result.verdict, result.leak_m3_s.value) == ("good", pytest.approx(0.0008, rel=0.005))
    assert result.at_pressure_pa == pytest.approx(700e3, abs=100)
    assert analyse_record({**header, "phases": []}, as_samples(fed(3))).verdict == "invalid"


def test_air_that_still_fills_the_machine_is_not_leak():
    trace = fed(15)
    result = analyse_feed(trace, Conditions(at_pressure_pa=700e3))
    assert trace.bleed_m3_s[300:].mean() > 1.08 * 0.0008
    assert result.leak_m3_s.value == pytest.approx(0.0008, rel=0.015)
    assert "unsteady" in [finding.code for finding in result.findings]


def test_a_machine_that_moves_while_fed_is_doubtful():
    trace = fed(3)
    result = analyse_feed(Trace(TIME_S, trace.pressure_pa, trace.bleed_m3_s + 0.002 * (TIME_S % 10 < 1)))
    assert result.verdict == "doubtful"


def test_a_tight_machine_gets_an_upper_bound():
    result = analyse_feed(Trace(TIME_S, 700e3 + 60 * NOISE, 5e-6 * NOISE[::-1]))
    assert result.upper_bound
    assert result.leak_m3_s.high < 5e-6
