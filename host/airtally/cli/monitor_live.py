"""The flags that make `airtally monitor` remember and keep watching."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from airtally.base.errors import InputError
from airtally.base.units import Quantity
from airtally.cli.old import plain
from airtally.cli.options import QuantityType

if TYPE_CHECKING:
    from airtally.monitor import MonitorResult
    from airtally.monitor.engine import Method
    from airtally.readers.logs import Request
    from airtally.system.pricing import Pricing

_FLAGS = [
    click.option("--follow", is_flag=True, help="Keep reading LOG as it grows, until Ctrl-C."),
    click.option(
        "--subscribe", metavar="TOPIC", help="Read JSON rows from this MQTT topic, in place of LOG."
    ),
    click.option(
        "--state",
        type=click.Path(path_type=Path, dir_okay=False),
        metavar="FILE",
        help="Keep the history here, and carry on from it.",
    ),
    click.option("--new-baseline", is_flag=True, help="Learn the plant afresh, and keep the history."),
    click.option(
        "--mqtt", metavar="[mqtts://][USER@]HOST[:PORT]", help="The broker to publish to and read from."
    ),
    click.option(
        "--publish", metavar="TOPIC", default="airtally", help="The topics' stem. Default: airtally."
    ),
    click.option(
        "--modbus",
        metavar="[ADDRESS:]PORT",
        help="Serve the status as Modbus TCP. Default address: 127.0.0.1.",
    ),
    click.option(
        "--poll",
        type=QuantityType("time", positive=True),
        default="5 s",
        help="How often to look for rows. Default: 5 s.",
    ),
]


@dataclass(frozen=True)
class Live:
    follow: bool
    subscribe: str | None
    state: Path | None
    new_baseline: bool
    mqtt: str | None
    publish: str
    modbus: str | None
    poll: Quantity

    @property
    def runs(self) -> bool:
        """Whether the command goes on until it is stopped."""
        return self.follow or self.subscribe is not None

    def check(self, logs: tuple[Path, ...]) -> None:
        problems = (
            (
                not logs and self.subscribe is None,
                "Give a log, as in: airtally monitor plant.csv --site site.toml",
            ),
            (
                logs and self.subscribe is not None,
                "--subscribe takes the place of a log. Give one or the other.",
            ),
            (self.subscribe is not None and not self.mqtt, "--subscribe needs a broker. Give --mqtt HOST."),
            (
                self.follow and len(logs) > 1,
                "--follow reads one growing file. Read the older ones first, with the same --state.",
            ),
            (
                (self.mqtt or self.modbus) and not self.runs,
                "--mqtt and --modbus report live. Add --follow or --subscribe.",
            ),
            (
                self.mqtt and not self.state,
                "--mqtt needs --state FILE, so that a restart sends no alarm twice.",
            ),
            (
                self.new_baseline and not self.state,
                "--new-baseline needs the --state FILE whose baseline is to end.",
            ),
            (
                self.poll.si() > 600,
                "--poll is over 10 minutes, so every alarm would be late. Give a few seconds.",
            ),
        )
        for wrong, message in problems:
            if wrong:
                raise InputError(message)

    def run(
        self, logs: tuple[Path, ...], request: Request, pricing: Pricing, method: Method, quiet: bool
    ) -> tuple[MonitorResult | None, bool, list[dict[str, Any]]]:
        """The result so far, whether the readings are in US units, and the earlier baselines."""
        from airtally.live import service
        from airtally.live.session import Session
        from airtally.live.sources import GrowingFile, Messages
        from airtally.live.store import Store

        def say(line: str) -> None:
            click.echo(plain(line), err=quiet)

        with ExitStack() as stack:
            store = stack.enter_context(closing(Store(self.state)))
            session = Session(store, request, pricing, method, self.new_baseline)
            outlets: list[service.Outlet] = []
            if self.modbus:
                from airtally.live.modbus import Registers

                outlets.append(stack.enter_context(closing(Registers(self.modbus))))
            if self.mqtt:
                from airtally.live.mqtt import Broker

                outlets.append(
                    stack.enter_context(closing(Broker(self.mqtt, self.publish, self.subscribe, store, say)))
                )
            if self.runs:
                source = Messages(store) if self.subscribe else GrowingFile(logs[0])
                service.watch(session, source, outlets, self.poll.si(), _stop_on_signals(), say)
            else:
                session.read(logs)
                session.note_alarms(0.0)
            session.save()
            return session.result(), session.us, store.earlier()


def _stop_on_signals() -> threading.Event:
    """Ctrl-C and a service manager's stop both let the rows in hand be finished and saved."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda _number, _frame: stop.set())
    return stop


def live_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds the flags, and passes them on as the one argument `live`."""

    @wraps(command)
    def gathered(**flags: Any) -> Any:
        live = Live(*(flags.pop(field.name) for field in fields(Live)))
        return command(live=live, **flags)

    for flag in reversed(_FLAGS):
        gathered = flag(gathered)
    return gathered
