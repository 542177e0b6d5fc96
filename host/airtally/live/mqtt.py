"""The link to an MQTT broker: rows in, and alarms and the status out. It outlives the broker's absences."""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from typing import Any
from urllib.parse import SplitResult

from paho.mqtt.client import Client, MQTTMessage, MQTTMessageInfo
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from airtally.base.errors import InputError
from airtally.base.findings import Finding, Level
from airtally.live.options import PASSWORD_VARIABLE, LiveOptions
from airtally.live.service import Status
from airtally.live.sources import rows_in
from airtally.live.store import Store

_ANSWER_S = 2.0  # a slower broker must not hold up the next poll
_LARGEST_BYTES = 1_000_000  # thousands of rows; a larger message is something else


class Broker:
    def __init__(
        self, where: SplitResult, live: LiveOptions, store: Store, tell: Callable[[Finding], None]
    ) -> None:
        self._stem, self._topic, self._store, self._tell = live.stem, live.topic, store, tell
        self._link: Finding | None = None  # as last told
        self._warned = False
        self._ticket: MQTTMessageInfo | None = None  # of the first unsent event
        # The broker keeps this client's messages while it is away, by its lasting name.
        client = self._client = Client(
            CallbackAPIVersion.VERSION2, f"airtally-{store.get('id')}", clean_session=False
        )
        client.on_connect, client.on_message = self._on_connect, self._on_message
        client.on_connect_fail = client.on_disconnect = self._on_loss
        if where.username:
            client.username_pw_set(where.username, os.environ.get(PASSWORD_VARIABLE))
        if where.scheme == "mqtts":
            client.tls_set()  # pyright: ignore[reportUnknownMemberType]
        client.will_set(f"{self._stem}/online", "0", qos=1, retain=True)
        client.reconnect_delay_set(1, 15)
        port = where.port or (8883 if where.scheme == "mqtts" else 1883)
        client.connect_async(where.hostname or "", port, keepalive=30)
        client.loop_start()

    def _note_link(self, news: Finding) -> None:
        if news != self._link:
            self._link = news
            self._tell(news)

    def _on_loss(self, *_: Any) -> None:
        # A refusal ends in a loss too, and says more.
        if not (self._link and self._link.code == "broker_refused"):
            self._note_link(Finding("broker_away", Level.CAUTION))

    def _on_connect(self, client: Client, _data: Any, _flags: Any, reason: ReasonCode, _more: Any) -> None:
        if reason.is_failure:
            refused = Finding("broker_refused", Level.CAUTION, reason=str(reason), variable=PASSWORD_VARIABLE)
            return self._note_link(refused)
        if self._topic:
            client.subscribe(self._topic, qos=1)
        client.publish(f"{self._stem}/online", "1", qos=1, retain=True)
        self._note_link(Finding("broker_connected"))

    def _on_message(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        if message.topic in (f"{self._stem}/{own}" for own in ("online", "alarm", "status", "burst")):
            return
        try:
            rows = rows_in(bytes(message.payload) if len(message.payload) <= _LARGEST_BYTES else b"")
            with self._store.together():
                for row in rows:
                    self._store.add_message(json.dumps(row))
        except InputError as error:
            if not self._warned:
                self._tell(error.finding)
            self._warned = True

    def report(self, status: Status) -> None:
        if not self._client.is_connected():
            return
        self._client.publish(f"{self._stem}/burst", str(int(status.burst)), retain=True)
        self._client.publish(f"{self._stem}/status", json.dumps({"format": 1, **asdict(status)}), retain=True)
        self._send_events()

    def _send_events(self) -> None:
        """One at a time and in order. An event stays unsent until the broker has said that it holds it."""
        while unsent := self._store.first_unsent():
            number, event = unsent
            body = json.dumps({"format": 1, "id": number, **event})
            ticket = self._ticket = self._ticket or self._client.publish(f"{self._stem}/alarm", body, qos=2)
            # The client goes on with it by itself after a lost link, so the ticket is asked afresh.
            ticket.rc = MQTTErrorCode.MQTT_ERR_SUCCESS
            ticket.wait_for_publish(_ANSWER_S)
            if not ticket.is_published():
                return
            self._store.mark_sent(number)
            self._ticket = None

    def close(self) -> None:
        client = self._client
        client.on_disconnect = None
        if client.is_connected():
            self._send_events()
            with suppress(RuntimeError):
                client.publish(f"{self._stem}/online", "0", qos=1, retain=True).wait_for_publish(_ANSWER_S)
        client.disconnect()
        client.loop_stop()
