"""Write the example log of a simulated factory, into the folder of this script."""

from pathlib import Path

from airtally.sim.factory import simulate
from airtally.sim.factory.cases import EXAMPLE

folder = Path(__file__).parent
log = simulate(EXAMPLE, days=3)
(folder / "factory.csv").write_text(log.csv(every=15, end_pressure=True), encoding="utf-8", newline="")
before_burst = log.time_s < EXAMPLE.openings[0].start_s
print(f"The true leak is {6e4 * log.leak_m3_s[before_burst].mean():.0f} l/min at first.")
