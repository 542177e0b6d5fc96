"""Whether `airtally monitor --follow` levels off in memory, on a simulated log that grows a day at a time.

python benchmarks/live_memory.py [DAYS]

Each day the service reads the new rows, saves, and works out its status. Memory is the process's resident
set, as the median of a week, on Linux. Exits 1 if the last week's is over 1.05 times the fourth's.
"""

import os
import sys
import tempfile
from contextlib import closing
from datetime import timedelta
from pathlib import Path
from statistics import median
from threading import Event

from airtally.app.site import SiteOptions
from airtally.live import service
from airtally.live.columns import LogSetup
from airtally.live.follow import GrowingFile
from airtally.live.session import Session
from airtally.live.store import Store
from airtally.sim.factory import Factory, simulate
from airtally.views.display import Display

STEP_S = 5
DAY_S = 86400
TARGET = 1.05


def resident_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def daily_memory_mb(folder: Path, days: int) -> list[float]:
    factory, path, stop, found = Factory(), folder / "plant.csv", Event(), list[float]()
    header, *lines = simulate(factory, 3, step_s=STEP_S).csv().splitlines(keepends=True)
    path.write_text(header)
    (folder / "site.toml").write_text("\n".join(factory.site_lines()), encoding="utf-8")
    facts = SiteOptions(folder / "site.toml").load()

    def add_a_day(_: service.Status) -> None:
        day, rows = len(found), DAY_S // STEP_S
        date = f"{factory.start + timedelta(day):%Y-%m-%d}"
        with path.open("a") as file:
            file.writelines(date + line[len(date) :] for line in lines[day % 3 * rows :][:rows])
        found.append(resident_mb())
        if day == days:
            stop.set()

    with closing(Store(folder / "state")) as store:
        session = Session(LogSetup(facts.site), facts.pricing, "balance", store, Display().say)
        inlet = GrowingFile(path, store)
        service.watch(session, inlet, [add_a_day], 0, stop, lambda _: None, lambda: DAY_S * len(found))
        assert session.rows_read == days * DAY_S // STEP_S
    return found[1:]


def main(days: int) -> bool:
    with tempfile.TemporaryDirectory() as name:
        memory_mb = daily_memory_mb(Path(name), days)
    early_mb, late_mb = median(memory_mb[21:28]), median(memory_mb[-7:])
    print(f"Days 22 to 28: {early_mb:.0f} MB. Days {days - 6} to {days}: {late_mb:.0f} MB.")
    print(f"Ratio: {late_mb / early_mb:.3f}, or {(late_mb - early_mb) / (days - 28):.2f} MB a day.")
    return late_mb <= TARGET * early_mb


if __name__ == "__main__":
    sys.exit(not main(int(sys.argv[1]) if sys.argv[1:] else 120))
