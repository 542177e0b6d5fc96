import json

import pytest

from phone_files import example_audit


@pytest.fixture
def works(tmp_path):
    return example_audit(tmp_path / "works")


@pytest.fixture
def run(airtally):
    def as_json(*words, status=0):
        result = airtally(*words, "--json")
        assert result.exit_code == status, result.output
        return json.loads(result.stdout)

    return as_json
