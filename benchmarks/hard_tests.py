"""Whether the leak test is honest on awkward systems, and how close it comes there.

python benchmarks/hard_tests.py [--count 40] [--first-seed 1000 | --published] [--kind NAME]... [--each]

Exits with 1 if a target is missed.
"""

import argparse
import sys
from dataclasses import dataclass
from math import nan
from pathlib import Path

import numpy as np
from seeds import FIRST_FOR_LEAK_TESTS, add_seed_flags, chosen_seeds

from airtally.leaktest import analyse_trace

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
import awkward_plants

FAR_OFF, CLOSE = 0.10, 0.08
MOST_WRONG, LEAST_CLOSE, LEAST_GOOD, LEAST_ANSWERED = 0.05, 0.85, 0.9, 0.85
# The findings that name each kind's true cause.
CAUSES = {
    "closing seal": {"closing_seal"},
    "dump valve": {"dump_valve"},
    "wet receiver": {"warm_shell"},
    "wet decay": {"warm_shell"},
    "sun": {"no_thermometer", "warm_shell"},
    "regulators in a decay": {"regulated_decay", "flow_controller"},
    "check valve": {"check_valve", "volume"},
    "two volumes": {"two_volumes"},
    "flow controller": {"flow_controller", "controller_suspected", "regulated"},
    "dryer purge": {"dryer_cycle"},
}


@dataclass(frozen=True)
class Outcome:
    """The error and the width as shares of the truth; NaN where there was no figure."""

    error: float
    half_width: float
    holds: bool
    good: bool
    named: bool
    codes: list[str]

    @property
    def confidently_wrong(self) -> bool:
        return self.good and abs(self.error) > FAR_OFF and not self.holds


def try_one(kind: str, seed: int) -> Outcome:
    case = awkward_plants.draw(kind, seed)
    result, truth = analyse_trace(case.trace, case.conditions), case.leak_m3_s
    leak, codes = result.leak_m3_s, [finding.code for finding in result.findings]
    return Outcome(
        leak.value / truth - 1 if leak else nan,
        (leak.high - leak.low) / 2 / truth if leak else nan,
        bool(leak and leak.low <= truth <= leak.high),
        result.verdict == "good",
        bool(CAUSES.get(kind, set()) & set(codes)),
        codes,
    )


def summary(outcomes: list[Outcome]) -> dict[str, float]:
    errors = np.abs([one.error for one in outcomes])
    return {
        "confidently wrong": float(np.mean([one.confidently_wrong for one in outcomes])),
        "median": float(np.nanmedian(errors)),
        "within 8%": float(np.mean(errors <= CLOSE)),
        "holds": float(np.mean([one.holds for one in outcomes])),
        "half-width": float(np.nanmedian([one.half_width for one in outcomes])),
        "good": float(np.mean([one.good for one in outcomes])),
        "named": float(np.mean([one.named for one in outcomes])),
        "no result": float(np.mean(np.isnan(errors))),
    }


def misses(kind: str, outcomes: list[Outcome]) -> list[str]:
    figures = summary(outcomes)
    met = {
        "confidently wrong": figures["confidently wrong"] <= MOST_WRONG,
        "within 8%": kind != "two volumes" or figures["within 8%"] >= LEAST_CLOSE,
        "good": kind != "ordinary" or figures["good"] >= LEAST_GOOD,
        "a result or the cause": np.mean([o.holds or o.named for o in outcomes]) >= LEAST_ANSWERED,
    }
    return [f"{kind}: {name}" for name, is_met in met.items() if not is_met]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=40, help="systems of each kind")
    add_seed_flags(parser, 1000)
    parser.add_argument("--kind", action="append", choices=awkward_plants.KINDS)
    parser.add_argument("--each", action="store_true", help="also list every system")
    flags = parser.parse_args()
    seeds, missed = chosen_seeds(flags, flags.count, FIRST_FOR_LEAK_TESTS), list[str]()
    for number, kind in enumerate(flags.kind or awkward_plants.KINDS):
        outcomes = [try_one(kind, seed) for seed in seeds]
        figures = summary(outcomes)
        if not number:
            print("| Kind | " + " | ".join(figures) + " |\n|---" + "|--:" * len(figures) + "|")
        print(f"| {kind} | " + " | ".join(f"{value:.1%}" for value in figures.values()) + " |", flush=True)
        missed += misses(kind, outcomes)
        for seed, one in zip(seeds, outcomes, strict=True) if flags.each else ():
            said = f"{one.error:+.1%} ±{one.half_width:.1%}, holds {one.holds}, good {one.good}"
            print(f"  {kind} {seed}: {said}, {one.codes}")
    print(f"Missed: {'; '.join(missed)}" if missed else "Every target is met.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
