"""The link to an MQTT broker: rows in, and alarms and the status out. It outlives the broker's absences.

One thread of its own does all the talking. It speaks MQTT 5 where it can, since only that tells of a refused
publish, and at QoS 1, which brokers allow most widely and whose refusals paho passes on.
"""

import json
import os
import re
import ssl
import time
from collections.abc import Callable
from dataclasses import asdict
from itertools import product
from threading import Event, Thread
from typing import Any
from urllib.parse import SplitResult

from paho.mqtt.client import Client, MQTTMessage, topic_matches_sub
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from airtally.base.errors import InputError
from airtally.base.findings import Finding, Level
from airtally.live.messages import Inbox, rows_in
from airtally.live.options import PASSWORD_VARIABLE, Certificates, LiveOptions
from airtally.live.service import Status
from airtally.live.store import Store

_V5, _V311 = MQTTProtocolVersion.MQTTv5, MQTTProtocolVersion.MQTTv311
_UNSUPPORTED_VERSION = 0x84
_FOR_EVER_S = 0xFFFFFFFF  # as a session's expiry
_KEEPALIVE_S = 30
_MOST_LEVELS = 6  # each one doubles the subscriptions that could bring a topic
_SHARED = re.compile(r"^(\$share/[^/]+|\$queue)/")  # before a topic, in a subscription only
_TURN_S = 0.05  # the longest that a status waits to be sent
_RETRY_S = (1.0, 15.0)  # at first, and at most
_FAREWELL_S = 2.0  # a slower broker must not hold up a stop
_LULL_S = 0.5  # a broker sends its queue with no pause as long as this
_LONGEST_QUEUE_S = 10.0  # after that any pause ends it, since a quick publisher leaves no lull


def _tls(files: Certificates) -> ssl.SSLContext:
    def no_password() -> str:
        raise InputError.of("key_has_password", path=files.key or files.own)

    for path in filter(None, (files.authority, files.own, files.key)):
        path.open("rb").close()  # the ssl module does not say which file it lacks
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        if files.authority:
            context.load_verify_locations(files.authority)
        else:
            context.load_default_certs()
    except ssl.SSLError:
        raise InputError.of("certificate_unusable", case="authority", path=files.authority) from None
    try:
        if files.own:
            context.load_cert_chain(files.own, files.key, no_password)
    except ssl.SSLError:
        raise InputError.of("certificate_unusable", case="own", path=files.own) from None
    return context


def _filters_of(topic: str) -> list[str]:
    """The subscriptions that would bring this topic.

    >>> _filters_of("a/b")
    ['a/b', 'a/+', '+/b', '+/+', '#', 'a/#', '+/#', 'a/b/#', 'a/+/#', '+/b/#', '+/+/#']
    """
    levels = [(level, "+") for level in topic.split("/")]
    if len(levels) > _MOST_LEVELS:
        return [topic]
    open_ended = ((*start, "#") for count in range(len(levels) + 1) for start in product(*levels[:count]))
    return ["/".join(each) for each in (*product(*levels), *open_ended)]


