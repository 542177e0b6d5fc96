"""Energy counters and flow totalisers."""

import numpy as np
import pytest

from airtally.tables import read_table, summarise
from known_plant import ENDS, KWH, codes, kw, kwh, total, wide

COUNTERS = {
    "cumulative": ("Energy (kWh)", lambda t: round(5000 + kwh(t), 3), ENDS),
    "from nothing": ("Wh", lambda t: round(1000 * kwh(t)), ENDS),
    "MWh": ("Meter [MWh]", lambda t: round(12 + kwh(t) / 1000, 6), ENDS),
    "reset": ("kWh", lambda t: round(kwh(t) + (5000 if t <= 3000 else -kwh(3000)), 3), ENDS),
    "rollover": ("kWh", lambda t: round((99_970.07 + kwh(t)) % 100_000, 3), ENDS),
    "16 bits": ("Wh", lambda t: round(30_000 + 1000 * kwh(t)) % 65536, ENDS),
    "failed polls": ("kWh", lambda t: 0 if t in (900, 910, 4000) else round(3 + kwh(t), 3), ENDS),
    "coarse": ("kWh", lambda t: int(5000.5 + kwh(t)), ENDS),
    "interval": ("Energy (kWh)", lambda t: round(kwh(t) - kwh(t - 10), 5), ENDS[1:]),
    "quarter hours": ("Usage (kWh)", lambda t: 9, ENDS[90::90]),
    "pulses": ("kWh", lambda t: int(kwh(t) + 0.5) - int(kwh(t - 10) + 0.5), ENDS[1:]),
}


@pytest.mark.parametrize("kind", COUNTERS)
def test_a_counter_keeps_its_total(file, monitored, kind):
    header, value, times = COUNTERS[kind]
    path = file(wide(header, lambda t: [value(t)], times))
    result = monitored(path)
    assert (result["energy_kwh"], result["rows"]) == (pytest.approx(KWH, rel=1e-4), len(times))
    assert np.nanmax(read_table(path, ["power"]).values["power"]) < 61_000


def test_what_a_counter_counted_in_a_gap_is_named_and_left_out(file, monitored):
    path = file(wide("kWh", lambda t: [round(5000 + kwh(t), 3)], [t for t in ENDS if not 1000 < t < 3000]))
    in_gap = kwh(3000) - kwh(1000)
    assert monitored(path)["energy_kwh"] == pytest.approx(KWH - in_gap, rel=1e-4)
    (said,) = [each for each in read_table(path, ["power"]).findings if each.code == "counted_in_gaps"]
    assert said.values["amount"] == pytest.approx(in_gap, rel=1e-4)


@pytest.mark.parametrize("kind", ["reset", "coarse", "interval"])
def test_a_counter_is_streamed(file, small_chunks, kind):
    header, value, times = COUNTERS[kind]
    assert total(file(wide(header, lambda t: [value(t)], times)))[0] / 3.6e6 == pytest.approx(KWH, rel=1e-4)


@pytest.mark.parametrize(("unit", "m3"), [("m3", 1), ("Nm³", 1.0874), ("scf", 0.028317), ("ft3", 0.028317)])
def test_a_totaliser_is_a_flow(file, unit, m3):
    path = file(wide(f"Air total ({unit})", lambda t: [round(800 + 10 * kwh(t), 2)], ENDS))
    assert total(path, "flow")[0] == pytest.approx(10 * KWH * m3, rel=1e-3)


def test_power_wins_over_its_counter(file, monitored):
    result = monitored(file(wide("Energy (kWh),Compressor kW", lambda t: (round(2 * kwh(t), 3), kw(t)))))
    assert result["energy_kwh"] == pytest.approx(KWH, rel=0.005)


def test_a_few_rising_amounts_are_not_surely_a_total(file):
    path = file(wide("kWh", lambda t: [5 + t // 900], range(0, 7200, 900)))
    assert "counter_kind_unsure" in codes(summarise(path))
