"""The stepped model against hand calculations and published figures."""

from dataclasses import replace
from math import exp, log

import numpy as np
import pytest

from airtally.base.site import Compressor
from airtally.system.compressor import Machine
from airtally.system.model import sheet
from airtally.system.model.plant import Demand, Plant
from airtally.system.model.run import run
from airtally.system.model.sheet import Points

ATMOSPHERE, LOW, HIGH, CAPACITY, FULL_W = 100e3, 750e3, 820e3, 0.2, 80e3
BAND = Points(LOW, HIGH)


def unit(control="load-unload", points=BAND, **keys):
    facts = Compressor.model_validate(
        {"control": control, "capacity": "0.2 m3/s", "loaded_power": "80 kW"} | keys
    )
    return sheet.with_points(
        sheet.unit_of(Machine("c", control).described(facts, ATMOSPHERE), facts, 785e3), points
    )


def plant(units, use_m3_s, volume_m3=5.0, leak_m3_s=0.0, minutes=600):
    flat = np.ones(minutes)
    demand = Demand(leak_m3_s * flat, use_m3_s * flat, 785e3 * flat, 0.0, np.zeros(minutes, np.int64))
    return Plant(tuple(units), volume_m3, ATMOSPHERE, demand)


def mean_w(*arguments, **named):
    return run(plant(*arguments, **named)).power_w.mean()


def test_a_cycle_takes_the_time_and_energy_of_a_hand_calculation():
    screw = unit(unloaded_power="24 kW", blow_down="60 s")
    found = run(plant([screw], 0.05))
    stored_m3, tau_s = 5.0 * 0.7, 60 / log(50)
    load_s, rest_s = stored_m3 / 0.15, stored_m3 / 0.05
    vented_j = screw.vented_share * (1.025 * FULL_W - 24e3) * tau_s * (1 - exp(-rest_s / tau_s))
    assert found.units[0].loads.sum() == pytest.approx(36000 / (load_s + rest_s), abs=1)
    assert found.power_w.mean() == pytest.approx(
        (FULL_W * load_s + 24e3 * rest_s + vented_j) / (load_s + rest_s), rel=0.003
    )
    assert (found.lowest_pa.min(), found.highest_pa.max()) == pytest.approx((LOW, HIGH))


def test_a_motor_stops_only_when_a_rest_outlasts_its_run_on():
    screw = unit(unloaded_power="24 kW", run_on="100 s")
    busy, quiet = (run(plant([screw], use)).units[0] for use in (0.05, 0.01))
    assert busy.starts.sum() == 1
    assert quiet.starts.sum() == quiet.loads.sum() > 90
    # Of each 368 s it is loaded for 18 and runs on for 100.
    assert quiet.power_w.mean() == pytest.approx((18.4 * FULL_W + 100 * 24e3 + 480e3) / 368.4, rel=0.02)


def test_a_leak_empties_a_plant_that_is_off_along_an_exponential():
    off = plant([unit()], 0.0, leak_m3_s=0.01).with_demand(held_off=np.r_[0, np.ones(599, np.int64)])
    found = run(off)
    assert found.lowest_pa[40] / found.lowest_pa[10] == pytest.approx(exp(-1800 * 0.01 / 785e3 * 1e5 / 5))
    assert ATMOSPHERE <= found.lowest_pa[-1] < 1.1 * ATMOSPHERE
    assert not found.power_w[1:].any()


@pytest.mark.parametrize(
    ("control", "load", "power"),
    [
        ("start-stop", 0.5, 0.5), ("modulating", 0.5, 0.85), ("variable-displacement", 0.5, 0.70),
        ("vsd", 0.625, 0.65),
        ("centrifugal", 0.85, 0.87), ("centrifugal", 0.6, 0.75), ("centrifugal", 0.3, 0.75),
    ],
)  # fmt: skip
def test_each_control_draws_its_part_load_power_and_makes_what_is_drawn(control, load, power):
    machine = unit(control, Points(target_pa=785e3))
    found = run(plant([machine], load * CAPACITY))
    assert found.power_w.mean() / FULL_W == pytest.approx(power, abs=0.015)
    assert found.units[0].flow_m3_s.mean() == pytest.approx(load * CAPACITY, rel=0.005)


@pytest.mark.parametrize(("control", "lowest"), [("vsd", 0.25), ("modulating-unloading", 0.4)])
def test_a_machine_cycles_only_below_its_lowest_flow(control, lowest):
    above, below = (
        run(plant([unit(control)], share * lowest * CAPACITY)).units[0].loads.sum() for share in (1.1, 0.6)
    )
    assert above == 1 and below > 50


def test_a_sequencer_trims_with_the_last_machine_in_its_order():
    units = sheet.sequenced([unit(), unit(), unit()], [2, 0, 1], BAND)
    flows = [each.flow_m3_s.mean() for each in run(plant(units, 0.3)).units]
    assert flows == pytest.approx([0.1, 0.0, 0.2], abs=0.002)


def test_pressure_costs_seven_percent_a_bar_at_any_altitude():
    flat_out = plant([unit("vsd", Points(target_pa=800e3))], 0.15)
    lower = replace(flat_out, units=(flat_out.units[0].shifted(-100e3),))
    assert run(lower).power_w.mean() / run(flat_out).power_w.mean() == pytest.approx(0.93, abs=0.005)
    # The same gauge pressures, in thinner air.
    high, high_lower = (
        replace(p, atmosphere_pa=80e3, units=(replace(p.units[0].shifted(-20e3), rated_pa=765e3),))
        for p in (flat_out, lower)
    )
    assert run(high_lower).power_w.mean() / run(high).power_w.mean() == pytest.approx(0.93, abs=0.01)


def test_a_plant_that_asks_too_much_settles_where_its_unregulated_use_allows():
    starved = plant([unit()], 0.25).with_demand(unregulated=1.0)
    assert run(starved).pressure_pa[-1] == pytest.approx(785e3 * 0.2 / 0.25)
    assert run(starved.with_demand(unregulated=0.0)).lowest_pa.min() > ATMOSPHERE


def test_no_storage_at_all_still_ends():
    assert run(plant([unit()], 0.1, volume_m3=1e-9, minutes=30)).units[0].loads.sum() < 30 * 60 / 7


@pytest.mark.parametrize(("gallons_per_cfm", "published"), [(1, 0.43), (3, 0.53), (5, 0.63), (10, 0.73)])
def test_the_storage_factors_of_the_uniform_methods_project(gallons_per_cfm, published):
    """The typical screw, with a band of 0.7 bar, from 90% to 40% of its load."""
    screw, volume_m3 = unit(), gallons_per_cfm * 8.02 * CAPACITY
    saved_w = mean_w([screw], 0.9 * CAPACITY, volume_m3) - mean_w([screw], 0.4 * CAPACITY, volume_m3)
    assert saved_w / (0.5 * FULL_W) == pytest.approx(published, abs=0.08)
