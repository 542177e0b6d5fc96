"""One compressor, against figures worked by hand."""

import numpy as np
import pytest
from pytest import approx

from airtally.base.errors import InputError
from airtally.base.site import Compressor
from airtally.system import part_load
from airtally.system.compressor import Machine

SCREW = {"control": "load-unload", "capacity": "6 m3/min", "loaded_power": "50 kW", "unloaded_power": "15 kW"}
CURVE = [["20 kW", "3 m3/min"], ["60 kW", "9 m3/min"]]


def machine(watts_per_reading=1.0, **facts):
    return Machine("power", "A", None, watts_per_reading).described(Compressor.model_validate(facts), 1e5)


def test_a_curve_is_followed_and_never_extended():
    flow, _ = machine(curve=CURVE).flow_on_curve_m3_s(np.array([5e3, 40e3, 90e3]))
    assert 60 * flow == approx([3, 6, 9])
    with pytest.raises(InputError, match="more flow for more power"):
        machine(curve=[["20 kW", "9 m3/min"], ["60 kW", "3 m3/min"]])


def test_a_bar_below_the_rated_pressure_takes_seven_percent_less():
    vsd = machine(curve=CURVE, rated_pressure="7 barg")
    assert vsd.power_as_rated_w(np.array([37.2e3]), np.array([7e5]), 1e5) == approx([40e3], rel=0.005)


def test_a_modulating_machine_draws_most_of_its_power_at_no_flow():
    throttled = machine(control="modulating", capacity="6 m3/min", loaded_power="50 kW")
    assert throttled.throttled and throttled.no_flow_w == approx(35e3)


@pytest.mark.parametrize(
    ("facts", "watts", "codes"),
    [
        ({"volts": 400, "power_factor": 0.9}, approx(623.5, abs=0.1), []),
        ({"volts": 400}, approx(599.3, abs=0.1), ["default_power_factor"]),
        ({}, None, ["logged_in_amperes"]),
    ],
)
def test_a_current_says_what_its_power_rests_on(facts, watts, codes):
    clamped = machine(None, **SCREW, **facts)
    assert clamped.watts_per_reading == watts and [each.code for each in clamped.findings] == codes


def test_a_run_on_is_paid_once_in_each_rest():
    rests_s = np.array([200.0, 2300.0])
    assert part_load.resting_power_w([machine(**SCREW, run_on="5 min")], [15e3], rests_s) == approx(3e3)
    assert part_load.resting_power_w([machine(**SCREW)], [15e3], rests_s) == 15e3


def test_the_part_load_curve_passes_through_the_log_and_bows_with_the_blow_down():
    screw, work = [machine(**SCREW)], (np.array([0.06]), np.array([40e3]))
    curve = part_load.fitted_curve(screw, 15e3, (0.02, 25e3), work, part_load.full_load(screw, np.nan), 0.02)
    assert curve.at(np.array([0, 0.02, 0.06, 0.1])) == approx([15e3, 25e3, 40e3, 50e3])
    assert curve.at(np.array([0.08]))[0] > 45.2e3
