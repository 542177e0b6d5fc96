"""A simulated compressor room, for judging baselines and measures. It shares no code with `system`.

The demand changes every five seconds, and each switch falls at its own instant in between. Only the pressure
is stepped. The power follows afterwards, from the switches.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import exp, inf

import numpy as np

from airtally.sim.room.machines import Floats, RoomMachine
from airtally_core import air

STEP_S = 5.0
DAY_STEPS = round(86400 / STEP_S)
YEAR_H = 8760
_REGULATED_PA = 4e5  # regulators hold their flow down to this
_DRIVE_SETTLES_S, _DRIVE_RESETS_S = 15.0, 60.0


@dataclass(frozen=True)
class Work:
    """A week of useful air, from Monday. Sunday is always idle."""

    seed: int
    mean_m3_s: float  # on the first shift
    shifts: tuple[tuple[float, float, float], ...] = ((6, 14, 1.0), (14, 22, 0.7))  # from, to, and pace
    lunch: tuple[float, float] = (11.5, 12.1)
    saturday: float = 0.0  # the pace of its first shift
    unsteadiness: float = 0.12


@dataclass(frozen=True)
class Room:
    """At most one machine varies its flow. Flows that follow the pressure are given at `stated_pa`, gauge."""

    machines: tuple[RoomMachine, ...]
    volume_m3: float
    leak_m3_s: float
    work: Work
    stated_pa: float
    unregulated: float = 0.5  # of the useful air
    heat_lag_s: float = 0.0  # how long the air takes to regain the walls' temperature
    days_off: int = 0  # at the end of the week, with the compressors switched off


@dataclass(frozen=True)
class Week:
    """The truth at the start of each step."""

    gauge_pa: Floats
    power_w: list[Floats]
    leak_m3_s: float
    air_m3_s: float

    @property
    def annual_kwh(self) -> float:
        return float(np.sum(self.power_w, axis=0).mean()) / 1e3 * YEAR_H

    @property
    def peak_kw(self) -> float:
        """The highest quarter of an hour, by the clock."""
        return float(np.sum(self.power_w, axis=0).reshape(7 * 96, -1).mean(axis=1).max()) / 1e3


@lru_cache(maxsize=2)
def useful_m3_s(work: Work) -> Floats:
    random, step = np.random.default_rng([work.seed, 0]), np.arange(7 * DAY_STEPS)
    day, hour, pace = step // DAY_STEPS, step % DAY_STEPS * STEP_S / 3600, np.zeros(len(step))
    for number, (start, end, share) in enumerate(work.shifts):
        by_day = np.r_[share * random.uniform(0.92, 1.08, 5), 0 if number else work.saturday, 0]
        pace += by_day[day] * ((hour >= start) & (hour < end))
    pace[(hour >= work.lunch[0]) & (hour < work.lunch[1])] = 0
    swing = np.zeros(len(step))
    for every_s, weight in ((10, 0.7), (45, 0.6), (240, 0.5), (2400, 0.4)):
        knots = np.arange(0, len(step) + every_s, every_s / STEP_S)
        swing += weight * np.interp(step, knots, random.standard_normal(len(knots)))
    return work.mean_m3_s * pace * (1 + work.unsteadiness * swing.clip(-2.5, 2.5))


class _Switchgear:
    """Which machines are loaded, and the pressures and the time at which that next changes."""

    def __init__(self, machines: tuple[RoomMachine, ...]) -> None:
        self.machines = machines
        self.switches_s = [list[float]() for _ in machines]
        self.air_from_s = [inf] * len(machines)  # infinite while unloaded

    def settle(self, now_s: float, gauge_pa: float, powered: bool) -> tuple[float, bool, float, float, float]:
        """The flow of fixed machines, whether the varying one delivers, and the next low, high and time."""
        fixed_m3_s, varying, low_pa, high_pa, due_s = 0.0, False, -inf, inf, inf
        for number, machine in enumerate(self.machines):
            switches_s, air_from_s = self.switches_s[number], self.air_from_s[number]
            if air_from_s == inf and powered and gauge_pa <= machine.load_pa:
                air_from_s = now_s + machine.delay_s(now_s - switches_s[-1] if switches_s else inf)
                switches_s.append(now_s)
            elif air_from_s < inf and (gauge_pa >= machine.unload_pa or not powered):
                air_from_s = inf
                switches_s.append(now_s)
            self.air_from_s[number] = air_from_s
            if air_from_s == inf:
                low_pa = max(low_pa, machine.load_pa) if powered else -inf
                continue
            high_pa = min(high_pa, machine.unload_pa)
            if air_from_s > now_s:
                due_s = min(due_s, air_from_s)
            elif machine.varies:
                varying = True
            else:
                fixed_m3_s += machine.capacity_m3_s
        return fixed_m3_s, varying, low_pa, high_pa, due_s


def simulate(room: Room) -> Week:
    use, stated_pa = useful_m3_s(room.work), room.stated_pa + air.ATMOSPHERE_PA
    regulated, conductance = (
        use * (1 - room.unregulated),
        (use * room.unregulated + room.leak_m3_s) / stated_pa,
    )
    gear, off_s = _Switchgear(room.machines), (7 - room.days_off) * 86400.0
    gauge_pa, share = _step(room, gear, regulated, conductance, off_s)
    time_s = np.arange(len(use), dtype=np.float64) * STEP_S
    powers_w = [
        machine.power_w(time_s, gauge_pa, share, switches_s) * (time_s < off_s)
        for machine, switches_s in zip(room.machines, gear.switches_s)
    ]
    driving_pa = np.minimum(gauge_pa + air.ATMOSPHERE_PA, 2 * gauge_pa)
    return Week(
        gauge_pa,
        powers_w,
        float(room.leak_m3_s * driving_pa.mean() / stated_pa),
        float(np.mean(regulated + conductance * driving_pa)),
    )


def _step(
    room: Room, gear: _Switchgear, regulated: Floats, conductance: Floats, off_s: float
) -> tuple[Floats, Floats]:
    """The pressure, and the varying machine's share of its flow. This loop is all of the running time."""
    trim = next((machine for machine in room.machines if machine.varies), room.machines[0])
    is_drive, least, aim_pa, trim_m3_s = (
        trim.control == "vsd",
        trim.least_share,
        trim.load_pa,
        trim.capacity_m3_s,
    )
    # Air that is pressed in warms up, and gives that heat to the walls later.
    stiffness = air.KAPPA if room.heat_lag_s else 1.0
    cooling = (1 - exp(-STEP_S / room.heat_lag_s)) / STEP_S if room.heat_lag_s else 0.0
    per_m3, atmosphere_pa, warming = (
        stiffness * air.ANR_PA / room.volume_m3,
        air.ATMOSPHERE_PA,
        1 - 1 / stiffness,
    )
    gain = (
        1 / (per_m3 * trim_m3_s * _DRIVE_SETTLES_S) if is_drive else (1 - least) / (trim.unload_pa - aim_pa)
    )
    reset = STEP_S / _DRIVE_RESETS_S if is_drive else 0.0
    # Weeks follow one another, so one that ends switched off starts empty.
    gauge_pa = 0.0 if room.days_off else (trim.load_pa + trim.unload_pa) / 2
    end_s, warm_pa, share, bias = 0.0, 0.0, least, least if is_drive else 1.0
    fixed_m3_s, varying, low_pa, high_pa, due_s = gear.settle(0.0, gauge_pa, True)
    pressures, shares = list[float](), list[float]()
    for steady, opening in zip(regulated.tolist(), conductance.tolist()):
        now_s, end_s, before_pa = end_s, end_s + STEP_S, gauge_pa
        if now_s == off_s:
            fixed_m3_s, varying, low_pa, high_pa, due_s = gear.settle(now_s, gauge_pa, False)
        if varying:
            push = gain * (aim_pa - gauge_pa)
            bias += reset * push
            bias = least if bias < least else 1.0 if bias > 1.0 else bias
            share = bias + push
            share = least if share < least else 1.0 if share > 1.0 else share
        elif not is_drive:
            share = 1.0
        pressures.append(gauge_pa)
        shares.append(share)
        if gauge_pa > _REGULATED_PA:
            drawn = steady + opening * (gauge_pa + atmosphere_pa)
        else:
            drawn = steady * gauge_pa / _REGULATED_PA + opening * min(gauge_pa + atmosphere_pa, 2 * gauge_pa)
        cooled = warm_pa * cooling
        while True:
            rate = (fixed_m3_s + varying * share * trim_m3_s - drawn) * per_m3 - cooled
            until_s = end_s if end_s < due_s else due_s
            next_pa = gauge_pa + rate * (until_s - now_s)
            if not low_pa < next_pa < high_pa:
                next_pa = low_pa if next_pa <= low_pa else high_pa
                until_s = now_s + (next_pa - gauge_pa) / rate
            elif end_s < due_s:
                break
            now_s, gauge_pa = until_s, next_pa
            fixed_m3_s, varying, low_pa, high_pa, due_s = gear.settle(now_s, gauge_pa, end_s <= off_s)
        gauge_pa = next_pa
        warm_pa += warming * (gauge_pa - before_pa + cooled * STEP_S) - cooled * STEP_S
    return np.array(pressures), np.array(shares)
