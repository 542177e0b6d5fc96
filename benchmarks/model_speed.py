"""One what-if on a fitted week of three machines, against `pandas.read_csv` on the monitor's 30-day log.

python benchmarks/model_speed.py

Both are CPU times, the best of three. Exits 1 if the ratio is above 2, or the memory above 1 GB.
"""

import pickle
import sys
import tempfile
from itertools import count
from pathlib import Path

from monitor_speed import run, write_log

from airtally.app.monitor import MonitorRequest, analyse_logs
from airtally.app.plant import fit_plant
from airtally.app.site import SiteOptions
from airtally.sim.room.cases import measures_case, random_room

MOST_RATIO, MOST_MB, MACHINES = 2.0, 1000, 3
BEST_OF_THREE = """
import sys, time
{setup}
def once():
    before = time.process_time()
    {timed}
    return time.process_time() - before
print(min(once() for _ in range(3)))
"""
PANDAS = BEST_OF_THREE.format(setup="import pandas", timed="pandas.read_csv(sys.argv[1])")
MODEL = """
import pathlib, pickle
from airtally.system.measures.assess import assess, what_if
from airtally.system.measures.file import load_measures
plant, measures = pickle.loads(pathlib.Path(sys.argv[1]).read_bytes()), load_measures(sys.argv[2])
"""


def fit_a_room(folder: Path) -> None:
    seed = next(seed for seed in count() if len(random_room(seed).machines) == MACHINES)
    for name, text in measures_case(seed).files.items():
        (folder / name).write_text(text, encoding="utf-8")
    request = MonitorRequest([folder / "log.csv"], SiteOptions(folder / "site.toml").load())
    result = analyse_logs(request).result
    assert result
    (folder / "plant").write_bytes(pickle.dumps(fit_plant(result, request.facts)))


def main() -> bool:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        fit_a_room(folder)
        files = folder / "plant", folder / "measures.toml"
        (_, what_if_mb, what_if_s), (_, table_mb, table_s) = (
            run("-c", BEST_OF_THREE.format(setup=MODEL, timed=f"{call}(plant, measures)"), *files)
            for call in ("what_if", "assess")
        )
        write_log(folder, 30)
        pandas_s = float(run("-c", PANDAS, folder / "log.csv")[2])
    ratio, most_mb = float(what_if_s) / pandas_s, max(what_if_mb, table_mb)
    print(f"One what-if: {float(what_if_s):.2f} s, which is {ratio:.2f} times read_csv's {pandas_s:.2f} s")
    print(
        f"Five measures, alone and in order, with intervals: {float(table_s):.1f} s; {most_mb:.0f} MB at most"
    )
    return ratio <= MOST_RATIO and most_mb < MOST_MB


if __name__ == "__main__":
    sys.exit(not main())
