"""The whole-curve fit against simulated plants, whose true leak is known."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from airtally.app.leak import LeakRequest, read_test
from airtally.leaktest import Conditions, Instruments, Orifice, Trace, analyse_trace
from leak_plants import AirSystem, Logger, Part, log

HOT = (Part(0.67, 3.4, 0.2, 0.15, 0.5), Part(0.33, 128, 0.25, 0.03, 14))


def assert_finds(result, truth_m3_s, within):
    leak = result.leak_m3_s
    assert leak.value == pytest.approx(truth_m3_s, rel=within)
    assert leak.low < truth_m3_s < leak.high


def test_the_fit_sees_through_the_warmth_that_spoils_four_pressures():
    plant = AirSystem(parts=(Part(0.3, 5, 0.1), Part(0.7, 60, warmth_k=8)))
    result = analyse_trace(log(plant))
    assert_finds(result, plant.leak_m3_s, 0.01)
    assert result.volume_m3.value == pytest.approx(plant.volume_m3, rel=0.02)
    assert (result.verdict, result.warnings) == ("good", [])
    assert result.at_pressure_pa == pytest.approx(plant.start_pa, abs=300)
    assert [phase.name for phase in result.phases] == ["closed", "open", "closed"]
    assert result.two_point_m3_s * plant.start_pa / result.two_point_pressure_pa > 1.15 * plant.leak_m3_s


def test_a_hot_slow_receiver_does_not_trap_the_search():
    plant = AirSystem(parts=HOT, regulated=0.5, hose_pa=9e3, bleed_m3_s=0.003)
    result = analyse_trace(log(plant), Conditions(at_pressure_pa=700e3))
    assert_finds(result, plant.leak_m3_s * (0.5 + 0.5 * 700 / 800), 0.03)
    assert "regulated" in [finding.code for finding in result.findings]


@pytest.mark.parametrize(
    ("plant", "logger", "within"),
    [
        (AirSystem(phases_s=(150, 150)), Logger(), 0.02),
        (
            AirSystem(exponent=1.25, room_drift_k_s=1 / 3600),
            Logger(noise_pa=160, step_pa=300, kept=0.5),
            0.03,
        ),
        (AirSystem(), Logger(slow_noise_pa=60), 0.03),
    ],
    ids=["two phases", "cracks, drift, uneven and coarse samples", "slow noise"],
)
def test_other_plants_and_loggers(plant, logger, within):
    result = analyse_trace(log(plant, logger))
    assert_finds(result, plant.leak_m3_s, within)
    assert result.verdict == "good"


def test_a_short_strong_bleed_is_not_a_spike():
    trace = log(AirSystem(phases_s=(100, 3, 120, 120, 120)))
    stronger = log(AirSystem(phases_s=(100, 3, 120, 120, 120), extra=(100.3, 103.3, 0.012)))
    flow_m3_s = trace.bleed_m3_s + 0.012 * ((trace.time_s >= 100.3) & (trace.time_s < 103.3))
    means = (
        column.reshape(-1, 10).mean(axis=1) for column in (trace.time_s, stronger.pressure_pa, flow_m3_s)
    )
    result = analyse_trace(Trace(*means))
    assert_finds(result, 0.005, 0.02)
    assert result.verdict == "good"


def test_a_closed_form_isothermal_decay():
    time_s = np.arange(0, 600.0)
    noise_pa = np.random.default_rng(0).normal(0, 60, 600)
    result = analyse_trace(Trace(time_s, 800e3 * np.exp(-time_s / 4000) + noise_pa), Conditions(volume_m3=2))
    assert_finds(result, 2 * 8 / 4000, 0.01)
    assert result.method == "decay"
    assert result.shares[0][0].source == "Declared volume"


def test_a_thermometer_in_the_gas_is_used():
    plant = AirSystem(phases_s=(200,), parts=(Part(0.1, 5, warmth_k=5), Part(0.9, 100, warmth_k=25)))
    trace = log(plant, gas=True)
    # Given as the room's, it is still recognised by how fast it falls.
    trace = Trace(trace.time_s, trace.pressure_pa, temperature_k=trace.gas_temperature_k)
    result = analyse_trace(trace, Conditions(volume_m3=1))
    assert_finds(result, plant.leak_m3_s, 0.03)
    assert result.decay_pa_s / 1e5 > 1.3 * plant.leak_m3_s
    assert "gas_temperature" in [finding.code for finding in result.findings]


@pytest.mark.parametrize("phases_s", [(200, 90, 160), (150, 150)])
def test_the_times_of_a_hand_orifice_are_found_past_a_converter_step(phases_s):
    plant = AirSystem(orifice=True, phases_s=phases_s)
    trace = log(plant)
    off = (trace.pressure_pa - 660e3) / 1500
    trace = replace(
        trace, pressure_pa=trace.pressure_pa + 400 * (off > 0) - 1400 * off * np.exp(-(off**2) / 2)
    )
    conditions = Conditions(instruments=Instruments(pressure_steps=((660e3, 600),)))
    result = analyse_trace(trace, conditions, Orifice(plant.bleed_m3_s / plant.start_pa))
    assert_finds(result, plant.leak_m3_s, 0.02)
    assert result.verdict == "good"
    assert [phase.end_s for phase in result.phases] == pytest.approx(np.cumsum(phases_s), abs=2)


def test_messy_samples_give_the_clean_result():
    plant = AirSystem()
    clean = log(plant)
    pressure_pa, bleed_m3_s = clean.pressure_pa.copy(), -clean.bleed_m3_s
    pressure_pa[[0, 900]], pressure_pa[2000:2030], pressure_pa[3000] = np.nan, 101_325, 950e3
    bleed_m3_s[:1500], bleed_m3_s[4000] = np.nan, 0.5
    shuffled = np.random.default_rng(0).permutation(np.arange(len(pressure_pa)).repeat(2))
    result = analyse_trace(Trace(clean.time_s[shuffled] + 1e6, pressure_pa[shuffled], bleed_m3_s[shuffled]))
    assert_finds(result, plant.leak_m3_s, 0.01)
    assert [(finding.code, finding.severity) for finding in result.findings] == [("spikes", "note")]


@pytest.mark.parametrize("number", [1, 9, 12, 13, 16])
def test_traces_from_an_independent_model(reference_data, number):
    with (reference_data / "traces" / "truth.csv").open(encoding="utf-8") as file:
        truth = list(csv.DictReader(file))[number - 1]
    test = read_test(reference_data / "traces" / truth["file"], LeakRequest())
    result = test.analyse(conditions=Conditions(at_pressure_pa=float(truth["at_pressure_pa"])))
    assert_finds(result, float(truth["leak_m3_s"]), 0.015)
    assert result.volume_m3.value == pytest.approx(float(truth["volume_m3"]), rel=0.02)
    assert result.verdict == ("doubtful" if truth["spoiled_by"] else "good")
