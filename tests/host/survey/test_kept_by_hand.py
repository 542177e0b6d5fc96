"""Ditto marks, merged cells, rough readings, sizes in words, and the headers that people write."""

import csv
import datetime
import io
import math
import zipfile

import openpyxl
import pytest
from pytest import approx

from airtally_core.air import CFM_M3_S


def cfm(part, end="value"):
    return part["flow_m3_s"][end] / CFM_M3_S


def codes(result):
    return {finding["code"] for finding in result["findings"]}


def as_csv(*rows):
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    return text.getvalue()


def workbook(path, rows, merged=()):
    sheet = (book := openpyxl.Workbook()).worksheets[0]
    for row in rows:
        sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    book.save(path)
    return path


def test_ditto_marks_in_any_column(survey):
    marks = ['"', "''", "〃", "”", "Ditto", "same", "do.", "^", "s.o.", '-"-', "same as above"]
    rows = [[f"T{n}", *[mark] * 6] for n, mark in enumerate(marks)]
    first = ["T", "Hall", 'Hose 3/8"', 100, 50, "", "2026-03-16"]
    result = survey(as_csv(["tag", "zone", "location", "psig", "db", "flow_cfm", "found"], first, *rows))
    alike = [leak | {"tag": "", "row": 0} for leak in result["leaks"]]
    assert alike == alike[:1] * 12 and cfm(result["total"]) == approx(12 * 3.35)
    assert "ditto_marks" in codes(result)


@pytest.mark.parametrize("row", ['",",",60', '",Saw,",60', '",Saw,100,60', '",",100,60', 'Hall,Saw,",60'])
def test_dittos_typed_into_a_text_file(survey, row):
    leaks = survey(f"tag,zone,location,psig,db\n1,Hall,Saw,100,50\n2,{row}\n3,{row}\n4,{row}\n")["leaks"][1:]
    assert [(leak["zone"], leak["location"], cfm(leak)) for leak in leaks] == [
        ("Hall", "Saw", approx(4.33))
    ] * 3


def test_an_inch_mark_is_no_ditto(survey):
    rows = ["tag", "psig", "diameter"], ["", "", '"'], [1, 100, "1/8"], [2, '"', '1/16"'], [3, '"', '"']
    leaks = survey(as_csv(*rows))["leaks"]
    assert [leak["equivalent_diameter_m"] / 0.0254 for leak in leaks] == approx([1 / 8, 1 / 16, 1 / 16])


def test_a_ditto_copies_no_subtotal_and_invents_nothing(survey):
    result = survey("tag,zone,flow_cfm\n0,DO,^\n1,A,2\n2,,3\nSubtotal,,5\n3,^,^\n")
    found = [(leak["zone"], leak["flow_m3_s"] and cfm(leak)) for leak in result["leaks"]]
    assert found == [("DO", None), ("A", approx(2)), ("", approx(3)), ("A", approx(3))]


def test_dittos_and_rough_readings_beside_a_column_of_units(survey):
    rows = [1, 2, "cfm"], [2, 3, '"'], [3, "4+", "same"], [4, "^", "^"], [5, "20-36.634", "l/min"]
    leaks = survey(as_csv(["tag", "flow", "unit"], *rows))["leaks"]
    assert [cfm(leak) for leak in leaks] == approx([2, 3, 4, 4, 1], rel=1e-4)


def test_a_ditto_under_a_blank_status_repairs_nothing(survey):
    leaks = survey("tag,flow_cfm,status\n1,2,fixed\n2,2,\n3,^,^\n")["leaks"]
    assert [leak["state"] for leak in leaks] == ["repaired", "found", "found"]


MERGED = [
    ["tag", "zone", "psig", "db", "found"],
    ["L1", "Hall", 100, 50, "2026-03-16"],
    ["L2", None, None, 60, None],
    ["L3", None, None, None, None],
    ["L4", None, 75, 50, None],
]


