"""How quick a survey is: its arithmetic on 10,000 leaks, and the whole command on 10,000 and 100,000 rows.

Run: python benchmarks/survey.py. It exits with 1 if a target is missed.
"""

import random
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np

from airtally.survey import tally
from airtally.survey.sheet import leaks_from, sheet_fields
from airtally.survey.tallying import readings_of, size_and_cost
from airtally.system.pricing import Pricing
from airtally.tables import read_sheet


def write_sheet(path: Path, rows: int) -> Path:
    """All five methods in turn, with some readings off the chart."""
    draw = random.Random(1).uniform
    lines = ["tag,zone,location,pressure_psig,db,dial,diameter_in,cd,bag_ft3,fill_s,flow_cfm"]
    for row in range(rows):
        readings = (
            f"{draw(5, 105):.1f},,,,,,",
            f",{draw(1, 9):.1f},,,,,",
            f",,{draw(0.01, 0.2):.3f},0.8,,,",
            f",,,,{draw(1, 4):.1f},{draw(5, 90):.1f},",
            f",,,,,,{draw(0.1, 9):.2f}",
        )
        lines.append(f"T{row},Zone {row % 20},Bay {row % 97},{draw(30, 103):.1f},{readings[row % 5]}")
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def best_s(work: Callable[[], object], repeats: int) -> float:
    return min(timeit.repeat(work, number=1, repeat=repeats))


def command_s(sheet: Path, *flags: str) -> float:
    command = [sys.executable, "-m", "airtally", "survey", str(sheet), "--price", "0.1", *flags]
    return best_s(lambda: subprocess.run(command, stdout=subprocess.DEVNULL, check=True), 3)


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (write_sheet(Path(folder, f"{rows}.csv"), rows) for rows in (10_000, 100_000))
        leaks = leaks_from(read_sheet(small, sheet_fields()))
        pricing = Pricing(price_per_kwh=0.1, saving_share=0.68, co2_kg_per_kwh=0.4)
        readings = readings_of(leaks, pricing)
        arithmetic_s = best_s(lambda: size_and_cost(readings, pricing).total(np.ones(len(leaks))), 50)
        print(f"Check, size, cost and total 10,000 leaks in columns: {arithmetic_s * 1e3:.1f} ms (target 10)")
        objects_s = best_s(lambda: tally(leaks, pricing), 5)
        print(f"The same on Python objects, with findings, zones and repair list: {objects_s * 1e3:.0f} ms")
        ratios = []
        for flags in (), ("--json",):
            small_s, large_s = command_s(small, *flags), command_s(large, *flags)
            ratios.append(large_s / small_s)
            print(
                f"{' '.join(('airtally survey', *flags))}: {small_s:.1f} s for 10,000 rows, "
                f"{large_s:.1f} s for 100,000, ratio {ratios[-1]:.1f} (target 12)"
            )
    return arithmetic_s < 0.010 and max(ratios) <= 12


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
