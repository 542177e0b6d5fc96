"""Following a file as it grows and is rotated."""

import gzip
import shutil
from datetime import timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from airtally.app.monitor import MonitorRequest, analyse_logs
from airtally.app.site import SiteOptions
from airtally.views.display import Display
from live_rig import (
    HEADER,
    LINES,
    ROOT,
    as_rows,
    at_once,
    figures,
    follow,
)


def test_a_file_that_grows_by_torn_lines_and_is_replaced(tmp_path):
    path, text = tmp_path / "log.csv", "".join(LINES[:2000])
    path.write_text(HEADER[:9])
    pieces = [
        HEADER[9:],
        text[:20],
        text[20:50],
        text[50:5003],
        "",
        text[5003:],
        path.unlink,
        HEADER + "".join(LINES[2000:3000]),
    ]
    result, said = follow(path, pieces)
    path.write_text(HEADER + "".join(LINES[:3000]))
    whole = analyse_logs(MonitorRequest([path], SiteOptions().load())).result
    assert figures(result.as_json()) == figures(whole.as_json()) and not said


@pytest.mark.parametrize("zones", [("", ""), ("+02:00", "+01:00")])
@pytest.mark.parametrize("step_s", [10, 30])
def test_no_row_is_lost_when_the_clocks_go_back(tmp_path, zones, step_s):
    times = [(s, zones[0]) for s in range(3600, 10800, step_s)] + [
        (s, zones[1]) for s in range(7200, 14400, step_s)
    ]
    lines = [
        f"2026-10-25T{s // 3600:02d}:{s // 60 % 60:02d}:{s % 60:02d}{zone},{7 - s % 200 / 400:.3f}\n"
        for s, zone in times
    ]
    path = tmp_path / "log.csv"
    path.write_text("time,pressure_barg\n")
    result, said = follow(path, ["".join(lines[start : start + 110]) for start in range(0, len(lines), 110)])
    assert (result.rows, result.last_s, result.clock.label(result.last_s), said) == (
        14400 // step_s,
        14400 - step_s,
        "2026-10-25 03:59",
        [],
    )


def test_silence_is_raised_once_across_a_restart_and_cleared_by_the_next_row(tmp_path):
    path, state, now = tmp_path / "log.csv", tmp_path / "state", [0.0]
    path.write_text(HEADER + "".join(LINES[:100]))

    def wait():
        now[0] += 700

    _, first = follow(path, [wait, wait], state, lambda: now[0])
    _, second = follow(path, [wait, wait, "".join(LINES[200:210])], state, lambda: now[0])
    assert [Display().say(news).split(".")[0] for news in first + second] == [
        "2026-03-02T00:34:45 SENSOR raised",
        "2026-03-02T00:50:00 SENSOR cleared",
    ]


def test_rows_that_share_a_time_are_each_read_once(tmp_path):
    lines = [f"{row // 3},{7 + row % 7 / 100}\n" for row in range(300)]
    path = tmp_path / "log.csv"
    path.write_text("time_s,pressure_barg\n")
    result, said = follow(path, ["".join(lines[:100]), lines[100], "".join(lines[101:])])
    assert (result.rows, said) == (analyse_logs(MonitorRequest([path], SiteOptions().load())).result.rows, [])


def text(first, end):
    return "".join(LINES[first:end])


@pytest.mark.parametrize("header", [HEADER, "", "\0" * 9000], ids=["header", "none", "hole"])
@pytest.mark.parametrize("end", [450, 1200], ids=["short", "regrown"])
def test_a_file_is_copied_and_truncated(tmp_path, header, end):
    path = tmp_path / "plant.csv"
    path.write_text(HEADER + text(0, 300))

    def rotate():
        (tmp_path / "plant.csv.1").write_text(HEADER + text(0, 400))
        path.write_text(header + text(400, end))

    result, said = follow(path, [rotate, text(end, 1300)])
    assert (figures(result.as_json()), said) == (at_once(tmp_path, LINES[:1300]), [])


def test_a_file_with_a_long_preamble_is_truncated_and_regrows_with_no_copy(tmp_path):
    path, top = tmp_path / "plant.csv", f"# {'about the logger ' * 20}\n" * 14 + HEADER
    path.write_text(top + text(0, 100))
    result, said = follow(path, [lambda: path.write_text(top + text(100, 400))])
    assert (result.rows, said) == (400, [])


