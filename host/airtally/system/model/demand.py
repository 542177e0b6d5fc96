"""The logged demand as the model takes it: the leak, the use, and when each compressor was switched off."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from airtally.system.compression import Floats
from airtally.system.model.plant import Demand, Unit
from airtally.system.model.record import Record
from airtally.system.model.rules import FIT
from airtally.system.model.series import never_negative, smoothed, spans

_RESTING = 0.01  # of its capacity


def held_off(units: Sequence[Unit], loads: Sequence[Floats], record: Record) -> NDArray[np.int64]:
    """A machine that rests while the pressure is well below its load pressure has been switched off."""
    bits = np.zeros(len(record.time_s), np.int64)
    for index, (unit, load) in enumerate(zip(units, loads, strict=True)):
        if record.pressure_pa is None:
            wanted = record.power_w < FIT.off_power * np.nanmean(record.power_w)
            wanted &= ~(np.sum(loads, axis=0) > _RESTING)
            resting, least = wanted, FIT.off_unlogged_minutes
        else:
            wanted = record.pressure_pa < min(unit.load_pa, unit.throttle_pa[0]) - FIT.off_below_pa
            resting, least = ~(load > _RESTING), FIT.off_minutes
        for span in spans(resting):
            if span.stop - span.start >= least and wanted[span].sum() >= least:
                bits[span] |= 1 << index
    return bits


def demand_of(
    record: Record, off: NDArray[np.int64], working_pa: float, step_s: float, unregulated: float
) -> Demand | None:
    """None if the log gives none for most of the time."""
    count, atmosphere_pa = len(record.time_s), record.atmosphere_pa
    pressure_pa = np.full(count, working_pa) if record.pressure_pa is None else record.pressure_pa
    is_off = off == (1 << len(record.machines)) - 1
    is_empty = pressure_pa - atmosphere_pa < FIT.empty * (working_pa - atmosphere_pa)
    for span in spans(is_off):
        filling = slice(span.stop, span.stop + FIT.filling_minutes)
        is_off[filling] |= np.logical_and.accumulate(is_empty[filling])
    known = np.isfinite(record.demand_m3_s + record.leak_m3_s + pressure_pa) & ~is_off
    if known.sum() < max(FIT.fewest_minutes, (~is_off).sum() / 2):
        return None

    def filled(values: Floats) -> Floats:
        return np.interp(np.arange(count), np.flatnonzero(known), values[known])

    at_pa = smoothed(np.where(known, pressure_pa, np.nan), FIT.reference_minutes)
    at_pa = np.where(known, at_pa, working_pa)
    leak_m3_s = filled(record.leak_m3_s / pressure_pa) * at_pa
    use_m3_s = np.where(known, record.demand_m3_s - record.leak_m3_s, np.nan)
    if step_s > FIT.fine_step_s or record.pressure_pa is None:
        # With no balance to go by, the monitor's demand is smoothed over hours, which would hide the peaks.
        made_m3_s = np.where(known & ~record.idle, record.supply_m3_s - record.leak_m3_s, np.nan)
        use_m3_s = np.where(record.idle, use_m3_s, smoothed(made_m3_s, FIT.supply_minutes))
        known &= np.isfinite(use_m3_s)
    use_m3_s = np.where(is_off, 0.0, filled(use_m3_s))
    # Each load after a repair would cost a whole run-on, so idle minutes' scatter must not count as use.
    for span in spans(record.idle & ~is_off):
        extra_m3_s, mean_m3_s = float(use_m3_s[span].mean()), float(leak_m3_s[span].mean())
        if extra_m3_s < FIT.idle_use * mean_m3_s:
            leak_m3_s[span] *= max(1 + extra_m3_s / mean_m3_s, 0.0) if mean_m3_s else 1.0
            extra_m3_s = 0.0
        use_m3_s[span] = extra_m3_s
    # Where the demand falls short of the leak for long, as when valves shut a zone, the leak is less.
    short_m3_s = np.maximum(-smoothed(use_m3_s, FIT.reference_minutes), 0)
    short_m3_s = np.minimum(short_m3_s, leak_m3_s)
    return Demand(leak_m3_s - short_m3_s, never_negative(use_m3_s + short_m3_s), at_pa, unregulated, off)
