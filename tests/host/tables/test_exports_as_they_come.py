"""Sentinels, hours, long clocks, oscilloscopes, TDMS files and the rarer units."""

import io
from datetime import datetime, timedelta

import numpy as np
import pytest
import xlsxwriter
from nptdms import ChannelObject, TdmsWriter

from airtally.base.errors import InputError
from airtally.tables import ReadOptions, limits, read_table, summarise
from airtally_core import air

START = datetime(2026, 3, 16)


def log(values, header="Power (kW)"):
    return f"time_s,{header}\n" + "".join(f"{row},{value}\n" for row, value in enumerate(values))


def codes(result):
    return [finding.code for finding in result.findings]


def refusal(path, *roles, **options):
    with pytest.raises(InputError) as raised:
        read_table(path, roles, options=ReadOptions(**options))
    return raised.value.finding.code


SENTINELS = (
    "2147483647 -2147483648 4294967295 65535 32767 -32768 -9999 -999 9999.9 3.4e38 -3.4028235E+38 9.9e37 "
    "1e30 6553.5 655.35 -3276.8 214748364.7 2.147484e+09 2.15E+09 1e300"
)


@pytest.mark.parametrize("code", SENTINELS.split())
def test_a_sentinel_is_counted_named_and_left_out_of_the_mean(file, code):
    summary = summarise(file(log([code, 70, 20, code, code, 70, 20])))
    (found,) = (finding.values for finding in summary.findings if finding.code == "fault_codes")
    assert (summary.columns[1].mean, found["count"], found["cell"]) == (45, 3, code)


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Power (W)", [64000, 65535, 66100, 20000]),
        ("Power (W)", [0, 0, 9999, 75000, 32767]),
        ("Count", range(9990, 10010)),
        ("Count", [65533, 65534, 65535, 0, 1]),
        ("Power (W)", [-9990, -9999, -10020]),
        ("Flow (l/min)", [0, 999, 999, 0]),
        ("Humidity (%RH)", [40, 99.9, 40]),
    ],
)
def test_a_reading_that_equals_a_sentinel_stays(file, header, values):
    assert summarise(file(log(values, header))).columns[1].count == len(values)


def test_a_counter_does_not_leap_to_a_sentinel_of_its_own_size(file):
    values = [*range(50_000, 50_030), 65535, *range(50_031, 50_060)]
    assert summarise(file(log(values, "Count"))).columns[1].count == 59


def test_a_streamed_column_of_mostly_sentinels(file, small_chunks):
    summary = summarise(file(log([65535] * 3000 + [70, 20] + [-9999] * 2000 + [65535] * 1000 + [45])))
    found = {f.values["cell"]: f.values["count"] for f in summary.findings if f.code == "fault_codes"}
    assert (summary.columns[1].mean, found) == (45, {"65535": 4000, "-9999": 2000})


def test_what_is_left_of_a_zero_is_zero(file):
    assert read_table(file(log([1e-300, 5e-324, 1])), ["power"]).values["power"].tolist() == [0, 0, 1000]


HOURLY = {
    "Date,Time": lambda t: f"{t:%m/%d/%Y,%I %p}",
    "Date,Hour": lambda t: f"{t:%Y-%m-%d},{t.hour}",
    "Day,Time": lambda t: f"{t:%Y-%m-%d},{t.hour % 12 or 12}{'pm' if t.hour > 11 else 'am'}",
    "Date,Hour,AM/PM": lambda t: f"{t:%Y-%m-%d,%I,%p}",
    "Date,Hour,Minute": lambda t: f"{t:%Y-%m-%d},{t.hour},0",
    "Day,Hour": lambda t: f"{t:%Y-%m-%d},{100 * t.hour}",
    "Datum,Zeit": lambda t: f"{t:%d.%m.%Y,%H%M}",
    "Date,Hour Ending": lambda t: f"{t - timedelta(hours=1):%Y-%m-%d},{t.hour or 24}",
    "Year,Month,Day,Hour": lambda t: f"{t:%Y,%m,%d,%H}",
    "Date,Clock": lambda t: f"{START:%Y-%m-%d},{(t - START) // timedelta(hours=1)}:00:00",
    "Date,Elapsed": lambda t: f"{t:%Y-%m-%d},{(t - START) // timedelta(hours=1)}:00:00",
    "# DateTime #": lambda t: f"{t:%Y-%m-%d %H:%M}",
    "# Date #,# Time #": lambda t: f"{t:%Y-%m-%d,%H:%M}",
}


