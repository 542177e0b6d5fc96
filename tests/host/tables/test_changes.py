"""Logs of changes, silent standstills and slow loggers."""

import numpy as np
import pytest

from airtally.tables import Log, read_table, summarise
from known_plant import ENDS, KWH, TIMES, bar, codes, kw, stamp, table, total, wide


def on_change(value, deadband, heartbeat=np.inf, times=range(7201)):
    kept = []
    for t in times:
        if (
            not kept
            or abs(value(t) - kept[-1][1]) > deadband
            or t - kept[-1][0] >= heartbeat
            or t == times[-1]
        ):
            kept.append((t, value(t)))
    return kept


NOISE = np.random.default_rng(5).normal(0, 0.1, 7201)


def noisy_kw(t):
    return round(kw(t) + NOISE[t], 2)


@pytest.mark.parametrize(
    ("deadband", "heartbeat"), [(2, np.inf), (2, 50), (2, 150), (0.3, np.inf), (0.3, 60)]
)
def test_changes_are_held(file, monitored, deadband, heartbeat):
    rows = on_change(noisy_kw, deadband, heartbeat)
    result = monitored(file(table("Time,kW", ((stamp(t), v) for t, v in rows))))
    assert (result["energy_kwh"], result["rows"]) == (pytest.approx(KWH, rel=0.005), len(rows))
    assert "held_between_changes" in result["codes"] and "gaps_in_time" not in result["codes"]


def test_each_channel_is_judged_alone(file, small_chunks):
    changes = dict(on_change(kw, 1, times=ENDS))
    path = file(wide("bar,kW", lambda t: (bar(t), changes.get(t, "")), ENDS))
    joules, _ = total(path)
    assert joules / 3.6e6 == pytest.approx(KWH)
    assert Log(path, ["pressure", "power"]).held == {"power"}


def test_a_steady_machine_holds_to_the_end_of_a_long_table(file, monitored):
    rows = [(stamp(t), "C1 kW", v) for t, v in on_change(kw, 1)] + [
        (stamp(0), "C2 kW", 0),
        (stamp(1800), "C2 kW", 30),
    ]
    result = monitored(file(table("Time,Tag,Value", rows)))
    assert result["energy_kwh"] == pytest.approx(KWH + 45)
    assert not result["alarms"]


def test_lost_heartbeats_are_a_gap(file, monitored):
    rows = [(stamp(t), v) for t, v in on_change(noisy_kw, 2, 50) if not 1800 < t < 3600]
    result = monitored(file(table("Time,kW", rows)))
    assert result["energy_kwh"] == pytest.approx(0.75 * KWH, rel=0.005) and "gaps_in_time" in result["codes"]


@pytest.mark.parametrize(
    ("stops_at", "code"), [(1800, "silent_while_stopped"), (1200, "gaps_in_time"), (9999, "gaps_in_time")]
)
def test_silence_is_a_gap_unless_it_begins_with_a_stop(file, stops_at, code):
    times = [t for t in TIMES if not 1800 < t < 3600]
    result = summarise(file(wide("kW", lambda t: [0 if stops_at <= t < 3600 else noisy_kw(t)], times)))
    assert (codes(result), result.rows) == ({code}, len(times))


@pytest.mark.parametrize("lost", [0.05, 0.3])
@pytest.mark.parametrize(("header", "value"), [("kW", kw), ("kW", noisy_kw), ("barg", bar)])
def test_a_periodic_logger_that_loses_rows_is_not_held(file, lost, header, value):
    kept = np.random.default_rng(1).random(7200) > lost
    times = [t for t in TIMES if kept[t] and not 1800 < t < 3600]
    assert codes(summarise(file(wide(header, lambda t: [value(t)], times)))) == {"gaps_in_time"}


def test_machines_logged_on_change_in_one_table(file, monitored):
    rows = [(stamp(t + late), name, v) for t, v in on_change(kw, 1) for name, late in (("C1", 0), ("C2", 7))]
    assert monitored(file(table("Time,Compressor,kW", rows)))["energy_kwh"] == pytest.approx(
        2 * KWH, rel=0.002
    )


def test_a_lead_compressor_that_changes_names_no_channels(file):
    path = file(wide("Machine,kW", lambda t: ("C2" if 1000 < t < 6000 else "C1", kw(t))))
    assert len(read_table(path, ["power"]).values["power"]) == len(TIMES)


def test_a_silent_standstill_raises_no_alarm(file, monitored):
    times = [t for t in range(0, 14_400, 10) if not 3600 < t < 10_800]
    result = monitored(file(wide("kW,barg", lambda t: (0 if t == 3600 else kw(t), bar(t)), times)))
    assert (result["energy_kwh"], result["alarms"]) == (pytest.approx(KWH, rel=0.005), [])


@pytest.mark.parametrize(("bar_after", "alarms"), [(7.0, ["sensor"]), (0.2, [])])
def test_a_long_silence_is_an_outage_if_the_pressure_stayed_up(file, monitored, bar_after, alarms):
    times = [t for t in range(0, 90_000, 10) if not 3600 < t < 86_400]
    rows = wide("kW,barg", lambda t: (0 if t == 3600 else kw(t), bar_after if t == 86_400 else bar(t)), times)
    assert [alarm["kind"] for alarm in monitored(file(rows))["alarms"]] == alarms


def test_a_handful_of_changes_is_held(file, monitored):
    changes = {0: 40, 3600: 0, 16_200: 40, 17_100: 10, 28_800: 0}
    result = monitored(file(wide("kW", lambda t: [changes[t]], changes)))
    assert (result["energy_kwh"], result["alarms"]) == (pytest.approx(40 + 10 + 32.5, rel=0.005), [])


@pytest.mark.parametrize("step_h", [3, 24])
def test_rows_that_are_hours_apart_still_give_the_energy(file, monitored, step_h):
    result = monitored(file(wide("kW", lambda t: [40 + t % 7 / 100], range(0, 73 * 3600, step_h * 3600))))
    assert result["energy_kwh"] == pytest.approx(40 * 72, rel=0.005)
