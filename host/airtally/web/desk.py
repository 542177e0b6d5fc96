"""What all tabs share: the one audit that is open, and the one box."""

from functools import partial
from pathlib import Path
from threading import Event

from airtally.app.audit import start_audit
from airtally.app.box.attended import Bench
from airtally.app.repairs.saving import take_in
from airtally.app.watch import Watchers
from airtally.app.workspace import Workspace, places
from airtally.base.errors import InputError
from airtally.render.audit import blank_folder
from airtally.views.display import Display
from airtally.views.options import Way
from airtally.walk.sharing import Sharing


class Desk:
    def __init__(self) -> None:
        self.workspace: Workspace | None = None
        self.watchers = Watchers(Display(way=Way.APP).say)
        self._sharing: Sharing | None = None
        self.bench = Bench()
        self.closing = Event()  # set when the app stops, so that long work does too

    def open(self, folder: Path, us: bool = False) -> Workspace:
        """A folder that is no audit yet gets the blank files."""
        try:
            if not places.holds_audit(folder):
                start_audit(folder, blank_folder(us))
            workspace = self.workspace
            if not (workspace and workspace.folder == folder.resolve()):
                workspace = Workspace(folder)
        except (OSError, ValueError):
            raise InputError.of("folder_not_listed", folder=folder) from None
        if self.workspace and self.workspace is not workspace:
            self.workspace.analyst.cancel()
            self._end_sharing()
        self.workspace = workspace
        places.remember(workspace.folder)
        return workspace

    def sharing_of(self, workspace: Workspace) -> Sharing:
        """Of the open audit's survey, with phones. It is off until it is started."""
        self._sharing = self._sharing or Sharing(
            workspace.folder, partial(take_in, workspace), modelled=workspace.modelled_tags
        )
        return self._sharing

    @property
    def is_sharing(self) -> bool:
        return bool(self._sharing and self._sharing.is_on)

    def _end_sharing(self) -> None:
        if self._sharing:
            self._sharing.stop()
        self._sharing = None

    def close(self) -> None:
        self.closing.set()
        self.bench.wait_until_free()  # so that a running test is stopped before the process ends
        self.watchers.close()
        self._end_sharing()
        if self.workspace:
            self.workspace.analyst.cancel()


desk = Desk()
