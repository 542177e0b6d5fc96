"""An edit changes its own cells and nothing else, in CSV files and workbooks."""

import io
import zipfile
from datetime import date, datetime

import openpyxl
import pytest
import xlsxwriter

from airtally.app.repairs.sheets import edit_sheet, open_sheets
from airtally.app.survey_book.sheet import EditableSheet, Edits, Measured
from airtally.base.errors import InputError
from airtally.render.survey.worksheets import blank_xlsx
from phone_files import jpeg

FORMULAS = ["=HYPERLINK(1)", "+1+1", "-2+3", "@SUM(A1)"]


def after(name, content, **edits):
    return EditableSheet(name, EditableSheet(name, content).edited(Edits(**edits))[0])


def workbook(fill):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        fill(book, book.add_worksheet("Walk"))
    return file.getvalue()


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_a_csv_keeps_its_dialect_title_and_own_columns(encoding):
    lines = [
        "Rundgang März",
        "",
        "Nr;Ort;Druck (bar);dB;Kostenstelle",
        '007;"Tür; 3";6,5;40;0815',
        "8;Ofen;6,2;55;",
    ]
    sheet = after(
        "a.csv",
        "\r\n".join(lines).encode(encoding),
        changed={5: {"db": "61.5", "repaired": "2026-03-04"}},
        added=[{"tag": "9", "pressure": Measured(101_325 + 6.125e5), "db": "30", "#5": "0042"}],
    )
    assert sheet.content.decode(encoding).split("\r\n") == [
        *lines[:2], lines[2] + ";Repaired", lines[3] + ";", "8;Ofen;6,2;61,5;;2026-03-04",
        "9;;6,1250;30;0042;", "",
    ]  # fmt: skip
    assert sheet.rows[2].leak.pressure_pa == pytest.approx(713_825)


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_text_never_becomes_a_formula(name):
    content = b"tag,location,db\n" if name == "a.csv" else blank_xlsx(us=False)
    sheet = after(name, content, added=[{"tag": text, "location": text, "db": "40"} for text in FORMULAS])
    assert [(row.leak.tag, row.cells["location"]) for row in sheet.rows] == [
        (text, text) for text in FORMULAS
    ]
    if name == "a.csv":
        assert all(line[0] == "'" for line in sheet.content.decode().splitlines()[1:])
    else:
        cells = openpyxl.load_workbook(io.BytesIO(sheet.content))["Leaks"]["A"]
        assert {cell.data_type for cell in cells} == {"s"}


def test_a_workbook_keeps_its_formulas_pictures_and_looks():
    def fill(book, sheet):
        yellow = book.add_format({"bg_color": "#FFFF00"})
        sheet.write_row(0, 0, ["Tag", "Zone", "Pressure (psig)", "dB", "Owner"], yellow)
        for row in 1, 2, 3:
            sheet.write_row(row, 0, [f"A{row}", "", 100, 10 * row, "Stores"])
        sheet.write_formula(3, 2, "=C2-10", None, 90)
        sheet.merge_range(1, 1, 3, 1, "Paint", yellow)
        sheet.insert_image("H1", "a.jpg", {"image_data": io.BytesIO(jpeg())})
        book.add_worksheet("Own").write(0, 0, "Keep me")

    old = workbook(fill)
    edits = Edits({3: {"repaired": date(2026, 3, 4)}}, [{"tag": "A4", "pressure": Measured(790_801)}], [2])
    new, findings = EditableSheet("a.xlsx", old).edited(edits)
    leaks = [row.leak for row in EditableSheet("a.xlsx", new).rows]
    assert [(leak.tag, leak.zone, leak.state) for leak in leaks] == [
        ("A2", "Paint", "repaired"), ("A3", "Paint", "found"), ("A4", "", "found"),
    ]  # fmt: skip
    assert leaks[1].pressure_pa == pytest.approx(101_325 + 90 * 6894.757)
    assert [finding.code for finding in findings] == ["sheet_has_formulas"]
    sheet = openpyxl.load_workbook(io.BytesIO(new))["Walk"]
    assert (sheet["C4"].value, sheet["F3"].value) == ("=C2-10", datetime(2026, 3, 4))
    assert sheet["C5"].value == pytest.approx(100)
    assert (sheet["F1"].value, sheet["F1"].fill.fgColor.rgb) == ("Repaired", "FFFFFF00")
    before, now = (zipfile.ZipFile(io.BytesIO(content)) for content in (old, new))
    changed = {name for name in before.namelist() if before.read(name) != now.read(name)}
    parts = {name for name in changed if not name.endswith(".rels")}
    assert parts == {"xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/styles.xml"}


