"""A survey on a phone, from the first leak to the laptop's totals."""

import pytest
from playwright.sync_api import expect

from airtally.app.repairs.reading import read_repairs
from phone_files import contents, jpeg
from phone_rig import PLAIN_HOST

MODES = {"127.0.0.1": "Reopens offline", PLAIN_HOST: "Keep tab open"}


def agrees(phone, works, run):
    total, shown = run("survey", works / "survey.csv", "--site", works / "site.toml")["total"], phone.totals()
    assert (shown["flow"], shown["year"]) == pytest.approx(
        (total["flow_m3_s"]["value"], total["annual_cost"])
    )


@pytest.mark.parametrize("host", MODES)
def test_200_leaks_offline_with_a_reload_and_a_cut_link(handset, link, works, run, tmp_path, host):
    phone = handset(link.address(host))
    phone.shows("count", "9 leaks")
    phone.shows("mode", MODES[host])
    page, is_secure = phone.page, host != PLAIN_HOST
    assert (
        page.evaluate("[isSecureContext, !!crypto.randomUUID, !!navigator.mediaDevices]") == [is_secure] * 3
    )
    link.up = False

    phone.type("zone", "Paint shop")
    phone.type("location", "Booth 2")
    phone.type("db", "50")
    phone.shows("size", "about 70 l/min · €300 a year")
    phone.photo(jpeg("red", (4000, 3000)))
    phone.save("111")
    phone.taps = 0
    phone.tap("Hose")
    phone.type("db", "62,5")
    phone.photo(jpeg("blue"))
    phone.save("112")
    assert phone.taps <= 5
    readings = [5 + (n * 37) % 100 for n in range(198)]
    phone.enter_many(readings[:98], jpeg())

    # A leak that is half entered survives too. Plain HTTP can reload only in range.
    phone.type("db", str(readings[98]))
    phone.photo(jpeg("green"))
    phone.shows("photo-label", "Photo (1)")
    link.up, link.cuts = not is_secure, ["request"]
    page.reload()
    phone.shows("unsent", "100 not on laptop")
    phone.tap("Send")
    phone.shows("link-said", "cannot be reached")
    phone.tap("New leak")
    phone.save("211")
    phone.enter_many(readings[99:], jpeg())
    phone.shows("unsent", "200 not on laptop")
    offline = phone.totals()

    # The laptop stores the second batch, but the phone never hears of it.
    link.cuts, link.up = ["", "answer"], True
    phone.tap("Send")
    phone.tap("Send now")
    phone.shows("unsent", "150 not on laptop")
    phone.shows("link-said", "cannot be reached")
    assert len(read_repairs(works).evidence.leaks) == 10 + 100
    link.up = True
    phone.tap("Send now")
    phone.all_sent()
    phone.shows("link-said", "In step")

    file = phone.save_file(tmp_path)
    run("walk", "import", works, file)
    taken = contents(works)
    assert run("walk", "import", works, file)["written"] == [] and contents(works) == taken
    new = read_repairs(works).evidence.leaks[10:]
    assert [(leak.tag, leak.db) for leak in new] == [
        (str(n), db) for n, db in enumerate([50, 62.5, *readings], 111)
    ]
    assert {(leak.zone, leak.location) for leak in new} == {("Paint shop", "Booth 2")}
    assert {works / leak.photo for leak in new} == {*(works / "photos").iterdir()} and len(
        {x.photo for x in new}
    ) == 200
    assert phone.totals() == pytest.approx(offline)
    agrees(phone, works, run)


def test_a_repairs_card_survives_a_reload_and_is_saved_once(handset, link, works):
    phone = handset(link.address(PLAIN_HOST))
    phone.shows("count", "9 leaks")
    phone.tap("Find")
    phone.type("#search", "103")
    phone.page.locator("#leaks button").first.tap()
    phone.type("#used", "Elbow")
    phone.photo(jpeg(), "#repair-photo")
    expect(phone.page.locator("#repair-photos img")).to_have_count(1)
    phone.page.reload()
    phone.shows("card-tag", "Tag 103")
    expect(phone.page.locator("#used")).to_have_value("Elbow")
    phone.tap("Repaired")
    phone.shows("found-said", "Saved")
    phone.page.reload()
    phone.shows("save", "Save tag")
    phone.all_sent()
    [step] = [s for s in read_repairs(works).evidence.history if (s.tag, s.what) == ("103", "repaired")]
    assert step.parts == "Elbow" and step.photos


