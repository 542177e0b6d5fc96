"""Every threshold between a log's minutes and its leak. A `u_rel` is a relative standard uncertainty."""

from typing import NamedTuple

from airtally.base.schedule import DAY_MINUTES, WEEK_MINUTES
from airtally_core import air


class StorageRules(NamedTuple):
    quiet_minutes: int = 20  # of steady demand, in which any swing of the supply goes into storage
    quiet_quantile: float = 0.03  # the lowest demand, but for a few odd minutes
    quiet_ratio: float = 1.25  # of that; the ripple that is to be fitted is still in it
    edge_minutes: int = 4  # at a quiet stretch's ends, which still hold the work on either side
    fewest_minutes: int = 15  # five for each fitted term
    least_ripple_pa_s: float = 25.0  # less is the pressure's noise
    largest_lead: float = 0.5  # of a surge; a larger one is storage under another name
    most_unexplained: float = 0.3  # of the supply's swings, for the pressure to account for them
    least_of_corners: float = 0.85  # the pressure's corners show the least volume that there can be
    plausible: tuple[float, float] = (0.3, 3.0)  # times the volume known before; heat cannot do more
    checked_minutes: int = 30  # with a load, to judge whether the pressure swings as the machines load
    worse_ratio: float = 1.3  # by which storage must add to the ripple, to be left out
    stored_u_rel: float = 0.025  # of the air stored in a minute: heat
    dead_band_u_rel: float = 0.3  # of it: what a pressure that is logged on change hides in a minute
    surge_u_rel: float = 0.015  # of a surge: what the leads leave
    volume_ratio: float = 1.1  # air that is compressed warms, so quick swings show less volume than there is
    volume_u_rel: float = 0.14  # the true volume lies between what is seen and κ times that
    volume_range: tuple[float, float] = (0.75, 1.07 * air.KAPPA)  # the same, with the supply's own error


class DemandRules(NamedTuple):
    working_quantile: float = 0.9  # the working pressure, even if the air is mostly off
    working_sample: int = 7  # minutes apart: enough to find it
    pressurised: float = 0.6  # of that, gauge; no plant works below it
    off_minutes: int = 90  # with no pressure, only so long a rest shows a shutdown
    decay_u_rel: float = 0.08  # of one rest's rate of fall: heat
    longest_cycle_minutes: int = 60  # a longer wait for a load is a stop
    fewest_cycles: int = 5  # to tell their length
    slow_cycle_quantile: float = 0.85  # the idle cycles are the slow ones
    smoothed_cycles: float = 1.5  # to each side; with no volume, stored air cancels only over so many
    smoothed_u_rel: float = 0.03  # the ripple that this leaves
    band_quantile: float = 0.75  # of the falls: a whole pressure band
    cut_out_quantile: float = 0.95  # of their tops: the highest cut-out
    below_cut_out: float = 0.3  # of the band; a fall from lower is a dip, or one of two machines resting
    rest_holds_s: float = 300.0  # a rest's rate stands through the load after it


class IdleRules(NamedTuple):
    window_minutes: int = 10  # a tea break; less holds too few compressor cycles
    shortest_minutes: int = 8  # the same, less the two that touch the work on either side
    widest_minutes: int = 60  # a longer window would hide every break
    piece_minutes: int = 240  # a longer period is judged in pieces, since repairs are made in long stops
    window_noise: float = 0.05  # of the idle level: the window grows until its mean is this sure
    low_quantile: float = 0.3  # the minutes whose noise stands for that of idle ones
    rough_minutes: int = 30  # a first look at the idle level: the means over so long
    rough_quantile: float = 0.05  # and the lowest of them
    busy_quantile: float = 0.97  # the level of work, but for blow-offs
    above_floor: float = 0.12  # of the day's lowest demand: pressure and drains move a leak this much
    noises: int = 3  # standard deviations that noise seldom passes
    contrast: float = 1.35  # how far work must lift the demand for a floor to be told from a steady process
    shape_contrast: float = 1.15  # and this much more with no flow
    small_load: float = 0.45  # of the capacity; a steady demand above it is more likely a process
    run_down: float = 0.96  # of the lowest working pressure; below it the compressor is switched off
    run_down_quantile: float = 0.05  # that pressure, but for a few sags
    still_gain: float = 1.3  # coarse readings lie still when idle: they count if they give this much more
    coarse_step_s: float = 15.0  # readings further apart may miss short loads
    quiet_hours: float = 0.2  # the share of the hours in which that is judged
    unresolved_u_rel: float = 0.33  # of their supply: here most loads last one reading