def merged_ods(path):
    def cell(text, rows=1):
        span = f'table:number-rows-spanned="{rows}" office:value-type="string"'
        return f"<table:table-cell {span}><text:p>{text}</text:p></table:table-cell>"

    def covered(count):
        return f'<table:covered-table-cell table:number-columns-repeated="{count}"/>'

    def table(name, *rows):
        rows = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
        return f'<table:table table:name="{name}">{rows}</table:table>'

    unseen = cell(60).replace("table:table-cell", "table:covered-table-cell")
    tables = table("Cover", cell("Survey", 2), covered(1)) + table(
        "Leaks",
        "".join(map(cell, MERGED[0])),
        cell("L1") + cell("Hall", 3) + cell(100, 3) + cell(50) + cell("2026-03-16", 3),
        cell("L2") + covered(2) + cell(60, 2) + covered(1),
        cell("L3") + covered(2) + unseen + covered(1),
        cell("L4") + "<table:table-cell/>" + cell(75) + cell(50),
    )
    spaces = (
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text")
    )
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(path, "w") as package:
        package.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        package.writestr("META-INF/manifest.xml", "<manifest/>")
        package.writestr(
            "content.xml", f"<office:document-content {' '.join(spaces)}>{body}</office:document-content>"
        )
    return path


@pytest.mark.parametrize("ending", ["xlsx", "ods"])
def test_merged_cells_hold_for_each_row_but_a_reading_counts_once(survey, tmp_path, ending):
    path = tmp_path / f"walk.{ending}"
    merged = "B2:B4", "C2:C4", "D3:D4", "E2:E4"
    result = survey(merged_ods(path) if ending == "ods" else workbook(path, MERGED, merged))
    found = [(leak["zone"], leak["found"]) for leak in result["leaks"]]
    assert found == [("Hall", "2026-03-16")] * 3 + [("", None)]
    assert cfm(result["total"]) == approx(3.35 + 4.33 + 2.87)
    assert "merged_cells_once" in codes(result)


def flows(survey, *cells, header="flow_cfm"):
    return survey(as_csv(["tag", "psig", header], *([f"T{n}", 100, c] for n, c in enumerate(cells))))["leaks"]


def test_a_range_is_its_middle_with_an_interval_over_both_ends(survey):
    ranges = ["10-12", "10 – 12", "10 to 12", "10-12 cfm", "10cfm-12cfm", "10..12", "11±1", "~10-12", "12-10"]
    ranges.append("100e-1 to 120e-1")
    dates = ["12-Oct", "10-Dec", "Oct-12", "12. Okt", "10/12/2026", "2026-12-10"]
    low, high, *leaks = flows(survey, 10, 12, *ranges, *dates)
    for leak in leaks:
        assert (cfm(leak), leak["bound"]) == (approx(11), None) and leak["flags"], leak["tag"]
        assert (cfm(leak, "low"), cfm(leak, "high")) == approx((cfm(low, "low"), cfm(high, "high")))


def test_a_guess_widens_the_interval(survey):
    plain, *leaks = flows(survey, 5, "~5", "about 5", "approx. 5 cfm", "ca. 5", "5?", "≈5", "5 (est)", "5ish")
    for leak in leaks:
        assert (cfm(leak), leak["bound"]) == (approx(5), None), leak["tag"]
        assert cfm(leak, "low") < cfm(plain, "low") and cfm(leak, "high") > cfm(plain, "high")


def test_a_bound_stays_a_bound(survey):
    plain, *over, under = flows(survey, 60, "60+", ">60", "≥ 60 dB", "60+ dB", "over 60", "<60", header="db")
    assert {leak["bound"] for leak in over} == {"at least"}
    assert [cfm(leak) for leak in (*over, under)] == approx([4.33] * 6)
    assert cfm(over[0], "low") == cfm(plain, "low") and cfm(over[0], "high") > 2 * cfm(plain, "high")
    assert (under["bound"], cfm(under, "low"), cfm(under, "high")) == ("at most", 0, cfm(plain, "high"))


def test_a_bound_turns_round_where_more_means_less_air(survey):
    result = survey("tag,psig,dial,bag_ft3,fill_s\nA,100,5+,,\nB,,,1,>1:00\n")
    assert [(cfm(leak), leak["bound"]) for leak in result["leaks"]] == [
        (approx(3.9), "at most"),
        (approx(1), "at most"),
    ]
    assert result["total"]["bound"] == "at most"


def test_a_reading_that_is_no_bound_comes_first(survey):
    (leak,) = survey("tag,psig,db,flow_cfm\nA,100,50+,5\n")["leaks"]
    assert (cfm(leak), leak["bound"]) == (approx(5), None)


