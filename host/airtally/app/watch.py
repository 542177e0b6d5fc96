"""What a monitor has seen: one that the app runs on a growing log, or another, by its state file."""

import hashlib
import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from threading import Event, Lock, Thread
from typing import Literal

from airtally.app.monitor import MonitorRequest, carry_on, without_flows
from airtally.app.site import SiteOptions
from airtally.app.workspace import Workspace, places
from airtally.app.workspace.preview import read_options
from airtally.audit.folder import SITE
from airtally.base.errors import InputError
from airtally.base.findings import Finding, Level, questions_in
from airtally.live import onlooker
from airtally.live.announcer import AlarmEvent
from airtally.live.options import LiveOptions
from airtally.live.service import SAVE_S
from airtally.live.session import Session
from airtally.monitor import MonitorResult

Condition = Literal["starting", "live", "stale", "stopped"]
Say = Callable[[Finding], str]
POLL_S = 2.0
_SILENT_S, _SILENT_STEPS = 600.0, 2  # with no row for both of these, a log has gone stale
_REST = 10  # times as long as the figures took, before they are worked out again
_WANTED_S = 30.0  # after a page last asked; with none open, no figures are worked out
_LAST_SAVE_S = 5.0


@dataclass(frozen=True, eq=False)
class Seen:
    result: MonitorResult | None  # None until a row has come
    alarms: Sequence[AlarmEvent]  # as they were announced: those that are on first, then the latest
    us: bool


def _seen(session: Session) -> Seen:
    result = session.result()
    if result and questions_in(result.findings):
        result = without_flows(result)
    alarms = sorted(session.announced, key=lambda each: (each["active"], each["time_s"]), reverse=True)
    return Seen(result, alarms, session.us)


class Watcher:
    """Works in a thread of its own. Any thread may read `seen` and `problem`."""

    _unheard_s = 0.0  # for which new rows may not show

    def __init__(self, workspace: Workspace, path: Path, say: Say) -> None:
        self.path, self._workspace, self._say = path, workspace, say
        self.seen: Seen | None = None
        self.problem: Finding | None = None
        self.heard_at = time.time()  # when rows last came
        self._site, self._stop, self._thread = workspace.read(SITE), Event(), Thread()
        self._asked_s = time.monotonic()

    @property
    def is_running(self) -> bool:
        raise NotImplementedError

    def condition(self) -> Condition:
        """To ask is also to say that someone is looking."""
        self._asked_s, result = time.monotonic(), self.seen and self.seen.result
        if self.seen is None and self._thread.is_alive():
            return "starting"
        if not self.is_running:
            return "stopped"
        step_s = (result.last_s - result.first_s) / max(result.rows - 1, 1) if result else 0.0
        longest_s = max(_SILENT_S, _SILENT_STEPS * step_s) + self._unheard_s
        return "stale" if time.time() - self.heard_at > longest_s else "live"

    @property
    def has_old_site(self) -> bool:
        return self._workspace.read(SITE) != self._site

    def stop(self, wait_s: float | None = None) -> None:
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join(wait_s)

    @property
    def _is_wanted(self) -> bool:
        return time.monotonic() - self._asked_s < _WANTED_S

    def _request(self) -> MonitorRequest:
        """A log is read as the audit's file of the same name is, with the corrections on that one's page."""
        workspace, self._site = self._workspace, self._workspace.read(SITE)
        facts = SiteOptions(None if self._site is None else workspace.path(SITE)).load()
        options = read_options(workspace, f"logs/{self.path.name}")
        return MonitorRequest([self.path], facts, options, modelled=False)

    def _read(self, state: Path) -> None:
        request = self._request()
        with onlooker.copy_of(state) as store:
            self.seen = _seen(Session(request.setup, request.facts.pricing, "balance", store, self._say))

    def _begin(self, work: Callable[[], object]) -> None:
        self._stop.clear()
        self._thread = Thread(target=self._try, args=(work,), name="watch", daemon=True)
        self._thread.start()

    def _try(self, work: Callable[[], object]) -> None:
        try:
            work()
        except InputError as error:
            self.problem = error.finding
        except OSError as error:
            self.problem = Finding("watched_file_lost", Level.INVALID, path=self.path, reason=error.strerror)
        except Exception as error:
            logging.getLogger(__name__).exception("The watch failed")
            self.problem = Finding("app_failed", Level.INVALID, error=type(error).__name__)


