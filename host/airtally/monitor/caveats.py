"""What the reader of a result must be told: what it rests on, and why a figure is missing."""

from collections.abc import Iterator

from airtally.base.findings import Finding, Level
from airtally.base.schedule import DAY_MINUTES, WEEK_MINUTES
from airtally.monitor.arrays import Columns, mean
from airtally.monitor.estimate.baseline import MOST_HIDDEN
from airtally.monitor.estimate.idle import Idle
from airtally.monitor.estimate.regression import MOST_OUTSIDE
from airtally.monitor.reduce.block import Known
from airtally.monitor.result import MonitorResult
from airtally.monitor.room import (
    ASSUMED_FACTOR_U_REL,
    DEFAULT_EFFICIENCY,
    DEFAULT_POWER_FACTOR,
    CompressorRoom,
)


def of(
    result: MonitorResult, room: CompressorRoom, minutes: Columns, idle: Idle, known: Known
) -> list[Finding]:
    return [
        *_supply(result, room, minutes, known),
        *_leak(result, room, idle),
        *_regression(result, room),
        *_year(result, room, minutes, known),
    ]


def _supply(result: MonitorResult, room: CompressorRoom, minutes: Columns, known: Known) -> Iterator[Finding]:
    for machine in room.machines:
        if machine.power_u_rel == ASSUMED_FACTOR_U_REL:
            yield Finding("default_power_factor", name=machine.name, factor=DEFAULT_POWER_FACTOR)
        elif machine.declared and machine.watts_per_reading is None:
            yield Finding("logged_in_amperes", name=machine.name)
    if room.unlogged and not room.metered:
        yield Finding("compressor_not_logged", Level.CAUTION, names=room.unlogged)
    if room.is_partial:
        yield Finding("compressors_not_read", Level.CAUTION, count=room.unread)
    if not room.has_flow:
        yield (
            Finding("flow_from_volume") if result.balance_m3_s else Finding("log_has_no_flow", Level.CAUTION)
        )
    if room.metered or not room.has_flow:
        return
    for machine in room.machines:
        if machine.by_efficiency:
            lacks, efficiency = (
                "capacity" if machine.two_level else "curve",
                machine.efficiency or DEFAULT_EFFICIENCY,
            )
            yield Finding("flow_from_efficiency", name=machine.name, lacks=lacks, efficiency=efficiency)
    if len(room.machines) == 1 and room.machines[0].two_level and result.compressors[0].loaded == 0:
        yield Finding("never_loaded", Level.CAUTION, name=room.machines[0].name)
    if mean(minutes["off_curve"]) > 0.15 * mean(minutes["supply"]):
        yield Finding("below_vsd_curve", Level.CAUTION)
    if mean(minutes["loads"]) > 0.02 and not known.flow_per_slope > 0:
        yield Finding("switches_not_timed", Level.CAUTION)
    seen = result.volume_m3
    if seen and room.volume_m3 and not 0.85 * seen.low < room.volume_m3 < 1.15 * seen.high:
        yield Finding("swings_show_other_volume", Level.CAUTION, share=seen.value / room.volume_m3)


def _leak(result: MonitorResult, room: CompressorRoom, idle: Idle) -> Iterator[Finding]:
    if room.schedule and not idle.by_schedule:
        yield Finding("idle_times_need_dates", Level.CAUTION)
    if idle.blur and not idle.lowest:
        yield Finding("cycles_not_resolved", Level.CAUTION)
    elif result.upper_bound:
        case = "never_idle" if not idle.periods else "small" if idle.contrast else "steady"
        yield Finding(
            "logged_leak_is_bound", Level.CAUTION, case="work_goes_on" if idle.hidden > MOST_HIDDEN else case
        )
    elif not idle.periods:
        yield Finding("no_idle_period", Level.CAUTION)
    if result.leak_m3_s and result.method == "balance":
        yield Finding("idle_use_counts_as_leak", declared=bool(room.consumers_m3_s))
        if room.consumers_m3_s and not result.leak_m3_s.value:
            yield Finding("consumers_exceed_idle_demand", Level.CAUTION)
    if result.leak_m3_s and any(alarm.kind == "burst" for alarm in result.alarms):
        yield Finding("burst_not_in_leak")


def _regression(result: MonitorResult, room: CompressorRoom) -> Iterator[Finding]:
    fit = result.regression
    if fit is None:
        needs = {
            "pipe": room.piping,
            "pressure": room.has_pressure,
            "end_pressure": "end_pressure" in room.channels,
            "flow": room.has_flow,
        }
        if result.method == "regression":
            for case in [name for name, there in needs.items() if not there] or ["idle"]:
                yield Finding("regression_lacks", Level.INVALID, case=case)
        return
    if fit.outside_share > MOST_OUTSIDE:
        yield Finding("regression_outside_range", Level.CAUTION, share=fit.outside_share)
    if fit.negative_share > 0.01:
        yield Finding("regression_below_zero", Level.CAUTION, share=fit.negative_share)
    if room.consumers_m3_s:
        yield Finding("regression_keeps_consumers")


def _year(result: MonitorResult, room: CompressorRoom, minutes: Columns, known: Known) -> Iterator[Finding]:
    if not result.year:
        return
    yield from result.log_pricing.findings
    runs_on = any(each.unloaded_w or each.throttled for each in room.machines)
    if result.load and not mean(minutes["loads"]) and not runs_on:
        yield Finding("saving_assumes_stop", Level.CAUTION)
    if len(minutes["minute"]) < WEEK_MINUTES - DAY_MINUTES / 2:
        yield Finding("log_under_a_week")
    stops = any(each.run_on_s for each in room.machines)
    if result.load and not stops and sum(known.resting_w) > 0.1 * mean(result.load.spells.power_w):
        yield Finding("saving_assumes_running", Level.CAUTION)
