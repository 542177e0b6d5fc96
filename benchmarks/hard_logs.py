"""`airtally monitor` on the files of awkward plants and coarse loggers. Exits 1 if a target is missed.

python benchmarks/hard_logs.py [--kind KIND]... [--count N] [--cache DIR] [--each] [--published]

It runs on tuning seeds. Read seeds.py before you ask for the published ones.
"""

import argparse
import json
import sys
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

import numpy as np
from harness import cache_in, cached, command_json, holds, percent, print_table
from seeds import add_seed_flags, chosen_seeds

from airtally.sim.factory.hard import KINDS, Truth

EDITION = "hard-logs-1"  # of the simulator's cases; a cache of another edition is not used
COARSE = (
    "every_30s", "every_60s", "mean_1min", "vsd_every_60s", "vsd_mean_1min", "on_change", "vsd_on_change",
)  # fmt: skip
WRONG, CLOSE = 0.10, 0.15
MOST_WRONG, LEAST_CLOSE = 0.02, 0.80


@dataclass(frozen=True)
class Score:
    """Errors are signed shares of the truth. A bound has no `error`, and a refusal has neither."""

    bursts: int
    has_idle: bool
    bound: float | None = None
    error: float | None = None
    held: bool = False
    half_width: float | None = None
    saving_error: float | None = None

    @property
    def bound_below(self) -> bool:
        return self.bound is not None and self.bound < 0

    @property
    def confidently_wrong(self) -> bool:
        return self.error is not None and abs(self.error) > WRONG and not self.held

    @property
    def close(self) -> bool:
        return self.error is not None and abs(self.error) <= CLOSE


def files(kind: str, seed: int) -> dict[str, str]:
    case = KINDS[kind](seed).files()
    return {"log.csv": case.csv, "site.toml": case.site, "truth.json": json.dumps(asdict(case.truth))}


def score(folder: Path) -> tuple[Score, list[str]]:
    """The score, and the codes of the findings or the refusal."""
    truth = Truth(**json.loads((folder / "truth.json").read_text()))
    found = command_json("monitor", folder / "log.csv", "--site", folder / "site.toml")
    said = [found["error"]] if "error" in found else [each["code"] for each in found["findings"]]
    bursts = sum(alarm["kind"] == "burst" for alarm in found.get("alarms", ()))
    leak, saving = found.get("leak_m3_s"), found.get("annual_saving_kwh")
    if not leak:
        return Score(bursts, truth.has_idle), said
    if found["upper_bound"]:
        return Score(bursts, truth.has_idle, bound=leak["high"] / truth.leak_m3_s - 1), said
    return Score(
        bursts,
        truth.has_idle,
        error=leak["value"] / truth.leak_m3_s - 1,
        held=holds(leak, truth.leak_m3_s),
        half_width=(leak["high"] - leak["low"]) / 2 / truth.leak_m3_s,
        saving_error=None if saving is None else saving / truth.annual_saving_kwh - 1,
    ), said


def row(name: str, scores: list[Score]) -> dict[str, object]:
    figures = [each for each in scores if each.error is not None]
    savings = [abs(each.saving_error) for each in figures if each.saving_error is not None]
    bounds = sum(each.bound is not None for each in scores)
    return {
        "Kind": name,
        "Cases": len(scores),
        "Refused": len(scores) - len(figures) - bounds,
        "Bounds": bounds,
        "below the truth": sum(each.bound_below for each in scores),
        "Confidently wrong": sum(each.confidently_wrong for each in scores),
        "False bursts": sum(each.bursts for each in scores),
        "Median error": percent(np.median, [abs(each.error) for each in figures]),
        "Within 15%": percent(np.mean, [each.close for each in scores if each.has_idle], 0),
        "Interval holds": percent(np.mean, [each.held for each in figures], 0),
        "Median half-width": percent(np.median, [each.half_width for each in figures], 0),
        "Saving: median error": percent(np.median, savings),
        "within 15%": percent(np.mean, [each <= CLOSE for each in savings], 0),
    }


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kind", action="append", choices=[*KINDS, "coarse"], help="default: all")
    parser.add_argument("--count", type=int, default=40, help="cases of each kind")
    parser.add_argument("--cache", type=Path, help="a folder that keeps the simulated files")
    parser.add_argument("--each", action="store_true", help="print every case, with its findings")
    add_seed_flags(parser, 0)
    flags = parser.parse_args()
    asked = [kind for name in flags.kind or KINDS for kind in (COARSE if name == "coarse" else [name])]
    scores = {kind: list[Score]() for kind in KINDS if kind in asked}
    with cache_in(flags.cache) as cache:
        for seed in chosen_seeds(flags, flags.count):
            for kind, own in scores.items():
                result, said = score(cached(cache / EDITION / f"{kind}-{seed}", partial(files, kind, seed)))
                own.append(result)
                if flags.each:
                    shown = {key: round(value, 3) for key, value in asdict(result).items() if value}
                    print(f"{kind}-{seed}", shown, *said, flush=True)
    every = [each for own in scores.values() for each in own]
    print_table([*(row(kind, own) for kind, own in scores.items()), row("All", every)])
    wrong = np.mean([each.confidently_wrong or each.bound_below for each in every])
    close = [each.close for kind in COARSE for each in scores.get(kind, ())]
    print(f"\nConfidently wrong, or a bound below the truth: {wrong:.1%}. Target: {MOST_WRONG:.0%} at most.")
    print(f"Coarse logs within 15%: {percent(np.mean, close)}. Target: {LEAST_CLOSE:.0%}.")
    quiet = not any(each.bursts for each in every)
    return bool(wrong <= MOST_WRONG and quiet and sum(close) >= LEAST_CLOSE * len(close))


if __name__ == "__main__":
    sys.exit(not main())