class SteadyRules(NamedTuple):
    """A period is steady if its scatter passes any one of three tests."""

    of_level: float = 0.025  # so little is steady anywhere
    of_noise: float = 1.1  # or it is the measurement's own
    by_chance: float = 2.5  # over √minutes more, since a short period's scatter is itself unsure
    of_work: float = 0.25  # or it is small beside the work's
    widest: float = 0.15  # of the level, even then
    quantiles: tuple[float, ...] = (0.07, 0.35, 0.5)  # use only adds, so the lowest third shows the scatter
    quantile_spread: float = 1.09  # standard deviations between the first two
    edge_rise: float = 0.02  # of the level, beyond the noise, at which work has begun
    pulse_noises: int = 8  # a drain's pulse; a machine's own switching leaves ripples nearly as large
    same_level: float = 0.007  # leaks take the same in every break, and work that goes on does not
    repeats: int = 3  # the fewest periods that show it
    repeat_minutes: int = 20  # each so long, to be measured that well
    long_minutes: int = 25  # a real break, and no lull
    share_with_long: float = 0.4  # of the low time must be steady; among restless lows a steady one is chance
    share_without: float = 0.7  # the same where none is long
    sure_minutes: int = 60  # a period this long is no chance
    again_quantile: float = 0.75  # at the usual idle times a higher level counts too, if it is as steady as
    again_ratio: float = 1.5  # this many times that quantile of the idle periods' scatter
    again_of_level: float = 0.005  # with a little more for its higher level
    again_of_work: float = 0.4  # and well below the work's scatter
    again_minutes: int = 15  # it needs more evidence than a period at the floor
    noise_allowance: float = 1.2  # the noise is itself an estimate
    drift: float = 0.015  # of the level: scatter that pressure and heat give a leak
    lull_windows: float = 1.3  # periods no longer than this are lulls
    smeared_windows: float = 2.5  # or, with a long window, smeared with the work around them
    long_window_minutes: int = 25  # nearly a whole break


class LeakRules(NamedTuple):
    most_hidden: float = 0.15  # of the idle demand; if more of it is likely work, the leak is a bound
    vague_u_rel: float = 0.35  # with more, only the top of the interval means anything
    model_u_rel: float = 0.02  # small uses in every break, and heat
    consumers_u_rel: float = 0.10  # their flows come from data sheets
    from_volume_u_rel: float = 0.14  # a stated volume, and air that cools as it expands
    regulated_u: float = 0.4  # of the share of the leaks that sit behind regulators
    unlogged_swing: float = 0.05  # from idle to mean pressure, where none is logged
    step_to_u: float = 1.05  # from the median step between periods to their standard deviation
    lone_u_rel: float = 0.03  # the same where there is one period
    off_curve_u_rel: float = 0.4  # below its curve a VSD may deliver anything up to its lowest flow
    off_curve_share: float = 0.3  # of the supply; less time there is only blow-down
    changed: float = 0.1  # the pieces of a long period are listed apart if the leak moved this much
    demand_known: float = 0.7  # of the time, for its mean; a pressure alone shows it only during cycles
    whole_day: float = 0.95  # of a day, for a log to show the hours under pressure
    always_on: float = 0.98  # of the time; a shorter stop is a mishap, and no habit
    hours_beyond: float = 1.15  # times the log's hours under pressure: stated ones are in doubt
    peak_minutes: int = 10  # storage covers a shorter peak
    spell_minutes: int = 10  # the shortest over which power is set against supply
    spell_cycles: int = 4  # so that a part of a cycle matters little
    fewest_spells: int = 4  # a short log gets shorter ones
    saving_u_rel: float = 0.07  # the power with no leaks is beyond what the log shows
    other_way_u_rel: float = 0.22  # there, machines may share the load anew, and a VSD may begin to cycle


class RegressionRules(NamedTuple):
    fewest_minutes: int = 5  # more than the three terms
    reach: float = 2.0  # standard deviations: the readings' range is wider than that of the minutes' means
    least_variance: float = 1e-14  # (m³/s)²; less is rounding, and has no r²
    whole_minute: float = 0.999  # of it spent delivering, but for rounding
    most_outside: float = 0.05  # of production time beyond the fitted range, for the fit to be trusted


class CaveatRules(NamedTuple):
    """When the reader is told."""

    off_curve_share: float = 0.15  # of the supply; less is blow-down
    loads_a_minute: float = 0.02  # with fewer, their timing does not matter
    volume_range: tuple[float, float] = (0.85, 1.15)  # beyond the interval: a stated volume is a guess too
    negative_share: float = 0.01  # of the time; less is noise
    week_minutes: int = WEEK_MINUTES - DAY_MINUTES // 2  # a logger is seldom fetched at the hour it was set
    resting_share: float = 0.1  # of the mean power; with less, a run-on hardly moves the saving


STORAGE, DEMAND, IDLE, STEADY = StorageRules(), DemandRules(), IdleRules(), SteadyRules()
LEAK, REGRESSION, CAVEAT = LeakRules(), RegressionRules(), CaveatRules()
