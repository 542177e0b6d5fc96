"""How close `wave` and `locate` come on lines simulated by the method of characteristics.

python benchmarks/waves.py [--count 100] [--first-seed 2000 | --published]

Exits with 1 if a target is missed.
"""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from seeds import add_seed_flags, chosen_seeds

from airtally.base.estimate import Estimate
from airtally.waves import Line, Signals, locate_burst, measure_line

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from wave_cases import burst_case, hammer_case

SAMPLE_S = 2e-4
# A figure's name, its value, and the least and most that it may be.
Row = tuple[str, float, float, float]


def scores(pairs: Iterable[tuple[Estimate | None, float]]) -> tuple[np.ndarray, ...]:
    """Each case's error, half-width, whether its interval holds the truth, and the truth. A refusal fails."""
    rows = [
        (abs(found.value - truth), (found.high - found.low) / 2, found.low <= truth <= found.high, truth)
        if found
        else (np.inf, np.inf, False, truth)
        for found, truth in pairs
    ]
    return tuple(np.array(rows).T)


def hose(seeds: range) -> list[Row]:
    cases = map(hammer_case, seeds)
    error, half_width, holds, truth = scores(
        (measure_line([Signals(*case.columns)], Line(case.length_m)).delay_s, case.length_m / case.speed_m_s)
        for case in cases
    )
    return [
        ("10 m hose: median error of the delay, samples", np.median(error) / SAMPLE_S, 0, 0.5),
        ("10 m hose: refused", np.isinf(error).sum(), 0, 0),
        ("10 m hose: worst error of the rest, %", 100 * np.max((error / truth)[np.isfinite(error)]), 0, 1),
        ("10 m hose: median half-width, %", 100 * np.median(half_width / truth), 0, 1),
        ("10 m hose: intervals that hold the truth, %", 100 * holds.mean(), 90, 100),
    ]


def main_line(seeds: range) -> list[Row]:
    """The speed is not given, and the air is from 15 to 30 °C."""
    cases = map(burst_case, seeds)
    error, half_width, holds, _ = scores(
        (locate_burst(Signals(*case.columns), case.length_m).position_m, case.place_m) for case in cases
    )
    places = {seed: (-1) ** seed * (165 + seed % 7 * 8) + 160 for seed in seeds[: len(seeds) // 5]}
    sides = [
        locate_burst(Signals(*burst_case(seed, place_m).columns), 320).outside
        == ("p1" if place_m < 0 else "p2")
        for seed, place_m in places.items()
    ]
    return [
        ("320 m main: median error of the position, % of the span", np.median(error) / 3.2, 0, 0.5),
        ("320 m main: refused", np.isinf(error).sum(), 0, 0),
        ("320 m main: worst error of the rest, %", np.max(error[np.isfinite(error)]) / 3.2, 0, 2),
        ("320 m main: median half-width, %", np.median(half_width) / 3.2, 0, 2),
        ("320 m main: intervals that hold the truth, %", 100 * holds.mean(), 90, 100),
        (
            f"320 m main: right side, of {len(sides)} bursts outside the span, %",
            100 * np.mean(sides),
            95,
            100,
        ),
    ]


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100)
    add_seed_flags(parser, 2000)
    flags = parser.parse_args()
    seeds = chosen_seeds(flags, max(flags.count, 5))
    missed: list[str] = []
    print("| Figure | Found | Target |\n|---|--:|--:|")
    for kind in (hose, main_line):
        for name, value, low, high in kind(seeds):
            print(f"| {name} | {value:.2f} | {f'>= {low}' if low else f'<= {high}'} |", flush=True)
            missed += [] if low <= value <= high else [name]
    print(f"Missed: {'; '.join(missed)}" if missed else "Every target is met.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
