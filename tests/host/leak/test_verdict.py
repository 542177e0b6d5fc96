"""Each way to spoil a test is caught, and named."""

from dataclasses import replace

import numpy as np
import pytest

from airtally.base.errors import InputError
from airtally.leaktest import Conditions, Instruments, Orifice, Trace, analyse_trace
from leak_plants import AirSystem, Part, log

CLEAN = log(AirSystem())
TIME_S = CLEAN.time_s


def codes(result):
    return [finding.code for finding in result.findings]


def held(start_s, end_s):
    stuck = (start_s <= TIME_S) & (end_s > TIME_S)
    return replace(CLEAN, pressure_pa=np.where(stuck, CLEAN.pressure_pa[stuck][0], CLEAN.pressure_pa))


def only(keep):
    return Trace(TIME_S[keep], CLEAN.pressure_pa[keep], CLEAN.bleed_m3_s[keep])


@pytest.mark.parametrize(
    ("code", "make"),
    [
        ("consumer", lambda: log(AirSystem(extra=(160, 180, 0.008)))),
        ("compressor", lambda: log(AirSystem(extra=(360, 385, -0.012)))),
        ("stuck", lambda: held(200, 240)),
        ("gap", lambda: only((TIME_S < 130) | (TIME_S > 170))),
        ("small_bleed", lambda: log(AirSystem(bleed_m3_s=0.0005))),
        ("unchoked", lambda: log(AirSystem(volume_m3=0.2))),
        (
            "valve_passes",
            lambda: replace(log(AirSystem(extra=(0, 999, 5e-4))), bleed_m3_s=CLEAN.bleed_m3_s + 5e-4),
        ),
    ],
)
def test_a_doubtful_test_still_holds_the_truth(code, make):
    result = analyse_trace(make())
    assert result.verdict == "doubtful"
    assert code in codes(result)
    assert result.leak_m3_s.low < 0.005 < result.leak_m3_s.high
    assert result.leak_m3_s.value == pytest.approx(0.005, rel=0.03)


@pytest.mark.parametrize(
    ("code", "make"),
    [
        ("supply_passes", lambda: log(AirSystem(supply_m3_s=0.002))),
        ("meter_saturated", lambda: replace(CLEAN, bleed_m3_s=np.minimum(CLEAN.bleed_m3_s, 0.006))),
    ],
)
def test_a_fault_that_hides_leak_raises_the_top_of_the_interval(code, make):
    result = analyse_trace(make())
    assert result.verdict == "doubtful"
    assert code in codes(result)
    assert 1.2 * result.leak_m3_s.value < 0.005 < result.leak_m3_s.high < 0.01


def test_a_drain_that_opens_again_and_again_is_not_taken_for_a_steady_leak():
    drawn_pa = np.cumsum(TIME_S % 15 < 2) * 15.0
    result = analyse_trace(replace(CLEAN, pressure_pa=CLEAN.pressure_pa - drawn_pa))
    assert result.verdict == "doubtful"
    assert "pulses" in codes(result)


def test_a_slow_logger_that_catches_the_valve_half_way_sees_no_consumer():
    first = int(np.argmax(CLEAN.bleed_m3_s > 0.3 * CLEAN.bleed_m3_s.max()))
    result = analyse_trace(only(np.arange(len(TIME_S)) % 50 == first % 50))
    assert (result.verdict, codes(result)) == ("good", [])
    assert result.leak_m3_s.low < 0.005 < result.leak_m3_s.high


@pytest.mark.parametrize(
    ("code", "make", "conditions"),
    [
        ("meter_saturated", lambda: CLEAN, Conditions(instruments=Instruments(flow_limit_m3_s=0.008))),
        ("misfit", lambda: log(AirSystem(extra=(250, 999, 0.001))), None),
        ("volume", lambda: CLEAN, Conditions(volume_m3=1.6)),
        (
            "small_drop",
            lambda: log(AirSystem(volume_m3=100, phases_s=(60,), parts=(Part(0.3, 5), Part(0.7, 60)))),
            None,
        ),
    ],
)
def test_a_test_that_may_be_biased_is_doubtful(code, make, conditions):
    result = analyse_trace(make(), conditions)
    assert result.verdict == "doubtful"
    assert code in codes(result)


@pytest.mark.parametrize(
    ("code", "make"),
    [
        ("rising", lambda: replace(CLEAN, pressure_pa=CLEAN.pressure_pa[::-1])),
        ("no_faster", lambda: replace(CLEAN, pressure_pa=800e3 * np.exp(-TIME_S / 2000))),
        ("no_faster", lambda: replace(log(AirSystem(phases_s=(450,))), bleed_m3_s=CLEAN.bleed_m3_s)),
        ("stuck", lambda: held(0, 999)),
        ("stuck", lambda: held(180, 999)),
        ("never_closed", lambda: only((TIME_S > 160) & (TIME_S < 290))),
        ("no_pressure", lambda: replace(CLEAN, pressure_pa=CLEAN.pressure_pa / 8)),
        ("unsteady", lambda: log(AirSystem(extra=(80, 999, 0.002)))),
    ],
)
def test_an_invalid_test_gives_no_leak(code, make):
    result = analyse_trace(make())
    assert (result.verdict, result.leak_m3_s) == ("invalid", None)
    assert code in codes(result)


def test_an_orifice_that_was_never_opened():
    result = analyse_trace(log(AirSystem(phases_s=(450,))), None, Orifice(1e-8))
    assert (result.verdict, codes(result)) == ("invalid", ["no_faster"])


def test_a_valve_that_cannot_hold_the_flow_is_noted_and_allowed_for():
    trace = log(AirSystem(orifice=True))
    flow_m3_s = CLEAN.bleed_m3_s * trace.pressure_pa / 800e3
    result = analyse_trace(replace(trace, bleed_m3_s=flow_m3_s))
    assert codes(result) == ["valve_saturated"]
    assert result.leak_m3_s.value == pytest.approx(0.005, rel=0.015)


def test_a_tight_system_gets_an_upper_bound_though_it_is_warm():
    result = analyse_trace(log(AirSystem(leak_m3_s=2e-6, bleed_m3_s=0.003)))
    assert result.upper_bound
    assert result.leak_m3_s.low == 0
    assert 2e-6 < result.leak_m3_s.high < 1e-4
    assert 0.85 < result.volume_m3.low < 1 < result.volume_m3.high < 1.15
    assert any("upper bound" in warning for warning in result.warnings)


def test_the_wait_before_the_supply_was_shut_is_left_out():
    wait_pa = 800e3 + np.random.default_rng(0).normal(0, 60, 400)
    trace = Trace(
        np.arange(4900) / 10, np.r_[wait_pa, CLEAN.pressure_pa], np.r_[np.zeros(400), CLEAN.bleed_m3_s]
    )
    result = analyse_trace(trace)
    assert (result.verdict, codes(result)) == ("good", ["flat_start"])
    assert result.leak_m3_s.value == pytest.approx(0.005, rel=0.01)


@pytest.mark.parametrize(
    ("trace", "words"),
    [
        (Trace(0 * TIME_S, CLEAN.pressure_pa), "no time passes"),
        (Trace(TIME_S, CLEAN.pressure_pa[1:]), "differ in length"),
        (Trace(TIME_S, CLEAN.pressure_pa * 1000), "unit"),
        (replace(CLEAN, bleed_m3_s=0.01 * (TIME_S % 4 < 2)), "switches"),
    ],
)
def test_what_is_no_trace_is_refused(trace, words):
    with pytest.raises(InputError, match=words):
        analyse_trace(trace)