class Broker:
    def __init__(
        self, where: SplitResult, live: LiveOptions, store: Store, tell: Callable[[Finding], None]
    ) -> None:
        self._where, self._stem, self._topic, self._store = where, live.stem, live.topic, store
        self._tell, self._told = tell, set[Finding]()
        self._link: Finding | None = None  # as last told
        self._tls = _tls(live.certificates) if where.scheme == "mqtts" else None
        self._inbox = Inbox(store)
        # The broker's session outlasts a change of topic, and so would the old subscription.
        topics: list[str] = store.get("topics") or []
        self._old_topics = [each for each in topics if each != self._topic]
        self._unwanted = set[str]()
        self._note_topics()
        self._status: Status | None = None
        self._failure: Exception | None = None
        self._answer: ReasonCode | None = None  # to this attempt to connect
        self._speaks_5 = False
        self._queue_began: float | None = None  # while the broker sends what it kept
        self._heard = self._retry_at = 0.0
        self._retry_s = _RETRY_S[0]
        self._unanswered: dict[int, tuple[str, int | None]] = {}  # by packet: its topic, and its event
        self._leaving: int | None = None  # the packet that ends the old subscriptions
        self._stop = Event()
        self._thread = Thread(target=self._run, daemon=True)
        self._thread.start()

    def report(self, status: Status) -> None:
        """Raises what has ended the link for good, such as a full disk."""
        if self._failure:
            raise self._failure
        self._status = status

    def close(self) -> None:
        self._stop.set()
        self._thread.join()

    def _note_topics(self) -> None:
        self._store.put("topics", [*self._old_topics, *filter(None, [self._topic])])

    def _note_link(self, news: Finding) -> None:
        if news != self._link:
            self._link = news
            self._tell(news)

    def _tell_once(self, news: Finding) -> None:
        if news not in self._told:
            self._told.add(news)
            self._tell(news)

    def _run(self) -> None:
        wait_s = 0.0
        try:
            while not self._stop.wait(wait_s):
                was_linked = self._visit()
                wait_s = _RETRY_S[0] if was_linked else min(max(2 * wait_s, _RETRY_S[0]), _RETRY_S[1])
        except Exception as error:  # whatever it is, the service must not run on without its link
            self._failure = error

    def _visit(self) -> bool:
        """Connect, and talk until the link ends. False if it was never made."""
        # An old broker may hang up on MQTT 5 with no answer. So may a new one that is restarting, once.
        for version in (_V5,) if self._speaks_5 else (_V5, _V5, _V311):
            try:
                client = self._connect(version)
            except ssl.SSLCertVerificationError as error:
                self._note_link(Finding("broker_untrusted", Level.CAUTION, reason=error.verify_message))
                return False
            except (ssl.SSLError, ConnectionResetError):
                break
            except OSError:
                self._note_link(Finding("broker_away", Level.CAUTION))
                return False
            try:
                self._talk(client)
            finally:
                if link := client.socket():
                    link.close()
            if self._stop.is_set():
                return False
            if self._answer is not None and not self._answer.is_failure:
                self._note_link(Finding("broker_away", Level.CAUTION))
                return True
            if self._answer is not None and self._answer.value != _UNSUPPORTED_VERSION:
                values = {"reason": str(self._answer), "variable": PASSWORD_VARIABLE}
                self._note_link(Finding("broker_refused", Level.CAUTION, "", **values))
                return False
        self._speaks_5 = False
        self._note_link(Finding("broker_hung_up", Level.CAUTION, case="tls" if self._tls else "plain"))
        return False

    def _connect(self, version: MQTTProtocolVersion) -> Client:
        # The broker keeps this client's messages while it is away, by its lasting name.
        client = Client(
            CallbackAPIVersion.VERSION2, f"airtally-{self._store.get('id')}",
            clean_session=None if version == _V5 else False, protocol=version, manual_ack=True,
        )  # fmt: skip
        client.on_connect, client.on_message = self._on_connect, self._on_message
        client.on_subscribe, client.on_unsubscribe = self._on_subscribe, self._on_unsubscribe
        client.on_publish = self._on_publish
        if self._where.username:
            client.username_pw_set(self._where.username, os.environ.get(PASSWORD_VARIABLE))
        if self._tls:
            client.tls_set_context(self._tls)  # pyright: ignore[reportUnknownMemberType]
        client.will_set(f"{self._stem}/online", "0", qos=1, retain=True)
        self._answer, self._unanswered, self._queue_began = None, {}, None
        host, port = self._where.hostname or "", self._where.port or (8883 if self._tls else 1883)
        if version == _V5:
            lasting = Properties(PacketTypes.CONNECT)
            lasting.SessionExpiryInterval = _FOR_EVER_S
            client.connect(host, port, _KEEPALIVE_S, clean_start=False, properties=lasting)
        else:
            client.connect(host, port, _KEEPALIVE_S)
        return client

    def _talk(self, client: Client) -> None:
        reported: Status | None = None
        while not self._stop.is_set():
            began = time.monotonic()
            if not self._turn(client):
                return
            if not client.is_connected():
                continue
            if self._queue_began is not None and self._heard < began:
                now = time.monotonic()
                if now - self._heard > _LULL_S or now - self._queue_began > _LONGEST_QUEUE_S:
                    self._queue_began = None
                    if spaced := self._inbox.end_queue():
                        self._tell(spaced)
            if (status := self._status) and status is not reported:
                reported, body = status, json.dumps({"format": 1, **asdict(status)})
                client.publish(f"{self._stem}/burst", str(int(status.burst)), retain=True)
                client.publish(f"{self._stem}/status", body, retain=True)
            if reported:
                self._send_event(client)
        if client.is_connected():
            self._take_leave(client)

    def _turn(self, client: Client) -> bool:
        """Send and receive for a moment. False once the link has ended."""
        return client.loop(_TURN_S) == MQTTErrorCode.MQTT_ERR_SUCCESS and client.socket() is not None

    def _take_leave(self, client: Client) -> None:
        until = time.monotonic() + _FAREWELL_S
        self._publish(client, "online", "0")
        self._send_event(client)
        while self._unanswered and time.monotonic() < until and self._turn(client):
            self._send_event(client)
        client.disconnect()

    def _publish(self, client: Client, name: str, body: str, event: int | None = None) -> None:
        topic = f"{self._stem}/{name}"
        self._unanswered[client.publish(topic, body, qos=1, retain=event is None).mid] = topic, event

    def _send_event(self, client: Client) -> None:
        """One at a time and in order. An event stays unsent until the broker has said that it took it."""
        if any(event for _, event in self._unanswered.values()) or time.monotonic() < self._retry_at:
            return
        if unsent := self._store.first_unsent():
            number, event = unsent
            self._publish(client, "alarm", json.dumps({"format": 1, "id": number, **event}), number)

    def _on_publish(self, _client: Client, _data: Any, packet: int, reason: ReasonCode, _more: Any) -> None:
        topic, event = self._unanswered.pop(packet, ("", None))
        if reason.is_failure:
            case = "alarm" if event else "other"
            refused = Finding("publish_refused", Level.CAUTION, case=case, topic=topic, reason=str(reason))
            self._tell_once(refused)
        if event and reason.is_failure:
            self._retry_at = time.monotonic() + self._retry_s
            self._retry_s = min(2 * self._retry_s, _RETRY_S[1])
        elif event:
            self._store.mark_sent(event)
            self._retry_s = _RETRY_S[0]

    def _on_connect(self, client: Client, _data: Any, _flags: Any, reason: ReasonCode, _more: Any) -> None:
        self._answer = reason
        if reason.is_failure:
            return
        self._speaks_5 = client.protocol == _V5
        self._heard = self._queue_began = time.monotonic()
        self._retry_at = 0.0
        if self._old_topics:
            self._leaving = client.unsubscribe(self._old_topics)[1]
        if self._topic:
            client.subscribe(self._topic, qos=1)
        self._publish(client, "online", "1")
        self._note_link(Finding("broker_connected"))
        if not self._speaks_5:
            self._tell_once(Finding("broker_hides_refusals"))

    def _on_subscribe(
        self, _client: Client, _data: Any, _packet: int, reasons: list[ReasonCode], _: Any
    ) -> None:
        if reasons[0].is_failure:
            self._tell_once(
                Finding("subscription_refused", Level.CAUTION, topic=self._topic, reason=str(reasons[0]))
            )

    def _on_unsubscribe(self, _client: Client, _data: Any, packet: int, _reasons: Any, _more: Any) -> None:
        if packet == self._leaving:
            self._old_topics, self._leaving = [], None
            self._note_topics()

    def _is_wanted(self, topic: str) -> bool:
        return self._topic is not None and topic_matches_sub(_SHARED.sub("", self._topic), topic)

    def _on_message(self, client: Client, _data: Any, message: MQTTMessage) -> None:
        """If the rows cannot be stored, the error ends the link, and the broker keeps the message."""
        if not self._is_wanted(message.topic):
            # A state file of format 1 has no note of its subscription, and no broker will say what it was.
            if message.topic not in self._unwanted:
                self._unwanted.add(message.topic)
                client.unsubscribe(_filters_of(message.topic))
        elif message.topic not in (f"{self._stem}/{own}" for own in ("online", "alarm", "status", "burst")):
            try:
                rows = rows_in(bytes(message.payload))
            except InputError as error:
                self._tell_once(error.finding)
            else:
                self._inbox.add(rows, self._queue_began is not None, message.retain)
        client.ack(message.mid, message.qos)
        self._heard = time.monotonic()
