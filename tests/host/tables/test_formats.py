"""Each format is told by its content, and files past the limits are refused."""

import gzip
import io
import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from airtally.base.errors import InputError
from airtally.tables import ReadOptions, limits, read_table
from airtally_core import record

SAMPLES = Path(__file__).parents[2] / "data" / "tables"
START = datetime(2024, 3, 14, 10)
ROWS = [["time", "pressure_kpa_abs"], *([START + timedelta(seconds=n), 700.125 - n] for n in range(3))]
TEXT = "".join(f"{a},{b}\n" for a, b in ROWS).encode()


def xlsx(**sheets):
    with xlsxwriter.Workbook(data := io.BytesIO(), {"in_memory": True}) as workbook:
        formats = {datetime: "yyyy-mm-dd hh:mm", date: "dd/mm/yy", time: "hh:mm:ss", timedelta: "[h]:mm:ss"}
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for number, row in rows.items() if isinstance(rows, dict) else enumerate(rows):
                for column, value in enumerate(row):
                    style = formats.get(type(value))
                    sheet.write(number, column, value, style and workbook.add_format({"num_format": style}))
    return data.getvalue()


def zipped(members):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text, zipfile.ZIP_STORED if name == "mimetype" else zipfile.ZIP_DEFLATED)
    return data.getvalue()


def ods(rows, after=""):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        if isinstance(value, datetime):
            return f'<table:table-cell office:value-type="date" office:date-value="{value.isoformat()}"/>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    table = (
        f'<office:spreadsheet><table:table table:name="Log">{body}{after}</table:table></office:spreadsheet>'
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": table})


def parquet(frame=None):
    return (pd.DataFrame(ROWS[1:], columns=ROWS[0]) if frame is None else frame).to_parquet()


def indexed():
    frame = pd.DataFrame(ROWS[1:], columns=ROWS[0]).set_index("time").astype("float32")
    return parquet(frame.tz_localize("Europe/Berlin"))


