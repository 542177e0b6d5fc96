"""Layouts, headers and numbers that the mix of dialects does not reach, and what is said of bad readings."""

import numpy as np
import pytest

from airtally.base.errors import InputError
from airtally.base.units import spelt
from airtally.tables import ReadOptions, read_table

ALL_ROLES = ["bleed", "temperature", "gas_temperature", "power", "current"]


def read(path, *columns, **options):
    return read_table(path, ["pressure"], ALL_ROLES, options=ReadOptions(columns, **options))


def barg(table):
    return ((table.values["pressure"] - 101_325) / 1e5).round(9).tolist()


def log(cells, separator=";", header="pressure_barg"):
    return f"time_s{separator}{header}\n" + "".join(f"{n}{separator}{cell}\n" for n, cell in enumerate(cells))


@pytest.mark.parametrize(
    "text",
    [
        "time_s pressure_barg\n0 7.25\n1 7.5\n2 7\n",
        "\tB\tC\n1\tt [s]\tp [bar]\n2\t0\t7,25\n3\t1\t7,5\n4\t2\t7\n",
        "# Time (s)   Line pressure (bar)\n    0.0    7.25\n    1.0    7.50\n    2.0    7.00\n",
        "timestamp p_bar\n2024-03-14 10:00:00 7,25\n2024-03-14 10:00:01 7,5\n2024-03-14 10:00:02 7\n",
        "Date Time Pressure [bar]\n3/14/2024 1:00:00 PM 7.25\n"
        "3/14/2024 1:00:01 PM 7.5\n3/14/2024 1:00:02 PM 7\n",
        "time_s~p_bar\n0~7.25\n1~7.5\n2~7\n",
        '"time_s,""note"",p_bar"\n"0,a,7.25"\n"1,b,7.5"\n"2,c,7"\n',
        "Date,Time,p_bar\n1/20/24,1:00:00 PM.125,7.25\n"
        "1/20/24,1:00:01 PM.125,7.5\n1/20/24,1:00:02 PM.125,7\n",
        "Start,2024-01-20\nEnd,2024-01-20\nTrigger,2024-01-20\nNo.,Time,ms,CH1\nNo.,Time,ms,bar\n"
        + "".join(f"{n},2024/01/20 10:00:0{n},0,+ {p}\n" for n, p in enumerate([7.25, 7.5, 7])),
        "sep=;\ntime_s;p_bar\n0;7,25\n1;7,5\n2;7\n",
        'time_s, note, p_bar\n0, "a, b", 7.25\n1, "two\nlines", 7.5\n2, c, 7\n',
        'time_s,note,p_bar\n0,",7.25\n1,",7.5\n2,1/8" hose,7\n',
        "time_s,p_bar,note\n0,7.25\n1,7.5,valve shut\n2,7\n",
        "time_s,p_bar\r\r\n0,7.25\r\r\n1,7.5\r\r\n2,7\r\r\n\0\0\0\0\x1a",
        "| time_s | p_bar |\n|---|---|\n| 0 | 7.25 |\n| 1 | 7.5 |\n| 2 | 7 |\n",
        "Test,Receiver\nTime,Pressure\n[s],[bar]\n0,7.25\n1,7.5\n2,7\nMean,7.25\nEnd of file\n",
        "Time,Pressure\ns,bar\nSmp,Avg\n0,725e-2\n1,+7.50E+00\n2,７\n",
        "Rate,1\nChannels,1\nGain,2\nOffset,0\n\ntime_s,p_bar\n0,7.25\n1,7.5\n2,7\n",
        "time_s,p_bar\n0,7250 mbar\n1,7.5bar\n2,801.325 kPa abs\n",
        "note,time_s,p_bar\n,0,7.25\n,1,7.5\n,2,7\nTotal,3,21.75\n",
        "Time,Pressure\nUnit,bar\nMin,7\nMax,7.5\n10:00:00,7.25\n10:00:01,7.5\n10:00:02,7\n",
        "time_s\tp_bar\n0\t7,250\n1\t7,500\n2\t7,000\n",
        "time_s\tp_mbar\n0\t7,250\n1\t7,500\n2\t7,000\n",
        "time_s\tp_bar\tkW\n0,500\t7,250\t1,125\n1,500\t7,500\t1,125\n2,500\t7,000\t1,125\n",
        "time_s\tp_bar\n1,500\t7,250\n2,500\t7,500\n3,500\t7,000\n",
        "time_s,p_bar,note\n0,7.25,a\n1,7.5,b\n2,7\n",
        "<logger 7>\nNo,time_s,p_bar\n1,0,7.25\n<clock set>\n2,1,7.5\n3,2,7\n",
        "time_s;p_mbar\n0;7.250\n1;7.500\n2;7.000\n",
    ],
)
def test_the_same_as_a_clean_file(file, text):
    table = read(file(text))
    assert (np.diff(table.time_s).tolist(), barg(table)) == ([1, 1], [7.25, 7.5, 7])