@pytest.mark.parametrize(
    ("column", "rough", "middle"), [(1, "80-100", 90), (3, "2-4", 3), (4, "~4000", 4000)]
)
def test_any_rough_column_reaches_the_total(survey, column, rough, middle):
    def year(cell):
        row = ["A", 90, 1, 3, 4000]
        row[column] = cell
        return survey(as_csv(["tag", "psig", "diameter_mm", "count", "hours per year"], row))["total"]

    plain, wide = (year(cell)["intervals"]["annual_kwh"] for cell in (middle, rough))
    assert wide["value"] == approx(plain["value"]) and wide["u"] > plain["u"]
    assert wide["low"] < 0.95 * plain["low"] and wide["high"] > 1.05 * plain["high"]


def test_near_misses_are_not_rough(survey):
    plain = flows(survey, "1-1/2", "15e-1", "1 1/2")
    assert [(cfm(leak), leak["flags"]) for leak in plain] == [(approx(1.5), [])] * 3
    *bad, _ = flows(
        survey, "65-7", "1-2-3", "-5", "5-", "1 cfm - 50 l/min", "2020-10-01", "1-2 bar", ">1-2", "5+3", 1
    )
    assert [leak["flow_m3_s"] for leak in bad] == [None] * 9


def test_decimal_commas_in_rough_cells(survey):
    leaks = survey("tag;flow_cfm\nA;1,5-2\nB;ca. 2,5\n")["leaks"]
    assert [cfm(leak) for leak in leaks] == approx([1.75, 2.5])


def test_dates_that_a_workbook_made_of_ranges_and_fractions(survey, tmp_path):
    day = datetime.datetime
    rows = (
        ["tag", "psig", "flow_cfm", "diameter_in"],
        ["A", 90, day(2026, 10, 12)],
        ["B", 90, day(1940, 10, 1)],
    )
    result = survey(workbook(tmp_path / "walk.xlsx", [*rows, ["C", 90, None, day(2026, 1, 16)]]))
    first, second, hole = result["leaks"]
    assert (cfm(first), cfm(second), hole["equivalent_diameter_m"]) == approx((11, 25, 0.0254 / 16))
    assert "dates_as_readings" in codes(result)


@pytest.mark.parametrize("header", ["Size", "Leak size (S/M/L)", "Severity", "flow_cfm"])
def test_sizes_in_words(survey, header):
    result = survey(f"tag,{header}\n1,S\n2,medium\n3,Large\n4,so-so\n")
    *leaks, unknown = result["leaks"]
    assert [cfm(leak) for leak in leaks] == approx([1, 3, 9]) and unknown["flow_m3_s"] is None
    assert cfm(leaks[1], "low") < 1 and cfm(leaks[1], "high") > 9
    assert "leak_sizes_assumed" in codes(result)


def test_the_user_sets_the_sizes(survey, site_file):
    site = site_file('[leak_sizes]\nsmall = "0.5 cfm"\nmedium = "2 cfm"\nlarge = "5 cfm"\n')
    result = survey("tag,size\n1,S\n2,M\n3,L\n", "--site", site, "--size", "large=20 cfm")
    assert [cfm(leak) for leak in result["leaks"]] == approx([0.5, 2, 20])
    assert {code for code in codes(result) if "sizes" in code} == {"leak_sizes_given"}
    assert "leak_sizes_out_of_order" in codes(survey("tag,size\n1,S\n", "--size", "small=5 cfm"))


def test_a_size_gives_way_to_a_reading_and_a_pipes_size_is_none(survey):
    plain = survey("tag,psig,db\n1,100,50\n")
    assert survey("tag,psig,db,size\n1,100,50,large\n")["total"] == plain["total"]
    assert "unused_survey_columns" in codes(survey("tag,psig,db,size\n1,100,50,1/2 in\n"))


@pytest.mark.parametrize("headers", ["Bag height (in),Bag diameter (in)", "height_in,diameter_in"])
def test_a_bag_by_its_sides(survey, headers):
    result = survey(f"tag,psig,{headers},fill time (s)\nA,100,36,24,60\nB,100,30-42,24,60\n")
    plain, rough = result["leaks"]
    assert (cfm(plain), plain["method"], plain["flags"]) == (approx(3 * math.pi), "bag", [])
    assert cfm(rough) == approx(cfm(plain)) and cfm(rough, "high") == approx(cfm(plain, "high") * 42 / 36)


