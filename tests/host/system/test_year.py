"""From logged days to a year, against figures worked by hand."""

from datetime import datetime

import numpy as np
import pytest
from pytest import approx

from airtally.base.errors import InputError
from airtally.base.site import Site
from airtally.system.pricing import pricing_for
from airtally.system.year.scale import Year

MONDAY, WEEKS = datetime(2026, 3, 9), 365 / 7
WORKDAY_KWH, REST_KWH = 12 * 100 + 12 * 20, 24 * 20
YEAR_KWH = WEEKS * (5 * WORKDAY_KWH + 2 * REST_KWH)


def plant(days=7.0, from_day=0.0):
    """100 kW from 06:00 to 18:00 on weekdays, and else 20 kW."""
    time_s = np.arange(round(from_day * 1440), round((from_day + days) * 1440)) * 60.0
    hour, weekday = time_s / 3600 % 24, time_s // 86400 % 7
    return time_s, np.where((weekday < 5) & (hour >= 6) & (hour < 18), 100e3, 20e3)


def year_of(time_s, power_w, start=MONDAY, **keys):
    site = Site.model_validate(keys)
    return Year(time_s, power_w, start, site, pricing_for(site))


def days_of(year):
    return {kind.name: kind.days_per_year for kind in year.day_types}


def codes(year):
    return [each.code for each in year.findings]


@pytest.mark.parametrize(("days", "from_day"), [(7, 0), (7, 2.45), (10, 0), (16.3, 4.8), (2, 4)])
def test_any_log_with_both_kinds_of_day_gives_the_same_year(days, from_day):
    time_s, power_w = plant(days, from_day)
    year = year_of(time_s, power_w)
    totals = year.totals(power_w, power_w / 1e6)
    assert (totals.kwh, totals.air_m3, totals.peak_kw) == approx((YEAR_KWH, YEAR_KWH * 3.6, 100))
    assert days_of(year) == approx({"Mon-Fri": 5 * WEEKS, "Sat-Sun": 2 * WEEKS})
    by_type = np.dot(list(days_of(year).values()), np.sum(year.profiles(power_w), axis=1))
    assert by_type / 1e3 == approx(YEAR_KWH) and not year.is_partly_unseen


def test_a_whole_week_of_any_shape_is_its_mean():
    time_s, _ = plant(7, 1.3)
    power_w = np.random.default_rng(1).uniform(0, 1e5, 28).repeat(360)
    assert year_of(time_s, power_w).totals(power_w).kwh == approx(power_w.mean() * 8.76, rel=0.002)


def test_a_saturday_morning_shift_is_a_type_of_its_own():
    time_s, power_w = plant()
    power_w[5 * 1440 + 360 : 5 * 1440 + 720] = 55e3
    assert list(days_of(year_of(time_s, power_w))) == ["Mon-Fri", "Sat", "Sun"]


def test_weeks_that_differ_widen_the_year():
    time_s, power_w = plant(14)
    assert year_of(time_s, power_w).budget(power_w).estimate.u == approx(0, abs=1e-3)
    power_w[: 7 * 1440] *= 1.2
    found = year_of(time_s, power_w).budget(power_w).estimate
    assert 0.03 < found.u / found.value < 0.1


def test_gaps_are_filled_from_like_days_and_not_from_the_mean():
    time_s, power_w = plant()
    power_w[1440 + 300 : 1440 + 1200] = power_w[5 * 1440 + 600 : 5 * 1440 + 620] = np.nan
    year = year_of(time_s, power_w)
    assert year.totals(power_w).kwh == approx(YEAR_KWH) and "year_partly_alike" in codes(year)


@pytest.mark.parametrize(("days", "from_day"), [(2, 0), (0.2, 0.3), (2, 5), (0.2, 1)])
def test_days_that_were_not_logged_are_in_the_interval(days, from_day):
    time_s, power_w = plant(days, from_day)
    year = year_of(time_s, power_w)
    found = year.budget(power_w, most=100e3).scaled(1e-3).estimate
    assert found.low < YEAR_KWH < found.high and found.value != approx(YEAR_KWH, rel=0.1)
    assert "year_partly_unseen" in codes(year)


