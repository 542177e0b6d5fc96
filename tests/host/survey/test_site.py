from pathlib import Path

import pytest
from pytest import approx

from airtally.base.errors import InputError
from airtally.base.site import load_site
from airtally.system.pricing import pricing_for

SAMPLE = Path(__file__).parents[2] / "data" / "survey" / "site_format_1.toml"


def test_format_1():
    site = load_site(SAMPLE)
    assert site.atmosphere_pa == approx(95_461, abs=1)
    assert site.zone("PAINT shop").pressure.si(1e5) == 5e5
    assert [consumer.name for consumer in site.consumers_in("Paint shop")] == ["Booth drain"]
    assert site.compressors[0].curve[1] == approx((45e3, 7 / 60))
    year = pricing_for(site).yearly(1 / 60)
    assert (year.kwh, year.co2_kg) == approx((6.5 * 6000, 6.5 * 6000 * 0.35))
    assert year.cost == approx(6.5 * 6000 * 0.15 + 6.5 * 12 * 8)
    assert year.saving == approx(0.97 * year.cost)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_windows_editors(tmp_path, encoding):
    (path := tmp_path / "site.toml").write_bytes('name = "Süd"\r\ncurrency = "€"\r\n'.encode(encoding))
    assert (load_site(path).name, load_site(path).currency) == ("Süd", "€")


@pytest.mark.parametrize(
    ("machines", "share"),
    [
        (['control = "Load/Unload"'], 0.68),
        (['control = "load-unload"\nloaded_power = "40 kW"\nunloaded_power = "20 kW"'], 0.5),
        (['control = "modulating"', 'control = "vsd"'], 0.97),
        (['control = "modulating"\ntrim = true', 'control = "vsd"'], 0.30),
        (['control = "start-stop"', 'control = "modulating"'], 0.30),
        (['control = "blow-off"'], 0),
        (['name = "C1"'], None),
    ],
)
def test_the_machine_that_sheds_the_load_sets_the_saving(site_file, machines, share):
    site = load_site(site_file("".join(f"[[compressors]]\n{machine}\n" for machine in machines)))
    assert pricing_for(site).saving_share == share


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("price_per_kWh = 0.1", 'mean "price_per_kwh"'),
        ("hours = 10", 'mean "hours_per_year"'),
        ('[[zones]]\nnmae = "A"', 'mean "name"'),
        ('[[compressors]]\ncontrol = "modulatng"', 'mean "modulating"'),
        ("[log]\nprice_per_kwh = 0.1", "top of the file"),
        ('[compressors]\nname = "A"', "[[compressors]]"),
        ("price_per_kwh = 0,1", "decimal point"),
        ("price_per_kwh = -1", "price_per_kwh"),
        ("price_per_kwh = nan", "price_per_kwh"),
        ("hours_per_year = true", "number"),
        ("hours_per_year = 9000", "8784"),
        ("co2_kg_per_kwh = 350", "co2_kg_per_kwh"),
        ("volume = 4.5", "no unit"),
        ('specific_power = "18 kW"', "specific_power"),
        ('altitude = "500 m"\natmosphere = "95 kPa"', "Keep one"),
        ('[[zones]]\nname = "A"\n[[zones]]\nname = "a"', "Two zones"),
        ("format = 2", "Update"),
    ],
)
def test_a_mistake_is_named_with_its_cure(site_file, text, cure):
    with pytest.raises(InputError) as error:
        load_site(site_file(text))
    assert cure in str(error.value) and "site.toml" in str(error.value)
