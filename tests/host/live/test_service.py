"""The whole command as a service, through kills and a full disk, with a real broker on loopback."""

import json
import subprocess
import sys

import pytest
from pymodbus.client import ModbusTcpClient

from live_rig import HEADER, IN_BURST, LINES, LOG, SITE, as_rows, figures, free_port, listens, until


@pytest.fixture
def launch(tmp_path, broker):
    started = []

    def start(*arguments, **more):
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
        started.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **more))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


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
    lines = LINES[:1700]
    rows, send, reached = as_rows(lines), broker.send, broker.reached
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


def test_a_row_that_a_full_disk_refuses_stays_with_the_broker(tmp_path, broker, launch):
    resource, rows = pytest.importorskip("resource"), as_rows(LINES[:2000])
    first = launch("--subscribe", "plant/air", stderr=subprocess.PIPE)
    until(lambda: broker.on("online"))
    resource.prlimit(first.pid, resource.RLIMIT_FSIZE, [(tmp_path / "state").stat().st_size + 20_000] * 2)
    broker.send(*(rows[start : start + 50] for start in range(0, len(rows), 50)))
    assert "Free some space" in " ".join(first.communicate(timeout=60)[1].split()) and first.returncode == 2
    second = launch("--subscribe", "plant/air")
    until(lambda: broker.reached(rows[-1]))
    second.terminate()
    assert json.loads(second.communicate()[0])["rows"] == len(rows)
