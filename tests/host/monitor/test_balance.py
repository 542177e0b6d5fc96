"""The leak, the idle periods and the energy, on simulated factories."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from airtally.base.errors import InputError
from airtally.base.findings import has
from airtally.base.schedule import parse_idle
from airtally.sim.factory import Factory, Opening
from airtally.sim.factory.cases import random_factory
from airtally.sim.factory.compressors import SimCompressor
from airtally.system.pricing import pricing_for

CYCLING = Factory()
VSD = Factory((SimCompressor("vsd", band_pa=0.5e5, run_on_s=0),))


def mean_power_w(run):
    return np.sum(run.log.power_w, axis=0).mean()


def holds(run):
    return run.result.leak_m3_s.low <= run.truth <= run.result.leak_m3_s.high


def said(run, code):
    return has(run.result.findings, code)


@pytest.mark.parametrize("seed", [101, 102])
@pytest.mark.parametrize("controls", [("vsd",), ("load-unload",), ("start-stop",), ("vsd", "load-unload")])
def test_the_leak_and_the_idle_periods(watch, controls, seed):
    run = watch(random_factory(seed, controls))
    leak, found = run.result.leak_m3_s, np.zeros(len(run.log.idle), bool)
    for period in run.result.idle:
        found |= (run.log.time_s >= period.start_s) & (run.log.time_s < period.end_s)
    assert leak.value == approx(run.truth, rel=0.05)
    assert holds(run) and leak.high - leak.low < 0.35 * leak.value
    assert found[run.log.idle].mean() > 0.8 and run.log.idle[found].mean() > 0.98
    assert run.result.energy_kwh == approx(mean_power_w(run) * 24e-3, rel=0.002)
    assert not run.raised


@pytest.mark.parametrize("factory", [CYCLING, VSD])
def test_the_saving_is_that_of_the_same_day_with_no_leaks(watch, factory):
    run, tight = watch(factory), watch(replace(factory, leak_m3_s=0))
    assert run.result.year.saving_kwh.value == approx(
        (mean_power_w(run) - mean_power_w(tight)) * 8.76, rel=0.12
    )
    assert run.result.year.saving_kwh.value <= run.result.year.kwh.value


def test_the_savings_interval_holds_where_a_vsd_would_begin_to_cycle(watch):
    factory = random_factory(11021, ("vsd",))
    run, tight = watch(factory), watch(replace(factory, leak_m3_s=0))
    saving = run.result.year.saving_kwh
    assert saving.low < (mean_power_w(run) - mean_power_w(tight)) * 8.76 < saving.high < 1.6 * saving.value


def test_a_stated_specific_power_prices_the_leak(watch):
    result = watch(
        VSD, pricing=pricing_for(specific_power_j_m3=4e5, price_per_kwh=0.2, hours_per_year=1000)
    ).result
    assert result.year.kwh.value == approx(result.leak_m3_s.value * 4e5, rel=0.01)
    assert result.year.cost.value == approx(0.2 * result.year.kwh.value)


def test_what_if_matches_the_plant_with_that_change(watch):
    run = watch(VSD)
    tool, more = run.result.what_if(added_m3_s=1 / 60), watch(replace(VSD, purge_m3_s=1 / 60))
    assert tool.power_w - tool.power_now_w == approx(mean_power_w(more) - mean_power_w(run), rel=0.15)
    assert tool.spare_now_m3_s - tool.spare_m3_s == approx(1 / 60)
    lower = watch(replace(VSD, compressors=(replace(VSD.compressors[0], cut_in_pa=5.7e5),)))
    change = run.result.what_if(pressure_change_pa=-1e5)
    assert change.annual_kwh_change == approx((mean_power_w(lower) - mean_power_w(run)) * 8.76, rel=0.25)


def test_blow_down_and_another_clock_do_not_count_as_air(watch):
    slow = replace(CYCLING, compressors=(SimCompressor(blowdown_s=30, pump_up_s=4),))
    run = watch(slow, change=lambda _, values: values | {"pressure": np.roll(values["pressure"], 7)})
    assert run.result.leak_m3_s.value == approx(run.truth, rel=0.05)
    assert run.result.volume_m3.low < slow.volume_m3 < run.result.volume_m3.high


@pytest.mark.parametrize("skew_s", [-40, 30])
def test_two_loggers_clocks_are_brought_together(watch, skew_s):
    run = watch(VSD, change=lambda _, v: v | {"pressure": np.roll(v["pressure"], skew_s // 2)})
    assert run.result.leak_m3_s.value == approx(run.truth, rel=0.02) and not run.result.upper_bound


def test_with_no_pressure_the_blow_down_is_timed_from_the_power(watch):
    slow = replace(CYCLING, compressors=(SimCompressor(blowdown_s=30, pump_up_s=0),))
    run = watch(slow, change=lambda _, values: {"compressor1": values["compressor1"]})
    assert run.result.leak_m3_s.value == approx(run.truth, rel=0.06)


@pytest.mark.parametrize("factory", [CYCLING, VSD])
@pytest.mark.parametrize("minutes", [5, 15])
def test_a_meters_means_give_an_interval_that_holds_and_no_alarm(watch, factory, minutes):
    def means(_, values):
        return {
            key: v.reshape(-1, 30 * minutes).mean(axis=1).repeat(30 * minutes) for key, v in values.items()
        }

    run = watch(replace(factory, shifts=((0, 24),)), days=2, change=means, every=30 * minutes)
    assert holds(run) and not run.raised


def test_noise_on_a_slow_blow_down_makes_no_false_loads(watch):
    slow = replace(CYCLING, compressors=(SimCompressor(blowdown_s=35),), volume_m3=2.5, power_noise=0.025)
    run = watch(slow)
    assert run.result.leak_m3_s.value == approx(run.truth, rel=0.04) and len(run.result.idle) == 5


@pytest.mark.parametrize(
    ("site", "channels"),
    [
        ("", ("pressure", "flow")),
        ("", ("flow",)),
        (None, ("compressor1",)),
        ('volume = "4.5 m3"', ("pressure",)),
        ('[[compressors]]\ncontrol = "load-unload"', ("pressure", "compressor1")),
    ],
)
def test_with_less_known_the_interval_still_holds(watch, site, channels):
    def chosen(log, values):
        meter = log.supply_m3_s * np.random.default_rng(0).normal(1, 0.01, len(log.time_s))
        return {key: (values | {"flow": meter})[key] for key in channels}

    run = watch(CYCLING, site=site, change=chosen)
    assert holds(run) and not run.result.upper_bound


def test_a_current_and_the_intake_air(watch):
    site = "\n".join(VSD.site_lines()) + "\nvolts = 400\npower_factor = 0.9"
    amps = watch(
        VSD, site=site, change=lambda _, v: {"pressure": v["pressure"], "current": v["compressor1"] / 623.54}
    )
    assert amps.result.leak_m3_s.value == approx(watch(VSD).result.leak_m3_s.value, rel=0.005)
    stated = watch(VSD, more='[intake]\ntemperature = "35 C"\nhumidity = "80%"')
    logged = watch(
        VSD,
        change=lambda log, v: (
            v | {"intake_temperature": log.time_s * 0 + 308.15, "intake_humidity": log.time_s * 0 + 0.8}
        ),
    )
    for run in (stated, logged):
        assert run.result.leak_m3_s.value / amps.result.leak_m3_s.value == approx(
            0.9683 * 293.15 / 308.15, rel=0.005
        )


def test_a_modulating_compressor_saves_little_and_is_unsure(watch):
    run = watch(Factory((SimCompressor("modulating", power_per_bar=0),), leak_m3_s=3.5 / 60))
    assert run.result.leak_m3_s.value == approx(run.truth, rel=0.05)
    assert run.result.leak_m3_s.u > 0.15 * run.truth
    assert run.result.year.saving_kwh.value < 0.4 * run.result.year.kwh.value


def test_declared_consumers_come_off_and_undeclared_pulses_are_left_out(watch):
    drains, declared = (
        replace(VSD, drain=(600, 20, 3 / 60)),
        '[[consumers]]\nname = "Drain"\nflow = "100 l/min"',
    )
    for run in (watch(drains), watch(replace(drains, purge_m3_s=0.4 / 60), more=declared)):
        assert run.result.leak_m3_s.value == approx(run.truth, rel=0.03)
    assert said(run, "idle_use_counts_as_leak")


@pytest.mark.parametrize("factory", [CYCLING, VSD])
@pytest.mark.parametrize("always", [0.5, 1.0])
def test_a_plant_that_is_never_idle_gets_a_named_bound(watch, factory, always):
    run = watch(replace(factory, always_share=always))
    assert run.result.upper_bound and run.result.leak_m3_s.low == 0 and holds(run)
    assert said(run, "logged_leak_is_bound")


def test_with_no_site_there_are_idle_periods_and_a_decay_but_no_flow(watch):
    result = watch(replace(CYCLING, heat_lag_s=0), site="").result
    assert result.leak_m3_s is None and result.year is None and len(result.idle) == 5
    assert result.idle[0].decay_pa_s == approx(0.025 / 4.5 * 1e5, rel=0.03)
    with pytest.raises(InputError) as refused:
        result.what_if(0.01)
    assert refused.value.finding.code == "what_if_needs_compressors"


def test_a_schedule_takes_the_place_of_the_search(watch):
    run = watch(VSD, more='[monitor]\nidle = ["Mon 12:00-13:00", "Mon 14:00-15:00", "Tue 09:00-09:30"]')
    (period,) = run.result.idle  # the second was worked through, and the third is on another day
    assert (period.start_s, period.end_s) == approx((12 * 3600, 13 * 3600), abs=180)
    assert run.result.leak_m3_s.value == approx(run.truth, rel=0.03)


@pytest.mark.parametrize("text", ["", "lunch", "Mon-Fri 12", "25:00-26:00", "12:00-12:00", "Mon-Tue-Wed"])
def test_a_bad_schedule_is_refused(text):
    with pytest.raises(InputError, match="Write it as"):
        parse_idle(text)


def test_a_repair_shows_in_the_next_idle_period(watch):
    idle = watch(replace(VSD, openings=(Opening(14 * 3600, -0.6 / 60),)), days=2).result.idle
    assert [period.leak_m3_s * 60 for period in idle] == approx([1.5] * 3 + [0.9] * 6, rel=0.05)


def test_nights_with_the_air_off_are_neither_idle_nor_alarms(watch):
    run = watch(replace(CYCLING, off_hours=(22.5, 5.5)), days=2)
    assert run.result.leak_m3_s.value == approx(run.truth, rel=0.04) and not run.raised
