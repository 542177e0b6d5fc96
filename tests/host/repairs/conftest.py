import pytest

from phone_files import example_audit


@pytest.fixture
def works(tmp_path):
    return example_audit(tmp_path / "works")
