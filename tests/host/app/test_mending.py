"""Settings files that were spoilt by hand."""

import pytest

from airtally.app.workspace import Workspace, mending

GOOD = '# ours\nname = "Works"\n\n[[zones]]\nname = "Paint"\nvolume = "2 m3"\n'


@pytest.mark.parametrize(
    ("old", "new", "blamed"),
    [
        ('"2 m3"', "2 m3", ["volume = 2 m3"]),
        ('name = "Works"', 'name = "Works"\nname = "Again"', ['name = "Again"']),
        ('name = "Works"', "holidays = [1, 2", ["holidays = [1, 2"]),
        ('name = "Works"', 'name = """Works', ['name = """Works']),
        ("volume", "volum", ['volum = "2 m3"']),
        ('name = "Works"', "colours = [\n1,\n]", ["colours = [", "1,", "]"]),
        ('name = "Works"', 'volume = "3 m3"\n[[zones]]\nname = "A"\nvolume = "big"', ['volume = "big"']),
        ("[[zones]]", "[[zones]", ["[[zones]", 'name = "Paint"', 'volume = "2 m3"', ""]),
        ("[[zones]]", "[[areas]]", ["[[areas]]", 'name = "Paint"', 'volume = "2 m3"', ""]),
    ],
)
def test_the_line_is_found_and_both_cures_can_be_undone(tmp_path, old, new, blamed):
    path, workspace = tmp_path / "site.toml", Workspace(tmp_path)
    path.write_text(GOOD)
    assert mending.fault_in(workspace, "site.toml") is None
    path.write_text(spoilt := GOOD.replace(old, new))
    fault = mending.fault_in(workspace, "site.toml")
    assert fault.text == blamed
    mending.go_back(workspace, fault)
    assert path.read_text() == GOOD
    workspace.undo()
    mending.drop_lines(workspace, fault)
    assert mending.fault_in(workspace, "site.toml") is None
    assert f"# {blamed[0]}" in path.read_text()
    workspace.undo()
    assert path.read_text() == spoilt


def test_after_a_restart_the_history_has_a_good_version(tmp_path):
    (tmp_path / "site.toml").write_text(GOOD)
    Workspace(tmp_path).set("site.toml", "Set", {("price_per_kwh",): 0.1})
    (tmp_path / "site.toml").write_text("oops")
    assert mending.fault_in(Workspace(tmp_path), "site.toml").good.decode() == GOOD
