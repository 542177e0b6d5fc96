"""Brokers as they are set up in plants. Each is real Mosquitto, on loopback."""

import json
import re
import select
import signal
import socket
import socketserver
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from types import SimpleNamespace

import numpy as np
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from airtally.app.monitor import MonitorRequest, carry_on
from airtally.app.site import SiteOptions
from airtally.base.findings import has
from airtally.live.options import Certificates, LiveOptions, parse_broker
from airtally.live.store import Store
from airtally.views.display import Display
from live_rig import LINES, as_rows, until

SILENT_A_WHILE = as_rows(LINES[:20] + LINES[100:120])
ALARMING = [{key: row[key] for key in ("time", "p1_kpa_gauge")} for row in SILENT_A_WHILE]
EVENTS = [(1, "sensor", "raised"), (2, "sensor", "cleared")]


@contextmanager
def watching(folder, address, topic="plant/air", **more):
    """The service in a thread. Gives the codes that it tells of, and at the end its result."""
    live = LiveOptions(folder / "state", topic=topic, broker=parse_broker(address), poll_s=0.02, **more)
    stop, run = threading.Event(), SimpleNamespace(told=[], result=None)
    request = MonitorRequest([], SiteOptions().load())
    with ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(carry_on, request, live, Display().say, run.told.append, stop)
        run.tells = lambda code: until(lambda: has(run.told, code) or (outcome.done() and outcome.result()))
        try:
            yield run
        finally:
            stop.set()
        run.result = outcome.result().result


def alarms_arrive(broker):
    until(lambda: broker.on("online"))
    broker.send(ALARMING)
    until(lambda: len(broker.events) == len(EVENTS))
    return broker.events == EVENTS


def test_a_broker_allows_only_qos_1(tmp_path, mosquitto):
    broker = mosquitto("max_qos 1")
    with watching(tmp_path, f"127.0.0.1:{broker.guarded_port}") as run:
        assert alarms_arrive(broker)
    assert not has(run.told, "broker_away")


def test_an_alarm_that_an_acl_refuses_is_sent_once_it_is_allowed(tmp_path, mosquitto):
    acl, others = tmp_path / "acl", "user listener\ntopic #\n"
    acl.write_text("topic read plant/#\ntopic write airtally/online\n" + others)
    broker = mosquitto(f"acl_file {acl}")
    with watching(tmp_path, f"127.0.0.1:{broker.guarded_port}") as run:
        until(lambda: broker.on("online"))
        broker.send(ALARMING)
        run.tells("publish_refused")
        assert not broker.events
        acl.write_text("topic read plant/#\ntopic write airtally/#\n" + others)
        broker.process.send_signal(signal.SIGHUP)
        until(lambda: len(broker.events) == len(EVENTS))
    assert broker.events == EVENTS


class Version311(socketserver.BaseRequestHandler):
    """Before Mosquitto, which cannot be told to: turns away MQTT 5, and passes on the rest."""

    def handle(self):
        hello = self.request.recv(4096)
        if b"MQTT\x05" in hello:
            return self.request.sendall(self.server.refusal)
        with socket.create_connection(("127.0.0.1", self.server.behind)) as behind, suppress(OSError):
            behind.sendall(hello)
            other = {behind: self.request, self.request: behind}
            while data := (ready := select.select(list(other), [], [])[0][0]).recv(65536):
                other[ready].sendall(data)


@pytest.mark.parametrize("refusal", [b"\x20\x02\x00\x01", b""], ids=["says so", "hangs up"])
def test_a_broker_speaks_only_mqtt_311(tmp_path, broker, refusal):
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Version311) as front:
        front.refusal, front.behind = refusal, broker.port
        threading.Thread(target=front.serve_forever, args=[0.01], daemon=True).start()
        with watching(tmp_path, f"127.0.0.1:{front.server_address[1]}") as run:
            assert alarms_arrive(broker)
        front.shutdown()
    assert has(run.told, "broker_hides_refusals")


