"""Sharing one audit's survey with phones on the same network.

It has a listener of its own, which serves the phone's pages, gives the survey to whoever has the key, and
takes entries. No request names a file, and nothing else of the app or the folder can be reached through it.
"""

import hmac
import ipaddress
import json
import secrets
import socket
import socketserver
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path, PurePosixPath
from typing import Any

import ifaddr

from airtally.app.repairs.phones import name_audit, receive
from airtally.app.repairs.reading import listing_of
from airtally.app.site import SiteOptions
from airtally.base.errors import InputError
from airtally.survey.modelled import ModelledTags
from airtally.survey.phone_entries import read_entries
from airtally.views.display import Display
from airtally.views.options import Way
from airtally.walk.kit import audit_kit, plain_kit
from airtally.walk.site import KIT, pages

# A browser keeps a page's data by address and port, so the port stays the same from day to day.
USUAL_PORT = 8737
USUAL_HOURS, MOST_HOURS = 8.0, 72
MEDIA_TYPES = {
    ".html": "text/html; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".css": "text/css",
    ".json": "application/json", ".svg": "image/svg+xml", ".png": "image/png",
    ".webmanifest": "application/manifest+json",
}  # fmt: skip
# With no service worker, the browser's own cache is what may reopen the pages out of range.
_PAGES_KEPT = f"max-age={MOST_HOURS * 3600}"
_LOOK_S = 0.1


@dataclass(frozen=True)
class Limits:
    request_bytes: int = 20_000_000  # one entry with all its photos fits
    total_bytes: int = 1_000_000_000  # stored while it is on
    connections: int = 32
    silence_s: float = 30


def own_addresses() -> list[str]:
    """Those that a phone on the same Wi-Fi or hotspot might reach, the likeliest first."""
    found = {ip.ip for adapter in ifaddr.get_adapters() for ip in adapter.ips if isinstance(ip.ip, str)}
    usable = (a for a in map(ipaddress.ip_address, found) if not (a.is_loopback or a.is_link_local))
    return sorted(map(str, usable), key=lambda address: (not address.startswith("192.168."), address))


class Sharing:
    """Off until it is started. Any thread may start and stop it.

    `on_received` is called, on the request's thread, once new entries are safely in the folder.
    `modelled` gives the prices of the folder's log.
    """

    def __init__(
        self,
        folder: Path,
        on_received: Callable[[], object] | None = None,
        limits: Limits | None = None,
        modelled: Callable[[], ModelledTags | None] = lambda: None,
    ) -> None:
        self.folder, self.limits = folder, limits or Limits()
        self.received = 0  # entries, since it was started; those sent again count again
        self._on_received, self._modelled = on_received, modelled
        self._listener: _Listener | None = None
        self._switching, self._working = threading.Lock(), threading.Lock()
        self._stored_bytes = 0

    @property
    def is_on(self) -> bool:
        return self.ends is not None

    @property
    def ends(self) -> datetime | None:
        listener = self._listener
        return listener.ends if listener and listener.is_open else None

    @property
    def address(self) -> str | None:
        """For the QR code. The key is after the #, which a browser keeps out of its requests."""
        if not (listener := self._listener) or not listener.is_open:
            return None
        host, port = listener.socket.getsockname()
        return f"http://{host}:{port}/#key={listener.key}"

    def start(self, host: str = "127.0.0.1", port: int = USUAL_PORT, hours: float = USUAL_HOURS) -> str:
        """With a new key. `host` is one of `own_addresses()`; no phone can reach the default."""
        if not 0 < hours <= MOST_HOURS:
            raise InputError.of("sharing_failed", case="hours", most=MOST_HOURS)
        listing_of(self.folder)
        audit = name_audit(self.folder)
        self.stop()
        with self._switching:
            try:
                listener = _Listener(self, (host, port), audit, datetime.now() + timedelta(hours=hours))
            except (OSError, OverflowError) as error:
                reason = getattr(error, "strerror", None) or error
                raise InputError.of(
                    "sharing_failed", case="port", host=host, port=port, reason=reason
                ) from None
            self._listener, self.received, self._stored_bytes = listener, 0, 0
            host, port = listener.socket.getsockname()
            listener.thread.start()
        return f"http://{host}:{port}/#key={listener.key}"

    def stop(self) -> None:
        with self._switching:
            if listener := self._listener:
                listener.stopped.set()
                listener.thread.join()
                self._listener = None

    def kit(self) -> bytes:
        modelled = self._modelled()
        with self._working:
            return audit_kit(self.folder, modelled=modelled)

    def take(self, content: bytes, audit: str) -> tuple[HTTPStatus, dict[str, object]]:
        heading, entries = read_entries(content)
        if heading.audit not in ("", audit):
            return HTTPStatus.CONFLICT, {
                "error": "These entries are of another audit than the one that is shared."
            }
        with self._working:
            change = receive(self.folder, (heading, entries))
            size = sum(map(len, change.files.values()))
            if self._stored_bytes + size > self.limits.total_bytes:
                return HTTPStatus.INSUFFICIENT_STORAGE, {
                    "error": "Sharing has taken all it may. Start it again."
                }
            change.save(self.folder)
            self._stored_bytes += size
            self.received += len(entries)
        if change.files and self._on_received:
            # They are stored, so the phone must hear that whatever becomes of them next.
            with suppress(InputError, OSError):
                self._on_received()
        return HTTPStatus.OK, {"stored": [entry.id for entry in entries]}


