"""Start: a new audit, a recent one, any folder, or the example."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from nicegui import ui

from airtally.app.workspace import places
from airtally.audit.folder import SETTINGS, SITE
from airtally.web.desk import desk
from airtally.web.frame import START, Page
from airtally.web.kit.fields import Field
from airtally.web.kit.parts import Tag, button, card, grid, icon, link, more, row
from airtally.web.kit.tab import Tab

_MOST_FOLDERS = 300


async def _open(tab: Tab, folder: Path) -> None:
    await tab.save(partial(desk.open, folder))
    ui.navigate.to("/")


def _build(tab: Tab) -> None:
    with Tag("div", classes="columns"):
        with Tag("div", classes="stack"):
            _new(tab)
            with card("The example", "A finished audit of a simulated plant. Change what you like."), row():
                link("Open the example", EXAMPLE.path, "science")
        with card("Open an audit"):
            _recent(tab)
            with more("Browse for a folder"):
                chosen = _picker("Folder", places.usual_parent())
                with row():
                    button("Open this folder", lambda: _open(tab, chosen()), "folder_open")
                Tag(
                    "p",
                    "A folder that is no audit yet gets an audit's blank files. Its own stay as they are.",
                    "small",
                )


def _new(tab: Tab) -> None:
    def start() -> None:
        workspace = desk.open(places.unused_folder(parent(), name.text), us=units.text == "us")
        workspace.set(SETTINGS, "Set “Units”", {("units",): units.text})
        if name.text:
            workspace.set(SITE, "Set “Name”", {("name",): name.text})

    async def create() -> None:
        await tab.save(start)
        ui.navigate.to("/")

    with card("New audit", "It is one folder on this computer. Nothing goes to the internet."):
        with grid():
            name = Field("Name of the plant", example="Northside works")
            units = Field(
                "Units", value="metric", choices={"metric": "Metric: bar, l/min", "us": "US: psig, cfm"}
            )
        where = Tag("p", classes="small")
        with more("Keep it somewhere else"):
            parent = _picker(
                "Keep it in", places.usual_parent(), lambda at: where.write(f"It will be kept in {at}")
            )
        with row():
            button("Start the audit", create, "add", primary=True)


def _recent(tab: Tab) -> None:
    if not (folders := places.recent()):
        Tag("p", "The audits that you open will be listed here.", "lead")
        return
    with Tag("ul", classes="list"):
        for folder in folders:
            with Tag("li"):
                icon("folder")
                with Tag("div"):
                    Tag("b", folder.name)
                    Tag("small", str(folder.parent))
                button("Open", partial(_open, tab, folder), about=folder.name)


def _picker(label: str, start: Path, tell: Callable[[Path], object] = lambda at: None) -> Callable[[], Path]:
    """The only part of the app that looks outside the audit, and it lists nothing but folders."""
    chosen = [start]

    def go(folder: Path) -> None:
        found = places.folders_in(folder) if folder != start or start.exists() else []
        chosen[0] = folder
        tell(folder)
        with listing.clear():
            if folder.parent != folder:
                with Tag("li"):
                    above = next((each for each in folder.parents if each.is_dir()), folder.parent)
                    button("Up one folder", partial(enter, above), "arrow_upward", quiet=True)
            for path, is_audit in found[:_MOST_FOLDERS]:
                with Tag("li"):
                    button(path.name or str(path), partial(enter, path), "folder", quiet=True)
                    if is_audit:
                        Tag("span", "audit", "word")
            if len(found) > _MOST_FOLDERS:
                Tag("li", "There are more. Type the path of the one that you want.", "small")

    def enter(folder: Path) -> None:
        go(folder)
        field.show(str(folder))
        field.complain("")
        listing.client.run_javascript(f"airtally.focus('#{listing.html_id} button')")

    def typed(text: str) -> Path:
        return Path(text.strip('"')).expanduser().absolute() if text else start

    def result() -> Path:
        go(typed(field.text))  # a path that was refused is refused again, and no other taken in its place
        return chosen[0]

    field = Field(label, lambda text: go(typed(text)), value=str(start), help="Type a path, or pick below.")
    listing = Tag("ul", classes="list picker")
    go(start)
    return lambda: chosen[0] if typed(field.text) == chosen[0] else result()


def _example(tab: Tab) -> None:
    def opened(folder: Path) -> None:
        desk.open(folder)
        tab.client.run_javascript("location.replace('/')")

    tab.later("Testing a simulated plant", places.example, opened)


PAGE = Page(
    START, "Start", _build, "folder_open",
    "Find what compressed-air leaks cost, and prove what repairs save.", needs_audit=False,
)  # fmt: skip
EXAMPLE = Page(
    "/example", "The example", _example, lead="It is made once, which takes a little while.", under=START,
    needs_audit=False,
)  # fmt: skip
