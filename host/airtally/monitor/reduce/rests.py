"""The stretches when no compressor delivers, and how fast the pressure falls in each."""

import numpy as np

from airtally.monitor.arrays import Columns, Floats, Integers, quantile
from airtally_core import air

_FEWEST_READINGS, _SHORTEST_S = 4, 5.0
_LEAST_SWING_PA = 0.12 * air.BAR_PA


def falls(pressure_pa: Floats) -> tuple[Integers, Integers]:
    """With no power logged, a rest is the way from a peak of the pressure down to the next trough."""
    turn_pa = max(
        0.5 * _LEAST_SWING_PA, 5 * np.nan_to_num(quantile(np.abs(np.diff(pressure_pa[:2000], 2)), 0.5))
    )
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
        # Unless it has lain flat for long, the last fall is still going on.
        ends.append(len(pressure_pa) if len(pressure_pa) - where < (where - starts[-1]) / 4 else where + 1)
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
    long = (ends - starts) * step_s >= max(_SHORTEST_S, _FEWEST_READINGS * reading_step_s)
    starts, ends = starts[long], ends[long]
    count = (ends - starts).astype(np.float64)
    around = np.append(pressure_pa - 8e5, 0.0)

    def total(values: Floats) -> Floats:
        return np.add.reduceat(values, np.array([starts, ends]).T.ravel())[::2] if len(starts) else count

    level = total(around) / count
    moment = (
        total(around * np.arange(len(around), dtype=np.float64)) - level * count * (starts + ends - 1) / 2
    )
    slope = moment / (count * (count**2 - 1) / 12)
    good = slope < 0
    if guessed:
        scatter = total(around**2) - count * level**2
        good &= (slope * moment > 0.9 * scatter) & (-slope * count > _LEAST_SWING_PA)
    columns = {
        "start_s": time_s[starts],
        "end_s": time_s[ends - 1] + step_s,
        "rate_pa_s": -slope / step_s,
        "pressure_pa": level + 8e5,
        "top_pa": pressure_pa[starts],
        "bottom_pa": pressure_pa[ends - 1],
    }
    return {key: column[good] for key, column in columns.items()}
