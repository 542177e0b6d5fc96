"""Which time counts as idle, on plants that make it hard."""

import tomllib
from dataclasses import replace
from datetime import datetime
from functools import cache

import numpy as np
import pytest
from pytest import approx

from airtally.base.findings import has
from airtally.base.site import Site
from airtally.monitor import analyse_log
from airtally.sim.factory import Factory, simulate
from airtally.sim.factory.compressors import SimCompressor
from airtally.system.pricing import pricing_for
from airtally.views.audit.counted import counted_in_log

STEP_S = 4
CYCLING = Factory(volume_m3=8)
VSD = replace(CYCLING, compressors=(SimCompressor("vsd", band_pa=0.5e5, run_on_s=0),))
LIGHT_NIGHTS = replace(CYCLING, always_share=0.4, breaks=())


@cache
def simulated(factory, days):
    return simulate(factory, days, STEP_S)


def watched(factory, days=2, more="", **arguments):
    log = simulated(factory, days)
    site = Site.model_validate(tomllib.loads("\n".join([*factory.site_lines(volume=False), more])))
    return analyse_log(
        [(log.time_s, log.values)], list(log.values), site=site, start=log.start, **arguments
    ), log


def metered(flow_m3_s, step_s, more=""):
    time_s, site = step_s * np.arange(len(flow_m3_s), dtype=float), Site.model_validate(tomllib.loads(more))
    return analyse_log([(time_s, {"flow": flow_m3_s})], ["flow"], site=site, start=datetime(2026, 3, 2))


def is_right(result, log, rel=0.05):
    leak, truth = result.leak_m3_s, log.leak_m3_s.mean()
    return not result.upper_bound and leak.low < truth < leak.high and leak.value == approx(truth, rel=rel)


@pytest.mark.parametrize("factory", [CYCLING, VSD])
def test_zones_give_the_leak_of_breaks_and_nights_and_their_mean(factory):
    result, log = watched(replace(factory, zoned_share=0.5))
    assert is_right(result, log) and not result.alarms and has(result.findings, "zones_shut")
    for shut, leak_m3_s in (True, 0.0125), (False, 0.025):
        leaks = [period.leak_m3_s for period in result.idle if period.zones_shut == shut]
        assert len(leaks) >= 3 and leaks == approx([leak_m3_s] * len(leaks), rel=0.1)
    conductance = result.series.conductance_m3_s_pa
    assert conductance[27 * 60] == approx(
        conductance[31 * 60] / 2, rel=0.1
    )  # a night, and the shift after it
    assert "zones are shut" in counted_in_log(result) and "between 12:00 and 13:00" in counted_in_log(result)


@pytest.mark.parametrize("factory", [LIGHT_NIGHTS, replace(VSD, always_share=0.4, breaks=(), wander=0.04)])
def test_a_light_night_shift_gives_a_bound_and_no_idle_period(factory):
    result, log = watched(factory)
    assert result.upper_bound and result.leak_m3_s.high > log.leak_m3_s.mean() and not result.idle


def test_a_day_off_gives_the_leak_in_spite_of_light_nights():
    saturday = replace(LIGHT_NIGHTS, start=datetime(2026, 3, 7), working_days=6, rests_on_days_off=True)
    result, log = watched(saturday, 3)
    assert is_right(result, log) and len(result.idle) == 1 and not result.alarms


def test_with_the_air_off_at_night_all_figures_share_one_basis():
    result, log = watched(replace(CYCLING, off_hours=(22.2, 5.5)))
    on = log.pressure_pa > 6e5
    assert is_right(result, log) and result.demand_m3_s == approx(log.supply_m3_s.mean(), rel=0.03)
    assert result.share_of_air == approx(result.leak_m3_s.value / result.demand_m3_s)
    assert result.as_json()["leak_under_pressure_m3_s"]["value"] == approx(log.leak_m3_s[on].mean(), rel=0.04)
    assert result.year.air_m3.value == approx(log.leak_m3_s.mean() * 8760 * 3600, rel=0.06)
    stated = result.priced(pricing_for(hours_per_year=8760))
    assert has(stated.findings, "hours_beyond_log") and not has(stated.findings, "hours_from_log")
    assert stated.year.air_m3.value == approx(result.year.air_m3.value / on.mean(), rel=0.03)


def test_a_leaky_plant_that_starts_on_a_sunday_and_runs_flat_out_has_no_burst():
    sunday = replace(CYCLING, start=datetime(2026, 3, 1), working_days=5, leak_m3_s=5.2 / 60, use_share=0.48)
    result, log = watched(sunday, 3)
    assert is_right(result, log) and not result.alarms


@pytest.mark.parametrize("factory", [CYCLING, VSD, replace(VSD, leak_m3_s=3.7 / 60, use_share=0.25)])
def test_one_idle_half_hour_in_fourteen_gives_a_figure(factory):
    result, log = watched(replace(factory, shifts=((0, 24),), breaks=((2.25, 2.75),)), 14 / 24)
    assert is_right(result, log, 0.08) and len(result.idle) == 1


def test_a_purge_that_comes_and_goes_is_subtracted():
    minute, random = np.arange(2 * 1440), np.random.default_rng(1)
    work = 0.06 * (1 + 0.1 * random.standard_normal(len(minute))) * (abs(minute % 1440 - 840) < 480)
    purge = 0.015 * (minute % 8 < 5)
    flow = (0.02 + work + purge) * (1 + 0.003 * random.standard_normal(len(minute)))
    result = metered(flow, 60, f'[[consumers]]\nname = "Dryer"\nflow = "{purge.mean()} m3/s"')
    assert not result.upper_bound and result.leak_m3_s.value == approx(0.02, rel=0.03)


@pytest.mark.parametrize("stops", [False, True])
def test_hourly_totals_give_a_bound_unless_the_plant_stops(stops):
    hour, random = np.arange(14 * 24), np.random.default_rng(2)
    work = np.where(abs(hour % 24 - 14) < 8, 0.06, 0.02) * (1 + 0.08 * random.standard_normal(len(hour)))
    work[(hour // 24 == 6) & stops] = 0
    result = metered((0.02 + work) * (1 + 0.005 * random.standard_normal(len(hour))), 3600)
    assert result.upper_bound != stops and len(result.idle) == stops and not result.alarms
    assert result.leak_m3_s.value == approx(0.02, rel=0.03) if stops else result.leak_m3_s.high > 0.02


def test_a_stretch_that_is_marked_as_idle_counts():
    result, _ = watched(LIGHT_NIGHTS, more='[monitor]\nmarked_idle = ["2026-03-03 01:00 to 03:00"]')
    marked = [period for period in result.idle if period.start_s > 24 * 3600]
    assert not result.upper_bound and has(result.findings, "stretches_marked_idle")
    assert [(each.start_s / 3600, each.end_s / 3600) for each in marked] == [approx((25, 27), abs=0.2)]


def test_a_stretch_that_is_left_out_counts_only_in_the_energy():
    whole, log = watched(CYCLING)
    result, _ = watched(CYCLING, more='[monitor]\nleave_out = ["2026-03-03"]')
    assert result.idle and all(period.end_s <= 24 * 3600 for period in result.idle)
    assert result.demand_m3_s == approx(log.supply_m3_s[log.time_s < 24 * 3600].mean(), rel=0.02)
    assert result.energy_kwh == whole.energy_kwh and has(result.findings, "stretches_left_out")
    nothing, _ = watched(CYCLING, more='[monitor]\nleave_out = ["2026-03-01 to 2026-03-05"]')
    assert nothing.leak_m3_s is None and not nothing.idle
