import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from airtally.survey import Leak, tally
from airtally.survey.sizing import LIMITS
from airtally.survey.uncertainty import BASIS, METHODS

CHARTED = Leak(pressure_pa=700e3, db=50)
MIXED = [CHARTED, Leak(pressure_pa=700e3, diameter_m=1e-3), Leak(bag_m3=0.1, fill_s=60), Leak(flow_m3_s=1e-3)]


def test_a_charts_error_does_not_average_out():
    one, many = (tally([CHARTED] * count).total.flow_m3_s for count in (1, 400))
    assert many.u / many.value == approx(0.30, abs=0.001)
    assert one.u / one.value == approx(np.hypot(0.30, 0.20))


def test_the_stated_basis_is_what_is_computed():
    factors = [f"{leak.flow_m3_s.high / leak.flow_m3_s.value:.2g}" for leak in tally(MIXED).leaks]
    assert (
        "{} from a chart, {} from a hole's size, {} from a bag and {} from an".format(*factors)
        in BASIS.message
    )


def test_the_totals_interval_holds_a_monte_carlo_of_the_same_errors():
    survey, random, truth = tally(MIXED * 5 + [CHARTED] * 20), np.random.default_rng(1), 0

    def factor(u):
        return random.lognormal(-(u**2) / 2, u, 20_000)

    common = {method.name: factor(method.common_u) for method in METHODS}
    own_u = {method.name: method.own_u for method in METHODS}
    for leak in survey.leaks:
        truth += leak.flow_m3_s.value * common[leak.method] * factor(own_u[leak.method])
    total = survey.total.flow_m3_s
    assert np.mean((total.low < truth) & (truth < total.high)) == approx(0.95, abs=0.02)
    assert truth.std() == approx(total.u, rel=0.05)


@given(st.dictionaries(st.sampled_from(list(LIMITS)), st.floats() | st.floats(0, 10) | st.floats(1e5, 1e6)))
def test_no_row_can_spoil_or_lower_a_total(cells):
    alone, both = tally([CHARTED]).total, tally([CHARTED, Leak(**cells)]).total
    assert alone.flow_m3_s.value <= both.flow_m3_s.value and alone.year.kwh.value <= both.year.kwh.value
    assert 0 <= both.flow_m3_s.low < both.flow_m3_s.value < both.flow_m3_s.high < np.inf
