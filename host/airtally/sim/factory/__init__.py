"""A simulated factory: shifts, breaks, cycling machines, timer drains, blow-offs, leaks and bursts.

It shares no code with the monitor, so that one can check the other.
"""

from dataclasses import dataclass
from datetime import datetime
from math import exp

import numpy as np
from numpy.typing import NDArray

from airtally.sim.factory.compressors import Running, SimCompressor
from airtally_core import air

Floats = NDArray[np.float64]
_DAY_S = 86400
_WORKING_PA = 8e5  # absolute; flows are stated at this pressure


@dataclass(frozen=True)
class Opening:
    """More air is lost from `start_s` to `end_s`, as by a burst or a new leak; or less, as by a repair."""

    start_s: float
    flow_m3_s: float
    end_s: float = np.inf


@dataclass(frozen=True)
class Factory:
    """Hours are of the day, and shares of demand are of all compressors' capacity."""

    compressors: tuple[SimCompressor, ...] = (SimCompressor(),)
    start: datetime = datetime(2026, 3, 2)
    volume_m3: float = 4.5
    leak_m3_s: float = 1.5 / 60
    regulated_share: float = 0.0  # of the leaks, which do not follow the pressure
    zoned_share: float = 0.0  # of the leaks, which valves shut off outside the shifts
    purge_m3_s: float = 0.0
    shifts: tuple[tuple[float, float], ...] = ((6, 22),)
    breaks: tuple[tuple[float, float], ...] = ((9, 9.5), (12, 13), (18, 18.5))
    working_days: int = 7  # from Monday
    use_share: float = 0.4
    always_share: float = 0.0  # of that use, which goes on outside the shifts too
    rests_on_days_off: bool = False  # even that use stops then
    machines: int = 10
    wander: float = 0.12  # how much the use drifts from hour to hour
    drain: tuple[float, float, float] = (600, 4, 0.6 / 60)  # its period in s, time open in s, and flow
    blow_offs_a_day: float = 2.0  # each of five minutes, at half the capacity
    openings: tuple[Opening, ...] = ()
    off_hours: tuple[float, float] | None = None  # when the compressors are switched off
    heat_lag_s: float = 20.0  # how long the air takes to regain the walls' temperature; 0 for at once
    dryer_drop_pa: float = 0.0  # between the transducer and the receiver, at full flow
    pipe: tuple[float, float] = (320.0, 0.059)  # length and bore
    pressure_noise_pa: float = 500.0
    power_noise: float = 0.01
    seed: int = 1

    @property
    def capacity_m3_s(self) -> float:
        return sum(machine.capacity_m3_s for machine in self.compressors)

    def site_lines(self, volume: bool = True) -> list[str]:
        """A site file for this factory's log, less its name and prices."""
        lines = [f'volume = "{self.volume_m3:.3g} m3"'] if volume else []
        lines += ["", "[log]", 'pressure = "p1_kpa_gauge"']
        if self.purge_m3_s:
            lines += [
                "",
                "[[consumers]]",
                'name = "Dryer purge"',
                f'flow = "{self.purge_m3_s * 6e4:.0f} l/min"',
            ]
        for number, machine in enumerate(self.compressors, 1):
            lines += ["", *machine.site_lines(f"C{number}", f"c{number}_kw")]
        return lines


@dataclass(frozen=True)
class FactoryLog:
    """What the loggers read, and the truth."""

    start: datetime
    time_s: Floats
    pressure_pa: Floats
    end_pressure_pa: Floats
    power_w: list[Floats]
    supply_m3_s: Floats
    leak_m3_s: Floats
    idle: NDArray[np.bool_]

    @property
    def values(self) -> dict[str, Floats]:
        """The channels as the monitor takes them."""
        return {"pressure": self.pressure_pa} | {
            f"compressor{n}": power for n, power in enumerate(self.power_w, 1)
        }

    def csv(self, every: int = 1, end_pressure: bool = False) -> str:
        pressures = {"p1_kpa_gauge": self.pressure_pa} | (
            {"p2_kpa_gauge": self.end_pressure_pa} if end_pressure else {}
        )
        columns = {name: ((pa - air.ATMOSPHERE_PA) / 1e3).round(1) for name, pa in pressures.items()}
        columns |= {f"c{n}_kw": (power / 1e3).round(2) for n, power in enumerate(self.power_w, 1)}
        times = np.datetime64(self.start, "s") + self.time_s[::every].astype("timedelta64[s]")
        cells = [
            times.astype(str).tolist(),
            *(map(str, column[::every].tolist()) for column in columns.values()),
        ]
        return "\n".join((",".join(("time", *columns)), *map(",".join, zip(*cells)), ""))


