from airtally.audit.folder import list_sources


def test_only_files_inside_the_folder_are_read(tmp_path):
    folder, elsewhere = tmp_path / "audit", tmp_path / "elsewhere"
    for place in (folder / "logs", elsewhere):
        place.mkdir(parents=True)
        (place / "week.csv").write_text(place.name)
    (folder / "logs/inside.csv").symlink_to(folder / "logs/week.csv")
    (folder / "logs/outside.csv").symlink_to(elsewhere / "week.csv")
    (folder / "logs/broken.csv").symlink_to(folder / "gone.csv")
    (folder / "records").symlink_to(elsewhere)
    (tmp_path / "shortcut").symlink_to(folder)

    sources = list_sources(tmp_path / "shortcut")

    assert {source.name for source in sources if source.sha256} == {"logs/week.csv", "logs/inside.csv"}
    assert {source.name: source.problem.code for source in sources if source.problem} == dict.fromkeys(
        ("logs/outside.csv", "logs/broken.csv", "records/week.csv"), "file_not_plain"
    )
