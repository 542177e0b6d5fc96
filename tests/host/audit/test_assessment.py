"""The audit's arithmetic, on results that are made by hand so that the right answer is plain."""

from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest

from airtally.audit import assess
from airtally.audit.evidence import Evidence, LeakTest, Watch
from airtally.audit.marks import PLANT
from airtally.base.estimate import Estimate
from airtally.base.site import Site
from airtally.leaktest import Conditions, Finding, LeakResult, Term, budget
from airtally.monitor import MonitorResult
from airtally.monitor.clock import WallClock
from airtally.monitor.result import Series
from airtally.survey import Leak
from airtally.system.pricing import Pricing
from airtally.views.audit.summary import summary
from airtally.views.audit.words import Words
from airtally.views.blocks import Figure
from airtally.views.display import Display
from airtally_core.air import L_MIN_M3_S as L_MIN

AT_PA = 801_325.0
MARCH = {"before": date(2026, 3, 2), "after": date(2026, 3, 20)}


def measured(zone, l_min, stage="before", *, box="A", noise=0.5, method="bleed", day=None, **changes):
    """A test whose meter's gain is good to 5%."""
    terms = [
        Term("flow_gain", 1.0, 0.05, "1", "rectangular", l_min * L_MIN),
        Term("Noise", u=noise * L_MIN, common=False),
    ]
    result = budget.with_leak(LeakResult(method, AT_PA), l_min * L_MIN, terms, Conditions())
    return LeakTest(
        f"{zone} {stage} {l_min}", zone, stage, day or MARCH[stage], replace(result, **changes), box
    )


def logged(l_min, stage="before", pressure_pa=AT_PA, **changes):
    leak, pricing = Estimate(l_min, 0.05 * l_min, 0.9 * l_min, 1.1 * l_min).scaled(L_MIN), Pricing()
    result = MonitorResult(
        WallClock(datetime(2026, 3, 1)), 1, 0, 1, 101_325, pricing, "balance", Series(np.zeros(0)), [], [],
        pressure_pa=pressure_pa, leak_m3_s=leak, priced_m3_s=leak.value,
        year=pricing.yearly(1.0).each(leak.scaled), **changes,
    )  # fmt: skip
    return Watch((f"{stage}.csv",), stage, MARCH[stage], MARCH[stage], result)


def tag(zone, l_min, **more):
    """Sized by bag, so good to a factor of about 1.3."""
    return Leak(f"{zone}{l_min}", zone, bag_m3=l_min / 1e3, fill_s=60, **more)


def audit(*parts, zones=(), **site):
    facts = {"pressure": "7 barg", "price_per_kwh": 0.1, "compressors": [{"control": "start-stop"}], **site}
    facts["zones"] = [zone if isinstance(zone, dict) else {"name": zone} for zone in zones]
    kinds = {"tests": LeakTest, "watches": Watch, "leaks": Leak}
    found = {name: [part for part in parts if isinstance(part, kind)] for name, kind in kinds.items()}
    return assess(Evidence(Site.model_validate(facts), **found))


def l_min(loss):
    return loss.flow_m3_s.value / L_MIN


def near(value):
    return pytest.approx(value, rel=0.02)


def page_one(found):
    blocks = summary(Words(found, Display())).blocks
    cards = {card.label: card.figure for block in blocks for card in getattr(block, "cards", ())}
    return cards, " ".join(str(item) for block in blocks for item in getattr(block, "items", ()))


