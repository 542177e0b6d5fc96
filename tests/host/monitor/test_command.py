"""The command, on real logs, the example and bad input."""

import json
from pathlib import Path

import pytest
from pytest import approx

from airtally.app.monitor import MonitorRequest, analyse_logs
from airtally.app.site import SiteOptions
from airtally.base.progress import Cancelled, Progress

EXAMPLES = Path(__file__).parents[3] / "examples"
EXAMPLE = (EXAMPLES / "factory.csv", "--site", EXAMPLES / "factory.toml")
TP3 = ("--column", "pressure=TP3:barg")
BAR_MIN = 1e5 / 60


@pytest.fixture
def monitor(airtally):
    def run(*arguments, status=0):
        done = airtally("monitor", *arguments, "--json")
        assert done.exit_code == status, done.output
        found = json.loads(done.stdout)
        codes = [finding["code"] for finding in found["findings"]]
        return found | {"kinds": [alarm["kind"] for alarm in found["alarms"]], "codes": codes}

    return run


def test_a_train_with_its_current(monitor, reference_data):
    found = monitor(
        reference_data / "real/metropt3_all_channels.csv", *TP3, "--column", "current=Motor_current:A"
    )
    assert (found["rows"], found["kinds"], found["leak_m3_s"], found["energy_kwh"]) == (1000, [], None, None)
    assert found["decay_pa_s"] == approx(0.059 * BAR_MIN, rel=0.05)
    assert found["compressors"][0]["loaded"] == approx(0.051, abs=0.003)


def test_a_train_with_only_its_pressure(monitor, reference_data):
    found = monitor(reference_data / "real/metropt3_normal.csv", *TP3)
    assert found["rows"] == 10_000 and found["decay_pa_s"] == approx(0.064 * BAR_MIN, rel=0.05)
    assert [alarm["cause"] for alarm in found["alarms"]] == ["silent", "silent"]


def test_a_frozen_logger(monitor, reference_data):
    (alarm,) = monitor(reference_data / "real/metropt3_frozen.csv", *TP3)["alarms"]
    assert (alarm["kind"], alarm["since"]) == ("sensor", "2020-04-17T09:20:33")


def test_two_loggers_on_one_vsd(monitor, reference_data, tmp_path):
    power, pressure = reference_data / "real/ucc_power.xls", reference_data / "real/ucc_pressure.csv"
    alone, joined = monitor(power), monitor(power, pressure)
    assert (alone["rows"], alone["start"], alone["kinds"]) == (1415, "2015-08-26T12:31:24", [])
    assert alone["energy_kwh"] == approx(25.7, abs=0.05) and joined["energy_kwh"] == approx(25.7, abs=0.05)
    assert "burst" not in joined["kinds"]
    assert (alone["compressors"][0]["control"], alone["compressors"][0]["stopped"]) == (
        "vsd",
        approx(0.12, abs=0.01),
    )
    lines = pressure.read_text(encoding="utf-8").splitlines()
    fall = [line for line in lines[4:] if "12:55:00" <= line[11:19] <= "12:59:30"]
    (tmp_path / "fall.csv").write_text("\n".join(lines[:4] + fall), encoding="utf-8")
    assert monitor(tmp_path / "fall.csv")["decay_pa_s"] == approx(0.323 * BAR_MIN, rel=0.05)


@pytest.mark.parametrize("flags", [(), ("--column", "power=Compressor A1 (kW)")])
def test_eight_compressors_or_one_of_them(monitor, reference_data, flags):
    found = monitor(reference_data / "real/measur_example.csv", *flags)
    assert (found["rows"], found["kinds"], len(found["compressors"])) == (
        22_148,
        ["sensor"],
        1 if flags else 8,
    )
    assert ("each_column_a_compressor" in found["codes"]) == (not flags)
    assert found["compressors"][0]["mean_w"] == approx(231.35e3, rel=0.005)


def test_the_example_for_scripts(monitor):
    found = monitor(*EXAMPLE, "--add-tool", "1 m3/min")
    assert found["leak_m3_s"]["low"] < 1.43 / 60 < found["leak_m3_s"]["high"]
    assert [(alarm["kind"], alarm["time"][:15]) for alarm in found["alarms"]] == [
        ("burst", "2026-03-04T14:2")
    ]
    assert found["idle"][-1]["leak_m3_s"] < 0.75 * found["idle"][0]["leak_m3_s"]
    assert found["annual_cost"] == approx(0.16 * found["annual_leak_kwh"])
    assert found["what_if"]["annual_kwh_change"] > 0 and found["regression"]["outside_share"] > 0.5