def test_two_phones_merge_and_both_see_a_clash(handset, link, works, run):
    one, two = handset(link.address(PLAIN_HOST)), handset(link.address(PLAIN_HOST))
    for phone in one, two:
        phone.shows("count", "9 leaks")
    link.up = False
    for phone, reading in (one, "40"), (two, "70"):
        phone.type("db", reading)
        phone.save("111")
        phone.tap("Find")
        phone.type("#search", "103")
        phone.page.locator("#leaks button").first.tap()
    one.type("#cost", "12,50")
    one.tap("Repaired")
    one.shows("found-said", "Saved")
    two.tap("Change")
    two.type("location", "Bench 8")
    two.tap("Change tag 103")
    two.shows("size", "Changed tag 103")
    link.up = True
    for phone in one, two, one:
        phone.tap("Send")
        phone.tap("Send now")
        phone.shows("unsent", "0 not on laptop")
    for phone in one, two:
        phone.shows("questions", "Tag 111 was entered twice")

    run("walk", "import", works, "--answer", "all=both")
    leaks = {leak.tag: leak for leak in read_repairs(works).evidence.leaks}
    assert (leaks["111"].db, leaks["111-2"].db) == (40, 70)
    assert (leaks["103"].state, leaks["103"].repair_cost, leaks["103"].location) == (
        "repaired",
        12.5,
        "Bench 8",
    )
    for phone in one, two:
        phone.tap("Send now")
        phone.all_sent()
        agrees(phone, works, run)


def test_hosted_pages_reopen_with_no_server_and_their_file_counts_when_dropped(handset, hosted, works, run):
    address = hosted("--units", "us")
    phone = handset(address)
    phone.shows("mode", "Reopens offline")
    phone.type("gauge_pa", "100")
    phone.type("db", "60")
    phone.shows("size", "about 4.3 cfm · 7,600 kWh a year")
    phone.type("tag", "A01")
    phone.save("A01")
    phone.page.close()
    hosted.server.shutdown()
    hosted.server.server_close()

    phone.open(address)
    phone.shows("unsent", "1 not on laptop")
    run("walk", "kit", works, "--out", kit := works.parent / "works.json")
    phone.tap("Send")
    phone.page.locator("#kit-file").set_input_files(kit)
    phone.shows("audit", "Example works")
    phone.tap("New leak")
    # The audit is metric, so the pressure that was remembered in psig must not stand as a number of bar.
    assert phone.page.locator("[name=gauge_pa]").input_value() in ("", "6.89476")
    phone.type("tag", "A02")
    phone.page.locator("[name=method]").select_option("hole")
    phone.type("diameter_m", "1.5")
    phone.save("A02")
    phone.save_file(works)
    board = run("repairs", "board", works)
    assert {"A01", "A02"} <= {leak["tag"] for leak in board["leaks"]}
    run("walk", "import", works)
    agrees(phone, works, run)


def test_bad_input_is_refused_on_the_spot(handset, hosted, works):
    phone = handset(hosted("--audit", works, host=PLAIN_HOST))
    for field, text, said in (
        ("db", "500", "up to 194"),
        ("db", "1,500", "plain number"),
        ("tag", "103", "in use"),
    ):
        phone.type(field, text)
        phone.page.locator("#save").tap()
        phone.shows("fault", said)
    phone.photo(b"no picture")
    phone.shows("alarm", "no picture")
    phone.all_sent()


FULL = """const add = IDBObjectStore.prototype.add;
IDBObjectStore.prototype.add = function (...given) {
  if (window.isFull && this.name === "entries") throw new DOMException("", "QuotaExceededError");
  return add.apply(this, given);
};"""


def test_full_or_blocked_storage_is_said_loudly(handset, hosted, works):
    address = hosted("--audit", works, host=PLAIN_HOST)
    phone = handset(address, FULL + "window.isFull = true;")
    phone.type("db", "50")
    phone.photo(jpeg())
    phone.tap("Save tag 111")
    phone.shows("alarm", "NOT SAVED. The phone's storage is full")
    phone.shows("count", "9 leaks")
    phone.page.evaluate("window.isFull = false")
    phone.save("111")
    phone.shows("unsent", "1 not on laptop")

    blocked = handset(address, "indexedDB.open = () => { throw new DOMException('', 'SecurityError'); };")
    blocked.shows("alarm", "storage is blocked")
    expect(blocked.page.locator("#save")).to_be_hidden()
