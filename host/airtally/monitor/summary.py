"""From all of the minutes to the result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from airtally.base.estimate import Estimate
from airtally.base.findings import Finding
from airtally.monitor import caveats
from airtally.monitor.alarms.alarm import Alarm
from airtally.monitor.arrays import Columns, joined, mean, number, quantile, window_means
from airtally.monitor.clock import WallClock
from airtally.monitor.estimate import energy, year
from airtally.monitor.estimate.baseline import Baseline, baseline_of, flow_unit
from airtally.monitor.estimate.demand import share_resting
from airtally.monitor.estimate.idle import Idle, Period, find_idle
from airtally.monitor.estimate.regression import regress
from airtally.monitor.reduce.block import Known, MinuteBlock
from airtally.monitor.reduce.minutes import check_early_switches
from airtally.monitor.result import CompressorUse, IdlePeriod, Load, MonitorResult, Series
from airtally.monitor.room import CompressorRoom
from airtally.system.pricing import Pricing
from airtally_core import air

_VOLUME_U_REL = 0.14  # air that is compressed warms, so quick swings show less volume than there is
_SAWTOOTH_SHARE = 0.08  # of the time; with fewer falls than this, a pressure alone shows only dips


def summarise(
    room: CompressorRoom,
    clock: WallClock,
    first_s: float,
    blocks: list[MinuteBlock],
    alarms: list[Alarm],
    pricing: Pricing,
    method: str,
    earlier: Sequence[Finding],
) -> MonitorResult:
    minutes, rests = joined([block.minutes for block in blocks]), joined([block.rests for block in blocks])
    known = blocks[-1].known
    if room.has_pressure and not room.machines and not share_resting(minutes, rests) >= _SAWTOOTH_SHARE:
        rests = {key: column[:0] for key, column in rests.items()}
    _mark_faults(minutes, alarms)
    check_early_switches(room, minutes, known.lags_s)
    drawn = minutes.get("power")
    series = Series(
        minutes["minute"] * 60,
        pressure_pa=minutes.get("pressure"),
        power_w=drawn if room.has_power else None,
        current_a=None if room.has_power else drawn,
    )
    result = MonitorResult(
        clock=clock,
        rows=sum(block.rows for block in blocks),
        first_s=first_s,
        last_s=blocks[-1].last_s,
        atmosphere_pa=room.atmosphere_pa,
        pricing=pricing,
        method=method,
        series=series,
        alarms=alarms,
        findings=[],
        log_pricing=pricing,
        compressors=_uses(room, blocks),
        energy_kwh=sum(block.energy_j for block in blocks) / 3.6e6 if room.has_power else None,
        decay_pa_s=number(quantile(rests["rate_pa_s"], 0.5)),
    )
    idle = find_idle(room, clock, minutes, rests, known)
    to_m3_s = flow_unit(room, idle, known.flow_per_slope)
    baseline = baseline_of(room, minutes, idle, to_m3_s) if to_m3_s else None
    result = replace(
        result,
        idle=_listed(minutes, rests, idle, baseline),
        pressure_pa=number(mean(idle.demand.pressure_pa[idle.demand.pressurised]))
        if room.has_pressure
        else None,
        volume_m3=_volume(room, idle, known),
    )
    if baseline:
        result = _with_leak(result, room, minutes, idle, baseline, known)
    result = _with_regression(result, room, minutes, idle)
    return replace(result, findings=[*earlier, *caveats.of(result, room, minutes, idle, known)])


def _mark_faults(minutes: Columns, alarms: list[Alarm]) -> None:
    """Now that it is known when each fault began, mark those first minutes too."""
    for alarm in alarms:
        if key := "burst" if alarm.kind == "burst" else "stuck" if alarm.cause == "stuck" else None:
            first, end = np.searchsorted(minutes["minute"], [alarm.since_s // 60, alarm.time_s / 60])
            minutes[key][first:end] = 1.0
    minutes["still"] = np.maximum(minutes["still"], minutes["stuck"])


def _uses(room: CompressorRoom, blocks: list[MinuteBlock]) -> list[CompressorUse]:
    uses: list[CompressorUse] = []
    for index, machine in enumerate(room.machines):
        logged_s, loaded_s, stopped_s, drawn = np.sum(
            [block.uses[index] for block in blocks], axis=0
        ).tolist()
        shares = [
            part / logged_s if logged_s else None
            for part in (loaded_s, logged_s - loaded_s - stopped_s, stopped_s)
        ]
        uses.append(
            CompressorUse(
                machine.name, drawn / logged_s if logged_s and machine.watts_per_reading else None, *shares
            )
        )
    return uses


def _listed(minutes: Columns, rests: Columns, idle: Idle, baseline: Baseline | None) -> list[IdlePeriod]:
    """The idle periods, with the pieces of a long one joined again unless the leak changed."""
    groups: list[list[tuple[Period, float]]] = []
    for index, period in enumerate(idle.periods):
        last = groups[-1][0][0] if groups and groups[-1][-1][0].end == period.first else None
        if last is None or abs(period.steady - last.steady) > 0.1 * last.steady:
            groups.append([])
        groups[-1].append((period, baseline.leaks_m3_s[index] if baseline else np.nan))
    listed: list[IdlePeriod] = []
    for group in groups:
        start_s, end_s = (
            60 * float(minutes["minute"][index]) for index in (group[0][0].first, group[-1][0].end - 1)
        )
        leak = np.average([leak for _, leak in group], weights=[period.minutes for period, _ in group])
        inside = slice(*np.searchsorted((rests["start_s"] + rests["end_s"]) / 2, [start_s, end_s]))
        listed.append(
            IdlePeriod(start_s, end_s, number(float(leak)), number(quantile(rests["rate_pa_s"][inside], 0.5)))
        )
    return listed


def _volume(room: CompressorRoom, idle: Idle, known: Known) -> Estimate | None:
    storage = (
        idle.storage if idle.periods and idle.storage else np.nan if room.metered else known.flow_per_slope
    )
    if not room.has_flow or not storage > 0:
        return None
    seen = storage * air.ANR_PA
    # The true volume lies between what is seen and κ times that.
    return Estimate(1.1 * seen, _VOLUME_U_REL * 1.1 * seen, 0.75 * seen, 1.07 * air.KAPPA * seen)


def _with_leak(
    result: MonitorResult,
    room: CompressorRoom,
    minutes: Columns,
    idle: Idle,
    baseline: Baseline,
    known: Known,
) -> MonitorResult:
    leak, on = baseline.leak_m3_s, idle.demand.pressurised & (minutes["stuck"] == 0)
    demand = np.where(minutes["stuck"] > 0, np.nan, idle.demand.value * baseline.to_m3_s)
    normal = on & (minutes["burst"] == 0) & np.isfinite(demand)
    estimate, pricing = baseline.mean_m3_s, result.pricing
    # With only a pressure, the demand is known just while the compressor cycles.
    mean_demand = (
        mean(demand[normal]) if normal.sum() > 0.7 * (on & (minutes["burst"] == 0)).sum() else np.nan
    )
    leak_on, share_of_power, load = mean(leak[on]), None, None
    spells = None
    if room.has_power:
        supply = minutes["supply"] * baseline.to_m3_s
        spells = energy.spells_of(minutes, supply, leak, idle.mask, normal)
    if spells and (curve := year.power_curve(room, spells, idle, known)):
        leak_w, share_of_power = spells.leak_w, spells.leak_w / mean(spells.power_w)
        share = min(energy.saving_w(spells, curve) / leak_w, 1.0) if leak_w else pricing.saving_share
        pricing = pricing.with_logged_power(leak_on, leak_w).with_logged_saving(share)
        peak = quantile(window_means(np.where(normal, demand, np.nan), 10), 1.0)
        capacity = known.capacity if room.machines_give_flow else np.nan
        load = Load(spells, curve, peak if np.isfinite(peak) else mean_demand, number(capacity))
    saving_u_rel = year.saving_u_rel(room, spells)
    yearly = year.of_leak(pricing, estimate, leak_on, saving_u_rel)
    return replace(
        result,
        series=replace(
            result.series, demand_m3_s=demand, leak_m3_s=leak, useful_m3_s=np.maximum(demand - leak, 0)
        ),
        leak_m3_s=estimate,
        balance_m3_s=estimate,
        upper_bound=baseline.upper_bound,
        demand_m3_s=number(mean_demand),
        share_of_air=min(leak_on / mean_demand, 1.0) if mean_demand > 0 else None,
        share_of_power=share_of_power,
        year=yearly if np.isfinite(leak_on) else None,
        load=load,
        log_pricing=pricing,
        saving_u_rel=saving_u_rel,
        priced_m3_s=number(leak_on),
    )


def _with_regression(
    result: MonitorResult, room: CompressorRoom, minutes: Columns, idle: Idle
) -> MonitorResult:
    usable = idle.demand.pressurised & (minutes["burst"] == 0)
    fit = regress(room, minutes, idle.mask, usable, result.pricing.hours_per_year)
    result = replace(result, regression=fit)
    if result.method != "regression":
        return result
    if fit is None or fit.leak_m3_s.value <= 0:
        return _without_leak(result)
    leak, hours = replace(fit.leak_m3_s, low=max(fit.leak_m3_s.low, 0.0)), result.pricing.hours_per_year
    leak_w = fit.annual_kwh * 1e3 / hours if fit.annual_kwh and hours else None
    # The thesis has no saving, so the share that is saved is the balance's.
    pricing = result.log_pricing.with_logged_power(leak.value, leak_w) if leak_w else result.log_pricing
    saved_u_rel = year.saving_u_rel(room, result.load and result.load.spells)
    series, leaks = result.series, fit.minutes_m3_s
    useful = None if series.demand_m3_s is None else np.maximum(series.demand_m3_s - leaks, 0)

    def refitted(period: IdlePeriod) -> IdlePeriod:
        first, end = np.searchsorted(series.time_s, [period.start_s, period.end_s])
        return replace(period, leak_m3_s=number(mean(leaks[first:end])))

    return replace(
        result,
        leak_m3_s=leak,
        year=year.of_leak(pricing, leak, leak.value, saved_u_rel),
        log_pricing=pricing,
        saving_u_rel=saved_u_rel,
        priced_m3_s=leak.value,
        share_of_air=result.demand_m3_s and leak.value / result.demand_m3_s,
        share_of_power=leak_w and leak_w / mean(minutes["power"][usable]),
        series=replace(series, leak_m3_s=leaks, useful_m3_s=useful),
        idle=[refitted(period) for period in result.idle],
    )


def _without_leak(result: MonitorResult) -> MonitorResult:
    return replace(
        result,
        leak_m3_s=None,
        upper_bound=False,
        year=None,
        share_of_air=None,
        share_of_power=None,
        series=replace(result.series, leak_m3_s=None, useful_m3_s=None),
        idle=[replace(period, leak_m3_s=None) for period in result.idle],
    )
