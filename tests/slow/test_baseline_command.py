"""`airtally baseline`, on the example, real logs and logs that allow none."""

import json
import re
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from pytest import approx

from airtally.app.monitor import MonitorRequest, analyse_logs
from airtally.app.site import SiteOptions

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def baseline(airtally):
    def run(*arguments, status=0):
        done = airtally("baseline", *arguments, "--json")
        assert done.exit_code == status, done.output
        found = json.loads(done.stdout)
        return found | {"codes": [finding["code"] for finding in found["findings"]]}

    return run


def test_the_parts_of_the_example_add_up(baseline, tmp_path):
    found = baseline(
        EXAMPLES / "factory.csv", "--site", EXAMPLES / "factory.toml", "--plot", tmp_path / "a.svg"
    )
    kwh, days, machines = found["annual_kwh"]["value"], found["day_types"], found["compressors"]
    assert sum(day["days_per_year"] * sum(day["kw"]) for day in days) == approx(kwh)
    air_m3 = sum(day["days_per_year"] * 3600 * sum(day["flow_m3_s"]) for day in days)
    assert air_m3 == approx(found["annual_air_m3"]["value"])
    assert sum(each["annual_kwh"] for each in machines) == approx(kwh)
    assert sum(each["annual_kwh"]["value"] for each in found["uses"]) == approx(kwh)
    assert all(each["loaded"] + each["unloaded"] + each["stopped"] == approx(1) for each in machines)
    assert abs(found["replay"]["energy_error"]) < 0.02 and found["replay"]["hourly_cv_rmse"] < 0.1
    assert "year_partly_unseen" in found["codes"] and found["annual_kwh"]["low"] < 0.8 * kwh
    assert "replay" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_a_real_log_of_a_few_hours(baseline, airtally, reference_data):
    logs = [reference_data / "real" / name for name in ("ucc_power.xls", "ucc_pressure.csv")]
    found = baseline(*logs)
    assert found["energy_kwh"] == approx(25.7, abs=0.05)
    assert found["annual_kwh"]["value"] == approx(10.917 * 8760, rel=0.005)
    assert found["annual_air_m3"] is found["replay"]["energy_error"] is None
    assert "Nothing was logged on Mon-Tue, Thu-Sun" in airtally("baseline", *logs).stdout


def test_a_log_with_no_power_has_no_baseline(baseline, tmp_path):
    rows = (f"2026-03-09 00:{n // 6:02}:{n % 6}0,{7 - n % 20 / 50}" for n in range(300))
    (tmp_path / "p.csv").write_text("\n".join(["time,pressure_barg", *rows]))
    found = baseline(tmp_path / "p.csv", status=1)
    assert found["annual_kwh"] is None and found["day_types"] == [] and found["codes"][0] == "no_baseline"


def test_a_real_log_of_eight_compressors(baseline, reference_data):
    found = baseline(reference_data / "real/measur_example.csv")
    logged_h = (datetime.fromisoformat(found["end"]) - datetime.fromisoformat(found["start"])) / timedelta(
        hours=1
    )
    assert found["annual_kwh"]["value"] / 8760 == approx(found["energy_kwh"] / logged_h, rel=0.01)
    assert len(found["compressors"]) == 8
    assert found["compressors"][0]["annual_kwh"] == approx(231.35 * 8760, rel=0.01)


def test_a_run_on_that_the_log_cannot_show_is_in_the_savings_interval(reference_data, tmp_path):
    log, site = (reference_data / f"cases/logs/every_30s-41{suffix}" for suffix in (".csv.gz", ".toml"))
    (tmp_path / "site.toml").write_text(re.sub(r"(?m)^run_on.*", "", site.read_text()))
    result = analyse_logs(MonitorRequest([log], SiteOptions(tmp_path / "site.toml").load())).result
    assert result.year.saving_kwh.low < 72_282 < result.year.saving_kwh.high
