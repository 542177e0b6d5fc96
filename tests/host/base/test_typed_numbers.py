"""Numbers as people type them: marks before thousands, actual flows, and sizes that nothing has."""

import json

import pytest

from airtally.base import rates
from airtally.base.errors import InputError
from airtally.base.site import load_site
from airtally.base.units import parse_quantity
from airtally.system.pricing import pricing_for
from airtally_core import air


@pytest.fixture
def site(tmp_path):
    def load(text):
        (path := tmp_path / "site.toml").write_text(text)
        return load_site(path)

    return load


@pytest.fixture
def surveyed(airtally, tmp_path):
    def run(text, *flags):
        (path := tmp_path / "survey.csv").write_text(text)
        return json.loads(airtally("survey", path, "--price", "0.125", *flags, "--json").stdout)

    return run


def codes(result):
    return {finding["code"] for finding in result["findings"]}


@pytest.mark.parametrize(
    ("text", "hours", "code"),
    [
        ("8.400", 8400, "hours_in_thousands"), ("8,760 h", 8760, "hours_in_thousands"), ("8 760", 8760, None),
        ("8.760,0", 8760, None), ("8760.000", 8760, None), ("876.000", 876, None), ("4000.5", 4000.5, None),
        ("8.76", 8.76, "hours_very_few"), ("8", 8, None),
    ],
)  # fmt: skip
def test_hours_a_year(text, hours, code):
    pricing = pricing_for(hours_per_year=rates.parse_hours(text))
    said = [finding.code for finding in pricing.findings if finding.code.startswith("hours_")]
    assert (pricing.hours_per_year, said) == (hours, [code] if code else [])


def test_hours_in_a_site_file_keep_their_zeros(site):
    read = site("hours_per_year = 8.760\n[[zones]]\nname = 'A'\nhours_per_year = 2.000")
    said = [f.values["hours"] for f in pricing_for(read).findings if f.code == "hours_in_thousands"]
    assert (read.hours_per_year, read.zones[0].hours_per_year, said) == (8760, 2000, [8760, 2000])


@pytest.mark.parametrize("header", ["Hours per year", "Operating hours"])
def test_hours_in_a_sheet_and_a_flag(surveyed, header):
    plain = surveyed(f"Tag,Flow (l/min),{header}\nA,10.5,8400\nB,5,\n", "--hours", "2000")
    pointed = surveyed(f"Tag,Flow (l/min),{header}\nA,10.5,8.400\nB,5,\n", "--hours", "2.000")
    assert pointed["leaks"] == plain["leaks"] and codes(pointed) - codes(plain) == {"hours_in_thousands"}


def test_a_repair_cost_that_may_be_thousands(surveyed):
    sheet = "Tag,Flow (l/min),Repair cost\nA,10,1.500\nB,5,{}\n"
    assert "could mean 1.5 or 1500" in json.dumps(surveyed(sheet.format("200")))
    assert "could mean" not in json.dumps(surveyed(sheet.format("12.25")))


@pytest.mark.parametrize(
    ("text", "kind", "si"),
    [
        ("0.125 in", "length", 0.003175), ("1.013 bara", "pressure", 101300), ("10.000 m", "length", 10),
        ("3.514 m3/min", "flow", 3.514 / 60), ("1.500 m3", "volume", 1.5), ("12.345 l", "volume", 0.012345),
        ("1 500 l", "volume", 1.5), ("1.500,0 l", "volume", 1.5), ("1,500.0 l", "volume", 1.5),
        ("1.5000 l", "volume", 0.0015), ("101.325 kPa abs", "pressure", 101325),
        ("10 mWS abs", "pressure", 98066.5), ("50 acfm at 100 psig", "flow", 395.4 * air.CFM_M3_S),
    ],
)  # fmt: skip
def test_ordinary_quantities(text, kind, si):
    assert parse_quantity(text, kind).si() == pytest.approx(si, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "kind", "cause"),
    [
        ("1.500 l", "volume", "1500 or 1.5"), ("1,500 l", "volume", "1500 or 1.5"),
        ("1.013 mbar", "pressure", "1013 or 1.013"), ("2.250 l/min", "flow", "2250 or 2.25"),
        ("50 acfm", "flow", "depends on its pressure"), ("50 cfm at 100 psig", "flow", "not a unit"),
        ("1e-300 m3", "volume", "too small"), ("5e-324 s", "time", "too small"),
        ("1e300 m", "length", "too large"), ("9" * 400 + "/1 in", "length", "too long"),
    ],
)  # fmt: skip
def test_quantities_that_are_refused(text, kind, cause):
    with pytest.raises(InputError, match=cause):
        parse_quantity(text, kind)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("hours_per_year = 9.000", "9000 hours"), ("altitude = '1.234 m'", "1234 or 1.234"),
        ("price_per_kwh = 1e300", "too large"), ("motor_efficiency = 5e-324", "too small"),
        ("air_price = '1,500 per m3'", "1500 or 1.5"),
        ("[[compressors]]\ncapacity = '500 acfm at 125 psig'", "rated_pressure"),
    ],
)  # fmt: skip
def test_site_values_that_are_refused(site, text, cause):
    with pytest.raises(InputError, match=cause):
        site(text)


def test_a_compressors_acfm_is_free_air(site):
    read = site("[[compressors]]\ncapacity = '500 acfm'")
    assert read.compressors[0].capacity_m3_s == pytest.approx(500 * air.CFM_M3_S)
    assert "delivery_is_free_air" in [finding.code for finding in pricing_for(read).findings]


def test_money():
    assert [rates.parse_price(text) for text in ("0.125", "1.445", "1.234,5")] == [0.125, 1.445, 1234.5]
    assert rates.parse_air_price("20 per 1.000 m3") == 0.02
    with pytest.raises(InputError, match=r"1500 or 1\.5"):
        rates.parse_cost("1.500")
