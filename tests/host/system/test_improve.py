"""The fit, the measures and their command, on three days of the simulated factory."""

import json
import pickle
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from airtally.app.improve import improve
from airtally.app.monitor import MonitorRequest, analyse_logs
from airtally.app.plant import fit_plant, repair_curve
from airtally.app.site import SiteOptions
from airtally.base.errors import InputError
from airtally.base.findings import has
from airtally.base.site import Site
from airtally.sim.factory import Factory, simulate
from airtally.system.measures.assess import assess, what_if
from airtally.system.measures.file import Measure, as_toml, load_measures

SAMPLE = Path(__file__).parents[2] / "data/measures/measures_format_1.toml"
FACTORY, DAYS, STEP_S = Factory(start=datetime(2026, 3, 6), working_days=6), 3, 4


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("works")
    (folder / "log.csv").write_text(simulate(FACTORY, DAYS, STEP_S).csv())
    lines = ["price_per_kwh = 0.1", "co2_kg_per_kwh = 0.4", *FACTORY.site_lines()]
    (folder / "site.toml").write_text("\n".join(lines))
    return folder


@pytest.fixture(scope="module")
def logged(folder):
    request = MonitorRequest([folder / "log.csv"], SiteOptions(folder / "site.toml").load())
    return analyse_logs(request).result, request.facts


@pytest.fixture(scope="module")
def plant(logged):
    return fit_plant(*logged)


def measure(kind, **keys):
    return Measure.model_validate({"kind": kind, **keys})


def small(capacity):
    new = {"control": "load-unload", "capacity": capacity, "loaded_power": "20 kW"}
    return measure("replace-compressor", **{"with": new})


def test_the_fit_finds_the_simulated_set_points_and_replays_the_log(plant):
    (unit,), (true,) = plant.fitted.plant.units, FACTORY.compressors
    low_pa = true.cut_in_pa + plant.fitted.plant.atmosphere_pa
    assert (unit.load_pa, unit.unload_pa) == pytest.approx((low_pa, low_pa + true.band_pa), abs=10e3)
    assert abs(plant.replay.energy_error) < 0.02 and plant.replay.hourly_cv_rmse < 0.05


def test_a_repair_saves_what_the_same_days_save_with_it_made(plant):
    before, after = (
        simulate(each, DAYS, STEP_S) for each in (FACTORY, replace(FACTORY, leak_m3_s=FACTORY.leak_m3_s / 2))
    )
    saved_w = (before.power_w[0] - after.power_w[0]).reshape(DAYS, -1).mean(axis=1)
    true_kwh = np.average(saved_w, weights=[5, 1, 1]) * 8.76
    found = what_if(plant, [measure("repair-leaks", share="50%")]).saving.kwh.estimate
    assert found.value == pytest.approx(true_kwh, rel=0.1) and found.low < true_kwh < found.high


def test_there_is_one_saving_for_a_repair(plant, logged):
    curve, year = repair_curve(logged[0], plant), logged[0].year

    def saved(share, done=0.0):
        flow_m3_s = share * curve.leak_m3_s
        return curve.pricing(flow_m3_s, done * curve.leak_m3_s).yearly(flow_m3_s)

    for share in 0.6, 1:
        whole = what_if(plant, [measure("repair-leaks", share=f"{share:.0%}")]).saving
        assert (saved(share).saving_kwh, saved(share).saving) == pytest.approx(
            (whole.kwh.value, whole.money.value)
        )
    assert (year.saving_kwh.value, year.saving.value) == pytest.approx((whole.kwh.value, whole.money.value))
    assert saved(0.3).saving_kwh + saved(0.7, done=0.3).saving_kwh == pytest.approx(whole.kwh.value)
    tiny, fifth, back = (each.saving_kwh for each in (saved(0.01), saved(0.2), saved(0.2, done=-0.2)))
    assert tiny == pytest.approx(fifth / 20) and back == pytest.approx(fifth, rel=0.3)


def test_a_fitted_plant_can_be_pickled(plant):
    lower = [measure("lower-pressure", by="5 psi")]
    assert (
        what_if(pickle.loads(pickle.dumps(plant)), lower).saving.kwh.value
        == what_if(plant, lower).saving.kwh.value
    )


@pytest.mark.parametrize(
    ("made", "case"),
    [
        (measure("switch-off", when="Sun"), None),
        (measure("switch-off", when="Fri"), "off"),
        (measure("lower-pressure", by="0.5 bar"), None),
        (measure("lower-pressure", by="3 bar"), "usual"),
        (measure("lower-pressure", by="30 bar"), "usual"),
        (small("2 m3/min"), "starved"),
    ],
)
def test_a_measure_that_starves_the_plant_is_not_feasible(plant, made, case):
    fault = what_if(plant, [made]).fault
    assert (fault and fault.values["case"]) == case


