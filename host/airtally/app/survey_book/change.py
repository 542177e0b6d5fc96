"""What a use case would write into an audit folder."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from airtally.base.errors import InputError
from airtally.base.files import open_elsewhere, write_files
from airtally.base.findings import Finding, Level


@dataclass(frozen=True)
class Change:
    """Files to save, all or none. The app gives `files` and `seen` to its workspace; others `save`."""

    files: Mapping[str, bytes] = field(default_factory=dict[str, bytes])  # by their paths in the folder
    # The SHA-256 of what each was made from. One that is not here must not exist yet.
    seen: Mapping[str, str | None] = field(default_factory=dict[str, str | None])
    findings: list[Finding] = field(default_factory=list[Finding])

    def save(self, folder: Path) -> list[Finding]:
        """Refused if another program has saved one of the files meanwhile. Gives what there is to say."""
        paths = {folder / name: content for name, content in self.files.items()}
        for name, path in zip(self.files, paths, strict=True):
            now = hashlib.sha256(path.read_bytes()).hexdigest() if path.exists() else None
            if now != self.seen.get(name):
                raise InputError(Finding("sheet_not_changed", Level.INVALID, case="stale").about(name))
        for path in paths:
            path.parent.mkdir(parents=True, exist_ok=True)
        write_files(paths)
        return [*self.findings, *open_elsewhere(paths)]
