"""A view as one JSON object, for scripts."""

import json
from dataclasses import is_dataclass
from datetime import date
from pathlib import PurePath
from typing import Any, cast

from airtally.base.findings import Finding
from airtally.views.blocks import View

# Below this depth a value stands on one line. Indenting every key would take most of a long survey's time.
_INDENTED_LEVELS = 2


def as_json(view: View, **more: object) -> str:
    """The view's data may hold dataclasses, dates and paths. A finding in it is written as its sentence."""

    def plain(value: Any) -> object:
        if isinstance(value, Finding):
            return view.display.say(value)
        if isinstance(value, date | PurePath):
            return value.isoformat() if isinstance(value, date) else str(value)
        return vars(value) if is_dataclass(value) else value.tolist()

    encode = json.JSONEncoder(allow_nan=False, default=plain).encode

    def text(value: object, depth: int) -> str:
        if depth == _INDENTED_LEVELS or not (isinstance(value, dict | list | tuple) and value):
            return encode(value)
        if isinstance(value, dict):
            items = cast(dict[str, object], value).items()
            ends, lines = "{}", [f"{encode(key)}: {text(item, depth + 1)}" for key, item in items]
        else:
            ends, lines = "[]", [text(item, depth + 1) for item in cast(list[object], value)]
        indent = "\n" + "  " * depth
        return f"{ends[0]}{indent}  " + f",{indent}  ".join(lines) + indent + ends[1]

    said = {view.display.say(finding): finding for finding in view.findings}
    findings = [finding.as_json(message) for message, finding in said.items()]
    return text({**view.data(), **more, "warnings": list(said), "findings": findings}, 0)
