"""`airtally baseline`, `improve` and the metered proof on simulated rooms. Exits 1 if a target is missed.

python benchmarks/rooms.py [CHECK]... [--count N] [--cache DIR] [--each] [--published]

It runs on tuning seeds. Read seeds.py before you ask for the published ones.
"""

import argparse
import json
import shutil
import sys
import tempfile
import time
import tomllib
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import monitor_speed
import numpy as np
import pandas
from harness import cache_in, cached, command_json, holds, percent, print_table
from seeds import add_seed_flags, chosen_seeds

from airtally.app.improve import improve_logs
from airtally.app.monitor import MonitorRequest
from airtally.app.site import SiteOptions
from airtally.sim.room.cases import LINE_UPS, Case, measures_case, proof_case, storage_case
from airtally.system.measures.assess import what_if

EDITION = "rooms-1"  # of the simulator's cases; a cache of another edition is not used
REAL = Path(__file__).resolve().parents[2] / "shared" / "data" / "real"
CLOSE, CLOSE_OF_YEAR, MOST = 0.10, 0.005, 0.85
YEAR_ERROR, REPLAY_ERROR, REPLAY_CV = 0.04, 0.02, 0.10
PROOF_ERROR, FACTOR_ERROR, LOGGED_ERROR = 0.20, 0.08, 0.005
SLOWEST_RATIO, MOST_MB = 2, 1000
# The US DOE's Uniform Methods Project: a load/unload screw's saving, by US gallons of storage per cfm.
STORAGE_FACTORS = {1: 0.43, 3: 0.53, 5: 0.63, 10: 0.73}
GALLON_PER_CFM_S = 60 * 231 / 1728


@dataclass(frozen=True)
class Run:
    seeds: range
    cache: Path
    each: bool

    def cases(
        self, name: str, make: Callable[[int], Case], seeds: range | None = None
    ) -> Iterator[tuple[Path, Any]]:
        """Each case's folder and truth."""

        def files(seed: int) -> dict[str, str]:
            case = make(seed)
            return case.files | {"truth.json": json.dumps(case.truth, indent=1)}

        for seed in seeds or self.seeds:
            folder = cached(self.cache / EDITION / f"{name}-{seed}", partial(files, seed))
            yield folder, json.loads((folder / "truth.json").read_text())

    def tell(self, folder: Path, text: str, found: dict[str, Any]) -> None:
        if self.each:
            codes = {each["code"] for each in found.get("findings", ())}
            print(folder.name, text, found.get("error", ""), *sorted(codes), flush=True)


def improve(folder: Path, measures: Path | None = None) -> dict[str, Any]:
    measures = measures or folder / "measures.toml"
    return command_json("improve", folder / "log.csv", "--site", folder / "site.toml", "--measures", measures)


def error_of(estimate: dict[str, float] | None, truth: float) -> float:
    """No figure counts as infinitely wrong."""
    return estimate["value"] / truth - 1 if estimate else np.inf


def fill(run: Run) -> bool:
    """Only simulates, into the cache."""
    return all([*run.cases("room", measures_case), *run.cases("proof", proof_case)])


def measures(run: Run) -> bool:
    scores = defaultdict[str, list[tuple[float, bool, bool, float]]](list)
    for folder, truth in run.cases("room", measures_case):
        found, told = improve(folder), [" + ".join(truth["controls"])]
        kinds = [each["kind"] for each in tomllib.loads((folder / "measures.toml").read_text())["measures"]]
        given = [each["alone_kwh"] for each in found.get("measures", ())] or [None] * len(kinds)
        given, true = [*given, found.get("total_kwh")], [*truth["alone_kwh"], truth["total_kwh"]]
        for kind, saving, true_kwh in zip([*kinds, "all together"], given, true, strict=True):
            # A saving too small to matter is judged against the year's energy.
            scale_kwh = max(abs(true_kwh), CLOSE_OF_YEAR / CLOSE * truth["annual_kwh"])
            error = (saving["value"] - true_kwh) / scale_kwh if saving else np.inf
            held = bool(saving) and holds(saving, true_kwh)
            width = (saving["high"] - saving["low"]) / 2 / scale_kwh if saving else np.inf
            scores[kind].append((abs(error), abs(error) <= CLOSE, held, width))
            told.append(f"{kind} {error:+.1%}{'' if held else ' (outside)'};")
        run.tell(folder, " ".join(told), found)
    scores["each alone"] = [each for kind, own in scores.items() if kind != "all together" for each in own]
    print_table([
        {
            "Measure": kind, "Cases": len(own), "Median error": percent(np.median, [each[0] for each in own]),
            "Within 10%": percent(np.mean, [each[1] for each in own], 0),
            "Interval holds": percent(np.mean, [each[2] for each in own], 0),
            "Median half-width": percent(np.median, [each[3] for each in own], 0),
        }
        for kind, own in scores.items()
    ])  # fmt: skip
    return bool(np.array(scores["each alone"])[:, 1:3].mean(axis=0).min() >= MOST)


