"""The monitor with a memory: it carries on from a state file, and may keep watching."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from threading import Event

from airtally.app.monitor import MonitorOutcome, MonitorRequest, outcome_of
from airtally.base.findings import Finding
from airtally.base.progress import UNWATCHED, Progress
from airtally.live import service
from airtally.live.options import LiveOptions
from airtally.live.session import Session
from airtally.live.sources import GrowingFile, Messages
from airtally.live.store import Store


def carry_on(
    request: MonitorRequest,
    live: LiveOptions,
    say: Callable[[Finding], str],
    tell: Callable[[Finding], None],
    stop: Event,
    progress: Progress = UNWATCHED,
) -> MonitorOutcome:
    """`say` words what is stored and published. `tell` gets the news of a watch, which `stop` ends."""
    with ExitStack() as stack:
        store = stack.enter_context(closing(Store(live.state)))
        session = Session(request.setup, request.facts.pricing, request.method, store, say, live.new_baseline)
        outlets: list[service.Outlet] = []
        if live.modbus:
            from airtally.live.modbus import Registers

            outlets.append(stack.enter_context(closing(Registers(live.modbus))))
        if live.broker:
            from airtally.live.mqtt import Broker

            broker = Broker(live.broker, live.stem, live.topic, store, tell)
            outlets.append(stack.enter_context(closing(broker)))
        if live.runs:
            source = Messages(store) if live.topic else GrowingFile(request.logs[0])
            service.watch(session, source, outlets, live.poll_s, stop, tell)
        else:
            session.read(request.logs, progress)
            session.note_alarms(0.0)
            session.save()
        return replace(outcome_of(session, request), earlier=store.earlier())
