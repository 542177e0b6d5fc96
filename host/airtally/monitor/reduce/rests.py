"""The stretches when no compressor delivers, and how fast the pressure falls in each."""

import numpy as np

from airtally.monitor.arrays import EVEN_VARIANCE, Columns, Floats, Integers, median
from airtally.monitor.reduce.rules import REST
from airtally_core import air

_USUAL_PA = 8 * air.BAR_PA  # sums about any usual pressure keep their precision


def falls(pressure_pa: Floats) -> tuple[Integers, Integers]:
    """With no power logged, a rest is the way from a peak of the pressure down to the next trough."""
    noise_pa = np.nan_to_num(median(np.abs(np.diff(pressure_pa[: REST.noise_readings], 2))))
    turn_pa = max(REST.least_swing_pa / 2, REST.turn_noises * noise_pa)
    starts: list[int] = []
    ends: list[int] = []
    falling, extreme, where = False, -np.inf, 0
    for index, value in enumerate(pressure_pa.tolist()):
        if falling:
            if value < extreme:
                extreme, where = value, index
            elif not value <= extreme + turn_pa:  # a rise, or a missing reading
                ends.append(where + 1)
                falling, extreme, where = False, value if value == value else -np.inf, index
        elif value >= extreme:
            extreme, where = value, index
        elif value < extreme - turn_pa:
            starts.append(where)
            falling, extreme, where = True, value, index
        elif value != value:
            extreme = -np.inf
    if falling:
        going_on = len(pressure_pa) - where < (where - starts[-1]) / REST.flat_ratio
        ends.append(len(pressure_pa) if going_on else where + 1)
    return np.array(starts, np.intp), np.array(ends, np.intp)


def fitted(
    time_s: Floats,
    pressure_pa: Floats,
    starts: Integers,
    ends: Integers,
    reading_step_s: float,
    guessed: bool,
) -> Columns:
    """A least-squares line through each rest. Those `guessed` from the pressure alone must look like one."""
    step_s = float(time_s[1] - time_s[0])
    long = (ends - starts) * step_s >= max(REST.shortest_s, REST.fewest_readings * reading_step_s)
    starts, ends = starts[long], ends[long]
    count = (ends - starts).astype(np.float64)
    around = np.append(pressure_pa - _USUAL_PA, 0.0)

    def total(values: Floats) -> Floats:
        return np.add.reduceat(values, np.array([starts, ends]).T.ravel())[::2] if len(starts) else count

    level = total(around) / count
    places = np.arange(len(around), dtype=np.float64)
    moment = total(around * places) - level * count * (starts + ends - 1) / 2
    slope = moment / (count * (count**2 - 1) * EVEN_VARIANCE)
    good = slope < 0
    if guessed:
        scatter = total(around**2) - count * level**2
        good &= (slope * moment > REST.straight * scatter) & (-slope * count > REST.least_swing_pa)
    columns = {
        "start_s": time_s[starts],
        "end_s": time_s[ends - 1] + step_s,
        "rate_pa_s": -slope / step_s,
        "pressure_pa": level + _USUAL_PA,
        "top_pa": pressure_pa[starts],
        "bottom_pa": pressure_pa[ends - 1],
    }
    return {key: column[good] for key, column in columns.items()}
