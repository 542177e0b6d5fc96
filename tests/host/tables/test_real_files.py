"""Other people's files, against answers that were computed with pandas."""

import numpy as np
import pytest

from airtally.base.errors import InputError
from airtally.tables import Channel, Log, ReadOptions, read_table

ZILLEN = ReadOptions(("time=1:ms", "pressure=3:barg"))


@pytest.mark.parametrize(
    ("name", "rows", "start", "step_s", "mean"),
    [
        ("ucc_power.xls", 1415, "2015-08-26T12:31:24", 6, ("KW", "power", "kW", 10.917)),
        ("ucc_pressure.csv", 1000, "2015-08-26T11:50:50", 10, ("Value", "pressure", "mbar", 7208.5)),
        ("measur_example.csv", 22148, "2022-05-01T05:00:00", 60, ("Compressor A1", "power", "kW", 231.35)),
        ("hobo.csv", 1999, "2019-10-10T11:00:00", 300, ("Temp", "temperature", "°F", 65.468)),
        ("labview.lvm", 10, None, 3.90625e-5, ("Response", None, "m/s^2", 1.2139)),
        ("toa5.dat", 2, "2021-06-19T00:00:00", 86400, ("PTemp", "temperature", "°C", 25.3)),
        ("metropt3_all_channels.csv", 1000, "2020-02-01T00:00:00", 10, ("TP3", None, None, 8.9473)),
        ("metropt3_normal.csv", 10000, "2020-02-01T00:00:00", 10, ("TP3", None, None, 8.9883)),
        ("shock_tube.tsv", 1000, None, 0.0005, ("4", None, None, 1.7084)),
        ("zillen_Aluminium.xls", 1508, None, None, ("3", None, None, 7.2959)),
        ("zillen_Prusa.xls", 1435, None, None, ("3", None, None, 7.5889)),
        ("aerolab_blowdown.xlsx", 393, None, 1, ("Pressure", "pressure", "kPa", 115.18)),
    ],
)
def test_rows_times_and_means(inspected, reference_data, name, rows, start, step_s, mean):
    result = inspected(reference_data / "real" / name)
    assert (result["rows"], result["start"], result["step_s"]) == (rows, start, pytest.approx(step_s))
    column = next(column for column in result["columns"] if column["header"].startswith(mean[0]))
    assert (column["role"], column["unit"], column["mean"]) == (*mean[1:3], pytest.approx(mean[3], rel=1e-4))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("measur_example.csv", ["370 rows with the same time", "16 dropouts"]),
        ("metropt3_frozen.csv", ["stays at 8.248", "from row 184"]),
        ("metropt3_normal.csv", ["4 gaps"]),
        ("aerolab_blowdown.xlsx", ['"0.094" and "0.125"', "--sheet"]),
    ],
)
def test_faults_are_reported(inspected, reference_data, name, words):
    warnings = " ".join(inspected(reference_data / "real" / name)["warnings"])
    assert [word for word in words if word not in warnings] == []
    assert ("stuck" in warnings) == (name == "metropt3_frozen.csv")


def test_times_that_a_spreadsheet_spoiled_equal_the_original(reference_data):
    spoiled, original = (
        read_table(reference_data / "real" / f"zillen_Ultimaker_015.{end}", ["pressure"], options=ZILLEN)
        for end in ("csv", "xls")
    )
    assert (len(spoiled.time_s), spoiled.time_s[-1]) == (1426, 143.863)
    assert np.array_equal(spoiled.time_s, original.time_s)
    assert np.array_equal(spoiled.values["pressure"], original.values["pressure"])
    assert 'restored (row 11: "1.000.000" is 1000)' in spoiled.warnings[0]


def test_a_file_with_no_header_says_what_to_pass(reference_data):
    with pytest.raises(InputError, match=r"--column pressure=2:barg --column time=1:s.*by number"):
        read_table(reference_data / "real" / "zillen_Prusa.xls", ["pressure"])


def test_an_xls_whose_sectors_run_in_a_ring_is_refused(reference_data, file):
    data = bytearray((reference_data / "real" / "ucc_power.xls").read_bytes())
    directory, first_table = (int.from_bytes(data[at : at + 4], "little") for at in (48, 76))
    link = 512 * (first_table + 1) + 4 * (directory % 128)
    data[link : link + 4] = (directory % 128).to_bytes(4, "little")
    with pytest.raises(InputError, match="damaged"):
        read_table(file(bytes(data)), ["power"])


def test_a_sheet_is_picked_by_name(reference_data):
    options = ReadOptions(("gas_temperature=3",), sheet="0.125")
    path = reference_data / "real" / "aerolab_blowdown.xlsx"
    table = read_table(path, ["pressure"], ["temperature", "gas_temperature"], options=options)
    first = {role: values[0] for role, values in table.values.items()}
    assert first == pytest.approx({"pressure": 443_975, "gas_temperature": 327.5})
    assert (table.time_s[0], table.rows[0]) == (10, 2)


def test_two_loggers_at_different_rates_are_joined(reference_data):
    paths = [reference_data / "real" / name for name in ("ucc_power.xls", "ucc_pressure.csv")]
    table = read_table(paths, ["pressure", "power"])
    assert table.start.isoformat() == "2015-08-26T11:50:50"
    assert [np.isfinite(table.values[role]).sum() for role in ("power", "pressure")] == [1415, 1000]
    assert table.time_s[np.isfinite(table.values["power"])][0] == 40 * 60 + 34


def test_compressors_are_read_by_name(reference_data):
    path = reference_data / "real" / "measur_example.csv"
    log = Log(path, ["pressure"], channels={"A1": Channel("compressor a1", ("power", "current"))})
    assert np.concatenate([batch.values["A1"] for batch in log]).mean() == pytest.approx(231_350, rel=1e-4)
    assert log.end.isoformat() == "2022-05-16T07:57:00"
    with pytest.raises(InputError, match="Several columns could be the power"):
        Log(path, ["power"])


def test_a_clean_trace_needs_no_flags_and_gives_no_warning(reference_data):
    path = reference_data / "traces" / "trace_10.csv"
    table = read_table(path, ["pressure"], ["bleed", "temperature", "gas_temperature"])
    time_s, kpa, l_min, celsius = np.loadtxt(path, delimiter=",", skiprows=1).T
    assert np.array_equal(table.time_s, time_s)
    assert table.warnings == []
    for role, expected in (
        ("pressure", kpa * 1e3),
        ("bleed", l_min / 6e4),
        ("temperature", celsius + 273.15),
    ):
        np.testing.assert_allclose(table.values[role], expected)
