"""Tables of one reading a row, whose channel is named in a column."""

import numpy as np
import pytest

from airtally.base.errors import InputError
from airtally.tables import Channel, ReadOptions, read_table, summarise
from known_plant import KWH, START, TIMES, bar, codes, kw, readings, stamp, table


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