@pytest.mark.parametrize(
    ("calendar", "less_kwh"),
    [
        ({"holidays": ["2026-12-25"]}, WORKDAY_KWH - REST_KWH),  # a Friday
        ({"holidays": ["2027-03-26", "2028-04-14"]}, WORKDAY_KWH - REST_KWH),  # each year's Good Friday
        ({"holidays": "25 Dec"}, (WORKDAY_KWH - REST_KWH) * 5 / 7),
        ({"holiday_days": 10}, 10 * (WORKDAY_KWH - REST_KWH)),
        ({"shutdowns": ["2026-08-03 to 2026-08-16"], "holidays": ["2026-08-04"]}, 2 * YEAR_KWH / WEEKS),
        ({"shutdowns": ["1 Aug to 31 Aug"]}, YEAR_KWH * 31 / 365),
        ({"shutdown_days": 14}, 2 * YEAR_KWH / WEEKS),
    ],
)
def test_the_calendar(calendar, less_kwh):
    time_s, power_w = plant()
    year = year_of(time_s, power_w, calendar=calendar)
    assert YEAR_KWH - year.totals(power_w).kwh == approx(less_kwh) and sum(days_of(year).values()) == approx(
        365
    )


def test_a_holiday_in_the_log_does_not_stand_for_its_weekday():
    time_s, power_w = plant()
    power_w[:1440] = 20e3
    year = year_of(time_s, power_w, calendar={"holidays": ["2026-03-09"]})
    assert year.totals(power_w).kwh == approx(YEAR_KWH - WORKDAY_KWH + REST_KWH)


def test_the_users_own_types_and_stretches_left_out():
    time_s, power_w = plant(3, 4)
    power_w[600:660] = 500e3
    kinds = [
        {"name": "Work", "weekdays": ["Mon-Fri"], "days_per_year": 200},
        {"name": "Rest", "weekdays": ["Sat-Sun"]},
    ]
    year = year_of(time_s, power_w, day_types=kinds, monitor={"leave_out": ["2026-03-13 10:00 to 11:00"]})
    totals = year.totals(power_w)
    assert days_of(year) == approx({"Work": 200, "Rest": 165})
    assert (totals.kwh, totals.peak_kw) == approx((200 * WORKDAY_KWH + 165 * REST_KWH, 100))
    with pytest.raises(InputError, match="leave_out"):
        year_of(time_s, power_w, monitor={"leave_out": ["2026-01-01 to 2026-12-31"]})


TARIFF = {
    "price_per_kwh": 0.1,
    "demand_charge_per_kw_month": 2,
    "tariff": [
        {"when": ["Mon-Fri 06:00-18:00"], "months": ["Jun-Aug"], "price_per_kwh": 0.5},
        {"when": ["Mon-Fri 06:00-18:00"], "price_per_kwh": 0.2},
        {"when": ["Sun"], "months": ["Dec-Jan"], "demand_charge_per_kw_month": 30},
    ],
}
SUMMER_H, DAY_H = 92 * 60 / 7, 365 * 60 / 7
DAY_PRICES = 0.5 * SUMMER_H + 0.2 * (DAY_H - SUMMER_H)


def test_a_tariff_prices_each_hour_and_each_periods_own_peak():
    time_s, power_w = plant()
    totals = year_of(time_s, power_w, **TARIFF).totals(power_w)
    assert totals.demand_cost == approx(12 * 2 * 100 + 2 * 30 * 20)
    assert totals.cost - totals.demand_cost == approx(100 * DAY_PRICES + 20 * 0.1 * (8760 - DAY_H))


def test_a_steady_leak_pays_the_same_with_a_log_and_without():
    pricing = pricing_for(Site.model_validate(TARIFF), specific_power_j_m3=400e3)
    time_s, power_w = plant()
    cost = DAY_PRICES + 0.1 * (8760 - DAY_H) + 12 * 2 + 2 * 30
    year = year_of(time_s, power_w, **TARIFF)
    assert pricing.yearly(1 / 400).cost == approx(cost)
    assert (year.totals(power_w) - year.totals(power_w - 1e3)).cost == approx(cost)
    assert pricing_for(Site.model_validate(TARIFF), price_per_kwh=0.3).price_per_kwh == 0.3
    assert pricing_for(Site.model_validate({"calendar": {"shutdown_days": 10}})).hours_per_year == 8520


def test_the_peak_is_a_mean_of_fifteen_minutes_and_the_clock_may_change():
    time_s, power_w = plant()
    power_w[610:615] = 400e3
    assert year_of(time_s, power_w).totals(power_w).peak_kw == approx(200)
    late = Year(time_s, power_w, MONDAY, clock_changes=[(-1, 3600)])
    assert late.profiles(power_w)[0][[6, 18]] == approx([20e3, 100e3])


def test_a_log_with_no_dates():
    time_s, power_w = plant()
    year = year_of(time_s, power_w, None, **TARIFF)
    assert year.totals(power_w).kwh == approx(YEAR_KWH) and "year_without_dates" in codes(year)
