"""Phases in a file each, totals beside their parts, slow counters and the harder logs of changes."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest

from airtally.tables import Log, ReadOptions, find_columns

MINUTES = range(0, 7201, 60)
KWH = 80


def kw(second):
    return 60 if second % 600 < 300 else 20


def log(header, rows):
    start = datetime(2026, 5, 18, 6)
    lines = (",".join(map(str, (start + timedelta(seconds=int(t)), *cells))) for t, *cells in rows)
    return f"Time,{header}\n" + "\n".join(lines) + "\n"


@pytest.fixture
def monitored(airtally):
    def run(*paths):
        data = json.loads(airtally("monitor", *paths, "--json").stdout)
        return data["energy_kwh"], len(data["compressors"]), {each["code"] for each in data["findings"]}

    return run


@pytest.mark.parametrize(
    ("name", "header", "machines"),
    [("L{}.csv", "kW", 1), ("{}.csv", "Power L{} (kW)", 1), ("phase {}.csv", "C1 kW,C2 kW", 2),
     ("{}.csv", "C1 kW L{0},C2 kW L{0}", 2)],
)  # fmt: skip
def test_phases_in_a_file_each_add_up(file, monitored, name, header, machines):
    rows = [(t, *[kw(t) / 3] * machines) for t in MINUTES]
    energy, count, codes = monitored(*(file(log(header.format(n), rows), name.format(n)) for n in "123"))
    assert (energy, count) == (pytest.approx(machines * KWH, rel=0.005), machines)
    assert "phases_in_files" in codes


def test_files_that_follow_each_other_are_no_phases(file, monitored):
    parts = [[(t, kw(t)) for t in MINUTES if t // 3660 == half] for half in (0, 1)]
    energy, _, codes = monitored(*(file(log("kW", rows), f"L{n + 1}.csv") for n, rows in enumerate(parts)))
    assert energy == pytest.approx(KWH, rel=0.005) and "phases_in_files" not in codes


@pytest.mark.parametrize(
    ("header", "shares", "machines"),
    [
        ("Red phase kW,Yellow phase kW,Blue phase kW", (1, 1, 1), 1),
        ("kW AN,kW BN,kW CN", (1, 1, 1), 1),
        ("a_act_power (W),b_act_power (W),c_act_power (W),total_act_power (W)", (1, 1, 1, 3), 1),
        (",".join(f'"Power, kW (SEN S/N: 2{n}, LBL: L{n})"' for n in "123"), (1, 1, 1), 1),
        ("P1 (W),P2 (W),P3 (W),PT (W)", (1, 1, 1, 3), 1),
        ("Chan 1 kW,Chan 2 kW,Chan 3 kW,Chan 5 kW", (1, 1, 1, 3), 1),
        ("Comp 1 kW,Comp 2 kW,Plant total kW", (1, 2, 3), 2),
        ("Comp 1 kW,Comp 2 kW,Comp 3 kW", (1, 2, 3), 3),
        ("Comp 1 kW,Comp 2 kW,Comp 3 total kW", (1, 2, 5), 3),
    ],
)
def test_no_machine_is_counted_twice(file, header, shares, machines):
    path = file(log(header, [(t, *(kw(t) * share for share in shares)) for t in MINUTES]))
    assert len(find_columns([path], ["power"], ReadOptions())["power"]) == machines


def test_a_reversed_clamp_is_named(file, monitored):
    path = file(log("L1 kW,L2 kW,L3 kW", [(t, kw(t), -kw(t), kw(t)) for t in MINUTES]))
    assert "phase_reversed" in monitored(path)[2]


def test_a_meter_that_is_read_daily_keeps_its_total(file, monitored):
    path = file(log("kWh", [(day * 86400, 50_000 + 900 * day) for day in range(5)]))
    assert monitored(path)[0] == pytest.approx(3600, rel=1e-3)


def test_a_meter_that_soon_stands_still_is_a_running_total(file, monitored):
    path = file(log("Meter (kWh)", [(t, 20 + min(t // 60, 2)) for t in MINUTES]))
    assert monitored(path)[0] == pytest.approx(2, rel=0.02)


def changes(kind):
    random = np.random.default_rng(11)
    if kind == "silent when unloaded":
        return [
            (t, 20 if t % 600 == 100 else random.normal(60, 1)) for t in range(0, 4201, 10) if t % 600 <= 100
        ]
    if kind == "nearly even":
        return [(t + since, value) for t in range(0, 7200, 600) for since, value in ((0, 75), (270, 20))]
    times = np.cumsum(random.integers(80, 240, 30))
    rows = [(t, random.normal((75, 22)[n % 2], 0.2)) for n, t in enumerate(times)]
    closing = (times[-1] + 50, rows[-1][1] + 0.1)
    return [*rows, closing] if kind == "closing row" else [*rows, closing, (closing[0] + 99, 75)]


@pytest.mark.parametrize("kind", ["closing row", "stray row", "nearly even", "silent when unloaded"])
def test_changes_are_held(file, monitored, kind):
    rows = [(t, round(value, 2)) for t, value in changes(kind)]
    times, values = np.transpose(rows)
    energy, _, codes = monitored(file(log("kW", rows)))
    assert energy == pytest.approx(np.diff(times) @ values[:-1] / 3600, rel=0.002)
    assert "held_between_changes" in codes


def test_a_logger_that_is_off_each_night_has_no_heartbeat(file):
    rows = [(day * 86400 + t, kw(t)) for day in range(8) for t in range(0, 3601, 120)]
    assert not Log(file(log("kW", rows)), ["power"]).held
