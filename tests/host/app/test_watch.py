"""Choosing what to watch."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from airtally.app.watch import Watchers
from airtally.app.workspace import Workspace, places
from airtally.base.errors import InputError
from airtally.live import onlooker
from airtally.live.store import Store


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("AIRTALLY_APP_DIR", str(tmp_path))


def test_the_choice_of_format_1_is_read_and_kept_beside_others(tmp_path):
    shutil.copy(Path(__file__).parents[2] / "data/app/watched-1.json", tmp_path / "watched.json")
    places.remember_watched(tmp_path, Path("other.csv"))
    assert places.watched(Path("audits/works")) == Path("logger/plant.csv")
    assert places.watched(tmp_path) == Path("other.csv")


def test_a_copy_holds_no_half_of_a_save(tmp_path):
    with closing(Store(state := tmp_path / "plant.state")) as store:
        store.put("place", "saved")
        assert onlooker.is_in_use(state)
        with store.together():
            store.put("place", "x" * 5_000_000)  # more than SQLite holds back from the file
            assert state.stat().st_size > 1_000_000
            with onlooker.copy_of(state) as copy:
                assert copy.get("place") == "saved"
    assert not onlooker.is_in_use(state)


def test_a_file_that_cannot_be_watched_says_why(tmp_path):
    (tmp_path / "audit").mkdir()
    workspace, watchers = Workspace(tmp_path / "audit"), Watchers(str)
    with pytest.raises(InputError, match="no such file"):
        watchers.choose(workspace, tmp_path / "gone.csv")
    (tmp_path / "log.xlsx").write_bytes(b"PK\3\4")
    watchers.choose(workspace, tmp_path / "log.xlsx")
    watchers.close()
    watcher = watchers.of(workspace)
    assert (watcher.condition(), watcher.problem.code) == ("stopped", "cannot_follow")
    with closing(sqlite3.connect(tmp_path / "other.db")) as database:
        database.execute("CREATE TABLE orders (id)")
    with pytest.raises(InputError, match="neither a text log"), onlooker.copy_of(tmp_path / "other.db"):
        pass
