"""The thresholds by which a measure is judged, and the typical costs by which one is proposed."""

from typing import NamedTuple


class Limits(NamedTuple):
    sag_pa: float = 50e3  # below the lowest set point: the compressors do not keep up
    worse_pa: float = 30e3  # than the plant is now, before a sag is put down to the measure
    same_pa: float = 5e3
    least_share: float = 0.75  # of the lowest gauge pressure now, where the site states no need
    least_gauge_pa: float = 30e3  # no set point goes nearer to the atmosphere
    fill_minutes: int = 120  # after the air comes on; a plant that is not full by then is starved
    starts_an_hour: int = 6  # a motor that starts on the line may overheat with more
    in_use: float = 0.25  # of the busy use, over `use_minutes`: work is going on
    some_use: float = 0.08
    use_minutes: int = 31
    busy_quantile: float = 0.9
    least_repair: float = (
        0.2  # of the leak; a smaller saving is taken in proportion, being lost in the cycles
    )
    peak_u: float = 0.015  # of the peak, by where the cycles fall in its quarter of an hour
    new_power_u: float = 0.03  # ISO 1217 lets a data sheet's specific power be off by 5 to 8%
    new_nameplate_u: float = 0.09


class Costs(NamedTuple):
    """Rounded judgements in dollars or euros, installed. They only choose what to propose."""

    price_per_kwh: float = 0.12
    like_prices: tuple[float, float] = (0.03, 0.6)  # outside them the currency is of another size
    payback_years: float = 3.0
    least_saving: float = 0.005  # of the year's cost
    leak_survey: float = 1000.0
    leak_per_m3_s: float = 60e3  # for the first leaks; each further share is harder to find
    timer: float = 1000.0
    tank: tuple[float, float] = (2000.0, 1000.0)  # and for each m³
    sequencer: float = 8000.0
    vsd: tuple[float, float] = (8000.0, 0.55)  # and for each watt


class Search(NamedTuple):
    repair_shares: tuple[int, ...] = (30, 50, 60, 70)  # percent; few plants stay tighter
    run_ons_s: tuple[int, ...] = (30, 60, 120, 180, 300, 600)
    storage_s: tuple[int, ...] = (15, 30, 60, 100)  # of the largest machine's flow
    pressure_step_pa: float = 10e3
    most_steps: int = 20
    unstated_steps: int = 5  # with no stated need
    usual_need_pa: float = 600e3  # gauge, in the compressor room: 5.5 bar at the tool
    vsd_sizes: tuple[float, ...] = (0.6, 0.8, 1.0, 1.25)
    vsd_power: float = 1.04  # of a fixed speed's at full load: the drive's loss
    off_hours: int = 4  # a shorter stop does not empty the pipes
    most_orders: int = 6


LIMIT, COST, SEARCH = Limits(), Costs(), Search()
