"""A logger's clock that is wrong for a few rows, or is set, under each way of feeding the monitor."""

import shutil
import threading
from contextlib import closing

import numpy as np
import pytest

from airtally.base.progress import UNWATCHED
from airtally.live import service
from airtally.live.messages import Inbox, Messages
from airtally.live.store import Store
from live_rig import HEADER, IN_BURST, LINES, ROOT, as_rows, at_once, figures, follow, moved, session_on


def by_one_file(folder, pieces):
    return by_files(
        folder, [[line for piece in pieces[: end + 1] for line in piece] for end in range(len(pieces))]
    )


def by_files(folder, pieces, header=HEADER):
    for piece in pieces:
        (folder / "log.csv").write_text(header + "".join(piece))
        with closing(Store(folder / "state")) as store:
            session = session_on(store)
            session.read([folder / "log.csv"], UNWATCHED)
            session.note_alarms(0.0)
            session.save()
            result = session.result()
    return result


def by_following(folder, pieces):
    (folder / "log.csv").write_text(HEADER)
    return follow(folder / "log.csv", map("".join, pieces), folder / "state")[0]


def by_messages(folder, pieces):
    stop, pieces = threading.Event(), iter(pieces)
    with closing(Store(folder / "state")) as store:

        def publish(_):
            return Inbox(store).add(as_rows(piece), False) if (piece := next(pieces, None)) else stop.set()

        session = session_on(store)
        service.watch(session, Messages(store), [publish], 0, stop, lambda _: None)
        return session.result()


def causes(result):
    return [alarm.cause for alarm in result.alarms]


def end_of(result):
    return result.as_json()["end"]


def stamp(line):
    return line.split(",")[0]


@pytest.mark.parametrize(
    ("feed", "count", "hours", "after"),
    [
        *((feed, 1, 87600, 0) for feed in (by_one_file, by_following, by_messages)),
        (by_files, 1, 87600, 50),
        (by_files, 3, 2, 0),
        (by_messages, 3, 2, 20),
        (by_following, 2, -87600, 4),
    ],
)
def test_stray_rows_change_nothing_but_raise_an_alarm(tmp_path, feed, count, hours, after):
    strays, cut = moved(LINES[400 : 400 + count], hours=hours), 400 + after
    result = feed(tmp_path, [LINES[:300], LINES[300:400] + strays + LINES[400:cut], LINES[cut:600]])
    assert [(alarm.kind, alarm.cause) for alarm in result.alarms] == [("sensor", "clock")]
    assert figures(result.as_json()) | {"alarms": []} == at_once(tmp_path, LINES[:600])


@pytest.mark.parametrize("feed", [by_files, by_following])
def test_many_future_rows_are_taken_back(tmp_path, feed):
    result = feed(tmp_path, [LINES[:600], moved(LINES[600:640], days=30), LINES[600:1200]])
    assert (result.rows, end_of(result), causes(result)) == (1200, stamp(LINES[1199]), ["clock"])
    assert result.series.time_s[-1] < 1200 * 15 and (np.diff(result.series.time_s) > 0).all()


@pytest.mark.parametrize(
    ("feed", "hours"),
    [(by_one_file, -1), (by_files, -1), (by_files, -9000), (by_following, -24), (by_messages, -1)],
)
def test_a_clock_set_back_loses_no_row(tmp_path, feed, hours):
    later = moved(LINES[400:900], hours=hours)
    result = feed(tmp_path, [LINES[:400], later[:20], later[20:21], later[21:]])
    assert (end_of(result), causes(result)) == (stamp(later[-1]), ["clock"])
    assert (result.rows, result.energy_kwh) == (900, at_once(tmp_path, LINES[:900])["energy_kwh"])


@pytest.mark.parametrize(("hours", "faults"), [(-30, ["clock"]), (9000, ["clock", "silent"])])
def test_a_burst_is_caught_after_the_clock_was_set(tmp_path, hours, faults):
    later = moved(LINES[9000:IN_BURST], hours=hours)
    result = by_following(tmp_path, [LINES[:9000] + later[:5], later[5:]])
    assert causes(result)[:-1] == faults and result.alarms[-1].kind == "burst"
    assert (result.rows, end_of(result)) == (IN_BURST, stamp(later[-1]))


def test_a_clock_that_is_reset_and_then_set_right_leaves_no_gap(tmp_path):
    result = by_following(tmp_path, [LINES[:300], moved(LINES[300:500], days=-9500), LINES[500:700]])
    assert causes(result) == ["clock", "clock"]
    assert figures(result.as_json()) | {"alarms": []} == at_once(tmp_path, LINES[:700])


def test_a_first_row_in_the_future_does_not_begin_the_history(tmp_path):
    result = by_following(tmp_path, [moved(LINES[:1], days=3650), LINES[:300]])
    assert (result.rows, result.as_json()["start"], causes(result)) == (300, stamp(LINES[0]), ["clock"])