A, B, WHOLE, MACHINE = measured("A", 100), measured("B", 50), measured(PLANT, 200), {"method": "feed"}
SAME_AIR = {
    "a plant test holds its zones": ([WHOLE, A, B, logged(210), tag("A", 40)], "ABC", 200, "plant test"),
    "tests of every zone hold the tags": ([A, B, logged(155), tag("A", 40)], "AB", 150, "zone tests"),
    "the log holds the tested zone": ([A, logged(210), tag("B", 40)], "AB", 210, "monitor"),
    "only an untested zone's tags are added": ([A, tag("A", 40), tag("B", 30)], "AB", 130, "parts"),
    "tags with no zone may be in a tested one": ([A, tag("", 40)], "AB", 100, "parts"),
    "with no declared zones, tags may be anywhere": ([A, tag("B", 30)], "", 100, "parts"),
    "many such tags take the test's place": ([A, tag("A", 40), tag("", 300)], "AB", 340, "tags"),
    "an unknown zone may overlap": ([A, measured("Hall", 180)], "AB", 100, "parts"),
    "a machine lies in its zone": ([A, measured("Press", 30, **MACHINE)], "AB", 100, "parts"),
    "a machine is not its whole zone": ([measured("A", 30, **MACHINE)], "A", 30, "machines"),
    "repeats are averaged": ([A, measured("A", 101)], "A", 100.5, "zone tests"),
    "an old test is no repeat": ([A, measured("A", 300, day=date(2025, 3, 2))], "A", 100, "zone tests"),
    "after takes the place of before": ([A, B, measured("A", 40, "after")], "AB", 90, "zone tests"),
    "a proven saving comes off the plant": ([WHOLE, A, measured("A", 40, "after")], "AB", 140, "plant test"),
    "a newer log outranks older tests": ([A, B, logged(90, "after")], "AB", 90, "monitor"),
    "a log's mere bound does not": ([A, logged(900, "after", upper_bound=True)], "A", 100, "zone tests"),
    "mended tags and misuses are no open leaks": (
        [tag("A", 40), tag("A", 70, state="repaired"), tag("A", 90, misuse=True)], "A", 40, "tags",
    ),
}  # fmt: skip


@pytest.mark.parametrize("case", SAME_AIR)
def test_no_air_is_counted_twice(case):
    parts, zones, expected, basis = SAME_AIR[case]
    now = audit(*parts, zones=zones).now
    assert (l_min(now.loss), now.basis) == (near(expected), basis)


def test_each_zone_is_priced_at_its_own_hours():
    found = audit(A, B, zones=["A", {"name": "B", "hours_per_year": 4380}])
    assert found.now.loss.year.cost.value == pytest.approx(
        Pricing(price_per_kwh=0.1).yearly(125 * L_MIN).cost
    )


def test_one_meters_error_does_not_average_out_over_zones():
    def u_l_min(box):
        return audit(A, measured("B", 100, box=box), zones="AB").now.loss.flow_m3_s.estimate.u / L_MIN

    assert (u_l_min("A"), u_l_min("another")) == (near(10), near(7.1))


def test_the_same_instruments_prove_a_change_that_others_cannot():
    same, other = (audit(A, measured("A", 92, "after", box=box)).saved for box in "AB")
    assert same.saved.flow_m3_s.estimate.u / L_MIN == near(np.hypot(0.05 * 8, 0.5 * 2**0.5))
    assert (same.change, same.proven, other.change, other.proven) == ("saved", True, "unclear", False)


def test_the_savings_interval_holds_the_truth_19_times_in_20():
    random, held = np.random.default_rng(1), 0
    for gain, one, two in random.normal(size=(300, 3)):
        before, after = (true * (1 + 0.05 * gain) + noise for true, noise in ((100, one), (60, two)))
        saved = audit(measured("A", before, noise=1), measured("A", after, "after", noise=1)).saved.saved
        held += saved.flow_m3_s.estimate.low < 40 * L_MIN < saved.flow_m3_s.estimate.high
    assert 0.92 < held / 300 < 0.98


def test_savings_take_one_method_and_count_a_zone_that_got_worse():
    after = (measured("A", 40, "after"), measured("B", 70, "after"), logged(110, "after"))
    found = audit(A, B, logged(150), *after, tag("A", 60, state="repaired"), zones="AB")
    assert l_min(found.saved.saved) == near(40)
    assert [proof.change for proof in found.proofs] == ["saved", "worse", "saved"]


VOLUME = Estimate(1, 0.02, 0.96, 1.04)
SPOILT = {
    "doubtful": {"findings": (Finding("unsteady", "doubtful", "Something drew air."),)},
    "dated earlier": {"day": date(2026, 2, 1)},
    "different volumes": {"volume_m3": VOLUME.scaled(0.5)},
}