@pytest.mark.parametrize("more", ["note", "fill_s"])
def test_a_leaks_height_makes_no_bag_of_its_hole(survey, more):
    (leak,) = survey(f"tag,psig,height (m),diameter_mm,{more}\nA,100,3,2,\n")["leaks"]
    assert (leak["method"], leak["equivalent_diameter_m"]) == ("orifice", approx(0.002))


@pytest.mark.parametrize(
    "headers",
    [
        "Tag #,Area / Dept.,Equipment / Location,Photo #,Date Fixed",
        "Leak ref,Plant area,Machine & position,Photo No.,Fixed? (date)",
        "Item #,Department,Location/Description,Picture ID,Date of repair",
    ],
)
def test_headers_as_people_write_them(survey, headers):
    (leak,) = survey(f"{headers},cfm\nA,Hall,Press 4,12,2026-03-16,2\n")["leaks"]
    found = [leak[key] for key in ("tag", "zone", "location", "photo", "repaired", "state")]
    assert found == ["A", "Hall", "Press 4", "12", "2026-03-16", "repaired"]


def test_headers_that_only_resemble_those(survey):
    (leak,) = survey("tag,cfm,Fixed by,Date due,Found by / Name\nA,2,Jo,2026-03-16,Al\n")["leaks"]
    assert (leak["state"], leak["found"], leak["flags"]) == ("found", None, [])


@pytest.mark.parametrize(("barg", "scaled"), [(7, True), (8, True), (10, False)])
def test_a_little_past_the_chart_is_scaled_by_absolute_pressure(survey, barg, scaled):
    result = survey(f"tag,pressure,db\nA,100 psig,50\nB,{barg} barg,50\n")
    edge, leak = result["leaks"]
    assert cfm(leak) == approx(3.35 * (barg + 1.01325) / 7.90801 if scaled else 3.35)
    assert leak["bound"] == (None if scaled else "at least") and leak["flags"]
    assert cfm(leak, "high") / cfm(leak, "low") > cfm(edge, "high") / cfm(edge, "low")
    assert codes(result) & {"leaks_scaled", "leaks_off_chart"} == {
        "leaks_scaled" if scaled else "leaks_off_chart"
    }


def test_below_a_chart_only_a_choked_flow_is_scaled(survey):
    choked, slow = survey("tag,psig,dial,db\nA,22,5,\nB,9,,50\n")["leaks"]
    assert (cfm(choked), choked["bound"]) == (approx(2.7 * 36.696 / 39.696, rel=1e-5), None)
    assert (cfm(slow), slow["bound"]) == (approx(1.35), "at most")


@pytest.mark.parametrize(
    ("upper", "lower", "row", "expected_cfm"),
    [
        (["Tag", "Area", "Reading", None], [None, None, "psig", "dB"], [1, "Hall", 100, 50], 3.35),
        (
            ["Tag", "Area", "Bag", None, None],
            [None, None, "Height (in)", "Diameter (in)", "Time (s)"],
            [1, "Hall", 30, 20, 60],
            5.454,
        ),
    ],
)
def test_a_header_in_two_rows(survey, upper, lower, row, expected_cfm):
    (leak,) = survey(as_csv(upper, lower, row))["leaks"]
    assert (leak["zone"], cfm(leak)) == ("Hall", approx(expected_cfm, rel=1e-3))


def test_two_readings_with_a_stroke_are_a_range_and_no_fraction(survey):
    rows = ["A", 100, "45/55", ""], ["B", "↓", "", "17/32"], ["C", 100, "", 17 / 32]
    ranged, fraction, decimal = survey(as_csv(["tag", "psig", "db", "diameter_in"], *rows))["leaks"]
    assert (cfm(ranged), cfm(fraction)) == (approx(3.35), approx(cfm(decimal)))


def test_a_column_of_actual_flows_is_refused_for_its_own_reason(airtally, tmp_path):
    (path := tmp_path / "walk.csv").write_text("Tag,Flow (acfm)\n1,5\n")
    done = airtally("survey", path)
    assert done.exit_code == 2 and "pressure" in done.stderr
