import csv
import re
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

ROOT = Path(__file__).parents[3]
EXAMPLE = (ROOT / "examples" / "survey.csv", "--site", ROOT / "examples" / "site.toml")
AWKWARD = (
    "tag,location,pressure_psig,db,diameter_in,flow_cfm,count,status,repaired,note,Inspector\n"
    '007,=1+1,100,50,,,,,,"two\nlines, ""quoted""",@me\n'
    "-3,<b>,90,,1/16,,2,fixed,,+49 30 1234,\n"
    "007,http://example.com,100,120,,,,,Y,漏れ #(1 + 1) *x*,\n"
    "bad,'=2,high,50,,,,later,,,\n"
    ",{=SUM(A1)},,,,-2,,,2026-03-04,,\n"
    "huge,<r>a & b</r>,1e308,50,,,,,,,\n"
    "both,,100,50,,40,,open,2026-03-04,,\n"
)
ROUGH = (
    "tag,zone,pressure,db,diameter_in,height_in,fill_s,flow_cfm,size,count,temperature,repair cost\n"
    "1,Hall,6-7 bar,65+,,,,,large,,,$50-100\n"
    "2,same,~780 kPa abs,,1/16-1/8,,,,,2-3,~70 F,\n"
    "3,^,,,~24,36,<1:00,,,,,\n"
    "4,,,,,,,12-Oct,,,,\n"
    "5,,,,,,,S,,,,\n"
    "6,,,,,,,1.125-2 m3/h,,,,\n"
    "7,,,,,,,,tiny,,,\n"
)


def assert_same(first, second):
    for part in ("leaks", "misuses"):
        for one, other in zip(first[part], second[part], strict=True):
            assert len(one.pop("flags")) == len(other.pop("flags")), one["tag"]
            assert (one.pop("flow_m3_s") or {}) == approx(other.pop("flow_m3_s") or {}, rel=1e-9)
            assert one == {
                key: approx(v, rel=1e-9) if isinstance(v, float) else v for key, v in other.items()
            }
    assert first["total"]["flow_m3_s"] == approx(second["total"]["flow_m3_s"], rel=1e-9)


@pytest.mark.parametrize("units", ["metric", "us"])
@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize(
    "given", [EXAMPLE, (AWKWARD, "--price", "0.1"), (ROUGH,)], ids=["example", "awkward", "rough"]
)
def test_output_reads_back_in_twice_over(survey, tmp_path, given, ending, units):
    sheet, *flags = given
    once, twice = tmp_path / f"once.{ending}", tmp_path / f"twice.{ending}"
    first = survey(sheet, *flags, "--out", once, "--units", units)
    survey(once, *flags, "--out", twice)
    assert_same(first, survey(twice, *flags))


def test_an_export_of_this_version_stays_readable(survey):
    assert_same(survey(*EXAMPLE), survey(ROOT / "tests" / "data" / "survey" / "results.csv", *EXAMPLE[1:]))


def test_an_export_remembers_its_chart(survey, tmp_path):
    first = survey("tag,pressure_psig,db\nA,125,50\n", "--chart", "daniel", "--out", tmp_path / "out.csv")
    assert_same(first, survey(tmp_path / "out.csv"))


def test_a_rows_own_patch_reads_back_in(survey, tmp_path):
    first = survey(
        "tag,pressure_psig,db,pressure_a_psig,pressure_b_psig,level_a,level_b,"
        "flow_pa_da_cfm,flow_pb_da_cfm,flow_pa_db_cfm,flow_pb_db_cfm\nA,80,22,100,75,20,30,2,1,8,4\n",
        *("--units", "metric", "--out", tmp_path / "out.csv"),
    )
    assert first["leaks"][0]["chart"] == "patch"
    assert_same(first, survey(tmp_path / "out.csv"))


def test_text_stays_text_in_workbooks_and_csv(survey, tmp_path):
    book, text, rebate = (tmp_path / name for name in ("out.xlsx", "out.csv", "rebate.csv"))
    survey(AWKWARD, "--out", book, "--out", text, "--rebate", rebate)
    cells = [cell for sheet in openpyxl.load_workbook(book) for row in sheet.iter_rows() for cell in row]
    assert {"=1+1", "007", "<b>", "@me"} <= {cell.value for cell in cells}
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
    for path in text, rebate:
        with path.open(encoding="utf-8-sig", newline="") as file:
            written = [cell for row in csv.reader(file) for cell in row]
        assert "'=1+1" in written
        assert not [cell for cell in written if cell.startswith(("=", "+", "@"))]


def test_rebate_form(survey, tmp_path):
    result = survey(*EXAMPLE, "--rebate", tmp_path / "rebate.xlsx")
    header, _, second, *_, total = openpyxl.load_workbook(tmp_path / "rebate.xlsx")["Rebate"].values
    form = dict(zip(header, second, strict=True))
    assert (form["Tag"], form["dB"], form["Repaired"]) == ("102", 62, "yes")
    assert form["Yearly cost (EUR)"] == approx(result["leaks"][1]["annual_cost"], abs=0.005)
    assert total[-3:-1] == ("2 of 9", approx(100 * result["share_repaired"], abs=0.005))


def test_a_blank_sheet_can_be_filled_in(airtally, survey, tmp_path):
    path = tmp_path / "walk.xlsx"
    assert airtally("survey", "--blank", path, "--units", "us").exit_code == 0
    assert survey(path, status=1)["leaks"] == []
    book = openpyxl.load_workbook(path)
    book["Leaks"].append(["1", "Yard", "Gate", "Hose", 100, 50])
    book.save(path)
    assert survey(path)["total"]["annual_kwh"] == approx(3.35 * 1752)


def pages(path):
    return len(re.findall(rb"/Type\s*/Page\b", path.read_bytes()))


def test_tags_are_eight_to_a_page_and_run_no_markup(airtally, survey, tmp_path):
    assert airtally("survey", "--tags", tmp_path / "blank.pdf", "--numbers", "A01-A17").exit_code == 0
    survey(
        f'tag,location,flow_cfm\n#panic(),"#pagebreak() $ ] {"long " * 200}",1\n',
        "--tags",
        tmp_path / "one.pdf",
    )
    assert (pages(tmp_path / "blank.pdf"), pages(tmp_path / "one.pdf")) == (3, 1)


def test_nothing_is_overwritten_unasked(airtally, tmp_path):
    (sheet := tmp_path / "sheet.csv").write_text("tag,flow_cfm\nA,1\n")
    (old := tmp_path / "old.csv").write_text("keep")
    for flags in (
        ["--out", old],
        ["--out", sheet, "--force"],
        ["--out", tmp_path / "new.csv", "--rebate", old],
    ):
        assert airtally("survey", sheet, *flags).exit_code == 2
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "sheet.csv": "tag,flow_cfm\nA,1\n",
        "old.csv": "keep",
    }
    assert airtally("survey", sheet, "--out", old, "--force").exit_code == 0 and "Result" in old.read_text(
        "utf-8"
    )
