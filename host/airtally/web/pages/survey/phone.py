"""Phone: sharing, the phone's pages and files, what has arrived, and clashes."""

from functools import partial

import segno

from airtally.app.repairs.phones import Arrived, arrived_in, read_phone_file
from airtally.app.repairs.saving import take_in
from airtally.app.workspace.intake import Arrival
from airtally.base.errors import InputError
from airtally.base.findings import Finding
from airtally.render.survey.qr import as_svg
from airtally.views.survey.phones import answers_to, arrivals
from airtally.walk.kit import audit_kit, plain_kit
from airtally.walk.sharing import USUAL_HOURS, USUAL_PORT, Sharing, own_addresses
from airtally.walk.site import zipped_site
from airtally.web import routes
from airtally.web.desk import desk
from airtally.web.frame import Page
from airtally.web.kit.blocks import show_blocks, show_findings
from airtally.web.kit.drop import drop_zone
from airtally.web.kit.fields import Field
from airtally.web.kit.following import Following
from airtally.web.kit.parts import Tag, button, card, empty, grid, help_on, link, notice, row
from airtally.web.kit.tab import Tab
from airtally.web.pages.survey import common

_LOOPBACK, _LAST_PORT = "127.0.0.1", 65535
_HOURS = {"1": "1 hour", "4": "4 hours", "8": "8 hours", "24": "1 day", "72": "3 days"}


def _build(tab: Tab) -> None:
    workspace = tab.workspace

    def show(found: Arrived) -> None:
        with clashes.clear():
            _clashes(tab, found, following)
        with listed.clear():
            show_findings(found.problems, tab.display)
            if not found.inbox.entries:
                empty("smartphone", "Nothing yet", "Entries come by sharing, or in a phone's file.")
                return
            show_blocks([arrivals(found)], tab.display, 3)
            with row():
                link("See the survey", "/survey")

    async def take(files: list[Arrival]) -> None:
        said.clear()
        imported = await following.change(
            lambda: take_in(workspace, [read_phone_file(f.path) for f in files])
        )
        count = imported.taken.entries
        done = "" if not count and imported.taken.waiting else tab.say(Finding("entries_taken", count=count))
        rest = (
            each for each in imported.change.findings if each.code not in ("phone_clash", "entries_taken")
        )
        common.tell(
            said, rest, tab.display, done if imported.change.files else "These had all arrived before."
        )

    following = Following(tab, partial(arrived_in, workspace.folder), show)
    clashes = Tag("div", classes="stack")
    _sharing(tab, desk.sharing_of(workspace))
    with card("What has arrived"):
        listed = Tag("div", classes="stack")
        text = "“Save a file” on the phone's Send page makes it. Adding one twice changes nothing."
        drop_zone(tab, "Drop a phone's file here", text, take)
        said = Tag("div", classes="stack", role="status")
    _hosting(tab)


def _clashes(tab: Tab, found: Arrived, following: Following[Arrived]) -> None:
    if not found.questions:
        return
    with card("Clashes to settle", "The sums of tags that rest on them are held back until then.", "clashes"):
        for question in found.questions:
            with notice(tab.say(question), "doubtful"), row():
                for answer, words in answers_to(question).items():
                    settle = partial(take_in, tab.workspace, (), {question.values["key"]: answer})
                    button(words, partial(following.change, settle))


def _sharing(tab: Tab, sharing: Sharing) -> None:
    async def start() -> None:
        if not (port.text.isdecimal() and len(port.text) < 6 and int(port.text) <= _LAST_PORT):
            raise InputError.of("whole_number_wanted", label=port.label, least=0, most=_LAST_PORT)
        await tab.save(partial(sharing.start, host.text, int(port.text), float(hours.text)))

    def update() -> None:
        address, ends = sharing.address, sharing.ends
        if shown == [address]:
            return
        shown[:] = [address]
        off.set("hidden", bool(address))
        with on.clear():
            if address and ends:
                _code(address, f"{ends:%A %H:%M}", tab, sharing)

    addresses = {each: each for each in own_addresses()} | {_LOOPBACK: "This computer only"}
    lead = "A phone on the same Wi-Fi or hotspot takes this survey, and sends its entries home by itself."
    with card("Sharing", lead) as section:
        with Tag("div", classes="stack") as off:
            with grid():
                host = Field(
                    "This laptop's address", value=next(iter(addresses)), choices=addresses,
                    help="On the phone's network." if len(addresses) > 1 else "Join a network, then reload.",
                )  # fmt: skip
                hours = Field("End after", value=f"{USUAL_HOURS:g}", choices=_HOURS)
                port = Field(
                    "Port", value=str(USUAL_PORT), help="Keep it: a phone stores entries by address."
                )
            with row():
                button("Turn sharing on", start, "wifi_tethering", primary=True).set("data-key", "sharing")
                Tag("span", "Sharing is off.", "small")
        on, shown = Tag("div", classes="stack", role="status"), list[str | None]()
        Tag(
            "p",
            "Sharing gives a plain HTTP address. The phone works out of range while its tab stays open, "
            "keeps its entries and takes photos. It may not reopen out of range, and has no live camera for "
            "QR codes. Nothing is encrypted, so use a network that you trust.",
            "lead",
        )
        help_on(
            "The phone cannot connect?",
            "Allow Python through the laptop's firewall, and avoid a guest network, which keeps devices "
            "apart. The phone's own hotspot works with no signal.",
        )
    tab.watch(section, update)


def _code(address: str, until: str, tab: Tab, sharing: Sharing) -> None:
    picture = routes.offer(as_svg(segno.make_qr(address), scale=6), "image/svg+xml")
    with Tag("div", classes="shared"):
        Tag("img", src=picture, alt="QR code of the address")
        with Tag("div", classes="stack"):
            notice(f"Sharing is on until {until}, or until this audit or the app is closed.", "good")
            is_local = address.startswith(f"http://{_LOOPBACK}:")
            Tag(
                "p",
                "No phone can reach this address." if is_local else "Scan the code with the phone's camera.",
            )
            Tag("code", address, id="shared-address")
            Tag("p", "Whoever has it can read this survey and add to it, and reach nothing else.", "small")
            with row():
                button("Turn sharing off", partial(tab.save, sharing.stop)).set("data-key", "sharing")


def _hosting(tab: Tab) -> None:
    async def pages() -> None:
        content = await tab.work("Packing the pages", lambda _: zipped_site(plain_kit(us=tab.display.us)))
        common.download(tab, content, "phone pages.zip")

    async def kit() -> None:
        workspace = tab.workspace
        content = await tab.work(
            "Packing the audit", lambda _: audit_kit(workspace.folder, modelled=workspace.modelled_tags())
        )
        common.download(tab, content, "for a phone.json")

    lead = "From an HTTPS address the pages install, and reopen with no network. Best for a long survey."
    with card("Host the pages yourself", lead):
        with Tag("ol"):
            Tag("li", "Unpack the pages into any folder of an HTTPS web server. They hold none of your data.")
            Tag("li", "Open that address on the phone, and add it to the home screen before entering leaks.")
            Tag("li", "Send the audit's file to the phone, and open it on the Send page.")
            Tag("li", "After the walk, save a file on the phone, and drop it here.")
        with row():
            button("The phone's pages", pages, "download")
            button("The audit, for a phone", kit, "download")
            Tag("a", "Try the pages on this computer", href="/walk/index.html", target="_blank")


PAGE = Page("/phone", "Phone", _build, "smartphone", "Enter leaks and repairs on foot, with no signal.")