class OwnMonitor(Watcher):
    """Follows a growing log. Until it is started, it shows the history that it left."""

    def __init__(self, workspace: Workspace, path: Path, say: Say) -> None:
        super().__init__(workspace, path, say)
        self.state = workspace.own_folder("watch") / f"{hashlib.sha256(bytes(path)).hexdigest()[:16]}.state"
        self._follows, self._due_s = False, 0.0
        self._shown: tuple[object, ...] = ()
        self._rows: int | None = None
        if self.state.exists():
            self._begin(lambda: self._read(self.state))

    @property
    def is_running(self) -> bool:
        return self._follows and self._thread.is_alive()

    def start(self) -> None:
        self.stop()
        self.seen, self.problem, self._shown, self._rows, self._follows = None, None, (), None, True
        self._begin(self._follow)

    def _follow(self) -> None:
        live = LiveOptions(self.state, follow=True, poll_s=POLL_S)
        self.heard_at = self.path.stat().st_mtime
        carry_on(self._request(), live, self._say, self._tell, self._stop, look=self._look)

    def _tell(self, news: Finding) -> None:
        if news.code == "rows_left_out":
            self.problem = news

    def _look(self, session: Session) -> None:
        if self._rows not in (None, session.rows_read):
            self.heard_at = time.time()
        self._rows, alarms, start_s = session.rows_read, session.announced, time.monotonic()
        has_news = self._shown[:1] != (alarms,)
        if has_news or (self._shown[1] != self._rows and self._is_wanted and start_s >= self._due_s):
            self.seen, self._shown = _seen(session), (alarms, self._rows)
            self._due_s = start_s + _REST * (time.monotonic() - start_s)


class OtherMonitor(Watcher):
    """One that runs elsewhere. Its state file is only ever copied."""

    _unheard_s = SAVE_S

    def __init__(self, workspace: Workspace, path: Path, say: Say) -> None:
        super().__init__(workspace, path, say)
        self._is_in_use, self._stamp = False, None
        self._begin(self._poll)

    @property
    def is_running(self) -> bool:
        return self._is_in_use

    def _poll(self) -> None:
        while not self._stop.is_set():
            if self._is_wanted:
                self._try(self._refresh)
                self.seen = self.seen or Seen(None, (), False)
            self._stop.wait(POLL_S)

    def _refresh(self) -> None:
        self._is_in_use = onlooker.is_in_use(self.path)
        if (stamp := onlooker.stamp_of(self.path)) != self._stamp or self.has_old_site or self.problem:
            saved_at, before = self.path.stat().st_mtime, _last_s(self.seen)
            self._read(self.path)
            # A save may be of no more than the alarm that the log has fallen silent.
            if self._stamp is None or _last_s(self.seen) != before:
                self.heard_at = saved_at
            self._stamp, self.problem = stamp, None


def _last_s(seen: Seen | None) -> float | None:
    return seen.result.last_s if seen and seen.result else None


class Watchers:
    """One for each audit. It goes on while another audit is open, until it is stopped or the app is."""

    def __init__(self, say: Say) -> None:
        self._say, self._lock = say, Lock()
        self._by_folder: dict[Path, Watcher | None] = {}

    def of(self, workspace: Workspace) -> Watcher | None:
        if workspace.folder not in self._by_folder:
            path = places.watched(workspace.folder)
            self._by_folder[workspace.folder] = path and self._made(workspace, path)
        return self._by_folder[workspace.folder]

    def choose(self, workspace: Workspace, path: Path | None) -> None:
        """A log is followed at once. None stops, and keeps the history for when that file is chosen again."""
        with self._lock:
            if path and not path.is_file():
                raise InputError.of("watched_file_lost", path=path, reason="there is no such file")
            if old := self._by_folder.get(workspace.folder):
                old.stop()
            self._by_folder[workspace.folder] = new = path and self._made(workspace, path)
            places.remember_watched(workspace.folder, path)
            if isinstance(new, OwnMonitor):
                new.start()

    def _made(self, workspace: Workspace, path: Path) -> Watcher:
        for each in self._by_folder.values():
            if isinstance(each, OwnMonitor) and each.is_running and path.resolve() == each.state:
                raise InputError.of("state_is_the_apps", name=each.path.name)
        is_state = onlooker.is_database(path) or (path.suffix == ".state" and not path.exists())
        return (OtherMonitor if is_state else OwnMonitor)(workspace, path, self._say)

    def close(self) -> None:
        for each in filter(None, [*self._by_folder.values()]):
            each.stop(_LAST_SAVE_S)
