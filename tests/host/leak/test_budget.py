"""The budget's sensitivities, checked by making each error; and repeated tests."""

from dataclasses import replace
from math import hypot, sqrt

import pytest

from airtally.base.errors import InputError
from airtally.leaktest import Conditions, Finding, Instruments, LeakResult, Term, analyse_trace, combine
from airtally.leaktest.budget import with_leak
from airtally.leaktest.methods.two_point import valve_flow
from airtally.views import wording
from leak_plants import AirSystem, log

AT = Conditions(at_pressure_pa=750e3, volume_m3=1)
WEATHER_PA = 101_325


@pytest.fixture(scope="module", params=[(150, 150, 150), (450,)], ids=["bleed", "decay"])
def tested(request):
    trace = log(AirSystem(phases_s=request.param))
    return trace, analyse_trace(trace, AT)


def test_a_pressure_gain_does_what_its_sensitivity_says(tested):
    trace, result = tested
    term = next(term for term in result.budget if term.source == "Pressure gain")
    corrected = replace(trace, pressure_pa=WEATHER_PA + 1.05 * (trace.pressure_pa - WEATHER_PA))
    moved_m3_s = analyse_trace(corrected, AT).leak_m3_s.value - result.leak_m3_s.value
    assert moved_m3_s == pytest.approx(0.05 * term.sensitivity, abs=0.005 * result.leak_m3_s.value)


def test_the_budget_adds_up_and_covers_every_source(tested):
    _, result = tested
    assert hypot(*(term.contribution_m3_s for term in result.budget)) == pytest.approx(result.leak_m3_s.u)
    assert sum(share for _, share in result.shares) == pytest.approx(1)
    assert {term.source for term in result.budget} >= {
        "Flowmeter gain" if result.method == "bleed" else "Declared volume",
        "Pressure offset", "Pressure gain", "Pressure noise and resolution", "Temperature",
        "Barometric pressure", "Noise correlated in time", "Model: spread between laws",
    }  # fmt: skip


def test_no_number_depends_on_a_label(tested, monkeypatch):
    trace, result = tested
    assert all(term.source != term.code for term in result.budget)
    other = replace(result, leak_m3_s=result.leak_m3_s.scaled(1.2))
    before = combine([result, other]).leak_m3_s
    monkeypatch.setitem(wording.sentences(), "budget_source", {term.code: "Model" for term in result.budget})
    again = analyse_trace(trace, AT)
    assert {term.source for term in again.budget} == {"Model"}
    assert combine([again, replace(again, leak_m3_s=other.leak_m3_s)]).leak_m3_s == before


def test_eq_21_is_the_papers_sum_of_partial_derivatives():
    flow, p, t = 0.0017, 445e3, 314.0
    instruments = Instruments(pressure_gain_u_rel=0)
    valve = valve_flow(flow, p, t, instruments)
    c = valve.conductance_m3_s_pa
    u_b = hypot(
        p * sqrt(293.15 / t) * c * valve.conductance_u_rel,
        c * sqrt(293.15 / t) * instruments.pressure_offset_u_pa,
        c * p * sqrt(293.15) / (2 * t**1.5) * instruments.temperature_u_k,
    )
    assert (valve.flow_m3_s, valve.flow_u_m3_s, valve.flow_u_rel) == pytest.approx((flow, u_b, u_b / flow))


def made(leak_m3_s, consumers_m3_s=0.0, findings=()):
    terms = [Term("Gain", 1, 0.02, "1", "normal", leak_m3_s), Term("Noise", u=0.02, common=False)]
    return with_leak(
        LeakResult("bleed", 700e3, findings), leak_m3_s, terms, Conditions(consumers_m3_s=consumers_m3_s)
    )


def test_consumers_are_subtracted_and_add_their_uncertainty():
    leak = made(1, 0.25).leak_m3_s
    assert leak.value == 0.75
    assert leak.u == pytest.approx(hypot(0.02, 0.02, 0.25 * 0.2 / sqrt(3)))
    assert made(1, 1.2).upper_bound
    assert [made(*flows).findings[0].values["case"] for flows in ((1, 1.2), (0.01, 1.2))] == [
        "consumers",
        "tight",
    ]


def test_repeats_average_noise_away_but_not_the_gain():
    combined = combine([made(1) for _ in range(4)])
    assert combined.verdict == "good"
    assert combined.leak_m3_s.value == pytest.approx(1)
    assert combined.leak_m3_s.u == pytest.approx(hypot(0.02, 0.02 / 2))


def test_repeats_that_disagree_are_doubtful_and_wide():
    combined = combine([made(1), made(1.3)])
    assert [finding.code for finding in combined.findings] == ["disagree"]
    assert combined.leak_m3_s.low < 1 < 1.3 < combined.leak_m3_s.high


def test_a_spoiled_repeat_is_left_out_and_named():
    spoiled = made(2, findings=(Finding("consumer", "doubtful", "A tool drew air."),))
    combined = combine([made(1), spoiled, made(1)])
    assert (combined.verdict, combined.leak_m3_s.value) == ("good", pytest.approx(1))
    assert combined.warnings == ["Test 2 was left out: A tool drew air."]
    assert combined.as_json()["codes"] == ["consumer"]


def test_repeats_must_share_a_pressure():
    with pytest.raises(InputError, match="different pressures"):
        combine([made(1), replace(made(1), at_pressure_pa=600e3)])
