"""A running monitor's condition and alarms, in words."""

import time

from airtally.app.watch import Condition, OwnMonitor, Seen, Watcher
from airtally.live.announcer import AlarmEvent
from airtally.views import blocks as b
from airtally.views.display import Display
from airtally.views.words import duration, plain

_MOST_ALARMS = 200


def display_for(seen: Seen, display: Display) -> Display:
    result = seen.result
    return display.like(seen.us, result and result.atmosphere_pa, result.pricing.currency if result else "")


def condition(watcher: Watcher, state: Condition) -> tuple[b.Word, str]:
    result, is_own = watcher.seen and watcher.seen.result, isinstance(watcher, OwnMonitor)
    last = (
        f"The last reading is of {result.clock.label(result.last_s)}." if result else "No row has come yet."
    )
    if state == "starting":
        return b.Word("Starting", ""), "Reading what has been logged so far…"
    if state == "live":
        lag = "" if is_own else " Its monitor saves every ten minutes, and at each alarm."
        return b.Word("Live", "good"), f"{last}{lag}"
    if state == "stale":
        quiet = duration(round(time.time() - watcher.heard_at, -1))
        return b.Word("Stale", "doubtful"), f"Nothing new has come for {quiet}. Check the logger. {last}"
    who = "Nothing is being watched" if is_own else "No monitor is using this file"
    return b.Word(
        "Stopped", "invalid"
    ), f"{who}, so no alarm will be raised. {last if result else ''}".strip()


def _moment(text: str | None, time_s: float) -> str:
    return text[:16].replace("T", " ") if text else f"{time_s / 3600:.2f} h"


def alarm_line(alarm: AlarmEvent) -> str:
    when = _moment(alarm["time"], alarm["time_s"])
    return f"{alarm['kind'].capitalize()} alarm, {when}. {plain(alarm['message'])}"


def alarms(watcher: Watcher) -> b.Listing:
    def row(alarm: AlarmEvent) -> list[b.Cell]:
        state = b.Word("On", "invalid") if alarm["active"] else b.Word("Cleared", "good")
        cleared = _moment(alarm["cleared"], 0.0) if alarm["cleared"] else None
        return [
            state,
            _moment(alarm["time"], alarm["time_s"]),
            alarm["kind"].capitalize(),
            alarm["message"],
            cleared,
        ]

    columns = [*map(b.Column, ("Now", "Raised", "Kind")), b.Column("What", width=1), b.Column("Cleared")]
    return b.Listing(
        columns, [*map(row, watcher.seen.alarms[:_MOST_ALARMS])] if watcher.seen else []
    ).filled()
