"""The use cases as a page drives them: by callbacks, on the simulated box."""

import json
import signal
import subprocess
import sys

import pytest

from airtally.app.box.calibrate import calibrate
from airtally.app.box.records import clear_records, pull_records
from airtally.app.box.run import CaptureRequest, capture, run
from airtally.app.box.user import NOBODY, User
from airtally.base.errors import BoxError
from airtally.base.progress import Cancelled, Progress
from airtally.box import sim_port
from airtally.box.limits import RunLimits
from airtally.box.link import Box
from airtally.box.sim_port import SimPort

SHORT = RunLimits(longest_s=20)


@pytest.fixture
def box(tmp_path, capsys):
    port = SimPort(tmp_path / "flash")
    yield Box(port)
    port.close()
    assert capsys.readouterr() == ("", "")


def is_bleeding(box):
    return box.port.plant.flow_m3_s > 1e-4


def assert_stopped(box):
    status = box.status()
    assert (status["test"], status["outcome"]["stop"]["code"]) == (None, "stopped")
    box.port.pause(1)
    assert box.port.plant.flow_m3_s == 0


def test_a_run_gives_live_readings_and_findings(box):
    seen, shares = [], []
    ended = run(box, "bleed", None, RunLimits(longest_s=60), User(watch=seen.append), Progress(shares.append))
    *readings, end = seen
    assert end is None
    assert {"settle", "closed", "open", "reclosed"} <= {live.phase for live in readings}
    assert readings[0].pressure_pa > readings[-1].pressure_pa
    assert all(live.phase == "open" for live in readings if live.flow_m3_s)
    assert shares[0] == 0
    assert 0.8 < shares[-1] <= 1
    assert (ended.outcome["number"], ended.findings[-1].code) == (1, "simulated_box")


def test_cancelling_a_run_shuts_the_valve(box):
    with pytest.raises(Cancelled):
        run(box, "bleed", None, SHORT, NOBODY, Progress(cancelled=lambda: is_bleeding(box)))
    assert_stopped(box)


def test_a_failing_callback_shuts_the_valve(box):
    def watch(live):
        if is_bleeding(box):
            raise ConnectionResetError

    with pytest.raises(ConnectionResetError):
        run(box, "bleed", None, SHORT, User(watch=watch))
    assert_stopped(box)


def test_a_start_whose_reply_is_lost_is_stopped(box, monkeypatch):
    def ask(command, **arguments):
        reply = Box.ask(box, command, **arguments)
        if command == "start":
            raise BoxError("No reply.")
        return reply

    monkeypatch.setattr(box, "ask", ask)
    with pytest.raises(BoxError, match="No reply"):
        run(box, "bleed", None, SHORT, NOBODY)
    assert_stopped(box)


def test_a_test_that_someone_else_started_is_left_alone(box):
    box.ask("start", method="bleed")
    for use_case, asked in ((run, ("bleed", None, SHORT)), (capture, (CaptureRequest(),)), (calibrate, ())):
        with pytest.raises(BoxError) as refused:
            use_case(box, *asked, NOBODY)
        assert refused.value.finding.code == "box_is_testing"
    assert box.status()["test"]


def test_a_real_box_does_not_start_without_its_checklist(box):
    box.port.name = "COM7"
    with pytest.raises(BoxError) as refused:
        run(box, "bleed", None, SHORT, NOBODY)
    assert refused.value.finding.code == "checklist_refused"
    assert (box.status()["test"], box.status()["outcome"]) == (None, None)


def test_cancelling_the_wait_for_a_wave(box):
    with pytest.raises(Cancelled):
        capture(box, CaptureRequest(), NOBODY, Progress(cancelled=lambda: True))
    assert_stopped(box)


def test_a_calibration_that_gets_no_answer_shuts_the_valve_and_saves_nothing(box):
    with pytest.raises(Cancelled):
        calibrate(box, User(agrees=lambda question: True), only=("flow",))
    assert_stopped(box)
    assert box.ask("configuration")["calibration"]["k_k"] is None


def test_a_cancelled_pull_keeps_whole_records_and_clearing_needs_a_yes(box, tmp_path):
    for _ in range(2):
        run(box, "bleed", None, SHORT, NOBODY)
    folder = tmp_path / "records"
    with pytest.raises(Cancelled):
        pull_records(box, folder, progress=Progress(cancelled=lambda: any(folder.glob("*.atr"))))
    pulled = pull_records(box, folder)
    assert (len(pulled.new), len(pulled.already_here)) == (1, 1)
    with pytest.raises(Cancelled):
        clear_records(box, folder, NOBODY)
    assert box.status()["records"] == 2


def test_ending_the_command_stops_the_test(airtally, monkeypatch):
    pause = SimPort.pause

    def end_while_bleeding(port, duration_s):
        pause(port, duration_s)
        if port.plant.flow_m3_s > 0:
            signal.getsignal(signal.SIGTERM)(signal.SIGTERM, None)

    monkeypatch.setattr(SimPort, "pause", end_while_bleeding)
    assert '"box_stopped"' in airtally("box", "run", "--port", "sim", "--json").stdout


def test_two_runs_at_once_on_the_simulated_box_leave_two_records(airtally, tmp_path):
    command = [sys.executable, "-m", "airtally", "box", "run", "--port", "sim", "--method", "feed", "--json"]
    runs = [subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for _ in range(2)]
    assert [run.wait() for run in runs] == [0, 0]
    assert (
        len(json.loads(airtally("box", "pull", "--port", "sim", "--out", tmp_path, "--json").stdout)["new"])
        == 2
    )


def test_a_simulated_box_that_stays_busy_is_named(airtally, monkeypatch):
    monkeypatch.setattr(sim_port, "LONGEST_WAIT_S", 0)
    with sim_port.in_turn():
        refused = airtally("box", "status", "--port", "sim")
    assert (refused.exit_code, "Another command is using" in refused.stderr) == (2, True)