WRITERS = {
    "xlsx": lambda: xlsx(Notes=[["Logged by the night shift"]], Log=ROWS),
    "xlsx, date and time apart": lambda: xlsx(
        Log=[["Date", "Time", "p_kpa_abs"], *([t.date(), t.time(), p] for t, p in ROWS[1:])]
    ),
    "xlsx, some numbers as text": lambda: xlsx(Log=[*ROWS[:3], [ROWS[3][0], "698,1250 kPa"]]),
    "ods": lambda: ods(ROWS),
    "parquet": parquet,
    "parquet with a zoned index": indexed,
    "gzip": lambda: gzip.compress(TEXT),
    "gzip in two members": lambda: gzip.compress(TEXT[:40]) + gzip.compress(TEXT[40:]),
    "gzipped workbook": lambda: gzip.compress(xlsx(Log=ROWS)),
    "zip": lambda: zipped({"log.csv": TEXT}),
    "utf-32": lambda: TEXT.decode().encode("utf-32"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_formats_are_told_by_content(file, name):
    table = read_table(file(WRITERS[name](), "misnamed.txt"), ["pressure"])
    assert (table.start, table.time_s.tolist(), table.warnings) == (START, [0, 1, 2], [])
    assert table.values["pressure"].tolist() == [700_125, 699_125, 698_125]


def test_durations_in_a_workbook_and_in_parquet(file):
    rows = [[timedelta(hours=hours), 7] for hours in (0, 12, 24, 36)]
    for data in (
        xlsx(Log=[["time", "p_barg"], *rows]),
        parquet(pd.DataFrame(rows, columns=["time", "p_barg"])),
    ):
        assert read_table(file(data), ["pressure"]).time_s.tolist() == [0, 43200, 86400, 129600]


def test_dates_that_a_spreadsheet_swapped_are_refused(file):
    rows = [[datetime(2024, 11, 3, 9), 7], [datetime(2024, 12, 3, 9), 7], ["13/03/2024 09:00", 7]]
    with pytest.raises(InputError, match=r"row 2, .* day and month swapped"):
        read_table(file(xlsx(Log=[["time", "p_barg"], *rows])), ["pressure"])


def test_an_unknown_sheet_lists_the_others(file):
    with pytest.raises(InputError, match=r'no sheet "C". Give --sheet one of: "A" and "B"'):
        read_table(file(xlsx(A=ROWS, B=ROWS)), ["pressure"], options=ReadOptions(sheet="C"))


def test_a_gzip_that_is_cut_short_gives_its_whole_rows(file):
    packed = gzip.compress(("time_s,p_barg\n" + "".join(f"{n},{n % 7}.25\n" for n in range(3000))).encode())
    table = read_table(file(packed[: len(packed) // 2]), ["pressure"])
    assert len(table.time_s) > 1000 and "cut short" in " ".join(table.warnings)
    np.testing.assert_allclose(table.values["pressure"], (table.time_s % 7 + 0.25) * 1e5 + 101_325)


def test_hoboware(file, inspected):
    data = (SAMPLES / "hoboware.csv").read_bytes()
    spaced = (
        data.replace(b"101,", b"101 ").replace(b"100,", b"100 ").replace(b"0,", b"0 ").replace(b"8,", b"8 ")
    )
    for text in (data, spaced.replace(b"41,", b"41 ")):
        result = inspected(file(text))
        assert (result["rows"], result["start"], result["end"]) == (
            4,
            "2024-03-14T10:00:00",
            "2024-03-14T10:00:20",
        )
        assert [(c["role"], c["unit"], c["mean"]) for c in result["columns"][3:5]] == [
            ("pressure", "psig", 101),
            ("current", "A", pytest.approx((1040.5 + 41 - 0.125) / 3)),
        ]


def test_toa5():
    table = read_table(SAMPLES / "toa5.dat", ["pressure", "current"])
    assert (table.time_s.tolist(), table.rows.tolist()) == ([0, 0.5, 1], [5, 6, 7])
    np.testing.assert_array_equal(table.values["pressure"], [801_325, np.nan, 799_825])
    np.testing.assert_array_equal(table.values["current"], [40, np.nan, 41])


def lvm(x_columns, *segments, separator="\t"):
    top = f"LabVIEW Measurement|\nDecimal_Separator|.\nX_Columns|{x_columns}\n***End_of_Header***|\n"
    return (top + "".join(segments)).replace("|", separator)


def segment(rows, second="00", x0=0, steps=(0.5, 0.5), multi=False, name="Power"):
    tags = {
        "Samples": (2, 2), "Date": ["2024/03/14"] * 2, "Time": [f"10:00:{second}.25"] * 2,
        "Y_Unit_Label": ("kPa abs", "kW"), "X_Dimension": ["Time"] * 2, "X0": (x0, x0), "Delta_X": steps,
    }  # fmt: skip
    lines = "".join(f"{tag}|{a}|{'|' * multi}{b}|\n" for tag, (a, b) in tags.items())
    names = f"X_Value|Tank\\2C north|{'X_Value|' * multi}{name}|Comment"
    return f"|\nChannels|2|\n{lines}***End_of_Header***||\n{names}\n{rows}"


SPECIAL = "***Start_Special***\nPacket_Notes\n9|9|9\n***End_Special***\n"
BLANK_X = "|700|50|a comment\n|699|51\n", "|698|52\n|697|53\n"


@pytest.mark.parametrize(
    ("text", "pressure_s", "power_s"),
    [
        (lvm("No", segment("".join(BLANK_X))), [0, 0.5, 1, 1.5], None),
        (lvm("No", segment("".join(BLANK_X)), separator=","), [0, 0.5, 1, 1.5], None),
        (lvm("No", segment(BLANK_X[0]), SPECIAL, segment(BLANK_X[1], "01", x0=1)), [0, 0.5, 1, 1.5], None),
        (lvm("No", segment(BLANK_X[0]), segment(BLANK_X[1], "30")), [0, 0.5, 30, 30.5], None),
        (lvm("No", segment(BLANK_X[0]), segment(BLANK_X[1])), [0, 0.5, 1, 1.5], None),
        (lvm("No", segment("".join(BLANK_X), steps=(0.5, 2))), [0, 0.5, 1, 1.5], [0, 2, 4, 6]),
        (
            lvm("One", segment("0|700|50\n1|699|51\n"), segment("0|698|52\n1|697|53\n", "09")),
            [0, 1, 9, 10],
            None,
        ),
        (
            lvm("Multi", segment("0|700|0|50\n1|699|3|51\n2|698|6|52\n3|697|9|53\n4|696||\n", multi=True)),
            [0, 1, 2, 3, 4],
            [0, 3, 6, 9],
        ),
    ],
    ids=["no x", "commas", "x0 runs on", "x0 restarts", "same start", "two rates", "one x", "multi"],
)
def test_labview(file, text, pressure_s, power_s):
    table = read_table(file(text), ["pressure", "power"])
    assert table.headers["pressure"] == "Tank, north"
    for role, times, first, step in (
        ("pressure", pressure_s, 700, -1),
        ("power", power_s or pressure_s, 50, 1),
    ):
        present = np.isfinite(table.values[role])
        assert table.time_s[present].tolist() == times
        assert table.values[role][present].tolist() == [1e3 * (first + step * n) for n in range(len(times))]


def test_labview_absolute_times_count_from_1904(file):
    x = (START - datetime(1904, 1, 1)).total_seconds()
    assert read_table(file(lvm("One", segment(f"{x}|700|50\n{x + 1}|699|51\n"))), ["pressure"]).start == START


def test_labview_segments_of_other_channels_are_refused(file):
    with pytest.raises(InputError, match="other channels"):
        read_table(file(lvm("No", segment(BLANK_X[0]), segment(BLANK_X[1], name="Other"))), ["power"])


def test_a_box_record_is_shown_as_a_table(file, inspected):
    samples = record.Samples(2, 1e-6)
    samples.time_ms[1], samples.flow_steps[1] = 400, 1000
    samples.pressure_pa[0], samples.pressure_pa[1] = 800_000, 790_000
    data = b"".join(record.encode({}, samples))
    result = inspected(file(data))
    assert (result["rows"], result["step_s"]) == (2, 0.4)
    means = {column["role"]: column["mean"] for column in result["columns"]}
    assert means == {"time": 0.2, "pressure": 795, "bleed": pytest.approx(30), "temperature": None}
    with pytest.raises(InputError, match="checksum"):
        read_table(file(data[:-1]), ["pressure"])


FAR_CELL = (
    '<table:table-row table:number-rows-repeated="900000"><table:table-cell/></table:table-row>'
    '<table:table-row><table:table-cell table:number-columns-repeated="1000"/>'
    '<table:table-cell office:value-type="float" office:value="1"/></table:table-row>'
)
REFUSED = {
    "longer than the limit": lambda: TEXT + b"7" * (limits.LINE_BYTES + 1),
    "2,002 columns": lambda: b"time_s" + b",p" * (limits.COLUMNS + 1) + b"\n0,1\n",
    "times its size": lambda: gzip.compress(TEXT + b"\0" * 50_000_000),
    "1,000,001 rows by 1,001 columns": lambda: xlsx(Log={0: ["time"], 1_000_000: [None] * 1000 + [1]}),
    "900,005 rows by 1,001 columns": lambda: ods(ROWS, FAR_CELL),
    "damaged, cut short": lambda: xlsx(Log=ROWS)[:2000],
    "damaged Parquet": lambda: parquet()[:-9],
    "no workbook that can be read": lambda: b"\xd0\xcf\x11\xe0" + bytes(600),
    "archive of 2 files": lambda: zipped({"a.csv": TEXT, "b.csv": TEXT}),
    "is a PDF": lambda: b"%PDF-1.7\n",
    "web page or XML": lambda: b"<html><table><tr><td>7",
    "binary file": lambda: np.random.default_rng(0).bytes(5000),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_read_gets_one_message(file, airtally, message):
    result = airtally("inspect", file(REFUSED[message]()), "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.startswith("Error: log.csv") and message in result.stderr


def test_a_workbook_past_the_unpacked_limit(file, monkeypatch):
    data = xlsx(Log=ROWS)
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", len(data) + 1)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_table(file(data), ["pressure"])
