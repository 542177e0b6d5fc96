"""A site file's year: its calendar, its kinds of day and its tariff."""

from collections.abc import Sequence
from typing import Self

from pydantic import model_validator

from airtally.base.names import name_key
from airtally.base.schedule import WEEK_MINUTES, parse_idle, parse_months, parse_weekdays
from airtally.base.site.values import Dates, Days, Months, Weekdays, WeekTimes
from airtally.base.toml_file import Number, TomlTable

_LEAP_YEAR_DAYS = 366


class Calendar(TomlTable):
    """On a holiday the air stays on, as on the quietest kind of day. In a shutdown it is off."""

    holidays: Dates = ()
    shutdowns: Dates = ()
    holiday_days: Days = 0  # further working days a year, whose dates are not known
    shutdown_days: Days = 0  # further days in a row, weekends included

    @property
    def is_stated(self) -> bool:
        return bool(self.holidays or self.shutdowns or self.holiday_days or self.shutdown_days)


class DayType(TomlTable):
    """Days that are alike. A date counts before a day of the week."""

    name: str
    weekdays: Weekdays = ()
    dates: Dates = ()
    days_per_year: Days | None = None  # in place of the count that the calendar gives

    @model_validator(mode="after")
    def _has_days(self) -> Self:
        if not self.name.strip():
            raise ValueError("Its name is empty. Give it one.")
        if not (self.weekdays or self.dates):
            raise ValueError('It has no days. Add weekdays = ["Mon-Fri"], or dates = ["2026-03-14"].')
        return self

    @property
    def weekday_numbers(self) -> frozenset[int]:
        return frozenset(day for text in self.weekdays for day in parse_weekdays(text))


class TariffPeriod(TomlTable):
    """The first period that holds an hour prices it. Each demand charge is on the peak within its period."""

    name: str = ""
    when: WeekTimes = ()  # else all week
    months: Months = ()  # else all year
    price_per_kwh: Number | None = None
    demand_charge_per_kw_month: Number | None = None

    @model_validator(mode="after")
    def _has_a_price(self) -> Self:
        if self.price_per_kwh is None and self.demand_charge_per_kw_month is None:
            raise ValueError("It has no price. Add price_per_kwh or demand_charge_per_kw_month.")
        return self

    @property
    def month_numbers(self) -> frozenset[int]:
        return frozenset(month for text in self.months or ("Jan-Dec",) for month in parse_months(text))

    @property
    def week_minutes(self) -> frozenset[int]:
        """Counted from Monday 00:00."""
        spans = {span for text in self.when or ("daily",) for span in parse_idle(text)}
        return frozenset((span.start + step) % WEEK_MINUTES for span in spans for step in range(span.minutes))


def check_day_types(kinds: Sequence[DayType], calendar: Calendar) -> None:
    names: set[str] = set()
    owners: dict[int, str] = {}
    for kind in kinds:
        if name_key(kind.name) in names:
            raise ValueError(f'Two day types are called "{kind.name}". Rename or remove one.')
        names.add(name_key(kind.name))
        for day in kind.weekday_numbers:
            if owners.setdefault(day, kind.name) != kind.name:
                raise ValueError(
                    f'The day types "{owners[day]}" and "{kind.name}" share a weekday. Give it to one.'
                )
    days = sum(kind.days_per_year or 0 for kind in kinds) + calendar.holiday_days + calendar.shutdown_days
    if days > _LEAP_YEAR_DAYS:
        raise ValueError(
            f"days_per_year, holiday_days and shutdown_days come to {days:g} days. Make them fit one year."
        )


def check_every_hour_is_priced(tariff: Sequence[TariffPeriod]) -> None:
    priced = [(each.month_numbers, each.week_minutes) for each in tariff if each.price_per_kwh is not None]
    for month in range(1, 13) if tariff else ():
        if len({minute for months, week in priced if month in months for minute in week}) < WEEK_MINUTES:
            raise ValueError(
                "The tariff leaves some hours with no price. "
                "Add price_per_kwh for all other hours at the top of the file."
            )
