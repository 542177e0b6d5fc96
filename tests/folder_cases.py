"""Whole audit folders of simulated factories, left as an auditor leaves them: one file for each logger."""

import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from airtally.sim.factory import Factory, simulate
from airtally.sim.factory.cases import random_factory
from airtally_core import air

KINDS = (
    "one machine", "named files", "same header", "levels only", "identical", "vsd and fixed",
    "three machines", "second visit", "three visits", "swapped loggers", "horsepower", "Sunday start",
)  # fmt: skip
NAMES = ("Kaeser", "Boge", "Quincy", "CompAir", "Hydrovane", "Worthington")
VOLTS, POWER_FACTOR = 460, 0.87


@dataclass(frozen=True)
class Truth:
    leak_m3_s: float  # at the last visit
    saved_m3_s: float | None


def write_column(path, start, time_s, header, values):
    times = (np.datetime64(start, "s") + time_s.astype("timedelta64[s]")).astype(str).tolist()
    rows = map(",".join, zip(times, map(str, values.round(2).tolist()), strict=True))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join((f"Timestamp,{header}", *rows, "")))


def write_visit(place: Path, log, files, headers, start=None):
    """A header that ends in (A) gets amperes, and any other kW."""
    start, gauge_bar = start or log.start, (log.pressure_pa - air.ATMOSPHERE_PA) / air.BAR_PA
    write_column(place / "receiver.csv", start, log.time_s, "Pressure (barg)", gauge_bar)
    for file, header, power_w in zip(files, headers, log.power_w, strict=True):
        each_w = 3**0.5 * VOLTS * POWER_FACTOR if header.endswith("(A)") else 1e3
        write_column(place / f"{file}.csv", start, log.time_s, header, power_w / each_w)


def site_text(factory: Factory, names, columns=None, order=None):
    tables = []
    for index in order or range(len(names)):
        lines = factory.compressors[index].site_lines(names[index], columns[index] if columns else "")
        tables += ["", *(line for line in lines if line != 'column = ""'), f"volts = {VOLTS}"]
    return "\n".join(["hours_per_year = 8760", "price_per_kwh = 0.12", *tables, ""])


def factory_of(kind: str, seed: int) -> Factory:
    random = np.random.default_rng([seed, 7])
    count = {"one machine": 1, "second visit": 1, "horsepower": 1, "three machines": 3}.get(kind, 2)
    controls = ("vsd", "load-unload") if kind == "vsd and fixed" else ("load-unload",) * count
    factory = random_factory(seed, controls, sheet_error=0.02)
    sizes = random.permutation([1, random.uniform(0.5, 0.7), random.uniform(1.45, 1.8)])[:count]
    machines = [
        replace(each, capacity_m3_s=size * each.capacity_m3_s, loaded_w=size * each.loaded_w)
        for each, size in zip(factory.compressors, sizes / sizes.mean(), strict=True)
    ]
    if kind == "identical":
        machines = [replace(factory.compressors[0], cut_in_pa=each.cut_in_pa) for each in machines]
    start = datetime(2026, 5, 3 if kind == "Sunday start" else 4 + int(random.integers(4)))
    return replace(factory, compressors=tuple(machines), shifts=((6, 22),), working_days=6, start=start)


def make_folder(folder: Path, kind: str, seed: int, days: float = 3, step_s: int = 5) -> Truth:
    random, factory = np.random.default_rng([seed, 8]), factory_of(kind, seed)
    count = len(factory.compressors)
    names = random.permutation(NAMES)[:count].tolist()
    serials = random.permutation(900)[:count] + 100
    unit = random.choice(["Power (kW)", "Current (A)"])
    is_unnamed = kind in ("levels only", "identical", "vsd and fixed", "three machines", "swapped loggers")
    files = [f"logger_{n}" for n in serials] if is_unnamed else [f"{name} week" for name in names]
    is_numbered = kind in ("named files", "swapped loggers")
    headers = [f"SN{n} {unit}" if is_numbered else unit for n in serials]
    columns = headers if kind == "swapped loggers" else None
    site = site_text(factory, names, columns, random.permutation(count).tolist())
    if kind == "horsepower":
        shaft_hp = factory.compressors[0].loaded_w / 1.18 / 745.7
        site = re.sub(r"(?m)^loaded_power = .*", f'loaded_power = "{shaft_hp:.0f} hp"', site)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "site.toml").write_text(site)
    later = {"second visit": ["June"], "three visits": ["round 2", "a last look"], "swapped loggers": ["B"]}
    leaks = []
    for number, place in enumerate(["", *later.get(kind, [])]):
        visit = replace(
            factory,
            start=factory.start + timedelta(weeks=5 * number),
            leak_m3_s=factory.leak_m3_s * 0.65**number,
            seed=seed + number,
        )
        turn = -1 if number and kind == "swapped loggers" else 1
        log = simulate(visit, days, step_s)
        write_visit(folder / "logs" / place, log, files[::turn], headers[::turn])
        leaks.append(float(log.leak_m3_s.mean()))
    return Truth(leaks[-1], leaks[0] - leaks[-1] if len(leaks) > 1 else None)