def certificate(folder, name, issuer=None):
    """Writes NAME.crt and NAME.key. With no issuer it is a CA's."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    signer_name, signer_key = issuer or (subject, key)
    made = (
        x509.CertificateBuilder(signer_name, subject, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(1))
        .not_valid_after(now + timedelta(1))
        .add_extension(x509.BasicConstraints(ca=not issuer, path_length=None), critical=True)
        .add_extension(x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))]), critical=False)
        .sign(signer_key, hashes.SHA256())
    )
    (folder / f"{name}.crt").write_bytes(made.public_bytes(Encoding.PEM))
    (folder / f"{name}.key").write_bytes(key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()))
    return subject, key


@pytest.fixture
def pem(tmp_path):
    authority = certificate(tmp_path, "ca")
    for name in ("broker", "client"):
        certificate(tmp_path, name, authority)
    return tmp_path.joinpath


def test_a_private_ca_and_a_client_certificate(tmp_path, mosquitto, pem):
    files = f"cafile {pem('ca.crt')}", f"certfile {pem('broker.crt')}", f"keyfile {pem('broker.key')}"
    broker = mosquitto(*files, "require_certificate true")
    address = f"mqtts://127.0.0.1:{broker.guarded_port}"
    for certificates, code in (
        (Certificates(), "broker_untrusted"),
        (Certificates(pem("ca.crt")), "broker_hung_up"),
    ):
        with watching(tmp_path, address, certificates=certificates) as run:
            run.tells(code)
        assert not has(run.told, "broker_connected")
    with watching(
        tmp_path, address, certificates=Certificates(*map(pem, ("ca.crt", "client.crt", "client.key")))
    ):
        assert alarms_arrive(broker)


@pytest.mark.parametrize(
    ("scheme", "flags", "words"),
    [
        ("mqtt", {"ca": "ca.crt"}, "mqtts://"),
        ("mqtts", {"ca": "none.crt"}, "none.crt"),
        ("mqtts", {"ca": "ca.key"}, "holds no certificate"),
        ("mqtts", {"key": "client.key"}, "--mqtt-cert"),
        ("mqtts", {"cert": "client.crt", "key": "broker.key"}, "lacks its own key"),
    ],
)
def test_a_wrong_certificate_gets_one_message(airtally, tmp_path, pem, scheme, flags, words):
    files = [f"--mqtt-{flag}={pem(name)}" for flag, name in flags.items()]
    with socket.create_server(("127.0.0.1", 0)) as unused:
        where = f"--mqtt={scheme}://127.0.0.1:{unused.getsockname()[1]}"
        done = airtally("monitor", "--subscribe=plant/air", f"--state={tmp_path / 'state'}", where, *files)
    assert done.exit_code == 2 and words in " ".join(done.stderr.split())


@pytest.mark.parametrize("noted", [True, False], ids=["noted", "as in format 1"])
def test_an_old_subscription_is_ended_and_its_rows_left_out(tmp_path, broker, noted):
    rows, address = as_rows(LINES[:90]), f"127.0.0.1:{broker.port}"
    with watching(tmp_path, address, "old/+"):
        until(lambda: broker.on("online"))
    if not noted:
        with closing(Store(tmp_path / "state")) as store:
            store.put("topics", None)
    broker.send(rows[:30], topic="old/air")
    with watching(tmp_path, address) as run:
        ended = re.compile(
            r"Received UNSUBSCRIBE(?:(?!Sending UNSUBACK).)*old/\+.*Sending UNSUBACK", re.DOTALL
        )
        until(lambda: ended.search(broker.log.read_text()) and broker.on("online").count("1") == 2)
        broker.send(rows[30:60], topic="old/air")
        broker.send(rows[60:])
        until(lambda: broker.reached(rows[-1]))
    sent = [line for line in broker.log.read_text().splitlines() if "Sending PUBLISH to airtally" in line]
    assert run.result.rows == 30 and sum("old/air" in line for line in sent) == 1


def test_queued_rows_with_no_time_get_a_time_each(tmp_path, broker):
    address = f"127.0.0.1:{broker.port}"
    broker.send({"pressure_barg": 1.0}, retain=True)
    with watching(tmp_path, address):
        until(lambda: broker.on("online"))
    left = time.time()
    broker.send(*[{"pressure_barg": 7.0}] * 40)
    with watching(tmp_path, address) as run:
        run.tells("queued_rows_spaced")
        until(lambda: any(json.loads(status)["time"] for status in broker.on("status")))
    with closing(Store(tmp_path / "state")) as store:
        times = [
            datetime.fromisoformat(json.loads(text)["time"]).timestamp() for _, text in store.messages(0, 99)
        ]
    assert run.result.rows == len(times) == 40 and left - 30 < times[0] < times[-1] < time.time()
    assert (
        np.diff(times) == pytest.approx((times[-1] - times[0]) / 39, abs=1e-4) and times[-1] - times[0] > 0.4
    )
