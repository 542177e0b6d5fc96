"""Random rooms as an auditor's files, with each measure's saving from the same week simulated again."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from airtally.sim.loggers import Channel, Clamp, Logger, random_clamp
from airtally.sim.room import STEP_S, YEAR_H, Room, Week, Work, simulate
from airtally.sim.room.machines import RATED_PA, Control, RoomMachine
from airtally_core import air

_MONDAY = datetime(2026, 3, 9)
_LOADING: Control = "load-unload"
LINE_UPS: tuple[tuple[Control, ...], ...] = (
    (_LOADING,),
    ("vsd", _LOADING),
    (_LOADING, _LOADING),
    ("vsd",),
    (_LOADING, _LOADING, _LOADING),
    ("modulating",),
    ("vsd", _LOADING, _LOADING),
    ("start-stop",),
    (_LOADING, "modulating"),
)
BUSIER = 1.15
_Random = np.random.Generator


@dataclass(frozen=True)
class Measure:
    kind: str
    lines: list[str]  # its other keys in a measures file
    made: Callable[[Room], Room]


@dataclass(frozen=True)
class Case:
    files: dict[str, str]
    truth: dict[str, object]


def _machine(
    random: _Random, control: Control, capacity_m3_s: float, load_pa: float, band_pa: float
) -> RoomMachine:
    between = random.uniform
    machine = RoomMachine(
        control,
        capacity_m3_s,
        capacity_m3_s * 6e4 * between(6.2, 7.6),
        load_pa,
        load_pa + band_pa,
        unloaded_share=between(0.2, 0.38),
        run_on_s=float(random.choice([120, 300, 600, 900])),
        sump_share=between(0.55, 0.95),
        vent_s=between(6, 24),
        vent_shape=between(0.9, 1.25),
        refill_s=between(0.5, 3),
        start_s=between(2, 5),
        compressing_share=between(0.8, 0.98),
        exponent=between(0.24, 0.3),
    )
    if control == "vsd":
        return replace(
            machine, least_share=between(0.18, 0.33), no_flow_share=between(0.08, 0.16), bow=between(1, 1.12),
            unloaded_share=between(0.1, 0.14), run_on_s=float(random.choice([20, 60, 120])),
        )  # fmt: skip
    if control == "modulating":
        return replace(
            machine, least_share=between(0.3, 0.5), no_flow_share=between(0.65, 0.73), bow=between(0.92, 1.08)
        )
    return replace(machine, run_on_s=0.0, start_s=between(0.5, 2)) if control == "start-stop" else machine


def random_room(seed: int, controls: tuple[Control, ...] | None = None) -> Room:
    """Set points cascade down from the first machine's. A VSD's target lies inside the others' bands."""
    random, controls = np.random.default_rng([seed, 1]), controls or LINE_UPS[seed % len(LINE_UPS)]
    between = random.uniform
    first_m3_s, top_pa, band_pa = between(4, 20) / 60, between(6.4e5, 7.6e5), between(0.5e5, 0.9e5)
    machines, apart_pa = [_machine(random, controls[0], first_m3_s, top_pa, band_pa)], between(0.2e5, 0.35e5)
    for number, control in enumerate(controls[1:], 1):
        size = between(0.5, 0.75) if controls[0] == "vsd" else between(0.6, 1.1)
        machines.append(_machine(random, control, size * first_m3_s, top_pa - number * apart_pa, band_pa))
    capacity_m3_s, leak = sum(each.capacity_m3_s for each in machines), between(0.08, 0.26)
    start, lunch = float(random.choice([5, 6, 6, 7])), between(11, 12.5)
    shifts = ((start, start + 8, 1.0), (start + 8, start + 16, between(0.5, 0.95)))
    work = Work(
        seed,
        (between(0.5, 0.74) - leak) * capacity_m3_s,
        shifts if random.random() < 0.75 else ((start, start + 10, 1.0),),
        (lunch, lunch + between(0.4, 0.9)),
        saturday=between(0.4, 0.7) * (random.random() < 0.5),
        unsteadiness=between(0.07, 0.18),
    )
    return Room(
        tuple(machines),
        first_m3_s * between(25, 75) * len(machines) ** 0.5,
        leak * capacity_m3_s,
        work,
        stated_pa=top_pa if controls[0] == "vsd" else top_pa + band_pa / 2,
        unregulated=round(between(0.25, 0.75), 2),
        heat_lag_s=between(5, 60) * (random.random() < 0.33),
    )


