"""The model on other simulators' weeks, whole and spoilt, against the same weeks simulated again."""

import csv
import json

import pandas as pd
import pytest

SPOILT = {
    "whole": lambda log: log,
    "no pressure": lambda log: log.drop(columns=log.columns[1]),
    "a reading a minute": lambda log: log[::12],
    "gaps": lambda log: log[log.index // 3000 % 5 != 2],
}


def truths(folder):
    with (folder / "truth.csv").open() as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(("room", "fault"), [("vsd-trim", "whole"), *(("single", each) for each in SPOILT)])
def test_each_measure_is_close_and_inside_its_interval(airtally, reference_data, tmp_path, room, fault):
    rooms = reference_data / "cases/rooms"
    SPOILT[fault](pd.read_csv(rooms / f"{room}.csv.gz")).to_csv(tmp_path / "log.csv", index=False)
    files = "--site", rooms / f"{room}.toml", "--measures", rooms / f"{room}-measures.toml"
    found = json.loads(airtally("improve", tmp_path / "log.csv", *files, "--json").stdout)
    assert abs(found["replay"]["energy_error"]) < 0.02 and found["replay"]["hourly_cv_rmse"] < 0.1
    for measure, truth in zip(
        found["measures"], [t for t in truths(rooms) if t["room"] == room], strict=True
    ):
        saving, true_kwh = measure["alone_kwh"], float(truth["alone_kwh"])
        assert measure["feasible"] and saving["low"] < true_kwh < saving["high"]
        assert (measure["lowest_pressure_pa"] is None) == (fault == "no pressure")
        if fault == "whole":
            assert saving["value"] == pytest.approx(true_kwh, rel=0.1, abs=0.005 * float(truth["annual_kwh"]))


@pytest.mark.parametrize("name", ["purge", "cascade_current", "off_at_night", "mean_1min", "vsd_mean_1min"])
def test_the_monitors_saving_is_within_fifteen_percent(airtally, reference_data, name):
    logs = reference_data / "cases/logs"
    shown = airtally("monitor", logs / f"{name}-41.csv.gz", "--site", logs / f"{name}-41.toml", "--json")
    (truth,) = (each for each in truths(logs) if each["file"] == f"{name}-41.csv.gz")
    saving_kwh = json.loads(shown.stdout)["annual_saving_kwh"]
    assert saving_kwh == pytest.approx(float(truth["annual_saving_kwh"]), rel=0.15)


@pytest.mark.parametrize(("name", "control"), [("on_change", "load-unload"), ("vsd_on_change", "vsd")])
def test_a_nameplate_is_enough_for_the_monitors_saving(airtally, reference_data, tmp_path, name, control):
    logs, keys = (
        reference_data / "cases/logs",
        f'control = "{control}"\nmotor_power = "30 kW"\nrun_on = "300 s"',
    )
    (tmp_path / "site.toml").write_text(f'[[compressors]]\ncolumn = "c1_kw"\n{keys}')
    shown = airtally("monitor", logs / f"{name}-41.csv.gz", "--site", tmp_path / "site.toml", "--json")
    (truth,) = (each for each in truths(logs) if each["file"] == f"{name}-41.csv.gz")
    saving_kwh = json.loads(shown.stdout)["annual_saving_kwh"]
    assert saving_kwh == pytest.approx(float(truth["annual_saving_kwh"]), rel=0.15)
