"""Logs whose readings are too far apart to show each load."""

from dataclasses import replace

import numpy as np
from pytest import approx

from airtally.monitor import analyse_log
from airtally.monitor.arrays import joined
from airtally.monitor.reduce.coarse.cycle import Cycle
from airtally.sim.factory import Factory
from airtally.sim.factory.compressors import SimCompressor

PLANT = Factory((SimCompressor(blowdown_s=18, scatter_pa=1000),), volume_m3=4.0)
A_MINUTE = 30  # steps of the simulation


def means(*keys, every=A_MINUTE):
    def change(_, values):
        return values | {key: values[key].reshape(-1, every).mean(axis=1).repeat(every) for key in keys}

    return change


def coarse_case(result):
    return [each.values["case"] for each in result.findings if each.code == "coarse_log"]


def assert_found(run, rel):
    leak = run.result.leak_m3_s
    assert leak.value == approx(run.truth, rel=rel) and leak.low < run.truth < leak.high
    assert not run.result.upper_bound and not run.raised


def test_a_cycles_mean_power_is_that_of_its_parts():
    cycle = Cycle(duty=0.2, period_s=200, ramp=0, lag_s=2, tail=1, blow_down_s=5, run_on_s=100, unloaded=0.25)
    assert cycle.mean_power == approx((40 + 2 + 0.75 * 5 + 0.25 * 100) / 200)
    power, pressure = cycle._replace(heat=0).waves((0, 0))[:, 0]
    assert power.mean() == approx(cycle.mean_power) and np.ptp(pressure) == approx(cycle.band, rel=0.06)
    assert pressure.argmax() / len(pressure) == approx(0.2, abs=0.02)
    assert np.ptp(cycle.waves((200, 200)), axis=2) == approx(0, abs=1e-9)


def test_single_readings_give_the_leak_however_they_are_batched(watch):
    run = watch(PLANT, every=A_MINUTE)
    assert_found(run, rel=0.08)
    assert coarse_case(run.result) == ["readings"]
    time_s = run.log.time_s[::A_MINUTE]
    batches = [
        (time_s[part], {key: column[::A_MINUTE][part] for key, column in run.values.items()})
        for part in np.array_split(np.arange(len(time_s)), 37)
    ]
    again = analyse_log(batches, list(run.values), site=run.site, start=run.log.start)
    assert (again.leak_m3_s, again.idle) == (run.result.leak_m3_s, run.result.idle)


def test_means_do_not_take_the_blow_down_for_air(watch):
    run = watch(PLANT, change=means("pressure", "compressor1"), every=A_MINUTE)
    assert_found(run, rel=0.12)
    assert coarse_case(run.result) == ["means"]
    assert run.result.compressors[0].loaded == approx((run.log.supply_m3_s > 0).mean(), rel=0.15)


def test_light_work_through_the_night_gives_a_bound(watch):
    run = watch(replace(PLANT, always_share=0.4, breaks=()), every=A_MINUTE)
    assert run.result.upper_bound and run.truth < run.result.leak_m3_s.high


def test_hourly_means_hold_the_truth_and_say_what_they_leave_open(watch):
    hour = 60 * A_MINUTE
    run = watch(PLANT, change=means("pressure", "compressor1", every=hour), every=hour)
    assert run.result.leak_m3_s.low < run.truth < run.result.leak_m3_s.high
    assert coarse_case(run.result) == ["means_unfitted"]


def test_a_column_that_some_blocks_lack_is_missing_there():
    both = joined([{"a": np.ones(2)}, {"a": np.ones(1), "b": np.ones(1)}])
    assert np.array_equal(both["b"], [np.nan, np.nan, 1], equal_nan=True)
