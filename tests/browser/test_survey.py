"""The Survey, Repairs and Phone pages. Sharing is only ever turned on at loopback."""

import csv
import io
import json
import shutil
import socket
import zipfile
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from airtally.app.repairs.reading import read_repairs
from phone_files import EXAMPLES, Phone, example_audit, jpeg
from phone_rig import Handset

MARKUP = "<img src=x onerror=console.error(1)>"


@pytest.fixture
def run(airtally):
    return lambda *words: json.loads(airtally(*words, "--json").stdout)


def leaks(folder):
    return {leak.tag: leak for leak in read_repairs(folder).evidence.leaks}


def cell(user, index, key):
    return user.page.locator(f'[row-index="{index}"] [col-id="{key}"]')


def type_in(user, index, key, text):
    cell(user, index, key).click()
    user.page.keyboard.press("Enter")
    cell(user, index, key).locator("input").fill(text)
    user.page.keyboard.press("Enter")


def paste(user, rows):
    user.context.grant_permissions(["clipboard-read", "clipboard-write"])
    text = "".join("\t".join(map(str, cells)) + "\r\n" for cells in rows)
    user.page.evaluate("text => navigator.clipboard.writeText(text)", text)
    user.page.keyboard.press("Control+v")


def shows(text, value):
    """Whether this is the value, rounded as it is written."""
    digits = text.replace(",", "").lstrip("€$")
    step = 10.0 ** (
        -len(digits.partition(".")[2]) if "." in digits else len(digits) - len(digits.rstrip("0"))
    )
    return abs(float(digits) - value) <= min(step / 2, 0.1 * value) * 1.0001


def test_a_survey_is_pasted_typed_and_undone(user, run, tmp_path):
    (works := tmp_path / "works").mkdir()
    shutil.copy(EXAMPLES / "repairs/site.toml", works)
    user.open(works)
    user.click("Add a survey")
    user.arrive("Survey")
    user.sees("No leaks yet")
    rows = [(n, "Packing", MARKUP if n == 1 else f"Bench {n}", 90, 20 + n % 50) for n in range(1, 201)]
    paste(user, [("Tag", "Area", "Location", "Pressure (psig)", "dB"), *rows])
    user.sees("Added 200 rows")
    expect(cell(user, 0, "location")).to_have_text(MARKUP)
    assert leaks(works)["7"].pressure_pa == pytest.approx(721_853, abs=1)

    command = run("survey", works / "survey.csv", "--site", works / "site.toml")
    flow, cost, _ = user.page.locator(".totals .big").all_inner_texts()
    assert shows(flow, command["total"]["flow_m3_s"]["value"] * 60_000)
    assert shows(cost, command["total"]["annual_cost"])
    assert shows(cell(user, 2, "=1").inner_text(), command["leaks"][2]["annual_cost"])

    type_in(user, 2, "db", "loud")
    expect(user.page.locator(".callout")).to_contain_text("loud")
    expect(cell(user, 2, "db")).to_have_text("loud")
    user.sees("199 leaks sized, 1 left out")
    user.check_access()
    user.page.keyboard.press("Control+z")
    expect(cell(user, 2, "db")).to_have_text("23")

    cell(user, 0, "db").click()
    paste(user, [[61], [62]])
    user.sees("Pasted over 2 rows")
    assert [leaks(works)[tag].db for tag in "123"] == [61, 62, 23]

    (photo := tmp_path / "7.jpg").write_bytes(jpeg())
    user.drop(photo)
    user.page.wait_for_function("document.querySelector('[alt=\"Photo of 1\"]')?.naturalWidth === 64")
    expect(cell(user, 6, "=photo").get_by_role("img")).to_have_count(0)
    assert user.download("Print tags").startswith(b"%PDF")

    user.page.keyboard.press("Escape")
    cell(user, 0, "db").click()
    user.page.keyboard.press("Control+Enter")
    expect(cell(user, 200, "location")).to_be_focused()
    for text in "Dryer", "6 barg", "45":
        user.page.keyboard.press("Enter")
        expect(user.page.locator(".ag-cell input:focus")).to_be_visible()
        user.page.keyboard.type(text)
        user.page.keyboard.press("Enter")
        user.page.keyboard.press("ArrowRight")
        if text == "Dryer":
            user.page.keyboard.press("ArrowRight")
    user.sees("201 leaks sized")
    assert (leaks(works)["201"].location, leaks(works)["201"].db) == ("Dryer", 45)
    user.page.keyboard.press("Escape")
    expect(user.page.locator("#chosen")).to_be_focused()

    user.fill("Search", "Dryer")
    expect(cell(user, 0, "tag")).to_have_text("201")
    user.click("Delete the chosen leaks")
    user.sees("200 leaks sized")
    assert "201" not in leaks(works)


