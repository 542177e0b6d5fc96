import tomllib
from functools import cache
from types import SimpleNamespace

import pytest

from airtally.base.site import Site
from airtally.monitor import analyse_log
from airtally.sim.factory import Factory, simulate


def site_of(text):
    return Site.model_validate(tomllib.loads(text))


@cache
def _simulated(factory, days):
    return simulate(factory, days, step_s=2)


@pytest.fixture(scope="session")
def watch():
    """Monitor a factory. `site` replaces its site file, `more` adds to it, and `change` alters the log."""

    def run(factory: Factory, days=1.0, site=None, more="", change=None, every=1, **arguments):
        log = _simulated(factory, days)
        values = {key: column.copy() for key, column in log.values.items()}
        values = (change and change(log, values)) or values
        facts = site_of(("\n".join(factory.site_lines(volume=False)) if site is None else site) + "\n" + more)
        batch = log.time_s[::every], {key: column[::every] for key, column in values.items()}
        result = analyse_log([batch], list(values), site=facts, start=log.start, **arguments)
        raised = [(alarm.kind, alarm.cause) for alarm in result.alarms]
        return SimpleNamespace(
            result=result, log=log, truth=log.leak_m3_s.mean(), raised=raised, site=facts, values=values
        )

    return run
