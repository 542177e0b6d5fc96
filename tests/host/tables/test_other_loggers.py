"""Layouts and spellings of particular loggers and historians."""

from datetime import datetime, timedelta

import pytest
from pytest import approx

from airtally.base.errors import InputError
from airtally.tables import read_table

START = datetime(2024, 3, 18, 14)
BARG = [7.0, 7.1, 7.3, 7.2, 7.4, 7.1, 7.0, 7.2]
PA = [101_325 + value * 1e5 for value in BARG]
UNIX_S = 1_710_770_400


def rows(line):
    return "".join(line(START + timedelta(seconds=10 * n), 10 * n, p) + "\n" for n, p in enumerate(BARG))


@pytest.mark.parametrize(
    "text",
    [
        "time,p (barg)\n" + rows(lambda t, s, p: f"{t} Europe/Berlin,{p}"),
        "time,p (barg)\n" + rows(lambda t, s, p: f"{t} Eastern Daylight Time,{p}"),
        "time,p (barg)\n" + rows(lambda t, s, p: f"{t:%Y/%m/%d 下午 %I:%M:%S},{p}"),
        "time,p (barg)\n" + rows(lambda t, s, p: f"{UNIX_S + 2_082_844_800 + s},{p}"),
        "id,created_at,p (barg)\n" + rows(lambda t, s, p: f"{s},{(UNIX_S + s) * 1000},{p}"),
        "time,Discharge pressure (barg)\n" + rows(lambda t, s, p: f"{t},{p}"),
        "time,Discharge pressure (barg),PT-7 (barg)\n" + rows(lambda t, s, p: f"{t},2,{p}"),
        "time,Value,Unit\n" + rows(lambda t, s, p: f"{t},{p},bar" if s else f"{t},{p * 100},kPa"),
        ",barg,kW\ntime,pressure,power\n" + rows(lambda t, s, p: f"{t},{p},50"),
        "'time','p (barg)'\n" + rows(lambda t, s, p: f"'{t}','{p}'"),
        "entity_id,state,last_changed\n"
        + rows(lambda t, s, p: f"sensor.power_kw,{50 if s else 'unavailable'},{t}")
        + rows(lambda t, s, p: f"sensor.pressure_barg,{p},{t}"),
    ],
)
def test_dated_logs(file, text):
    table = read_table(file(text), ["pressure"])
    assert table.start == START
    assert table.time_s.tolist() == list(range(0, 80, 10))
    assert table.values["pressure"] == approx(PA)


@pytest.mark.parametrize(
    "top", ["Duration [s],p (barg)\n", "Channel,Range\n1,16\n2,10\n3,10\n\nt (s),p (barg)\n"]
)
def test_elapsed_logs(file, top):
    table = read_table(file(top + rows(lambda t, s, p: f"{s},{p}")), ["pressure"])
    assert table.time_s.tolist() == list(range(0, 80, 10))
    assert table.values["pressure"] == approx(PA)


@pytest.mark.parametrize("separator", ",;")
def test_a_preamble_longer_than_the_table(file, separator):
    preamble = "".join(f"Setting {n},{n}\n" for n in range(40))
    table = "t (s),p (barg)\n" + rows(lambda t, s, p: f"{s},{p}")
    read = read_table(file(preamble + table.replace(",", separator)), ["pressure"])
    assert read.values["pressure"] == approx(PA)


def test_a_blank_among_aligned_columns_shifts_no_reading(file):
    text = "t (s)  p (barg)  P (kW)\n" + rows(lambda t, s, p: f"{s:5}  {'' if s == 20 else p:8}  {5:6}")
    table = read_table(file(text), ["pressure"])
    assert table.values["pressure"] == approx(PA[:2] + PA[3:])
    assert "a cell missing" in table.warnings[0]


def test_a_later_row_of_other_units_is_refused(file):
    part = "time,p\n,{}\n" + rows(lambda t, s, p: f"{t},{p}")
    with pytest.raises(InputError, match="second table starts in row 12"):
        read_table(file(part.format("barg") + part.format("bara")), ["pressure"])


@pytest.mark.parametrize("pattern", ["%b %d %H:%M:%S", "%m/%d %H:%M:%S"])
def test_a_stamp_with_no_year_is_refused(file, pattern):
    with pytest.raises(InputError, match="is no time that can be read"):
        read_table(file("time,p (barg)\n" + rows(lambda t, s, p: f"{t:{pattern}},{p}")), ["pressure"])


@pytest.mark.parametrize("header", ["Pressure (0.1 bar)", "Pressure [10^5 Pa]", "Pressure (bar x10)"])
def test_a_scaled_unit_is_not_taken_for_the_plain_one(file, header):
    with pytest.raises(InputError, match="--column pressure="):
        read_table(file(f"time,{header}\n" + rows(lambda t, s, p: f"{t},{p}")), ["pressure"])


@pytest.mark.parametrize("header", ["Pressure (0-10 bar)", "Pressure (bar) (10 s)", "Pressure 10 (bar)"])
def test_other_numbers_in_a_header_scale_nothing(file, header):
    table = read_table(file(f"time,{header}\n" + rows(lambda t, s, p: f"{t},{p}")), ["pressure"])
    assert table.values["pressure"] == approx(PA)
