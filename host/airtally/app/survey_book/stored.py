"""The history and the earlier surveys, as files of the audit folder."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic import TypeAdapter

from airtally import tables
from airtally.base.errors import InputError, about
from airtally.base.names import name_key
from airtally.survey.repairs.history import Step, What
from airtally.survey.repairs.trend import EarlierSurvey
from airtally.tables import Field, ReadOptions
from airtally.tables.edits.delimited import new_csv, unguarded

FORMAT = 1
# By a Step's attributes. The first that is text names a row to the reader, which passes over totals.
_HEADERS = {
    "day": "Date", "what": "Step", "tag": "Tag", "zone": "Zone", "who": "Who", "parts": "Parts",
    "cost": "Cost", "shutdown": "Needs shutdown", "note": "Note", "photos": "Photos", "entry": "Phone entry",
}  # fmt: skip
_FIELDS = [
    *(
        Field(k, "date" if k == "day" else "number" if k == "cost" else "text", (h,))
        for k, h in _HEADERS.items()
    ),
    Field("format", "number"),
]
_ENTRY_MARK = "e"  # in front of an id, so that no spreadsheet takes it for a number
_EARLIER = TypeAdapter(list[EarlierSurvey])


def history_file(steps: Iterable[Step]) -> bytes:
    rows = (vars(step) | {"entry": step.entry and _ENTRY_MARK + step.entry} for step in steps)
    return new_csv([[*_HEADERS.values(), "Format"], *([*map(row.get, _HEADERS), FORMAT] for row in rows)])


def read_history(path: Path, options: ReadOptions | None = None) -> list[Step]:
    """A line that cannot be read refuses the file, which would else be saved again without it."""
    steps: list[Step] = []
    for row in tables.read_sheet(path, _FIELDS, options=options).rows:
        texts: dict[str, Any] = {k: unguarded(text) for k, text in row.texts.items() if k in _HEADERS}
        with about(path.name):
            if row.numbers.get("format", FORMAT) > FORMAT:
                raise InputError.of("history_refused", case="newer")
            for finding in row.findings.values():
                raise InputError(finding)
            if (what := name_key(texts.get("what", ""))) not in get_args(What):
                raise InputError.of("history_refused", case="step", row=row.row, steps=get_args(What)[:5])
            if row.others:
                raise InputError.of("history_refused", case="column", header=next(iter(row.others)))
        day, entry = row.dates.get("day"), texts.get("entry", "").removeprefix(_ENTRY_MARK)
        texts |= {"what": what, "day": day and day.date(), "cost": row.numbers.get("cost"), "entry": entry}
        steps.append(Step(**texts))
    return steps


def earlier_file(surveys: Sequence[EarlierSurvey]) -> bytes:
    stored = {"format": FORMAT, "surveys": _EARLIER.dump_python(list(surveys), mode="json")}
    return json.dumps(stored, ensure_ascii=False, indent=1).encode()


def read_earlier(path: Path) -> list[EarlierSurvey]:
    with about(path.name):
        try:
            stored = json.loads(path.read_bytes())
            if stored["format"] > FORMAT:
                raise InputError.of("history_refused", case="newer")
            return _EARLIER.validate_python(stored["surveys"])
        except (ValueError, TypeError, KeyError):
            raise InputError.of("history_refused", case="damaged") from None
