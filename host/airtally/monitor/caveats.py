"""What the reader of a result must be told: what it rests on, and why a figure is missing."""

from collections.abc import Iterator

from airtally.base.schedule import DAY_MINUTES, WEEK_MINUTES
from airtally.monitor.arrays import Columns, mean
from airtally.monitor.baseline import MOST_HIDDEN
from airtally.monitor.block import Known
from airtally.monitor.idle import Idle
from airtally.monitor.plant import DEFAULT_EFFICIENCY, Plant
from airtally.monitor.regression import MOST_OUTSIDE
from airtally.monitor.result import MonitorResult


def of(result: MonitorResult, plant: Plant, minutes: Columns, idle: Idle, known: Known) -> list[str]:
    return [
        *_supply(result, plant, minutes, known),
        *_leak(result, plant, idle),
        *_regression(result, plant),
        *_year(result, plant, minutes, known),
    ]


def _supply(result: MonitorResult, plant: Plant, minutes: Columns, known: Known) -> Iterator[str]:
    if plant.unlogged and not plant.metered:
        yield (
            f"The site gives no column for compressor {', '.join(plant.unlogged)}, so it is taken to be off. "
            "If it ran, the air and the leak are too low."
        )
    if plant.is_partial:
        yield (
            f"{plant.unread} more columns of power were not read. Other compressors may share the load, so "
            "idle periods were not sought, and only a sagging pressure can show a burst. Name every "
            "compressor's column."
        )
    if not plant.has_flow and result.balance_m3_s:
        yield (
            "The flow comes from the stated volume and the pressure's fall, so it is no better than that "
            "volume."
        )
    elif not plant.has_flow:
        yield (
            "There is no flow, so the leak has no size. Describe each compressor in a site file (--site), "
            "log a flowmeter, or give --volume for a system whose compressor cycles."
        )
    if plant.metered or not plant.has_flow:
        return
    for machine in plant.machines:
        if machine.by_efficiency:
            yield (
                f"{machine.name} has no {'capacity' if machine.two_level else 'curve'}, so its flow comes "
                "from its power at an isentropic efficiency of "
                f"{machine.efficiency or DEFAULT_EFFICIENCY:.0%}. Its data sheet would narrow the interval."
            )
    for machine, use in zip(plant.machines, result.compressors, strict=True):
        if machine.two_level and use.loaded == 0 and len(plant.machines) == 1:
            yield f"{machine.name} never reaches its loaded power. Check loaded_power, and the column's unit."
    if mean(minutes["off_curve"]) > 0.15 * mean(minutes["supply"]):
        yield (
            "A VSD spends much time below the first point of its curve, where its flow is not known. Add "
            "the point for its lowest speed, or give its unloaded_power."
        )
    if mean(minutes["loads"]) > 0.02 and not known.flow_per_slope > 0:
        yield (
            "The moments of loading and unloading could not be checked against the pressure, so power drawn "
            "while blowing down may count as air. Log the pressure too, at least every 10 s, and "
            "set the loggers' clocks alike."
        )
    seen = result.volume_m3
    if seen and plant.volume_m3 and not 0.85 * seen.low < plant.volume_m3 < 1.15 * seen.high:
        yield (
            f"The pressure's swings show {seen.value / plant.volume_m3:.0%} of the stated volume. Check the "
            "volume and the compressors' capacity: if the capacity is wrong, so is the leak."
        )


def _leak(result: MonitorResult, plant: Plant, idle: Idle) -> Iterator[str]:
    if plant.schedule and not idle.by_schedule:
        yield "The log has no dates, so the site's idle times were not used."
    cure = "Log a weekend or a break, or name the idle times in the site file."
    if idle.blur and not idle.lowest:
        yield (
            "The readings are too far apart to follow the compressors' loading and unloading, so the idle "
            "demand cannot be found. Log at least every 10 s, and best every second."
        )
    elif result.upper_bound and idle.hidden > MOST_HIDDEN:
        yield f"The leak is an upper bound: some air may still be in use in the idle periods. {cure}"
    elif result.upper_bound and idle.periods and idle.contrast:
        yield (
            "The leak is an upper bound, because it is small beside the doubt in the idle supply. Log every "
            "second, with the pressure; or log a flowmeter."
        )
    elif result.upper_bound and idle.periods:
        yield (
            "The leak is an upper bound. The demand is steady throughout, so a process that never stops "
            "cannot be told from a leak. If the plant was idle, name those times in the site file."
        )
    elif result.upper_bound:
        yield (
            "The leak is an upper bound: the plant was never idle, so this is its lowest demand, use and "
            f"all. {cure}"
        )
    elif not result.idle:
        yield f"No idle period was found. {cure}"
    if result.leak_m3_s and result.method == "balance":
        declared = "beyond the declared consumers " * bool(plant.consumers_m3_s)
        yield (
            f"Whatever draws air through every idle period {declared}counts as leak, such as a dryer's purge "
            "or an open drain. Declare it under [[consumers]]."
        )
        if plant.consumers_m3_s and not result.leak_m3_s.value:
            yield "The declared consumers are more than the idle plant takes. Check their flows."
    if result.leak_m3_s and any(alarm.kind == "burst" for alarm in result.alarms):
        yield "The air lost in a burst is not part of the leak or of the year's figures."


def _regression(result: MonitorResult, plant: Plant) -> Iterator[str]:
    fit = result.regression
    if fit is None:
        needs = {
            "a [pipe] in the site file": plant.piping,
            "the pressure": plant.has_pressure,
            "the end_pressure": "end_pressure" in plant.channels,
            "the compressors' flow": plant.has_flow,
        }
        if result.method == "regression":
            lacking = [name for name, there in needs.items() if not there] or ["an idle period"]
            yield f"The regression needs {' and '.join(lacking)}. The default method needs less."
        return
    if fit.outside_share > MOST_OUTSIDE:
        yield (
            f"The regression is used outside the range that it was fitted on for {fit.outside_share:.0%} of "
            "production time. It is not to be trusted there; the balance method is."
        )
    if fit.negative_share > 0.01:
        yield f"The regression gives a leak below zero for {fit.negative_share:.0%} of the time."
    if plant.consumers_m3_s:
        yield "As in the thesis, the regression does not subtract the declared consumers."


def _year(result: MonitorResult, plant: Plant, minutes: Columns, known: Known) -> Iterator[str]:
    if not result.year:
        return
    # The log's own power takes the place of the defaults for specific power and control.
    measured = ("default_specific_power", "no_control", "saving_share") if result.load else ()
    yield from result.pricing.without(*measured).notes
    if (
        result.load
        and not mean(minutes["loads"])
        and not any(each.unloaded_w or each.throttled for each in plant.machines)
    ):
        yield (
            "The saving takes a compressor with no demand to stop, which the log does not show. If it runs "
            "on unloaded, less is saved: give its unloaded_power."
        )
    if len(minutes["minute"]) < WEEK_MINUTES - DAY_MINUTES / 2:
        yield "The year is taken to be like this log, which is less than a week long."
    if (
        result.load
        and not any(each.run_on_s for each in plant.machines)
        and sum(known.resting_w) > 0.1 * mean(result.load.spells.power_w)
    ):
        yield (
            "The saving takes a compressor with no demand to run on unloaded, since the log does not show it "
            "stopping. If it stops on a timer, much more may be saved: give its run_on."
        )
