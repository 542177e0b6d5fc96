"""What the walk-round's pages share."""

import mimetypes
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from urllib.parse import urlencode

from airtally.app.audit.photos import small_jpeg
from airtally.app.repairs.reading import Repairs
from airtally.app.workspace.places import safe_name
from airtally.base.errors import InputError
from airtally.base.findings import Finding, Level, has
from airtally.survey import Leak
from airtally.views.display import Display
from airtally.web import routes
from airtally.web.kit.blocks import show_findings
from airtally.web.kit.parts import Tag, more, notice
from airtally.web.kit.tab import Tab

_SAID_ELSEWHERE = ("phone_clash", "tags_held_back", "empty_survey")


def address_of(leak: Leak) -> str:
    return f"/repairs/leak?{urlencode({'tag': leak.tag, 'zone': leak.zone})}"


def download(tab: Tab, content: bytes, name: str) -> None:
    name = safe_name(f"{tab.workspace.folder.name} {name}")
    kind = mimetypes.types_map.get(Path(name).suffix, "application/octet-stream")
    tab.client.download(routes.offer(content, kind, name), name)


def tell(region: Tag, findings: Iterable[Finding], display: Display, done: str = "") -> None:
    if not region.is_deleted:
        with region.clear():
            if done:
                notice(done, "good")
            show_findings(findings, display)


def show_photo(tab: Tab, name: str, leak: Leak) -> None:
    address = routes.offer(partial(_small, tab.workspace.path(name)), "image/jpeg")
    with Tag("figure", classes="snapshot"):
        Tag("img", src=address, alt=f"Photo of {leak.label}")
        Tag("figcaption", name, "small")


def _small(path: Path) -> bytes:
    try:
        return small_jpeg(path)
    except InputError:
        return b""  # the browser then shows the description


def show_alerts(repairs: Repairs, display: Display) -> None:
    """What keeps leaks out of the figures."""
    if has(repairs.findings, "phone_clash"):
        notice("A phone's entry clashes with the survey.", "doubtful", ("Settle it", "/phone#clashes"))
    grave = (each for each in repairs.findings if each.level is Level.INVALID)
    show_findings((each for each in grave if each.code not in _SAID_ELSEWHERE), display)


def show_remarks(repairs: Repairs, display: Display, findings: Iterable[Finding]) -> None:
    rest = [each for each in findings if each.level is not Level.INVALID and each.code not in _SAID_ELSEWHERE]
    if rest and repairs.board.jobs:
        with more("What was assumed and noticed"):
            show_findings(rest, display)
