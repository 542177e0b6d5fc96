"""Sheets as people really keep them give the same total as a clean one, or say why not."""

import csv
import datetime
from random import Random

import openpyxl
import pytest
from pytest import approx

from airtally.tables import limits
from airtally_core.air import CFM_M3_S

LEAKS = "tag,zone,location,flow_cfm,note\n1,A,Press,2,\n2,A,Saw,3,\n"


def total_cfm(result):
    return result["total"]["flow_m3_s"]["value"] / CFM_M3_S


def said(result, words):
    return any(words in warning for warning in result["warnings"])


@pytest.mark.parametrize(
    "footer",
    [
        "Total leaks,,,5,",
        "TOTAL CFM:,,,12.5,",
        "Zone A total,,,5,\nGrand total,,,5,",
        "Subtotal,A,,5,",
        "Total,,2 leaks,5,",
        ",A,Total,5,",
        "2,,Total,5,",
        ",,,5,",
        "Max,,,3,\nMin,,,2,",
        "Tag,Area,Place,Flow (cfm),Notes",
    ],
)
def test_totals_and_headings_are_no_leaks(survey, footer):
    result = survey(f"{LEAKS}{footer}\n")
    assert [leak["tag"] for leak in result["leaks"]] == ["1", "2"]
    assert said(result, "row 4")


@pytest.mark.parametrize(
    ("row", "cfm"),
    [
        ("3,A,Total flow meter,5,", 10),
        ("3,A,Drill,5,two joints in total", 10),
        (",A,Drill,4,two joints in total", 9),
        (",A,Drill,5,", 10),
        (",,,4,", 9),
    ],
)
def test_a_leak_that_resembles_a_total_is_counted(survey, row, cfm):
    assert total_cfm(survey(f"{LEAKS}{row}\n")) == approx(cfm)


@pytest.mark.parametrize(
    "heading", ["tag,zone,location,flow (l/min),note", "tag,zone,location,db,note", ",,,l/min,"]
)
def test_a_second_table_of_other_things_is_refused(airtally, tmp_path, heading):
    (sheet := tmp_path / "sheet.csv").write_text(f"{LEAKS}\n{heading}\n3,B,Drill,60,\n")
    result = airtally("survey", sheet)
    assert result.exit_code == 2
    assert "second table starts in row 5" in result.output


@pytest.mark.parametrize(
    "headers",
    [
        "Line PSI,Leak dB,Estimated leak (cfm)",
        "Pressure @ leak (psi),dB(A),Volume (cfm)",
        "Op. Pressure (psig),Ultrasonic_dB,Size of Leak CFM",
        "Druck [psi],Pegel [dB],Leckrate [cfm]",
        "psig,Reading,Reading (cfm)",
    ],
)
def test_headers_in_other_words(survey, headers):
    assert total_cfm(survey(f"Tag,{headers}\n1,100,50,\n2,,,2\n")) == approx(5.35)


@pytest.mark.parametrize(
    "header",
    [
        "Pipe diameter (in)",
        "Compressor flow (cfm)",
        "Background (dB)",
        "Level",
        "Hours",
        "Run hours (per day)",
    ],
)
def test_columns_of_other_things_are_not_used(survey, header):
    clean = survey("tag,pressure_psig,db\n1,100,50\n")
    result = survey(f"tag,pressure_psig,db,{header}\n1,100,50,12\n")
    assert result["leaks"] == clean["leaks"]
    assert said(result, f"not used: {header}")


def test_a_column_for_each_unit(survey):
    result = survey("tag,flow_cfm,flow_l_min\n1,2,\n2,,28.317\n3,3,85\n4,3,850\n")
    assert total_cfm(result) == approx(6, rel=1e-4)
    assert "contradicts" in result["leaks"][3]["flags"][0]


def test_blank_rows_do_not_count_towards_the_limit(survey, monkeypatch):
    monkeypatch.setattr(limits, "SHEET_ROWS", 10)
    assert total_cfm(survey(LEAKS + ",,,,\n" * 20)) == approx(5)


def test_a_column_of_units(survey):
    assert total_cfm(survey("tag,flow,unit\n1,2,cfm\n2,28.317,l/min\n")) == approx(3, rel=1e-4)


def test_a_cut_last_line_is_listed_and_left_out(survey):
    result = survey(f"{LEAKS}3,A,Drill,1")
    assert total_cfm(result) == approx(5)
    assert "cut short" in result["leaks"][2]["flags"][0]


