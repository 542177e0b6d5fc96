"""Coarse and awkward loggers through the command: other people's simulations, and our own."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from airtally.sim.factory import Opening
from airtally.sim.factory.hard import KINDS, Case
from airtally.sim.loggers import Logger
from airtally.sim.room.cases import proof_case

SAMPLES = (
    "every_30s", "every_60s", "mean_1min", "vsd_mean_1min", "on_change", "vsd_on_change", "dryer_gauge_5s",
    "cascade_current",
)  # fmt: skip
MEANS = Logger(60, "means")


def assert_found(airtally, log, site, truth_m3_s, rel=0.15):
    found = json.loads(airtally("monitor", log, "--site", site, "--json").stdout)
    leak = found["leak_m3_s"]
    assert leak["value"] == pytest.approx(truth_m3_s, rel=rel) and leak["low"] < truth_m3_s < leak["high"]
    assert not found["upper_bound"] and "burst" not in [alarm["kind"] for alarm in found["alarms"]]


def assert_case_found(airtally, folder, files):
    (folder / "log.csv").write_text(files.csv)
    (folder / "site.toml").write_text(files.site)
    assert_found(airtally, folder / "log.csv", folder / "site.toml", files.truth.leak_m3_s)


@pytest.mark.parametrize("kind", SAMPLES)
def test_an_independent_models_log(airtally, reference_data, kind):
    folder = reference_data / "cases/logs"
    with (folder / "truth.csv").open() as file:
        (row,) = (row for row in csv.DictReader(file) if row["file"] == f"{kind}-41.csv.gz")
    assert_found(airtally, folder / row["file"], folder / f"{kind}-41.toml", float(row["leak_m3_s"]), 0.08)


@pytest.mark.parametrize(
    "case",
    [
        lambda: KINDS["mean_1min"](2),  # its loads fill whole minutes, as if they were single readings
        lambda: KINDS["every_60s"](14),  # its cycle lasts three readings
        lambda: KINDS["every_60s"](700001),  # at work its cycle keeps time with the logger
        lambda: KINDS["vsd_on_change"](700004),  # its pressure turns long before the logger writes
        lambda: KINDS["vsd_mean_1min"](4),
        lambda: KINDS["vsd_on_change"](11),
        lambda: Case(3, ("start-stop",)).logged(MEANS),
        lambda: Case(2, ("load-unload", "load-unload")).logged(MEANS),
        lambda: Case(3, ("vsd", "load-unload")).logged(MEANS),
    ],
)
def test_a_simulated_log(airtally, tmp_path, case):
    assert_case_found(airtally, tmp_path, case().files())


@pytest.mark.parametrize("seed", [1, 3, 5])
def test_a_burst_that_the_compressor_can_feed_is_still_seen(airtally, tmp_path, seed):
    case, start_s = Case(seed, ("load-unload",)).logged(Logger(60)), 86400 + 10 * 3600
    burst = Opening(start_s, 0.4 * case.factory.capacity_m3_s, start_s + 3 * 3600)
    files = case.plant(openings=(burst,), breaks=(), use_share=0.3).files()
    (tmp_path / "log.csv").write_text(files.csv)
    (tmp_path / "site.toml").write_text(files.site)
    found = json.loads(
        airtally("monitor", tmp_path / "log.csv", "--site", tmp_path / "site.toml", "--json").stdout
    )
    (raised,) = (alarm["time"] for alarm in found["alarms"] if alarm["kind"] == "burst")
    assert "2026-03-03T10:00" < raised < "2026-03-03T11:15"


@pytest.mark.parametrize(
    ("seed", "truth_m3_s"),
    [
        (800034, 0.0182),  # it loads again while its power still sinks, as if it throttled
        (800000, 0.0341),  # its idle cycle is just nine readings long
    ],
)
def test_loads_that_last_a_reading_or_two(run, tmp_path, seed, truth_m3_s):
    files = proof_case(seed).files
    (tmp_path / "log.csv").write_text(files["logs/before.csv"])
    (tmp_path / "site.toml").write_text(files["site.toml"])
    found = run("monitor", tmp_path / "log.csv", "--site", tmp_path / "site.toml")
    assert found["leak_m3_s"]["low"] < truth_m3_s < found["leak_m3_s"]["high"]
    assert "control_differs" not in [each["code"] for each in found["findings"]]


def _lost(rows, _):
    keep = np.random.default_rng(1).random(len(rows)) > 0.03
    keep[700:900] = False
    return [row for row, kept in zip(rows, keep, strict=True) if kept]


def _pressure_read_at_once(rows, single):
    return [[row[0], other[1], row[2]] for row, other in zip(rows, single, strict=True)]


def _pressure_late(rows, _):
    return [[row[0], earlier[1], row[2]] for row, earlier in zip(rows[2:], rows, strict=False)]


@pytest.mark.parametrize("spoil", [_lost, _pressure_read_at_once, _pressure_late])
def test_means_from_an_untidy_logger(airtally, tmp_path, spoil):
    files = KINDS["mean_1min"](5).files()
    (header, *rows), (_, *single) = (
        list(csv.reader(each.csv.splitlines())) for each in (files, KINDS["every_60s"](5).files())
    )
    text = "".join(",".join(row) + "\n" for row in (header, *spoil(rows, single)))
    assert_case_found(airtally, tmp_path, replace(files, csv=text))


def test_a_state_keeps_the_readings(airtally, tmp_path):
    files, log, site = KINDS["every_60s"](5).files(), tmp_path / "log.csv", tmp_path / "site.toml"
    header, *lines = files.csv.splitlines(keepends=True)[:1441]
    site.write_text(files.site)

    def leak(part, *flags):
        log.write_text(header + "".join(part))
        return json.loads(airtally("monitor", log, "--site", site, "--json", *flags).stdout)["leak_m3_s"]

    leak(lines[:700], "--state", tmp_path / "state")
    assert leak(lines[700:], "--state", tmp_path / "state") == pytest.approx(leak(lines))
