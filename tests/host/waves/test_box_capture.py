import json
from hashlib import sha256
from pathlib import Path

import pytest

from airtally.app.waves import WaveRequest, read_record
from airtally.base.errors import InputError

SAMPLE = Path(__file__).parents[2] / "data" / "waves" / "capture_format_1.atc"


def resealed(path, **changes):
    first_line, header, counts = SAMPLE.read_bytes()[:-32].split(b"\n", 2)
    body = b"\n".join((first_line, json.dumps(json.loads(header) | changes).encode(), counts))
    path.write_bytes(body + sha256(body).digest())
    return path


def test_captures_go_through_pull_to_locate_and_wave(airtally, answer, tmp_path):
    sim = ["--port", "sim"]
    assert answer("box", "capture", *sim, "--length", "320m", "--sim-at", "250m")[1]["number"] == 1
    assert answer("box", "capture", *sim, "--length", "50m", "--sim-at", "-5m")[1]["number"] == 2
    burst, crossing = answer("box", "pull", *sim, "--out", tmp_path)[1]["new"]

    position = answer("locate", burst, "--length", "320m")[1]["position_m"]
    assert position["value"] == pytest.approx(250, abs=0.5)
    speed = answer("wave", crossing, "--length", "50m", "--fluid", "air")[1]["speed_m_s"]
    assert speed["value"] == pytest.approx(343.2, rel=0.01)
    assert answer("locate", crossing, "--length", "50m")[1]["outside"] == "p1"

    assert "airtally wave" in airtally("leak", burst).stderr
    assert answer("box", "pull", *sim, "--out", tmp_path)[1]["new"] == []
    assert "Deleted 2" in airtally("box", "clear", *sim, "--out", tmp_path, "--yes").stdout
    assert answer("box", "status", *sim)[1]["captures"] == 0


def test_a_wait_with_no_wave_saves_nothing(answer):
    status, found = answer("box", "capture", "--port", "sim", "--wait", "2s", "--trigger", "2 bar")
    assert (status, found["number"], found["stop"]["code"]) == (1, None, "no_wave")


def test_the_host_corrects_for_the_recorded_rate_and_skew(answer, tmp_path):
    found = answer("locate", SAMPLE, "--length", "320m")[1]
    assert found["position_m"]["value"] == pytest.approx(112, abs=0.5)
    slower = resealed(tmp_path / "slower.atc", rate_hz=4000, skew_s=0.00203, late_s=0.001)
    changed = answer("locate", slower, "--length", "320m")[1]
    expected_s = (found["delay_s"]["value"] - 3e-5) * 1.25 + 0.00203
    assert changed["delay_s"]["value"] == pytest.approx(expected_s, abs=3e-4)
    assert (changed["verdict"], changed["findings"][-1]["code"]) == ("good", "capture_readings_late")
    assert "1.00 ms late" in changed["warnings"][-1]


def test_a_damaged_or_foreign_file_is_refused(tmp_path):
    data, path = SAMPLE.read_bytes(), tmp_path / "bad.atc"
    for content, words in (
        (b"", "cut short"),
        (data[:-100], "cut short"),
        (data[:5000] + b"\xff" + data[5001:], "corrupt"),
        (data.replace(b"CAPTURE 1", b"CAPTURE 2"), "newer airtally"),
        (b"time,p1,p2\n", "does not start like"),
        ((SAMPLE.parents[1] / "box" / "record_format_1.atr").read_bytes(), "airtally leak"),
    ):
        path.write_bytes(content)
        with pytest.raises(InputError, match=words):
            read_record(path, WaveRequest())
    for changes in ({"samples": 5}, {"rate_hz": 0}, {"channels": None}, {"skew_s": "x"}):
        with pytest.raises(InputError, match="does not describe"):
            read_record(resealed(path, **changes), WaveRequest())