def repair(share: float) -> Measure:
    return Measure(
        "repair-leaks",
        [f'share = "{share:.0%}"'],
        lambda room: replace(room, leak_m3_s=room.leak_m3_s * (1 - share)),
    )


def random_measures(room: Room, random: _Random) -> list[Measure]:
    """One of each kind. A VSD replaces the machine that trims; beside one, a better fixed machine comes."""
    by_pa, added_m3 = 1e4 * int(random.integers(3, 9)), round(room.volume_m3 * random.uniform(0.7, 2.5), 1)
    days_off = 1 if room.work.saturday or random.random() < 0.5 else 2
    which = next((number for number, each in enumerate(room.machines) if each.varies), 0)
    control: Control = "vsd"
    if room.machines[which].control == "vsd" and len(room.machines) > 1:
        which, control = 1, _LOADING
    old = room.machines[which]
    new = _machine(random, control, old.capacity_m3_s, old.load_pa, old.unload_pa - old.load_pa)
    if control == old.control:
        new = replace(new, full_w=old.full_w * random.uniform(0.82, 0.92))

    def lowered(room: Room) -> Room:
        machines = (
            replace(m, load_pa=m.load_pa - by_pa, unload_pa=m.unload_pa - by_pa) for m in room.machines
        )
        return replace(room, machines=tuple(machines))

    def replaced(room: Room) -> Room:
        return replace(room, machines=(*room.machines[:which], new, *room.machines[which + 1 :]))

    # The new machine comes before the lower pressure, so that "every set point" includes its own.
    return [
        repair(int(random.integers(4, 9)) / 10),
        Measure(
            "replace-compressor",
            [f'compressor = "C{which + 1}"', "[measures.with]", *new.sheet_lines(), *new.set_point_lines()],
            replaced,
        ),
        Measure(
            "lower-pressure",
            [f'by = "{by_pa / air.BAR_PA:g} bar"', f'unregulated = "{room.unregulated:.0%}"'],
            lowered,
        ),
        Measure(
            "add-storage",
            [f'volume = "{added_m3} m3"'],
            lambda room: replace(room, volume_m3=room.volume_m3 + added_m3),
        ),
        Measure(
            "switch-off",
            ['when = ["Sun"]' if days_off == 1 else 'when = ["Sat-Sun"]'],
            lambda room: replace(room, days_off=days_off),
        ),
    ]


class Instruments:
    """A pressure logger, and a power meter or a clamp for each machine. They have noise but no gain error."""

    def __init__(self, room: Room, random: _Random, by_current: bool) -> None:
        self.machines, self.random = room.machines, random
        self.clamps: list[Clamp | None] = [
            random_clamp(random, each.control == "vsd") if by_current else None for each in room.machines
        ]
        self.logger = Logger(10.0 if random.random() < 0.25 else 5.0)
        self.noise_pa, self.noise = random.uniform(200, 1200), random.uniform(0.004, 0.015)
        self.headers = [f"c{n}_amps" if by_current else f"c{n}_kw" for n in range(1, len(self.clamps) + 1)]
        self.states_factor = random.random() < 0.5

    def site(self) -> str:
        lines = [f"hours_per_year = {YEAR_H}", "price_per_kwh = 0.12"]
        for number, (machine, clamp, header) in enumerate(zip(self.machines, self.clamps, self.headers), 1):
            lines += [
                "",
                "[[compressors]]",
                f'name = "C{number}"',
                f'column = "{header}"',
                *machine.sheet_lines(),
            ]
            if clamp:
                lines += [
                    f"volts = {clamp.volts:.0f}",
                    *[f"power_factor = {clamp.power_factor}"] * self.states_factor,
                ]
        return "\n".join([*lines, ""])

    def log(self, week: Week, start: datetime = _MONDAY) -> str:
        noise = self.random.standard_normal((1 + len(self.machines), len(week.gauge_pa)))
        channels = [Channel("pressure_kpa_gauge", (week.gauge_pa + self.noise_pa * noise[0]) / 1e3, 1)]
        for number, (machine, clamp) in enumerate(zip(self.machines, self.clamps)):
            power_w = week.power_w[number]
            values = clamp.amperes(power_w, machine.full_w) if clamp else power_w / 1e3
            channels.append(Channel(self.headers[number], values * (1 + self.noise * noise[number + 1]), 1))
        return self.logger.csv(start, STEP_S, channels)