class _Listener(socketserver.ThreadingTCPServer):
    daemon_threads = True
    # On Windows this would let a second program take the same port.
    allow_reuse_address = sys.platform != "win32"
    request_queue_size = 64
    timeout = _LOOK_S

    def __init__(self, sharing: Sharing, address: tuple[str, int], audit: str, ends: datetime) -> None:
        self.sharing, self.audit, self.ends = sharing, audit, ends
        self.key = secrets.token_urlsafe(16)
        self.pages = pages() | {KIT: plain_kit(SiteOptions())}
        self.stopped = threading.Event()
        self.thread = threading.Thread(target=self._listen, name="sharing", daemon=True)
        self._room = threading.BoundedSemaphore(sharing.limits.connections)
        super().__init__(address, _Request)

    @property
    def is_open(self) -> bool:
        """By the clock on the wall, which goes on while a laptop sleeps."""
        return not self.stopped.is_set() and datetime.now() < self.ends

    def _listen(self) -> None:
        with self:
            while self.is_open:
                self.handle_request()
            self.stopped.set()

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._room.acquire(blocking=False)

    def finish_request(self, request: Any, client_address: Any) -> None:
        connection: socket.socket = request
        try:
            connection.settimeout(self.sharing.limits.silence_s)
            with suppress(OSError):  # a phone that walked out of range
                super().finish_request(request, client_address)
        finally:
            self._room.release()


class _Request(BaseHTTPRequestHandler):
    @property
    def _listener(self) -> _Listener:
        assert isinstance(self.server, _Listener)
        return self.server

    def log_message(self, format: str, *args: Any) -> None:
        pass

    def version_string(self) -> str:
        return "airtally"

    def do_GET(self) -> None:
        name = self.path.partition("?")[0].removeprefix("/") or "index.html"
        if page := self._listener.pages.get(name):
            self._send(HTTPStatus.OK, page, MEDIA_TYPES[PurePosixPath(name).suffix], _PAGES_KEPT)
        elif name == "shared/kit":
            self._with_key(lambda: self._send(HTTPStatus.OK, self._listener.sharing.kit()))
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")

    def do_POST(self) -> None:
        if self.path == "/shared/entries":
            self._with_key(self._entries)
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")

    def _entries(self) -> None:
        listener, stated = self._listener, self.headers.get("Content-Length", "")
        most = listener.sharing.limits.request_bytes
        if not (stated.isascii() and stated.isdecimal()):
            return self._refuse(HTTPStatus.LENGTH_REQUIRED, "The request does not give its length.")
        if len(stated) > 12 or int(stated) > most:
            return self._refuse(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"A request may have {most:,} bytes.")
        content = self.rfile.read(int(stated))
        if len(content) < int(stated) or not listener.is_open:
            return self._refuse(HTTPStatus.BAD_REQUEST, "The link was cut. Send them again.")
        status, answer = listener.sharing.take(content, listener.audit)
        return self._send(status, json.dumps(answer).encode())

    def _with_key(self, answer: Callable[[], None]) -> None:
        listener, given = self._listener, self.headers.get("Authorization", "").encode(errors="replace")
        if not (listener.is_open and hmac.compare_digest(given, f"Bearer {listener.key}".encode())):
            return self._refuse(HTTPStatus.FORBIDDEN, "The key has ended. Scan the laptop's code again.")
        try:
            return answer()
        except InputError as error:
            said = Display(way=Way.REPORT).say(error.finding).replace(str(listener.sharing.folder), "")
            return self._refuse(HTTPStatus.UNPROCESSABLE_ENTITY, f"The laptop says: {said}")

    def _refuse(self, status: HTTPStatus, why: str) -> None:
        self._send(status, json.dumps({"error": why}).encode())

    def _send(
        self, status: HTTPStatus, content: bytes, kind: str = MEDIA_TYPES[".json"], kept: str = "no-store"
    ) -> None:
        self.send_response(status)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(content)))
        self.send_header("Cache-Control", kept)
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("X-Frame-Options", "DENY")
        self.end_headers()
        self.wfile.write(content)
