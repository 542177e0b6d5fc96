"""The person who works the box, as callbacks that each way in supplies."""

from collections.abc import Callable
from dataclasses import dataclass

from airtally.base.findings import Finding
from airtally.base.progress import Cancelled


@dataclass(frozen=True)
class Live:
    """A running test, at one moment."""

    phase: str
    prompt: str | None  # what the box asks the person to do, in its own words
    elapsed_s: float
    left_s: float | None  # None until the box has planned the test
    pressure_pa: float
    flow_m3_s: float | None  # None unless a settled flow passes the box
    atmosphere_pa: float
    us: bool  # the box's own units


def _unanswered(question: Finding) -> str:
    raise Cancelled


@dataclass(frozen=True)
class User:
    """A question's values may hold a `suggested` answer, and `details`: findings to show before it."""

    tell: Callable[[Finding], object] = lambda step: None
    agrees: Callable[[Finding], bool] = lambda question: False
    answers: Callable[[Finding], str] = _unanswered
    watch: Callable[[Live | None], object] = lambda live: None  # None once the test has ended


NOBODY = User()
