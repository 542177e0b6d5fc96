"""Current to power, and a compressor from its nameplate."""

import numpy as np
import pytest
from pytest import approx

from airtally.base.budget import normal
from airtally.base.site import Compressor, Site
from airtally.system.compressor import Machine
from airtally.system.pricing import pricing_for

VA = 400 * 3**0.5
SHEET = {"control": "load-unload", "capacity": "12 m3/min", "loaded_power": "80 kW", "volts": 400}


def clamped(**facts):
    return Machine("current", "A", None, None).described(Compressor.model_validate(facts), 1e5)


def test_a_motors_power_factor_falls_with_its_load_and_a_drives_does_not():
    screw, drive = clamped(**SHEET), clamped(**SHEET | {"control": "vsd"})
    assert 0.5 < 24e3 / (VA * screw.motor.amperes(24e3)) < 0.62
    assert 0.91 < 24e3 / (VA * drive.motor.amperes(24e3)) < 0.95
    watts = screw.watts(np.linspace(0, 200, 500))
    assert watts[0] == 0 and (np.diff(watts) >= 0).all() and np.isnan(screw.watts(np.nan))


@pytest.mark.parametrize("unloaded_factor", [0.5, 0.62, 0.86])  # the last has capacitors
def test_the_sheet_and_the_logged_levels_teach_the_power_factor(unloaded_factor):
    loaded_a, unloaded_a = 80e3 / (VA * 0.89), 20e3 / (VA * unloaded_factor)
    screw = clamped(**SHEET, unloaded_power="20 kW", rated_pressure="7 barg")
    motor = screw.motor_seen(loaded_a, unloaded_a, 8e5, 1e5)
    assert motor.watts(loaded_a) == approx(80e3, rel=0.012)
    assert motor.watts(unloaded_a) == approx(20e3, rel=0.07) and motor.unloaded_u_rel < 0.1


def test_a_mean_of_loads_and_rests_gives_the_mean_of_their_powers():
    motor = clamped(**SHEET).motor
    mean_a = (motor.amperes(80e3) + motor.amperes(24e3)) / 2
    assert motor.for_means(24e3).watts(mean_a) == approx(52e3, rel=0.002) and motor.watts(mean_a) > 54e3


def test_a_sheet_that_is_far_off_does_not_bend_the_clamp():
    screw = clamped(**SHEET | {"loaded_power": "65 kW"})
    assert screw.motor_seen(133.5, None, None, 1e5).watts(133.5) == approx(80e3, rel=0.005)


@pytest.mark.parametrize("volts", [{}, {"volts": 400}])
def test_a_spot_reading_at_full_load_sets_the_scale(volts):
    screw = clamped(control="load-unload", loaded_power="80 kW", spot_power="77 kW", spot_amps=137, **volts)
    assert screw.watts(137) == approx(77e3, rel=0.001) and not screw.findings and screw.power_u_rel == 0.02


def test_a_spot_reading_while_unloaded_sets_the_foot():
    screw = clamped(**SHEET, spot_power="22 kW", spot_amps="64 A")
    for motor in screw.motor, screw.motor_seen(133.5, 64, None, 1e5):
        assert motor.watts(np.array([64, 133.5])) == approx([22e3, 80e3], rel=0.02)


def test_a_nameplate_gives_a_typical_sheet_and_says_so():
    screw = clamped(control="load-unload", motor_power="100 hp", rated_pressure="125 psig", volts=460)
    assert 1.10 < screw.loaded_w / 74.57e3 < 1.25
    assert 400 < screw.capacity_m3_s / 0.000472 < 460 and screw.flow_u_rel > 0.1
    assert "sheet_from_nameplate" in [each.code for each in screw.findings]
    assert "typical for its nameplate" in screw.findings[-1].message
    plate = clamped(control="load-unload", motor_power="75 kW", volts=400, full_load_amps=130)
    assert plate.motor.factor == approx(0.886, abs=0.001)


def test_a_drive_with_no_curve_takes_more_for_its_air_at_low_speed():
    drive = clamped(**SHEET | {"control": "vsd"}, rated_pressure="7 barg")
    flows = drive.flow_by_efficiency_m3_s(np.array([24e3, 80e3]), None, 1e5, 293.15)
    assert 60 * flows == approx([3, 12])


def test_a_machine_that_throttles_and_then_unloads():
    screw = clamped(**SHEET | {"control": "modulating with unloading"}, unloaded_power="20 kW")
    assert screw.curve[0] == approx((0.82 * 80e3, 0.4 * 0.2)) and not screw.throttled


def test_a_typical_share_widens_the_saving_and_not_the_cost():
    year = pricing_for(control="load-unload").year_of(normal(0.01, 0.0001))
    assert year.kwh.high / year.kwh.value == approx(1.0196)
    assert np.divide([year.saving_kwh.low, year.saving_kwh.high], year.kwh.value) == approx(
        [0.4, 0.9], abs=0.002
    )
    both = Site.model_validate({"compressors": [{"control": "vsd"}, {"control": "modulating"}]})
    assert pricing_for(both).saving_range == approx((0.2, 1.0))
