"""The app's store: nothing is lost, whatever is done to the folder and whenever the app stops."""

import shutil
import tomllib
from pathlib import Path

import pytest

from airtally.app.workspace import Workspace, files, hash_of, journal
from airtally.app.workspace.documents import Refused
from airtally.app.workspace.plant import set_plant
from airtally.base.errors import InputError

SITE = """\
# Walked with the night shift
name = "Works #2"  # as on the gate
price_per_kwh = 0.12  # from the May bill

# The old hall
[[zones]]
name = "Hall"  # shut off at V3

# Added in spring
[[zones]]
name = "Paint"

[[compressors]]
name = "C1"
loaded_power = "40 kW"
"""
LOG = "logs/a.csv"


@pytest.fixture
def workspace(tmp_path):
    (tmp_path / "audit/logs").mkdir(parents=True)
    (tmp_path / "audit/site.toml").write_bytes(SITE.encode())
    (tmp_path / "audit" / LOG).write_bytes(b"raw")
    return Workspace(tmp_path / "audit")


def contents(workspace):
    return {name: workspace.read(name) for name in workspace.names()}


def refusal(action, *arguments):
    with pytest.raises(InputError) as caught:
        action(*arguments)
    return caught.value.finding.code


def test_every_step_is_undone_and_redone_across_restarts(workspace):
    states = [contents(workspace)]
    for step in (
        lambda: workspace.set("site.toml", "Price", {("price_per_kwh",): 0.2}),
        lambda: workspace.change("Add", {"logs/b.csv": b"more", "photos/1.jpg": b"more"}),
        lambda: files.set_notes(workspace, "Note", [LOG], {"stage": "after"}),
        lambda: files.move_file(workspace, LOG, "test"),
        lambda: files.remove_file(workspace, "records/a.csv"),
    ):
        step()
        assert contents(workspace) not in states
        states.append(contents(workspace))
    for turn, expected in ((Workspace.undo, states[-2::-1]), (Workspace.redo, states[1:])):
        for state in expected:
            assert turn(restarted := Workspace(workspace.folder))
            assert contents(restarted) == state
        assert turn(restarted) == ""


@pytest.mark.parametrize("saved", [str.encode, lambda text: text.replace("\n", "\r\n").encode("utf-8-sig")])
def test_comments_and_order_survive(workspace, saved):
    workspace.path("site.toml").write_bytes(saved(SITE))
    values = {("pressure",): "7 barg", ("price_per_kwh",): None, ("name",): "Works", ("zones", 0): None}
    workspace.set("site.toml", "Edit", values | {("calendar", "holidays"): ["25 Dec"]})
    text = workspace.read("site.toml").decode()
    comments = [line[line.index("# ") :] for line in text.splitlines() if "# " in line]
    assert comments == [line[line.index("# ") :] for line in SITE.splitlines() if "# " in line]
    site = tomllib.loads(text)
    assert (site["pressure"], site["zones"], "price_per_kwh" in site) == (
        "7 barg",
        [{"name": "Paint"}],
        False,
    )
    assert text.count("\r\n") == (text.count("\n") if b"\r" in saved(SITE) else 0)


def test_a_fault_is_refused_and_an_old_one_can_be_mended(workspace):
    with pytest.raises(Refused) as refused:
        workspace.set("site.toml", "Edit", {("compressors", 0, "capacity"): "6 kW"})
    assert [*refused.value.faults] == [("compressors", 0, "capacity")]
    assert workspace.read("site.toml") == SITE.encode()
    workspace.path("site.toml").write_text('pressure = "high"\nvolume = "big"\n')
    workspace.set("site.toml", "Edit", {("pressure",): "7 barg"})
    assert workspace.values("site.toml") == {"pressure": "7 barg", "volume": "big"}


def test_an_edit_made_elsewhere_is_noticed_and_never_overwritten(workspace):
    workspace.change("Add", {"survey.csv": b"one"})
    revision = workspace.revision
    workspace.path("survey.csv").write_bytes(b"by Excel")
    workspace.look()
    assert workspace.revision > revision
    stale = {"survey.csv": hash_of(b"one")}
    assert (
        refusal(workspace.change, "Edit", {"survey.csv": b"two", "new.csv": b""}, stale)
        == "changed_elsewhere"
    )
    assert refusal(workspace.change, "Edit", {"survey.csv": b"two"}) == "changed_elsewhere"
    assert refusal(workspace.undo) == "changed_elsewhere"
    assert (workspace.read("survey.csv"), workspace.read("new.csv")) == (b"by Excel", None)


