"""`airtally leak`, as people run it."""

import json
from pathlib import Path

import pytest

from airtally.app.leak.instruments import load_instruments
from airtally.base.errors import InputError
from airtally.leaktest import Instruments
from airtally_core.orifice import orifice_flow
from leak_plants import AirSystem, Logger, log, save

DATA = Path(__file__).parents[2] / "data"
RECORD = DATA / "box" / "record_format_1.atr"
ZILLEN = ("--column", "time=1:ms", "--column", "pressure=3:barg")


def typed(lu="0.68", ld="0.66", lcu="0.47", lcd="0.42", unit=" MPa abs", closed="8s", bleed="0.0017 m3/s"):
    return (
        "--closed",
        lu + unit,
        ld + unit,
        closed,
        "--open",
        lcu + unit,
        lcd + unit,
        "2s",
        "--bleed",
        bleed,
    )


@pytest.fixture
def leak(airtally):
    def run(*arguments, status=0):
        done = airtally("leak", *arguments, "--json")
        assert done.exit_code == status, done.output
        return json.loads(done.stdout)

    return run


@pytest.mark.parametrize(
    ("readings", "eq_8", "eq_9", "printed", "rounding"),
    [
        (typed(), 1.20816e-4, 1.29409e-4, 1.183e-4, (0.70e-4, 1.82e-4)),
        (typed("0.67", "0.63", "0.57", "0.53"), 4.56025e-4, 4.88459e-4, 4.3e-4, (3.2e-4, 6.6e-4)),
    ],
)
def test_the_papers_table_2(leak, readings, eq_8, eq_9, printed, rounding):
    result = leak(*readings, "--temperature", "314 K")
    assert (result["two_point_m3_s"], result["two_point_corrected_m3_s"]) == pytest.approx(
        (eq_8, eq_9), rel=1e-5
    )
    low, value, high = (result["leak_m3_s"][key] for key in ("low", "value", "high"))
    assert value == pytest.approx(eq_8, rel=1e-5)
    assert low < printed < high
    assert 0.9 * rounding[0] < low < rounding[0] < rounding[1] < high < 1.1 * rounding[1]


def test_trailing_zeros_narrow_the_interval_and_at_scales_the_leak(leak):
    result = leak(
        *typed("0.6800", "0.6600", "0.4700", "0.4200", bleed="0.001700 m3/s"), "--at", "534 kPa abs"
    )
    assert result["at_pressure_pa"] == 534e3
    assert result["leak_m3_s"]["value"] == pytest.approx(1.2 * 1.20816e-4, rel=1e-5)
    assert result["leak_m3_s"]["high"] < 1.25 * result["leak_m3_s"]["value"]


def test_unmarked_pressures_are_gauge_and_the_output_says_so(airtally):
    done = airtally("leak", *typed("100.0", "97.0", "90.0", "80.0", " psi"), "--budget")
    assert "cfm" in done.output
    assert "85.0 psig" in done.output
    assert "read as gauge" in done.output
    assert "Last digit of p_Ld" in done.output
    assert "eq. 18 to 22" in done.output


def test_no_fall_with_the_valve_closed_is_an_upper_bound(leak):
    result = leak(*typed(ld="0.68"))
    assert result["upper_bound"]
    assert (result["leak_m3_s"]["low"], result["leak_m3_s"]["value"]) == (0, 0)
    assert 3e-5 < result["leak_m3_s"]["high"] < 7e-5


@pytest.mark.parametrize(
    ("readings", "words"),
    [
        (typed(ld="0.70"), "rose"),
        (typed(lcd="0.47"), "no faster"),
        (typed(lcd="0.46"), "no upper limit"),
    ],
)
def test_readings_that_allow_no_result_exit_1_with_json(leak, readings, words):
    result = leak(*readings, status=1)
    assert (result["verdict"], result["leak_m3_s"]) == ("invalid", None)
    assert words in result["warnings"][0]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "Give a record"),
        (typed(closed="0s"), "above zero"),
        (typed(lu="-0.68"), "vacuum"),
        (typed()[:4], "--open and --bleed"),
        ((*typed(), "--at", "0 barg"), "above the atmosphere"),
        ((*typed(), "--temperature", "20 K"), "temperature"),
        ((*typed(), "--plot", "a.png"), "four readings"),
        ((*typed(), RECORD), "not both"),
        ((RECORD, "--plot", RECORD), ".png"),
        ((RECORD, RECORD), "no repeat"),
        ((RECORD, "--feed"), "its own method"),
        ((RECORD, "--zone", "Hall"), "no zone"),
        (("missing.csv",), "missing.csv"),
    ],
)
def test_bad_input_exits_2_with_one_message(airtally, arguments, words):
    done = airtally("leak", *arguments, "--json")
    assert (done.exit_code, done.stdout) == (2, "")
    assert words in done.stderr


@pytest.mark.parametrize("name", ["test.atr", "renamed.csv"])
@pytest.mark.parametrize("damage", [lambda data: data[:-40], lambda data: data[:3000] + b"?!" + data[3002:]])
def test_a_cut_or_corrupt_record_is_never_read_as_a_table(airtally, tmp_path, name, damage):
    (tmp_path / name).write_bytes(damage(RECORD.read_bytes()))
    done = airtally("leak", tmp_path / name)
    assert done.exit_code == 2
    assert "checksum" in done.stderr


