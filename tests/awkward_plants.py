"""Simulated leak tests of awkward systems. No code is shared with the fit.

A system is the side that the gauge and the bleed are on, and perhaps a second side behind a pipe, a filter,
a check valve, a controller or a dump valve. Each side has pipes and a receiver, at their own temperatures.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from airtally.leaktest import Conditions, Trace

ATMOSPHERE_PA, STEP_S = 101_325.0, 0.2
KINDS = (
    "closing seal", "dump valve", "wet receiver", "wet decay", "sun", "regulators in a decay", "check valve",
    "two volumes", "flow controller", "dryer purge", "ordinary",
)  # fmt: skip


@dataclass
class Vessel:
    volume_m3: float
    lag_s: float  # at 5 K
    convection: float
    gas_k: float
    wall_k: float
    wall_rate: Callable = lambda wall_k: 0.0  # K/s
    wet: bool = False


class Side:
    """Vessels at one pressure. Air is counted in m³ at ANR, and `leak` gives m³/s at a pressure."""

    def __init__(self, vessels, pressure_pa, leak):
        self.vessels, self.leak = vessels, leak
        self.volume_m3 = sum(vessel.volume_m3 for vessel in vessels)
        self.pressure_pa, self.dry_pa = pressure_pa, pressure_pa - self._vapour_pa()
        self.air_m3 = self._room_for_m3()

    def _room_for_m3(self):
        return self.dry_pa / 1e5 * 293.15 * sum(vessel.volume_m3 / vessel.gas_k for vessel in self.vessels)

    def _vapour_pa(self):
        wet = ((v.volume_m3, v.gas_k - 273.15) for v in self.vessels if v.wet)
        return sum(m3 * 611 * math.exp(17.62 * c / (243.1 + c)) for m3, c in wet) / self.volume_m3

    def step(self, gained_m3):
        for vessel in self.vessels:
            gap_k = vessel.wall_k - vessel.gas_k
            film = (0.15 + 0.85 * (abs(gap_k) / 5) ** vessel.convection) * (self.dry_pa / 8e5) ** -0.4
            vessel.gas_k += gap_k * film * STEP_S / vessel.lag_s
            vessel.wall_k += vessel.wall_rate(vessel.wall_k) * STEP_S
        self.air_m3 += gained_m3
        squeeze = self.air_m3 / self._room_for_m3()
        self.dry_pa *= squeeze**1.4
        for vessel in self.vessels:
            vessel.gas_k *= squeeze**0.4
        self.pressure_pa = self.dry_pa + self._vapour_pa()


@dataclass
class Plant:
    near: Side
    phases_s: tuple
    bleed_m3_s: float
    steady_bleed: bool
    far: Side | None = None
    link: Callable | None = None  # m³/s from near to far, given their pressures
    draw: Callable = lambda time_s, pressure_pa: 0.0
    declared: dict = field(default_factory=dict)


@dataclass(frozen=True)
class Case:
    trace: Trace
    conditions: Conditions
    leak_m3_s: float  # of the whole system, at the start


def run(plant):
    """Time, pressure and bleed, free of noise."""
    near, far, start_pa = plant.near, plant.far, plant.near.pressure_pa
    time_s = np.arange(round(sum(plant.phases_s) / STEP_S)) * STEP_S
    commands = np.searchsorted(np.cumsum(plant.phases_s), time_s, side="right") % 2
    opening, rows = 0.0, []
    for now_s, command in zip(time_s.tolist(), commands.tolist(), strict=True):
        full = plant.bleed_m3_s * (1 if plant.steady_bleed else near.pressure_pa / start_pa)
        rows.append((near.pressure_pa, opening * full))
        before, opening = opening, opening + 0.45 * (command - opening)
        lost = (
            near.leak(near.pressure_pa) + (before + opening) / 2 * full + plant.draw(now_s, near.pressure_pa)
        )
        if far:
            passed = plant.link(near.pressure_pa, far.pressure_pa)
            # No more can pass in a step than evens the two pressures out.
            most = abs(near.pressure_pa - far.pressure_pa) / 1.5e5 / (1 / near.volume_m3 + 1 / far.volume_m3)
            passed = math.copysign(min(abs(passed), most / STEP_S), passed)
            far.step((passed - far.leak(far.pressure_pa)) * STEP_S)
            lost += passed
        near.step(-lost * STEP_S)
    return time_s, *np.array(rows).T


class _Builder:
    """One random system, and a way to make each kind of it."""

    def __init__(self, random, tight):
        self.random, self.even = random, random.uniform
        self.volume_m3, self.start_pa = self.spread(0.2, 10), self.even(700e3, 950e3)
        self.room_k, self.warmth_k = self.even(283, 305), self.even(0, 8)
        loss_per_s = self.spread(*tight) if tight else self.spread(1.8e-4, 9e-4)
        self.leak_m3_s = loss_per_s * self.volume_m3 * self.start_pa / 1e5
        self.phase_s = min(max(self.even(0.035, 0.07) / loss_per_s, 90), 300)
        self.exponent = random.choice([1, self.even(0.92, 1.12)])

    def spread(self, low, high):
        return math.exp(self.even(math.log(low), math.log(high)))

    def holes(self, share, at_pa=None):
        return lambda pa: share * self.leak_m3_s * (pa / (at_pa or self.start_pa)) ** self.exponent

    def side(self, share, leak, pressure_pa=None, warm=1.0, pipes=(0.1, 0.6)):
        volume_m3, in_pipes, room_k = share * self.volume_m3, self.even(*pipes), self.room_k
        lag_s = self.spread(25, 130) * ((1 - in_pipes) * volume_m3) ** (1 / 3)
        warmth_k, convection = warm * self.warmth_k, self.random.choice([0.25, 1 / 3])
        vessels = [
            Vessel((1 - in_pipes) * volume_m3, lag_s, convection, room_k + warmth_k, room_k),
            Vessel(
                in_pipes * volume_m3, self.spread(1.5, 9), self.even(0, 0.25), room_k + warmth_k / 5, room_k
            ),
        ]
        return Side(vessels, pressure_pa or self.start_pa, leak)

    def plant(self, near=None, **others):
        bleed_m3_s, steady = self.leak_m3_s * self.even(1, 2.5), self.random.random() < 0.5
        return Plant(near or self.side(1, self.holes(1)), (self.phase_s,) * 3, bleed_m3_s, steady, **others)

    def as_decay(self, plant, drop_pa):
        plant.phases_s = (drop_pa / 1e5 * self.volume_m3 / self.leak_m3_s,)
        plant.declared = {"volume_m3": self.volume_m3}
        return plant

    def closing_seal(self):
        share, span_pa, power = self.even(0.15, 0.55), self.even(25e3, 160e3), self.even(0.8, 1.5)
        holes, seal, shut_pa = self.holes(1 - share), self.holes(share), self.start_pa - span_pa
        return self.plant(
            self.side(1, lambda pa: holes(pa) + seal(pa) * (max(pa - shut_pa, 0) / span_pa) ** power)
        )

    def dump_valve(self):
        volume, share = self.even(0.02, 0.15), self.even(0.12, 0.5)
        trip_pa, tripped = self.start_pa - self.even(20e3, 150e3), []

        def link(near_pa, far_pa):
            if near_pa < trip_pa:
                tripped.append(True)
            return 0.0 if tripped else (near_pa - far_pa) * 1e3

        machine = self.side(
            volume, lambda pa: self.holes(share)(pa) * (not tripped), warm=0, pipes=(0.6, 0.95)
        )
        return self.plant(self.side(1 - volume, self.holes(1 - share)), far=machine, link=link)

    def wet_receiver(self):
        self.warmth_k = self.even(10, 28)
        receiver, pipes = self.side(1, None).vessels
        receiver.wall_k += self.warmth_k * self.even(0.2, 0.75)
        shell_lag_s = self.spread(1000, 4000)
        receiver.wall_rate, receiver.wet = lambda wall_k: (self.room_k - wall_k) / shell_lag_s, True
        return self.plant(Side([receiver, pipes], self.start_pa, self.holes(1)))

    def sun(self):
        plant, k_s = self.plant(), self.random.choice([-1, 1]) * self.even(3, 14) / 3600
        for vessel in plant.near.vessels[: self.random.integers(1, 3)]:
            vessel.wall_rate = lambda wall_k: k_s
        return plant

    def regulated(self, volume, share, set_pa):
        """The plant is behind a regulator, which droops a little and lets nothing back."""
        droop_pa = self.spread(500, 8000) / (share * self.leak_m3_s)
        first_pa = set_pa - droop_pa * share * self.leak_m3_s
        far = self.side(volume, self.holes(share, first_pa), first_pa, warm=0, pipes=(0.4, 0.95))

        def link(near_pa, far_pa):
            return max(min(set_pa - far_pa, 5 * (near_pa - far_pa)), 0) / droop_pa

        return self.plant(self.side(1 - volume, self.holes(1 - share), pipes=(0.05, 0.4)), far=far, link=link)

    def check_valve(self):
        volume = self.even(0.08, 0.5)
        share = min(volume * self.spread(0.5, 2.2), 0.9)
        far = self.side(volume, self.holes(share), warm=self.even(0, 1))
        plant = self.plant(self.side(1 - volume, self.holes(1 - share)), far=far)
        plant.link = lambda near_pa, far_pa: max(near_pa - far_pa, 0) * 1e3
        plant.declared = {"volume_m3": self.volume_m3}
        return plant

    def two_volumes(self):
        """`loss_pa` is lost at the whole leak's flow. The supply was on the side with less of the leak."""
        long_pipe = self.spread(400, 4e3), self.even(0.5, 0.57)
        restriction, a_filter = (self.spread(4e3, 22e3), 0.5), (self.even(3e3, 16e3), self.even(0.85, 1))
        loss_pa, power = (long_pipe, restriction, a_filter)[self.random.integers(3)]
        upstream = self.random.random() < 0.5  # where the gauge is
        volume, downstream = self.even(0.25, 0.75), self.even(0.5, 1)
        share = downstream if upstream else 1 - downstream
        # The test starts as the supply is shut, or once the two sides have evened out.
        apart_pa = self.random.choice([0, 1, 1]) * loss_pa * downstream ** (1 / power)
        far_pa = self.start_pa + (-apart_pa if upstream else apart_pa)
        warm = (1, self.even(0, 0.6)) if upstream else (self.even(0, 0.6), 1)

        def link(near_pa, far_pa):
            thinning = (near_pa + far_pa) / 2 / self.start_pa
            flow_m3_s = self.leak_m3_s * (abs(near_pa - far_pa) * thinning / loss_pa) ** power
            return math.copysign(flow_m3_s, near_pa - far_pa)

        far = self.side(volume, self.holes(share, far_pa), far_pa, warm[1])
        return self.plant(self.side(1 - volume, self.holes(1 - share), warm=warm[0]), far=far, link=link)

    def dryer_purge(self):
        period_s, purge_m3_s = self.random.choice([180, 240, 300, 300]), self.leak_m3_s * self.even(0.3, 1.2)
        purging_s, filling_s = period_s * self.even(0.8, 0.9), self.even(2, 8)
        tower_m3, offset_s = self.volume_m3 * self.even(0.006, 0.02) * 7, self.even(0, period_s)

        def draw(time_s, pressure_pa):
            after_s = (time_s + offset_s) % period_s - purging_s
            flow_m3_s = purge_m3_s if after_s < 0 else tower_m3 / filling_s * math.exp(-after_s / filling_s)
            return flow_m3_s * pressure_pa / self.start_pa

        self.phase_s = self.even(180, 300)
        mean_m3_s = np.mean([draw(t, self.start_pa) for t in np.arange(0, period_s, STEP_S)])
        return self.plant(draw=draw, declared={"consumers_m3_s": float(mean_m3_s)})


