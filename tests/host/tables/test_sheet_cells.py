"""Sheets that people fill in."""

import io
from datetime import datetime

import pytest
import xlsxwriter

from airtally.base.errors import InputError
from airtally.tables import Field, ReadOptions, read_sheet

FIELDS = [
    Field("tag", "text", ("tag no", "id"), required=True),
    Field("location", "text"),
    Field("pressure", "pressure", ("line pressure",)),
    Field("db", "number", ("decibels",)),
    Field("diameter", "length", ("hole",)),
    Field("fill", "time", ("fill time",), unit="s"),
    Field("flow", "flow"),
    Field("cost", "number"),
    Field("found", "date", ("date",)),
]


def read(path, *columns, **options):
    return read_sheet(path, FIELDS, options=ReadOptions(columns, **options))


@pytest.mark.parametrize(
    "text",
    [
        "tag,pressure_barg,db,diameter_mm\n007,6.5,45,\n008,7,,3.175\n",
        "Leak survey\n\nTag #;Line Pressure;Level (dB);Hole\n007;6,5 bar g;45 dB;\n"
        ';;;\n008;7 barg;-;1/8"\nTotal;;45;\n',
        "ID\tPRESSURE\tDecibels\tDiameter\n\tbarg\tdB\t[in]\n007\t6.5\t45\nID\tPRESSURE\tDecibels\tDiameter\n008\t7\t\t⅛",
        "Result: flow (cfm),barg,tag,db,diameter (in)\n3,6.5,007,45,n/a\n4,700 kPa,008,,1/8 in\n",
    ],
)
def test_the_same_as_a_clean_sheet(file, text):
    rows = read(file(text)).rows
    assert [(row.texts["tag"], row.problems) for row in rows] == [("007", {}), ("008", {})]
    assert rows[0].numbers == {"pressure": 751_325, "db": 45}
    assert rows[1].numbers == pytest.approx({"pressure": 801_325, "diameter": 0.003175})


def test_a_workbook_keeps_numbers_text_and_dates_apart(file):
    with xlsxwriter.Workbook(data := io.BytesIO(), {"in_memory": True}) as workbook:
        workbook.add_worksheet("Notes").write(0, 0, "Walked on Sunday")
        sheet = workbook.add_worksheet("Leaks")
        for number, row in enumerate(
            [["Tag", "Flow (l/s)", "Date"], [12, 1.125, 45365], [1.5, "1,25"], ["007", "2,125"]]
        ):
            sheet.write_row(number + 2, 1, row)
        sheet.write(4, 3, datetime(2024, 3, 1), workbook.add_format({"num_format": "d/m/yy"}))
    rows = read(file(data.getvalue())).rows
    assert [(row.row, row.texts["tag"], row.quantities["flow"].number) for row in rows] == [
        (4, "12", 1.125), (5, "1.5", 1.25), (6, "007", 2.125),
    ]  # fmt: skip
    assert [row.dates["found"] for row in rows[:2]] == [datetime(2024, 3, 14), datetime(2024, 3, 1)]


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [
        ("pressure_psig", "high", '"high" is not a number'),
        ("pressure_psig", "90-100", "is not a number"),
        ("pressure_psig", "#REF!", "is not a number"),
        ("pressure_psig", "90 cfm", "not a unit of pressure"),
        ("pressure", "90", "no known unit"),
        ("fill time (weeks)", "3", "no known unit"),
        ("db", "45 psi", "not a plain number"),
        ("db", "1e999", "too large"),
        ("flow_cfm", '"1,250"', "could mean 1.25 or 1250"),
        ("date", "01/02/2024", "--date-order"),
        ("date", "30/02/2024", "is not a date"),
    ],
)
def test_a_bad_cell_stops_nothing_else(file, header, cell, cause):
    good, bad = read(file(f"tag,{header},diameter_mm\nA,,2\nB,{cell},3\n")).rows
    assert (good.problems, bad.numbers, bad.dates) == ({}, {"diameter": 0.003}, {})
    (problem,) = bad.problems.values()
    assert problem.startswith(f'log.csv, row 3, column "{header}": ') and cause in problem


def test_a_row_with_a_cell_too_many_gives_no_numbers(file):
    rows = read(file("tag,location,db,flow_cfm\nA,Hall,45,\nB,Bay 1,2,45,3\nC,Yard,50,\n")).rows
    assert [row.numbers for row in rows] == [{"db": 45}, {}, {"db": 50}]
    assert "more cells than the header" in rows[1].problems["db"]


def test_assumed_units_are_said(file):
    sheet = read(file('tag,pressure,fill time,cost\nA,90 psi,12,"$1,200.50"\nB,95,1:30,40 €\n'))
    assert [(row.numbers["fill"], row.numbers["cost"]) for row in sheet.rows] == [(12, 1200.5), (90, 40)]
    assert sheet.rows[1].quantities["pressure"].unit.symbol == "psi" and sheet.units["pressure"].us
    for words in ("read as psi", "read as gauge", "read as s"):
        assert words in " ".join(sheet.warnings)


def test_text_stays_as_typed(file):
    (row,) = read(file('tag,location,Remarks\n1e5,=1+1,"<b>two\nlines"\n')).rows
    assert (row.texts, row.others) == ({"tag": "1e5", "location": "=1+1"}, {"Remarks": "<b>two\nlines"})


@pytest.mark.parametrize("first", ["A,,", "L1,C,", "A,C,"])
def test_a_first_row_with_no_reading_is_no_row_of_units(file, inspected, first):
    path = file(f"tag,location,db\n{first}\nL2,Hall,45\nL3,Yard,50\n")
    assert len(read(path).rows) == inspected(path)["rows"] == 3


def test_a_place_called_total_is_kept(file):
    assert len(read(file("location,tag,db\nTotal,A,45\nTotal,,45\n")).rows) == 1


def test_dates_take_their_order_from_the_column(file):
    rows = read(file("tag,date\nA,01/02/24\nB,13/02/24\nC,5 March 2024\n")).rows
    assert [f"{row.dates['found']:%F}" for row in rows] == ["2024-02-01", "2024-02-13", "2024-03-05"]


def test_one_column_of_dates_settles_another(file):
    fields = [Field("found", "date"), Field("repaired", "date")]
    (row,) = read_sheet(file("found,repaired\n25/03/2026,02/04/2026\n"), fields).rows
    assert row.dates["repaired"] == datetime(2026, 4, 2)


def test_columns_are_mapped_by_header_or_number(file):
    assert read(file("Nr;Druck\nA;6\n"), "tag=Nr", "pressure_barg=druck").rows[0].numbers == {
        "pressure": 701_325
    }
    assert read(file("A;6\nB;7\n"), "tag=1", "pressure=2:barg").rows[0].numbers == {"pressure": 701_325}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n", "no row of headers"),
        ("db,flow_cfm\n1,2\n", "no tag column"),
        ("tag,flow_cfm,Flow (cfm)\nA,1,2\n", "could each be the flow"),
    ],
)
def test_sheets_that_cannot_be_read(file, text, message):
    with pytest.raises(InputError, match=message):
        read(file(text))