@pytest.mark.parametrize(
    ("header", "role", "unit"),
    [
        ("Pressure in bar", "pressure", "bar"), ("p / kPa(g)", "pressure", "kPa gauge"),
        ("Pressure (bar) abs", "pressure", "bara"),
        ("Abs Pres, psi (LGR S/N: 12, SEN S/N: 12)", "pressure", "psia"),
        ("Pressão ABS. (MPa)", "pressure", "MPa abs"), ("PSIG", "pressure", "psig"),
        ("P1 [bar]", "p1", "bar"),
        ("p2_kpa_gauge", "p2", "kPa gauge"), ("Pressure A [bar(a)]", "pressure", "bara"),
        ("pressureKPa", "pressure", "kPa"), ("Press_psi_Avg", "pressure", "psi"),
        ("End pressure (bar)", "end_pressure", "bar"),
        ("Current (A)", "current", "A"), ("AC Curr, Amps", "current", "A"),
        ("Compressor C 1(kW)", "power", "kW"),
        ("Avg. kW Total", "power", "kW"),
        ("Flow (Nm³/h)", "flow", "Nm3/h"), ("flow_m3_per_min", "flow", "m3/min"),
        ("Bleed flow [SCFM]", "bleed", "cfm"), ("T (°C)", "temperature", "°C"),
        ("T_gas_K", "gas_temperature", "K"),
        ("Temp ℉", "temperature", "°F"), ("Compressor A", None, None), ("Oil temp (°C)", None, "°C"),
        ("Energy (kWh)", "power", "kWh"), ("Pressure setpoint (bar)", None, "bar"), ("RH, %", None, "%"),
        ("Signal (mA)", None, "mA"), ("LPS", None, None),
    ],
)  # fmt: skip
def test_usual_headers(file, inspected, header, role, unit):
    column = inspected(file(log([7.5, 7.25], header=header)))["columns"][1]
    assert column == {"header": header, "role": role, "unit": unit, "mean": 7.375, "count": 2}


def test_a_row_of_units_with_blanks_leaves_the_headers_their_own(file):
    table = read(file("time_s,p_kpa_abs,bleed_l_min,temperature_c\ns,kPa,-,-\n0,700,60,20\n"))
    assert {role: values[0] for role, values in table.values.items()} == pytest.approx(
        {"pressure": 7e5, "bleed": 1e-3, "temperature": 293.15}
    )


def test_a_mapping_wins_over_the_header(file):
    path = file("time_s;Pressure (bar abs);a:b\n0;100;5\n1;101;6\n")
    assert spelt(read(path, "pressure=pressure:psi").units["pressure"]) == "psia"
    assert barg(read(path, "pressure=a:b:barg")) == barg(read(path, "Pressure_barg=3")) == [5, 6]


def test_an_unmarked_pressure_is_gauge_and_says_so(file):
    table = read_table(file(log([7, 6], header="P [bar]")), ["pressure"], atmosphere_pa=90e3)
    assert table.values["pressure"].tolist() == [790e3, 690e3]
    assert "was read as gauge" in table.warnings[0]


def test_blanks_and_faults_are_missing_and_never_zero(file):
    table = read(file(log([7, "", "NaN", "n/a", "#DIV/0!", "-9999", "inf", "about 7", "7 kW", 6, 5, 4])))
    assert np.isnan(table.values["pressure"]).nonzero()[0].tolist() == list(range(1, 9))
    warnings = " ".join(table.warnings)
    assert '2 cells with no readable number in column "pressure_barg" (first at row 9: "about 7")' in warnings
    assert 'row 7: "-9999"' in warnings and "for 8 rows (first at row 3)" in warnings


@pytest.mark.parametrize("last", ["12;7.1", "12;7.", "12;", "12", '12;"7.10'])
def test_a_cut_last_line_is_left_out(file, last):
    table = read(file(log([f"7.{100 + n}" for n in range(12)]) + last))
    assert len(table.time_s) == 12
    assert "cut short (row 14:" in " ".join(table.warnings)


@pytest.mark.parametrize(
    "cells", [["7.10", "7.05", "7.00", "6.95"], [7.15, 7.1, 7.05, 7], [102, 101, 100, 99]]
)
def test_a_whole_last_line_needs_no_line_end(file, cells):
    assert barg(read(file(log(cells).rstrip()))) == [float(cell) for cell in cells]


