"""What the tests of the live monitor share: a log, the loop, and a real broker on loopback."""

import json
import os
import socket
import subprocess
import threading
import time
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from airtally.app.monitor import MonitorRequest, analyse_logs
from airtally.app.site import SiteOptions
from airtally.live import service
from airtally.live.columns import LogSetup
from airtally.live.follow import GrowingFile
from airtally.live.session import Session
from airtally.live.store import Store
from airtally.system.pricing import pricing_for
from airtally.views.display import Display

ROOT = Path(__file__).parents[1]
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
        service.watch(session, GrowingFile(path, store), [Logger().report], 0, stop, said.append, clock)
        return session.result(), said[1:]


def at_once(folder, lines, header=HEADER):
    """The figures of one run on these lines."""
    path = folder / "whole.txt"
    path.write_text(header + "".join(lines))
    return figures(analyse_logs(MonitorRequest([path], SiteOptions().load())).result.as_json())


def moved(lines, **by):
    cells = (line.split(",", 1) for line in lines)
    return [
        f"{(datetime.fromisoformat(stamp) + timedelta(**by)).isoformat()},{rest}" for stamp, rest in cells
    ]


def as_rows(lines):
    keys, cells = HEADER.strip().split(","), (line.split(",") for line in lines)
    return [dict(zip(keys, (stamp, *map(float, values)), strict=True)) for stamp, *values in cells]


class Mosquitto:
    """A broker that keeps its clients' sessions while stopped, and a client that hears all of airtally.

    `guarded` are the settings of a second listener, at `guarded_port`.
    """

    def __init__(self, folder, guarded=()):
        self.program = Path(os.environ.get("AIRTALLY_MOSQUITTO", ROOT / ".tools/mosquitto/sbin/mosquitto"))
        assert self.program.exists(), f"{self.program} is missing. `make test` fetches it."
        self.port, self.settings, self.heard = free_port(), folder / "mosquitto.conf", []
        self.guarded_port = until(lambda: (port := free_port()) != self.port and port)
        self.log = folder / "mosquitto.log"
        lines = ["allow_anonymous true", "user root", "log_type all", "set_tcp_nodelay true"]
        lines += [f"log_dest file {self.log}", "persistence true", f"persistence_location {folder}/"]
        lines += [f"listener {self.guarded_port} 127.0.0.1", *guarded]
        lines += [f"listener {self.port} 127.0.0.1", ""]
        self.settings.write_text("\n".join(lines))
        self.start()
        self.client = Client(CallbackAPIVersion.VERSION2, "listener", clean_session=False)
        self.client.username_pw_set("listener")
        subscribed = threading.Event()
        self.client.on_message = lambda _c, _d, got: self.heard.append((got.topic, got.payload.decode()))
        self.client.on_subscribe = lambda *_: subscribed.set()
        self.client.connect("127.0.0.1", self.port)
        self.client.subscribe("airtally/#", qos=2)
        self.client.loop_start()
        assert subscribed.wait(30)

    def send(self, *messages, topic="plant/air", retain=False):
        for message in messages:
            self.client.publish(topic, json.dumps(message), qos=1, retain=retain).wait_for_publish(30)

    def reached(self, row):
        return any(json.loads(status)["time"] == row["time"] for status in self.on("status"))

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()
        self.stop()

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
