"""Simulated leak tests for the analysis's tests and benchmarks. No code is shared with the fit.

One or two receivers feed the pipes, which leak and are bled. Each part has its own mass and energy
balance, and air carries its heat from one to the next. The walls may have a heat capacity of their own.
The fit knows nothing of that flow of heat, of a second receiver, or of the laws' mixed forms.
"""

import math
from array import array
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter

from airtally.leaktest import Trace
from airtally_core.record import Samples

R, KAPPA, ATMOSPHERE_PA = 287.05, 1.4, 101_325.0
CP = KAPPA * R / (KAPPA - 1)
ANR_KG_M3 = 1e5 / (R * 293.15)
STEP_S = 0.1


@dataclass(frozen=True)
class Part:
    share: float
    lag_s: float  # at 5 K and the first pressure
    convection: float = 0.25  # h ∝ ΔT to this power, beside conduction
    density_power: float = 0.5  # and the density to this one
    warmth_k: float = 0.0
    wall_capacity: float = math.inf  # as a multiple of the air's
    wall_warmth_k: float = 0.0


@dataclass(frozen=True)
class AirSystem:
    volume_m3: float = 1.0
    start_pa: float = 800e3
    room_k: float = 293.15
    leak_m3_s: float = 0.005  # at the first pressure and the room's temperature
    parts: tuple = (Part(0.35, 5.0, 0.1), Part(0.65, 60.0, warmth_k=4.0))  # the pipes first
    exponent: float = 1.0
    regulated: float = 0.0
    critical_ratio: float = 0.5
    phases_s: tuple = (150.0, 150.0, 150.0)  # closed, open, closed, and so on
    bleed_m3_s: float = 0.008
    orifice: bool = False  # the bleed is not controlled, and falls with the pressure
    valve_lag_s: float = 0.35
    hose_pa: float = 0.0
    room_drift_k_s: float = 0.0
    extra: tuple = (0.0, 0.0, 0.0)  # start, end, and an unmeasured flow out; negative is in
    supply_m3_s: float = 0.0  # through a valve that passes


@dataclass(frozen=True)
class Logger:
    noise_pa: float = 60.0
    step_pa: float = 1.0
    slow_noise_pa: float = 0.0
    slow_noise_s: float = 10.0
    flow_noise: float = 0.005
    flow_lag_s: float = 0.0
    kept: float = 1.0  # the share of samples that are logged
    seed: int = 0


def run(plant):
    """Time, sensed pressure, bleed and mean gas temperature, free of noise."""
    parts, p = plant.parts, plant.start_pa
    volumes = [part.share * plant.volume_m3 for part in parts]
    gas = [plant.room_k + part.warmth_k for part in parts]
    walls = [plant.room_k + part.wall_warmth_k for part in parts]
    first = [p * volume / (R * kelvin) for volume, kelvin in zip(volumes, gas, strict=True)]
    masses = list(first)
    switches_s = np.cumsum(plant.phases_s)
    time_s = np.arange(round(switches_s[-1] / STEP_S)) * STEP_S
    commands = (np.searchsorted(switches_s, time_s, side="right") % 2).tolist()
    opening, rows = 0.0, []
    for now_s, command in zip(time_s.tolist(), commands, strict=True):
        ratio = p / plant.start_pa
        beyond = min(max((ATMOSPHERE_PA / p - plant.critical_ratio) / (1 - plant.critical_ratio), 0), 1)
        choking = math.sqrt(1 - beyond**2)
        cooling = math.sqrt(plant.room_k / gas[0])
        full = plant.bleed_m3_s * (
            ratio * cooling * choking if plant.orifice else min(3 * ratio * choking, 1)
        )
        sensed_pa = p - plant.hose_pa * (opening * full / (plant.bleed_m3_s or 1)) ** 2 / ratio
        rows.append((sensed_pa, opening * full, p * plant.volume_m3 / (R * sum(masses))))
        before, opening = opening, command + (opening - command) * math.exp(-STEP_S / plant.valve_lag_s)
        law = (1 - plant.regulated) * ratio**plant.exponent * cooling + plant.regulated
        flow = plant.leak_m3_s * law * choking + (before + opening) / 2 * full - plant.supply_m3_s
        flow += plant.extra[2] * (plant.extra[0] <= now_s < plant.extra[1])
        room_k = plant.room_k + plant.room_drift_k_s * now_s

        heats = []
        for k, part in enumerate(parts):
            gap_k = walls[k] - gas[k]
            film = 0.15 + 0.85 * (abs(gap_k) / 5) ** part.convection * ratio**part.density_power
            heats.append(first[k] * CP / part.lag_s * film * gap_k * STEP_S)
            if math.isinf(part.wall_capacity):
                walls[k] = room_k
            else:
                walls[k] += (room_k - walls[k]) * STEP_S / 2000 - heats[k] / (
                    part.wall_capacity * first[k] * CP
                )
        lost_kg = flow * ANR_KG_M3 * STEP_S
        rise_pa = (KAPPA - 1) * (sum(heats) - CP * gas[0] * lost_kg) / plant.volume_m3
        masses[0] -= lost_kg
        for k in range(1, len(parts)):
            given_j = heats[k] - volumes[k] * rise_pa / (KAPPA - 1)
            moved_kg = given_j / (CP * gas[k if given_j > 0 else 0])
            masses[k] -= moved_kg
            masses[0] += moved_kg
        p += rise_pa
        gas = [p * volume / (R * mass) for volume, mass in zip(volumes, masses, strict=True)]
    return time_s, *np.array(rows).T