def test_a_record_is_priced_and_drawn(leak, tmp_path):
    result = leak(RECORD, "--price", "0.10", "--hours", "4000", "--plot", tmp_path / "test.svg")
    kwh = result["leak_m3_s"]["value"] / (0.3048**3 / 60) * 0.2 * 4000
    assert (result["annual_kwh"], result["annual_cost"]) == pytest.approx((kwh, 0.1 * kwh))
    assert any("20 kW/100" in warning for warning in result["warnings"])
    drawing = (tmp_path / "test.svg").read_text(encoding="utf-8")
    assert all(label in drawing for label in ("Residual", "fit", "open", "closed"))


def test_repeats_with_a_site_and_instruments(leak, tmp_path):
    (tmp_path / "site.toml").write_text(
        '[[consumers]]\nname = "Dryer"\nflow = "60 l/min"\n', encoding="utf-8"
    )
    plants = AirSystem(), AirSystem(start_pa=720e3, leak_m3_s=0.0045)
    paths = [save(log(plant, Logger(seed=n)), tmp_path / f"{n}.csv") for n, plant in enumerate(plants)]
    instruments = DATA / "leak" / "instruments_format_1.toml"
    result = leak(*paths, "--site", tmp_path / "site.toml", "--instruments", instruments)
    assert (result["verdict"], len(result["repeats"])) == ("good", 2)
    assert result["leak_m3_s"]["value"] == pytest.approx(1.02 * 0.005 - 0.001, rel=0.015)
    gain = next(term for term in result["budget"] if term["source"] == "Flowmeter gain")
    assert "Flowmeter offset" in [term["source"] for term in result["budget"]]
    assert gain["u"] == pytest.approx(0.006 / 3**0.5, rel=0.02)


def test_an_orifice_by_its_diameter(leak, tmp_path):
    plant = AirSystem(orifice=True, bleed_m3_s=orifice_flow(0.0025, 0.97, 800e3, 101_325, 293.15))
    result = leak(save(log(plant), tmp_path / "test.csv"), "--orifice", "2.5 mm", "--cd", "0.97")
    assert result["leak_m3_s"]["value"] == pytest.approx(plant.leak_m3_s, rel=0.015)


def test_an_accuracy_is_a_difference_whatever_its_unit():
    instruments = load_instruments(DATA / "leak" / "instruments_format_1.toml", Instruments())
    assert instruments.temperature_u_k == pytest.approx(0.5 / 3**0.5)
    assert instruments.pressure_offset_u_pa == pytest.approx(1500 / 3**0.5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('flow_gian = "1%"', 'mean "flow_gain"'),
        ("flow_gain = 0.02", "percentage"),
        ("flow_gain = 2%", "quotes"),
        ("format = 2", "format 1"),
        ("k_k = 102", "k_k"),
        ("", "no accuracy"),
    ],
)
def test_a_bad_instruments_file(tmp_path, text, words):
    (tmp_path / "i.toml").write_text(text, encoding="utf-16")
    with pytest.raises(InputError, match=words):
        load_instruments(tmp_path / "i.toml", Instruments())


@pytest.mark.parametrize(
    ("name", "rate_pa_s"), [("Prusa", 4040 / 60), ("Aluminium", 1400 / 60), ("Ultimaker_015", 3.5e5 / 12.1)]
)
def test_real_decays_give_their_known_rates(leak, reference_data, name, rate_pa_s):
    result = leak(reference_data / "real" / f"zillen_{name}.xls", *ZILLEN)
    assert result["decay_pa_s"] == pytest.approx(rate_pa_s, rel=0.15)
    assert (result["verdict"], result["leak_m3_s"]) == ("good", None)


def test_a_real_decay_with_a_volume_gives_a_flow(leak, reference_data):
    result = leak(reference_data / "real" / "zillen_Prusa.xls", *ZILLEN, "--volume", "0.05 l")
    assert result["leak_m3_s"]["value"] == pytest.approx(5e-5 * 4040 / 60 / 1e5, rel=0.15)


def test_a_real_blowdown_gives_a_possible_discharge_coefficient(leak, reference_data):
    path = reference_data / "real" / "aerolab_blowdown.xlsx"
    result = leak(path, "--sheet", "0.094", "--column", "gas_temperature=3", "--volume", "125 l")
    ideal_m3_s = orifice_flow(0.094 * 0.0254, 1, result["at_pressure_pa"], 101_325, 321.8)
    assert 0.8 < result["leak_m3_s"]["value"] / ideal_m3_s < 1


def test_the_error_against_a_direct_reading(leak, airtally):
    plain = leak(*typed())
    assert (plain["direct_m3_s"], plain["direct_error_rel"]) == (None, None)
    near = leak(*typed(), "--direct", "0.0001 m3/s")
    assert (near["direct_m3_s"], near["direct_error_rel"]) == pytest.approx((1e-4, 0.20816), rel=1e-4)
    assert near["codes"] == plain["codes"]
    # The meter reads a declared consumer too.
    drawn = leak(*typed(), "--direct", "0.0001 m3/s", "--consumer", "0.00002 m3/s")
    assert drawn["direct_error_rel"] == pytest.approx(near["direct_error_rel"])
    assert "direct_disagrees" in leak(*typed(), "--direct", "0.001 m3/s")["codes"]
    assert "20.8% off the direct reading" in airtally("leak", *typed(), "--direct", "6 l/min").stdout
    assert airtally("leak", *typed(), "--direct", "0 l/min").exit_code == 2
