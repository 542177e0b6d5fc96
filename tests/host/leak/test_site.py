"""What a leak test takes from the site file, and that the command and the audit take the same."""

import json
from pathlib import Path

import pytest

from airtally.app.leak import LeakRequest, leak_test
from airtally.app.site import SiteOptions
from airtally.audit import read_folder
from airtally.base.progress import Cancelled, Progress
from airtally.base.units import parse_quantity
from airtally_core import record
from leak_plants import as_samples, fed

RECORD = Path(__file__).parents[2] / "data" / "box" / "record_format_1.atr"
SITE = """
pressure = "6 barg"
price_per_kwh = 0.1
specific_power = "6 kW/(m3/min)"
[[zones]]
name = "Paint shop"
hours_per_year = 4000
[[zones]]
name = "Packing"
[[consumers]]
name = "Drain"
flow = "6 l/min"
zone = "Paint shop"
[[consumers]]
name = "Dryer"
flow = "12 l/min"
"""


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site.toml").write_text(SITE, encoding="utf-8")
    return tmp_path / "site.toml"


def record_in(folder, zone, feed=False):
    header, samples = record.decode(RECORD.read_bytes())
    if feed:
        header |= {"method": "feed", "phases": [{"name": "feed", "start_s": 30, "end_s": 60}]}
        samples = as_samples(fed(3))
    path = folder / "records" / "one.atr"
    path.parent.mkdir()
    path.write_bytes(b"".join(record.encode({**header, "zone": zone}, samples)))
    return path


@pytest.mark.parametrize(
    ("own_zone", "flags", "hours"),
    [
        ("Packing", ("--zone", "paint shop"), 4000),
        ("Paint shop", (), 4000),
        ("Paint shop", ("--hours", "5000"), 5000),
        ("Packing", (), 8760),
    ],
)
def test_the_hours_that_are_named_are_those_that_are_priced(airtally, site, own_zone, flags, hours):
    result = json.loads(
        airtally("leak", record_in(site.parent, own_zone), "--site", site, *flags, "--json").stdout
    )
    assert result["annual_kwh"] == pytest.approx(result["leak_m3_s"]["value"] * 60 * 6 * hours)
    assert ("default_hours" in [finding["code"] for finding in result["findings"]]) == (hours == 8760)


def test_people_are_shown_the_zones_hours(airtally, site):
    text = airtally("leak", record_in(site.parent, "Paint shop"), "--site", site).stdout
    assert "4,000" in next(line for line in text.splitlines() if line.startswith("Hours a year"))
    assert "8,760" not in text


@pytest.mark.parametrize(
    ("zone", "feed", "consumers_l_min"),
    [("paint-shop", False, 6), ("Whole plant", False, 18), ("Yard", False, 0), ("Paint shop", True, 0)],
)
def test_the_command_and_the_audit_agree(site, zone, feed, consumers_l_min):
    path, at = record_in(site.parent, zone, feed), None if feed else parse_quantity("6 barg", "pressure")
    result = leak_test(LeakRequest((path,), site=SiteOptions(site).load(), at=at)).result
    [audited] = read_folder(site.parent).tests
    assert result.consumers_m3_s == pytest.approx(consumers_l_min / 60e3)
    assert result.leak_m3_s
    assert audited.result.as_json() == result.as_json()


def test_it_can_be_cancelled():
    with pytest.raises(Cancelled):
        leak_test(LeakRequest((RECORD,)), Progress(cancelled=lambda: True))