def test_a_stated_need_limits_the_pressure(plant):
    lowest_pa = what_if(plant, []).service.lowest_pa
    needy = replace(plant, site=Site.model_validate({"lowest_pressure": f"{lowest_pa - 30e3:.0f} Pa abs"}))
    fine, too_low = (
        what_if(needy, [measure("lower-pressure", by=by)]).fault for by in ("0.2 bar", "0.8 bar")
    )
    assert fine is None and too_low.values["case"] == "stated"


def test_a_poor_replay_widens_the_saving_and_a_useless_one_gives_none(plant):
    def off_by(cv_rmse):
        return replace(
            plant, fitted=replace(plant.fitted, replay=replace(plant.replay, hourly_cv_rmse=cv_rmse))
        )

    good, poor = (
        what_if(each, [measure("lower-pressure", by="0.5 bar")]).saving.kwh.estimate
        for each in (plant, off_by(0.3))
    )
    assert poor.u > 1.5 * good.u
    found = improve(off_by(0.6), [measure("lower-pressure", by="0.5 bar")])
    assert found.assessment is None and has(found.findings, "no_model")


def test_the_command_gives_every_kind_alone_and_in_order(airtally, folder):
    shown = airtally(
        "improve", folder / "log.csv", "--site", folder / "site.toml", "--measures", SAMPLE, "--json"
    )
    found = json.loads(shown.stdout)
    measures, total = found["measures"], found["total_kwh"]
    assert [each["kind"] for each in measures] == [each.kind for each in load_measures(SAMPLE)]
    assert sum(each["in_order_kwh"]["value"] for each in measures) == pytest.approx(total["value"])
    assert total["low"] < total["value"] < sum(each["alone_kwh"]["value"] for each in measures)
    first = measures[0]
    assert first["feasible"] and first["alone_kwh"] == first["in_order_kwh"]
    assert first["payback_years"]["value"] == pytest.approx(3000 / (0.1 * first["alone_kwh"]["value"]))
    assert first["alone_co2_kg"]["value"] == pytest.approx(0.4 * first["alone_kwh"]["value"])
    assert measures[6]["lowest_pressure_pa"] == pytest.approx(first["lowest_pressure_pa"] - 40e3, abs=15e3)


def test_proposed_measures_pay_and_are_saved_to_a_new_file_only(airtally, folder, tmp_path):
    command = "improve", folder / "log.csv", "--site", folder / "site.toml", "--save", tmp_path / "mine.toml"
    shown = airtally(*command)
    assert "Typical cost" in shown.stdout and "NOT FEASIBLE" not in shown.stdout
    assert {"repair-leaks", "switch-off"} <= {each.kind for each in load_measures(tmp_path / "mine.toml")}
    assert airtally(*command).exit_code == 2


def test_a_log_with_no_site_says_what_a_model_needs(airtally, folder):
    shown = airtally("improve", folder / "log.csv", "--measures", SAMPLE, "--json")
    found = json.loads(shown.stdout)
    assert shown.exit_code == 1 and found["total_kwh"] is None and found["measures"][0]["alone_kwh"] is None
    assert found["findings"][0]["code"] == "no_model"


def test_an_empty_measures_file_is_refused(airtally, tmp_path):
    (tmp_path / "measures.toml").touch()
    shown = airtally("improve", tmp_path / "log.csv", "--measures", tmp_path / "measures.toml")
    assert shown.exit_code == 2 and "holds no measure" in shown.stderr


def test_a_measures_file_reads_back_as_it_was_written(tmp_path):
    (tmp_path / "again.toml").write_text(as_toml(load_measures(SAMPLE)))
    assert load_measures(tmp_path / "again.toml") == load_measures(SAMPLE)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ('kind = "repair-leeks"', "repair-leaks"),
        ('kind = "repair-leaks"', "needs share or flow"),
        ('kind = "repair-leaks"\nshare = "160%"', "not a share"),
        ('kind = "repair-leaks"\nshare = "5%"\nflow = "1 cfm"', "both share and flow"),
        ('kind = "add-storage"\nvolume = "1 m3"\nby = "1 bar"', 'takes no "by"'),
        ('kind = "switch-off"\nwhen = ["Someday"]', "not a time of the week"),
        ('kind = "replace-compressor"\n[measures.with]\ncapasity = "1 cfm"', "capacity"),
    ],
)
def test_a_mistake_in_a_measure_is_named(tmp_path, keys, said):
    (tmp_path / "measures.toml").write_text(f"[[measures]]\n{keys}")
    with pytest.raises(InputError, match=said):
        load_measures(tmp_path / "measures.toml")


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"compressor": "C9", "with": {"control": "vsd"}}, 'called "C9"'),
        ({"with": {"control": "vsd"}}, "needs its"),
    ],
)
def test_a_measure_that_does_not_suit_the_plant_is_refused(plant, keys, said):
    with pytest.raises(InputError, match=f"Measure 1.*{said}"):
        assess(plant, [measure("replace-compressor", **keys)])
