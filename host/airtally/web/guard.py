"""Lets in only this computer's own browser tabs that have been given the key."""

import secrets
from collections.abc import Iterable

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_REFUSALS = {
    401: "This page needs airtally's key. Open the whole address that airtally printed when it last started.",
    403: "airtally answers only its own pages, at the address that it printed.",
}
_POLICY_VIOLATION = 1008
# NiceGUI's pages have inline scripts and compile their templates. Nothing may come from another host.
_POLICY = (
    "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; connect-src 'self' ws://{host}; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'self'"
)


class Guard:
    """Round every request and every WebSocket."""

    def __init__(self, app: ASGIApp, port: int, key: str) -> None:
        self.app, self._key = app, key
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}
        self._cookie = f"airtally-{port}"  # cookies do not tell ports apart, and two apps may run

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        request = HTTPConnection(scope)
        has_key = self._is_key(request.query_params.getlist("key"))
        if status := self._refusal(request, has_key):
            if scope["type"] == "websocket":
                return await send({"type": "websocket.close", "code": _POLICY_VIOLATION})
            return await PlainTextResponse(_REFUSALS[status], status)(scope, receive, send)

        async def send_marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.setdefault("Content-Security-Policy", _POLICY.format(host=request.headers["host"]))
                headers["X-Content-Type-Options"] = "nosniff"
                headers["Referrer-Policy"] = "same-origin"
                if has_key:
                    cookie = f"{self._cookie}={self._key}; Path=/; HttpOnly; SameSite=Strict"
                    headers.append("Set-Cookie", cookie)
            await send(message)

        # No proxy stands in front, so its headers mean nothing.
        own = [header for header in scope["headers"] if not header[0].startswith(b"x-forwarded-")]
        await self.app({**scope, "headers": own}, receive, send_marked)

    def _is_key(self, texts: Iterable[str]) -> bool:
        return any(
            secrets.compare_digest(text.encode(errors="replace"), self._key.encode()) for text in texts
        )

    def _refusal(self, request: HTTPConnection, has_key: bool) -> int | None:
        headers = request.headers
        hosts = [host.lower() for host in headers.getlist("host")]
        if len(hosts) != 1 or hosts[0] not in self._hosts:
            return 403
        if any(origin.lower() != f"http://{hosts[0]}" for origin in headers.getlist("origin")):
            return 403
        if has_key:
            return None
        if not self._is_key([request.cookies.get(self._cookie, "")]):
            return 401
        # A page on another port of this computer gets the cookie sent too, and a plain GET has no Origin.
        return 403 if headers.get("sec-fetch-site") in ("same-site", "cross-site") else None
