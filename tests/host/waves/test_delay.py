from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import sawtooth

from airtally.base.errors import InputError
from airtally.sim.pipe import Event, Pipeline, simulate
from airtally.waves import Signals, find_delay, locate_burst
from wave_cases import burst_case, hammer_case


def pulsation(time_s):
    return 1e5 * np.sin(2 * np.pi * 23 * time_s) + 3e4 * np.sin(2 * np.pi * 46 * time_s + 1)


def strokes(time_s):
    return 1e4 * sawtooth(2 * np.pi * 9 * time_s, 0.97)


def rows(signals, kept):
    return Signals(signals.time_s[kept], signals.p1_pa[kept], signals.p2_pa[kept])


def test_the_simulated_line_obeys_joukowsky_and_kirchhoff():
    pipe = Pipeline(10, 200, 0.005, 1000, 0, 0, 0, (1, 1), darcy=0)
    waves = simulate(pipe, Event(0, 1e4, 1e-9), 0.06, 200, line_pa=1e12)
    arrival = np.argmax(waves.p2_pa > 1)
    assert waves.time_s[arrival] == pytest.approx(0.05, abs=3e-4)
    assert waves.p2_pa[-1] == pytest.approx(2e4)  # a dead end doubles a front

    # Friction in the boundary layer turns a step into erfc(√(T / 4t)), with √T = L·√ν / (a·R).
    viscous = replace(pipe, viscosity_m2_s=1e-6, reflections=(0, 0))
    waves = simulate(viscous, Event(0, 1e4, 1e-9), 0.06, 400, line_pa=1e12)
    assert np.interp(0.0541, waves.time_s, waves.p2_pa / 1e4) == pytest.approx(0.823, abs=0.02)


@pytest.mark.parametrize("seed", range(5))
def test_water_hammer_with_friction_creep_and_echoes(seed):
    case = hammer_case(seed, duration_s=0.2)
    delay = find_delay(Signals(*case.columns)).delay_s
    assert delay.value == pytest.approx(10 / case.speed_m_s, rel=0.01)
    assert delay.high - delay.low < 0.03 * delay.value


@pytest.mark.parametrize("seed", range(3))
def test_a_burst_under_pulsation_hum_and_echoes(seed):
    case = burst_case(seed)
    position = locate_burst(Signals(*case.columns), 320).position_m
    assert position.low < case.place_m < position.high < position.low + 0.03 * 320


@pytest.mark.parametrize(
    "changes",
    [{}, {"noise_pa": 0}, {"echo": 1.0}, {"extra": pulsation}, {"extra": strokes, "duration_s": 2}],
    ids=["plain", "noiseless", "loud echo", "pulsation above the wave", "piston strokes"],
)
def test_the_delay_is_found_between_samples(made, changes):
    delay = find_delay(made(0.03171, **changes)).delay_s
    assert delay.value == pytest.approx(0.03171, abs=6e-5)
    assert delay.low < 0.03171 < delay.high


def test_a_line_that_rings_on_is_not_taken_for_a_piston():
    time_s = np.arange(0, 3, 2e-4)

    def ringing(start_s):
        since_s = np.maximum(time_s - start_s, 0)
        return 4e5 + 5e4 * np.clip(20 * np.sin(2 * np.pi * since_s / 0.4), 0, 1)

    noise = np.random.default_rng(0).normal(0, 300, (2, len(time_s)))
    delay = find_delay(Signals(time_s, ringing(0.2) + noise[0], ringing(0.29) + noise[1])).delay_s
    assert delay.value == pytest.approx(0.09, abs=1e-4)


def test_a_tank_just_past_p2_may_cut_a_slow_front_short():
    time_s = np.arange(0, 1, 2e-4)

    def front(start_s):
        return 5e4 * np.sin(np.pi / 2 * np.clip((time_s - start_s) / 0.019, 0, 1)) ** 2

    noise = np.random.default_rng(0).normal(4e5, 200, (2, len(time_s)))
    signals = Signals(time_s, front(0.4) + noise[0], front(0.43) - front(0.439) + noise[1])
    assert find_delay(signals).delay_s.value == pytest.approx(0.03, rel=0.01)


