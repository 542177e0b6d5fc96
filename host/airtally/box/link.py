"""Requests to a box's firmware. None of them disturbs a running test, except `stop`."""

import secrets
import time
from collections.abc import Callable, Generator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any

from airtally.base.errors import BoxError
from airtally.box.ports import SIM, Port, SerialPort, only_candidate
from airtally_core import protocol

Message = dict[str, Any]

# Judging a test and writing its record can keep a box silent for a few seconds.
_PATIENCE_S = 10.0
_GREETINGS = 4
_GREETING_S = 1.5
_LEAVE_RAW_PROMPT, _SOFT_RESET = "\x02", "\x04"


class NoAnswer(BoxError):
    """The port opened, but no airtally firmware answered."""

    def __init__(self, port: str, has_micropython: bool) -> None:
        cause = (
            f"The board on {port} runs MicroPython, but no airtally firmware. Run `airtally box flash`."
            if has_micropython
            else f"No box answers on {port}. Switch it on and check the port with `airtally box list`. "
            "A new board needs `airtally box flash`."
        )
        super().__init__(cause)
        self.has_micropython = has_micropython


class Box:
    def __init__(self, port: Port) -> None:
        self.port = port
        self._saw_prompt = False

    def _exchange(self, request: Message, patience_s: float) -> Message | None:
        number = secrets.randbelow(1_000_000)  # so that a late reply to an earlier program is not taken
        self.port.write(
            "\r" + protocol.encode(protocol.REQUEST, {**request, "id": number}).replace("\n", "\r")
        )
        deadline = time.monotonic() + patience_s
        heard = ""
        while time.monotonic() < deadline:
            heard = (heard + self.port.read_line())[-20_000:]
            self._saw_prompt |= ">>> " in heard
            if heard.endswith("\n"):
                # Bytes are carried as Latin-1 until the line is whole, since a wait can split a character.
                reply = protocol.decode(protocol.REPLY, heard.encode("latin-1").decode(errors="replace"))
                heard = ""
                if reply is not None and reply.pop("id", None) == number:
                    return reply
        return None

    def ask(self, command: str, **arguments: Any) -> Message:
        reply = self._exchange({"do": command, **arguments}, _PATIENCE_S)
        if reply is None:
            raise BoxError(
                f"The box on {self.port.name} stopped answering. Look at its display, and try again."
            )
        if "error" in reply:
            raise BoxError(reply["error"])
        return reply

    def status(self) -> Message:
        # Asking again is harmless, and a noisy line should not end a long test's progress display.
        return self._exchange({"do": "status"}, 2 * _GREETING_S) or self.ask("status")

    def status_when_idle(self, patience_s: float) -> Message:
        """The status once the box has finished, or after so long. The box is not disturbed meanwhile."""
        return self._exchange({"do": "status", "when_idle": True}, patience_s) or self.status()

    def peek(self) -> Message | None:
        """The status, if the firmware answers at once. Sends nothing but one line."""
        return self._exchange({"do": "status"}, _GREETING_S)

    def greet(self) -> Message:
        """The status. A box left at MicroPython's prompt is restarted, and an idle box's clock is set."""
        has_micropython = False
        for _ in range(_GREETINGS):
            self._saw_prompt = False
            if status := self.peek():
                if status.get("protocol") != protocol.VERSION:
                    raise BoxError(
                        "The box's firmware does not match this airtally. Run `airtally box flash`."
                    )
                if status["test"] is None:
                    self._exchange({"do": "clock", "utc": datetime.now(UTC).timetuple()[:6]}, _GREETING_S)
                return status
            # Running firmware ignores both of these characters.
            self.port.write(_SOFT_RESET if self._saw_prompt else _LEAVE_RAW_PROMPT)
            has_micropython |= self._saw_prompt
        raise NoAnswer(self.port.name, has_micropython)


@contextmanager
def open_box(port_name: str | None) -> Generator[Box]:
    """The box on a port: `sim` for the simulated one, or None for the only one that is plugged in."""
    if port_name is not None and port_name.lower() == SIM:
        from airtally.box.sim_port import SimPort

        port: Port = SimPort()
    else:
        port = SerialPort(port_name or only_candidate())
    try:
        yield Box(port)
    finally:
        port.close()


def run_to_end(box: Box, do: str, wait: Callable[[], Message], **arguments: Any) -> Message:
    """Start a test or a capture, and give its outcome. `wait` gives the last status, and Ctrl-C stops it."""
    try:
        box.ask(do, **arguments)
        status = wait()
    except KeyboardInterrupt:
        box.ask("stop")
        status = box.status()
    if status["outcome"] is None:
        what = "capture" if do == "capture" else "test"
        raise BoxError(" ".join(status["warnings"]) or f"The {what} did not run. Start it again.")
    return status["outcome"]


def refuse_if_testing(box: Box) -> None:
    """Call this before anything that takes the box over. A board with no working firmware passes."""
    try:
        status = box.greet()
    except NoAnswer as error:
        if error.has_micropython:
            return
        raise
    if status["test"]:
        raise BoxError("A test is running, and was left alone. Try again when it has ended.")
