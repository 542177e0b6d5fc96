"""A logged leak and a what-if are priced as every other flow is."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner
from pytest import approx

from airtally.cli import main
from airtally.sim.factory import Factory
from airtally.sim.factory.compressors import SimCompressor
from airtally.system.pricing import Pricing, pricing_for

CYCLING = Factory()
VSD = Factory((SimCompressor("vsd", band_pa=0.5e5, run_on_s=0),))
EXAMPLES = Path(__file__).parents[3] / "examples"
YEAR_S = 8760 * 3600


@pytest.mark.parametrize("factory", [CYCLING, replace(CYCLING, off_hours=(22.5, 5.5))])
@pytest.mark.parametrize("stated", [None, 4e5])
def test_the_logs_pricing_gives_the_logs_year(watch, factory, stated):
    pricing = pricing_for(price_per_kwh=0.1, specific_power_j_m3=stated, control="modulating")
    result = watch(factory, pricing=pricing).result
    year = result.log_pricing.yearly(result.priced_m3_s)
    assert vars(year) == approx(vars(result.year.each(lambda figure: figure.value)))
    assert year.saving_kwh / year.kwh != approx(pricing.saving_share, rel=0.1)
    assert (result.log_pricing.specific_power_j_m3 == pricing.specific_power_j_m3) == bool(stated)
    hours = "hours_from_log" if factory.off_hours else "default_hours"
    assert [finding.code for finding in result.log_pricing.findings] == [hours]
    saving, cost = result.year.saving, result.year.cost
    assert (saving.u / saving.value) ** 2 == approx((cost.u / cost.value) ** 2 + result.saving_u_rel**2)


def test_with_no_power_the_logs_pricing_is_the_sites(watch):
    result = watch(CYCLING, site='volume = "4.5 m3"', change=lambda _, v: {"pressure": v["pressure"]}).result
    assert result.year and result.log_pricing == result.pricing


def test_a_small_leak_may_take_more_power_than_a_user_could_state():
    assert Pricing().with_logged_power(1e-3, 22e3).yearly(1e-3).power_kw == approx(22)


def test_an_all_in_price_charges_a_what_if_for_its_air(watch):
    result = watch(VSD, pricing=pricing_for(price_per_m3=0.02)).result
    assert result.what_if(added_m3_s=0.01).annual_cost_change == approx(0.01 * YEAR_S * 0.02)
    lower = result.what_if(pressure_change_pa=-1e5)
    assert lower.annual_cost_change == approx(-result.year.cost.value * 1e5 / result.pressure_pa, rel=0.01)


def test_a_price_of_energy_charges_a_what_if_for_its_power(watch):
    pricing = Pricing(price_per_kwh=0.1, demand_charge_per_kw_month=10)
    tool = watch(VSD, pricing=pricing).result.what_if(added_m3_s=0.01)
    added_kw = (tool.power_w - tool.power_now_w) / 1e3
    assert tool.annual_cost_change == approx(added_kw * (876 + 120)) and added_kw > 0


def test_the_command_prices_a_tool_at_a_price_of_air_and_says_what_that_leaves_out():
    def run(*flags):
        line = ["monitor", str(EXAMPLES / "factory.csv"), "--site", str(EXAMPLES / "factory.toml")]
        return (
            CliRunner()
            .invoke(main, [*line, "--air-price", "0.02 per m3", "--add-tool", "300 l/min", *flags])
            .stdout
        )

    tool = json.loads(run("--json"))
    per_m3_s = tool["annual_cost"] / tool["leak_m3_s"]["value"]
    assert tool["what_if"]["annual_cost_change"] == approx(0.005 * per_m3_s, rel=0.01)
    assert "air_price_omits_pressure" not in [finding["code"] for finding in tool["findings"]]
    both = " ".join(run("--lower-pressure", "1 bar").split())
    assert "kWh less, but" in both and "charges only the change in air" in both