def _case(room: Room, instruments: Instruments, measures: list[Measure]) -> Case:
    week, together = simulate(room), room
    for measure in measures:
        together = measure.made(together)
    tables = ("\n".join(["[[measures]]", f'kind = "{each.kind}"', *each.lines, ""]) for each in measures)
    return Case(
        {
            "log.csv": instruments.log(week),
            "site.toml": instruments.site(),
            "measures.toml": "\n".join(tables),
        },
        {
            "controls": [machine.control for machine in room.machines],
            "by_current": any(instruments.clamps),
            "annual_kwh": week.annual_kwh,
            "annual_air_m3": week.air_m3_s * 3600 * YEAR_H,
            "peak_kw": week.peak_kw,
            "leak_m3_s": week.leak_m3_s,
            "alone_kwh": [week.annual_kwh - simulate(each.made(room)).annual_kwh for each in measures],
            "total_kwh": week.annual_kwh - simulate(together).annual_kwh,
            "room": repr(room),
        },
    )


def measures_case(seed: int) -> Case:
    """Even seeds are logged by current."""
    room, random = random_room(seed), np.random.default_rng([seed, 2])
    return _case(room, Instruments(room, random, by_current=seed % 2 == 0), random_measures(room, random))


def storage_case(seed: int, storage_s: float) -> Case:
    """A typical screw that never stops, with this many seconds of its flow stored.

    It works between 45% and 85% of its capacity. At light load every cycle wastes a whole blow-down, so
    that less storage makes a repair save more, and no one factor holds.
    """
    room, random = random_room(seed, (_LOADING,)), np.random.default_rng([seed, 3])
    machine = replace(
        room.machines[0], load_pa=RATED_PA - 0.35e5, unload_pa=RATED_PA + 0.35e5, run_on_s=86400.0,
        unloaded_share=0.25, vent_s=10.0,
    )  # fmt: skip
    capacity_m3_s, repaired = machine.capacity_m3_s, 0.25
    work = replace(room.work, mean_m3_s=0.25 * capacity_m3_s)
    room = Room((machine,), storage_s * capacity_m3_s, 0.6 * capacity_m3_s, work, RATED_PA)
    case = _case(room, Instruments(room, random, by_current=False), [repair(repaired)])
    at_full_load_kwh = repaired * room.leak_m3_s / capacity_m3_s * machine.full_w / 1e3 * YEAR_H
    return Case(case.files, case.truth | {"at_full_load_kwh": at_full_load_kwh})


def proof_case(seed: int) -> Case:
    """An audit folder of two visits, with short cycles. The saving is that of the second, busier week."""
    room, random = random_room(seed, LINE_UPS[(0, 2, 0, 1)[seed % 4]]), np.random.default_rng([seed, 4])
    room = replace(room, volume_m3=room.machines[0].capacity_m3_s * random.uniform(14, 28))
    busier = replace(room, work=replace(room.work, seed=seed + 10**7, mean_m3_s=BUSIER * room.work.mean_m3_s))
    before, unrepaired = simulate(room), simulate(busier)
    after = simulate(repair(random.uniform(0.45, 0.75)).made(busier))
    instruments = Instruments(room, random, by_current=seed // 4 % 2 == 0)
    return Case(
        {
            "site.toml": instruments.site(),
            "logs/before.csv": instruments.log(before),
            "logs/after.csv": instruments.log(after, _MONDAY + timedelta(weeks=6)),
        },
        {
            "saved_kwh": unrepaired.annual_kwh - after.annual_kwh,
            "saved_peak_kw": unrepaired.peak_kw - after.peak_kw,
            "saved_m3_s": unrepaired.leak_m3_s - after.leak_m3_s,
            "room": repr(room),
        },
    )
