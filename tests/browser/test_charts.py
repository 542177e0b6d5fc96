"""The Logs, Measures and Watch pages."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
import tomllib
from dataclasses import replace
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from airtally.sim.factory import Factory, Opening, simulate

HOSTILE = "<img src=x onerror=alert(1)> {{1+1}}"
STEP_S, DAY_ROWS = 10, 8640
FACTORY = Factory()  # from Monday 2026-03-02


@pytest.fixture(scope="module")
def lines():
    """Three days, of which the last has a burst at 03:00."""
    burst = Opening(2 * 86400 + 3 * 3600, 14 / 60, 2 * 86400 + 4 * 3600)
    return simulate(replace(FACTORY, openings=(burst,)), 3, STEP_S).csv().splitlines(keepends=True)


@pytest.fixture
def folder(tmp_path, lines):
    folder = tmp_path / "audit"
    (folder / "logs").mkdir(parents=True)
    (folder / "logs/log.csv").write_text("".join(lines[: 2 * DAY_ROWS + 1]))
    site = ["# From the May bill", "price_per_kwh = 0.12", 'currency = "EUR"', *FACTORY.site_lines(), ""]
    (folder / "site.toml").write_text("\n".join(site))
    return folder


def toml_of(path):
    return tomllib.loads(path.read_text("utf-8"))


def commanded(airtally, command, folder, *more, log="logs/log.csv"):
    """What the command prints for people, with its intervals written as a page has them."""
    said = airtally(command, folder / log, "--site", folder / "site.toml", *more).stdout
    return said.replace("95% interval ", "")


def figure_in(user, label):
    """A card's number and range, as the commands write them."""
    card = user.page.locator(".figure").filter(has_text=label)
    return card.locator(".big").inner_text(), card.locator(".range").inner_text().removeprefix("range ")


def says(text, label, figure):
    number, interval = map(re.escape, figure)
    return re.search(rf"{label} +{number}[^\n(]*\({interval}\)", text)


def test_a_log_zooms_to_its_own_readings_and_takes_marks(user, folder, lines, airtally):
    user.open(folder)
    user.go("/logs")
    chart, caption = user.page.get_by_label("Chart of the logs"), user.page.locator(".caption")
    pressure = chart.locator(".legend").filter(has_text="Pressure, barg").locator(".number")

    def extent(rows):
        bar = [float(line.split(",")[1]) / 100 for line in rows]
        return pytest.approx([min(bar), max(bar)], abs=0.0051)

    def shown():
        return [float(each) for each in pressure.inner_text().split(" to ")]

    expect(caption).to_have_text("Mon 2026-03-02 00:00 to Tue 2026-03-03 23:59")
    assert shown() == extent(lines[1 : 2 * DAY_ROWS + 1])
    assert says(commanded(airtally, "monitor", folder), "Leak", figure_in(user, "Mean leak"))

    user.fill("Selected time", "2026-03-03 10:00:00 to 10:00:40")
    user.click("Zoom to it")
    expect(caption).to_have_text("Tue 2026-03-03 10:00:00 to Tue 2026-03-03 10:00:40")
    user.settle()
    assert shown() == extent(lines[1 + DAY_ROWS + 3600 :][:5])

    # By keyboard: an hour, then half of it later, selected and left out.
    user.fill("Selected time", "2026-03-03 10:00 to 11:00")
    user.click("Zoom to it")
    expect(caption).to_contain_text("11:00:00")
    for key in ("ArrowRight", "Enter"):
        chart.press(key)
    expect(user.field("Selected time")).to_have_value("2026-03-03 10:30 to 2026-03-03 11:30")
    for key in ("Tab", "Tab", "Tab", "Tab", "Enter"):
        user.page.keyboard.press(key)
    expect(chart.locator(".key").filter(has_text="Left out")).to_be_visible()
    expect(caption).to_contain_text("10:30:00")
    assert toml_of(folder / "site.toml")["monitor"] == {"leave_out": ["2026-03-03 10:30 to 2026-03-03 11:30"]}

    chart.press("Home")
    user.settle()
    box = chart.locator(".panels").bounding_box()
    left, hour = box["x"] + 56, (box["width"] - 80) / 48
    user.page.mouse.move(left + 1.5 * hour, box["y"] + 80)
    user.page.mouse.down()
    user.page.mouse.move(left + 4.5 * hour, box["y"] + 80, steps=3)
    user.page.mouse.up()
    expect(user.field("Selected time")).to_have_value(re.compile(r"2026-03-02 01:[23]\d to .* 04:[23]\d"))
    user.click("Mark as idle")
    expect(chart.locator(".key").filter(has_text="Marked idle")).to_be_visible()
    assert says(commanded(airtally, "monitor", folder), "Leak", figure_in(user, "Mean leak"))
    user.check_access()

    user.fill("Selected time", "2027-01-01")
    user.click("Leave out")
    user.sees("That time is not in this log")
    user.click("Remove the mark 2026-03-03 10:30 to 2026-03-03 11:30")
    user.sees("Saved: Remove the mark")
    assert [*toml_of(folder / "site.toml")["monitor"]] == ["marked_idle"]
    assert (folder / "site.toml").read_text().startswith("# From the May bill")