def test_a_decimal_comma_that_spills_into_a_blank_is_reported(survey):
    assert said(survey(f"{LEAKS}3,A,Drill,1,5,\n"), "may have shifted")


def test_sums_of_money(survey):
    sheet = 'tag,flow_cfm,repair cost\n1,2,"$1,200"\n2,2,25 USD\n3,2,€ 25\n'
    doubtful, first, second = survey(sheet, "--price", "0.1", "--control", "VFD")["leaks"]
    assert "--decimal" in doubtful["flags"][0]
    assert first["payback_years"] == second["payback_years"] == approx(25 / first["annual_saving"])


def test_a_workbook_with_merged_cells_and_a_stopwatch_time(survey, tmp_path):
    sheet = (book := openpyxl.Workbook()).worksheets[0]
    for row in (
        ["tag", "zone", "pressure_psig", "db", "bag_ft3", "fill_s"],
        [1, "Hall", 100, 50],
        [2, None, None, 60],
        [3, None, None, None, 4, datetime.time(0, 1)],
        [4, "Yard", None, None, 4, datetime.time(1, 30)],
    ):
        sheet.append(row)
    sheet.merge_cells("B2:B4")
    sheet.merge_cells("C2:C3")
    book.save(tmp_path / "walk.xlsx")
    result = survey(tmp_path / "walk.xlsx")
    assert [(zone["zone"], zone["count"]) for zone in result["zones"]] == [("Hall", 3)]
    assert total_cfm(result) == approx(3.35 + 4.33 + 4)
    assert "90 minutes or seconds" in result["leaks"][3]["flags"][0]


def test_a_zone_is_one_however_it_is_typed(survey):
    result = survey("tag,zone,flow_cfm\n1,Atelier \u00e9,1\n2,ATELIER  E\u0301.,1\n")
    assert [zone["count"] for zone in result["zones"]] == [2]


@pytest.mark.parametrize(
    ("pressure", "words"), [("100 bar", "implausible cells"), ("7 psi", "bar labelled as psi")]
)
def test_a_pressure_in_the_wrong_unit_is_warned_of(survey, pressure, words):
    assert said(survey(f"tag,pressure,diameter_mm\n1,{pressure},1\n"), words)


@pytest.mark.parametrize("seed", range(30))
def test_any_mix_of_dialects_gives_the_same_leaks(survey, tmp_path, seed):
    random = Random(seed)
    names, units = (
        ["tag", "location", "pressure", "db", "diameter", "flow"],
        ["", "", "psig", "", "in", "cfm"],
    )
    leaks = [
        ["L1", "Süd; bench 4, left", "100", "50", "", ""],
        ["L2", '3/8" hose', "95.5", "", "0.125", ""],
        ["L3", "=1+1", "", "", "", "2.5"],
    ]
    with (clean := tmp_path / "clean.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(
            [[f"{n}_{u}".strip("_") for n, u in zip(names, units, strict=True)], *leaks]
        )

    mark, case = random.choice(".,"), random.choice([str.upper, str.title])
    leaks[1][4] = random.choice(["0.125", "1/8"])
    rows = [[cell.replace(".", mark) for cell in row] for row in leaks]
    top = [list(map(case, names))]
    match random.choice(["header", "row", "cell"]):
        case "header":
            top = [[f"{case(n)} [{u}]" if u else case(n) for n, u in zip(names, units, strict=True)]]
        case "row":
            top.append(units)
        case _:
            rows = [
                [cell and f"{cell} {u}".strip() for cell, u in zip(row, units, strict=True)] for row in rows
            ]
    rows = [*top, *rows[:2], *random.choice([[], [[""] * 6, *top]]), rows[2]]
    rows += random.choice([[], [["Total:", "", "", "", "", f"2{mark}5"]]])
    order = random.sample(range(6), 6)
    titles = random.choice([[], [["Leak survey, March"], ["Date", "2024-03-18"], []]])
    encoding = random.choice(["utf-8-sig", "utf-16", "cp1252"])
    with (messy := tmp_path / "messy.csv").open("w", encoding=encoding, newline="") as file:
        writer = csv.writer(file, delimiter=random.choice(",;\t|"), lineterminator=random.choice("\r\n"))
        writer.writerows([*titles, *([row[index] for index in order] for row in rows)])

    for one, other in zip(survey(clean)["leaks"], survey(messy)["leaks"], strict=True):
        assert one | {"row": 0} == other | {"row": 0}
