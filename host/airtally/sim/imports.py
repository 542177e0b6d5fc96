"""Stand-in modules for one thread. In `sys.modules`, the app's other threads would import them too."""

import builtins
import sys
from collections.abc import Callable, Mapping
from threading import RLock, get_ident
from typing import Any

_one_at_a_time = RLock()


def in_this_thread(stand_ins: Mapping[str, Any], action: Callable[[], Any]) -> Any:
    """Run `action`, which imports the firmware afresh and finds the stand-ins."""
    with _one_at_a_time:
        usual, thread = builtins.__import__, get_ident()

        def find(name: str, *more: Any, **named: Any) -> Any:
            if name in stand_ins and get_ident() == thread:
                return stand_ins[name]
            return usual(name, *more, **named)

        builtins.__import__ = find
        try:
            return action()
        finally:
            builtins.__import__ = usual
            for name in [name for name in [*sys.modules] if name.startswith("airtally_box")]:
                del sys.modules[name]
