"""The phone's numbers, its reading of tags, and its fit on a small screen."""

import io
import json
import random
from pathlib import Path

import pytest
import segno
from PIL import Image, ImageFilter

from airtally.base.site import load_site
from airtally.survey import CHARTS, Chart, Leak, tally
from airtally.system.pricing import pricing_for
from airtally.walk.kit import _kit
from phone_rig import PLAIN_HOST

AXE = Path(__file__).parents[3] / ".tools/node/node_modules/axe-core/axe.min.js"
PATCH = Chart.from_points("own", [(p, db, p * db * 1e-10) for p in (5e5, 7e5) for db in (30, 60)])
SIZED = """async ([kit, cases]) => {
  const survey = await import("./survey.js");
  await survey.adopt(kit);
  return cases.map((values) => {
    const { flow_m3_s: flow, bound } = survey.sized(values);
    return [flow, flow && survey.yearOf(flow, survey.zoneOf(values.zone).rates), bound];
  });
}"""


def cases():
    draw = random.Random(1)
    readings = [
        *({"db": db} for db in (0, 10, 20, 47.5, 100, 120)),
        *({"dial": dial} for dial in (0.5, 1, 4.2, 8.5, 10)),
        *({"diameter_m": 10 ** draw.uniform(-4, -1), "cd": cd} for cd in (None, 0.97)),
        {"bag_m3": 0.06, "fill_s": 35},
        {"flow_m3_s": 0.002},
        *({"size": size} for size in ("small", "large")),
    ]
    pressures = [None, 6.9e5, 689_476, *(10 ** draw.uniform(4, 6.3) for _ in range(40))]
    zones = ("", "paint  SHOP", "Elsewhere")
    return [
        {**reading, "gauge_pa": p, "zone": zone} for reading in readings for p in pressures for zone in zones
    ]


def test_the_phone_and_python_give_the_same_numbers(handset, hosted, works):
    phone, all_cases = handset(hosted()), cases()
    phone.shows("count", "0 leaks")
    path = works / "site.toml"
    more = 'altitude = "1800 m"\ndemand_charge_per_kw_month = 9\nleak_sizes = { small = "20 l/min" }\n'
    path.write_text(more + path.read_text())
    site = load_site(path)
    leaks = []
    for case in map(dict, all_cases):
        gauge_pa = case.pop("gauge_pa")
        leaks.append(Leak(pressure_pa=gauge_pa and gauge_pa + site.atmosphere_pa, **case))
    for chart in *CHARTS.values(), PATCH:
        kit = json.loads(json.dumps(_kit(site, pricing_for(site), chart, False)))
        shown = phone.page.evaluate(SIZED, [kit, all_cases])
        for case, got, sized in zip(
            all_cases, shown, tally(leaks, site=site, chart=chart).leaks, strict=True
        ):
            flow = sized.flow_m3_s and sized.flow_m3_s.value
            assert got[2] == (sized.bound or ""), (chart.name, case)
            assert got[:2] == pytest.approx([flow, sized.annual_cost]), (chart.name, case)


def snapshot(tag, seed):
    """A tag's code as a hand-held camera sees it: turned, slanted, blurred and unevenly lit."""
    draw, file = random.Random(seed), io.BytesIO()
    segno.make_qr(tag, error="H").save(file, kind="png", scale=draw.randint(9, 18), border=3)
    scene = Image.new("L", (1200, 900), 150)
    scene.paste(Image.open(file).convert("L").point(lambda v: 50 + v * 0.7), (380, 230))
    slant = [1, 0, 0, 0, 1, 0, draw.uniform(-2e-4, 2e-4), draw.uniform(-2e-4, 2e-4)]
    scene = scene.rotate(draw.uniform(0, 360), Image.BICUBIC, fillcolor=150)
    scene = scene.transform(scene.size, Image.PERSPECTIVE, slant, Image.BICUBIC, fillcolor=150)
    scene = Image.blend(scene, Image.linear_gradient("L").resize(scene.size), 0.2).filter(
        ImageFilter.GaussianBlur(1.5)
    )
    scene.save(file := io.BytesIO(), "JPEG", quality=60)
    return file.getvalue()


def test_a_tag_is_found_by_a_photo_of_its_code(handset, hosted, works):
    with (works / "survey.csv").open("a") as sheet:
        sheet.write("HALL 2/LINE 14/0007,Packing\n")
    phone = handset(hosted("--audit", works, host=PLAIN_HOST))
    phone.tap("Find")
    for seed, tag in enumerate(["103", "104", "105", "106", "108", "HALL 2/LINE 14/0007"]):
        phone.photo(snapshot(tag, seed), "#scan")
        phone.shows("card-tag", f"Tag {tag}:")
        phone.tap("Back")
    phone.photo(snapshot("113", 0), "#scan")
    phone.shows("found-said", "No known tag")


SMALL = """[...document.querySelectorAll("button, select, input:not([type=checkbox], [type=radio]), .tick")]
  .filter((each) => each.checkVisibility() && Math.min(each.offsetWidth, each.offsetHeight) < 48)
  .map((each) => each.outerHTML)"""


def test_every_screen_fits_a_thumb_and_passes_axe(handset, hosted, works):
    with (works / "survey.csv").open("a") as sheet:
        sheet.write(f"111,<img src=x onerror=alert(1)>,{'W' * 90}\n")
    phone = handset(hosted("--audit", works))
    page = phone.page
    page.add_script_tag(path=AXE)
    for go in (
        lambda: phone.type("db", "50"),
        lambda: page.locator("[name=method]").select_option("size"),
        lambda: phone.tap("Find"),
        lambda: page.locator("#leaks button").first.tap(),
        lambda: phone.tap("Send"),
    ):
        go()
        found = page.evaluate("axe.run({rules: {'color-contrast-enhanced': {enabled: true}}})")["violations"]
        assert [(each["id"], each["nodes"][0]["html"]) for each in found] == []
        assert page.evaluate(SMALL) == []
        assert page.evaluate("[document.body, pages].map((each) => each.scrollWidth)") == [360, 360]
    assert page.locator("img").count() == 0
