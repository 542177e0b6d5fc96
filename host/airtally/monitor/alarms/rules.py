"""Every threshold between a log's minutes and its alarms. A scale is the compressors' capacity."""

from typing import NamedTuple

from airtally.base.schedule import DAY_MINUTES
from airtally_core import air


class SensorAlarmRules(NamedTuple):
    together_s: float = 300.0  # channels that fail within this of each other share one cause, and one alarm
    recovered_s: float = 600.0  # a flickering sensor is one fault


class SignRules(NamedTuple):
    look_back_minutes: int = 240  # more than any sign needs
    smooth_minutes: int = 3  # takes out what is left of the compressors' cycles
    sustained_minutes: int = 10  # of that mean: a blow-off of five touches only eight
    counted_readings: int = 14  # of a cycling machine, in each of those: fewer may all be loaded by chance
    beat_step_s: float = 25.0  # no cycle is as short as a quicker logger's step
    beat_readings: int = 28  # more, for which a cycle in time with the logger can look loaded
    onset_minutes: int = 13  # from a burst's start until it fills them
    coarse_step_s: float = 90.0  # each such reading may be a mean over loads and rests
    coarse_minutes: int = 120  # it draws a blow-off out by two steps, up to this
    gain_minutes: int = 5  # over which the pressure's trend is taken: longer than most cycles
    most_restored: float = 2.0  # an open pipe takes less as the pressure sags; below half, that is a guess
    refill_gain_pa: float = 0.3 * air.BAR_PA  # the system is being filled, which is no demand
    refill_below: float = 0.9  # of the usual pressure, where that rise began
    refill_below_stored: float = 0.5  # the same where the volume is known, and takes most of it out
    quiet_minutes: int = 180  # longer than any break, so only a night or a day off is quiet throughout
    quiet_ago_minutes: int = 45  # before a shift began to build up
    unrest_minutes: int = 4  # over which the demand's movement is taken
    restless_minutes: int = 8  # work keeps it up for this long, and the edge of a step does not


class NormalRules(NamedTuple):
    delay_minutes: int = 30  # before a level counts as normal, so that a burst's start is not learnt
    learnt_minutes: int = DAY_MINUTES - 60  # a day, less that delay and the first signs
    stall_delay_minutes: int = 120  # nothing is learnt during a stall, unless it has lasted this long
    remembered_days: int = 28  # a month's jobs
    new_weight: float = 0.3  # a new setting takes hold in a few blocks
    slot_minutes: int = 30  # shifts and breaks begin on the half hour
    sample_minutes: int = 10  # demands any closer repeat each other
    outlying: float = 0.02  # of the samples at each end are neither floor nor work
    at_work: float = 0.5  # of the way from the floor to the usual work
    no_contrast: float = 0.9  # of the usual work; with that mark so high, work cannot be told from rest
    shut_down: float = 0.7  # of the usual pressure; a lower one is never normal
    falling_pa: float = -2e3  # a pressure that loses more than this has not settled
    least_working_pa: float = 3 * air.BAR_PA  # absolute; no plant works below it
    working: float = 0.8  # of the usual pressure, likewise
    band_quantile: float = 0.75  # of the falls: a whole pressure band
    whole_fall: float = 0.7  # of that; a shorter one began or ended between the settings
    slowest_quantile: float = 0.1  # of the falls: the leaks alone
    rise_quantile: float = 0.97  # of the rises: a loaded compressor with little demand


class StallRules(NamedTuple):
    recovering_pa: float = 0.15 * air.BAR_PA  # gained lately: the compressors are winning
    wobble_pa: float = 0.012 * air.BAR_PA  # the least turn of the pressure that is no noise
    wobbles: int = 6  # a receiver that is shut off holds its pressure too, but does not keep turning
    unbroken: float = 0.97  # of a minute spent delivering; any rest takes more from it
    flat_out: float = 0.95  # of the data sheet's capacity
    flat_out_warm: float = 0.88  # the same where warm or thin intake air is allowed for
    cycling_ratio: float = 1.12  # above the level at which it cycled, a machine is a VSD with speed to spare
    cycle_band: float = 0.6  # of the band: a rise and a fall that large are a cycle
    called_band: float = 0.25  # of the band above the cut-in, where the compressor has been called
    peak_band: float = 0.1  # of the band below the cut-out, where it has done
    fed_fall: float = 0.4  # of the slowest fall at rest; a slower one shows a supply
    longest_ratio: float = 2.5  # times the longest normal run
    few_rests: int = 3  # with fewer, that run is hardly known
    unknown_minutes: int = 60  # so a stall must last this long
    first_day_minutes: int = 30  # or this, before a whole day's work has been seen
    no_pressure_minutes: int = 20  # or this, with no pressure to show that it is not gaining
    short_runs_minutes: int = 16  # the same where no run has lasted more than a few
    light_duty: float = 0.4  # of the time at work; a busier machine's next run may be any length
    fewest_readings: int = 20  # or a rest may lie between them
    regulated_band_pa: float = air.BAR_PA  # a VSD or a throttle cycles at night in a narrower band
    below_cut_in_pa: float = 0.2 * air.BAR_PA  # and by day holds the pressure this near to it
    below_usual_pa: float = 0.5 * air.BAR_PA  # the same where its rests were too short to show the band
    seen_work: float = 1.6  # the highest demand over the floor, for a shift to have been seen


