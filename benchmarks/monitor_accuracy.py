"""The monitor on simulated factories whose physics vary. Exits 1 if a target is missed.

python benchmarks/monitor_accuracy.py [leak|burst|quiet] [PLANTS] [--published]

It runs on tuning seeds. Read seeds.py before you ask for the published ones.
"""

import argparse
import sys
import tomllib
from dataclasses import replace

import numpy as np
from seeds import add_seed_flags, chosen_seeds

from airtally.base.site import Site
from airtally.monitor import MonitorResult, analyse_log
from airtally.sim.factory import Factory, FactoryLog, Opening, simulate
from airtally.sim.factory.cases import random_factory

TARGETED = [("vsd",), ("load-unload",)]
KINDS = [*TARGETED, ("load-unload", "load-unload"), ("vsd", "load-unload"), ("start-stop",), ("modulating",)]
VIEWS = ("site file", "no site file", "pressure only")
DAY_S = 86400
FIRST_TUNING_SEED = 11000


def analyse(factory: Factory, log: FactoryLog, view: str = "site file") -> MonitorResult:
    """Half of the sites state no volume."""
    text = "\n".join(factory.site_lines(volume=factory.seed % 4 < 2))
    site = Site.model_validate(tomllib.loads(text)) if view == "site file" else None
    values = {"pressure": log.pressure_pa} if view == "pressure only" else log.values
    return analyse_log([(log.time_s, values)], values.keys(), site=site, start=log.start)


def score(factory: Factory) -> list[float]:
    log, tight = simulate(factory, 3), simulate(replace(factory, leak_m3_s=0), 3)
    result = analyse(factory, log)
    assert result.leak_m3_s and result.year and result.year.saving_kwh
    leak, truth, found = result.leak_m3_s, log.leak_m3_s.mean(), np.zeros(len(log.idle), bool)
    for period in result.idle:
        found[int(period.start_s) : int(period.end_s)] = True
    saved_kwh = (np.sum(log.power_w, axis=0) - np.sum(tight.power_w, axis=0)).mean() * 8.76
    return [
        abs(leak.value / truth - 1),
        leak.low <= truth <= leak.high,
        (leak.high - leak.low) / 2 / leak.value,
        found[log.idle].mean(),
        log.idle[found].mean() if found.any() else 0,
        abs(result.year.saving_kwh.value / saved_kwh - 1),
        result.year.saving_kwh.low <= saved_kwh <= result.year.saving_kwh.high,
    ]


def leak(plants: range) -> bool:
    names = "plants | leak | worst | holds | widest | idle found | truly idle | saving | worst | holds"
    print(f"| Compressors | {names} |\n|---{'|--:' * 10}|")
    met = True
    for controls in KINDS:
        count = len(plants) if controls in TARGETED else max(len(plants) // 3, 1)
        scores = [score(random_factory(seed, controls)) for seed in plants[:count]]
        error, held, width, found, right, saving, saving_held = np.array(scores).T
        cells = (np.median(error), error.max(), held.mean(), width.max(), found.min(), right.min())
        shown = " | ".join(
            f"{cell:.1%}" for cell in (*cells, np.median(saving), saving.max(), saving_held.mean())
        )
        print(f"| {' + '.join(controls)} | {count} | {shown} |", flush=True)
        if controls in TARGETED:
            met &= np.median(error) <= 0.03 and error.max() <= 0.08 and saving.max() <= 0.15
            met &= held.mean() >= 0.9 and width.max() <= 0.15 and found.min() >= 0.7 and right.min() >= 0.95
    return bool(met)


def burst(plants: range) -> bool:
    """Half of the capacity, at a random moment of work on the third day, for two hours."""
    delays: dict[str, list[float]] = {view: [] for view in VIEWS}
    for seed in plants:
        factory = random_factory(seed, TARGETED[seed // 2 % 2])
        hours = np.random.default_rng(seed).uniform(6.5, 16, 50)
        hour = next(hour for hour in hours if not any(a - 0.25 < hour < b for a, b in factory.breaks))
        start_s = 2 * DAY_S + 3600 * hour
        factory = replace(factory, openings=(Opening(start_s, factory.capacity_m3_s / 2, start_s + 7200),))
        log = simulate(factory, 3)
        for view in VIEWS:
            alarms = analyse(factory, log, view).alarms
            raised_s = [alarm.time_s - start_s for alarm in alarms if alarm.kind == "burst"]
            delays[view].append(raised_s[0] / 60 if len(raised_s) == 1 and raised_s[0] > 0 else np.inf)
    for view, minutes in delays.items():
        timely = sum(each <= 15 for each in minutes)
        median = np.median(minutes)
        print(f"{view}: one alarm within 15 min on {timely} of {len(plants)}; median {median:.1f} min")
    return max(delays["site file"]) <= 15


def quiet(plants: range) -> bool:
    """Thirty days with no burst. A third of the plants rest at weekends, and start on a Saturday."""
    false = dict.fromkeys(VIEWS, 0)
    for seed in plants:
        factory = random_factory(seed, KINDS[seed // 2 % 4])
        if seed % 3 == 0:
            factory = replace(factory, working_days=5, start=factory.start.replace(day=7))
        log = simulate(factory, 30)
        for view in VIEWS:
            false[view] += len(analyse(factory, log, view).alarms)
    print(f"False alarms of any kind in {len(plants)} plants of 30 days: {false}")
    return false["site file"] == 0


if __name__ == "__main__":
    checks = {"leak": (leak, 36), "burst": (burst, 36), "quiet": (quiet, 12)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("check", nargs="?", choices=list(checks))
    parser.add_argument("plants", nargs="?", type=int)
    add_seed_flags(parser, FIRST_TUNING_SEED)
    flags, results = parser.parse_args(), []
    for check, usual in [checks[flags.check]] if flags.check else checks.values():
        count = flags.plants or usual
        results.append(check(chosen_seeds(flags, count)))
    sys.exit(not all(results))