@pytest.mark.parametrize("header", HOURLY)
def test_hourly_rows(file, header):
    rows = "".join(f"{HOURLY[header](START + timedelta(hours=hour))},40\n" for hour in range(1, 73))
    table = read_table(file(f"{header},# Power (kW) #\n{rows}"), ["power"])
    assert (table.start, table.time_s.tolist()) == (START.replace(hour=1), [3600 * n for n in range(72)])


def test_decimal_hours(file):
    rows = "".join(f"2026-03-{16 + n // 96},{n % 96 / 4},40\n" for n in range(200))
    table = read_table(file(f"Date,Hour,kW\n{rows}"), ["power"])
    assert (table.start, set(np.diff(table.time_s))) == (START, {900})


def test_a_header_keeps_its_own_unit_under_a_preamble(file):
    table = read_table(file("Unit,psi\nPressure,100,psi\n" + log([7, 6], "Pressure (bara)")), ["pressure"])
    assert table.values["pressure"].tolist() == [7e5, 6e5]


def test_a_days_running_hours_are_not_its_time(file):
    rows = "".join(f"2026-03-{day},{day - 5},40\n" for day in range(13, 23))
    assert set(np.diff(read_table(file(f"Date,Hour,kW\n{rows}"), ["power"]).time_s)) == {86400}


def shown_from(day_zero, pattern="%Y-%m-%d %H:%M:%S", bare=False):
    return lambda span: f"{day_zero + span:{'%H:%M:%S' if bare and not span.days else pattern}}"


LONG_CLOCKS = [
    lambda span: f"{span // timedelta(hours=1)}:{span.seconds // 60 % 60:02}:00",
    lambda span: f"1/{span.days}/1900 {START + span:%H:%M}",
    lambda span: f"{span.days:02}.01.1900 {START + span:%H:%M}",
    shown_from(datetime(1899, 12, 31), bare=True),
    shown_from(datetime(1899, 12, 30), bare=True),
    shown_from(datetime(1899, 12, 30), "%d/%m/%Y %H:%M"),
    shown_from(datetime(1904, 1, 1), "%m/%d/%Y %I:%M %p"),
    shown_from(datetime(1904, 1, 1), bare=True),
]


@pytest.mark.parametrize("shown", LONG_CLOCKS)
def test_a_clock_that_runs_past_a_day(file, small_chunks, shown):
    minutes = range(0, 4000, 2)
    rows = "".join(f"{shown(timedelta(minutes=minute))},40\n" for minute in minutes)
    table = read_table(file(f"Time,Power (kW)\n{rows}"), ["power"])
    assert (table.start, table.time_s.tolist()) == (None, [60 * minute for minute in minutes])


@pytest.mark.parametrize("style", ["hh:mm:ss", "[h]:mm:ss"])
@pytest.mark.parametrize("from_1904", [False, True])
def test_a_workbooks_clock_that_runs_past_a_day(file, style, from_1904):
    with xlsxwriter.Workbook(data := io.BytesIO(), {"date_1904": from_1904}) as book:
        sheet, clock = book.add_worksheet(), book.add_format({"num_format": style})
        sheet.write_row(0, 0, ["Time", "kW"])
        for hour in range(60):
            sheet.write_number(hour + 1, 0, hour / 24, clock)
            sheet.write_number(hour + 1, 1, 40)
    table = read_table(file(data.getvalue()), ["power"])
    assert (table.start, table.time_s.tolist()) == (None, [3600 * hour for hour in range(60)])


def scope(top, row, beside=()):
    """60 samples from -1 ms at 5 kHz, whose channels have the means 1.5 and 3.5."""
    settings = [*beside, *[",,"] * 60]
    cells = ({"n": n, "t": f"{n * 2e-4 - 1e-3:.6e}", "a": 1 + n % 2, "b": 3 + n % 2} for n in range(60))
    return top + "".join(row.format(side=settings[c["n"]], ms=c["n"] / 5 - 1, **c) + "\n" for c in cells)


