"""The reader stops cleanly when it is cancelled, and needs no pandas."""

import subprocess
import sys
import threading
from datetime import datetime
from itertools import count
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from airtally.base.progress import Cancelled, Progress
from airtally.tables import read_table, summarise


@pytest.mark.parametrize("calls", [0, 3, 9])
@pytest.mark.parametrize("way", ["one", "joined", "newest first", "summary"])
def test_cancelling_closes_every_file_and_thread(file, small_chunks, monkeypatch, way, calls):
    times = range(5000)[:: -1 if way == "newest first" else 1]
    rows = "".join(f"{n},{7 + n % 9 / 10}\n" for n in times)
    paths = [file(f"time_s,{name}\n{rows}", f"{name}.csv") for name in ("pressure_barg", "power_kw")]
    opened, really_open, asked = [], Path.open, count()

    def watched(path, *arguments, **options):
        opened.append(really_open(path, *arguments, **options))
        return opened[-1]

    monkeypatch.setattr(Path, "open", watched)
    threads, progress = set(threading.enumerate()), Progress(cancelled=lambda: next(asked) >= calls)
    # `raised` keeps the traceback alive, so nothing is closed by being forgotten.
    with pytest.raises(Cancelled) as raised:
        if way == "summary":
            summarise(paths[0], progress=progress)
        else:
            read_table(paths if way == "joined" else paths[0], ["pressure"], ["power"], progress=progress)
    assert raised.tb and opened and all(each.closed for each in opened)
    assert set(threading.enumerate()) <= threads


WITHOUT_PANDAS = """
import sys

class NoPandas:
    def find_spec(self, name, path=None, target=None):
        if name.partition(".")[0] == "pandas":
            raise ModuleNotFoundError(name, name=name)

sys.meta_path.insert(0, NoPandas())
from airtally.tables import read_table

for path in sys.argv[1:]:
    table = read_table(path, ["pressure"])
    print(table.start, table.time_s.tolist(), table.values["pressure"].tolist())
"""


def test_every_format_is_read_without_pandas(file, tmp_path):
    stamps, pressures = [datetime(2024, 3, 14, 10, 0, n) for n in range(3)], [700.0, 699.0, 698.0]
    rows = list(zip(stamps, pressures, strict=True))
    paths = [
        file("time,p_kpa_abs\n" + "".join(f"{time},{p}\n" for time, p in rows)),
        file("time,tag,value,unit\n" + "".join(f"{time},p,{p},kPa abs\n" for time, p in rows), "long.csv"),
    ]
    for zone, east_h in ((None, 0), ("UTC", 0), ("Europe/Berlin", 1), ("-05:00", -5)):
        ns = [(1_710_410_400 - 3600 * east_h + n) * 10**9 + 1 for n in range(3)]
        paths.append(tmp_path / f"{len(paths)}.parquet")
        pq.write_table(
            pa.table({"time": pa.array(ns, pa.timestamp("ns", zone)), "p_kpa_abs": pressures}), paths[-1]
        )
    paths.append(tmp_path / "log.xlsx")
    with xlsxwriter.Workbook(paths[-1], {"default_date_format": "yyyy-mm-dd hh:mm:ss"}) as workbook:
        sheet = workbook.add_worksheet()
        for number, row in enumerate([("time", "p_kpa_abs"), *rows]):
            sheet.write_row(number, 0, row)
    run = subprocess.run([sys.executable, "-c", WITHOUT_PANDAS, *paths], capture_output=True, text=True)
    expected = "2024-03-14 10:00:00 [0.0, 1.0, 2.0] [700000.0, 699000.0, 698000.0]"
    assert run.stdout.splitlines() == [expected] * len(paths), run.stderr
