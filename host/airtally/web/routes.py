"""What the pages fetch and send apart from themselves: pictures, downloads and uploads.

No address names a path. Each holds a token for something that a page has offered.
"""

import secrets
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePosixPath
from threading import Lock
from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import PlainTextResponse, Response
from starlette.requests import ClientDisconnect

from airtally.app.workspace import intake
from airtally.base.errors import InputError
from airtally.walk.kit import audit_kit, plain_kit
from airtally.walk.sharing import MEDIA_TYPES
from airtally.walk.site import KIT, pages
from airtally.web.desk import desk

router = APIRouter()
_MOST_OFFERS = 2000
_MOST_BYTES = 200_000_000
_PLOT_BYTES = 3_000_000  # about what the result behind a plot holds
drawing = Lock()  # matplotlib draws one figure at a time


@dataclass
class _Offer:
    content: bytes | Callable[[], bytes]
    media_type: str
    name: str
    about: tuple[object, str] | None  # held, so that no other object takes its id while the offer stands
    size_bytes: int


_offers = OrderedDict[str, _Offer]()
_tokens: dict[str, str] = {}


def offer(
    content: bytes | Callable[[], bytes],
    media_type: str,
    name: str = "",
    about: tuple[object, str] | None = None,
) -> str:
    """An address for this content. A function is called when the browser first asks, off the event loop.

    With a `name` it is a download. Offers `about` the same object, shown in the same way, share one content.
    """
    key = f"{id(about[0])} {about[1]}" if about else ""
    if (token := _tokens.get(key, "")) not in _offers:
        token = secrets.token_urlsafe(12)
        _offers[token] = _Offer(
            content, media_type, name, about, len(content) if isinstance(content, bytes) else _PLOT_BYTES
        )
        if about:
            _tokens[key] = token
    _offers.move_to_end(token)
    _forget_oldest()
    return f"/offered/{token}"


def _forget_oldest() -> None:
    size = sum(each.size_bytes for each in _offers.values())
    while len(_offers) > _MOST_OFFERS or (size > _MOST_BYTES and len(_offers) > 1):
        _, old = _offers.popitem(last=False)
        size -= old.size_bytes
        if old.about:
            _tokens.pop(f"{id(old.about[0])} {old.about[1]}", None)


@router.get("/offered/{token}")
def fetch(token: str) -> Response:
    if not (found := _offers.get(token)):
        raise HTTPException(404)
    if not isinstance(found.content, bytes):
        with drawing:
            found.content = found.content if isinstance(found.content, bytes) else found.content()
    headers = {"Cache-Control": "private, max-age=86400", "Content-Security-Policy": "sandbox"}
    if found.name:
        headers["Content-Disposition"] = f"attachment; filename*=UTF-8''{quote(found.name, safe='')}"
    return Response(found.content, media_type=found.media_type, headers=headers)


@router.get("/walk/")
@router.get("/walk/{name}")
def phone_page(name: str = "index.html") -> Response:
    """The phone's pages, for this computer. Phones get them from the sharing."""
    workspace = desk.workspace
    try:
        if name != KIT:
            content = pages()[name]
        elif workspace:
            content = audit_kit(workspace.folder, modelled=workspace.modelled_tags())
        else:
            content = plain_kit()
    except (KeyError, InputError):
        raise HTTPException(404) from None
    return Response(content, media_type=MEDIA_TYPES[PurePosixPath(name).suffix])


@router.post("/upload")
async def upload(request: Request, name: str) -> Response:
    """Answers with a token, which the page then hands to whatever takes the file."""
    if not desk.workspace:
        raise HTTPException(409)
    try:
        with intake.receiving(desk.workspace, name, int(request.headers.get("content-length", 0))) as arrival:
            async for chunk in request.stream():
                arrival.write(chunk)
    except InputError as error:
        return PlainTextResponse(str(error), 413)
    except ClientDisconnect:
        return Response(status_code=400)
    return PlainTextResponse(arrival.token)