def log(plant, logger=None, gas=False):
    """The trace that a logger would keep. `gas` adds a thermometer in the air."""
    logger = logger or Logger()
    random = np.random.default_rng(logger.seed)
    time_s, pressure_pa, flow, gas_k = run(plant)
    count = len(time_s)
    memory = math.exp(-STEP_S / logger.slow_noise_s)
    slow = lfilter([math.sqrt(1 - memory**2)], [1, -memory], random.normal(size=count))
    pressure_pa = pressure_pa + logger.slow_noise_pa * slow + random.normal(0, logger.noise_pa, count)
    flow = np.interp(time_s - logger.flow_lag_s, time_s, flow) * random.normal(1, logger.flow_noise, count)
    room_k = plant.room_k + plant.room_drift_k_s * time_s + random.normal(0, 0.05, count)
    keep = (random.random(count) < logger.kept) | (time_s == 0)
    return Trace(
        time_s[keep],
        (np.round(pressure_pa / logger.step_pa) * logger.step_pa)[keep],
        flow[keep] if len(plant.phases_s) > 1 and not plant.orifice else None,
        room_k[keep],
        (gas_k + random.normal(0, 0.03, count))[keep] if gas else None,
    )


def save(trace, path):
    """Write a trace as the CSV that a logger might."""
    columns = {"time_s": trace.time_s, "pressure_kpa_abs": trace.pressure_pa / 1e3}
    if trace.bleed_m3_s is not None:
        columns["bleed_l_min"] = trace.bleed_m3_s * 6e4
    if trace.temperature_k is not None:
        columns["temperature_c"] = trace.temperature_k - 273.15
    np.savetxt(
        path, np.column_stack(list(columns.values())), "%.3f", ",", header=",".join(columns), comments=""
    )
    return path


KINDS = (
    "three phases", "other physics", "working plant", "two phases", "settled", "hand orifice", "plain decay",
    "tool", "compressor", "short phases",
)  # fmt: skip


def draw(kind, seed):
    """A random plant and logger of one of the KINDS."""
    random = np.random.default_rng([KINDS.index(kind), seed])
    even = random.uniform

    def spread(low, high):
        return math.exp(even(math.log(low), math.log(high)))

    odd, working = kind == "other physics", kind == "working plant"
    volume_m3, start_pa = spread(0.05, 10), even(650e3, 950e3)
    warmth_k = 0.0 if kind == "settled" else even(8, 25) if working else even(0, 8)
    pipes, second = even(0.1, 0.7), even(0.1, 0.4) * (random.random() < 0.4)
    real_walls = random.random() < 0.5
    parts = [
        Part(
            pipes,
            spread(1.5, 9),
            even(0, 0.25),
            even(0, 0.5),
            warmth_k * even(0, 0.4),
            50 if real_walls else math.inf,
        )
    ]
    for share, warm in ((1 - second, 1), (second, even(0, 1))):
        if share:
            convection = random.choice([0, 1 / 3, 0.5] if odd else [0.25, 1 / 3])
            lag_s = spread(25, 150) * (share * volume_m3) ** (1 / 3)
            wall = (even(10, 25), warm * warmth_k * even(0, 0.15)) if real_walls else (math.inf, 0.0)
            parts.append(Part((1 - pipes) * share, lag_s, convection, even(0, 0.67), warm * warmth_k, *wall))
    loss_per_s = spread(3e-4, 2e-3)
    leak_m3_s = loss_per_s * volume_m3 * start_pa / 1e5
    phase_s = even(8, 40) if kind == "short phases" else min(max(0.08 / loss_per_s, 90), 300)
    plant = AirSystem(
        volume_m3,
        start_pa,
        even(283, 308),
        leak_m3_s,
        tuple(parts),
        critical_ratio=even(0.3, 0.53),
        phases_s=(phase_s,) * {"two phases": 2, "plain decay": 1}.get(kind, 3),
        bleed_m3_s=leak_m3_s * (even(0.3, 1) if working else even(1, 3)),
    )
    logger = Logger(flow_lag_s=even(-0.05, 0.15), seed=seed)
    if odd:
        plant = replace(plant, exponent=even(0.85, 1.3), room_drift_k_s=even(-1, 1) / 3600)
        logger = replace(
            logger, noise_pa=160, step_pa=300, slow_noise_pa=even(0, 60), kept=random.choice([1, 0.3])
        )
    elif working:
        plant = replace(plant, regulated=even(0, 0.6), hose_pa=even(2e3, 12e3))
    elif kind == "hand orifice":
        plant = replace(plant, orifice=True, valve_lag_s=even(0.2, 1))
    elif kind in ("tool", "compressor"):
        start_s = even(0.05, 0.9) * 3 * phase_s
        flow = leak_m3_s * (even(0.5, 3) if kind == "tool" else -even(1.5, 4))
        plant = replace(plant, extra=(start_s, start_s + even(0.02, 0.08) * 3 * phase_s, flow))
    return plant, logger


def as_samples(trace):
    samples = Samples(len(trace.time_s), 1e-6)
    samples.time_ms = array("i", np.round(trace.time_s * 1e3).astype(int))
    samples.pressure_pa = array("i", np.round(trace.pressure_pa).astype(int))
    samples.flow_steps = array("h", np.round(trace.bleed_m3_s * 1e6).astype(int))
    return samples


def fed(filling_s):
    """A machine of 5 l that leaks 0.8 l/s at 700 kPa."""
    time_s, noise = np.arange(600) / 10, np.random.default_rng(0).normal(size=600)
    pressure_pa = 700e3 - 600e3 * np.exp(-time_s / filling_s)
    flow_m3_s = 0.0008 * pressure_pa / 700e3 + 0.005 * np.gradient(pressure_pa, time_s) / 1e5
    return Trace(time_s, pressure_pa + 60 * noise, flow_m3_s + 5e-6 * noise[::-1])
