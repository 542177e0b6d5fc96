"""The state file: carrying on from it, its formats, and the memory that it spares."""

import json
import shutil
from contextlib import closing
from pathlib import Path

import pytest

from airtally.base.errors import InputError
from airtally.base.progress import UNWATCHED
from airtally.live.store import Store
from live_rig import HEADER, LINES, LOG, ROOT, SITE, at_once, figures, moved, session_on


def test_a_state_carries_on_and_a_changed_site_keeps_the_history(airtally, tmp_path):
    path, site, state = tmp_path / "log.csv", tmp_path / "site.toml", tmp_path / "state"

    def run(lines, text, *flags):
        path.write_text(HEADER + "".join(lines))
        site.write_text(text)
        return figures(json.loads(airtally("monitor", path, "--site", site, "--json", *flags).stdout))

    text = SITE.read_text(encoding="utf-8")
    run(LINES[:7000], text.replace("0.16", "0.30"), "--state", state)
    before = run(LINES[6000:15500], text, "--state", state)
    assert before == run(LINES[:15500], text) and len(before["alarms"]) == 1
    after = run(LINES, text.replace("250 l/min", "100 l/min"), "--state", state)
    assert after["rows"] == len(LINES) - 15500 and not after["alarms"]
    assert [(era["idle"], era["alarms"]) for era in after["earlier"]] == [(before["idle"], before["alarms"])]
    (era,) = after["earlier"]
    assert [finding["message"] for finding in era["findings"]] == era["warnings"]
    assert "log_under_a_week" in [finding["code"] for finding in era["findings"]]


def test_an_earlier_result_with_only_sentences_gains_findings(airtally, tmp_path):
    path, state = (
        tmp_path / "log.csv",
        shutil.copy(ROOT / "tests/data/monitor/format_1_earlier.state", tmp_path),
    )
    path.write_text(HEADER + "".join(LINES[:10]))
    done = airtally("monitor", path, "--site", SITE, "--state", state, "--json")
    found = json.loads(done.stdout)
    (era,) = found["earlier"]
    assert (done.exit_code, found["rows"], era["rows"]) == (0, 20, 560) and era["leak_m3_s"]["value"] > 0
    assert [finding["message"] for finding in era["findings"]] == era["warnings"] != []
    done = airtally("monitor", path, "--site", SITE, "--state", state, "--new-baseline", "--json")
    assert (done.exit_code, json.loads(done.stdout)["findings"][0]["code"]) == (1, "no_rows_in_baseline")
    assert "Before the site file changed" in airtally("monitor", path, "--state", state).stdout


def test_a_history_is_not_begun_on_a_guess_at_the_dates(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("time,pressure_barg\n" + "".join(f"03/04/2026 06:00:{s:02d},7.{s}\n" for s in range(20)))
    with closing(Store(None)) as store, pytest.raises(InputError) as raised:
        session_on(store).read([path], UNWATCHED)
    assert raised.value.finding.code == "date_order_still_open"


def test_a_state_of_format_1_is_read_has_one_user_and_carries_on(airtally, tmp_path):
    state = shutil.copy(ROOT / "tests/data/monitor/format_1.state", tmp_path)
    with closing(Store(Path(state))) as store:
        result = session_on(store).result()
        assert result.rows == 560 and result.leak_m3_s.value == pytest.approx(0.025, rel=0.1)
        assert [alarm.cause for alarm in result.alarms] == ["silent"]
        with pytest.raises(InputError, match="Another monitor"):
            Store(Path(state))
    found = json.loads(airtally("monitor", LOG, "--site", SITE, "--state", state, "--json").stdout)
    assert [alarm["kind"] for alarm in found["alarms"]] == ["sensor", "burst"] and not found["earlier"]


def test_a_state_of_format_2_carries_on_after_its_clock_was_set_back(airtally, tmp_path):
    state, path = shutil.copy(ROOT / "tests/data/monitor/format_2.state", tmp_path), tmp_path / "log.csv"
    path.write_text(HEADER + "".join(LINES[:500] + moved(LINES[500:700], hours=-2)))
    found = json.loads(airtally("monitor", path, "--state", state, "--json").stdout)
    assert (found["rows"], found["end"]) == (700, "2026-03-02T00:54:45")
    assert [alarm["cause"] for alarm in found["alarms"]] == ["clock"]


def test_old_blocks_leave_the_memory_and_stay_in_the_result(tmp_path, monkeypatch):
    monkeypatch.setattr("airtally.live.session._RECENT_MINUTES", 2 * 1440)
    path, kept = tmp_path / "log.csv", []
    lines = [line for days in (0, 3) for line in moved(LINES[::4], days=days)]
    for end in (len(lines) - 1440, len(lines)):
        path.write_text(HEADER + "".join(lines[:end]))
        with closing(Store(tmp_path / "state")) as store:
            session = session_on(store)
            session.read([path], UNWATCHED)
            session.save()
            kept.append(len(session.monitor.blocks))
            result = session.result()
    assert kept == [4, 4] and figures(result.as_json()) == at_once(tmp_path, lines)