def simulate(factory: Factory, days: float, step_s: float = 1) -> FactoryLog:
    """The use of air depends on the seed alone, so the same days can be run with other leaks."""
    time_s = np.arange(0, round(days * _DAY_S), step_s, dtype=np.float64)
    clock_s = time_s + (factory.start - factory.start.replace(hour=0, minute=0, second=0)).seconds
    hour = clock_s % _DAY_S / 3600
    workday = (clock_s // _DAY_S + factory.start.weekday()) % 7 < factory.working_days
    on_shift = _during(hour, factory.shifts) & workday
    working = on_shift & ~_during(hour, factory.breaks)
    pace = np.where(working, 1, factory.always_share * (workday | (not factory.rests_on_days_off)))
    use, extra = _use(factory, time_s, working, pace), np.zeros(len(time_s))
    for opening in factory.openings:
        extra[(time_s >= opening.start_s) & (time_s < opening.end_s)] += opening.flow_m3_s
    leak_m3_s = factory.leak_m3_s * np.where(on_shift, 1, 1 - factory.zoned_share)
    fixed = leak_m3_s * factory.regulated_share
    open_m3_s = leak_m3_s - fixed + extra
    powered = ~_during(hour, (factory.off_hours,) if factory.off_hours else ())
    pressure_pa, supply, powers = _run(
        factory, use + fixed + factory.purge_m3_s, open_m3_s / _WORKING_PA, powered, step_s
    )
    lost = fixed * _held_up(pressure_pa) + open_m3_s / _WORKING_PA * pressure_pa * _choked(pressure_pa)
    length_m, bore_m = factory.pipe
    drop_pa = 1.6e3 * (use + lost) ** 1.85 * length_m / (bore_m**5 * pressure_pa)
    sensed_pa = pressure_pa + factory.dryer_drop_pa * (supply / factory.capacity_m3_s) ** 2
    noise = np.random.default_rng([factory.seed, 1]).standard_normal((2 + len(powers), len(time_s)))
    return FactoryLog(
        factory.start,
        time_s,
        sensed_pa + factory.pressure_noise_pa * noise[0],
        pressure_pa - drop_pa + factory.pressure_noise_pa * noise[1],
        [power * (1 + factory.power_noise * own) for power, own in zip(powers, noise[2:])],
        supply,
        lost,
        pace == 0,
    )


def _during(hour: Floats, spans: tuple[tuple[float, float], ...]) -> NDArray[np.bool_]:
    inside = np.zeros(len(hour), bool)
    for start, end in spans:
        inside |= (hour - start) % 24 < ((end - start) % 24 or 24)
    return inside


def _choked(pressure_pa: Floats) -> Floats:
    return np.clip(pressure_pa / air.ATMOSPHERE_PA - 1, 0, 1) ** 0.5


def _held_up(pressure_pa: Floats) -> Floats:
    return np.clip((pressure_pa - air.ATMOSPHERE_PA) / 4e5, 0, 1)


def _use(factory: Factory, time_s: Floats, working: NDArray[np.bool_], pace: Floats) -> Floats:
    random, use = np.random.default_rng([factory.seed, 0]), np.zeros(len(time_s))
    sizes = random.uniform(0.4, 1.6, factory.machines)
    for size in sizes / sizes.sum():
        period_s, duty = 15 * (400 / 15) ** random.random(), random.uniform(0.3, 0.8)
        count = int(1.5 * time_s[-1] / period_s) + 20
        lengths_s = random.uniform(0.6, 1.4, (count, 2)) * [period_s * (1 - duty), period_s * duty]
        use += np.searchsorted(np.cumsum(lengths_s), time_s) % 2 * (size / duty)
    hours_s = np.arange(0, float(time_s[-1]) + 3600, 3600)
    drift = np.interp(
        time_s, hours_s, 1 + factory.wander * random.standard_normal(len(hours_s)).clip(-2.5, 2.5)
    )
    use *= factory.use_share * factory.capacity_m3_s * drift * pace
    at_work_s, last_s = time_s[working], -np.inf
    count = round(factory.blow_offs_a_day * time_s[-1] / _DAY_S) if len(at_work_s) else 0
    for start_s in np.sort(random.choice(at_work_s, count)) if count else ():
        if start_s > last_s + 1200:
            span, last_s = slice(*np.searchsorted(time_s, [start_s, start_s + 300])), start_s
            use[span] += 0.5 * factory.capacity_m3_s * working[span]
    period_s, open_s, flow_m3_s = factory.drain
    step_s = time_s[1] - time_s[0]
    return use + flow_m3_s * np.clip((open_s - time_s % period_s) / step_s, 0, 1)


def _run(
    factory: Factory, regulated: Floats, conductance: Floats, powered: NDArray[np.bool_], step_s: float
) -> tuple[Floats, Floats, list[Floats]]:
    """Step the mass of air and its temperature. Regulated use holds up until the pressure is under 4 bar."""
    machines = [
        (Running(machine, factory.volume_m3, step_s).step, list[float]()) for machine in factory.compressors
    ]
    per_m3, atmosphere_pa = air.ANR_PA / factory.volume_m3 * step_s, air.ATMOSPHERE_PA
    # Heat reaches the walls during a step, too.
    kept = exp(-step_s / factory.heat_lag_s) if factory.heat_lag_s else 0.0
    warming = (air.KAPPA - 1) * (1 - kept) * factory.heat_lag_s / step_s
    first = factory.compressors[0]
    cold_pa, warm_pa = atmosphere_pa + first.cut_in_pa + first.band_pa / 2, 0.0
    pressures, supplies = list[float](), list[float]()
    for use, leaking, on in zip(regulated.tolist(), conductance.tolist(), powered.tolist()):
        pressure_pa = cold_pa + warm_pa
        gauge_pa, supply = pressure_pa - atmosphere_pa, 0.0
        for step, powers in machines:
            flow, power = step(gauge_pa, on)
            supply += flow
            powers.append(power)
        if gauge_pa < 4e5:
            use, leaking = (
                use * max(gauge_pa, 0) / 4e5,
                leaking * min(max(gauge_pa, 0) / atmosphere_pa, 1) ** 0.5,
            )
        gained_pa = (supply - use - leaking * pressure_pa) * per_m3
        cold_pa, warm_pa = cold_pa + gained_pa, warm_pa * kept + warming * gained_pa
        pressures.append(pressure_pa)
        supplies.append(supply)
    return np.array(pressures), np.array(supplies), [np.array(powers) for _, powers in machines]
