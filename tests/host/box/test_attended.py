"""What the app's Box page rests on, apart from the browser."""

import json
import sys
import threading
from pathlib import Path

import pytest

from airtally.app.box import attended
from airtally.app.leak.typed import STOPWATCH, gauge_rows
from airtally.app.workspace import Workspace
from airtally.app.workspace.readings import add_readings, correct_readings
from airtally.base.errors import InputError
from airtally.box.link import Box
from airtally.sim.box import with_modules

SAMPLE = Path(__file__).parents[2] / "data/leak/typed_format_1.readings"
DECAY = {"gauge": [["0 s", "7.00 barg"], ["5 min", "6.20 barg"]], "volume": "2 m3"}


def test_firmware_that_would_ignore_the_lease_is_not_started(monkeypatch):
    asked = []
    monkeypatch.setattr(Box, "ask", lambda self, command, **_: asked.append(command) or {"settings": {}})
    with pytest.raises(InputError, match="Nothing was started"):
        attended.LeasedBox(None).ask("start", method="bleed")
    assert asked == ["configuration"]


def test_a_late_beat_does_not_revive_a_pulse(monkeypatch):
    now_s = [0.0]
    monkeypatch.setattr(attended, "time", type("Clock", (), {"monotonic": lambda: now_s[0]}))
    pulse = attended.Pulse()
    for now_s[0], lapsed in ((5, False), (10, False), (17, True), (17.1, True)):
        pulse.beat()
        assert pulse.lapsed is lapsed


@pytest.mark.parametrize("text", ["loop://", "notes.txt", "/dev/../notes.txt"])
def test_only_a_serial_port_can_be_named(text):
    with pytest.raises(InputError, match="no serial port"):
        attended.checked_port(text)


def test_other_threads_never_import_the_simulated_clock():
    stand_in, found = object(), []

    def action():
        other = threading.Thread(target=lambda: found.append(__import__("time")))
        other.start()
        other.join()
        return __import__("time")

    assert with_modules({"time": stand_in}, action) is stand_in
    assert found == [sys.modules["time"]]


def test_stored_readings_give_what_the_flags_give(airtally):
    flags = ["--closed", "680 kPa abs", "660 kPa abs", "8 s", "--open", "470 kPa abs", "420 kPa abs", "2 s"]
    typed = json.loads(airtally("leak", *flags, "--bleed", "102 l/min", "--json").stdout)
    assert json.loads(airtally("leak", SAMPLE, "--json").stdout)["leak_m3_s"] == typed["leak_m3_s"]


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("0 7", "min", "two or more"),
        ("0 7\n1 6.9 3", "min", "Line 2: Write a time and a pressure"),
        ("0:00 7\n1:30 6.9", "min", "hours or minutes"),
        ("0 7\n90 6.9", STOPWATCH, "has no unit"),
    ],
)
def test_unclear_lines_are_refused(text, unit, cause):
    with pytest.raises(InputError, match=cause):
        gauge_rows(text, unit, "barg")


def test_a_correction_keeps_comments_and_overwrites_no_other_edit(tmp_path):
    workspace = Workspace(tmp_path)
    name = add_readings(workspace, "plain-decay", "after", DECAY)
    first = workspace.read(name)
    workspace.path(name).write_bytes(noted := first + b"# by the north door\n")
    with pytest.raises(InputError, match="changed in another"):
        correct_readings(workspace, name, first, {"volume": "3 m3"})
    assert b"north door" in correct_readings(workspace, name, noted, {"volume": "3 m3"})
    workspace.undo()
    assert workspace.read(name) == noted
