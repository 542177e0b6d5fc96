"""The simulators that judge the product, against what can be worked out by hand."""

import tomllib
from dataclasses import replace
from datetime import datetime

import numpy as np
from pytest import approx

from airtally.base.site import Site
from airtally.sim.factory import Factory, simulate
from airtally.sim.factory.hard import KINDS
from airtally.sim.loggers import Channel, Clamp, Logger
from airtally.sim.room import Room, Work
from airtally.sim.room import simulate as simulate_room
from airtally.sim.room.machines import RoomMachine

SCREW = RoomMachine("load-unload", 0.2, 80e3, 6.7e5, 7.3e5, refill_s=0, start_s=0, compressing_share=0)
LEAKS_ALONE = Room((SCREW,), volume_m3=10, leak_m3_s=0.05, work=Work(0, 0.0), stated_pa=7e5)


def test_a_room_draws_what_its_cycle_gives_by_hand():
    stored_m3 = 10 * 0.6
    loaded_s, rest_s = stored_m3 / 0.15, stored_m3 / 0.05
    cycle_kj = 80 * loaded_s + 24 * rest_s + 0.7 * 56 * SCREW.vent_s
    week = simulate_room(LEAKS_ALONE)
    assert week.annual_kwh == approx(cycle_kj / (loaded_s + rest_s) * 8760, rel=0.003)
    assert (week.gauge_pa.min(), week.gauge_pa.max()) == approx((6.7e5, 7.3e5), abs=100)
    # The mains are filled again on Monday.
    saved = 1 - simulate_room(replace(LEAKS_ALONE, days_off=1)).annual_kwh / week.annual_kwh
    assert 1 / 7 - 0.003 < saved < 1 / 7 - 0.0003


def test_a_drive_holds_its_target_and_follows_its_curve():
    drive = replace(SCREW, control="vsd", load_pa=7e5, least_share=0.2, no_flow_share=0.1)
    week = simulate_room(replace(LEAKS_ALONE, machines=(drive,), heat_lag_s=20))
    assert week.annual_kwh == approx(80 * (0.1 + 0.9 * 0.25) * 8760, rel=0.002)
    assert week.gauge_pa[1000:] == approx(7e5, abs=10)


def test_zone_valves_shut_outside_the_shifts_and_not_in_breaks():
    log = simulate(Factory(zoned_share=0.6), 0.5, 5)
    night, pause = (log.leak_m3_s[(log.time_s // 1800 == 2 * hour)].mean() for hour in (3, 9))
    assert night / pause == approx(0.4, rel=0.02)


def test_loggers_write_readings_means_or_changes():
    channel = Channel("kw", np.array([1.0, 1, 1, 3, 3, 3.1]), 1, dead_band=0.5)

    def written(logger):
        return [row[17:] for row in logger.csv(datetime(2026, 1, 1), 1, [channel]).splitlines()[1:]]

    assert written(Logger(2)) == ["00,1.0", "02,1.0", "04,3.0"]
    assert written(Logger(2, "means"))[:2] == ["00,1.0", "02,2.0"]
    assert written(Logger(1, "changes")) == ["00,1.0", "03,3.0"]


def test_a_clamp_reads_a_low_power_factor_when_unloaded():
    power_w = np.array([80e3, 22e3])
    full, unloaded = power_w / (3**0.5 * 400 * Clamp().amperes(power_w, 80e3))
    assert full == approx(0.86) and 0.5 < unloaded < 0.6


def test_a_hard_log_has_a_site_file_that_loads_and_the_energy_of_its_truth():
    case = KINDS["one_half_hour"](1).files()
    assert Site.model_validate(tomllib.loads(case.site)).compressors[0].control == "vsd"
    power_kw = [float(row.rsplit(",", 1)[1]) for row in case.csv.splitlines()[1:]]
    assert 14 * np.mean(power_kw) == approx(case.truth.energy_kwh, rel=0.005)
    assert 0 < case.truth.annual_saving_kwh < np.mean(power_kw) * 8760
