"""Awkward plants and coarse loggers: each kind's random cases, as files with their truth."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any, Self

import numpy as np

from airtally.sim.factory import Factory, FactoryLog, simulate
from airtally.sim.factory.cases import random_factory
from airtally.sim.factory.compressors import Control, SimCompressor
from airtally.sim.loggers import Channel, Logger, random_clamp
from airtally_core import air

_MONDAY = datetime(2026, 3, 2)
_YEAR_H = 8760
_UNDER_PRESSURE = 0.75  # of the lowest set point
_LOAD_UNLOAD: tuple[Control, ...] = ("load-unload",)
_VSD: tuple[Control, ...] = ("vsd",)


@dataclass(frozen=True)
class Truth:
    leak_m3_s: float  # the mean over the whole log
    leak_under_pressure_m3_s: float
    demand_m3_s: float
    annual_saving_kwh: float  # the same days with no leak, for a year
    energy_kwh: float
    has_idle: bool  # whether the log can show the leak alone; if not, a bound is the right answer


@dataclass(frozen=True)
class HardLog:
    csv: str
    site: str
    truth: Truth


class Case:
    """A random plant on two shifts with a good logger, which each kind then makes awkward."""

    def __init__(self, seed: int, controls: tuple[Control, ...] | None = None) -> None:
        self.random = np.random.default_rng([seed, 3])
        controls = controls or (_VSD if seed % 3 == 2 else _LOAD_UNLOAD)
        plant = random_factory(seed, controls)
        # A site file need not give the rated pressure of a machine that runs at it.
        self.states_rating = self.random.random() < 0.5
        shift_pa = 0.0 if self.states_rating else self.between(6.7e5, 7e5) - plant.compressors[0].cut_in_pa
        # With no scatter, cycles of a whole number of steps would keep time with the logger.
        machines = [
            replace(each, cut_in_pa=each.cut_in_pa + shift_pa, scatter_pa=0.02 * each.band_pa)
            for each in plant.compressors
        ]
        for number, each in enumerate(machines[1:], 1):
            size = self.between(0.6, 1.1)
            machines[number] = replace(
                each, capacity_m3_s=size * each.capacity_m3_s, loaded_w=size * each.loaded_w
            )
        first, hours = self.between(5, 7.5), self.between(11, 17)
        starts = (first + hours * self.between(at - 0.04, at + 0.04) for at in (0.2, 0.45, 0.75))
        self.factory = replace(
            plant,
            compressors=tuple(machines),
            shifts=((first, (first + hours) % 24),),
            breaks=tuple((start, start + self.between(0.35, 0.9)) for start in starts),
        )
        self.days, self.step_s, self.logger = 2.0, 2.5, Logger(5.0 if seed % 4 else 10.0)
        self.by_current = self.flowmeter = self.nameplate = False
        self.logs_pressure = True
        self.declared: Control | None = None

    def between(self, low: float, high: float) -> float:
        return float(self.random.uniform(low, high))

    def plant(self, **changes: Any) -> Self:
        self.factory = replace(self.factory, **changes)
        return self

    def machines(self, **changes: Any) -> Self:
        return self.plant(compressors=tuple(replace(each, **changes) for each in self.factory.compressors))

    def lasting(self, days: float, weekday: int = 0, hour: float = 0) -> Self:
        """Long logs take longer steps, which ample storage allows."""
        self.days = days
        if days > 3:
            self.step_s, self.logger = 5.0, Logger(10.0)
            self.plant(volume_m3=max(self.factory.volume_m3, 30 * self.factory.capacity_m3_s))
        return self.plant(start=_MONDAY + timedelta(days=weekday, minutes=round(60 * hour)))

    def logged(self, logger: Logger) -> Self:
        self.logger = logger
        return self

    def files(self) -> HardLog:
        factory = self.factory
        log, tight_w = _both_runs(factory, self.days, self.step_s)
        gauge_pa, power_w = log.pressure_pa - air.ATMOSPHERE_PA, np.sum(log.power_w, axis=0)
        pressed = gauge_pa > _UNDER_PRESSURE * factory.compressors[-1].cut_in_pa
        site = [f"hours_per_year = {_YEAR_H * pressed.mean() if factory.off_hours else _YEAR_H:.0f}"]
        if self.random.random() < 0.3:
            site.append(f'volume = "{factory.volume_m3:.2f} m3"')
        channels = [Channel("pressure_barg", gauge_pa / air.BAR_PA, 3, self.between(0.03, 0.1))]
        channels = channels if self.logs_pressure else []
        if self.flowmeter:
            noise = 1 + 0.01 * self.random.standard_normal(len(gauge_pa))
            channels.append(Channel("flow_m3_h", 3600 * log.supply_m3_s * noise, 1))
        for number, (machine, own_w) in enumerate(zip(factory.compressors, log.power_w), 1):
            header = f"c{number}_amps" if self.by_current else f"c{number}_kw"
            site += ["", *self._sheet(machine, f"C{number}", header)]
            values = own_w / 1e3
            if self.by_current:
                clamp = random_clamp(self.random, machine.control == "vsd")
                values = clamp.amperes(own_w, machine.loaded_w)
                site.append(f"volts = {clamp.volts:.0f}")
                site += [f"power_factor = {clamp.power_factor}"] * (self.random.random() < 0.7)
            channels.append(Channel(header, values, 2, self.between(0.02, 0.05) * values.max()))
        if factory.purge_m3_s:
            site += ["", "[[consumers]]", 'name = "Purge"', f'flow = "{factory.purge_m3_s * 6e4:.0f} l/min"']
        longest_idle_s = self.step_s * np.diff(np.flatnonzero(np.r_[True, ~log.idle, True])).max()
        truth = Truth(
            float(log.leak_m3_s.mean()),
            float(log.leak_m3_s[pressed].mean()),
            float(log.supply_m3_s.mean()),
            float(power_w.mean() - tight_w) / 1e3 * _YEAR_H,
            float(power_w.mean()) / 1e3 * 24 * self.days,
            bool(longest_idle_s > 2 * self.logger.every_s),
        )
        return HardLog(self.logger.csv(factory.start, self.step_s, channels), "\n".join([*site, ""]), truth)

    def _sheet(self, machine: SimCompressor, name: str, header: str) -> list[str]:
        lines = replace(machine, control=self.declared or machine.control).site_lines(name, header)
        if self.nameplate:
            # A plate has the delivery and the motor's shaft power, and the package draws more than that.
            return [
                *lines[:4],
                f'capacity = "{60 * machine.capacity_m3_s:.1f} m3/min"',
                f'loaded_power = "{machine.loaded_w / 1e3 / self.between(1.1, 1.25):.0f} kW"',
            ]
        return lines + ['rated_pressure = "7 barg"'] * self.states_rating


@lru_cache(maxsize=4)  # several kinds are one plant with different loggers
def _both_runs(factory: Factory, days: float, step_s: float) -> tuple[FactoryLog, float]:
    """The log, and the mean power of the same days with no leak."""
    tight = simulate(replace(factory, leak_m3_s=0), days, step_s)
    return simulate(factory, days, step_s), float(np.sum(tight.power_w, axis=0).mean())


def _zone_valves(seed: int) -> Case:
    case = Case(seed)
    return case.plant(zoned_share=case.between(0.3, 0.7))


def _light_nights(seed: int) -> Case:
    case = Case(seed)
    return case.plant(always_share=case.between(0.25, 0.55), breaks=())


def _off_at_night(seed: int, flowmeter: bool = False) -> Case:
    case = Case(seed)
    first, last = case.factory.shifts[0]
    case.flowmeter = flowmeter
    return case.plant(off_hours=(last + case.between(0, 0.3), first - case.between(0.25, 0.75)))


def _sunday_start(seed: int) -> Case:
    case = Case(seed, _LOAD_UNLOAD * 2 if seed % 2 else None).lasting(4, weekday=6)
    leak = case.between(0.28, 0.45)
    return case.plant(
        leak_m3_s=leak * case.factory.capacity_m3_s, use_share=case.between(0.88, 1.02) - leak, working_days=5
    )


def _idle_weekend(seed: int) -> Case:
    case = Case(seed).lasting(4, weekday=3 + seed % 2, hour=10)
    return case.plant(shifts=((0, 24),), breaks=(), working_days=5)


def _one_half_hour(seed: int) -> Case:
    case = Case(seed, _VSD if seed % 2 else _LOAD_UNLOAD)
    start = case.between(10, 18)
    case.lasting(14 / 24, hour=case.between(6, 8))
    return case.plant(shifts=((0, 24),), breaks=((start, start + 0.5),))


def _modulating(seed: int) -> Case:
    case = Case(seed, ("modulating",))
    case.declared = "load-unload"
    return case.machines(
        throttles_to=case.between(0.3, 0.55),
        throttled_share=case.between(0.62, 0.74),
        power_per_bar=case.between(0.05, 0.08),
    )


def _dryer_gauge(seed: int) -> Case:
    case = Case(seed, _LOAD_UNLOAD)
    return case.plant(dryer_drop_pa=case.between(0.15e5, 0.5e5))


def _by_current(seed: int, controls: tuple[Control, ...]) -> Case:
    case = Case(seed, controls)
    case.by_current = True
    return case


def _on_change(seed: int, controls: tuple[Control, ...]) -> Case:
    case = Case(seed, controls)
    case.step_s = 2.0
    return case.logged(Logger(2, "changes", (np.inf, 900, 600)[seed % 3]))


def _hourly(seed: int, stops: bool) -> Case:
    """Round the clock with light nights, from a Thursday. Half have a flowmeter, and few a pressure."""
    case = Case(seed).lasting(6, weekday=3).logged(Logger(3600, "means"))
    case.flowmeter, case.logs_pressure = seed % 2 == 0, seed % 4 == 1
    return case.plant(
        always_share=case.between(0.25, 0.55), working_days=6 if stops else 7, rests_on_days_off=True
    )


def _purge(seed: int) -> Case:
    case = Case(seed)
    return case.plant(purge_m3_s=case.between(0.07, 0.16) * case.factory.capacity_m3_s)


def _nameplate(seed: int) -> Case:
    case = Case(seed)
    case.nameplate = True
    return case


KINDS: dict[str, Callable[[int], Case]] = {
    "plain": Case,
    "nameplate": _nameplate,
    "every_30s": lambda seed: Case(seed, _LOAD_UNLOAD).logged(Logger(30)),
    "every_60s": lambda seed: Case(seed, _LOAD_UNLOAD).logged(Logger(60)),
    "mean_1min": lambda seed: Case(seed, _LOAD_UNLOAD).logged(Logger(60, "means")),
    "vsd_every_60s": lambda seed: Case(seed, _VSD).logged(Logger(60)),
    "vsd_mean_1min": lambda seed: Case(seed, _VSD).logged(Logger(60, "means")),
    "vsd_current": lambda seed: _by_current(seed, _VSD),
    "on_change": lambda seed: _on_change(seed, _LOAD_UNLOAD),
    "vsd_on_change": lambda seed: _on_change(seed, _VSD),
    "cascade_current": lambda seed: _by_current(seed, _LOAD_UNLOAD * 2),
    "dryer_gauge": _dryer_gauge,
    "hourly": lambda seed: _hourly(seed, stops=False),
    "hourly_with_stop": lambda seed: _hourly(seed, stops=True),
    "zone_valves": _zone_valves,
    "light_nights": _light_nights,
    "off_at_night": _off_at_night,
    "zero_flow": lambda seed: _off_at_night(seed, flowmeter=True),
    "sunday_start": _sunday_start,
    "idle_weekend": _idle_weekend,
    "one_half_hour": _one_half_hour,
    "modulating_as_lu": _modulating,
    "purge": _purge,
}
