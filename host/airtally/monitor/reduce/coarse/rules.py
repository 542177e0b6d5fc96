"""Every threshold for coarse logs. Powers are shares of the loaded power, and pressures are in bar."""

from typing import NamedTuple


class CoarseRules(NamedTuple):
    step_s: float = 16.0  # from here on, too few readings fall in a load to time it
    most_slots: int = 5  # readings in a minute at that step
    followed_step_s: float = 125.0  # further apart, the cycles drift out of step between readings
    quiet_minutes: int = 20  # over which the quiet time is told from the work
    quiet_share: float = 0.15  # of the log: a little more than its breaks
    cycling_share: float = 0.04  # of a VSD's quiet readings; fewer below its slowest power are its starts
    mostly_running: float = 0.3  # a VSD that rests in fewer of them follows the demand, and shows it
    stopped_share: float = 0.05  # stand-by power
    under_pressure: float = 0.75  # of the working pressure, gauge; below it the air is off or being charged
    working_quantile: float = 0.9  # that pressure, even if the air is mostly off
    vsd_speed: float = 1.3  # by how much a slow VSD gains more flow than power
    below_slowest: float = 0.82  # clear of what noise and pressure do to that power
    loaded_edge: float = 0.88  # above it a single reading is of a loaded machine
    partly_loaded: float = 0.35  # of the way up from unloaded: above the end of a blow-down
    least_sharp: float = 0.35  # of the duty that the mean power suggests: single readings find it loaded
    most_partial: float = 0.3  # of the readings before a load; among means, half or more are partly loaded
    top_quantile: float = 0.99  # of the readings: the loaded power, if any is loaded throughout
    top_range: tuple[float, float] = (0.88, 1.2)  # of the data sheet's, for that to be so
    top_ramp: float = 1.03  # that quantile over the mean of a load: pressure and noise
    smoothed_readings: int = 45  # single ones, whose count gives a duty to about 0.07
    bound_readings: int = 150  # for a bound, which chance must not carry below the truth
    smoothed_minutes: int = 12  # means need only span a few cycles
    unfollowed_minutes: int = 45  # or several of the slowest, where the cycle is not known
    steady_weight: float = 0.03  # of a steady minute in the smoothing, which it only anchors
    soft_reach: float = 0.75  # of its width, to each side: a bell then holds as many values
    ripple_s: float = 12.0  # of full flow: the part of a load that a span's ends cut off, as a deviation
    tail_u_rel: float = 0.12  # of the blow-down's energy: no real one is a plain exponential
    load_u_s: float = 0.8  # of a load: a very quick blow-down cannot be told from none
    duty_u_rel: float = 0.025  # the cycle's other departures from its model
    vsd_u_rel: float = 0.04  # a drive does not keep to its lowest speed through a load
    steady_noise: float = 0.02  # of the level: the scatter that switching leaves between windows


class FitRules(NamedTuple):
    points: int = 128  # in a cycle
    sharp_cycles: float = 0.03  # a single reading's edge is blurred this much, to give the fit a slope
    seed_minutes: int = 20  # a short break
    scan_minutes: int = 12  # so that two fit into most breaks
    scan_cycles: float = 1.5  # or longer, to hold so many
    least_there: float = 0.8  # of a window's readings
    fewest_readings: int = 10  # in a window: five for each of its own two unknowns
    seeds: int = 24  # windows in which the cycle is first sought
    most_windows: int = 48  # in the last fit; more add time and no knowledge
    periods_s: tuple[float, float] = (28.0, 2400.0)  # no controller allows shorter cycles
    slip_cycles: float = 0.12  # over a window, between the rates that are tried
    phases: int = 32  # that are tried in a cycle
    blow_down_ratios: tuple[float, float] = (0.25, 2.0)  # to the usual one: a quick and a slow are tried
    band_ratio: float = 3.0  # and a band within this of the usual
    near_rates: float = 0.015  # by which two idle windows' rates may differ
    best_share: float = 0.3  # of the seeds, which must be idle
    misfit_ratio: float = 3.0  # a window that fits this much worse than those is not
    starts: int = 3  # of the search's best, each fitted in full
    steps: int = 14  # of a fit
    tail_degrees: int = 4  # of Student's t: a drain's pulse must not bend the fit
    jitter_cycles: float = 0.012  # a controller's scatter
    jitter_s: float = 1.2  # and its scan time
    least_noise: tuple[float, float] = (0.006, 0.006)  # no model of power and pressure is better
    most_noise: tuple[float, float] = (0.04, 0.06)  # with more left over, the cycles are not regular
    first_noise_ratio: float = 1.5  # the first fit may leave more, since its windows may touch the work
    rate_u: float = 0.03  # of one window's rate about the common one
    alike_readings: float = 6.0  # whose errors are shared, so that they count as one
    duties: tuple[float, float] = (0.015, 0.97)  # beyond these a cycle is too long to see
    duty_step: float = 0.02  # in log odds, between the duties that are tried
    scan_range: tuple[float, float] = (-1.2, 1.4)  # about the fitted duty: a zone shut off, or a leak grown
    scan_stride: int = 6  # windows start this many times in a window's length
    scan_chunk: int = 256  # windows at a time, which bounds the memory
    scan_steps: int = 4  # that refine each window from the grid
    above_quiet: float = 0.3  # of the loaded power; a busier window is not scanned
    worst_misfit: float = 2.2  # of a regular window: the mean square of its deviations, each at most
    clipped: float = 4.0  # this large
    least_apart: float = 0.6  # of a window's length, for the next to be a second opinion
    same_duty: float = 0.06  # two windows on end must agree within this
    drift_minutes: int = 60  # over which the switches' own scatter averages out
    drift_parts: int = 6  # or the steady time is cut into so many
    drift_of_wander: float = 0.5  # what is left of the windows' scatter in such means
    leak_drift: float = 0.005  # and what pressure and heat do to a leak
    least_drift: float = 0.011  # a level that moves less than this is steady by any measure
    most_drift: float = 1.2  # times their sum
    gauge_noise: float = 0.02  # of a poor transducer
    most_signs: float = 1.7  # of the drift and the pressure's misfit together, each over its allowance
    most_wander: float = 0.05  # and the median of all such pairs within this, or work goes on


class UsualRules(NamedTuple):
    """What stands in where neither the site nor the log tells."""

    fill_s: float = 22.0  # 4 US gallons for each cfm, and a band of 0.7 bar
    fill_u_rel: float = 0.7  # plants have from 1 to 10
    stated_fill_u_rel: float = 0.35  # with the volume known, and the band not
    slowest_share: float = 0.6  # a VSD's lowest flow fills its narrower band this much more slowly
    unloaded_u: float = 0.08  # where none is stated, or it is a current
    most_unloaded: float = 0.7  # a higher stated power is not that of unloading
    power_factor: float = 0.86  # at full load
    magnetising: float = 0.4  # of the loaded current, which an unloaded motor still draws
    run_ons_s: tuple[float, ...] = (0.1, 30.0, 150.0, 1e5)  # from a stop at once to none
    stopped_ratio: float = 0.6  # of the unloaded power; a lower reading shows a stop
    reach: float = 0.9  # deviations of each at once, so that three cases have the deviation of all


COARSE, FIT, USUAL = CoarseRules(), FitRules(), UsualRules()