def baseline(run: Run) -> bool:
    limits = {
        "year's kWh, from clamps": YEAR_ERROR, "year's kWh, from power": YEAR_ERROR, "year's air": None,
        "peak kW": None, "replay's energy": REPLAY_ERROR, "replay's hourly CV(RMSE)": REPLAY_CV,
    }  # fmt: skip
    errors, held = defaultdict[str, list[float]](list), defaultdict[str, list[bool]](list)
    for folder, truth in run.cases("room", measures_case):
        found = command_json("baseline", folder / "log.csv", "--site", folder / "site.toml")
        keys = {
            f"year's kWh, from {'clamps' if truth['by_current'] else 'power'}": "annual_kwh",
            "year's air": "annual_air_m3",
            "peak kW": "peak_kw",
        }
        own = {name: error_of(found.get(key), truth[key]) for name, key in keys.items()}
        replay = found.get("replay") or {}
        for name, key in (
            ("replay's energy", "energy_error"),
            ("replay's hourly CV(RMSE)", "hourly_cv_rmse"),
        ):
            own[name] = np.inf if replay.get(key) is None else replay[key]
        for name, error in own.items():
            errors[name].append(abs(error))
        for name, key in keys.items():
            held[name].append(bool(found.get(key)) and holds(found[key], truth[key]))
        run.tell(folder, " ".join(f"{name} {error:+.1%};" for name, error in own.items()), found)
    print_table([
        {
            "Baseline": name, "Cases": len(errors[name]), "Median error": percent(np.median, errors[name]),
            "Worst": percent(max, errors[name]), "Target": f"{limit:.0%}" if limit else "",
            "Within it": sum(each <= limit for each in errors[name]) if limit else "",
            "Interval holds": percent(np.mean, held[name], 0),
        }
        for name, limit in limits.items()
    ])  # fmt: skip
    return all(error <= limit for name, limit in limits.items() if limit for error in errors[name])


def proof(run: Run) -> bool:
    errors, held = list[float](), list[bool]()
    for folder, truth in run.cases("proof", proof_case):
        with tempfile.TemporaryDirectory() as passing:  # the reports are written into the folder
            audit = shutil.copytree(folder, Path(passing, "audit"), ignore=shutil.ignore_patterns("*.json"))
            found = command_json("audit", "report", audit)
        saved = ((found.get("saved") or {}).get("saved") or {}).get("annual_saving_kwh")
        saved = saved if saved and saved.get("value") is not None else None  # a bound is no figure
        errors.append(error_of(saved, truth["saved_kwh"]))
        held.append(bool(saved) and holds(saved, truth["saved_kwh"]))
        run.tell(folder, f"{errors[-1]:+.1%}{'' if held[-1] else ' (outside)'}", found)
    sizes = np.abs(errors)
    print(
        f"Proof, {len(sizes)} pairs of weeks: median error {np.median(sizes):.1%}, worst {sizes.max():.1%}; "
        f"{(sizes <= PROOF_ERROR).sum()} within {PROOF_ERROR:.0%}, and {sum(held)} inside the interval."
    )
    return bool(sizes.max() <= PROOF_ERROR and all(held))


