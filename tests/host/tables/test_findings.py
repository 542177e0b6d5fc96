"""What the reader says has a code, values and its file as subject."""

import ast
import json
import re
from pathlib import Path

import pytest

import airtally.tables
from airtally.base.errors import InputError
from airtally.base.findings import Level
from airtally.tables import Field, ReadOptions, read_sheet, read_table, summarise
from airtally.views.display import Display
from airtally.views.options import Way
from airtally.views.wording import sentences

MESSY = "time_s,pressure_bar\n0,7.1\n1,oops\n2,7.0\n3,bad\n4,6.9\n5,6.8\n"


def test_each_note_has_a_sentence_and_gives_its_values():
    paths = Path(airtally.tables.__file__).parent.rglob("*.py")
    calls = [
        n for path in paths for n in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(n, ast.Call)
    ]
    notes = [c for c in calls if re.search(r"notes\.(note|caution|count)$", ast.unparse(c.func))]
    assert len(notes) > 40
    for call in (call for call in notes if isinstance(call.args[0], ast.Constant)):
        entry, given = sentences()[call.args[0].value], {each.arg: each.value for each in call.keywords}
        if isinstance(given.get("case"), ast.Constant):
            entry = entry[given["case"].value]
        tallied = {"count", "row", "several"} if call.func.attr == "count" else set()
        fields = set(re.findall(r"{(\w+)", str(entry))) - {"subject"}  # every note has its file
        assert None in given or fields <= {*given, *tallied}, ast.unparse(call)


def test_a_fault_is_counted_by_code_and_column(file):
    found = {finding.code: finding for finding in read_table(file(MESSY), ["pressure"]).findings}
    cells = found["unreadable_cells"]
    assert (cells.subject, cells.level) == ("log.csv", Level.CAUTION)
    assert [cells.values[key] for key in ("count", "row", "cell")] == [2, 3, "oops"]
    assert cells.values["column"].values["header"] == "pressure_bar"
    assert found["column_read_as_gauge"].level is Level.NOTE


def test_a_file_with_no_wanted_column_is_named(file):
    table = read_table([file(MESSY), file("time_s,kW\n0,1\n1,2\n", "other.csv")], ["pressure"])
    assert [each.subject for each in table.findings if each.code == "no_wanted_columns"] == ["other.csv"]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("", "file_empty"),
        ("%PDF-1.4", "foreign_format"),
        ("time_s,kW\n0,1\n1,2\n", "role_not_found"),
        ("n,p_bar\n5,7\n2,6\n9,7\n", "no_time_column"),
        ("time,p_bar\n01/02/2024 08:00,7\n03/04/2024 08:00,6\n", "date_order_open"),
        ("time_s;p_bar\n0;7\n1;6\n2;5\ntime_s;p_psig\n3;70\n", "second_table"),
    ],
)
def test_an_error_names_its_file_only_as_subject_and_no_flag_to_a_client(file, text, code):
    with pytest.raises(InputError) as raised:
        read_table(file(text), ["pressure"])
    finding = raised.value.finding
    assert (finding.code, finding.subject) == (code, "log.csv")
    assert not re.search("log.csv|--", Display(way=Way.REPORT).say(finding.about("")))


def test_a_step_that_the_user_gave_is_named_in_the_dialect(file):
    assert summarise(file("p_bar\n7\n6\n5\n"), ReadOptions(step_s=2)).dialect["time"] == "from --step"


def test_a_bad_cell_has_a_finding_and_its_sentence(file):
    (row,) = read_sheet(file("tag,db\nA,loud\n"), [Field("tag", "text"), Field("db", "number")]).rows
    finding = row.findings["db"]
    assert (finding.code, finding.values["cause"].code) == ("bad_cell", "cell_not_a_number")
    assert (finding.subject, finding.values["row"], row.problems) == ("log.csv", 2, {"db": finding.message})


def test_inspect_names_the_file_once_for_people_and_in_each_warning_for_scripts(file, airtally):
    shown = json.loads(airtally("inspect", file(MESSY), "--json").stdout)
    assert ("unreadable_cells", "caution") in [(each["code"], each["level"]) for each in shown["findings"]]
    assert all(warning.startswith("log.csv: ") for warning in shown["warnings"])
    assert airtally("inspect", file(MESSY)).stdout.count("log.csv") == 1
