import json

import pytest

from airtally.tables.formats import content
from airtally.tables.time import order


@pytest.fixture
def file(tmp_path):
    """Write text or bytes to a file."""

    def write(data, name="log.csv"):
        path = tmp_path / name
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return path

    return write


@pytest.fixture
def inspected(airtally):
    def run(*arguments):
        result = airtally("inspect", *arguments, "--json")
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout)

    return run


@pytest.fixture
def small_chunks(monkeypatch):
    """Make a file of a few thousand rows stream as one of millions does."""
    monkeypatch.setattr(content, "CHUNK_BYTES", 4096)
    monkeypatch.setattr(order, "HELD_CELLS", 1500)


@pytest.fixture
def monitored(airtally):
    def run(*arguments):
        result = airtally("monitor", *arguments, "--json")
        assert result.exit_code == 0, result.output
        data = json.loads(result.stdout)
        return data | {"codes": {finding["code"] for finding in data["findings"]}}

    return run
