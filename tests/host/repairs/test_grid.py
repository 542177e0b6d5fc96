"""The app's grid: each edit reaches its own leak, whatever has happened to the sheet meanwhile."""

import shutil

import pytest

from airtally.app.repairs.grid import Grid, Typed
from airtally.app.workspace import Workspace
from airtally.base.errors import InputError
from airtally.render.survey.worksheets import blank_xlsx
from phone_files import EXAMPLES, jpeg


@pytest.fixture
def works(tmp_path):
    return shutil.copytree(EXAMPLES / "repairs", tmp_path / "works")


@pytest.fixture
def grid(works):
    grid = Grid(Workspace(works))
    assert [*grid.show().rows] == [1, 2, 3, 4]
    return grid


def column(grid, key):
    return {row.cells["tag"]: row.cells[key] for row in grid.show().rows.values()}


def test_an_edit_follows_its_leak_when_the_sheet_is_sorted_elsewhere(works, grid):
    head, *lines = (works / "survey.csv").read_text().splitlines()
    kept = [line.replace("Press 2", "Press 9") for line in reversed(lines[1:])]
    (works / "survey.csv").write_text("\n".join([head, *kept, ""]))
    grid.enter(
        [Typed(2, "db", "50", "44"), Typed(1, "db", "9", "62"), Typed(2, "location", "Oven", "Press 2")]
    )
    assert (column(grid, "db")["2"], column(grid, "location")["2"]) == ("50", "Press 9")
    refused = {text: why.values["case"] for text, why in grid.refused.values()}
    assert refused == {"9": "gone", "Oven": "changed"}
    assert "9" not in column(grid, "db").values()


def test_a_cell_may_be_typed_twice_and_a_refused_one_spares_the_rest(grid):
    grid.enter([Typed(2, "tag", "20", "2"), Typed(2, "db", "50,5", "44")])
    grid.enter([Typed(2, "db", "51", "44"), Typed(3, "location", "x" * 3000, "Case sealer")])
    assert column(grid, "db")["20"] == "51"
    assert [*grid.refused] == [(3, "location")]


def test_a_paste_keeps_its_blank_lines_and_goes_on_past_the_end(grid):
    done = grid.paste("10\r\n\r\n30\r\n40\r\n", ["db", "found"], over=[4, 2, 3])
    assert (done.values["over"], done.values["new"]) == (3, 1)
    assert column(grid, "db") == {"1": "62", "2": "", "3": "30", "4": "10", "": "40"}
    with pytest.raises(InputError, match="headers"):
        grid.paste("1\t2\t3", ["db", "found"], over=[1])


def test_a_new_audits_workbook_takes_leaks_and_a_photo(works, tmp_path):
    (works / "survey.csv").unlink()
    (works / "survey.xlsx").write_bytes(blank_xlsx(us=False))
    grid = Grid(workspace := Workspace(works))
    first, second, third = grid.add(), grid.add(), grid.add()
    grid.delete([first])
    grid.enter([Typed(third, "flow", "2 cfm", ""), Typed(third, "location", "=1+1", "")])
    (photo := tmp_path / "2.jpg").write_bytes(jpeg())
    grid.attach(third, photo)
    rows = grid.show().rows
    assert (rows[second].photo, rows[third].photo) == ("", "photos/leak 3.jpg")
    assert rows[third].sized.flow_m3_s.value == pytest.approx(2 * 0.000471947, rel=0.03)
    assert rows[third].cells["location"] == "=1+1"
    workspace.undo()
    assert grid.show().rows[third].photo == "" and not (works / "photos/leak 3.jpg").exists()
    photo.write_bytes(b"no picture")
    with pytest.raises(InputError, match="no picture"):
        grid.attach(third, photo)