def test_the_example_for_people(airtally, tmp_path):
    plot, series = tmp_path / "plot.svg", tmp_path / "minutes.csv"
    done = airtally(
        "monitor", *EXAMPLE, "--units", "us", "--lower-pressure", "7 psi", "--plot", plot, "--series", series
    )
    for words in ("cfm (95% interval", "Leak by balance", "BURST (cleared", "7.00 psi lower", "Money saved"):
        assert words in done.output
    assert "burst alarm" in plot.read_text(encoding="utf-8")
    assert series.read_text(encoding="utf-8").startswith(
        "time,idle,pressure_psig,power_kw,demand_cfm,leak_cfm,useful_cfm\n2026"
    )


@pytest.mark.parametrize("rows", [1, 2, 70])
def test_a_tiny_log_is_read_and_gives_no_result(monitor, tmp_path, rows):
    (tmp_path / "log.csv").write_text(
        "time_s,pressure_barg\n" + "".join(f"{i},7.{i % 2:03d}\n" for i in range(rows))
    )
    found = (
        monitor(tmp_path / "log.csv", "--plot", tmp_path / "plot.svg", status=1)
        if rows == 1
        else monitor(tmp_path / "log.csv", status=1)
    )
    assert (found["rows"], found["start"], found["decay_pa_s"]) == (rows, None, None)


def test_the_regression_says_what_it_lacks(monitor):
    found = monitor(EXAMPLES / "factory.csv", "--column", "pressure=2", "--method", "regression", status=1)
    assert found["leak_m3_s"] is None and "regression_lacks" in found["codes"]


def test_a_what_if_that_cannot_be_answered_leaves_the_result(monitor):
    found = monitor(EXAMPLES / "factory.csv", "--column", "pressure=2", "--add-tool", "1 m3/min")
    assert found["what_if"] is None and found["energy_kwh"] and "what_if_needs_compressors" in found["codes"]


def test_reading_reports_its_progress_and_can_be_cancelled():
    request, shares = MonitorRequest([EXAMPLES / "factory.csv"], SiteOptions().load()), []
    analyse_logs(request, Progress(shares.append))
    assert shares == sorted(shares) and shares[-1] == 1
    with pytest.raises(Cancelled):
        analyse_logs(request, Progress(cancelled=lambda: True))


def test_times_after_a_change_of_daylight_saving_are_the_walls(monitor, tmp_path):
    minutes = [*range(0, 120), *range(180, 240), *range(330, 340)]
    lines = [f"2026-03-29 {m // 60:02d}:{m % 60:02d},7.{m % 7}\n" for m in minutes]
    (tmp_path / "log.csv").write_text("time,pressure_barg\n" + "".join(lines))
    found = monitor(tmp_path / "log.csv")
    assert [alarm["time"] for alarm in found["alarms"]] == ["2026-03-29T04:09:00"]
    assert found["end"] == "2026-03-29T05:39:00"


@pytest.mark.parametrize(
    ("arguments", "site", "words"),
    [
        ((), None, "Give a log"),
        (("log.csv", "--column", "power=kw"), None, 'no column "kw"'),
        (("other.csv",), None, "no pressure, power, current or flow"),
        (("log.csv", "--series", "other.csv"), None, "airtally will not touch it"),
        (("log.csv", "--plot", "plot.bmp"), None, "must end in"),
        (("log.csv", "--state", "other.csv"), None, "cannot be used as a state file"),
        (("log.csv", "--modbus", "5020"), None, "Add --follow"),
        (("log.csv", "--follow", "--modbus", "no port"), None, "--modbus"),
        (
            ("log.csv", "--follow", "--state", "s", "--mqtt", "me:secret@127.0.0.1"),
            None,
            "AIRTALLY_MQTT_PASSWORD",
        ),
        (("log.csv",), '[monitor]\nidle = ["noon"]', "not a time of the week"),
        (("log.csv",), "[monitor]\nleak_alarm = 0.3", "percentage"),
        (
            ("log.csv",),
            '[[compressors]]\ncurve = [["9 kW", "2 l/s"], ["20 kW", "1 l/s"]]',
            "more flow for more power",
        ),
        (("log.csv",), '[pipe]\nlength = "9 m"\nbore = "5 cm"\nfittings = { bend = 1 }', "fitting_lengths"),
    ],
)
def test_bad_input_gets_one_message(airtally, tmp_path, monkeypatch, arguments, site, words):
    monkeypatch.chdir(tmp_path)
    other = "time_s,colour\n" + "".join(f"{second},2\n" for second in range(50))
    Path("log.csv").write_text("time_s,pressure_barg,power_kw\n0,7,30\n1,7.1,31\n")
    Path("other.csv").write_text(other)
    Path("site.toml").write_text(site or "")
    done = airtally("monitor", *arguments, "--site", "site.toml")
    assert done.exit_code == 2 and words in done.stderr and "secret" not in done.stderr
    assert Path("other.csv").read_text() == other
