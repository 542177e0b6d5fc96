"""The time of `airtally leak` on a 15-minute trace, as a multiple of importing pandas and scipy.optimize.

python benchmarks/leak_speed.py

Exits with 1 if the multiple is above 3.
"""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
import leak_plants

TARGET = 3.0
ROUNDS = 5


def seconds(*arguments: str) -> float:
    start = perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return perf_counter() - start


def main() -> int:
    plant = leak_plants.AirSystem(volume_m3=2.5, phases_s=(300, 300, 300))
    plants = {
        "clean": plant,
        "working plant": replace(plant, regulated=0.4, hose_pa=8e3, bleed_m3_s=0.003),
        "with a tool": replace(plant, extra=(700, 730, 0.01)),
    }
    worst = 0.0
    with TemporaryDirectory() as folder:
        for name, one in plants.items():
            path = leak_plants.save(leak_plants.log(one), Path(folder) / "trace.csv")
            # In turn, and the best of each, so that other work on the machine counts for little.
            pairs = [
                (
                    seconds("-c", "import pandas, scipy.optimize"),
                    seconds("-m", "airtally", "leak", str(path), "--json"),
                )
                for _ in range(ROUNDS)
            ]
            imports_s, command_s = (min(times) for times in zip(*pairs, strict=True))
            print(f"{name}: {command_s:.2f} s, which is {command_s / imports_s:.2f} times {imports_s:.2f} s")
            worst = max(worst, command_s / imports_s)
    return worst > TARGET


if __name__ == "__main__":
    sys.exit(main())
