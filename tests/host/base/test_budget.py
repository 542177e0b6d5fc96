"""The budget, against GTC: an independent implementation of the GUM."""

from dataclasses import replace

import pytest
from GTC import type_b, ureal

from airtally.base.budget import COVERAGE, RECTANGULAR, Budget, Shared, Term, combined_u, mean_terms, normal

CAUSES = {name: ureal(0, 1) for name in ("gain", "offset", "noise 1", "noise 2", "noise 3")}
# Each value with its signed errors. The offset moves the second the other way.
MEASURED = [
    (100.0, {"gain": 2.0, "offset": 0.7, "noise 1": 1.5}),
    (60.0, {"gain": 1.2, "offset": -0.4, "noise 2": 2.5}),
    (15.0, {"noise 3": 0.9}),
]


def reference(value, errors):
    return value + sum(size * CAUSES[cause] for cause, size in errors.items())


def by_terms(value, errors):
    budget = Budget(value)
    for cause, size in errors.items():
        budget = budget.with_term(cause, size)
    return budget


def shared_out(value, errors):
    return Budget.of(normal(value, reference(value, errors).u), errors)


@pytest.mark.parametrize("build", [by_terms, shared_out])
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (lambda a, b, c: a + c, lambda a, b, c: a + c),
        (lambda a, b, c: a + b + c, lambda a, b, c: a + b + c),
        (lambda a, b, c: a - b, lambda a, b, c: a - b),
        (lambda a, b, c: (a + c) - a, lambda a, b, c: c),
        (lambda a, b, c: a.scaled(-2.5), lambda a, b, c: -2.5 * a),
        (lambda a, b, c: (a.scaled(0.6) - b).scaled(8) + c, lambda a, b, c: 8 * (0.6 * a - b) + c),
    ],
    ids=["independent sum", "shared sum", "difference", "cancelling", "scaling", "all at once"],
)
def test_arithmetic_agrees_with_gtc(build, ours, theirs):
    estimate = ours(*(build(*one) for one in MEASURED)).estimate
    expected = theirs(*(reference(*one) for one in MEASURED))
    reach = COVERAGE * expected.u
    assert (estimate.value, estimate.u) == pytest.approx((expected.x, expected.u))
    assert (estimate.low, estimate.high) == pytest.approx((expected.x - reach, expected.x + reach))


def test_a_bound_counts_as_rectangular_and_opens_one_end_in_full():
    estimate = (by_terms(*MEASURED[2]) - Budget.at_most(4.0)).estimate
    assert estimate.u == pytest.approx((reference(*MEASURED[2]) - ureal(0, type_b.uniform(4.0))).u)
    assert (estimate.low, estimate.high) == pytest.approx((11 - COVERAGE * 0.9, 15 + COVERAGE * 0.9))


def test_terms_combine_as_gtc_propagates_a_product():
    flow = ureal(0.5, type_b.uniform(0.05)) * ureal(40, 0.3) / ureal(290, 2)
    terms = [
        Term("volume", 0.5, 0.05 * RECTANGULAR, "m3", "rectangular", flow.x / 0.5),
        Term("fall", 40, 0.3, "Pa/s", "normal", flow.x / 40),
        Term("warmth", 290, 2, "K", "normal", -flow.x / 290),
    ]
    assert combined_u(terms) == pytest.approx(flow.u)


@pytest.mark.parametrize("shared", list(Shared))
def test_a_mean_of_repeats_agrees_with_gtc(shared):
    flows, weights, gain = (10.0, 11.0, 12.5), (0.5, 0.3, 0.2), ureal(1, 0.02)
    gains = [ureal(1, 0.02) if shared is Shared.NEVER else gain for _ in flows]
    mean = sum(w * g * ureal(flow, 0.4) for w, g, flow in zip(weights, gains, flows, strict=True))
    budgets = [
        [Term("gain", 1, 0.02, "1", "normal", flow, shared=shared), Term("noise", u=0.4, common=False)]
        for flow in flows
    ]
    assert combined_u(mean_terms(budgets, weights)) == pytest.approx(mean.u)


def test_a_term_has_the_label_of_its_code_or_its_callers_own():
    ours, theirs = Term("heat_exchange", shared=Shared.MODEL), Term(source="Model of my own", u=2.0)
    assert (ours.source, ours.common, ours.of_instrument) == ("Model: heat exchange", True, False)
    assert (theirs.source, theirs.of_instrument) == ("Model of my own", True)
    assert replace(theirs, common=False) == Term("Model of my own", u=2.0, shared=Shared.NEVER)