@pytest.mark.parametrize("feed", [by_files, by_messages])
def test_rows_that_come_again_are_no_clock_set_back(tmp_path, feed):
    result = feed(tmp_path, [LINES[:600], LINES[100:300], LINES[50:51], LINES[550:700]])
    assert figures(result.as_json()) == at_once(tmp_path, LINES[:700])


def test_a_file_is_read_again_after_its_clock_was_set_back(tmp_path):
    lines = LINES[:400] + moved(LINES[400:450], hours=-1)
    result = by_files(tmp_path, [lines, lines, lines[:400], lines])
    assert (result.rows, causes(result)) == (450, ["clock"])


def test_an_older_log_is_passed_over_and_named(tmp_path):
    result = by_files(tmp_path, [LINES[400:800], LINES[:400]])
    assert (result.rows, causes(result)) == (400, [])
    assert [each.values["count"] for each in result.findings if each.code == "rows_before_history"] == [400]


@pytest.mark.parametrize(
    "lines",
    [LINES[599::-1], LINES[300:600] + LINES[:300], [LINES[row * 257 % 600] for row in range(600)]],
    ids=["newest first", "parts swapped", "shuffled"],
)
def test_a_jumbled_export_is_no_clock_fault(tmp_path, lines):
    assert figures(by_files(tmp_path, [lines]).as_json()) == at_once(tmp_path, LINES[:600])


def test_late_rows_are_sorted_in(tmp_path):
    result = by_messages(tmp_path, [LINES[:300] + LINES[302:330], LINES[300:302], LINES[330:400]])
    assert figures(result.as_json()) == at_once(tmp_path, LINES[:400])


def test_the_rows_after_a_short_gap_count_at_once(tmp_path):
    lines = LINES[:300] + LINES[400:403]
    assert figures(by_files(tmp_path, [lines]).as_json()) == at_once(tmp_path, lines)


def test_a_clock_of_elapsed_time_starts_again(tmp_path):
    path, lines = tmp_path / "log.csv", [f"{row % 300},{7 + row % 71 / 100}\n" for row in range(500)]
    path.write_text("time_s,pressure_barg\n" + "".join(lines[:280]))
    result, _ = follow(path, ["".join(lines[280:350]), "".join(lines[350:])])
    assert (result.rows, causes(result)) == (500, ["clock"])


@pytest.mark.parametrize("feed", [by_one_file, by_files, by_following, by_messages])
def test_a_stuck_state_of_format_1_is_healed(tmp_path, feed):
    """The sample took the first 560 rows, and then one dated ten years on."""
    shutil.copy(ROOT / "tests/data/monitor/format_1_stuck.state", tmp_path / "state")
    read = [] if feed in (by_files, by_messages) else LINES[:560] + moved(LINES[560:561], days=3650)
    result = feed(tmp_path, [read + LINES[560:600], LINES[600:1500]])
    assert (result.rows, end_of(result), causes(result)) == (1500, stamp(LINES[1499]), ["clock"])
    assert result.energy_kwh == pytest.approx(at_once(tmp_path, LINES[:1500])["energy_kwh"])
    with closing(Store(tmp_path / "state")) as store:
        session = session_on(store)
        assert not session.active and figures(session.result().as_json()) == figures(result.as_json())


def test_a_stuck_state_is_healed_by_a_log_that_runs_on_past_its_future_row(tmp_path):
    shutil.copy(ROOT / "tests/data/monitor/format_1_stuck.state", tmp_path / "state")
    with closing(Store(tmp_path / "state")) as store:
        rows, place = store.arrays("monitor"), store.get("place")
        rows["time"][-1] = place["last_s"] = 15.0 * 1000
        store.put("monitor", store.get("monitor") | {"start_s": 15.0 * 960}, rows)
        store.put("place", place)
    result = by_files(tmp_path, [LINES[500:1100]])
    assert (result.rows, end_of(result), causes(result)) == (1100, stamp(LINES[1099]), ["clock"])


def test_rows_that_equal_those_of_an_hour_before_are_kept(tmp_path):
    later = [
        LINES[row - 240] if row % 9 == 7 else moved([LINES[row]], hours=-1)[0] for row in range(400, 700)
    ]
    result = by_following(tmp_path, [LINES[:400], later[:50], later[50:]])
    assert (result.rows, causes(result)) == (700, ["clock"])


def test_a_clock_is_set_back_soon_after_a_gap_and_its_rows_come_singly(tmp_path):
    later = moved(LINES[340:360], hours=-1)
    result = by_messages(tmp_path, [LINES[:300], LINES[320:340], *([line] for line in later)])
    assert (result.rows, end_of(result), causes(result)) == (340, stamp(later[-1]), ["clock"])