def test_a_row_with_a_cell_too_many_is_left_out(file):
    table = read(file(log([7.5, "7,4", 7.3, 7.2], ",")))
    assert barg(table) == [7.5, 7.3, 7.2]
    assert "more cells than the header (row 3" in table.warnings[0]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ([100, 99, 98], '3 implausible values in column "pressure_barg"; it may be psi labelled as bar'),
        ([0.007, 0.006], "implausibly low"),
        ([7, 7.1, 0, 0, 7, 0, 7.1], "3 dropouts"),
        ([7 + n % 7 / 100 for n in range(50)] + [7.5] * 100, "stays at 7.5 for 100 rows (99 s) from row 52"),
    ],
)
def test_suspect_readings_are_reported_and_kept(file, cells, words):
    table = read(file(log(cells, ",")))
    assert barg(table) == pytest.approx(cells)
    assert words in " ".join(table.warnings)


def test_a_coarse_gauge_on_a_slow_leak_is_not_stuck(file):
    assert read(file(log([7 - n // 90 / 100 for n in range(900)], ","))).warnings == []


def test_an_optional_column_that_cannot_be_used_is_named(file):
    table = read(file("time_s,p_barg,bleed\n0,7,0\n1,6,1\n"))
    assert list(table.values) == ["pressure"]
    assert "No bleed was read" in table.warnings[0] and "--column bleed=3:l/min" in table.warnings[0]


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        (log([7, 6], header="pressure"), (), "no unit.*--column pressure=2:barg"),
        (log([2, 3], header="Pressure (V)"), (), '"V" is not a unit of pressure'),
        (log([7, 6], header="TP3"), (), 'no pressure column.*"time_s" and "TP3"'),
        (log([7, 6], header="TP3"), ("pressure=TP4:bar",), 'Did you mean "TP3"'),
        (log([7, 6]), ("pressure=9",), 'no column "9"'),
        (log([7, 6]), ("pressure=2:kW",), '"kW" is not a unit of pressure'),
        (log([7, 6]), ("presure=2",), "no role here. Use one of: time, pressure"),
        (log([7, 6]), ("pressure",), "Write --column ROLE=HEADER"),
        (log([7, 6]), ("time=1", "pressure=1:bar"), "both time and pressure"),
        (log(["7;6", "7;6"], header="A (bar);B (bar)"), (), "Several columns could be the pressure"),
        (log(["7,5", "7,4"], ","), (), "2 names, but rows such as .* have 3 cells"),
        (log(["7\t1,250", "6\t1,500"], "\t", "p_bar\tkW"), (), '2, column "kW": "1,250" could mean 1.25 or'),
        (log(["1.234.567;7.5", "1.234.568;7.4"], header="kW;p_bar"), (), "lost its decimal point"),
        (log([7, 6, 5]) + "time_s;pressure_psig\n3;70\n", (), 'in row 5, with "pressure_psig"'),
        ("time_s;p_bar;kW\n0;7;50\n1;7;50\n2;7;50\ntime_s;kW;p_bar\n3;50;7\n", (), "starts in row 5"),
        (log(["off", "off"]), (), 'no numbers, only text such as "off"'),
        ("time_s,pressure_barg\n", (), "no rows of readings"),
        ("time,p_bar\nnoon,7\none,6\n", (), 'row 2, column "time": "noon" is no time'),
        ("date,time,p_bar\n2024-03-14,noon,7\n2024-03-14,one,6\n", (), '"noon" is no time'),
        ("", (), "is empty"),
    ],
)  # fmt: skip
def test_refusals_name_the_cause_and_the_cure(file, text, columns, message):
    with pytest.raises(InputError, match=message):
        read(file(text), *columns)


def test_flags_settle_what_the_file_leaves_open(file, inspected):
    path = file("Давление\nt_s\tkW\n0\t1,250\n1\t1,500\n".encode("cp1251"))
    flags = ["--encoding", "cp1251", "--separator", "tab", "--header-row", 2, "--decimal"]
    assert [inspected(path, *flags, mark)["columns"][1]["mean"] for mark in ("point", "comma")] == [
        1375,
        1.375,
    ]


def test_inspect_for_people_keeps_text_harmless(file, airtally):
    output = airtally("inspect", file("Zeit [s];[bold]\x1b[2Jx;Druck [bar]\n0;1;7,5\n2;1;7,3\n")).output
    assert "separated by semicolons, decimal commas" in output and "a row every 2 s" in output
    assert "Druck [bar] pressure bar 2 7.4000" in " ".join(output.split())
    assert "[bold] [2Jx" in output and "--column ROLE=HEADER" in output