def test_an_edit_made_elsewhere_is_not_overwritten(user, tmp_path):
    user.open(works := shutil.copytree(EXAMPLES / "repairs", tmp_path / "works"))
    user.go("/survey")
    cell(user, 1, "db").dblclick()
    cell(user, 1, "db").locator("input").fill("50")
    sheet = works / "survey.csv"
    sheet.write_text(sheet.read_text().replace("seal,44", "seal,47").replace("Bench 4", "Bench 5"))
    expect(cell(user, 0, "location")).to_have_text("Bench 5")
    user.page.keyboard.press("Enter")
    expect(user.page.locator(".callout")).to_contain_text('changed to "47" elsewhere')
    expect(cell(user, 1, "db")).to_have_text("50")
    assert leaks(works)["2"].db == 47
    user.click("Save what I typed")
    user.sees("Saved: Edit tag 2")
    assert (leaks(works)["2"].db, leaks(works)["1"].location) == (50, "Bench 5")
    user.page.locator('.ag-header-cell[col-id="=1"]').click()
    expect(cell(user, 0, "tag")).to_have_text("3")


def test_a_leak_is_followed_to_its_repair_and_a_later_survey(user, run, tmp_path):
    user.open(works := shutil.copytree(EXAMPLES / "repairs", tmp_path / "works"))
    user.go("/repairs")
    user.field("Tag 3").check()
    user.fill("Who", MARKUP)
    user.fill("Parts", "2 x elbow")
    user.fill("Cost of each repair", "a lot")
    user.click("Record")
    expect(user.page.locator("span.problem:not(:empty)")).to_contain_text("Cost of each repair")
    user.fill("Cost of each repair", "30")
    user.click("Record")
    user.sees("Recorded: Tag 3 assigned")
    user.check_access()
    user.fill("Assigned to", MARKUP)
    assert user.download("Work orders").startswith(b"%PDF")
    assert zipfile.is_zipfile(io.BytesIO(user.download("Parts list")))
    [order] = csv.DictReader(io.StringIO(user.download("CSV for a maintenance system").decode("utf-8-sig")))
    with (closed := tmp_path / "closed.csv").open("w", newline="") as file:
        csv.writer(file).writerows([[*order], (order | {"Status": "Completed"}).values()])
    user.drop(closed)
    user.sees("1 order closed")
    user.settle()
    board = run("repairs", "board", works)
    user.sees(f"Done ({board['counts']['done']})")
    assert shows(user.page.locator(".totals .big").first.inner_text(), board["losing"]["annual_cost"])

    user.go("/repairs/leak?tag=3")
    user.fill("Step", "Leaking again")
    user.click("Record")
    expect(user.page.locator("tbody td:nth-child(2)")).to_have_text(
        ["found", "assigned", "repaired", "leaking again"]
    )
    user.check_access()
    user.click("All repairs")
    user.sees("Coming back (1)")
    user.fill("Name of its folder", "autumn")
    user.click("Start a later survey")
    user.arrive("Overview")
    user.go("/repairs")
    user.sees("Carried in")
    assert "3" in leaks(tmp_path / "autumn") and "1" not in leaks(tmp_path / "autumn")


def test_a_phone_sends_through_the_switch_and_a_clash_is_settled(user, chromium, tmp_path):
    user.open(works := example_audit(tmp_path / "works"))
    user.go("/phone")
    user.sees("Sharing is off")
    user.fill("This laptop's address", "This computer only")
    user.fill("Port", "0")
    assert user.field("This laptop's address").input_value() == "127.0.0.1"
    user.click("Turn sharing on")
    address = user.page.locator("#shared-address").inner_text()
    phone = Handset(chromium, address)
    phone.shows("save", "Save tag 111")
    phone.type("db", "55")
    phone.save("111")
    phone.all_sent()
    phone.context.close()
    user.sees("Saved: Take in phones' entries")
    assert "\n111," in (works / "survey.csv").read_text()

    ben = Phone("Ben")
    ben.found("111", db=70, location=MARKUP)
    user.drop(ben.save(tmp_path))
    user.sees("Tag 111 was entered twice")
    user.check_access()
    user.go("/survey")
    user.sees("Held back")
    user.click("Settle it")
    user.click("They are two leaks")
    user.sees("Saved: Settle a clash")
    assert (leaks(works)["111"].db, leaks(works)["111-2"].db) == (55, 70)

    assert "index.html" in zipfile.ZipFile(io.BytesIO(user.download("The phone's pages"))).namelist()
    assert len(json.loads(user.download("The audit, for a phone"))["leaks"]) == len(leaks(works))
    user.page.goto(f"http://{user.app.host}/walk/")
    user.sees("11 leaks")

    user.open(example_audit(tmp_path / "other"))
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", urlsplit(address).port)).close()