TEK = ["Record Length,6.0e+01,", "Sample Interval,2.0e-04,", ",,", "Vertical Units,V,", "Horizontal Units,s,"]
SCOPES = {
    "Rigol": scope("X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1.0e-03,2.0e-04\n", "{n},{a},{b},"),
    "Rigol, old": scope("X,CH1,CH2,\nSecond,Volt,Volt,\n", "{t},{a},{b},"),
    "Rigol, new": scope("CH1V,CH2V,t0 =-1.0e-03, tInc = 2e-04,\n", "{a},{b},,"),
    "Tektronix, beside": scope("", "{side},{t},{a},,{side},{t},{b},", TEK),
    "Tektronix, above": scope(
        "Model,MSO2024\n\nHorizontal Units,S,\nSample Interval,2e-04,\nRecord Length,60,\n"
        "Vertical Units,V,V\nVertical Scale,0.5,0.5\nLabel,,\nTIME,CH1,CH2\n",
        "{t},{a},{b}",
    ),
    "Keysight": scope("x-axis,1,2\nsecond,Volt,Volt\n", "{t},+{a}.0E+00,+{b}.0E+00"),
    "Siglent": scope(
        "Record Length,Analog:60\nSample Interval,CH1:2e-4,CH2:2e-4\nVertical Units,CH1:V,CH2:V\n"
        "Source,CH1,CH2\nSecond,Value,Value\n",
        "{t},{a},{b}",
    ),
    "Siglent, old": scope(
        "Record Length,60,,Source,CH1,CH2\nSample Interval,CH1:2e-4,,Second,Volt,Volt\n",
        "{side},{t},{a},{b}",
        ["Vertical Unit,CH1:V,"],
    ),
    "Pico": scope("Time,Channel A,Channel B\n(ms),(V),(V)\n\n", "{ms:.4f},{a},{b}"),
    "units above": scope("Rig,4\nUnits,V,V\nRange,10,10\nTime (s),CH1,CH2\n", "{t},{a},{b}"),
    "units listed above": scope("Time unit: s\nCH1 unit: V\nCH2 unit = V\nTime,CH1,CH2\n", "{t},{a},{b}"),
    "channels listed above": scope("No,Name,Unit\n1,CH1,Volt\n2,CH2,Volt\n\nt (s),CH1,CH2\n", "{t},{a},{b}"),
    "bare units above": scope("s,V,V\n\nTime,CH1,CH2\n", "{t},{a},{b}"),
}


@pytest.mark.parametrize("name", SCOPES)
@pytest.mark.parametrize("saved", [str, lambda text: text.replace(",", ";").replace(".", ",")])
def test_oscilloscopes(file, name, saved):
    summary = summarise(file(saved(SCOPES[name])))
    channels = [(column.mean, column.unit) for column in summary.columns if column.role != "time"]
    assert (summary.rows, summary.step_s, channels) == (60, pytest.approx(2e-4), [(1.5, "V"), (3.5, "V")])
    assert not any(finding.level != "note" for finding in summary.findings)


def test_a_scopes_channels_are_named_as_pressures(file):
    options = ReadOptions(("p1=CH1:bara", "p2=CH2:bara"))
    table = read_table(file(SCOPES["Rigol"]), ["p1", "p2"], options=options)
    assert (table.time_s[0], table.values["p2"][1]) == (-1e-3, 4e5)


def test_a_total_under_a_scopes_settings_is_no_reading(file):
    assert summarise(file(SCOPES["Tektronix, beside"] + "Total,,,9,90,,,,,9,210,\n")).rows == 60


def test_columns_called_start_and_increment_are_no_scope(file):
    table = read_table(file(log(["40,5,1"] * 9, "kW,Start,Increment")), ["power"])
    assert table.time_s.tolist() == list(range(9))


def tdms(*segments):
    with TdmsWriter(data := io.BytesIO()) as writer:
        for channels in segments:
            writer.write_segment([ChannelObject(*channel) for channel in channels])
    return data.getvalue()


def waveform(name, values, unit, step_s, group="Log"):
    timing = {"wf_increment": step_s, "wf_start_offset": 0.0, "wf_start_time": np.datetime64(START, "us")}
    return group, name, np.array(values, np.float32), {"unit_string": unit, **timing}


