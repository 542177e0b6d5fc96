"""Whole journeys through the core pages."""

import io
import json
import re
import shutil
import tomllib
import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from airtally.sim.factory import simulate
from app_rig import App, User
from folder_cases import factory_of, write_visit

EXAMPLES = Path(__file__).parents[2] / "examples"
MOST_ACTIONS = 15
HOSTILE = "<img src=x onerror=alert(1)> {{1+1}} ${1}"


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    """Two loggers' files, and the simulated machine that they are of."""
    folder, factory = tmp_path_factory.mktemp("week"), factory_of("one machine", 3)
    write_visit(folder, simulate(factory, 7, 10), ["logger"], ["Current (A)"])
    return sorted(folder.iterdir()), factory.compressors[0]


@pytest.fixture
def folder(tmp_path):
    shutil.copy(EXAMPLES / "survey.csv", tmp_path)
    (tmp_path / "site.toml").write_text("# From the May bill\nprice_per_kwh = 0.12\n")
    return tmp_path


def site_of(folder):
    return tomllib.loads((folder / "site.toml").read_text("utf-8"))


def start(user, name, units="Metric: bar, l/min"):
    user.go("/start")
    user.fill("Name of the plant", name)
    user.fill("Units", units)
    user.click("Start the audit")
    user.arrive("Overview")
    return user.app.home / "Air audits" / name


@pytest.mark.parametrize(
    ("units", "flow", "power", "size_w"),
    [("Metric: bar, l/min", "l/min", "kW", 1e3), ("US: psig, cfm", "cfm", "hp", 745.7)],
    ids=["metric", "us"],
)
def test_from_nothing_to_the_pdf(user, week, airtally, record_property, units, flow, power, size_w):
    logs, machine = week
    folder = start(user, f"Works in {power}", units)
    user.drop(*logs)
    user.sees("Added 2 compressor logs")
    user.click("Describe the compressors")
    user.arrive("Plant")
    user.click("Add a compressor")
    user.save("Control", "Load/unload")
    user.save("Motor rating", f"{machine.loaded_w / 1.18 / size_w:.0f} {power}")
    user.save("Volts", "460")
    user.click("Overview")
    user.arrive("Overview")
    expect(user.page.locator(".figure").first).to_contain_text(flow)
    record_property("actions", user.actions)
    assert user.actions <= MOST_ACTIONS

    user.click("Give the price of energy")
    expect(user.field("Price of a kWh")).to_be_focused()
    user.save("Price of a kWh", "0,15")
    user.go("/")
    shown = user.page.locator(".figure .big").all_inner_texts()
    assert not re.search(r"--\w|\.toml|\[\[|\w_\w", user.page.locator("main").text_content())
    user.go("/report")
    pdf = PdfReader(io.BytesIO(user.download("PDF download")))

    page_one = json.loads(airtally("audit", "report", folder, "--json").stdout)["page_one"]
    assert shown
    assert all(figure in str(page_one) for figure in shown)
    by_command = PdfReader(folder / "report.pdf")
    assert [page.extract_text() for page in pdf.pages] == [page.extract_text() for page in by_command.pages]


def test_a_kill_midway_loses_nothing(chromium, tmp_path_factory, folder):
    app = App(tmp_path_factory.mktemp("home")).start(folder)
    try:
        user = User(chromium, app)
        user.go("/plant")
        user.save("Working pressure", "100 psig")
        user.go("/files")
        user.click("Remove survey.csv")
        user.sees("Removed files")
        app.stop()
        assert user.faults == []
        user.context.close()

        user = User(chromium, app.start())
        user.click(f"Open {folder.name}")
        user.arrive("Overview")
        user.click("Undo")
        user.sees("The tagged leaks cost")
        user.go("/plant")
        expect(user.field("Working pressure")).to_have_value("100 psig")
        user.page.keyboard.press("Control+z")
        expect(user.field("Working pressure")).to_have_value("")
        assert (folder / "site.toml").read_text() == "# From the May bill\nprice_per_kwh = 0.12\n"
        user.click("Redo")
        expect(user.field("Working pressure")).to_have_value("100 psig")
        user.leave()
    finally:
        app.stop()
    assert app.errors() == ""


def test_a_fault_stands_beside_its_field_and_the_text_stays(user, folder):
    user.open(folder)
    user.go("/plant")
    user.fill("Working pressure", "7 litres")
    user.save("Name", HOSTILE)
    expect(user.field("Working pressure")).to_have_accessible_description(
        re.compile("not a unit of pressure")
    )
    expect(user.field("Working pressure")).to_have_value("7 litres")
    expect(user.page.locator("header")).to_contain_text(HOSTILE)
    # Two values that are right only together
    user.click("Add a consumer")
    consumer = user.page.get_by_role("group", name="Consumer 1")
    expect(user.field("Name", consumer)).to_be_focused()
    user.page.keyboard.type("Dryer")
    user.page.keyboard.press("Tab")
    user.sees("This will be saved once “Flow” is filled in.")
    user.page.keyboard.type("9 cfm\n")
    user.sees("Saved: Set “Flow”")
    expect(user.field("Name", consumer)).not_to_have_attribute("aria-invalid", "true")
    consumers = [{"name": "Dryer", "flow": "9 cfm"}]
    assert site_of(folder) == {"price_per_kwh": 0.12, "name": HOSTILE, "consumers": consumers}
    user.check_access()
    user.click("Remove consumer 1")
    expect(consumer).to_have_count(0)


