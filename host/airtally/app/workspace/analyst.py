"""The audit's figures, kept up to date in the background."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from threading import Lock, Thread

from airtally.app.audit import run_audit
from airtally.audit import Audit
from airtally.base.errors import InputError
from airtally.base.findings import Finding, Level
from airtally.base.memory import Memory
from airtally.base.progress import Cancelled, Progress

_ROUNDS_REMEMBERED = 3  # so that an undo is as quick as can be


@dataclass(frozen=True)
class Analysis:
    """Of one revision of the folder. It has an audit, or else the problem that allows none."""

    revision: int
    audit: Audit | None
    problem: Finding | None = None
    derived: Memory = field(default_factory=lambda: Memory(rounds=1))  # whatever pages work out from it


class Analyst:
    def __init__(self, folder: Path, revision: Callable[[], int]) -> None:
        self._folder, self._revision, self._lock = folder, revision, Lock()
        self._thread: Thread | None = None
        self._cancelled_at: int | None = None
        self.memory = Memory(_ROUNDS_REMEMBERED)
        self.latest: Analysis | None = None
        self.share = 0.0  # of the analysis that is running

    def current(self) -> Analysis | None:
        """The analysis of the folder as it stands. If there is none yet, it is started."""
        with self._lock:
            revision = self._revision()
            if self.latest and self.latest.revision == revision:
                return self.latest
            if not self.cancelled and not (self._thread and self._thread.is_alive()):
                self.share = 0.0
                self._thread = Thread(target=self._run, args=(revision,), name="analysis", daemon=True)
                self._thread.start()
            return None

    def wait(self, progress: Progress | None = None) -> Analysis:
        """The same, for a caller that may block."""
        self.resume()
        while not (analysis := self.current()):
            if self.cancelled:
                raise Cancelled
            if progress:
                progress(self.share)
            if self._thread:
                self._thread.join(0.1)
        return analysis

    @property
    def cancelled(self) -> bool:
        """It holds until the folder changes, or until `resume`."""
        return self._cancelled_at == self._revision()

    def cancel(self) -> None:
        self._cancelled_at = self._revision()

    def resume(self) -> None:
        self._cancelled_at = None

    def _run(self, revision: int) -> None:
        def note(share: float) -> None:
            self.share = share

        progress = Progress(note, lambda: self.cancelled or self._revision() != revision)
        self.memory.begin()
        try:
            analysis = Analysis(revision, run_audit(self._folder, None, progress, self.memory))
            self.memory.end()
        except Cancelled:
            return
        except InputError as error:
            analysis = Analysis(revision, None, error.finding)
        except Exception as error:
            if not isinstance(error, OSError):
                logging.getLogger(__name__).exception("The analysis failed")
            problem = Finding("analysis_failed", Level.INVALID, error=type(error).__name__)
            analysis = Analysis(revision, None, problem)
        self.latest = analysis
