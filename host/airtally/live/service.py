"""The loop: read what is new, announce the alarms, report the status, and save."""

import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from airtally.base.errors import InputError
from airtally.base.findings import Finding, Level
from airtally.base.progress import UNWATCHED
from airtally.live.announcer import AlarmEvent
from airtally.live.inlet import Inlet
from airtally.live.session import Session
from airtally.monitor.arrays import Floats

SAVE_S = 600.0  # rows since the last save are read again after a kill, so this only spares the disk
_FIGURES_S = 300.0  # they are slow to work out, and slow to change
_LATEST_MINUTES = 10  # a status gives their mean, which spans a compressor's cycle
_FIRST_ROWS = 10  # with fewer, a log may be unreadable only because it has just begun
_CLOCK_RESTARTS = ("time_starts_again", "no_am_or_pm")  # how the reader refuses some clocks that are set back


@dataclass(frozen=True)
class Status:
    """What the building system is told. Values are SI, with an absolute pressure."""

    burst: bool
    leak: bool
    sensor: bool
    time: str | None  # of the last row
    age_s: float  # since that row came
    pressure_pa: float | None = None
    power_w: float | None = None
    demand_m3_s: float | None = None
    leak_m3_s: float | None = None
    share_of_power: float | None = None
    upper_bound: bool = False


Outlet = Callable[[Status], None]


def watch(
    session: Session, inlet: Inlet, outlets: Sequence[Outlet], poll_s: float, stop: threading.Event,
    tell: Callable[[Finding], None], now: Callable[[], float] = time.monotonic,
) -> None:  # fmt: skip
    """Until `stop` is set. A status waits until all rows are read, so an old burst shuts nothing off."""
    heard = saved = now()
    figured, figures, said, is_saved = -np.inf, dict[str, Any](), set[Finding](), True
    tell(Finding("watching"))
    with tempfile.TemporaryDirectory(prefix="airtally-") as folder:
        while not stop.is_set():
            count, problems = _read(session, inlet, Path(folder) / inlet.name, stop)
            for problem in problems - said:
                tell(Finding("rows_left_out", Level.CAUTION, cause=problem))
            said = problems or said
            if count:
                heard, is_saved = now(), False
            events = session.note_alarms(0.0 if count else now() - heard)
            for event in events:
                tell(_news_of(event))
            if stop.is_set():
                break
            if not is_saved and (events or now() - saved > SAVE_S):
                session.save(inlet.saved)
                saved, is_saved = now(), True
            if outlets and (count or figured == -np.inf) and (events or now() - figured > _FIGURES_S):
                figures = _figures(session)
                figured = now() if figures else figured
            for outlet in outlets:
                outlet(_status(session, now() - heard, figures))
            stop.wait(poll_s)
    session.save(inlet.saved)


def _news_of(event: AlarmEvent) -> Finding:
    moment = event["cleared"] or event["time"]
    values = {"kind": event["kind"].upper(), "event": event["event"], "time_s": event["time_s"]}
    case = "dated" if moment else "elapsed"
    return Finding("alarm_event", Level.CAUTION, case=case, moment=moment, said=event["message"], **values)


def _read(session: Session, inlet: Inlet, path: Path, stop: threading.Event) -> tuple[int, set[Finding]]:
    count, problems = 0, set[Finding]()
    for table in inlet.tables():
        path.write_bytes(table)
        before = session.rows_read
        try:
            session.read([path], UNWATCHED, inlet)
        except InputError as error:
            if error.finding.code in _CLOCK_RESTARTS and inlet.cut(error.finding.values["row"]):
                continue
            # A wrong set-up stops the command. A log that has only just begun, or a bad stretch, does not.
            is_wrong = not session.is_reading and table.count(b"\n") > _FIRST_ROWS
            if is_wrong or error.finding.code == "state_not_written":
                raise
            if session.is_reading:
                problems.add(error.finding)
        count += session.rows_read - before
        if session.has_unsaved_blocks:
            session.save(inlet.saved)
        if stop.is_set():
            break
    return count, problems


def _figures(session: Session) -> dict[str, Any]:
    if (result := session.recent_result()) is None:
        return {}
    figures: dict[str, Any] = {"share_of_power": result.share_of_power, "upper_bound": result.upper_bound}
    for key in ("pressure_pa", "power_w", "demand_m3_s", "leak_m3_s"):
        values: Floats | None = getattr(result.series, key)
        recent = np.zeros(0) if values is None else values[-_LATEST_MINUTES:]
        figures[key] = float(np.nanmean(recent)) if np.isfinite(recent).any() else None
    return figures


def _status(session: Session, age_s: float, figures: dict[str, Any]) -> Status:
    kinds, last = {alarm["kind"] for alarm in session.active}, session.last_time
    return Status("burst" in kinds, "leak" in kinds, "sensor" in kinds, last, round(age_s, 1), **figures)
