"""The figures of Daniel's thesis, and its method."""

import numpy as np
import pytest
from fluids.friction import Colebrook
from pytest import approx

from airtally.base.findings import has
from airtally.base.site import Site
from airtally.monitor import analyse_log, pipe
from airtally.monitor.estimate.regression import yearly_kwh
from airtally.monitor.room import room_for
from airtally.system.compression import specific_power_fit

PIPE = {"length": "320 m", "bore": "59 mm", "fittings": {"elbow": 71, "tee": 28}}
POWER_KW = [94.41, 81.7, 69.99, 58.8, 47.68, 36.31]
SPECIFIC = [9.201413428, 9.155477032, 9.229681979, 9.431095406, 9.77385159, 10.33215548]


def fittings_m(**more):
    return room_for(Site.model_validate({"pipe": PIPE | more}), {"pressure": "pressure"}).piping.fittings_m


def test_the_quadratic_through_table_2_10():
    fit = specific_power_fit(POWER_KW, np.divide(POWER_KW, SPECIFIC))
    assert fit == approx([0.000559385, -0.09201022, 12.9170517], rel=1e-6)


def test_table_2_12_from_its_own_lengths_and_from_table_2_1():
    assert fittings_m(fitting_lengths={"elbow": "1.620256 m", "tee": "3.529095 m"}) == approx(
        213.85, abs=0.005
    )
    assert fittings_m() == approx(213.85, rel=0.005)


def test_tables_3_1_and_3_2():
    idle, work = yearly_kwh(3.442449, 0.5, 900), yearly_kwh(162.75, 13.58, 6300)
    assert (round(idle, 2), round(work), round(idle + work)) == (6196.41, 75503, 81699)


@pytest.mark.parametrize("reynolds", [4e3, 1e5, 5e6])
@pytest.mark.parametrize("roughness", [0, 1e-4, 1e-2])
def test_friction_agrees_with_another_library(reynolds, roughness):
    assert pipe.friction_factor(reynolds, roughness) == approx(Colebrook(reynolds, roughness), rel=1e-4)


def test_the_chain_recovers_a_plant_that_obeys_equation_2_18():
    """The end pressure is worked backwards from a chosen leak law, at the thesis's pipe and compressor."""
    time_s, random = np.arange(4 * 3600.0), np.random.default_rng(0)
    idle = time_s < 3600
    power_w = np.where(idle, 38e3, 59e3) * (1 + 0.01 * random.standard_normal(len(time_s)))
    pressure_pa = 850e3 + 800 * random.standard_normal(len(time_s))
    made = power_w / 1e3 / np.polyval([0.000559385, -0.09201022, 12.9170517], power_w / 1e3) / 60
    leak = 0.012 + 2e-7 * (pressure_pa - 850e3)
    length_m = 320 + fittings_m()
    drop_pa = pipe.friction_drop_pa(made, pressure_pa, length_m, 0.059, 45e-6)
    drop_pa += 1.6e3 * (made - leak) ** 1.85 * length_m / (0.059**5 * pressure_pa)
    curve = [[f"{kw} kW", f"{kw / specific} m3/min"] for kw, specific in zip(POWER_KW, SPECIFIC, strict=True)]
    site = Site.model_validate(
        {"hours_per_year": 7200, "pipe": PIPE, "compressors": [{"control": "vsd", "curve": curve}]}
    )
    values = {"pressure": pressure_pa, "end_pressure": pressure_pa - drop_pa, "power": power_w}
    result = analyse_log([(time_s, values)], list(values), site=site, method="regression")
    fit = result.regression
    assert fit.per_pressure == approx(2e-7, rel=0.02)
    assert result.leak_m3_s.value == approx(0.012, rel=0.02)
    assert fit.non_production.hours_per_year == approx(1800, rel=0.05)
    assert fit.non_production.demand_kw == approx(0.72 * 10.23, rel=0.02)
    assert result.year.kwh.value == approx(fit.non_production.annual_kwh + fit.production.annual_kwh)
    # As in the thesis, the idle compressor delivers five times this leak, and the balance says so.
    assert result.balance_m3_s.value == approx(3.7 / 60, rel=0.02)
    assert has(result.findings, "regression_outside_range")