def test_a_logger_writes_on_in_the_renamed_file(tmp_path):
    path, old = tmp_path / "plant.csv", tmp_path / "plant.csv.1"
    path.write_text(HEADER + text(0, 100))
    unended = HEADER + text(0, 150).rstrip()
    steps = [lambda: path.rename(old), path.touch, lambda: old.write_text(unended), HEADER, text(150, 200)]
    result, said = follow(path, steps)
    assert (result.rows, said) == (200, [])


@pytest.mark.parametrize("header", [HEADER, ""], ids=["header", "none"])
@pytest.mark.parametrize(
    "names", [("plant.csv.2.gz", "plant.csv.1"), ("plant-2026-03-02.csv", "plant-2026-03-03.csv")]
)
def test_a_file_is_rotated_twice_while_the_service_is_down(tmp_path, names, header):
    path, state = tmp_path / "plant.csv", tmp_path / "state"
    path.write_text(HEADER + text(0, 300))
    follow(path, [], state)
    for name, content in zip(names, (HEADER + text(0, 400), header + text(400, 500)), strict=True):
        (tmp_path / name).write_bytes(gzip.compress(content.encode()) if "gz" in name else content.encode())
    (tmp_path / "plant2.csv").write_text(HEADER + text(2000, 2100))
    path.write_text(header + text(500, 900))
    for _ in range(2):
        result, said = follow(path, [], state)
        assert (figures(result.as_json()), said) == (at_once(tmp_path, LINES[:900]), [])


def test_a_state_with_no_bookmark_finds_the_rotated_file_by_name(tmp_path):
    path, state = (
        tmp_path / "plant.csv",
        Path(shutil.copy(ROOT / "tests/data/monitor/format_1_stuck.state", tmp_path)),
    )
    (tmp_path / "plant.csv.1").write_text(HEADER + text(0, 700))
    path.write_text(HEADER + text(700, 800))
    assert follow(path, [], state)[0].rows == 800


def test_the_zone_changes_in_spring_within_what_is_read_at_once(tmp_path):
    times = [(s, "+01:00") for s in range(0, 7200, 10)] + [(s, "+02:00") for s in range(10800, 18000, 10)]
    lines = [f"2026-03-29T{timedelta(seconds=s)!s:0>8}{zone},{7 - s % 200 / 400:.3f}\n" for s, zone in times]
    path = tmp_path / "log.csv"
    path.write_text("time,pressure_barg\n" + "".join(lines[:1200]))
    result, said = follow(path, ["".join(lines[1200:])])
    assert (result.rows, result.last_s, result.as_json()["end"], said) == (
        1440,
        14390,
        "2026-03-29T04:59:50",
        [],
    )


def kinds_of_log():
    rows = [(row["time"], row["p1_kpa_gauge"], row["c1_kw"]) for row in as_rows(LINES[:900])]
    long = [f"{time},{tag}\n" for time, kpa, kw in rows for tag in (f"p_kpa_gauge,{kpa}", f"c1_kw,{kw}")]
    counted = np.cumsum([kw / 240 for *_, kw in rows])
    counter = [f"{row[0]},{kwh:.3f}\n" for row, kwh in zip(rows, counted, strict=True)]
    states = [(time, 40 * (kw > 10)) for time, _, kw in rows]
    changes = [f"{time},{kw}\n" for (_, before), (time, kw) in pairwise(states) if kw != before]
    return {
        "long": ("time,tag,value\n", long),
        "counter": ("time,energy_kwh\n", counter),
        "on change": ("time,power_kw\n", changes),
    }


@pytest.mark.parametrize("kind", ["long", "counter", "on change"])
def test_readings_that_the_reader_works_out_from_other_rows_are_taken_once(tmp_path, kind):
    (header, lines), path = kinds_of_log()[kind], tmp_path / "log.csv"
    cuts = [len(lines) * share // 7 | 1 for share in range(3, 7)]
    path.write_text(header + "".join(lines[: cuts[0]]))
    result, said = follow(path, ["".join(lines[first:end]) for first, end in pairwise([*cuts, None])])
    whole = at_once(tmp_path, lines, header)
    assert (result.rows, result.alarms, said) == (whole["rows"], [], [])
    assert result.energy_kwh == pytest.approx(whole["energy_kwh"], rel=1e-3)