def draw(kind, seed):
    """A random test of one of the KINDS, logged once or twice a second, with no thermometer."""
    random = np.random.default_rng([100 + KINDS.index(kind), seed])
    wet, even = (7e-5, 4e-4), random.uniform
    tight = {"sun": (3e-5, 1.5e-4), "wet receiver": wet, "wet decay": wet, "dryer purge": (1e-4, 2.5e-4)}
    b = _Builder(random, tight.get(kind))
    plant = {
        "closing seal": b.closing_seal,
        "dump valve": b.dump_valve,
        "wet receiver": b.wet_receiver,
        "wet decay": lambda: b.as_decay(b.wet_receiver(), even(50e3, 100e3)),
        "sun": b.sun,
        "regulators in a decay": lambda: b.as_decay(
            b.regulated(even(0.03, 0.25), even(0.5, 0.9), b.start_pa - even(80e3, 300e3)), even(120e3, 250e3)
        ),
        "check valve": b.check_valve,
        "two volumes": b.two_volumes,
        "flow controller": lambda: b.regulated(
            even(0.25, 0.65), even(0.75, 1), b.start_pa - even(50e3, 160e3)
        ),
        "dryer purge": b.dryer_purge,
        "ordinary": b.plant,
    }[kind]()
    every = random.choice([3, 5, 5])
    time_s, pressure_pa, flow_m3_s = (column[::every] for column in run(plant))
    pressure_pa = np.round(pressure_pa + random.normal(0, even(30, 90), len(time_s)), -1)
    flow_m3_s = flow_m3_s * random.normal(1, 0.005, len(time_s))
    trace = Trace(time_s, pressure_pa, flow_m3_s if len(plant.phases_s) > 1 else None)
    return Case(trace, Conditions(b.start_pa, **plant.declared), b.leak_m3_s)