def storage(run: Run) -> bool:
    """The published factors are of one typical screw, so the simulated rooms' own stand beside them."""
    rows, met = list[dict[str, object]](), True
    for gallons, published in STORAGE_FACTORS.items():
        make, factors = (
            partial(storage_case, storage_s=gallons * GALLON_PER_CFM_S),
            list[tuple[float, float]](),
        )
        for folder, truth in run.cases(f"gallons{gallons}", make, run.seeds[: max(len(run.seeds) // 8, 1)]):
            found = improve(folder)
            given_kwh = (found.get("total_kwh") or {"value": np.nan})["value"]
            factors.append(
                (given_kwh / truth["at_full_load_kwh"], truth["total_kwh"] / truth["at_full_load_kwh"])
            )
            run.tell(folder, "{:.2f} for a true {:.2f}".format(*factors[-1]), found)
        given, true = np.mean(factors, axis=0)
        met &= bool(min(abs(given - published), abs(given - true)) <= FACTOR_ERROR)
        rows.append({
            "Gallons per cfm": gallons, "Cases": len(factors), "Published factor": published,
            "Simulated rooms": f"{true:.2f}", "airtally": f"{given:.2f}",
        })  # fmt: skip
    print_table(rows)
    return met


def real(_: Run) -> bool:
    """The baseline's energy over the logged time, against the mean power that pandas finds."""
    if not REAL.is_dir():
        print(f"The real logs are not in {REAL}.")
        return False
    plant = pandas.read_csv(REAL / "measur_example.csv", index_col=0, parse_dates=True).filter(like="kW")
    hours = (plant.index[-1] - plant.index[0]) / pandas.Timedelta(hours=1)
    drive_kw = pandas.read_excel(REAL / "ucc_power.xls", header=10)["KW"].dropna().astype(float)
    logs = {
        ("measur_example.csv",): plant.groupby(level=0).mean().mean().sum() * hours,
        ("ucc_power.xls", "ucc_pressure.csv"): drive_kw.sum() * 6 / 3600,  # a reading every 6 s
    }
    errors = list[float]()
    for names, logged_kwh in logs.items():
        found = command_json("baseline", *(REAL / name for name in names))
        errors.append((found.get("energy_kwh") or np.inf) / logged_kwh - 1)
        print(f"{', '.join(names)}: {errors[-1]:+.2%} from the log's {logged_kwh:,.1f} kWh")
    return max(map(abs, errors)) <= LOGGED_ERROR


def speed(run: Run) -> bool:
    """The slowest kind of what-if on a fitted week of three machines, in processor time."""
    seed = next(seed for seed in count(run.seeds[0]) if len(LINE_UPS[seed % len(LINE_UPS)]) == 3)
    ((folder, _),) = run.cases("room", measures_case, range(seed, seed + 1))
    log, site, file = (folder / name for name in ("log.csv", "site.toml", "measures.toml"))
    _, peak_mb, _ = monitor_speed.run("-m", "airtally", "improve", log, "--site", site, "--measures", file)
    found = improve_logs(MonitorRequest([log], SiteOptions(site).load()), file)
    assert found.plant

    def seconds(work: Callable[[], object]) -> float:
        start_s = time.process_time()
        work()
        return time.process_time() - start_s

    what_if_s = max(seconds(partial(what_if, found.plant, [measure])) for measure in found.measures)
    with tempfile.TemporaryDirectory() as passing:
        monitor_speed.write_log(Path(passing), 30)
        read = partial(pandas.read_csv, Path(passing, "log.csv"), parse_dates=["time"])
        read_s = min(seconds(read) for _ in range(3))
    print(
        f"A what-if takes {what_if_s:.2f} s, or {what_if_s / read_s:.2f} times pandas.read_csv on 30 days. "
        f"The whole command takes {peak_mb:.0f} MB."
    )
    return what_if_s <= SLOWEST_RATIO * read_s and peak_mb < MOST_MB


CHECKS = {check.__name__: check for check in (baseline, measures, proof, storage, real, speed)}


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", help=f"of {', '.join(CHECKS)}; or fill, to fill the cache alone")
    parser.add_argument("--count", type=int, default=40, help="rooms for each check")
    parser.add_argument("--cache", type=Path, help="a folder that keeps the simulated files")
    parser.add_argument("--each", action="store_true", help="print every case, with its findings")
    add_seed_flags(parser, 0)
    flags, known, met = parser.parse_args(), CHECKS | {"fill": fill}, True
    if unknown := set(flags.checks) - set(known):
        parser.error(f"no such check: {', '.join(sorted(unknown))}")
    with cache_in(flags.cache) as cache:
        for name in flags.checks or CHECKS:
            met &= known[name](Run(chosen_seeds(flags, flags.count), cache, flags.each))
            print(flush=True)
    return met


if __name__ == "__main__":
    sys.exit(not main())
