"""Real Chromium, and the real app in a process of its own. `make test-browser` sets both up."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from app_rig import App, User

# Generous, since nothing here is timed, and a busy machine is slow.
expect.set_options(timeout=120_000)


@pytest.fixture(scope="session")
def chromium():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    assert path, "Chromium is not on PATH. Install it, as with `apt-get install chromium`."
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def _shared_app(tmp_path_factory):
    app = App(tmp_path_factory.mktemp("app")).start()
    yield app
    app.stop()


@pytest.fixture
def app(_shared_app):
    """One server for all tests, since it is slow to start. A test fails if it logs an error."""
    before = _shared_app.errors()
    yield _shared_app
    assert _shared_app.errors() == before


@pytest.fixture
def user(chromium, app):
    """At the app in a browser of their own. A test fails at a console error, or a request to another host."""
    user = User(chromium, app)
    yield user
    user.leave()