def test_a_visit_is_chosen_and_a_day_gets_another_type(user, folder, airtally):
    later = replace(FACTORY, start=FACTORY.start + timedelta(weeks=9), leak_m3_s=0.5 / 60)
    (folder / "logs/later.csv").write_text(simulate(later, 1, STEP_S).csv())
    user.open(folder)
    user.go("/logs")
    expect(user.page.locator(".caption")).to_contain_text("2026-05-04")
    user.click("Before: 2026-03-02 to 2026-03-03")
    expect(user.page.locator(".caption")).to_contain_text("2026-03-02")
    user.click("Baseline and types of day")
    user.page.get_by_role("button", name="Tue 3 Mar").press("Enter")
    expect(user.field("Type of Tue 3 Mar 2026")).to_be_focused()
    user.fill("Or a new type", HOSTILE)
    user.click("Change the type")
    expect(user.page.get_by_role("button", name="Tue 3 Mar")).to_contain_text(HOSTILE)
    assert toml_of(folder / "site.toml")["day_types"] == [{"name": HOSTILE, "dates": ["2026-03-03"]}]
    user.fill("Type of Tue 3 Mar 2026", "Holiday")
    user.click("Change the type")
    expect(user.page.get_by_role("button", name="Tue 3 Mar")).to_contain_text("Holiday")
    site = toml_of(folder / "site.toml")
    assert (site["calendar"], site.get("day_types")) == ({"holidays": ["2026-03-03"]}, None)
    assert user.page.locator("dd").first.inner_text() in commanded(airtally, "baseline", folder)
    user.check_access()


def test_measures_are_taken_sized_reordered_and_undone(user, folder, airtally):
    path, site = folder / "measures.toml", folder / "site.toml"
    site.write_text(f'lowest_pressure = "5 barg"\n{site.read_text()}')

    def kinds():
        return [each["kind"] for each in toml_of(path)["measures"]]

    user.open(folder)
    user.go("/measures")
    user.check_access()
    user.click("Take these measures")
    user.sees("Saved a year, all together")
    proposed = json.loads(commanded(airtally, "improve", folder, "--json"))["measures"]
    assert toml_of(path)["measures"] == [each["keys"] for each in proposed]
    user.click("Undo")
    user.sees("Proposed for this plant")
    assert not path.exists()

    for number, kind in enumerate(("Repair leaks", "Lower the pressure"), 1):
        user.fill("Kind of measure", kind)
        user.click("Add a measure")
        expect(user.page.locator(f"#measure-{number} dl")).to_be_visible()
    user.fill("How much", "3 bananas")
    expect(user.field("How much")).to_have_attribute("aria-invalid", "true")
    user.save("How much", "400 l/min")
    assert toml_of(path)["measures"][0] == {"kind": "repair-leaks", "flow": "400 l/min"}

    # While the knob is held, the curve follows and nothing is saved.
    curve = user.page.locator(".key").filter(has_text="With the measures").first
    expect(user.page.locator("#measure-1 legend")).to_contain_text("400 l/min")
    user.settle()
    before, slider = curve.inner_text(), user.field("Size of measure 2")
    slider.hover()
    user.page.mouse.down()
    user.sees("all together save about")
    expect(curve).not_to_have_text(before)
    assert toml_of(path)["measures"][1]["by"] == "0.3 bar"
    user.page.mouse.up()
    expect(user.field("Lower by")).to_have_value(re.compile(r"1(\.05)? bar"))
    slider.press("End")
    expect(user.field("Lower by")).to_have_value("2 bar")
    user.sees("Not feasible, so do not count on these figures.")
    user.save("Lower by", "5 psi")
    expect(slider).to_have_value("0.35")

    user.page.get_by_role("button", name="Up measure 2").press("Enter")
    expect(user.page.get_by_role("button", name="Down measure 1")).to_be_focused()
    assert kinds() == ["lower-pressure", "repair-leaks"]
    expect(user.page.locator("#measure-2 dl")).to_contain_text("If it were the only one")
    user.settle()
    said = commanded(airtally, "improve", folder, "--measures", path)
    for text in user.page.locator(".measure dd").all_inner_texts():
        assert text in said
    assert says(said.partition("All together")[2], "Money saved a year", figure_in(user, "all together"))
    user.check_access()
    user.click("Remove measure 1")
    user.sees("Saved: Remove measure 1")
    assert kinds() == ["repair-leaks"]


