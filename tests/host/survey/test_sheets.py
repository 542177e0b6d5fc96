"""Sheets as people fill them in."""

import pytest
from pytest import approx

from airtally_core import air

CFM = air.CFM_M3_S
HEADER = "tag,zone,location,pressure_psig,db,dial,diameter_in,cd,bag_ft3,fill_s,flow_cfm\n"
GOOD = "A,,,100,50,,,,,,\nB,,,100,,5,,,,,\nC,,,100,,,0.125,,,,\nD,,,,,,,,2,30,\nE,,,,,,,,,,1.5\n"


def cfm(part, key="value"):
    return part["flow_m3_s"][key] / CFM


def test_methods_mix_in_one_sheet(survey):
    result = survey(HEADER + GOOD, "--price", "0.1")
    assert [cfm(leak) for leak in result["leaks"]] == approx([3.35, 3.9, 16.078, 4, 1.5], rel=1e-3)
    assert not any(leak["flags"] for leak in result["leaks"])
    assert cfm(result["total"]) == approx(sum(map(cfm, result["leaks"])))
    assert result["total"]["annual_cost"] == approx(cfm(result["total"]) * 0.2 * 8760 * 0.1)
    assert result["total"]["annual_saving"] is None
    assert result["leaks"][2]["equivalent_diameter_m"] == approx(0.125 * 0.0254)
    assert "8,760" in str(result["warnings"]) and "20 kW/100 cfm" in str(result["warnings"])


def test_with_no_price_money_is_null(survey):
    result = survey(HEADER + GOOD, "--control", "vsd")
    assert result["total"]["annual_cost"] is result["total"]["annual_saving"] is None
    assert result["leaks"][0]["annual_cost"] is None


def test_metric_and_other_names_give_the_same_answer(survey):
    kpa, litres = 100 * air.PSI_PA / 1e3 + 101.325, 0.3048**3 * 1e3
    rows = f"A;;{kpa};50;;;;;\nB;;{kpa};;5;;;;\nC;;{kpa};;;3.175;;;\n"
    rows += f"D;;;;;;{2 * litres};0.5;\nE;;;;;;;;{1.5 * litres}\n"
    metric = survey(
        "Leak No.;Area;Line pressure [kPa abs];Decibels;Sensitivity dial;Hole size (mm);Bag volume (l);"
        "Time to fill (min);Estimated flow (l/min)\n" + rows.replace(".", ",")
    )
    for ours, theirs in zip(metric["leaks"], survey(HEADER + GOOD)["leaks"], strict=True):
        assert ours["flow_m3_s"] == approx(theirs["flow_m3_s"], rel=1e-9)
        assert (ours["tag"], ours["flags"]) == (theirs["tag"], [])


@pytest.mark.parametrize(
    "cells",
    [
        "100,,,,,,,", ",50,,,,,,", "0,50,,,,,,", "-10,50,,,,,,", "high,50,,,,,,", "100,loud,,,,,,",
        "100,-5,,,,,,", "100,999,,,,,,", "100,,11,,,,,", "100,,,-0.1,,,,", "100,,,0.1,1.5,,,",
        "100,,,0.1,sharp,,,", ",,,,,2,,", ",,,,,2,0,", ",,,,,-2,-30,", ",,,,,,,-2", ",,,,,,,NaN",
        ",,,,,,,inf", ",,,,,,,1e308", ",,,,,,,#REF!", "5000,,,11,,,,",
    ],
)  # fmt: skip
def test_a_bad_row_is_listed_and_leaves_the_total_alone(survey, cells):
    result = survey(f"{HEADER}{GOOD}X,,,{cells}\n")
    bad = result["leaks"][-1]
    assert bad["flow_m3_s"] is bad["annual_kwh"] is None and len(bad["flags"]) >= 2
    assert result["total"] == survey(HEADER + GOOD)["total"]
    assert "X" in result["warnings"][0]


def test_an_unreadable_pressure_is_not_replaced_by_the_default(survey):
    result = survey(f"{HEADER}A,,,,50,,,,,,\nB,,,9O,50,,,,,,\n", "--pressure", "100 psig")
    assert cfm(result["leaks"][0]) == approx(3.35) and result["leaks"][1]["flow_m3_s"] is None


def test_a_sheet_that_allows_no_result_has_no_total(survey):
    result = survey(HEADER + "A,,,100,,,,,,,\n", status=1)
    assert result["total"]["flow_m3_s"] is result["total"]["annual_kwh"] is None


