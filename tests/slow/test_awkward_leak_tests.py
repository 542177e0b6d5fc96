"""Each awkward system is fitted, covered by the interval, or named."""

from dataclasses import replace

import numpy as np
import pytest

import awkward_plants
from airtally.leaktest import Conditions, analyse_trace
from leak_plants import AirSystem, Part, draw, log


def analysed(kind, seed):
    case = awkward_plants.draw(kind, seed)
    result = analyse_trace(case.trace, case.conditions)
    assert result.leak_m3_s.low < case.leak_m3_s < result.leak_m3_s.high
    assert all(result.warnings)
    return result, result.leak_m3_s.value / case.leak_m3_s - 1


def codes(result):
    return [finding.code for finding in result.findings]


@pytest.mark.parametrize(
    ("kind", "seed", "code", "verdict"),
    [
        ("closing seal", 0, "closing_seal", "doubtful"),
        ("dump valve", 1, "dump_valve", "doubtful"),
        ("flow controller", 3, "flow_controller", "doubtful"),
        ("flow controller", 1021, "flow_controller", "doubtful"),  # its setting is passed as the bleed opens
        ("flow controller", 1039, "flow_controller", "doubtful"),  # it shuts for most of the bleed
        ("check valve", 3, "check_valve", "doubtful"),
        ("dryer purge", 0, "dryer_cycle", "doubtful"),
        ("two volumes", 10, "two_volumes", "good"),
        ("two volumes", 11, "two_volumes", "good"),
    ],
)
def test_a_layout_is_fitted_and_named(kind, seed, code, verdict):
    result, error = analysed(kind, seed)
    assert abs(error) < 0.08
    assert code in codes(result)
    assert result.verdict == verdict


@pytest.mark.parametrize("seed", [5017, 5033])
def test_a_hot_receiver_does_not_get_a_closing_seals_figure(seed):
    plant, logger = draw("working plant", seed)
    result = analyse_trace(log(plant, logger), Conditions(at_pressure_pa=plant.start_pa))
    assert result.leak_m3_s.value == pytest.approx(plant.leak_m3_s, rel=0.04)


def test_a_controller_that_cannot_be_fitted_is_named_in_the_refusal():
    case = awkward_plants.draw("flow controller", 1003)
    result = analyse_trace(case.trace, case.conditions)
    assert result.leak_m3_s is None
    assert codes(result)[0] == "controller_suspected"
    assert result.findings[0].values["pressure_pa"] == pytest.approx(641e3, abs=10e3)
    assert "bypass" in result.warnings[0]


@pytest.mark.parametrize(
    ("kind", "seed", "code"),
    [
        ("sun", 4, "no_thermometer"),
        ("wet decay", 4, "warm_shell"),
        ("regulators in a decay", 0, "regulated_decay"),
        ("check valve", 0, "volume"),
    ],
)
def test_what_the_trace_cannot_show_is_covered_and_named(kind, seed, code):
    result, _ = analysed(kind, seed)
    assert code in codes(result)
    assert result.verdict == "doubtful"


def test_an_ordinary_system_keeps_its_narrow_interval():
    result, _ = analysed("ordinary", 0)
    assert (result.verdict, set(codes(result)) - {"valve_saturated"}) == ("good", set())
    assert result.leak_m3_s.high - result.leak_m3_s.low < 0.07 * result.leak_m3_s.value


def test_a_thermometer_takes_the_allowance_for_sun_away():
    plant = AirSystem(leak_m3_s=6e-4, bleed_m3_s=1e-3, parts=(Part(0.35, 5.0, 0.1), Part(0.65, 60.0)))
    trace = log(plant)
    seen, unseen = (analyse_trace(one, Conditions()) for one in (trace, replace(trace, temperature_k=None)))
    assert "no_thermometer" in set(codes(unseen)) - set(codes(seen))
    assert np.ptp([unseen.leak_m3_s.low, unseen.leak_m3_s.high]) > 2 * np.ptp(
        [seen.leak_m3_s.low, seen.leak_m3_s.high]
    )