def test_a_growing_log_is_watched_from_the_page(user, folder, lines, tmp_path, airtally):
    log = tmp_path / "logger/plant.csv"
    log.parent.mkdir()
    shutil.copy(folder / "logs/log.csv", log)
    shutil.rmtree(folder / "logs")
    os.utime(log, (time.time() - 7200,) * 2)
    user.open(folder)
    for page, words in (
        ("/logs", "No logs yet"),
        ("/measures", "has no model"),
        ("/watch", "Nothing is being"),
    ):
        user.go(page)
        user.sees(words)
    user.check_access()
    user.fill("Folder", str(log.parent))
    expect(user.field("File")).to_contain_text("plant.csv")
    user.click("Start watching")
    user.sees("Nothing new has come for 2 h")
    assert says(commanded(airtally, "monitor", folder, log=log), "Leak", figure_in(user, "Mean leak"))

    with log.open("a") as file:
        file.writelines(lines[2 * DAY_ROWS + 1 :][: 3 * 360 + 180])
    user.sees("Burst alarm, 2026-03-04 03:")
    user.sees("The last reading is of 2026-03-04 03:29")
    expect(user.page.get_by_label("The monitor").get_by_role("status")).to_have_text("Live")
    expect(user.page.locator(".caption")).to_contain_text("to Wed 2026-03-04 03:29")
    user.check_access()

    user.click("Stop watching")
    user.sees("no alarm will be raised")
    with log.open("a") as file:
        file.writelines(lines[2 * DAY_ROWS + 1 :][3 * 360 + 180 : 6 * 360])
    user.click("Go on watching")
    expect(user.page.get_by_role("row").filter(has_text="Burst")).to_contain_text("Cleared")
    user.click("Choose another file")
    user.sees("Choose the file to watch")


def test_a_monitor_that_runs_elsewhere_is_shown_and_not_disturbed(user, folder, lines, tmp_path):
    log, state = tmp_path / "plant.csv", tmp_path / "states/plant.state"
    state.parent.mkdir()
    shutil.move(folder / "logs/log.csv", log)
    command = [
        "monitor",
        log,
        "--site",
        folder / "site.toml",
        "--follow",
        "--state",
        state,
        "--poll",
        "0.2 s",
    ]
    with subprocess.Popen([sys.executable, "-m", "airtally", *command], stdout=subprocess.DEVNULL) as monitor:
        try:
            user.open(folder)
            user.go("/watch")
            while not state.exists() or not state.stat().st_size:
                assert monitor.poll() is None
                time.sleep(0.1)
            user.fill("Folder", str(state.parent))
            expect(user.field("File")).to_contain_text("plant.state")
            user.click("Start watching")
            user.sees("Mean leak")
            with log.open("a") as file:
                file.writelines(lines[2 * DAY_ROWS + 1 :][: 3 * 360 + 180])
            user.sees("Burst alarm, 2026-03-04 03:")
            user.sees("Its monitor saves every ten minutes")
            assert monitor.poll() is None
        finally:
            monitor.kill()
    left = state.read_bytes()
    user.sees("No monitor is using this file")
    user.click("Choose another file")
    user.sees("Choose the file to watch")
    assert state.read_bytes() == left
