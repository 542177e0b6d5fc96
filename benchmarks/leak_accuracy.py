"""How close the fit comes on simulated systems, with the paper's eq. 8 beside it.

python benchmarks/leak_accuracy.py [--count 50] [--first-seed 1000 | --published] [--kind NAME]... [--each]

Exits with 1 if a target is missed.
"""

import argparse
import sys
from dataclasses import dataclass
from math import nan
from pathlib import Path

import numpy as np
from seeds import FIRST_FOR_LEAK_TESTS, add_seed_flags, chosen_seeds

from airtally.leaktest import Conditions, Orifice, analyse_trace

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
import leak_plants

# The most that each column may be, or for "holds" and "good" the least and the most.
_HONEST = {"holds": (0.9, 1), "half-width": (0, 0.15)}
TARGETS = {
    "three phases": {"median": (0, 0.01), "95th": (0, 0.04), "volume": (0, 0.02), "holds": (0.9, 1),
                     "half-width": (0, 0.06), "good": (0.9, 1)},
    "other physics": {"median": (0, 0.015), **_HONEST},
    "working plant": {"median": (0, 0.03), **_HONEST},
    "two phases": _HONEST,
    "settled": _HONEST,
    "hand orifice": _HONEST,
    "plain decay": {"holds": (0.9, 1)},
    "short phases": {"holds": (0.9, 1)},
    "tool": {"good": (0, 0.1)},
    "compressor": {"good": (0, 0.1)},
}  # fmt: skip


@dataclass(frozen=True)
class Outcome:
    """Errors and widths as shares of the truth; NaN where there was no figure."""

    error: float
    half_width: float
    holds: float
    volume_error: float
    two_point_error: float
    good: bool
    codes: list[str]


def try_one(kind: str, seed: int) -> Outcome:
    plant, logger = leak_plants.draw(kind, seed)
    # The volume and the orifice are given without error and claim none, so that only the fit is judged.
    declared_m3 = plant.volume_m3 if kind == "plain decay" else None
    conditions = Conditions(at_pressure_pa=plant.start_pa, volume_m3=declared_m3, volume_u_rel=0)
    conductance = plant.bleed_m3_s / plant.start_pa * (plant.room_k / 293.15) ** 0.5
    result = analyse_trace(
        leak_plants.log(plant, logger), conditions, Orifice(conductance, 0) if plant.orifice else None
    )
    leak, truth = result.leak_m3_s, plant.leak_m3_s
    two_point = nan
    if result.two_point_m3_s and result.two_point_pressure_pa:
        two_point = result.two_point_m3_s * plant.start_pa / result.two_point_pressure_pa
    return Outcome(
        leak.value / truth - 1 if leak else nan,
        (leak.high - leak.low) / 2 / truth if leak else nan,
        leak.low <= truth <= leak.high if leak else nan,
        result.volume_m3.value / plant.volume_m3 - 1 if result.volume_m3 and not declared_m3 else nan,
        two_point / truth - 1,
        result.verdict == "good",
        [finding.code for finding in result.findings],
    )


def summary(outcomes: list[Outcome]) -> dict[str, float]:
    def quantile(name: str, share: float) -> float:
        values = np.abs([getattr(outcome, name) for outcome in outcomes])
        return nan if np.isnan(values).all() else float(np.nanquantile(values, share))

    return {
        "median": quantile("error", 0.5),
        "95th": quantile("error", 0.95),
        "eq. 8 median": quantile("two_point_error", 0.5),
        "eq. 8 95th": quantile("two_point_error", 0.95),
        "volume": quantile("volume_error", 0.5),
        "holds": float(np.nanmean([outcome.holds for outcome in outcomes])),
        "half-width": quantile("half_width", 0.5),
        "good": float(np.mean([outcome.good for outcome in outcomes])),
        "no result": float(np.mean([np.isnan(outcome.error) for outcome in outcomes])),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=50, help="systems of each kind")
    add_seed_flags(parser, 1000)
    parser.add_argument("--kind", action="append", choices=leak_plants.KINDS)
    parser.add_argument("--each", action="store_true", help="also list every system")
    flags = parser.parse_args()
    missed: list[str] = []
    for number, kind in enumerate(flags.kind or leak_plants.KINDS):
        seeds = chosen_seeds(flags, flags.count, FIRST_FOR_LEAK_TESTS)
        outcomes = [try_one(kind, seed) for seed in seeds]
        figures = summary(outcomes)
        if not number:
            print("| Kind | " + " | ".join(figures) + " |\n|---" + "|--:" * len(figures) + "|")
        cells = ("" if np.isnan(value) else f"{value:.1%}" for value in figures.values())
        print(f"| {kind} | " + " | ".join(cells) + " |", flush=True)
        missed += [
            f"{kind}: {name}"
            for name, (low, high) in TARGETS[kind].items()
            if not low <= figures[name] <= high
        ]
        for seed, one in zip(seeds, outcomes, strict=True) if flags.each else ():
            print(f"  {kind} {seed}: {one.error:+.1%} ±{one.half_width:.1%}, holds {one.holds}, {one.codes}")
    print(f"Missed: {'; '.join(missed)}" if missed else "Every target is met.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