@pytest.mark.parametrize(
    ("sheet", "flow_cfm"),
    [
        ("Leak #,PSI,dB\n1,100,50 dB", 3.35),
        ("ID,CFM\n1,2.5\nTotal,2.5", 2.5),
        ("Tag,Reading (CFM)\n1,25", 25),
        ("Tag,Pressure (psi),Leak size (mm),Qty\n1,100,3.175,2", 2 * 16.074),
        ('Tag,Pressure,Orifice\n1,100 psig,1/8"', 16.074),
        ("Tag,Bag (gal),Time (s)\n1,30,60", 4.0104),
        ('Tag,CFM,Hours/year\n1,2,"8,760"', 2),
        (HEADER + "1,,,100,50,0,0,0,0,0,0", 3.35),
    ],
)
def test_other_ways_to_write_a_row(survey, sheet, flow_cfm):
    (leak,) = survey(sheet + "\n")["leaks"]
    assert (leak["tag"], cfm(leak), leak["flags"]) == ("1", approx(flow_cfm, rel=1e-4), [])


def test_a_date_in_doubt_still_marks_the_repair(survey):
    leak = survey("tag,flow_cfm,repaired\nA,1,03/04/2026\n")["leaks"][0]
    assert (leak["state"], leak["repaired"]) == ("repaired", None) and "--date-order" in leak["flags"][0]


@pytest.mark.parametrize("sheet", ["tag,location\nA,Door\n", "tag,pressure,db\nA,7,50\n"])
def test_a_sheet_with_no_reading_or_no_unit_is_refused(airtally, tmp_path, sheet):
    (path := tmp_path / "other.csv").write_text(sheet)
    result = airtally("survey", path)
    assert result.exit_code == 2 and "--column" in result.stderr


@pytest.mark.parametrize(
    ("cells", "edge", "bound"),
    [
        ("100,5,", 0.35, "at most"), ("100,110,", 8.85, "at least"), ("125,50,", 3.35, "at least"),
        ("5,50,", 1.35, "at most"), ("100,,9.5", 0.5, "at most"), ("100,,0.5", 10.1, "at least"),
        ("125,5,", 0.35, "roughly"),
    ],
)  # fmt: skip
def test_a_reading_off_the_chart_gets_a_bound(survey, cells, edge, bound):
    on_chart, leak = survey(f"tag,pressure_psig,db,dial\nA,100,50,\nB,{cells}\n")["leaks"]
    assert (cfm(leak), leak["bound"]) == (approx(edge), bound) and "chart" in leak["flags"][0]
    assert 0 <= cfm(leak, "low") < edge < cfm(leak, "high")
    assert (cfm(leak, "high") - cfm(leak, "low")) / edge > (
        cfm(on_chart, "high") - cfm(on_chart, "low")
    ) / 3.35


def test_a_rounded_metric_pressure_is_still_on_the_chart(survey):
    assert survey("tag,pressure_barg,db\nA,6.9,50\n")["leaks"][0]["flags"] == []


def test_repeated_tags_are_named_and_counted(survey):
    result = survey("tag,flow_cfm\nL7,1\nL8,1\nl7 ,2\n")
    assert [bool(leak["flags"]) for leak in result["leaks"]] == [True, False, True]
    assert "L7" in result["warnings"][0] and cfm(result["total"]) == approx(4)


def test_contradictory_cells_are_named_and_widen_the_interval(survey):
    torn, close, zero = survey("tag,pressure_psig,db,flow_cfm\nA,100,50,40\nB,100,50,3\nC,100,0,5\n")["leaks"]
    assert cfm(torn) == approx(3.35) and cfm(torn, "high") > 40 and "Contradictory" in torn["flags"][0]
    assert cfm(close, "high") < 7 and "More than one" in close["flags"][0]
    assert cfm(zero) == approx(5)


def test_a_row_may_name_its_method_and_chart(survey):
    result = survey(
        "tag,pressure_psig,db,diameter_in,flow_cfm,method,chart\n"
        "A,100,50,,9,Estimate,\nB,150,50,,,,daniel\nC,100,,0.125,,eq2.13,\nD,100,50,,,soap,\nE,100,50,,,,other\n"
    )
    *sized, unknown = result["leaks"]
    assert [cfm(leak) * CFM * 60 for leak in sized] == approx(
        [9 * CFM * 60, 0.12169, 0.728, 3.35 * CFM * 60], rel=5e-3
    )
    assert unknown["flow_m3_s"] is None and "--chart" in unknown["flags"][0]


def test_own_chart_in_any_order_and_units(survey, tmp_path):
    (chart := tmp_path / "mine.csv").write_text(
        "db,pressure_barg,flow_l_min\n40,8,100\n20,4,10\n20,8,30\n40,4,60\n"
    )
    leak = survey("tag,pressure_barg,db\nA,6,30\n", "--chart", chart)["leaks"][0]
    assert leak["flow_m3_s"]["value"] == approx(50 * air.L_MIN_M3_S) and leak["chart"] == "mine.csv"


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ("75,20,1\n75,30,2\n100,20,1\n", "no flow for 100 psig"),
        ("75,20,1\n75,30,2\n", "two different pressures"),
        ("75,20,1\n75,20,2\n", "two different flows"),
        ("75,20,-1\n", "impossible"),
        ("75,20,1\n75,30,\n", "row 3"),
    ],
)
def test_a_bad_chart_is_refused(airtally, tmp_path, points, cause):
    (chart := tmp_path / "mine.csv").write_text("pressure_psig,db,flow_cfm\n" + points)
    result = airtally("size", "db", 25, "--pressure", "80 psig", "--chart", chart)
    assert result.exit_code == 2 and cause in result.stderr and "mine.csv" in result.stderr


