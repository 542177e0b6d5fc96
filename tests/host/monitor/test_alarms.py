from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from airtally.monitor.clock import WallClock
from airtally.monitor.engine import Monitor, limits_for
from airtally.monitor.room import room_for
from airtally.sim.factory import Factory, Opening
from airtally.sim.factory.compressors import SimCompressor

HOUR, DAY = 3600, 86400
BURST = Opening(2 * DAY + 10 * HOUR, 5 / 60, 2 * DAY + 14 * HOUR)  # it lasts through the lunch break
CYCLING = Factory(openings=(BURST,))
VSD = replace(CYCLING, compressors=(SimCompressor("vsd", band_pa=0.5e5, run_on_s=0),), use_share=0.3)
# Like a train's compressor: a wide band, long rests, and then a leak that takes all it can give.
TRAIN = Factory(
    (SimCompressor(cut_in_pa=8e5, band_pa=2e5, unloaded_share=0.6),),
    leak_m3_s=0.5 / 60,
    volume_m3=9,
    use_share=0.02,
    blow_offs_a_day=0,
    openings=(Opening(5 * HOUR, 8.2 / 60),),
)


@pytest.mark.parametrize("site", [None, ""])
@pytest.mark.parametrize("factory", [CYCLING, VSD])
def test_a_burst_is_raised_once_and_soon_and_is_cleared(watch, factory, site):
    run = watch(factory, 2.7, site)
    (alarm,) = run.result.alarms
    assert alarm.kind == "burst"
    assert 0 < alarm.time_s - BURST.start_s <= 900 and 0 < alarm.cleared_s - BURST.end_s <= 1800
    if site is None:
        assert run.result.leak_m3_s.value == pytest.approx(0.025, rel=0.05)


@pytest.mark.parametrize("channels", [("pressure", "compressor1"), ("pressure",), ("compressor1",)])
def test_a_compressor_that_never_unloads_again_is_a_burst_with_no_site(watch, channels):
    run = watch(TRAIN, 0.5, "", change=lambda _, values: {key: values[key] for key in channels}, every=5)
    assert run.raised == [("burst", "no-rest")]
    assert 0 < run.result.alarms[0].time_s - 5 * HOUR < 1200 and run.result.alarms[0].cleared_s is None


@pytest.mark.parametrize(("ripple_pa", "raised"), [(3e3, [("burst", "no-rest")]), (0, [])])
def test_a_pressure_that_hangs_in_its_band_is_a_burst_unless_it_is_shut_in(watch, ripple_pa, raised):
    def hang(log, values):
        pressure_pa = values["pressure"]
        at = int(((log.time_s > 5 * HOUR) & (pressure_pa > 10.9e5)).argmax())
        at += int((pressure_pa[at:] < 10e5).argmax())
        noise_pa = np.random.default_rng(0).normal(0, 500, len(pressure_pa) - at)
        pressure_pa[at:] = 10e5 + ripple_pa * np.sin(log.time_s[at:] / 70) + noise_pa
        return {"pressure": pressure_pa}

    assert watch(replace(TRAIN, openings=()), 0.5, "", change=hang, every=5).raised == raised


def test_a_shutdown_is_no_burst_with_only_a_pressure(watch):
    off = replace(TRAIN, openings=(), off_hours=(5, 11))
    assert not watch(off, 0.6, "", change=lambda _, values: {"pressure": values["pressure"]}, every=5).raised


@pytest.mark.parametrize("site", [None, ""])
def test_the_first_shift_after_a_weekend_is_no_burst(watch, site):
    sunday = replace(
        VSD, openings=(), use_share=0.5, working_days=5, start=VSD.start.replace(day=1), blow_offs_a_day=6
    )
    assert not watch(sunday, 1.7, site).raised


def test_a_grown_leak_is_raised_once_and_cleared_by_its_repair(watch):
    grown = Opening(DAY + 10 * HOUR, 0.8 / 60, 2 * DAY + 14 * HOUR)
    run = watch(replace(CYCLING, openings=(grown,)), 3.4)
    (alarm,) = run.result.alarms
    assert (alarm.kind, alarm.cause) == ("leak", "growth")
    assert grown.start_s < alarm.time_s < grown.end_s < alarm.cleared_s


@pytest.mark.parametrize(("limit", "raised"), [("30%", [("leak", "share")]), ("60%", [])])
def test_the_sites_limit_on_the_share_of_power(watch, limit, raised):
    assert watch(replace(VSD, openings=()), 1.5, more=f'[monitor]\nleak_alarm = "{limit}"').raised == raised


@pytest.mark.parametrize(
    ("cause", "keys", "reading"),
    [
        ("stuck", ("pressure", "compressor1"), None),
        ("stuck", ("compressor1",), 72e3),
        ("dropout", ("pressure",), 1e5),
        ("silent", ("pressure", "compressor1"), np.nan),
        ("silent", ("compressor1",), np.nan),
    ],
)
def test_a_failed_sensor_is_one_alarm_and_spoils_nothing(watch, cause, keys, reading):
    def fail(log, values):
        during = (log.time_s >= 30 * HOUR) & (log.time_s < 32 * HOUR)
        for key in keys:
            values[key][during] = values[key][during.argmax()] if reading is None else reading

    run = watch(replace(CYCLING, openings=()), 1.5, change=fail)
    assert run.raised == [("sensor", cause)]
    alarm = run.result.alarms[0]
    assert 0 <= alarm.time_s - 30 * HOUR <= 1000 and 0 <= alarm.cleared_s - 32 * HOUR <= 600
    assert run.result.leak_m3_s.value == pytest.approx(run.truth, rel=0.03)


def test_any_cut_into_batches_gives_the_same_and_no_alarm_needs_the_future(watch):
    run = watch(CYCLING, 2.7, more='[monitor]\nleak_alarm = "30%"')
    time_s, final = run.log.time_s, run.result.alarms
    plant = room_for(run.site, {"pressure": "pressure", "compressor1": "power"})
    monitor = Monitor(plant, WallClock(run.log.start), limits_for(run.site))
    cuts = [*np.random.default_rng(0).integers(0, len(time_s), 25), 1, 2]
    cuts = sorted({0, len(time_s), *cuts, *(int(alarm.time_s / 2) + by for alarm in final for by in (0, 1))})
    for start, end in pairwise(cuts):
        monitor.add(time_s[start:end], {key: column[start:end] for key, column in run.values.items()})
        due = [(alarm.kind, alarm.time_s) for alarm in final if alarm.time_s <= time_s[end - 1] + 1]
        assert [(alarm.kind, alarm.time_s) for alarm in monitor.alarms()] == due
    assert len(final) == 2 and monitor.result(run.result.pricing).as_json() == run.result.as_json()
