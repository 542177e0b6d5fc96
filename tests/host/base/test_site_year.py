"""The site file's set points, nameplates, calendar and tariff."""

from pathlib import Path

import pytest

from airtally.base.errors import InputError
from airtally.base.schedule import parse_stretch
from airtally.base.site import load_site

SAMPLE = Path(__file__).parents[2] / "data" / "site-year.toml"


def test_the_sample_with_every_key():
    site = load_site(SAMPLE)
    screw = site.compressors[0]
    assert (screw.type, screw.blow_down_s, screw.full_load_amps) == ("oil-injected-screw", 40, 134)
    assert site.calendar.holidays == ("2026-04-03", "25 Dec") and len(site.tariff) == 2
    assert site.sequencer.order == ("C2", "C1") and site.unregulated == 0.4


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('[[compressors]]\nload_pressure = "8 barg"\nunload_pressure = "7 barg"', "swapped"),
        ('[[compressors]]\nspot_power = "70 kW"', "spot_amps"),
        ('[[compressors]]\nspot_power = "70 kW"\nspot_amps = 12\nvolts = 400', "power factor of 8.42"),
        ('[[compressors]]\ntype = "scrwe"', "not a type of compressor"),
        ('[[compressors]]\nname = "C1"\n[sequencer]\norder = ["C7"]', 'No compressor is called "C7"'),
        ('[calendar]\nholidays = ["03/04/2026"]', '"2026-12-25"'),
        ('[calendar]\nholidays = ["2026-02-30"]', "not a date"),
        ('[calendar]\nshutdowns = ["2026-08-14 to 2026-08-03"]', "must end after"),
        ("[calendar]\nholiday_days = 200\nshutdown_days = 200", "400 days"),
        ('[[day_types]]\nname = "A"', "has no days"),
        ('[[day_types]]\nname = "A"\nweekdays = ["Mon 06:00-14:00"]', "with no hours"),
        (
            '[[day_types]]\nname = "A"\nweekdays = "Mon"\n[[day_types]]\nname = "B"\nweekdays = "daily"',
            "share",
        ),
        ('[[tariff]]\nwhen = ["Mon-Fri"]\nprice_per_kwh = 0.2', "some hours with no price"),
        ('[[tariff]]\nmonths = ["Summer"]\nprice_per_kwh = 0.2', '"Jun-Sep"'),
        ('[monitor]\nleave_out = ["2026-03-14 25:00 to 26:00"]', "not a stretch of time"),
    ],
)
def test_a_mistake_gets_its_cause_and_cure(tmp_path, text, said):
    (tmp_path / "site.toml").write_text(text)
    with pytest.raises(InputError, match=said):
        load_site(tmp_path / "site.toml")


def test_a_stretch_is_read_back_as_it_is_written():
    stretch = parse_stretch("2026-03-14T22:00:05 – 2026-03-15 24:00")
    assert (
        str(stretch) == "2026-03-14 22:00:05 to 2026-03-16 00:00:00"
        and parse_stretch(str(stretch)) == stretch
    )