def test_a_plain_workbook_closes_up_after_a_deletion():
    sheet = after("a.xlsx", blank_xlsx(us=True), added=[{"tag": f"00{n}", "db": "40"} for n in range(4)])
    sheet = after("a.xlsx", sheet.content, deleted=[2, 4], added=[{"tag": "9", "flow": "10-12"}])
    assert [(row.number, row.leak.tag) for row in sheet.rows] == [(2, "001"), (3, "003"), (4, "9")]
    assert sheet.rows[2].leak.rough["flow_m3_s"].kind == "range"


def test_rows_that_leant_on_a_changed_one_keep_their_meaning():
    content = b"tag,zone,pressure_barg,db,found\n1,Paint,4,40,25/03/2026\n2,ditto,ditto,50,02/04/2026\n"
    [row] = after("a.csv", content, deleted=[2]).rows
    assert (row.leak.zone, row.leak.pressure_pa, row.leak.found) == ("Paint", 501_325, date(2026, 4, 2))
    rows = after("a.csv", content, changed={2: {"zone": "Stores", "found": "2026-01-02"}}).rows
    assert [(row.leak.zone, row.leak.found.month) for row in rows] == [("Stores", 1), ("Paint", 4)]


def test_a_reading_replaces_the_one_in_another_unit():
    content = b"tag,flow_cfm,flow_l_min\n1,2,\n2,,50\n"
    assert after("a.csv", content, changed={3: {"flow": "3"}}).content.endswith(b"\n2,3,\n")


def test_a_total_with_no_label_is_not_left_to_pass_for_a_leak():
    with pytest.raises(InputError, match="Row 4 is a total"):
        after("a.csv", b"tag,flow_cfm\n1,2\n2,3\n,5\n", changed={2: {"flow": "4"}})


def test_pasted_rows_go_by_their_headers_and_units():
    sheet = EditableSheet("a.csv", b"tag,location,pressure_barg,db\n")
    assert sheet.pasted("Oven\t6\r\n\r\n", ["location", "pressure"]) == [
        {"location": "Oven", "pressure": "6"}
    ]
    pasted = sheet.pasted('Decibels\tLeak no\tPressure (psig)\tOwner\n50\tB1\t100\t"two\nlines"\n')
    [row] = after("a.csv", sheet.content, added=pasted).rows
    assert (row.leak.tag, row.leak.db, row.leak.others) == ("B1", 50, {"Owner": "two\nlines"})
    assert row.leak.pressure_pa == pytest.approx(790_801, abs=1)
    with pytest.raises(InputError, match="more than the 4 columns"):
        sheet.pasted("1\t2\t3\t4\t5")


def test_an_edit_of_a_sheet_that_has_since_been_saved_is_refused(works):
    [sheet] = open_sheets(works)
    change = edit_sheet(works, sheet.name, sheet.version, Edits(deleted=[2]))
    (works / "survey.csv").write_bytes(newer := sheet.content + b"111\n")
    for attempt in lambda: change.save(works), lambda: edit_sheet(works, sheet.name, sheet.version, Edits()):
        with pytest.raises(InputError, match="saved elsewhere"):
            attempt()
    assert (works / "survey.csv").read_bytes() == newer


def test_a_history_follows_a_new_tag(works, run):
    run("repairs", "record", works, "assigned", "103", "--who", "Sam")
    [sheet] = open_sheets(works)
    edit_sheet(works, sheet.name, sheet.version, Edits({4: {"tag": "B7"}})).save(works)
    assert run("repairs", "history", works, "b7")["leaks"][0]["history"][1]["who"] == "Sam"


def test_a_folder_with_no_sheet_gets_one(works):
    (works / "survey.csv").unlink()
    [sheet] = open_sheets(works)
    edit_sheet(works, sheet.name, sheet.version, Edits(added=[{"tag": "1", "db": "40"}])).save(works)
    assert [row.leak.db for row in open_sheets(works)[0].rows] == [40]
