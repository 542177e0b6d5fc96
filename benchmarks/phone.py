"""Whether the 200th leak on a phone is as quick as the first, from its reading and photo to "saved".

Two emulated phones in Chromium take turns, so that a busy machine slows both alike. One enters its leaks
1 to 20, and the other its leaks 191 to 210.

Run: python benchmarks/phone.py. It exits with 1 if the target is missed.
"""

import io
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

from airtally.walk.kit import plain_kit
from airtally.walk.site import write_site

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from phone_rig import ARGUMENTS, PLAIN_HOST, Handset, chromium_path, serving, web_server

AHEAD, TURNS, TARGET = 190, 20, 1.25


def photo() -> bytes:
    """With enough detail to be stored as large as a real one."""
    grain = np.random.default_rng(1).integers(0, 256, (150, 200, 3), np.uint8)
    Image.fromarray(grain).resize((1600, 1200), Image.Resampling.BICUBIC).save(file := io.BytesIO(), "JPEG")
    return file.getvalue()


def main() -> int:
    jpeg = photo()
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(web_server(folder)) as server,
        sync_playwright() as driver,
    ):
        write_site(Path(folder), plain_kit())
        browser = driver.chromium.launch(executable_path=chromium_path(), args=ARGUMENTS)
        phones = [Handset(browser, f"http://{PLAIN_HOST}:{server.server_port}/") for _ in range(2)]
        for phone in phones:
            phone.type("gauge_pa", "6.5")
        phones[1].enter_many([50] * AHEAD, jpeg)
        turns = [[phone.enter_many([50], jpeg)[0] for phone in phones] for _ in range(TURNS)]
        browser.close()
    first, late = map(statistics.median, zip(*turns, strict=True))
    print(f"Median of {TURNS}: {first:.0f} ms at first, {late:.0f} ms round the 200th.")
    print(f"Ratio {late / first:.2f}; target at most {TARGET}.")
    return int(late / first > TARGET)


if __name__ == "__main__":
    sys.exit(main())
