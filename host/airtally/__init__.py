"""Measure compressed-air leaks, say how sure the figure is, and price them."""

# The simulated box imports this on MicroPython too, and `--help` must stay quick: so nothing heavy.
from airtally.base import released

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pathlib import Path

    from airtally.audit.evidence import Evidence
    from airtally.base.findings import Finding


def _sentence(finding: "Finding") -> str:
    from airtally.views.display import Display

    return Display().say(finding)


def _read_folder(folder: "str | Path", site_file: "str | Path | None") -> "Evidence":
    from pathlib import Path

    from airtally.app.audit.read import read_folder
    from airtally.app.site import SiteOptions

    return read_folder(folder, SiteOptions(Path(site_file) if site_file else None))


released.supplied.update(sentence=_sentence, read_folder=_read_folder)
