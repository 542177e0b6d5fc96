"""What the use cases share: chiefly the rules for opening a box's valve."""

from collections.abc import Generator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, cast

from airtally.app.box.user import User
from airtally.base.errors import BoxError
from airtally.base.findings import Finding, Level
from airtally.box.link import Box, Message
from airtally.box.ports import SIM

if TYPE_CHECKING:
    from airtally.box.sim_port import SimPort


def simulated(box: Box) -> "SimPort | None":
    return cast("SimPort", box.port) if box.port.name == SIM else None


def require_idle(status: Message) -> Message:
    if status.get("test"):
        raise BoxError.of("box_is_testing")
    return status


def confirm_checklist(box: Box, lines: Sequence[str], user: User) -> None:
    if simulated(box):
        return
    if not all(user.agrees(Finding("checklist", Level.QUESTION, message=line)) for line in lines):
        raise BoxError.of("checklist_refused")
    # Someone may have started a test at the box meanwhile, and that one is not ours to stop.
    require_idle(box.status())


@contextmanager
def stopped_on_failure(box: Box) -> Generator[None]:
    """Put the request to start inside, since the box may obey one whose reply is lost."""
    try:
        yield
    except BaseException:
        with suppress(BoxError):  # out of reach, the box's own guard ends the test
            box.ask("stop")
        raise


def box_warnings(status: Message) -> list[Finding]:
    return [Finding("box_warning", Level.CAUTION, message=text) for text in status["warnings"]]
