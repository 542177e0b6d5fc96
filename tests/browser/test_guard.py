"""Who may reach the app. Each request here goes to the test's own server."""

import http.client
from urllib.parse import urlsplit

import pytest

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {
    "Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "YWlydGFsbHktdGVzdC0xNg==",
}  # fmt: skip


def ask(app, path, method="GET", **headers):
    connection = http.client.HTTPConnection(app.host, timeout=120)
    try:
        connection.request(method, path, headers=headers)
        return connection.getresponse()
    finally:
        connection.close()


@pytest.fixture
def cookie(app):
    answer = ask(app, f"/?{urlsplit(app.address).query}")
    assert answer.status == 200
    assert "HttpOnly; SameSite=Strict" in answer.headers["Set-Cookie"]
    return answer.headers["Set-Cookie"].partition(";")[0]


@pytest.mark.parametrize("path", ["/", "/start", "/static/app.css", "/offered/x", "/nothing", "/?key=wrong"])
def test_every_address_needs_the_key_or_the_cookie(app, path):
    assert ask(app, path).status == 401
    assert ask(app, "/upload?name=a.csv", "POST").status == 401


@pytest.mark.parametrize(
    "header",
    [
        {"Host": "other.example"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_another_site_is_refused_even_with_the_cookie(app, cookie, header):
    assert ask(app, "/start", Cookie=cookie).status == 200
    assert ask(app, "/start", Cookie=cookie, **header).status == 403
    assert ask(app, SOCKET, Cookie=cookie, **UPGRADE, **header).status == 403


def test_the_websocket_needs_the_cookie(app, cookie):
    assert ask(app, SOCKET, Cookie=cookie, Origin=f"http://{app.host}", **UPGRADE).status == 101
    assert ask(app, SOCKET, Origin=f"http://{app.host}", **UPGRADE).status == 403


def test_no_address_reaches_a_file(app, cookie):
    assert ask(app, "/static/app.css", Cookie=cookie).status == 200
    assert ask(app, "/offered/..%2Fsite.toml", Cookie=cookie).status == 404
    assert ask(app, "/static/../server.py", Cookie=cookie).status == 404
