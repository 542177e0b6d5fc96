import pytest

from live_rig import Mosquitto


@pytest.fixture
def mosquitto(tmp_path):
    """Starts a broker whose second listener has these settings."""
    started = []

    def start(*guarded):
        started.append(Mosquitto(tmp_path, guarded))
        return started[-1]

    yield start
    for running in started:
        running.close()


@pytest.fixture
def broker(mosquitto):
    return mosquitto()
