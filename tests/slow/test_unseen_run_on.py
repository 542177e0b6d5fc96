import pytest

from airtally.sim.factory.hard import KINDS


@pytest.mark.parametrize("seed", [11, 14])
def test_a_drive_that_is_never_seen_to_stop_is_not_taken_to(run, tmp_path, seed):
    case = KINDS["plain"](seed).files()
    assert 'control = "vsd"' in case.site and "run_on" not in case.site
    (tmp_path / "log.csv").write_text(case.csv)
    (tmp_path / "site.toml").write_text(case.site)
    found = run("monitor", tmp_path / "log.csv", "--site", tmp_path / "site.toml")
    assert found["annual_saving_kwh"] == pytest.approx(case.truth.annual_saving_kwh, rel=0.1)
    assert "saving_assumes_running" in [each["code"] for each in found["findings"]]
