import json
from urllib.parse import urlsplit

import pytest

from airtally.walk.sharing import Sharing
from phone_files import example_audit
from phone_rig import ARGUMENTS, Handset, Link, chromium_path, serving, web_server


@pytest.fixture(scope="session")
def _phone_browser(chromium):
    browser = chromium.browser_type.launch(executable_path=chromium_path(), args=ARGUMENTS)
    yield browser
    browser.close()


@pytest.fixture
def handset(_phone_browser):
    """Opens an address on a new phone. The test fails if a script does."""
    phones = []

    def new(address, script=None):
        phones.append(Handset(_phone_browser, address, script))
        return phones[-1]

    yield new
    for phone in phones:
        phone.context.close()
    assert [error for phone in phones for error in phone.errors] == []


@pytest.fixture
def works(tmp_path):
    return example_audit(tmp_path / "works")


@pytest.fixture
def run(airtally):
    return lambda *words: json.loads(airtally(*words, "--json").stdout)


@pytest.fixture
def link(works):
    """To the sharing of `works`. Its `address` takes a host."""
    sharing = Sharing(works)
    shared = urlsplit(sharing.start(port=0))
    with serving(Link(shared.port)) as link:
        link.address = lambda host: f"http://{host}:{link.server_address[1]}/#{shared.fragment}"
        yield link
    sharing.stop()


@pytest.fixture
def hosted(tmp_path, run):
    """Writes the pages into a folder of a plain web server, and gives their address."""
    with serving(web_server(tmp_path)) as server:

        def write(*flags, host="127.0.0.1"):
            run("walk", "site", tmp_path / "some/folder", *flags)
            return f"http://{host}:{server.server_port}/some/folder/"

        write.server = server
        yield write
