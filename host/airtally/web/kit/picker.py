"""Choosing a folder of this computer."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from airtally.app.workspace import places
from airtally.web.kit.fields import Field
from airtally.web.kit.parts import Tag, button

_MOST_FOLDERS = 300


def folder_picker(
    label: str, start: Path, tell: Callable[[Path], object] = lambda at: None
) -> Callable[[], Path]:
    """The only part of the app that looks outside the audit."""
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
