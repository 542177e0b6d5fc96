"""Every typical value and threshold of the model's fit."""

from typing import NamedTuple


class TypicalControl(NamedTuple):
    """What stands in where neither the site nor the log says."""

    band_pa: float = 70e3  # from load to unload
    vsd_band_pa: float = 5e3  # a drive holds its target this closely
    vsd_unload_pa: float = 50e3  # above its target
    cascade_pa: float = 20e3  # between one machine's band and the next
    sequence_pa: float = 4e3  # a sequencer is a cascade this tight: the last machine in is the first out
    blow_down_s: float = 50.0  # of an oil-injected screw
    dry_blow_down_s: float = 5.0  # with no sump to vent
    vented_share: float = 0.65
    run_on_s: float = 600.0  # of a machine that is known to stop
    shortest_run_on_s: float = 90.0
    vsd_lowest: tuple[float, float] = (0.25, 0.30)  # shares of its flow and power
    unloads_at: float = 0.4  # of its capacity, where a throttled machine unloads
    surge_at: float = 0.7  # of its capacity, where a centrifugal blows off
    vanes_save: float = 0.86  # of the power that goes with the flow that they shed (US DOE, MEASUR)
    storage_s: float = 24.0  # of the largest machine's flow: 3 US gallons a cfm
    unregulated: float = 0.6  # of the useful air (US DOE, MEASUR)
    warmed: float = 1.1  # air warms as it is compressed, so a receiver acts as if this much smaller


class FitRules(NamedTuple):
    fine_step_s: float = 20.0  # a slower logger misses switches, or averages over them
    fewest_switches: int = 5  # for a set point
    fewest_loads: int = 30  # for the volume
    fewest_minutes: int = 120  # of known demand, for any model
    fewest_trim_minutes: int = 30  # to read a band from the pressure
    trim_minutes: int = 15  # a machine trims if its mean load over this long is within `trim_loads`
    trim_loads: tuple[float, float] = (0.08, 0.92)  # nearer the ends, it may be resting or flat out
    band_quantile: float = 0.03  # of the pressures at each end, which are overshoots
    least_band_pa: float = 10e3  # no controller switches within less
    least_coarse_band_pa: float = 50e3  # means hide most of a band
    throttle_pa: tuple[float, float] = (
        3e3,
        150e3,
    )  # from no flow to full, as controllers are built
    widest_vsd_pa: float = 30e3  # a drive holds its set point closer than a throttle
    flow_spread: float = 0.1  # of a throttle's range; less shows no slope
    stated_within_pa: float = 15e3  # a gauge's error; further off, the log's set point is taken
    stated_volume: tuple[float, float] = (0.6, 1.25)  # what swings show, over what is stated
    coarse_power_within: float = 0.08  # of the data sheet; further off, the readings are means
    stops_agree: float = 0.8  # of the rests that outlast a run-on must end in a stop
    known_to_stop: float = 0.05  # of the time
    blow_down_s: tuple[float, float] = (3.0, 400.0)  # from an oil-free machine's to a large sump's
    lag_s: tuple[float, float] = (
        -5.0,
        15.0,
    )  # from a load to its air; below 0 if clocks differ
    off_below_pa: float = 25e3  # under its load pressure, a machine that rests has been switched off
    off_minutes: int = 5  # a machine that is called for has started by then
    off_unlogged_minutes: int = 60  # with no pressure to go by
    off_power: float = 0.05  # of the mean
    empty: float = 0.7  # of the working gauge pressure; below it no demand is read while the plant fills
    filling_minutes: int = 60  # the longest that an empty plant takes to fill
    reference_minutes: int = 15  # the mean pressure over this long is the one at which a demand holds
    supply_minutes: int = 13  # the supply's mean over this long is the demand: it holds several cycles
    idle_use: float = 0.08  # of the leak: less in an idle period is the leak's own scatter
    rest_minutes: int = 31  # the mean demand over this long stands for a rest's
    level_minutes: int = 61  # the offset in pressure is smoothed over many cycles
    level_pa: float = 25e3  # of the model's offset in pressure; more is its own fault
    volume_rounds: int = 3  # each costs a replay
    volume_settled: float = 0.1  # one more step from so near is exact enough
    volume_reach: float = 8.0  # the factor by which the loads may move the first guess


class Doubts(NamedTuple):
    """Standard uncertainties, relative unless they are of a share."""

    counted_volume: float = 0.07
    timed_volume: float = 0.12
    unlogged_band: float = 0.35  # on the volume, where the band is only typical
    typical_volume: float = 0.7
    fitted_blow_down: float = 0.12
    stated_blow_down: float = 0.25  # its first step is still only typical
    typical_blow_down: float = 0.5
    energy: float = 0.01  # of a replay, from all that a coarse log's fit does not move
    stated_unregulated: float = 0.08
    typical_unregulated: float = 0.2
    pressure_effect: float = 0.12
    lag_s: float = 1.0  # from a load to its air
    added_volume: float = 0.1
    model: float = 0.035  # of any saving
    saving_per_blow_down: float = 0.25  # a repair's saving moves by this share of the blow-down's change
    coarse_model: float = 0.07
    slow_step_s: float = 180.0  # such readings span whole cycles, so even the demand rests on typical ones
    slow_model: float = 0.16
    per_energy_error: float = 2.0  # of the saving
    per_cv_rmse: float = 0.5
    floor: float = 0.001  # of the year's energy: what shifts in the order of loading do
    floor_per_cv_rmse: float = 0.03


class ReplayRules(NamedTuple):
    energy_error: float = 0.02  # a good replay has the log's energy within this
    cv_rmse: float = 0.10  # and its hourly power within this
    whole_minutes: int = 45  # of an hour that is compared
    misplaced: float = 0.1  # of the air: if another machine made this much, the order of loading is wrong
    useless: tuple[float, float] = (0.2, 0.4)  # beyond these two the model is not of this plant


USUAL, FIT, DOUBT, REPLAY = TypicalControl(), FitRules(), Doubts(), ReplayRules()
