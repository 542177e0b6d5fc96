"""Every released import and flag is still there. `surface.json` was recorded from the release."""

import json
from pathlib import Path

import pytest

from released import surface

RELEASED = json.loads(Path(__file__).with_name("surface.json").read_text())
# Callers get these from a job, so their members are promised, and the way to build one is not.
RESULTS = {
    "audit.Audit", "leaktest.LeakResult", "leaktest.Term", "monitor.Alarm", "monitor.MonitorResult",
    "survey.SizedLeak", "survey.Survey", "survey.SystemLeak", "tables.Sheet", "tables.SheetRow",
    "tables.Summary", "tables.Table", "waves.BurstResult", "waves.Delay", "waves.LineResult",
}  # fmt: skip


@pytest.mark.parametrize("name", RELEASED["names"])
def test_a_released_name_is_called_as_it_was(name):
    was, now = RELEASED["names"][name], surface.names()[name]
    assert set(was.get("members", ())) <= set(now.get("members", ()))
    if "parameters" in was and name not in RESULTS:

        def chosen(described, key):
            return [parameter["name"] for parameter in described["parameters"] if parameter[key]]

        assert set(chosen(was, "name")) <= set(chosen(now, "name"))
        assert chosen(now, "positional")[: len(chosen(was, "positional"))] == chosen(was, "positional")
        assert set(chosen(now, "required")) <= set(chosen(was, "required"))


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_a_released_command_takes_the_flags_that_it_did(command):
    assert RELEASED["commands"][command].items() <= surface.commands()[command].items()
