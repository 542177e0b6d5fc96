"""Valves that shut parts of the plant off outside its shifts. A break then shows more leak than a night."""

from dataclasses import replace

from airtally.monitor.estimate.periods import Period, level_of
from airtally.monitor.estimate.rules import ZONE


def with_zones(periods: list[Period]) -> list[Period]:
    """With those marked in which zones were shut, and less the odd break in which more was drawn."""
    breaks, longer = [p for p in periods if p.is_break], [p for p in periods if not p.is_break]
    raised = [period for period in breaks if _is_raised(period, longer)]
    is_sure = len(raised) >= ZONE.fewest_breaks or any(period.hidden < ZONE.lone_hidden for period in raised)
    if is_sure and 2 * sum(p.minutes for p in raised) > sum(p.minutes for p in breaks):
        return [replace(p, zones_shut=not p.is_break and _is_below(p, breaks)) for p in periods]
    # A higher level at the start of the log is a leak that was repaired, and one at its end is a new one.
    lowest = [period.first for period in periods if not period.is_dip]
    periods = [p for p in periods if lowest and not (p.is_dip and lowest[0] < p.first < lowest[-1])]
    # Zones may be shut on days off alone. Then the nights on both sides show more.
    nights = [period for period in periods if not period.is_stop]
    between = range(nights[0].first, nights[-1].first) if nights else ()
    return [replace(p, zones_shut=p.is_stop and p.first in between and _is_below(p, nights)) for p in periods]


def _sides(period: Period, others: list[Period]) -> list[float]:
    """The level of the others just before it and just after it, where there are any."""
    before = [each for each in others if each.first < period.first]
    sides = before[-ZONE.neighbours :], others[len(before) : len(before) + ZONE.neighbours]
    return [level_of(side) for side in sides if side]


def _is_raised(period: Period, longer: list[Period]) -> bool:
    """Above both sides, which neither a repair nor a new leak explains."""
    sides = _sides(period, longer)
    return bool(sides) and period.steady - period.level_u > ZONE.ratio * max(sides)


def _is_below(period: Period, higher: list[Period]) -> bool:
    return ZONE.ratio * period.steady < min(_sides(period, higher))