@pytest.mark.parametrize("why", SPOILT)
def test_a_spoilt_retest_proves_nothing(why):
    found = audit(measured("A", 100, volume_m3=VOLUME), measured("A", 40, "after", **SPOILT[why]))
    assert why in found.saved.doubts[0]
    assert page_one(found)[0]["Saved so far"] == "Not proven"


def test_a_bound_is_never_a_figure():
    cards, _ = page_one(audit(A, measured("A", 1, "after", noise=2), zones="A"))
    assert [figure.bound for figure in cards.values()] == ["at most", "at most", "at least"]
    assert all(figure.value is None for figure in cards.values())
    beside = audit(A, measured("B", 1, noise=20), zones="AB").now.loss.flow_m3_s.estimate.scaled(1 / L_MIN)
    assert (beside.value, beside.high) == (near(100), near(110 + 40))


def test_an_invalid_test_gives_no_figure():
    found = audit(measured(PLANT, 200, findings=(Finding("rising", "invalid", "The compressor ran."),)))
    cards, text = page_one(found)
    assert (found.now, cards) == (None, {})
    assert "Repeat the test of the whole plant" in text


def test_repeats_that_disagree_span_them_all():
    found = audit(WHOLE, measured(PLANT, 20))
    flow = found.now.loss.flow_m3_s.estimate.scaled(1 / L_MIN)
    assert flow.low < 20 < flow.value < 200 < flow.high
    assert "its repeated tests disagree" in page_one(found)[1]


def test_reconciliation_finds_the_zone_to_search():
    tags = (tag("A", 95), tag("B", 10), tag("C", 200))
    found = audit(A, B, measured("C", 20), logged(400), *tags, zones="ABC")
    rows = {row.zone: row for row in found.reconciliations}
    assert [rows[zone].tags for zone in "ABC"] == ["explain it", "fall short", "exceed it"]
    assert (rows["A"].unfound.flow_m3_s.bound, rows["C"].unfound) == ("at most", None)
    assert (found.search_next[0], l_min(found.search_next[1])) == ("B", near(40))
    assert (rows[PLANT].monitor_agrees, l_min(found.untested)) == (False, near(230))
    assert "log disagrees" in page_one(found)[1]


def test_the_methods_are_compared_at_one_pressure():
    lower_pa = 0.75 * AT_PA
    row = audit(WHOLE, logged(150, pressure_pa=lower_pa), tag("", 60, pressure_pa=lower_pa)).reconciliations[
        0
    ]
    assert (l_min(row.monitored), l_min(row.tagged), row.monitor_agrees) == (near(200), near(80), True)


def test_a_tag_counts_in_the_tests_that_it_leaked_in():
    days = {10: date(2026, 2, 1), 20: date(2026, 3, 10), 30: date(2026, 4, 1)}
    tags = [tag("A", size, state="repaired", repaired=day) for size, day in days.items()]
    found = audit(A, measured("A", 80, "after"), *tags, zones="AB")
    assert [l_min(row.tagged) for row in found.reconciliations] == [near(50), near(30)]
    assert found.to_retest == ("A",)


def test_a_reading_just_off_its_chart_is_a_figure_and_one_far_off_is_not():
    bounds = [audit(Leak("1", db=db, pressure_pa=AT_PA)).now.loss.flow_m3_s.bound for db in (50, 115)]
    assert bounds == [None, "at least"]


def test_with_the_control_unknown_no_money_is_promised():
    cards, _ = page_one(audit(WHOLE, measured(PLANT, 100, "after"), compressors=[]))
    assert (cards["Repairing them would save"], cards["Saved so far, proven"].unit) == (
        "Part of that",
        "l/min",
    )


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((287.3, 141.2, 583.9), "290 (140 to 580)"),
        ((104.23, 101.7, 106.9), "104 (102 to 107)"),
        ((121.654, 121.41, 121.9), "121.7 (121.4 to 121.9)"),
        ((1_234_567, 700_000, 2_100_000), "1,200,000 (700,000 to 2,100,000)"),
        ((-0.04, -5.2, 5.1), "0 (-5 to 5)"),
        ((0, 0, 0), "0"),
    ],
)
def test_figures_are_rounded_to_their_interval(numbers, text):
    assert str(Figure.of(Estimate(numbers[0], 0, *numbers[1:]))) == text
