"""Whatever becomes of the page, the app or the cable, the simulated box's valve shuts."""

import signal

import pytest
from playwright.sync_api import expect

from app_rig import App, User

pytest.importorskip("termios")
from cabled_box import CabledBox


@pytest.fixture
def box(tmp_path_factory):
    box = CabledBox(tmp_path_factory.mktemp("flash"))
    box.start()
    yield box
    box.switch_off()


def connect(user, box, folder=None):
    if folder:
        (folder / "site.toml").write_text('name = "Works"\n')
        user.open(folder)
    user.go("/box/setup")
    user.page.get_by_text("If it is not found").click()
    user.fill("Serial port", box.port)
    user.click("Connect")
    user.sees(f"on {box.port}")


def confirm(user, *lines):
    for line in (*lines, "No load or clamp is held by air?", "This is not breathing air"):
        expect(user.page.get_by_role("heading", name=line)).to_be_focused()
        user.page.keyboard.press("Tab")
        user.page.keyboard.press("Enter")


def bleed(user, box):
    user.go("/box")
    user.click("Start the test")
    confirm(user, "The compressor is off and locked out?")
    box.wait_for_open_valve()
    user.sees("Bleeding")


def test_a_second_tab_is_refused_and_a_closed_one_stops_the_test(user, box, tmp_path):
    connect(user, box, tmp_path)
    bleed(user, box)
    first, user.page = user.page, user.context.new_page()
    user.go("/box")
    user.click("Start the test")
    user.sees("Another tab is working the box")
    assert box.box.chip.valve_duty > 0
    first.close()
    assert box.why_it_shut() == "stopped"


def test_a_page_needs_no_timers_but_must_answer(user, box, tmp_path):
    connect(user, box, tmp_path)
    user.page.get_by_label("Steps").select_option("flow")
    user.click("Calibrate")
    user.click("Ready")
    confirm(user)
    user.sees("What does the reference read")
    # As in a hidden tab, only worse. The wait is longer than the pulse and the lease.
    user.page.evaluate("for (let n = setTimeout(() => {}); n; n--) clearTimeout(n); setTimeout = () => 0; 0")
    since_s = box.box.test.now_s
    box.until(lambda: not box.box.test or box.box.test.now_s > since_s + 8)
    assert box.box.chip.valve_duty > 0
    # Its socket stays open, so only the missing answers can tell.
    debugger = user.context.new_cdp_session(user.page)
    debugger.send("Debugger.enable")
    debugger.send("Debugger.pause")
    assert box.why_it_shut() == "stopped"
    debugger.send("Debugger.disable")
    user.sees("This page lost its link to airtally")


def test_the_browser_goes_offline(user, box, tmp_path):
    connect(user, box, tmp_path)
    bleed(user, box)
    user.context.set_offline(True)
    assert box.why_it_shut() == "stopped"
    user.page.close()
    user.faults[:] = [fault for fault in user.faults if "ERR_INTERNET_DISCONNECTED" not in fault]


def test_the_cable_is_cut(user, box, tmp_path):
    connect(user, box, tmp_path)
    bleed(user, box)
    box.is_plugged = False
    assert box.why_it_shut() == "link_lost"
    box.is_plugged = True
    expect(user.page.get_by_role("dialog")).to_be_hidden()
    assert not list(tmp_path.glob("records/*.atr"))


@pytest.mark.parametrize(("how", "code"), [(signal.SIGKILL, "link_lost"), (signal.SIGTERM, "stopped")])
def test_the_app_ends(chromium, box, tmp_path, tmp_path_factory, how, code):
    app = App(tmp_path_factory.mktemp("home")).start(tmp_path)
    user = User(chromium, app)
    try:
        connect(user, box)
        bleed(user, box)
        app.process.send_signal(how)
        assert box.why_it_shut() == code
        user.sees("The link to airtally is lost")
    finally:
        user.context.close()
        app.stop()
