"""Long tables, phases, counters and logs of changes. Each file is two hours of one known plant."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest

from airtally.base.errors import InputError
from airtally.tables import Channel, Log, ReadOptions, find_columns, read_table, summarise

START = datetime(2026, 5, 18, 6)
TIMES = range(0, 7200, 10)
KWH = 72  # 60 kW for two minutes in five, and 20 kW for the rest


def stamp(second):
    return (START + timedelta(seconds=second)).isoformat(" ")


def kw(second):
    return 60 if second % 300 < 120 else 20


def bar(second):
    phase = second % 300
    return round(6.5 + (phase / 120 if phase < 120 else (300 - phase) / 180), 3)


def kwh(second):
    whole, phase = divmod(second, 300)
    return whole * 3 + (60 * min(phase, 120) + 20 * max(phase - 120, 0)) / 3600


def table(header, rows):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def wide(header, cells, times=TIMES):
    return table(f"Time,{header}", ((stamp(t), *cells(t)) for t in times))


def codes(result):
    return {finding.code for finding in result.findings}


def readings(result, key):
    there = np.isfinite(result.values[key])
    return result.time_s[there], result.values[key][there]


def total(path, role="power"):
    """The sum of a held channel over time, and the log."""
    log = Log(path, [role])
    parts = [readings(batch, role) for batch in log]
    time_s, values = (np.concatenate(each) for each in zip(*parts, strict=True))
    return float(np.diff(time_s) @ values[:-1]), log


@pytest.fixture
def monitored(airtally):
    def run(*arguments):
        result = airtally("monitor", *arguments, "--json")
        assert result.exit_code == 0, result.output
        data = json.loads(result.stdout)
        return data | {"codes": {finding["code"] for finding in data["findings"]}}

    return run


@pytest.mark.parametrize(
    ("name", "expected"),
    [("long_table", 80), ("three_phases", 80), ("energy_counter", 80), ("change_of_value", 160)],
)
def test_reference_cases(reference_data, monitored, name, expected):
    result = monitored(reference_data / "cases" / "files" / f"{name}.csv")
    assert result["energy_kwh"] == pytest.approx(expected, rel=0.005)
    assert not result["codes"] & {"gaps_in_time", "each_column_a_compressor"}


def both(row, sort=False, late=0):
    rows = [(t, 0, row(stamp(t), "pressure", "bar", bar(t))) for t in TIMES]
    rows += [(t + late, 1, row(stamp(t + late), "power", "kW", kw(t))) for t in TIMES]
    return [cells for *_, cells in sorted(rows, key=lambda row: row[1::-1] if sort else row[:2])]


LONG = {
    "grafana": ("Series,Time,Value", lambda t, n, u, v: (f"Air {n} ({u})", t, v)),
    "units in cells": ("Metric,Time,Value", lambda t, n, u, v: (n[:3].upper() + "7", t, f"{v} {u}")),
    "any headers": ("Wann,Was,Wieviel", lambda t, n, u, v: (t, f"{n}_{u}", v)),
    "ignition": ("tagpath,value,quality,t_stamp", lambda t, n, u, v: (f"[default]Air/C1/{n}_{u}", v, 192, t)),
    "two kinds of value": (
        "tagpath,intvalue,floatvalue,t_stamp",
        lambda t, n, u, v: (f"{n} [{u}]", *((v, "") if n == "power" else ("", v)), t),
    ),
    "building": (
        "Date,Time,Object ID,Object Name,Present Value,Units,Status",
        lambda t, n, u, v: (*t.split(), f"AI:{len(n)}", n[:3], v, u.replace("kW", "kilowatts"), "{ok}"),
    ),
    "influx": (
        "#group,false,false,true,true,false,false,true,true\n#default,_result,,,,,,,\n"
        ",result,table,_start,_stop,_time,_value,_field,_measurement",
        lambda t, n, u, v: ("", "", len(n), stamp(0), stamp(7200), t, v, f"{n}_{u}", "air"),
    ),
    "only units": ("Time,Value,Unit", lambda t, n, u, v: (t, v, u)),
    "one name, two units": ("Time,Device,Reading,UoM", lambda t, n, u, v: (t, "GA55", v, u)),
    "numbered": ("Time,Channel,Value,Unit", lambda t, n, u, v: (t, len(n), v, u)),
}  # fmt: skip


@pytest.mark.parametrize(("sort", "late"), [(False, 0), (True, 0), (False, 3)])
@pytest.mark.parametrize("kind", LONG)
def test_long_tables(file, kind, sort, late):
    header, row = LONG[kind]
    result = read_table(file(table(header, both(row, sort, late))), ["pressure", "power"])
    time_s, power = readings(result, "power")
    assert time_s.tolist() == [t + late for t in TIMES]
    assert power.tolist() == [1000 * kw(t) for t in TIMES]
    assert readings(result, "pressure")[1] == pytest.approx([1e5 * bar(t) + 101325 for t in TIMES])


def test_a_name_that_comes_late_and_starts_earlier(file, small_chunks):
    rows = [("P (bar)", stamp(t + 9000), bar(t)) for t in TIMES] + [
        ("C (kW)", stamp(t), kw(t)) for t in TIMES
    ]
    result = read_table(file(table("Pen,Time,Value", rows)), ["pressure", "power"])
    assert (result.start, len(result.time_s)) == (START, 2 * len(TIMES))


def test_names_are_headers_everywhere(file, monitored):
    rows = [(stamp(t), name, share * kw(t)) for t in TIMES for name, share in (("K1", 1), ("K2", 0.5))]
    path = file(table("Time,Tag,Value", rows))
    assert [column.header for column in summarise(path).columns] == ["Time", "K1", "K2"]
    assert monitored(path, "--column", "power=K2:kW")["energy_kwh"] == pytest.approx(KWH / 2, rel=0.005)
    with pytest.raises(InputError):
        read_table(path, ["power"], options=ReadOptions(("power=Value:kW",)))


def test_one_name(file):
    path = file(table("Series,Time,Value", (("Power (kW)", stamp(t), kw(t)) for t in TIMES)))
    assert read_table(path, ["power"]).values["power"].mean() == 36_000
    assert read_table(path, ["power"], options=ReadOptions(("power=Value:W",))).values["power"].mean() == 36


@pytest.mark.parametrize(("late", "names"), [(0, ("C1", "C2")), (4, ("North", "South")), (0, (1, 2))])
def test_several_values_for_each_machine(file, monitored, late, names):
    rows = [
        (stamp(t + late * i), name, kw(t) / (1 + i), bar(t)) for t in TIMES for i, name in enumerate(names)
    ]
    path = file(table("Time,Machine,kW,bar", rows))
    assert monitored(path)["energy_kwh"] == pytest.approx(1.5 * KWH, rel=0.005)
    second = Channel(f"Machine {names[1]}" if names[1] == 2 else names[1], ("power", "current"))
    assert np.nanmean(read_table(path, [], channels={"c": second}).values["c"]) == 18_000


@pytest.mark.parametrize(("good", "bad"), [("Good", "Bad_Stale"), (192, 0), (0, 1), ("{ok}", "{fault}")])
@pytest.mark.parametrize("named", [True, False])
def test_bad_quality_is_a_dropout(file, good, bad, named):
    rows = [
        (stamp(t), *(("C1 kW",) if named else ()), *((0, bad) if t in (50, 60) else (kw(t), good)))
        for t in TIMES
    ]
    result = read_table(file(table(f"Time,{'Tag,Value' if named else 'kW'},Quality", rows)), ["power"])
    assert result.time_s[np.isnan(result.values["power"])].tolist() == [50, 60]
    assert "bad_quality" in codes(result)


@pytest.mark.parametrize("header", ["State", "Compressor", "Name", "Betrieb"])
@pytest.mark.parametrize("words", [("Load", "Unload"), ("Vollast", "Entlastet"), ("Fault", "Running")])
@pytest.mark.parametrize("cut", [19, 16])
def test_a_column_of_states_names_no_channels(file, header, words, cut):
    rows = [(stamp(t)[:cut], words[kw(t) < 60], kw(t)) for t in TIMES]
    result = read_table(file(table(f"Time,{header},Power (kW)", rows)), ["power"])
    assert result.values["power"].tolist() == [1000 * kw(t) for t in TIMES]


def phases(t):
    return [round(share * kw(t), 2) for share in (0.32, 0.33, 0.35)]


@pytest.mark.parametrize(
    ("pattern", "letters"),
    [
        ("Power kW ({})", "ABC"), ("Power {} (kW)", "ABC"), ("L{} kW", "123"), ("P_L{} [kW]", "123"),
        ("Phase {} Power (kW)", "123"), ("kW_{}", "RST"), ("Power kW ({})", "UVW"), ("P{} (kW)", "123"),
        ("Comp 1 kW Ph{}", "ABC"), ("Power (kW) [{}]", "abc"), ("activePowerL{} (kW)", "123"),
    ],
)  # fmt: skip
def test_phases_add_up(file, pattern, letters):
    path = file(wide(",".join(map(pattern.format, letters)), phases))
    result = read_table(path, ["power"], ["current", "temperature"])
    assert list(result.values) == ["power"]
    assert result.values["power"] == pytest.approx([1000 * kw(t) for t in TIMES])
    assert [(c.role, c.unit) for c in summarise(path).columns[1:]] == [("power", "kW")] * 3


@pytest.mark.parametrize(
    "header",
    ["Ia,Ib,Ic", "I1,I2,I3", "Current (A),Current (B),Current (C)",
     "Current A (A),Current B (A),Current C (A)",
     "IL1 [A],IL2 [A],IL3 [A]", "L1 (A),L2 (A),L3 (A)", "Amps R,Amps S,Amps T"],
)  # fmt: skip
def test_currents_are_averaged(file, header):
    result = read_table(file(wide(header, phases)), ["current"], ["temperature"])
    assert list(result.values) == ["current"]
    assert result.values["current"] == pytest.approx([kw(t) / 3 for t in TIMES])


@pytest.mark.parametrize(
    ("fourth", "share", "expected"),
    [
        ("Power kW (Total)", 1.01, 1.01),
        ("Total kW", 1.01, 1.01),
        ("Power kW (Avg)", 1 / 3, 1),
        ("kW max", 1.2, 1),
    ],
)
def test_a_machine_is_counted_once(file, monitored, fourth, share, expected):
    path = file(
        wide(f"Power kW (A),Power kW (B),Power kW (C),{fourth}", lambda t: (*phases(t), share * kw(t)))
    )
    assert monitored(path)["energy_kwh"] == pytest.approx(expected * KWH, rel=0.004)


@pytest.mark.parametrize(
    ("header", "machines"),
    [
        ("C1 kW L1,C1 kW L2,C1 kW L3,C2 kW L1,C2 kW L2,C2 kW L3", 2),
        ("Compressor A kW,Compressor B kW,Compressor C kW", 3),
        ("Compressor (A) kW,Compressor (B) kW,Compressor (C) kW", 3),
        ("A (kW),B (kW),C (kW)", 3), ("Power 1 (kW),Power 2 (kW),Power 3 (kW)", 3),
        ("C1 kW,C1 kWh,C2 kWh", 2), ("Power (kW),Q (kvar),Power (kVA)", 1), ("P (kW),Q (kW),S (kW)", 1),
    ],
)  # fmt: skip
def test_how_many_machines(file, header, machines):
    path = file(wide(header, lambda t: phases(t) * (header.count(",") // 3 + 1)))
    assert len(find_columns([path], ["power"], ReadOptions())["power"]) == machines


def test_machines_that_take_turns_are_no_phases(file):
    path = file(wide("Power A (kW),Power B (kW),Power C (kW)", lambda t: (kw(t), 80 - kw(t), 0)))
    assert len(find_columns([path], ["power"], ReadOptions())["power"]) == 3


def test_units_and_reactive_power_keep_their_meaning(file):
    path = file(
        wide(
            "Current (A),Temp (C),Power kW (C),Q,Q (kvar),Tank volume (m3)",
            lambda t: (9, 20, 5, 3, 3, 2),
            TIMES[:9],
        )
    )
    assert [c.role for c in summarise(path).columns] == [
        "time",
        "current",
        "temperature",
        "power",
        None,
        None,
        None,
    ]


def test_phases_by_name_and_in_a_long_table(file):
    rows = [(stamp(t + i), f"C1 kW L{i + 1}", value) for t in TIMES for i, value in enumerate(phases(t))]
    path = file(table("Time,Tag,Value", rows))
    result = read_table(path, [], channels={"c": Channel("C1", ("power", "current"))})
    assert readings(result, "c")[1] == pytest.approx([1000 * kw(t) for t in TIMES])
    assert "one_phase_named" in codes(read_table(path, ["power"], options=ReadOptions(("power=C1 kW L2",))))


ENDS = range(0, 7201, 10)
COUNTERS = {
    "cumulative": ("Energy (kWh)", lambda t: round(5000 + kwh(t), 3), ENDS),
    "from nothing": ("Wh", lambda t: round(1000 * kwh(t)), ENDS),
    "MWh": ("Meter [MWh]", lambda t: round(12 + kwh(t) / 1000, 6), ENDS),
    "reset": ("kWh", lambda t: round(kwh(t) + (5000 if t <= 3000 else -kwh(3000)), 3), ENDS),
    "rollover": ("kWh", lambda t: round((99_970.07 + kwh(t)) % 100_000, 3), ENDS),
    "16 bits": ("Wh", lambda t: round(30_000 + 1000 * kwh(t)) % 65536, ENDS),
    "failed polls": ("kWh", lambda t: 0 if t in (900, 910, 4000) else round(3 + kwh(t), 3), ENDS),
    "coarse": ("kWh", lambda t: int(5000.5 + kwh(t)), ENDS),
    "interval": ("Energy (kWh)", lambda t: round(kwh(t) - kwh(t - 10), 5), ENDS[1:]),
    "quarter hours": ("Usage (kWh)", lambda t: 9, ENDS[90::90]),
    "pulses": ("kWh", lambda t: int(kwh(t) + 0.5) - int(kwh(t - 10) + 0.5), ENDS[1:]),
}


@pytest.mark.parametrize("kind", COUNTERS)
def test_a_counter_keeps_its_total(file, monitored, kind):
    header, value, times = COUNTERS[kind]
    path = file(wide(header, lambda t: [value(t)], times))
    result = monitored(path)
    assert (result["energy_kwh"], result["rows"]) == (pytest.approx(KWH, rel=1e-4), len(times))
    assert np.nanmax(read_table(path, ["power"]).values["power"]) < 61_000


def test_what_a_counter_counted_in_a_gap_is_named_and_left_out(file, monitored):
    path = file(wide("kWh", lambda t: [round(5000 + kwh(t), 3)], [t for t in ENDS if not 1000 < t < 3000]))
    in_gap = kwh(3000) - kwh(1000)
    assert monitored(path)["energy_kwh"] == pytest.approx(KWH - in_gap, rel=1e-4)
    (said,) = [each for each in read_table(path, ["power"]).findings if each.code == "counted_in_gaps"]
    assert said.values["amount"] == pytest.approx(in_gap, rel=1e-4)


@pytest.mark.parametrize("kind", ["reset", "coarse", "interval"])
def test_a_counter_is_streamed(file, small_chunks, kind):
    header, value, times = COUNTERS[kind]
    assert total(file(wide(header, lambda t: [value(t)], times)))[0] / 3.6e6 == pytest.approx(KWH, rel=1e-4)


@pytest.mark.parametrize(("unit", "m3"), [("m3", 1), ("Nm³", 1.0874), ("scf", 0.028317), ("ft3", 0.028317)])
def test_a_totaliser_is_a_flow(file, unit, m3):
    path = file(wide(f"Air total ({unit})", lambda t: [round(800 + 10 * kwh(t), 2)], ENDS))
    assert total(path, "flow")[0] == pytest.approx(10 * KWH * m3, rel=1e-3)


def test_power_wins_over_its_counter(file, monitored):
    result = monitored(file(wide("Energy (kWh),Compressor kW", lambda t: (round(2 * kwh(t), 3), kw(t)))))
    assert result["energy_kwh"] == pytest.approx(KWH, rel=0.005)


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


def test_a_few_rising_amounts_are_not_surely_a_total(file):
    path = file(wide("kWh", lambda t: [5 + t // 900], range(0, 7200, 900)))
    assert "counter_kind_unsure" in codes(summarise(path))


def test_a_handful_of_changes_is_held(file, monitored):
    changes = {0: 40, 3600: 0, 16_200: 40, 17_100: 10, 28_800: 0}
    result = monitored(file(wide("kW", lambda t: [changes[t]], changes)))
    assert (result["energy_kwh"], result["alarms"]) == (pytest.approx(40 + 10 + 32.5, rel=0.005), [])


@pytest.mark.parametrize("step_h", [3, 24])
def test_rows_that_are_hours_apart_still_give_the_energy(file, monitored, step_h):
    result = monitored(file(wide("kW", lambda t: [40 + t % 7 / 100], range(0, 73 * 3600, step_h * 3600))))
    assert result["energy_kwh"] == pytest.approx(40 * 72, rel=0.005)