def test_a_raw_file_is_never_replaced_and_comes_back_with_its_notes(workspace):
    assert refusal(workspace.change, "Edit", {LOG: b"new"}, {LOG: hash_of(b"raw")}) == "changed_elsewhere"
    files.set_notes(workspace, "Note", [LOG], {"clock_shift": "-1 h", "read_as": {"2": "power [kW]"}})
    files.remove_file(workspace, LOG)
    assert not workspace.values("audit.toml").get("files")
    workspace.change("Add", {LOG: b"another"})
    files.bring_back(workspace, *workspace.history.removed)
    assert (workspace.read(LOG), workspace.read("logs/a (2).csv")) == (b"another", b"raw")
    notes = {"name": "logs/a (2).csv", "clock_shift": "-1 h", "read_as": {"2": "power [kW]"}}
    assert (workspace.values("audit.toml")["files"], workspace.history.removed) == ([notes], [])


@pytest.mark.parametrize("stop", [KeyboardInterrupt, PermissionError])
def test_a_step_is_whole_or_not_at_all(workspace, monkeypatch, stop):
    """A crash is finished at the next start. A file that is locked takes the others back with it."""
    before, put = contents(workspace), journal.Journal._put

    def failing(self, name, sha256):
        if name == "logs/c.csv":
            raise stop
        put(self, name, sha256)

    with monkeypatch.context() as patch, pytest.raises((stop, InputError)):
        patch.setattr(journal.Journal, "_put", failing)
        workspace.change("Swap", {LOG: None, "logs/b.csv": b"b", "logs/c.csv": b"c"})
    restarted = Workspace(workspace.folder)
    if stop is KeyboardInterrupt:
        assert restarted.names() == ["logs/b.csv", "logs/c.csv", "site.toml"]
        restarted.undo()
    assert contents(restarted) == before


def test_no_name_leads_out_of_the_folder(workspace, tmp_path):
    (workspace.folder / "logs/out").symlink_to(tmp_path)
    for name in ("../x", str(tmp_path / "x"), "logs/out/x", "logs/../../x", ".airtally/journal.json", ""):
        assert refusal(workspace.change, "Add", {name: b"x"}) == "outside_audit"
    assert [path.name for path in tmp_path.iterdir()] == ["audit"]


def test_a_journal_that_cannot_be_read_is_set_aside_whole(workspace):
    files.remove_file(workspace, LOG)
    (workspace.folder / ".airtally/journal.json").write_text('{"format": 2}')
    Workspace(workspace.folder).set("site.toml", "Price", {("price_per_kwh",): 0.2})
    assert [path.read_bytes() for path in workspace.folder.glob(".airtally/unread-*/kept/*")] == [b"raw"]


def test_a_journal_of_format_1_still_opens(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[2] / "data/app/journal-1", tmp_path / "audit")
    (folder / "history").rename(folder / ".airtally")
    workspace = Workspace(folder)
    assert [workspace.undo(), workspace.undo()] == ["Remove a.csv", "Set the price"]
    assert (workspace.read(LOG), workspace.values("site.toml")) == (b"raw", {"name": "Works"})


def test_what_names_a_compressor_or_zone_follows_it(workspace):
    files.set_notes(workspace, "Note", [LOG], {"compressor": "c1", "zone": "Paint"})
    set_plant(workspace, "Order", {("sequencer", "order"): ["C1"]})
    set_plant(workspace, "Rename", {("compressors", 0, "name"): "Big", ("zones", 1, "name"): "Booth"})
    assert workspace.values("audit.toml")["files"] == [{"name": LOG, "compressor": "Big", "zone": "Booth"}]
    assert workspace.values("site.toml")["sequencer"] == {"order": ["Big"]}
    set_plant(workspace, "Remove", {("compressors", 0): None})
    assert workspace.values("audit.toml")["files"] == [{"name": LOG, "zone": "Booth"}]