def test_an_edit_made_elsewhere_shows_and_is_not_overwritten(user, folder):
    user.open(folder)
    user.go("/plant")
    price = user.field("Price of a kWh")
    price.fill("0.2")
    (folder / "site.toml").write_text('price_per_kwh = 0.3\ncurrency = "CHF"\n')
    expect(user.field("Currency")).to_have_value("CHF")
    expect(price).to_have_value("0.2")
    price.press("Tab")
    user.sees('this was changed to "0.3" elsewhere')
    assert site_of(folder)["price_per_kwh"] == 0.3
    price.press("Enter")
    user.sees("Saved: Set “Price of a kWh”")
    assert site_of(folder) == {"price_per_kwh": 0.2, "currency": "CHF"}


def test_bad_files_are_named_and_can_be_corrected(user, tmp_path):
    folder = start(user, "Bad files")
    rows = "".join(f"02/03/2026 {n // 60:02}:{n % 60:02},{30 + n % 2}\n" for n in range(200))
    contents = {
        "empty.csv": b"", "noise.xlsx": bytes(range(256)), "broken.zip": b"PK\3\4", "7.jpg": b"no photo",
        "logger.csv": f"Time,CH7\n{rows}".encode(),
    }  # fmt: skip
    for name, content in contents.items():
        (tmp_path / name).write_bytes(content)
    with zipfile.ZipFile(tmp_path / "good.zip", "w") as archive:
        archive.write(EXAMPLES / "survey.csv", "round.csv")
    user.go("/files")
    user.drop(*tmp_path.iterdir())
    user.sees("broken.zip cannot be unpacked")
    for name, state in {
        "empty.csv": "Cannot",
        "noise.xlsx": "Cannot",
        "logger.csv": "Cannot",
        "round": "Used",
    }.items():
        expect(user.page.get_by_role("row").filter(has_text=name)).to_contain_text(state)
    assert not re.search(r"--\w|\.toml|\[\[", user.page.locator("main").text_content())
    user.click("Remove logs/empty.csv")
    user.click("Bring back logs/empty.csv")
    user.sees("Saved: Bring back empty.csv")
    user.check_access()
    for name in ("logs/noise.xlsx", "photos/7.jpg", "../outside.csv"):
        user.go(f"/file?name={name}")
    user.sees("This file is not in the audit")

    user.go("/file?name=logs/logger.csv")
    user.fill("What CH7 is", "Compressor power")
    user.sees("Saved: Correct column 2")
    user.settle()
    user.fill("Unit of CH7", "bar")
    user.sees('"bar" is not a unit of power')
    user.fill("Unit of CH7", "kW")
    user.save("Order of dates", "Month first: 12/31/2026")
    user.sees("Used. Before the repairs, in the visit of 2026-02-03")
    user.save("Correct the clock by", "-1 h")
    user.sees("2026-02-02 23:00:00 to")
    user.check_access()
    assert (folder / "logs/logger.csv").read_bytes() == contents["logger.csv"]


def test_a_files_buttons_stay_put_while_the_figures_are_worked_out(user, folder):
    """A click on a button that is replaced meanwhile would be lost."""
    (folder / "spare.csv").write_text("")
    user.open(folder)
    user.go("/files")
    user.click("Remove spare.csv")
    user.sees("Saved: Remove spare.csv")
    user.settle()
    buttons = user.page.get_by_role("button", name=re.compile("^(Remove|Bring back) ")).element_handles()
    assert len(buttons) > 1
    states = user.page.locator(".files .word").first.element_handle()
    with (folder / "site.toml").open("a") as site:
        site.write("\n# An edit in another program.\n")
    user.page.wait_for_function("state => !state.isConnected", arg=states)
    expect(user.page.get_by_text("Not read yet")).to_have_count(0)
    assert all(each.evaluate("button => button.isConnected") for each in buttons)


def test_a_question_is_answered_where_it_is_asked(user, folder):
    machine = '[[compressors]]\ncontrol = "load-unload"\nloaded_power = "50 hp"\nunloaded_power = "20 kW"\n'
    (folder / "site.toml").write_text(machine)
    user.open(folder)
    user.sees("A question for you")
    user.check_access()
    user.fill("Input power at full load", "41 kW")
    expect(user.page.get_by_text("A question for you")).to_have_count(0)
    assert site_of(folder)["compressors"][0]["loaded_power"] == "41 kW"


def test_every_page_of_the_example_can_be_used_by_all(user):
    user.go("/start")
    user.check_access()
    user.click("Open the example")
    user.arrive("Overview")
    user.sees("Simulated data")
    user.page.keyboard.press("Tab")
    expect(user.page.get_by_role("link", name="Skip to the page")).to_be_focused()
    links = user.page.get_by_role("navigation", name="Pages").get_by_role("link").all()
    for path in [link.get_attribute("href") for link in links]:
        user.go(path)
        user.check_access()
    user.go("/report")
    for part in user.page.get_by_role("group", name="Part of the report").get_by_role("button").all():
        part.click()
        expect(part).to_have_attribute("aria-pressed", "true")
        expect(user.page.locator(".notice.invalid")).to_have_count(0)
