"""The app's pages and edits on a large audit, against `airtally audit report`. Exits 1 if a target is missed.

python benchmarks/app_speed.py [--days N]

The folder has 30 days of logs at 1 Hz, 1,000 leaks and 300 photos. A page is timed in Chromium, from the
request until nothing on it is still at work. Linux only, since the app's memory is read from /proc.
"""

import argparse
import random
import re
import shutil
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
from monitor_speed import run, write_log
from PIL import Image
from playwright.sync_api import expect, sync_playwright

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from app_rig import App, User

LEAKS, PHOTOS, PHOTO_PIXELS = 1000, 300, (2000, 1500)
LARGEST_SHARE, LARGEST_MB, REPEATS = 0.2, 1500, 3
ZOOMS = {"14 hours": "2026-03-03 06:00 to 20:00", "a minute": "2026-03-03 10:00 to 10:01"}
expect.set_options(timeout=120_000)


def write_folder(folder: Path, days: int) -> None:
    for place in ("logs", "photos"):
        (folder / place).mkdir(parents=True)
    write_log(folder, days)
    (folder / "log.csv").rename(folder / "logs/log.csv")
    chance = random.Random(1)
    rows = [f"{tag},Zone {tag % 8},Bench {tag},90,{chance.randint(15, 60)}" for tag in range(LEAKS)]
    (folder / "survey.csv").write_text("\n".join(["tag,zone,location,pressure_psig,db", *rows, ""]))
    for tag in range(PHOTOS):
        blots = np.random.default_rng(tag).integers(0, 256, (30, 40, 3), dtype=np.uint8)
        Image.fromarray(blots).resize(PHOTO_PIXELS, Image.Resampling.NEAREST).save(
            folder / f"photos/{tag}.jpg"
        )


def timed(action: Callable[[], object]) -> float:
    start_s = time.perf_counter()
    action()
    return time.perf_counter() - start_s


def survey_times(user: User) -> dict[str, float]:
    """Until the rows are drawn, and from leaving a cell until its new cost shows."""
    reading, cost = (user.page.locator(f'[row-index="0"] [col-id="{key}"]') for key in ("db", "=1"))

    def show() -> None:
        user.go("/survey")
        cost.wait_for()

    def enter() -> None:
        before = cost.inner_text()
        user.page.keyboard.press("Enter")
        user.page.wait_for_function(
            "([cell, old]) => cell.innerText !== old", arg=[cost.element_handle(), before]
        )

    shown_s, edits_s = median(timed(show) for _ in range(REPEATS)), []
    for repeat in range(REPEATS):
        reading.dblclick()
        reading.locator("input").fill(str(80 - 25 * repeat))
        edits_s.append(timed(enter))
    return {"/survey with its rows": shown_s, "/survey after a new reading": median(edits_s)}


def measure(user: User) -> dict[str, float]:
    def reprice(price: str) -> None:
        user.go("/plant")
        user.save("Price of a kWh", price)

    print(f"first analysis: {timed(lambda: user.go('/')):.1f} s")
    links = user.page.get_by_role("navigation", name="Pages").get_by_role("link").all()
    paths = [str(link.get_attribute("href")) for link in links]
    times = {path: median(timed(lambda p=path: user.go(p)) for _ in range(REPEATS)) for path in paths}
    edits_s = []
    for repeat in range(REPEATS):
        reprice(f"0.2{repeat}")
        edits_s.append(timed(lambda: user.go("/")))
    return times | {"/ after a new price": median(edits_s)} | zooms(user)


def zooms(user: User) -> dict[str, float]:
    """From the whole log. Fourteen hours is about the most that is drawn from single readings."""

    def zoom(stretch: str) -> float:
        user.go("/logs")
        user.fill("Selected time", stretch)
        whole, caption = user.page.locator(".caption").inner_text(), user.page.locator(".caption")
        return timed(
            lambda: (user.click("Zoom to it"), expect(caption).not_to_have_text(whole), user.settle())
        )

    return {f"a zoom to {name}": median(zoom(text) for _ in range(REPEATS)) for name, text in ZOOMS.items()}


def measure_edits(user: User) -> dict[str, float]:
    """These run the plant's model, so they are neither a page nor a zoom, and have no target."""

    def resize(share: int) -> None:
        user.fill("How much", f"{share}%")
        expect(user.page.locator("#measure-1 legend")).to_contain_text(f"{share}%")
        user.settle()

    def slide(share: int) -> None:
        user.field("Size of measure 1").fill(str(share))
        user.sees(re.compile(f"^{share}%: "))

    user.go("/measures")
    user.click("Add a measure")
    user.sees("Saved a year, all together")
    typed_s = median(timed(partial(resize, 60 + repeat)) for repeat in range(REPEATS))
    slid_s = []
    for share in range(30, 30 + REPEATS):
        slid_s.append(timed(partial(slide, share)))
        expect(user.field("How much")).to_have_value(f"{share}%")
        user.settle()
    return {"a measure's new size, with its intervals": typed_s, "a slider's trial": median(slid_s)}


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=30)
    with TemporaryDirectory() as name, sync_playwright() as playwright:
        write_folder(folder := Path(name, "audit"), parser.parse_args().days)
        report_s, report_mb, _ = run("-m", "airtally", "audit", "report", folder)
        print(f"audit report: {report_s:.1f} s and {report_mb:.0f} MB")
        app = App(Path(name)).start(folder)
        try:
            user = User(playwright.chromium.launch(executable_path=shutil.which("chromium")), app)
            times, edits = measure(user) | survey_times(user), measure_edits(user)
            user.go("/report")
            user.download("PDF download")
            status = Path(f"/proc/{app.process.pid}/status").read_text()
        finally:
            app.stop()
    for path, page_s in (times | edits).items():
        print(f"{path}: {page_s:.2f} s, or {page_s / report_s:.2f} of the report's time")
    peak_mb = int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024
    print(f"the app's peak memory, with a report made: {peak_mb:.0f} MB")
    return max(times.values()) < LARGEST_SHARE * report_s and peak_mb < LARGEST_MB


if __name__ == "__main__":
    sys.exit(not main())
