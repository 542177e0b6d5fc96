"""The control that a machine's readings show, against the one that is declared."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from airtally.monitor import analyse_log
from airtally.monitor.estimate.fed_falls import fed_falls
from airtally.sim.factory import Factory
from airtally.sim.factory.compressors import SimCompressor

ONE_SPEED = SimCompressor()
THROTTLED = SimCompressor("modulating", throttles_to=0.4)
DRIVE = SimCompressor("vsd", band_pa=0.5e5, run_on_s=0)


def run(watch, machine, declared=None, **arguments):
    site = "\n".join(declared.site_lines("C1", "c1_kw")) if declared else ""
    found = watch(Factory((machine,)), 0.5, site, **arguments)
    found.codes = [each.code for each in found.result.findings]
    return found


@pytest.mark.parametrize("machine", [ONE_SPEED, THROTTLED, DRIVE, SimCompressor("start-stop")])
def test_each_control_is_recognised_with_no_site_and_agrees_with_its_own_sheet(watch, machine):
    assert run(watch, machine).result.compressors[0].control == machine.control
    assert "control_differs" not in run(watch, machine, machine).codes


@pytest.mark.parametrize(
    ("machine", "declared"), [(THROTTLED, ONE_SPEED), (DRIVE, ONE_SPEED), (ONE_SPEED, DRIVE)]
)
def test_the_readings_overrule_a_wrong_control(watch, machine, declared):
    found = run(watch, machine, declared)
    assert "control_differs" in found.codes and found.result.compressors[0].control == machine.control
    leak = found.result.leak_m3_s
    assert not found.raised and leak.low < found.truth < leak.high
    if machine is not DRIVE:  # whose curve is only typical
        assert leak.value == approx(found.truth, rel=0.08)


@pytest.mark.parametrize("late_s", [6, 30, 400])
def test_a_slow_blow_down_and_a_late_pressure_logger_are_no_modulation(watch, late_s):
    def late(_, values):
        values["pressure"] = np.roll(values["pressure"], late_s // 2)

    slow = replace(ONE_SPEED, blowdown_s=30, power_per_bar=0)
    assert "control_differs" not in run(watch, slow, slow, change=late).codes


@pytest.mark.parametrize(("step_s", "fast_kw"), [(6, 24), (6, 45), (60, 45)])
def test_a_vsd_that_mostly_cycles_at_its_lowest_speed_and_has_heaters(step_s, fast_kw):
    random, parts = np.random.default_rng(0), []
    for cycle in range(600):
        parts += [np.full(random.integers(3, 7), 20.0), np.full(random.integers(8, 16), 8.0)]
        if cycle % 10 == 0:
            parts.append(np.full(random.integers(15, 45), random.uniform(2.9, 3.9)))
        if cycle % 40 == 20:
            parts.append(np.linspace(26, 8 + fast_kw, 30))
    power_kw = np.concatenate(parts)[:: step_s // 6]
    read_w = 1e3 * power_kw * random.normal(1, 0.01, len(power_kw))
    (use,) = analyse_log(
        [(step_s * np.arange(len(read_w), dtype=float), {"power": read_w})], ["power"]
    ).compressors
    assert use.control == "vsd"
    assert (use.stopped, use.unloaded) == approx(((power_kw < 5).mean(), (power_kw == 8).mean()), abs=0.02)


def test_falls_at_work_that_are_slower_than_the_leaks_alone_are_fed():
    random = np.random.default_rng(0)
    night, work = random.normal(1, 0.005, 60), random.lognormal(0, 0.3, 60)
    cascade = fed_falls(np.concatenate((night, 0.7 * work, night)))
    assert cascade[63:117].all() and not cascade[:60].any() and not cascade[120:].any()
    assert not fed_falls(np.concatenate((night, 3 * work, night))).any()
    repaired = np.concatenate((night, 0.4 + 0.4 * work, 0.4 * night))
    assert not fed_falls(repaired).any()
