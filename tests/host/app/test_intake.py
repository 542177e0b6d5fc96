"""Dropped files go where they belong, and a bad zip does no harm."""

import zipfile
from pathlib import Path

import pytest

from airtally.app.workspace import Workspace, intake
from airtally.app.workspace.intake import Arrival, add_files
from airtally.base.errors import InputError

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.fixture
def workspace(tmp_path):
    (tmp_path / "audit").mkdir()
    (tmp_path / "audit/site.toml").write_text("format = 1\n")
    return Workspace(tmp_path / "audit")


def zipped(tmp_path, members):
    with zipfile.ZipFile(path := tmp_path / "all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return Arrival(path.name, path)


def test_tables_are_told_apart_by_their_content(workspace, tmp_path):
    places = {
        "factory.csv": "logs", "leak-test.csv": "records", "leak-decay.csv": "records",
        "survey.csv": "survey", "waves/burst.csv": "captures", "waves/thin_1.tsv": "captures",
    }  # fmt: skip
    members = {f"{n}.txt": (EXAMPLES / name).read_bytes() for n, name in enumerate(places)}
    added = add_files(workspace, [zipped(tmp_path, members)])
    assert added.names == [f"{place}/{n}.txt" for n, place in enumerate(places.values())]


def test_a_zipped_audit_keeps_its_folders_and_replaces_only_blanks(workspace, tmp_path):
    members = {
        "works/site.toml": 'name = "Works"\nprice_per_kwh = 0.1', "works/records/after/Paint/t.csv": "t",
        "works/SIMULATED.txt": "s", "works/report.pdf": "r", "__MACOSX/works/._t.csv": "m",
        "ab:b?/1.jpg": "p",
    }  # fmt: skip
    names = ["site.toml", "records/after/Paint/t.csv", "SIMULATED.txt", "photos/ab_b_/1.jpg"]
    assert add_files(workspace, [zipped(tmp_path, members)]).names == names
    again = add_files(workspace, [zipped(tmp_path, members | {"works/site.toml": 'name = "Other"'})])
    assert (again.names, again.known) == (["site (2).toml"], names[1:])
    assert workspace.values("site.toml")["name"] == "Works"
    assert [*workspace.scratch().iterdir()] == []


@pytest.mark.parametrize(
    ("name", "size", "case"),
    [
        ("../out.csv", 1, "path"),
        ("..\\out.csv", 1, "path"),
        ("C:/out.csv", 1, "path"),
        ("a.csv", 21_000_000, "large"),
    ],
)
def test_a_bad_zip_is_refused_whole_and_the_rest_go_on(workspace, tmp_path, name, size, case):
    (photo := tmp_path / "1.jpg").write_bytes(b"p")
    added = add_files(
        workspace, [zipped(tmp_path, {"2.jpg": "q", name: bytes(size)}), Arrival("1.jpg", photo)]
    )
    assert (added.names, [each.finding.values["case"] for each in added.problems]) == (
        ["photos/1.jpg"],
        [case],
    )


def test_an_upload_stops_at_its_limit_whatever_size_it_claims(workspace, monkeypatch):
    monkeypatch.setattr(intake, "LARGEST_BYTES", 10)
    with (
        pytest.raises(InputError, match="the most for one"),
        intake.receiving(workspace, "../a.csv", 5) as file,
    ):
        file.write(bytes(11))
    assert [*workspace.scratch().iterdir()] == []
