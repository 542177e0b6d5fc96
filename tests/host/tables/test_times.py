"""Times: how they are written, their order, and the faults of clocks."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from airtally.base.errors import InputError
from airtally.tables import ReadOptions, read_table

START = datetime(2024, 3, 14, 13, 5)


def log(stamps, header="time"):
    rows = (f"{stamp};{700 + index % 97}" for index, stamp in enumerate(stamps))
    return "\n".join([f"{header};pressure_kpa_abs", *rows, ""])


def read(path, **options):
    return read_table(path, ["pressure"], options=ReadOptions(**options))


def every(step_s, count, start=START):
    return [start + timedelta(seconds=step_s * index) for index in range(count)]


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%dT%H:%M:%S.%f", "%Y-%m-%d %H:%M:%S,000", "%Y%m%dT%H%M%S", "%Y%m%d%H%M%S", "%Y%m%d_%H%M%S",
        "%Y-%m-%d_%H-%M-%S", "%d. März %Y %H:%M:%S", "%d mars %Y %H:%M:%S", "%dth %B %Y, %I:%M:%S %p",
        "%b %d %Y %I:%M:%S%p", "%a %b %d %H:%M:%S %Y", "%a, %d %b %Y %H:%M:%S +0100", "%H:%M:%S %d/%m/%Y",
        "%m/%d/%y %I:%M:%S p.m.", "%d%b%Y:%H:%M:%S", "%d/%m/%Y %H.%M.%S", "%m/%d/%y %Hh%Mmin%Ss",
        "%Y年%m月%d日 %H:%M:%S", "%Y-%m-%d %H:%M:%S UTC+1", "%d/%m/%Y %H:%M:%S:000",
        "%m/%d/%Y %I:%M:%S\u202fPM",
        "%Y-%m-%d %H:%M:%S IST", "%Y-%m-%dT%H:%M:%S+01:00[Europe/Paris]", "[%Y-%m-%d %H:%M:%S]",
    ],
)  # fmt: skip
def test_ways_to_write_a_stamp(file, pattern):
    table = read(file(log(f"{time:{pattern}}" for time in every(7, 5))))
    assert (table.start, table.time_s.tolist()) == (START, [0, 7, 14, 21, 28])


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("Date;Time", "%d-%m-%Y;%H-%M-%S"), ("Uhrzeit;Datum", "%H:%M:%S;%d.%m.%Y"),
        ("Date;Time", "%Y%m%d;%H%M%S"),
        ("Date;Time", "%Y-%m-%d 00:00:00;1899-12-30 %H:%M:%S"), ("Date;Time", "45365;%H:%M:%S"),
        ("Year;Month;Day;Hour;Minute;Second", "%Y;%m;%d;%H;%M;%S"),
        ("Date;Time;AM/PM", "%m/%d/%Y;%I:%M:%S;%p"),
    ],
)  # fmt: skip
def test_a_stamp_in_several_columns(file, header, pattern):
    table = read(file(log((f"{time:{pattern}}" for time in every(7, 5)), header)))
    assert (table.start, table.time_s.tolist()) == (START, [0, 7, 14, 21, 28])


def test_a_date_written_only_when_it_changes(file):
    table = read(file(log(["14.03.2024;23:58", ";23:59", "15.03.2024;00:00", ";00:01"], "Date;Time")))
    assert table.time_s.tolist() == [0, 60, 120, 180]


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("time", ["23:59:58", "23:59:59", "00:00:00"], [86398, 86399, 86400]),
        ("time", ["59:59.8", "59:59.9", "00:00.0"], [3599.8, 3599.9, 3600]),
        ("time (mm:ss)", ["0:00", "0:30", "1:00"], [0, 30, 60]),
        ("time", ["0 days 23:00:00", "1 days 00:00:00", "1 days 01:00:00"], [82800, 86400, 90000]),
        ("time", ["0 s", "30 s", "1 min"], [0, 30, 60]),
        ("Zeit [min]", ["0", "0,5", "1"], [0, 30, 60]),
        ("time_s", ["45000.1", "45000.2", "45000.3"], [45000.1, 45000.2, 45000.3]),
        ("millis", ["1000", "1100", "1200"], [1, 1.1, 1.2]),
        ("time_ms", ["500000000", "500000100", "500000200"], [500000, 500000.1, 500000.2]),
    ],
)
def test_times_with_no_date(file, header, cells, expected):
    table = read(file(log(cells, header)))
    assert (table.start, table.time_s.tolist()) == (None, expected)


def test_times_with_no_unit_are_seconds_only_in_small_steps(file):
    assert "read as seconds" in read(file(log([0, 0.5, 1]))).warnings[0]
    with pytest.raises(InputError, match=r"no unit. Give it with --column time=1:s"):
        read(file(log([0, 100, 200])))


def test_step_stands_in_for_a_time_column(file):
    path = file("pressure_barg\n7.0\n6.9\n\n6.7\n")
    assert read(path, step_s=2).time_s.tolist() == [0, 2, 6]
    with pytest.raises(InputError, match=r"no column of times.*--step"):
        read(path)


@pytest.mark.parametrize("pattern", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", "%y-%m-%d %H:%M", "%d/%m/%y %H:%M"])
@pytest.mark.parametrize("days", [3, 14])
def test_date_order_comes_from_the_whole_column(file, small_chunks, pattern, days):
    start = datetime(2024, 2, 1, 8)
    table = read(file(log(f"{time:{pattern}}" for time in every(1800, 48 * days, start))))
    assert table.start == start
    assert set(np.diff(table.time_s)) == {1800}


def test_an_open_date_order_that_matters_names_the_flag(file):
    path = file(log(["01/02/2024 08:00", "02/02/2024 08:00", "03/02/2024 08:00"]))
    with pytest.raises(
        InputError, match=r'row 2, "01/02/2024 08:00" could be 1 February .* --date-order mdy'
    ):
        read(path)
    assert read(path, date_order="dmy").time_s[1] == 86400
    assert read(path, date_order="mdy").time_s[1] == 31 * 86400
    assert read(file(path.read_text().replace("time", "time (MM/DD/YYYY)"))).start.month == 1


def test_an_open_date_order_within_one_day_stops_only_inspect(file, airtally, inspected):
    assert inspected(file(log(["14/03/24 08:00", "14/03/24 08:01"])))["start"] == "2024-03-14T08:00:00"
    path = file(log(["01/02/2024 08:00", "01/02/2024 08:01"]))
    result = airtally("inspect", path)
    assert result.exit_code == 2 and "--date-order dmy or --date-order mdy" in result.stderr
    table = read(path)
    assert table.time_s.tolist() == [0, 60]
    assert "--date-order mdy" in table.warnings[0]


def test_dates_in_both_orders_are_refused(file):
    with pytest.raises(InputError, match=r'not all in one order.*"13/01/2024".*"01/14/2024"'):
        read(file(log(["13/01/2024", "01/14/2024"])))


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("step_s", [1, 10])
def test_stamps_that_lost_their_seconds(file, small_chunks, step_s, newest_first):
    times = every(step_s, 700, START + timedelta(seconds=40))
    header, *rows = log(f"{time:%d/%m/%Y %H:%M}" for time in times).splitlines()
    table = read(file("\n".join([header, *(rows[::-1] if newest_first else rows), ""])))
    assert (table.start, table.time_s.tolist()) == (times[0], list(range(0, 700 * step_s, step_s)))
    assert table.values["pressure"][:2].tolist() == [700e3, 701e3]
    assert f"spaced {step_s} s apart" in table.warnings[0]


def test_lost_seconds_do_not_fill_a_gap(file):
    kept = [*range(200), *range(500, 800)]
    table = read(file(log(f"{START + timedelta(seconds=second):%F %H:%M}" for second in kept)))
    assert table.time_s.tolist() == kept


def test_rows_written_twice_have_not_lost_a_fraction(file):
    header, *rows = log(every(1, 6)).splitlines(keepends=True)
    assert read(file(header + "".join(row * 2 for row in rows))).time_s.tolist() == sorted([*range(6)] * 2)


def test_lost_seconds_in_a_short_file_need_the_step(file):
    path = file(log(f"{time:%F %H:%M}" for time in every(1, 50, START + timedelta(seconds=40))))
    with pytest.raises(InputError, match="--step"):
        read(path)
    assert read(path, step_s=1).time_s.tolist() == list(range(50))


@pytest.mark.parametrize("pattern", ["%F %T", "%F %T %Z", "%FT%T%z"])
@pytest.mark.parametrize("step_s", [60, 3600])
@pytest.mark.parametrize(
    ("place", "day"),
    [("Europe/Berlin", "2023-10-28"), ("Europe/London", "2024-03-30"), ("America/Chicago", "2023-11-04"),
     ("America/New_York", "2024-03-09"), ("Australia/Sydney", "2024-04-06")],
)  # fmt: skip
def test_daylight_saving_changes_no_interval(file, inspected, place, day, step_s, pattern):
    start = datetime.fromisoformat(f"{day} 20:00").replace(tzinfo=ZoneInfo(place)).astimezone(UTC)
    times = [time.astimezone(ZoneInfo(place)) for time in every(step_s, 12 * 3600 // step_s, start)]
    path = file(log(f"{time:{pattern}}" for time in times))
    table = read(path)
    assert set(np.diff(table.time_s)) == {step_s}
    assert table.values["pressure"].tolist() == [1e3 * (700 + index % 97) for index in range(len(times))]
    result = inspected(path)
    assert (result["start"], result["end"]) == (f"{times[0]:%FT%T}", f"{times[-1]:%FT%T}")


def test_an_hour_missing_on_another_night_is_a_gap(file):
    times = [time for time in every(60, 300, datetime(2024, 2, 11)) if time.hour != 2]
    table = read(file(log(times)))
    assert np.diff(table.time_s).max() == 3660
    assert table.warnings == ["log.csv: There is a gap of 61 min before row 122. It is not filled."]


def test_rows_out_of_order_or_exported_twice(file, small_chunks):
    header, *rows = log(every(1, 2000)).splitlines()
    rows[700], rows[702] = rows[702], rows[700]
    table = read(file("\n".join([header, *rows[:1200], header, *rows[1100:], ""])))
    assert table.time_s.tolist() == list(range(2000))
    assert "Left out 100 rows that the file has twice" in " ".join(table.warnings)


def test_one_wild_stamp_is_left_out(file):
    times = every(1, 9)
    times[4] = datetime(2099, 1, 1)
    table = read(file(log(times)))
    assert table.time_s.tolist() == [0, 1, 2, 3, 5, 6, 7, 8]
    assert "row 6" in table.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (log([*range(20), *range(20)], "time_s"), "row 22, the time goes back by 19 s"),
        (log(f"{time:%F %I:%M}" for time in every(600, 20, START.replace(hour=11))), "no AM or PM"),
    ],
)
def test_clocks_that_would_mix_rows_up_are_refused(file, text, message):
    with pytest.raises(InputError, match=message):
        read(file(text))