class BurstRules(NamedTuple):
    far_above: float = 0.20  # of the scale, above the highest normal demand: a burst at any time
    of_variety: float = 0.75  # or of the way from usual to highest work, where that varies widely
    just_above: float = 0.04  # of the scale: enough after a sudden step during work
    step: float = 0.27  # of the scale: more than one machine of the plant takes
    at_work: float = 0.3  # of the way from the floor to the usual work; a step from lower is a shift's start
    scale_of_ceiling: float = 1.3  # the usual spare capacity, where the true one is not known
    sag: float = 0.07  # of the working pressure, below the lowest that is normal
    deep_sag: float = 0.14  # the same with only a pressure, which a lower setting could also give
    fed_fall: float = 0.005  # of the gauge pressure; one that falls faster has been shut down
    starved: float = 0.8  # of the usual pressure; a first shift may call a second machine, but not so low
    blind_rests: int = 10  # with no more, a pressure alone does not show the demand
    idle_now: tuple[float, float] = (1.4, 0.05)  # of the floor and of the scale: the last hours were idle
    idle_ever: tuple[float, float] = (1.25, 0.03)  # the same: no work has been seen at all
    shift_slots: int = 3  # half hours from now in which a shift was seen to begin on another day
    process: float = 0.5  # of the scale; so high a floor on a weekday is no holiday
    calm: float = 0.01  # of the demand: what an open pipe's moves by in two minutes
    flat_out: float = 0.8  # of the scale; where the usual work takes more, a busy hour takes all
    weekdays: int = 5  # from Monday; on these nearly every plant works
    midday_minute: int = 750  # at 12:30
    midday_reach_minutes: int = 120  # and for this long on either side
    clear_demand_minutes: int = 5  # well for so long, and it is over
    clear_minutes: int = 15  # the same after a sag or a stall, which recover slowly
    clear_stall_minutes: int = 3  # beyond the longest normal run, the compressors still strain
    clear_sag: float = 0.7  # of `sag`, so that the alarm does not flicker
    clear_rested_minutes: int = 45  # since a rest, where the demand cannot be seen
    clear_size: float = 0.6  # of the burst: a demand less far above the floor cannot hold it
    clear_step: float = 0.35  # of its step may be left, since the work varies too
    clear_unrest: float = 0.6  # of the work's; in a break the burst alone looks like work, but is steady
    habit: int = 3  # what comes and goes so often in as many days is the plant's new work


class GrowthRules(NamedTuple):
    look_back_minutes: int = 2 * DAY_MINUTES  # a day's floor, with the day before it
    young_minutes: int = 4 * DAY_MINUTES  # until a best baseline is known
    young_every_minutes: int = 240  # it is judged this often
    every_minutes: int = 720  # a baseline moves slowly, and judging it is the dearest step
    rest_known_s: float = 600.0  # a rest is known only some time after its end
    whole_day: float = 0.9  # of a day; with less, the lowest demand so far may be a shift's
    demand_known: float = 0.3  # of the time, for a pressure alone to show a floor
    evidence_minutes: int = 45  # of idle time: more than one short break
    fewest_periods: int = 2  # so that one busy break raises nothing
    noises: int = 2  # standard deviations of a period's level
    consumers_share: float = 0.05  # of their flow, by which the declared consumers vary
    shape_only_growth: float = 0.40  # with no flow, a small use is harder to tell from a leak
    clear_growth: float = 0.5  # of the limit, so that the alarm does not flicker
    clear_share: float = 0.85  # the same
    work_ratio: float = 1.5  # of the idle demand: the plant is at work
    working_day: float = 0.85  # of a full day's work; on a day off the leaks take all, which is no news
    least_work_minutes: int = 60  # less is maintenance
    work_kept: float = 0.99  # at each look, so that shorter days become the norm


SENSOR_ALARM, SIGN, NORMAL = SensorAlarmRules(), SignRules(), NormalRules()
STALL, BURST, GROWTH = StallRules(), BurstRules(), GrowthRules()