def test_tdms_waveforms_at_two_rates(file, monkeypatch):
    monkeypatch.setattr("airtally.tables.formats.tdms.BLOCK_ROWS", 2)
    segment = [waveform("Pressure", [7.1] * 10, "bara", 0.5), waveform("Power", [40] * 5, "kW", 1.0)]
    table = read_table(file(tdms(segment, segment)), ["pressure", "power"])
    assert (table.start, table.time_s.tolist()) == (START, [n / 2 for n in range(20)])
    assert set(table.values["pressure"]) == {710_000} and set(table.values["power"][::2]) == {40_000}


def test_tdms_groups_and_channels_of_times(file):
    stamps = np.datetime64(START, "us") + np.arange(3) * np.timedelta64(10, "s")
    one = [("One", "Timestamp", stamps), waveform("Power", [1, 2, 3], "kW", 1.0, "One")]
    two = [("Two", "Time", np.arange(3) * 5, {"unit_string": "ms"}), ("Two", "Power (W)", np.ones(3))]
    path = file(tdms(one + two))
    first, second = (read_table(path, ["power"], options=ReadOptions(sheet=name)) for name in (None, "two"))
    assert (first.start, first.time_s.tolist(), codes(first)) == (START, [0, 10, 20], ["other_sheets"])
    assert second.time_s.tolist() == [0, 0.005, 0.01]
    assert refusal(path, "power", sheet="Three") == "no_such_sheet"


def test_a_tdms_file_that_is_cut_or_damaged(file, capfd):
    data = tdms([waveform("Power", range(100), "kW", 1.0)])
    assert {refusal(file(data[:end]), "power") for end in (4, 20, 60, 400, -1)} == {"tdms_cut_short"}
    assert refusal(file(data[:28] + b"\xff" * 40 + data[68:]), "power") == "tdms_damaged"
    unclosed = read_table(file(data[:12] + b"\xff" * 8 + data[20:-6]), ["power"])
    assert (len(unclosed.time_s), codes(unclosed)) == (98, ["tdms_never_closed"])
    assert not capfd.readouterr().err


@pytest.mark.parametrize(
    ("header", "role", "si"),
    [
        ("p1 [mWS]", "p1", 9806.65 + air.ATMOSPHERE_PA),
        ("p1_m_h2o_abs", "p1", 9806.65),
        ("Pressure (mH₂O abs)", "pressure", 9806.65),
        ("Pressure (m w.c.)", "pressure", 9806.65 + air.ATMOSPHERE_PA),
        ("Pressure mmH2O", "pressure", 9.80665 + air.ATMOSPHERE_PA),
        ("Pressure (Ft. of H2O)", "pressure", 2989.067 + air.ATMOSPHERE_PA),
        ("pressure_inH2O", "pressure", 249.089 + air.ATMOSPHERE_PA),
        ("Power (hp)", "power", 745.7),
        ("Motor HP", "power", 745.7),
        ("compressor_hp", "power", 745.7),
        ("Shaft (BHP)", "power", 745.7),
        ("Flow (acfm @ 7 barg)", "flow", 8.01325 * air.CFM_M3_S),
        ("Main @ 6.5 bar(a) (ACFM)", "flow", 6.5 * air.CFM_M3_S),
        ("flow_acfm_at_100_psig", "flow", 7.90801 * air.CFM_M3_S),
        ("Flow (am³/h at 7 bara and 40 °C)", "flow", 7 * 293.15 / 313.15 / 3600),
    ],
)
def test_units(file, header, role, si):
    assert read_table(file(log([1, 1], header)), [role]).values[role][0] == pytest.approx(si, rel=1e-5)


def test_an_actual_flow_needs_its_pressure(file):
    path = file(log(["1,100"] * 2, "Flow (acfm),Pressure (psig)"))
    assert refusal(path, "flow") == "column_unit_unknown"
    assert "role_not_read" in codes(read_table(path, ["pressure"], ["flow"]))
    table = read_table(path, ["flow"], options=ReadOptions(("flow=2:acfm at 8 bara",)))
    assert table.values["flow"][0] == pytest.approx(8 * air.CFM_M3_S)


def test_a_trace_past_the_limit_is_refused_before_its_end(file, small_chunks, monkeypatch):
    monkeypatch.setattr(limits, "TRACE_ROWS", 1000)
    shares = []
    with pytest.raises(InputError) as raised:
        read_table(file(log([7] * 20_000, "p_barg")), ["pressure"], progress=shares.append)
    assert raised.value.finding.code == "trace_too_long" and max(shares) < 0.5
