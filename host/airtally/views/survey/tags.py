"""What stands on the tags that are tied to leaks. What is blank is left as a line to write on."""

from collections.abc import Iterable, Sequence

from airtally.base.errors import InputError
from airtally.survey import Leak, SizedLeak, Survey
from airtally.views.display import Display
from airtally.views.survey import still_open
from airtally.views.words import plain

Tag = dict[str, object]
MOST_TAGS = 2000  # 250 pages
_TAG_CHARACTERS, _LINE_CHARACTERS = 40, 36


def blank_tags(numbers: Iterable[str]) -> list[Tag]:
    return [_tag(Leak(number), "") for number in numbers]


def open_tags(survey: Survey, display: Display) -> list[Tag]:
    return tags_of([sized for sized in (*survey.leaks, *survey.misuses) if sized.share_repaired < 1], display)


def tags_of(rows: Sequence[SizedLeak], display: Display) -> list[Tag]:
    if not 0 < len(rows) <= MOST_TAGS:
        raise InputError(f"There are {len(rows):,} tags to print. Print from 1 to {MOST_TAGS:,} at a time.")
    return [_tag(sized.leak, size_line(sized, display)) for sized in rows]


def size_line(sized: SizedLeak, display: Display) -> str:
    flow, cost = still_open(sized), still_open(sized, "annual_cost")
    size = f"{sized.bound or 'about'} {display.flow(flow).short}" if flow else ""
    return f"{size}, {display.money(cost).short}/yr" if cost and cost.value else size


def _tag(leak: Leak, size: str) -> Tag:
    lines = {"Zone": leak.zone, "Where": leak.location, "What": leak.description, "Size": size}
    days = {"Found": leak.found, "Repaired": leak.repaired, "Retested": leak.retested}
    return {
        "heading": "AIR MISUSE" if leak.misuse else "AIR LEAK",
        "tag": plain(leak.tag, _TAG_CHARACTERS),
        "code": leak.tag,
        "lines": [(label, plain(str(it or ""), _LINE_CHARACTERS)) for label, it in (lines | days).items()],
    }
