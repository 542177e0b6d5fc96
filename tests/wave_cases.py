"""Simulated records with known answers: water hammer in a hose, and bursts in an air main."""

import math
from dataclasses import dataclass, replace

import numpy as np

from airtally.sim.pipe import Event, Floats, Pipeline, Waves, simulate
from airtally_core import air

_SHAPES = ("cosine", "linear", "square", "exponential")


@dataclass(frozen=True)
class Case:
    columns: tuple[Floats, Floats, Floats]  # the time, p1 and p2, as they were recorded
    length_m: float
    speed_m_s: float
    place_m: float  # where the wave started, from the first transducer


@dataclass(frozen=True)
class Recorder:
    """What a recording adds to the waves."""

    line_pa: float
    lead_s: float
    noise_pa: float
    rate_hz: float = 5000.0
    level_pa: float = 0.0  # the converter's step
    hum_pa: float = 0.0
    hum_hz: float = 50.0
    pulsation_pa: float = 0.0
    pulsation_hz: float = 25.0
    wander: float = 0.0  # of the compressor's speed, as a share
    rumble_pa: float = 0.0  # slow noise from the flow

    def record(
        self, waves: Waves, crossing_s: float, random: np.random.Generator
    ) -> tuple[Floats, Floats, Floats]:
        """Pulsation runs from p1 to p2 in `crossing_s`; hum is on both at once."""
        time_s = np.arange(0, self.lead_s + waves.time_s[-1], 1 / self.rate_hz)
        phases = random.uniform(0, 2 * np.pi, 6)
        hum = 2 * np.pi * self.hum_hz * time_s + phases[0]
        channels: list[Floats] = []
        for wave, late_s in ((waves.p1_pa, 0.0), (waves.p2_pa, crossing_s)):
            turns = time_s - late_s + self.wander / 2 * np.sin(2 * (time_s - late_s) + phases[1])
            angle = 2 * np.pi * self.pulsation_hz * turns
            pulsation = np.sum([np.sin(n * angle + phases[n + 1]) / n**1.5 for n in (1, 2, 3)], axis=0)
            fading = np.exp(-np.arange(500.0) / 100, dtype=np.float64)
            white = random.standard_normal(len(time_s) + 499)
            rumble = np.convolve(white, fading / math.sqrt(50), "valid")
            pressure: Floats = (
                self.line_pa
                + random.normal(0, 2000)
                + random.uniform(0.98, 1.02) * np.interp(time_s - self.lead_s, waves.time_s, wave, left=0.0)
                + random.uniform(0.6, 1.0) * self.pulsation_pa * pulsation
                + random.uniform(0.5, 1.0) * self.hum_pa * (np.sin(hum) + 0.3 * np.sin(3 * hum))
                + self.rumble_pa * rumble
                + random.normal(0, self.noise_pa, len(time_s))
            )
            channels.append(np.round(pressure / self.level_pa) * self.level_pa if self.level_pa else pressure)
        return time_s, channels[0], channels[1]


def _sound_m_s(kelvin: float) -> float:
    return math.sqrt(air.KAPPA * air.R_J_KG_K * kelvin)


def hammer_case(seed: int, speed_m_s: float | None = None, duration_s: float = 0.35) -> Case:
    """A valve moves just before 10 m of water-filled hose. The seed picks all that is not given."""
    random = np.random.default_rng([1, seed])
    drawn_m_s = random.uniform(100, 450)
    speed_m_s = speed_m_s or drawn_m_s
    pipe = Pipeline(
        span_m=10.0,
        speed_m_s=speed_m_s,
        bore_m=random.choice([0.003, 0.005, 0.008, 0.02]),
        density_kg_m3=1000.0,
        viscosity_m2_s=random.choice([0.0, 1e-6, 1e-6]),
        before_m=random.uniform(0, 1),
        after_m=random.uniform(1, 5),
        reflections=(random.uniform(0.5, 1), random.choice([-1, 1]) * random.uniform(0.3, 1)),
        darcy=random.uniform(0.02, 0.05),
        flow_m_s=random.uniform(0, 0.6),
        creep=random.choice([0.0, random.uniform(0.05, 0.3)]),
        creep_s=random.uniform(0.02, 0.2),
    )
    height_pa = random.choice([-1, 1]) * random.uniform(4e4, 1.5e5)
    lasts_s = random.choice([math.inf, random.uniform(0.02, 0.1)])
    event = Event(-pipe.before_m, height_pa, random.uniform(0.001, 0.01), random.choice(_SHAPES), lasts_s)
    waves = simulate(pipe, event, duration_s, reaches=round(10 / speed_m_s / 1.3e-4), line_pa=3e5)
    recorder = Recorder(
        4e5, random.uniform(0.2, 1.5), random.uniform(150, 600), level_pa=100, hum_pa=random.uniform(0, 800)
    )
    return Case(recorder.record(waves, 0.0, random), 10.0, speed_m_s, waves.place_m)


def burst_case(seed: int, place_m: float | None = None, span_m: float = 320.0) -> Case:
    """A burst in a 7 barg main with a receiver and changes of bore, under pulsation that may be larger."""
    random = np.random.default_rng([2, seed])
    kelvin = air.ANR_K + random.uniform(-5, 10)
    drawn_m = random.uniform(0.04, 0.96) * span_m
    pipe = Pipeline(
        span_m=span_m,
        speed_m_s=_sound_m_s(kelvin),
        bore_m=random.choice([0.04, 0.059, 0.1]),
        density_kg_m3=8e5 / (air.R_J_KG_K * kelvin),
        # Heat exchange with the wall acts like half as much friction again.
        viscosity_m2_s=random.choice([0.0, 4.2e-6, 4.2e-6]),
        before_m=random.uniform(0.03, 0.2) * span_m,
        after_m=random.uniform(0.01, 0.2) * span_m,
        reflections=(random.uniform(-0.95, -0.5), random.uniform(0.3, 1)),
        darcy=random.uniform(0.018, 0.03),
        flow_m_s=random.uniform(0, 4),
        joints=tuple((random.uniform(0, span_m), random.uniform(0.7, 1.4)) for _ in range(3)),
    )
    place_m = drawn_m if place_m is None else place_m
    pipe = replace(
        pipe, before_m=max(pipe.before_m, 15 - place_m), after_m=max(pipe.after_m, place_m - span_m + 15)
    )
    event = Event(place_m, -random.uniform(4e3, 3e4), random.uniform(0.002, 0.03), random.choice(_SHAPES))
    duration_s = (span_m + max(-place_m, place_m - span_m, 0)) / pipe.speed_m_s + 0.4
    waves = simulate(pipe, event, duration_s, reaches=960)
    random = np.random.default_rng([3, seed])
    recorder = Recorder(
        line_pa=8e5,
        lead_s=random.uniform(0.3, 2.0),
        noise_pa=random.uniform(50, 400),
        level_pa=random.choice([0, 60, 300]),
        hum_pa=random.uniform(0, 1000),
        hum_hz=random.choice([50, 60]),
        pulsation_pa=random.uniform(0, 1.2) * abs(event.height_pa),
        pulsation_hz=random.uniform(8, 120),
        wander=random.choice([0, 0.001]),
        rumble_pa=random.uniform(0, 80),
    )
    columns = recorder.record(waves, span_m / pipe.speed_m_s, random)
    return Case(columns, span_m, pipe.speed_m_s, waves.place_m)
