"""Write the example records again: python examples/waves/make.py. All of them are simulated."""

import sys
from pathlib import Path

import numpy as np

from airtally.sim.pipe import Event, Floats, Pipeline, simulate
from airtally_core import air

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from wave_cases import Recorder, burst_case

HERE = Path(__file__).parent
# The name, wave speed, bore and wall of three 10 m hoses.
HOSES = (("clear", 121.65, 5, 1.5), ("thick", 260.0, 5, 1.5), ("thin", 310.0, 3, 1))


def write(
    name: str, columns: tuple[Floats, ...], header: str, separator: str, decimal: str, every: int = 1
) -> None:
    gauge_bar = [(values - air.ATMOSPHERE_PA) / air.BAR_PA for values in columns[1:]]
    rows = list(zip(columns[0], *gauge_bar, strict=True))[::every]
    lines = [
        separator.join((f"{t:.4f}", f"{p1:.3f}", f"{p2:.3f}")).replace(".", decimal) for t, p1, p2 in rows
    ]
    (HERE / name).write_text("\n".join((header, *lines, "")), encoding="utf-8", newline="\n")


def main() -> None:
    random = np.random.default_rng(1)
    sheet = ["pipe,record,length (m),bore (mm),wall (mm)"]
    for name, speed_m_s, bore_mm, wall_mm in HOSES:
        pipe = Pipeline(10.0, speed_m_s, bore_mm / 1000, 1000.0, 1e-6, 0.2, 3.0, (1.0, -0.6), flow_m_s=0.3)
        for repeat in (1, 2):
            waves = simulate(
                pipe, Event(-0.2, -random.uniform(6e4, 9e4), 0.004), 0.2, reaches=400, line_pa=3e5
            )
            columns = Recorder(4.1e5, 0.1, 300.0, hum_pa=300.0).record(waves, 0.0, random)
            write(f"{name}_{repeat}.tsv", columns, "t [s]\tp1 [barg]\tp2 [barg]", "\t", ",")
            sheet.append(f"{name},{name}_{repeat}.tsv,10,{bore_mm},{wall_mm}")
    (HERE / "pipes.csv").write_text("\n".join((*sheet, "")), encoding="utf-8", newline="\n")
    burst = burst_case(7, place_m=112.0)
    write("burst.csv", burst.columns, "time_s,p1_barg,p2_barg", ",", ".", every=5)


if __name__ == "__main__":
    main()
