"""Following a file and a topic, with a real broker and a real Modbus client on loopback."""

import json
import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from pymodbus.client import ModbusTcpClient

from airtally.app.monitor import MonitorRequest, analyse_logs
from airtally.app.site import SiteOptions
from airtally.base.errors import InputError
from airtally.base.progress import UNWATCHED
from airtally.live import service
from airtally.live.columns import LogSetup
from airtally.live.modbus import Registers
from airtally.live.options import parse_modbus
from airtally.live.session import Session
from airtally.live.sources import GrowingFile, rows_in
from airtally.live.store import Store
from airtally.system.pricing import pricing_for
from airtally.views.display import Display

ROOT = Path(__file__).parents[3]
LOG, SITE = ROOT / "examples/factory.csv", ROOT / "examples/factory.toml"
HEADER, *LINES = LOG.read_text(encoding="utf-8").splitlines(keepends=True)
IN_BURST = next(index for index, line in enumerate(LINES) if line.startswith("2026-03-04T14:30"))


def figures(found):
    """The reader's notes name the pieces in which it got the rows."""
    return {key: value for key, value in found.items() if key not in ("warnings", "findings")}


def session_on(store):
    return Session(LogSetup(), pricing_for(), "balance", store, Display().say)


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.05)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def follow(path, pieces, state=None, clock=time.monotonic):
    """Run the loop, doing one of `pieces` to the file at each poll. Returns the result and what was said."""
    stop, said, pieces = threading.Event(), [], iter(pieces)

    class Logger:
        def report(self, _):
            piece = next(pieces, stop.set)
            if callable(piece):
                return piece()
            with path.open("a", encoding="utf-8", newline="") as file:
                file.write(piece)

    with closing(Store(state)) as store:
        session = session_on(store)
        service.watch(session, GrowingFile(path), [Logger().report], 0, stop, said.append, clock)
        return session.result(), said[1:]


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
def test_no_row_is_lost_when_the_clocks_go_back(tmp_path, zones):
    times = [(s, zones[0]) for s in range(3600, 10800, 10)] + [(s, zones[1]) for s in range(7200, 14400, 10)]
    lines = [
        f"2026-10-25T{s // 3600:02d}:{s // 60 % 60:02d}:{s % 60:02d}{zone},{7 - s % 200 / 400:.3f}\n"
        for s, zone in times
    ]
    path = tmp_path / "log.csv"
    path.write_text("time,pressure_barg\n")
    result, said = follow(path, ["".join(lines[start : start + 110]) for start in range(0, len(lines), 110)])
    assert (result.rows, result.last_s, result.clock.label(result.last_s), said) == (
        1440,
        14390,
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


def test_rows_that_share_a_time_are_each_read_once(tmp_path):
    lines = [f"{row // 3},{7 + row % 7 / 100}\n" for row in range(300)]
    path = tmp_path / "log.csv"
    path.write_text("time_s,pressure_barg\n")
    result, said = follow(path, ["".join(lines[:100]), lines[100], "".join(lines[101:])])
    assert (result.rows, said) == (analyse_logs(MonitorRequest([path], SiteOptions().load())).result.rows, [])


def test_a_message_is_a_row_or_a_list_of_rows_and_gets_a_time_if_it_has_none():
    timed, bare = rows_in(b'[{"Timestamp": 5, "kw": 1}, {"kw": 2}]')
    assert timed == {"Timestamp": 5, "kw": 1} and list(bare) == ["time", "kw"]
    for payload in (b"", b"{}", b"[1]", b'[[{"kw": 1}]]', b"\xff", b"[" * 100_000):
        with pytest.raises(InputError, match="left out"):
            rows_in(payload)


def test_modbus_is_busy_at_first_and_can_only_be_read():
    port = free_port()
    with (
        closing(Registers(parse_modbus(str(port)))) as registers,
        ModbusTcpClient("127.0.0.1", port=port) as client,
    ):
        assert client.read_input_registers(0).exception_code == 6
        registers.report(service.Status(True, False, True, None, 4.0, leak_m3_s=0.025))
        assert client.write_register(1, 0).isError() and client.write_coil(0, False).isError()
        words = client.read_holding_registers(0, count=20).registers
        assert words[:8] == [5, 1, 0, 1, 1, 4, 0, 1]
        assert client.convert_from_registers(words[16:18], client.DATATYPE.FLOAT32) == pytest.approx(0.025)
        assert client.read_discrete_inputs(0, count=3).bits[:3] == [True, False, True]
        with pytest.raises(InputError, match="cannot listen"):
            Registers(parse_modbus(str(port)))


class Mosquitto:
    """A broker that keeps its clients' sessions while stopped, and a client that hears all of airtally."""

    def __init__(self, folder):
        self.program = Path(os.environ.get("AIRTALLY_MOSQUITTO", ROOT / ".tools/mosquitto/sbin/mosquitto"))
        assert self.program.exists(), f"{self.program} is missing. `make test` fetches it."
        self.port, self.settings, self.heard = free_port(), folder / "mosquitto.conf", []
        lines = [
            f"listener {self.port} 127.0.0.1",
            "allow_anonymous true",
            "persistence true",
            f"persistence_location {folder}/",
        ]
        self.settings.write_text("\n".join([*lines, "user root", ""]))
        self.start()
        self.client, subscribed = (
            Client(CallbackAPIVersion.VERSION2, "listener", clean_session=False),
            threading.Event(),
        )
        self.client.on_message = lambda _c, _d, message: self.heard.append(
            (message.topic, message.payload.decode())
        )
        self.client.on_subscribe = lambda *_: subscribed.set()
        self.client.connect("127.0.0.1", self.port)
        self.client.subscribe("airtally/#", qos=2)
        self.client.loop_start()
        assert subscribed.wait(30)

    def start(self):
        self.process = subprocess.Popen([self.program, "-c", self.settings], stderr=subprocess.DEVNULL)
        until(lambda: listens(self.port))

    def stop(self):
        self.process.terminate()
        self.process.wait()

    def on(self, name):
        return [payload for topic, payload in self.heard if topic == f"airtally/{name}"]

    @property
    def events(self):
        return [(event["id"], event["kind"], event["event"]) for event in map(json.loads, self.on("alarm"))]


@pytest.fixture
def broker(tmp_path):
    running = Mosquitto(tmp_path)
    yield running
    running.client.disconnect()
    running.client.loop_stop()
    running.stop()


@pytest.fixture
def launch(tmp_path, broker):
    started = []

    def start(*arguments):
        flags = [
            "--state",
            tmp_path / "state",
            "--mqtt",
            f"127.0.0.1:{broker.port}",
            "--poll",
            "0.3s",
            "--json",
        ]
        command = [sys.executable, "-m", "airtally", "monitor", *map(str, (*arguments, *flags))]
        started.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()
        process.stdout.close()


def test_no_alarm_is_lost_or_repeated_by_a_kill_or_an_absent_broker(airtally, tmp_path, broker, launch):
    path, port = tmp_path / "log.csv", free_port()
    path.write_text(HEADER + "".join(LINES[: IN_BURST - 400]))
    arguments = (path, "--site", SITE, "--follow", "--modbus", port)

    def grow(lines):
        with path.open("a") as file:
            file.write("".join(lines))

    def flag():
        with ModbusTcpClient("127.0.0.1", port=port) as client:
            return client.read_input_registers(1).registers

    first = launch(*arguments)
    until(lambda: broker.on("status"))
    broker.stop()
    grow(LINES[IN_BURST - 400 : IN_BURST])
    until(lambda: flag() == [1])
    first.kill()
    first.wait()
    second = launch(*arguments)
    until(lambda: listens(port) and flag() == [1])
    broker.start()
    until(lambda: broker.events and broker.on("burst")[-1] == "1")
    grow(LINES[IN_BURST:])
    until(lambda: len(broker.events) == 2 and flag() == [0])
    second.terminate()
    live = json.loads(second.communicate()[0])
    assert broker.events == [(1, "burst", "raised"), (2, "burst", "cleared")]
    assert figures(live) == figures(json.loads(airtally("monitor", LOG, "--site", SITE, "--json").stdout))
    until(lambda: broker.on("online")[-1] == "0")


def test_rows_from_a_topic_outlast_a_kill(airtally, tmp_path, broker, launch):
    keys, lines = HEADER.strip().split(","), LINES[:1700]
    rows = [
        dict(zip(keys, (time, *map(float, values)), strict=True))
        for time, *values in (line.split(",") for line in lines)
    ]

    def send(*messages):
        for message in messages:
            broker.client.publish("plant/air", json.dumps(message), qos=1).wait_for_publish(30)

    def reached(row):
        return any(json.loads(status)["time"] == row["time"] for status in broker.on("status"))

    first = launch("--subscribe", "plant/+", "--site", SITE)
    until(lambda: broker.on("online"))
    send(*rows[:3], "not a row", rows[2], rows[3:900])
    until(lambda: reached(rows[899]))
    first.kill()
    first.wait()
    send(rows[900:1600], *rows[1600:1610])
    second = launch("--subscribe", "plant/+", "--site", SITE)
    send(rows[1610:])
    until(lambda: reached(rows[-1]))
    second.terminate()
    (tmp_path / "log.csv").write_text(HEADER + "".join(lines))
    batch = airtally("monitor", tmp_path / "log.csv", "--site", SITE, "--json").stdout
    assert figures(json.loads(second.communicate()[0])) == figures(json.loads(batch))
