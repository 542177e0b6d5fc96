"""Several files, and channels at different rates."""

import tracemalloc
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from airtally.base.errors import InputError
from airtally.tables import Log, read_table

START = datetime(2024, 2, 1, 23)


def log(seconds, column="pressure_kpa_abs", pattern="%F %T", start=START):
    rows = (f"{start + timedelta(seconds=second):{pattern}},{500 + second % 311}" for second in seconds)
    return "\n".join([f"time,{column}", *rows, ""])


def assert_channel(table, role, seconds):
    present = np.isfinite(table.values[role])
    assert table.time_s[present].tolist() == list(seconds)
    assert table.values[role][present].tolist() == [1e3 * (500 + second % 311) for second in seconds]


def test_files_that_follow_overlap_and_run_backwards(file, small_chunks):
    parts = [range(2500, 4000), range(1000), range(2999, 799, -1)]
    table = read_table([file(log(part), f"{n}.csv") for n, part in enumerate(parts)], ["pressure"])
    assert_channel(table, "pressure", range(4000))
    assert len(table.time_s) == 4000
    assert "0.csv: Counted once 500 rows that another file has too (first at row 2)." in table.warnings


def test_channels_at_different_rates_are_never_filled_in(file, small_chunks):
    paths = [file(log(range(0, 9000, 10))), file(log(range(3, 7000, 7), "power_kw"), "power.csv")]
    table = read_table(paths, ["pressure", "power"])
    assert_channel(table, "pressure", range(0, 9000, 10))
    assert_channel(table, "power", range(3, 7000, 7))
    assert (np.diff(table.time_s) > 0).all()


def test_files_share_their_date_order(file):
    days = [range(0, 3600, 60), range(3600, 7200, 60)]
    paths = [file(log(day, pattern="%m/%d/%Y %T"), f"{n}.csv") for n, day in enumerate(days)]
    table = read_table(paths, ["pressure"])
    assert table.start == START
    assert_channel(table, "pressure", range(0, 7200, 60))


def test_an_open_date_matters_beside_another_file(file):
    paths = [file(log(range(9), pattern="%m/%d/%Y %T")), file(log(range(9), "power_kw"), "power.csv")]
    with pytest.raises(InputError, match="--date-order"):
        read_table(paths, ["pressure", "power"])


def test_files_in_different_zones(file):
    paths = [
        file(log(range(9), pattern="%F %T+01:00")),
        file(log(range(9), "power_kw", "%F %TZ", START - timedelta(hours=1)), "power.csv"),
    ]
    table = read_table(paths, ["pressure", "power"])
    assert (table.start, len(table.time_s)) == (START, 9)


@pytest.mark.parametrize("day", [datetime(2023, 10, 28, 20), datetime(2024, 3, 30, 20)])
def test_a_later_file_follows_a_change_of_the_clock(file, day):
    times = [
        (day.replace(tzinfo=UTC) + timedelta(minutes=n)).astimezone(ZoneInfo("Europe/Paris"))
        for n in range(900)
    ]
    texts = ["time,p_barg\n" + "".join(f"{t:%F %T},7\n" for t in part) for part in (times[:600], times[600:])]
    table = read_table([file(text, f"{n}.csv") for n, text in enumerate(texts)], ["pressure"])
    assert table.time_s.tolist() == list(range(0, 900 * 60, 60))


def test_channels_side_by_side_with_their_own_times(file):
    left, right = log(range(0, 60, 2)).splitlines(), log(range(0, 60, 5), "power_kw").splitlines()
    text = "".join(f"{a},,{b}\n" for a, b in zip(left, right + [","] * 18, strict=True))
    table = read_table(file(text), ["pressure", "power"])
    assert_channel(table, "pressure", range(0, 60, 2))
    assert_channel(table, "power", range(0, 60, 5))


def test_one_reading_a_row(file, inspected):
    rows = [
        f"{START + timedelta(seconds=second)},{tag},{500 + second},{unit},192\n"
        for second in range(60)
        for tag, unit, step in (("Receiver", "kPa abs", 2), ("C1", "kW", 3))
        if second % step == 0
    ]
    path = file("Timestamp,Tag,Value,Unit,Quality\n" + "".join(rows))
    table = read_table(path, ["pressure", "power"])
    assert_channel(table, "pressure", range(0, 60, 2))
    assert_channel(table, "power", range(0, 60, 3))
    assert [column["role"] for column in inspected(path)["columns"]] == ["time", "pressure", "power"]


@pytest.mark.parametrize(
    ("other", "message"),
    [("time_s,p_barg\n0,6\n1,5\n", "separate recordings"), (log(range(3)), "cannot be joined")],
)
def test_files_that_do_not_belong_together(file, other, message):
    with pytest.raises(InputError, match=message):
        read_table([file("time_s,p_barg\n0,7\n1,6\n"), file(other, "other.csv")], ["pressure"])


def test_files_that_have_been_read_leave_no_rows_in_memory(file):
    texts = (
        "time_s,p_barg\n" + "".join(f"{1_700_000_000 + 5000 * day + n},7\n" for n in range(5000))
        for day in range(30)
    )
    log = Log([file(text, f"{day}.csv") for day, text in enumerate(texts)], ["pressure"])
    tracemalloc.start()
    held = [tracemalloc.get_traced_memory()[0] for _ in log]
    tracemalloc.stop()
    assert len(held) >= 30 and max(held) < 10 * 5000 * 24


@pytest.mark.parametrize("direction", [1, -1])
def test_memory_does_not_grow_with_the_file(file, small_chunks, direction):
    peaks = []
    for count in (15_000, 45_000):
        path = file("time_s,p_barg\n" + "".join(f"{n},7.{n % 10}\n" for n in range(count)[::direction]))
        shares = []
        log = Log(path, ["pressure"], progress=shares.append)
        tracemalloc.start()
        assert sum(len(batch.rows) for batch in log) == count
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert shares == sorted(shares) and len(set(shares)) > 10 and shares[-1] == 1
    assert peaks[1] - peaks[0] < 30_000 * 4