def test_restating_scales_by_absolute_pressure(survey):
    charted, bagged = survey(f"{HEADER}A,,,100,50,,,,,,\nD,,,,,,,,2,30,\n", "--at", "80 psig")["leaks"]
    assert cfm(charted) == approx(3.35 * 94.696 / 114.696, rel=1e-5)
    assert cfm(bagged) == approx(4) and "could not be restated" in bagged["flags"][0]


def test_altitude_thins_a_hole_and_a_bag_but_not_a_chart(survey):
    high = survey(HEADER + GOOD, "--altitude", "1500 m")["leaks"]
    ratios = [cfm(up) / cfm(down) for up, down in zip(high, survey(HEADER + GOOD)["leaks"], strict=True)]
    assert ratios == approx([1, 1, (689.48 + 84.56) / (689.48 + 101.325), 84.56 / 101.325, 1], rel=1e-4)


def test_zones_have_their_own_hours_and_pressure(survey, site_file):
    site = site_file(
        'hours_per_year = 6000\npressure = "100 psig"\nprice_per_kwh = 0.1\n'
        '[[zones]]\nname = "Paint shop"\nhours_per_year = 2000\npressure = "50 psig"\n'
    )
    sheet = "tag,zone,db\nA,paint  SHOP,50\nB,Yard,50\nC,Paint shop,50\n"
    result = survey(sheet, "--site", site)
    assert [leak["annual_kwh"] for leak in result["leaks"]] == approx([2.27 * 400, 3.35 * 1200, 2.27 * 400])
    assert [(zone["zone"], zone["count"]) for zone in result["zones"]] == [("Yard", 1), ("paint  SHOP", 2)]
    assumed, undeclared, *_ = result["findings"]
    assert assumed["code"] == "leaks_at_usual_pressure" and "A, B and C" in assumed["message"]
    assert undeclared["code"] == "survey_zones_undeclared" and "Yard" in undeclared["message"]
    overridden = survey(sheet, "--site", site, "--hours", "100", "--price", "1")
    assert overridden["leaks"][0]["annual_cost"] == approx(2.27 * 20)


def test_repairs_are_ranked_by_payback_on_the_saving(survey):
    result = survey(
        "tag,flow_cfm,repair cost,repaired\ndear,10,5000,\n"
        "cheap,1,10,\nunpriced,20,,\ndone,50,10,2026-01-05\n",
        *("--price", "0.1", "--control", "modulating"),
    )
    assert [leak["tag"] for leak in result["repair_list"]] == ["unpriced", "cheap", "dear"]
    assert [leak["payback_years"] for leak in result["leaks"][:3]] == [
        approx(5000 / 525.6),
        approx(10 / 52.56),
        None,
    ]


def test_savings_realised_against_savings_open(survey):
    result = survey(
        "tag,flow_cfm,status,Date repaired,Retested,Flow after repair (cfm),Type\n"
        "A,1,,,,,\nB,2,fixed,,,,\nC,4,,2026-03-04,2026-03-09,,\nD,8,,2026-03-04,,2,\nE,16,,2026-03-04,failed,,\n"
        "F,32,open,2026-03-04,,,\nG,64,,,,,Misuse\nH,128,,Y,,,hose\n",
        *("--price", "0.1", "--control", "start-stop"),
    )
    assert [
        cfm(result[part]) for part in ("total", "open", "realised", "retested", "misuse_total")
    ] == approx([191, 51, 140, 4, 64])
    assert result["realised"]["annual_saving"] == approx(140 * 175.2)
    assert result["share_repaired"] == approx(140 / 191)
    assert [leak["tag"] for leak in result["leaks"] if leak["flags"]] == ["F"]
    assert [leak["tag"] for leak in result["misuses"]] == ["G"]


def test_dates_out_of_order_are_named(survey):
    leak = survey("tag,flow_cfm,found,repaired\nA,1,2026-03-04,2026-02-01\n")["leaks"][0]
    assert "before it was found" in leak["flags"][0]


def test_the_terminal_gets_text_only_in_the_sheets_units(airtally, tmp_path):
    (path := tmp_path / "sheet.csv").write_text("tag,location,flow_cfm\nA,[red]<b>=1+1\x1b[2J,1\n")
    text = airtally("survey", path).stdout
    assert "[red]<b>=1+1" in text and "\x1b" not in text and "1.0 cfm" in text
    assert "28 l/min" in airtally("survey", path, "--units", "metric").stdout