def test_a_compressor_that_loads_is_no_burst(made):
    def loading(signals):
        """From between the transducers, so that its own place would be a wrong answer."""
        swings = [1e4 * np.sin(2 * np.pi * 37 * np.maximum(signals.time_s - at_s, 0)) for at_s in (0.1, 0.2)]
        return replace(signals, p1_pa=signals.p1_pa - swings[0], p2_pa=signals.p2_pa - swings[1])

    burst = made(0.4, height_pa=-1e4, echo=0, noise_pa=100, duration_s=2)
    assert locate_burst(loading(burst), 320, speed_m_s=340).position_m.value == pytest.approx(92, abs=0.5)
    alone = locate_burst(loading(made(height_pa=0, noise_pa=100)), 320)
    assert (alone.record.refusal, alone.position_m) == ("pulsation", None)


def test_a_messy_record_gives_the_same_delay(made):
    clean = made()
    spiked = clean.p2_pa.copy()
    spiked[[500, 1500]] += 2e5
    for messy in (
        replace(clean, p2_pa=spiked),
        replace(clean, time_s=np.floor(clean.time_s * 1000 + 1e-6) / 1000),
        rows(clean, np.arange(5000) % 97 != 0),
        replace(clean, p1_pa=np.where(clean.time_s > 0.7, np.nan, clean.p1_pa)),
    ):
        assert find_delay(messy).delay_s.value == pytest.approx(0.0822, abs=5e-5)


def test_skew_is_added_and_survives_a_swap(made):
    skewed = replace(made(), skew_s=1e-3)
    assert find_delay(skewed).delay_s.value == pytest.approx(0.0832, abs=5e-5)
    assert find_delay(skewed.swapped()).delay_s.value == pytest.approx(-0.0832, abs=5e-5)


def test_a_window_chooses_a_later_wave(made):
    first, second = made(echo=0), made(0.05, echo=0, seed=1)
    both = Signals(
        np.arange(10_000) * 2e-4,
        np.append(first.p1_pa, second.p1_pa + 8e4),
        np.append(first.p2_pa, second.p2_pa + 5.6e4),
    )
    assert find_delay(both).delay_s.value == pytest.approx(0.0822, abs=5e-5)
    assert find_delay(both, (1.3, 1.6)).delay_s.value == pytest.approx(0.05, abs=5e-5)
    with pytest.raises(InputError, match="holds nothing"):
        find_delay(both, (3, 4))


def test_each_fault_is_named_and_gives_no_number(made):
    good, quiet = made(), made(height_pa=0, seed=1)
    faint = made(height_pa=600, echo=0, seed=2).p2_pa - 4.1e5
    late = made(0.3, height_pa=4000, echo=0, noise_pa=0)
    faults = [
        ("no_transient", quiet),
        ("no_transient", made(height_pa=0, extra=pulsation)),
        ("no_transient", made(height_pa=0, extra=strokes, duration_s=2)),
        ("no_transient", made(height_pa=0, noise_pa=0)),
        ("one_channel", replace(good, p2_pa=quiet.p2_pa)),
        ("clipped", replace(good, p1_pa=np.minimum(good.p1_pa, 4.5e5))),
        ("clipped", replace(good, ranges_pa=((0, 4.7e5), (0, 1e6)))),
        ("ambiguous", replace(good, p2_pa=8e5 - good.p2_pa)),
        ("ambiguous", replace(good, p2_pa=good.p2_pa / 100)),
        ("same", replace(good, p2_pa=good.p1_pa)),
        ("gap", rows(good, np.abs(good.time_s - 0.402) > 0.003)),
        ("gap", rows(made(echo=1), np.abs(good.time_s - 0.402) > 0.01)),
        ("short", rows(good, slice(30))),
    ]
    for code, signals in faults:
        found = find_delay(signals)
        assert (found.refusal, found.delay_s) == (code, None)
        assert found.warnings

    # A first arrival that is nearly lost in the noise must not yield to its echo.
    found = find_delay(replace(good, p1_pa=late.p1_pa, p2_pa=late.p2_pa + faint)).delay_s
    assert found is None or found.value == pytest.approx(0.0822, abs=0.005)
